"""What every format of recording offers."""

import logging
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

from ips_fusion.measurements import Fix, Mark, Measurement, source_of


class Recording(ABC):
    """Measurements and truth on disk. `notes` counts, by reason, what reading fixed or dropped."""

    # Its scans have no times, and so no order: they are numbered, and each is located by itself.
    untimed = False

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: Counter[str] = Counter()
        self._warned: set[str] = set()

    @property
    def name(self) -> str:
        path = self.path.resolve() if self.path.name in ("", "..") else self.path
        return path.name if path.is_dir() and path.suffix != ".bag" else path.stem

    @abstractmethod
    def measurements(self) -> Iterator[Measurement]:
        """In stamp order and bounded memory. Each call starts again. Never holds truth."""

    def measurements_for(self, sources: Collection[str]) -> Iterator[Measurement]:
        """The measurements, less those of other sources. Some formats save time."""
        wanted = {None, *sources}
        return (each for each in self.measurements() if source_of(each) in wanted)

    @abstractmethod
    def truth(self) -> list[Mark]:
        """In time order."""

    def fixes(self) -> list[Fix]:
        """Its positions from elsewhere, in time order."""
        return [each for each in self.measurements_for(["fixes"]) if isinstance(each, Fix)]

    def transforms(self) -> Iterator[tuple[float, str, bytes]]:
        """Stamp, topic and serialised message of /tf_static, and then of /tf in stamp order."""
        yield from ()

    def on_floor(self, floor: str) -> "Recording":
        """The part that was made on that floor, if it says that it spans several."""
        return self

    def _note(self, counts: Counter[str]) -> None:
        """Keep one pass's counts, so that reading again does not count again."""
        self.notes |= counts

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            logging.getLogger(__name__).warning("%s", message)
