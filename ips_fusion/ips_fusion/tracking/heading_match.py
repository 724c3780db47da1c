"""Find the heading offset of steps from the path that a precise sensor shows.

It is the rotation that best lays the recent steps on that path, by least squares. The filter
forgets the offset while it ignores the steps; with this they take over at once when the sensor
ends.
"""

import cmath
import math

MEMORY = 10.0  # m; simulated
FEWEST = 3.0  # steps, by their weights
LEAST_SIGMA = 0.1  # rad; chosen


class HeadingMatch:
    def __init__(self) -> None:
        self._place: complex | None = None
        self._product, self._stepped, self._travelled, self._count = 0j, 0.0, 0.0, 0.0

    def add(self, step: complex, place: complex | None) -> None:
        """The tag has come by `step` in the motion frame to `place`, if that is known precisely."""
        last, self._place, kept = self._place, place, math.exp(-abs(step) / MEMORY)
        self._product, self._stepped = kept * self._product, kept * self._stepped
        self._travelled, self._count = kept * self._travelled, kept * self._count
        if last is not None and place is not None:
            self._product += step.conjugate() * (place - last)
            self._stepped += abs(step) ** 2
            self._travelled += abs(place - last) ** 2
            self._count += 1

    def offset(self) -> tuple[float, float] | None:
        """And its sigma, if there have been enough steps."""
        if self._count < FEWEST or not self._product:
            return None
        misfit = self._stepped * self._travelled / abs(self._product) ** 2 - 1
        return cmath.phase(self._product), math.sqrt(LEAST_SIGMA**2 + misfit / self._count)
