"""A motion sensor that reports a stop may be wrong, but a true stop must cost little."""

from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import Odometry, Settings, Site, Start, Tracker
from ips_fusion.tracking.offline import replay
from ips_fusion.tracking.stops import Stop, Stops
from support.trials import (
    FLOOR,
    FUSING,
    changed,
    dead_encoders,
    drive,
    errors,
    follow,
    in_order,
    misleading,
    riding,
    surveyed,
    walk,
)

CORRIDOR = (2.0, 6.0), (18.0, 6.0)


def stop_after(*speeds):
    """The stop, after a report of each speed at each second."""
    stops = Stops()
    for t, speed in enumerate(speeds):
        stops.reported(t, speed)
    return stops.current


def test_a_stop_holds_the_last_travel():
    assert stop_after(1, 0.4j, 0.001, 0) == Stop(1, 0.4j)


@pytest.mark.parametrize("speeds", [(0, 0, 0), (1, 0), (1, 0, 0, 1)])
def test_there_is_none_before_travel_between_steps_or_once_travel_resumes(speeds):
    assert stop_after(*speeds) is None


def test_odometry_that_reports_seldom_has_not_stopped_in_between():
    tracker = Tracker(Site((FLOOR,)), Settings(), start=Start(2, 6, 0))
    list(replay(tracker, [Odometry(t, t / 2, 0, 0) for t in (0, 3, 6, 9, 12)]))
    tracker.advance(14.9)
    motion = tracker._segment.motion
    assert motion.source == "odometry" and motion.stops.current is None


@pytest.mark.parametrize("name", FUSING)
@pytest.mark.parametrize(
    ("go", "duration", "fault", "since"),
    [(drive, 25.0, dead_encoders, 10), (walk, 14.0, riding, 5)],
)
def test_a_false_stop_misleads_only_briefly(go, duration, fault, since, name):
    seconds = []
    for simulation, heard in (go(seed, duration, route=CORRIDOR) for seed in range(6)):
        rows = follow(fault(heard, since), surveyed()[0], simulation.start, filter=name)
        seconds.append(misleading(rows, simulation.truth))
    assert np.mean(seconds) < 1.9


def braked(seed, duration):
    """A robot that stops dead from 1 m/s at time 0. Its simulation, measurements and start."""
    simulation, heard = drive(seed, duration, route=((8.0, 6.0), (9.0, 6.0)), still=True)
    arrival = [Odometry(t, t + 1, 0, 0) for t in np.arange(-1, 0, 0.1)]
    parked = changed(heard, Odometry, lambda m: {"x": 1.0, "y": 0.0, "yaw": 0.0})
    start = replace(simulation.start, x=simulation.start.x - 1, yaw=0.0)
    return simulation, in_order(arrival, parked), start


@pytest.mark.parametrize("seed", range(4))
def test_a_true_stop_goes_on_tracking_and_its_doubt_passes(seed):
    simulation, heard, start = braked(seed, 30.0)
    rows = [row for row in follow(heard, surveyed()[0], start) if row.t > 0]
    assert {row.state for row in rows} == {"tracking"}
    assert errors(rows, simulation.truth).max() < 1
    assert rows[-1].cov_xx < 1


def test_a_new_start_ends_the_doubt_about_a_stop():
    simulation, heard, start = braked(0, 4.0)
    tracker = Tracker(Site((FLOOR,)), Settings(), start=start)
    list(replay(tracker, heard))
    assert tracker._segment.motion.stops.current
    tracker.restart(simulation.start)
    assert tracker._segment.motion.stops.current is None
