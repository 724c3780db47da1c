"""Steer a gyro's heading towards north, so slowly that passing steel does not turn it."""

NORTH_TIME = 40.0  # s over which north corrects the gyro
GATE = 0.6  # rad of disagreement, beyond which the compass is taken to be bent
SETTLING = 2.0  # s of evidence before the heading can overrule the compass
PATIENCE = 30.0  # s of such disagreement, after which the gyro was the one at fault


class CompassCorrection:
    """A running mean of the disagreement, then a loop that also learns the gyro's drift."""

    def __init__(self) -> None:
        self._age = self._overruled_for = self._drift = 0.0

    @property
    def has_lost_north(self) -> bool:
        return self._overruled_for > PATIENCE

    def correction(self, error: float, dt: float) -> float:
        """What to add to a heading that lies `error` short of the compass's."""
        if abs(error) > GATE and self._age > SETTLING:
            self._overruled_for += dt
            return self._drift * dt
        self._overruled_for = 0.0
        self._age = min(self._age + dt, NORTH_TIME)
        self._drift += error * dt / (2 * NORTH_TIME**2)
        return (self._drift + error / self._age) * dt if dt else 0.0
