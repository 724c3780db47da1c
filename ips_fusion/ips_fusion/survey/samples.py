"""A survey's readings, each with the place where it was taken."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ips_fusion.arrays import Array, Bools, Floats, Ints
from ips_fusion.measurements import RadioSource
from ips_fusion.survey.walks import Walk

COLUMNS = (
    "transmitter",
    "dbm",
    "x",
    "y",
    "cell",
    "t",
    "walk",
    "distance",
    "facing",
    "fold",
    "sigma",
    "estimated",
)
FOLDS = 5
STINT = 30.0  # s
PATCH = 3.0  # m
VAGUEST = 3.0  # m; a reading whose place is less certain is left out


@dataclass(frozen=True)
class Samples:
    """`ids` and `sources` have an entry for each transmitter, and the arrays for each reading.

    `x` and `y` are NaN where only the room is known, and `cell` is -1 where no mark names one.
    `distance` is how far the walk had gone, or NaN if nothing measured motion. `facing` is a
    walker's direction as a unit complex number, or 0. `fold` is for cross-validation.
    `sigma` is how well the place is known, and `estimated` says that a tracker found it.
    """

    ids: list[str]
    sources: list[RadioSource]
    cell_names: list[str]
    walks: int
    transmitter: Ints
    dbm: Floats
    x: Floats
    y: Floats
    cell: Ints
    t: Floats
    walk: Ints
    distance: Floats
    facing: Array
    fold: Ints
    sigma: Floats
    estimated: Bools

    def where(self, chosen: Bools | Ints) -> Samples:
        return replace(self, **{name: getattr(self, name)[chosen] for name in COLUMNS})

    def ahead(self, lead: float) -> Samples:
        """The same readings, as if taken `lead` metres in front of the walker."""
        return replace(self, x=self.x + lead * self.facing.real, y=self.y + lead * self.facing.imag)

    def of_source(self, source: str) -> Samples:
        return self.where((np.array(self.sources, str) == source)[self.transmitter])

    def by_transmitter(self) -> dict[int, Samples]:
        order = self.transmitter.argsort(kind="stable")
        heard, starts = np.unique(self.transmitter[order], return_index=True)
        parts = np.split(order, starts[1:])
        return {row: self.where(part) for row, part in zip(heard.tolist(), parts, strict=False)}


def gather(walks: Sequence[Walk], earlier: int = 0) -> Samples:
    """Place the readings of walks that follow `earlier` ones. Those with no place are left out."""
    keys = sorted({key for walk in walks for key in walk.transmitters})
    rows = {key: row for row, key in enumerate(keys)}
    cell_names = sorted({mark.cell for walk in walks for mark in walk.marks if mark.cell})
    cell_rows = {"": -1} | {name: row for row, name in enumerate(cell_names)}
    parts = []
    for number, walk in enumerate(walks, earlier):
        local, dbm, t = walk.readings.T
        transmitter = np.array([rows[key] for key in walk.transmitters], int)[local.astype(int)]
        cell = np.array([cell_rows[name] for name in walk.cells_at(t)], int)
        x, y = walk.positions_at(t)
        distance = walk.distances_at(t)
        if earlier + len(walks) >= FOLDS:
            group = np.full(len(t), number)
        elif len(walk.moves):
            group = number + t // STINT
        else:
            group = np.nan_to_num(x // PATCH + 2 * (y // PATCH))
        # Readings that share their errors must share a fold, or validation would flatter.
        fold = group.astype(int) % FOLDS
        parts.append(
            (
                transmitter,
                dbm,
                x,
                y,
                cell,
                t,
                np.full(len(t), number),
                distance,
                walk.facing_at(t),
                fold,
                walk.sigmas_at(t),
                np.full(len(t), walk.estimated),
            )
        )
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    ids, sources = [name for _, name in keys], [source for source, _ in keys]
    samples = Samples(ids, sources, cell_names, earlier + len(walks), *columns)
    return samples.where((np.isfinite(samples.x) & (samples.sigma < VAGUEST)) | (samples.cell >= 0))
