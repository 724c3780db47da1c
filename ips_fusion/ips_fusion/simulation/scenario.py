"""A simulated recording: measurements and truth, made as they are read."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from ips_fusion.angles import wrap
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Start
from ips_fusion.measurements import Mark, Measurement
from ips_fusion.simulation.imu import InertialSensor
from ips_fusion.simulation.options import Options, Route
from ips_fusion.simulation.ranging import Ranger
from ips_fusion.simulation.receiver import TAG_HEIGHT, Receiver
from ips_fusion.simulation.routes import Roamer, laps
from ips_fusion.simulation.trips import Trip, travel
from ips_fusion.simulation.wheels import Wheels
from ips_fusion.site.model import Floor
from ips_fusion.site.outlines import cells_holding

TRUTH_RATE = 10.0  # Hz
ROUTE, PACE, IMU, WHEELS, RADIO = range(5)  # streams, so that one sensor never changes another


class Simulation:
    """Time starts at 0. Every reading of it gives the same values, in bounded memory."""

    def __init__(self, floor: Floor, duration: float, route: Route, options: Options) -> None:
        self._floor, self._duration, self._route, self._options = floor, duration, route, options
        self._roamer = None if len(route) else Roamer(floor)
        first = next(self._trips())
        place, yaw = complex(first.place[0]), wrap(float(first.yaw[0]))
        self.start = Start(place.real, place.imag, yaw, floor=floor.name)

    @property
    def measurements(self) -> Iterator[Measurement]:
        """In stamp order."""
        sensors = self._sensors()
        for trip in self._trips():
            sensed = (each for sense in sensors for each in sense(trip) if each.t <= self._duration)
            yield from sorted(sensed, key=attrgetter("t"))

    @cached_property
    def truth(self) -> list[Mark]:
        if math.isinf(self._duration):
            raise IpsError("an endless simulation's truth can only be streamed, by marks()")
        return list(self.marks())

    def marks(self) -> Iterator[Mark]:
        """Where the base was, and in which cell."""
        cells = np.array([*(cell.name for cell in self._floor.cells), ""], object)
        for trip in self._trips():
            t = trip.times(TRUTH_RATE)
            true = trip.at(t[t <= self._duration])
            x, y = true.place.real, true.place.imag
            names = cells[cells_holding(self._floor.cells, x, y)]
            heights = itertools.repeat(TAG_HEIGHT)
            yield from map(Mark, true.t.tolist(), x.tolist(), y.tolist(), heights, names)

    def _random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self._options.seed, stream])

    def _trips(self) -> Iterator[Trip]:
        ways = self._roamer.trips(self._random(ROUTE)) if self._roamer else laps(self._route)
        if self._options.still:
            ways = itertools.repeat(next(ways)[:1])
        trips = travel(ways, self._options, self._random(PACE))
        return itertools.takewhile(lambda trip: trip.t[0] <= self._duration, trips)

    def _sensors(self) -> list[Callable[[Trip], Sequence[Measurement]]]:
        options = self._options
        sensors: list[Callable[[Trip], Sequence[Measurement]]] = []
        if options.imu_kind != "none":
            sensors.append(InertialSensor(options, self._random(IMU)).sense)
        if options.has_odometry:
            sensors.append(Wheels(options, self._random(WHEELS)).sense)
        if options.radio == "uwb":
            sensors.append(Ranger(self._floor, options, self._random(RADIO)).sense)
        elif options.radio != "none":
            sensors.append(Receiver(self._floor, options, self._random(RADIO)).sense)
        return sensors


def simulate(floor: Floor, *, duration: float, route: Route = (), **options: Any) -> Simulation:
    """Roam the floor, or go round the waypoints of `route`, for `duration` seconds or `math.inf`.

    The keywords are the fields of `Options`.
    """
    if not duration > 0:
        raise IpsError(f"duration must be above 0 s, not {duration!r}")
    return Simulation(floor, duration, route, Options(**options))
