"""The floor plan as evidence: a path that enters a wall is unlikely, however thin the wall.

    likelihood = exp(−entering) + exp(−slipping·length)

Either the plan is wrong and the tag went on, or the move was wrong and the tag stayed. Without the
second, a robot's many small moves would push the belief away from every wall. A path that starts on
blocked ground loses `inside` for each metre. See Woodman and Harle, "Pedestrian localisation for
indoor environments", 2008, whose particles are deleted instead.
"""

import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Bools, Floats, Ints
from ips_fusion.site.walls import Walls


@dataclass(frozen=True)
class Parameters:
    """Fitted on the mall's survey walks."""

    entering: float = 6.0
    slipping: float = 8.0  # a metre; fitted on survey drives
    bounce: float = 1.0  # by a random walk that meets a wall; fitted on the flat's survey
    inside: float = 1.0  # a metre, or a second of random walk


PARAMETERS = Parameters()


def measured_paths(
    walls: Walls, x: Floats, y: Floats, crossed: Bools, length: float, random: np.random.Generator
) -> tuple[Floats, Ints]:
    """The likelihood of paths from (x, y), of which some `crossed` a wall; and which stay."""
    fit, hit = np.ones(len(x)), crossed.nonzero()[0]
    inside = walls.blocked(x[hit], y[hit])
    through, stayed = math.exp(-PARAMETERS.entering), math.exp(-PARAMETERS.slipping * length)
    fit[hit] = np.where(inside, math.exp(-PARAMETERS.inside * length), min(through + stayed, 1))
    return fit, hit[~inside & (random.random(len(hit)) * (through + stayed) < stayed)]


def without_favour(fit: Floats, weights: Floats, group: Bools) -> Floats:
    """The likelihoods, scaled so that the group as a whole does no better than the rest."""
    ours, others = weights * group, weights * ~group
    own, fair = ours.dot(fit) * others.sum(), others.dot(fit) * ours.sum()
    return np.where(group, fit * (fair / own), fit) if own > fair else fit


def random_paths(
    walls: Walls, x: Floats, y: Floats, crossed: Bools, duration: float, updating: bool
) -> tuple[Floats, Ints]:
    """The same for a random walk, in which nothing says that the tag went on.

    Unless sensors are `updating` it, a penalty would be all that acts, and drag it to open ground.
    """
    inside = walls.blocked(x, y)
    stopped = crossed & ~inside
    fit = -PARAMETERS.bounce * updating * stopped - PARAMETERS.inside * duration * inside
    return np.exp(fit), np.flatnonzero(stopped)
