"""Each model's three forms, sampled, linearised and propagated, tell the same story."""

import cmath

import numpy as np
import pytest

from ips_fusion import Odometry, Settings
from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.models.motion.displacement import Displacement
from ips_fusion.models.motion.heading_jump import HeadingJump
from ips_fusion.models.motion.inertial import Inertial
from ips_fusion.models.motion.odometry import odometry_model
from ips_fusion.models.motion.protocol import HiddenPrior
from ips_fusion.models.motion.random_walk import RandomWalk
from ips_fusion.models.state import (
    OFFSET_ROW,
    ROWS,
    SCALE_ROW,
    SIZE,
    VEER,
    VEER_ROW,
    VEER_VARIANCE_ROW,
    VX_ROW,
)
from support.trials import changed, errors, surveyed, tracked, walk

OFFSET = cmath.rect(1.1, 0.7)
MEAN = np.array([1.0, 2.0, OFFSET.real, OFFSET.imag, 0.03, 0.4, -0.2])
MODELS = [
    Displacement(0.6 + 0.8j, 0.1, 0.05, 0.01, HiddenPrior(veer_sigma=0.02), rolled=1.0),
    RandomWalk(0.8, 0.01),
    Inertial(0.8, 0.01, False, 0.02, 0.03 + 0.01j),
    HeadingJump(0.3, 0.2),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_the_transition_is_the_jacobian_and_particles_move_as_the_mean_does(model):
    moved = model.propagate(np.vstack([MEAN, MEAN + 1e-6 * np.eye(SIZE)]))
    np.testing.assert_allclose((moved[1:] - moved[0]).T / 1e-6, model.transition(MEAN), atol=1e-5)

    hidden = np.tile(np.float32([0.7, 0, 0, 1.1, 0, *MEAN[4:]])[:, None], 100_000)
    dx, dy = model.sample(hidden, np.random.default_rng(0))
    offset = (hidden[SCALE_ROW] * np.exp(1j * hidden[OFFSET_ROW])).mean()
    sampled = [
        1 + dx.mean(),
        2 + dy.mean(),
        offset.real,
        offset.imag,
        *hidden[VX_ROW - 1 :].mean(1),
    ]
    np.testing.assert_allclose(sampled, moved[0], atol=0.005)
    np.testing.assert_allclose(np.cov(dx, dy), model.noise(MEAN)[:2, :2], atol=5e-4)


@pytest.mark.parametrize("rolled", [0.05, -0.5])
def test_copies_of_one_particle_spread_in_heading_and_veer_as_a_kalman_filter_expects(rolled):
    prior = HiddenPrior(veer_sigma=0.04)
    model = Displacement(rolled, 0.0, 0.0, 0.03 * abs(rolled) ** 0.5, prior, rolled)
    hidden, random = np.zeros((ROWS, 20_000), np.float32), np.random.default_rng(0)
    mean, covariance = np.array([0, 0, 1.0, 0, 0, 0, 0]), np.zeros((SIZE, SIZE))
    hidden[VEER_VARIANCE_ROW] = covariance[VEER, VEER] = prior.veer_sigma**2
    for _ in range(round(5 / abs(rolled))):
        model.sample(hidden, random)
        transition = model.transition(mean)
        covariance = transition @ covariance @ transition.T + model.noise(mean)
    own = hidden[VEER_VARIANCE_ROW].mean()
    sampled = np.cov(hidden[[OFFSET_ROW, VEER_ROW]]) + np.diag([0, own])
    np.testing.assert_allclose(sampled, covariance[VEER - 1 : VEER + 1, VEER - 1 : VEER + 1], 0.05)
    assert own < 0.2 * prior.veer_sigma**2


def true_and_reckoned(seed):
    """The simulated wheels' scale and veer, as corrections, from the drive's whole length."""
    simulation, heard = walk(seed, 150.0, carrier="robot")
    true = np.diff([complex(mark.x, mark.y) for mark in simulation.truth])
    reckoned = np.diff([complex(m.x, m.y) for m in heard if isinstance(m, Odometry)][::2])
    moving = np.abs(true) > 0.03
    angles = np.unwrap(np.angle(true[moving] / reckoned[: len(true)][moving]))
    veer = np.polyfit(np.abs(true).cumsum()[moving], angles, 1)[0]
    return simulation, heard, veer


@pytest.mark.parametrize("name", ["pf", "kf", "ukf"])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_veer_and_the_scale_are_learned_and_reported(name, seed):
    simulation, heard, veer = true_and_reckoned(seed)
    short = changed(heard, Odometry, lambda m: {"x": 0.9 * m.x, "y": 0.9 * m.y})
    rows, health = tracked(short, surveyed()[0], simulation.start, filter=name)
    assert abs(veer) > 0.015
    assert health.learned["odometry_veer"] == pytest.approx(veer / 0.9, abs=0.012)
    assert health.learned["odometry_scale"] > 1.02
    assert errors(rows, simulation.truth).mean() < 1.0


def test_even_a_few_particles_learn_the_veer():
    simulation, heard, veer = true_and_reckoned(0)
    few = {"min_particles": 50, "max_particles": 50}
    runs = (tracked(heard, surveyed()[0], simulation.start, seed=seed, **few) for seed in range(8))
    misses = np.array([health.learned["odometry_veer"] - veer for _, health in runs])
    assert np.sqrt(np.mean(misses**2)) < 0.006


@pytest.mark.parametrize("name", ["pf", "kf", "ukf"])
def test_the_noise_level_follows_the_odometry(name):
    def level(error, seed=0):
        simulation, heard = walk(seed, 90.0, carrier="robot", radio="uwb", odometry_error=error)
        return tracked(heard, start=simulation.start, filter=name)[1].learned["odometry_noise"]

    assert level(0.01) < 0.1 < 0.15 < np.median([level(0.25, seed) for seed in range(3)])


@pytest.mark.parametrize("name", ["pf", "kf", "ukf"])
def test_an_inertial_carrier_s_yaw_is_the_way_that_it_faces_even_at_rest(name):
    simulation, heard = walk(0, 20.0, carrier="trolley", still=True)
    rows, _ = tracked(heard, start=simulation.start, filter=name, carrier="inertial")
    assert max(abs(wrap(row.yaw - simulation.start.yaw)) for row in rows) < 0.3
    assert rows[-1].cov_yaw < 0.1


@pytest.mark.parametrize(("level", "share"), [(1.0, 0.0), (5.0, 0.012)])
def test_only_poor_odometry_skids(level, share):
    model = odometry_model(Move(0.0, 1.0, 0.0, rolled=1.0), HiddenPrior(), Settings(), level)
    hidden = np.zeros((ROWS, 100_000), np.float32)
    model.sample(hidden, np.random.default_rng(0))
    assert (np.abs(hidden[OFFSET_ROW]) > 0.2).mean() == pytest.approx(0.9 * share, rel=0.15)
