"""The particle filter: the one estimator that keeps out of walls and can hold several guesses.

See Thrun, Burgard and Fox, Probabilistic Robotics, section 8.3.
"""

import math
from dataclasses import replace

import numpy as np

from ips_fusion.arrays import Bools, Floats
from ips_fusion.filters.particle.cloud import Cloud
from ips_fusion.filters.particle.resampling import (
    effective_size,
    kld_count,
    largest_exponent,
    normalised,
    reweigh,
    systematic,
)
from ips_fusion.filters.particle.smoother import AncestorSmoother
from ips_fusion.filters.protocol import Filter
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.protocol import PRECISE, MeasurementModel
from ips_fusion.models.measurement.walls import measured_paths, random_paths, without_favour
from ips_fusion.models.motion.protocol import WRONG_SCALE_SIGMA, HiddenPrior, MotionModel
from ips_fusion.models.motion.random_walk import deflect, velocity_sigma
from ips_fusion.models.state import (
    OFFSET_ROW,
    ROWS,
    SCALE_ROW,
    VX_ROW,
    Belief,
    States,
    heading_offsets,
)
from ips_fusion.position import Position
from ips_fusion.settings import Settings

RESAMPLE_BELOW = 0.5  # effective size, as a share of the count
DEGENERATE = 0.015  # as a share of `min_particles`
FOR_VEER = 3  # times as many: a coarse sensor takes many metres to tell veers apart
MOST_STAGES = 12
LONGEST_JITTER = 1.0  # m
WIDE_TURN = 0.5  # rad by which the heading may jump before more particles are needed
MOST_REMEMBERED = 4_000_000  # particles in the smoother, at some 50 bytes each
SILENCE = 3.0  # s without an update
INJECTED_SHARES = (0.1, 0.2, 0.7)  # of the particles that stay, go near, and go anywhere
SEARCH = 10.0  # m for which all are kept after injection, or chance picks between places
NEAR = 3.0  # m
NEW_HEADINGS = 0.5  # share of injected particles; a wrong heading may be what led the filter astray
SHRUNK = 0.85  # scale below which a path escapes walls just by being short
LEAST_HYPOTHESES = 0.15  # share of the particles that try any heading, however small its chance


class ParticleFilter(Filter):
    """`_x` and `_y` are replaced, never changed in place, since the smoother keeps them."""

    def __init__(self, floor: FloorModel, settings: Settings, start: Position | None) -> None:
        super().__init__(floor, settings, start)
        count = settings.min_particles if start else settings.max_particles
        self._x, self._y = (
            self._around(start, count) if start else floor.anywhere(count, self.random)
        )
        self._hidden: Floats = np.zeros((ROWS, count), np.float32)  # single halves the cost
        self._weights: Floats = np.full(count, 1 / count)
        self._smoother = AncestorSmoother()
        self._has_velocity = self._precise = False
        self._placed = start is not None  # if not, a shrunken walk would fit any large room
        self._silence = math.inf
        self._search_left = 0.0  # m
        self._cloud: Cloud | None = None
        self._belief: Belief | None = None
        self.reset_hidden(HiddenPrior())

    def accepts(self, model: MeasurementModel) -> bool:
        return True

    def predict(self, motion: MotionModel) -> None:
        self._prepare_for(motion)
        x, y, walls = self._x, self._y, self.floor.walls
        dx, dy = motion.sample(self._hidden, self.random)
        self._silence += motion.duration
        self._search_left -= motion.distance
        if walls:
            crossed = walls.crossed(x, y, dx, dy)
            self.blocked = float(self._weights.dot(crossed)) if motion.measured else 0.0
            if motion.measured:
                fit, stopped = measured_paths(walls, x, y, crossed, motion.distance, self.random)
                if self.blocked and (self._prior.on_wheels or not self._placed):
                    shrunk = self._hidden[SCALE_ROW] < (SHRUNK if self._prior.on_wheels else 1)
                    fit = without_favour(fit, self._weights, shrunk)
            else:
                updating = self._silence < SILENCE
                fit, stopped = random_paths(walls, x, y, crossed, motion.duration, updating)
                deflect(self._hidden, stopped, self.random)
            dx[stopped] = dy[stopped] = 0
            self._adopt(normalised(self._weights * fit))
        self._place(x + dx, y + dy)

    def update(self, model: MeasurementModel) -> None:
        self._silence, self._precise = 0.0, model.precision < PRECISE
        self._placed |= model.locates
        if model.heading:
            self._draw_headings()
        fit = model.log_likelihood(self._states(model))
        posterior = reweigh(self._weights, fit)
        if (
            posterior is None
            or effective_size(posterior) < DEGENERATE * self.settings.min_particles
        ):
            self._correct_progressively(model, fit)
        else:
            self._adopt(posterior)

    def belief(self) -> Belief:
        self._belief = self._belief or self._current_cloud().belief(self._weights)
        return self._belief

    def reset_position(self, position: Position) -> None:
        self._resample()
        self._place(*self._around(position, len(self._weights)))

    def reset_hidden(self, prior: HiddenPrior) -> None:
        self._prior, self._headings_drawn, self._has_velocity = prior, False, False
        # A small chance of any heading waits for the first move, which draws again, with weights.
        self._draw_hidden(prior if prior.unknown == 1 else replace(prior, unknown=0.0))

    def recover(self, anywhere: float) -> None:
        """Inject particles, near and far, as augmented Monte Carlo localisation does."""
        count, self._search_left = self.settings.max_particles, SEARCH
        self._resample(count)
        role = self.random.choice(3, count, p=INJECTED_SHARES)
        near_x, near_y = self.random.normal([self._x, self._y], NEAR)
        x, y = self.floor.anywhere(count, self.random)
        self._place(np.choose(role, [self._x, near_x, x]), np.choose(role, [self._y, near_y, y]))
        turned = (role > 0) & (self.random.random(count) < NEW_HEADINGS)
        self._draw_hidden(replace(self._prior, unknown=1.0), turned)
        if not self._headings_drawn:
            self._prior = replace(self._prior, unknown=1.0)
        chances = np.array([(1 - anywhere) / 2, (1 - anywhere) / 2, anywhere])
        weights = (chances / INJECTED_SHARES)[role]
        if self.floor.walls:
            weights[(role > 0) & self.floor.walls.blocked(self._x, self._y)] = 0
        self._weights, self.blocked = weights / weights.sum(), 0.0

    def places(self, count: int) -> States:
        drawn = systematic(self._weights, count, self.random)
        return States(self._x[drawn], self._y[drawn])

    def particles(self, limit: int) -> Floats:
        # A generator of its own, so that looking does not change the track.
        drawn = systematic(self._weights, min(limit, len(self._weights)), np.random.default_rng(0))
        hidden = self._hidden[:, drawn]
        course = np.arctan2(hidden[VX_ROW + 1], hidden[VX_ROW])
        return np.column_stack([self._x[drawn], self._y[drawn], heading_offsets(hidden), course])

    def remember(self) -> None:
        self._smoother.remember(self._current_cloud())

    def smooth(self, count: int) -> list[Belief]:
        return self._smoother.smooth(count, self._weights)

    @property
    def remembers_too_much(self) -> bool:
        return self._smoother.size > MOST_REMEMBERED

    def _prepare_for(self, motion: MotionModel) -> None:
        """Resample only now, when motion will part the copies: a still tag loses no particles."""
        if motion.turn_sigma or motion.measured:
            self._draw_headings()
        if motion.turn_sigma > WIDE_TURN:
            self._resample(self.settings.max_particles)
        elif effective_size(self._weights) < RESAMPLE_BELOW * len(self._weights):
            self._resample()
        if not (motion.measured or self._has_velocity):
            sigma = velocity_sigma(self.settings.speed)
            self._hidden[VX_ROW:] = self.random.normal(0, sigma, (2, len(self._x)))
        self._has_velocity = not motion.measured

    def _draw_headings(self) -> None:
        """Until evidence bears on the hidden states, copies of a particle can have fresh ones."""
        if not self._headings_drawn:
            self._headings_drawn = True
            self._resample(None if self._prior.unknown < 1 else self.settings.max_particles)
            self._adopt(normalised(self._weights * self._draw_hidden(self._prior)))

    def _draw_hidden(self, prior: HiddenPrior, chosen: Bools | bool = True) -> Floats:
        """Draw the chosen particles' hidden states afresh. Gives their importance weights."""
        count, share = len(self._x), prior.unknown and max(prior.unknown, LEAST_HYPOTHESES)
        offset, wander, scale = self.random.standard_normal((3, count), np.float32)
        hypotheses = self.random.random(count) < share
        anything = self.random.uniform(-math.pi, math.pi, count)
        offset = np.where(hypotheses, anything, prior.offset + prior.offset_sigma * offset)
        wrong = prior.wrong_scale and self.random.random(count) < prior.wrong_scale
        scale *= np.where(wrong, WRONG_SCALE_SIGMA, prior.scale_sigma)
        zero, veer_variance = np.zeros(count), np.full(count, prior.veer_sigma**2)
        fresh = offset, prior.wander * wander, veer_variance, np.exp(scale), zero, zero
        self._hidden[:VX_ROW] = np.where(chosen, fresh, self._hidden[:VX_ROW])
        self._cloud = self._belief = None
        return np.where(hypotheses, prior.unknown / (share or 1), 1.0)

    def _correct_progressively(self, model: MeasurementModel, fit: Floats) -> None:
        """Apply a likelihood that is too narrow for the particles in stages, moving them between.

        See Musso, Oudjane and Le Gland, "Improving regularised particle filters", 2001.
        """
        applied = 0.0
        for _ in range(MOST_STAGES):
            exponent = largest_exponent(self._weights, fit, 1 - applied)
            self._adopt(reweigh(self._weights, exponent * fit))
            self._resample(len(self._weights))
            applied += exponent
            fit = self._jitter(model, applied)
            if applied >= 1:
                return

    def _jitter(self, model: MeasurementModel, exponent: float) -> Floats:
        """One Metropolis step, at many scales at once. Gives the new log likelihoods."""
        old, count = self._states(model), len(self._x)
        reach = min(0.5 * math.sqrt(self._x.var() + self._y.var()), LONGEST_JITTER)
        steps = self.random.standard_normal((3, count)) * 10 ** self.random.uniform(-1, 0, count)
        dx, dy = reach * steps[:2]
        turn = steps[2] * min(model.heading[1] / math.sqrt(exponent), 1) if model.heading else 0.0
        new = States(old.x + dx, old.y + dy, None if old.offset is None else old.offset + turn)
        before, after = model.log_likelihood(old), model.log_likelihood(new)
        taken = exponent * (after - before) > np.log(self.random.random(count))
        if walls := self.floor.walls:
            taken &= ~walls.blocked(new.x, new.y) | walls.blocked(old.x, old.y)
        self._hidden[OFFSET_ROW] += taken * turn
        self._place(old.x + taken * dx, old.y + taken * dy)
        return np.where(taken, after, before)

    def _states(self, model: MeasurementModel) -> States:
        return States(self._x, self._y, heading_offsets(self._hidden) if model.heading else None)

    def _around(self, position: Position, count: int) -> tuple[Floats, Floats]:
        x, y = self.random.multivariate_normal(position.xy, position.covariance, count).T
        if self.floor.walls:
            free = np.flatnonzero(~self.floor.walls.blocked(x, y))
            if len(free) > count / 20:
                return np.resize(x[free], count), np.resize(y[free], count)
        return x, y

    def _current_cloud(self) -> Cloud:
        if self._cloud is None:
            prior = None if self._headings_drawn else self._prior
            self._cloud = Cloud.of(self._x, self._y, self._hidden, self._has_velocity, prior)
        return self._cloud

    def _place(self, x: Floats, y: Floats) -> None:
        self._x, self._y, self._cloud, self._belief = x, y, None, None

    def _adopt(self, posterior: Floats | None) -> None:
        if posterior is not None:
            self._weights, self._belief = posterior, None

    def _resample(self, count: int | None = None) -> None:
        parents = systematic(self._weights, count or self._adapted_count(), self.random)
        self._smoother.resampled(self._weights, parents)
        # Clipping is faster than NumPy's check of the bounds.
        x, y, self._hidden = (
            each.take(parents, axis=-1, mode="clip") for each in (self._x, self._y, self._hidden)
        )
        self._place(x, y)
        self._weights = np.full(len(parents), 1 / len(parents))

    def _adapted_count(self) -> int:
        if self._search_left > 0:
            return self.settings.max_particles
        drawn = systematic(self._weights, len(self._weights), self.random)
        needed = kld_count(self._x[drawn], self._y[drawn], self._current_cloud().heading[drawn])
        relies_on_veer = self._prior.on_wheels and not self._precise
        fewest = self.settings.min_particles * (FOR_VEER if relies_on_veer else 1)
        return min(max(needed, fewest), self.settings.max_particles)
