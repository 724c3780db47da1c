"""Fixes that agree with each other, but not with the other sensors."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import Fix, Rssi
from support.trials import (
    FLOOR,
    covered,
    drive,
    errors,
    in_order,
    misleading,
    surveyed,
    tracked,
    walk,
)

WARNING = "puts the tag elsewhere"


def fixes(simulation, shift=0.0, until=math.inf, scale=1.0):
    """They are `shift` metres too far west, `until` then."""
    random = np.random.default_rng(0)
    return [
        Fix(m.t, *random.normal((scale * m.x - shift * (m.t < until), scale * m.y), 0.1), 0.1)
        for m in simulation.truth[3::5]
    ]


def warned(health):
    return any(WARNING in each for each in health.warnings)


def widest(rows):
    return max(math.sqrt(row.cov_xx + row.cov_yy) for row in rows)


@pytest.mark.parametrize("name", ["pf", "kf", "ukf"])
@pytest.mark.parametrize("options", [{"carrier": "robot"}, {"imu": "none"}], ids=["robot", "radio"])
def test_fixes_in_another_frame_win_but_the_ellipse_holds_the_radio_s_place(options, name):
    simulation, heard = walk(3, 50.0, **options)
    floor = replace(surveyed()[0], plan=None)  # the fixes leave the plan
    rows, health = tracked(in_order(heard, fixes(simulation, 5)), floor, filter=name)
    assert errors(rows[-200:], simulation.truth).mean() == pytest.approx(5, abs=0.5)
    assert covered(rows[-200:], simulation.truth).mean() > 0.9
    assert misleading(rows, simulation.truth) < 10
    assert warned(health)


def test_so_it_does_with_a_wifi_scan_every_ten_seconds():
    simulation, heard = walk(3, 150.0, radio="wifi", imu="none")
    slow = [m for m in heard if m.t % 10 < 2]
    floor = replace(FLOOR, plan=None)
    _, health = tracked(in_order(slow, fixes(simulation, 10)), floor, filter="ukf")
    assert warned(health)


def test_nor_are_the_beacons_or_the_receiver_blamed():
    simulation, heard = drive(duration=50.0)
    _, health = tracked(in_order(heard, fixes(simulation, 5)), surveyed()[0], filter="ukf")
    assert (len(health.warnings), health.suspect_beacons) == (1, {})
    assert health.receiver_gain == pytest.approx(0, abs=2)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("still", [True, False], ids=["still, surveyed", "moving, unsurveyed"])
def test_true_fixes_keep_their_small_ellipse(still, seed):
    simulation, heard = walk(seed, 60.0, still=still)
    floor = surveyed()[0] if still else FLOOR
    rows, _ = tracked(in_order(heard, fixes(simulation)), floor, filter="ukf")
    assert widest(rows[30:]) < 1


@pytest.mark.parametrize("end", ["they agree", "the radio stops"])
def test_the_doubt_ends(end):
    simulation, heard = drive(duration=75.0)
    until = 30 if end == "they agree" else math.inf
    heard = [m for m in heard if m.t < 30 or until == 30 or not isinstance(m, Rssi)]
    sent = in_order(heard, fixes(simulation, 5, until))
    rows, health = tracked(sent, surveyed()[0], filter="ukf")
    assert (widest(rows[290:295]) > 3, widest(rows[-50:]) < 1) == (True, True)
    assert not warned(health)


def test_it_ends_soon_after_the_fixes_do():
    simulation, heard = walk(3, 50.0, imu="none")
    early = [fix for fix in fixes(simulation, 5) if fix.t < 30]
    _, then = tracked(in_order([m for m in heard if m.t < 30], early), surveyed()[0], filter="ukf")
    _, later = tracked(in_order(heard, early), surveyed()[0], filter="ukf")
    assert (warned(then), warned(later)) == (True, False)


@pytest.mark.parametrize(
    ("wrong", "doubted"), [({"shift": 3}, True), ({"scale": 1000}, False), ({"shift": 22}, False)]
)
def test_fixes_that_ranges_outvote_count_only_if_they_are_on_the_floor(wrong, doubted):
    simulation, heard = drive(duration=20.0, radio="uwb")
    rows, health = tracked(in_order(heard, fixes(simulation, **wrong)), start=simulation.start)
    assert errors(rows, simulation.truth).max() < 0.5
    assert (min(widest([row]) for row in rows[-50:]) > 2, warned(health)) == (doubted, doubted)


def test_fixes_that_are_gated_out_do_not_displace_the_steps():
    simulation, heard = walk(3, 40.0)
    in_degrees = [Fix(m.t, 4.3 + m.x / 7e4, 52 + m.y / 1e5, 0.1) for m in simulation.truth[3::5]]
    rows, _ = tracked(in_order(heard, in_degrees), start=simulation.start)
    assert errors(rows, simulation.truth).mean() < 1
