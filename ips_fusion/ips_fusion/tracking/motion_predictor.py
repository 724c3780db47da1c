"""Choose the motion model that suits the sensors that are alive, and predict with it."""

import cmath
import math
from collections import deque
from dataclasses import replace

import numpy as np

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.chi_squared import CHI_SQUARED_999
from ips_fusion.dead_reckoning.estimator import MotionEstimator
from ips_fusion.dead_reckoning.moves import SILENCE, Motion, MotionSource, Move, Realign
from ips_fusion.estimates import Start
from ips_fusion.filters.protocol import Filter
from ips_fusion.measurements import Measurement
from ips_fusion.models.measurement.protocol import Context
from ips_fusion.models.motion.heading_jump import HeadingJump
from ips_fusion.models.motion.inertial import Inertial
from ips_fusion.models.motion.odometry import NoiseLevel, odometry_model, odometry_prior
from ips_fusion.models.motion.protocol import HiddenPrior, MotionModel
from ips_fusion.models.motion.random_walk import RandomWalk, velocity_sigma
from ips_fusion.models.motion.steps import STEP_TIME, step_model, step_prior, step_under_way
from ips_fusion.models.state import Belief
from ips_fusion.position import Position
from ips_fusion.settings import Settings
from ips_fusion.tracking.aiding import COASTING, Aiding
from ips_fusion.tracking.heading_match import HeadingMatch
from ips_fusion.tracking.set_aside import SetAside
from ips_fusion.tracking.stops import Stops

VELOCITY_WINDOW = 1.5  # s of steps that give a walker's velocity
SENSOR_WAIT = 0.5  # s for which a motion sensor may be late at the start
YAW_DIFFUSION = 0.25  # rad² a second, while nothing measures turns
BODY_SIGMA = 0.4  # m between a walker and the sum of the steps; fitted on mall surveys


class MotionPredictor:
    """`source` is what moves the filter: "none" is the random walk."""

    def __init__(self, settings: Settings, surveyed_stride: float) -> None:
        self.settings, self._stride = settings, surveyed_stride
        self.source: MotionSource = "none"
        self.distance = 0.0
        self.shift = self.reckoned = 0j  # the sum of the last moves, and of all, used or not
        self.moved = False
        self.noise_level = NoiseLevel()
        self.aiding = Aiding()
        self.set_aside = SetAside()
        self.known_yaw: tuple[float, float] | None = None  # and its variance, from a start or a fix
        self._yaw_age = 0.0  # s of random walk since that was known
        self._recent: deque[Move] = deque()
        self._prior = HiddenPrior()
        self._started = False
        self._began: float | None = None
        self._known_at: float | None = None  # when last a start or measured motion placed the tag
        self.reset_sensors()
        self._parked_in_gap = True

    def reset_sensors(self) -> None:
        """Forget all that the motion sensors have said."""
        self.estimator = MotionEstimator(self.settings, self._stride)
        self._motions: list[Motion] = []
        self._aligned_to: MotionSource = "none"
        self._before_gap: Belief | None = None
        self._parked_in_gap = False
        self._match, self.stops = HeadingMatch(), Stops()

    def begin(self, start: Start | None) -> None:
        """A new filter is about to be driven."""
        self._started, self._aligned_to, self._before_gap = start is not None, "none", None
        self.known_yaw, self._known_at, self._match = None, None, HeadingMatch()
        self.stops = Stops()
        if start and start.yaw is not None:
            self.observe_yaw(start.yaw, start.yaw_sigma)

    def observe_yaw(self, yaw: float, sigma: float) -> None:
        self.known_yaw, self._yaw_age = (yaw, sigma**2), 0.0

    def contradicted(self) -> None:
        """The tag is not where motion has taken the filter."""
        self.known_yaw = self._before_gap = None
        self._parked_in_gap = False

    def feed(self, block: list[Measurement]) -> None:
        self._motions += self.estimator.feed(block)

    def predict(self, estimator: Filter, t: float, duration: float) -> list[Move]:
        """Apply all motion up to `t`, which is `duration` after the last. Gives the moves."""
        self._began = t if self._began is None else self._began
        was, self.source = self.source, self._choose_source(t)
        if self.measured or self._known_at is None:
            self._known_at = t
        motions, self._motions = self._motions, []
        moves = [motion for motion in motions if isinstance(motion, Move)]
        self.shift = sum((move.shift for move in moves), 0j)
        self.reckoned += self.shift
        self.set_aside.moved(self.shift)
        if len(moves) < len(motions):  # the motion frame has turned
            self._match = HeadingMatch()
        elif moves and not self.estimator.on_wheels:
            placed = self.aiding.is_precise(t, COASTING)
            self._match.add(self.shift, estimator.belief().place if placed else None)
        if self.source == "none":
            self.stops = Stops()
            self._walk_at_random(estimator, t, duration, was)
            return []
        if self.source != self._aligned_to:
            self._align(estimator, t)
        if self._before_gap:
            self._close_gap(estimator, self._before_gap, motions)
        else:
            for motion in motions:
                self._apply(estimator, self._model(motion))
        if moves:
            self.moved, self.known_yaw, self._parked_in_gap = True, None, True
            self._recent.extend(moves)
        while self._recent and self._recent[0].t < t - VELOCITY_WINDOW:
            self._recent.popleft()
        newest = self.estimator.odometer.newest
        self.stops.reported(newest.t if newest else t, self._velocity() if moves else 0j)
        return moves

    @property
    def measured(self) -> bool:
        return self.source in ("steps", "odometry")

    def may_be_on_wheels(self, t: float) -> bool:
        """At first, odometry may only be late."""
        undecided = self.settings.carrier == "auto" and self.source == "none"
        return self.estimator.on_wheels or (undecided and self._is_early(t))

    def frame_yaw(self, t: float) -> float | None:
        """The base's yaw in the motion frame, while a sensor measures it."""
        return None if self.source == "none" else self.estimator.yaw_at(t)

    def remembered_yaw(self) -> tuple[float, float]:
        """The last yaw that was known outright, and its variance by now."""
        yaw, variance = self.known_yaw or (0.0, UNIFORM_VARIANCE)
        return yaw, min(variance + YAW_DIFFUSION * self._yaw_age, UNIFORM_VARIANCE)

    def ahead(self, t: float) -> complex:
        """How far a walker has come since the last step, in the motion frame."""
        if self.source != "steps" or not self._recent:
            return 0j
        last = self._recent[-1]
        length = step_under_way(t - last.t) * abs(last.shift)
        return cmath.rect(length, self.estimator.yaw_at(t))

    def slack(self, t: float) -> float:
        """Metres by which the tag may have moved on since the filter was last told."""
        odometer = self.estimator.odometer
        if self.source == "odometry" and odometer.newest:
            return abs(odometer.velocity) * max(t - odometer.newest.t - 0.1, 0.0)
        if self.source != "steps":
            return 0.0
        return math.hypot(self.estimator.unconfirmed / 2, BODY_SIGMA * bool(self._recent))

    def unseen(self, t: float) -> float:
        """Metres along each axis that the tag may have gone any way since a sensor last said.

        A random walk allows for less: it keeps its course, and walls hold its particles back.
        """
        since = t if self._known_at is None else max(self._known_at, self.aiding.applied_at)
        return velocity_sigma(self.settings.speed) * max(t - since, 0.0)

    def context(self, t: float, belief: Belief) -> Context:
        to_map = belief.mean_turn
        velocity = self._velocity() * to_map if self.measured else belief.velocity
        state_time, facing = t, 0j
        if self.source == "odometry":
            state_time = self._recent[-1].t if self._recent else t
        elif self.source == "steps":
            state_time -= STEP_TIME * step_under_way(t - self._recent[-1].t) if self._recent else 0
            facing = cmath.rect(1, self.estimator.yaw_at(t)) * to_map
        frame_yaw = None if self.source == "none" else self.estimator.yaw_at
        motion = self.distance, velocity, facing, self.measured, self.slack(t)
        return Context(t, belief, state_time, *motion, frame_yaw, self.estimator.up)

    def _velocity(self) -> complex:
        """As odometry or steps have it, in the motion frame."""
        if self.source == "odometry":
            return self.estimator.odometer.velocity
        return sum((move.shift for move in self._recent), 0j) / VELOCITY_WINDOW

    def _is_early(self, t: float) -> bool:
        return t - (self._began or 0.0) < SENSOR_WAIT

    def _choose_source(self, t: float) -> MotionSource:
        source, odometer = self.estimator.source(t), self.estimator.odometer
        if self.set_aside.holds(t) or (source == "steps" and self.aiding.beats_steps(t)):
            self._aligned_to = "none"
            return "none"
        parked = self._parked_in_gap and self.aiding.watches(t) and odometer.parked
        return "odometry" if self.source == "odometry" and parked else source

    def _walk_at_random(
        self, estimator: Filter, t: float, duration: float, was: MotionSource
    ) -> None:
        if self._is_early(t) and not self.aiding.beats_steps(t):
            return
        if was != "none":
            duration += SILENCE  # in which the sensor fell silent, or held steps back
        if was == self._aligned_to != "none":
            belief = estimator.belief()
            self._before_gap = belief if was == "odometry" else None
            self.observe_yaw(belief.offset + self.estimator.yaw_at(t), belief.offset_variance**0.5)
        self._yaw_age += duration
        self._apply(estimator, RandomWalk(self.settings.speed, duration, self.aiding.is_precise(t)))

    def _align(self, estimator: Filter, t: float) -> None:
        # A yaw holds for odometry that is late at the start: the robot has probably waited too.
        waited = self.source == "odometry" and not self.moved
        yaw = self.known_yaw if waited or self._yaw_age < SILENCE else None
        if self.source == "odometry":
            prior = odometry_prior(yaw is not None)
        else:
            by_compass = self.estimator.north_referenced
            prior = step_prior(estimator.floor.walking, by_compass, self._started)
        if yaw:
            offset, sigma = yaw[0] - self.estimator.yaw_at(t), yaw[1] ** 0.5
            prior = replace(prior, offset=offset, offset_sigma=sigma, unknown=0.0)
        elif self.source == "steps" and prior.unknown == 1 and (found := self._match.offset()):
            prior = replace(prior, offset=found[0], offset_sigma=found[1], unknown=0.0)
        estimator.reset_hidden(prior)
        self._prior, self._aligned_to, self._before_gap = prior, self.source, None

    def _model(self, motion: Motion) -> MotionModel:
        if isinstance(motion, Realign):
            return HeadingJump(motion.sigma)
        if not isinstance(motion, Move):
            gain = cmath.rect(motion.acceleration * motion.duration, motion.heading)
            precise = self.aiding.is_precise(motion.t)
            return Inertial(self.settings.speed, motion.duration, precise, motion.turn, gain)
        if self.source == "steps":
            return step_model(motion, self._prior)
        self.noise_level.moved(abs(motion.rolled))
        level, watched = self.noise_level.value, self.aiding.watches(motion.t)
        return odometry_model(motion, self._prior, self.settings, level, watched)

    def _apply(self, estimator: Filter, model: MotionModel) -> None:
        estimator.predict(model)
        self.distance += model.distance

    def _close_gap(self, estimator: Filter, before: Belief, motions: list[Motion]) -> None:
        """Put the odometry's own account of a gap in place of the random walk, if the two agree."""
        self._before_gap, now = None, estimator.belief()
        moves = [motion for motion in motions if isinstance(motion, Move)]
        shift, rolled = sum(m.shift for m in moves), sum(m.rolled for m in moves)
        veered = before.veer * rolled + before.turn_error * sum(m.turn for m in moves)
        place = before.place + shift * cmath.rect(before.scale, before.offset + veered / 2)
        noise = (self.noise_level.value * self.settings.odometry_noise) ** 2 * abs(shift)
        variance = noise + abs(shift) ** 2 * min(before.offset_variance, 1)
        agree = now.mahalanobis(place, variance + before.spread**2 + 1) < CHI_SQUARED_999
        if len(moves) < len(motions) or not agree:
            estimator.predict(HeadingJump(math.pi))
            return
        turn_sigma = self.settings.odometry_turn_noise * math.sqrt(abs(rolled))
        estimator.predict(HeadingJump(turn_sigma, veered))
        covariance = before.covariance + variance * np.eye(2)
        if before.spread < 2 * now.spread:
            estimator.reset_position(Position(np.array([place.real, place.imag]), covariance))
