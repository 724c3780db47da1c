"""Check measurements, and put them in stamp order."""

import math
from collections import Counter
from operator import attrgetter

from ips_fusion import measurements
from ips_fusion.measurements import Imu, Measurement

MOST_PENDING = 20_000  # measurements within one reordering lag
JUMP_BACK = 1.0  # s
JUMP_AHEAD = 30.0  # s
JUMP_WITNESSES = 5  # measurements in a row, over JUMP_SPAN, that make a jump real
JUMP_SPAN = 0.3  # s


def fault_in(measurement: Measurement) -> str | None:
    """The measurement's own faults, and a quaternion that the motion estimator cannot use."""
    orientation = measurement.orientation if isinstance(measurement, Imu) else None
    unusable = orientation and not 0 < math.hypot(*orientation) < math.inf
    return measurements.fault_in(measurement) or (
        "quaternion not of unit length" if unusable else None
    )


class Reorderer:
    """Holds measurements until `release`, dropping copies and those that come too late."""

    def __init__(self, dropped: Counter[str]) -> None:
        self._dropped = dropped
        self._pending: list[Measurement] = []
        self._released_until = -math.inf

    @property
    def oldest(self) -> float:
        return min((each.t for each in self._pending), default=math.inf)

    def add(self, measurement: Measurement) -> None:
        if measurement.t <= self._released_until:
            self._dropped["later than reorder_lag"] += 1
        elif len(self._pending) >= MOST_PENDING:
            self._dropped["over the rate limit"] += 1
        else:
            self._pending.append(measurement)

    def release(self, until: float) -> list[Measurement]:
        self._released_until = until
        due = [each for each in self._pending if each.t <= until]
        self._pending = [each for each in self._pending if each.t > until]
        distinct = sorted(dict.fromkeys(due), key=attrgetter("t"))
        if len(distinct) < len(due):
            self._dropped["duplicate"] += len(due) - len(distinct)
        return distinct


class JumpWatch:
    """Tells a jump in time, as when a bag loops, from a few stray stamps."""

    def __init__(self, dropped: Counter[str]) -> None:
        self._dropped = dropped
        self._strays: list[Measurement] = []

    def witnesses(self, measurement: Measurement) -> list[Measurement]:
        """Take a measurement far from the clock. Gives all those held, once the jump is certain."""
        if self._strays and measurement.t < self._strays[0].t - JUMP_BACK:
            self.dismiss()
        self._strays.append(measurement)
        if len(self._strays) >= MOST_PENDING:
            self.dismiss()
        elif len(self._strays) >= JUMP_WITNESSES and measurement.t - self._strays[0].t >= JUMP_SPAN:
            held, self._strays = self._strays, []
            return held
        return []

    def last_within(self, clock: float, reach: float) -> list[Measurement]:
        """The input has ended, so nothing can speak against those held a little way ahead."""
        ahead = [each for each in self._strays if clock < each.t < clock + reach]
        self._strays = [each for each in self._strays if not clock < each.t < clock + reach]
        self.dismiss()
        return ahead

    def dismiss(self) -> None:
        """Time has gone on as before."""
        if self._strays:
            self._dropped["stamp far from the others"] += len(self._strays)
            self._strays = []
