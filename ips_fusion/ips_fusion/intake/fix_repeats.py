"""Discount a fix that stays the same while the tag moves, as from a camera that has lost it.

A dock rightly repeats itself, so only steps or odometry can show the fault. Wheels that spin on a
dock look the same, so the fix stays a `rival` until the tag has gone too far for that.
"""

import math
from dataclasses import dataclass, replace

from ips_fusion.measurements import Fix

# All chosen, and tried in simulation.
DISCOUNT = 3.0  # of sigma, for each metre since the fix first came
TRAVEL = 1.0  # m beyond three σ, after which it is stuck
GRACE = 2.0  # s before that counts, for a fix far from the pose
SPIN = 5.0  # m that wheels may spin on the spot
GAP = 2.5  # s after which the same fix may be a second visit
MEMORY = 60.0  # s for which the origin stands for "no fix", once fixes have been stuck there


@dataclass(slots=True)
class _Run:
    counted_from: float
    last: float = -math.inf
    first_at: complex = 0j
    farthest: float = 0.0


class FixRepeats:
    """Each place has a run of its own, since several sources may share the topic."""

    def __init__(self) -> None:
        self._runs: dict[complex, _Run] = {}  # the one that was heard last comes last
        self._origin_stuck_at = -math.inf
        self._rival = -math.inf, 0j

    def rival(self, t: float) -> complex | None:
        """Where the tag is, if the motion sensor is the one at fault."""
        then, place = self._rival
        return place if t - then < GAP else None

    def checked(self, fix: Fix, reckoned: complex, believed: complex) -> Fix | None:
        """With a wider sigma, or None if it is stuck. `reckoned` is the sum of all moves."""
        place, reach = complex(fix.x, fix.y), TRAVEL + 3 * fix.sigma
        far = abs(place - believed) > reach
        # Several that agree must be able to move the pose, but not to the usual "no fix".
        run = self._run(place, fix.t, GRACE if far and place else 0.0)
        if fix.t <= run.counted_from:
            run.first_at = reckoned
        travel = abs(reckoned - run.first_at)
        run.farthest = max(run.farthest, travel)
        if 3 * fix.sigma < travel and max(run.farthest, abs(place - believed)) < SPIN:
            self._rival = fix.t, place
        no_fix = far and not place and fix.t - self._origin_stuck_at < MEMORY
        if travel <= reach and not no_fix:
            return replace(fix, sigma=math.hypot(fix.sigma, DISCOUNT * travel))
        if not place:
            self._origin_stuck_at = fix.t
        return None

    def _run(self, place: complex, t: float, grace: float) -> _Run:
        runs = self._runs
        while runs and t - runs[oldest := next(iter(runs))].last > GAP:
            del runs[oldest]
        run = runs[place] = runs.pop(place, _Run(t + grace))
        run.last = t
        return run
