"""Decide which sensor to leave out, when they contradict the site or each other."""

import math
from collections.abc import Iterable

from ips_fusion.models.measurement.protocol import MeasurementModel, Sensor
from ips_fusion.models.state import Belief
from ips_fusion.tracking.motion_predictor import MotionPredictor
from ips_fusion.tracking.set_aside import SetAside

RELAPSE = 60.0  # s within which a second alarm sets the motion sensor aside, for twice as long
AT_START = 10.0  # s within which one alarm is put down to the start, and not to the motion sensor
MOVING = 0.4  # m/s in the mean, a third of a walking pace
WRONG_SCALE, SCALE_KNOWN = 1.3, 20.0  # a factor, and the metres that it takes to learn it
SCALED = (
    "odometry fits the map only when scaled by {:.1f}: check its unit, the wheels' size and the"
    " map's scale"
)
TURNS_SCALED = (
    "odometry's turns fit the map only when scaled by {:.1f}: check the track width, and that"
    " neither the wheels nor the map are mirrored"
)


class FaultExclusion:
    """The motion sensor is set aside, but the site may be at fault if nothing has checked it."""

    def __init__(self, motion: MotionPredictor) -> None:
        self._motion = motion
        self._alarm = -math.inf, 0.0  # the time and the distance travelled at the last
        self._began = math.inf  # when a sensor was first applied; long ago, once there is an alarm
        self._disputed_until = -math.inf
        self._applied: dict[Sensor, MeasurementModel] = {}  # each one's last

    def doubts_site(self, t: float, belief: Belief) -> bool:
        """A beacon list that is mirrored or out of scale looks just like odometry that is."""
        if t < self._disputed_until:
            return True
        unverified = all(model.unverified for model in self._applied.values())
        return unverified and bool(self._miscalibrations(belief))

    def excludes(self, sensor: Sensor, t: float) -> bool:
        """One that contradicts the site is left out while a finer one places the tag."""
        return sensor.misfit and self.is_outvoted(sensor, t)

    def is_outvoted(self, sensor: Sensor, t: float) -> bool:
        """Whether a finer sensor places the tag."""
        own = self._applied[sensor].precision if sensor in self._applied else math.inf
        since = t - self._motion.settings.lost_after
        return any(
            model.precision < own and model.t >= since and not other.misfit
            for other, model in self._applied.items()
        )

    def applied(self, sensor: Sensor, model: MeasurementModel) -> None:
        self._applied[sensor], self._began = model, min(self._began, model.t)
        if not model.unverified:
            self._disputed_until = -math.inf

    def blames_start(self, t: float, by_walls: bool) -> bool:
        """Whether an alarm now is put down to the start. Walls alone often mislead."""
        return t < self._began + AT_START and not by_walls

    def alarm(self, t: float, by_walls: bool, recent: Iterable[MeasurementModel]) -> None:
        motion, at_start, self._began = self._motion, self.blames_start(t, by_walls), -math.inf
        if at_start:
            return
        (then, distance), self._alarm = self._alarm, (t, motion.distance)
        if t - then >= RELAPSE or by_walls or motion.source == "none":
            return
        motion.set_aside = SetAside(t + 2 * RELAPSE, must_move=motion.measured)
        # A sensor that sees little of the motion is the one to blame, as on a trolley.
        moving = motion.distance - distance > MOVING * (t - then)
        if moving and all(model.unverified for model in recent):
            self._disputed_until = motion.set_aside.until

    def warnings(self, t: float, belief: Belief) -> list[str]:
        source = self._motion.estimator.source(t)
        if not self._motion.set_aside.holds(t) or source == "none":
            return self._miscalibrations(belief)
        doubt = ", but the beacon list may be at fault: is it mirrored or mixed up?"
        said = f"the {source} and the other sensors keep disagreeing: it is set aside"
        return [said + doubt if t < self._disputed_until else said]

    def _miscalibrations(self, belief: Belief) -> list[str]:
        motion = self._motion
        # A Kalman filter's scale strays too far by chance to blame the odometry.
        known = motion.settings.filter == "pf" and motion.distance > SCALE_KNOWN
        if not (known and motion.source == "odometry"):
            return []
        factors = {SCALED: belief.scale, TURNS_SCALED: 1 + belief.turn_error}
        return [
            text.format(factor)
            for text, factor in factors.items()
            if not 1 / WRONG_SCALE < factor < WRONG_SCALE
        ]
