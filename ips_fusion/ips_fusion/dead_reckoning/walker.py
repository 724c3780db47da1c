"""Turn a walker's steps and heading into moves."""

import cmath
import math
from collections.abc import Sequence

from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.dead_reckoning.peaks import LONGEST_STEP
from ips_fusion.dead_reckoning.steps import LONGEST_GAP, PAUSE, Step, StepDetector
from ips_fusion.dead_reckoning.stride import step_length
from ips_fusion.dead_reckoning.time_series import TimeSeries
from ips_fusion.measurements import Imu

EASING_TIME = 0.5  # s over which `place` takes a step
EASING_SPEED = 2.5  # m/s at which it catches up with several
RUN_IN = 0.5  # s of samples whose peaks are of steps taken before them; fitted on mall surveys


class Walker:
    """`place` is the sum of the moves, easing from one to the next so that it never jumps."""

    def __init__(self, headings: TimeSeries[float]) -> None:
        self.place = TimeSeries(0j)
        self.stride_scale = 1.0
        self._headings = headings
        self.detector = StepDetector()
        self._walked = 0j
        self._t, self._began = -math.inf, math.inf
        self._last_step: Step | None = None

    def feed(self, imu: Imu) -> Sequence[Move]:
        before, self._t, self._began = self._t, imu.t, min(self._began, imu.t)
        steps = self.detector.feed(imu.t, imu.accel)
        if steps:
            self._last_step = steps[-1]
            moves = [self._move(step) for step in steps]
        elif LONGEST_GAP < imu.t - before < PAUSE:
            moves = self._bridge(before)
        else:
            return ()
        self._ease(sum(move.shift for move in moves))
        return moves

    def _move(self, step: Step) -> Move:
        headings = self._headings
        # Over a whole stride, the hips' swing cancels and only a real turn is left.
        turn = (headings.at(step.t) - headings.at(step.t - 2 * step.duration)) / 2
        heading = headings.mean(step.t - step.duration / 2, step.t)
        seen = min(max((step.t - self._began - RUN_IN) / step.duration, 0.0), 1.0)
        shift = cmath.rect(seen * step_length(step, turn) * self.stride_scale, heading)
        return Move(step.t, shift.real, shift.imag, guessed=seen < 1)

    def _bridge(self, gap_start: float) -> list[Move]:
        """Someone who was walking when the samples stopped has probably walked on."""
        last, self._last_step = self._last_step, None
        if not last or gap_start - last.t > LONGEST_STEP:
            return []
        count = int((self._t - last.t) / last.duration)
        times = [last.t + last.duration * (number + 1) for number in range(count)]
        length = step_length(last) * self.stride_scale
        shifts = [cmath.rect(length, self._headings.at(t)) for t in times]
        return [
            Move(t, shift.real, shift.imag, guessed=True)
            for t, shift in zip(times, shifts, strict=True)
        ]

    def _ease(self, shift: complex) -> None:
        here = self.place.at(self._t)
        self._walked += shift
        arrival = self._t + max(EASING_TIME, abs(self._walked - here) / EASING_SPEED)
        self.place = TimeSeries(here)
        self.place.add(self._t, here)
        self.place.add(arrival, self._walked)
