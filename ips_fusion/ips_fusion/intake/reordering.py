"""Put measurements in stamp order."""

import math
from bisect import bisect_right
from operator import attrgetter

from ips_fusion.intake.drops import DropLog
from ips_fusion.measurements import Measurement

MOST_PENDING = 20_000  # measurements within one reordering lag
_stamp = attrgetter("t")


class Reorderer:
    """Holds measurements until `release`, dropping copies and those that come too late.

    `first` and `last` are the least and the greatest stamp that it has been given.
    """

    def __init__(self, drops: DropLog) -> None:
        self.first, self.last = math.inf, -math.inf
        self._drops = drops
        self._pending: list[Measurement] = []
        self._released_until = -math.inf

    def add(self, measurement: Measurement) -> None:
        t = measurement.t
        if t < self.first:
            self.first = t
        if t > self.last:
            self.last = t
        if t <= self._released_until:
            self._drops.drop(measurement, "later than reorder_lag")
        elif len(self._pending) >= MOST_PENDING:
            self._drops.drop(measurement, "over the rate limit")
        else:
            self._pending.append(measurement)

    def release(self, until: float) -> list[Measurement]:
        """The block of measurements up to a time."""
        self._released_until, pending = until, self._pending
        pending.sort(key=_stamp)
        count = bisect_right(pending, until, key=_stamp)
        due, self._pending = pending[:count], pending[count:]
        # Hashing every value is slow, and only those of one kind and stamp can be copies.
        if len({(type(each), each.t) for each in due}) < count:
            due = list(dict.fromkeys(due))
        if len(due) < count:
            self._drops.totals["duplicate"] += count - len(due)
        return due
