"""Stamps that are early, late or on another clock, in the order in which they would arrive."""

from dataclasses import replace

import pytest

from ips_fusion import Odometry, Rssi
from support.trials import changed, errors, follow, tracked, walk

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
