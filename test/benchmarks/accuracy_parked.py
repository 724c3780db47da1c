"""A section of the accuracy benchmark in which a robot stands where real radio was recorded."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.accuracy_trials import MISLEADING, Trial, on_every_core, outcome, outcome_cells
from benchmarks.datasets import office
from ips_fusion import Odometry, Rssi, Settings, Start
from support.trials import changed, in_order

LENGTH, CARRIED_AT = 110.0, 40.0  # s; later, the receivers' files end one by one
PASSING, BETWEEN = 10.0, 20.0  # s with a passer-by, and without
SHADED, SHADOW = 1 / 3, 7.0  # the share of the beacons that one hides, and the dB that they lose
FAULTS = [
    ("none", 0, 0),
    ("passers-by", 0, 0),
    *((name, *gap) for name in ("wrong start", "carried off") for gap in ((2.5, 5.5), (6, 10))),
]


def parked(bench):
    """Survey points alone: in the office, odometry says that the robot is parked"""
    table = [["Site", "Fault", "Off by", "Points", "Error", *MISLEADING]]
    trial = Trial("pf", Settings(seed=bench.seed), known_start=True)
    for surveyed in (False, True):
        points = office.held_out_points(bench.data / "office", surveyed)
        for fault, least, most in FAULTS:
            pairs = _pairs(points, least, most)[: bench.most_walks]
            found = on_every_core(partial(_run, trial, fault), pairs)
            site = "half surveyed" if surveyed else "no survey"
            table.append([site, fault, f"{least} to {most} m", *outcome_cells(found)])
    return table


def _pairs(points, least, most):
    """Each point that has another at such a distance, and one of those."""
    random, pairs = np.random.default_rng(0), []
    for point in points:
        others = [each for each in points if least <= math.dist(_xy(each), _xy(point)) <= most]
        if others:
            pairs.append((point, others[random.integers(len(others))]))
    return pairs


def _run(trial, fault, pair):
    """The `outcome` at the first point. The robot starts at the other, or is only told so."""
    point, other = pair
    since = CARRIED_AT if fault == "carried off" else 0.0
    heard = in_order(
        (m for m in other.recording.measurements() if m.t < since),
        (m for m in point.recording.measurements() if since <= m.t < LENGTH),
        (Odometry(tick / 10, 0.0, 0.0, 0.0) for tick in range(round(10 * LENGTH))),
    )
    if fault == "passers-by":
        heard = _with_passers_by(heard)
    rows = trial.track(replace(point, start=Start(*_xy(other), 0.0)), heard)
    return outcome([row for row in rows if row.t > since], point.scored)


def _with_passers_by(heard):
    """Each hides other beacons. The readings seed it, so that the points differ."""
    radio = [m for m in heard if isinstance(m, Rssi)]
    random, period = np.random.default_rng(len(radio)), PASSING + BETWEEN
    phase = random.uniform(0, period)
    losses = defaultdict(lambda: SHADOW * (random.random() < SHADED))

    def shaded(m):
        passer, since = divmod(m.t + phase, period)
        return {"dbm": m.dbm - losses[passer, m.transmitter]} if since < PASSING else {}

    return changed(heard, Rssi, shaded)


def _xy(point):
    return point.scored[0].x, point.scored[0].y
