"""Keep a radio-only estimate beside the fused one, and doubt the pose by how far they are apart.

A filter tempers its readings, so once it has settled on a wrong place it leaves only slowly, and
its rivals gain as slowly. The last seconds' readings at full weight have no such memory. The places
that fit them are too noisy to steer by, but the farther off they lie, the larger the pose's error.
"""

import math
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ips_fusion.arrays import Array, Floats
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.state import States, second_moments
from ips_fusion.radio.scan import GAIN_SIGMA, Scan, merge, near_the_loudest


@dataclass(frozen=True)
class Parameters:
    """Fitted on held-out survey recordings, unless said otherwise."""

    period: float = 2.0  # s of readings behind one estimate; chosen
    places: int = 128  # that are tried in each of two rounds; chosen
    refined: int = 8  # best places of the first that the second looks around, and of it that count
    margin: float = 4.0  # log likelihood within which a place fits as well as the best
    chance: float = 0.3  # that the tag is at the nearest of those, and not at the pose
    across: float = 0.12  # of the doubt along the gap, since its bearing is rough
    kept: float = 0.4  # share of the doubt that outlasts an estimate


PARAMETERS = Parameters()


class RadioAlone:
    """`doubt` is what the gap adds to the covariance: xx, xy and yy."""

    def __init__(self, floor: FloorModel, seed: int) -> None:
        self._floor, self._random = floor, np.random.default_rng(seed)
        self._heard: list[tuple[Scan, States]] = []
        self._estimated_at = -math.inf
        self.doubt = 0.0, 0.0, 0.0

    def add(self, scan: Scan, weights: Floats, believed: States) -> None:
        """`weights` are the readings' own, with no tempering."""
        self._heard.append((scan.unadapted(weights, GAIN_SIGMA**2), believed))

    def estimate(self, t: float) -> None:
        """Every source's scan of time `t` has been added."""
        each = PARAMETERS
        if t < self._estimated_at + each.period:
            return
        recent = [pair for pair in self._heard if pair[0].t > t - each.period]
        self._heard, self._estimated_at = [], t
        x, y = fmean(at.x.mean() for _, at in recent), fmean(at.y.mean() for _, at in recent)
        gap = self._gap(merge([scan for scan, _ in recent]), x, y)
        along, across = np.array([second_moments(gap), second_moments(1j * gap)])
        new = each.chance * (along + each.across * across)
        xx, xy, yy = (each.kept * np.array(self.doubt) + (1 - each.kept) * new).tolist()
        self.doubt = xx, xy, yy

    def _gap(self, scans: list[Scan], x: float, y: float) -> complex:
        """From (x, y) to the nearest place that fits well. A few readings fit nearly anywhere."""
        each, pose = PARAMETERS, complex(x, y)
        tried_x, tried_y = near_the_loudest(scans, each.places, self._random)
        places = np.append(pose, self._free(tried_x + 1j * tried_y))
        fits = _fits(scans, places)
        # Many transmitters make a peak so narrow that those miss it, and a wrong pose fits best.
        offsets = self._random.standard_normal(2 * each.places).view(complex)
        best = np.resize(places[np.argsort(-fits)[: each.refined]], each.places)
        finer = self._free(best + self._floor.radio_error * offsets)
        finer_fits = _fits(scans, finer)
        peak = np.argsort(-finer_fits)[: each.refined]  # its flank would excuse a pose that is off
        places, fits = np.append(places, finer[peak]), np.append(fits, finer_fits[peak])
        gaps = places[fits >= fits.max() - each.margin] - pose
        return complex(gaps[np.abs(gaps).argmin()])

    def _free(self, places: Array) -> Array:
        return np.asarray(places[~self._floor.ground.blocked(places.real, places.imag)])


def _fits(scans: list[Scan], places: Array) -> Floats:
    return np.asarray(sum(scan.log_likelihood(places.real, places.imag) for scan in scans))
