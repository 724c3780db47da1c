"""One floor, prepared for filtering."""

from __future__ import annotations

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.errors import IpsError
from ips_fusion.radio.geometry import Ambiguity
from ips_fusion.radio.histograms import Histograms
from ips_fusion.radio.radio_map import radio_map
from ips_fusion.radio.validity import Validity
from ips_fusion.settings import Settings
from ips_fusion.site.grid import bounds_around
from ips_fusion.site.magnetic_map import MagneticMap
from ips_fusion.site.model import Floor
from ips_fusion.site.walls import Walls

MARGIN = 5.0  # m around the beacons and cells in which a floor without a plan is searched
# What radio alone misses by on an unsurveyed floor, as a share of the beacons' spacing; simulated.
UNSURVEYED_ERROR = 0.35


class FloorModel:
    """It does not refer to its `Floor`, so that the cache can let both go."""

    def __init__(self, floor: Floor, settings: Settings) -> None:
        self.name, self.beacons, self.cells = floor.name, floor.beacons, floor.cells
        self.walking, self.learned = floor.walking, floor.learned
        try:
            self.radio = radio_map(floor, settings)
            self.magnetic = None
            if "magnetic" in floor.learned:
                self.magnetic = MagneticMap.from_arrays(floor.learned["magnetic"])
        except (KeyError, ValueError, TypeError) as fault:
            message = f"floor {floor.name!r}: its survey is damaged ({fault}); survey it again"
            raise IpsError(message) from fault
        self._transmitters = self.radio.placed()
        self.ambiguity = Ambiguity.of(self._transmitters)
        self.walls = Walls.of_plan(floor.plan) if floor.plan else None
        if self.walls and not self.walls.has_free_ground:
            raise IpsError(f"floor {floor.name!r}: its plan has no free space; is it negated?")

    @cached_property
    def ground(self) -> Walls:
        """Where to search: the plan, or the open ground around all that is known."""
        if self.walls:
            return self.walls
        corners = [corner for cell in self.cells for corner in cell.outline]
        known = np.array([*self._transmitters, *corners] or [(0.0, 0.0)])
        return Walls.open_ground(bounds_around(known, MARGIN))

    @cached_property
    def spread(self) -> tuple[Floats, Floats]:
        """Mean and covariance of a tag that could be anywhere."""
        points = np.array(self.anywhere(2000, np.random.default_rng(0)))
        return points.mean(axis=1), np.cov(points)

    @cached_property
    def histograms(self) -> Histograms | None:
        return Histograms.of(self.name, self.learned)

    @cached_property
    def validity(self) -> Validity:
        return Validity(self.radio.places, self.radio_error)

    @cached_property
    def radio_error(self) -> float:
        """Metres by which radio alone misses: the survey's figure, or else one from the layout."""
        places = np.unique(self._transmitters[:200] @ (1, 1j))
        if self.radio.error or len(places) < 2:
            return self.radio.error or 2.0
        spacing = np.sort(np.abs(places - places[:, None]), axis=1)[:, 1]
        return UNSURVEYED_ERROR * float(np.median(spacing))

    @property
    def lattice(self) -> tuple[Floats, Floats]:
        return self.ground.lattice

    def anywhere(self, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Points drawn from where a tag may be when nothing is known."""
        return self.ground.anywhere(count, random)


_prepared: WeakKeyDictionary[Floor, dict[float, FloorModel]] = WeakKeyDictionary()


def floor_model(floor: Floor, settings: Settings) -> FloorModel:
    """The floor's model, shared by all trackers whose tags are at the same height."""
    by_height = _prepared.setdefault(floor, {})
    if settings.tag_height not in by_height:
        by_height[settings.tag_height] = FloorModel(floor, settings)
    return by_height[settings.tag_height]
