"""Particle filter cycles beside Stone Soup's. Every cycle resamples, on both sides."""

import math
from collections import Counter
from datetime import datetime, timedelta
from itertools import count, cycle, pairwise

import numpy as np
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import LinearGaussianTimeInvariantTransitionModel
from stonesoup.predictor.particle import ParticlePredictor
from stonesoup.resampler.particle import SystematicResampler
from stonesoup.types.array import StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import ParticleState
from stonesoup.updater.particle import ParticleUpdater

from benchmarks.speed_hall import LAP, hall
from benchmarks.speed_kalman import OPEN_GROUND, START, TICK, faster_row
from benchmarks.speed_rig import race
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.filters.particle.filter import ParticleFilter
from ips_fusion.measurements import Rssi
from ips_fusion.models.floor import floor_model
from ips_fusion.models.measurement.fix import FixModel
from ips_fusion.models.measurement.protocol import Context
from ips_fusion.models.measurement.rssi import RssiSensor
from ips_fusion.models.motion.protocol import HiddenPrior
from ips_fusion.models.motion.random_walk import RandomWalk
from ips_fusion.models.motion.steps import step_model
from ips_fusion.position import Position
from ips_fusion.settings import Settings

COUNT = 10_000
SETTINGS = Settings(min_particles=COUNT, max_particles=COUNT)
MOTION = RandomWalk(2.0, TICK)
PRIOR = HiddenPrior(offset_sigma=0.1, unknown=0, wander=0.06, scale_sigma=0.08)
FIXES = np.random.default_rng(0).normal(0, 1, (50, 2))
STEP, STEP_TIME = 0.75, 0.5  # m and s


class Simple:
    """The product's filter, with the random walk and a position fix of unit variance."""

    def __init__(self):
        self._fixes = cycle(FixModel(0, complex(*fix), 1.0) for fix in FIXES)
        self._filter = ParticleFilter(OPEN_GROUND, SETTINGS, START)

    def __call__(self):
        self._filter.predict(MOTION)
        self._filter.update(next(self._fixes))
        self._filter._resample(COUNT)  # left to itself, it would skip most

    @property
    def mean(self):
        return self._filter.belief().x, self._filter.belief().y


class StoneSoup:
    """`Simple`, in Stone Soup's terms."""

    def __init__(self):
        turn, sigma = MOTION.decay * np.eye(2), MOTION.sigma
        effect = np.vstack([TICK * np.eye(2), np.eye(2)])  # of the new velocity on the state
        motion = LinearGaussianTimeInvariantTransitionModel(
            transition_matrix=np.hstack([np.eye(4, 2), effect @ turn]),
            covariance_matrix=sigma**2 * effect @ effect.T,
            seed=0,
        )
        sensor = LinearGaussian(ndim_state=4, mapping=(0, 1), noise_covar=np.eye(2))
        self._predictor = ParticlePredictor(motion)
        self._updater = ParticleUpdater(sensor, SystematicResampler())
        self._fixes = cycle(FIXES)
        self._state = ParticleState(
            StateVectors(np.zeros((4, COUNT))),
            log_weight=np.full(COUNT, -math.log(COUNT)),
            timestamp=datetime(2000, 1, 1),
        )

    def __call__(self):
        t = self._state.timestamp + timedelta(seconds=TICK)
        prior = self._predictor.predict(self._state, timestamp=t)
        self._state = self._updater.update(SingleHypothesis(prior, Detection(next(self._fixes), t)))

    @property
    def mean(self):
        return np.asarray(self._state.mean[:2, 0], float)


class Full:
    """The product's filter, on laps of the hall: a step, then a reading of every beacon."""

    def __init__(self):
        floor = floor_model(hall(), SETTINGS)
        self._sensor, self._numbers = RssiSensor(floor, SETTINGS, Counter()), count(1)
        self._filter = ParticleFilter(floor, SETTINGS, Position(np.array(LAP[0]), np.eye(2) / 4))
        self._filter.reset_hidden(PRIOR)
        legs = pairwise(np.array([*LAP, LAP[0]], float))
        places = np.vstack([np.linspace(a, b, int(math.dist(a, b) / STEP), False) for a, b in legs])
        ends = np.roll(places, -1, axis=0)
        mean, sigma = floor.radio.predict(np.arange(len(floor.radio.ids)), ends)
        levels = np.random.default_rng(0).normal(mean, sigma).T
        self._steps = cycle(zip(ends, (ends - places).tolist(), levels.tolist(), strict=True))
        self.error = math.nan

    def __call__(self):
        number, (end, shift, levels) = next(self._numbers), next(self._steps)
        t, ids = number * STEP_TIME, self._filter.floor.radio.ids
        self._filter.predict(step_model(Move(t, *shift), PRIOR))
        readings = [Rssi(t, *each) for each in zip(ids, levels, strict=True)]
        tag = Context(t, self._filter.belief(), t, number * STEP)
        for model in self._sensor.models(readings, tag):
            self._filter.update(model)
        belief = self._filter.belief()
        self._filter._resample(COUNT)  # left to itself, it would skip most
        self.error = math.dist(end, (belief.x, belief.y))


def rows():
    simple, full, peer = Simple(), Full(), StoneSoup()
    simple_time, full_time, peer_time = race(simple, full, peer, calls=30)
    np.testing.assert_allclose(simple.mean, peer.mean, atol=0.1)
    assert full.error < 2, "the full filter lost the tag, so its time says nothing"
    work = f"PF cycle, simple: {COUNT:,} particles, a position fix"
    yield faster_row(work, simple_time, peer_time, "Stone Soup")
    work = "PF cycle, full: a step with walls, 10 readings, pose and covariance"
    yield faster_row(work, full_time, peer_time, "Stone Soup's simple one")
