"""What one row of a recording's CSV holds. Parsers raise ValueError for an unreadable row.

Numbers that are readable but wrong, such as NaN or an RSSI of 127, are the tracker's to drop.
"""

import logging
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import MISSING, fields
from functools import partial
from typing import Any, get_args, get_type_hints

from ips_fusion.errors import IpsError
from ips_fusion.files.columns import understand
from ips_fusion.files.id_columns import row_id
from ips_fusion.files.tables import Row, Table
from ips_fusion.identifiers import normalise_id
from ips_fusion.measurements import KINDS, Mark, Measurement
from ips_fusion.measurements.ros_fields import yaw_of
from ips_fusion.recordings.ordering import Record, rank
from ips_fusion.recordings.truth_names import SAYS_TRUTH

Declared = type[Measurement]

_SOURCES = {"ble": "ble", "bluetooth": "ble", "wifi": "wifi", "wi-fi": "wifi"}
_TRUE = ("1", "1.0", "true", "yes")


def headers() -> list[str]:
    """The least header of each kind of measurement, and of truth."""
    least = (",".join(["t", *_required(declared)]) for declared in reversed(KINDS.values()))
    return list(dict.fromkeys([*least, "t,x,y", "t,cell"]))


def kinds_in(table: Table, name: str) -> list[Declared]:
    """What the table holds, given its file's name. A wide one may hold several kinds."""
    held = []
    for declared in KINDS.values():
        kind, required = declared.kind, _required(declared)
        named = _is_named(declared, name) and not ("x" in required and _is_truth(table, name))
        if named and "yaw" in required:
            take_yaw_from_quaternion(table)
        if table.has(",".join(required)) and (named or not table.has(kind.rival)):
            held.append(declared)
        elif (named and not table.has("beacon")) or (not kind.rival and table.has(required[-1])):
            _check_group(table, required)
        for group in _groups(declared):
            _check_group(table, group)
    _check_group(table, ["x", "y"])
    return held


def has_readings(table: Table) -> bool:
    """Whether it has all the columns of a kind of measurement that names a transmitter."""
    return any(
        "beacon" in names and table.has(",".join(names)) for names in map(_required, KINDS.values())
    )


def record_parser(
    table: Table, kinds: list[Declared], never_empty: bool = True
) -> Callable[[float, Row], list[Record]]:
    """A row of a wide table may fill the columns of some kinds only."""
    parsers = [(_key(declared), _parser(table, declared)) for declared in kinds]

    def parse(t: float, row: Row) -> list[Record]:
        records = [parser(t, row) for key, parser in parsers if table.filled(row, key)]
        if never_empty and not records:
            raise ValueError(f"{parsers[-1][0]} is empty")
        return [record for record in records if record]

    return parse


def mark_parser(table: Table, kinds: list[Declared]) -> Callable[[float, Row], list[Mark]] | None:
    """None if the table holds no truth."""
    if any("x" in _required(declared) for declared in kinds):
        return None
    return partial(_marks, table) if table.has("x,y") or table.has("cell") else None


def take_yaw_from_quaternion(table: Table) -> None:
    """A pose as ROS or TUM has it gives its yaw so. `read_yaw` knows."""
    if table.has("qx,qy,qz,qw"):
        table.columns.setdefault("yaw", table.columns["qz"])


def read_yaw(table: Table, row: Row) -> float:
    if table.columns["yaw"] is not table.columns.get("qz"):
        return table.number(row, "yaw")
    x, y, z, w = read_vector(table, ["qx", "qy", "qz", "qw"], row)
    return yaw_of((x, y, z, w))


def _marks(table: Table, t: float, row: Row) -> list[Mark]:
    cell = table.text(row, "cell")
    if not (table.filled(row, "x") or table.filled(row, "y")):
        return [Mark(t, cell=cell)] if cell else []
    z = table.number(row, "z") if table.filled(row, "z") else math.nan
    # Marks are compared, and only the one NaN object equals itself there.
    z = z if math.isfinite(z) else math.nan
    return [Mark(t, table.finite(row, "x"), table.finite(row, "y"), z, cell)]


def _is_named(declared: Declared, name: str) -> bool:
    return bool(declared.kind.named and re.search(declared.kind.named, name.lower()))


def _is_truth(table: Table, name: str) -> bool:
    """Whether its places are true ones, though the file is named as odometry or fixes."""
    if table.has("beacon"):  # Places beside readings say where those were taken.
        return True
    if said := SAYS_TRUTH.search(name):
        logging.getLogger(__name__).warning(
            "%s: taken for the truth, and not for a sensor, since its name has %r",
            table.path,
            said[0],
        )
    return bool(said)


def _groups(declared: Declared) -> list[list[str]]:
    """The table's names for the columns of each field."""
    groups = (group.split(",") for group in declared.kind.columns.split())
    return [[known.name for known in map(understand, group) if known] for group in groups]


def _required_groups(declared: Declared) -> list[list[str]]:
    count = sum(field.default is MISSING for field in fields(declared)[1:])
    return _groups(declared)[: max(count, 1)]


def _required(declared: Declared) -> list[str]:
    return [name for group in _required_groups(declared) for name in group]


def _key(declared: Declared) -> str:
    """The column that is filled in every row of this kind."""
    return _required_groups(declared)[-1][0]


def _check_group(table: Table, group: list[str]) -> None:
    """Half a group of columns is a misspelt heading, which must not pass in silence."""
    missing = [name for name in group if not table.has(name)]
    if 0 < len(missing) < len(group):
        raise IpsError(f"{table.path}: of {','.join(group)}, the header lacks {missing[0]}")


def _parser(table: Table, declared: Declared) -> Callable[[float, Row], Record]:
    place, types, groups = rank(declared), get_type_hints(declared), _groups(declared)
    readers = [
        _reader(table, names, types[field.name], field.default)
        for field, names in zip(fields(declared)[1:], groups, strict=False)
    ]
    if not readers:  # an event, whose one column says whether it happened
        return lambda t, row: (t, place) if _flag(table, row, groups[0][0]) else ()
    return lambda t, row: (t, place, *[read(row) for read in readers])


def _reader(table: Table, names: list[str], hint: Any, default: Any) -> Callable[[Row], Any]:
    """Reads one field. An optional one that is left empty has its default."""
    name = names[0]
    if name == "source":
        return partial(read_source, table, usual_source(table))
    if name in _OWN_READERS:
        return partial(_OWN_READERS[name], table)
    if not table.has(name):
        return lambda _: default
    read: Callable[[Row], Any] = partial(table.number, name=name)
    if len(names) > 1:
        read = partial(read_vector, table, names)
    elif name == "yaw":
        read = partial(read_yaw, table)
    elif hint is bool:
        read = partial(_flag, table, name=name)
    elif str in (hint, *get_args(hint)):
        read = partial(table.text, name=name)
    if default is MISSING:
        return read
    return lambda row: read(row) if table.filled(row, name) else default


def read_vector(table: Table, names: Sequence[str], row: Row) -> tuple[float, ...]:
    return tuple([table.number(row, name) for name in names])


def _flag(table: Table, row: Row, name: str) -> bool:
    return table.text(row, name).lower() in _TRUE


def usual_source(table: Table) -> str:
    """Where a row does not say: WiFi if the file's name or headings speak only of that."""
    said = " ".join([table.path.stem, *table.headings]).lower()
    is_wifi = re.search(r"wi-?fi|wlan|(?<![a-z])b?ssid", said)
    return (
        "wifi"
        if is_wifi and not re.search(r"bluetooth|(?<![a-z])(ble|bt)(?![a-z])", said)
        else "ble"
    )


def read_source(table: Table, usual: str, row: Row) -> str:
    source = table.text(row, "source").lower() or usual
    if source not in _SOURCES:
        raise ValueError(f"source is {source[:40]!r}, not ble or wifi")
    return _SOURCES[source]


def _north_referenced(table: Table, row: Row) -> bool:
    """Unless the row says, an orientation logged beside a magnetometer points north."""
    if table.filled(row, "north_referenced"):
        return table.filled(row, "qx") and _flag(table, row, "north_referenced")
    return table.filled(row, "qx") and "mx" in table.columns


# Columns that are more than a number or a text.
_OWN_READERS: dict[str, Callable[[Table, Row], Any]] = {
    "beacon": row_id,
    "alias": lambda table, row: normalise_id(table.text(row, "alias")),
    "north_referenced": _north_referenced,
}
