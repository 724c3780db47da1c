import math

import numpy as np
import pytest

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.estimator import MotionEstimator
from ips_fusion.dead_reckoning.moves import Move, Realign
from ips_fusion.measurements import Odometry
from ips_fusion.models.motion.odometry import odometry_model, odometry_prior
from ips_fusion.settings import Settings
from support.gait import bounce, feed, imu_stream


def drive(rate=50, speed=0.5, spin=0.0, start=0.0):
    """Four seconds along x."""
    times = np.linspace(0, 4, 4 * rate + 1).tolist()
    return [Odometry(start + t, speed * t, 0, wrap(spin * t)) for t in times]


def moves(odometry, **settings):
    return feed(MotionEstimator(Settings(**settings)), odometry, Move)


def models(odometry, **settings):
    prior = odometry_prior()
    return [
        odometry_model(move, prior, Settings(**settings)) for move in moves(odometry, **settings)
    ]


@pytest.mark.parametrize("rate", [5, 10, 200])
def test_distance_and_its_variance_do_not_depend_on_the_rate(rate):
    found = models(drive(rate), odometry_noise=0.1)
    assert len(found) <= 43
    assert sum(each.shift for each in found) == pytest.approx(2, abs=0.05)
    assert sum(move.along_sigma**2 for move in found) == pytest.approx(2 * 0.1**2, rel=0.03)


def test_a_robot_at_rest_gives_no_moves_but_a_creeping_one_does():
    assert not moves(drive(speed=0))
    assert sum(move.dx for move in moves(drive(speed=0.01))) == pytest.approx(0.04, abs=0.006)


def test_a_tag_on_a_lever_arm_moves_when_the_base_spins():
    found = moves(drive(10, speed=0, spin=math.pi / 4), tag_x=0.5, tag_y=0.2)
    assert np.sum([(m.dx, m.dy) for m in found], axis=0) == pytest.approx((-1.0, -0.4))


def test_an_omnidirectional_robot_slips_sideways_more():
    wheels, rollers = (models(drive(), carrier=c)[0] for c in ("differential", "omnidirectional"))
    assert wheels.across_sigma < wheels.along_sigma == rollers.across_sigma


def test_the_pose_is_interpolated_the_short_way_round_and_then_held():
    estimator = MotionEstimator(Settings())
    feed(estimator, [Odometry(0, 1, 2, 3.0), Odometry(1, 2, 4, -3.0)], Move)
    pose = estimator.pose_at(0.25)
    assert (pose.x, pose.y, pose.yaw) == pytest.approx((1.25, 2.5, 3.0708), abs=1e-4)
    assert estimator.pose_at(9) == estimator.pose_at(1)


def test_a_reset_of_the_odometry_is_not_a_move():
    estimator = MotionEstimator(Settings())
    motions = feed(estimator, drive(10, 1, spin=0.3) + drive(10, 1, start=4.1), object)
    before, after = motions[0], motions[-1]
    assert sum(each.rolled for each in motions if isinstance(each, Move)) == pytest.approx(8)
    # The base had turned by 1.2 rad, and the motion frame goes on from there.
    assert (before.dy, math.atan2(after.dy, after.dx)) == pytest.approx((0, 1.2))
    assert [each.t for each in motions if isinstance(each, Realign)] == [4.1]
    assert estimator.pose_at(8.1).x == pytest.approx(4)


def test_a_gap_loses_no_distance():
    odometry = [each for each in drive(10) if not 1.05 < each.t < 2.95]
    assert sum(move.dx for move in moves(odometry)) == pytest.approx(2)


def test_a_reset_to_the_origin_is_no_move_however_near_that_is():
    found = moves(drive(10, 0.1) + drive(10, 0.1, start=4.1))
    assert sum(move.dx for move in found) == pytest.approx(0.8)


def test_reversing_rolls_backwards():
    assert sum(move.rolled for move in moves(drive(10, -0.5))) == pytest.approx(-2)


def test_a_robot_whose_odometry_stops_takes_no_steps():
    estimator, t = MotionEstimator(Settings()), np.arange(4, 15, 0.02)
    feed(estimator, drive(), Move)
    assert estimator.source(4) == "odometry"
    assert not feed(estimator, imu_stream(t, lift=bounce(t)), object)
    assert estimator.source(15) == "none"
