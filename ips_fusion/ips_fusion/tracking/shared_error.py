"""The part of the error that a filter cannot see: what all of a sensor's readings share.

A filter takes readings as independent, so its covariance shrinks without end. But a map is wrong in
the same way for every reading near one place. With that bias b as a consider parameter, an update
that removes the share k of the variance makes the error e ← (1 − k)·e + k·b. See Schmidt,
"Application of state-space methods to navigation problems", 1966.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ips_fusion.estimates import Start
from ips_fusion.models.measurement.protocol import Bias
from ips_fusion.models.state import Belief


@dataclass
class _Part:
    """What one bias has left in the error, before its `scale`."""

    scale: float = 1.0
    variance: float = 0.0
    link: float = 0.0  # the error's covariance with the bias


class SharedError:
    """`variance` is along each axis. Each sensor's bias fades with the distance travelled."""

    def __init__(self, variance: float = 0.0) -> None:
        """Any `variance` at first is an error of the start, which only updates remove."""
        self.variance = variance
        self._parts: defaultdict[tuple[type, float], _Part] = defaultdict(_Part)  # sensor, length
        self._parts[Start, math.inf].variance = variance

    def moved(self, distance: float) -> None:
        for (_, length), part in self._parts.items():
            part.link *= math.exp(-distance / length)

    def updated(self, sensor: type, biases: Iterable[Bias], before: Belief, after: Belief) -> None:
        kept = min((after.cov_xx + after.cov_yy) / max(before.cov_xx + before.cov_yy, 1e-12), 1.0)
        for part in self._parts.values():
            part.variance *= kept**2
            part.link *= kept
        for bias in biases:
            part, added = self._parts[sensor, bias.length], (1 - kept) * bias.sigma
            part.scale = bias.scale
            part.variance += 2 * part.link * added + added**2 - ((1 - kept) * bias.counted) ** 2
            part.link += added
        self.variance = sum(part.scale**2 * part.variance for part in self._parts.values())
