"""Sum up weighted particles as one belief."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.arrays import Bools, Floats, Ints
from ips_fusion.models.motion.protocol import HiddenPrior
from ips_fusion.models.state import SCALE_ROW, VX_ROW, Belief, heading_offsets
from ips_fusion.site.grid import Grid

ONE_CLUSTER = 2.5  # m of spread below which two clusters are not worth telling apart
CLUSTER_SIDE = 1.5  # m
THIN = 0.03  # of the heaviest square's weight, below which a square parts two clusters


@dataclass(frozen=True)
class Cloud:
    """Particles at one time. `velocity` has a row for each axis, while a random walk moves them.

    `prior` stands for the hidden states until evidence bears on them. The particles' own would
    seem to agree, once readings of the place alone had left few of them.
    """

    x: Floats
    y: Floats
    offset: Floats
    calibration: Floats  # rows of the scale, the turn error and the veer
    velocity: Floats | None = None
    prior: HiddenPrior | None = None

    @classmethod
    def of(
        cls, x: Floats, y: Floats, hidden: Floats, has_velocity: bool, prior: HiddenPrior | None
    ) -> Cloud:
        """`calibration` is a view, not a copy: it is for the present belief alone."""
        velocity = hidden[VX_ROW:].copy() if has_velocity else None
        return cls(x, y, heading_offsets(hidden), hidden[SCALE_ROW:VX_ROW], velocity, prior)

    @property
    def heading(self) -> Floats:
        """The angle that decides where each particle goes next."""
        return self.offset if self.velocity is None else np.arctan2(*self.velocity[::-1])

    def belief(self, weights: Floats) -> Belief:
        """The heaviest cluster's mean, and the covariance of all particles about it."""
        x, y = float(weights.dot(self.x)), float(weights.dot(self.y))
        dx, dy = self.x - x, self.y - y
        weighted = weights * dx
        xx, xy, yy = float(weighted.dot(dx)), float(weighted.dot(dy)), float((weights * dy).dot(dy))
        cluster = weights
        if xx + yy > ONE_CLUSTER**2:
            cluster = self._heaviest_cluster(weights)
            east, north = float(cluster.dot(dx)), float(cluster.dot(dy))
            x, y = x + east, y + north
            xx, xy, yy = xx + east**2, xy + east * north, yy + north**2
        if self.prior:
            offset = self.prior.offset, min(self.prior.offset_variance, UNIFORM_VARIANCE)
            scale, turn_error, veer = 1.0, 0.0, 0.0
        else:
            offset = _direction(self._offsets, weights, cluster)
            scale, turn_error, veer = self.calibration.dot(cluster).tolist()
        figures = x, y, xx, xy, yy, *offset, scale, veer
        if self.velocity is None:
            return Belief(*figures, turn_error=turn_error)
        courses = self.velocity / np.hypot(*self.velocity).clip(1e-6)
        _, variance = _direction(courses.astype(float), weights, cluster)
        return Belief(*figures, complex(*self.velocity @ cluster), variance, turn_error=turn_error)

    @cached_property
    def _offsets(self) -> Floats:
        """Their cosines and sines, which outlast a change of weights."""
        return np.array([np.cos(self.offset), np.sin(self.offset)], float)

    def _heaviest_cluster(self, weights: Floats) -> Floats:
        """The weights within the heaviest run of touching squares, normalised."""
        bounds = self.x.min(), self.y.min(), self.x.max(), self.y.max()
        longest = max(bounds[2] - bounds[0], bounds[3] - bounds[1])
        grid = Grid.covering(bounds, max(CLUSTER_SIDE, longest / 200))
        squares = grid.squares(self.x, self.y)
        mass = np.bincount(squares, weights, grid.size)
        clusters = _label(mass.reshape(grid.shape) > THIN * mass.max())
        totals = np.bincount(clusters, mass)
        heaviest = 1 + totals[1:].argmax()
        return np.asarray(weights * (clusters == heaviest).take(squares) / totals[heaviest])


def _direction(units: Floats, weights: Floats, cluster: Floats) -> tuple[float, float]:
    """The cluster's mean angle, and the variance of all particles about it."""
    cos, sin = units.dot(weights).tolist()
    east, north = (cos, sin) if cluster is weights else units.dot(cluster).tolist()
    mean = math.atan2(north, east)
    agreement = cos * math.cos(mean) + sin * math.sin(mean)
    return mean, min(-2 * math.log(min(max(agreement, 0.01), 1.0)), UNIFORM_VARIANCE)


def _label(filled: Bools) -> Ints:
    """Number the runs of touching squares from 1. SciPy's would take 0.3 s to import."""
    labels, columns = np.zeros(filled.shape, np.intp), filled.shape[1]
    left = {divmod(square, columns) for square in np.flatnonzero(filled).tolist()}
    for number, first in enumerate(sorted(left), 1):
        run = [first] if first in left else []
        left.discard(first)
        for row, column in run:
            labels[row, column] = number
            touching = left.intersection(
                product(range(row - 1, row + 2), range(column - 1, column + 2))
            )
            left -= touching
            run += touching
    return labels.ravel()
