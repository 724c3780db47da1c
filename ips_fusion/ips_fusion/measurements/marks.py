"""Truth."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Mark:
    """Where the tag truly was. Not a `Measurement`, so that it cannot reach a filter by mistake.

    What is unknown is NaN: a room-only survey gives nothing but `cell`.
    """

    t: float
    x: float = math.nan
    y: float = math.nan
    z: float = math.nan
    cell: str = ""
