"""Motion by a measured displacement d: the equations that steps and odometry share.

    p ← p + s·exp(iθ)·d + noise
    θ ← θ + veer·(distance rolled) + e·(angle turned) + noise

The scale s and the veer drift slowly, as a load or the floor changes. The turn error e is 0, unless
the track width is wrong, or −2 if the wheels are swapped.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.models.motion.protocol import (
    WRONG_SCALE_SIGMA,
    HiddenPrior,
    MotionModel,
    unit_noise,
)
from ips_fusion.models.state import (
    OFFSET,
    OFFSET_ROW,
    POSITION,
    SCALE_ROW,
    SIZE,
    TURN_ROW,
    VEER,
    VEER_ROW,
    VEER_VARIANCE_ROW,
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
    turn_error_sigma: float = 0.2  # of a wrong track width; chosen
    swapped: float = 0.3  # share of turn errors; chosen
    retry_rate: float = 0.002  # a metre or radian, of trying an ordinary calibration; simulated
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
    # The chances that θ jumps, and that s or e does. Only particles can follow those up.
    skid: float = 0.0
    miscalibration: float = 0.0
    turn: float = 0.0  # rad, by odometry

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
        veered = self.rolled * hidden[VEER_ROW]
        if prior.on_wheels:
            _turn_and_learn_veer(hidden, self.rolled, self.turn_sigma, turn)
        else:
            hidden[OFFSET_ROW] += self.turn_sigma * turn
        if self.skid:
            skidded = _some(hidden, self.skid, random)
            hidden[OFFSET_ROW, skidded] += random.normal(0, PARAMETERS.skid_sigma, len(skidded))
        if self.miscalibration:
            _try_calibrations(hidden, self.miscalibration, random)
        if prior.on_wheels:
            _retry_ordinary(hidden, length + abs(self.turn), prior, random)
            hidden[OFFSET_ROW] += self.turn * hidden[TURN_ROW]
        hidden[SCALE_ROW] += (1 - hidden[SCALE_ROW]) * min(drift**2 / 2, 1)
        hidden[SCALE_ROW] += drift * prior.scale_sigma * stretch
        if prior.wander:
            kept = math.exp(-length / PARAMETERS.wander_length)
            hidden[WANDER_ROW] *= kept
            hidden[WANDER_ROW] += prior.wander * math.sqrt(1 - kept**2) * extra
        course = heading_offsets(hidden) + cmath.phase(self.shift)
        if prior.on_wheels:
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
        noise[VEER, VEER] = (self.turn_sigma / PARAMETERS.veer_length) ** 2 * prior.on_wheels
        return noise


def _turn_and_learn_veer(hidden: Floats, rolled: float, turn_sigma: float, noise: Floats) -> None:
    """Add θ's noise. Part of it stands for the veer's error, so it corrects the veer.

    A veer that was drawn would hardly drift, and resampling would soon leave a few wrong values.
    So each particle has a Kalman filter for it. See Schön, Gustafsson and Nordlund, "Marginalized
    particle filters for mixed linear/nonlinear state-space models", 2005.
    """
    variance, own = hidden[VEER_VARIANCE_ROW], max(turn_sigma**2, 1e-20)
    sigma = np.sqrt(own + rolled**2 * variance)
    hidden[OFFSET_ROW] += sigma * noise
    hidden[VEER_ROW] += rolled * variance / sigma * noise
    hidden[VEER_VARIANCE_ROW] = variance * own / sigma**2 + own / PARAMETERS.veer_length**2


def _some(hidden: Floats, chance: float, random: np.random.Generator) -> Ints:
    count: int = hidden.shape[1]
    return random.integers(count, size=int(random.poisson(chance * count)))


def _try_calibrations(hidden: Floats, chance: float, random: np.random.Generator) -> None:
    scaled, turned = _some(hidden, chance, random), _some(hidden, chance, random)
    hidden[SCALE_ROW, scaled] = random.lognormal(0, WRONG_SCALE_SIGMA, len(scaled))
    errors = random.normal(0, PARAMETERS.turn_error_sigma, len(turned))
    hidden[TURN_ROW, turned] = np.where(random.random(len(turned)) < PARAMETERS.swapped, -2, errors)


def _retry_ordinary(
    hidden: Floats, travel: float, prior: HiddenPrior, random: np.random.Generator
) -> None:
    """A wrong heading or a poor map favours a short path, and drift alone never undoes that."""
    tried = _some(hidden, PARAMETERS.retry_rate * travel, random)
    hidden[TURN_ROW, tried] = 0
    far_off = tried[np.abs(hidden[SCALE_ROW, tried] - 1) > 3 * prior.scale_sigma]
    hidden[SCALE_ROW, far_off] = random.normal(1, prior.scale_sigma, len(far_off))
