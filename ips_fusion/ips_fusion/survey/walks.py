"""One survey recording: its readings, its steps, and its path between the marks."""

from __future__ import annotations

import logging
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ips_fusion.arrays import Array, Floats
from ips_fusion.dead_reckoning.estimator import MotionEstimator
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.errors import IpsError
from ips_fusion.intake.drops import DropLog
from ips_fusion.intake.repeats import STUCK, Repeats
from ips_fusion.intake.transmitter_names import OLDEST_READING
from ips_fusion.intake.units import Units
from ips_fusion.measurements import (
    Imu,
    ImuReset,
    MagneticField,
    Mark,
    Odometry,
    RadioSource,
    Rssi,
)
from ips_fusion.recordings.recording import Recording
from ips_fusion.settings import Settings
from ips_fusion.survey.odometry_fit import fit_odometry

MARK_SLACK = 1.0  # s before the first mark and after the last in which readings still count
UNMARKED = 0.5  # share of the readings outside the marks, beyond which the path is worked out
CHANCE_REPEATS = 0.02  # share of the readings; ten times the most seen in a real survey
DRIFT = 0.15  # m that dead reckoning strays in a root metre
SAME_CLOCK = 60.0  # s by which marks may miss the readings
SHORTEST_LEG = 1.0  # m; a shorter one says nothing of stride or heading


@dataclass(frozen=True, eq=False)
class Walk:
    """Places are complex numbers, x + iy, so that a product turns and scales them."""

    name: str
    marks: Sequence[Mark]
    transmitters: list[tuple[RadioSource, str]]  # source and id
    readings: Floats  # rows of transmitter, dBm and time of reception
    move_times: Floats
    moves: Array
    fields: Floats  # the magnetic field's two parts at each move, or NaN
    on_foot: bool
    north_referenced: bool
    estimated: bool = False  # whether the marks are a tracker's path
    sigmas: Sequence[float] = ()  # and then how well each is known

    @property
    def needs_path(self) -> bool:
        """Whether its marks leave much of it unplaced."""
        times, heard = self.waypoints[0], self.readings[:, 2]
        if not len(times):
            return not self.marks
        outside = (heard < times[0] - MARK_SLACK) | (heard > times[-1] + MARK_SLACK)
        return bool(outside.sum() > UNMARKED * len(heard))

    @property
    def times(self) -> Floats:
        """When anything was heard, moved or marked."""
        return np.concatenate([self.readings[:, 2], self.move_times, self.waypoints[0]])

    @cached_property
    def waypoints(self) -> tuple[Floats, Array]:
        placed = [mark for mark in self.marks if math.isfinite(mark.x + mark.y)]
        return np.array([m.t for m in placed]), np.array([complex(m.x, m.y) for m in placed])

    @cached_property
    def legs(self) -> tuple[Array, Array]:
        """Displacements between marks some way apart: by dead reckoning, and in truth."""
        times, places = self._spaced_waypoints()
        reckoned, true = np.diff(self._reckoned(times)[0]), np.diff(places)
        measured = np.abs(reckoned) >= SHORTEST_LEG
        return reckoned[measured], true[measured]

    @cached_property
    def correction(self) -> complex:
        """The turn and scale that best lay the dead reckoning on the marks; 0 if unknown."""
        reckoned, true = self.legs
        return complex(np.vdot(reckoned, true) / np.vdot(reckoned, reckoned)) if len(true) else 0j

    def positions_at(self, t: Floats) -> tuple[Floats, Floats]:
        """The dead-reckoned path, bent through the marks in proportion to distance walked."""
        times, places = self.waypoints
        if not len(times):
            return np.full(len(t), np.nan), np.full(len(t), np.nan)
        (path, progress), (path_then, progress_then) = self._reckoned(t), self._reckoned(times)
        miss = np.interp(progress, progress_then, places - self.correction * path_then)
        found = self.correction * path + miss
        found[(t < times[0] - MARK_SLACK) | (t > times[-1] + MARK_SLACK)] = complex(np.nan, np.nan)
        return found.real, found.imag

    def sigmas_at(self, t: Floats) -> Floats:
        """How well the place is known. Between marks, dead reckoning is a Brownian bridge."""
        times = self.waypoints[0]
        if self.estimated:
            return np.interp(t, times, self.sigmas)
        if len(times) < 2 or not len(self.moves):
            return np.zeros(len(t))
        progress, marked = self._reckoned(t)[1], self._reckoned(times)[1]
        after = marked.searchsorted(progress).clip(1, len(times) - 1)
        since, until = (progress - marked[after - 1]).clip(0), (marked[after] - progress).clip(0)
        return np.asarray(DRIFT * np.sqrt(since * until / (since + until + 1e-9)))

    def distances_at(self, t: Floats) -> Floats:
        return self._reckoned(t)[1] if len(self.moves) else np.full(len(t), np.nan)

    def facing_at(self, t: Floats) -> Array:
        """The direction on the map of the step under way, as a unit complex number; else 0."""
        moved = self.moves != 0
        if not (self.on_foot and self.correction):
            return np.zeros(len(t), complex)
        steps = self.moves[moved] * self.correction
        under_way = self.move_times[moved].searchsorted(t).clip(max=len(steps) - 1)
        return np.asarray((steps / np.abs(steps))[under_way])

    def cells_at(self, t: Floats) -> list[str]:
        """The cell that the latest mark names."""
        latest = np.searchsorted([mark.t for mark in self.marks], t, side="right") - 1
        return [self.marks[max(index, 0)].cell for index in latest.tolist()]

    def with_odometry_fitted(self) -> Walk:
        """Wheels veer, so no one turn and scale can lay a whole drive on its marks."""
        times, places = self._spaced_waypoints()
        if self.on_foot or len(times) < 2 or not self.moves.any():
            return self
        ends = self.move_times.searchsorted(times, "right")
        return replace(self, moves=fit_odometry(self.moves, ends, np.diff(places)))

    def _spaced_waypoints(self) -> tuple[Floats, Array]:
        times, places = self.waypoints
        kept = [0][: len(times)]
        for index, place in enumerate(places.tolist()):
            if abs(place - places[kept[-1]]) >= 3 * SHORTEST_LEG:
                kept.append(index)
        return times[kept], places[kept]

    def _reckoned(self, t: Floats) -> tuple[Array, Floats]:
        """Dead-reckoned places, and a progress that counts metres but creeps with time as well."""
        creep = 0.01 * (t - self.marks[0].t)
        if not len(self.moves):
            return np.zeros(len(t), complex), creep
        # Each move takes at most a second: before that, the walker was standing.
        previous = np.concatenate([[-np.inf], self.move_times[:-1]])
        knots = np.column_stack(
            [np.maximum(self.move_times - 1, previous), self.move_times]
        ).ravel()

        def summed(parts: Array) -> Array:
            total = parts.cumsum()
            return np.asarray(np.interp(t, knots, np.column_stack([total - parts, total]).ravel()))

        return summed(self.moves), summed(np.abs(self.moves)) + creep


def read_walk(recording: Recording, listed: Collection[str]) -> Walk:
    """`listed` are the user's names for beacons; any other transmitter goes by its MAC."""
    marks = recording.truth()
    if recording.untimed and not marks:
        raise IpsError(f"{recording.path}: no true positions to learn from; add x and y, or cell")
    units = Units((), DropLog(), omnidirectional=True)  # a survey is not told the carrier
    estimator, repeats = MotionEstimator(Settings()), Repeats()
    rows: dict[tuple[RadioSource, str], int] = {}
    readings, stuck, moves, fields = [], [], [], []
    on_foot = north_referenced = True
    reckoned = 0j
    for each in units.checked(recording.measurements()):
        if isinstance(each, Imu | MagneticField | Odometry | ImuReset):
            for move in (motion for motion in estimator.feed([each]) if isinstance(motion, Move)):
                moves.append(move)
                reckoned += move.shift
                fields.append(estimator.magnetic or (np.nan, np.nan))
                on_foot &= estimator.source(each.t) == "steps"
                north_referenced &= estimator.north_referenced
        elif isinstance(each, Rssi) and each.age <= OLDEST_READING:
            by_alias = each.alias in listed and each.transmitter not in listed
            key = each.source, each.alias if by_alias else each.transmitter
            readings.append((rows.setdefault(key, len(rows)), each.dbm, each.t - each.age))
            stuck.append(repeats.is_stuck(each, reckoned))
    warnings = units.warnings()
    if sum(stuck) > CHANCE_REPEATS * len(stuck):
        readings = [each for each, bad in zip(readings, stuck, strict=True) if not bad]
        warnings.append(f"{sum(stuck)} readings are left out: {STUCK}")
    for warning in warnings:
        logging.getLogger(__name__).warning("%s: %s", recording.path, warning)
    walk = Walk(
        str(recording.path),
        marks,
        list(rows),
        np.array(readings).reshape(-1, 3),
        np.array([move.t for move in moves]),
        np.array([move.shift for move in moves]),
        np.array(fields).reshape(-1, 2),
        on_foot,
        on_foot and north_referenced and bool(moves),
    )
    times, heard = walk.waypoints[0], walk.readings[:, 2]
    if (
        len(times)
        and readings
        and max(times[0] - heard.max(), heard.min() - times[-1]) > SAME_CLOCK
    ):
        raise IpsError(
            f"{recording.path}: no reading falls between its marks: are they on the same clock?"
        )
    return walk.with_odometry_fitted()
