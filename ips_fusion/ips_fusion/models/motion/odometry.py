"""The odometry model: wheels that veer, have a scale error, and slip.

A stretch of odometry that rolls l and turns φ is a `Displacement` with the variances

    along² = (k·odometry_noise)²·(l + turn_slip·φ)        turn² = k·odometry_turn_noise²·(l + φ)

They grow in proportion to the distance, so the rate of odometry does not matter. Scale and veer are
hidden states, and the noise level k is learned by covariance matching. Odometry that fits badly may
have skidded, or be wrongly calibrated. So the higher k is, the more particles try such a fault.

See Thrun, Burgard and Fox, Probabilistic Robotics, section 5.4; and Borenstein and Feng,
"Measurement and correction of systematic odometry errors in mobile robots", 1996.
"""

import math
from dataclasses import dataclass

from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.models.motion.displacement import Displacement
from ips_fusion.models.motion.protocol import HiddenPrior
from ips_fusion.models.state import Belief
from ips_fusion.settings import Settings


@dataclass(frozen=True)
class Parameters:
    scale_sigma: float = 0.05  # wheel radii and nominal speeds are a few per cent off
    wrong_scale: float = 0.15  # the chance of a wrong wheel size, gear ratio or unit; simulated
    veer_sigma: float = 0.04  # rad/m; wheels 0.25 m apart that differ by 1 %
    side_slip: float = 0.5  # of the forward error, for wheels that cannot roll sideways; chosen
    turn_slip: float = 0.1  # m of rolling that a radian's turn on the spot counts as; chosen
    fault_rate: float = 0.003  # a metre or radian, for each level above 1; fitted on survey drives
    # The noise level; all fitted on survey drives.
    first_level: float = 4.0
    least_level: float = 1.0
    most_level: float = 10.0
    window: float = 2.0  # m over which corrections are summed
    learning_rate: float = 0.15


PARAMETERS = Parameters()


def odometry_prior(heading_known: bool = False) -> HiddenPrior:
    """A wrong scale is tried only with a known heading: a short path would fit any heading."""
    each, wrong = PARAMETERS, PARAMETERS.wrong_scale * heading_known
    return HiddenPrior(scale_sigma=each.scale_sigma, veer_sigma=each.veer_sigma, wrong_scale=wrong)


def odometry_model(
    move: Move, prior: HiddenPrior, settings: Settings, level: float = 1.0, watched: bool = True
) -> Displacement:
    """Other calibrations are tried only while it is `watched` by a sensor that can refute them."""
    rolled, turn = abs(move.rolled), abs(move.turn)
    along = level * settings.odometry_noise * math.sqrt(rolled + PARAMETERS.turn_slip * turn)
    across = along if settings.carrier == "omnidirectional" else PARAMETERS.side_slip * along
    turn_sigma = settings.odometry_turn_noise * math.sqrt(level * (rolled + turn))
    fault = PARAMETERS.fault_rate * (level - 1) * (rolled + turn)
    sigmas, faults = (along, across, turn_sigma), (fault, fault * watched)
    return Displacement(move.shift, *sigmas, prior, move.rolled, *faults, move.turn)


class NoiseLevel:
    """Over any stretch, a consistent filter's corrections add up to the variance that they remove.

    Larger ones show too little process noise, and smaller ones too much.
    """

    def __init__(self) -> None:
        self.value = PARAMETERS.first_level
        self._distance = self._removed = 0.0
        self._correction = 0j

    def corrected(self, before: Belief, after: Belief) -> None:
        self._correction += after.place - before.place
        self._removed += before.cov_xx + before.cov_yy - after.cov_xx - after.cov_yy

    def moved(self, distance: float) -> None:
        self._distance += distance
        if self._distance < PARAMETERS.window:
            return
        if self._removed > 0:
            ratio = abs(self._correction) ** 2 / self._removed
            value = self.value * math.exp(PARAMETERS.learning_rate * (min(ratio, 5) - 1))
            self.value = min(max(value, PARAMETERS.least_level), PARAMETERS.most_level)
        self._distance, self._removed, self._correction = 0.0, 0.0, 0j
