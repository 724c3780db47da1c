"""Learn the scale, offset and noise of time-of-flight ranges while tracking.

Only what no position can explain is used: each round of ranges is fitted for position, scale and
offset together. So a wrong pose cannot teach a wrong calibration, which would then confirm it.
"""

import math
from collections import defaultdict

import numpy as np

from ips_fusion.arrays import Floats

# Typical of DW1000 modules indoors.
SIGMA = 0.1  # m
PRIOR = np.diag([0.03**2, 0.3**2])  # of the scale, and of an antenna delay's offset in metres
DRIFT = 0.01  # of those sigmas in a root second
ROUND = 1.0  # s
POSITION_SIGMA = 1.0  # m by which the pose may be wrong
REDUNDANCY = 2.0  # rounds that tell as much as one from a new place
TOLERATED = (1.0, 3.0)  # σ at which a long and a short range count half; simulated
ITERATIONS = 5
SCATTER_MEMORY = 25  # ranges


class RangeCalibration:
    def __init__(self) -> None:
        self.scale, self.offset, self.sigma = 1.0, 0.0, SIGMA
        self._covariance = PRIOR
        self._round: defaultdict[str, list[tuple[float, ...]]] = defaultdict(list)
        self._began: float | None = None
        self._last: dict[str, tuple[float, float]] = {}  # each beacon's time and residual
        self._compared = 0

    def variance(self, metres: Floats) -> Floats:
        """What the calibration's uncertainty adds to ranges of these lengths."""
        (ss, so), (_, oo) = self._covariance.tolist()
        return np.asarray(ss * metres**2 + 2 * so * metres + oo)

    def note(self, t: float, beacon: str, measured: float, offset: Floats, sigma: float) -> None:
        """Take a raw range, where `offset` is the tag's believed x, y and z from the beacon."""
        true = max(math.hypot(*offset), 1e-3)
        residual = measured - self.scale * true - self.offset
        self._note_scatter(t, beacon, residual)
        self._round[beacon].append((residual, sigma, offset[0] / true, offset[1] / true, true))

    def learn(self, t: float, located: bool) -> None:
        """Close the round if it is due. Only one in which the tag was `located` is used."""
        self._began = t if self._began is None else self._began
        if (elapsed := t - self._began) < ROUND and located:
            return
        rows = np.array([np.median(each, axis=0) for each in self._round.values()])
        self._began = t
        self._round.clear()
        if located and len(rows) > 2:
            self._fit(rows, min(DRIFT**2 * elapsed, 1.0))

    def _fit(self, rows: Floats, drift: float) -> None:
        residuals, sigmas, slopes = rows[:, 0], rows[:, 1], np.insert(rows[:, 2:], 3, 1, axis=1)
        prior = np.eye(4) / POSITION_SIGMA**2
        prior[2:, 2:] = np.linalg.inv(self._covariance + drift * PRIOR)
        scores = np.zeros(len(rows))
        for _ in range(ITERATIONS):
            # A range that is too long was probably reflected.
            tolerated = np.where(scores > 0, *TOLERATED)
            weights = 1 / (REDUNDANCY * sigmas**2 * (1 + (scores / tolerated) ** 2))
            covariance = np.linalg.inv(prior + (slopes.T * weights) @ slopes)
            change = covariance @ slopes.T @ (weights * residuals)
            scores = (residuals - slopes @ change) / sigmas
        self.scale, self.offset = self.scale + float(change[2]), self.offset + float(change[3])
        self._covariance = covariance[2:, 2:]

    def _note_scatter(self, t: float, beacon: str, residual: float) -> None:
        """A wrong pose changes little from one range to the next, so it hardly counts here."""
        then, before = self._last.get(beacon, (-math.inf, 0.0))
        self._last[beacon] = t, residual
        if t - then < 3 * ROUND:
            # The running median, which for a difference of two Gaussians is 0.95 σ.
            self._compared = min(self._compared + 1, SCATTER_MEMORY)
            step = (1 if abs(residual - before) > 0.95 * self.sigma else -1) / (self._compared + 2)
            self.sigma = max(self.sigma * math.exp(step), SIGMA)
