"""A section of the accuracy benchmark that joins real recordings from different places."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks.accuracy_trials import MISLEADING, Trial, misleading_cells, on_every_core, true_pose
from benchmarks.datasets import mall, places
from ips_fusion import Settings, Start
from ips_fusion.evaluation.tables import percent
from support.trials import carried_off, errors, misleading, misleading_yaw

BEFORE, AFTER = 20.0, 48.0  # s of a sound track, and s after the kidnap that are scored
EVERY = 24.0  # s of a drive for each kidnap
NEAR = 24.0  # s that a short kidnap skips or repeats
LEAST_WALK = 30.0  # s


def held_out_kidnaps(bench):
    """Survey recordings alone: the tag is carried off, and no motion sensor shows it"""
    drives = places.held_out_walks(bench.data / "places" / "robot", 6)
    sets = {
        "robot, near": _along(drives, near=True),
        "robot, far": _along(drives, near=False),
        "mall": _between(mall.held_out_walks(mall.floor_folders(bench.data / "mall"))),
    }
    trial = Trial("pf", Settings(seed=bench.seed), known_start=True)
    table = [["Set", "Kidnaps", "Median jump", "Last 10 s", *MISLEADING, "Yaw over 10 s"]]
    for name, kidnaps in sets.items():
        on_wheels = name != "mall"  # a walker's course between waypoints is not known
        if on_wheels:
            kidnaps = [each for each in kidnaps if true_pose(*each[:2])[1] is not None]
        found = on_every_core(partial(_run, trial, on_wheels), kidnaps[: bench.most_walks])
        jump, error, yaw, misled, lost = np.array(found).T
        sizes = len(jump), f"{np.median(jump):.0f} m", f"{error.mean():.2f} m"
        yaws = percent(np.mean(yaw > 10)) if on_wheels else ""
        table.append([name, *sizes, *misleading_cells(misled, lost), yaws])
    return table


def _along(drives, near):
    """Kidnaps within a drive: the walk and the time at which each of the two parts begins."""
    random, found = np.random.default_rng(0), []
    for walk in drives:
        times = np.arange(walk.scored[0].t + BEFORE + NEAR, walk.scored[-1].t - AFTER, EVERY)
        left = (
            times + random.choice([-NEAR, NEAR], len(times)) if near else random.permutation(times)
        )
        found += [(walk, old - BEFORE, walk, new) for old, new in zip(left, times, strict=True)]
    return found


def _between(walks):
    """The same, from each walk to the start of the next on its floor."""
    long = [each for each in walks if each.scored[-1].t - each.scored[0].t >= LEAST_WALK]
    return [(a, a.scored[0].t, b, b.scored[0].t) for a, b in pairwise(long) if a.site is b.site]


def _run(trial, on_wheels, kidnap):
    """The jump, the last error, the seconds that yaw and place mislead, and if it was lost."""
    first, began, second, arrived = kidnap
    ended = min(arrived + AFTER, second.scored[-1].t)
    before = [m for m in first.recording.measurements() if began <= m.t < began + BEFORE]
    after = [m for m in second.recording.measurements() if arrived <= m.t < ended]
    here, course = true_pose(first, began)
    start = Start(here.real, here.imag, course if on_wheels else None)
    track = trial.track(replace(second, start=start), carried_off(before, after))
    rows, truth = [row for row in track if row.t > arrived], second.scored
    jump = abs(true_pose(second, arrived)[0] - true_pose(first, began + BEFORE)[0])
    seconds = misleading_yaw(rows, truth, span=1.0), misleading(rows, truth)
    return jump, errors(rows[-100:], truth).mean(), *seconds, any(r.state == "lost" for r in rows)
