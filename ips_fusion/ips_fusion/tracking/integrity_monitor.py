"""Test the belief against the sensors' evidence, and decide `searching`, `tracking` or `lost`."""

import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.estimates import State
from ips_fusion.models.measurement.protocol import Context, MeasurementModel
from ips_fusion.models.state import Belief, States
from ips_fusion.settings import Settings
from ips_fusion.tracking.rivals import Rivals
from ips_fusion.tracking.stops import Stop


@dataclass(frozen=True)
class Parameters:
    """Chosen for few false alarms on held-out survey recordings."""

    relapse: float = 30.0  # times the usual rate of failures, just after one
    relapse_time: float = 60.0  # s
    wrong_start: float = 0.01  # odds, since a start that is given may be a guess
    diffusion: float = 0.3  # m² a second, of a rival
    trapped: float = 4.0  # m for which nearly all of the belief has run into walls
    found_within: float = 2.5  # m of spread
    lost_beyond: float = 8.0
    vaguest: float = 15.0  # m of shared error and doubt, beyond which a pose is no use
    heading_found: float = 0.2  # rad²
    heading_lost: float = 0.5
    settling: float = 2.0  # s after an alarm before the state may be `tracking`


PARAMETERS = Parameters()


class IntegrityMonitor:
    """`informed` says that the belief rests on a start or a measurement."""

    def __init__(self, settings: Settings, started: bool) -> None:
        self.settings, self.informed = settings, started
        self.state: State = "searching"
        self._alarmed_at = -math.inf
        self.contradicted = False  # since it was last `tracking`
        self._rivals = Rivals(np.random.default_rng(settings.seed))
        self._heard_at, self._expects_input = -math.inf, False
        self._blocked_for = self._travelled = 0.0

    @property
    def odds(self) -> float:
        """That the belief is wrong."""
        return self._rivals.odds

    @property
    def trapped(self) -> bool:
        return self._blocked_for > PARAMETERS.trapped

    def moved(self, shift: complex, blocked: float) -> None:
        """Measured motion has shifted the belief, and driven a share of it into walls."""
        self._rivals.moved(shift)
        self._travelled += abs(shift)
        self._blocked_for = max(self._blocked_for + abs(shift) * (1 if blocked > 0.9 else -0.25), 0)

    def test(
        self, model: MeasurementModel, own: States, tag: Context, extra: float, stop: Stop | None
    ) -> None:
        """`own` are places of the updated belief, and `extra` the variance that it leaves out."""
        each = PARAMETERS
        untested_start = self.informed and self._rivals.tested_at is None
        self._heard_at = tag.t
        self.informed, self._expects_input = True, self._expects_input or not model.direct
        diffusion = each.diffusion if tag.measured else self.settings.speed**2
        risk = 1 + each.relapse * math.exp((self._alarmed_at - tag.t) / each.relapse_time)
        odds = each.wrong_start * untested_start
        self._rivals.test(model, tag.belief, own, extra, diffusion, risk, odds, stop)

    def doubt(self, belief: Belief) -> tuple[float, float, float, float]:
        """What the rivals add to the covariance: xx, xy, yy, and the heading's variance."""
        return self._rivals.doubt(belief)

    def raises_alarm(self, t: float) -> bool:
        """Whether the belief has just been found wrong. If so, the state is `lost`."""
        if not (self._rivals.have_won or self.trapped):
            return False
        self.state, self._alarmed_at, self.contradicted, self._blocked_for = "lost", t, True, 0.0
        self._rivals.forget()
        return True

    def assess(
        self, t: float, spread: float, left_out: float, yaw_variance: float, sound: bool
    ) -> State:
        """`spread` is the filter's own, and `left_out` the variance that it leaves out.

        `yaw_variance` is 0 where none is needed. `sound` says that the site fits.
        """
        each = PARAMETERS
        vague = left_out > each.vaguest**2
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
