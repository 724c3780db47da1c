"""Notice that the beacons' places contradict the readings, wherever the tag may be.

A permutation test. Every few seconds, the levels are correlated with the floor's best spot's:
under the listed places, and under shuffles of them. A right list soon leads them all.
"""

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.radio.radio_map import RadioMap
from ips_fusion.radio.scan import Scan

PERIOD = 2.0  # s of readings behind one test
FEWEST, MOST = 8, 100  # transmitters; with six, a real flat failed though its list was right
SHUFFLES = 40
CHANGE = 3.0  # dB, rms, that lasts, since the last test: a still tag says nothing new
NOISE = 4.0  # dB, rms, between levels at equal distances
TESTS = 10  # before a verdict
BEATEN_BY = 0.2  # share of the shuffles; half as many uphold a verdict, or it would flicker


class LayoutCheck:
    """For one source's transmitters. (x, y) are places all over the floor.

    `doubt` is the error in metres along each axis that a mix-up may be causing.
    """

    def __init__(self, radio: RadioMap, source: str, x: Floats, y: Floats, seed: int) -> None:
        random = np.random.default_rng(seed)
        self._rows = np.flatnonzero(np.array(radio.sources) == source)[:MOST]
        self._expected = radio.expect(self._rows, x, y).mean.astype(np.float32)
        self._spread = float((radio.positions[self._rows, :2] @ (1, 1j)).std())
        count = len(self._rows)
        self._orders = np.array(
            [np.arange(count), *(random.permutation(count) for _ in range(SHUFFLES))]
        )
        self._sums, self._counts = np.zeros((2, len(radio.ids)))
        # Each transmitter's last two levels: now, and at the last test.
        self._latest, self._tested = np.full((2, 2, count), np.nan)
        self._fits = np.zeros(len(self._orders))
        self._began: float | None = None
        self._tests, self.failed, self.doubt = 0, False, 0.0

    def learn(self, scan: Scan) -> None:
        np.add.at(self._sums, scan.indices, scan.dbm)
        np.add.at(self._counts, scan.indices, 1)
        self._began = scan.t if self._began is None else self._began
        if scan.t - self._began < PERIOD:
            return
        heard = np.flatnonzero(self._counts[self._rows])
        levels = self._sums[self._rows[heard]] / self._counts[self._rows[heard]]
        self._sums[:], self._counts[:], self._began = 0, 0, scan.t
        before = self._latest[0, heard]
        self._latest[:, heard] = levels, np.where(np.isnan(before), levels, before)
        if len(heard) >= FEWEST and self._has_moved(heard):
            self._tested, self._tests = self._latest.copy(), self._tests + 1
            expected = self._expected[self._orders[:, heard]]
            expected -= expected.mean(axis=1, keepdims=True)
            norms = np.linalg.norm(expected, axis=1).clip(1e-6)
            self._fits += (levels.astype(np.float32) @ expected / norms).max(axis=1)
            beaten_by = float((self._fits[1:] > self._fits[0]).mean())
            self.failed = self._tests >= TESTS and beaten_by >= BEATEN_BY / (1 + self.failed)
            # Where all levels are alike, shuffles fit as well, and would do no harm.
            contrast = min(max(float(levels.var()) / NOISE**2 - 1, 0.0), 1.0)
            self.doubt = beaten_by * contrast * self._spread

    def _has_moved(self, heard: Ints) -> bool:
        """Two periods' changes are multiplied, so that fading which does not last cancels."""
        changes = (self._latest - self._tested)[:, heard]
        changes = changes[:, ~np.isnan(changes[0])]
        return changes.shape[1] < FEWEST / 2 or bool(np.cov(changes)[0, 1] >= CHANGE**2)
