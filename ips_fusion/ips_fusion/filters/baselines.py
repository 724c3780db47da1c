"""Motion alone and radio alone: what fusion has to beat."""

from collections import deque
from dataclasses import replace

from ips_fusion.dead_reckoning.moves import Coast, Move
from ips_fusion.filters.kalman.linear import KalmanFilter
from ips_fusion.filters.protocol import Alignment, Belief, Filter
from ips_fusion.measurements import Fix
from ips_fusion.models.floor import FloorModel
from ips_fusion.radio.scan import Scan
from ips_fusion.radio.trilateration import Ranges, trilaterate
from ips_fusion.settings import Settings

WINDOW = 2.5  # s of readings behind each position


class DeadReckoning(KalmanFilter):
    """The Kalman filter, deaf."""

    listens = False

    def align(self, alignment: Alignment) -> None:
        # Nothing will reveal an unknown offset, so take the motion frame as the map's.
        if alignment.doubt == 1:
            alignment = replace(alignment, sigma=1.0, doubt=0.0)
        super().align(alignment)


class Trilateration(Filter):
    """The position that best fits the last seconds' readings."""

    def __init__(self, floor: FloorModel, settings: Settings, start: Fix | None) -> None:
        super().__init__(floor, settings, start)
        self._scans: deque[Scan] = deque()
        self._remembered: list[Belief] = []
        (x, y), ((xx, xy), (_, yy)) = (part.tolist() for part in floor.spread)
        self._belief = Belief(x, y, xx, xy, yy, coasting=True)
        if start:
            self.fix(start)

    def move(self, move: Move) -> None:
        self._widen(move.dx**2 + move.dy**2)

    def coast(self, coast: Coast) -> None:
        self._widen(self.settings.speed**2 * coast.duration)

    def hear(self, scan: Scan) -> None:
        self._scans.append(scan)
        while self._scans[0].t <= scan.t - WINDOW:
            self._scans.popleft()
        found = trilaterate(Ranges.of(self._scans, news_only=False))
        (x, y), ((xx, xy), (_, yy)) = found.xy.tolist(), found.covariance.tolist()
        self._belief = Belief(x, y, xx, xy, yy, coasting=True)

    def fix(self, fix: Fix) -> None:
        self._belief = Belief(fix.x, fix.y, fix.sigma**2, 0, fix.sigma**2, coasting=True)

    def belief(self) -> Belief:
        return self._belief

    def remember(self) -> None:
        self._remembered.append(self._belief)

    def smooth(self, count: int) -> list[Belief]:
        done, self._remembered = self._remembered[:count], self._remembered[count:]
        return done

    def _widen(self, variance: float) -> None:
        old = self._belief
        self._belief = replace(old, cov_xx=old.cov_xx + variance, cov_yy=old.cov_yy + variance)
