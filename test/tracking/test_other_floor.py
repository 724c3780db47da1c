"""The access points heard must be those that the survey heard at the pose."""

import math
from dataclasses import replace
from functools import cache

import pytest

from ips_fusion import Fix, Rssi
from ips_fusion.survey.surveyor import survey
from support.held import Held
from support.trials import DEAF, FLOOR, changed, in_order, tracked, walk

THROUGH_THE_CEILING = FLOOR.beacons[0].id
WARNING = "access points heard are not the survey's"


def drive(seed=2, radio="wifi"):
    return walk(seed, 60.0, carrier="robot", radio=radio)


def readings(measurements):
    return [each for each in measurements if isinstance(each, Rssi)]


def as_ble(seed):
    """The same route, with BLE beacons of other names."""
    return changed(readings(drive(seed, "ble")[1]), Rssi, renamed("ble"))


def renamed(prefix):
    return lambda reading: {"transmitter": f"{prefix}-{reading.transmitter}"}


@cache
def surveyed(with_ble=False):
    recordings = [
        Held("survey", in_order(heard, as_ble(seed) if with_ble else []), simulation.truth)
        for seed in range(100, 106)
        for simulation, heard in [drive(seed)]
    ]
    return survey(DEAF, recordings)[0]


def upstairs(measurements, since=0.0, until=math.inf):
    def how(reading):
        there = since <= reading.t < until and reading.transmitter != THROUGH_THE_CEILING
        return renamed("upstairs")(reading) if there else {}

    return changed(measurements, Rssi, how)


def one_access_point(heard):
    return [m for m in heard if type(m) is not Rssi or m.transmitter == THROUGH_THE_CEILING]


def follow(measurements, floor=None):
    """The states in each second, and whether the warning stands at the end."""
    rows, health = tracked(measurements, floor or surveyed(), drive()[0].start)
    return [row.state for row in rows[::10]], any(WARNING in each for each in health.warnings)


def test_a_tag_that_goes_to_a_floor_that_the_site_lacks_is_lost_and_told_why():
    states, warned = follow(upstairs(drive()[1], since=20))
    assert set(states[2:20]) == {"tracking"}
    assert set(states[32:]) == {"lost"}
    assert warned


def test_it_is_tracking_again_once_it_is_back():
    states, warned = follow(upstairs(drive()[1], until=20))
    assert "tracking" not in states[3:20]
    assert set(states[40:]) == {"tracking"}
    assert not warned


def test_fixes_keep_it_tracking_and_it_is_still_told():
    simulation, heard = drive()
    fixes = [Fix(mark.t, mark.x, mark.y, 0.5) for mark in simulation.truth[::10]]
    states, warned = follow(in_order(upstairs(heard), fixes))
    assert set(states[3:]) == {"tracking"}
    assert warned


def among_neighbours(heard):
    others = (changed(readings(heard), Rssi, renamed(name)) for name in "abc")
    return follow(in_order(heard, *others))


def with_a_poor_receiver(heard):
    return follow(one_access_point(heard))


def with_surveyed_beacons(heard):
    return follow(in_order(upstairs(heard), as_ble(2)), surveyed(with_ble=True))


def with_listed_access_points(heard):
    return follow(upstairs(heard), FLOOR)


def with_ble_strangers(heard):
    strangers = upstairs(heard)
    known = THROUGH_THE_CEILING
    return follow(
        changed(strangers, Rssi, lambda m: {} if m.transmitter == known else {"source": "ble"})
    )


@pytest.mark.parametrize(
    "case",
    [
        among_neighbours,
        with_a_poor_receiver,
        with_surveyed_beacons,
        with_listed_access_points,
        with_ble_strangers,
    ],
)
def test_it_stays_tracking(case):
    states, warned = case(drive()[1])
    assert set(states[3:]) == {"tracking"}
    assert not warned


def test_a_reading_that_is_too_old_to_use_says_nothing_of_the_floor():
    heard = drive()[1]
    known = one_access_point(heard)
    cached = [replace(each, age=20.0) for each in readings(upstairs(heard))]
    assert follow(in_order(known, cached)) == follow(known)
