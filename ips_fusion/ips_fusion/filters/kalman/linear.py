"""The Kalman filter: motion predicts, and the position that each model gives corrects.

It is linear but for the veer, in which it is an extended Kalman filter.
"""

import cmath
import math

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.chi_squared import CHI_SQUARED_999
from ips_fusion.filters.kalman.gaussian import (
    Gaussian,
    Prediction,
    predict,
    rauch_tung_striebel,
    update,
)
from ips_fusion.filters.kalman.moments import match_moments
from ips_fusion.filters.protocol import Filter
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.protocol import MeasurementModel
from ips_fusion.models.motion.heading_jump import HeadingJump
from ips_fusion.models.motion.protocol import HiddenPrior, MotionModel
from ips_fusion.models.motion.random_walk import velocity_sigma
from ips_fusion.models.state import (
    OFFSET,
    POSITION,
    SIZE,
    VEER,
    VELOCITY,
    Belief,
    direction,
    oriented,
)
from ips_fusion.position import Position
from ips_fusion.settings import Settings

SCALE_SIGMA = 0.1  # within which a measured heading leaves the scale alone
OBSERVE_POSITION, OBSERVE_OFFSET = np.eye(SIZE)[POSITION], np.eye(SIZE)[OFFSET]


class KalmanFilter(Filter):
    def __init__(self, floor: FloorModel, settings: Settings, start: Position | None) -> None:
        super().__init__(floor, settings, start)
        self._gathered: dict[type, list[MeasurementModel]] = {}
        self._steps: list[Prediction] = []
        self._remembered: list[int] = []  # steps taken by then
        self._prior = HiddenPrior()
        self._state = Gaussian(np.zeros(SIZE), np.zeros((SIZE, SIZE)))
        self._summarised, self._belief = self._state, _summary(self._state)
        self._replace(VELOCITY, np.zeros(2), velocity_sigma(settings.speed) ** 2 * np.eye(2))
        self._replace(OFFSET, np.zeros(2), np.eye(2) / 2)
        self.reset_position(start or Position(*floor.spread))

    def predict(self, motion: MotionModel) -> None:
        mean = self._state.mean
        step = predict(self._state, motion.transition(mean), motion.noise(mean))
        if not motion.linear:
            step.after.mean = motion.propagate(mean[None])[0]
        self._advance(step)

    def update(self, model: MeasurementModel) -> None:
        if model.linear_within < math.inf and self.belief().spread > model.linear_within:
            self._adopt(match_moments(model, self.floor, self._position))
        else:
            self._correct(model)
        if model.heading:
            self._correct_heading(*model.heading)

    def belief(self) -> Belief:
        if self._summarised is not self._state:
            self._summarised, self._belief = self._state, _summary(self._state)
        return self._belief

    def reset_position(self, position: Position) -> None:
        self._replace(POSITION, position.xy, position.covariance)

    def reset_hidden(self, prior: HiddenPrior) -> None:
        self._prior, offset = prior, cmath.rect(1, prior.offset)
        spread = oriented(prior.offset, prior.scale_variance, prior.offset_variance)
        if prior.unknown == 1:
            offset, spread = 0j, np.eye(2) / 2
        self._replace(OFFSET, np.array([offset.real, offset.imag]), spread)
        self._replace(slice(VEER, VEER + 1), np.zeros(1), np.full((1, 1), prior.veer_sigma**2))

    def recover(self, anywhere: float) -> None:
        self._gathered.clear()
        self.reset_position(Position(*self.floor.spread))
        self.reset_hidden(self._prior)
        self.predict(HeadingJump(1.5))  # a wrong heading may be what led it astray

    def remember(self) -> None:
        self._remembered.append(len(self._steps))

    def smooth(self, count: int) -> list[Belief]:
        states = rauch_tung_striebel(self._steps, self._state)
        done, rest = self._remembered[:count], self._remembered[count:]
        spent = rest[0] if rest else len(self._steps)
        self._remembered = [step - spent for step in rest]
        del self._steps[:spent]
        return [_summary(states[step]) for step in done]

    @property
    def _position(self) -> Position:
        return Position(self._state.mean[POSITION], self._state.covariance[POSITION, POSITION])

    def _correct(self, model: MeasurementModel) -> None:
        earlier = self._gathered.pop(type(model), [])
        if model.t - (earlier or [model])[0].t < model.fix_period:
            self._gathered[type(model)] = [*earlier, model]
            return
        found = model.position(earlier, self._position)
        if not found:
            self._adopt(match_moments(model, self.floor, self._position))
            return
        gate = math.inf if model.direct else CHI_SQUARED_999
        state = (
            update(self._state, OBSERVE_POSITION, found.xy, found.covariance, gate) or self._state
        )
        if self.floor.walls and not model.direct:
            # A position that is worked out can lead it out of the building, never to return.
            bounds = self.floor.walls.grid.bounds
            inside = state.mean[POSITION].clip(bounds[:2], bounds[2:])
            state = Gaussian(np.concatenate([inside, state.mean[2:]]), state.covariance)
        self._state = state

    def _correct_heading(self, offset: float, sigma: float) -> None:
        scale = math.hypot(*self._state.mean[OFFSET])
        measured = cmath.rect(scale if abs(scale - 1) < 0.3 else 1.0, offset)
        noise = oriented(offset, SCALE_SIGMA**2, sigma**2)
        pair = np.array([measured.real, measured.imag])
        self._state = update(self._state, OBSERVE_OFFSET, pair, noise) or self._state

    def _adopt(self, position: Position) -> None:
        """Take a posterior of the position, and carry the change to the other states."""
        state, prior = self._state, self._position
        gain = np.linalg.solve(prior.covariance, state.covariance[POSITION]).T
        change = gain @ (position.covariance - prior.covariance) @ gain.T
        self._state = Gaussian(
            state.mean + gain @ (position.xy - prior.xy), state.covariance + change
        )

    def _advance(self, step: Prediction) -> None:
        self._state = step.after
        if self._remembered:
            self._steps.append(step)

    def _replace(self, part: slice, mean: Floats, covariance: Floats) -> None:
        """Forget part of the state, as a step that the smoother can pass through."""
        transition, noise = np.eye(SIZE), np.zeros((SIZE, SIZE))
        transition[part, part], noise[part, part] = 0, covariance
        step = predict(self._state, transition, noise)
        step.after.mean[part] = mean
        self._advance(step)


def _summary(state: Gaussian) -> Belief:
    mean, covariance = state.mean, state.covariance
    x, y, a, b, veer, vx, vy = mean.tolist()
    (xx, xy), (_, yy) = covariance[POSITION, POSITION].tolist()
    offset = direction(mean[OFFSET], covariance[OFFSET, OFFSET])
    _, course_variance = direction(mean[VELOCITY], covariance[VELOCITY, VELOCITY])
    return Belief(
        x, y, xx, xy, yy, *offset, math.hypot(a, b), veer, complex(vx, vy), course_variance
    )
