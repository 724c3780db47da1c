"""Test the belief against each sensor's own evidence, and decide `searching`, `tracking` or `lost`.

Beside the filter run some rivals: guesses that the tag is elsewhere. New ones are born all the
time, beside the belief and wherever a sensor suggests, with the small odds that the belief has just
failed. Each measurement multiplies a rival's odds by how much better it fits there than at the
belief. So a kidnap shows in seconds, and a slow drift adds up over a minute. This is the
Shiryaev-Roberts test for a change, with a particle filter over what the change is.
"""

import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Array, Floats
from ips_fusion.estimates import State
from ips_fusion.filters.particle.resampling import systematic
from ips_fusion.models.measurement.protocol import Context, MeasurementModel
from ips_fusion.models.state import Belief, States
from ips_fusion.settings import Settings


@dataclass(frozen=True)
class Parameters:
    """Chosen for few false alarms on held-out survey recordings."""

    failure_rate: float = 2e-4  # a second
    relapse: float = 30.0  # times that, just after a failure
    wrong_start: float = 0.01  # odds, since a start that is given may be a guess
    memory: float = 60.0  # s
    alarm: float = 20.0  # odds
    most_gain: float = 5.0  # of log odds from one batch, so that no single one raises the alarm
    harmless: float = 0.25  # m by which a belief may be off, beyond its covariance
    distinct: float = 6.0  # χ² from the belief within which a rival is none
    diffusion: float = 0.3  # m² a second, of a rival
    # Few rivals may all miss the tag. That matters only as their odds grow, so their number does.
    rival_odds: float = 2e-5  # that each stands for
    fewest: int = 64
    most: int = 512
    trapped: float = 4.0  # m for which nearly all of the belief has run into walls
    found_within: float = 2.5  # m of spread
    lost_beyond: float = 8.0
    vaguest: float = 15.0  # m of error that the readings share, beyond which a pose is no use
    heading_found: float = 0.2  # rad²
    heading_lost: float = 0.5
    settling: float = 2.0  # s after an alarm before the state may be `tracking`


PARAMETERS = Parameters()


class IntegrityMonitor:
    """`informed` says that the belief rests on a start or a measurement.

    `odds` are those that the belief is wrong.
    """

    def __init__(self, settings: Settings, started: bool) -> None:
        self.settings, self.informed = settings, started
        self.state: State = "searching"
        self._alarmed_at = -math.inf
        self.contradicted = False  # since it was last `tracking`
        self._random = np.random.default_rng(settings.seed)
        self._tested_at: float | None = None
        self._heard_at, self._expects_input = -math.inf, False
        self._blocked_for = self._travelled = 0.0
        self._doubted: Belief | None = None  # the belief for which `_doubt` holds
        self._doubt = 0.0, 0.0, 0.0, 0.0
        self._forget_rivals()

    @property
    def trapped(self) -> bool:
        return self._blocked_for > PARAMETERS.trapped

    def moved(self, shift: complex, blocked: float) -> None:
        """Measured motion has shifted the belief, and driven a share of it into walls."""
        self._shift += shift
        self._doubted = None
        self._travelled += abs(shift)
        self._blocked_for = max(self._blocked_for + abs(shift) * (1 if blocked > 0.9 else -0.25), 0)

    def test(self, model: MeasurementModel, own: States, tag: Context, extra: float) -> None:
        """`own` are places of the updated belief, and `extra` the variance that it leaves out."""
        each, belief = PARAMETERS, tag.belief
        elapsed = min(tag.t - (self._tested_at or tag.t - 1), each.memory)
        untested_start = self.informed and self._tested_at is None
        self._tested_at = self._heard_at = tag.t
        self.informed, self._expects_input = True, self._expects_input or not model.direct
        diffusion = math.sqrt(
            elapsed * (each.diffusion if tag.measured else self.settings.speed**2)
        )
        self._predict_rivals(elapsed, diffusion)
        relapse = each.relapse * math.exp((self._alarmed_at - tag.t) / each.memory)
        odds = each.failure_rate * (1 + relapse) * max(elapsed, 0.02)
        self._add_rivals(model, belief, extra, odds + each.wrong_start * untested_start)

        evidence, chance_gain = model.evidence(math.hypot(each.harmless, diffusion))
        places = np.concatenate([own.x + 1j * own.y, self._places])
        offsets = belief.offset + np.concatenate([np.zeros(len(own.x)), self._turns])
        fits = evidence.log_likelihood(States(places.real, places.imag, offsets))
        own_fits, fits = fits[: len(own.x)], fits[len(own.x) :]
        own_fit = own_fits.max() + math.log(np.exp(own_fits - own_fits.max()).mean())
        distinct = belief.mahalanobis(self._places, extra + each.harmless**2) > each.distinct
        distinct |= self._turns**2 > 9 * belief.offset_variance + 0.25
        most = float(self._odds.sum()) * math.exp(each.most_gain)
        self._odds *= distinct * np.exp((fits - own_fit - chance_gain).clip(-50, 50))
        self._resample(most)

    def doubt(self, belief: Belief) -> tuple[float, float, float, float]:
        """What the rivals add to the covariance: xx, xy, yy, and the heading's variance."""
        if belief is not self._doubted:  # most ticks change neither it nor the rivals
            miss = self._places + self._shift * np.exp(1j * self._turns) - belief.place
            parts = np.array([miss.real, miss.imag, self._turns])
            moments = (parts * (self._odds / (1 + self.odds))).dot(parts.T)
            (xx, xy, _), (_, yy, _), (_, _, turn) = moments.tolist()
            self._doubted, self._doubt = belief, (xx, xy, yy, turn)
        return self._doubt

    def raises_alarm(self, t: float) -> bool:
        """Whether the belief has just been found wrong. If so, the state is `lost`."""
        if self.odds < PARAMETERS.alarm and not self.trapped:
            return False
        self.state, self._alarmed_at, self.contradicted, self._blocked_for = "lost", t, True, 0.0
        self._forget_rivals()
        return True

    def assess(
        self, t: float, spread: float, shared: float, yaw_variance: float, sound: bool
    ) -> State:
        """`spread` is the filter's own, and `shared` the variance that it leaves out.

        `yaw_variance` is 0 where none is needed. `sound` says that the site fits.
        """
        each = PARAMETERS
        vague = shared > each.vaguest**2
        silent = self._expects_input and t - self._heard_at > self.settings.lost_after
        if self.state == "tracking":
            if silent or spread > each.lost_beyond or not sound:
                self.state = "lost"
            elif vague or yaw_variance > each.heading_lost:
                self.state = "searching"
        elif (
            spread < each.found_within
            and yaw_variance < each.heading_found
            and (self.informed or self._travelled > each.found_within)
            and t >= self._alarmed_at + each.settling
            and self.odds < 1
            and sound
            and not (silent or vague)
        ):
            self.state, self.contradicted = "tracking", False
        elif silent:
            self.state = "lost"
        return self.state

    def _forget_rivals(self) -> None:
        self._places: Array = np.zeros(0, complex)
        self._turns: Floats = np.zeros(0)  # of each one's heading from the belief's
        self._odds: Floats = np.zeros(0)
        self.odds, self._doubted = 0.0, None
        self._shift = 0j

    def _predict_rivals(self, elapsed: float, diffusion: float) -> None:
        noise = diffusion * self._random.standard_normal(2 * len(self._odds)).view(complex)
        self._places = self._places + self._shift * np.exp(1j * self._turns) + noise
        self._odds *= math.exp(-elapsed / PARAMETERS.memory)
        self._shift = 0j

    def _add_rivals(
        self, model: MeasurementModel, belief: Belief, extra: float, odds: float
    ) -> None:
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
        born = count * len(places)
        self._places = np.concatenate([self._places, *places])
        self._turns = np.concatenate([self._turns, *turns])
        self._odds = np.concatenate([self._odds, np.full(born, odds / born)])

    def _resample(self, most: float) -> None:
        total = float(self._odds.sum())
        self.odds, self._doubted = min(total, most), None
        if self.odds < 1e-12:
            self._forget_rivals()
            return
        kept = systematic(self._odds / total, _count(self.odds), self._random)
        self._places, self._turns = self._places[kept], self._turns[kept]
        self._odds = np.full(len(kept), self.odds / len(kept))


def _count(odds: float) -> int:
    return int(min(max(odds / PARAMETERS.rival_odds, PARAMETERS.fewest), PARAMETERS.most))
