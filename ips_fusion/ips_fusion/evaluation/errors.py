"""Compare a track with the truth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Bools, Floats, Ints
from ips_fusion.chi_squared import CHI_SQUARED_95, CHI_SQUARED_999
from ips_fusion.estimates import Estimate
from ips_fusion.evaluation.confusion import Confusion, confusion_of
from ips_fusion.measurements import Mark
from ips_fusion.site.model import Site

HARMLESS = 1.0  # m of error that misleads nobody
SAME_TIME = 1e-4  # s that a stamp may lose on its way through a text file
REACH = 1.5  # row periods for which a row stands


@dataclass(frozen=True)
class Statistics:
    """Errors in metres. `coverage` is the share inside the 95 % ellipse, if there are ellipses."""

    mean: float
    std: float
    median: float
    p90: float
    rmse: float
    max: float
    coverage: float | None

    @classmethod
    def of(cls, errors: Floats, inside: Bools) -> Statistics:
        median, p90 = np.percentile(errors, [50, 90])
        figures = errors.mean(), errors.std(), median, p90, np.mean(errors**2) ** 0.5, errors.max()
        mean, std, median, p90, rmse, worst = map(float, figures)
        return cls(
            mean, std, median, p90, rmse, worst, float(inside.mean()) if len(inside) else None
        )


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Of `total` marks, `matched` had an estimate. Those with a position have an error at time `t`.

    `inside` has an entry for each error whose estimate has a covariance. An estimate is
    `misleading` if it says `tracking`, and the truth is far outside its ellipse.
    """

    matched: int
    total: int
    t: Floats
    errors: Floats
    inside: Bools
    tracking: Bools
    misleading: Bools
    confusion: Confusion | None

    @property
    def statistics(self) -> Statistics | None:
        return Statistics.of(self.errors, self.inside) if len(self.errors) else None


def evaluate(
    track: Sequence[Estimate],
    truth: Sequence[Mark],
    site: Site | None = None,
    *,
    reach: float | None = None,
) -> Evaluation:
    """Hold each mark against the newest estimate at its time: the one that a user would have had.

    A mark is left out if that estimate is more than `reach` seconds away: by default, if the track
    has not begun, has ended or has a gap.
    """
    rows = match(np.array([row.t for row in track]), np.array([mark.t for mark in truth]), reach)
    pairs = [(track[row], mark) for row, mark in zip(rows.tolist(), truth, strict=True) if row >= 0]
    columns = [
        (
            mark.t,
            row.x - mark.x,
            row.y - mark.y,
            row.cov_xx,
            row.cov_xy,
            row.cov_yy,
            row.state == "tracking",
        )
        for row, mark in pairs
        if math.isfinite(mark.x + mark.y)
    ]
    t, dx, dy, xx, xy, yy, tracking = np.array(columns).reshape(-1, 7).T
    errors, determinant, tracking = np.hypot(dx, dy), xx * yy - xy**2, tracking > 0
    squared = yy * dx**2 - 2 * xy * dx * dy + xx * dy**2
    inside = ((squared <= CHI_SQUARED_95 * determinant) & (determinant > 0))[xx + yy > 0]
    misleading = tracking & (errors > HARMLESS) & (squared > CHI_SQUARED_999 * determinant)
    confusion = confusion_of(pairs, site)
    return Evaluation(len(pairs), len(truth), t, errors, inside, tracking, misleading, confusion)


def match(row_times: Floats, times: Floats, reach: float | None = None) -> Ints:
    """For each time, the index of the newest row, or -1 if that is out of reach."""
    if not len(row_times):
        return np.full(len(times), -1)
    order = row_times.argsort(kind="stable")
    ordered = row_times[order]
    if reach is None:
        stamps = np.unique(ordered)
        reach = REACH * float(np.median(np.diff(stamps))) if len(stamps) > 1 else SAME_TIME
    newest = np.maximum(ordered.searchsorted(times + SAME_TIME, "right") - 1, 0)
    return np.where(np.abs(times - ordered[newest]) <= reach, order[newest], -1)
