"""Motion by a measured displacement d: the equations that steps and odometry share.

    p ← p + s·exp(iθ)·d + noise        θ ← θ + veer·(distance rolled) + noise

The scale s and the veer drift slowly, as a load or the floor changes.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.models.motion.protocol import HiddenPrior, MotionModel, unit_noise
from ips_fusion.models.state import (
    OFFSET,
    OFFSET_ROW,
    POSITION,
    SCALE_ROW,
    SIZE,
    VEER,
    VEER_ROW,
    WANDER_ROW,
    heading_offsets,
    oriented,
    product,
)


@dataclass(frozen=True)
class Parameters:
    drift: float = 0.05  # of the scale's prior sigma in a root metre; chosen
    veer_length: float = 40.0  # m; the veer drifts by the heading's noise over this; fitted
    skid_sigma: float = 1.5  # rad; chosen
    retry_rate: float = 0.002  # a metre, of a far-off scale trying an ordinary one; simulated
    wander_length: float = 10.0  # m over which a compass's offset changes; fitted on mall surveys


PARAMETERS = Parameters()


@dataclass(frozen=True)
class Displacement(MotionModel):
    """The sigmas are of the displacement, along and across itself, and of the change in θ."""

    linear = False

    shift: complex
    along_sigma: float
    across_sigma: float
    turn_sigma: float = 0.0
    prior: HiddenPrior = HiddenPrior()  # noqa: RUF009
    rolled: float = 0.0  # m, negative in reverse
    skid: float = 0.0  # the chance that θ jumps, which only particles can follow up

    @property
    def distance(self) -> float:  # type: ignore[override]
        return abs(self.shift)

    @property
    def variance(self) -> float:  # type: ignore[override]
        return self.distance**2

    def sample(self, hidden: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        prior, length = self.prior, self.distance
        along, across, turn, stretch, extra = unit_noise(5, hidden.shape[1], random)
        drift = PARAMETERS.drift * math.sqrt(length)
        hidden[OFFSET_ROW] += self.turn_sigma * turn
        if self.skid:
            skidded = random.integers(len(turn), size=random.poisson(self.skid * len(turn)))
            hidden[OFFSET_ROW, skidded] += random.normal(0, PARAMETERS.skid_sigma, len(skidded))
        if prior.wrong_scale:
            # A wrong heading at the start favours a short path, and drift alone never undoes that.
            count = random.poisson(PARAMETERS.retry_rate * length * len(turn))
            tried = random.integers(len(turn), size=count)
            tried = tried[np.abs(hidden[SCALE_ROW, tried] - 1) > 3 * prior.scale_sigma]
            hidden[SCALE_ROW, tried] = random.normal(1, prior.scale_sigma, len(tried))
        hidden[SCALE_ROW] += (1 - hidden[SCALE_ROW]) * min(drift**2 / 2, 1)
        hidden[SCALE_ROW] += drift * prior.scale_sigma * stretch
        if prior.wander:
            kept = math.exp(-length / PARAMETERS.wander_length)
            hidden[WANDER_ROW] *= kept
            hidden[WANDER_ROW] += prior.wander * math.sqrt(1 - kept**2) * extra
        course = heading_offsets(hidden) + cmath.phase(self.shift)
        if prior.veer_sigma:
            hidden[VEER_ROW] += self.turn_sigma / PARAMETERS.veer_length * extra
            veered = hidden[VEER_ROW] * self.rolled
            hidden[OFFSET_ROW] += veered
            course += veered / 2
        cos, sin = np.cos(course), np.sin(course)
        forward = length * hidden[SCALE_ROW] + self.along_sigma * along
        left = self.across_sigma * across
        return forward * cos - left * sin, forward * sin + left * cos

    def propagate(self, states: Floats) -> Floats:
        offset = states[:, OFFSET].dot((1, 1j))
        half_turn = np.exp(0.5j * self.rolled * states[:, VEER])
        step, offset = offset * half_turn * self.shift, offset * half_turn**2
        moved = states.copy()
        moved[:, POSITION] += step.view(float).reshape(-1, 2)
        moved[:, OFFSET] = offset.view(float).reshape(-1, 2)
        return moved

    def transition(self, mean: Floats) -> Floats:
        half_turn = cmath.rect(1, self.rolled * mean[VEER] / 2)
        by_veer = 1j * self.rolled * complex(*mean[OFFSET]) * half_turn
        step, turn = by_veer * self.shift / 2, by_veer * half_turn
        jacobian = np.eye(SIZE)
        jacobian[POSITION, OFFSET] = product(self.shift * half_turn)
        jacobian[OFFSET, OFFSET] = product(half_turn**2)
        jacobian[:VEER, VEER] = step.real, step.imag, turn.real, turn.imag
        return jacobian

    def noise(self, mean: Floats) -> Floats:
        prior, offset = self.prior, cmath.phase(complex(*mean[OFFSET]))
        drift = PARAMETERS.drift**2 * self.distance
        turn = self.turn_sigma**2 + prior.wander**2 * self.distance / PARAMETERS.wander_length
        noise = np.zeros((SIZE, SIZE))
        noise[POSITION, POSITION] = oriented(
            offset + cmath.phase(self.shift), self.along_sigma**2, self.across_sigma**2
        )
        noise[OFFSET, OFFSET] = oriented(offset, drift * prior.scale_sigma**2, turn)
        noise[VEER, VEER] = (self.turn_sigma / PARAMETERS.veer_length) ** 2 * bool(prior.veer_sigma)
        return noise
