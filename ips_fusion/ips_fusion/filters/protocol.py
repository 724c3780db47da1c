"""What the tracker asks of a filter. Filters follow the tag; the tracker finds the base from it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.arrays import Floats
from ips_fusion.dead_reckoning.moves import Coast, Move
from ips_fusion.measurements import Fix
from ips_fusion.models.floor import FloorModel
from ips_fusion.radio.scan import Scan
from ips_fusion.settings import Settings


@dataclass(frozen=True, slots=True)
class Belief:
    """Where the tag is. Without `heading`, the filter has no opinion on which way it faces.

    `heading` is the offset from the motion frame to the map; or, if `coasting`, the direction of
    travel on the map. `cell` is set by a filter that knows it better than the position does.
    """

    x: float
    y: float
    cov_xx: float
    cov_xy: float
    cov_yy: float
    heading: float = 0.0
    heading_variance: float = UNIFORM_VARIANCE
    coasting: bool = False
    cell: str = ""

    @property
    def spread(self) -> float:
        """The standard deviation along the error ellipse's long axis."""
        half_difference = (self.cov_xx - self.cov_yy) / 2
        return math.sqrt((self.cov_xx + self.cov_yy) / 2 + math.hypot(half_difference, self.cov_xy))


@dataclass(frozen=True, slots=True)
class Alignment:
    """What is known of a motion sensor's heading offset and scale.

    `doubt` is the chance that the offset is anything at all. `wander` is the standard deviation of
    a further, magnetic offset that changes from place to place.
    """

    offset: float = 0.0
    sigma: float = 0.0
    doubt: float = 1.0
    wander: float = 0.0
    scale_sigma: float = 0.0


class Filter(ABC):
    """A filter starts at `start`, or anywhere on the floor. It ignores what it has no use for.

    `settings` is replaced when a live setting changes.
    """

    listens = True  # whether radio has any say

    def __init__(self, floor: FloorModel, settings: Settings, start: Fix | None) -> None:
        self.floor, self.settings = floor, settings
        self.random = np.random.default_rng(settings.seed)

    @abstractmethod
    def move(self, move: Move) -> None: ...

    @abstractmethod
    def coast(self, coast: Coast) -> None: ...

    @abstractmethod
    def hear(self, scan: Scan) -> None: ...

    @abstractmethod
    def fix(self, fix: Fix) -> None: ...

    @abstractmethod
    def belief(self) -> Belief: ...

    @abstractmethod
    def remember(self) -> None:
        """Keep the present belief, for `smooth`."""

    @abstractmethod
    def smooth(self, count: int) -> list[Belief]:
        """The oldest `count` remembered beliefs, given all input so far; then forget them."""

    def align(self, alignment: Alignment) -> None:
        """A motion sensor has started: replace all that is known of the heading offset."""
        return

    def realign(self, sigma: float) -> None:
        """The heading offset may have jumped by about `sigma`."""
        return

    def feel(self, field: tuple[float, float], distance: float) -> None:
        """The magnetic field's horizontal and vertical part, `distance` metres since the last."""
        return

    def recover(self, scans: Sequence[Scan]) -> None:
        """The recent `scans` say that the tag is elsewhere: look for it."""
        return

    @property
    def trapped(self) -> bool:
        """Whether the walls contradict everything that the filter believes."""
        return False

    def places(self, count: int) -> tuple[Floats, Floats]:
        """Equally likely positions of the tag."""
        belief = self.belief()
        sigma_x = math.sqrt(belief.cov_xx) or 1e-9
        lean = belief.cov_xy / sigma_x
        first, second = self.random.standard_normal((2, count))
        rest = math.sqrt(max(belief.cov_yy - lean**2, 0.0))
        return belief.x + sigma_x * first, belief.y + lean * first + rest * second

    def particles(self, limit: int) -> Floats:
        """Rows of x, y and `heading` as in `Belief`, from a filter that has particles."""
        return np.empty((0, 3))
