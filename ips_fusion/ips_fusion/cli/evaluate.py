"""`ips evaluate`: tracks and the truth in, error figures out."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path

import click

from ips_fusion.cli.options import PATH, topic_option
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate
from ips_fusion.measurements import Mark

logger = logging.getLogger(__name__)

FEW_MATCHED = 0.5


@click.command()
@click.argument("tracks", nargs=-1, required=True, type=PATH)
@click.option("--truth", required=True, type=PATH, help="A recording with true positions or cells.")
@click.option("--site", type=PATH, help="The site, for its cells and the report's floor plan.")
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON for each track.")
@click.option("--report", type=PATH, help="Also write an .html report, or a .png plot.")
@topic_option
def command(
    tracks: tuple[Path, ...],
    truth: Path,
    site: Path | None,
    as_json: bool,
    report: Path | None,
    topics: dict[str, str],
) -> None:
    """Measure tracks (CSV, TUM or a bag's poses) against the truth."""
    from ips_fusion.evaluation import tables
    from ips_fusion.evaluation.errors import evaluate
    from ips_fusion.recordings.formats import open_recording
    from ips_fusion.recordings.tracks import read_track
    from ips_fusion.site.cell_names import CellNames
    from ips_fusion.site.storage import load_site

    recording = open_recording(truth, topics=topics)
    marks = recording.truth()
    if not marks:
        raise IpsError(
            f"{truth}: holds no truth: no true position, waypoint, mark or cell;"
            " in a bag, name its topic with --topic truth=NAME"
        )
    building = load_site(site) if site else None
    spelling = CellNames(building.floors if building else ())
    paths, evaluations = _named(tracks), {}
    rows = {name: spelling.respelt(read_track(path, topics)) for name, path in paths.items()}
    marks = spelling.respelt(marks)
    for name, path in paths.items():
        evaluations[name] = evaluate(rows[name], marks, building)
        _check_overlap(path, rows[name], marks, evaluations[name].matched)
    if report:
        from ips_fusion.reports.track_report import write_track_report

        write_track_report(report, rows, site=building, truth=marks, title=recording.name)
    if as_json:
        for name, evaluation in evaluations.items():
            click.echo(json.dumps({"track": name, **tables.as_data(evaluation)}))
        return
    click.echo(tables.aligned(tables.comparison_table(evaluations)))
    for name, evaluation in evaluations.items():
        if evaluation.confusion:
            click.echo(f"\n{name}\n{tables.aligned(tables.confusion_table(evaluation.confusion))}")


def _named(paths: Sequence[Path]) -> dict[str, Path]:
    """By stem, unless two share one."""
    by_stem = {path.stem: path for path in paths}
    return by_stem if len(by_stem) == len(paths) else {str(path): path for path in paths}


def _check_overlap(
    path: Path, track: Sequence[Estimate], truth: Sequence[Mark], matched: int
) -> None:
    if not track:
        raise IpsError(f"{path}: the track has no rows")
    spans = (
        f"the track spans {track[0].t:.1f} to {track[-1].t:.1f} s,"
        f" and the truth {truth[0].t:.1f} to {truth[-1].t:.1f} s"
    )
    if not matched:
        raise IpsError(f"{path}: 0 of {len(truth)} true points matched: {spans}")
    if matched < FEW_MATCHED * len(truth):
        logger.warning(
            "%s: only %d of %d true points matched: %s", path, matched, len(truth), spans
        )
