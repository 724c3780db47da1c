"""The one reader of CSV files as people save them, and a writer that is safe for spreadsheets."""

import copy
import csv
import heapq
import math
import random
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.archives import Source
from ips_fusion.files.atomic import replacing
from ips_fusion.files.columns import GUESSED, UNITS, Heading, understand
from ips_fusion.files.headers import Fits, find_header
from ips_fusion.files.numbers import parse_number
from ips_fusion.files.text import legible, read_lines

Row = list[str]

_SUMMARIES = ("total", "sum", "average")
_INCIDENTAL = {"t", "sensor", "location", "level"}  # may be repeated, unless they are asked for
_HEADER_SEARCH = 100  # lines
_SAMPLE = 500  # rows
_FORMULA = re.compile(r"'*[-=+@\t\r]")
_SIGNED_NUMBER = re.compile(r"[-+][0-9.]+")


@dataclass(frozen=True)
class Column:
    """`scale` turns the heading's unit into ours, and is None where it names none."""

    index: int
    scale: float | None
    heading: str
    rank: int


class Table:
    """A CSV file whose header holds all the columns of at least one of `headers`, such as "t,x,y".

    Columns go by the names in `columns.py`. Where several headings mean the same, `columns` has the
    plainest of the `candidates`. Rows are streamed, and can be read again.
    """

    def __init__(
        self,
        path: Source,
        headers: Sequence[str],
        limit: int = limits.LIST_BYTES,
        fits: Fits | None = None,
    ) -> None:
        self.path = path
        self._limit = limit
        self._keep: Callable[[Row], bool] | None = None
        first_lines = list(islice(read_lines(path, limit), _HEADER_SEARCH))
        self._header = find_header(path, first_lines, headers, fits)
        self.headings = self._header.cells
        if self._header.prefix:  # for the monitor's time
            self.headings = ["", *self.headings]
        self._unimportant = _INCIDENTAL.difference(",".join(headers).split(","))
        self.candidates = self._name_columns()
        self.columns = {name: columns[0] for name, columns in self.candidates.items()}

    def has(self, names: str) -> bool:
        return all(name in self.columns for name in names.split(","))

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def rename(self, old: str, new: str) -> None:
        """Give columns, listed as for `has`, other names. Those that had the new ones lose them."""
        for before, after in zip(old.split(","), new.split(","), strict=True):
            self.columns[after] = self.columns.pop(before)

    def where(self, keep: Callable[[Row], bool]) -> "Table":
        """The same table with fewer rows."""
        narrower, before = copy.copy(self), self._keep
        for cached in ("sample", "scattered_sample"):
            narrower.__dict__.pop(cached, None)
        narrower.columns = dict(self.columns)
        narrower._keep = (lambda row: before(row) and keep(row)) if before else keep
        return narrower

    @cached_property
    def sample(self) -> list[Row]:
        """The first few hundred rows, by which to judge what the columns hold."""
        return [row for _, row in islice(self.rows(), _SAMPLE)]

    @cached_property
    def scattered_sample(self) -> list[Row]:
        """Rows from all over the table, for what may change along it. Always the same ones."""
        lot = random.Random(0).random
        return [row for _, row in heapq.nsmallest(2 * _SAMPLE, self.rows(), key=lambda _: lot())]

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Line numbers and rows, padded to the header, less blanks, remarks and more headers."""
        header, width, keep = self._header, len(self.headings), self._keep
        stamp = ""

        def unprefixed(line: str) -> str:
            nonlocal stamp
            stamp, rest = header.prefix.split(line) if header.prefix else ("", line)
            return rest

        lines: Iterator[str] = islice(read_lines(self.path, self._limit), header.line, None)
        lines = chain(map(unprefixed, lines) if header.prefix else lines, ["\n", "\n"])
        reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
        try:
            for row in reader:
                if row and row[-1].endswith("\n\n"):
                    raise csv.Error("a value runs to the end of the file")
                if not "".join(row).strip() or row == header.cells or self._is_remark(row):
                    continue
                if header.prefix:
                    row.insert(0, stamp)
                if len(row) < width:
                    row += [""] * (width - len(row))
                if keep is None or keep(row):
                    yield header.line + reader.line_num, row
        except csv.Error as fault:
            place = self.place(header.line + reader.line_num)
            raise IpsError(f"{place}: {fault}; is a quotation mark left open?") from None

    def check_width(self, row: Row) -> None:
        """Raise ValueError if a row spills over, since its values may be in the wrong columns."""
        width = len(self.headings)
        if len(row) > width and "".join(row[width:]).strip():
            raise ValueError(
                f"{len(row)} values under {width} headings; decimal commas need semicolons between"
                " the values"
            )

    def text(self, row: Row, name: str) -> str:
        """The cell, or "" where there is no such column."""
        return self.text_at(row, self.columns[name]) if name in self.columns else ""

    def text_at(self, row: Row, column: Column) -> str:
        text = legible(row[column.index], self.path).strip()
        return text[1:] if text.startswith("'") and _FORMULA.match(text) else text

    def number(self, row: Row, name: str) -> float:
        """The cell in our units. Raises ValueError with the cause."""
        column = self.columns[name]
        text = row[column.index]
        try:
            return parse_number(text, UNITS.get(name), column.scale or 1.0)
        except ValueError:
            cause = f"{text.strip()[:40]!r}, not a number" if text.strip() else "empty"
            raise ValueError(f"{name} is {cause}") from None

    def finite(self, row: Row, name: str) -> float:
        value = self.number(row, name)
        if not math.isfinite(value):
            raise ValueError(f"{name} is {value}, not a finite number")
        return value

    def filled(self, row: Row, name: str) -> bool:
        return name in self.columns and bool(row[self.columns[name].index].strip())

    @contextmanager
    def strictly(self, line: int, row: Row) -> Iterator[None]:
        """For files in which every row matters: turn a ValueError into an error with its place."""
        try:
            self.check_width(row)
            yield
        except ValueError as fault:
            raise IpsError(f"{self.place(line)}: {fault}") from None

    @staticmethod
    def _is_remark(row: Row) -> bool:
        """A comment or a total. A name such as `#1` is no comment when values follow it."""
        first = row[0]
        if first.lower() in _SUMMARIES:
            return True
        return first.startswith(("#", "```")) and (first[1:2] in "# " or not any(row[1:]))

    def _name_columns(self) -> dict[str, list[Column]]:
        found: dict[str, list[tuple[int, Heading]]] = {}
        for index, cell in enumerate(self.headings):
            if heading := understand(cell):
                found.setdefault(heading.name, []).append((index, heading))
        named = {
            name: self._ranked(candidates)
            for name, candidates in found.items()
            if min(heading.rank for _, heading in candidates) < GUESSED
            or {name[:-1] + "x", name[:-1] + "y"} <= found.keys()
        }
        if self._header.prefix:  # a monitor's time is coarser than the board's own
            named.setdefault("t", [Column(0, 1.0, "the monitor's time", 0)])
        return named

    def _ranked(self, candidates: list[tuple[int, Heading]]) -> list[Column]:
        ranked = sorted(candidates, key=lambda candidate: candidate[1].rank)
        (index, best), *others = ranked
        place = self.place(self._header.line)
        if others and others[0][1] == best and best.name not in self._unimportant:
            first, second = (self.headings[each].strip() for each in (index, others[0][0]))
            raise IpsError(f"{place}: two columns, {first!r} and {second!r}, both mean {best.name}")
        units = UNITS.get(best.name, {})
        # A clock's brackets often hold a zone or a date format.
        if best.unit and units and best.unit not in units and best.name != "t":
            raise IpsError(
                f"{place}: unknown unit {best.unit!r} for {best.name}; use {', '.join(units)}"
            )
        return [Column(i, units.get(h.unit), self.headings[i].strip(), h.rank) for i, h in ranked]


def as_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula. `Table.text` undoes it."""
    return "'" + text if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


@contextmanager
def table_writer(path: Path, header: str) -> Iterator[Any]:
    """A `csv.writer` that has written the header. Pass users' text through `as_text`."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header.split(","))
        yield writer


def write_table(path: Path, header: str, rows: Iterable[Iterable[object]]) -> None:
    """Write a whole CSV file, or none. Text stays text in a spreadsheet."""
    with replacing(path) as draft, table_writer(draft, header) as writer:
        for row in rows:
            writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in row)
