"""Inertial sensors that were logged apart, as phones do: which is which."""

import math
import re
import statistics
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from ips_fusion.errors import IpsError
from ips_fusion.files.headers import NoHeaderError
from ips_fusion.files.stamps import Clock
from ips_fusion.files.tables import Row, Table
from ips_fusion.recordings.csv_rows import read_vector
from ips_fusion.recordings.truth_names import HINTS_AT_TRUTH, SAYS_TRUTH

# Each sensor's columns, by the first of them.
SENSORS = {
    "ax": "ax,ay,az",
    "gx": "gx,gy,gz",
    "mx": "mx,my,mz",
    "gravity_x": "gravity_x,gravity_y,gravity_z",
    "qx": "qx,qy,qz,qw",
}
HEADERS = [f"t,{columns}" for columns in SENSORS.values()]
_NAMES = {
    "ax": "accel|(?<![a-z])l?acce?(?![a-z])",
    "gx": "gyro|(?<![a-z])gyr|rotation.?rate|angular",
    "mx": "magnet|compass|(?<![a-z])magn?(?![a-z])",
    "gravity_x": "^(?!.*accel).*gravity",
    "qx": "orientation|attitude|rotation(?!.?rate)|(?<![a-z])quat",
}
_MOST_TYPES = 30
_SLOWEST_SENSOR = 0.2  # s between samples


def by_sensor(table: Table, name: str) -> Iterator[tuple[Table, str]]:
    """The table with its name; or if its rows are of different sensors, those of each."""
    if table.has("sensor,x,y,z") and any(
        sensors_named(table.text(x, "sensor")) for x in table.sample
    ):
        types = sorted({table.text(row, "sensor") for _, row in table.rows()})
        for each in types[:_MOST_TYPES]:
            if sensors_named(each) or HINTS_AT_TRUTH.search(each):
                yield _of_type(table, each), each
    elif table.has("ax,gx") and any(_is_gyro_alone(table, row) for row in table.sample):
        rest = table.where(lambda row: not _is_gyro_alone(table, row))
        gyro = table.where(lambda row: table.filled(row, "gx"))
        gyro.columns = {key: rest.columns.pop(key) for key in ("gx", "gy", "gz") if table.has(key)}
        gyro.columns["t"] = table.columns["t"]
        yield from ((rest, name), (gyro, name))
    else:
        yield table, name


def name_axes(table: Table, name: str) -> None:
    """Bare `x,y,z` are the axes of the sensor that the file is named after."""
    sensors = [] if SAYS_TRUTH.search(name) else sensors_named(name)
    if sensors == ["gravity_x"] and table.has(SENSORS["ax"]) and not table.has("gravity_x"):
        table.rename(SENSORS["ax"], SENSORS["gravity_x"])
    # Yaw makes them a pose, but an orientation may have its angles beside its quaternion.
    if not (sensors and _has_bare_axes(table)) or (table.has("yaw") and sensors != ["qx"]):
        return
    if len(sensors) > 1:
        first, second = (SENSORS[each] for each in sensors[:2])
        raise IpsError(f"{table.path}: x,y,z may be {first} or {second}; head the columns so")
    if HINTS_AT_TRUTH.search(name):
        raise _position_or_axes(table)
    if sensors == ["qx"]:
        raise NoHeaderError(f"{table.path}: an orientation needs the headings {SENSORS['qx']}")
    table.rename("x,y,z", SENSORS[sensors[0]])


def check_is_position(table: Table, clock: Clock) -> None:
    if not _has_bare_axes(table) or table.has("yaw"):
        return
    samples = []
    for row in table.sample:
        with suppress(ValueError):
            samples.append((clock.seconds(row), read_vector(table, "xyz", row)))
    if len(samples) < 20:
        return
    times, points = zip(*sorted(samples), strict=True)
    if _shakes(times, points) or _is_gravity(points):
        raise _position_or_axes(table)


def _shakes(times: Sequence[float], points: Sequence[Sequence[float]]) -> bool:
    """Nothing that is carried moves at metres a second without getting anywhere."""
    duration, path = times[-1] - times[0], sum(math.dist(*pair) for pair in pairwise(points))
    extent = max(math.dist(point, points[0]) for point in points)
    return duration < _SLOWEST_SENSOR * len(times) and path > max(duration, 5 * extent)


def _is_gravity(points: Sequence[Sequence[float]]) -> bool:
    """They average one g, and their z is no height: it is great, or never still."""
    mean = [statistics.fmean(axis) for axis in zip(*points, strict=True)]
    bounce = statistics.median(abs(after[2] - before[2]) for before, after in pairwise(points))
    return abs(math.hypot(*mean) - 9.8) < 0.7 and (abs(mean[2]) > 5 or bounce > 0.05)


def _position_or_axes(table: Table) -> IpsError:
    return IpsError(
        f"{table.path}: x,y,z may be a true position or a sensor's axes; name the file truth.csv,"
        " or after its sensor, as accelerometer.csv"
    )


def has_gravity(table: Table) -> bool:
    """In any unit, gravity is the steady part of an acceleration that has it."""
    vectors = []
    for row in table.sample:
        with suppress(ValueError):
            vectors.append(tuple(table.finite(row, name) for name in ("ax", "ay", "az")))
    sizes = [math.hypot(*vector) for vector in vectors] or [0.0]
    steady = math.hypot(*map(statistics.fmean, zip(*vectors, strict=True)))
    return steady > 0.5 * statistics.fmean(sizes) > 0.35  # more than a bias, even in g


def sensors_named(name: str) -> list[str]:
    return [sensor for sensor, pattern in _NAMES.items() if re.search(pattern, name.lower())]


def _has_bare_axes(table: Table) -> bool:
    others = ("beacon", *SENSORS)
    return table.has("x,y,z") and not table.columns["x"].scale and not any(map(table.has, others))


def _of_type(table: Table, sensor: str) -> Table:
    return table.where(lambda row: table.text(row, "sensor") == sensor)


def _is_gyro_alone(table: Table, row: Row) -> bool:
    others = ("ax", "mx", "beacon")
    return table.filled(row, "gx") and not any(table.filled(row, name) for name in others)
