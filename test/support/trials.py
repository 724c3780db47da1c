"""Simulated walks through the demo site, and their errors."""

import cmath
import math
from dataclasses import asdict, replace
from functools import cache
from itertools import chain
from operator import attrgetter

import numpy as np

from ips_fusion import Imu, Odometry, Range, Rssi, Settings, Start, Tracker, load_site
from ips_fusion.angles import wrap
from ips_fusion.chi_squared import CHI_SQUARED_95, CHI_SQUARED_999
from ips_fusion.dead_reckoning.steps import GRAVITY
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.simulation.scenario import simulate
from ips_fusion.site.model import Site
from ips_fusion.survey.surveyor import survey
from ips_fusion.tracking.offline import replay, track
from support.held import Held

FLOOR = load_site(DEMO_SITE).floor()
DEAF = replace(FLOOR, beacons=())
FUSING = ["pf", "kf", "ukf"]


@cache
def walk(seed=0, duration=40.0, floor=FLOOR, **options):
    """A simulation, and its measurements as a list."""
    simulation = simulate(floor, duration=duration, seed=seed, **{"imu_rate": 25, **options})
    return simulation, list(simulation.measurements)


def drive(seed=3, duration=60.0, **options):
    return walk(seed, duration, carrier="robot", **options)


def elsewhere(start):
    """A wrong start, at the floor's other end."""
    return Start(15.1 if start.x < 10 else 3.0, 5.6, 0.0)


def moved_while_parked(t, duration):
    """Two simulations of a parked robot, and measurements whose radio is the second's from `t`."""
    (here, before), (there, after) = (drive(seed, duration, still=True) for seed in (4, 1))
    return here, there, radio_switched(before, after, t)


def radio_switched(before, after, t):
    """`before`, with the radio of `after` from `t`."""
    wheels = [m for m in before if isinstance(m, Odometry)]
    radio = [m for m in before if m.t < t] + [m for m in after if m.t >= t]
    return in_order(wheels, (m for m in radio if isinstance(m, Rssi)))


@cache
def surveyed():
    walks = [walk(seed, 80.0, imu="north") for seed in range(100, 106)]
    return survey(FLOOR, [Held("survey", heard, each.truth) for each, heard in walks])


def surveyed_except(recording, is_cut):
    """The recording without the signal strengths that were heard where `is_cut` holds of x + iy."""
    heard, truth = list(recording.measurements()), recording.truth()
    cut = is_cut(true_places(truth, [m.t for m in heard]))
    kept = [m for m, out in zip(heard, cut, strict=True) if not (out and type(m) is Rssi)]
    return Held(recording.name, kept, truth)


def follow(measurements, floor=FLOOR, start=None, smooth=False, **settings):
    chosen = Settings(**settings)
    return list(track(measurements, Site((floor,)), chosen, start=start, smooth=smooth))


def tracked(measurements, floor=FLOOR, start=None, **settings):
    tracker = Tracker(Site((floor,)), Settings(**settings), start=start)
    return list(replay(tracker, measurements)), tracker.health()


def true_places(truth, times):
    """The truth at those times, as x + iy."""
    t, x, y = np.array([(mark.t, mark.x, mark.y) for mark in truth]).T
    return np.interp(times, t, x + 1j * y)


def misses(rows, truth):
    """Rows of the x and y error of each estimate."""
    places = zip(rows, true_places(truth, [r.t for r in rows]), strict=True)
    return np.array([(r.x - true.real, r.y - true.imag) for r, true in places])


def errors(rows, truth):
    return np.hypot(*misses(rows, truth).T)


def covariances(rows):
    return np.array([[[r.cov_xx, r.cov_xy], [r.cov_xy, r.cov_yy]] for r in rows])


def mahalanobis(rows, truth):
    miss = misses(rows, truth)
    return np.einsum("ni,nij,nj->n", miss, np.linalg.inv(covariances(rows)), miss)


def covered(rows, truth):
    """Whether each 95 % ellipse holds the truth."""
    return mahalanobis(rows, truth) < CHI_SQUARED_95


def misleading(rows, truth):
    """Seconds of `tracking` with the truth over 1 m off, and outside the 99.9 % ellipse."""
    outside = mahalanobis(rows, truth) > CHI_SQUARED_999
    tracking = np.array([row.state == "tracking" for row in rows])
    return (outside & tracking & (errors(rows, truth) > 1)).sum() / Settings.rate


def misleading_yaw(rows, truth, span=0.2):
    """Seconds of `tracking` with a yaw over 0.6 rad off, and outside its 99.9 % interval.

    The truth has no yaw, so this is judged by the course, while that is straight for ±`span` s.
    """
    times, yaws, variances = np.array([(row.t, row.yaw, row.cov_yaw) for row in rows]).T
    path = [true_places(truth, times + lead) for lead in (-span, 0, span)]
    came, goes = np.diff(path, axis=0)
    moving = np.minimum(abs(came), abs(goes)) > 0.1 * span
    straight = abs(np.angle(goes * came.conj())) < 0.15
    error = abs(np.angle((came + goes) * np.exp(-1j * yaws)))
    wrong = error > np.maximum(0.6, 3.3 * np.sqrt(variances))
    tracking = np.array([row.state == "tracking" for row in rows])
    return (moving & straight & wrong & tracking).sum() / Settings.rate


def changed(measurements, kind, how):
    """`how` gives the fields to replace in each measurement of that kind."""
    return [replace(m, **how(m)) if isinstance(m, kind) else m for m in measurements]


def carried_off(before, after):
    """`before`, moved in time to end as `after` begins. Odometry shows nothing of the jump."""
    last = next((m for m in reversed(before) if isinstance(m, Odometry)), None)
    first = next((m for m in after if isinstance(m, Odometry)), None)
    delay = after[0].t - before[-1].t - 0.01

    def continued(m):
        turn = last.yaw - first.yaw
        shift = complex(m.x - first.x, m.y - first.y) * cmath.rect(1, turn)
        return {"x": last.x + shift.real, "y": last.y + shift.imag, "yaw": wrap(m.yaw + turn)}

    return [replace(m, t=m.t + delay) for m in before] + changed(after, Odometry, continued)


def dead_encoders(measurements, since, until=np.inf):
    """Odometry goes on reporting the pose that it had."""
    stuck = next(m for m in measurements if isinstance(m, Odometry) and m.t > since)
    return changed(
        measurements, Odometry, lambda m: asdict(stuck) | {"t": m.t} if since < m.t < until else {}
    )


def riding(measurements, since, until=np.inf):
    """The walker goes the same way, but the IMU feels no steps."""

    def smooth(m):
        factor = GRAVITY / math.hypot(*m.accel) if since < m.t < until else 1.0
        return {"accel": tuple(factor * each for each in m.accel)}

    return changed(measurements, Imu, smooth)


def frozen(measurements, since, until=np.inf, only=None):
    """Each transmitter's last reading is sent again, with new stamps."""
    last, sent = {}, []
    for m in measurements:
        if isinstance(m, Rssi | Range):
            name = m.transmitter if isinstance(m, Rssi) else m.beacon
            if since < m.t < until and name in last and (only is None or name in only):
                m = replace(last[name], t=m.t)
            last[name] = m
        sent.append(m)
    return sent


def in_order(*parts):
    return sorted(chain(*parts), key=attrgetter("t"))
