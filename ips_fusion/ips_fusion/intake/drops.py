"""Count what is dropped, and notice a sensor of which most is."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ips_fusion.measurements import Measurement

RECENT = 200  # measurements of one topic after which its counts are halved
FEWEST = 10  # drops that can be called most


@dataclass(slots=True)
class _Recent:
    offered: int = 0
    dropped: Counter[str] = field(default_factory=Counter)


class DropLog:
    """`totals` also takes the routine drops, which say nothing against a sensor."""

    def __init__(self) -> None:
        self.totals: Counter[str] = Counter()
        self._recent: defaultdict[type[Measurement], _Recent] = defaultdict(_Recent)

    def offer(self, measurement: Measurement) -> None:
        recent = self._recent[type(measurement)]
        recent.offered += 1
        if recent.offered >= RECENT:
            recent.offered //= 2
            for reason in recent.dropped:
                recent.dropped[reason] //= 2

    def drop(self, measurement: Measurement, reason: str) -> None:
        self.drop_one_of(type(measurement), reason)

    def drop_one_of(self, kind: type[Measurement], reason: str) -> None:
        self.totals[reason] += 1
        self._recent[kind].dropped[reason] += 1

    def warnings(self) -> list[str]:
        return [
            f"most of {kind.kind.topic} is being dropped: {each.dropped.most_common(1)[0][0]}"
            for kind, each in self._recent.items()
            if each.dropped.total() >= FEWEST and each.dropped.total() > each.offered / 2
        ]
