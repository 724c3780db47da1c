"""Dates and times of day as people and programs write them."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, timezone

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(
    r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})")
_MONTH_NAMED = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:(\d\d?)\w*\.?[- ])?({'|'.join(_MONTHS)})[a-z]*\.?"
    r"(?: (\d\d?)[a-z]*)?,?[- ](\d{4})"
)


def is_time_of_day(text: str) -> bool:
    """Hours, minutes and seconds, with no date."""
    found = _TIME.match(text.strip().lower())
    return bool(found and found[3])


def shows_day_first(text: str) -> bool | None:
    """Whether a date such as 31/01/2025 has its day first, if the date alone can tell."""
    found = _YEAR_LAST.match(text.strip())
    if found and (found[2] == "." or max(int(found[1]), int(found[3])) > len(_MONTHS)):
        return int(found[3]) <= len(_MONTHS)
    return None


def parse_date(text: str, day_first: Callable[[], bool | None]) -> float:
    """Unix seconds, or seconds since midnight for a time with no date. Raises ValueError.

    With no zone it is UTC, so that a file means the same on every machine. `day_first` is asked
    only of a date that has two meanings.
    """
    plain = " ".join(text[:80].lower().lstrip("'").split())
    time = _TIME.search(plain)
    date = (1970, 1, 1) if is_time_of_day(plain) else None
    date = date or (_date(plain[: time.start()].rstrip("t_, "), day_first) if time else None)
    if not (time and date):
        cause = f"{text[:40]!r}, not a number or a date like 2025-01-31T09:30:00.5Z"
        raise ValueError(f"t is {cause if text else 'empty'}")
    hour, minute, second = (int(part or 0) for part in time.groups()[:3])
    hour = hour % 12 + 12 * (time[5] == "p") if time[5] else hour
    offset = timedelta(hours=int(time[7] or 0), minutes=int(time[8] or 0))
    zone = timezone(-offset if time[6] == "-" else offset)
    return datetime(*date, hour, minute, second, tzinfo=zone).timestamp() + float(
        f"0.{time[4] or 0}"
    )


def _date(text: str, day_first: Callable[[], bool | None]) -> tuple[int, int, int] | None:
    if re.fullmatch(r"\d{5}", text):  # a spreadsheet's count of days
        return (datetime(1899, 12, 30) + timedelta(int(text))).timetuple()[:3]
    if found := _YEAR_FIRST.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return int(found[1]), int(found[2]), int(found[3])
    if (found := _MONTH_NAMED.fullmatch(text)) and (found[1] or found[3]):
        return int(found[4]), _MONTHS.index(found[2]) + 1, int(found[1] or found[3])
    if not (found := _YEAR_LAST.fullmatch(text)):
        return None
    first, second, year = int(found[1]), int(found[3]), int(found[4])
    order = first == second or shows_day_first(text)
    order = day_first() if order is None else order
    if order is None:
        raise ValueError(
            f"t is {text!r}, which may have its day or its month first; write it like 2025-01-31"
        )
    return (year, second, first) if order else (year, first, second)
