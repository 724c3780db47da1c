"""A section of the accuracy benchmark in which the tag goes where the survey did not."""

import cmath
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.accuracy_trials import (
    MISLEADING,
    Trial,
    on_every_core,
    outcome,
    outcome_cells,
    true_pose,
)
from benchmarks.datasets import mall, places
from benchmarks.datasets.walks import Walk
from ips_fusion import Rssi, Settings, Start
from ips_fusion.site.model import Site
from ips_fusion.survey.surveyor import survey
from support.trials import surveyed_except, true_places

RADII, APART = (12, 20), 100.0  # m, of the holes in the robot's survey, and s between their middles
LEAD, STRETCH = 60.0, 48.0  # s driven before a hole, and after a start in one
STRIPE = 50.0  # m; every other one is cut out of the mall's survey
# Whether a measurement is used, by whether it is a signal strength and the tag has left the survey.
SENSORS = {
    "": lambda radio, beyond: True,
    ", radio off": lambda radio, beyond: not (radio and beyond),
    ", radio alone": lambda radio, beyond: radio,
}


def beyond_the_survey(bench):
    """Survey recordings alone: parts of the floor are cut out of the survey, and scored"""
    trial = Trial("pf", Settings(seed=bench.seed), known_start=True)
    holes = _holes(bench.data / "places" / "robot", bench.most_walks)
    runs = {}
    for radius in RADII:
        ours = [hole for hole in holes if hole[1] == radius]
        for name, uses in SENSORS.items():
            runs[f"robot, through a hole of {2 * radius} m{name}"] = partial(_cross, uses), ours
    for off in (0, 5, 10):
        runs[f"robot, start in a hole, {off} m off"] = partial(_start_inside, off), holes
    walks = _stripes(bench.data / "mall")[: bench.most_walks]
    for name, uses in SENSORS.items():
        runs[f"mall, true start{name}"] = partial(_whole, uses), walks
    table = [["Case", "Runs", "Error", *MISLEADING]]
    for name, (run, cases) in runs.items():
        if found := [each for each in on_every_core(partial(run, trial), cases) if each]:
            table.append([name, *outcome_cells(found)])
    return table


def _holes(folder, most):
    """Held-out drives, each with the radius of its site's hole and the time at its middle."""

    def cut(hole):
        floor, surveying, held, radius, t = hole
        (middle,) = true_places(held.truth(), [t])
        left = [surveyed_except(each, lambda at: abs(at - middle) < radius) for each in surveying]
        return Walk(Site((survey(floor, left)[0],)), held, held.truth()), radius, t

    holes = [
        (floor, surveying, each, radius, t)
        for floor, surveying, held in places.split_folds(folder, 3)
        for each in held
        for t in np.arange(each.truth()[0].t + APART, each.truth()[-1].t - STRETCH, APART)
        for radius in RADII
    ]
    return on_every_core(cut, holes[:most])


def _cross(uses, trial, hole):
    """From a true start on the survey. It is scored in the hole."""
    walk, radius, t = hole
    times = np.arange(walk.scored[0].t + 1, walk.scored[-1].t)
    outside = times[abs(true_places(walk.scored, times) - true_places(walk.scored, [t])) > radius]
    enters, leaves = outside[outside < t].max(initial=0), outside[outside > t].min(initial=np.inf)
    for began in times[(enters - LEAD <= times) & (times < enters - LEAD / 6)]:
        here, course = true_pose(walk, began)
        if course is not None:
            heard = [
                m
                for m in walk.recording.measurements()
                if began <= m.t < leaves and uses(type(m) is Rssi, m.t > enters)
            ]
            rows = trial.track(replace(walk, start=Start(here.real, here.imag, course)), heard)
            return outcome([row for row in rows if row.t > enters], walk.scored)
    return None


def _start_inside(off, trial, hole):
    walk, _, t = hole
    here, course = true_pose(walk, t)
    given = here + cmath.rect(off, t)  # the time serves as a random bearing
    heard = [m for m in walk.recording.measurements() if t <= m.t < t + STRETCH]
    rows = trial.track(replace(walk, start=Start(given.real, given.imag, course)), heard)
    return outcome(rows, walk.scored)


def _stripes(folder):
    """Held-out walks with a third of their waypoints, or more, in the stripes that are cut out."""
    walks = []
    for floor, surveying, held in map(mall.fold, mall.floor_folders(folder)):
        for parity in (0, 1):
            is_cut = partial(_in_stripe, parity)
            left = [surveyed_except(each, is_cut) for each in surveying]
            site = Site((survey(floor, left, jobs=0)[0],))
            for each in held:
                marks = each.truth()
                if is_cut(np.array([mark.x for mark in marks])).mean() >= 1 / 3:
                    walks.append(Walk(site, each, marks, Start(marks[0].x, marks[0].y)))
    return walks


def _in_stripe(parity, at):
    return at.real // STRIPE % 2 == parity


def _whole(uses, trial, walk):
    heard = [m for m in walk.recording.measurements() if uses(type(m) is Rssi, True)]
    rows = trial.track(walk, heard)
    return outcome([row for row in rows if row.t <= walk.scored[-1].t], walk.scored)
