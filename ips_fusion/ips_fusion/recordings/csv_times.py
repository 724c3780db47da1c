"""The time of each row in a recording's tables."""

import bisect
import math
from collections.abc import Callable, Sequence
from contextlib import suppress

from ips_fusion.files.stamps import UNIX_YEARS, Clock
from ips_fusion.files.tables import Row, Table
from ips_fusion.measurements import Odometry
from ips_fusion.recordings.csv_logs import Log
from ips_fusion.recordings.csv_rows import read_source, read_vector, usual_source

Stamper = Callable[[Row], float]  # raises ValueError

_SLOWEST_IMU, _SLOWEST_ODOMETRY = 0.9, 5.0  # seconds between samples
_ONE_PLACE = 2.0  # m


def clocks_of(logs: Sequence[Log]) -> dict[Log, Clock]:
    """A motion sensor's rate shows the unit of time, which the other files then share."""
    motion = (log for log in logs if log.table.has("ax") or Odometry in log.kinds)
    clocks = {log: Clock(log.table) for log in motion}
    inferred = [
        clock.infer_from_rate(_SLOWEST_IMU if log.table.has("ax") else _SLOWEST_ODOMETRY)
        for log, clock in clocks.items()
    ]
    ticks = next(filter(None, inferred), None)
    for log in logs:
        if log not in clocks:
            clocks[log] = Clock(log.table, ticks)
            if (log.table.has("rssi") or log.levels) and not inferred:
                clocks[log].check_radio_rate(_is_wifi(log.table))
    return clocks


def _is_wifi(table: Table) -> bool:
    usual = usual_source(table)
    with suppress(ValueError):
        return all(read_source(table, usual, row) == "wifi" for row in table.sample)
    return False


def stampers_of(clocks: dict[Log, Clock]) -> dict[Log, Stamper]:
    """If some logs are in Unix time, an export's notes pair the others' time with that."""
    starts = next(filter(None, (log.notes.starts for log in clocks)), [])
    in_unix = {log for log, clock in clocks.items() if starts and clock.span[0] > UNIX_YEARS[0]}

    def shifted(clock: Clock) -> Stamper:
        def stamp(row: Row) -> float:
            t = clock.seconds(row)
            own, unix = starts[max(0, bisect.bisect(starts, t, key=lambda start: start[0]) - 1)]
            return t - own + unix

        return stamp

    return {
        log: shifted(clock) if in_unix and log not in in_unix else clock.seconds
        for log, clock in clocks.items()
    }


def lacks_times(log: Log) -> bool:
    """Whether it has none, or is of fingerprints whose stamps put the tag in two places at once."""
    table = log.table
    if not (table.has("t,x,y") and log.levels):
        return not table.has("t")
    places: dict[tuple[str, ...], tuple[float, ...]] = {}
    clashes = 0
    for row in table.sample:
        with suppress(ValueError):
            stamp = tuple(row[column.index] for column in table.candidates["t"])
            place = read_vector(table, "xy", row)
            clashes += math.dist(places.setdefault(stamp, place), place) > _ONE_PLACE
    return clashes > len(table.sample) / 20


class ScanCounter:
    """Numbers the scans of logs that have no times, once through them all."""

    def __init__(self) -> None:
        self._count = -1
        self._place: list[str] = []
        self._heard: set[str] = set()

    def number(self, log: Log, row: Row) -> float:
        """With a row for each reading, a scan ends at a new place or a repeated transmitter."""
        transmitter, *place = (log.table.text(row, name) for name in ("beacon", "x", "y", "cell"))
        if log.levels or place != self._place or transmitter in self._heard:
            self._count += 1
            self._place, self._heard = place, set()
        self._heard.add(transmitter)
        return float(self._count)
