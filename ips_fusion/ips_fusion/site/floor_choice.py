"""Choose one floor from a file that may hold several."""

from collections.abc import Iterable

from ips_fusion.errors import IpsError
from ips_fusion.files.tables import Table


def spelt(floor: str) -> str:
    """`2.0` is floor 2, and case does not matter."""
    return floor.strip().casefold().removesuffix(".0")


def choose_floor(place: object, held: Iterable[str], wanted: str | None) -> str | None:
    """The floor to read, as `spelt`: the only one, or the wanted one. None if it names none."""
    floors = sorted(set(map(spelt, held)) - {""}, key=lambda name: (len(name), name))
    if len(floors) < 2:
        return floors[0] if floors else None
    if spelt(wanted or "") not in floors:
        raise IpsError(
            f"{place}: it holds several floors or levels ({', '.join(floors[:20])}); name one of"
            " them with --floor"
        )
    return spelt(wanted or "")


def on_floor(table: Table, floor: str | None, name: str = "floor") -> Table:
    """Its rows for that floor, if the column of that name puts them on several."""
    if not table.has(name):
        return table
    chosen = choose_floor(table.path, {table.text(row, name) for _, row in table.rows()}, floor)
    return table.where(lambda row: spelt(table.text(row, name)) in (chosen, ""))
