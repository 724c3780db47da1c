"""Learn a map of the magnetic field from a survey's steps."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter

from ips_fusion.arrays import Floats
from ips_fusion.site.grid import Grid, bounds_around
from ips_fusion.site.magnetic_map import MagneticMap
from ips_fusion.survey.samples import FOLDS
from ips_fusion.survey.walks import Walk

SPACING = 0.5  # m
FIELD_WIDTH = 1.2  # m
FIELD_PULL = 0.02  # steps a square metre at which the floor's mean field counts as much
FIELD_CAUTION = 1.5
FIELD_GAIN = 0.7  # share of the held-out variance that a map may leave, and earn its place


def learn_magnetic(walks: Sequence[Walk]) -> MagneticMap | None:
    """A magnetic map, if it predicts held-out walks."""
    tracks = [np.column_stack([*walk.positions_at(walk.move_times), walk.fields]) for walk in walks]
    tracks = [track[np.isfinite(track).all(axis=1)] for track in tracks]
    tracks = [track for track in tracks if len(track)]
    if len(tracks) < FOLDS:
        return None
    everything = np.concatenate(tracks)
    grid = Grid.covering(bounds_around(everything[:, :2], 5 * FIELD_WIDTH), SPACING)
    misses, supports = [], []
    for fold in range(FOLDS):
        rest = [track for number, track in enumerate(tracks) if number % FOLDS != fold]
        tested = np.concatenate(tracks[fold::FOLDS])
        mean, support = _field(np.concatenate(rest), grid)
        squares = grid.squares(tested[:, 0], tested[:, 1])
        misses.append(tested[:, 2:] - mean[:, squares].T)
        supports.append(support[squares])
    covered = np.concatenate(supports) > 0.8
    overall = everything[:, 2:].var(axis=0)
    if covered.sum() < 50:
        return None
    # Medians, since a walk with a badly calibrated magnetometer says nothing of the building.
    left = (1.48 * np.median(np.abs(np.concatenate(misses)[covered]), axis=0)) ** 2
    if not left.sum() < FIELD_GAIN * overall.sum():
        return None
    left = np.minimum(left * FIELD_CAUTION, overall)
    mean, support = _field(everything, grid)
    variance = left[:, None] * support**4 + overall[:, None] * (1 - support**4)
    return MagneticMap(grid, mean, np.sqrt(variance).clip(0.5))


def _field(track: Floats, grid: Grid) -> tuple[Floats, Floats]:
    """Kernel regression of both parts, and how much of it rests on data, from 0 to 1."""

    def smooth(weights: Floats | None) -> Floats:
        totals = grid.totals(track[:, 0], track[:, 1], weights)
        return np.asarray(gaussian_filter(totals, FIELD_WIDTH / SPACING, mode="constant").ravel())

    counts, pull = smooth(None), FIELD_PULL * SPACING**2
    mean = [(smooth(part) + pull * part.mean()) / (counts + pull) for part in track[:, 2:].T]
    return np.array(mean), counts / (counts + pull)
