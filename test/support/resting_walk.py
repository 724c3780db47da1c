"""A simulated walk on the demo site in which the walker stands for a while after each trip."""

from dataclasses import replace

import numpy as np

from ips_fusion.measurements import Imu, Rssi
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.simulation.scenario import simulate
from ips_fusion.site.storage import load_site

RATE = 125.0  # Hz, as the tag's


def resting_walk(seed, walking, rest):
    """Measurements and truth for `walking` seconds, plus `rest` seconds at each stop."""
    floor = load_site(DEMO_SITE).floor()
    walk = simulate(floor, seed=seed, duration=walking, imu_rate=RATE)
    measurements, stops = list(walk.measurements), _stops(walk.truth)
    times = [stop.t for stop in stops]

    def delayed(items):
        return [replace(it, t=it.t + rest * int(np.searchsorted(times, it.t))) for it in items]

    sensed, truth = delayed(measurements), delayed(walk.truth)
    for number, stop in enumerate(stops):
        start = stop.t + number * rest
        # The IMU repeats its last quiet samples, and the radio is simulated afresh at that place.
        quiet = [it for it in measurements if isinstance(it, Imu) and -0.1 < it.t - stop.t <= 0]
        ticks = enumerate(start + np.arange(1 / RATE, rest, 1 / RATE))
        sensed += [replace(quiet[index % len(quiet)], t=float(t)) for index, t in ticks]
        place = [(stop.x, stop.y), (stop.x + 1, stop.y)]
        still = simulate(floor, seed=seed + number, duration=rest, route=place, still=True)
        sensed += [replace(it, t=start + it.t) for it in still.measurements if isinstance(it, Rssi)]
        truth += [replace(stop, t=float(t)) for t in start + np.arange(0.1, rest + 0.05, 0.1)]
    return sorted(sensed, key=lambda it: it.t), sorted(truth, key=lambda it: it.t)


def _stops(truth):
    """The marks at which the walker has been at rest for 0.2 s."""
    moving = np.hypot(np.diff([m.x for m in truth]), np.diff([m.y for m in truth])) > 1e-6
    return [truth[i + 3] for i in np.flatnonzero(moving[:-2] & ~moving[1:-1] & ~moving[2:])]
