"""Which transmitters the receiver has heard lately."""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from ips_fusion.arrays import Ints
from ips_fusion.measurements import Rssi
from ips_fusion.radio.radio_map import RadioMap

WINDOW = 10.0  # s


class Reception:
    """Over the `WINDOW` up to the newest reading. Strangers are those that the map lacks."""

    def __init__(self, radio: RadioMap) -> None:
        self._index = radio.index
        self._heard_at = np.full(len(radio.ids), -math.inf)
        self._wifi: deque[tuple[float, bool]] = deque()  # times, and whether of a stranger
        self._now = -math.inf

    def add(self, t: float, readings: Iterable[Rssi]) -> None:
        self._now = t
        for each in readings:
            row = self._index.get((each.source, each.transmitter))
            if row is not None:
                self._heard_at[row] = t
            if each.source == "wifi":
                self._wifi.append((t, row is None))
        while self._wifi and self._wifi[0][0] <= t - WINDOW:
            self._wifi.popleft()

    def rows(self, within: float = WINDOW) -> Ints:
        """In the map, of the transmitters heard."""
        return np.flatnonzero(self._heard_at > self._now - within)

    @property
    def among_strangers(self) -> bool:
        """By WiFi alone, since BLE strangers are everywhere."""
        return 2 * sum(stranger for _, stranger in self._wifi) > len(self._wifi)
