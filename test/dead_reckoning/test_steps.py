import math

import numpy as np
import pytest

from ips_fusion.dead_reckoning.rhythm import best_repeat
from ips_fusion.dead_reckoning.steps import Step, StepDetector
from ips_fusion.dead_reckoning.stride import step_length, stride_scale
from ips_fusion.settings import Settings
from support.gait import GRAVITY, bounce

T = np.arange(0, 20, 0.01)


def detect(t, lift=0.0, sideways=0.0, up=(0, 0, 1)):
    """Each step, and the time at which it was given."""
    accels = np.outer(0 * t + GRAVITY + lift, up) + np.outer(0 * t + sideways, (0, 1, 0))
    accels += np.random.default_rng(0).normal(0, 0.05, accels.shape)
    detector = StepDetector()
    samples = zip(t.tolist(), accels.tolist(), strict=True)
    return [(step, at) for at, accel in samples for step in detector.feed(at, accel)]


@pytest.mark.parametrize("rate", [25, 50, 130, 200])
@pytest.mark.parametrize("cadence", [1.2, 1.8, 2.6])
def test_every_step_is_counted_at_any_rate_with_uneven_stamps(rate, cadence):
    t = np.random.default_rng(1).uniform(0.4 / rate, 1.6 / rate, 22 * rate).cumsum()
    assert len(detect(t, bounce(t, cadence=cadence))) == 20


@pytest.mark.parametrize("up", [(1, 0, 0), (0, 0, -1), (0.6, 0, 0.8)])
def test_the_count_does_not_depend_on_which_way_is_up(up):
    assert len(detect(T, bounce(T), up=up)) == 20


def test_a_pockets_limp_and_heel_strikes_add_no_steps():
    limp = bounce(T, steps=10, cadence=0.9, size=1.5)
    strikes = bounce(T, steps=60, cadence=5.4, size=3.0)
    assert len(detect(T, bounce(T, size=4) + limp + strikes)) == 20


def test_first_steps_wait_for_proof_and_later_ones_come_at_once():
    found = detect(T, bounce(T))
    peaks = 2 + (np.arange(20) + 0.25) / 1.8
    assert [step.t for step, _ in found] == pytest.approx(peaks + 0.075, abs=0.075)
    delays = np.array([given for _, given in found]) - peaks
    assert delays[0] > 1
    assert delays[4:].max() < 0.15


def test_a_brisk_walk_after_a_slow_one_is_not_counted_by_halves():
    lift = bounce(T, steps=8, cadence=1.1) + bounce(T, start=11, steps=18, cadence=2.4)
    assert len(detect(T, lift)) == 26


def test_two_steps_count_after_a_pause_but_not_after_a_rest():
    walk = bounce(T, steps=9)
    assert len(detect(T, walk + bounce(T, start=9, steps=2))) == 11
    assert len(detect(T, walk + bounce(T, start=15, steps=2))) == 9


def test_a_gap_in_the_samples_loses_only_the_steps_in_it():
    t = T[(T < 7) | (T > 7 + 2 / 1.8)]
    assert len(detect(t, bounce(t))) == 18


def test_ten_minutes_of_standing_give_no_steps():
    assert detect(np.arange(0, 600, 0.04)) == []


@pytest.mark.parametrize(("frequency", "size"), [(0.9, 6), (1.0, 14), (2.0, 10)])
def test_waving_gives_no_steps(frequency, size):
    wave = size * np.sin(math.tau * frequency * T)
    assert detect(T, lift=0.1 * wave, sideways=wave) == []


def test_standing_up_and_sitting_down_give_no_steps():
    rises = [bounce(T, start, 1, 0.9, 3 * sign) for start, sign in ((2, 1), (5, -1), (8, 1))]
    assert detect(T, sum(rises)) == []


def test_turning_on_a_chair_gives_no_steps():
    assert detect(T, sideways=4 * np.sin(math.pi * 0.9 * T) ** 2) == []


def test_an_engines_vibration_gives_no_steps():
    t = np.arange(0, 20, 0.005)
    assert detect(t, 3 * np.sin(math.tau * 48.2 * t)) == []


def test_autocorrelation_finds_the_period_and_agrees_with_its_definition():
    signal = np.sin(np.arange(200) * math.tau / 55) + np.random.default_rng(0).normal(0, 0.2, 200)
    score, lag = best_repeat(signal, 40, 70)
    assert abs(lag - 55) <= 1
    assert score == pytest.approx(np.corrcoef(signal[-lag:], signal[-2 * lag : -lag])[0, 1])


def test_length_grows_as_the_fourth_root_of_the_swing():
    gentle, hard = (step_length(Step(0, 0.55, swing, 1)) for swing in (5, 80))
    assert 0.65 < gentle < 0.75
    assert hard == pytest.approx(2 * gentle)


def test_shuffles_hurried_steps_and_pivots_are_short():
    full = Step(0, 0.55, 5, 1)
    assert step_length(Step(0, 0.55, 5, 0.2)) == 0
    assert step_length(Step(0, 0.3, 5, 1)) < 0.6 * step_length(full)
    assert step_length(full, turn=-1.2) < 0.5 * step_length(full)


def test_a_calibration_outranks_height_which_outranks_the_survey():
    assert stride_scale(Settings(stride_scale=1.3, walker_height=1.5), 0.7) == 1.3
    assert stride_scale(Settings(walker_height=1.9), 0.7) == pytest.approx(1.1, abs=0.01)
    assert stride_scale(Settings(), 0.7) == 0.7
