"""Count what is dropped, and notice a sensor of which most is."""

from collections import Counter, defaultdict

from ips_fusion.measurements import Measurement

RECENT = 200  # measurements of one topic after which its counts are halved
FEWEST = 10  # drops that can be called most


class DropLog:
    """`totals` also takes the routine drops, which say nothing against a sensor."""

    def __init__(self) -> None:
        self.totals: Counter[str] = Counter()
        self._offered: Counter[type] = Counter()
        self._recent: defaultdict[type[Measurement], Counter[str]] = defaultdict(Counter)

    def offer(self, measurement: Measurement) -> None:
        kind = type(measurement)
        self._offered[kind] += 1
        if self._offered[kind] >= RECENT:
            self._offered[kind] //= 2
            self._recent[kind] = Counter({why: n // 2 for why, n in self._recent[kind].items()})

    def drop(self, measurement: Measurement, reason: str) -> None:
        self.totals[reason] += 1
        self._recent[type(measurement)][reason] += 1

    def warnings(self) -> list[str]:
        return [
            f"most of {kind.kind.topic} is being dropped: {reasons.most_common(1)[0][0]}"
            for kind, reasons in self._recent.items()
            if reasons.total() >= FEWEST and reasons.total() > self._offered[kind] / 2
        ]
