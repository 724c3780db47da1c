"""A section of the accuracy benchmark in which a real robot's odometry fails on the way."""

import cmath
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks.accuracy_trials import (
    MISLEADING,
    Trial,
    on_every_core,
    outcome,
    outcome_cells,
    true_pose,
)
from benchmarks.datasets import places
from ips_fusion import Odometry, Settings, Start
from ips_fusion.angles import wrap
from support.trials import in_order

SOUND = 36.0  # s before a fault begins
SHORT, LONG = 48.0, 360.0  # s after it that are scored

# Each gives a step's shift and turn as they are reported, `age` seconds after the fault began.
FAULTS = {
    "none": lambda age, duration, shift, turn: (shift, turn),
    "carried for 10 s": lambda age, duration, shift, turn: (shift * (age > 10), turn * (age > 10)),
    "wheels spin for 4 m": lambda age, duration, shift, turn: (shift + duration * (age < 4), turn),
    "skid of 1 rad": lambda age, duration, shift, turn: (shift, turn + duration * (age < 1)),
    "veer of 6° a metre": lambda age, duration, shift, turn: (shift, turn + 0.1 * shift.real),
    "half the distance": lambda age, duration, shift, turn: (shift / 2, turn),
    "encoders stop": lambda age, duration, shift, turn: (0j, 0.0),
}


def wheel_faults(bench):
    """Survey drives alone: the WiFi robot's odometry fails on the way. Scored after it"""
    walks = places.held_out_walks(bench.data / "places" / "robot", 6)[: bench.most_walks]
    trial = Trial("pf", Settings(seed=bench.seed), known_start=True)
    table = [["Fault", "For", "Runs", "Error", *MISLEADING]]
    for length, names in (
        (SHORT, ["no odometry", *FAULTS]),
        (LONG, ["no odometry", "encoders stop"]),
    ):
        for name in names:
            run = partial(_stretches, trial, FAULTS.get(name), length)
            table.append([name, f"{length:.0f} s", *outcome_cells(on_every_core(run, walks))])
    return table


def _stretches(trial, fault, length, walk):
    """The `outcome` of each, from a true start."""
    measurements, found = list(walk.recording.measurements()), []
    for began in np.arange(walk.scored[0].t + 1, walk.scored[-1].t - SOUND - length, SHORT):
        here, course = true_pose(walk, began)
        if course is None:
            continue
        heard = [m for m in measurements if began <= m.t < began + SOUND + length]
        wheels = [m for m in heard if type(m) is Odometry]
        failed = _with_fault(wheels, fault, began + SOUND) if fault else ()
        heard = in_order((m for m in heard if type(m) is not Odometry), failed)
        start = Start(here.real, here.imag, course)
        rows = [r for r in trial.track(replace(walk, start=start), heard) if r.t > began + SOUND]
        found.append(outcome(rows, walk.scored))
    return np.reshape(found, (-1, 3))


def _with_fault(samples, fault, since):
    """Add up the odometry's steps again, each as the fault leaves it."""
    place, yaw = complex(samples[0].x, samples[0].y), samples[0].yaw
    yield samples[0]
    for old, new in pairwise(samples):
        shift = complex(new.x - old.x, new.y - old.y) * cmath.rect(1, -old.yaw)
        turn = wrap(new.yaw - old.yaw)
        if new.t > since:
            shift, turn = fault(new.t - since, new.t - old.t, shift, turn)
        place, yaw = place + shift * cmath.rect(1, yaw), wrap(yaw + turn)
        yield replace(new, x=place.real, y=place.imag, yaw=yaw)
