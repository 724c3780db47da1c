"""How one source's readings scatter around the radio map."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ips_fusion.arrays import Floats, Ints

SCORE_STEP = 0.05
SCORES = np.arange(-200, 201) * SCORE_STEP  # residuals, in standard deviations


def heavy_tailed_density() -> Floats:
    """Student's t with 5 degrees of freedom and unit variance, at `SCORES`."""
    density = (1 + SCORES**2 / 3) ** -3
    return np.asarray(density / (density.sum() * SCORE_STEP))


@dataclass(frozen=True, eq=False)
class Noise:
    """The defaults serve beacons that no survey has heard.

    `log_density` is the shape of the residuals at `SCORES`: fades are deeper than peaks are high.
    `redundancy`, `reach` and `saturation` say how errors repeat (see `EffectiveReadings`).
    `tempering` is the exponent on the likelihood of a wholly new reading, and `detection` a further
    one on the probability of its being heard at all.
    A walker's body shadows what is behind, so readings are as if taken `lead` metres ahead.
    """

    log_density: Floats = field(default_factory=lambda: np.log(heavy_tailed_density()))
    redundancy: float = 0.7
    reach: float = 3.0
    saturation: float = 200.0
    tempering: float = 1.0
    detection: float = 0.5
    lead: float = 0.0

    def log_likelihood(self, scores: Floats) -> Floats:
        return self.log_density.take(_steps(scores), mode="clip")

    def variance(self, scores: Floats) -> Floats:
        """For a Kalman filter: that of the Gaussian which falls off as this density does there."""
        return self._variances.take(_steps(scores), mode="clip")

    @cached_property
    def centre(self) -> float:
        """The score around which residuals balance, when weighted by `variance`."""
        return float(np.average(SCORES, weights=np.exp(self.log_density) / self._variances))

    @cached_property
    def _variances(self) -> Floats:
        peak, blur = self.log_density.argmax(), 0.1  # which avoids 0 / 0 at the peak
        drop = self.log_density[peak] - self.log_density
        return np.asarray(((SCORES - SCORES[peak]) ** 2 + blur / 2) / (2 * drop + blur))


def _steps(scores: Floats) -> Ints:
    return (scores * (1 / SCORE_STEP) + (len(SCORES) / 2)).astype(np.intp)
