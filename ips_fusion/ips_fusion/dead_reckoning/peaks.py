"""Find the peaks of the acceleration's magnitude that could be steps."""

import math
from collections import deque
from dataclasses import dataclass

from ips_fusion.dead_reckoning.biquad import Biquad

RATE = 50  # Hz
HISTORY = 5 * RATE
CUT_OFF = 4.0  # Hz
CADENCE = 1.6  # Hz, at which the band-pass has no delay
QUALITY = 1.0  # narrower, and it would ring on after the last step
SMALLEST_PEAK = 0.45  # m/s²
RIPPLE = 0.2  # of the last peak
RINGING = 0.3  # of a peak, which the signal must show too, or the band-pass made it up
SHORTEST_STEP, LONGEST_STEP = 0.28, 1.1  # s
BRISK_STEP = 0.5  # s, the period assumed until one is known
EARLIEST_STEP = 0.56  # of the period


@dataclass(frozen=True, slots=True)
class Peak:
    """`interval` is the time since the last peak, and `swing` the rise from the trough between."""

    t: float
    interval: float
    swing: float


class PeakFinder:
    """Takes the magnitude less gravity, at `RATE`. Set `period` when the step period is known."""

    def __init__(self) -> None:
        self.period = BRISK_STEP
        self.smooth: deque[float] = deque(maxlen=HISTORY)
        self._low_pass = Biquad.low_pass(CUT_OFF / RATE)
        self._band_pass = Biquad.band_pass(CADENCE / RATE, QUALITY)
        self._wave = self._trough = self._last_height = 0.0
        self._last_peak = -math.inf
        self._armed, self._rising = True, False

    def feed(self, t: float, size: float) -> Peak | None:
        self.smooth.append(self._low_pass.feed(size))
        height, self._wave = self._wave, self._band_pass.feed(self.smooth[-1])
        if self._wave < 0:
            self._armed = True
            self._trough = min(self._trough, self._wave)
        was_rising, self._rising = self._rising, self._wave >= height
        if self._rising or not was_rising or not self._armed or height < SMALLEST_PEAK:
            return None
        interval = t - self._last_peak
        if interval < max(SHORTEST_STEP, EARLIEST_STEP * self.period):
            return None
        if interval < LONGEST_STEP and height < RIPPLE * self._last_height:
            return None
        smooth = list(self.smooth)
        if max(smooth[-RATE // 5 :]) - sum(smooth) / len(smooth) < RINGING * height:
            return None
        if interval > LONGEST_STEP:
            self.period = BRISK_STEP
        peak = Peak(t, interval, height - self._trough)
        self._last_peak, self._last_height, self._trough, self._armed = t, height, 0.0, False
        return peak
