"""Kalman cycles beside FilterPy's. Both sides get the same readings, and must end up agreeing."""

import math
from itertools import cycle

import numpy as np
from filterpy.kalman import JulierSigmaPoints, KalmanFilter, UnscentedKalmanFilter

from benchmarks.live import Row
from benchmarks.speed_rig import race
from ips_fusion.dead_reckoning.moves import Coast
from ips_fusion.filters.kalman import gaussian
from ips_fusion.filters.kalman.linear import GATE, OBSERVE_POSITION
from ips_fusion.filters.linear_motion import SIZE, coast_model

TICK = 0.1  # s
BEACON_X, BEACON_Y = np.array([[0, 10, 20, 20, 20, 10, 0, 0], [0, 0, 0, 10, 20, 20, 20, 10.0]])


def faster_row(work, ours, peer, peer_name, target):
    figure = f"{ours * 1e6:,.0f} µs; {peer_name} {peer * 1e6:,.0f} µs: {peer / ours:.1f}× faster"
    return Row(work, figure, f"{target}× faster", peer / ours >= target)


def linear_row():
    transition, noise = coast_model(Coast(0, TICK), speed=1)
    fixes, fix_noise = np.random.default_rng(0).normal(0, 0.5, (100, 2)), np.eye(2)
    our_fixes, peer_fixes = cycle(fixes), cycle(fixes)
    state = gaussian.Gaussian(np.zeros(SIZE), np.eye(SIZE))
    peer = KalmanFilter(SIZE, 2)
    peer.x, peer.F, peer.Q, peer.H = np.zeros(SIZE), transition, noise, OBSERVE_POSITION

    def ours():
        nonlocal state
        prior = gaussian.predict(state, transition, noise).after
        state = gaussian.update(prior, OBSERVE_POSITION, next(our_fixes), fix_noise, GATE)

    def theirs():
        peer.predict()
        peer.update(next(peer_fixes))

    times = race(ours, theirs, calls=1000)
    np.testing.assert_allclose(state.mean, peer.x, atol=1e-9)
    return faster_row(f"KF cycle: {SIZE} states, a position fix", *times, "FilterPy", 2)


def unscented_row():
    """The state is x, y, course, speed and the receiver's gain. The tag circles the room."""
    truth = [np.array([10, 5, 0, np.pi, 0])]
    while len(truth) <= 100:
        truth.append(_advance(truth[-1]))
    readings = _levels(np.array(truth[1:])) + np.random.default_rng(0).normal(0, 2, (100, 8))
    our_readings, peer_readings = cycle(readings), cycle(readings)
    noise, variances = np.diag([1e-4, 1e-4, 1e-5, 1e-4, 1e-4]), np.full(8, 16.0)
    state = gaussian.Gaussian(truth[0], 0.01 * np.eye(5))
    points = JulierSigmaPoints(5, gaussian.KAPPA)
    peer = UnscentedKalmanFilter(5, 8, TICK, _levels_at, lambda x, _: _advance_one(x), points)
    peer.x, peer.P, peer.Q, peer.R = state.mean, state.covariance, noise, np.diag(variances)

    def ours():
        nonlocal state
        prior = gaussian.unscented_predict(state, _advance, noise).after
        state = gaussian.unscented_update(prior, _levels, next(our_readings), lambda *_: variances)

    def theirs():
        peer.predict()
        peer.update(next(peer_readings))

    times = race(ours, theirs, calls=200)
    # Not exactly: FilterPy does not draw its sigma points afresh after adding the process noise.
    np.testing.assert_allclose(state.mean, peer.x, atol=0.02)
    return faster_row("UKF cycle: 5 states, 8 RSSI readings", *times, "FilterPy", 3)


def _advance(states):
    moved, (_, _, course, speed, _) = states.copy(), states.T
    moved[..., 0] += speed * TICK * np.cos(course)
    moved[..., 1] += speed * TICK * np.sin(course)
    moved[..., 2] += math.tau / 100
    return moved


def _levels(states):
    x, y, _, _, gain = states.T[..., None]
    return gain - 60 - 10 * np.log10((x - BEACON_X) ** 2 + (y - BEACON_Y) ** 2)


def _advance_one(state):
    """FilterPy passes one sigma point at a time, for which plain floats are quickest."""
    x, y, course, speed, gain = state.tolist()
    dx, dy = speed * TICK * math.cos(course), speed * TICK * math.sin(course)
    return np.array([x + dx, y + dy, course + math.tau / 100, speed, gain])


def _levels_at(state):
    x, y, _, _, gain = state.tolist()
    return gain - 60 - 10 * np.log10((x - BEACON_X) ** 2 + (y - BEACON_Y) ** 2)


def rows():
    yield unscented_row()
    yield linear_row()
