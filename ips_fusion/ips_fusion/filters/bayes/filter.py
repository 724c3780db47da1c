"""The discrete Bayes filter: a probability for every room, or for every square of a grid.

    predict:  p(i) = sum over j of T(i, j) p(j)
    update:   p(i) is multiplied by the product over readings of P(reading | i) ** weight

See Thrun, Burgard and Fox, Probabilistic Robotics, section 4.1.
"""

import math
from collections.abc import Sequence

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.dead_reckoning.moves import Coast, Move
from ips_fusion.filters.bayes.states import states_of
from ips_fusion.filters.bayes_likelihood import log_likelihoods
from ips_fusion.filters.protocol import Belief, Filter
from ips_fusion.measurements import Fix
from ips_fusion.models.floor import FloorModel
from ips_fusion.radio.scan import Scan
from ips_fusion.settings import Settings

LEAST = 1e-30  # probability of any state, so that none is ruled out for good
SWITCHING_ODDS = 5.0  # by which another cell must lead before it is named


class BayesFilter(Filter):
    """It uses how far the tag has moved, and not in which direction."""

    def __init__(self, floor: FloorModel, settings: Settings, start: Fix | None) -> None:
        super().__init__(floor, settings, start)
        self._states = states = states_of(floor)
        self._probability: Floats = np.full(len(states.cell), 1 / len(states.cell))
        self._belief: Belief | None = None
        self._cell = self._smoothed_cell = -1
        # Each remembered probability, with the distance travelled since the one before.
        self._remembered: list[tuple[Floats, float]] = []
        self._travelled = 0.0
        if start:
            self.fix(start)

    def move(self, move: Move) -> None:
        self._travel(math.hypot(move.dx, move.dy))

    def coast(self, coast: Coast) -> None:
        self._travel(self.settings.speed * coast.duration)

    def hear(self, scan: Scan) -> None:
        readings = scan.weights[:, None] * log_likelihoods(self._states, scan)
        if self.settings.bayes_update == "parallel":
            self._weigh(readings.sum(axis=0))
            return
        for strongest in np.argsort(-scan.dbm, kind="stable"):
            self._weigh(readings[strongest])
            if self._confidence() >= self.settings.bayes_confidence:
                return

    def fix(self, fix: Fix) -> None:
        variance = fix.sigma**2 + self._states.spreads[:, ::2]
        squared = (self._states.centres - (fix.x, fix.y)) ** 2
        self._weigh(-0.5 * (squared / variance + np.log(variance)).sum(axis=1))

    def recover(self, scans: Sequence[Scan]) -> None:
        self._believe(self._probability + self._probability.mean())
        for scan in scans:
            self.hear(scan)

    def belief(self) -> Belief:
        if not self._belief:
            self._cell = self._steady_cell(self._probability, self._cell)
            self._belief = self._summary(self._probability, self._cell)
        return self._belief

    def places(self, count: int) -> tuple[Floats, Floats]:
        chosen = self.random.choice(len(self._probability), count, p=self._probability)
        x, y = self._states.centres[chosen].T
        return x, y

    def remember(self) -> None:
        self._remembered.append((self._probability, self._travelled))
        self._travelled = 0.0

    def smooth(self, count: int) -> list[Belief]:
        """Forward-backward, without the likelihoods: p(k|n) = p(k) T (p(k+1|n) / T p(k))."""
        later, distance = self._probability, self._travelled
        smoothed = []
        for probability, travelled in reversed(self._remembered):
            predicted = self._states.travel(probability, distance)
            later = _normalised(probability * self._states.travel(later / predicted, distance))
            distance = travelled
            smoothed.append(later)
        del self._remembered[:count]
        beliefs = []
        for probability in smoothed[::-1][:count]:
            self._smoothed_cell = self._steady_cell(probability, self._smoothed_cell)
            beliefs.append(self._summary(probability, self._smoothed_cell))
        return beliefs

    def _travel(self, distance: float) -> None:
        self._travelled += distance
        self._believe(self._states.travel(self._probability, distance))

    def _weigh(self, log_likelihood: Floats) -> None:
        self._believe(self._probability * np.exp(log_likelihood - log_likelihood.max()))

    def _believe(self, weights: Floats) -> None:
        self._probability, self._belief = _normalised(weights), None

    def _confidence(self) -> float:
        """The probability of the likeliest named cell or single square."""
        named = self._states.by_cell(self._probability)[:-1]
        return float(named.max(initial=self._probability.max()))

    def _steady_cell(self, probability: Floats, current: int) -> int:
        cells = self._states.by_cell(probability)
        return int(cells.argmax()) if cells.max() > SWITCHING_ODDS * cells[current] else current

    def _summary(self, probability: Floats, cell: int) -> Belief:
        states = self._states
        mean = probability @ states.centres
        dx, dy = (states.centres - mean).T
        between = np.array([dx * dx, dx * dy, dy * dy]) @ probability
        xx, xy, yy = (between + probability @ states.spreads).tolist()
        x, y = mean.tolist()
        return Belief(x, y, xx, xy, yy, coasting=True, cell=[*states.names, ""][cell])


def _normalised(weights: Floats) -> Floats:
    return np.asarray(np.maximum(weights / weights.sum(), LEAST))
