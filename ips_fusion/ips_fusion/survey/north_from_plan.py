"""Find where north is on a plan, from walks of which only the starts are known.

Each walk's steps are turned about its start. North is the turn that keeps most out of walls.
"""

from collections.abc import Sequence

import numpy as np

from ips_fusion.angles import wrap
from ips_fusion.arrays import Floats
from ips_fusion.site.model import Walking
from ips_fusion.site.walls import Walls
from ips_fusion.survey.gait_calibration import AGREED_NORTH
from ips_fusion.survey.walks import Walk

OFFSETS = np.linspace(-np.pi, np.pi, 180, endpoint=False)
STEPS = 40  # from a start, beyond which dead reckoning has drifted too far
BLOCKED = 0.5  # log likelihood lost by each step on blocked ground
MISFITS = 0.1  # share of the walks that fit no better at the true offset than at any other
CONVINCING = 5.0  # log likelihood by which the best offset must lead those far from it


def north_from_plan(walks: Sequence[Walk], walls: Walls) -> float | None:
    """The heading offset of the compass, if the walks leave no doubt of it."""
    started = [walk for walk in walks if walk.north_referenced and len(walk.waypoints[0])]
    fit = sum((_log_likelihood(walk, walls) for walk in started), np.zeros(len(OFFSETS)))
    best = float(OFFSETS[fit.argmax()])
    far = np.abs(wrap(OFFSETS - best)) > 2 * AGREED_NORTH
    return best if fit.max() - fit[far].max() > CONVINCING else None


def _log_likelihood(walk: Walk, walls: Walls) -> Floats:
    (began, *_), (start, *_) = walk.waypoints
    path = walk.moves[walk.move_times > began][:STEPS].cumsum()
    places = start + np.exp(1j * OFFSETS)[:, None] * path
    free = np.exp(-BLOCKED * walls.blocked(places.real, places.imag).sum(axis=1))
    # Each walk has an offset of its own, near the common one.
    shared = np.exp(-0.5 * (wrap(OFFSETS - OFFSETS[:, None]) / Walking.heading_sigma) ** 2) @ free
    return np.asarray(np.log(MISFITS + (1 - MISFITS) * shared / shared.mean()))
