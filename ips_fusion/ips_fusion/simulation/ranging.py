"""What a UWB tag measures: range = scale × distance + offset + noise + a reflection's detour."""

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.measurements import Range
from ips_fusion.simulation.options import Options
from ips_fusion.simulation.receiver import distances_to, walls_on_the_way
from ips_fusion.simulation.trips import Trip
from ips_fusion.site.model import Beacon, Floor
from ips_fusion.site.walls import Walls

RATE = 5.0  # Hz, for each anchor
SCALES = (1.01, 1.04)  # The scale and offset are the radio's, so the site's seed draws them.
OFFSETS = (0.05, 0.2)  # m, as from an antenna delay that is not calibrated
WHITE_NOISE = 0.05  # m
REFLECTED = 0.05  # the share of ranges that miss the direct path, in plain sight
REFLECTED_BY_WALL = 0.2  # and the further share for each wall in the way
MEAN_DETOUR = 0.6  # m; detours are exponential, and so never shorten a range
REACH = 30.0  # m


class Ranger:
    def __init__(self, floor: Floor, options: Options, random: np.random.Generator) -> None:
        self._anchors, self._options, self._random = floor.beacons, options, random
        self._walls = Walls.of_plan(floor.plan) if floor.plan else None
        radio = np.random.default_rng(options.site_seed)
        self._scale, self._offset = radio.uniform(*SCALES), radio.uniform(*OFFSETS)

    def sense(self, trip: Trip) -> list[Range]:
        """The tag asks the anchors in turn."""
        rounds, turn = trip.times(RATE), 1 / (RATE * max(len(self._anchors), 1))
        return [
            each
            for place, anchor in enumerate(self._anchors)
            for each in self._range(anchor, trip, rounds + place * turn)
        ]

    def _range(self, anchor: Beacon, trip: Trip, t: Floats) -> list[Range]:
        random, tag = self._random, trip.tag(self._options)
        distance = distances_to(anchor, np.interp(t, trip.t, tag))
        heard = (t < trip.t[-1]) & (distance < REACH)
        heard &= random.random(len(t)) >= self._options.loss
        t, distance = t[heard], distance[heard]
        if not len(t):
            return []
        walls = walls_on_the_way(self._walls, anchor, trip, tag, t)
        reflected = random.random(len(t)) < REFLECTED + REFLECTED_BY_WALL * walls
        ranges = self._scale * distance + self._offset + random.normal(0, WHITE_NOISE, len(t))
        ranges += reflected * random.exponential(MEAN_DETOUR, len(t))
        stamped = zip(t.tolist(), ranges.clip(0).round(3).tolist(), strict=True)
        return [Range(stamp, anchor.id, length) for stamp, length in stamped]
