"""Kalman's equations against FilterPy, on the same linear problems."""

import numpy as np
import pytest
from filterpy.kalman import JulierSigmaPoints, KalmanFilter, UnscentedKalmanFilter

from ips_fusion.filters.kalman import gaussian
from ips_fusion.filters.kalman.gaussian import Gaussian

VARIANCES = np.array([0.5, 1.5, 0.8])


def problem(seed, measured=3):
    random = np.random.default_rng(seed)
    transition = np.eye(4) + 0.1 * random.normal(size=(4, 4))
    root = 0.3 * random.normal(size=(4, 4))
    observation = random.normal(size=(measured, 4))
    return transition, root @ root.T, observation, random.normal(size=(25, measured))


def linear(state, transition, noise, observation, z):
    step = gaussian.predict(state, transition, noise)
    return step, gaussian.update(step.after, observation, z, np.diag(VARIANCES[: len(z)]))


def unscented(state, transition, noise, observation, z):
    step = gaussian.unscented_predict(state, lambda points: points @ transition.T, noise)
    return step, gaussian.unscented_update(
        step.after, lambda points: points @ observation.T, z, lambda *_: VARIANCES[: len(z)]
    )


@pytest.mark.parametrize("cycle", [linear, unscented])
@pytest.mark.parametrize(("seed", "measured"), [(0, 2), (1, 3), (2, 1)])
def test_filter_and_smoother_agree_with_filterpy(cycle, seed, measured):
    transition, noise, observation, readings = problem(seed, measured)
    peer = KalmanFilter(4, measured)
    peer.x, peer.F, peer.Q, peer.H = np.zeros(4), transition, noise, observation
    peer.R = np.diag(VARIANCES[:measured])
    means, covariances, _, _ = peer.batch_filter(readings)
    smooth_means, smooth_covariances, _, _ = peer.rts_smoother(means, covariances)

    state, steps, filtered = Gaussian(np.zeros(4), np.eye(4)), [], []
    for z in readings:
        step, state = cycle(state, transition, noise, observation, z)
        steps.append(step)
        filtered.append(state)
    smoothed = gaussian.rauch_tung_striebel(steps, state)[1:]

    close = {"rtol": 0, "atol": 1e-8}
    np.testing.assert_allclose([each.mean for each in filtered], means, **close)
    np.testing.assert_allclose([each.covariance for each in filtered], covariances, **close)
    np.testing.assert_allclose([each.mean for each in smoothed], smooth_means, **close)
    np.testing.assert_allclose([each.covariance for each in smoothed], smooth_covariances, **close)


def test_unscented_filter_agrees_with_filterpys_own():
    # Without process noise, FilterPy's reuse of the predicted sigma points is exact too.
    transition, _, observation, readings = problem(3)
    peer = UnscentedKalmanFilter(
        4, 3, 1.0, lambda x: observation @ x, lambda x, _: transition @ x, JulierSigmaPoints(4, 0.5)
    )
    peer.Q, peer.R = np.zeros((4, 4)), np.diag(VARIANCES)
    state = Gaussian(np.zeros(4), np.eye(4))
    for z in readings:
        peer.predict()
        peer.update(z)
        _, state = unscented(state, transition, peer.Q, observation, z)
    np.testing.assert_allclose(state.mean, peer.x, rtol=0, atol=1e-8)
    np.testing.assert_allclose(state.covariance, peer.P, rtol=0, atol=1e-8)


def test_a_measurement_beyond_the_gate_is_refused():
    state, identity = Gaussian(np.zeros(2), np.eye(2)), np.eye(2)
    assert gaussian.update(state, identity, np.array([5.2, 0]), identity, gate=13.8) is not None
    assert gaussian.update(state, identity, np.array([5.3, 0]), identity, gate=13.8) is None


def test_sigma_points_exist_for_a_singular_covariance():
    covariance = np.outer([1.0, 2.0, 0.0], [1.0, 2.0, 0.0])
    offsets, weights = gaussian.sigma_points(Gaussian(np.zeros(3), covariance))
    np.testing.assert_allclose((offsets.T * weights) @ offsets, covariance, atol=1e-12)


def test_a_fix_far_finer_than_the_prior_leaves_a_sound_covariance():
    transition, noise, _, readings = problem(4, 2)
    state, fine = Gaussian(np.zeros(4), 1e8 * np.eye(4)), 1e-8 * np.eye(2)
    for z in np.tile(readings, (40, 1)):
        state = gaussian.update(state, np.eye(2, 4), z, fine)
        np.testing.assert_allclose(state.covariance[:2, :2], fine, atol=1e-11)
        np.testing.assert_allclose(state.covariance, state.covariance.T, atol=1e-6)
        assert np.linalg.eigvalsh(state.covariance).min() > 0
        state = gaussian.predict(state, transition, noise).after
