"""One filter following the tag on one floor, with its sensors and its integrity monitor."""

import cmath
import math
from collections import deque
from dataclasses import replace

import numpy as np

from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.estimates import Start
from ips_fusion.filters.registry import FILTER_TYPES
from ips_fusion.intake.drops import DropLog
from ips_fusion.measurements import Measurement, Rssi
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.protocol import Context, MeasurementModel
from ips_fusion.models.measurement.registry import SENSORS
from ips_fusion.models.state import Belief, States, second_moments
from ips_fusion.position import Position
from ips_fusion.settings import Settings
from ips_fusion.tracking.baseline import Baseline
from ips_fusion.tracking.cross_check import CrossCheck
from ips_fusion.tracking.estimate_builder import Snapshot, yaw_of
from ips_fusion.tracking.fault_exclusion import FaultExclusion
from ips_fusion.tracking.integrity_monitor import IntegrityMonitor
from ips_fusion.tracking.motion_predictor import MotionPredictor
from ips_fusion.tracking.shared_error import SharedError

OUTLIER = "far from the pose"
PLACES = 16  # that stand for the belief
RECENT = 2.0  # s of measurements from which the tag is found again
ANYWHERE, ANYWHERE_TRAPPED = 0.6, 0.02  # chances after an alarm; walls alone often mislead


class FloorLocaliser:
    def __init__(
        self,
        floor: FloorModel,
        settings: Settings,
        start: Start | None,
        motion: MotionPredictor,
        drops: DropLog,
    ) -> None:
        self.floor, self._motion, self._drops = floor, motion, drops
        position, displaced = _tag_position(floor, settings, start) if start else (None, 0.0)
        self.filter = FILTER_TYPES[settings.filter](floor, settings, position)
        self.sensors = {
            kind: sensor(floor, settings, drops.totals) for kind, sensor in SENSORS.items()
        }
        self.monitor = IntegrityMonitor(settings, start is not None)
        self.exclusion = FaultExclusion(motion)
        self.cross_checks = {kind: CrossCheck(sensor) for kind, sensor in self.sensors.items()}
        self._shared_error, self._baseline = SharedError(displaced**2), Baseline()
        self._updated_at = dict.fromkeys(self.sensors, -math.inf)
        self._recent: deque[MeasurementModel] = deque(maxlen=10)
        motion.begin(start)

    def step(
        self, t: float, duration: float, readings: dict[type[Measurement], list[Measurement]]
    ) -> list[Move]:
        """Predict up to `t`, and update by the `readings` that are due. Gives the moves."""
        moves = self._predict(t, duration)
        for kind, sensor in self.sensors.items():
            due = t - self._updated_at[kind] >= sensor.period(self._motion.source != "none")
            if due and kind in readings:
                self._updated_at[kind] = t
                tag = replace(self._context(t), outvoted=self.exclusion.is_outvoted(sensor, t))
                for model in sensor.models(readings.pop(kind), tag):
                    self._take(kind, model)
        trapped = self.monitor.trapped
        if self.monitor.raises_alarm(t):
            self._recover(t, trapped)
        return moves

    def snapshot(self, t: float, rival: complex | None) -> Snapshot:
        """The covariance will hold the `rival` place too."""
        belief, motion, unseen = self.filter.belief(), self._motion, self._motion.unseen(t)
        extra = self._shared_error.variance + motion.slack(t) ** 2 + unseen**2
        xx, xy, yy, turn = self._doubt(t, belief, rival)
        yaws = motion.frame_yaw(t) if self.filter.has_heading else None, motion.remembered_yaw()
        odom, covariance = motion.estimator.pose_at(t), (xx + extra, xy, yy + extra)
        baseline = self._baseline.yaw_variance
        snapshot = Snapshot(t, odom, *yaws, covariance, turn, baseline, motion.ahead(t))
        needs_heading = motion.may_be_on_wheels(t) and self.filter.has_heading
        yaw_variance = yaw_of(belief, snapshot)[1] if needs_heading else 0.0
        in_a_room = self.floor.radio.rooms_only and belief.cell
        spread = 0.0 if in_a_room else math.hypot(belief.spread, unseen)
        sound = self._site_fits(t, belief)
        left_out = self._shared_error.variance + xx + yy  # doubt lies mostly along one axis
        state = self.monitor.assess(t, spread, left_out, yaw_variance, sound)
        guided = motion.measured and self.filter.has_heading
        precise = motion.aiding.is_precise(t, RECENT)
        ambiguity = None if guided or precise else self.sensors[Rssi].ambiguity()
        return replace(snapshot, state=state, ambiguity=ambiguity)

    def _doubt(
        self, t: float, belief: Belief, rival: complex | None
    ) -> tuple[float, float, float, float]:
        """What other places at which the tag may be add to xx, xy, yy and the yaw's variance."""
        xx, xy, yy, turn = self.monitor.doubt(belief)
        others = [each.doubt(belief) for each in self.cross_checks.values() if each.disagrees(t)]
        for each in self.sensors.values():
            if any(doubt := each.doubt()) and not self.exclusion.is_outvoted(each, t):
                others.append(doubt)
        if rival is not None:
            others.append(second_moments(rival - belief.place))
        for more_xx, more_xy, more_yy in others:
            xx, xy, yy = xx + more_xx, xy + more_xy, yy + more_yy
        return xx, xy, yy, turn

    def _site_fits(self, t: float, belief: Belief) -> bool:
        since = t - self.monitor.settings.lost_after  # a sensor that is silent does no harm
        return not self.exclusion.doubts_site(t, belief) and not any(
            self._updated_at[kind] >= since and each.misfit and not self.exclusion.excludes(each, t)
            for kind, each in self.sensors.items()
        )

    def _context(self, t: float) -> Context:
        tag = self._motion.context(t, self.filter.belief())
        # To a filter with no heading, a step is no more than a random walk.
        return tag if self.filter.has_heading else replace(tag, measured=False)

    def _predict(self, t: float, duration: float) -> list[Move]:
        moves = self._motion.predict(self.filter, t, duration)
        if moves:
            belief, shift = self.filter.belief(), self._motion.shift
            self.monitor.moved(shift * cmath.rect(1, belief.offset), self.filter.blocked)
            self._shared_error.moved(abs(shift))
            self._baseline.moved(shift, belief)
        elif not self._motion.measured:
            self._shared_error.moved(abs(self.filter.belief().velocity) * duration)
        return moves

    def _take(self, kind: type[Measurement], model: MeasurementModel) -> None:
        if not self.filter.accepts(model):
            return
        sensor, belief, elsewhere = self.sensors[kind], self.filter.belief(), None
        if model.locates and self.exclusion.is_outvoted(sensor, model.t):
            elsewhere = self.cross_checks[kind].test(model, belief, self.monitor.settings.speed)
        else:
            self.cross_checks[kind].end()
        if self.exclusion.excludes(sensor, model.t):
            sensor.learn(model, elsewhere or belief.states, False)  # so that it can return
        else:
            self._update(kind, model, elsewhere)

    def _update(
        self, kind: type[Measurement], model: MeasurementModel, elsewhere: States | None
    ) -> None:
        """A sensor that puts the tag `elsewhere` learns there, or it would learn to agree."""
        before, tracking = self.filter.belief(), self.monitor.state == "tracking"
        unseen = self._motion.unseen(model.t)
        outlier = model.is_outlier(before, self._shared_error.variance + unseen**2)
        if outlier:
            self._drops.drop_one_of(kind, OUTLIER)
        else:
            self._apply(model)
        if not model.locates:
            return
        after, places = self.filter.belief(), self.filter.places(PLACES)
        if not outlier:
            # Once the tag is found, its best place alone: a spread would bias what is learned.
            own = after.states if tracking else places
            self.sensors[kind].learn(model, elsewhere or own, tracking and not elsewhere)
            self.exclusion.applied(self.sensors[kind], model)
            self._motion.aiding.applied(model, after.spread)
        if tracking and self._motion.source == "odometry":
            self._motion.noise_level.corrected(before, after)
        tag = self._context(model.t)
        # After an alarm the pose rests on these readings alone, so their errors cannot excuse it.
        shared = 0.0 if self.monitor.contradicted else self._shared_error.variance
        self.monitor.test(model, places, tag, shared + tag.slack**2, self._motion.stops.current)
        self._recent.append(model)
        self._motion.aiding.heard(model.t)

    def _apply(self, model: MeasurementModel) -> None:
        before = self.filter.belief()
        self.filter.update(model)
        if model.locates:
            after = self.filter.belief()
            self._shared_error.updated(type(model), model.biases(after.place), before, after)
            self._baseline.updated(before, after, self._shared_error.variance)
        if model.yaw:
            self._baseline.given()
            self._motion.observe_yaw(*model.yaw)

    def _recover(self, t: float, trapped: bool) -> None:
        if self.exclusion.blames_start(t, trapped):
            self._motion.begin(None)  # the start's heading is no better than its place
        self.exclusion.alarm(t, trapped, self._recent)
        self._motion.contradicted()
        self._baseline.restart()
        self.filter.recover(ANYWHERE_TRAPPED if trapped else ANYWHERE)
        for sensor in self.sensors.values():
            sensor.reset()
        # The newest of each kind: older ones were taken elsewhere, and may be why it was lost.
        for model in {type(each): each for each in self._recent if each.t > t - RECENT}.values():
            self._apply(model.unadapted())


def _tag_position(floor: FloorModel, settings: Settings, start: Start) -> tuple[Position, float]:
    """Where the tag is when the base is at the start, and how far that was moved out of a wall."""
    x, y = floor.walls.nearest_free(start.x, start.y) if floor.walls else (start.x, start.y)
    displaced, arm = math.hypot(x - start.x, y - start.y), complex(settings.tag_x, settings.tag_y)
    if start.yaw is None:
        return Position(np.array([x, y]), (start.sigma**2 + abs(arm) ** 2) * np.eye(2)), displaced
    arm *= cmath.exp(1j * start.yaw)
    return Position(np.array([x + arm.real, y + arm.imag]), start.sigma**2 * np.eye(2)), displaced
