"""A tracker that keeps going while its sensors are silent, and after a fault of its own."""

import math
from collections.abc import Iterable

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate, Start
from ips_fusion.measurements import Fix, Measurement, fault_in
from ips_fusion.ros.runtime.spinning import Faults
from ips_fusion.settings import Settings
from ips_fusion.site.model import Site
from ips_fusion.tracking.tracker import Tracker

GRACE = 0.2  # s by which input may be slower than before, and still be in time
LONGEST_STEP = 5.0  # s between ticks; a longer step means that the node's clock was set


class LiveTracker:
    """Stamps need not be on the node's clock: that only measures `silence`.

    Silence is the time since input last moved the tracker on. So a source that sends only bad
    values, one stamp or another epoch cannot hold the pose still.
    """

    def __init__(self, site: Site, settings: Settings, start: Start | None, faults: Faults) -> None:
        self.site, self.settings, self.faults = site, settings, faults
        self.tracker = Tracker(site, settings, start=start)
        self.silence = 0.0
        self._start = start
        self._unused_start: tuple[Start | None, float | None] | None = None
        self._newest = -math.inf  # the stamp at which the silence began
        self._fed = False
        self._ticked_at = math.inf

    @property
    def resume_from(self) -> Start | None:
        """Where a new tracker should start, or None if it should search."""
        if self._unused_start:
            return self._unused_start[0]
        if (estimate := self.tracker.estimate) is None:
            return self._start
        return _as_start(estimate) if estimate.state == "tracking" else None

    def feed(self, measurements: Iterable[Measurement]) -> list[Estimate]:
        try:
            uses_fixes = "fixes" in self.settings.source_set
            block = [each for each in measurements if uses_fixes or not isinstance(each, Fix)]
            if rows := self.tracker.feed_block(block):
                self._fed, self._newest = True, rows[-1].t + self.settings.reorder_lag
            elif not self._fed and (first := next(filter(self._is_progress, block), None)):
                self._fed, self._newest = True, first.t
        except Exception:
            return self._recover()
        return self._given(rows)

    def tick(self, now: float) -> list[Estimate]:
        """Call several times a second with the node's time."""
        step, self._ticked_at = now - self._ticked_at, now
        if self._fed or self.tracker.estimate is None:
            self._fed, self.silence = False, 0.0
            return []
        before = self.silence
        self.silence += step if abs(step) < LONGEST_STEP else 0.0
        # Two ticks must agree. After a stall, input gets a tick to prove the silence wrong.
        if (overdue := min(before, self.silence) - GRACE) <= 0:
            return []
        try:
            return self._given(self.tracker.advance(self._newest + overdue))
        except Exception:
            return self._recover()

    def restart(self, start: Start | None = None, at: float | None = None) -> None:
        self.tracker.restart(start, at)
        self._unused_start = start, at

    def reconfigure(self, settings: Settings) -> None:
        self.tracker.reconfigure(settings)
        self.settings = settings

    def move_to(self, site: Site) -> None:
        """Carry on in a new version of the site. If that raises, nothing has changed."""
        tracker = Tracker(site, self.settings, start=self._start)
        resumed = self._unused_start or (self.resume_from, None)
        tracker.restart(*resumed)
        self.site, self.tracker, self._unused_start = site, tracker, resumed

    def _is_progress(self, measurement: Measurement) -> bool:
        """Late input counts too: `advance` must wait for it, or it would be late for ever."""
        horizon = self._newest + self.silence + 2 * GRACE
        return self._newest < measurement.t < horizon and not fault_in(measurement)

    def _given(self, rows: list[Estimate]) -> list[Estimate]:
        if rows:
            self._unused_start = None
        return rows

    def _recover(self) -> list[Estimate]:
        """The filter may be half updated, so it is not used again."""
        self.faults.note()
        try:
            self.move_to(self.site)
        except IpsError:  # The pose itself is spoilt.
            self._unused_start = None, None
            self.move_to(self.site)
        return []


def _as_start(estimate: Estimate) -> Start:
    sigma, yaw_sigma = math.sqrt(max(estimate.cov_xx, estimate.cov_yy)), math.sqrt(estimate.cov_yaw)
    yaw = estimate.yaw if yaw_sigma < 1 else None
    return Start(estimate.x, estimate.y, yaw, sigma, yaw_sigma, estimate.floor)
