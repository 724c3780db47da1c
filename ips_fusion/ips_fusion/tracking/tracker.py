"""The engine's front door: measurements in any order go in, estimates come out."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ips_fusion.arrays import Floats
from ips_fusion.dead_reckoning.moves import MotionSource
from ips_fusion.declarations import declarations
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate, Start
from ips_fusion.measurements import Measurement
from ips_fusion.models.floor import floor_model
from ips_fusion.radio.geometry import geometry_warnings
from ips_fusion.settings import Settings
from ips_fusion.site.model import FloorPlan, Site
from ips_fusion.tracking.intake import JUMP_AHEAD, JUMP_BACK, JumpWatch, Reorderer, fault_in
from ips_fusion.tracking.segment import STRANGER, Segment

LONGEST_GAP = 600.0  # s without input that rows still bridge
OFF_THE_MAP = 2.0  # m
LEAST_SIGMA, LEAST_YAW_SIGMA = 0.1, 0.05  # of a start: m and rad


@dataclass(frozen=True)
class Health:
    """For diagnostics. `dropped` counts measurements by reason; `receiver_gain` is in dB."""

    dropped: Mapping[str, int]
    suspect_beacons: Mapping[str, str]
    warnings: tuple[str, ...]
    motion: MotionSource
    receiver_gain: float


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
        self._dropped: Counter[str] = Counter()
        self._jumps = JumpWatch(self._dropped)
        self._was_informed = False
        self._begin(self._first_start)

    @property
    def estimate(self) -> Estimate | None:
        """The newest estimate."""
        return self._run.newest

    @property
    def settings(self) -> Settings:
        """The settings in use, with the filter that `auto` stands for."""
        return self._settings

    @property
    def informed(self) -> bool:
        """Whether the estimates rest on anything: a start, a fix, a known transmitter or motion."""
        return self._was_informed or self._run.pursuit.informed or self._run.reckoner.moved

    def feed(self, measurement: Measurement) -> list[Estimate]:
        """Take one measurement, and give the estimates that have become final.

        A bad measurement is dropped and counted. If time jumps back, tracking starts afresh.
        """
        if fault := fault_in(measurement):
            self._dropped[fault] += 1
            return []
        t, earliest = measurement.t, self._newest - JUMP_BACK - self._settings.reorder_lag
        if earliest < t < self._clock + JUMP_AHEAD or self._clock == -math.inf:
            self._jumps.dismiss()
            return self._accept(measurement)
        return self._jump(self._jumps.witnesses(measurement))

    def advance(self, t: float) -> list[Estimate]:
        """Time has reached `t` with no input. Gives the estimates that have become final."""
        return self._pass_time(t) if t - self._clock < LONGEST_GAP else []

    def finish(self) -> list[Estimate]:
        """The input has ended. Gives the remaining estimates."""
        return self._jump(self._jumps.last_within(self._clock, LONGEST_GAP)) + self._end_run()

    def restart(self, start: Start | None = None, at: float | None = None) -> None:
        """Track from `start`, where the base was at time `at`; without one, search."""
        self._run.restart(self._checked(start), at)

    def reconfigure(self, settings: Settings) -> None:
        """Change the settings that are declared live."""
        settings = self._with_filter(settings)
        for name, declaration in declarations(settings).items():
            if not declaration.live and getattr(settings, name) != getattr(self._settings, name):
                raise IpsError(f"{name} cannot change while tracking")
        self._settings = settings
        self._run.reconfigure(settings)

    def particles(self, limit: int) -> Floats:
        """At most `limit` rows of the tag's x, y and yaw; none from a filter without particles."""
        estimator = self._run.pursuit.filter
        rows = estimator.particles(limit)
        if self.estimate and not estimator.belief().coasting:
            rows[:, 2] += self.estimate.odom.yaw
        return rows

    def health(self) -> Health:
        pursuit = self._run.pursuit
        radio, receiver = pursuit.floor.radio, pursuit.receiver
        warnings = self._run.names.warnings
        if radio.surveyed <= len(pursuit.floor.beacons):
            warnings += geometry_warnings(pursuit.floor.beacons)
        if pursuit.contradicted:
            warnings.append("radio or walls contradicted the pose: searching again")
        if (
            self._dropped[STRANGER]
            and pursuit.heard_at is None
            and radio.ids
            and pursuit.filter.listens
        ):
            warnings.append("no reading is from a transmitter of the site: `ips doctor` lists ids")
        gains = [each.gain for _, each in sorted(receiver.calibration.items())]
        return Health(
            dict(self._dropped),
            receiver.watch.suspects(),
            tuple(warnings),
            self._run.reckoner.source,
            gains[0] if gains else 0.0,
        )

    def _with_filter(self, settings: Settings) -> Settings:
        rooms_only = all(floor.radio.rooms_only for floor in self._floors)
        if settings.filter == "auto":
            return replace(settings, filter="bayes" if rooms_only else "pf")
        if rooms_only and settings.filter != "bayes":
            raise IpsError("the site was surveyed by room only, which needs the filter bayes")
        return settings

    def _jump(self, witnesses: list[Measurement]) -> list[Estimate]:
        rows = []
        for each in witnesses:
            looped = each.t <= self._newest - JUMP_BACK
            if looped or each.t >= self._clock + LONGEST_GAP:
                rows += self._end_run()
                self._was_informed = self.informed
                self._begin(self._first_start if looped else None)
            rows += self._accept(each)
        return rows

    def _end_run(self) -> list[Estimate]:
        return self._tick_until(self._clock + 0.999 / self._settings.rate) + self._run.finish()

    def _begin(self, start: Start | None) -> None:
        self._run = Segment(self._floors, self._settings, start, self._smooth, self._dropped)
        self._queue = Reorderer(self._dropped)
        self._clock = self._newest = -math.inf  # `advance` moves the clock past the newest stamp
        self._tick: int | None = None

    def _accept(self, measurement: Measurement) -> list[Estimate]:
        self._queue.add(measurement)
        if measurement.t <= self._newest:
            return []
        self._newest = measurement.t
        return self._pass_time(measurement.t)

    def _pass_time(self, t: float) -> list[Estimate]:
        self._clock = max(self._clock, t)
        return self._tick_until(self._clock - self._settings.reorder_lag)

    def _tick_until(self, end: float) -> list[Estimate]:
        rate, rows = self._settings.rate, []
        if self._tick is None:
            if self._queue.oldest >= end:
                return []
            self._tick = math.ceil(self._queue.oldest * rate)
        while (t := self._tick / rate) < end:
            rows += self._run.tick(t, self._queue.release(t))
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
