"""Learn the receiver's gain and scatter, and an unsurveyed path loss, while tracking."""

import math

import numpy as np

from ips_fusion.radio.gain_jumps import SHADOWING, GainJumps
from ips_fusion.radio.scan import GAIN_SIGMA, PIVOT, Residuals, Scan

GAIN_DRIFT = 0.03  # dB per root second, as the body turns and the grip changes
SETTLING = 60.0  # s in which a gain comes to be trusted: as long as the monitor remembers
SAME_RECEIVER = 0.6  # chance that it is the survey's own
STEEPENING_SIGMA = 0.5  # exponents of 1.5 to 2.7 have been fitted
USUAL_POWER = 0.85  # mean squared residual of held-out survey recordings, in σ²
POWER_MEMORY = (60, 400)  # readings: at first, and at most
MOST_WIDENING = 1.5  # beyond this, the pose is more likely wrong than the map


class Calibration:
    """Gaussian beliefs in the corrections, updated by moment matching over the tag's places."""

    def __init__(self, surveyed: bool) -> None:
        self._surveyed = surveyed
        self.reset()

    def reset(self) -> None:
        self.steepening = self._apparent_gain = 0.0
        self._variance = GAIN_SIGMA**2
        self._steepening_information = STEEPENING_SIGMA**-2
        self._learned_at: float | None = None
        self._power, self._readings = USUAL_POWER, POWER_MEMORY[0]
        self._jumps = GainJumps()
        self._settled_gain, self._heard_at = 0.0, math.inf

    @property
    def power(self) -> float | None:
        """The mean squared residual in σ², once the readings outweigh its prior."""
        return self._power if self._readings >= 3 * POWER_MEMORY[0] else None

    @property
    def widening(self) -> float:
        """Readings that scatter more than the map says would favour its vaguest places."""
        return min(math.sqrt(max(self._power / USUAL_POWER, 1.0)), MOST_WIDENING)

    @property
    def gain(self) -> float:
        """The apparent gain, times the chance that the receiver is not the survey's own."""
        if not self._surveyed:
            return self._apparent_gain
        same = SAME_RECEIVER * _density(self._apparent_gain, SHADOWING)
        other = (1 - SAME_RECEIVER) * _density(
            self._apparent_gain, math.hypot(SHADOWING, GAIN_SIGMA)
        )
        return self._apparent_gain * other / (same + other)

    @property
    def gain_variance(self) -> float:
        """While a jump is suspected, the level that all readings share says little."""
        return self._variance + self._jumps.suspected**2

    @property
    def new_gain(self) -> float:
        """The part that was learned lately. It may only show that the tag is elsewhere."""
        return self.gain - self._settled_gain

    def learn(self, scan: Scan, residuals: Residuals, located: bool, near_survey: bool) -> None:
        """`residuals` are the scan's at equally likely places. The exponent waits for `located`."""
        elapsed, self._heard_at = max(scan.t - self._heard_at, 0.0), scan.t
        self._settled_gain -= self.new_gain * math.expm1(-elapsed / SETTLING)
        suspected = self._jumps.suspected
        jumped_to = self._jumps.test(scan, residuals, self.gain, self._variance, near_survey)
        if jumped_to is not None:
            self._apparent_gain, self._variance = jumped_to, GAIN_SIGMA**2
        elif not suspected:
            self._learn_gain(scan.t, residuals)

        scores = residuals.dbm / residuals.sigma * scan.widening
        power = float((scan.weights @ np.minimum(scores**2, 9)).min() / scan.weights.sum())
        self._readings = min(self._readings, POWER_MEMORY[1]) + len(scores)
        self._power += (power - self._power) * len(scores) / self._readings

        if located and not self._surveyed:
            lever = residuals.decibel_distance[:, 0] - PIVOT
            weighted = scan.weights * lever / residuals.sigma[:, 0] ** 2
            self._steepening_information += float(weighted @ lever)
            miss = residuals.dbm[:, 0].clip(-12, 12)
            self.steepening -= float(weighted @ miss) / self._steepening_information

    def _learn_gain(self, t: float, residuals: Residuals) -> None:
        elapsed = 0.0 if self._learned_at is None else t - self._learned_at
        self._learned_at, places = t, len(residuals.gain)
        change = float(residuals.gain.sum()) / places
        spread = float((residuals.gain_variance + (residuals.gain - change) ** 2).sum()) / places
        narrowed = min(spread, self._variance)
        # The residuals are from the gain in use, which is not quite the apparent one.
        withheld = (self._apparent_gain - self.gain) * (1 - narrowed / self._variance)
        self._apparent_gain += change - withheld
        self._variance = min(narrowed + GAIN_DRIFT**2 * elapsed, GAIN_SIGMA**2)


def _density(decibels: float, sigma: float) -> float:
    return math.exp(-0.5 * min(abs(decibels) / sigma, 30) ** 2) / sigma
