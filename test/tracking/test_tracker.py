"""The tracker's promises about time, order and bad input."""

import math
import random
from dataclasses import astuple, replace

import numpy as np
import pytest

from ips_fusion import Fix, Imu, IpsError, Odometry, Rssi, Settings, Site, Start, Tracker
from ips_fusion.tracking.offline import replay
from support.trials import FLOOR, follow, in_order, walk

BEACON = FLOOR.beacons[0].id
HEARD = walk(duration=12.0)[1]


def run(measurements, **settings):
    tracker = Tracker(Site((FLOOR,)), Settings(**settings))
    return list(replay(tracker, measurements)), tracker.health()


def test_the_same_input_and_seed_give_the_same_track_and_another_seed_does_not():
    assert follow(HEARD) == follow(HEARD) != follow(HEARD, seed=1)


def test_no_row_depends_on_later_input():
    half = follow([each for each in HEARD if each.t <= 6.0])
    assert len(half) > 55
    assert half == follow(HEARD)[: len(half)]


def test_shuffled_and_doubled_messages_within_the_lag_give_the_same_track():
    jitter = random.Random(0)
    arrivals = sorted(
        HEARD + HEARD[::10],
        key=lambda each: each.t + jitter.uniform(0, Settings.reorder_lag - 0.001),
    )
    rows, health = run(arrivals)
    assert rows == follow(HEARD)
    assert health.dropped == {"duplicate": len(HEARD[::10])}


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (Rssi(6.0, BEACON, 0), "RSSI out of range"),
        (Rssi(6.0, BEACON, 127), "RSSI out of range"),
        (Rssi(6.0, BEACON, math.nan), "RSSI out of range"),
        (Rssi(6.0, BEACON, -60, age=30), "stale reading"),
        (Rssi(6.0, "a stranger", -60), "transmitter not in the site"),
        (Rssi(math.nan, BEACON, -60), "stamp missing or out of range"),
        (Rssi(5.5, BEACON, -60), "later than reorder_lag"),
        (Rssi(0.5, BEACON, -60), "stamp far from the others"),
        (Rssi(1e9, BEACON, -60), "stamp far from the others"),
        (Imu(6.0, (0, math.inf, 9.8)), "IMU value not finite"),
        (Imu(6.0, (0, 0, 9.8), orientation=(0, 0, 0, 3)), "quaternion not of unit length"),
        (Odometry(6.0, 0, 0, math.nan), "odometry not finite"),
        (Fix(6.0, math.nan, 0), "fix not finite"),
    ],
)
def test_a_bad_measurement_is_counted_and_changes_nothing(bad, reason):
    before, after = [m for m in HEARD if m.t < 6], [m for m in HEARD if m.t >= 6]
    rows, health = run([*before, bad, *after], filter="kf")
    assert rows == follow(HEARD, filter="kf")
    assert health.dropped == {reason: 1}


def test_a_loop_in_time_starts_afresh():
    assert follow(HEARD * 2) == follow(HEARD) * 2


@pytest.mark.parametrize(("gap", "rows"), [(100, 1120), (100_000, 242)])
def test_a_gap_is_bridged_with_rows_unless_it_is_very_long(gap, rows):
    later = [replace(each, t=each.t + gap) for each in HEARD]
    assert len(follow(HEARD + later, filter="kf")) == pytest.approx(rows, abs=2)


def test_a_backlog_after_a_stall_is_late_and_no_reset():
    tracker = Tracker(Site((FLOOR,)), Settings(filter="kf"))
    rows = [row for each in HEARD if each.t < 4 for row in tracker.feed(each)]
    rows += tracker.advance(8.0)
    rows += replay(tracker, (each for each in HEARD if each.t >= 4))
    assert [row.t for row in rows] == [row.t for row in follow(HEARD, filter="kf")]
    assert set(tracker.health().dropped) == {"later than reorder_lag"}


def test_a_beacon_may_be_named_by_its_advertised_id_in_any_case():
    macs = {beacon.id: f"00:00:00:00:00:0{n}" for n, beacon in enumerate(FLOOR.beacons)}
    renamed = [
        replace(m, transmitter=macs[m.transmitter], alias=m.transmitter.upper())
        if isinstance(m, Rssi)
        else m
        for m in HEARD
    ]
    assert follow(renamed) == follow(HEARD)


@pytest.mark.parametrize(
    ("address", "shared"), [(lambda n: n % 2, True), (lambda n: n // 5, False)]
)
def test_an_id_that_several_beacons_share_is_told_from_one_whose_address_rotates(address, shared):
    _, health = run(Rssi(n / 10, f"mac {address(n)}", -60, alias=BEACON) for n in range(40))
    assert any("share the id" in warning for warning in health.warnings) == shared


def test_a_site_that_knows_none_of_the_transmitters_says_so():
    _, health = run(Rssi(n / 10, "a stranger", -60) for n in range(10))
    assert "no reading is from a transmitter of the site" in health.warnings[0]


def test_only_live_settings_may_change():
    tracker = Tracker(Site((FLOOR,)))
    with pytest.raises(IpsError, match="filter cannot change"):
        tracker.reconfigure(Settings(filter="kf"))
    tracker.reconfigure(Settings(min_particles=100, max_particles=100))
    list(replay(tracker, HEARD))
    assert len(tracker.particles(10**6)) == 100


@pytest.mark.parametrize(
    ("start", "complaint"),
    [
        (Start(math.nan, 0), "not finite"),
        (Start(400, 300), "off the map"),
        (Start(1, 1, floor="grund"), "did you mean 'ground'"),
    ],
)
def test_a_bad_start_is_refused(start, complaint):
    with pytest.raises(IpsError, match=complaint):
        Tracker(Site((FLOOR,)), start=start)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"rate": 0}, "rate must be from 1 to 100 Hz"),
        ({"rate": math.nan}, "rate must be from"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"filter": "ekf"}, "filter must be one of"),
        ({"sources": "ble,wify"}, "did you mean 'wifi'"),
        ({"min_particles": 30_000}, "exceeds max_particles"),
    ],
)
def test_a_bad_setting_is_refused_with_the_reason(given, complaint):
    with pytest.raises(IpsError, match=complaint):
        Settings(**given)


def test_a_start_s_yaw_survives_odometry_that_begins_after_the_imu():
    simulation, heard = walk(2, 3.0, carrier="robot", imu="game")
    late = [each for each in heard if each.t > 0.15 or not isinstance(each, Odometry)]
    assert max(row.cov_yaw for row in follow(late, start=simulation.start)) < 0.1


def test_after_a_long_gap_the_old_start_is_not_used_and_the_track_still_counts():
    tracker = Tracker(Site((FLOOR,)), start=walk(duration=12.0)[0].start)
    strangers = [Rssi(1000 + n / 10, "a stranger", -60) for n in range(10)]
    assert list(replay(tracker, HEARD + strangers))[-1].state == "searching"
    assert tracker.informed


def test_sparse_input_keeps_its_last_readings():
    rows, health = run([Rssi(40.0 * n, BEACON, -60) for n in range(4)], filter="kf")
    assert (rows[-1].t, health.dropped) == (120.0, {})


@pytest.mark.parametrize("vector", [list, np.array])
@pytest.mark.parametrize(
    "options", [{"imu": "game"}, {"imu": "raw"}, {"carrier": "robot", "radio": "uwb"}], ids=str
)
def test_numpy_numbers_and_other_sequences_give_the_same_track(options, vector):
    def converted(value):
        kind = {float: np.float64, tuple: vector}.get(type(value))
        return kind(value) if kind else value

    simulation, heard = walk(duration=6.0, **options)
    heard = in_order(heard, [Fix(mark.t, mark.x, mark.y) for mark in simulation.truth[::5]])
    rows, health = run([type(each)(*map(converted, astuple(each))) for each in heard])
    expected, expected_health = run(heard)
    assert health.warnings == expected_health.warnings
    assert np.allclose([(r.x, r.y) for r in rows], [(r.x, r.y) for r in expected])
