"""`ips doctor`: what is wrong with the set-up, and how to fix it."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ips_fusion.cli.live import NAMESPACE
from ips_fusion.diagnosis.findings import Finding

if TYPE_CHECKING:
    from ips_fusion.site.model import Site

PATH = click.Path(path_type=Path, readable=False)
COLOURS = {"ok": "green", "warning": "yellow", "error": "red"}


@click.command()
@click.option("--site", type=PATH, help="Also check this site, and listen for its beacons.")
@click.option("--port", type=PATH, help="The tag's serial port [every USB serial port].")
@NAMESPACE
@click.option(
    "--seconds",
    type=click.FloatRange(0, 600),
    default=3.0,
    help="How long to listen to live topics; 0 leaves them out [3].",
)
def command(site: Path | None, port: Path | None, namespace: str, seconds: float) -> None:
    """Check the installation, a site and the live topics.

    Lists the beacons heard, ready to paste into a site. Exits 1 if it finds an error.
    """
    from ips_fusion.diagnosis import computer
    from ips_fusion.diagnosis.site import check_site
    from ips_fusion.site.storage import load_site

    building = load_site(site) if site else None
    obstacle = computer.obstacle_to_ros()
    ros = obstacle or Finding("ok", "ROS 2, the messages and the driver are installed")
    checks = [ros, *computer.check_optional_packages(), *computer.check_port(port)]
    findings = _show("Computer", checks)
    if building:
        findings += _show("Site", check_site(building))
    if seconds and not obstacle:
        findings += _examine_graph(seconds, namespace, building)
    if any(finding.level == "error" for finding in findings):
        raise click.exceptions.Exit(1)


def _examine_graph(seconds: float, namespace: str, site: Site | None) -> list[Finding]:
    from ips_fusion.diagnosis.beacons import check_beacons, site_lines, summarise
    from ips_fusion.diagnosis.computer import agent_is_running
    from ips_fusion.diagnosis.graph import check_graph
    from ips_fusion.diagnosis.ranges import check_ranges
    from ips_fusion.ros.tools.listener import listen

    seen = listen(seconds, namespace)
    findings = _show("Live topics", check_graph(seen, agent_is_running()))
    heard = summarise(seen.readings)
    if seen.has_sensors:
        ranged = {each.beacon for each in seen.ranges}
        findings += _show("Beacons", check_beacons(heard, site, ranged))
    if seen.ranges:
        findings += _show("Ranges", check_ranges(seen.ranges, site))
    if heard:
        click.echo("\nStrongest first. Add any new one, with its place, to site.yaml's `beacons`:")
        for line in site_lines(heard, site):
            click.echo(f"  {line}")
    return findings


def _show(title: str, findings: Iterable[Finding]) -> list[Finding]:
    click.secho(title, bold=True)
    shown = list(findings)
    for finding in shown:
        level = click.style(f"{finding.level:8}", fg=COLOURS[finding.level])
        click.echo(f"  {level} {finding.text}")
        if finding.remedy:
            click.echo(f"  {'':8} to fix: {finding.remedy}")
    return shown
