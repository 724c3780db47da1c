"""A table's time in seconds, from any unit or from dates, in one column or two."""

import logging
import math
import re
import statistics
from contextlib import suppress
from functools import cached_property
from itertools import islice, pairwise

from ips_fusion.errors import IpsError
from ips_fusion.files.dates import is_time_of_day, parse_date, shows_day_first
from ips_fusion.files.numbers import TIME, parse_number
from ips_fusion.files.tables import Column, Row, Table

UNIX_YEARS = (9e8, 4.2e9)  # 1998 to 2103
_TICK_RATES = (1, 10**3, 10**6, 10**9)
_SPREADSHEET_DAYS = (36_000, 73_000)  # likewise, counted from 1900
_DAY = 86_400
_SAMPLE, _FEW = 500, 10
_FASTEST = 4e-4  # s between stamps; closer ones are more likely days, 35 s apart
_SLOWEST_RADIO = 30.0  # seconds between readings
_ROUNDED_UNIX_TIME = re.compile(r"1[.,]\d{1,5}E\+(09|12|15|18)")
_DATE_ALONE = re.compile(
    r"[^:]*\d[-/. ]\w+[-/. ]+\d[^:]*(00:00:00)?|[A-Za-z]+\.? \d\d?, \d{4}|\d{5}|20\d{6}"
)


class Clock:
    """Reads a table's stamps.

    The unit is the heading's; else the one that makes them Unix times; else `ticks` a second, which
    another file of the recording gave; else seconds.
    """

    def __init__(self, table: Table, ticks: int | None = None) -> None:
        self._table = table
        column = table.columns["t"]
        self._index = column.index
        self._sample = _sample(table)
        known = round(1 / column.scale) if column.scale else self._unix_ticks()
        self._assumed = not (known or ticks)
        self._ticks = known or ticks or 1
        others = table.candidates["t"][1:]
        self._date = next((c for c in others if self._mostly(c, _DATE_ALONE)), None)
        self._fraction = next((c for c in others if self._is_fraction(c)), None)
        self._first_time_of_day: float | None = None

    def seconds(self, row: Row) -> float:
        """Raises ValueError with the cause."""
        text = row[self._index].strip()
        try:
            if text.isdecimal():  # nanoseconds have more digits than a float
                seconds = int(text) / self._ticks
            else:
                seconds = parse_number(text, TIME) / self._ticks
        except OverflowError:
            seconds = math.inf
        except ValueError:
            seconds = self._dated(text, row)
        if not math.isfinite(seconds):
            raise ValueError(f"t is {text[:40]!r}, not a time")
        if self._fraction and seconds.is_integer():
            seconds += parse_number(row[self._fraction.index], scale=self._fraction.scale or 1)
        return seconds

    @property
    def span(self) -> tuple[float, float]:
        """The earliest and latest stamps of the first rows."""
        stamps = []
        for row in self._table.sample:
            with suppress(ValueError):
                stamps.append(self.seconds(row))
        return min(stamps, default=math.nan), max(stamps, default=math.nan)

    def infer_from_rate(self, slowest: float) -> int | None:
        """Take the largest unit that puts a motion sensor's period under `slowest` seconds."""
        gap = _typical_gap(self._sample)
        stated = self._table.columns["t"].scale or self._unix_ticks() == 1
        if stated or gap <= max(slowest, 1) or len(self._sample) < _FEW:
            return None
        for ticks in _TICK_RATES:
            if gap / ticks < slowest:
                self._ticks, self._assumed = ticks, False
                return ticks
        return None

    def check_radio_rate(self, wifi: bool) -> None:
        """Sparse whole numbers may be milliseconds since a board started.

        But a WiFi scan, whose readings share a stamp, takes longer than a few of those.
        """
        stamps = sorted(set(self._sample))
        scans = wifi and len(stamps) <= len(self._sample) / 2
        gap, usual = _typical_gap(stamps), _SLOWEST_RADIO if scans else 1
        if not self._assumed or gap <= usual or not all(t.is_integer() for t in self._sample):
            return
        doubt = (
            f"{self._table.path}: t rises by {gap:g} from one reading to the next; give its unit"
            " in the heading, as t_s, t_ms, t_us or t_ns"
        )
        if gap > _SLOWEST_RADIO:
            raise IpsError(doubt)
        logging.getLogger(__name__).warning("%s (seconds were assumed)", doubt)

    def _unix_ticks(self) -> int | None:
        typical = statistics.median(self._sample or [0.0])
        early, late = UNIX_YEARS
        return next((ticks for ticks in _TICK_RATES if early <= typical / ticks <= late), None)

    def _mostly(self, column: Column, pattern: re.Pattern[str]) -> bool:
        cells = [row[column.index].strip()[:40] for row in self._table.sample]
        return sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells) / 2

    def _is_fraction(self, column: Column) -> bool:
        """As ROS's `nanosec` beside `sec`: it never reaches a second, and `t` is whole."""
        if not (column.scale and column.scale < 1 and self._ticks == 1):
            return False
        below_a_second = re.compile(rf"\d{{1,{round(-math.log10(column.scale))}}}")
        return all(map(float.is_integer, self._sample)) and self._mostly(column, below_a_second)

    def _dated(self, text: str, row: Row) -> float:
        if not is_time_of_day(text):
            return parse_date(text, lambda: self._day_first)
        if self._date:
            date = row[self._date.index].removesuffix("00:00:00")  # as a workbook keeps a date
            return parse_date(f"{date} {text}", lambda: self._day_first)
        seconds = parse_date(text, lambda: None)
        if self._first_time_of_day is None:
            self._first_time_of_day = seconds
        return seconds + _DAY * (seconds < self._first_time_of_day - _DAY / 2)  # past midnight

    @cached_property
    def _day_first(self) -> bool | None:
        """As the first date in the file that can tell."""
        index = self._date.index if self._date else self._index
        shown = (shows_day_first(row[index]) for _, row in self._table.rows())
        return next((order for order in shown if order is not None), None)


def _sample(table: Table) -> list[float]:
    stamps: list[float] = []
    for line, row in islice(table.rows(), _SAMPLE):
        text = row[table.columns["t"].index].strip()
        if _ROUNDED_UNIX_TIME.fullmatch(text) and stamps[-1:] == [table.number(row, "t")]:
            raise IpsError(
                f"{table.place(line)}: a spreadsheet rounded t to {text}; format it as a number"
            )
        with suppress(ValueError):
            stamps.append(table.finite(row, "t"))
    stamps.sort()
    early, late = _SPREADSHEET_DAYS
    distinct = len(set(stamps))
    if distinct > 2 and early < stamps[0] < late and stamps[-1] - stamps[0] < distinct * _FASTEST:
        raise IpsError(
            f"{table.path}: t is {stamps[0]:.5f}, which may be seconds or a spreadsheet's days;"
            " format it as yyyy-mm-dd hh:mm:ss.000"
        )
    return stamps


def _typical_gap(stamps: list[float]) -> float:
    return statistics.median([after - before for before, after in pairwise(stamps)] or [0.0])
