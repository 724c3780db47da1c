"""Lists of beacons, in a table or YAML."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.columns import UNITS
from ips_fusion.files.id_columns import choose_id_column, row_id
from ips_fusion.files.tables import Row, Table
from ips_fusion.files.yaml_files import Entry, read_yaml
from ips_fusion.identifiers import normalise_id
from ips_fusion.site.lists import open_list
from ips_fusion.site.model import Beacon

_OPTIONAL = ("z", "rssi_1m", "exponent")
_RANGES = {
    **dict.fromkeys("xyz", (-limits.COORDINATE, limits.COORDINATE)),
    "rssi_1m": (-120, -10),
    "exponent": (0.1, 10),
}
_WEAKEST_TRANSMIT_POWER = -40  # dBm


def read_beacons(path: Path | str, floor: str | None = None) -> tuple[Beacon, ...]:
    """A table `beacon,x,y[,z][,rssi_1m][,exponent]`, or a YAML list as in a site."""
    path = Path(path)
    if path.suffix.lower() in (".yaml", ".yml"):
        root = read_yaml(path)
        return beacons_from_yaml(root.fields(["beacons"])["beacons"] if root.is_mapping else root)
    table = open_list(path, ["beacon,x,y"], floor)
    choose_id_column(table)
    beacons = _gather(_rows(table))
    if not beacons:
        raise IpsError(f"{path}: lists no beacons")
    return beacons


def beacons_from_yaml(entry: Entry) -> tuple[Beacon, ...]:
    return _gather(map(_item, entry.items()))


def _rows(table: Table) -> Iterator[tuple[str, Beacon]]:
    """Makers call two things TX power: the level at 1 m, and the far higher power at the aerial."""
    left_out = False
    for line, row in table.rows():
        with table.strictly(line, row):
            names = ["x", "y", *(name for name in _OPTIONAL if table.filled(row, name))]
            values = {name: table.finite(row, name) for name in names}
            if "rssi_1m" not in values and (power := _power(table, row)) is not None:
                if power < _WEAKEST_TRANSMIT_POWER:
                    values["rssi_1m"] = power
                else:
                    left_out = True
            yield _beacon(table.place(line), row_id(table, row), values)
    if left_out:
        logging.getLogger(__name__).warning(
            "%s: %r from %d dBm up is transmit power, not the level at 1 m, and was left out;"
            " `ips calibrate` measures rssi_1m",
            table.path,
            table.columns["tx_power"].heading,
            _WEAKEST_TRANSMIT_POWER,
        )


def _power(table: Table, row: Row) -> float | None:
    """None for a word such as `high`, too."""
    with suppress(ValueError):
        return table.finite(row, "tx_power") if table.has("tx_power") else None
    return None


def _item(item: Entry) -> tuple[str, Beacon]:
    fields = item.fields(("x", "y"), ("id", "beacon", *_OPTIONAL))
    name = fields.get("id") or fields.get("beacon")
    if not name or not name.text():
        item.refuse("a beacon lacks its id")
    values = {key: fields[key].number(UNITS.get(key)) for key in _RANGES if key in fields}
    return _beacon(item.place, normalise_id(name.text()), values)


def _beacon(place: str, identifier: str, values: Mapping[str, float]) -> tuple[str, Beacon]:
    for name, value in values.items():
        low, high = _RANGES[name]
        if not low <= value <= high:
            raise IpsError(f"{place}: {name} must be from {low:,} to {high:,}, not {value:g}")
    return place, Beacon(identifier, **values)


def _gather(placed: Iterable[tuple[str, Beacon]]) -> tuple[Beacon, ...]:
    beacons: dict[str, Beacon] = {}
    for place, beacon in placed:
        if beacons.setdefault(beacon.id, beacon) != beacon:
            raise IpsError(
                f"{place}: {beacon.id!r} is listed twice, with different values; name beacons that"
                " share an id by their MACs"
            )
        limits.check_count(place, len(beacons), limits.BEACONS, "beacons")
    return tuple(beacons.values())
