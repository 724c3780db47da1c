"""Moments that wait for the smoother, corrected for steps that were detected after them."""

from collections.abc import Iterable
from dataclasses import replace

from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.tracking.estimate_builder import Moment

STEP_TIME = 0.5  # s over which a step is spread


class FixedLagBuffer:
    def __init__(self) -> None:
        self._moments: list[Moment] = []

    def __len__(self) -> int:
        return len(self._moments)

    def add(self, moment: Moment, steps: Iterable[Move]) -> None:
        """`steps` have reached the filter since the last moment, though they began earlier."""
        for step in steps:
            for index in reversed(range(len(self._moments))):
                earlier = self._moments[index]
                done = min(1 + (earlier.t - step.t) / STEP_TIME, 1.0)
                if done <= 0:
                    break
                overdue = earlier.overdue + done * complex(step.dx, step.dy)
                self._moments[index] = replace(earlier, overdue=overdue)
        self._moments.append(replace(moment, unconfirmed=0.0))

    def take(self, count: int) -> list[Moment]:
        taken, self._moments = self._moments[:count], self._moments[count:]
        return taken
