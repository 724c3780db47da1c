"""Notice that all transmitters have become louder or weaker together.

The receiver's gain jumps when the tag goes into a pocket or under a load. A filter would explain
that by moving away from the transmitters. But the mean residual also varies from place to place, by
0.8 dB on one real site and 2.5 dB on another. So a jump is judged by the scatter seen so far.
"""

import math
from statistics import fmean

from ips_fusion.arrays import Floats
from ips_fusion.radio.scan import Scan

SHADOWING = 1.2  # dB by which the surroundings alone can seem to change the gain
# With a lower limit or a shorter window, a shielded room of a real flat passed for a jump.
LIMIT, WINDOW = 3.0, 1.0  # standard deviations of the mean residual, over these seconds
MEMORY = (5, 60)  # windows: at first, and at most; chosen on held-out survey recordings
CLIP = 2.0  # standard deviations, so that a jump does not pass for scatter


class GainJumps:
    def __init__(self) -> None:
        self._window: list[tuple[int, float]] = []  # each reading's transmitter, and its own gain
        self._began = -math.inf
        self._scatter, self._windows = 1.0, MEMORY[0]  # as a share of the variance expected

    def add(self, scan: Scan, gains: Floats) -> None:
        """`gains` are those that would explain each reading."""
        self._window += zip(scan.indices.tolist(), gains.tolist(), strict=True)

    def found(self, t: float, sigma: float, gain: float, variance: float) -> float | None:
        """The new gain, if it has left the believed one. `sigma` is that of one reading."""
        if t < self._began + WINDOW:
            return None
        transmitters, gains = zip(*self._window, strict=True)
        self._window, self._began = [], t
        # The readings of one transmitter share their error.
        expected = sigma**2 / len(set(transmitters)) + SHADOWING**2
        mean = fmean(gains)
        squared = (mean - gain) ** 2
        jumped = squared > LIMIT**2 * (self._scatter * expected + variance)
        self._windows = min(self._windows + 1, MEMORY[1])
        seen = min(squared / expected, CLIP**2 * self._scatter)
        self._scatter += (seen - self._scatter) / self._windows
        return mean if jumped else None
