"""Tables that list what stands on a floor, as CSV or in a workbook."""

from collections.abc import Sequence
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files.archives import Member
from ips_fusion.files.headers import NoHeaderError
from ips_fusion.files.sources import contents, is_named
from ips_fusion.files.tables import Table
from ips_fusion.site.floor_choice import on_floor, spelt


def open_list(path: Path, headers: Sequence[str], floor: str | None) -> Table:
    """The rows for `floor`. Of several sheets that fit, the one named after it."""
    tables, faults = [], []
    for source in [path] if path.is_dir() else contents(path):
        try:
            tables.append(Table(source, headers))
        except NoHeaderError as fault:
            faults.append(fault)
    if not tables:
        raise faults[0] if faults else IpsError(f"{path}: holds no table")
    named = [t for t in tables if floor and isinstance(t.path, Member) and is_named(t.path, floor)]
    table, *others = named or tables
    if others:
        raise IpsError(f"{table.path} and {others[0].path} both fit; give one of those names")
    column = "floor" if table.has("floor") else "level"
    _check_floors_filled(table, column)
    return on_floor(table, floor, column)


def _check_floors_filled(table: Table, column: str) -> None:
    """A spreadsheet's merged cell leaves all its rows but the first empty."""
    floors = {spelt(table.text(row, column)): line for line, row in table.rows()}
    if "" in floors and len(floors) > 2:
        raise IpsError(
            f"{table.place(floors[''])}: an empty {column} may mean that of the row above, or"
            " every floor; fill it in"
        )
