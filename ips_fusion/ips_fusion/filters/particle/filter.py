"""The particle filter: the one estimator that uses walls, routes and the magnetic field."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.dead_reckoning.moves import Coast, Move
from ips_fusion.filters.particle.cloud import Cloud
from ips_fusion.filters.particle.resampling import effective_size, kld_count, reweigh, systematic
from ips_fusion.filters.particle.smoother import AncestorSmoother
from ips_fusion.filters.particles import Particles
from ips_fusion.filters.protocol import Alignment, Belief, Filter
from ips_fusion.filters.terrain import BLOCKED_PENALTY, WALL_PENALTY, Habits, wall_penalty
from ips_fusion.measurements import Fix
from ips_fusion.models.floor import FloorModel
from ips_fusion.radio.scan import Scan
from ips_fusion.settings import Settings

RESAMPLE_BELOW = 0.5  # effective size, as a share of the count
MAGNETIC_LENGTH = 8.0  # m of travel that count as one independent magnetic reading
SILENCE = 3.0  # s without radio
NEARLY_ALL = 0.9
TRAPPED_AFTER = 4.0  # m for which nearly all the weight has run into walls
NEAR_SCOUTS = 3.0  # m
SCOUT_SHARES = (0.1, 0.2, 0.7)  # of the particles that stay, look near, and look anywhere
SCOUT_WEIGHTS = (0.3, 0.3, 0.4)
BLIND_SCOUT_WEIGHTS = (0.7, 0.28, 0.02)  # when only walls have raised the alarm
DOUBTING_SCOUTS = 0.3


class ParticleFilter(Filter):
    def __init__(self, floor: FloorModel, settings: Settings, start: Fix | None) -> None:
        super().__init__(floor, settings, start)
        count = settings.min_particles if start else settings.max_particles
        x, y = self._around(start, count) if start else floor.anywhere(count, self.random)
        self._particles = Particles.at(x, y, self.random)
        self._weights: Floats = np.full(count, 1 / count)
        self._alignment = Alignment()
        self._moved = self._coasting = False
        self._blocked_for, self._heard_at = 0.0, -math.inf
        self._habits = Habits(floor)
        self._ancestry = AncestorSmoother()
        self._cloud: Cloud | None = None
        self._belief: Belief | None = None

    def align(self, alignment: Alignment) -> None:
        self._alignment, self._moved, self._coasting = alignment, False, False
        # A small doubt waits for the first move, which draws the offsets again, with weights.
        self._particles.align(alignment if alignment.doubt == 1 else replace(alignment, doubt=0.0))
        self._cloud = self._belief = None

    def realign(self, sigma: float) -> None:
        if sigma > 0.5:
            self._resample(self.settings.max_particles)
        self._particles.realign(sigma)
        self._cloud = self._belief = None

    def move(self, move: Move) -> None:
        self._prepare_to_move(coasting=False)
        particles, walls, length = self._particles, self.floor.walls, math.hypot(move.dx, move.dy)
        dx, dy, direction = particles.stride(move, self._alignment)
        log_likelihood = self._habits.log_preference(move, particles.x, particles.y, direction)
        if walls:
            crossed = walls.crossed(particles.x, particles.y, dx, dy)
            log_likelihood -= wall_penalty(walls, particles.x, particles.y, crossed, length)
            change = length if self._weights.dot(crossed) > NEARLY_ALL else -length / 4
            self._blocked_for = max(self._blocked_for + change, 0.0)
        self._displace(dx, dy)
        self._weigh(log_likelihood)

    def coast(self, coast: Coast) -> None:
        self._prepare_to_move(coasting=True)
        particles, walls = self._particles, self.floor.walls
        dx, dy = particles.glide(coast, self.settings.speed)
        if walls:
            # Nothing says that the tag went on, so one that meets a wall turns away.
            inside = walls.blocked(particles.x, particles.y)
            stopped = walls.crossed(particles.x, particles.y, dx, dy) & ~inside
            dx[stopped] = dy[stopped] = 0
            particles.turn(np.flatnonzero(stopped))
            # In a silence the penalty would be all that acts, and drag the pose to open ground.
            penalty = WALL_PENALTY if coast.t < self._heard_at + SILENCE else 0.0
            self._weigh(-penalty * stopped - BLOCKED_PENALTY * coast.duration * inside)
        self._displace(dx, dy)

    def hear(self, scan: Scan) -> None:
        self._heard_at = scan.t
        self._weigh(scan.log_likelihood(self._particles.x, self._particles.y))

    def feel(self, field: tuple[float, float], distance: float) -> None:
        if self.floor.magnetic:
            fit = self.floor.magnetic.log_likelihood(self._particles.x, self._particles.y, field)
            self._weigh(fit * min(distance / MAGNETIC_LENGTH, 1.0))

    def fix(self, fix: Fix) -> None:
        squared = (self._particles.x - fix.x) ** 2 + (self._particles.y - fix.y) ** 2
        posterior = reweigh(self._weights, -squared / (2 * fix.sigma**2))
        if posterior is not None and effective_size(posterior) > 20:
            self._weights, self._belief = posterior, None
            return
        # Too few particles lie near the fix to stand for it: move the likeliest there.
        self._weigh(-squared / (2 * (fix.sigma**2 + self._weights.dot(squared) / 4)))
        self._resample(len(self._weights))
        self._particles.x, self._particles.y = self._around(fix, len(self._weights))

    def recover(self, scans: Sequence[Scan]) -> None:
        """Send out scouts, near and far. They weigh little, so that a false alarm costs little."""
        count = self.settings.max_particles
        self._resample(count)
        particles = self._particles
        role = self.random.choice(3, count, p=SCOUT_SHARES)
        x, y = self.floor.anywhere(count, self.random)
        near_x, near_y = self.random.normal([particles.x, particles.y], NEAR_SCOUTS)
        particles.x = np.choose(role, [particles.x, near_x, x])
        particles.y = np.choose(role, [particles.y, near_y, y])
        # A wrong heading may be what led it astray, so some scouts doubt it.
        doubters = (role > 0) & (self.random.random(count) < DOUBTING_SCOUTS)
        particles.align(replace(self._alignment, doubt=1.0), doubters)
        weights = (np.array(SCOUT_WEIGHTS if scans else BLIND_SCOUT_WEIGHTS) / SCOUT_SHARES)[role]
        if self.floor.walls:
            weights[(role > 0) & self.floor.walls.blocked(particles.x, particles.y)] = 0
        self._weights, self._blocked_for = weights / weights.sum(), 0.0
        for scan in scans:
            self.hear(scan)

    @property
    def trapped(self) -> bool:
        return self._blocked_for > TRAPPED_AFTER

    def belief(self) -> Belief:
        self._belief = self._belief or self._current_cloud().belief(self._weights)
        return self._belief

    def places(self, count: int) -> tuple[Floats, Floats]:
        drawn = systematic(self._weights, count, self.random)
        return self._particles.x[drawn], self._particles.y[drawn]

    def particles(self, limit: int) -> Floats:
        # A generator of its own, so that looking does not change the track.
        drawn = systematic(self._weights, min(limit, len(self._weights)), np.random.default_rng(0))
        cloud = self._current_cloud()
        return np.column_stack([cloud.x[drawn], cloud.y[drawn], cloud.heading[drawn]])

    def remember(self) -> None:
        self._ancestry.remember(self._current_cloud())

    def smooth(self, count: int) -> list[Belief]:
        return self._ancestry.smooth(count, self._weights)

    def _around(self, fix: Fix, count: int) -> tuple[Floats, Floats]:
        x, y = self.random.normal([[fix.x], [fix.y]], fix.sigma, (2, count))
        if self.floor.walls:
            free = np.flatnonzero(~self.floor.walls.blocked(x, y))
            if len(free) > count / 20:
                return np.resize(x[free], count), np.resize(y[free], count)
        return x, y

    def _current_cloud(self) -> Cloud:
        if self._cloud is None:
            each = self._particles
            heading = each.course if self._coasting else each.offset
            self._cloud = Cloud(each.x, each.y, heading, self._coasting)
        return self._cloud

    def _prepare_to_move(self, coasting: bool) -> None:
        """Resample only now, when motion will part the copies: a still tag loses no particles."""
        if not (self._moved or coasting):
            # No evidence bears on the offsets yet, so copies can be given fresh ones.
            self._coasting, self._moved = False, True
            self._resample(None if self._alignment.doubt < 1 else self.settings.max_particles)
            self._weigh(np.log(self._particles.align(self._alignment)))
        elif effective_size(self._weights) < RESAMPLE_BELOW * len(self._weights):
            self._resample()
        if coasting and not self._coasting:
            self._particles.set_off(self.settings.speed)
        self._coasting = coasting

    def _displace(self, dx: Floats, dy: Floats) -> None:
        self._particles.x, self._particles.y = self._particles.x + dx, self._particles.y + dy
        self._cloud = self._belief = None

    def _weigh(self, log_likelihood: Floats) -> None:
        posterior = reweigh(self._weights, log_likelihood)
        if posterior is None:
            self._blocked_for = math.inf
        else:
            self._weights, self._belief = posterior, None

    def _resample(self, count: int | None = None) -> None:
        parents = systematic(self._weights, count or self._adapted_count(), self.random)
        self._ancestry.resampled(self._weights, parents)
        self._particles.keep(parents)
        self._weights = np.full(len(parents), 1 / len(parents))
        self._cloud = self._belief = None

    def _adapted_count(self) -> int:
        drawn: Ints = systematic(self._weights, len(self._weights), self.random)
        cloud = self._current_cloud()
        needed = kld_count(cloud.x[drawn], cloud.y[drawn], cloud.heading[drawn])
        return min(max(needed, self.settings.min_particles), self.settings.max_particles)
