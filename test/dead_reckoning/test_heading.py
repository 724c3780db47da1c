import math
from dataclasses import replace

import numpy as np
import pytest

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.estimator import MotionEstimator
from ips_fusion.dead_reckoning.moves import Move, Realign, VelocityChange
from ips_fusion.measurements import ImuReset, MagneticField
from ips_fusion.settings import Settings
from support.gait import bounce, feed, imu_stream

T = np.arange(0, 20, 0.02)
LONG = np.arange(0, 300, 0.04)


def ramp(start, end, size, t=T):
    return np.interp(t, [start, end], [0, size])


def follow(measurements):
    """The heading at each IMU sample, the realignments, and the estimator."""
    estimator, yaws, realigns = MotionEstimator(Settings()), [], []
    for each in measurements:
        realigns += feed(estimator, [each], Realign)
        if hasattr(each, "accel"):
            yaws.append(estimator.pose_at(each.t).yaw)
    return np.unwrap(yaws), realigns, estimator


def with_compass(samples, yaw, strength=1.0):
    """A level magnetometer that believes itself to be at `yaw`."""
    zero = np.zeros(len(samples))
    fields = np.column_stack([22 * np.sin(zero + yaw), 22 * np.cos(zero + yaw), zero - 42])
    for sample, field in zip(samples, (fields.T * strength).T.tolist(), strict=True):
        yield MagneticField(sample.t, tuple(field))
        yield sample


def test_a_level_device_walks_along_its_x_axis():
    estimator = MotionEstimator(Settings(stride_scale=2))
    moves = feed(estimator, imu_stream(T, lift=bounce(T), yaw=2.0, north=True), Move)
    pose = estimator.pose_at(20)
    assert [math.atan2(move.dy, move.dx) for move in moves] == pytest.approx([2.0] * 20)
    assert (pose.x, pose.y) == pytest.approx(np.sum([(m.dx, m.dy) for m in moves], axis=0))
    assert math.hypot(pose.x, pose.y) == pytest.approx(2 * 20 * 0.68, rel=0.05)
    assert estimator.north_referenced
    assert [estimator.source(t) for t in (20, 22)] == ["steps", "none"]


@pytest.mark.parametrize("pitch", [0, 0.8, math.pi / 2, -math.pi / 2, math.pi])
@pytest.mark.parametrize("sensor", [{}, {"gyro": False}, {"yaw_error": None}, {"north": True}])
def test_turns_are_followed_while_the_device_swings_at_any_tilt(pitch, sensor):
    yaw = ramp(5, 12, 7.0)
    yaws, realigns, _ = follow(imu_stream(T, yaw=yaw, pitch=pitch + 0.4 * np.sin(6 * T), **sensor))
    assert np.abs(yaws - yaws[0] - yaw).max() < 0.05
    assert not realigns


@pytest.mark.parametrize("gyro", [True, False])
def test_an_unannounced_yaw_jump_does_not_turn_the_heading(gyro):
    yaw = ramp(8, 12, 2.0)
    yaws, realigns, estimator = follow(imu_stream(T, yaw=yaw, yaw_error=1.5 * (T > 10), gyro=gyro))
    assert np.abs(yaws - yaw).max() < 0.02
    assert [round(each.t) for each in realigns] == [10]
    assert not estimator.north_referenced


@pytest.mark.parametrize("north", [False, True])
def test_a_reset_with_a_gap_does_not_turn_the_heading(north):
    samples = imu_stream(T, yaw=1.0, yaw_error=-1.0 * (T > 10), north=north)
    yaws, realigns, estimator = follow([*samples[:500], ImuReset(10.9), *samples[550:]])
    assert yaws == pytest.approx(1.0)
    assert len(realigns) == 1
    assert not estimator.north_referenced


def test_an_orientation_slower_than_the_gyro_is_not_taken_for_jumps():
    yaw = ramp(5, 7, 6.0)
    samples = imu_stream(T, yaw=yaw)
    held = [replace(s, orientation=samples[i - i % 5].orientation) for i, s in enumerate(samples)]
    yaws, realigns, _ = follow(held)
    assert np.abs(yaws - yaw).max() < 0.05
    assert not realigns


def test_steel_that_bends_the_orientation_does_not_turn_the_heading():
    yaws, _, estimator = follow(
        imu_stream(T, yaw_error=ramp(6, 7, 1) - ramp(16, 17, 1), north=True)
    )
    assert np.abs(yaws).max() < 0.06
    assert estimator.north_referenced


def test_a_lasting_quarrel_with_the_compass_gives_up_north_but_not_the_heading():
    yaws, realigns, estimator = follow(imu_stream(LONG, yaw_error=2.0 * (LONG > 10), north=True))
    assert np.abs(yaws).max() < 0.01
    assert len(realigns) == 1
    assert not estimator.north_referenced


def test_a_compass_is_ignored_while_the_field_is_too_strong():
    near_steel = (T > 5) & (T < 18)
    samples = imu_stream(T, yaw=1.0, yaw_error=None)
    yaws, _, estimator = follow(with_compass(samples, 1 + 0.4 * near_steel, 1 + 0.4 * near_steel))
    assert np.abs(yaws - 1).max() < 0.01
    assert estimator.north_referenced
    assert estimator.magnetic == pytest.approx((22, -42))


def test_the_compass_holds_a_biased_gyro_on_a_long_walk():
    samples = imu_stream(LONG, lift=bounce(LONG, 0, 1000), yaw_error=None)
    yaws, _, _ = follow(with_compass([replace(s, gyro=(0, 0, 0.01)) for s in samples], 0))
    assert np.abs(yaws).max() < 0.3
    assert abs(yaws[-1]) < 0.05


def test_a_gyros_bias_is_learned_at_rest():
    yaws, _, _ = follow(replace(s, gyro=(0, 0, 0.02)) for s in imu_stream(LONG, yaw_error=None))
    assert abs(yaws[-1]) < 0.1


def test_a_compass_alone_gives_a_heading():
    yaw = ramp(5, 10, 4.0)
    yaws, _, _ = follow(with_compass(imu_stream(T, yaw_error=None, gyro=False), yaw))
    assert yaws[-1] == pytest.approx(4.0)


def test_pocketing_the_device_is_noticed_and_keeps_the_heading():
    yaw = ramp(8, 9, 2.0) + ramp(15, 16, 1.0)
    yaws, realigns, estimator = follow(imu_stream(T, yaw=yaw, pitch=ramp(8, 9, 1.5), north=True))
    assert wrap(yaws[[700, -1]]) == pytest.approx([0, 1], abs=0.05)
    assert [(8 < each.t < 12, each.sigma > 0.5) for each in realigns] == [(True, True)]
    assert not estimator.north_referenced


def test_an_accelerometer_alone_measures_no_motion():
    estimator = MotionEstimator(Settings())
    assert not feed(estimator, imu_stream(T, lift=bounce(T), yaw_error=None, gyro=False), object)
    assert estimator.source(20) == "none"


def test_an_inertial_carrier_gives_its_turn_and_forward_acceleration():
    pitch = 0.3
    push = 0.2 * np.array([math.cos(pitch), 0, math.sin(pitch)])
    samples = imu_stream(T, lift=bounce(T), yaw=ramp(5, 10, 1.0), pitch=pitch)
    estimator = MotionEstimator(Settings(carrier="inertial"))
    changes = feed(estimator, [replace(s, accel=tuple(s.accel + push)) for s in samples], object)
    assert {type(each) for each in changes} == {VelocityChange}
    assert len(changes) == pytest.approx(200, abs=2)
    assert sum(each.turn for each in changes) == pytest.approx(1.0)
    assert [each.acceleration for each in changes] == pytest.approx([0.2] * len(changes))
    assert changes[-1].heading == pytest.approx(1.0)
    assert estimator.source(20) == "inertial"


def test_a_gyro_gone_wild_leaves_the_output_finite():
    samples = [replace(s, gyro=(900, -700, 800)) for s in imu_stream(T, yaw_error=None)]
    yaws, _, estimator = follow(with_compass(samples, 0))
    assert np.isfinite([*yaws, *estimator.magnetic]).all()


def test_the_heading_is_unknown_while_samples_have_only_acceleration():
    samples = list(imu_stream(T, lift=bounce(T)))
    bare = [replace(each, gyro=None, orientation=None) for each in samples[250:500]]
    gyro_alone = [replace(each, orientation=None) for each in samples[500:]]
    assert follow(samples[:250] + bare)[2].source(10) == "none"
    _, realigns, estimator = follow(samples[:250] + bare + gyro_alone)
    assert estimator.source(20) == "steps"
    assert [each.sigma for each in realigns] == [math.pi]
