"""How the input is cut into blocks changes nothing, whatever is wrong with that input."""

import math
import random
from dataclasses import replace

import pytest

from ips_fusion import Imu, ImuReset, Rssi, Settings, Site, Tracker
from ips_fusion.dead_reckoning.estimator import MotionEstimator
from support.trials import FLOOR, changed, in_order, walk

CARRIERS = [{"imu": "game"}, {"imu": "raw"}, {"imu": "north"}, {"carrier": "robot"}]


def gyro_in_degrees(heard, t, chance):
    def degrees(imu):
        return {"gyro": tuple(map(math.degrees, imu.gyro))} if imu.gyro and imu.t > t else {}

    return changed(heard, Imu, degrees)


def gap_and_reset(heard, t, chance):
    before = [each for each in heard if each.t < t]
    return [*before, ImuReset(t), *(each for each in heard if each.t > t + 0.8)]


def radio_on_another_clock(heard, t, chance):
    error = chance.choice([-30, -0.3, 2])
    return changed(heard, Rssi, lambda reading: {"t": reading.t + error})


def clock_set(heard, t, chance):
    step = chance.choice([-3, 5, 3600])
    return [replace(each, t=each.t + step * (each.t > t)) for each in heard]


def wrong_stamps(heard, t, chance):
    errors = [math.nan, -9, 0.4, 9, *[0] * 100]
    return [replace(each, t=each.t + chance.choice(errors)) for each in heard]


def copied_and_delayed(heard, t, chance):
    numbered = list(enumerate(heard))
    arrivals = sorted(numbered + numbered[::9], key=lambda pair: pair[0] + chance.uniform(0, 12))
    return [each for _, each in arrivals]


FAULTS = [
    gyro_in_degrees,
    gap_and_reset,
    radio_on_another_clock,
    clock_set,
    wrong_stamps,
    copied_and_delayed,
]


def cut(measurements, chance):
    start = 0
    while start < len(measurements):
        end = start + chance.choice([0, 1, 2, 5, 20, 300])
        yield measurements[start:end]
        start = end


@pytest.mark.parametrize("seed", range(18))
def test_estimates_and_health_do_not_depend_on_the_blocks(seed):
    chance, heard = random.Random(seed), walk(3, 12.0, **CARRIERS[seed % len(CARRIERS)])[1]
    for fault in (FAULTS[seed % len(FAULTS)], *chance.sample(FAULTS, seed // len(FAULTS))):
        heard = fault(heard, chance.uniform(3, 8), chance)

    def outcome(feed, parts):
        tracker = Tracker(Site((FLOOR,)), Settings(filter="kf"))
        rows = [row for part in parts for row in feed(tracker, part)]
        return rows, tracker.health(), tracker.finish()

    singly = outcome(Tracker.feed, heard)
    assert len(singly[0]) > 80
    assert outcome(Tracker.feed_block, cut(heard, chance)) == singly
    assert outcome(Tracker.feed_block, [iter(heard)]) == singly


@pytest.mark.parametrize("carrier", ["auto", "inertial"])
@pytest.mark.parametrize("seed", range(3))
def test_motion_does_not_depend_on_the_blocks(seed, carrier):
    chance = random.Random(seed)
    walked = gap_and_reset(walk(3, 12.0, **CARRIERS[seed])[1], chance.uniform(3, 8), chance)
    driven = [each for each in walk(3, 12.0, carrier="robot")[1] if each.t > 10]
    heard = in_order(walked, (each for each in driven if not isinstance(each, Imu)))

    def motions(blocks):
        estimator = MotionEstimator(Settings(carrier=carrier))
        return [motion for block in blocks for motion in estimator.feed(block)]

    singly = motions([each] for each in heard)
    assert len(singly) > 10
    assert motions(cut(heard, chance)) == motions([heard]) == singly
