"""A section of the accuracy benchmark in which a real walker's steps are hidden, as on a ride."""

from dataclasses import replace
from functools import partial

from benchmarks.accuracy_trials import MISLEADING, Trial, on_every_core, outcome, outcome_cells
from benchmarks.datasets import mall
from ips_fusion import Imu, Settings, Start
from support.trials import riding

SOUND, LEAST_AFTER = 12.0, 25.0  # s before a ride begins, and that a walk must last after that

FAULTS = {
    "none": lambda heard, t: heard,
    "no IMU": lambda heard, t: [m for m in heard if type(m) is not Imu or m.t < t],
    "a ride of 12 s": lambda heard, t: riding(heard, t, t + 12),
    "a ride to the end": riding,
}


def rides(bench):
    """Survey walks alone: the mall's walker goes on, but makes no steps. Scored from then on"""
    walks = mall.held_out_walks(mall.floor_folders(bench.data / "mall"))
    long = [each for each in walks if each.scored[-1].t - each.scored[0].t >= SOUND + LEAST_AFTER]
    trial = Trial("pf", Settings(seed=bench.seed), known_start=True)
    table = [["Fault", "Walks", "Error", *MISLEADING]]
    for name, fault in FAULTS.items():
        found = on_every_core(partial(_run, trial, fault), long[: bench.most_walks])
        table.append([name, *outcome_cells(found)])
    return table


def _run(trial, fault, walk):
    """Its `outcome`, from a true start."""
    first, truth = walk.scored[0], walk.scored
    heard = fault(list(walk.recording.measurements()), first.t + SOUND)
    track = trial.track(replace(walk, start=Start(first.x, first.y)), heard)
    return outcome([row for row in track if first.t + SOUND < row.t < truth[-1].t], truth)
