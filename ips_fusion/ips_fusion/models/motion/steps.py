"""The step model: pedestrian dead reckoning.

A step is a `Displacement` whose noise does not depend on its length:

    p ← p + s·exp(iθ)·d + N(0, diag(along², across²))        θ ← θ + N(0, turn²)

See Harle, "A survey of indoor inertial positioning systems for pedestrians", 2013.
"""

from dataclasses import dataclass

from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.models.motion.displacement import Displacement
from ips_fusion.models.motion.protocol import HiddenPrior
from ips_fusion.site.model import Walking


@dataclass(frozen=True)
class Parameters:
    """Fitted on the mall's survey walks, unless said otherwise."""

    along_sigma: float = 0.18  # m a step
    across_sigma: float = 0.13  # m a step
    turn_sigma: float = 0.01  # rad a step
    guess_sigma: float = 0.5  # m, of a step that fell in a gap; chosen
    scale_sigma: float = 0.08  # of one walker's stride from the survey's
    wander: float = 0.09  # rad by which steel bends a compass
    # The chance that the device is not carried as in the survey. It is less from a known start,
    # which has more to lose by a wrong guess.
    other_placement: float = 0.002
    other_placement_started: float = 0.0003


PARAMETERS = Parameters()


def step_prior(walking: Walking, by_compass: bool, started: bool) -> HiddenPrior:
    each = PARAMETERS
    if not by_compass or walking.heading_offset is None:
        return HiddenPrior(wander=each.wander * by_compass, scale_sigma=each.scale_sigma)
    unknown = each.other_placement_started if started else each.other_placement
    offset, sigma = walking.heading_offset, walking.heading_sigma
    return HiddenPrior(offset, sigma, unknown, each.wander, each.scale_sigma)


def step_model(move: Move, prior: HiddenPrior) -> Displacement:
    each = PARAMETERS
    along, across = (
        (each.guess_sigma,) * 2 if move.guessed else (each.along_sigma, each.across_sigma)
    )
    return Displacement(complex(move.dx, move.dy), along, across, each.turn_sigma, prior)
