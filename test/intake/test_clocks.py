"""Stamps that are early, late or on another clock, in the order in which they would arrive."""

import re
from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import Fix, Odometry, Range, Rssi, Settings, Site, Tracker
from ips_fusion.intake.clocks import Clocks, Jump
from ips_fusion.intake.drops import DropLog
from support.trials import FLOOR, changed, errors, follow, in_order, tracked, walk

SIMULATION, HEARD = walk(3, 20.0, carrier="robot")
EPOCH = 1.76e9


def run(measurements):
    return tracked(measurements, start=SIMULATION.start, filter="kf")


CLEAN, _ = run(HEARD)


@pytest.mark.parametrize("kind", [Rssi, Odometry])
@pytest.mark.parametrize("error", [2.0, 25.0, EPOCH, -EPOCH])
@pytest.mark.parametrize("t", [0, 10])
def test_no_single_message_moves_the_clock(kind, error, t):
    at = next(n for n, each in enumerate(HEARD) if each.t >= t and isinstance(each, kind))
    rows, health = run([*HEARD[:at], replace(HEARD[at], t=HEARD[at].t + error), *HEARD[at:]])
    assert rows == CLEAN
    assert (health.dropped, health.warnings) == ({"stamp far from the others": 1}, ())


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (0.8, "0.8 s ahead"),
        (2, "2.0 s ahead"),
        (-0.8, "s behind"),
        (-30, "s behind"),
        (EPOCH, "epoch"),
    ],
)
def test_a_source_on_another_clock_is_followed_and_named(error, words):
    rows, health = run(changed(HEARD, Rssi, lambda m: {"t": m.t + error}))
    (warning,) = health.warnings
    assert "clock of beacons" in warning
    assert words in warning
    assert errors(rows[-100:], CLEAN).mean() < 0.3
    assert [row.t for row in rows[-100:]] == pytest.approx(
        [row.t for row in CLEAN[-100:]], abs=0.11
    )


def test_poses_are_on_the_odometry_s_clock_even_if_it_starts_last():
    late = [each for each in HEARD if each.t > 1 or isinstance(each, Rssi)]
    rows, health = run(changed(late, Odometry, lambda m: {"t": m.t + EPOCH}))
    assert rows[-1].t == pytest.approx(EPOCH + 20, abs=0.2)
    assert (rows[-1].state, "epoch" in health.warnings[0]) == ("tracking", True)


def test_a_source_that_is_always_a_little_late_is_waited_for():
    rows, health = run(sorted(HEARD, key=lambda m: m.t + 0.3 * isinstance(m, Rssi)))
    assert "arrives 0.3" in health.warnings[0]
    assert health.dropped["later than reorder_lag"] < 100
    assert errors(rows[-100:], CLEAN).mean() < 0.3


def test_a_clock_that_is_set_back_does_not_send_the_robot_to_its_first_start():
    rows, _ = run([replace(each, t=each.t - 3 * (each.t > 15)) for each in HEARD])
    after = [replace(row, t=row.t + 3) for row in rows[-45:]]
    assert errors(after, SIMULATION.truth).max() < errors(CLEAN[-45:], SIMULATION.truth).max() + 1.5


def test_time_goes_on_when_the_odometry_stops():
    rows, health = run([each for each in HEARD if each.t < 5 or isinstance(each, Rssi)])
    assert (len(rows), health.dropped) == (len(CLEAN), {})


def test_files_on_two_epochs_are_named():
    apart = sorted(changed(HEARD, Rssi, lambda m: {"t": m.t + EPOCH}), key=lambda m: m.t)
    assert "the clock of odom is on another epoch" in run(apart)[1].warnings[0]


def test_one_scan_is_enough():
    assert follow(
        [Rssi(5.0, each.transmitter, each.dbm) for each in HEARD[:20] if type(each) is Rssi]
    )


def test_a_clock_that_is_set_back_by_an_hour_is_no_loop():
    rows, _ = run([replace(each, t=each.t - 3600 * (each.t > 15)) for each in HEARD])
    assert next(row for row in rows if row.t < 0).state == "searching"


@pytest.mark.parametrize("rate", [10, 1000])
def test_a_clock_that_races_is_named_and_does_not_carry_the_time_away(rate):
    rows, health = run(changed(HEARD, Rssi, lambda m: {"t": rate * m.t}))
    assert "the clock of beacons (ble) runs far faster than that of odom" in health.warnings[0]
    assert [row.t for row in rows] == [row.t for row in CLEAN]


def test_it_is_used_again_once_it_is_mended():
    rows, health = run(changed(HEARD, Rssi, lambda m: {"t": m.t * (1000 if m.t < 5 else 1)}))
    assert (health.warnings, rows[-1].state) == ((), "tracking")


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        (10, "the clock of odom runs far faster than that of beacons"),
        (0.001, "the clock of beacons (ble) runs far faster than that of odom"),
    ],
)
def test_a_master_s_clock_at_the_wrong_rate_is_named_as_that_and_as_no_offset(rate, words):
    _, health = run(changed(HEARD, Odometry, lambda m: {"t": rate * m.t}))
    assert words in health.warnings[0]
    assert "stamps of both in seconds" in health.warnings[0]


@pytest.mark.parametrize(("kind", "name"), [(Rssi, "beacons (ble)"), (Odometry, "odom")])
@pytest.mark.parametrize("since", [0, 8])
def test_a_clock_that_stands_still_is_named_and_time_goes_on(kind, name, since):
    rows, health = run(changed(HEARD, kind, lambda m: {"t": min(m.t, since)}))
    assert f"the clock of {name} stands still" in health.warnings[0]
    assert rows[-1].t == pytest.approx(CLEAN[-1].t, abs=0.2)


@pytest.mark.parametrize("kind", [Rssi, Odometry])
def test_it_is_used_again_once_it_goes_on(kind):
    rows, health = run(changed(HEARD, kind, lambda m: {"t": 2 if 2 < m.t < 8 else m.t}))
    assert (health.warnings, rows[-1].state) == ((), "tracking")
    without, _ = run([m for m in HEARD if not (isinstance(m, kind) and 2 < m.t < 8)])
    assert errors(rows[-50:], without).mean() < 0.1


def test_a_clock_that_drifts_ahead_is_followed():
    _, health = run(changed(HEARD, Rssi, lambda m: {"t": 1.1 * m.t}))
    (warning,) = health.warnings
    assert 1 < float(re.search(r"is (.*) s ahead", warning)[1]) <= 2


@pytest.mark.parametrize(("error", "words"), [(5, "ends 5 s after odom"), (-3, "3 s before odom")])
def test_an_offset_in_a_sorted_recording_is_suspected(error, words):
    _, health = run(in_order(changed(HEARD, Rssi, lambda m: {"t": m.t + error})))
    assert words in health.warnings[0]


def test_but_not_of_a_source_that_only_begins_late():
    assert not run([m for m in HEARD if m.t > 5 or not isinstance(m, Rssi)])[1].warnings


def test_a_stamp_between_those_of_slow_odometry_is_not_ahead():
    odometry = [Odometry(t, 0, 0, 0) for t in range(20)]
    fixes = [Fix(t + 0.8, 10, 6) for t in range(0, 20, 2)]
    assert not tracked(in_order(odometry, fixes), filter="kf")[1].warnings


@pytest.mark.parametrize("seed", range(40))
def test_sound_sources_are_not_blamed_whatever_their_rates_starts_and_gaps(seed):
    random, sources = np.random.default_rng(seed), []
    for first in Odometry(0, 0, 0, 0), Fix(0, 10, 6), Range(0, FLOOR.beacons[0].id, 9):
        period = random.choice([0.05, 0.5, 1, 2] if type(first) is Odometry else [0.1, 1, 3, 5])
        stamps = np.arange(random.uniform(0, period) + random.choice([0, 7]), 40, period)
        gap = (random.random() < 0.3) & (stamps > 12) & (stamps < 17)
        sources.append([replace(first, t=t) for t in stamps[~gap].tolist()])
    drops = DropLog()
    clocks = Clocks(drops, Settings.reorder_lag)
    events = [*clocks.follow(in_order(*sources)), *clocks.finish()]
    assert not any(isinstance(each, Jump) for each in events)
    assert clocks.warnings() == []
    assert not drops.totals


@pytest.mark.parametrize(("period", "fixes_from"), [(1.0, 0), (0.05, 7), (0.05, 12)])
def test_rows_keep_up_with_slow_fixes_when_the_odometry_stops(period, fixes_from):
    odometry = [Odometry(t, 0, 0, 0) for t in np.arange(0, 10, period).tolist()]
    fixes = [Fix(t + 0.6, 10, 6) for t in range(fixes_from, 18)]
    tracker = Tracker(Site((FLOOR,)), Settings(filter="kf"))
    assert tracker.feed_block(in_order(odometry, fixes))[-1].t > 15


@pytest.mark.parametrize("phase", [0.1, 0.33, 0.6])
@pytest.mark.parametrize("stall", [2.2, 2.7, 3.4])
def test_a_backlog_behind_slow_odometry_is_no_step_back(phase, stall):
    def arrival(m):
        return (20 + stall, type(m) is Fix, m.t) if 20 < m.t < 20 + stall else (m.t, 0, 0)

    sent = [m for t in range(40) for m in (Odometry(t, 0, 0, 0), Fix(t + phase, 10, 6))]
    events = Clocks(DropLog(), Settings.reorder_lag).follow(sorted(sent, key=arrival))
    assert not any(isinstance(each, Jump) for each in events)


def test_nor_is_one_that_takes_seconds_to_drain_a_clock_that_is_behind():
    def arrival(m):
        return max(m.t, 12 + (m.t - 4) / 3) if type(m) is Odometry and m.t > 4 else m.t

    clocks = Clocks(DropLog(), Settings.reorder_lag)
    for each in sorted(HEARD, key=arrival):
        assert not any(isinstance(event, Jump) for event in clocks.follow([each]))
        assert not any("shifted" in warning for warning in clocks.warnings())


@pytest.mark.parametrize("stall", [2, 3, 8])
def test_nor_is_one_that_drains_only_a_little_faster_than_it_fills(stall):
    def arrival(m):
        return max(m.t, 4 + stall + 0.7 * (m.t - 4)) if type(m) is Odometry and m.t > 4 else m.t

    events = Clocks(DropLog(), Settings.reorder_lag).follow(sorted(HEARD, key=arrival))
    assert not any(isinstance(each, Jump) for each in events)


def test_scans_that_are_listed_by_beacon_and_not_by_stamp_are_named():
    radio = [m for m in HEARD if type(m) is Rssi]
    _, health = run(sorted(radio, key=lambda m: (m.t // 3, m.transmitter)))
    assert "the stamps of beacons (ble) keep going back" in health.warnings[0]


def test_but_not_a_bag_that_loops():
    assert run(3 * HEARD)[1].warnings == ()
