import numpy as np
import pytest

from ips_fusion.dead_reckoning.estimator import MotionEstimator
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.models.motion.protocol import HiddenPrior
from ips_fusion.models.motion.steps import step_model
from ips_fusion.settings import Settings
from support.gait import bounce, feed, imu_stream

T = np.arange(0, 25, 0.02)
WALK = imu_stream(T, lift=bounce(T, steps=36))


def moves_without(start, end):
    return feed(MotionEstimator(Settings()), [s for s in WALK if not start < s.t < end], Move)


@pytest.mark.parametrize("gap", [0.3, 0.8, 1.7, 3.0])
@pytest.mark.parametrize("start", [8.0, 8.2, 8.4])
def test_a_short_gap_in_mid_walk_costs_at_most_about_a_step(start, gap):
    whole, broken = (
        sum(m.dx for m in moves)
        for moves in (moves_without(0, 0), moves_without(start, start + gap))
    )
    assert broken == pytest.approx(whole, abs=1.0)


def test_guessed_steps_are_less_certain_and_real_ones_follow_at_once():
    estimator = MotionEstimator(Settings())
    before = feed(estimator, WALK[:400], Move)
    *guessed, real = feed(estimator, WALK[500:530], Move)
    usual, *sigmas = (step_model(m, HiddenPrior()).along_sigma for m in (before[-1], *guessed))
    assert min(sigmas) > 2 * usual
    assert step_model(real, HiddenPrior()).along_sigma == usual


@pytest.mark.parametrize(("start", "end"), [(8, 14), (23.5, 24.5)])
def test_no_steps_are_guessed_in_a_long_gap_or_at_rest(start, end):
    assert not [move for move in moves_without(start, end) if start < move.t < end]


def test_the_dead_reckoned_pose_never_jumps():
    estimator, xs = MotionEstimator(Settings()), []
    for sample in WALK:
        estimator.feed([sample])
        xs.append(estimator.pose_at(sample.t).x)
    assert xs[-1] > 20
    assert np.abs(np.diff(xs)).max() < 3 * 0.02


def test_the_gentler_steps_of_a_new_placement_are_not_taken_for_shuffles():
    lift = bounce(T, steps=40, size=np.where(T < 10, 8, 1.5))
    samples = imu_stream(T, lift=lift, pitch=np.interp(T, [10, 11], [1.5, 0]))
    moves = feed(MotionEstimator(Settings()), samples, Move)
    assert min(move.dx for move in moves if move.t > 13.5) > 0.5


def test_steps_that_began_before_the_samples_count_only_in_part():
    late = feed(MotionEstimator(Settings()), [s for s in WALK if s.t > 8], Move)
    usual = late[5].dx
    assert late[0].guessed and late[0].dx < 0.5 * usual
    assert [move.guessed for move in late[2:]] == [False] * len(late[2:])
