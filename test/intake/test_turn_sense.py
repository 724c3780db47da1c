"""A gyro and a quaternion that turn the same way, or not."""

import math

import pytest

from ips_fusion import Imu
from ips_fusion.intake.imu_units import ImuUnits


def blamed(rate, period, sign, seconds=10):
    """The quaternion is renewed every `period` seconds."""
    check = ImuUnits()
    for tick in range(100 * seconds):
        half = sign * rate * period * (tick / 100 // period) / 2
        orientation = 0, 0, math.sin(half), math.cos(half)
        check.corrected(Imu(tick / 100, (0, 0, 9.81), (0, 0, rate), orientation))
    return any("turns against" in warning for warning in check.warnings)


@pytest.mark.parametrize("rate", [0.2, 1, -3.4, 7, 12])
def test_a_sound_spin_is_not_blamed_however_slow_the_quaternion(rate):
    assert not any(blamed(rate, period, 1) for period in (0.01, 0.1, 0.28, 0.5, 1))


@pytest.mark.parametrize(("rate", "seconds"), [(0.2, 10), (1, 3), (-3.4, 3), (7, 3), (12, 3)])
def test_a_mirrored_one_is_blamed_as_soon_as_it_has_turned_far_enough(rate, seconds):
    assert blamed(rate, 0.02, -1, seconds)
