"""How much of the readings' misfit lasts, and so cannot be averaged away.

Fading changes with every step, but stays while the tag stands; and a map that is out of date, or
was made with another receiver, is wrong all along. What lasts is the residuals' variance less what
changes in a few seconds. That variance is taken as at least the map's own, since a wrong place that
happens to fit would hide it.
"""

import numpy as np

from ips_fusion.arrays import Floats, Ints

LAGS = (1.5, 6.0)  # s between the residuals that are compared
USUAL = 0.5  # of held-out survey recordings, in σ²
LEAST = 0.1
PRIOR_PAIRS, MEMORY = 10, 240  # pairs; with fewer, the ellipse flickers


class Persistence:
    def __init__(self, transmitters: int) -> None:
        self._times, self._scores = np.full(transmitters, -np.inf), np.zeros(transmitters)
        self._means, self._pairs = np.array([1.0, 1 - USUAL]), PRIOR_PAIRS  # variance, and change

    @property
    def lasting(self) -> float:
        """In σ²."""
        variance, change = self._means.tolist()
        return float(max(max(variance, 1.0) - change, LEAST))

    def learn(self, t: float, indices: Ints, scores: Floats) -> None:
        """`scores` are residuals in standard deviations."""
        ages, scores = t - self._times[indices], scores.clip(-3, 3)
        due = ages >= LAGS[0]
        new, old = (each[due & (ages <= LAGS[1])] for each in (scores, self._scores[indices]))
        self._times[indices[due]], self._scores[indices[due]] = t, scores[due]
        if len(new):
            self._pairs = min(self._pairs, MEMORY) + len(new)
            sums = np.array([new @ new + old @ old, (new - old) @ (new - old)]) / 2
            self._means += (sums - len(new) * self._means) / self._pairs
