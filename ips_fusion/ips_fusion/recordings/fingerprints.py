"""Fingerprint tables: a row for each scan, and a column of dBm for each transmitter."""

import logging
import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

from ips_fusion.files.numbers import POWER, parse_number
from ips_fusion.files.tables import Row, Table
from ips_fusion.files.text import legible
from ips_fusion.identifiers import normalise_id
from ips_fusion.measurements import Rssi
from ips_fusion.recordings.csv_rows import read_source, usual_source
from ips_fusion.recordings.ordering import Record, rank

_WEAKEST = -128  # dBm
_STRONGEST_TYPICAL = -25  # dBm; a column that is mostly above this holds something else
_NEVER_HEARD, _BARELY_HEARD = -105, -90  # dBm
_MAY_NAME_TRANSMITTER = ("beacon", "distance", "rssi_1m")  # as `AP`, `D` and `RSSI0` do
_DECORATION = re.compile(
    r"^rssi?[\W_]+|^rssi(?=\w)|[\W_]+rssi?(?:[\W_]+dbm)?\W*$|[\W_]+dbm\W*$|[()\[\]]", re.IGNORECASE
)
_OTHER_QUANTITY = re.compile(
    r"°|(?<![a-z])(roll|pitch|azimuth|orientation|direction|bearing|angle|altitude)(?![a-z])",
    re.IGNORECASE,
)
_ACCESS_POINT = re.compile(r"(w?ap|wi-?fi|wlan|bssid)(?![a-z])")


@dataclass(frozen=True)
class Levels:
    """A table's transmitters by column, and the level that stands for `not heard`, if one does."""

    transmitters: dict[int, str]
    source: str  # of those whose names do not tell
    unheard: float | None
    blanks: frozenset[str]  # cells that are known to be no reading, which are most of them

    def records(self, table: Table, t: float, row: Row) -> list[Record]:
        """Raises ValueError for a cell that is neither a number nor a word such as N/A."""
        said = read_source(table, "", row) if table.filled(row, "source") else None
        records, kind = [], rank(Rssi)
        for index, name in self.transmitters.items():
            if row[index] in self.blanks:
                continue
            dbm = _number(row[index])
            if dbm is None and re.search(r"\d", row[index]):
                raise ValueError(f"{name} is {row[index].strip()[:40]!r}, not a number")
            if dbm != self.unheard and _is_level(dbm):
                source = said or ("wifi" if _ACCESS_POINT.match(name) else self.source)
                records.append((t, kind, name, dbm, source))
        return records


def may_be_header(cells: Sequence[str], first_row: Sequence[str]) -> bool:
    """Distinct names over a row of numbers. `find_levels` then looks at the numbers."""
    numbers = [_number(cell) for cell in cells]
    named = None in numbers and not any(map(_is_level, numbers))
    numeric = any(_number(cell) is not None for cell in first_row)
    distinct = len(set(cells)) > max(1, len(cells) / 2)
    return named and distinct and numeric and len(first_row) > len(cells) / 2


def find_levels(table: Table) -> Levels | None:
    """The columns that hold nothing but dBm and a constant, if there are two or more."""
    if table.has("beacon,rssi"):
        return None
    taken = {
        column.index
        for name, columns in table.candidates.items()
        if name not in _MAY_NAME_TRANSMITTER
        for column in columns
    }
    # Among other sensors' columns, a `pitch` can look like dBm; ids have digits.
    least_name = re.compile(r"\d" if table.has("ax") or table.has("gx") else r"\w")
    cells = {
        index: Counter(row[index] for row in table.scattered_sample)
        for index, heading in enumerate(table.headings)
        if index not in taken and least_name.search(heading) and not _OTHER_QUANTITY.search(heading)
    }
    values = {text: _number(text) for text in set().union(*cells.values())}
    cells = {index: texts for index, texts in cells.items() if _holds_levels(texts, values)}
    counts: Counter[float] = Counter()
    for texts in cells.values():
        for text, count in texts.items():
            if _is_level(dbm := values[text]) and dbm:
                counts[dbm] += count
    if sum(any(_is_level(values[text]) for text in texts) for texts in cells.values()) < 2:
        return None
    unheard = _unheard(counts)
    if unheard is not None:
        logging.getLogger(__name__).warning("%s: took %g for `not heard`", table.path, unheard)
    used = set().union(*cells.values())
    names = dict(sorted(((i, _transmitter(table, i)) for i in cells), key=itemgetter(1)))
    if repeated := [name for name, count in Counter(names.values()).items() if count > 1]:
        logging.getLogger(__name__).warning(
            "%s: the columns headed %r were taken for one transmitter; if they are several, give"
            " each its own id",
            table.path,
            repeated[0],
        )
    return Levels(
        names,
        "ble" if any(map(_ACCESS_POINT.match, names.values())) else usual_source(table),
        unheard,
        frozenset(text for text in used if _is_blank(text, values[text], unheard)),
    )


def find_place(table: Table) -> None:
    """Data sets head their metres `longitude` and `latitude`, and their rooms `location`."""
    if table.has("longitude,latitude") and not table.has("x,y"):
        east, north = (_values(table, name) for name in ("longitude", "latitude"))
        if max(map(abs, north)) > 90 or max(max(each) - min(each) for each in (east, north)) > 1:
            table.rename("longitude,latitude", "x,y")
        else:
            logging.getLogger(__name__).warning(
                "%s: places in degrees were left out; give x and y in the map's metres", table.path
            )
    if table.has("location") and not table.has("x,y") and not table.has("cell"):
        table.rename("location", "cell")


def _values(table: Table, name: str) -> list[float]:
    numbers = (_number(table.text(row, name)) for row in table.scattered_sample)
    return [each for each in numbers if each] or [0.0]  # 0 stands for no place


def _holds_levels(texts: Counter[str], values: dict[str, float | None]) -> bool:
    levels = [dbm for text in texts if (dbm := values[text]) and _is_level(dbm)]
    others = [text for text in texts if re.search(r"\d", text) and not _is_level(values[text])]
    if not levels:  # never heard so far; or else a label, a count or a name
        return len(others) < 2 and None not in map(values.get, others)
    return len(others) <= 2 + len(levels) // 10 and statistics.median(levels) < _STRONGEST_TYPICAL


def _unheard(counts: Counter[float]) -> float | None:
    """The weakest level, if it stands out. Real readings grow rarer towards the weakest."""
    weakest, *next_weakest = sorted(counts)[:4]
    if weakest <= _NEVER_HEARD and (not next_weakest or counts[weakest] > counts[next_weakest[0]]):
        return weakest
    if weakest > _BARELY_HEARD or not next_weakest:
        return None
    apart = next_weakest[0] - weakest >= 5 and (counts[weakest] > 2 or weakest % 10 == 0)
    heaped = counts[weakest] > 2 * max(counts[level] for level in next_weakest)
    return weakest if apart or heaped else None


def _transmitter(table: Table, index: int) -> str:
    heading = legible(table.headings[index][:200], table.path).strip().lstrip("'")
    return normalise_id(_DECORATION.sub("", heading) or heading)


def _is_blank(text: str, dbm: float | None, unheard: float | None) -> bool:
    return not re.search(r"\d", text) if dbm is None else dbm == unheard or not _is_level(dbm)


def _is_level(value: float | None) -> bool:
    return value is not None and _WEAKEST < value < 0


def _number(text: str) -> float | None:
    try:
        return parse_number(text, POWER)
    except ValueError:
        return None
