"""What a survey has to tell the user, besides the floor that it learned."""

from dataclasses import dataclass, field

from ips_fusion.arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """One transmitter's path loss, and the mean level `dbm` of visits at `distances`."""

    id: str
    source: str
    x: float
    y: float
    given: bool
    rssi_1m: float
    exponent: float
    sigma: float
    readings: int
    distances: Floats
    dbm: Floats


@dataclass(frozen=True, eq=False)
class RecoveredPath:
    name: str
    places: Array  # x + iy
    trusted: bool


@dataclass(frozen=True, eq=False)
class Findings:
    """`positions` were surveyed, and `gaps` are free places far from any of them.

    `expected_error` is the mean, in metres, for held-out places found by radio alone; or else
    `unknown_error` says why there is none. `changes` has the ids that have gone, moved or appeared.
    """

    positions: Floats
    fits: list[Fit]
    gaps: Floats
    covered_fraction: float
    expected_error: float | None
    warnings: list[str]
    unknown_error: str = ""
    paths: list[RecoveredPath] = field(default_factory=list)
    changes: dict[str, list[str]] = field(default_factory=dict)
