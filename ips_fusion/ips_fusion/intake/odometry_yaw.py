"""Judge odometry's yaw by the way that it moves, since a robot mostly goes the way it faces."""

import cmath
import math

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.odometry import FASTEST_TURN

WITNESSES = 3  # stretches in a row; a reset spoils one, and a glitch two
MOVING = 0.02  # m in a stretch, which gives a course
PROOF = 20  # stretches
WIDE_TURN = 20.0  # degrees; as radians, that would be three whole turns
STRAIGHT = 2.0  # rad/m
MEMORY = 100  # stretches
SIDEWAYS = 0.25  # mean square of the sine of the course from the yaw: 30°
STEADY, UNSTEADY = 0.97, 0.7  # mean resultant lengths


class OdometryYaw:
    """A yaw is `mirrored` if it turns against the course, and `sideways` if it is far from it.

    An omnidirectional base is neither.
    """

    def __init__(self, omnidirectional: bool) -> None:
        self.in_degrees = self.mirrored = False
        self._omnidirectional = omnidirectional
        self._course: float | None = None
        self._spinning = self._moved = self._compared = self._agreeing = 0
        self._agreed_from = 0.0
        # Means of the course less the yaw, and plus it. They are doubled, to allow for reversing.
        self._along = self._against = 0j

    @property
    def sideways(self) -> bool:
        return self._compared > PROOF and (1 - self._along.real) / 2 > SIDEWAYS

    def judge(self, before: float, after: float, shift: complex, seconds: float) -> None:
        """Take one stretch, with its yaws as they were sent and its `shift` in metres."""
        turn = abs(after - before)
        wrapped = abs(turn - math.tau) < 1 and max(abs(before), abs(after)) <= math.tau
        self._spinning = self._spinning + 1 if turn > FASTEST_TURN * seconds and not wrapped else 0
        course = cmath.phase(shift) if abs(shift) > MOVING else None
        agrees = course is not None and self._agrees_in_degrees(course, after)
        if not self.in_degrees and (agrees or self._spinning >= WITNESSES):
            self.in_degrees, self._compared = True, 0
        self._moved += course is not None
        last, self._course = self._course, course
        if course is None or last is None or self._omnidirectional:
            return
        unit = math.radians(1) if self.in_degrees else 1.0
        turn = wrap(unit * (after - before))
        # Jitter has no course, and a frame ahead of the axle swings sideways in a tight turn.
        if max(abs(wrap(course - last)), abs(turn)) < STRAIGHT * abs(shift):
            self._compare(course, unit * before + turn / 2)

    def _agrees_in_degrees(self, course: float, yaw: float) -> bool:
        """A yaw in radians that is not wrapped may agree by chance, but not through a turn."""
        if abs(yaw) <= math.tau:
            return False
        if not self._agreeing:
            self._agreed_from = yaw
        as_degrees, as_radians = (abs(wrap(course - each)) for each in (math.radians(yaw), yaw))
        self._agreeing = self._agreeing + (as_radians > 0.3) if as_degrees < 0.1 else 0
        tested = self._moved < PROOF or abs(yaw - self._agreed_from) > WIDE_TURN
        return tested and self._agreeing >= 3 * WITNESSES

    def _compare(self, course: float, yaw: float) -> None:
        self._compared += 1
        weight = 1 / min(self._compared, MEMORY)
        self._along += weight * (cmath.rect(1, 2 * (course - yaw)) - self._along)
        self._against += weight * (cmath.rect(1, 2 * (course + yaw)) - self._against)
        # Driving straight keeps both steady, and says nothing.
        along, against = abs(self._along), abs(self._against)
        # A base that slides may seem mirrored for two legs, but not for a third.
        if against < STEADY:
            self.mirrored = False
        elif self._compared > PROOF and along < UNSTEADY:
            self.mirrored = True
