"""The part of the error that a filter cannot see: what all of a sensor's readings share.

A filter takes readings as independent, so its covariance shrinks without end. But a map is wrong in
the same way for every reading near one place. With that bias b as a consider parameter, an update
that removes the share k of the variance makes the error e ← (1 − k)·e + k·b. See Schmidt,
"Application of state-space methods to navigation problems", 1966.
"""

import math
from collections.abc import Iterable

from ips_fusion.models.measurement.protocol import Bias
from ips_fusion.models.state import Belief


class SharedError:
    """`variance` is along each axis. Each sensor's bias fades with the distance travelled."""

    def __init__(self) -> None:
        self.variance = 0.0
        # For each bias of each sensor: its length, and the error's covariance with it at unit size.
        self._links: dict[tuple[type, float], float] = {}

    def moved(self, distance: float) -> None:
        for key in self._links:
            self._links[key] *= math.exp(-distance / key[1])

    def updated(self, sensor: type, biases: Iterable[Bias], before: Belief, after: Belief) -> None:
        kept = min((after.cov_xx + after.cov_yy) / max(before.cov_xx + before.cov_yy, 1e-12), 1.0)
        self.variance *= kept**2
        self._links = {key: kept * link for key, link in self._links.items()}
        for bias in biases:
            link, added = self._links.get((sensor, bias.length), 0.0), (1 - kept) * bias.sigma
            self.variance += 2 * link * added + added**2
            self._links[sensor, bias.length] = link + added
