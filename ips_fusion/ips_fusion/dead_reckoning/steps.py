"""Find steps in a stream of accelerations, however the device is carried."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ips_fusion.dead_reckoning.peaks import LONGEST_STEP, RATE, SHORTEST_STEP, Peak, PeakFinder
from ips_fusion.dead_reckoning.rhythm import best_repeat, deviation
from ips_fusion.dead_reckoning.vectors import dot, unit
from ips_fusion.measurements import Vector

GRAVITY = 9.81
LONGEST_GAP = 0.5  # s without samples that can be bridged
STRONGEST = 80.0  # m/s²; more is a knock or a glitch
IDLE_DEVIATION = 0.25  # m/s², over a second
VERTICAL_SHARE = 0.35  # of the acceleration's deviation; waving shakes the device sideways
WALKING_CORRELATION = 0.7
PEAKS_TO_DECIDE = 4  # two strides
PAUSE = 4.0  # s after a step in which a walk resumes without new proof
TRUSTED_STEPS = 3  # after proof, for which the rhythm is not looked at
UNPROVEN_STEPS = 16  # after proof, beyond which the walk is over
RISING, FALLING = 0.1, 0.05  # shares of a step by which the usual swing follows it


@dataclass(frozen=True, slots=True)
class Step:
    """A step that peaked at `t`, with `swing` m/s² from trough to peak.

    `relative_swing` is the swing as a share of what is usual in this walk.
    """

    t: float
    duration: float
    swing: float
    relative_swing: float


class StepDetector:
    """Peaks wait until their rhythm shows that they are a walk, and then pass as they come."""

    def __init__(self) -> None:
        self._t = self._tick = self._last_step = -math.inf
        self._size = self._area = self._usual_swing = 0.0
        self._interval = math.inf
        self._count = self._unproven = 0
        self._peaks = PeakFinder()
        self._accels: deque[Vector] = deque(maxlen=RATE)
        self._waiting: deque[Peak] = deque(maxlen=2 * PEAKS_TO_DECIDE)

    def feed(self, t: float, accel: Vector) -> Sequence[Step]:
        size = min(math.hypot(*accel), STRONGEST) - GRAVITY
        before, size_before = self._t, self._size
        if t - before > LONGEST_GAP:
            self._restart(t, size)
            return ()
        self._t, self._size = t, size
        steps: Sequence[Step] = ()
        # Each tick gets the mean of the interpolated signal, so fast vibration cannot alias.
        while (tick := self._tick + 1 / RATE) <= t:
            at_tick = size_before + (size - size_before) * (tick - before) / (t - before)
            mean = (self._area + (size_before + at_tick) / 2 * (tick - before)) * RATE
            self._tick, self._area, before, size_before = tick, 0.0, tick, at_tick
            self._accels.append(accel)
            if peak := self._peaks.feed(tick, mean):
                steps = [*steps, *self._judge(peak)]
        self._area += (size_before + size) / 2 * (t - before)
        return steps

    @property
    def waiting(self) -> int:
        """How many recent peaks may yet prove to be steps."""
        recent = self._waiting and self._t - self._waiting[-1].t <= LONGEST_STEP
        return len(self._waiting) if recent else 0

    def forget_usual_swing(self) -> None:
        self._usual_swing, self._count = 0.0, 0

    def _restart(self, t: float, size: float) -> None:
        """Forget the signal. A short gap in mid-walk does not end the walk."""
        if self._t - self._last_step < LONGEST_STEP and t - self._t < PAUSE:
            self._last_step = t
        self._t = self._tick = t
        self._size, self._area = size, 0.0
        self._peaks = PeakFinder()
        self._accels.clear()

    def _judge(self, peak: Peak) -> Sequence[Step]:
        if deviation(list(self._peaks.smooth)[-RATE:]) < IDLE_DEVIATION:
            return ()
        if peak.interval > LONGEST_STEP:
            self._waiting.clear()
            if self._is_waved():
                self._last_step = -math.inf
        self._waiting.append(peak)
        self._unproven += 1
        stride, self._interval = peak.interval + self._interval, peak.interval
        if peak.t - self._last_step < PAUSE and self._unproven <= UNPROVEN_STEPS:
            if self._unproven > TRUSTED_STEPS:
                self._prove_walking(stride)
        elif len(self._waiting) < PEAKS_TO_DECIDE or not self._prove_walking(stride):
            return ()
        steps, self._last_step = [self._step(each) for each in self._waiting], peak.t
        self._waiting.clear()
        return steps

    def _prove_walking(self, stride: float) -> bool:
        """Look for a repeat within a quarter of the time that the last two peaks took."""
        if stride > 2 * LONGEST_STEP:
            return False
        lags = round(0.75 * stride * RATE), round(1.25 * stride * RATE)
        correlation, lag = best_repeat(np.array(self._peaks.smooth), *lags)
        if correlation <= WALKING_CORRELATION or self._is_waved():
            return False
        self._peaks.period = min(max(lag / RATE / 2, SHORTEST_STEP), LONGEST_STEP)
        self._unproven = 0
        return True

    def _is_waved(self) -> bool:
        """Whether the last second shook the device sideways far more than up and down."""
        axes = list(zip(*self._accels, strict=True))
        up = unit((sum(axes[0]), sum(axes[1]), sum(axes[2])))
        bounce = deviation([dot(accel, up) for accel in self._accels])
        return bounce < VERTICAL_SHARE * math.hypot(*map(deviation, axes))

    def _step(self, peak: Peak) -> Step:
        self._count += 1
        change = peak.swing - self._usual_swing
        self._usual_swing += change * (max(RISING, 1 / self._count) if change > 0 else FALLING)
        duration = peak.interval if peak.interval <= LONGEST_STEP else self._peaks.period
        return Step(peak.t, duration, peak.swing, peak.swing / self._usual_swing)
