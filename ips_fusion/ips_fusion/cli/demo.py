"""`ips demo`: the whole live system, on a simulated walk."""

import math
import shutil
import tempfile
import time
from pathlib import Path

import click

from ips_fusion.cli.live import positive, require_ros
from ips_fusion.cli.web import HOST, PORT, require_server
from ips_fusion.errors import IpsError


@click.command()
@click.option(
    "--out",
    default="out/demo",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the report and the track [out/demo].",
)
@click.option(
    "--duration", type=float, callback=positive, help="Seconds to walk [30; with --web, no end]."
)
@click.option("--web", is_flag=True, help="Show the walk on the live page, in place of a report.")
@HOST
@PORT
def command(out: Path, duration: float | None, web: bool, host: str, port: int) -> None:
    """Follow a simulated walker through the real driver and fusion node."""
    require_ros("demo")
    if web:
        _show(duration or math.inf, host, port)
    else:
        _report(duration or 30.0, out)


def _show(duration: float, host: str, port: int) -> None:
    require_server()
    from ips_fusion.ros.runtime.stopping import stop_on_signals, stopping
    from ips_fusion.ros.tools.demo import demo_nodes
    from ips_fusion.simulation.demo_site import DEMO_SITE
    from ips_fusion.web.program import run_page

    click.echo("A simulated walk, in a copy of the demo site that is thrown away at the end.")
    stop_on_signals()
    with tempfile.TemporaryDirectory() as folder:
        site, log = shutil.copytree(DEMO_SITE, Path(folder, "demo")), Path(folder, "nodes.log")
        with demo_nodes(log, str(site)) as failed:
            end = time.monotonic() + duration
            run_page(site, None, host, port, click.echo, lambda: failed() or time.monotonic() > end)
            if failed() and not stopping.is_set():
                said = "".join(log.read_text(errors="replace").splitlines()[-1:])
                raise IpsError(f"one of the demo's nodes ended; they last said: {said}")


def _report(duration: float, out: Path) -> None:
    from tqdm import tqdm

    from ips_fusion.evaluation.errors import evaluate
    from ips_fusion.recordings.tracks import write_track
    from ips_fusion.reports.track_report import write_track_report
    from ips_fusion.ros.runtime.stopping import stop_on_signals
    from ips_fusion.ros.tools.demo import watch_walk
    from ips_fusion.simulation.demo_site import DEMO_SITE
    from ips_fusion.site.storage import load_site

    out.mkdir(parents=True, exist_ok=True)
    click.echo(
        f"A simulated walk of {duration:g} s: board simulator -> driver -> fusion node, over DDS."
    )
    stop_on_signals()
    bar = tqdm(
        total=duration, disable=None, leave=False, bar_format="{l_bar}{bar}| {remaining} left"
    )
    with bar, tempfile.TemporaryDirectory() as logs:
        walk = watch_walk(
            duration, Path(logs, "nodes.log"), lambda s: bar.update(min(s, duration) - bar.n)
        )
    site, track = load_site(DEMO_SITE), walk.track
    found = [row for row in track if row.state == "tracking"]
    for label, rows in (("from an unknown start", track), ("once found", found)):
        if rows and len(errors := evaluate(rows, walk.truth, site).errors):
            click.echo(
                f"Mean error {label}: {errors.mean():.2f} m ({len(errors)} points, simulated)"
            )
    write_track(out / "track.csv", track)
    report = out / "report.html"
    write_track_report(
        report,
        {"live": track},
        site=site,
        truth=walk.truth,
        particles=walk.clouds,
        title="Demo",
        simulated=True,
    )
    click.echo(f"Report: {report}")
