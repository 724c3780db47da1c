"""The ellipse stretches towards where signal strength alone puts the tag."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import Fix, Rssi, Settings, Start
from ips_fusion.models.floor import floor_model
from ips_fusion.models.measurement.protocol import Context
from ips_fusion.models.measurement.radio_alone import RadioAlone
from ips_fusion.models.measurement.rssi import RssiSensor
from ips_fusion.models.state import Belief, States
from ips_fusion.radio.scan import plain_scans
from support.trials import FLOOR, drive, follow, in_order, misleading

MODEL = floor_model(FLOOR, Settings())
TAG = 6 + 6j


def ideal(source, beacons):
    """Readings that are just what the map expects at TAG."""
    rows = np.array([MODEL.radio.index[source, each.id] for each in beacons])
    levels = MODEL.radio.expect(rows, np.array([TAG.real]), np.array([TAG.imag])).mean[:, 0]
    return [Rssi(0.0, each.id, dbm, source) for each, dbm in zip(beacons, levels, strict=True)]


def hear(alone, believed, times, repeats=5, beacons=FLOOR.beacons):
    (scan,) = plain_scans(MODEL.radio, repeats * ideal("ble", beacons))
    place = States(np.array([believed.real]), np.array([believed.imag]))
    for t in times:
        alone.add(replace(scan, t=t), scan.weights, place)
        alone.estimate(t)
    return alone.doubt


def test_a_pose_that_fits_is_not_doubted():
    assert hear(RadioAlone(MODEL, 0), TAG, range(10)) == (0, 0, 0)


def test_a_wrong_one_is_doubted_along_the_gap_until_it_is_mended():
    alone = RadioAlone(MODEL, 0)
    xx, xy, yy = hear(alone, TAG + 8, range(10))
    assert 2 < xx**0.5 < 8
    assert yy + abs(xy) < xx / 3
    assert hear(alone, TAG, range(10, 24))[0] < xx / 100


@pytest.mark.parametrize("off", [8, 5j, 7 + 4j])
def test_one_gap_leaves_room_for_a_place_to_either_side_of_it(off):
    xx, xy, yy = hear(RadioAlone(MODEL, 0), TAG + off, [0])
    across, along = np.linalg.eigvalsh([[xx, xy], [xy, yy]])
    assert 0 < along / 10 < across < along / 3


def test_a_narrow_peak_of_many_readings_is_found():
    doubts = [hear(RadioAlone(MODEL, seed), TAG + 1j, [0], repeats=40) for seed in range(30)]
    assert sum(map(any, doubts)) >= 27


def test_a_plan_that_blocks_every_place_tried_gives_no_doubt():
    far = floor_model(
        replace(FLOOR, beacons=tuple(replace(b, x=b.x + 80) for b in FLOOR.beacons)), Settings()
    )
    (scan,) = plain_scans(far.radio, ideal("ble", FLOOR.beacons))
    alone = RadioAlone(far, 0)
    alone.add(scan, scan.weights, States(np.array([-50.0]), np.array([-50.0])))
    alone.estimate(0.0)
    assert alone.doubt == (0, 0, 0)


def test_one_beacon_that_is_heard_now_and_then_fits_anywhere():
    assert hear(RadioAlone(MODEL, 0), TAG + 8, range(0, 30, 3), 1, FLOOR.beacons[:1]) == (0, 0, 0)


@pytest.mark.parametrize(
    ("seed", "start"), [(87, Start(17.2, 4.1, 0.7)), (178, Start(16.3, 3, 1.8))]
)
def test_a_start_too_near_for_the_rivals_misleads_for_under_ten_seconds(seed, start):
    simulation, heard = drive(seed, 25.0)
    assert misleading(follow(heard, start=start), simulation.truth) < 10


def test_fixes_that_are_coarser_than_radio_do_not_excuse_it():
    simulation, heard = drive(178, 25.0)
    fixes = [Fix(mark.t, mark.x, mark.y, 20.0) for mark in simulation.truth[::50]]
    rows = follow(in_order(heard, fixes), start=Start(16.3, 3, 1.8))
    assert misleading(rows, simulation.truth) < 10


def test_slow_scans_of_both_radios_are_weighed_together():
    sensor, believed = RssiSensor(MODEL, Settings(), Counter()), Belief(14, 6, 0.1, 0, 0.1)
    readings = [*ideal("ble", FLOOR.beacons[:1]), *5 * ideal("wifi", FLOOR.beacons)]
    for t in range(0, 12, 3):
        for model in sensor.models([replace(each, t=t) for each in readings], Context(t, believed)):
            sensor.learn(model, believed.states, True)
    assert sensor.doubt()[0] > 2**2


def test_noisy_radio_does_not_widen_the_ellipse_of_precise_fixes():
    simulation, heard = drive(duration=30.0)
    fixes = [Fix(mark.t, mark.x, mark.y, 0.05) for mark in simulation.truth[::5]]
    rows = follow(in_order(heard, fixes), start=simulation.start)
    assert max(row.cov_xx + row.cov_yy for row in rows[20:]) < 0.3**2
