"""Write a recording as a folder of CSV files, one for each kind of measurement."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ips_fusion.files.atomic import check_replaceable, replacing
from ips_fusion.files.tables import as_text, table_writer
from ips_fusion.measurements import KINDS, Mark, Measurement
from ips_fusion.recordings.ordering import to_record

_TRUTH = "truth.csv"


def write_csv_folder(
    path: Path, measurements: Iterable[Measurement], truth: Iterable[Mark]
) -> None:
    """Numbers keep every digit, so reading gives back just what was written."""
    columns = {each.kind.file: each.kind.columns for each in KINDS.values()}
    columns[_TRUTH] = "x y z cell"
    check_replaceable(path, columns)
    with replacing(path) as folder, ExitStack() as files:
        folder.mkdir()
        writers: dict[str, Any] = {}
        for name, values in _rows(measurements, truth):
            if name not in writers:
                header = ",".join(["t", *columns[name].split()])
                writers[name] = files.enter_context(table_writer(folder / name, header))
            writers[name].writerow(map(_cell, values))


def _rows(
    measurements: Iterable[Measurement], truth: Iterable[Mark]
) -> Iterator[tuple[str, list[Any]]]:
    for each in measurements:
        t, _, *values = to_record(each)
        row = [t]
        # A kind with no field is an event, and its one column says that it happened.
        for headings, value in zip(each.kind.columns.split(), values or [True], strict=True):
            width = headings.count(",") + 1
            row += [""] * width if value is None else value if width > 1 else [value]
        yield each.kind.file, row
    for mark in truth:
        place = ("" if math.isnan(value) else value for value in (mark.x, mark.y, mark.z))
        yield _TRUTH, [mark.t, *place, mark.cell]


def _cell(value: float | str) -> float | str:
    if isinstance(value, str):
        return as_text(value)
    return int(value) if isinstance(value, bool) else float(value)
