"""Fit one transmitter's path loss, and its position where that is not given or is wrong."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.radio.path_loss import TYPICAL_EXPONENT, decibel_distance
from ips_fusion.site.model import Beacon
from ips_fusion.survey.samples import FOLDS
from ips_fusion.survey.visits import Visits

VISIT_SIGMA = 5.0  # dB
EXPONENT_SIGMA = 0.5
EXPONENT_RANGE = (0.8, 5.0)
UNKNOWN_RISE = 2.0  # m above the tag; transmitters that nobody placed are mostly on ceilings
STRAY = 8.0  # m by which a transmitter may be from where it is loudest
SEARCH_PATTERN = np.mgrid[-1:1:7j, -1:1:7j].reshape(2, -1).T
CONTRADICTED_BY = 3.0  # m
SEPARATE = 3.0  # m
CONTRADICTING_EVIDENCE = 15.0  # chi-squared
CONTRADICTING_FIT = 0.5  # the cost at the best place, as a share of that at the given one


@dataclass(frozen=True)
class PathLossFit:
    x: float
    y: float
    rise: float
    rssi_1m: float
    exponent: float
    cost: float

    @property
    def place(self) -> complex:
        return complex(self.x, self.y)

    def distances(self, xy: Floats) -> Floats:
        return np.asarray(
            np.sqrt((xy[..., 0] - self.x) ** 2 + (xy[..., 1] - self.y) ** 2 + self.rise**2)
        )

    def mean(self, xy: Floats, weakest: float) -> Floats:
        loss = decibel_distance(self.distances(xy) ** 2)
        return np.asarray(np.maximum(self.rssi_1m - self.exponent * loss, weakest))


def fit_transmitter(visits: Visits, listed: Beacon | None, tag_height: float) -> PathLossFit:
    """The fit at the listed place, unless there is none or the readings contradict it."""
    if not listed:
        return _search(visits, UNKNOWN_RISE, TYPICAL_EXPONENT)
    rise = 0.0 if listed.z is None else listed.z - tag_height
    exponent = listed.exponent or TYPICAL_EXPONENT
    given = _best_of(np.array([[listed.x, listed.y]]), visits, rise, exponent, 0.0)
    found = _search(visits, rise, exponent)
    far = math.hypot(found.x - listed.x, found.y - listed.y) > CONTRADICTED_BY
    # Neighbouring visits share their shadowing, so only separate places count as evidence.
    places = len(np.unique(visits.xy // SEPARATE, axis=0))
    evidence = (given.cost - found.cost) * places / _effective_readings(visits).sum()
    better = found.cost < CONTRADICTING_FIT * given.cost and evidence > CONTRADICTING_EVIDENCE
    return found if far and better else given


def residuals_by_fold(
    visits: Visits, listed: Beacon | None, tag_height: float, weakest: float
) -> Floats:
    """A column for each fold: all visits' residuals from a fit that has not seen that fold."""
    columns = []
    for fold in range(FOLDS):
        kept = visits.fold != fold
        rest = replace(
            visits,
            xy=visits.xy[kept],
            dbm=visits.dbm[kept],
            count=visits.count[kept],
            sigma=visits.sigma[kept],
        )
        fit = fit_transmitter(rest if kept.any() else visits, listed, tag_height)
        columns.append(visits.dbm - fit.mean(visits.xy, weakest))
    return np.column_stack(columns)


def _search(visits: Visits, rise: float, exponent: float) -> PathLossFit:
    """Try ever finer grids of places, starting around the loudest readings."""
    loudness = 10 ** ((visits.dbm - visits.dbm.max()) / 10) * _effective_readings(visits)
    loudest = centre = loudness @ visits.xy / loudness.sum()
    for reach in (15.0, 5.0, 1.6, 0.5):
        places = centre + reach * SEARCH_PATTERN
        strayed = ((places - loudest) ** 2).sum(axis=1) / STRAY**2
        fit = _best_of(places, visits, rise, exponent, strayed)
        centre = np.array([fit.x, fit.y])
    return fit


def _best_of(
    places: Floats, visits: Visits, rise: float, exponent: float, penalty: Floats | float
) -> PathLossFit:
    """Ridge regression at each place, pulled towards `exponent`."""
    weights = _effective_readings(visits) / VISIT_SIGMA**2
    east, north = places.T[:, :, None] - visits.xy.T[:, None]
    loss = decibel_distance(east**2 + north**2 + rise**2)
    mean_loss, mean_dbm = loss @ weights / weights.sum(), visits.dbm @ weights / weights.sum()
    lever, level, pull = loss - mean_loss[:, None], visits.dbm - mean_dbm, EXPONENT_SIGMA**-2
    exponents = (pull * exponent - lever @ (weights * level)) / (pull + lever**2 @ weights)
    exponents = exponents.clip(*EXPONENT_RANGE)
    costs = (level + exponents[:, None] * lever) ** 2 @ weights + pull * (exponents - exponent) ** 2
    best = int((costs + penalty).argmin())
    (x, y), slope = places[best].tolist(), float(exponents[best])
    return PathLossFit(
        x, y, rise, float(mean_dbm + slope * mean_loss[best]), slope, float(costs[best])
    )


def _effective_readings(visits: Visits) -> Floats:
    """A long visit averages out the white noise, but not the bias of its place."""
    misplaced = 1 + (visits.sigma / SEPARATE) ** 2
    return np.asarray(2 * visits.count / (visits.count + 1.0) / misplaced)
