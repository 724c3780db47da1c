"""Check the sigma that fixes claim against how they scatter.

Each fix is compared with the line between its neighbours in time, so a wrong pose cannot affect the
result. The lower quartile of the misses is used, which false fixes and sharp turns hardly move.
"""

import math
from collections import deque
from dataclasses import replace

from ips_fusion.measurements import Fix

FEWEST, MEMORY = 6, 24  # misses
QUARTILE = 0.76  # σ, of a Rayleigh distribution
ACCELERATION = 0.5  # m/s² that may bend the path between fixes; chosen
TOLERATED = 2.5  # times the claim, which chance does not reach
HARMLESS = 0.05  # m
UNDERSTATED = "fixes scatter far more than their sigma: it is raised"


class FixScatter:
    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._fixes: deque[Fix] = deque(maxlen=3)
        self._misses: deque[float] = deque(maxlen=MEMORY)  # each as the σ of one fix
        self._ratios: deque[float] = deque(maxlen=MEMORY)  # of each to what its fixes claim

    def checked(self, fix: Fix) -> Fix:
        """With the scatter as its sigma, if that is far more than it claims."""
        self._fixes.append(fix)
        if len(self._fixes) == 3:
            self._compare(*self._fixes)
        if len(self._misses) < FEWEST:
            return fix
        sigma = _scatter(self._misses)
        understated = sigma > HARMLESS and _scatter(self._ratios) > TOLERATED
        self.warnings = [UNDERSTATED] if understated else []
        return replace(fix, sigma=max(sigma, fix.sigma)) if understated else fix

    def _compare(self, first: Fix, middle: Fix, last: Fix) -> None:
        before, after = middle.t - first.t, last.t - middle.t
        if before > 0 and after > 0:
            share = before / (before + after)
            line = (1 - share) * complex(first.x, first.y) + share * complex(last.x, last.y)
            miss = abs(complex(middle.x, middle.y) - line) - ACCELERATION * before * after / 2
            self._misses.append(miss / math.hypot(1, share, 1 - share))
            claimed = math.hypot(middle.sigma, share * last.sigma, (1 - share) * first.sigma)
            self._ratios.append(miss / max(claimed, 1e-6))


def _scatter(misses: deque[float]) -> float:
    return sorted(misses)[len(misses) // 4] / QUARTILE
