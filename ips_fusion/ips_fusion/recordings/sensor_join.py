"""Make whole IMU samples of sensors that were logged apart, each on its own stamps."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

from ips_fusion.dead_reckoning.vectors import dot, turn_between
from ips_fusion.files.stamps import Clock
from ips_fusion.measurements import Imu, Measurement
from ips_fusion.recordings.csv_logs import Log
from ips_fusion.recordings.ordering import Record
from ips_fusion.recordings.sensor_files import SENSORS, has_gravity, sensors_named

_REACH = 0.5  # s for which a sample stands
_TRIAL_SAMPLES = 3000


def without_repeats(logs: Sequence[Log], clocks: Mapping[Log, Clock]) -> list[Log]:
    """A phone logs one sensor in several forms at once. Keep the most complete of each."""
    gravity_apart = any(log.table.has("gravity_x") for log in logs)

    def preference(log: Log) -> tuple[int, ...]:
        lacking, name = log.table.has("ax") and not has_gravity(log.table), log.name.lower()
        # A watch's or headphones' file is not named after a sensor, or has the longer name.
        unnamed = "imu" not in name and not sensors_named(name)
        return lacking and not gravity_apart, "uncal" in name, lacking, unnamed, len(name)

    kept: list[Log] = []
    for log in sorted((each for each in logs if sensor_of(each)), key=preference):
        rivals = (each for each in kept if sensor_of(each) == sensor_of(log))
        if better := next((x for x in rivals if _overlap(clocks[x], clocks[log])), None):
            logging.getLogger(__name__).warning(
                "%s: took %s, and not %s of the same time", log.table.path, better.name, log.name
            )
        else:
            kept.append(log)
    return [log for log in logs if log in kept or not sensor_of(log)]


def sensor_of(log: Log) -> str | None:
    """The chief sensor of a log that holds nothing but inertial ones."""
    if log.table.has("x,y") or log.table.has("beacon") or log.has_truth or log.levels:
        return None
    return next(filter(log.table.has, SENSORS), None)


def joined(
    measurements: Iterable[Measurement], apart: Mapping[str, Iterable[Record]]
) -> Iterator[Measurement]:
    """`apart` has the stamp, a zero and the vector of each sample, in order, by sensor."""
    gravity, gyro, turn = (_Series(apart.get(key, ())) for key in ("gravity_x", "gx", "qx"))
    for each in measurements:
        if not isinstance(each, Imu):
            yield each
            continue
        accel: Any = each.accel
        if "gravity_x" in apart:
            if not (pull := gravity.at(each.t)):
                continue
            accel = tuple(own + part for own, part in zip(accel, pull, strict=True))
        rate, orientation = each.gyro or gyro.at(each.t), each.orientation or turn.held(each.t)
        yield replace(each, accel=accel, gyro=rate, orientation=orientation)


def agree(orientations: Iterable[Record], rates: Iterable[Record]) -> bool:
    """Whether an orientation turns as the gyro does. Apps differ in which way theirs runs."""
    gyro, along, power = _Series(rates), 0.0, 0.0
    for (t, _, before), (end, _, after) in pairwise(islice(orientations, _TRIAL_SAMPLES)):
        if (rate := gyro.at((t + end) / 2)) and end > t:
            along += dot(turn_between(before, after), rate)
            power += math.hypot(*rate) ** 2 * (end - t)
    return along > 0.8 * power > 0


def _overlap(one: Clock, other: Clock) -> bool:
    (start, end), (other_start, other_end) = one.span, other.span
    return start < other_end and other_start < end


class _Series:
    """One sensor's samples, asked for at rising times."""

    def __init__(self, records: Iterable[Record]) -> None:
        self._records = iter(records)
        self._before: Record = (-math.inf, 0, None)
        self._after: Record = self._before

    def held(self, t: float) -> Any:
        """The nearest sample, if that is near."""
        while self._after[0] < t:
            self._before, self._after = self._after, next(self._records, (math.inf, 0, None))
        stamp, _, vector = min(self._before, self._after, key=lambda record: abs(record[0] - t))
        return vector if abs(stamp - t) <= _REACH else None

    def at(self, t: float) -> Any:
        """Interpolated, except across a gap."""
        nearest = self.held(t)
        (start, _, before), (end, _, after) = self._before, self._after
        if end == t or end - start > _REACH:
            return nearest
        share = (t - start) / (end - start)
        return tuple(a + share * (b - a) for a, b in zip(before, after, strict=True))
