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

STEP_TIME = 0.55  # s


@dataclass(frozen=True)
class Parameters:
    """Fitted on the mall's survey walks, unless said otherwise."""

    along_sigma: float = 0.17  # m a step
    across_sigma: float = 0.25  # m a step
    turn_sigma: float = 0.01  # rad a step
    guess_sigma: float = 0.5  # m, of a step that the samples missed, or a part of one; chosen
    scale_sigma: float = 0.05  # of one walker's stride from the survey's
    unsurveyed_scale_sigma: float = 0.08  # and from a typical adult's; chosen
    wander: float = 0.05  # rad by which steel bends a compass
    going_on: float = 0.85  # the chance that a step follows a step
    # The chance that the device is not carried as in the survey. It is less from a known start,
    # which has more to lose by a wrong guess.
    other_placement: float = 0.002
    other_placement_started: float = 0.0003


PARAMETERS = Parameters()


def step_prior(walking: Walking, by_compass: bool, started: bool) -> HiddenPrior:
    each = PARAMETERS
    surveyed = walking.stride_scale != Walking.stride_scale
    scale_sigma = each.scale_sigma if surveyed else each.unsurveyed_scale_sigma
    if not by_compass or walking.heading_offset is None:
        return HiddenPrior(wander=each.wander * by_compass, scale_sigma=scale_sigma)
    unknown = each.other_placement_started if started else each.other_placement
    offset, sigma = walking.heading_offset, walking.heading_sigma
    return HiddenPrior(offset, sigma, unknown, each.wander, scale_sigma)


def step_under_way(since: float) -> float:
    """The share of the next step that is expected to be done, `since` seconds after the last.

    It falls again as that step becomes overdue, since the walker has probably stopped.
    """
    return PARAMETERS.going_on * max(1 - abs(since / STEP_TIME - 1), 0.0)


def step_model(move: Move, prior: HiddenPrior) -> Displacement:
    each = PARAMETERS
    along, across = (
        (each.guess_sigma,) * 2 if move.guessed else (each.along_sigma, each.across_sigma)
    )
    return Displacement(move.shift, along, across, each.turn_sigma, prior)
