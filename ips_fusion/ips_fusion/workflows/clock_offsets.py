"""Tell a source whose clock was off from one that only began and ended later.

A recording is sorted by stamp, so the two look alike. But the path that the source gives alone has
the shape of the dead-reckoned path only when the two are in step.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ips_fusion.arrays import Array
from ips_fusion.dead_reckoning.estimator import MotionEstimator
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.estimates import Estimate
from ips_fusion.intake.drops import DropLog
from ips_fusion.intake.source_clock import TOGETHER, Offset, source_name
from ips_fusion.intake.units import Units
from ips_fusion.measurements import Measurement
from ips_fusion.settings import Settings
from ips_fusion.site.model import Site
from ips_fusion.tracking.offline import track

Reader = Callable[[], Iterable[Measurement]]  # each call starts again

WINDOW = 25  # s over which dead reckoning keeps its shape
SHORTEST = 40  # s that are compared
CLEARLY = 0.65  # of the misfit that a shift may leave; chosen on survey recordings


def confirmed(
    suspected: Sequence[Offset], read: Reader, site: Site, settings: Settings
) -> list[Offset]:
    """The offsets without which a source fits the motion clearly better, and any like them."""
    if not suspected:
        return []
    checked = Units((), DropLog(), omnidirectional=True).checked(read())
    moves = [each for each in MotionEstimator(settings).feed(checked) if isinstance(each, Move)]
    alone = partial(
        track, site=site, settings=replace(settings, filter="auto", rate=1), smooth=True
    )
    leads = [
        each.lead
        for each in suspected
        if moves and _fits_better(alone(_of(each.source, read())), moves, each.lead)
    ]
    return [each for each in suspected if any(abs(each.lead - x) < TOGETHER for x in leads)]


def with_offsets_removed(read: Reader, offsets: Sequence[Offset]) -> Iterable[Measurement]:
    """The measurements, still in stamp order."""
    names = {each.source for each in offsets}
    rest = (each for each in read() if source_name(each) not in names)
    shifted = (_of(each.source, read(), each.lead) for each in offsets)
    return heapq.merge(rest, *shifted, key=attrgetter("t"))


def _of(name: str, measurements: Iterable[Measurement], lead: float = 0.0) -> Iterator[Measurement]:
    return (replace(each, t=each.t - lead) for each in measurements if source_name(each) == name)


def _fits_better(rows: Iterable[Estimate], moves: Sequence[Move], lead: float) -> bool:
    times, reckoned = [each.t for each in moves], np.cumsum([each.shift for each in moves])
    since, until = times[0] + max(lead, 0), times[-1] + min(lead, 0)
    kept = [row for row in rows if row.state == "tracking" and since <= row.t <= until]
    if len(kept) < SHORTEST:
        return False
    t, places = np.array([row.t for row in kept]), np.array([complex(r.x, r.y) for r in kept])
    shifted, stamped = (_misfit(places, np.interp(t - each, times, reckoned)) for each in (lead, 0))
    return shifted < CLEARLY * stamped


def _misfit(places: Array, reckoned: Array) -> float:
    """The sum of squares that is left when each window is moved, turned and scaled to fit."""
    a, b = (sliding_window_view(each, WINDOW) for each in (places, reckoned))
    a, b = (each - each.mean(axis=1, keepdims=True) for each in (a, b))
    explained = np.abs((a * b.conj()).sum(axis=1)) ** 2 / (np.abs(b) ** 2).sum(axis=1).clip(1e-9)
    return float((np.abs(a) ** 2).sum() - explained.sum())
