"""Tracks on disk: CSV, and the TUM format that evo reads."""

import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import cast, get_args

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate, State
from ips_fusion.files import limits
from ips_fusion.files.atomic import replacing
from ips_fusion.files.stamps import Clock
from ips_fusion.files.tables import Row, Table, as_text, table_writer
from ips_fusion.recordings.bag_files import locate_bag
from ips_fusion.recordings.csv_rows import read_yaw, take_yaw_from_quaternion

_HEADER = "t,x,y,yaw,cov_xx,cov_xy,cov_yy,cov_yaw,floor,cell,state"
_COVARIANCES = ("cov_xx", "cov_xy", "cov_yy", "cov_yaw")


def write_track(path: Path | str, estimates: Iterable[Estimate]) -> None:
    """Write a `.csv` or `.tum` file as the estimates come. It appears whole or not at all."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".tum"):
        raise IpsError(f"{path}: a track's name must end in .csv or .tum")
    with replacing(path) as draft:
        if suffix == ".csv":
            with table_writer(draft, _HEADER) as writer:
                writer.writerows(map(_csv_row, estimates))
        else:
            with draft.open("w", encoding="utf-8", newline="") as file:
                file.writelines(map(_tum_line, estimates))


def read_track(path: Path | str, topics: Mapping[str, str] | None = None) -> list[Estimate]:
    """A CSV or TUM file, or a bag's `pose`, in time order. A covariance not given is NaN."""
    path = Path(path)
    estimates: Iterable[Estimate]
    if bag := locate_bag(path):
        from ips_fusion.recordings.bag_reader import Bag

        estimates = Bag(*bag, topics).estimates()
    else:
        estimates = _read_table(path)
    return sorted(estimates, key=lambda estimate: estimate.t)


def _csv_row(e: Estimate) -> list[str]:
    numbers = (
        f"{e.t:.6f},{e.x:.6f},{e.y:.6f},{e.yaw:.6f},"
        f"{e.cov_xx:.8g},{e.cov_xy:.8g},{e.cov_yy:.8g},{e.cov_yaw:.8g}"
    )
    return [*numbers.split(","), as_text(e.floor), as_text(e.cell), e.state]


def _tum_line(e: Estimate) -> str:
    half = e.yaw / 2
    return f"{e.t:.6f} {e.x:.6f} {e.y:.6f} 0 0 0 {math.sin(half):.9f} {math.cos(half):.9f}\n"


def _read_table(path: Path) -> Iterator[Estimate]:
    table = Table(path, ["t,x,y"], limits.RECORDING_BYTES)
    take_yaw_from_quaternion(table)
    clock = Clock(table)
    for line, row in table.rows():
        with table.strictly(line, row):
            yield _estimate(table, clock.seconds(row), row)


def _estimate(table: Table, t: float, row: Row) -> Estimate:
    state = table.text(row, "state").lower() or "tracking"
    if state not in get_args(State):
        raise ValueError(f"state is {state[:40]!r}, not one of {', '.join(get_args(State))}")
    x, y = table.finite(row, "x"), table.finite(row, "y")
    yaw = read_yaw(table, row) if table.filled(row, "yaw") else 0.0
    xx, xy, yy, turn = (
        table.number(row, name) if table.filled(row, name) else math.nan for name in _COVARIANCES
    )
    floor, cell = table.text(row, "floor"), table.text(row, "cell")
    return Estimate(t, x, y, yaw, xx, xy, yy, turn, floor, cell, cast(State, state))
