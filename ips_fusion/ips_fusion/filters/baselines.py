"""Motion alone and measurements alone: what fusion has to beat."""

from dataclasses import replace

import numpy as np

from ips_fusion.filters.kalman.linear import KalmanFilter
from ips_fusion.filters.kalman.moments import moments_on_floor
from ips_fusion.filters.protocol import Filter
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.protocol import MeasurementModel
from ips_fusion.models.motion.protocol import HiddenPrior, MotionModel
from ips_fusion.models.state import Belief
from ips_fusion.position import Position
from ips_fusion.settings import Settings


class DeadReckoning(KalmanFilter):
    """The Kalman filter, with no update but by a position that is given outright."""

    def accepts(self, model: MeasurementModel) -> bool:
        return model.direct

    def reset_hidden(self, prior: HiddenPrior) -> None:
        # Nothing will reveal an unknown offset, so take the motion frame as the map's.
        unknown = prior.unknown == 1
        super().reset_hidden(replace(prior, offset_sigma=1.0, unknown=0.0) if unknown else prior)


class Trilateration(Filter):
    """The position that best fits the last seconds' readings."""

    has_heading = False

    def __init__(self, floor: FloorModel, settings: Settings, start: Position | None) -> None:
        super().__init__(floor, settings, start)
        self._recent: dict[type, list[MeasurementModel]] = {}
        self._remembered: list[Belief] = []
        self._source: type | None = None
        self._position = start or Position(*floor.spread)

    def predict(self, motion: MotionModel) -> None:
        xy, covariance = self._position.xy, self._position.covariance
        self._position = Position(xy, covariance + motion.variance * np.eye(2))

    def update(self, model: MeasurementModel) -> None:
        kind = type(model)
        earlier = [each for each in self._recent.get(kind, ()) if each.t > model.t - model.window]
        self._recent[kind] = [*earlier, model]
        found = model.position(earlier, None) or moments_on_floor(model, self.floor, None)
        # A coarse sensor must not overwrite what a finer one has just found.
        if kind is self._source or found.covariance.trace() < self._position.covariance.trace():
            self._position, self._source = found, kind

    def belief(self) -> Belief:
        (x, y), ((xx, xy), (_, yy)) = self._position.xy.tolist(), self._position.covariance.tolist()
        return Belief(x, y, xx, xy, yy)

    def reset_position(self, position: Position) -> None:
        self._position = position

    def recover(self, anywhere: float) -> None:
        self._position, self._recent = Position(*self.floor.spread), {}

    def remember(self) -> None:
        self._remembered.append(self.belief())

    def smooth(self, count: int) -> list[Belief]:
        done, self._remembered = self._remembered[:count], self._remembered[count:]
        return done
