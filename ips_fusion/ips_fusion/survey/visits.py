"""Pool a transmitter's readings by visit: one pass through one small square."""

from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.survey.samples import FOLDS, Samples

SIDE = 1.0  # m, or more if there would be too many
MOST_VISITS = 350  # the Gaussian process costs their cube


@dataclass(frozen=True)
class Visits:
    """`holder` gives the visit of each reading in `readings`."""

    xy: Floats
    dbm: Floats
    count: Ints
    fold: Ints
    readings: Floats
    holder: Ints
    sigma: Floats  # of each one's place


def visits(samples: Samples) -> Visits:
    fold, side = samples.fold, SIDE
    while True:
        keys = ((samples.x // side) * 1e6 + samples.y // side) * FOLDS + fold
        _, first, holder, count = np.unique(keys, True, True, True)
        if len(count) <= MOST_VISITS:
            break
        side *= 1.25
    columns = samples.x, samples.y, samples.dbm, samples.sigma
    x, y, dbm, sigma = (np.bincount(holder, each) / count for each in columns)
    return Visits(np.column_stack([x, y]), dbm, count, fold[first], samples.dbm, holder, sigma)
