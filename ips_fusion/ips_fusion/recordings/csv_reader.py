"""Recordings as one CSV file or a folder of them. Each file's header says what it holds."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import TypeVar

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.stamps import Clock
from ips_fusion.files.tables import NoHeaderError, Row, Table
from ips_fusion.measurements import KINDS, Fix, Mark, Measurement, Odometry
from ips_fusion.recordings import csv_rows
from ips_fusion.recordings.csv_rows import Declared
from ips_fusion.recordings.ordering import in_stamp_order
from ips_fusion.recordings.recording import Recording

Item = TypeVar("Item")

_SLOWEST_IMU, _SLOWEST_ODOMETRY = 0.9, 5.0  # seconds between samples
_TRIAL_ROWS = 1000


def csv_files(folder: Path) -> list[Path]:
    """Less the hidden and lock files that macOS and Excel leave."""
    return sorted(
        file
        for file in folder.iterdir()
        if file.suffix.lower() in (".csv", ".tsv") and not file.name.startswith((".", "~$"))
    )


class CsvRecording(Recording):
    """One file may be read as if it were `named` otherwise."""

    def __init__(self, path: Path, named: str = "") -> None:
        super().__init__(path)
        self._tables = _folder_tables(path) if path.is_dir() else dict([_open(path, named)])
        if not any(next(table.rows(), None) for table in self._tables):
            raise IpsError(f"{path}: has a header but no rows")
        self._clocks = _clocks(self._tables)

    def measurements(self) -> Iterator[Measurement]:
        files = (
            self._read(table, csv_rows.record_parser(table, kinds))
            for table, kinds in self._tables.items()
            if kinds
        )
        return in_stamp_order(chain.from_iterable(files), self.path)

    def fixes(self) -> list[Fix]:
        """One file that is asked for fixes holds them, whatever its name; but a track is truth."""
        if self.path.is_dir() or any(table.has("cov_xx") for table in self._tables):
            return super().fixes()
        return Recording.fixes(CsvRecording(self.path, "fixes"))

    def truth(self) -> list[Mark]:
        marks: dict[Mark, None] = {}
        for table, kinds in self._tables.items():
            if parser := csv_rows.mark_parser(table, kinds):
                marks.update(dict.fromkeys(self._read(table, parser)))
        return sorted(marks, key=lambda mark: mark.t)

    def _read(self, table: Table, parse: Callable[[float, Row], list[Item]]) -> Iterator[Item]:
        """Drop and count unreadable rows, unless they are so many that the file is wrong."""
        clock = self._clocks[table]
        total, bad, first = 0, 0, ""
        for total, (line, row) in enumerate(table.rows(), 1):
            try:
                table.check_width(row)
                yield from parse(clock.seconds(row), row)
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


def _open(path: Path, named: str = "") -> tuple[Table, list[Declared]]:
    table = Table(path, csv_rows.headers(), limits.RECORDING_BYTES)
    return table, csv_rows.kinds_in(table, named or path.stem)


def _folder_tables(folder: Path) -> dict[Table, list[Declared]]:
    own_names = {"truth.csv", *(each.kind.file for each in KINDS.values())}
    tables, strangers = {}, []
    for file in csv_files(folder):
        try:
            table, kinds = _open(file)
        except NoHeaderError as fault:
            if f"{file.stem.lower()}.csv" in own_names:
                raise
            strangers.append(fault)
            continue
        if table.has("cov_xx"):  # a track saved beside its recording is not truth
            continue
        named = not csv_rows.mark_parser(table, kinds) or "truth" in file.stem.lower()
        if table.has("x,y,yaw") and not table.has("beacon") and not named:
            raise IpsError(
                f"{file}: t,x,y,yaw is ambiguous; name it odom.csv or truth.csv or fixes.csv"
            )
        tables[table] = kinds
    if not tables:
        raise strangers[0] if strangers else IpsError(f"{folder}: holds no recording")
    for stranger in strangers:
        logging.getLogger(__name__).warning("skipped %s", stranger)
    return tables


def _clocks(tables: dict[Table, list[Declared]]) -> dict[Table, Clock]:
    """A motion sensor's rate shows the unit of time, which the other files then share."""
    clocks = {t: Clock(t) for t, kinds in tables.items() if t.has("ax") or Odometry in kinds}
    inferred = [
        clock.infer_from_rate(_SLOWEST_IMU if table.has("ax") else _SLOWEST_ODOMETRY)
        for table, clock in clocks.items()
    ]
    ticks = next(filter(None, inferred), None)
    for table in tables:
        if table not in clocks:
            clocks[table] = Clock(table, ticks)
            if table.has("rssi") and not inferred:
                clocks[table].check_radio_rate()
    return clocks
