"""Follow each source's clock, and keep one time for all.

One source is the master: odometry, else the IMU, else whichever is talking. Only its stamps move
the time, and a jump in them counts only once more stamps have followed it. Another source that
stays out of step is waited for, if it is a little late, or else has its stamps shifted. But a
motion sensor that lost the time to another clock takes it back. One whose clock races or stands
still is set aside.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ips_fusion.intake.drops import DropLog
from ips_fusion.intake.reordering import MOST_PENDING
from ips_fusion.intake.source_clock import (
    IN_SECONDS,
    LEAP,
    SHIFTED,
    Offset,
    OutOfStep,
    SourceClock,
    source_name,
)
from ips_fusion.measurements import Fix, Imu, Measurement, Odometry

RANKS = {Odometry: 0, Imu: 1}  # transforms must be on the odometry's clock
STEP = 0.3  # s by which one stamp may lead the time, and over which a jump must be kept up
BACK = 1.0  # s by which one may trail it
WITNESSES = 5  # measurements that it takes to turn time back
BATCH = 30  # readings that may come between two stamps of a motion sensor
MANY = 100  # stamps of the master that show its rate, however little they span
RACING = 3.0  # times the master's rate, which no delay in delivery explains
LASTING = 2.0  # s for which a source must be out of step before its clock is blamed
LONGEST_WAIT = 0.5  # s for a late source
LONGEST_GAP = 600.0  # s without input that rows still bridge
FAR = "stamp far from the others"


@dataclass(frozen=True, slots=True)
class Jump:
    """Time has broken: it goes on from `after`, with no link to `before`."""

    before: float
    after: float
    new_source: bool  # whether that is another source's time


Event = Measurement | Jump | float  # a number is the time


class Clocks:
    """`now` is the master's newest stamp, and `wait` how long to wait for the others."""

    def __init__(self, drops: DropLog, lag: float) -> None:
        self.now = self._advanced = -math.inf
        self.lag, self._wait = lag, 0.0
        self._drops = drops
        self._sources: dict[object, SourceClock] = {}
        self._master = SourceClock("", len(RANKS) + 1)
        self._kept_step = False  # whether a master that replaced a better one was in step with it
        self._holding = False  # whether any source may have held measurements

    @property
    def wait(self) -> float:
        return max(self.lag, self._wait)

    def follow(self, measurements: Iterable[Measurement]) -> Iterator[Event]:
        """The measurements once they are known to be in time, on the common clock.

        The time comes between them, whenever it has moved.
        """
        for each in measurements:
            source = self._sources.get((type(each), getattr(each, "source", ""))) or self._add(each)
            measurement = replace(each, t=each.t - source.offset) if source.offset else each
            t, now = measurement.t, self.now
            if t <= now - BACK - self.lag or (t > now + STEP and t > self._horizon(source)):
                yield from self._hold(source, measurement)
                yield self.now
                continue
            if source.held:
                self._dismiss(source, [held for held in source.held if abs(held.t - t) <= BACK])
            source.note(t)
            source.in_step, source.racing, source.frozen = True, False, False
            if source.rank < self._master.rank:
                self._master = source
            if t < now and source is not self._master and t < now - self.wait:
                self._judge_lateness(source, t)
            else:
                source.out = None
            yield measurement
            if t > now and (source is self._master or t > now + STEP):
                self.now = t
                if self._holding:
                    yield from self._release(self._oldest(now), t)
                yield t

    def advance(self, t: float) -> list[Measurement]:
        """Time has reached `t` by another clock, which vouches for stamps up to it."""
        self._advanced = max(self._advanced, t)
        since = t - LONGEST_GAP if self.now == -math.inf else self._oldest(self.now)
        released = self._release(since, t)
        self.now = max([self.now, *(each.t for each in released)])
        return released

    def finish(self) -> list[Measurement]:
        """The input has ended, so nothing can speak against stamps a little way ahead."""
        held = [source.held[0].t for source in self._sources.values() if source.held]
        start = self.now if self.now > -math.inf else min(held, default=0.0)
        released = self._release(start - BACK, start + LONGEST_GAP)
        for source in self._sources.values():
            self._dismiss(source, [])
        best = min(self._sources.values(), key=lambda source: source.rank, default=self._master)
        for source in self._sources.values():
            if source.rank > best.rank:
                source.compare_span(best)
        return released

    def suspected_offsets(self) -> list[Offset]:
        return [each.suspected for each in self._sources.values() if each.suspected]

    def warnings(self) -> list[str]:
        sources = self._sources.values()
        return [warning for source in sources for warning in source.warnings(self._master)]

    def _add(self, measurement: Measurement) -> SourceClock:
        key = type(measurement), getattr(measurement, "source", "")
        self._sources[key] = SourceClock(source_name(measurement), RANKS.get(key[0], len(RANKS)))
        return self._sources[key]

    def _oldest(self, now: float) -> float:
        """The stamp up to which a measurement is out of time."""
        return now - BACK - self.lag

    def _horizon(self, source: SourceClock) -> float:
        """The latest stamp that is in time. A master that is always slow may lead by more."""
        step = max(STEP, 2 * min(source.gaps)) if source is self._master else STEP
        return max(self.now, self._advanced) + step

    def _judge_lateness(self, source: SourceClock, t: float) -> None:
        out = source.out_of_step(t, self.now, self._master)
        if self.now - out.first[1] < LASTING:
            return
        if out.least_lead < -LONGEST_WAIT:
            self._shift(source, out.least_lead)
            return
        self._wait, source.out = 0.02 - out.least_lead, None
        source.remark = (
            f"{source.name} arrives {-out.least_lead:.2f} s late, or its clock is behind: poses"
            " wait for it; raise reorder_lag to accept that"
        )

    def _hold(self, source: SourceClock, measurement: Measurement) -> list[Event]:
        """Keep a measurement that is out of time, until more show whether the time has jumped."""
        t, held = measurement.t, source.held
        if held and not (self._continues(held, t) and len(held) < MOST_PENDING):
            self._dismiss(source, [])
            source.out = None
        source.held.append(measurement)
        self._holding = True
        out, unseen = source.out_of_step(t, self.now, self._master), source.newest == -math.inf
        span, stalled = t - out.first[0], t - out.moved_at
        if source.has_leapt:
            return []
        if self.now == -math.inf:
            return self._jump(source) if span > 0 else []
        # A backlog is late, but its own stamps do not go back.
        may_jump = t > self.now or (
            len(source.held) >= WITNESSES and (unseen or t < source.newest - BACK)
        )
        if source is self._master or (unseen and source.rank < self._master.rank):
            return self._jump(source) if may_jump and span >= STEP else []
        patience = STEP if 0 < t - self.now < LONGEST_GAP else LASTING if unseen else 2 * STEP
        if may_jump and stalled >= patience and self._is_credible(source, out):
            return self._jump(source)
        return self._judge_clock(source, out, span)

    def _judge_clock(self, source: SourceClock, out: OutOfStep, span: float) -> list[Event]:
        """Shift or set aside a source whose stamps stay out of step. Gives what now fits."""
        t, elapsed = source.held[-1].t, self.now - out.first[1]
        outruns = t > self.now and span > RACING * max(elapsed, LASTING)
        racing = outruns and len(source.held) >= WITNESSES
        # A master whose clock is far too slow would take many minutes to reach LASTING.
        if span < 0 or (elapsed < LASTING and not (racing and out.moves > MANY)):
            return []
        source.out = None  # to judge afresh, since its clock may drift
        source.racing, source.frozen = racing, span == 0
        catching_up = t < self.now and span > elapsed + BACK
        if racing or source.frozen or catching_up:
            self._dismiss(source, [])
        elif source.rank < self._master.rank and not self._kept_step:
            return self._jump(source)
        elif abs(out.least_lead) > LONGEST_WAIT:
            self._shift(source, out.least_lead)
            if elapsed > RACING * span:
                source.remark = self._master.describe_rate(source) + IN_SECONDS
            return [*self._release(self._oldest(self.now), self.now)]
        return []

    def _continues(self, held: list[Measurement], t: float) -> bool:
        """Late stamps that have caught up with the time were a backlog, and no step back."""
        caught_up = held[0].t < self.now - BACK and self.now < t
        return held[-1].t - BACK < t < held[-1].t + LONGEST_GAP and not caught_up

    def _is_credible(self, source: SourceClock, out: OutOfStep) -> bool:
        """By a clock that races, one batch of readings spans a long silence of the master's."""
        batched = not isinstance(source.held[0], Fix)
        doubted = batched and not source.in_step and source.rank > self._master.rank
        return not source.racing and (not doubted or out.since_moved >= BATCH)

    def _jump(self, source: SourceClock) -> list[Event]:
        before, first, after = self.now, source.held[0].t, max(each.t for each in source.held)
        foreign = source.newest == -math.inf and source.rank < self._master.rank
        # A new master may begin at any time between two stamps of a slow one.
        longest = 2 * max(self._master.gaps) if foreign else LONGEST_GAP
        broken = before > -math.inf and not 0 < first - before < longest
        jump = Jump(before, first, source.newest == -math.inf)
        if source.rank > self._master.rank:
            self._kept_step = source.in_step and 0 < first - before < LEAP
        if broken and jump.new_source:
            self._master.remark = self._master.describe(before - first, source)
        if broken:
            source.broke(before, first)
            self._advanced = -math.inf
            for each in self._sources.values():
                each.forget()
        self._master, self.now, source.out = source, after, None
        if before == -math.inf:
            return [*self._release_first(first)]
        # When a bag loops, its slow sources may speak first.
        earliest = first - (BACK if jump.new_source else LEAP)
        released = self._release(earliest if broken else self._oldest(before), after)
        return [jump, *released] if broken else [*released]

    def _release_first(self, first: float) -> list[Measurement]:
        """A fix or scan may come long before the rest. A motion sensor would have spoken again."""
        for each in self._sources.values():
            if each.rank < self._master.rank:
                self._dismiss(each, [held for held in each.held if held.t > first - BACK])
        return self._release(first - LONGEST_GAP, self.now)

    def _shift(self, source: SourceClock, lead: float) -> None:
        offset = source.offset + lead if abs(source.offset + lead) > LONGEST_WAIT else 0.0
        source.held = [replace(each, t=each.t + source.offset - offset) for each in source.held]
        self._dismiss(source, [each for each in source.held if each.t > self.now - self.wait])
        source.offset, source.out, source.newest = offset, None, self.now
        remark = source.describe(offset, self._master) + SHIFTED
        source.remark = remark if offset else ""

    def _release(self, since: float, until: float) -> list[Measurement]:
        """The held measurements that are in time, as it moves from `since` to `until`."""
        released: list[Measurement] = []
        for source in self._sources.values():
            late = source.held and source.held[-1].t <= since
            if source.held and not (late or source.racing):
                released += (due := [m for m in source.held if since < m.t <= until + STEP])
                source.held = [m for m in source.held if not since < m.t <= until + STEP]
                for each in due:
                    source.note(each.t)
                source.time_moved()
        self._holding = any(source.held for source in self._sources.values())
        return released

    def _dismiss(self, source: SourceClock, kept: list[Measurement]) -> None:
        spared = set(map(id, kept))
        for each in source.held:
            if id(each) not in spared:
                self._drops.drop(each, FAR)
        source.held = kept
