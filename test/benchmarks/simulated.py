"""The estimators in simulation, over many seeds."""

import math
from dataclasses import replace
from functools import partial

import click
import numpy as np

from ips_fusion import Rssi
from ips_fusion.parallel import parallel_map
from ips_fusion.site.model import Beacon, Floor
from ips_fusion.site.plan_files import plan_from_rectangle
from ips_fusion.survey.surveyor import survey
from support.held import Held
from support.trials import DEAF, FLOOR, covered, errors, follow, surveyed, walk

ALONG_WALLS = [(x, y) for x in (1, 10, 19) for y in (1, 10, 19) if (x, y) != (10, 10)]
FAULTY = FLOOR.beacons[4]


def trial(seed, *, floor=FLOOR, world=None, known=True, spoil=None, options=None, **settings):
    """Mean error and coverage; from an unknown start, after the first 20 s."""
    simulation, heard = walk(seed, 120.0, world or FLOOR, **(options or {}))
    heard = [spoilt for each in heard if (spoilt := spoil(each) if spoil else each)]
    rows = follow(heard, floor, simulation.start if known else None, **settings)
    rows = rows if known else rows[200:]
    return errors(rows, simulation.truth).mean(), covered(rows, simulation.truth).mean()


def converges_on_walls_alone(seed):
    simulation, heard = walk(seed, 150.0, DEAF)
    rows = follow(heard, DEAF)[-100:]
    return rows[-1].state == "tracking" and errors(rows, simulation.truth).mean() < 1.5


def shifted(decibels, only, reading):
    if isinstance(reading, Rssi) and only in (None, reading.transmitter):
        return replace(reading, dbm=reading.dbm + decibels) if decibels else None
    return reading


def cases():
    learned = surveyed()[0]
    moved = replace(FLOOR, beacons=(*FLOOR.beacons[:4], replace(FAULTY, x=18), *FLOOR.beacons[5:]))
    for name in ("pdr", "trilateration", "kf", "ukf", "bayes", "pf"):
        yield f"known start, {name}", {"filter": name}
    for name in ("kf", "ukf", "pf"):
        yield f"unknown start, {name}", {"filter": name, "known": False}
    for degrees in (45, 90, 180):
        placed = {"placement": math.radians(degrees)}
        yield f"unknown start, pf, device turned {degrees}°", {"known": False, "options": placed}
    yield "no IMU, pf", {"options": {"imu": "none"}}
    yield "one beacon dead", {"spoil": partial(shifted, 0, FAULTY.id)}
    yield "one beacon 15 dB strong", {"spoil": partial(shifted, 15, FAULTY.id)}
    yield "one beacon 15 dB weak", {"spoil": partial(shifted, -15, FAULTY.id)}
    yield "one beacon moved 9 m", {"world": moved}
    yield "surveyed", {"floor": learned}
    yield "surveyed, receiver 8 dB weaker", {"floor": learned, "spoil": partial(shifted, -8, None)}
    for degrees in (0, 90):
        north = {"imu": "north", "placement": math.radians(degrees)}
        name = f"surveyed with compass, unknown start, device turned {degrees}°"
        yield name, {"floor": learned, "known": False, "options": north}
    yield from robots()


def robots():
    beacons = tuple(Beacon(f"b{number}", x, y, 2.2) for number, (x, y) in enumerate(ALONG_WALLS))
    hall = Floor("hall", plan_from_rectangle(20, 20), beacons)
    drives = [walk(seed, 300.0, hall, carrier="robot") for seed in range(100, 106)]
    learned = survey(hall, [Held("survey", heard, each.truth) for each, heard in drives])[0]
    name, robot = "robot", {"world": hall, "options": {"carrier": "robot"}}
    yield f"{name}, not surveyed, pf", {**robot, "floor": hall}
    for estimator in ("kf", "ukf", "pf"):
        yield f"{name}, surveyed, {estimator}", {**robot, "floor": learned, "filter": estimator}
    yield f"{name}, surveyed, unknown start, pf", {**robot, "floor": learned, "known": False}


@click.command()
@click.argument("seeds", type=click.IntRange(1), default=20)
def main(seeds):
    """Print the error and coverage of simulated walks and faults, over SEEDS walks each (20)."""
    print("| Simulated case | Mean error (m) | In the 95 % ellipse |\n| --- | --- | --- |")
    for name, case in cases():
        error, coverage = np.mean(list(parallel_map(partial(trial, **case), range(seeds))), axis=0)
        print(f"| {name} | {error:.2f} | {coverage:.0%} |", flush=True)
    found = sum(parallel_map(converges_on_walls_alone, range(seeds)))
    print(f"\nWith steps and walls alone, {found} of {seeds} walks were found within 150 s.")


if __name__ == "__main__":
    main(prog_name="./ips bench simulated")
