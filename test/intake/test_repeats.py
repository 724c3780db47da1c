"""A driver that sends its last readings again and again."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import Odometry, Range, Rssi
from ips_fusion.intake.repeats import STUCK, Repeats
from ips_fusion.survey.walks import read_walk
from support.held import Held
from support.trials import FLOOR, changed, errors, frozen, in_order, misleading, tracked, walk


@pytest.mark.parametrize("name", ["pf", "kf", "ukf"])
@pytest.mark.parametrize(
    "options",
    [{"carrier": "robot"}, {"imu": "none"}, {"carrier": "robot", "radio": "uwb"}],
    ids=str,
)
def test_readings_that_freeze_are_dropped_and_named(name, options):
    simulation, heard = walk(3, 50.0, **options)
    rows, health = tracked(frozen(heard, 20), start=simulation.start, filter=name)
    assert any(STUCK in warning for warning in health.warnings), health.warnings
    assert rows[-1].state == "lost"
    assert misleading(rows, simulation.truth) < 3


@pytest.mark.parametrize("seed", range(4, 9))
def test_ranges_that_freeze_are_dropped_before_they_spoil_the_odometry_s_calibration(seed):
    simulation, heard = walk(seed, 35.0, carrier="robot", radio="uwb")
    rows, health = tracked(frozen(heard, 20), start=simulation.start)
    assert errors(rows[200:], simulation.truth).max() < 1
    assert health.learned["odometry_scale"] == pytest.approx(1, abs=0.1)


def test_the_other_beacons_and_a_driver_that_recovers_are_used():
    simulation, heard = walk(3, 60.0, carrier="robot")
    half = {each.id for each in FLOOR.beacons[::2]}
    for spoiled in frozen(heard, 20, only=half), frozen(heard, 20, until=35):
        rows, health = tracked(spoiled, start=simulation.start)
        assert health.dropped[STUCK] > 100
        assert rows[-1].state == "tracking"
        assert errors(rows[-100:], simulation.truth).mean() < 1


@pytest.mark.parametrize("options", [{}, {"still": True}, {"radio": "uwb", "still": True}], ids=str)
def test_readings_that_jitter_are_kept(options):
    assert not any(map(Repeats().is_stuck, walk(3, 60.0, **options)[1]))


def test_nor_is_an_ideal_sensor_stuck_when_it_stops():
    ideal = [Range(t, "a", 3 + math.sin(min(t, 100) / 2)) for t in range(400)]
    assert not any(map(Repeats().is_stuck, ideal))


def test_nor_is_one_scan_that_repeats_many_values():
    jitter = [Rssi(tick, "a", -60 - tick % 2) for tick in range(100)]
    burst = [replace(jitter[-1], t=100 + tick / 100) for tick in range(100)]
    assert not any(map(Repeats().is_stuck, jitter + burst))


def test_a_survey_leaves_them_out_and_says_so(caplog):
    simulation, heard = walk(3, 60.0)
    read_walk(Held("sound", heard, simulation.truth), ())
    assert not caplog.text
    assert read_walk(Held("stuck", frozen(heard, 20), simulation.truth), ()).readings[-1, 2] < 25
    assert STUCK in caplog.text


@pytest.mark.parametrize("options", [{}, {"carrier": "robot"}], ids=["walker", "robot"])
def test_a_level_that_was_always_the_same_is_named_once_the_tag_has_moved(options, caplog):
    """As when a driver reports each beacon's power at 1 m for its RSSI."""
    simulation, heard = walk(4, 60.0, **options)
    constant = changed(heard, Rssi, lambda m: {"dbm": -59})
    rows, health = tracked(constant)
    assert any(STUCK in warning for warning in health.warnings), health.warnings
    assert misleading(rows, simulation.truth) < 3
    read_walk(Held("constant", constant, simulation.truth), ())
    assert STUCK in caplog.text


def test_odometry_that_jitters_is_no_travel():
    jitter = np.random.default_rng(0).normal(0, 0.005, (1200, 2))
    parked = [Odometry(tick / 20, x, y, 0) for tick, (x, y) in enumerate(jitter)]
    ideal = [Range(tick / 5, FLOOR.beacons[0].id, 4.0) for tick in range(300)]
    assert not tracked(in_order(parked, ideal), filter="pdr")[1].dropped


def test_a_step_of_the_clock_does_not_excuse_a_driver_that_is_stuck():
    _, heard = walk(3, 40.0, carrier="robot", still=True)
    stepped = [replace(m, t=m.t - 3 * (m.t > 25)) for m in frozen(heard, 15)]
    _, health = tracked(stepped, filter="kf")
    assert any(STUCK in warning for warning in health.warnings), health.warnings
