"""`ips localise`: recordings in, tracks out."""

from dataclasses import replace
from pathlib import Path

import click

from ips_fusion.cli.options import PATH, jobs_option, numbers, report_option, topic_option
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Start
from ips_fusion.settings import FILTERS, SOURCES, Settings


@click.command()
@click.argument("recordings", nargs=-1, required=True, type=PATH)
@click.option("--site", required=True, type=PATH, help="The site's folder or YAML.")
@click.option(
    "--out",
    required=True,
    type=PATH,
    help="A .csv or .tum file, or a folder that gets a CSV for each recording.",
)
@click.option(
    "--filter",
    "estimator",
    type=click.Choice(("auto", *FILTERS)),
    help="The estimator [auto].",
)
@click.option("--smooth", is_flag=True, help="Use later input too.")
@click.option(
    "--start",
    metavar="X,Y[,YAW]|truth",
    help="Where the walk begins; `truth` takes its first true position. Without it, search.",
)
@click.option("--floor", metavar="NAME", help="Stay on this floor, in place of finding it.")
@click.option("--sources", metavar=",".join(SOURCES), help="What to locate by [all there is].")
@click.option(
    "--fixes",
    type=PATH,
    help="A CSV of t,x,y[,sigma][,yaw][,floor], or a recording, to use as fixes.",
)
@click.option("--seed", type=int, help="Seed of the random numbers [0].")
@click.option("--config", type=PATH, help="A YAML file of settings.")
@topic_option
@report_option
@jobs_option
def command(
    *,
    recordings: tuple[Path, ...],
    site: Path,
    out: Path,
    estimator: str | None,
    smooth: bool,
    start: str | None,
    floor: str | None,
    sources: str | None,
    fixes: Path | None,
    seed: int | None,
    config: Path | None,
    topics: dict[str, str],
    report: Path | None,
    jobs: int,
) -> None:
    """Turn recordings into tracks."""
    from ips_fusion.files.settings_files import read_settings
    from ips_fusion.recordings.formats import open_recording
    from ips_fusion.site.model import Site
    from ips_fusion.site.storage import load_site
    from ips_fusion.workflows.localising import Localisation, localise_all

    if len(recordings) > 1 and (report or fixes):
        raise IpsError(f"--report and --fixes take one recording, not {len(recordings)}")
    flags = {"filter": estimator, "sources": sources, "seed": seed}
    given = {name: value for name, value in flags.items() if value is not None}
    settings = replace(read_settings(config) if config else Settings(), **given)  # type: ignore[arg-type]
    building = load_site(site)
    job = Localisation(
        Site((building.floor(floor),)) if floor else building,
        settings,
        smooth,
        start_at_truth=start == "truth",
        start=_parse_start(start) if start and start != "truth" else None,
        fixes=open_recording(fixes, topics=topics) if fixes else None,
        reports=[report] if report else [],
    )
    localise_all(job, [open_recording(path, topics=topics) for path in recordings], out, jobs)
    click.echo(f"Wrote {out}" + (f" and {report}" if report else ""))


def _parse_start(text: str) -> Start:
    x, y, *yaw = numbers("--start", text, (2, 3), "X,Y or X,Y,YAW in metres and radians, or truth")
    return Start(x, y, yaw[0] if yaw else None)
