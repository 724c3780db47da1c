"""The part of the error that a filter cannot see: what all of a sensor's readings share.

A filter takes readings as independent, so its covariance shrinks without end. But a map is wrong in
the same way for every reading near one place. With that bias b as a consider parameter, an update
that removes the share k of the variance makes the error e ← (1 − k)·e + k·b. See Schmidt,
"Application of state-space methods to navigation problems", 1966.
"""

import math

from ips_fusion.models.measurement.protocol import Bias
from ips_fusion.models.state import Belief


class SharedError:
    """`variance` is along each axis. Each sensor's bias fades with the distance travelled."""

    def __init__(self) -> None:
        self.variance = 0.0
        # By sensor: the covariance of the error with its bias of unit variance, and that bias.
        self._links: dict[type, tuple[float, Bias]] = {}

    def moved(self, distance: float) -> None:
        for sensor, (link, bias) in self._links.items():
            self._links[sensor] = link * math.exp(-distance / bias.length), bias

    def updated(self, sensor: type, bias: Bias, before: Belief, after: Belief) -> None:
        kept = min((after.cov_xx + after.cov_yy) / max(before.cov_xx + before.cov_yy, 1e-12), 1.0)
        link, added = kept * self._links.get(sensor, (0.0, bias))[0], (1 - kept) * bias.sigma
        self.variance = kept**2 * self.variance + 2 * link * added + added**2
        self._links = {key: (kept * each, its) for key, (each, its) in self._links.items()}
        self._links[sensor] = link + added, bias
