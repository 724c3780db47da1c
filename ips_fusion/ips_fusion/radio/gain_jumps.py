"""Notice that all transmitters have become louder or weaker together.

The receiver's gain jumps when the tag goes into a pocket or under a load. A filter would explain
that by moving away from the transmitters. But the mean residual also varies from place to place, by
0.8 dB on one real site and 2.5 dB on another. So a jump is judged by the scatter seen so far.
Away from the survey, a low scatter is not relied on: there a shielded room would pass for a jump.
"""

import math
from collections.abc import Sequence
from statistics import fmean

from ips_fusion.radio.scan import Residuals, Scan

SHADOWING = 1.2  # dB by which the surroundings alone can seem to change the gain
# With a lower limit or a shorter window, a real flat gave false alarms.
LIMIT, WINDOW = 3.0, 1.0  # standard deviations of the mean residual, over these seconds
MEMORY = (5, 60)  # windows: at first, and at most; chosen on held-out survey recordings
LEAST_SCATTER = 0.25  # since levels are steadier while the tag is parked than once it leaves
CLIP = 2.0  # standard deviations, so that a jump does not pass for scatter


class GainJumps:
    """`suspected` is the jump in dB that the last scan alone suggests, or 0."""

    def __init__(self) -> None:
        self.suspected = 0.0
        self._window: list[tuple[int, float]] = []  # each reading's transmitter, and its own gain
        self._began = -math.inf
        self._scatter, self._windows = 1.0, MEMORY[0]  # as a share of the variance expected

    def test(
        self, scan: Scan, residuals: Residuals, gain: float, variance: float, near_survey: bool
    ) -> float | None:
        """Gives the new gain, once a window shows that it has left the believed one."""
        gains = gain + (residuals.dbm + residuals.gain).mean(axis=1)
        heard = list(zip(scan.indices.tolist(), gains.tolist(), strict=True))
        self._window += heard
        sigma = float(residuals.sigma.mean())
        scatter = max(self._scatter, LEAST_SCATTER if near_survey else 1.0)
        mean, expected = _mean(heard, sigma)
        self.suspected = _jump(mean - gain, scatter * expected + variance)
        if scan.t < self._began + WINDOW:
            return None
        mean, expected = _mean(self._window, sigma)
        self._window, self._began = [], scan.t
        self._windows = min(self._windows + 1, MEMORY[1])
        seen = min((mean - gain) ** 2 / expected, CLIP**2 * max(self._scatter, LEAST_SCATTER))
        self._scatter += (seen - self._scatter) / self._windows
        if not _jump(mean - gain, scatter * expected + variance):
            return None
        self.suspected = 0.0
        return mean


def _jump(change: float, variance: float) -> float:
    """The change, or 0 if chance explains it."""
    return change if change**2 > LIMIT**2 * variance else 0.0


def _mean(heard: Sequence[tuple[int, float]], sigma: float) -> tuple[float, float]:
    """The mean gain, and its expected variance. One transmitter's readings share their error."""
    transmitters, gains = zip(*heard, strict=True)
    return fmean(gains), sigma**2 / len(set(transmitters)) + SHADOWING**2
