"""The Position-Annotated BLE RSSI Dataset of Daniş, Naskali, Cemgil and Ersoy (CC0).

Twelve fixed receivers heard one moving beacon. Radio is reciprocal, so they serve as beacons.
"""

import csv
import json
import re
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np

from benchmarks.datasets.walks import Walk, find
from ips_fusion.identifiers import normalise_id
from ips_fusion.measurements import Mark, Rssi
from ips_fusion.site.model import FREE, OCCUPIED, Beacon, Floor, FloorPlan, Site
from ips_fusion.survey.surveyor import survey
from support.held import Held

RESOLUTION = 0.2  # m
WARM_UP = 5  # s before scoring begins


@cache
def site(folder, surveyed):
    floor = Floor("office", _plan(folder), _beacons(folder))
    return Site((survey(floor, _survey(folder))[0] if surveyed else floor,))


@cache
def _survey(folder):
    points = find(folder, "hst/set_1/*.mbd")
    return [_recording("survey", [row for path in points for row in _standing(path)])]


def walks(folder, surveyed=True):
    """Each is scored once a second, from the fifth second on."""
    found = []
    for path in find(folder, "trk/*.mbd"):
        recording = _recording(path.stem, _rows(path))
        truth = recording.truth()
        times = np.array([mark.t for mark in truth])
        due = np.arange(times[0] + WARM_UP, times[-1], 1.0)
        scored = [truth[index - 1] for index in times.searchsorted(due, "right")]
        found.append(
            Walk(
                site(folder, surveyed),
                recording,
                scored,
                survey=_survey(folder) if surveyed else (),
            )
        )
    return found


def held_out_points(folder, surveyed):
    """Every other standing point, timed from 0, on a site that the rest may have surveyed."""
    points = defaultdict(list)
    for path in find(folder, "hst/set_1/*.mbd"):
        points[path.stem.partition("_")[2]] += _standing(path)
    rows, floor = [points[name] for name in sorted(points)], site(folder, False).floor()
    if surveyed:
        floor, _ = survey(floor, [_recording("survey", chain(*rows[::2]))])
    found = []
    for each in rows[1::2]:
        began = min(float(t) for t, *_ in each)
        recording = _recording("point", [[float(t) - began, *rest] for t, *rest in each])
        found.append(Walk(Site((floor,)), recording, recording.truth()))
    return found


def spliced(first, second):
    """One walk, and then at once the other, which alone is scored: the tag is kidnapped."""
    before, after = first.recording.truth(), second.recording.truth()
    delay = before[-1].t - after[0].t + 0.01
    later = [replace(each, t=each.t + delay) for each in second.recording.measurements()]
    recording = Held("spliced", [*first.recording.measurements(), *later], before)
    return Walk(first.site, recording, [replace(mark, t=mark.t + delay) for mark in after])


def _rows(path):
    with path.open(newline="") as file:
        return [row for row in csv.reader(file) if row]


def _standing(path):
    """A survey file's name holds its position."""
    _, *position = path.stem.split("_")
    return [row + position for row in _rows(path)]


def _recording(name, rows):
    rows = sorted(rows, key=lambda row: float(row[0]))
    readings = [Rssi(float(t), normalise_id(mac), float(dbm)) for t, mac, _, dbm, *_ in rows]
    return Held(name, readings, [Mark(float(row[0]), *map(float, row[4:7])) for row in rows])


def _beacons(folder):
    text = find(folder, "cnf/tetam.dev")[0].read_text()
    receivers, _ = json.JSONDecoder().raw_decode(text.removeprefix("Dongles:"))
    return tuple(Beacon(normalise_id(mac), *place) for mac, (place, *_) in receivers.items())


def _plan(folder):
    text = find(folder, "occ/tetam_0.2.occ")[0].read_text()
    x, y, blocked = np.array(re.findall(r"^\[([\d.]+), ([\d.]+)\]::(\d)", text, re.M), float).T
    rows, columns = np.rint(np.array([y, x]) / RESOLUTION).astype(int)
    occupancy = np.full((rows.max() + 1, columns.max() + 1), OCCUPIED, np.int8)
    # The walks all lie on the zeros, although the set's description has it the other way round.
    occupancy[rows[blocked == 0], columns[blocked == 0]] = FREE
    return FloorPlan(occupancy, RESOLUTION, (-RESOLUTION / 2, -RESOLUTION / 2))
