"""Measure how badly ranges fit their beacons' places, wherever the tag may be.

Each round is tried at every crossing of two circles. The best leaves the least median miss, which a
minority of reflections cannot spoil. See Rousseeuw, "Least median of squares regression", 1984.
"""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from statistics import median

import numpy as np

from ips_fusion.arrays import Floats

# Chosen on simulated ranges.
PERIOD = 0.5  # s between rounds
FEWEST, MEMORY = 4, 40  # rounds
NEAREST = 10  # beacons that are tried
CHANCE = 2.0  # σ that noise alone may leave
WORST = 90  # percentile, since wrong places fit by chance in parts of the floor
FAR_OFF = 0.7  # m, beyond the noise
SHORT = 0.3  # m beyond the noise, which no reflection can explain
FEWEST_BEACONS = 4  # among three, one reflection looks like a wrong place
QUORUM = 5  # beacons that it takes to say which one is wrong


class RangeLayout:
    """`worst` is the miss in metres that no place and no noise explains.

    `outvoted` are the beacons whose ranges the others show to be too short.
    """

    def __init__(self) -> None:
        self.worst = self._usual = 0.0
        self.outvoted: set[str] = set()
        self._rounds: deque[float] = deque(maxlen=MEMORY)
        self._misses: defaultdict[str, deque[float]] = defaultdict(lambda: deque(maxlen=MEMORY))
        self._tested_at = self._impossible_at = -math.inf

    @property
    def failed(self) -> bool:
        return self._usual > FAR_OFF

    def warnings(self) -> list[str]:
        text = "the beacons' places contradict the ranges: check their ids, places and units"
        return [text] if self.worst > FAR_OFF else []

    def suspects(self) -> dict[str, str]:
        misses = {name: median(each) for name, each in self._misses.items() if len(each) == MEMORY}
        return {
            name: f"its ranges do not fit the map ({miss:+.1f} m): moved, or behind a wall?"
            for name, miss in misses.items()
            if abs(miss) > FAR_OFF
        }

    def learn(
        self, t: float, names: Sequence[str], anchors: Floats, metres: Floats, sigma: float
    ) -> None:
        """`anchors` are rows of x, y and height above the tag, one for each range."""
        if t - self._tested_at < PERIOD:
            return
        self.outvoted = set()
        if t - self._tested_at > MEMORY * PERIOD:
            self._rounds.clear()
            self._misses.clear()
            self.worst = self._usual = 0.0
        if len(metres) < FEWEST_BEACONS:
            return
        self._tested_at, nearest = t, metres.argsort()[:NEAREST]
        misses = _misses_at_crossings(anchors[nearest], metres[nearest])
        misses = np.sign(misses) * np.sqrt((misses**2 - (CHANCE * sigma) ** 2).clip(0))
        self._rounds.append(np.sort(np.abs(misses))[:, len(nearest) // 2].min())
        if len(self._rounds) >= FEWEST:
            self._usual, self.worst = np.percentile(self._rounds, [50, WORST]).tolist()
        if len(nearest) >= QUORUM:
            # The median cannot choose between mirror images that each fit half of the beacons.
            best = np.abs(misses).clip(0, FAR_OFF).sum(axis=1).argmin()
            # If some place leaves none short, reflections may explain all.
            if misses.min(axis=1).max() < 0:
                self._impossible_at = t
            impossible = t - self._impossible_at < MEMORY * PERIOD
            for row, miss in zip(nearest, misses[best], strict=True):
                past = self._misses[names[row]]
                past.append(miss)
                if impossible and median(past) < -SHORT:
                    self.outvoted.add(names[row])


def ground_radii(anchors: Floats, metres: Floats) -> Floats:
    """Of the circles that the ranges leave at the tag's height."""
    return np.asarray(np.sqrt((metres**2 - anchors[:, 2] ** 2).clip(0)))


def _misses_at_crossings(anchors: Floats, metres: Floats) -> Floats:
    """A row for each crossing, or nearest approach, of two circles."""
    centres, rises = anchors[:, 0] + 1j * anchors[:, 1], anchors[:, 2]
    radii = ground_radii(anchors, metres)
    first, second = np.nonzero(~np.eye(len(metres), dtype=bool))
    line = centres[second] - centres[first]
    length = np.abs(line).clip(1e-3)
    along = (radii[first] ** 2 - radii[second] ** 2 + length**2) / (2 * length)
    across = np.sqrt((radii[first] ** 2 - along**2).clip(0))
    crossings = centres[first] + line / length * (along + 1j * across)
    return np.asarray(metres - np.hypot(np.abs(crossings[:, None] - centres), rises))
