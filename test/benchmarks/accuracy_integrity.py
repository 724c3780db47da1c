"""Sections of the accuracy benchmark that look for a confident but wrong pose."""

import cmath
import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.accuracy_trials import (
    MISLEADING,
    Trial,
    last_rows,
    misleading_cells,
    on_every_core,
    true_pose,
)
from benchmarks.datasets import mall, office, places
from ips_fusion import Fix, Rssi, Settings, Start
from ips_fusion.errors import IpsError
from support.held import Held
from support.trials import changed, in_order, misleading, misleading_yaw, true_places


def survey_gaps(bench):
    """Survey drives alone: some of the radio makes the map, and the rest tests it"""
    tables = [
        bench.errors(
            places.held_out_walks(bench.data / "places" / "robot", block),
            [Trial(f"robot, turns of {block} s", Settings())],
        )
        for block in (6, 12, 30)
    ]
    left_out = places.left_out_walks(bench.data / "places" / "flat")
    return last_rows([*tables, bench.errors(left_out, [Trial("flat, by recording", Settings())])])


def wrong_frame(bench):
    """Fixes made from the truth, twice a second, and shifted: only the radio can show it"""
    folder, table = bench.data / "places", []
    sets = {
        "office": office.walks(bench.data / "office"),
        **{name: places.walks(folder / name) for name in ("flat", "robot")},
    }
    for name, walks in sets.items():
        for metres in (0, 4, 8):
            fixed = [_with_fixes(walk, cmath.rect(metres, 2.4 * n)) for n, walk in enumerate(walks)]
            table.append(bench.errors(fixed, [Trial(f"{name}, {metres} m", Settings())]))
    return last_rows(table)


def gain_steps(bench):
    """Survey drives alone: half way, all levels change by a step. Scored after it"""
    folder, table = bench.data / "places", []
    sets = {
        "robot": places.held_out_walks(folder / "robot", 6),
        "flat": places.left_out_walks(folder / "flat"),
    }
    for name, walks in sets.items():
        for step in (0, -4, -7, -12):
            stepped = [_with_step(walk, step) for walk in walks]
            table.append(bench.errors(stepped, [Trial(f"{name}, {step} dB", Settings())]))
    return last_rows(table)


def headings(bench):
    """Survey drives alone: the WiFi robot starts afresh every 40 s, with no pose given"""
    walks = places.held_out_walks(bench.data / "places" / "robot", 6)[: bench.most_walks]
    table = [["Method", "Starts", "Median wait", "Longest", "With a misleading yaw", "Longest"]]
    for name in (each for each in bench.filters if each in ("pf", "ukf")):
        trial = Trial(name, Settings(filter=name, seed=bench.seed))
        waits, misled = np.vstack(on_every_core(partial(_fresh_starts, trial), walks)).T
        times = (f"{each:.0f} s" for each in (np.median(waits), waits.max()))
        table.append([name, len(waits), *times, np.count_nonzero(misled), f"{misled.max():.0f} s"])
    return table


def wrong_starts(bench):
    """Survey recordings alone: seconds of misleading poses after a start that is off"""
    folder, floors = bench.data / "places", mall.floor_folders(bench.data / "mall")
    sets = {
        "robot": (places.held_out_walks(folder / "robot", 30), (0, 3, 10), True),
        "flat": (places.left_out_walks(folder / "flat"), (0, 3), False),
        "mall": (mall.held_out_walks(floors), (0, 20), False),
    }
    trial = Trial("pf", Settings(seed=bench.seed), known_start=True)
    table = [["Set", "Off by", "Starts", *MISLEADING]]
    for name, (walks, shifts, with_yaw) in sets.items():
        for metres in shifts:
            run = partial(_shifted_starts, trial, metres, with_yaw)
            misled, lost = np.vstack(on_every_core(run, walks[: bench.most_walks])).T
            table.append([name, f"{metres} m", len(misled), *misleading_cells(misled, lost)])
    return table


def _shifted_starts(trial, metres, with_yaw, walk, length=30.0):
    """For each stretch with radio, the seconds that mislead, and whether it said `lost`."""
    ended, last = walk.scored[0].t, walk.scored[-1].t
    measurements, found = list(walk.recording.measurements()), []
    for began in (m.t for m in measurements if type(m) is Rssi and m.t < last - length / 2):
        if began < ended:
            continue
        ended = min(began + length, last)
        here, course = true_pose(walk, began)
        if with_yaw and course is None:
            continue
        given = here + cmath.rect(metres, 2.4 * round(began))
        start = Start(given.real, given.imag, course if with_yaw else None)
        heard = [m for m in measurements if began <= m.t < ended]
        with suppress(IpsError):  # a start off the plan is refused
            rows = trial.track(replace(walk, start=start), heard)
            found.append((misleading(rows, walk.scored), any(r.state == "lost" for r in rows)))
    return np.reshape(found, (-1, 2))


def _fresh_starts(trial, walk, every=40.0, length=80.0):
    """For each, the seconds until `tracking`, and those of a misleading yaw."""
    found = []
    for began in np.arange(walk.scored[0].t, walk.scored[-1].t - length, every):
        heard = [m for m in walk.recording.measurements() if began < m.t < began + length]
        rows = trial.track(walk, heard)
        wait = next((row.t - began for row in rows if row.state == "tracking"), math.inf)
        found.append((wait, misleading_yaw(rows, walk.scored, span=2.5)))
    return found


def _with_step(walk, step):
    middle = (walk.scored[0].t + walk.scored[-1].t) / 2
    heard = changed(
        walk.recording.measurements(), Rssi, lambda m: {"dbm": m.dbm + step * (m.t > middle)}
    )
    scored = [mark for mark in walk.scored if mark.t > middle]
    return replace(walk, recording=Held("stepped", heard), scored=scored)


def _with_fixes(walk, shift, sigma=0.1):
    times = np.arange(walk.scored[0].t, walk.scored[-1].t, 0.5)
    noise = sigma * np.random.default_rng(0).standard_normal(2 * len(times)).view(complex)
    sent = zip(
        times.tolist(), (true_places(walk.scored, times) + shift + noise).tolist(), strict=True
    )
    fixes = (Fix(t, place.real, place.imag, sigma) for t, place in sent)
    heard = in_order(walk.recording.measurements(), fixes)
    return replace(walk, recording=Held("fixed", heard), survey=())
