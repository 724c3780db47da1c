"""The linear Kalman filter: motion predicts, and trilateration fixes correct."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.dead_reckoning.moves import Coast, Move
from ips_fusion.filters.kalman.gaussian import (
    Gaussian,
    Prediction,
    predict,
    rauch_tung_striebel,
    sigma_points,
    update,
)
from ips_fusion.filters.linear_motion import (
    OFFSET,
    POSITION,
    SIZE,
    VELOCITY,
    coast_model,
    direction,
    move_model,
    offset_drift,
    oriented,
)
from ips_fusion.filters.protocol import Alignment, Belief, Filter
from ips_fusion.filters.velocity import velocity_sigma
from ips_fusion.measurements import Fix
from ips_fusion.models.floor import FloorModel
from ips_fusion.radio.scan import Scan, merge
from ips_fusion.radio.trilateration import Position, Ranges, trilaterate_near
from ips_fusion.settings import Settings

GATE = 13.8  # chi-squared with two degrees of freedom, 99.9 %
FIX_PERIOD = 0.75  # s of readings behind one trilateration fix
DOUBTED_HEADING = 1.5  # rad, once lost: a wrong heading may be what led it astray
OBSERVE_POSITION = np.eye(2, SIZE)


class KalmanFilter(Filter):
    def __init__(self, floor: FloorModel, settings: Settings, start: Fix | None) -> None:
        super().__init__(floor, settings, start)
        self._alignment = Alignment()
        self._coasting = False
        self._scans: list[Scan] = []
        self._steps: list[Prediction] = []
        self._remembered: list[tuple[int, bool]] = []  # steps taken by then, and whether coasting
        variances = [0.0] * 2 + [0.5] * 2 + [velocity_sigma(settings.speed) ** 2] * 2
        self._state = Gaussian(np.zeros(SIZE), np.diag(variances))
        if start:
            self._replace(POSITION, np.array([start.x, start.y]), start.sigma**2 * np.eye(2))
        else:
            self._replace(POSITION, *floor.spread)

    def align(self, alignment: Alignment) -> None:
        self._alignment = alignment
        if alignment.doubt == 1:
            self._replace(OFFSET, np.zeros(2), np.eye(2) / 2)
            return
        offset, across = alignment.offset, alignment.sigma**2 + alignment.wander**2
        mean = np.array([math.cos(offset), math.sin(offset)])
        self._replace(OFFSET, mean, oriented(offset, alignment.scale_sigma**2, across))

    def realign(self, sigma: float) -> None:
        # The moments of a turn by a Gaussian angle.
        kept = math.exp(-(sigma**2) / 2)
        transition, noise = np.eye(SIZE), np.zeros((SIZE, SIZE))
        transition[OFFSET, OFFSET] *= kept
        along, across = (1 - kept**2) ** 2 / 2, (1 - kept**4) / 2
        noise[OFFSET, OFFSET] = oriented(self._offset(self._state)[0], along, across)
        self._advance(predict(self._state, transition, noise))

    def move(self, move: Move) -> None:
        self._coasting = False
        offset = self._offset(self._state)[0]
        transition, noise = move_model(move, offset)
        turn, stretch = offset_drift(move, self._alignment)
        noise[OFFSET, OFFSET] = oriented(offset, stretch, turn)
        self._advance(predict(self._state, transition, noise))

    def coast(self, coast: Coast) -> None:
        self._coasting = True
        self._advance(predict(self._state, *coast_model(coast, self.settings.speed)))

    def hear(self, scan: Scan) -> None:
        self._scans.append(scan)
        if scan.t - self._scans[0].t >= FIX_PERIOD:
            guess = Position(
                self._state.mean[POSITION], self._state.covariance[POSITION, POSITION] + np.eye(2)
            )
            around = guess.xy + sigma_points(Gaussian(guess.xy, guess.covariance))[0]
            scans = [each.less_shadowing(around) for each in merge(self._scans)]
            found = trilaterate_near(Ranges.of(scans, news_only=True), guess)
            self._scans = []
            self._correct(found.xy, found.covariance, GATE)
            if self.floor.walls:
                # Ranges alone can lead it out of the building, where they soon say nothing.
                bounds = self.floor.walls.grid.bounds
                self._state.mean[POSITION] = self._state.mean[POSITION].clip(bounds[:2], bounds[2:])

    def fix(self, fix: Fix) -> None:
        self._correct(np.array([fix.x, fix.y]), fix.sigma**2 * np.eye(2), math.inf)

    def recover(self, scans: Sequence[Scan]) -> None:
        x, y = self.floor.lattice
        log_weights = sum((scan.log_likelihood(x, y) for scan in scans), np.zeros(len(x)))
        weights = np.exp(log_weights - log_weights.max())
        mean = np.array([weights @ x, weights @ y]) / weights.sum()
        self._replace(POSITION, mean, np.cov([x, y], aweights=weights, ddof=0) + np.eye(2))
        self.realign(DOUBTED_HEADING)

    def belief(self) -> Belief:
        return self._describe(self._state, self._coasting)

    def remember(self) -> None:
        self._remembered.append((len(self._steps), self._coasting))

    def smooth(self, count: int) -> list[Belief]:
        states = rauch_tung_striebel(self._steps, self._state)
        done, rest = self._remembered[:count], self._remembered[count:]
        spent = rest[0][0] if rest else len(self._steps)
        self._remembered = [(step - spent, coasting) for step, coasting in rest]
        del self._steps[:spent]
        return [self._describe(states[step], coasting) for step, coasting in done]

    def _advance(self, step: Prediction) -> None:
        self._state = step.after
        if self._remembered:
            self._steps.append(step)

    def _replace(self, part: slice, mean: Floats, covariance: Floats) -> None:
        """Forget part of the state, as a step that the smoother can pass through."""
        transition, noise = np.eye(SIZE), np.zeros((SIZE, SIZE))
        transition[part, part], noise[part, part] = 0, covariance
        step = predict(self._state, transition, noise)
        step.after.mean[part] = mean
        if part == OFFSET:
            step.after.angle = None
        self._advance(step)

    def _correct(self, position: Floats, noise: Floats, gate: float) -> None:
        state = self._state
        corrected = update(state, OBSERVE_POSITION, position, noise, gate)
        self._state = corrected or replace(state, mean=state.mean.copy())

    def _offset(self, state: Gaussian) -> tuple[float, float]:
        return direction(state.mean[OFFSET], state.covariance[OFFSET, OFFSET])

    def _describe(self, state: Gaussian, coasting: bool) -> Belief:
        if coasting:
            heading = direction(state.mean[VELOCITY], state.covariance[VELOCITY, VELOCITY])
        else:
            heading = self._offset(state)
        x, y = state.mean[POSITION].tolist()
        (xx, xy), (_, yy) = state.covariance[POSITION, POSITION].tolist()
        return Belief(x, y, xx, xy, yy, *heading, coasting)
