"""Sections of the accuracy benchmark that look for a confident but wrong pose."""

import cmath
from dataclasses import replace

import numpy as np

from benchmarks.accuracy_trials import Trial, last_rows
from benchmarks.datasets import office, places
from ips_fusion import Fix, Settings
from support.held import Held
from support.trials import in_order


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


def _with_fixes(walk, shift, sigma=0.1):
    t, x, y = np.array([(mark.t, mark.x, mark.y) for mark in walk.scored]).T
    times = np.arange(t[0], t[-1], 0.5)
    noise = sigma * np.random.default_rng(0).standard_normal(2 * len(times)).view(complex)
    sent = zip(
        times.tolist(), (np.interp(times, t, x + 1j * y) + shift + noise).tolist(), strict=True
    )
    fixes = (Fix(t, place.real, place.imag, sigma) for t, place in sent)
    heard = in_order(walk.recording.measurements(), fixes)
    return replace(walk, recording=Held("fixed", heard), survey=())
