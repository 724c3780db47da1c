"""Notice that the tag hears other access points than the survey heard at its pose.

On a floor that the site lacks, or far beyond the survey, the few known transmitters that get
through still fit some place best, and no rival can beat it. Two signs together show this: most
access points are strangers, and those that belong there are missing. Neither is enough, since a
survey may hold only chosen ones, and a receiver may be poor. BLE strangers are everywhere.
"""

import math
from collections import deque

import numpy as np

from ips_fusion.measurements import Rssi
from ips_fusion.radio.radio_map import RadioMap

WINDOW = 10.0  # s
LEAST_SHARE = 0.25  # of a place's usual readings; chosen on held-out survey walks


class DetectionCheck:
    """`failed` is the verdict at `checked_at`, the time of the last WiFi scan."""

    def __init__(self, radio: RadioMap) -> None:
        self._radio, self._applies = radio, "wifi" in radio.sources[: radio.surveyed]
        self._heard_at: dict[int, float] = {}  # by row of the map
        self._wifi: deque[tuple[float, bool]] = deque()  # times, and whether of a stranger
        self.failed, self.checked_at = False, -math.inf

    def add(self, reading: Rssi) -> None:
        if not self._applies:
            return
        row = self._radio.index.get((reading.source, reading.transmitter))
        if row is not None:
            self._heard_at[row] = reading.t
        if reading.source == "wifi":
            self._wifi.append((reading.t, row is None))

    def check(self, place: complex) -> None:
        if not self._wifi or self._wifi[-1][0] <= self.checked_at:
            return
        self.checked_at = self._wifi[-1][0]
        while self._wifi[0][0] < self.checked_at - WINDOW:
            self._wifi.popleft()
        strangers = sum(stranger for _, stranger in self._wifi)
        self.failed = 2 * strangers > len(self._wifi) and self._share_heard(place) < LEAST_SHARE

    def _share_heard(self, place: complex) -> float:
        """Of the usual readings there, for the better source. An unsurveyed beacon's is 1."""
        rows = [row for row, t in self._heard_at.items() if t >= self.checked_at - WINDOW]
        x, y = np.array([[place.real], [place.imag]])
        shares = np.exp(self._radio.expect(np.array(rows, np.intp), x, y).log_share[:, 0])
        wifi = np.array([self._radio.sources[row] == "wifi" for row in rows], bool)
        return float(max(shares[wifi].sum(), shares[~wifi].sum()))
