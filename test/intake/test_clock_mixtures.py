"""Sources on different clocks, with stray stamps, that begin in any order."""

from collections import Counter
from dataclasses import replace
from operator import itemgetter

import numpy as np
import pytest

from ips_fusion import Fix, Imu, Odometry, Range, Rssi, Settings
from ips_fusion.intake.clocks import LONGEST_GAP, Clocks, Jump
from ips_fusion.intake.drops import DropLog
from ips_fusion.measurements import Measurement

ODOMETRY, IMU = Odometry(0, 0, 0, 0), Imu(0, (0, 0, 9.8))
RSSI, RANGE, FIX = Rssi(0, "a", -60), Range(0, "a", 3), Fix(0, 1, 1)
EPOCH, SETTLED, END = 1.76e9, 24, 30


def source(like, period, begins=0.0, offset=0.0, batch=1):
    """Pairs of the true time and a measurement."""
    times = np.repeat(np.arange(begins, END, period), batch).tolist()
    return [(t, replace(like, t=t + offset)) for t in times]


def stray(sent, at, error):
    t, each = sent[at]
    return [*sent[:at], (t, replace(each, t=each.t + error)), *sent[at + 1 :]]


def last_seconds(sent):
    return sum(t > SETTLED for t, _ in sent)


class Run:
    def __init__(self, *sources):
        self.clocks = Clocks(DropLog(), Settings.reorder_lag)
        self.stretches = [[]]  # of stamps, between jumps
        self.in_time = Counter()  # by kind, of those that came in the last seconds
        for t, each in sorted((pair for sent in sources for pair in sent), key=itemgetter(0)):
            for event in self.clocks.follow([each]):
                if isinstance(event, Jump):
                    self.stretches.append([])
                elif isinstance(event, Measurement):
                    self.stretches[-1].append(event.t)
                    self.in_time[type(event)] += t > SETTLED and abs(event.t - self.now) < 0.6

    @property
    def now(self):
        return self.clocks.now

    @property
    def longest(self):
        """The tracker gives rows for all of a stretch."""
        return max(np.ptp(each) for each in self.stretches if each)


@pytest.mark.parametrize("offset", [5, -5, 300, EPOCH, -EPOCH])
def test_a_motion_sensor_keeps_the_time_though_radio_on_another_clock_spoke_around_it(offset):
    run = Run(source(RSSI, 0.01, offset=offset), source(IMU, 0.04, begins=0.002))
    assert run.longest < END
    assert run.now == pytest.approx(END, abs=0.1)
    assert "the clock of beacons" in run.clocks.warnings()[0]


@pytest.mark.parametrize("begins", [0, 3])
def test_a_motion_sensor_s_second_stamp_cannot_carry_the_time_away(begins):
    run = Run(stray(source(ODOMETRY, 0.05, begins), 1, 500), source(RSSI, 0.1, 0.2))
    assert run.longest < END
    assert (len(run.stretches), run.clocks.warnings()) == (1, [])


def test_a_motion_sensor_takes_the_time_back():
    scans = stray(source(RSSI, 1.0, 0.29, offset=100, batch=40), 0, -2)
    run = Run(source(IMU, 0.01), scans)
    assert run.now == pytest.approx(END, abs=0.1)


def test_fixes_that_are_ahead_do_not_keep_taking_the_time_from_a_late_starter():
    imu = source(IMU, 0.01, begins=3.01)
    run = Run(imu, source(FIX, 1.0, 0.71, offset=2))
    assert run.in_time[Imu] == last_seconds(imu)
    assert "the clock of position_fix is 2.0 s ahead" in run.clocks.warnings()[0]


@pytest.mark.parametrize("period", [0.02, 0.5])
def test_a_lone_fix_long_before_the_rest_is_kept(period):
    run = Run([(0, FIX)], source(ODOMETRY, period, begins=15))
    assert min(run.stretches[0]) == 0


def test_so_is_one_that_begins_each_lap_of_a_bag():
    lap = [(0, FIX), *source(ODOMETRY, 0.05, begins=3)]
    run = Run(lap, [(t + END, each) for t, each in lap])
    assert [min(each) for each in run.stretches] == [0, 0]


@pytest.mark.parametrize("seed", range(100))
def test_any_mixture_settles_on_the_motion_sensor_s_clock_with_every_source_in_use(seed):
    random = np.random.default_rng(seed)
    kinds = [[ODOMETRY], [IMU], [ODOMETRY, IMU]][seed % 3]
    periods = random.choice([0.02, 0.1], len(kinds)).tolist()
    for at in random.choice(3, random.integers(1, 3), replace=False):
        kinds.append([RSSI, RANGE, FIX][at])
        periods.append(random.choice([0.02, 0.1, 1, 3]))
    offsets = random.choice([0, 0, 2, -2, -30, 100, EPOCH, -EPOCH], len(kinds)).tolist()
    sources = []
    for like, period, offset in zip(kinds, periods, offsets, strict=True):
        begins = random.uniform(0, period) + random.choice([0, 0, 0.1, 3])
        batch = random.choice([1, 8, 40]) if period >= 1 and like is not FIX else 1
        sent = source(like, period, begins, offset, batch)
        sources.append(stray(sent, random.integers(4), random.choice([0, 0, 20, -2, 500, -EPOCH])))
    run = Run(*sources)
    assert run.longest < LONGEST_GAP
    assert run.now == pytest.approx(END + offsets[0], abs=0.5)
    assert bool(run.clocks.warnings()) == (len(set(offsets)) > 1)
    for like, sent in zip(kinds, sources, strict=True):
        assert run.in_time[type(like)] > 0.7 * last_seconds(sent)
