"""Snapshots that wait for the smoother, corrected for steps that were detected after them."""

from collections.abc import Iterable
from dataclasses import replace

from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.tracking.estimate_builder import Snapshot

STEP_TIME = 0.5  # s over which a step is spread


class FixedLagBuffer:
    def __init__(self) -> None:
        self._snapshots: list[Snapshot] = []

    def __len__(self) -> int:
        return len(self._snapshots)

    def add(self, snapshot: Snapshot, steps: Iterable[Move]) -> None:
        """`steps` have reached the filter since the last snapshot, though they began earlier."""
        for step in steps:
            for index in reversed(range(len(self._snapshots))):
                earlier = self._snapshots[index]
                done = min(1 + (earlier.t - step.t) / STEP_TIME, 1.0)
                if done <= 0:
                    break
                overdue = earlier.overdue + done * complex(step.dx, step.dy)
                self._snapshots[index] = replace(earlier, overdue=overdue)
        self._snapshots.append(snapshot)

    def take(self, count: int) -> list[Snapshot]:
        taken, self._snapshots = self._snapshots[:count], self._snapshots[count:]
        return taken
