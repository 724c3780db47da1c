"""The engine's front door: measurements in any order go in, estimates come out."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ips_fusion.arrays import Floats
from ips_fusion.declarations import declarations
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate, Start
from ips_fusion.intake.clocks import BACK, LASTING, LONGEST_GAP, Clocks, Event, Jump
from ips_fusion.intake.drops import DropLog
from ips_fusion.intake.reordering import Reorderer
from ips_fusion.intake.repeats import STUCK, Repeats
from ips_fusion.intake.source_clock import Offset
from ips_fusion.intake.units import Units
from ips_fusion.measurements import Measurement
from ips_fusion.models.floor import floor_model
from ips_fusion.settings import Settings
from ips_fusion.site.model import FloorPlan, Site
from ips_fusion.tracking.health import Health, health_of
from ips_fusion.tracking.segment import Segment

OFF_THE_MAP = 2.0  # m
LEAST_SIGMA, LEAST_YAW_SIGMA = 0.1, 0.05  # of a start: m and rad
JOINED_LATE = 60.0  # s of a looping bag that the tracker may have missed at first
CLOCK_STEP = 10.0  # s by which a clock may be corrected, with the tag still where it was


class Tracker:
    """Follows one tag through a site, with an estimate at every multiple of `1 / settings.rate`.

    Without `start` it finds the tag itself. With `smooth`, estimates use later input too, and so
    come a minute or so late, the last of them from `finish`.
    """

    def __init__(
        self,
        site: Site,
        settings: Settings | None = None,
        *,
        start: Start | None = None,
        smooth: bool = False,
    ) -> None:
        self._site, self._settings, self._smooth = site, settings or Settings(), smooth
        self._floors = [floor_model(floor, self._settings) for floor in site.floors]
        self._settings = self._with_filter(self._settings)
        self._first_start = self._checked(start)
        self._drops = DropLog()
        beacons = [each for floor in site.floors for each in floor.beacons]
        self._units = Units(beacons, self._drops, self._settings.carrier == "omnidirectional")
        self._clocks = Clocks(self._drops, self._settings.reorder_lag)
        self._repeats = Repeats()
        self._was_informed = False
        self._begin(self._first_start)

    @property
    def estimate(self) -> Estimate | None:
        """The newest estimate."""
        return self._segment.newest

    @property
    def settings(self) -> Settings:
        """The settings in use, with the filter that `auto` stands for."""
        return self._settings

    @property
    def informed(self) -> bool:
        """Whether the estimates rest on anything: a start, a fix, a known transmitter or motion."""
        return (
            self._was_informed
            or self._segment.localiser.monitor.informed
            or self._segment.motion.moved
        )

    def feed(self, measurement: Measurement) -> list[Estimate]:
        """Take one measurement, and give the estimates that have become final.

        A bad measurement is dropped and counted. If time jumps back, tracking starts afresh.
        """
        return self.feed_block((measurement,))

    def feed_block(self, measurements: Iterable[Measurement]) -> list[Estimate]:
        """As `feed` for each in turn, and faster. Where blocks begin and end changes nothing."""
        return self._accept(self._clocks.follow(self._units.checked(measurements)))

    def advance(self, t: float) -> list[Estimate]:
        """Time has reached `t` with no input. Gives the estimates that have become final."""
        if self._time > -math.inf and not t - self._time < LONGEST_GAP:
            return []
        self._accept(self._clocks.advance(t))
        return self._pass_time(t) if self._clocks.now > -math.inf else []

    def finish(self) -> list[Estimate]:
        """The input has ended. Gives the remaining estimates."""
        self._accept(self._clocks.finish())
        return self._end_segment()

    def restart(self, start: Start | None = None, at: float | None = None) -> None:
        """Track from `start`, where the base was at time `at`; without one, search."""
        self._start = self._checked(start)
        self._segment.restart(self._start, at)

    def reconfigure(self, settings: Settings) -> None:
        """Change the settings that are declared live."""
        settings = self._with_filter(settings)
        for name, declaration in declarations(settings).items():
            if not declaration.live and getattr(settings, name) != getattr(self._settings, name):
                raise IpsError(f"{name} cannot change while tracking")
        self._settings = settings
        self._clocks.lag = settings.reorder_lag
        self._segment.reconfigure(settings)

    def particles(self, limit: int) -> Floats:
        """At most `limit` rows of the tag's x, y and yaw; none from a filter without particles."""
        rows = self._segment.localiser.filter.particles(limit)
        frame_yaw = self._segment.motion.frame_yaw(self.estimate.t if self.estimate else 0.0)
        rows[:, 2] = rows[:, 3] if frame_yaw is None else rows[:, 2] + frame_yaw
        return rows[:, :3]

    def health(self) -> Health:
        warnings = [*self._units.warnings(), *self._clocks.warnings(), *self._drops.warnings()]
        t = (self._tick - 1) / self._settings.rate if self._tick else self._time
        return health_of(self._segment, t, self._drops.totals, warnings)

    def _with_filter(self, settings: Settings) -> Settings:
        rooms_only = all(floor.radio.rooms_only for floor in self._floors)
        if settings.filter == "auto":
            return replace(settings, filter="bayes" if rooms_only else "pf")
        if rooms_only and settings.filter != "bayes":
            raise IpsError("the site was surveyed by room only, which needs the filter bayes")
        return settings

    def _accept(self, events: Iterable[Event]) -> list[Estimate]:
        rows = []
        for each in events:
            if isinstance(each, Measurement):
                # After the clocks, so that time goes on and the state can become `lost`.
                if self._repeats.is_stuck(each, self._segment.motion.reckoned):
                    self._drops.drop(each, STUCK)
                else:
                    self._queue.add(each)
            elif isinstance(each, Jump):
                rows += self._end_segment()
                self._was_informed, reckoned = self.informed, self._segment.motion.reckoned
                self._begin(self._start_after(each))
                self._segment.motion.reckoned = reckoned
            else:
                rows += self._pass_time(each)
        return rows

    def _start_after(self, jump: Jump) -> Start | None:
        if self._queue.last - self._queue.first < LASTING:
            return self._start  # the clock was wrong from the first
        if -JOINED_LATE < jump.after - self._queue.first < BACK and not jump.new_source:
            return self._first_start  # a bag has looped
        estimate, step = self.estimate, abs(jump.after - jump.before)
        if not (estimate and estimate.state == "tracking" and step < CLOCK_STEP):
            return None
        sigma = math.sqrt(max(estimate.cov_xx, estimate.cov_yy)) + self._settings.speed
        yaw, yaw_sigma = estimate.yaw if estimate.cov_yaw < 1 else None, estimate.cov_yaw**0.5 + 0.3
        return Start(estimate.x, estimate.y, yaw, sigma, yaw_sigma, estimate.floor)

    def _end_segment(self) -> list[Estimate]:
        end = max(self._time, self._queue.last) + 0.999 / self._settings.rate
        return self._tick_until(end) + self._segment.finish()

    def _begin(self, start: Start | None) -> None:
        self._start, self._queue = start, Reorderer(self._drops)
        self._segment = Segment(self._floors, self._settings, start, self._smooth, self._drops)
        self._time = -math.inf
        self._tick: int | None = None

    def _pass_time(self, t: float) -> list[Estimate]:
        if t <= self._time:
            return []
        self._time = t
        return self._tick_until(t - self._clocks.wait)

    def _tick_until(self, end: float) -> list[Estimate]:
        rate, rows = self._settings.rate, []
        if self._tick is None:
            if self._queue.first >= end:
                return []
            self._tick = math.ceil(self._queue.first * rate)
        while (t := self._tick / rate) < end:
            if self._units.take_revision(self._segment.motion.estimator.on_wheels):
                self._segment.motion.reset_sensors()
            rows += self._segment.tick(t, self._queue.release(t))
            self._tick += 1
        return rows

    def _checked(self, start: Start | None) -> Start | None:
        if start is None:
            return None
        if not math.hypot(start.x, start.y, start.yaw or 0, start.sigma, start.yaw_sigma) < 1e8:
            raise IpsError(f"the start is not finite: {start}")
        floors = [self._site.floor(start.floor)] if start.floor else self._site.floors
        if all(floor.plan and _is_off(floor.plan, start) for floor in floors):
            raise IpsError(f"the start ({start.x:g}, {start.y:g}) is off the map: is it in metres?")
        sigma, yaw_sigma = max(start.sigma, LEAST_SIGMA), max(start.yaw_sigma, LEAST_YAW_SIGMA)
        return replace(start, sigma=sigma, yaw_sigma=yaw_sigma)


def _is_off(plan: FloorPlan, start: Start) -> bool:
    left, bottom, right, top = plan.bounds
    return max(left - start.x, start.x - right, bottom - start.y, start.y - top) > OFF_THE_MAP


def is_tied(tracker: Tracker) -> bool:
    """Whether its estimates rest on a start or a measurement, and not on motion alone."""
    return tracker._segment.localiser.monitor.informed


def suspected_offsets(tracker: Tracker) -> list[Offset]:
    """Of its sources' clocks, once it has finished."""
    return tracker._clocks.suspected_offsets()
