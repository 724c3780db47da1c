"""Accuracy on public data sets, as Markdown tables."""

import itertools
import math
import os
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import fmean, median

# As in the `ips` command, and before NumPy loads: BLAS threads would fight the worker processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import click

from benchmarks import accuracy_integrity as integrity
from benchmarks.accuracy_beyond import beyond_the_survey
from benchmarks.accuracy_kidnaps import held_out_kidnaps
from benchmarks.accuracy_parked import parked
from benchmarks.accuracy_rides import rides
from benchmarks.accuracy_trials import Trial, error_table, last_rows, on_every_core
from benchmarks.accuracy_wheels import wheel_faults
from benchmarks.datasets import gait, mall, office, places, room
from ips_fusion import Rssi
from ips_fusion.errors import IpsError
from ips_fusion.evaluation.tables import percent
from ips_fusion.settings import FILTERS, Settings

BASELINES = {"pdr": "dead reckoning", "trilateration": "trilateration"}
WEAKER = -8.0  # dB
RECOVERED = 2.0  # m
LEAST_KIDNAP = 5.0  # m
ROOM_SEEDS = 20


@dataclass(frozen=True)
class Bench:
    data: Path
    filters: tuple[str, ...]
    most_walks: int | None
    seed: int = 0

    def errors(self, walks, trials):
        seeded = [replace(each, settings=replace(each.settings, seed=self.seed)) for each in trials]
        return error_table(walks[: self.most_walks], seeded)

    def every_filter(self, without=(), known_start=False, **settings):
        """The baselines, then each filter, and the default one smoothed."""
        trials = []
        for name in sorted(self.filters, key=lambda name: name not in BASELINES):
            live = Trial(BASELINES.get(name, name), Settings(filter=name, **settings), known_start)
            smoothed = replace(live, name=f"{name}, smoothed", smooth=True)
            trials += [] if name in without else [live, smoothed] if name == "pf" else [live]
        return trials

    def mall_walks(self, **options):
        return mall.walks(mall.floor_folders(self.data / "mall"), **options)


def weaker(**options):
    return Trial(f"pf, receiver {-WEAKER:g} dB weaker", gain=WEAKER, **options)


def office_surveyed(bench):
    """Office, surveyed: BLE alone, unknown start"""
    trials = [*bench.every_filter(without=["pdr"]), weaker(settings=Settings())]
    return bench.errors(office.walks(bench.data / "office"), trials)


def office_unsurveyed(bench):
    """Office, with only the plan and the beacons' positions: BLE alone, unknown start"""
    walks = office.walks(bench.data / "office", surveyed=False)
    return bench.errors(walks, bench.every_filter(without=["pdr", "kf", "ukf", "bayes"]))


def office_kidnap(bench):
    """Office, kidnapped by 5 m or more between two walks: time until the error is under 2 m"""
    pairs = itertools.permutations(office.walks(bench.data / "office"), 2)
    walks = [
        walk for walk in itertools.starmap(office.spliced, pairs) if _jump(walk) >= LEAST_KIDNAP
    ]
    table = [["Method", "Median", "Longest", "Kidnaps"]]
    times = on_every_core(
        partial(_recovery_time, Trial("pf", Settings())), walks[: bench.most_walks]
    )
    return [*table, ["pf", f"{median(times):.1f} s", f"{max(times):.1f} s", len(times)]]


def _place(name, without=("pdr", "bayes")):
    return lambda bench: bench.errors(
        places.walks(bench.data / "places" / name), bench.every_filter(without)
    )


def robot(bench):
    """Robot: wheel odometry and WiFi, no plan, unknown start"""
    return _place("robot", ("pdr", "bayes", "trilateration"))(bench)


def flat(bench):
    """Flat: poor odometry and BLE, unknown start"""
    return _place("flat")(bench)


def standing(bench):
    """Standing: a phone's WiFi on a robot's survey"""
    walks = places.walks(bench.data / "places" / "standing")
    return bench.errors(walks, [Trial("pf", Settings())])


def ranges(bench):
    """UWB: ranges and wheel odometry, unknown start"""
    return _place("ranges")(bench)


def few_marks(bench):
    """Surveys with few marks or none, and the default filter"""
    plan, folder = office.site(bench.data / "office", False).floor(), bench.data / "places"
    usual, rollers = Settings(), Settings(carrier="omnidirectional")
    cases = {
        "office drives, no survey": (places.walks(folder / "drives", lambda _: [], plan), rollers),
        "office drives, no marks": (places.walks(folder / "drives", list, plan), rollers),
        "robot, a mark a minute": (
            places.walks(folder / "robot", lambda each: [*map(places.a_mark_a_minute, each)]),
            usual,
        ),
    }
    tables = [bench.errors(walks, [Trial(name, each)]) for name, (walks, each) in cases.items()]
    return last_rows(tables)


def mall_starts_alone(bench):
    """Mall, surveyed from each walk's start alone: unknown start"""
    return bench.errors(bench.mall_walks(starts_alone=True), [Trial("pf", Settings())])


def expected_errors(bench):
    """The error that the survey says to expect from radio alone, and that of the test walks"""
    sets = {
        name: places.walks(bench.data / "places" / name) for name in ("robot", "flat", "standing")
    }
    table, trial = [["Set", "Expected", "Measured"]], Trial("pf", Settings())
    for name, walks in (sets | {"mall": bench.mall_walks()}).items():

        def radio_alone(walk):
            heard = [each for each in walk.recording.measurements() if type(each) is Rssi]
            return [(walk.expected_error, each) for each in trial.evaluate(walk, heard).errors]

        pairs = itertools.chain(*on_every_core(radio_alone, walks[: bench.most_walks]))
        columns = zip(*pairs, strict=True)
        table.append([name, *("not known" if None in c else f"{fmean(c):.2f} m" for c in columns)])
    return table


def mall_known_start(bench):
    """Mall, known start: steps and BLE"""
    trials = bench.every_filter(["bayes", "trilateration"], known_start=True, sources="ble")
    return bench.errors(bench.mall_walks(), trials)


def mall_unknown_start(bench):
    """Mall, unknown start: steps, BLE, WiFi and the magnetic field"""
    trials = bench.every_filter(without=["pdr", "trilateration"])
    return bench.errors(bench.mall_walks(), trials)


def mall_by_day(bench):
    """Mall, split by day: each floor's last day is tested, and its earlier days survey"""
    trials = [
        Trial("pf, known start, BLE", Settings(sources="ble"), known_start=True),
        Trial("pf, unknown start", Settings()),
    ]
    return bench.errors(bench.mall_walks(split=mall.by_day), trials)


def mall_wrong_floor(bench):
    """Mall, on a site that holds only another floor: no pose should be `tracking`"""
    walks = bench.mall_walks()
    sites = {walk.start.floor: walk.site for walk in walks}
    misplaced = [
        replace(walk, site=site, survey=())
        for walk in walks
        for floor, site in sites.items()
        if floor != walk.start.floor
    ]
    return bench.errors(misplaced, [Trial("pf", Settings())])


def mall_floors(bench):
    """Mall, unknown floor: walks that are mostly placed on the right one"""

    def found(walk):
        rows = Trial("pf", Settings()).track(walk, walk.recording.measurements())
        ((floor, _),) = Counter(row.floor for row in rows).most_common(1)
        return floor == walk.start.floor

    hits = on_every_core(found, bench.mall_walks(whole_building=True)[: bench.most_walks])
    return [["Method", "Right floor", "Walks"], ["pf", percent(fmean(hits)), len(hits)]]


def phone_steps(bench):
    """Steps, by where the phone is carried"""
    table, scores = [["Walk", "Counted", "True", "Accuracy"]], []
    for name, lengths, true in gait.phone_walks(bench.data / "steps"):
        scores.append(1 - abs(len(lengths) - true) / true)
        table.append([name, len(lengths), true, percent(scores[-1])])
    return [*table, ["mean", "", "", percent(fmean(scores))]]


def board_steps(bench):
    """BNO085 walks: stride from the odd-numbered, and mean distance error on the even-numbered"""
    walks = {pace: list(gait.board_walks(bench.data / "board", pace)) for pace in gait.BOARD_WALKS}

    def scale(paces):
        pairs = [(gait.BOARD_WALKS[p][1], sum(walk)) for p in paces for walk in walks[p][::2]]
        true, reckoned = map(sum, zip(*pairs, strict=True))
        return true / reckoned

    def distance_error(pace, calibration):
        factor = scale(calibration) / gait.BOARD_WALKS[pace][1]
        return fmean(abs(sum(walk) * factor - 1) for walk in walks[pace][1::2])

    def row(name, paces):
        close = [abs(len(walk) - gait.BOARD_WALKS[p][0]) <= 1 for p in paces for walk in walks[p]]
        own = fmean(distance_error(pace, [pace]) for pace in paces)
        shared = fmean(distance_error(pace, walks) for pace in paces)
        return [name, f"{sum(close)} of {len(close)}", percent(own), percent(shared)]

    header = ["Pace", "Within one step", "A stride scale for each pace", "One for all paces"]
    return [header, *(row(pace, [pace]) for pace in walks), row("all", walks)]


def simulated_room(bench):
    """Simulated: a 3.5 × 5.3 m room, three beacons, no survey, laps from a known start"""
    return bench.errors(room.walks(ROOM_SEEDS), bench.every_filter(known_start=True))


def simulated_cells(bench):
    """Simulated: how often the Bayes filter names the right room, with a beacon in each"""
    table = [["Walk", "Survey", "Live", "Smoothed"]]
    trials = [Trial("bayes", Settings(filter="bayes"), smooth=smooth) for smooth in (False, True)]
    for name, kind, walks in room.cell_walks(min(ROOM_SEEDS, bench.most_walks or ROOM_SEEDS)):
        shares = (fmean(on_every_core(partial(_right_cell, trial), walks)) for trial in trials)
        table.append([name, kind, *map(percent, shares)])
    return table


def _right_cell(trial, walk):
    return trial.evaluate(walk, walk.recording.measurements()).confusion.accuracy


def _jump(walk):
    before, after = walk.recording.truth()[-1], walk.scored[0]
    return math.hypot(after.x - before.x, after.y - before.y)


def _recovery_time(trial, walk):
    found = trial.evaluate(walk, walk.recording.measurements())
    return found.t[found.errors < RECOVERED].min(initial=math.inf) - found.t[0]


def markdown(table):
    header, *rows = table
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, rule, *rows))


SECTIONS = {
    "office": office_surveyed,
    "office-unsurveyed": office_unsurveyed,
    "kidnap": office_kidnap,
    "robot": robot,
    "gaps": integrity.survey_gaps,
    "beyond": beyond_the_survey,
    "flat": flat,
    "wrong-frame": integrity.wrong_frame,
    "gain-steps": integrity.gain_steps,
    "headings": integrity.headings,
    "wrong-starts": integrity.wrong_starts,
    "wheel-faults": wheel_faults,
    "rides": rides,
    "parked": parked,
    "carried-off": held_out_kidnaps,
    "standing": standing,
    "ranges": ranges,
    "few-marks": few_marks,
    "mall-known": mall_known_start,
    "mall-unknown": mall_unknown_start,
    "expected": expected_errors,
    "mall-starts": mall_starts_alone,
    "mall-by-day": mall_by_day,
    "floors": mall_floors,
    "wrong-floor": mall_wrong_floor,
    "steps": phone_steps,
    "board": board_steps,
    "room": simulated_room,
    "cells": simulated_cells,
}


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--filter", "filters", multiple=True, type=click.Choice(FILTERS), help="Only these.")
@click.option("--walks", type=click.IntRange(1), help="Localise only so many walks a table.")
@click.option("--seed", default=0, help="Of the filters, in the tables of errors.")
def main(data, sections, filters, walks, seed):
    """Print the accuracy tables, or only the named ones. DATA holds, from GitHub:

    \b
    mall/    data/site1 of location-competition/indoor-location-competition-20
    office/  philotuxo/Position-Annotated-BLE-RSSI-Dataset
    steps/   validation of Oxford-step-counter/DataSet
    board/   njbabani/ELEC0036_Sensor_Fusion
    places/  robot, flat, standing, ranges and drives, as in docs/accuracy.md
    """
    bench = Bench(data, filters or FILTERS, walks, seed)
    for section in map(SECTIONS.get, sections or SECTIONS):
        try:
            click.echo(f"### {section.__doc__}\n\n{markdown(section(bench))}\n")
        except IpsError as fault:
            raise click.UsageError(str(fault)) from fault


if __name__ == "__main__":
    main(prog_name="./ips bench accuracy")
