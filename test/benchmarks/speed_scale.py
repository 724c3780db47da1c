"""How the cost grows with the site and with the recording, on simulated walks."""

import math
from itertools import groupby

from benchmarks.speed_hall import LAP, hall
from benchmarks.speed_rig import ROUNDS, Row, race, run_ips
from ips_fusion.recordings.formats import write_recording
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.simulation.scenario import simulate
from ips_fusion.site.model import Site
from ips_fusion.site.storage import load_site
from ips_fusion.tracking.tracker import Tracker

SETTLING, ROUND_LENGTH = 20, 10  # s of walking
SHORT_RECORDING, TINY_RECORDING = 180, 2  # s


class Walk:
    """Each call feeds the next second of a walk to a tracker that has already settled."""

    def __init__(self, floor, heard_floor):
        duration = SETTLING + (1 + ROUNDS) * ROUND_LENGTH
        walk = simulate(heard_floor, duration=duration, route=LAP)
        seconds = groupby(walk.measurements, lambda each: math.floor(each.t))
        self._seconds = iter([list(second) for _, second in seconds])
        self._tracker = Tracker(Site((floor,)), start=walk.start)
        for _ in range(SETTLING):
            self()

    def __call__(self):
        self._tracker.feed_block(next(self._seconds))

    @property
    def tracking(self):
        return self._tracker.estimate.state == "tracking"


def site_rows():
    plain, wide, crowded = hall(), hall(area=10), hall(beacons=10)
    walks = {
        "10× the floor area": Walk(wide, plain),
        "10× the beacons, and the same ones heard": Walk(crowded, plain),
        "10× the beacons, all of them heard": Walk(crowded, crowded),
    }
    usual, *costs = race(Walk(plain, plain), *walks.values(), calls=ROUND_LENGTH)
    for (change, walk), cost in zip(walks.items(), costs, strict=True):
        assert walk.tracking, f"the tag was lost with {change}"
        figure = f"{cost * 1e3:.1f} ms a second, against {usual * 1e3:.1f} ms: {cost / usual:.2f}×"
        yield Row(f"Tracking with {change}", figure)


def length_rows(folder):
    short, long = (_localise(folder, SHORT_RECORDING * factor) for factor in (1, 10))
    work = f"A recording 10× as long ({10 * SHORT_RECORDING // 60} minutes)"
    ratio, start_up = long.seconds / short.seconds, _localise(folder, TINY_RECORDING).seconds
    figure = f"{long.seconds:.1f} s, against {short.seconds:.1f} s: {ratio:.1f}×"
    figure += f" (each includes {start_up:.1f} s of start-up)"
    yield Row(f"{work}: time", figure)
    ratio = long.megabytes / short.megabytes
    figure = f"{long.megabytes:.0f} MB, against {short.megabytes:.0f} MB: {ratio:.2f}×"
    yield Row(f"{work}: memory", figure)


def _localise(folder, duration):
    recording = folder / f"walk-{duration}"
    write_recording(
        recording, simulate(load_site(DEMO_SITE).floor(), duration=duration).measurements
    )
    return run_ips("localise", recording, "--site", DEMO_SITE, "--out", folder / "track.csv")
