"""The unscented Kalman filter: takes RSSI directly, through the radio map.

Its state is (x, y, heading offset, scale, vx, vy). No Gaussian on the circle can stand for an
unknown offset, so until motion has revealed it, it is held as the linear filter holds it.
"""

import math

import numpy as np

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.arrays import Floats
from ips_fusion.dead_reckoning.moves import Coast, Move
from ips_fusion.filters.kalman.gaussian import Gaussian, unscented_predict, unscented_update
from ips_fusion.filters.kalman.linear import KalmanFilter
from ips_fusion.filters.linear_motion import (
    OFFSET,
    POSITION,
    SIZE,
    coast_model,
    move_model,
    offset_drift,
)
from ips_fusion.filters.protocol import Alignment
from ips_fusion.radio.scan import Scan

ANGLE, SCALE = 2, 3
OFFSET_FOUND = 0.3  # rad
WIDE, WIDEST = 3.0, 6.0  # m of spread at which sigma points fail: sooner on a sharp radio map
NARROWEST = 2.0  # m


class UnscentedFilter(KalmanFilter):
    def align(self, alignment: Alignment) -> None:
        super().align(alignment)
        self._settle_offset()

    def realign(self, sigma: float) -> None:
        if self._state.angle is not None:
            self._advance(unscented_predict(self._state, _to_cartesian, np.zeros((SIZE, SIZE))))
        super().realign(sigma)
        self._settle_offset()

    def move(self, move: Move) -> None:
        if self._state.angle is None:
            super().move(move)
            self._settle_offset()
            return
        self._coasting = False
        transition, noise = move_model(move, self._state.mean[ANGLE])
        noise[ANGLE, ANGLE], noise[SCALE, SCALE] = offset_drift(move, self._alignment)
        self._predict(transition, noise)

    def coast(self, coast: Coast) -> None:
        if self._state.angle is None:
            super().coast(coast)
            self._settle_offset()
            return
        self._coasting = True
        self._predict(*coast_model(coast, self.settings.speed))

    def hear(self, scan: Scan) -> None:
        if self.belief().spread > min(max(2 * self.floor.radio.error, WIDE), WIDEST):
            self._match_moments(scan)
            return
        sigma = scan.predict(self._state.mean[None, POSITION])[1][:, 0]

        noise = scan.radio.noise[scan.source]

        def variances(innovation: Floats, from_state: Floats) -> Floats:
            # One reweighting step towards the heavy-tailed density.
            scores = innovation / np.sqrt(sigma**2 + from_state) + noise.centre
            return np.asarray(sigma**2 * noise.variance(scores) / scan.weights)

        def observe(points: Floats) -> Floats:
            return scan.predict(points[:, POSITION])[0].T

        self._state = unscented_update(
            self._state, observe, scan.dbm - noise.centre * sigma, variances
        )

    def _match_moments(self, scan: Scan) -> None:
        """Update a wide belief on the floor's lattice, and carry the change to the other states."""
        state, points = self._state, np.array(self.floor.lattice)
        offsets = points - state.mean[POSITION, None]
        precision = np.linalg.inv(state.covariance[POSITION, POSITION])
        log_weights = scan.log_likelihood(*points) - 0.5 * (offsets * (precision @ offsets)).sum(0)
        weights = np.exp(log_weights - log_weights.max())
        covariance = np.cov(points, aweights=weights, ddof=0)
        # The lattice is too coarse to prove a narrow belief.
        covariance += max(NARROWEST**2 - np.linalg.eigvalsh(covariance)[0], 0.0) * np.eye(2)
        gain = state.covariance[:, POSITION] @ precision
        change = gain @ (covariance - state.covariance[POSITION, POSITION]) @ gain.T
        mean = state.mean + gain @ (offsets @ weights) / weights.sum()
        self._state = Gaussian(mean, state.covariance + change, state.angle)

    def _predict(self, transition: Floats, noise: Floats) -> None:
        def transform(points: Floats) -> Floats:
            moved = _to_cartesian(points).dot(transition.T)
            moved[:, OFFSET] = points[:, OFFSET]
            return np.asarray(moved)

        self._advance(unscented_predict(self._state, transform, noise, ANGLE))

    def _settle_offset(self) -> None:
        mean, covariance = self._state.mean[OFFSET], self._state.covariance[OFFSET, OFFSET]
        if math.sqrt(covariance.trace()) < OFFSET_FOUND * math.hypot(*mean):
            self._advance(unscented_predict(self._state, _to_polar, np.zeros((SIZE, SIZE)), ANGLE))

    def _offset(self, state: Gaussian) -> tuple[float, float]:
        if state.angle is None:
            return super()._offset(state)
        return float(state.mean[ANGLE]), min(
            float(state.covariance[ANGLE, ANGLE]), UNIFORM_VARIANCE
        )


def _to_cartesian(points: Floats) -> Floats:
    changed = points.copy()
    changed[:, ANGLE] = points[:, SCALE] * np.cos(points[:, ANGLE])
    changed[:, SCALE] = points[:, SCALE] * np.sin(points[:, ANGLE])
    return changed


def _to_polar(points: Floats) -> Floats:
    changed, (a, b) = points.copy(), points[:, OFFSET].T
    changed[:, ANGLE], changed[:, SCALE] = np.arctan2(b, a), np.hypot(a, b)
    return changed
