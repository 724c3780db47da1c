"""What the tag's radio hears."""

import numpy as np

from ips_fusion.arrays import Array, Floats
from ips_fusion.measurements import RadioSource, Rssi
from ips_fusion.simulation.fields import Field
from ips_fusion.simulation.options import SCAN_RATES, Options
from ips_fusion.simulation.trips import Trip
from ips_fusion.site.model import Beacon, Floor
from ips_fusion.site.walls import Walls

TAG_HEIGHT = 1.2  # m
RSSI_1M: dict[RadioSource, float] = {"ble": -63.0, "wifi": -40.0}  # dBm
EXPONENT = 1.9
WHITE_NOISE = 3.5  # dB
BIASES = {"multipath": (2.8, 0.2), "shadow": (2.8, 2.0)}  # dB and m: 4 dB in all
WALL_LOSS = 3.0  # dB a wall
SENSITIVITY = -98.0  # dBm
RANGE = 60.0  # m
RAY_RATE = 2.0  # Hz at which walls are counted


class Receiver:
    def __init__(self, floor: Floor, options: Options, random: np.random.Generator) -> None:
        self._options, self._random = options, random
        self._source: RadioSource = "wifi" if options.radio == "wifi" else "ble"
        self._walls = Walls.of_plan(floor.plan) if floor.plan else None
        self._biases = {
            beacon: [
                (sigma, Field(f"{kind} {beacon.id}", options.site_seed, length))
                for kind, (sigma, length) in BIASES.items()
            ]
            for beacon in floor.beacons
        }

    def sense(self, trip: Trip) -> list[Rssi]:
        tag = trip.tag(self._options)
        return [
            reading
            for beacon in self._biases
            if np.abs(tag - complex(beacon.x, beacon.y)).min() < RANGE
            for reading in self._hear(beacon, trip, tag)
        ]

    def _hear(self, beacon: Beacon, trip: Trip, tag: Array) -> list[Rssi]:
        rate, random = SCAN_RATES[self._source], self._random
        t = trip.times(rate)
        if self._source == "ble":  # adverts come when they will, but a WiFi scan reports at once
            t = t + random.uniform(0, 1 / rate, len(t))
        t = t[(t < trip.t[-1]) & (random.random(len(t)) >= self._options.loss)]
        places = np.interp(t, trip.t, tag)
        distance = distances_to(beacon, places).clip(0.1)
        dbm = beacon.rssi_1m or RSSI_1M[self._source]
        levels = dbm - 10 * (beacon.exponent or EXPONENT) * np.log10(distance)
        levels += sum(sigma * field.at(places) for sigma, field in self._biases[beacon])
        walls = walls_on_the_way(self._walls, beacon, trip, tag, t)
        levels += random.normal(0, WHITE_NOISE, len(t)) - WALL_LOSS * walls
        heard = levels >= SENSITIVITY
        stamped = zip(t[heard].tolist(), levels[heard].round().clip(max=-1).tolist(), strict=True)
        return [Rssi(stamp, beacon.id, level, self._source) for stamp, level in stamped]


def distances_to(beacon: Beacon, places: Array) -> Floats:
    rise = 0.0 if beacon.z is None else beacon.z - TAG_HEIGHT
    return np.asarray(np.hypot(np.abs(places - complex(beacon.x, beacon.y)), rise))


def walls_on_the_way(
    walls: Walls | None, beacon: Beacon, trip: Trip, tag: Array, t: Floats
) -> Floats:
    """How many lie between the beacon and the tag, at each time."""
    if not walls:
        return np.zeros(len(t))
    origin, counted_at = complex(beacon.x, beacon.y), np.arange(trip.t[0], trip.t[-1], 1 / RAY_RATE)
    spans = np.interp(counted_at, trip.t, tag) - origin
    samples = 2 + int(min(np.abs(spans).max(), 2 * RANGE) / walls.grid.spacing)
    rays = origin + np.outer(spans, np.linspace(0, 1, samples))
    blocked = walls.blocked(rays.real, rays.imag)
    return np.asarray(np.interp(t, counted_at, (blocked[:, 1:] & ~blocked[:, :-1]).sum(axis=1)))
