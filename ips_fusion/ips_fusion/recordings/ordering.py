"""Put any number of measurements in stamp order, in bounded memory.

Readers sort plain tuples, which are cheap to spill to disk, and make measurements afterwards.
"""

import heapq
import marshal
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import fields
from functools import cache
from itertools import islice
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import IO, Any

from ips_fusion.files import limits
from ips_fusion.files.atomic import writing
from ips_fusion.measurements import KINDS, Measurement

Record = tuple[Any, ...]  # the stamp, the rank of the kind, then the other fields

_ORDER = itemgetter(0, 1)
_RUN = 40_000
_BATCH = 100


def rank(declared: type[Measurement]) -> int:
    return list(KINDS.values()).index(declared)


def to_record(measurement: Measurement) -> Record:
    place, getters = _stored_form(measurement.kind.topic)
    return (measurement.t, place, *[get(measurement) for get in getters])


def in_stamp_order(records: Iterable[Record], path: Path) -> Iterator[Measurement]:
    kinds = list(KINDS.values())
    for record in sort_records(records, path):
        yield kinds[record[1]](record[0], *record[2:])


@cache
def _stored_form(topic: str) -> tuple[int, list[Any]]:
    declared = KINDS[topic]
    return rank(declared), [attrgetter(field.name) for field in fields(declared)[1:]]


def sort_records(records: Iterable[Record], path: Path) -> Iterator[Record]:
    """A stable external merge sort, by stamp and then kind."""
    source = iter(records)
    run = _next_run(source)
    if len(run) < _RUN:
        yield from run
        return
    with writing(tempfile.gettempdir()), tempfile.TemporaryFile() as spill:
        spans = []
        while run:
            start = spill.tell()
            for first in range(0, len(run), _BATCH):
                batch = marshal.dumps(run[first : first + _BATCH])
                spill.write(len(batch).to_bytes(4, "little") + batch)
            spans.append((start, spill.tell()))
            run.clear()
            run = _next_run(source)
        merged = heapq.merge(*(_read_run(spill, *span) for span in spans), key=_ORDER)
        yield from _within_rate(merged, path)


def _next_run(source: Iterator[Record]) -> list[Record]:
    run = sorted(islice(source, _RUN), key=itemgetter(1))
    run.sort(key=itemgetter(0))  # two passes with plain keys are faster than one with pairs
    return run


def _read_run(spill: IO[bytes], position: int, end: int) -> Iterator[Record]:
    while position < end:
        spill.seek(position)
        batch = marshal.loads(spill.read(int.from_bytes(spill.read(4), "little")))
        position = spill.tell()
        yield from batch


def _within_rate(records: Iterable[Record], path: Path) -> Iterator[Record]:
    second, count = None, 0
    for record in records:
        if second is None or record[0] >= second + 1:
            second, count = record[0], 0
        count += 1
        if count > limits.MEASUREMENT_RATE:
            place = f"{path}, t = {second:.3f}"
            limits.check_count(place, count, limits.MEASUREMENT_RATE, "measurements in a second")
        yield record
