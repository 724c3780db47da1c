"""`ips survey`: make a site, or add or replace one floor of it."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ips_fusion.cli.options import PATH, jobs_option, numbers, report_option, topic_option
from ips_fusion.errors import IpsError

if TYPE_CHECKING:
    from ips_fusion.site.model import FloorPlan

logger = logging.getLogger(__name__)


@click.command()
@click.argument("recordings", nargs=-1, type=PATH)
@click.option("--out", required=True, type=PATH, help="The site's folder.")
@click.option("--map", "map_file", type=PATH, help="map_server YAML, GeoJSON, or a picture.")
@click.option("--length", type=float, help="For a picture: its width in metres, or see --between.")
@click.option(
    "--between",
    metavar="X1,Y1,X2,Y2",
    help="Two pixels of the picture, from its top left, that are --length apart.",
)
@click.option("--room", metavar="WIDTHxDEPTH", help="In place of a map: an empty room, in metres.")
@click.option("--beacons", type=PATH, help="A table of beacon,x,y[,z][,rssi_1m][,exponent].")
@click.option("--cells", type=PATH, help="Named rooms, as GeoJSON, YAML or a table.")
@click.option("--floor", "name", metavar="NAME", help="The floor to add or replace [the only one].")
@click.option("--add", is_flag=True, help="Add the recordings to what the floor has learned.")
@click.option("--undo", is_flag=True, help="Bring back the site as it was before the last --add.")
@topic_option
@report_option
@jobs_option
def command(
    *,
    recordings: tuple[Path, ...],
    out: Path,
    map_file: Path | None,
    length: float | None,
    between: str | None,
    room: str | None,
    beacons: Path | None,
    cells: Path | None,
    name: str | None,
    add: bool,
    undo: bool,
    topics: dict[str, str],
    report: Path | None,
    jobs: int,
) -> None:
    """Make a site from a map, beacons and recordings, with marks or without.

    A floor that is already in the site keeps the map, beacons and cells that are not given again.
    Recordings replace all that earlier ones taught, unless you --add them.
    """
    from ips_fusion.recordings.formats import open_recording
    from ips_fusion.site.beacon_files import read_beacons
    from ips_fusion.site.cell_files import read_cells
    from ips_fusion.site.plausibility import placement_warnings, plan_warnings
    from ips_fusion.site.storage import restore_previous
    from ips_fusion.workflows.surveying import existing_floor, survey_into

    given = recordings or map_file or room or beacons or cells
    if (undo and (given or add)) or (add and not recordings):
        raise IpsError("--add needs recordings, and --undo takes nothing but --out")
    if undo:
        restore_previous(out)
        click.echo(f"{out}: the earlier site is back; --undo again reverses that")
        return
    if not given:
        raise IpsError("nothing to survey: give recordings, --map, --room, --beacons or --cells")
    floor = existing_floor(out, name)
    floor = replace(
        floor,
        plan=_plan(map_file, length, between, room, floor.name) or floor.plan,
        beacons=read_beacons(beacons, floor.name) if beacons else floor.beacons,
        cells=read_cells(cells, floor.name, map_file) if cells else floor.cells,
    )
    for warning in plan_warnings(floor.plan) if floor.plan and map_file else ():
        logger.warning("%s: %s", map_file, warning)
    for warning in placement_warnings(floor):
        logger.warning("%s", warning)
    opened = [open_recording(path, topics=topics).on_floor(floor.name) for path in recordings]
    click.echo(survey_into(out, floor, opened, report, jobs, add=add))


def _plan(
    map_file: Path | None, length: float | None, between: str | None, room: str | None, floor: str
) -> FloorPlan | None:
    from ips_fusion.site.plan_files import plan_from_image, plan_from_rectangle, read_plan

    if room and map_file:
        raise IpsError("give --map or --room, not both")
    if (length is not None and not map_file) or (between and length is None):
        raise IpsError("--between needs --length, and --length needs a picture as --map")
    if room:
        return plan_from_rectangle(*numbers("--room", room, (2,), "WIDTHxDEPTH in metres"))
    if not map_file:
        return None
    if length is None:
        return read_plan(map_file, floor)
    if not between:
        return plan_from_image(map_file, length)
    x1, y1, x2, y2 = numbers("--between", between, (4,), "X1,Y1,X2,Y2 in pixels")
    return plan_from_image(map_file, length, (x1, y1, x2, y2))
