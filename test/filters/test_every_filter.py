"""What every estimator must do, and what fusion must gain."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ips_fusion import Fix, Settings, Site, Start, Tracker, filters
from ips_fusion.filters.particle import filter as particle_filter
from ips_fusion.filters.registry import FILTER_TYPES
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.fix import FixModel
from ips_fusion.models.motion.displacement import Displacement
from ips_fusion.models.motion.protocol import HiddenPrior
from ips_fusion.position import Position
from ips_fusion.settings import FILTERS
from ips_fusion.site.model import Floor
from ips_fusion.tracking import segment
from support.trials import (
    DEAF,
    FLOOR,
    FUSING,
    covariances,
    covered,
    errors,
    follow,
    misleading,
    misses,
    walk,
)


def mean_error(seeds=(0, 1, 2), known=True, skip=0, options=None, **settings):
    found = []
    for seed in seeds:
        simulation, heard = walk(seed, **(options or {}))
        rows = follow(heard, start=simulation.start if known else None, **settings)
        found.append(errors(rows[skip:], simulation.truth).mean())
    return np.mean(found)


def test_the_registry_and_the_setting_offer_the_same_filters():
    assert set(FILTER_TYPES) == set(FILTERS)


@pytest.mark.parametrize("name", FUSING)
def test_a_linear_problem_gives_the_analytic_posterior_live_and_smoothed(name):
    settings = Settings(min_particles=40_000, max_particles=40_000)
    start = Position(np.zeros(2), np.eye(2))
    estimator = FILTER_TYPES[name](FloorModel(Floor("open"), settings), settings, start)
    estimator.reset_hidden(HiddenPrior(unknown=0.0))
    estimator.remember()
    for _ in range(4):
        estimator.predict(Displacement(1.0, 0.5, 0.5))
    estimator.update(FixModel(4, 5.5 + 1.5j, 1.0))
    # Variance 1 at the start, 2 after the moves; the fix, of variance 1, is 1.5 away on each axis.
    now, (then,) = estimator.belief(), estimator.smooth(1)
    tolerance = 0.03 if name == "pf" else 1e-8
    assert (now.x, now.y, now.cov_xx, now.cov_xy) == pytest.approx((5, 1, 2 / 3, 0), abs=tolerance)
    assert (then.x, then.y, then.cov_yy) == pytest.approx((0.5, 0.5, 2 / 3), abs=tolerance)


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("smooth", [False, True])
def test_rows_come_at_ten_hertz_with_a_positive_definite_covariance(name, smooth):
    rows = follow(walk(duration=12.0)[1], filter=name, smooth=smooth)
    np.testing.assert_allclose(np.diff([row.t for row in rows]), 0.1)
    assert rows[0].t <= 0.1
    assert rows[-1].t >= 11.95
    assert np.linalg.eigvalsh(covariances(rows)).min() > 0


@pytest.mark.parametrize("name", FILTERS)
def test_fixes_pull_every_filter_to_them(name):
    fixes = [Fix(tick / 2, 16.0, 9.0, 0.3) for tick in range(8)]
    last = follow(fixes, filter=name)[-1]
    assert math.hypot(last.x - 16, last.y - 9) < 0.5


def test_fusion_beats_both_dead_reckoning_and_trilateration():
    long = {"options": {"duration": 120.0}, "seeds": (0, 1)}
    alone = min(mean_error(filter=name, **long) for name in ("pdr", "trilateration"))
    for name in FUSING:
        assert mean_error(filter=name, **long) < alone


@pytest.mark.parametrize("name", FUSING)
def test_an_arbitrary_yaw_and_an_unknown_start_are_found(name):
    simulation, heard = walk(1, 60.0, placement=2.0)
    rows = follow(heard, filter=name)[-200:]
    assert errors(rows, simulation.truth).mean() < 1.6
    assert covered(rows, simulation.truth).mean() > 0.85
    assert rows[-1].state == "tracking"
    assert rows[-1].cov_yaw < 0.1


@pytest.mark.parametrize("name", FUSING)
def test_smoothing_helps(name):
    unknown = {"known": False, "filter": name}
    assert mean_error(smooth=True, **unknown) < min(0.85 * mean_error(**unknown), 1.0)


@pytest.mark.parametrize("name", FUSING)
def test_smoothing_in_blocks_gives_nearly_the_whole_answer(name, monkeypatch):
    simulation, heard = walk()
    whole = follow(heard, start=simulation.start, filter=name, smooth=True)
    monkeypatch.setattr(segment, "SMOOTHING_LAG", 12.0)
    blocks = follow(heard, start=simulation.start, filter=name, smooth=True)
    assert [row.t for row in blocks] == [row.t for row in whole]
    assert 0 < errors(blocks, whole).mean() < 0.15


def test_steps_and_walls_alone_find_a_walker():
    simulation, heard = walk(0, 150.0, DEAF)
    rows = follow(heard, DEAF)
    assert (rows[20].state, rows[-1].state) == ("searching", "tracking")
    assert errors(rows[-100:], simulation.truth).mean() < 1.0


@pytest.mark.parametrize("seed", [800, 819, 828, 863])
def test_walls_do_not_shrink_a_walk_until_it_fits_another_room(seed):
    simulation, heard = walk(seed, 150.0, DEAF)
    rows = follow(heard, DEAF)
    assert misleading(rows, simulation.truth) < 10
    assert errors(rows[-100:], simulation.truth).mean() < 2.0


@pytest.mark.parametrize(("veer", "sigma", "factor"), [(0, 1, 1), (0.04, 0.3, 1), (0.04, 1, 3)])
def test_the_particles_thin_out_once_the_tag_is_found_but_less_on_wheels(veer, sigma, factor):
    settings = Settings()
    estimator = FILTER_TYPES["pf"](FloorModel(FLOOR, settings), settings, None)
    estimator.reset_hidden(HiddenPrior(offset_sigma=0.05, unknown=0.0, veer_sigma=veer))
    estimator.predict(Displacement(0.1, 0.05, 0.05))
    searching = len(estimator.particles(10**6))
    estimator.update(FixModel(0, 10 + 6j, 0.3, precision=sigma))
    estimator.predict(Displacement(0.1, 0.05, 0.05))
    assert len(estimator.particles(10**6)) == factor * settings.min_particles
    assert settings.min_particles < searching / 2


@pytest.mark.parametrize("name", FUSING)
@pytest.mark.parametrize("carrier", ["robot", "omnidirectional"])
def test_a_robot_s_base_is_tracked_though_its_tag_is_on_an_arm(name, carrier):
    arm = {"tag_x": 1.0, "tag_y": -0.5}
    kind = "differential" if carrier == "robot" else carrier
    options = {"carrier": carrier, **arm}
    assert mean_error((0,), options=options, filter=name, carrier=kind, **arm) < 0.7


@pytest.mark.parametrize("name", ["ukf", "pf"])
def test_a_trolley_s_imu_improves_on_the_random_walk(name):
    trolley = {"options": {"carrier": "trolley"}, "filter": name}
    blind = {"options": {"carrier": "trolley", "imu": "none"}, "filter": name}
    assert mean_error(carrier="inertial", **trolley) < mean_error(**blind)


def test_a_start_in_a_wall_with_no_covariance_is_moved_and_widened():
    start = Start(4.0, 0.02, 0.0, sigma=0.0, yaw_sigma=0.0)
    first = follow(walk()[1][:20], replace(FLOOR, beacons=()), start=start)[0]
    assert first.y > 0.1
    assert min(first.cov_xx, first.cov_yaw) > 0.001


def test_no_filter_names_a_sensor():
    sensors = r"rssi|dbm|\branges\b|(?-i:\bRange)|uwb|wifi|\bble\b|beacon|magnetic"
    sensors += r"|odometry|\bscans?\b|(?-i:\bFix)"
    paths = list(Path(filters.__path__[0]).rglob("*.py"))
    assert len(paths) > 10
    assert [p.name for p in paths if re.search(sensors, p.read_text("utf-8"), re.I)] == []


def test_the_particle_smoother_gives_rows_early_rather_than_hold_too_many(monkeypatch):
    monkeypatch.setattr(particle_filter, "MOST_REMEMBERED", 200_000)
    tracker = Tracker(Site((FLOOR,)), Settings(rate=50), smooth=True)
    early = [row for each in walk(duration=12.0, imu="none")[1] for row in tracker.feed(each)]
    assert early[-1].t > 9
    np.testing.assert_allclose(np.diff([row.t for row in early + tracker.finish()]), 0.02)


@pytest.mark.parametrize("name", ["pf", "pdr"])
def test_a_walker_s_pose_does_not_trail_by_the_step_under_way(name):
    simulation, heard = walk(0)
    rows = follow(heard, start=simulation.start, filter=name)
    miss = misses(rows, simulation.truth) @ (1, 1j)
    step = np.gradient(np.array([complex(row.x, row.y) for row in rows]) - miss)
    walking = np.abs(step) > 0.08
    assert abs((miss[walking] * np.conj(step[walking]) / np.abs(step[walking])).real.mean()) < 0.25
