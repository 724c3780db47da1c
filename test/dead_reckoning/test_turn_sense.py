"""A gyro and a quaternion that turn the same way, or not."""

import pytest

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.turn_sense import TurnSense


def spun(rate, period, sign):
    sense = TurnSense()
    for tick in range(round(3 / period)):
        sense.turned(rate * period)
        sense.compare(tick * period, wrap(sign * rate * period * tick))
    return sense.contradictory


@pytest.mark.parametrize("rate", [1, -3.4, 7, 12])
def test_a_sound_spin_is_not_blamed_however_slow_the_quaternion(rate):
    assert not any(spun(rate, period, 1) for period in (0.01, 0.1, 0.28, 0.5, 1))
    assert spun(rate, 0.02, -1)
