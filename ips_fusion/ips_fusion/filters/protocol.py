"""What the tracker asks of a filter. Filters follow the tag; the tracker finds the base from it."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.protocol import MeasurementModel
from ips_fusion.models.motion.protocol import HiddenPrior, MotionModel
from ips_fusion.models.state import Belief, States
from ips_fusion.position import Position
from ips_fusion.settings import Settings


class Filter(ABC):
    """A filter starts at `start`, or anywhere on the floor.

    `settings` is replaced when a live setting changes.
    """

    has_heading = True  # whether it estimates the heading offset
    blocked = 0.0  # share of the belief that the last motion drove into walls

    def __init__(self, floor: FloorModel, settings: Settings, start: Position | None) -> None:
        self.floor, self.settings = floor, settings
        self.random = np.random.default_rng(settings.seed)

    @abstractmethod
    def predict(self, motion: MotionModel) -> None: ...

    @abstractmethod
    def update(self, model: MeasurementModel) -> None: ...

    @abstractmethod
    def belief(self) -> Belief: ...

    @abstractmethod
    def reset_position(self, position: Position) -> None:
        """Replace all that is known of the position."""

    def reset_hidden(self, prior: HiddenPrior) -> None:
        """A motion sensor has started: replace all that is known of its hidden states."""
        return

    def recover(self, anywhere: float) -> None:
        """The belief is wrong. The tag is near it, or with this probability anywhere."""
        return

    @abstractmethod
    def remember(self) -> None:
        """Keep the present belief, for `smooth`."""

    @abstractmethod
    def smooth(self, count: int) -> list[Belief]:
        """The oldest `count` remembered beliefs, given all input so far; then forget them."""

    @property
    def remembers_too_much(self) -> bool:
        """Whether `smooth` should be called early, to bound memory."""
        return False

    def accepts(self, model: MeasurementModel) -> bool:
        return model.locates

    def places(self, count: int) -> States:
        """Equally likely positions of the tag."""
        belief = self.belief()
        sigma_x = math.sqrt(belief.cov_xx) or 1e-9
        lean = belief.cov_xy / sigma_x
        first, second = self.random.standard_normal((2, count))
        rest = math.sqrt(max(belief.cov_yy - lean**2, 0.0))
        return States(belief.x + sigma_x * first, belief.y + lean * first + rest * second)

    def particles(self, limit: int) -> Floats:
        """Rows of x, y, heading offset and course, from a filter that has particles."""
        return np.empty((0, 4))
