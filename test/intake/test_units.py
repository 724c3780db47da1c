"""Sensors in other units and conventions are corrected and named, or set aside and named."""

import math

import numpy as np
import pytest

from ips_fusion import Imu, MagneticField, Odometry, Range, Rssi
from ips_fusion.identifiers import normalise_id
from ips_fusion.intake.imu_units import ImuUnits
from ips_fusion.intake.radio_units import RssiUnits
from support.trials import FLOOR, changed, errors, in_order, misleading, tracked, walk

WALKER, RAW = {"imu": "game"}, {"imu": "raw"}
ROBOT, UWB = {"carrier": "robot"}, {"carrier": "robot", "radio": "uwb"}


def times(factor, *fields):
    def scaled(value):
        return tuple(factor * v for v in value) if isinstance(value, tuple) else factor * value

    return lambda m: {name: scaled(getattr(m, name)) for name in fields}


def without_gravity(imu):
    return {"accel": (*imu.accel[:2], imu.accel[2] - 9.81)}


def byte_reversed(reading):
    uuid, numbers = reading.transmitter.split(":", 1)
    backwards = bytes.fromhex(uuid.replace("-", ""))[::-1].hex()
    return {"transmitter": normalise_id(f"{backwards}:{numbers}")}


def scalar_first(imu):
    x, y, z, w = imu.orientation
    return {"orientation": (w, x, y, z)}


def outcome(options, kind, how):
    simulation, heard = walk(3, 40.0, **options)
    clean, clean_health = tracked(heard, filter="ukf")
    rows, health = tracked(changed(heard, kind, how), filter="ukf")
    assert not clean_health.warnings
    assert misleading(rows, simulation.truth) < 3
    worse = (
        errors(rows[-100:], simulation.truth).mean() - errors(clean[-100:], simulation.truth).mean()
    )
    return worse, health


@pytest.mark.parametrize(
    ("options", "kind", "how", "words"),
    [
        (WALKER, Imu, times(1 / 9.81, "accel"), "is in g:"),
        (WALKER, Imu, times(1000 / 9.81, "accel"), "milli-g"),
        (WALKER, Imu, times(4096 / 9.81, "accel"), "counts, 4096"),
        (WALKER, Imu, without_gravity, "gravity"),
        (WALKER, Imu, lambda m: {"orientation": (0, 0, 0, 0)}, "quaternion"),
        (WALKER, Imu, scalar_first, "order x, y, z, w"),
        (WALKER, Imu, times(180 / math.pi, "gyro"), "degrees"),
        (RAW, Imu, times(180 / math.pi, "gyro"), "degrees"),
        (RAW, MagneticField, times(1e-6, "field"), "in tesla"),
        (RAW, MagneticField, times(0.01, "field"), "gauss"),
        (ROBOT, Odometry, times(1000, "x", "y"), "millimetres"),
        (ROBOT, Odometry, times(180 / math.pi, "yaw"), "degrees"),
        (WALKER, Rssi, times(-1, "dbm"), "minus sign"),
        (WALKER, Rssi, lambda m: {"dbm": m.dbm + 256}, "unsigned"),
        (WALKER, Rssi, byte_reversed, "reversed"),
        (UWB, Range, times(1000, "distance"), "millimetres"),
        (UWB, Range, times(100, "distance"), "centimetres"),
    ],
)
def test_what_leaves_no_doubt_is_corrected(options, kind, how, words):
    worse, health = outcome(options, kind, how)
    assert any(words in warning for warning in health.warnings), health.warnings
    assert worse < 0.4


@pytest.mark.parametrize(
    ("options", "kind", "how", "words"),
    [
        (RAW, Imu, without_gravity, "gravity"),
        (WALKER, Imu, times(300, "accel"), "counts"),
        (ROBOT, Odometry, times(100, "x", "y"), "centimetres or millimetres"),
        (ROBOT, Odometry, times(-1, "yaw"), "turns against its path"),
        (ROBOT, Odometry, lambda m: {"x": m.y, "y": m.x}, "turns against its path"),
    ],
)
def test_the_rest_is_set_aside(options, kind, how, words):
    _, health = outcome(options, kind, how)
    assert words in health.warnings[0]
    assert f"most of {kind.kind.topic} is being dropped" in health.warnings[1]
    assert health.motion == "none"


@pytest.mark.parametrize(
    "level",
    [lambda dbm: 2 * (dbm + 100), lambda dbm: dbm + 100, lambda dbm: 10 ** (dbm / 10)],
    ids=["per cent", "above a floor", "milliwatts"],
)
def test_positive_levels_that_are_no_dbm_are_set_aside_and_get_no_minus_sign(level):
    heard = changed(walk(3, 20.0, **ROBOT)[1], Rssi, lambda m: {"dbm": min(level(m.dbm), 100)})
    rows, health = tracked(heard)
    assert "ble RSSI is positive, so set aside" in health.warnings[0]
    assert "tracking" not in {row.state for row in rows}


def test_but_a_lost_sign_is_restored_soon_after_the_tag_leaves_a_beacon_that_it_lay_on():
    units = RssiUnits()
    for n in range(20_000):
        units.corrected(Rssi(n / 40, "a", 25 + n % 3))
    *_, last = (units.corrected(Rssi(500 + n / 40, "a", 70 + n % 3)) for n in range(802))
    assert last.dbm == -70


@pytest.mark.parametrize("constant", [-100, -105, -110, -127, -200, 0, 100])
def test_a_constant_that_stands_for_not_heard_is_dropped(constant):
    random = np.random.default_rng(0)
    worse, health = outcome(
        WALKER, Rssi, lambda m: {"dbm": constant if random.random() < 0.3 else m.dbm}
    )
    assert sum(health.dropped.values()) > 300
    assert (worse < 0.4, health.warnings) == (True, ())


@pytest.mark.parametrize("constant", [0, 65.535, 99])
def test_so_is_one_among_ranges(constant):
    random = np.random.default_rng(0)
    worse, health = outcome(
        UWB, Range, lambda m: {"distance": constant if random.random() < 0.4 else m.distance}
    )
    assert health.dropped['range that stands for "not heard"'] > 300
    assert (worse < 0.1, health.warnings) == (True, ())


@pytest.mark.parametrize(
    ("options", "kind", "how"),
    [(ROBOT, Rssi, times(10, "dbm")), (UWB, Range, times(0, "distance"))],
)
def test_a_sensor_that_says_nothing_but_not_heard_is_named(options, kind, how):
    _, health = tracked(changed(walk(3, 20.0, **options)[1], kind, how), filter="pdr")
    (warning,) = health.warnings
    assert warning.startswith(f"most of {kind.kind.topic} is being dropped")
    assert "not heard" in warning


def test_but_not_slow_scans_that_hear_a_few():
    levels = [-127] * 30 + [-60]
    scans = [Rssi(15.0 * n, f"ap{k}", dbm - n) for n in range(6) for k, dbm in enumerate(levels)]
    _, health = tracked(scans, filter="pdr")
    assert not any("being dropped" in warning for warning in health.warnings)


def test_a_yaw_that_is_sideways_to_the_path_is_named_unless_the_robot_can_move_so():
    heard = changed(walk(3, 20.0, **ROBOT)[1], Odometry, lambda m: {"yaw": m.yaw + math.pi / 2})
    usual, free = (tracked(heard, filter="pdr", carrier=c)[1] for c in ("auto", "omnidirectional"))
    assert ("sideways" in usual.warnings[0], free.warnings) == (True, ())


@pytest.mark.parametrize("carrier", ["auto", "omnidirectional"])
def test_a_base_that_slides_keeps_its_odometry(carrier):
    health = tracked(walk(0, 120.0, carrier="omnidirectional")[1], filter="pdr", carrier=carrier)[1]
    assert sum(health.dropped.values()) < (300 if carrier == "auto" else 1)
    assert health.motion == "odometry"


def test_parked_odometry_that_jitters_has_no_course():
    jitter = np.random.default_rng(0).normal(0, 0.01, (3000, 2))
    parked = [Odometry(tick / 10, x, y, 0) for tick, (x, y) in enumerate(jitter)]
    assert not tracked(parked, filter="pdr")[1].warnings


def test_a_quaternion_that_is_askew_only_at_first_is_used_again():
    settling = changed(
        walk(3, 20.0, **WALKER)[1], Imu, lambda m: {"orientation": (1, 0, 0, 1)} if m.t < 4 else {}
    )
    early, late = (tracked([m for m in settling if m.t < t], filter="pdr")[1] for t in (5, 20))
    assert ("disagrees with gravity" in early.warnings[0], late.warnings) == (True, ())


def test_coarse_ranges_hold_no_constant():
    whole = [
        Range(tick / 10, each.id, 1 + 2 * (tick % 2))
        for tick in range(40)
        for each in FLOOR.beacons[:3]
    ]
    assert not tracked(whole, filter="pdr")[1].dropped


def test_radians_that_are_not_wrapped_are_not_taken_for_degrees():
    """After a turn and a quarter, a robot that slides along x faces 7.85 rad, and goes at 7.85°."""
    yaw = 2.5 * math.pi
    ahead = [Odometry(tick / 10, tick / 20, 0, 0) for tick in range(60)]
    turning = [Odometry(6 + tick / 10, 3, 0, yaw * tick / 80) for tick in range(80)]
    sliding = [Odometry(14 + tick / 10, 3 + tick / 20, tick / 145, yaw) for tick in range(60)]
    health = tracked(ahead + turning + sliding, filter="pdr", carrier="omnidirectional")[1]
    assert not any("degrees" in warning for warning in health.warnings)


def test_a_sensor_that_recovers_is_no_longer_blamed():
    heard = walk(3, 40.0, **WALKER)[1]
    broken = changed(heard, Imu, lambda m: {"accel": (math.nan, 0, 0)} if m.t < 10 else {})
    early, whole = (tracked([m for m in broken if m.t < end], filter="kf")[1] for end in (9, 40))
    assert early.warnings == ("most of imu/data is being dropped: IMU value not finite",)
    assert not whole.warnings


def test_readings_that_are_all_stale_are_named():
    stale = changed(walk(3, 5.0)[1], Rssi, lambda m: {"age": 500.0})
    assert "every reading is being dropped" in tracked(stale, filter="kf")[1].warnings[0]


def test_a_burst_of_wild_values_does_not_change_the_units_of_a_sound_sensor():
    diverged = changed(
        walk(3, 40.0, **ROBOT)[1], Odometry, lambda m: {"x": m.x + 500 * min(max(m.t - 20, 0), 1)}
    )
    twirled = changed(
        walk(3, 40.0, **WALKER)[1], Imu, lambda m: {"gyro": (0, 0, 15)} if 20 < m.t < 22 else {}
    )
    assert [tracked(each, filter="pdr")[1].warnings for each in (diverged, twirled)] == [(), ()]


def test_speeding_up_without_gravity_does_not_discredit_the_quaternion():
    """For 3 s the acceleration is as steady as gravity, and level."""
    noise = np.random.default_rng(0).normal(0, 0.03, (1000, 3))
    noise[500:650, 0] += 1
    check = ImuUnits()
    samples = (Imu(n / 50, tuple(each), (0, 0, 0), (0, 0, 0, 1)) for n, each in enumerate(noise))
    corrected = list(map(check.corrected, samples))[100:]
    assert {each.orientation for each in corrected} == {(0, 0, 0, 1)}


def inverted(imu):
    x, y, z, w = imu.orientation
    return {"orientation": (-x, -y, -z, w)}


@pytest.mark.parametrize(
    ("options", "how"),
    [(WALKER, inverted), ({"imu": "north"}, inverted), (WALKER, times(-1, "gyro"))],
)
def test_an_imu_that_turns_both_ways_at_once_is_set_aside(options, how):
    _, health = outcome(options, Imu, how)
    assert any("gyro turns against" in warning for warning in health.warnings), health.warnings
    assert health.motion == "none"


def test_a_compass_in_other_axes_does_not_cost_the_steps():
    worse, health = outcome(
        RAW, MagneticField, lambda m: {"field": (m.field[1], m.field[0], -m.field[2])}
    )
    assert (worse < 0.4, health.motion) == (True, "steps")


def test_an_imu_that_a_robot_does_not_use_cannot_cost_it_its_heading():
    simulation, heard = walk(3, 40.0, **ROBOT)
    odometry = [m for m in heard if isinstance(m, Odometry)]
    askew = [Imu(m.t, (0, 0, 9.81), (0, 0, 0), (1, 0, 0, 1)) for m in odometry if m.t > 20]
    rest = [m for m in heard if not isinstance(m, Imu)]
    rows, health = tracked(in_order(rest, askew), start=simulation.start, filter="ukf")
    assert "disagrees with gravity" in health.warnings[0]
    assert rows == tracked(rest, start=simulation.start, filter="ukf")[0]


@pytest.mark.parametrize("options", [RAW, {"imu": "north"}], ids=str)
@pytest.mark.parametrize("constant", [(0.0, 0.0, 0.0), (0.01, -0.02, 0.3)])
def test_a_gyro_that_never_changes_leaves_the_heading_to_the_compass(options, constant):
    worse, health = outcome(options, Imu, lambda m: {"gyro": constant})
    assert "gyro never changes" in health.warnings[0]
    assert (worse < 0.4, health.motion) == (True, "steps")


@pytest.mark.parametrize("gyro", [None, (0, 0, 0)])
def test_the_defaults_of_an_imu_message_are_no_heading(gyro):
    _, health = outcome(WALKER, Imu, lambda m: {"gyro": gyro, "orientation": (0, 0, 0, 1)})
    assert "quaternion never changes" in health.warnings[-1]
    assert health.motion == "none"


def test_a_gyro_may_read_zero_at_rest_and_is_used_again_once_it_changes():
    random, units = np.random.default_rng(0), ImuUnits()

    def last_gyro(since, shaking, turning):
        for t in np.arange(since, since + 3, 0.02):
            accel = random.normal((0, 0, 9.81), shaking)
            sample = units.corrected(Imu(t, accel, random.normal(0, turning, 3)))
        return sample.gyro

    assert (last_gyro(0, 0.05, 0), units.warnings) == ((0, 0, 0), [])
    assert last_gyro(3, 1, 0) is last_gyro(6, 0.05, 0) is None
    assert last_gyro(9, 1, 0.1)
    assert last_gyro(12, 1, 0) == (0, 0, 0)  # as an ideal one reads on a straight leg
    assert not units.warnings
