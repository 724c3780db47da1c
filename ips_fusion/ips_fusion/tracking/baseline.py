"""The part of the heading's error that a filter cannot see.

A heading that was not given is found from the way that the tag has gone. But the shared error
shifts both ends of that baseline, so a short one can point anywhere, however well the readings fit.
"""

import math

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.models.state import Belief
from ips_fusion.tracking.integrity_monitor import PARAMETERS


class Baseline:
    """The farthest that the tag has been from where its heading was last unknown or wrong."""

    def __init__(self) -> None:
        self.yaw_variance = 0.0
        self._shift, self._length, self._found = 0j, math.inf, False

    def restart(self) -> None:
        self._shift, self._length, self._found = 0j, 0.0, False

    def moved(self, shift: complex, belief: Belief) -> None:
        # Particles can explain a pose that is off by a skid, and settle on a heading towards it.
        lost = PARAMETERS.heading_lost if self._found else UNIFORM_VARIANCE
        if belief.offset_variance >= lost:
            self.restart()
        self._found |= belief.offset_variance + self.yaw_variance < PARAMETERS.heading_found
        self._shift += shift
        self._length = max(self._length, abs(self._shift))

    def updated(self, before: Belief, after: Belief, shared: float) -> None:
        """The error grows only as far as an update narrows the heading: one found well is kept."""
        if before.offset_variance >= UNIFORM_VARIANCE > after.offset_variance:
            self.restart()  # it may not have moved since the heading was lost
        kept = min(after.offset_variance / max(before.offset_variance, 1e-12), 1.0) ** 2
        own = min(2 * shared / max(self._length**2, 1e-12), UNIFORM_VARIANCE)
        self.yaw_variance = kept * min(self.yaw_variance, own) + (1 - kept) * own

    def given(self) -> None:
        """A sensor has measured the heading itself."""
        self.yaw_variance, self._length = 0.0, math.inf
