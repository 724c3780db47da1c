"""The random walk that stands in for a motion sensor: a velocity that lasts some seconds."""

import math

from ips_fusion.dead_reckoning.moves import Coast

PERSISTENCE = 12.0  # s for which a velocity lasts
INERTIAL_PERSISTENCE = 40.0  # s, when an IMU reports turns and changes of speed


def velocity_sigma(speed: float) -> float:
    """The long-run standard deviation along each axis."""
    return speed / math.sqrt(2)


def decay_and_noise(coast: Coast, speed: float) -> tuple[float, float]:
    """As an Ornstein-Uhlenbeck process: the share of velocity that lasts, and the sigma added."""
    persistence = INERTIAL_PERSISTENCE if coast.turn or coast.acceleration else PERSISTENCE
    decay = math.exp(-coast.duration / persistence)
    return decay, velocity_sigma(speed) * math.sqrt(1 - decay**2)
