"""The last few seconds of a quantity, to look up at any time in between."""

from bisect import bisect_right
from typing import Generic, TypeVar

Value = TypeVar("Value", float, complex)
LENGTH = 1024


class TimeSeries(Generic[Value]):
    def __init__(self, initial: Value) -> None:
        self._initial: Value = initial
        self._times: list[float] = []
        self._values: list[Value] = []

    def add(self, t: float, value: Value) -> None:
        self._times.append(t)
        self._values.append(value)
        if len(self._times) > 2 * LENGTH:
            del self._times[:LENGTH], self._values[:LENGTH]

    def at(self, t: float) -> Value:
        """Interpolated, and held beyond either end."""
        times, values = self._times, self._values
        after = bisect_right(times, t)
        if not times:
            return self._initial
        if after in (0, len(times)):
            return values[max(after - 1, 0)]
        share = (t - times[after - 1]) / (times[after] - times[after - 1])
        return values[after - 1] + share * (values[after] - values[after - 1])

    def mean(self, start: float, end: float) -> Value:
        inside = self._values[bisect_right(self._times, start) : bisect_right(self._times, end)]
        return sum(inside) / len(inside) if inside else self.at(end)
