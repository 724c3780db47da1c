"""What each table of a recording holds, by its header, its file's name and its first rows."""

import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.archives import Member, Source
from ips_fusion.files.headers import NoHeaderError
from ips_fusion.files.id_columns import choose_id_column
from ips_fusion.files.sources import contents
from ips_fusion.files.tables import Table
from ips_fusion.measurements import KINDS, Rssi
from ips_fusion.recordings import csv_rows, fingerprints, sensor_files
from ips_fusion.recordings.export_notes import ExportNotes, is_notes
from ips_fusion.recordings.truth_names import HINTS_AT_TRUTH, SAYS_TRUTH

_UNTIMED_HEADERS = ("beacon,rssi,x,y", "beacon,rssi,cell")
_PLAIN = (".csv", ".tsv")
_OTHERS = (".txt", ".log", ".dat", ".tum", ".xlsx", ".xlsm", ".zip")
_VAGUE_STEMS = ("data", "raw data", "log")
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Log:
    """One table. `name` is its file's, or that of its rows' sensor in a file that has several."""

    table: Table
    name: str
    kinds: list[csv_rows.Declared]
    notes: ExportNotes
    levels: fingerprints.Levels | None = None

    @property
    def has_truth(self) -> bool:
        return csv_rows.mark_parser(self.table, self.kinds) is not None

    @property
    def is_truth_alone(self) -> bool:
        return self.has_truth and not (self.kinds or self.levels)

    @property
    def subjects(self) -> set[object]:
        held = {"truth"} if self.has_truth else set()
        held |= {key for key in sensor_files.SENSORS if self.table.has(key)}
        return {*held, *self.kinds, *([Rssi] if self.levels else [])}


def find_logs(path: Path, named: str = "") -> list[Log]:
    """Those of one file, or of a folder, archive or workbook. `named` stands for a file's name."""
    sources, notes = _less_notes(contents(path))
    if len(sources) == 1 and not path.is_dir():
        return list(_open(sources[0], notes, named))
    passed: dict[Source, IpsError] = {}
    logs = _open_all([each for each in sources if each.suffix.lower() in _PLAIN], notes, passed)
    held = set().union(*(log.subjects for log in logs))
    for source in sources:
        if source.suffix.lower() in _OTHERS or _is_folder(source):
            logs += _supplement(source, notes, held, passed)
    if any(log.table.has("t") for log in logs):
        passed |= {x.table.path: _untimed(x.table) for x in logs if not x.table.has("t")}
        logs = [log for log in logs if log.table.has("t")]
    if not logs:
        raise next(iter(passed.values()), IpsError(f"{path}: holds no recording"))
    _check_one_recording(logs)
    _report(path, passed)
    return logs


def _less_notes(sources: list[Source]) -> tuple[list[Source], ExportNotes]:
    others = [source for source in sources if len(sources) == 1 or not is_notes(source)]
    return others, ExportNotes(sources)


def _is_folder(source: Source) -> bool:
    return isinstance(source, Path) and source.is_dir() and os.access(source, os.R_OK | os.X_OK)


def _open_all(
    sources: list[Source], notes: ExportNotes, passed: dict[Source, IpsError]
) -> list[Log]:
    own_names = {"truth.csv", *(each.kind.file for each in KINDS.values())}
    logs: list[Log] = []
    for source in sources:
        try:
            # A track that was saved beside its recording is not truth.
            logs += (log for log in _open(source, notes) if not log.table.has("cov_xx"))
        except NoHeaderError as fault:
            if f"{source.stem.lower()}.csv" in own_names:
                raise
            passed[source] = fault
    for log in logs:
        if log.has_truth and log.table.has("x,y,yaw") and not _says_truth(log):
            raise IpsError(
                f"{log.table.path}: t,x,y,yaw is ambiguous; name it odom.csv or truth.csv or"
                " fixes.csv"
            )
    return logs


def _says_truth(log: Log) -> bool:
    return bool(log.table.has("beacon") or log.levels or SAYS_TRUTH.search(log.name))


def _supplement(
    source: Source, notes: ExportNotes, held: set[object], passed: dict[Source, IpsError]
) -> list[Log]:
    """Beside CSV files, others are often notes or copies. They add only what those lack."""
    try:
        tables: list[Source] = contents(source) if isinstance(source, Path) else [source]
        if tables != [source]:
            members, notes = _less_notes(tables)
            tables = [each for each in members if each.suffix.lower() in _PLAIN]
        logs = _open_all(tables, notes, passed if not held else {})
    except IpsError as fault:
        if not held:
            raise
        passed[source] = fault
        return []
    new = [log for log in logs if log.subjects - held]
    new = [log for log in new if HINTS_AT_TRUTH.search(log.name) or not log.is_truth_alone]
    if _is_folder(source) and any(log.subjects & held for log in logs):
        new = []  # It is another walk.
    if logs and not new:
        passed[source] = IpsError(
            f"{source}: it may be a copy, a track or another walk; give it by itself"
        )
    return new


def _open(source: Source, notes: ExportNotes, named: str = "") -> Iterator[Log]:
    vague = source.stem.lower() in _VAGUE_STEMS and isinstance(source, Member)
    name = named or (f"{source.parent.name} {source.stem}" if vague else source.stem)
    table, levels = _table(source)
    if levels or not table.has("t"):
        fingerprints.find_place(table)
    if table.has("beacon,level") and not table.has("rssi"):
        table.rename("level", "rssi")
    if table.has("beacon,rssi") and table.columns["rssi"].rank and table.sample:
        _check_dbm(table)
    if not csv_rows.has_readings(table):  # Its `id` or `device` is then no transmitter.
        table.columns.pop("beacon", None)
    choose_id_column(table)
    for part, its_name in sensor_files.by_sensor(table, name):
        # Places beside fingerprints say where those were taken, whatever the file's name.
        telling = "" if levels else its_name
        sensor_files.name_axes(part, telling)
        yield Log(part, its_name, csv_rows.kinds_in(part, telling), notes, levels)


def _table(source: Source) -> tuple[Table, fingerprints.Levels | None]:
    headers = [*csv_rows.headers(), *sensor_files.HEADERS, "t,beacon,level", *_UNTIMED_HEADERS]
    try:
        table = Table(source, headers, limits.RECORDING_BYTES)
    except NoHeaderError as fault:
        cause = str(fault).partition("; expected")[0]
        unknown = NoHeaderError(
            f"{cause}; expected one such as t,beacon,rssi or t,ax,ay,az or t,x,y, or a column of"
            " dBm for each transmitter"
        )
        try:
            table = Table(source, [], limits.RECORDING_BYTES, fingerprints.may_be_header)
            levels = fingerprints.find_levels(table)
        except IpsError:
            raise unknown from None
        if not levels:
            raise unknown from None
        return table, levels
    return table, fingerprints.find_levels(table)


def _check_dbm(table: Table) -> None:
    """A `strength` or `signal` may be a percentage."""
    column = table.columns["rssi"]
    if all(re.fullmatch(r"[\d.,% ]*", row[column.index]) for row in table.sample):
        raise NoHeaderError(f"{table.path}: {column.heading!r} is not in dBm, which are negative")


def _untimed(table: Table) -> IpsError:
    return IpsError(f"{table.path}: it has no time, and the other files do")


def _check_one_recording(logs: list[Log]) -> None:
    first: dict[str, Source] = {}
    for log in logs:
        other = first.setdefault(log.name, log.table.path)
        if _home(other) != _home(log.table.path):
            raise IpsError(
                f"{other} and {log.table.path} are of two recordings; give the folder of one, which"
                " in an archive is ARCHIVE#FOLDER"
            )


def _home(source: Source) -> object:
    """The folder that holds it. A workbook counts as one file."""
    if isinstance(source, Path):
        return source.parent
    return source.container.parent if source.content else (source.container, source.parent)


def _report(path: Path, passed: dict[Source, IpsError]) -> None:
    if len(passed) > 2:  # as in a phone's export, which has a file for everything
        _log.warning("%s: skipped %s", path, ", ".join(source.name for source in passed))
        return
    for fault in passed.values():
        _log.warning("skipped %s", fault)
