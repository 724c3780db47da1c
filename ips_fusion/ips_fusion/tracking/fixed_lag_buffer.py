"""Snapshots that wait for the smoother, corrected for steps that were detected after them."""

import cmath
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.models.motion.steps import STEP_TIME
from ips_fusion.models.state import Belief
from ips_fusion.tracking.estimate_builder import Snapshot


class FixedLagBuffer:
    def __init__(self) -> None:
        self._snapshots: list[tuple[Snapshot, complex]] = []

    def __len__(self) -> int:
        return len(self._snapshots)

    def add(self, snapshot: Snapshot, steps: Iterable[Move]) -> None:
        """`steps` have reached the filter since the last snapshot, though they began earlier."""
        for step in steps:
            for index in reversed(range(len(self._snapshots))):
                earlier, overdue = self._snapshots[index]
                done = min(1 + (earlier.t - step.t) / STEP_TIME, 1.0)
                if done <= 0:
                    break
                self._snapshots[index] = earlier, overdue + done * step.shift
        self._snapshots.append((snapshot, 0j))

    def take(self, beliefs: Sequence[Belief]) -> list[tuple[Snapshot, Belief]]:
        """The oldest snapshots, each with its smoothed belief, and ahead by its overdue steps."""
        in_hindsight = self._snapshots[-1][0].baseline_doubt  # the baseline has grown since
        taken, self._snapshots = self._snapshots[: len(beliefs)], self._snapshots[len(beliefs) :]
        pairs, offset = [], beliefs[-1].offset
        for (snapshot, overdue), belief in reversed(list(zip(taken, beliefs, strict=True))):
            # The heading offset is that of after the steps, since they are what revealed it.
            offset = offset if overdue else belief.offset
            ahead = overdue * cmath.rect(1, offset - belief.offset)
            doubt = min(snapshot.baseline_doubt, in_hindsight)
            pairs.append((replace(snapshot, ahead=ahead, baseline_doubt=doubt), belief))
        return pairs[::-1]
