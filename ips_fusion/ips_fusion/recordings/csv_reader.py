"""Recordings as tables: one file, or a folder, archive or workbook of them."""

import copy
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TypeVar

from ips_fusion.errors import IpsError
from ips_fusion.files.sources import split_part
from ips_fusion.files.tables import Row, Table
from ips_fusion.measurements import Fix, Mark, Measurement
from ips_fusion.recordings import csv_rows, csv_times, sensor_files, sensor_join
from ips_fusion.recordings.csv_logs import Log, find_logs
from ips_fusion.recordings.ordering import Record, in_stamp_order, sort_records
from ips_fusion.recordings.recording import Recording
from ips_fusion.recordings.truth_names import HINTS_AT_TRUTH
from ips_fusion.site.floor_choice import on_floor

Item = TypeVar("Item")
Parser = Callable[[float, Row], list[Item]]

_TRIAL_ROWS = 1000


class CsvRecording(Recording):
    """One file may be read as if it were `named` otherwise."""

    def __init__(self, path: Path, named: str = "") -> None:
        super().__init__(path)
        logs = find_logs(path, named)
        if not any(log.table.sample for log in logs):
            raise IpsError(f"{path}: has a header but no rows")
        self.untimed = all(map(csv_times.lacks_times, logs))
        if self.untimed:
            self._warn(f"{path}: its scans lack times of their own, so they are numbered from 0")
        clocks = {} if self.untimed else csv_times.clocks_of(logs)
        for log, clock in clocks.items():
            if log.is_truth_alone and not HINTS_AT_TRUTH.search(log.name):
                sensor_files.check_is_position(log.table, clock)
            if log.notes.acceleration_reversed:
                _reverse_acceleration(log.table)
        self._logs = sensor_join.without_repeats(logs, clocks)
        self._stampers = csv_times.stampers_of(clocks)
        self._tables = {log: log.table for log in self._logs}

    @property
    def name(self) -> str:
        whole, part = split_part(self.path)
        return f"{whole.stem}-{Path(part).name}" if part else super().name

    def on_floor(self, floor: str) -> Recording:
        part = copy.copy(self)
        part._tables = {
            log: on_floor(table, floor) if log.has_truth else table
            for log, table in self._tables.items()
        }
        return part

    def measurements(self) -> Iterator[Measurement]:
        measurements = in_stamp_order(self._read(_record_parser), self.path)
        apart = {sensor: self._samples(sensor) for sensor in self._sensors_apart()}
        return sensor_join.joined(measurements, apart) if apart else measurements

    def fixes(self) -> list[Fix]:
        """One file that is asked for fixes holds them, whatever its name; but a track is truth."""
        if self.path.is_dir() or any(log.table.has("cov_xx") for log in self._logs):
            return super().fixes()
        return Recording.fixes(CsvRecording(self.path, "fixes"))

    def truth(self) -> list[Mark]:
        marks = dict.fromkeys(self._read(lambda log: csv_rows.mark_parser(log.table, log.kinds)))
        return sorted(marks, key=lambda mark: mark.t)

    def _sensors_apart(self) -> set[str]:
        """Those that complete the accelerometer's samples."""
        sensors = {sensor_join.sensor_of(log) for log in self._logs}
        apart = {"gx", "qx"}.intersection(sensors)
        accelerometers = [log.table for log in self._logs if log.table.has("ax")]
        if apart and not accelerometers:
            self._warn(f"{self.path}: a gyroscope or orientation is no use without acceleration")
        if len(apart) == 2 and not sensor_join.agree(self._samples("qx"), self._samples("gx")):
            self._warn(
                f"{self.path}: left out the orientation, which the gyroscope does not bear out"
            )
            apart.remove("qx")
        has_pull = any(log.table.has("gravity_x") for log in self._logs)
        if has_pull and not any(map(sensor_files.has_gravity, accelerometers)):
            apart.add("gravity_x")
        return apart

    def _samples(self, sensor: str) -> Iterator[Record]:
        names = sensor_files.SENSORS[sensor].split(",")

        def parser(log: Log) -> Parser[Record] | None:
            if not (log.table.has(sensor) and sensor_join.sensor_of(log)):
                return None
            return lambda t, row: [(t, 0, csv_rows.read_vector(log.table, names, row))]

        return sort_records(self._read(parser), self.path)

    def _read(self, parser: Callable[[Log], Parser[Item] | None]) -> Iterator[Item]:
        counter = csv_times.ScanCounter()
        return chain.from_iterable(
            self._read_rows(table, self._stampers.get(log) or partial(counter.number, log), parse)
            for log, table in self._tables.items()
            if (parse := parser(log) or (_nothing if self.untimed else None))
        )

    def _read_rows(
        self, table: Table, stamp: csv_times.Stamper, parse: Parser[Item]
    ) -> Iterator[Item]:
        """Drop and count unreadable rows, unless they are so many that the file is wrong."""
        total, bad, first = 0, 0, ""
        for total, (line, row) in enumerate(table.rows(), 1):
            try:
                table.check_width(row)
                yield from parse(stamp(row), row)
            except ValueError as fault:
                bad += 1
                first = first or f"{table.place(line)}: {fault}"
            if total == _TRIAL_ROWS and bad > total / 2:
                break
        if bad > total / 2:
            raise IpsError(f"{first} ({bad} of {total} rows cannot be read)")
        if bad:
            self._note(Counter({f"unreadable row in {table.path.name}": bad}))
            self._warn(f"{first}; dropped {bad} unreadable row(s)")


def _record_parser(log: Log) -> Parser[Record] | None:
    scan = partial(log.levels.records, log.table) if log.levels else None
    others = csv_rows.record_parser(log.table, log.kinds, scan is None) if log.kinds else None
    if scan and others:
        return lambda t, row: scan(t, row) + others(t, row)
    return scan or others


def _nothing(t: float, row: Row) -> list[Item]:
    """For scans that must still be counted."""
    return []


def _reverse_acceleration(table: Table) -> None:
    for name, column in table.columns.items():
        if name in ("ax", "ay", "az") or name.startswith("gravity_"):
            table.columns[name] = replace(column, scale=-(column.scale or 1.0))
