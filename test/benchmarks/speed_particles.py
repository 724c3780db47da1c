"""Particle filter cycles beside Stone Soup's. Every cycle resamples, on both sides."""

import math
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
from benchmarks.speed_kalman import TICK, faster_row
from benchmarks.speed_rig import race
from ips_fusion.dead_reckoning.moves import Coast, Move
from ips_fusion.dead_reckoning.walker import ACROSS_SIGMA, ALONG_SIGMA, TURN_SIGMA
from ips_fusion.filters.linear_motion import product
from ips_fusion.filters.particle.filter import ParticleFilter
from ips_fusion.filters.particle.resampling import reweigh, systematic
from ips_fusion.filters.particles import Particles
from ips_fusion.filters.protocol import Alignment
from ips_fusion.filters.velocity import decay_and_noise
from ips_fusion.measurements import Fix, Rssi
from ips_fusion.models.floor import floor_model
from ips_fusion.radio.receiver import Progress, Receiver
from ips_fusion.settings import Settings

COUNT = 10_000
COAST, SPEED = Coast(0, TICK, turn=0.01), 2.0
FIXES = np.random.default_rng(0).normal(0, 1, (50, 2))
STEP, STEP_TIME = 0.75, 0.5  # m and s


class Simple:
    """Position and a slowly turning velocity, with a position fix of unit variance."""

    def __init__(self):
        self._fixes, self._even = cycle(FIXES), np.full(COUNT, 1 / COUNT)
        self._particles = Particles.at(np.zeros(COUNT), np.zeros(COUNT), np.random.default_rng(0))

    def __call__(self):
        particles, (x, y) = self._particles, next(self._fixes)
        dx, dy = particles.glide(COAST, SPEED)
        particles.x, particles.y = particles.x + dx, particles.y + dy
        weights = reweigh(self._even, -0.5 * ((particles.x - x) ** 2 + (particles.y - y) ** 2))
        particles.keep(systematic(weights, COUNT, particles.random))

    @property
    def mean(self):
        return self._particles.x.mean(), self._particles.y.mean()


class StoneSoup:
    """`Simple`, in Stone Soup's terms."""

    def __init__(self):
        decay, sigma = decay_and_noise(COAST, SPEED)
        turn = decay * product(math.cos(COAST.turn), math.sin(COAST.turn))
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
        settings = Settings(min_particles=COUNT, max_particles=COUNT)
        floor = floor_model(hall(), settings)
        self._receiver, self._numbers = Receiver(floor.radio), count(1)
        self._filter = ParticleFilter(floor, settings, Fix(0, *LAP[0]))
        self._filter.align(Alignment(sigma=0.1, doubt=0, wander=0.06, scale_sigma=0.08))
        legs = pairwise(np.array([*LAP, LAP[0]], float))
        places = np.vstack([np.linspace(a, b, int(math.dist(a, b) / STEP), False) for a, b in legs])
        ends = np.roll(places, -1, axis=0)
        mean, sigma = floor.radio.predict(np.arange(len(floor.radio.ids)), ends)
        levels = np.random.default_rng(0).normal(mean, sigma).T
        self._steps = cycle(zip(ends, (ends - places).tolist(), levels.tolist(), strict=True))
        self.error = math.nan

    def __call__(self):
        number, (end, shift, levels) = next(self._numbers), next(self._steps)
        t, ids = number * STEP_TIME, self._receiver.radio.ids
        self._filter.move(Move(t, *shift, ALONG_SIGMA, ACROSS_SIGMA, TURN_SIGMA))
        readings = [Rssi(t, *each) for each in zip(ids, levels, strict=True)]
        for scan in self._receiver.scans(readings, Progress(t, number * STEP, 0j, 0j, False, 1.0)):
            self._filter.hear(scan)
        belief = self._filter.belief()
        self._filter._resample(COUNT)  # left to itself, it would skip most
        self.error = math.dist(end, (belief.x, belief.y))


def rows():
    simple, full, peer = Simple(), Full(), StoneSoup()
    simple_time, full_time, peer_time = race(simple, full, peer, calls=30)
    np.testing.assert_allclose(simple.mean, peer.mean, atol=0.1)
    assert full.error < 2, "the full filter lost the tag, so its time says nothing"
    work = f"PF predict, weigh, resample: {COUNT:,} particles, simple model"
    yield faster_row(work, simple_time, peer_time, "Stone Soup", 6)
    work = "Full PF cycle: walls, radio map, 10 readings, pose and covariance"
    yield faster_row(work, full_time, peer_time, "that Stone Soup cycle", 2)
