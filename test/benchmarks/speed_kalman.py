"""The product's Kalman filters beside FilterPy's, on the same models. They must end up agreeing."""

from itertools import cycle

import numpy as np
from filterpy import kalman as filterpy

from benchmarks.speed_rig import Row, race
from ips_fusion.filters.kalman.gaussian import KAPPA
from ips_fusion.filters.kalman.linear import OBSERVE_POSITION, KalmanFilter
from ips_fusion.filters.kalman.unscented import UnscentedFilter
from ips_fusion.models.floor import floor_model
from ips_fusion.models.measurement.fix import FixModel
from ips_fusion.models.measurement.ranges import RangeModel
from ips_fusion.models.motion.random_walk import RandomWalk
from ips_fusion.models.state import SIZE
from ips_fusion.position import Position
from ips_fusion.settings import Settings
from ips_fusion.site.model import Floor

TICK = 0.1  # s
MOTION, SETTINGS = RandomWalk(1.0, TICK), Settings()
OPEN_GROUND, START = floor_model(Floor("open"), SETTINGS), Position(np.zeros(2), np.eye(2))
TRANSITION, NOISE = MOTION.transition(np.zeros(SIZE)), MOTION.noise(np.zeros(SIZE))
ANCHORS = np.array([(x, y, 1.0) for x in (-10, 0, 10) for y in (-10, 0, 10) if x or y])


def faster_row(work, ours, peer, peer_name):
    figure = f"{ours * 1e6:,.0f} µs; {peer_name} {peer * 1e6:,.0f} µs: {peer / ours:.1f}× as fast"
    return Row(work, figure)


def _race(estimator, models, peer, readings, tolerance):
    models, readings = cycle(models), cycle(readings)

    def ours():
        estimator.predict(MOTION)
        estimator.update(next(models))

    def theirs():
        peer.predict()
        peer.update(next(readings))

    times = race(ours, theirs, calls=300)
    belief = estimator.belief()
    np.testing.assert_allclose((belief.x, belief.y), peer.x[:2], atol=tolerance)
    return times


def linear_row():
    fixes = np.random.default_rng(0).normal(0, 0.5, (100, 2))
    peer = filterpy.KalmanFilter(SIZE, 2)
    peer.x, peer.F, peer.Q, peer.H = np.zeros(SIZE), TRANSITION, NOISE, OBSERVE_POSITION
    models = [FixModel(0, complex(*fix), 1.0) for fix in fixes]
    times = _race(KalmanFilter(OPEN_GROUND, SETTINGS, START), models, peer, fixes, 1e-9)
    return faster_row(f"KF cycle: {SIZE} states, a position fix", *times, "FilterPy")


def unscented_row():
    def ranges(state):
        return np.linalg.norm(ANCHORS - (state[0], state[1], 0), axis=1)

    readings = ranges((0, 0)) + np.random.default_rng(0).normal(0, 0.05, (100, 8))
    points = filterpy.JulierSigmaPoints(SIZE, KAPPA)
    peer = filterpy.UnscentedKalmanFilter(
        SIZE, 8, TICK, ranges, lambda x, _: TRANSITION @ x, points
    )
    peer.Q, peer.R = NOISE, 0.1**2 * np.eye(8)
    models = [RangeModel(0, ANCHORS, each, np.full(8, 0.1)) for each in readings]
    # Not exactly the same: the product also discounts reflections.
    times = _race(UnscentedFilter(OPEN_GROUND, SETTINGS, START), models, peer, readings, 0.02)
    return faster_row(f"UKF cycle: {SIZE} states, 8 ranges", *times, "FilterPy")


def rows():
    yield linear_row()
    yield unscented_row()
