"""Find a table's header and separator among its first lines."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ips_fusion.errors import IpsError
from ips_fusion.files.columns import UNITS, understand
from ips_fusion.files.prefixes import MARKED, UNMARKED, Prefix

Cells = list[str]
Fits = Callable[[Cells, Cells], bool]  # whether these headings over this first row will do

_SEPARATORS = ",;\t| "
_TUM = ["t", "x", "y", "z", "qx", "qy", "qz", "qw"]


class NoHeaderError(IpsError):
    """The file has none of the wanted headers."""


@dataclass(frozen=True)
class Header:
    """`line` is 0 where the headings are implied. Lines from a serial monitor have a `prefix`."""

    line: int
    separator: str
    cells: Cells
    prefix: Prefix | None = None


def find_header(
    place: object, lines: list[str], wanted: Sequence[str], fits: Fits | None
) -> Header:
    """The first line with all of one of `wanted`, such as "t,x,y"; or else one that `fits`."""
    try:
        return _find(place, lines, wanted, fits, MARKED if MARKED.is_usual(lines) else None)
    except NoHeaderError:
        if UNMARKED.is_usual(lines):
            with suppress(NoHeaderError):
                header = _find(place, lines, wanted, fits, UNMARKED)
                if header.line and UNMARKED.is_on(lines[header.line - 1]):
                    return header
        raise


def _find(
    place: object, lines: list[str], wanted: Sequence[str], fits: Fits | None, prefix: Prefix | None
) -> Header:
    implied = {"t"} if prefix and any(prefix.split(line)[0] for line in lines) else set()
    lines = [prefix.split(line)[1] for line in lines] if prefix else lines
    nearest, fewest = "", math.inf
    for header in _readings(lines, prefix):
        names = {heading.name for heading in map(understand, header.cells) if heading}
        for columns in (each.split(",") for each in wanted):
            missing = [name for name in columns if name not in names and name not in implied]
            # Prose in a title or a comment can name the columns too.
            if not missing and (header.separator != " " or len(names) >= 0.75 * len(header.cells)):
                return _with_units(_with_rows_separator(header, lines), lines)
            if 0 < len(missing) < min(fewest, len(columns) - ("t" in columns)):
                fewest, nearest = len(missing), f" (line {header.line} lacks {', '.join(missing)})"
    for header in _readings(lines, prefix):
        if fits and fits(header.cells, _split(_first_row(lines, header.line), header.separator)):
            return _with_units(header, lines)
    if "t,x,y" in wanted and (tum := _tum_header(_first_row(lines, 0))):
        return replace(tum, prefix=prefix)
    raise NoHeaderError(f"{place}: no header row{nearest}; expected {' or '.join(wanted)}")


def _readings(lines: list[str], prefix: Prefix | None) -> Iterator[Header]:
    for number, line in enumerate(lines, 1):
        for separator in (each for each in _SEPARATORS if each in line):
            # Between spaces, a comment's mark would count as a column.
            cells = _split(line.strip().lstrip("#% ") if separator == " " else line, separator)
            yield Header(number, separator, cells, prefix)


def _split(line: str, separator: str) -> Cells:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _first_row(lines: list[str], after: int) -> str:
    rows = (line for line in lines[after:] if re.search(r"\w", line))
    return next((row for row in rows if not row.startswith(("#", "%"))), "")


def _with_rows_separator(header: Header, lines: list[str]) -> Header:
    """A header in a comment is often written with another separator than the rows."""
    row = _first_row(lines, header.line)
    if lines[header.line - 1].startswith(("#", "%")) and header.separator not in row:
        separator = next((each for each in _SEPARATORS if each in row), header.separator)
        return replace(header, separator=separator)
    return header


def _with_units(header: Header, lines: list[str]) -> Header:
    """The line below may give units, or a dash for none."""
    below = _split("".join(lines[header.line : header.line + 1]), header.separator)
    units = [cell.strip().strip("()[]-: ") for cell in below]
    units += [""] * (len(header.cells) - len(units))
    known = any(unit.lower() in each for each in UNITS.values() for unit in units)
    if any(re.match(r"[+.]?\d", unit) for unit in units) or (any(units) and not known):
        return header
    cells = [
        f"{cell} ({unit})" if unit and not cell.strip().endswith((")", "]")) else cell
        for cell, unit in zip(header.cells, units, strict=False)
    ]
    return replace(header, line=header.line + 1, cells=cells)


def _tum_header(row: str) -> Header | None:
    """A TUM trajectory has no header: it is eight numbers, which end in a unit quaternion.

    Some programs add covariances after those.
    """
    for separator in _SEPARATORS:
        with suppress(ValueError):
            numbers = [float(cell) for cell in _split(row.strip(), separator)]
            more, norm = len(numbers) - len(_TUM), math.hypot(*numbers[4:8])
            if (more == 0 and round(norm, 1) in (0, 1)) or (more > 0 and round(norm, 3) == 1):
                return Header(0, separator, _TUM + [""] * more)
    return None
