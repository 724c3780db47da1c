"""Notice when a motion sensor stops reporting travel.

The tag has probably stopped. But dead encoders look the same, and so does a walker on an escalator.
"""

from dataclasses import dataclass

from ips_fusion.dead_reckoning.odometry import PARKED

PAUSE = 1.5  # s with no travel that make a stop: longer than the slowest step


@dataclass(frozen=True)
class Stop:
    """When travel was last reported, and its velocity then, in the motion frame."""

    t: float
    velocity: complex


class Stops:
    """`current` is the stop that the tag is said to be in."""

    def __init__(self) -> None:
        self.current: Stop | None = None
        self._last_travel: Stop | None = None

    def reported(self, t: float, velocity: complex) -> None:
        """`t` is the sensor's own time, since one that is slow or silent has not said "stop"."""
        if abs(velocity) > PARKED:
            self._last_travel = Stop(t, velocity)
        last = self._last_travel
        self.current = last if last and t - last.t > PAUSE else None
