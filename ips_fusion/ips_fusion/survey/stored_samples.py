"""Keep a survey's placed readings in its site, so that more can be added without the recordings."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ips_fusion.arrays import Array
from ips_fusion.errors import IpsError
from ips_fusion.site.model import Floor
from ips_fusion.survey.samples import COLUMNS, Samples

MOST_READINGS = 2_000_000  # the oldest go first
NAMES = ("ids", "sources", "cell_names")
TYPES = {"t": "f8", "facing": "c8", "estimated": "?"}
TYPES |= dict.fromkeys(("transmitter", "cell", "walk", "fold"), "i4")


def to_arrays(samples: Samples) -> dict[str, Array]:
    arrays = {name: np.array(getattr(samples, name), str) for name in NAMES}
    for name in COLUMNS:
        arrays[name] = getattr(samples, name)[-MOST_READINGS:].astype(TYPES.get(name, "f4"))
    return {**arrays, "walks": np.array(samples.walks)}


def stored_samples(floor: Floor) -> Samples:
    if "samples" not in floor.learned:
        raise IpsError(
            f"floor {floor.name!r} has no readings to add to: it has no survey, or one from a"
            " version that did not keep them; survey it once without --add"
        )
    arrays = floor.learned["samples"]
    try:
        columns: dict[str, Any] = {
            name: arrays[name].astype(TYPES.get(name, "f8")) for name in COLUMNS
        }
        names: dict[str, Any] = {name: arrays[name].tolist() for name in NAMES}
        samples = Samples(**names, walks=int(arrays["walks"]), **columns)
        samples.where(np.ones(len(samples.dbm), bool))  # each of these fails on a damaged file
        np.take(samples.sources, samples.transmitter), np.take(samples.ids, samples.transmitter)
        np.take([*samples.cell_names, ""], samples.cell)
    except (KeyError, ValueError, TypeError, IndexError) as fault:
        message = (
            f"floor {floor.name!r}: its stored readings are damaged ({fault}); survey it again"
        )
        raise IpsError(message) from fault
    return samples


def without(samples: Samples, transmitters: Collection[tuple[str, str]]) -> Samples:
    kept = np.array(
        [key not in transmitters for key in zip(samples.sources, samples.ids, strict=True)], bool
    )
    return samples.where(kept[samples.transmitter])


def joined(earlier: Samples, later: Samples) -> Samples:
    """The later walks are already numbered after the earlier ones."""
    both = [list(zip(each.sources, each.ids, strict=True)) for each in (earlier, later)]
    rows = {key: row for row, key in enumerate(sorted({*both[0], *both[1]}))}
    cell_names = sorted({*earlier.cell_names, *later.cell_names})
    parts = [
        replace(
            each,
            transmitter=np.array([rows[key] for key in keys], int)[each.transmitter],
            cell=np.array([*map(cell_names.index, each.cell_names), -1])[each.cell],
        )
        for each, keys in zip((earlier, later), both, strict=True)
    ]
    columns = {name: np.concatenate([getattr(each, name) for each in parts]) for name in COLUMNS}
    ids, sources = [name for _, name in rows], [source for source, _ in rows]
    return Samples(ids, sources, cell_names, later.walks, **columns)
