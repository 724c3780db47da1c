"""Notice that the beacons' places contradict the readings, wherever the tag may be.

A permutation test: if the places are right, the best spot on the floor fits the levels better than
it does once they are dealt to the beacons at random. Its p-values add up in a sequential test.
"""

import math

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.radio.scan import Scan

PERIOD = 2.0  # s of readings behind one test
FEWEST, MOST = 6, 16  # transmitters; some spot fits any levels of fewer
PERMUTATIONS = 19
CHANGE = 3.5  # dB, rms, from the last levels that were tested: a still tag says nothing new
SHAPE = 0.3  # of the beta distribution that a right layout's p-values have; simulated
BOUNDS, MISFIT = (-3.0, 8.0), 5.0  # log odds


class LayoutCheck:
    def __init__(self, transmitters: int, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._sums, self._counts, self._tested = np.zeros((3, transmitters))
        self._began: float | None = None
        self._log_odds = 0.0
        self.failed = False

    def learn(self, scan: Scan, x: Floats, y: Floats) -> None:
        """(x, y) are places all over the floor."""
        np.add.at(self._sums, scan.indices, scan.dbm)
        np.add.at(self._counts, scan.indices, 1)
        self._began = scan.t if self._began is None else self._began
        if scan.t - self._began < PERIOD:
            return
        rows = np.flatnonzero(self._counts)[:MOST]
        levels = self._sums[rows] / self._counts[rows]
        self._sums[:], self._counts[:], self._began = 0, 0, scan.t
        if len(rows) < FEWEST or np.std(levels - self._tested[rows]) < CHANGE:
            return
        self._tested[rows] = levels
        expected = scan.radio.expect(rows, x, y).mean
        expected -= expected.mean(axis=0)
        dealt = [levels, *(self._random.permutation(levels) for _ in range(PERMUTATIONS))]
        fits = (dealt @ expected / np.linalg.norm(expected, axis=0).clip(1e-6)).max(axis=1)
        p_value = ((fits >= fits[0]).sum() - 0.5) / len(fits)
        log_odds = self._log_odds - math.log(SHAPE * p_value ** (SHAPE - 1))
        self._log_odds = min(max(log_odds, BOUNDS[0]), BOUNDS[1])
        self.failed = self._log_odds > (0 if self.failed else MISFIT)
