"""Run a tracker over a whole recording."""

from collections.abc import Iterable, Iterator
from itertools import islice

from ips_fusion.arrays import Floats
from ips_fusion.estimates import Estimate, Start
from ips_fusion.measurements import Measurement
from ips_fusion.settings import Settings
from ips_fusion.site.model import Site
from ips_fusion.tracking.tracker import Tracker

BLOCK = 1000  # measurements
MOST_CLOUDS = 600
CLOUD_SIZE = 300


def replay(tracker: Tracker, measurements: Iterable[Measurement]) -> Iterator[Estimate]:
    source = iter(measurements)
    while block := list(islice(source, BLOCK)):
        yield from tracker.feed_block(block)
    yield from tracker.finish()


def replay_with_particles(
    tracker: Tracker, measurements: Iterable[Measurement], clouds: list[tuple[float, Floats]]
) -> Iterator[Estimate]:
    """As `replay`, and fill `clouds` with snapshots, which thin out as the recording goes on."""
    period = 0.25
    for measurement in measurements:
        if not clouds or measurement.t >= clouds[-1][0] + period:
            clouds.append((measurement.t, tracker.particles(CLOUD_SIZE)))
        if len(clouds) > MOST_CLOUDS:
            del clouds[1::2]
            period *= 2
        yield from tracker.feed(measurement)
    yield from tracker.finish()


def track(
    measurements: Iterable[Measurement],
    site: Site,
    settings: Settings | None = None,
    *,
    start: Start | None = None,
    smooth: bool = False,
) -> Iterator[Estimate]:
    """Every estimate that the measurements give, as they are made."""
    return replay(Tracker(site, settings, start=start, smooth=smooth), measurements)
