"""Locate scans that have no times. Neighbours in a table need not be neighbours in the building."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from ips_fusion.estimates import Estimate
from ips_fusion.measurements import Measurement
from ips_fusion.settings import Settings
from ips_fusion.site.model import Site
from ips_fusion.tracking.offline import replay
from ips_fusion.tracking.tracker import Tracker


def locate_singly(
    site: Site, settings: Settings, measurements: Iterable[Measurement]
) -> Iterator[Estimate]:
    """One estimate for each stamp at which the site's transmitters were heard."""
    for t, scan in groupby(measurements, attrgetter("t")):
        tracker = Tracker(site, settings)
        rows = list(replay(tracker, scan))
        if rows and tracker.informed:
            yield replace(rows[-1], t=t)
