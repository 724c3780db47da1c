"""The discrete Bayes filter: a probability for every room, or for every square of a grid.

    predict:  p(i) = sum over j of T(i, j) p(j)
    update:   p(i) is multiplied by the product over readings of P(reading | i) ** weight

See Thrun, Burgard and Fox, Probabilistic Robotics, section 4.1.
"""

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.filters.bayes.states import states_of
from ips_fusion.filters.protocol import Filter
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.protocol import MeasurementModel
from ips_fusion.models.motion.protocol import MotionModel
from ips_fusion.models.state import Belief, States
from ips_fusion.position import Position
from ips_fusion.settings import Settings

LEAST = 1e-30  # probability of any state, so that none is ruled out for good
SWITCHING_ODDS = 5.0  # by which another cell must lead before it is named


class BayesFilter(Filter):
    """It uses how far the tag has moved, and not in which direction."""

    has_heading = False

    def __init__(self, floor: FloorModel, settings: Settings, start: Position | None) -> None:
        super().__init__(floor, settings, start)
        self._states = states = states_of(floor)
        self._probability: Floats = np.full(len(states.cell), 1 / len(states.cell))
        self._belief: Belief | None = None
        self._cell = self._smoothed_cell = -1
        # Each remembered probability, with the distance travelled since the one before.
        self._remembered: list[tuple[Floats, float]] = []
        self._travelled = 0.0
        if start:
            self.reset_position(start)

    def predict(self, motion: MotionModel) -> None:
        self._travelled += motion.distance
        self._believe(self._states.travel(self._probability, motion.distance))

    def update(self, model: MeasurementModel) -> None:
        terms = model.region_terms(self._states)
        if self.settings.bayes_update == "parallel":
            self._weigh(terms.sum(axis=0))
            return
        for term in terms:
            self._weigh(term)
            if self._confidence() >= self.settings.bayes_confidence:
                return

    def reset_position(self, position: Position) -> None:
        variance = position.covariance.diagonal() + self._states.spreads[:, ::2]
        squared = (self._states.centres - position.xy) ** 2
        self._believe(np.ones(len(squared)))
        self._weigh(-0.5 * (squared / variance + np.log(variance)).sum(axis=1))

    def recover(self, anywhere: float) -> None:
        self._believe((1 - anywhere) * self._probability + anywhere * self._probability.mean())

    def belief(self) -> Belief:
        if not self._belief:
            self._cell = self._steady_cell(self._probability, self._cell)
            self._belief = self._summary(self._probability, self._cell)
        return self._belief

    def places(self, count: int) -> States:
        chosen = self.random.choice(len(self._probability), count, p=self._probability)
        return States(*self._states.centres[chosen].T)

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
        return Belief(x, y, xx, xy, yy, cell=[*states.names, ""][cell])


def _normalised(weights: Floats) -> Floats:
    return np.asarray(np.maximum(weights / weights.sum(), LEAST))
