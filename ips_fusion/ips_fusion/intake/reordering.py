"""Put measurements in stamp order."""

import math
from operator import attrgetter

from ips_fusion.intake.drops import DropLog
from ips_fusion.measurements import Measurement

MOST_PENDING = 20_000  # measurements within one reordering lag


class Reorderer:
    """Holds measurements until `release`, dropping copies and those that come too late."""

    def __init__(self, drops: DropLog) -> None:
        self._drops = drops
        self._pending: list[Measurement] = []
        self._released_until = -math.inf

    @property
    def oldest(self) -> float:
        return min((each.t for each in self._pending), default=math.inf)

    def add(self, measurement: Measurement) -> None:
        if measurement.t <= self._released_until:
            self._drops.drop(measurement, "later than reorder_lag")
        elif len(self._pending) >= MOST_PENDING:
            self._drops.drop(measurement, "over the rate limit")
        else:
            self._pending.append(measurement)

    def release(self, until: float) -> list[Measurement]:
        self._released_until = until
        due = [each for each in self._pending if each.t <= until]
        self._pending = [each for each in self._pending if each.t > until]
        distinct = sorted(dict.fromkeys(due), key=attrgetter("t"))
        if len(distinct) < len(due):
            self._drops.totals["duplicate"] += len(due) - len(distinct)
        return distinct
