"""Share one core fairly among tags."""

import math
import time
from collections.abc import Iterator

TIME_CONSTANT = 1.0  # s in which past use of the CPU decays to 1/e


class Scheduler:
    """Fair share: the tags that have used least CPU go first, so none can starve the rest."""

    def __init__(self) -> None:
        self._used: dict[str, float] = {}
        self._decayed_at = time.monotonic()

    @property
    def load(self) -> float:
        """The share of a core that the tags have used lately."""
        return sum(self._used.values()) / TIME_CONSTANT

    def add(self, name: str) -> None:
        self._used[name] = 0.0

    def remove(self, name: str) -> None:
        del self._used[name]

    def round(self, seconds: float) -> Iterator[str]:
        """Each name at most once, until the time is up. A slice ends when the next is asked for."""
        began = time.monotonic()
        decay, self._decayed_at = math.exp((self._decayed_at - began) / TIME_CONSTANT), began
        self._used = used = {name: spent * decay for name, spent in self._used.items()}
        before = began
        for name in sorted(used, key=used.__getitem__):
            yield name
            after = time.monotonic()
            used[name] += after - before
            before = after
            if after - began > seconds:
                return
