import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ips_fusion.dead_reckoning.estimator import MotionEstimator
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.errors import IpsError
from ips_fusion.measurements import Imu, MagneticField, Odometry, Rssi
from ips_fusion.settings import Settings
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.simulation.scenario import simulate
from ips_fusion.site.model import OCCUPIED, Beacon, Floor, FloorPlan
from ips_fusion.site.storage import load_site
from ips_fusion.site.walls import Walls
from support.gait import feed

DEMO = load_site(DEMO_SITE).floor()
RECTANGLE = [(0, 0), (10, 0), (10, 6), (0, 6)]


def places(simulation):
    return np.array([complex(mark.x, mark.y) for mark in simulation.truth])


def levels(floor, place, **options):
    standing = simulate(floor, duration=60, route=[place], imu="none", **options)
    return np.array([reading.dbm for reading in standing.measurements])


def test_the_same_seed_gives_the_same_recording_in_stamp_order():
    first, again, other = (
        list(simulate(DEMO, seed=s, duration=30).measurements) for s in (1, 1, 2)
    )
    assert first == again != other
    assert np.diff([each.t for each in first]).min() >= 0
    assert np.diff([each.t for each in first if isinstance(each, Imu)]) == pytest.approx(
        0.01, abs=0.0021
    )
    assert 29.9 < first[-1].t <= 30


def test_a_walker_visits_every_room_pauses_and_never_touches_a_wall():
    simulation = simulate(DEMO, duration=900)
    path = places(simulation)
    speeds = np.abs(np.diff(path)) * 10
    assert {mark.cell for mark in simulation.truth} == {cell.name for cell in DEMO.cells}
    assert not Walls.of_plan(DEMO.plan).blocked(path.real, path.imag).any()
    assert 1.2 < speeds.max() < 1.8
    assert 0.1 < (speeds == 0).mean() < 0.5
    assert complex(simulation.start.x, simulation.start.y) == path[0]


def test_the_demo_has_a_beacon_in_each_cell():
    spots = [(beacon.x, beacon.y) for beacon in DEMO.beacons]
    named = [simulate(DEMO, duration=1, route=[spot]).truth[0].cell for spot in spots]
    assert sorted(named) == sorted(cell.name for cell in DEMO.cells)


@pytest.mark.parametrize("route", [RECTANGLE, RECTANGLE[:2]])
def test_a_route_is_walked_lap_after_lap(route):
    simulation = simulate(Floor("bare"), duration=90, route=route)
    for corner in route:
        near = np.abs(places(simulation) - complex(*corner)) < 0.3
        assert np.count_nonzero(near[1:] & ~near[:-1]) >= 2
    assert max(math.hypot(*each.accel) for each in simulation.measurements) < 20


@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        ({}, {Imu, Rssi}),
        ({"imu": "none"}, {Rssi}),
        ({"imu": "raw", "radio": "none"}, {Imu, MagneticField}),
        ({"carrier": "robot"}, {Odometry, Rssi}),
        ({"carrier": "trolley", "loss": 1}, {Imu}),
    ],
)
def test_sensors_follow_the_options(options, kinds):
    assert {type(each) for each in simulate(DEMO, duration=5, **options).measurements} == kinds


def test_a_north_referenced_orientation_shows_the_placement_and_levels_the_accelerometer():
    simulation = simulate(DEMO, duration=1, still=True, imu="north", placement=1.0, tilt=0.5)
    imu = next(each for each in simulation.measurements if isinstance(each, Imu))
    attitude = Rotation.from_quat(imu.orientation)
    assert attitude.apply(imu.accel) == pytest.approx((0, 0, 9.81), abs=0.25)
    facing = complex(*attitude.apply((1, 0, 0))[:2])
    assert abs(np.angle(facing / np.exp(1j * (simulation.start.yaw + 1.0)))) < 0.4


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"imu": "raw", "imu_rate": 25},
        {"placement": 2.0, "tilt": 1.5, "swing": 0.4},
        {"carrier": "robot"},
        {"carrier": "omnidirectional"},
    ],
)
def test_dead_reckoning_recovers_the_shape_of_the_path(options):
    simulation = simulate(DEMO, seed=3, duration=60, radio="none", **options)
    moves = feed(MotionEstimator(Settings()), simulation.measurements, Move)
    reckoned = np.cumsum([complex(move.dx, move.dy) for move in moves])
    path = places(simulation)
    true = np.interp([10 * move.t for move in moves], np.arange(len(path)), path) - path[0]
    fit = np.vdot(reckoned, true) / np.vdot(reckoned, reckoned)
    assert abs(fit) == pytest.approx(1, abs=0.15)
    assert 0.01 < np.abs(fit * reckoned - true).mean() < 1.0


@pytest.mark.parametrize("error", [0.0, 0.03])
def test_odometry_is_off_by_the_stated_share(error):
    options = {"carrier": "robot", "odometry_error": error, "route": RECTANGLE}
    simulation = simulate(Floor("bare"), duration=600, **options)
    rolled = [complex(each.x, each.y) for each in simulation.measurements][::20]
    ratio = np.abs(np.diff(rolled)).sum() / np.abs(np.diff(places(simulation)[::10])).sum()
    assert abs(ratio - 1) == pytest.approx(error, abs=0.006)


def test_rssi_has_loss_white_noise_and_a_bias_that_belongs_to_the_place():
    floor = Floor("open", beacons=(Beacon("a", 0, 0, rssi_1m=-60, exponent=2),))
    circle = [(10 * math.cos(angle), 10 * math.sin(angle)) for angle in np.arange(0, 6, 0.2)]
    first, second = ([levels(floor, spot, seed=seed) for spot in circle] for seed in (1, 2))
    means = np.array([[each.mean() for each in visit] for visit in (first, second)])
    assert np.mean([len(each) for each in first]) == pytest.approx(0.8 * 5 * 60, rel=0.05)
    assert np.mean([each.std() for each in first]) == pytest.approx(3.5, abs=0.3)
    assert means.mean() == pytest.approx(-80, abs=2)
    assert 2.5 < means[0].std() < 5.5
    assert np.abs(means[0] - means[1]).max() < 1.5
    assert not np.array_equal(levels(floor, circle[0], seed=1, site_seed=1), first[0])


def test_a_wall_weakens_the_signal():
    occupancy = np.zeros((50, 50), np.int8)
    occupancy[:, 25] = OCCUPIED
    floor = Floor("open", beacons=(Beacon("a", 1, 2),))
    walled = replace(floor, plan=FloorPlan(occupancy, 0.1))
    assert levels(floor, (4, 2)).mean() - levels(walled, (4, 2)).mean() == pytest.approx(3)


def test_the_radio_is_heard_at_the_tag_and_not_at_the_base():
    floor = Floor("open", beacons=(Beacon("a", 0, 0),))
    assert levels(floor, (0, 0)).mean() > levels(floor, (0, 0), tag_x=5).mean() + 15


def test_an_endless_walk_streams():
    endless = simulate(DEMO, duration=math.inf, imu="none", radio="wifi")
    late = next(itertools.dropwhile(lambda each: each.t < 200, endless.measurements))
    assert late.source == "wifi"
    with pytest.raises(IpsError, match="endless"):
        len(endless.truth)


def test_a_floor_with_no_room_to_move_is_refused():
    solid = Floor("solid", FloorPlan(np.full((20, 20), OCCUPIED, np.int8), 0.1))
    with pytest.raises(IpsError, match="no free space"):
        simulate(solid, duration=10)


def test_uwb_ranges_have_a_scale_an_offset_and_reflections_that_only_lengthen():
    floor = Floor("open", beacons=(Beacon("near", 3, 0, 5.2), Beacon("far", 20, 0)))
    standing = simulate(floor, duration=200, route=[(0, 0)], imu="none", radio="uwb")
    ranges = list(standing.measurements)
    near, far = (np.array([r.distance for r in ranges if r.beacon == b]) for b in ("near", "far"))
    scale = (np.median(far) - np.median(near)) / (20 - 5)
    assert 1.01 < scale < 1.04
    assert 0.05 < np.median(near) - 5 * scale < 0.21
    errors = near - np.median(near)
    assert errors.min() > -0.25
    assert 0.01 < (errors > 0.25).mean() < 0.06
