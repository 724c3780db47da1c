"""Stamps and the node's clock. No single reading of either may move the tracker's time."""

import math

import pytest

from ips_fusion.estimates import Start
from ips_fusion.measurements import Odometry
from ips_fusion.ros.nodes.live_tracker import LiveTracker
from ips_fusion.ros.runtime.spinning import Faults
from ips_fusion.settings import Settings
from support.graph import EPOCH, demo_site

WALL = 1.7e9


def run(stamps, clock=lambda step: WALL + step / 10, steps=100, x=lambda step: 0.0, **settings):
    """At each tenth of a second, odometry with the given stamps, and then a tick."""
    chosen = Settings(carrier="differential", min_particles=200, max_particles=200, **settings)
    live, times = LiveTracker(demo_site(), chosen, Start(5, 6, 0), Faults()), []
    for step in range(steps):
        live.feed(Odometry(t, x(step), 0.0, 0.0) for t in stamps(step))
        live.tick(clock(step))
        times.append(live.tracker.estimate.t - EPOCH if live.tracker.estimate else 0.0)
    assert not live.faults.count
    return live, times


def every_second(step):
    return [] if step % 10 else [EPOCH + step / 10]


def in_step(times):
    """Once the tracker has had a few stamps from which to learn a source's pace."""
    return all(-0.7 < t - step / 10 <= 0 for step, t in enumerate(times) if step >= 30)


@pytest.mark.parametrize("error", [-WALL, -300, -3, 3, 300, WALL])
def test_one_wrong_reading_of_the_clock_moves_nothing(error):
    live, times = run(every_second, lambda step: WALL + step / 10 + error * (step == 55))
    assert all(t <= step / 10 for step, t in enumerate(times))
    assert in_step(times[:55])
    assert times[-1] > 9.2
    assert not live.tracker.health().dropped


@pytest.mark.parametrize("change", [-300, 300])
def test_setting_the_clock_is_not_a_silence(change):
    live, times = run(every_second, lambda step: WALL + step / 10 + change * (step >= 55))
    assert in_step(times)
    assert not live.tracker.health().dropped


@pytest.mark.parametrize("error", [-500, -3, 3, 40, WALL])
def test_one_wrong_stamp_moves_nothing(error):
    _, times = run(lambda step: [*every_second(step), *[EPOCH + 5.5 + error] * (step == 55)])
    assert in_step(times)


@pytest.mark.parametrize(
    "spoilt",
    [
        {"stamps": lambda step: [EPOCH + min(step, 30) / 10]},
        {"stamps": lambda step: [EPOCH + step / 10], "x": lambda s: math.nan if s > 30 else 0.0},
    ],
    ids=["one stamp", "bad values"],
)
def test_input_that_cannot_be_used_does_not_hold_the_pose_still(spoilt):
    live, times = run(**spoilt)
    assert in_step(times)
    assert live.silence == pytest.approx(7, abs=0.3)


def test_input_that_goes_on_where_it_paused_is_used_again():
    def stamps(step):
        return [] if 30 < step < 38 else [EPOCH + (step - 7 * (step > 30)) / 10]

    live, times = run(stamps)
    assert times == sorted(times)
    assert times[-1] == pytest.approx(9.0, abs=0.2)
    assert live.silence == 0


def test_a_low_rate_is_not_a_silence():
    live, _ = run(lambda step: [EPOCH + step / 10], rate=1.0)
    assert live.silence == 0
