"""What one tag has heard lately."""

from collections import deque
from collections.abc import Iterable

from ips_fusion.diagnosis.beacons import summarise
from ips_fusion.measurements import Measurement, Range, Rssi
from ips_fusion.web.fields import Json

WINDOW = 5.0  # s over which a level is the median, and after which a beacon is silent
MOST_READINGS = 3000


class Heard:
    """Times are of arrival, on any steady clock."""

    def __init__(self, now: float) -> None:
        self._since = now
        self._readings: deque[tuple[float, Rssi]] = deque(maxlen=MOST_READINGS)
        self._ranges: deque[tuple[float, Range]] = deque(maxlen=MOST_READINGS)

    def add(self, measurements: Iterable[Measurement], now: float) -> None:
        for each in measurements:
            if isinstance(each, Rssi) and -200 < each.dbm < 0:
                self._readings.append((now, each))
            elif isinstance(each, Range) and not each.fault():
                self._ranges.append((now, each))

    def describe(self, now: float) -> Json:
        """Nearest or strongest first. Until it is `settled`, one that is missing may yet come."""
        ranges = {each.beacon: each.distance for t, each in self._ranges if now - t < WINDOW}
        beacons: list[Json] = [
            {"id": name, "names": [name], "range": ranges[name]}
            for name in sorted(ranges, key=ranges.__getitem__)
        ]
        beacons += [
            {"id": each.name, "names": [each.address, each.id], "dbm": round(each.dbm)}
            for each in summarise(reading for t, reading in self._readings if now - t < WINDOW)
            if each.name not in ranges
        ]
        return {"beacons": beacons, "settled": now - self._since > WINDOW}
