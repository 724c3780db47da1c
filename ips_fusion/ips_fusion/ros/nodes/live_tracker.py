"""A tracker that keeps going while its sensors are silent, and after a fault of its own."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ips_fusion.estimates import Estimate, Start
from ips_fusion.measurements import Measurement
from ips_fusion.ros.runtime.spinning import Faults
from ips_fusion.settings import Settings
from ips_fusion.site.model import Site
from ips_fusion.tracking.tracker import Health, Tracker

GRACE = 0.2  # s by which input may be slower than before, and still be in time


class LiveTracker:
    """Stamps need not be on the node's clock: that only tells how long a silence has lasted."""

    def __init__(self, site: Site, settings: Settings, start: Start | None, faults: Faults) -> None:
        self.site, self.settings, self.faults = site, settings, faults
        self.tracker = Tracker(site, settings, start=start)
        self.silence = math.inf
        self._start = start
        self._unused_start: tuple[Start | None, float | None] | None = None
        self._unstamped = 0
        self._fed = False
        self._fell_silent: tuple[float, Estimate | None] | None = None

    def feed(self, measurements: Iterable[Measurement]) -> list[Estimate]:
        rows: list[Estimate] = []
        try:
            for measurement in measurements:
                self._fed = True
                if measurement.t:
                    rows += self.tracker.feed(measurement)
                else:
                    self._unstamped += 1
        except Exception:
            return self._recover()
        return self._given(rows)

    def tick(self, now: float) -> list[Estimate]:
        """Call several times a second with the node's time."""
        if self._fed:
            self._fed, self._fell_silent, self.silence = False, (now, self.tracker.estimate), 0.0
        if self._fell_silent is None:
            return []
        # The last tick's figure: if this process stalled, input gets a turn to prove it wrong.
        since, estimate = self._fell_silent
        proven, self.silence = self.silence, now - since
        if estimate is None or proven <= GRACE:
            return []
        try:
            reached = estimate.t + self.settings.reorder_lag + proven - GRACE
            return self._given(self.tracker.advance(reached))
        except Exception:
            return self._recover()

    def restart(self, start: Start | None = None, at: float | None = None) -> None:
        self.tracker.restart(start, at)
        self._unused_start = start, at

    def reconfigure(self, settings: Settings) -> None:
        self.tracker.reconfigure(settings)
        self.settings = settings

    def move_to(self, site: Site) -> None:
        """Carry on in a new version of the site, from the present pose if that is known."""
        estimate = self.tracker.estimate
        self.site, self.tracker = site, Tracker(site, self.settings, start=self._start)
        if self._unused_start:
            self.tracker.restart(*self._unused_start)
        elif estimate:
            self.tracker.restart(_as_start(estimate) if estimate.state == "tracking" else None)

    def health(self) -> Health:
        health = self.tracker.health()
        unstamped = {"stamp missing": self._unstamped} if self._unstamped else {}
        return replace(health, dropped={**health.dropped, **unstamped})

    def _given(self, rows: list[Estimate]) -> list[Estimate]:
        if rows:
            self._unused_start = None
        return rows

    def _recover(self) -> list[Estimate]:
        """The filter may be half updated, so it is not used again."""
        self.faults.note()
        self.move_to(self.site)
        return []


def _as_start(estimate: Estimate) -> Start:
    sigma, yaw_sigma = math.sqrt(max(estimate.cov_xx, estimate.cov_yy)), math.sqrt(estimate.cov_yaw)
    yaw = estimate.yaw if yaw_sigma < 1 else None
    return Start(estimate.x, estimate.y, yaw, sigma, yaw_sigma, estimate.floor)
