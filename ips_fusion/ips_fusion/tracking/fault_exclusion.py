"""Decide which sensor to blame when the pose keeps being contradicted."""

import math
from collections.abc import Iterable

from ips_fusion.models.measurement.protocol import MeasurementModel
from ips_fusion.tracking.motion_predictor import MotionPredictor

RELAPSE = 60.0  # s within which a second alarm sets the motion sensor aside, for twice as long
MOVING = 0.4  # m/s in the mean, a third of a walking pace


class FaultExclusion:
    """The motion sensor is set aside, but the site may be at fault if nothing has checked it."""

    def __init__(self, motion: MotionPredictor) -> None:
        self._motion = motion
        self._alarm = -math.inf, 0.0  # the time and the distance travelled at the last
        self._disputed_until = -math.inf

    def doubts_site(self, t: float) -> bool:
        return t < self._disputed_until

    def applied(self, model: MeasurementModel) -> None:
        if not model.unverified:
            self._disputed_until = -math.inf

    def alarm(self, t: float, by_walls: bool, recent: Iterable[MeasurementModel]) -> None:
        motion = self._motion
        (then, distance), self._alarm = self._alarm, (t, motion.distance)
        if t - then >= RELAPSE or by_walls or motion.source == "none":
            return
        motion.set_aside_until = t + 2 * RELAPSE
        # A sensor that sees little of the motion is the one to blame, as on a trolley.
        moving = motion.distance - distance > MOVING * (t - then)
        if moving and all(model.unverified for model in recent):
            self._disputed_until = motion.set_aside_until

    def warnings(self, t: float) -> list[str]:
        source = self._motion.estimator.source(t)
        if t >= self._motion.set_aside_until or source == "none":
            return []
        doubt = ", but the beacon list may be at fault: is it mirrored or mixed up?"
        said = f"the {source} and the other sensors keep disagreeing: it is set aside"
        return [said + doubt if self.doubts_site(t) else said]
