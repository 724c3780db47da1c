"""Notice radio readings that have stopped changing, as when a driver sends its cache again.

Real readings jitter: they often reverse their last change. A run of equal values is stuck once it
lacks many of the reversals that were usual. Readings that never jittered, such as an ideal
simulator's, are stuck only if none of them changes while the tag moves.
"""

from dataclasses import dataclass

from ips_fusion.measurements import Measurement, Range, Rssi

STUCK = "the same value again and again: is the driver stuck?"
MEMORY = 200  # readings over which the rate of reversals is taken
JITTER = 0.3  # reversals for each reading; white noise has 0.67
# Reversals that must be missing, and for how many seconds. One scan may repeat many levels; real
# surveys lose at most 0.2 % of theirs to this. Ranges are so precise that a few stale ones do harm.
PATIENCE = {Rssi: (12.0, 2.0), Range: (4.0, 0.0)}
UNCHANGED, TRAVEL = 30, 3.0  # readings of a source in a row, and the metres over which they came
MOST_TRANSMITTERS = 2000  # strangers' addresses rotate without end


@dataclass(slots=True)
class _Run:
    rate: float = 0.0  # of reversals, for each reading
    count: int = 10  # as if it had begun without any
    missing: float = 0.0
    began: float = 0.0

    def is_stuck(self, reading: Rssi | Range, change: float, reversal: bool) -> bool:
        self.count += self.count < MEMORY
        self.rate += (reversal - self.rate) / self.count
        if change or (self.rate < JITTER and not self.missing):
            self.missing = 0.0
            return False
        if not self.missing:
            self.began = reading.t
        self.missing += self.rate
        missing, seconds = PATIENCE[type(reading)]
        return self.missing > missing and abs(reading.t - self.began) >= seconds


@dataclass(slots=True)
class _Transmitter(_Run):
    value: float = 0.0
    change: float = 0.0  # the last that was not zero


@dataclass(slots=True)
class _Source(_Run):
    unchanged: int = 0
    unchanged_from: complex = 0j
    farthest: float = 0.0  # m from there

    def ignores_travel(self, change: float, reckoned: complex) -> bool:
        if not self.unchanged:
            self.unchanged_from, self.farthest = reckoned, 0.0
        self.unchanged = 0 if change else self.unchanged + 1
        self.farthest = max(self.farthest, abs(reckoned - self.unchanged_from))
        return self.unchanged > UNCHANGED and self.farthest > TRAVEL


class Repeats:
    """Watches each transmitter, and each source as a whole, which shows a fault sooner."""

    def __init__(self) -> None:
        self._sources: dict[str, _Source] = {}
        self._transmitters: dict[tuple[str, str], _Transmitter] = {}

    def is_stuck(self, reading: Measurement, reckoned: complex = 0j) -> bool:
        """`reckoned` is the sum of the steps or odometry so far."""
        if isinstance(reading, Rssi):
            key: tuple[str, str] = reading.source, reading.transmitter
            value = reading.dbm
        elif isinstance(reading, Range):
            key, value = ("range", reading.beacon), reading.distance
        else:
            return False
        if not (one := self._transmitters.get(key)):
            if len(self._transmitters) >= MOST_TRANSMITTERS:
                del self._transmitters[next(iter(self._transmitters))]
            self._transmitters[key] = _Transmitter(value=value)
            self._sources.setdefault(key[0], _Source())
            return False
        change = value - one.value
        seen = reading, change, change * one.change < 0
        one.value, one.change = value, change or one.change
        whole = self._sources[key[0]]
        return one.is_stuck(*seen) | whole.is_stuck(*seen) | whole.ignores_travel(change, reckoned)
