"""Guesses that the tag is elsewhere than the belief has it, and the odds that one is right.

New rivals are born all the time, beside the belief and wherever a sensor suggests, with the small
odds that the belief has just failed. Each measurement multiplies a rival's odds by how much better
it fits there than at the belief. So a kidnap shows in seconds, and a slow drift adds up over a
minute. This is the Shiryaev-Roberts test for a change, with a particle filter over what the change
is. When a motion sensor reports a stop, more are born that coast on, in case the tag has not.
"""

import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Array, Floats
from ips_fusion.filters.particle.resampling import systematic
from ips_fusion.models.measurement.protocol import MeasurementModel
from ips_fusion.models.state import Belief, States
from ips_fusion.site.grid import Bounds
from ips_fusion.tracking.stops import Stop


@dataclass(frozen=True)
class Parameters:
    """Chosen for few false alarms on held-out survey recordings."""

    failure_rate: float = 2e-4  # a second
    memory: float = 60.0  # s
    alarm: float = 20.0  # odds
    covered: float = 0.3  # odds at which the ellipse holds the rivals well
    most_gain: float = 5.0  # of log odds from one batch, so that no single one raises the alarm
    harmless: float = 0.25  # m by which a belief may be off, beyond its covariance
    distinct: float = 6.0  # χ² from the belief within which a rival is none
    false_stop: float = 0.1  # odds; a wider ellipse at true stops is the price of more
    coasting_sigma: float = 0.3  # of the last speed
    # Few rivals may all miss the tag. That matters only as their odds grow, so their number does.
    rival_odds: float = 2e-5  # that each stands for
    fewest: int = 64
    most: int = 512


PARAMETERS = Parameters()


class Rivals:
    """`odds` are those that the belief is wrong."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self.tested_at: float | None = None
        self._stop: Stop | None = None
        self._doubted: Belief | None = None  # the belief for which `_doubt` holds
        self._doubt = 0.0, 0.0, 0.0, 0.0
        self.forget()

    @property
    def have_won(self) -> bool:
        return self.odds >= PARAMETERS.alarm

    def forget(self) -> None:
        self._places: Array = np.zeros(0, complex)
        self._turns: Floats = np.zeros(0)  # of each one's heading from the belief's
        self._velocities: Array = np.zeros(0, complex)  # of those that coast
        self._odds: Floats = np.zeros(0)
        self.odds, self._doubted = 0.0, None
        self._shift = 0j

    def moved(self, shift: complex) -> None:
        self._shift += shift
        self._doubted = None

    def test(
        self,
        model: MeasurementModel,
        belief: Belief,
        own: States,
        extra: float,
        diffusion: float,
        risk: float = 1.0,
        odds: float = 0.0,
        stop: Stop | None = None,
    ) -> None:
        """`own` are places of the belief, and `extra` the variance that it leaves out.

        Rivals stray by `diffusion` m² a second. `risk` multiplies the usual rate of failures, and
        `odds` are those of one besides. `stop` is the one that the motion sensor reports.
        """
        each = PARAMETERS
        elapsed = min(model.t - (self.tested_at or model.t - 1), each.memory)
        self.tested_at, strayed = model.t, math.sqrt(elapsed * diffusion)
        self._predict(elapsed, strayed)
        if stop is not self._stop:
            self._coast(stop, model.t, belief)
        self._add(model, belief, extra, each.failure_rate * risk * max(elapsed, 0.02) + odds)

        evidence, chance_gain = model.evidence(math.hypot(each.harmless, strayed))
        places = np.concatenate([own.x + 1j * own.y, self._places])
        offsets = belief.offset + np.concatenate([np.zeros(len(own.x)), self._turns])
        fits = evidence.log_likelihood(States(places.real, places.imag, offsets))
        own_fits, fits = fits[: len(own.x)], fits[len(own.x) :]
        own_fit = own_fits.max() + math.log(np.exp(own_fits - own_fits.max()).mean())
        if (log_ratio := evidence.log_ratio_at_rest(belief.place)) is not None:
            own_fit += log_ratio
            # That excuses the map's errors, so a rival that gains shows a change. It is enough to
            # widen the ellipse. It may be a passer-by, though, so an alarm needs as much as ever.
            chance_gain *= min(self.odds / each.covered, 1.0)
        distinct = belief.mahalanobis(self._places, extra + each.harmless**2) > each.distinct
        distinct |= self._turns**2 > 9 * belief.offset_variance + 0.25
        most = float(self._odds.sum()) * math.exp(each.most_gain)
        log_gains = (fits - own_fit - chance_gain) * model.validity(self._places)
        gains = np.exp(log_gains.clip(-50, 50))
        # Those that coast are yet to become distinct. Until then they may only lose.
        self._odds *= np.where(distinct, gains, np.minimum(gains, self._velocities != 0))
        self._resample(most)

    def confine(self, bounds: Bounds, most_odds: float) -> None:
        """Drop those that are out of bounds, and limit the odds of the rest."""
        (left, bottom, right, top), x, y = bounds, self._places.real, self._places.imag
        self._odds *= (left < x) & (x < right) & (bottom < y) & (y < top)
        self._resample(most_odds)

    def places(self, count: int) -> States:
        """Equally likely ones."""
        chosen = self._places[:: max(len(self._places) // count, 1)]
        return States(chosen.real, chosen.imag)

    def doubt(self, belief: Belief) -> tuple[float, float, float, float]:
        """What they add to the covariance: xx, xy, yy, and the heading's variance."""
        if belief is not self._doubted:  # most ticks change neither it nor the rivals
            miss = self._places + self._shift * np.exp(1j * self._turns) - belief.place
            parts = np.array([miss.real, miss.imag, self._turns])
            moments = (parts * (self._odds / (1 + self.odds))).dot(parts.T)
            (xx, xy, _), (_, yy, _), (_, _, turn) = moments.tolist()
            self._doubted, self._doubt = belief, (xx, xy, yy, turn)
        return self._doubt

    def _predict(self, elapsed: float, strayed: float) -> None:
        noise = strayed * self._random.standard_normal(2 * len(self._odds)).view(complex)
        self._places = self._places + self._shift * np.exp(1j * self._turns) + noise
        self._places += self._velocities * elapsed
        self._odds *= math.exp(-elapsed / PARAMETERS.memory)
        self._shift = 0j

    def _coast(self, stop: Stop | None, t: float, belief: Belief) -> None:
        """Those of an earlier stop follow the motion sensor again, from where they have got to."""
        self._stop, self._velocities = stop, np.zeros_like(self._velocities)
        if stop:
            each, age = PARAMETERS, t - stop.t
            odds = each.false_stop * math.exp(-age / each.memory)
            noise = self._random.standard_normal(2 * _count(odds)).view(complex)
            velocities = stop.velocity * (belief.mean_turn + each.coasting_sigma * noise)
            self._append(belief.place + velocities * age, np.zeros(len(noise)), velocities, odds)

    def _add(self, model: MeasurementModel, belief: Belief, extra: float, odds: float) -> None:
        each, random, count = PARAMETERS, self._random, _count(odds) // 2
        spread = math.sqrt(belief.spread**2 + extra + each.harmless**2)
        reach, bearing, slight, anything = random.random((4, count))
        places = [belief.place + 2 * spread * 4**reach * np.exp(math.tau * 1j * bearing)]
        turns = [slight - 0.5]
        if suggested := model.candidates(count, random):
            places.append(suggested.x + 1j * suggested.y)
            turn = (
                (model.heading[0] - belief.offset) / math.tau + 0.5 if model.heading else anything
            )
            turns.append(np.full(count, (turn % 1 - 0.5) * math.tau))
        at_rest = np.zeros(count * len(places), complex)
        self._append(np.concatenate(places), np.concatenate(turns), at_rest, odds)

    def _append(self, places: Array, turns: Floats, velocities: Array, odds: float) -> None:
        self._places = np.concatenate([self._places, places])
        self._turns = np.concatenate([self._turns, turns])
        self._velocities = np.concatenate([self._velocities, velocities])
        self._odds = np.concatenate([self._odds, np.full(len(places), odds / len(places))])

    def _resample(self, most: float) -> None:
        total = float(self._odds.sum())
        self.odds, self._doubted = min(total, most), None
        if self.odds < 1e-12:
            self.forget()
            return
        kept = systematic(self._odds / total, _count(self.odds), self._random)
        self._places, self._turns = self._places[kept], self._turns[kept]
        self._velocities = self._velocities[kept]
        self._odds = np.full(len(kept), self.odds / len(kept))


def _count(odds: float) -> int:
    return int(min(max(odds / PARAMETERS.rival_odds, PARAMETERS.fewest), PARAMETERS.most))
