"""Share one core fairly among tags."""

import math
import time
from collections.abc import Iterator

MEMORY = 1.0  # s over which use of the processor counts against a tag


class Turns:
    """Those who have used least go first, so a greedy tag gets only what the others leave."""

    def __init__(self) -> None:
        self._used: dict[str, float] = {}
        self._faded_at = time.monotonic()

    @property
    def load(self) -> float:
        """The share of a core that turns have taken lately."""
        return sum(self._used.values()) / MEMORY

    def join(self, name: str) -> None:
        self._used[name] = 0.0

    def leave(self, name: str) -> None:
        del self._used[name]

    def round(self, seconds: float) -> Iterator[str]:
        """Each name at most once, until the time is up. Asking for the next ends a turn."""
        began = time.monotonic()
        fade, self._faded_at = math.exp((self._faded_at - began) / MEMORY), began
        self._used = used = {name: spent * fade for name, spent in self._used.items()}
        before = began
        for name in sorted(used, key=used.__getitem__):
            yield name
            after = time.monotonic()
            used[name] += after - before
            before = after
            if after - began > seconds:
                return
