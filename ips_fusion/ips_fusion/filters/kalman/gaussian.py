"""Kalman's equations, linear and unscented, and the Rauch-Tung-Striebel smoother.

Nothing here knows what the state means. `dot` is used for `@`, being quicker on small matrices.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ips_fusion.arrays import Floats

Transform = Callable[[Floats], Floats]  # from one sigma point a row, to one result a row
KAPPA = 0.5  # positive, so that every sigma point's weight is
JITTER = 1e-14  # on the diagonal, for a state that is known exactly


@dataclass(slots=True)
class Gaussian:
    mean: Floats
    covariance: Floats


@dataclass(slots=True)
class Prediction:
    """One time step, with the covariance `cross` between the state before and after it."""

    before: Gaussian
    after: Gaussian
    cross: Floats


def predict(state: Gaussian, transition: Floats, noise: Floats) -> Prediction:
    """x = F x, P = F P F' + Q."""
    cross = state.covariance.dot(transition.T)
    after = Gaussian(transition.dot(state.mean), transition.dot(cross) + noise)
    return Prediction(state, after, cross)


def update(
    state: Gaussian, observation: Floats, measured: Floats, noise: Floats, gate: float = math.inf
) -> Gaussian | None:
    """The update in Joseph form, or None if the squared Mahalanobis distance exceeds `gate`."""
    innovation = measured - observation.dot(state.mean)
    cross, transposed = observation.dot(state.covariance), observation.T
    inverse = _inverse(cross.dot(transposed) + noise)
    if gate < math.inf and innovation.dot(inverse).dot(innovation) > gate:
        return None
    gain = cross.T.dot(inverse)
    # (I − K H) P (I − K H)' + K R K', with the common factors taken out.
    covariance = state.covariance - gain.dot(cross)
    covariance -= (covariance.dot(transposed) - gain.dot(noise)).dot(gain.T)
    return Gaussian(state.mean + gain.dot(innovation), covariance)


def sigma_points(state: Gaussian) -> tuple[Floats, Floats]:
    """Offsets from the mean, and weights."""
    signs, weights = _sigma_pattern(len(state.mean))
    return signs.dot(_root(state.covariance)), weights


def unscented_predict(state: Gaussian, transform: Transform, noise: Floats) -> Prediction:
    offsets, weights = sigma_points(state)
    points = transform(state.mean + offsets)
    mean = weights.dot(points)
    weighted = weights[:, None] * (points - mean)
    after = Gaussian(mean, (points - mean).T.dot(weighted) + noise)
    return Prediction(state, after, offsets.T.dot(weighted))


def unscented_update(
    state: Gaussian,
    observe: Transform,
    measured: Floats,
    variances: Callable[[Floats, Floats], Floats],
) -> Gaussian:
    """Update by independent measurements.

    `variances` gives their noise from the innovations and from the variance that the state's
    uncertainty adds to each, so that a caller can discount outliers.
    """
    offsets, weights = sigma_points(state)
    expected = observe(state.mean + offsets)
    mean = weights.dot(expected)
    spread, innovation = expected - mean, measured - mean
    weighted = weights[:, None] * spread
    covariance = spread.T.dot(weighted)
    covariance.flat[:: len(mean) + 1] += variances(innovation, covariance.diagonal())
    cross = weighted.T.dot(offsets)
    gain = np.linalg.solve(covariance, cross).T
    narrowed = state.covariance - gain.dot(cross)
    return Gaussian(state.mean + gain.dot(innovation), (narrowed + narrowed.T) / 2)


def rauch_tung_striebel(steps: Sequence[Prediction], last: Gaussian) -> list[Gaussian]:
    """The smoothed state before each step, and then `last`, the filtered state after them all."""
    smoothed = [last]
    for step in reversed(steps):
        later, before = smoothed[-1], step.before
        gain = step.cross.dot(np.linalg.pinv(step.after.covariance, 1e-12, hermitian=True))
        mean = before.mean + gain.dot(later.mean - step.after.mean)
        change = gain.dot(later.covariance - step.after.covariance).dot(gain.T)
        smoothed.append(Gaussian(mean, before.covariance + change))
    return smoothed[::-1]


def _root(covariance: Floats) -> Floats:
    """R, such that R'R is the covariance. The slower SVD serves one that is only semi-definite."""
    try:
        return np.linalg.cholesky(covariance + JITTER * _identity(len(covariance))).T
    except np.linalg.LinAlgError:
        _, variances, axes = np.linalg.svd(covariance)
        return np.asarray(np.sqrt(variances)[:, None] * axes)


def _inverse(matrix: Floats) -> Floats:
    if len(matrix) != 2:
        return np.linalg.inv(matrix)
    (a, b), (c, d) = matrix.tolist()
    scale = 1 / (a * d - b * c)
    return np.array([[d * scale, -b * scale], [-c * scale, a * scale]])


@cache
def _identity(size: int) -> Floats:
    return np.eye(size)


@cache
def _sigma_pattern(size: int) -> tuple[Floats, Floats]:
    """Julier and Uhlmann's symmetric set, for unit variances."""
    signs = np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]) * math.sqrt(size + KAPPA)
    return signs, np.array([KAPPA] + [0.5] * (2 * size)) / (size + KAPPA)
