"""What each transmitter should read at each place: path loss, plus what a survey learned."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from ips_fusion.arrays import Array, Floats, Ints
from ips_fusion.radio.noise import SCORES, Noise
from ips_fusion.radio.path_loss import TYPICAL_EXPONENT, TYPICAL_RSSI_1M, decibel_distance
from ips_fusion.settings import Settings
from ips_fusion.site.model import Beacon, Floor

# One row a transmitter. Its patch is the rectangle of lattice squares in which the survey has
# something to add; beyond it, the patch's edge holds.
TRANSMITTER = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("rise", "f8"),  # height above the tag
        ("rssi_1m", "f8"),
        ("exponent", "f8"),
        ("weakest", "f8"),  # dBm at which the mean of the readings that get through levels off
        ("listed_x", "f8"),  # where the user said it was, or NaN
        ("listed_y", "f8"),
        ("spacing", "f8"),  # of its lattice, whose square (0, 0) starts at the map's origin
        ("first_row", "i8"),
        ("first_column", "i8"),
        ("rows", "i8"),
        ("columns", "i8"),
        ("start", "i8"),  # index of the patch's first square
    ]
)
# One a lattice square, in steps of RESIDUAL_STEP and so on. `rarity` is minus the logarithm of
# the transmitter's share of all that is heard there.
SQUARE = np.dtype([("residual", "i1"), ("sigma", "u1"), ("rarity", "u1"), ("unused", "u1")])
RESIDUAL_STEP, SIGMA_STEP, RARITY_STEP = 0.25, 0.1, 0.0625
Columns = Mapping[str, Floats]  # of transmitters, by field
CORNERS = np.array([[0, 1, 0, 1], [0, 0, 1, 1]])[..., None, None]

FINEST_SPACING = 0.25
UNSURVEYED_SIGMA = 6.0  # dB
UNSURVEYED_WEAKEST = -97.0
UNSURVEYED_RSSI_1M = {"ble": TYPICAL_RSSI_1M, "wifi": -40.0}  # an access point sends some 100 mW


@dataclass(frozen=True)
class Expectation:
    """Arrays of one row a transmitter and one column a place."""

    mean: Floats
    sigma: Floats
    log_share: Floats
    decibel_distance: Floats


@dataclass(frozen=True, eq=False)
class RadioMap:
    """The first `surveyed` transmitters were learned; the rest are known by position alone.

    `error` is the metres by which radio alone missed held-out places in the survey. `places` are
    where it took readings, as complex numbers, and may be off by `place_sigma` metres.
    """

    ids: list[str]
    sources: list[str]
    transmitters: Array
    squares: Array
    surveyed: int
    noise: Mapping[str, Noise]
    tag_height: float
    error: float = 0.0
    place_sigma: float = 0.0
    places: Array = field(default_factory=lambda: np.zeros(0, np.complex64))

    @cached_property
    def index(self) -> dict[tuple[str, str], int]:
        """Rows by source and id."""
        return {key: row for row, key in enumerate(zip(self.sources, self.ids, strict=True))}

    @cached_property
    def positions(self) -> Floats:
        table = self.transmitters
        return np.column_stack([table["x"], table["y"], table["rise"] + self.tag_height])

    @property
    def rssi_1m(self) -> Floats:
        return self.transmitters["rssi_1m"]

    @property
    def exponent(self) -> Floats:
        return self.transmitters["exponent"]

    def placed(self, rows: Ints | slice = slice(None)) -> Floats:
        """Rows of x and y. A transmitter that was surveyed by room alone has no place."""
        return self.positions[rows][self.exponent[rows] > 0, :2]

    def gap(self, place: complex) -> float:
        """Metres to the nearest surveyed place; infinite if the map records none."""
        return float(np.abs(self.places - place).min(initial=np.inf))

    @cached_property
    def rooms_only(self) -> bool:
        """Whether its transmitters were surveyed by room, with no coordinates."""
        return bool(self.ids) and not self.exponent.any()

    def path_loss_sigma(self, indices: Ints) -> Floats:
        """How far a reading strays from plain path loss, as at the edge of its patch."""
        return np.asarray(self.squares["sigma"][self.transmitters["start"][indices]] * SIGMA_STEP)

    def expect(self, indices: Ints, x: Floats, y: Floats) -> Expectation:
        """What the transmitters read at places, given for all of them or in a row for each."""
        each = self._columns(indices)
        loss = _decibel_distance(each, x, y)
        squares = self._squares(each, np.floor(x / each["spacing"]), np.floor(y / each["spacing"]))
        return Expectation(
            path_loss_mean(each, loss) + squares["residual"] * RESIDUAL_STEP,
            squares["sigma"] * SIGMA_STEP,
            squares["rarity"] * -RARITY_STEP,
            loss,
        )

    def predict(self, indices: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """Mean and standard deviation of a reading, smooth between the lattice's squares."""
        each = self._columns(indices)
        lattice = xy.T[:, None] / each["spacing"] - 0.5
        corners = np.floor(lattice)[:, None] + CORNERS
        shares = (1 - np.abs(corners - lattice[:, None])).prod(axis=0)
        squares = self._squares(each, corners[0], corners[1])
        mean = path_loss_mean(each, _decibel_distance(each, xy[:, 0], xy[:, 1]))
        mean += (squares["residual"] * shares).sum(axis=0) * RESIDUAL_STEP
        return mean, (squares["sigma"] * shares).sum(axis=0) * SIGMA_STEP

    @cached_property
    def _table(self) -> tuple[list[str], Floats]:
        """`transmitters` as floats, which NumPy need not convert, and what follows from them."""
        each = {name: self.transmitters[name].astype(float) for name in TRANSMITTER.names or ()}
        each["last_row"] = each["first_row"] + each["rows"] - 1
        each["last_column"] = each["first_column"] + each["columns"] - 1
        each["origin"] = each["start"] - each["first_row"] * each["columns"] - each["first_column"]
        return list(each), np.array(list(each.values()))

    def _columns(self, indices: Ints) -> Columns:
        names, table = self._table
        return dict(zip(names, table.take(indices, axis=1)[..., None], strict=True))

    def _squares(self, each: Columns, columns: Floats, rows: Floats) -> Array:
        column = np.minimum(np.maximum(columns, each["first_column"]), each["last_column"])
        row = np.minimum(np.maximum(rows, each["first_row"]), each["last_row"])
        return np.asarray(
            self.squares.take((each["origin"] + row * each["columns"] + column).astype(np.intp))
        )

    def to_arrays(self) -> dict[str, Array]:
        arrays: dict[str, Array] = {
            "ids": np.array(self.ids),
            "sources": np.array(self.sources),
            "error": np.array(self.error),
            "place_sigma": np.array(self.place_sigma),
            "places": self.places,
            "tag_height": np.array(self.tag_height),
        }
        arrays |= {name: self.transmitters[name] for name in TRANSMITTER.names or ()}
        arrays |= {name: self.squares[name] for name in ("residual", "sigma", "rarity")}
        for source, noise in self.noise.items():
            arrays |= {_stored(source, key): np.asarray(each) for key, each in vars(noise).items()}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], tag_height: float) -> RadioMap:
        ids, sources = arrays["ids"].tolist(), arrays["sources"].tolist()
        transmitters = np.zeros(len(ids), TRANSMITTER)
        for name in TRANSMITTER.names or ():
            transmitters[name] = arrays[name]
        squares = np.zeros(len(arrays["sigma"]), SQUARE)
        for name in ("residual", "sigma", "rarity"):
            squares[name] = arrays[name]
        places = np.asarray(arrays.get("places", ()), np.complex64)
        _check(transmitters, squares, places)
        noise = {source: _noise(arrays, source) for source in set(sources)}
        return cls(
            ids,
            sources,
            transmitters,
            squares,
            len(ids),
            noise,
            tag_height,
            float(arrays["error"]),
            float(arrays.get("place_sigma", 0.0)),
            places,
        )


def _check(transmitters: Array, squares: Array, places: Array) -> None:
    """A damaged file must fail now, and not in the middle of a walk."""
    rows, columns, start = (
        transmitters[name].astype(float) for name in ("rows", "columns", "start")
    )
    inside = (rows > 0) & (columns > 0) & (start >= 0) & (start + rows * columns <= len(squares))
    model = sum(transmitters[name] for name in ("x", "y", "rise", "rssi_1m", "exponent", "weakest"))
    sound = inside & np.isfinite(model) & (transmitters["spacing"] >= FINEST_SPACING)
    if not (sound.all() and squares["sigma"].all()):
        raise ValueError("a transmitter's patch or path loss is impossible")
    if not np.isfinite(places).all():
        raise ValueError("a surveyed place is impossible")


def _stored(source: str, name: str) -> str:
    """The name that a field of `Noise` has in a site's file."""
    renamed = {"saturation": "crowd", "tempering": "trust", "detection": "hearing"}
    return f"{source}_{renamed.get(name, name)}"


def _noise(arrays: Mapping[str, Array], source: str) -> Noise:
    log_density, *figures = (arrays[_stored(source, each.name)] for each in fields(Noise))
    if log_density.shape != SCORES.shape or not np.isfinite([*log_density, *figures]).all():
        raise ValueError(f"the noise of {source} is impossible")
    return Noise(log_density, *map(float, figures))


def path_loss_mean(transmitters: Array | Columns, loss: Floats) -> Floats:
    model = transmitters["rssi_1m"] - transmitters["exponent"] * loss
    return np.asarray(np.maximum(model, transmitters["weakest"]))


def _decibel_distance(each: Columns, x: Floats, y: Floats) -> Floats:
    return decibel_distance((x - each["x"]) ** 2 + (y - each["y"]) ** 2 + each["rise"] ** 2)


def radio_map(floor: Floor, settings: Settings) -> RadioMap:
    """A floor's surveyed transmitters, and the listed beacons that were added or moved since."""
    height = settings.tag_height
    if "radio" in floor.learned:
        learned = RadioMap.from_arrays(floor.learned["radio"], height)
    else:
        nothing = np.zeros(0, TRANSMITTER), np.zeros(0, SQUARE)
        learned = RadioMap([], [], *nothing, 0, {}, height)
    fresh = [beacon for beacon in floor.beacons if not _was_surveyed(beacon, learned)]
    if not fresh:
        return learned
    stale = {beacon.id for beacon in fresh}
    kept = [row for row, name in enumerate(learned.ids) if name not in stale]
    # A list does not say which kind each one is, so each gets a row for either.
    added = [(source, beacon) for source in UNSURVEYED_RSSI_1M for beacon in fresh]
    rows = np.array(
        [_unsurveyed(*each, height, len(learned.squares)) for each in added], TRANSMITTER
    )
    plain_square = np.array([(0, UNSURVEYED_SIGMA / SIGMA_STEP, 0, 0)], SQUARE)
    return RadioMap(
        [learned.ids[row] for row in kept] + [beacon.id for _, beacon in added],
        [learned.sources[row] for row in kept] + [source for source, _ in added],
        np.concatenate([learned.transmitters[kept], rows]),
        np.concatenate([learned.squares, plain_square]),
        len(kept),
        {**dict.fromkeys(UNSURVEYED_RSSI_1M, Noise()), **learned.noise},
        height,
        learned.error,
        learned.place_sigma,
        learned.places,
    )


def _was_surveyed(beacon: Beacon, learned: RadioMap) -> bool:
    rows = (learned.index.get((source, beacon.id)) for source in learned.noise)
    for known in (learned.transmitters[row] for row in rows if row is not None):
        # NaN, for one that was not listed then, compares as not moved.
        return not math.hypot(known["listed_x"] - beacon.x, known["listed_y"] - beacon.y) > 0.5
    return False


def _unsurveyed(source: str, beacon: Beacon, tag_height: float, square: int) -> tuple[float, ...]:
    rise = 0.0 if beacon.z is None else beacon.z - tag_height
    rssi_1m = UNSURVEYED_RSSI_1M[source] if beacon.rssi_1m is None else beacon.rssi_1m
    exponent = TYPICAL_EXPONENT if beacon.exponent is None else beacon.exponent
    model = (beacon.x, beacon.y, rise, rssi_1m, exponent, UNSURVEYED_WEAKEST)
    return (*model, beacon.x, beacon.y, FINEST_SPACING, 0, 0, 1, 1, square)
