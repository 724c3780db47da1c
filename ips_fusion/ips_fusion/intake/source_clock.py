"""What is known of one source's clock."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ips_fusion.measurements import Measurement

SHIFTED = ": its stamps are shifted to fit"
IN_SECONDS = ": are the stamps of both in seconds?"
LEAP = 10.0  # s between two stamps, beyond which the second may be a stray
TOGETHER = 1.0  # s within which two loggers begin or end, beyond their own periods
HARMLESS = 1.5  # s more, as when two are started and stopped by hand


def source_name(measurement: Measurement) -> str:
    """Measurements with one name share a clock."""
    source = getattr(measurement, "source", "")
    return measurement.kind.topic + (f" ({source})" if source else "")


@dataclass(frozen=True, slots=True)
class Offset:
    source: str
    lead: float  # s by which its clock is ahead
    description: str


@dataclass(slots=True)
class OutOfStep:
    """A run of a source's stamps that are out of time."""

    first: tuple[float, float]  # its first stamp, and the time then
    moved_at: float  # its stamp when the time or the master's stamps last moved
    moved_to: tuple[float, float]
    least_lead: float = math.inf
    since_moved: int = 0  # its measurements since then
    moves: int = 0  # of the time, between its measurements
    waited: bool = False  # whether the time has moved without reaching them


@dataclass(slots=True)
class SourceClock:
    name: str
    rank: int
    offset: float = 0.0  # s that it is ahead
    first: float = math.inf  # of its stamps that were in time
    newest: float = -math.inf
    gaps: tuple[float, float] = (0.0, 0.0)  # the last two between them
    set_back_to: float = -math.inf  # when it last broke the time
    in_step: bool = False  # whether it was, when it was last compared with the master
    racing: bool = False
    frozen: bool = False
    held: list[Measurement] = field(default_factory=list)
    out: OutOfStep | None = None
    remark: str = ""
    suspected: Offset | None = None  # from where it began and ended

    @property
    def has_leapt(self) -> bool:
        """Whether its last held stamp is too far from the rest for them to vouch for it."""
        if len(self.held) < 2:
            return False
        first, previous, last = self.held[0].t, self.held[-2].t, self.held[-1].t
        return last - previous > max(LEAP, 2 * max(*self.gaps, previous - first))

    def note(self, t: float) -> None:
        if t > self.newest:
            gap = t - self.newest if self.newest > -math.inf else 0.0
            self.gaps, self.newest = (self.gaps[1], gap), t
            self.first = min(self.first, t)

    def broke(self, before: float, after: float) -> None:
        """It has moved the time, with no link between the two."""
        if after < before < self.set_back_to + LEAP and self.newest > -math.inf:
            self.remark = f"the stamps of {self.name} keep going back: send them in order"
        elif not self.offset:
            self.remark = ""
        self.set_back_to = after if after < before else -math.inf

    def forget(self) -> None:
        """Time has broken, so its earlier stamps say nothing."""
        self.first, self.newest, self.in_step, self.out = math.inf, -math.inf, False, None

    def out_of_step(self, t: float, now: float, master: SourceClock) -> OutOfStep:
        times = now, master.newest  # a master that trails the time is still alive
        # Before there was a time, there was nothing to be out of step with.
        if not self.out or self.out.first[1] == -math.inf < now:
            self.out = OutOfStep((t, now), t, times)
        out = self.out
        out.least_lead = min(out.least_lead, t - now)
        if times != out.moved_to:
            out.moved_at, out.moved_to, out.since_moved = t, times, 0
            out.moves += 1
        out.since_moved += 1
        return out

    def time_moved(self) -> None:
        """What is still held is ahead. Otherwise it may only have spoken between two stamps."""
        if self.out:
            self.out.waited |= bool(self.held)
            self.in_step = not self.out.waited
            self.out = None if self.in_step else self.out

    def describe(self, lead: float, other: SourceClock) -> str:
        if abs(lead) > 86400:
            return f"the clock of {self.name} is on another epoch than that of {other.name}"
        way = "ahead of" if lead > 0 else "behind"
        return f"the clock of {self.name} is {abs(lead):.1f} s {way} that of {other.name}"

    def describe_rate(self, slower: SourceClock) -> str:
        return f"the clock of {self.name} runs far faster than that of {slower.name}"

    def warnings(self, master: SourceClock) -> list[str]:
        found = [self.remark] if self.remark else []
        if self.racing:
            found.append(f"{self.describe_rate(master)}, so it is set aside{IN_SECONDS}")
        if self.frozen:
            found.append(
                f"the clock of {self.name} stands still, so it is set aside: is each message"
                " stamped anew?"
            )
        return found

    def compare_span(self, other: SourceClock) -> None:
        """Sorting a recording by stamp hides an offset, but for where a source begins and ends."""
        begins, ends = self.first - other.first, self.newest - other.newest
        lead, slack = min(begins, ends, key=abs), TOGETHER + max(*self.gaps, *other.gaps)
        overlap = abs(lead) < (other.newest - other.first) / 2
        if abs(begins - ends) < slack and abs(lead) > slack + HARMLESS and overlap:
            self.suspected = Offset(self.name, lead, self.describe(lead, other))
            self.remark = self.remark or (
                f"{self.name} both begins and ends {abs(lead):.0f} s"
                f" {'after' if lead > 0 else 'before'} {other.name}: if its clock is off by that"
                " much, the track is wrong"
            )
