"""The particles' state, and how motion changes it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Bools, Floats, Ints
from ips_fusion.dead_reckoning.moves import Coast, Move
from ips_fusion.filters.linear_motion import SCALE_DRIFT, WANDER_LENGTH, product
from ips_fusion.filters.protocol import Alignment
from ips_fusion.filters.velocity import decay_and_noise, velocity_sigma

PLACEMENT, MAGNETIC, SCALE, VX, VY = range(5)
DOUBTERS = 0.15  # least share of the particles that follow up a doubt


@dataclass
class Particles:
    """`x` and `y` are replaced, never changed in place, since the smoother keeps them.

    `traits` has a row each for the placement offset (which takes in an IMU's arbitrary yaw), the
    magnetic offset, the stride scale and the velocity. Single precision halves their cost.
    """

    x: Floats
    y: Floats
    traits: Floats
    random: np.random.Generator

    @classmethod
    def at(cls, x: Floats, y: Floats, random: np.random.Generator) -> Particles:
        particles = cls(x, y, np.zeros((5, len(x)), np.float32), random)
        particles.align(Alignment())
        return particles

    @property
    def offset(self) -> Floats:
        return np.asarray(self.traits[PLACEMENT] + self.traits[MAGNETIC])

    @property
    def course(self) -> Floats:
        return np.asarray(np.arctan2(self.traits[VY], self.traits[VX]))

    def keep(self, indices: Ints) -> None:
        self.x, self.y = self.x.take(indices), self.y.take(indices)
        self.traits = self.traits.take(indices, axis=1)

    def align(self, alignment: Alignment, chosen: Bools | bool = True) -> Floats:
        """Draw the offsets and scale of the chosen particles afresh, and give weights to suit.

        A small doubt gets more than its share of particles, so that it has enough to be right.
        """
        share = alignment.doubt and max(alignment.doubt, DOUBTERS)
        placement, magnetic, scale = self.random.standard_normal((3, len(self.x)), np.float32)
        anything = self.random.uniform(-math.pi, math.pi, len(self.x))
        doubted = self.random.random(len(self.x)) < share
        offset = np.where(doubted, anything, alignment.offset + alignment.sigma * placement)
        fresh = offset, alignment.wander * magnetic, np.exp(alignment.scale_sigma * scale)
        self.traits[:VX] = np.where(chosen, fresh, self.traits[:VX])
        return np.where(doubted, alignment.doubt / (share or 1), 1.0)

    def set_off(self, speed: float) -> None:
        self.traits[VX:] = self.random.normal(0, velocity_sigma(speed), (2, len(self.x)))

    def turn(self, indices: Ints) -> None:
        """Send these particles off in any direction, at the pace that they had."""
        course = self.random.uniform(-math.pi, math.pi, len(indices))
        pace = np.hypot(*self.traits[VX:, indices])
        self.traits[VX:, indices] = pace * np.cos(course), pace * np.sin(course)

    def realign(self, sigma: float) -> None:
        self.traits[PLACEMENT] += sigma * self.random.standard_normal(len(self.x))

    def stride(self, move: Move, alignment: Alignment) -> tuple[Floats, Floats, Floats]:
        """Draw each particle's displacement by a move, and give its direction too."""
        length = math.hypot(move.dx, move.dy)
        along, across, turn, stretch = self._noise(4)
        traits = self.traits
        traits[PLACEMENT] += move.turn_sigma * turn
        if alignment.wander:
            kept = math.exp(-length / WANDER_LENGTH)
            traits[MAGNETIC] *= kept
            traits[MAGNETIC] += alignment.wander * math.sqrt(1 - kept**2) * self._noise(1)[0]
        # The scale reverts to 1 just fast enough to keep its prior spread.
        traits[SCALE] += (1 - traits[SCALE]) * (SCALE_DRIFT**2 * length / 2)
        traits[SCALE] += SCALE_DRIFT * alignment.scale_sigma * math.sqrt(length) * stretch
        direction = self.offset + math.atan2(move.dy, move.dx)
        cos, sin = np.cos(direction), np.sin(direction)
        forward, left = (
            length * traits[SCALE] + move.along_sigma * along,
            move.across_sigma * across,
        )
        return forward * cos - left * sin, forward * sin + left * cos, direction

    def glide(self, coast: Coast, speed: float) -> tuple[Floats, Floats]:
        """Draw each particle's displacement by a coast."""
        decay, sigma = decay_and_noise(coast, speed)
        velocity = self.traits[VX:]
        velocity[:] = decay * product(math.cos(coast.turn), math.sin(coast.turn)) @ velocity
        velocity += sigma * self._noise(2)
        if coast.acceleration:
            facing = self.offset + coast.heading
            velocity += (
                coast.acceleration * coast.duration * np.array([np.cos(facing), np.sin(facing)])
            )
        return velocity[0] * coast.duration, velocity[1] * coast.duration

    def _noise(self, rows: int) -> Floats:
        """Unit variance. Uniform costs a quarter of Gaussian, and a few steps' sum is Gaussian."""
        return (self.random.random((rows, len(self.x)), np.float32) - 0.5) * math.sqrt(12)
