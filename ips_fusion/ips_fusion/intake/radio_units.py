"""The conventions of signal strengths, and the units and conventions of ranges."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from ips_fusion.intake.repeats import MOST_TRANSMITTERS
from ips_fusion.measurements import Range, Rssi
from ips_fusion.site.model import Beacon

NOT_HEARD = 'RSSI that stands for "not heard"'
NO_RANGE = 'range that stands for "not heard"'
DEAF = -110.0  # dBm; no BLE or WiFi receiver decodes a weaker packet
WEAK = -99.0  # dBm; one value this weak that is far commoner than its neighbours is a constant
JUMP = 5.0  # m, beyond doubling, by which no real range grows at once
WITNESSES = 10  # readings
LOUDEST, LOUD_SHARE = -30.0, 0.05  # dBm that only a touching antenna gives, and so few readings
LOUD_MEMORY = 200  # readings


class PositiveLevels:
    """One source's run of readings that are all positive."""

    def __init__(self) -> None:
        self._first: list[float] = []
        self._count = 0
        self._loud = 0.0  # share of the recent ones

    @property
    def are_enough(self) -> bool:
        return len(self._first) >= WITNESSES and len(set(self._first)) >= 3

    @property
    def are_bytes(self) -> bool:
        return min(self._first) > 140

    @property
    def may_lack_sign(self) -> bool:
        """Per cent and levels above a floor go down to nothing, which dBm do not."""
        return self._loud <= LOUD_SHARE

    def add(self, level: float) -> None:
        self._count = min(self._count + 1, LOUD_MEMORY)
        self._loud += ((-level > LOUDEST) - self._loud) / self._count
        if not self.are_enough:
            self._first = [*self._first[1 - WITNESSES :], level]


class RssiUnits:
    def __init__(self) -> None:
        self._positive: defaultdict[str, PositiveLevels] = defaultdict(PositiveLevels)
        self._remarks: dict[str, str] = {}
        self._levels: Counter[int] = Counter()
        self._constants: set[float] = set()

    @property
    def warnings(self) -> list[str]:
        return list(self._remarks.values())

    def corrected(self, reading: Rssi) -> Rssi | str:
        dbm = reading.dbm
        if 0 < dbm < 256 and dbm != 127:
            return self._with_sign(reading)
        if not -math.inf < dbm < 0:
            return reading
        if self._positive:
            self._positive.pop(reading.source, None)
            self._remarks.pop(reading.source, None)
        if dbm < WEAK + 6:
            self._note_weak(dbm)
        return NOT_HEARD if dbm <= DEAF or dbm in self._constants else reading

    def _note_weak(self, dbm: float) -> None:
        level = round(max(dbm, DEAF))
        self._levels[level] += 1
        neighbours = sum(self._levels[level + step] for step in (-2, -1, 1, 2, 3))
        if dbm == level <= WEAK and self._levels[level] > WITNESSES + 5 * neighbours:
            self._constants.add(dbm)

    def _with_sign(self, reading: Rssi) -> Rssi | str:
        levels, source = self._positive[reading.source], reading.source
        enough = levels.are_enough
        levels.add(reading.dbm)
        if not enough:
            return reading
        if levels.are_bytes:
            self._remarks[source] = f"{source} RSSI is an unsigned byte: its minus sign is restored"
            return replace(reading, dbm=reading.dbm - 256)
        if source == "wifi" or not levels.may_lack_sign:
            self._remarks[source] = (
                f"{source} RSSI is positive, so set aside: a lost minus sign, or per cent?"
            )
            return reading
        self._remarks[source] = f"{source} RSSI has lost its minus sign: it is restored"
        return NOT_HEARD if -reading.dbm <= DEAF else replace(reading, dbm=-reading.dbm)


class RangeUnits:
    """A typical range is a fair share of the distance across the beacons."""

    UNITS = (("centimetres", 0.01), ("millimetres", 0.001))

    def __init__(self, beacons: Sequence[Beacon]) -> None:
        xs, ys = [each.x for each in beacons] or [0.0], [each.y for each in beacons] or [0.0]
        self._across = max(math.hypot(max(xs) - min(xs), max(ys) - min(ys)), 2.0)
        self._recent: deque[float] = deque(maxlen=3 * WITNESSES)
        self._factor = 1.0  # 0 sets the ranges aside
        self._constants = {0.0}
        self._last: dict[str, float] = {}
        self._jumps: deque[Range] = deque(maxlen=2 * WITNESSES)
        self.warnings: list[str] = []

    def corrected(self, reading: Range) -> Range | str:
        if reading.fault():
            return reading
        if self._is_constant(reading):
            return NO_RANGE
        self._recent.append(reading.distance)
        longest = 2 * self._across + 40
        if (
            len(self._recent) >= WITNESSES
            and not 0.05 < median(self._recent) * self._factor < longest
        ):
            self._judge(median(self._recent), longest)
        factor = self._factor
        if not factor or reading.distance * factor > longest:
            return "range too long for the site: in millimetres?"
        if factor == 1:
            return reading
        sigma = reading.sigma and reading.sigma * factor
        return replace(reading, distance=reading.distance * factor, sigma=sigma)

    def _is_constant(self, reading: Range) -> bool:
        """No real distance is the one value to which several beacons' ranges keep jumping."""
        value = reading.distance
        if value in self._constants:
            return True
        if len(self._last) > MOST_TRANSMITTERS:
            self._last.clear()
        last, self._last[reading.beacon] = self._last.get(reading.beacon, value), value
        if value > 2 * last + JUMP:
            self._jumps.append(reading)
            beacons = [each.beacon for each in self._jumps if each.distance == value]
            if len(beacons) > 0.7 * WITNESSES and len(set(beacons)) > 1:
                self._constants.add(value)
        return value in self._constants

    def _judge(self, typical: float, longest: float) -> None:
        fitting = [unit for unit in self.UNITS if 0.12 < typical * unit[1] / self._across < 1.2]
        if typical < longest:
            self._factor, self.warnings = 1.0, []
        elif fitting:
            name, self._factor = fitting[0]
            self.warnings = [f"ranges are in {name}: converted to metres"]
        else:
            self._factor = 0.0
            self.warnings = [
                "ranges are too long for the site, so set aside: millimetres or centimetres?"
            ]
