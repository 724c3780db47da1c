"""Tracks and the truth, sorted by floor and thinned for drawing."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.chi_squared import CHI_SQUARED_95
from ips_fusion.estimates import Estimate
from ips_fusion.evaluation.errors import match
from ips_fusion.measurements import Mark
from ips_fusion.reports.floor_plot import MARGIN
from ips_fusion.reports.plotting import thinned
from ips_fusion.site.model import Floor, Site

MOST_ROWS = 4000  # of each track, and of the truth
LEAST_MARGIN = 0.2  # m
STILL = 0.01  # m


@dataclass(frozen=True)
class Scene:
    """`floors` are those visited, longest stay first. The truth is on the first track's floor."""

    floors: list[Floor]
    tracks: dict[str, list[Estimate]]
    truth: list[tuple[Mark, str]]

    @classmethod
    def of(
        cls, tracks: Mapping[str, Sequence[Estimate]], site: Site | None, truth: Sequence[Mark]
    ) -> Scene:
        shown = {name: _shown(track, site) for name, track in tracks.items()}
        stays = Counter(row.floor for track in shown.values() for row in track)
        floors = [site.floor(name) if site else Floor(name) for name, _ in stays.most_common()]
        marks = thinned([mark for mark in truth if math.isfinite(mark.x + mark.y)], MOST_ROWS)
        first = next(iter(shown.values()))
        rows = match(np.array([row.t for row in first]), np.array([m.t for m in marks]), math.inf)
        placed = [(mark, first[row].floor) for mark, row in zip(marks, rows, strict=True)]
        return cls(floors, shown, placed)

    @property
    def start(self) -> float:
        return min(track[0].t for track in self.tracks.values())

    @property
    def end(self) -> float:
        return max(track[-1].t for track in self.tracks.values())

    @property
    def sparse_truth(self) -> bool:
        """Whether marks are waypoints, between which the true path is unknown."""
        return len(self.truth) < 2 or np.median(np.diff([m.t for m, _ in self.truth])).item() > 1.5

    @property
    def rooms_only(self) -> bool:
        """Whether the tracks name cells and nothing more, so that a map would be empty."""
        rows = [row for track in self.tracks.values() for row in track]
        drawn = self.truth or any(floor.plan or floor.beacons for floor in self.floors)
        still = np.ptp([(row.x, row.y) for row in rows], axis=0).max() < STILL
        return bool(not drawn and still and any(row.cell for row in rows))

    @cached_property
    def margin(self) -> float:
        """Metres to show round the tracks: less where they are good to centimetres."""
        tracks = ([ellipse(row)[0] for row in track] for track in self.tracks.values())
        widest = max(float(np.median(radii)) for radii in tracks)
        return min(max(2 * widest, LEAST_MARGIN), MARGIN) if widest else MARGIN

    def points(self, floor: Floor) -> Floats:
        """What a view of the floor must hold. A search, which may start far off, need not fit."""
        rows = [row for track in self.tracks.values() for row in track if row.floor == floor.name]
        found = [(row.x, row.y) for row in rows if row.state == "tracking"]
        true = [(mark.x, mark.y) for mark, name in self.truth if name == floor.name]
        return np.array((found or [(row.x, row.y) for row in rows]) + true)


def ellipse(row: Estimate) -> tuple[float, float, float]:
    """The 95 % ellipse's half axes and its angle; zeros for a row without covariance."""
    middle, half_difference = (row.cov_xx + row.cov_yy) / 2, (row.cov_xx - row.cov_yy) / 2
    radius = math.hypot(half_difference, row.cov_xy)
    if not 0 < middle + radius < math.inf:
        return 0.0, 0.0, 0.0
    long, short = (math.sqrt(CHI_SQUARED_95 * max(middle + each, 0)) for each in (radius, -radius))
    return long, short, math.atan2(row.cov_xy, half_difference) / 2


def _shown(track: Sequence[Estimate], site: Site | None) -> list[Estimate]:
    rows = thinned(sorted(track, key=attrgetter("t")), MOST_ROWS)
    return [replace(row, floor=site.floor(row.floor).name) for row in rows] if site else rows
