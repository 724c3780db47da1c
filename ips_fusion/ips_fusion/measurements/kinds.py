"""How a kind of measurement is declared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from ips_fusion.measurements.ros_fields import Maker

LATEST_STAMP = 1e11  # s; beyond this a stamp is not in seconds


@dataclass(frozen=True, kw_only=True)
class Kind:
    """Where measurements of one kind are found."""

    meaning: str  # for the reference page
    sources: tuple[str, ...] = ()  # its names in `--sources`; none if it is always used

    file: str  # in a folder of CSV files
    columns: str  # a heading for each field after `t`, in order; commas join those of a vector
    # Beside the `rival` columns these mean something else, unless the file's name has this pattern.
    rival: str = ""
    named: str = ""

    topic: str
    message_type: str
    scans: bool = False  # one message holds all the measurements of one stamp
    on_map: bool = False  # the message's frame must be the map's


@dataclass(frozen=True, slots=True)
class Measurement:
    """Something that a sensor reported at time `t`. Fields hold numbers, text or tuples."""

    kind: ClassVar[Kind]

    t: float

    def fault(self) -> str | None:
        """Why the values cannot be used, if so. Write comparisons so that NaN fails them."""
        return None

    @classmethod
    def from_message(cls, message: Any) -> list["Measurement"]:
        """All that the message holds, unchecked."""
        raise NotImplementedError

    @staticmethod
    def to_message(batch: Sequence[Any], make: Maker) -> dict[str, Any]:
        """The fields of the message for one measurement, or for a scan of them."""
        raise NotImplementedError


# By topic. At one stamp, every format gives the kinds in this order, and so the same track.
KINDS: dict[str, type[Measurement]] = {}

Declared = TypeVar("Declared", bound=type[Measurement])


def declare(kind: Kind) -> Callable[[Declared], Declared]:
    """A class decorator that makes a measurement known to every reader, writer and node."""

    def register(declared: Declared) -> Declared:
        declared.kind = kind
        KINDS[kind.topic] = declared
        return declared

    return register


def fault_in(measurement: Measurement) -> str | None:
    """Why a measurement cannot be used, if so."""
    if not abs(measurement.t) < LATEST_STAMP:
        return "stamp missing or out of range"
    return measurement.fault()


def source_of(measurement: Measurement) -> str | None:
    """Its name in `--sources`, if it has one. A kind with several has a field that says which."""
    return getattr(measurement, "source", None) or next(iter(measurement.kind.sources), None)
