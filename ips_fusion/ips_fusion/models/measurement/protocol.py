"""What filters and the tracker ask of a measurement model, and of the sensor that makes them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ips_fusion.arrays import Array, Floats, Ints
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.state import Belief, States
from ips_fusion.position import Position
from ips_fusion.radio.geometry import Ambiguity
from ips_fusion.settings import Settings

PRECISE = 0.35  # m; a sensor that is finer than this, and frequent, beats dead reckoning


@dataclass(frozen=True)
class GaussianForm:
    """Independent readings, for the unscented filter.

    `expected` gives a row of them for each row of x and y. `variances` gives their noise from the
    innovations, and from the variance that the state adds to each, so that outliers count for less.
    """

    measured: Floats
    expected: Callable[[Floats], Floats]
    variances: Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, slots=True)
class Bias:
    """The error in position that all of a sensor's readings share, however many are taken."""

    sigma: float  # m along each axis
    length: float  # m of travel over which it changes
    scale: float = 1.0  # on `sigma`, as now estimated: it holds for earlier readings too
    counted: float = 0.0  # m of `sigma` that the filter allows for in each reading by itself


class Regions(Protocol):
    """The discrete Bayes filter's states. `cell` indexes the rooms' `names`, or is -1."""

    @property
    def centres(self) -> Floats: ...
    @property
    def spreads(self) -> Floats: ...
    @property
    def cell(self) -> Ints: ...
    @property
    def names(self) -> list[str]: ...


class MeasurementModel(ABC):
    """One batch of readings, bound to a floor. A log likelihood is enough for every filter.

    The other members make a filter faster or more exact, or tell the integrity monitor more.
    """

    t: float
    locates = True  # False if it fits so many places that it can only refine particles
    direct = False  # whether it gives the position outright, so that even dead reckoning takes it
    unverified = False  # whether it rests on listed places, which nothing has checked
    linear_within = np.inf  # m of spread beyond which its Gaussian forms mislead
    precision = np.inf  # m to which one batch places the tag
    yaw: tuple[float, float] | None = None  # of the base, if it measures that, and its sigma
    heading: tuple[float, float] | None = None  # the same as a heading offset
    fix_period = 0.0  # s of readings that the Kalman filter gathers for a `position`
    window = 0.0  # s of readings that trilateration uses for one

    @abstractmethod
    def log_likelihood(self, states: States) -> Floats:
        """At each state, up to a constant."""

    def biases(self, place: complex) -> tuple[Bias, ...]:
        """What these readings share with others that are taken near `place`."""
        return ()

    def widened(self, sigma: float) -> MeasurementModel:
        """The model for states that are themselves uncertain by `sigma` metres."""
        return self

    def region_terms(self, regions: Regions) -> Floats:
        """Rows that add up to each region's log likelihood, the most telling first."""
        model = self.widened(float(np.sqrt(regions.spreads[:, ::2].mean())))
        return model.log_likelihood(States(*regions.centres.T))[None]

    def gaussian(self, around: Floats) -> GaussianForm | None:
        return None

    def position(self, earlier: Sequence[Any], guess: Position | None) -> Position | None:
        """Where this and `earlier` models of its class put the tag. A guess must not bias that."""
        return None

    def candidates(self, count: int, random: np.random.Generator) -> States | None:
        """Places worth trying if the belief is wrong."""
        return None

    def unadapted(self) -> MeasurementModel:
        """The model for a new search, which must not rely on what was learned at a wrong pose."""
        return self

    def evidence(self, sigma: float) -> tuple[MeasurementModel, float]:
        """The model that tests the belief, and the log likelihood that a rival gains by chance."""
        return self.widened(sigma), 0.0

    def validity(self, rivals: Array) -> Floats | float:
        """The share of that evidence which counts between the belief and each of these places."""
        return 1.0

    def log_ratio_at_rest(self, place: complex) -> float | None:
        """How much better it fits what was measured when the tag came to rest there, if it has."""
        return None

    def is_outlier(self, belief: Belief, extra: float) -> bool:
        """Whether to keep it from the filter. `extra` is a variance to add to the belief's."""
        return False


@dataclass(frozen=True, slots=True)
class Context:
    """What is known of the tag at time `t`, when a batch of readings is bound.

    The filter's state is that of `state_time`. Directions are complex numbers on the map, and are
    the shorter the less they are known.
    """

    t: float
    belief: Belief
    state_time: float = 0.0
    distance: float = 0.0  # m travelled so far
    velocity: complex = 0j
    facing: complex = 0j  # a walker's, and 0 for any other carrier
    measured: bool = True  # whether a sensor measures displacement
    slack: float = 0.0  # m by which the tag may have left the filter's state
    frame_yaw: Callable[[float], float] | None = None  # its yaw in the motion frame at a time
    up: tuple[float, float, float] | None = None  # the vertical in the IMU's axes
    outvoted: bool = False  # whether a finer sensor than this one places the tag


class Sensor(ABC):
    """Binds one kind of measurement to one floor, and keeps what is learned of the receiver."""

    source: str | None = None  # its name in `sources`, if its readings are kept for motion anyway
    misfit = False  # whether the readings contradict the site, wherever the tag is
    heard: Collection[str] = ()  # the listed beacons that it has had readings of

    def __init__(self, floor: FloorModel, settings: Settings, dropped: Counter[str]) -> None:
        self.floor, self.settings, self.dropped = floor, settings, dropped

    def period(self, measured: bool) -> float:
        """Seconds of readings that are weighed together, with a motion sensor or without."""
        return 0.0

    @abstractmethod
    def models(self, readings: Sequence[Any], tag: Context) -> Sequence[MeasurementModel]:
        """The models of a batch. Readings of no use are counted in `dropped`."""

    def learn(self, model: Any, places: States, tracking: bool) -> None:
        """The filter has taken one of its models, and now has these equally likely places."""
        return

    def reset(self) -> None:
        """The belief was wrong, and with it what was learned from it."""
        return

    def doubt(self) -> tuple[float, float, float]:
        """What its own estimate, if that is elsewhere, adds to the covariance: xx, xy and yy."""
        return 0.0, 0.0, 0.0

    def ambiguity(self) -> Ambiguity | None:
        """Of the transmitters being heard."""
        return None

    def warnings(self) -> list[str]:
        return []

    def suspects(self, heard: Collection[str]) -> dict[str, str]:
        """What is wrong with which beacon, given those that any sensor has `heard`."""
        return {}

    def learned(self) -> dict[str, float]:
        return {}

    @staticmethod
    def floor_fit(floor: FloorModel, readings: Sequence[Any], random: np.random.Generator) -> float:
        """How well some seconds' readings fit a floor, as a log likelihood."""
        return 0.0
