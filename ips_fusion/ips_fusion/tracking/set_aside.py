"""For how long a motion sensor that the others contradicted is left out."""

import math

ALIVE = 1.0  # m that it must report, since dead encoders and a parked robot look the same; chosen


class SetAside:
    """Until a time, and if it `must_move`, also until it has reported some travel."""

    def __init__(self, until: float = -math.inf, must_move: bool = False) -> None:
        self.until, self._must_move, self._shift = until, must_move, 0j

    def moved(self, shift: complex) -> None:
        self._shift += shift
        self._must_move &= abs(self._shift) < ALIVE

    def holds(self, t: float) -> bool:
        return self._must_move or t < self.until
