"""The state and the ellipse can be trusted, whatever goes wrong."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import Fix, Imu, Odometry, Range, Rssi, Settings, Site, Start, Tracker
from ips_fusion.angles import wrap
from ips_fusion.tracking.integrity_monitor import IntegrityMonitor
from ips_fusion.tracking.offline import replay
from support.trials import (
    FLOOR,
    FUSING,
    changed,
    dead_encoders,
    drive,
    elsewhere,
    errors,
    follow,
    in_order,
    misleading,
    moved_while_parked,
    surveyed,
    tracked,
    walk,
)


@pytest.mark.parametrize("name", FUSING)
@pytest.mark.parametrize("options", [{}, {"still": True}, {"radio": "uwb"}], ids=str)
def test_a_wrong_start_is_noticed_within_ten_seconds_and_the_ellipse_widens_first(name, options):
    simulation, heard = drive(4, 20.0, **options)
    rows = follow(heard, start=elsewhere(simulation.start), filter=name)
    lost = next(at for at, row in enumerate(rows) if row.state == "lost")
    assert lost < 100
    assert rows[lost - 1].cov_xx + rows[lost - 1].cov_yy > 4 * 2 * Start(0, 0).sigma ** 2
    assert (
        errors(rows[lost + 10 :], simulation.truth).max() < errors(rows[:1], simulation.truth) / 2
    )
    assert misleading(rows, simulation.truth) < 3


@pytest.mark.parametrize("name", FUSING)
def test_the_heading_of_a_wrong_start_is_dropped_with_it(name):
    simulation, heard = drive(4, 20.0, still=True)
    assert follow(heard, start=elsewhere(simulation.start), filter=name)[-1].cov_yaw > 3


@pytest.mark.parametrize("name", FUSING)
def test_a_wrong_start_is_not_held_against_the_wheels(name):
    here, there, heard = moved_while_parked(20, 45.0)
    rows, health = tracked(heard, start=elsewhere(here.start), filter=name)
    assert errors(rows[150:190], here.truth).max() < 4
    assert errors(rows[-20:], there.truth).max() < 4  # so there was a second alarm
    assert not [each for each in health.warnings if "set aside" in each]
    _, sound = tracked([m for m in heard if m.t < 20], start=here.start, filter=name)
    assert health.learned["odometry_noise"] == sound.learned["odometry_noise"]


@pytest.mark.parametrize("name", FUSING)
def test_a_robot_is_not_tracking_until_its_heading_is_known(name):
    assert {row.state for row in follow(drive(still=True)[1], filter=name)} == {"searching"}
    tracking = [row for row in follow(drive()[1], filter=name) if row.state == "tracking"]
    assert len(tracking) > 300
    assert tracking[0].cov_yaw < 0.2
    assert max(row.cov_yaw for row in tracking) < 0.5


def test_nor_is_it_for_a_moment_when_a_fix_comes_before_its_first_odometry():
    simulation, heard = drive(still=True)
    fix = Fix(0.0, simulation.start.x, simulation.start.y, 0.1)
    late = [m for m in heard if 0.3 < m.t < 2]
    assert {row.state for row in follow([fix, *late])} == {"searching"}


@pytest.mark.parametrize("name", [*FUSING, "pdr"])
def test_gaps_in_odometry_lose_nothing(name):
    simulation, heard = drive()
    gappy = [m for m in heard if not (isinstance(m, Odometry) and m.t < 45 and m.t % 20 > 15)]
    whole, rows = (follow(each, start=simulation.start, filter=name) for each in (heard, gappy))
    assert errors(rows[-150:], whole).mean() < (0.05 if name == "pdr" else 0.5)
    assert misleading(rows, simulation.truth) == 0


@pytest.mark.parametrize("name", FUSING)
def test_a_parked_robot_stays_parked_in_a_gap(name):
    simulation, heard = drive(duration=30.0, still=True)
    gappy = [m for m in heard if not (isinstance(m, Odometry) and 5 < m.t < 25)]
    rows = follow(gappy, start=simulation.start, filter=name)
    assert errors(rows, simulation.truth).max() < 0.5
    assert max(abs(wrap(row.yaw - simulation.start.yaw)) for row in rows) < 0.05


@pytest.mark.parametrize("name", FUSING)
def test_a_reset_before_the_first_move_keeps_the_start_s_yaw(name):
    simulation, heard = drive(duration=10.0)
    before = [Odometry(tick / 20, 5, 5, math.pi / 2) for tick in range(-40, 0)]
    rows = follow(before + heard, replace(FLOOR, beacons=()), simulation.start, filter=name)
    assert errors(rows[20:], simulation.truth).max() < 1.0


def test_wheels_that_stop_counting_are_set_aside_and_named():
    simulation, heard = drive(duration=90.0)
    rows, health = tracked(dead_encoders(heard, 10), surveyed()[0], simulation.start)
    radio = follow([m for m in heard if isinstance(m, Rssi)], surveyed()[0])
    assert "odometry and the other sensors keep disagreeing" in health.warnings[-1]
    assert (
        errors(rows[-300:], simulation.truth).mean()
        < errors(radio[-300:], simulation.truth).mean() + 0.3
    )
    assert misleading(rows, simulation.truth) < 10


@pytest.mark.parametrize("name", FUSING)
def test_they_stay_set_aside_until_they_count_again(name):
    simulation, heard = drive(duration=300.0)
    tracker = Tracker(Site((surveyed()[0],)), Settings(filter=name), start=simulation.start)
    rows, blamed = [], []
    for m in dead_encoders(heard, 10, 260):
        rows += (new := tracker.feed(m))
        if new and len(rows) % 10 == 0:
            blamed += [m.t for each in tracker.health().warnings if "keep disagreeing" in each]
    assert blamed[0] < 100
    assert np.diff(blamed).max() < 3
    assert 260 < blamed[-1] < 275
    assert errors(rows[1000:2600], simulation.truth).mean() < 2.0
    assert rows[-1].state == "tracking"


@pytest.mark.parametrize("name", FUSING)
def test_odometry_that_creeps_for_a_minute_does_not_carry_a_parked_robot_away(name):
    simulation, heard = drive(duration=70.0, still=True)
    start = replace(simulation.start, sigma=0.1)
    way = cmath.rect(0.1, cmath.phase(10 + 6j - complex(start.x, start.y)) - start.yaw)  # m/s
    creeping = changed(heard, Odometry, lambda m: {"x": way.real * m.t, "y": way.imag * m.t})
    rows = follow(creeping, surveyed()[0], start, filter=name, carrier="omnidirectional")
    assert misleading(rows, simulation.truth) < 10
    assert errors(rows[600:], simulation.truth).mean() < 3  # of the 6.5 m that it claims


@pytest.mark.parametrize("name", FUSING)
@pytest.mark.parametrize("error", [-3, 5])
def test_one_false_range_moves_nothing(name, error):
    simulation, heard = drive(duration=12.0, radio="uwb")
    true = next(m for m in heard if isinstance(m, Range) and m.t > 10 and m.distance > 4)
    false = [replace(m, distance=m.distance + error) if m is true else m for m in heard]
    rows = follow(false, start=simulation.start, filter=name)[100:]
    assert {row.state for row in rows} == {"tracking"}
    assert errors(rows, simulation.truth).max() < 0.3


@pytest.mark.parametrize("name", FUSING)
def test_a_still_tag_with_no_motion_sensor_grows_no_surer_than_the_radio_map(name):
    floor, findings = surveyed()
    rows = follow(walk(2, 60.0, still=True, imu="none")[1], floor, filter=name)
    assert min(row.cov_xx + row.cov_yy for row in rows[300:]) > findings.expected_error**2


def test_a_pose_is_not_tracking_while_its_shared_error_makes_it_useless():
    monitor = IntegrityMonitor(Settings(), started=True)
    states = [monitor.assess(0.0, 1.0, sigma**2, 0.0, True) for sigma in (30, 3, 30, 3)]
    assert states == ["searching", "tracking", "searching", "tracking"]


def _slip(heard, t, random):
    """For some seconds the robot does not go where its wheels say."""
    error = cmath.rect(random.uniform(2, 5), random.uniform(0, math.tau))

    def slipped(m):
        place = complex(m.x, m.y) + error * min(max((m.t - t) / 4, 0), 1)
        return {"x": place.real, "y": place.imag}

    return changed(heard, Odometry, slipped)


def _skid(heard, t, random):
    pivot = next(complex(m.x, m.y) for m in heard if isinstance(m, Odometry) and m.t >= t)
    angle = random.uniform(0.5, 1.0)

    def turned(m):
        place = pivot + (complex(m.x, m.y) - pivot) * cmath.rect(1, angle)
        return {"x": place.real, "y": place.imag, "yaw": wrap(m.yaw + angle)} if m.t >= t else {}

    return changed(heard, Odometry, turned)


def _gap(heard, t, random):
    kind, length = random.choice([Odometry, Range, Rssi, object]), random.uniform(1, 8)
    return [m for m in heard if not (isinstance(m, kind) and t < m.t < t + length)]


def _stamps(heard, t, random):
    kind, error = random.choice([Odometry, Rssi]), random.choice([-5, 2, 1e9])
    chosen = set(random.choice(len(heard), 10).tolist())
    return [
        replace(m, t=m.t + error) if n in chosen and type(m) is kind else m
        for n, m in enumerate(heard)
    ]


def _scale(heard, t, random):
    factor = random.uniform(0.8, 1.25)
    return changed(heard, Odometry, lambda m: {"x": factor * m.x, "y": factor * m.y})


def _beacon(heard, t, random):
    name, change = random.choice(FLOOR.beacons).id, random.choice([-15, 15])
    return changed(
        heard, Rssi, lambda m: {"dbm": m.dbm + change * (m.transmitter == name and m.t > t)}
    )


def _false_fix(heard, t, random):
    return in_order(heard, [Fix(t, random.choice([-5, 25]), random.uniform(0, 12), 0.1)])


@pytest.mark.parametrize("seed", range(12))
def test_two_mishaps_at_random_mislead_little_and_end_near_radio_alone(seed):
    random, (simulation, heard) = np.random.default_rng(seed), drive(seed % 3, 70.0)
    mishaps = [_false_fix, _slip, _skid, _gap, _scale, _beacon, _stamps]
    for chosen in np.sort(random.choice(len(mishaps), 2, replace=False)):
        heard = mishaps[chosen](heard, random.uniform(10, 30), random)
    rows = follow(heard, surveyed()[0], simulation.start, filter=FUSING[seed // 4])
    assert misleading(rows, simulation.truth) <= 10
    assert errors(rows[-150:], simulation.truth).mean() < 2.0


def test_a_parked_robot_whose_odometry_dies_unwatched_grows_unsure():
    parked = [Odometry(tick / 10, 0, 0, 0) for tick in range(20)]
    strangers = [Rssi(tick / 10, "a stranger", -60) for tick in range(200)]
    last = follow(in_order(parked, strangers), start=Start(10, 6, 0), filter="kf")[-1]
    assert (last.state == "tracking", last.cov_xx > 4) == (False, True)


def test_fixes_that_share_an_error_do_not_average_it_away():
    parked = [Odometry(tick / 10, 0, 0, 0) for tick in range(300)]
    fixes = [Fix(tick / 10, 10, 6, 0.5) for tick in range(300)]
    assert follow(in_order(parked, fixes), filter="kf")[-1].cov_xx > 0.2**2


def test_a_motion_sensor_that_is_set_aside_and_then_dies_is_no_longer_blamed():
    simulation, heard = drive(duration=90.0)
    shrunk = changed(heard, Odometry, lambda m: {"x": m.x / 10, "y": m.y / 10})
    dying = [m for m in shrunk if m.t < 80 or not isinstance(m, Odometry)]
    alive, dead = (
        tracked(each, start=simulation.start, filter="ukf")[1] for each in (shrunk, dying)
    )
    assert "the odometry and the other sensors keep disagreeing" in alive.warnings[-1]
    assert not any("disagreeing" in warning for warning in dead.warnings)


def test_all_particles_are_kept_while_searching_again_and_then_let_go():
    simulation, heard = drive(4, 50.0)
    tracker = Tracker(Site((FLOOR,)), start=elsewhere(simulation.start))
    seen = [(row.state, len(tracker.particles(10**6))) for row in replay(tracker, heard)]
    states, counts = zip(*seen, strict=True)
    lost = states.index("lost")
    assert set(counts[lost : lost + 100]) == {Settings.max_particles}
    assert counts[-1] < Settings.max_particles / 2


def test_steps_and_an_unchecked_list_that_keep_disagreeing_leave_it_lost():
    mirrored = replace(FLOOR, beacons=tuple(replace(b, x=20 - b.x) for b in FLOOR.beacons))
    _, heard = walk(4, 90.0)
    rows, health = tracked(heard, mirrored)
    assert "the beacon list may be at fault" in health.warnings[-1]
    assert {row.state for row in rows[-200:]} == {"lost"}
    fixes = [Fix(row.t, row.x, row.y, 0.5) for row in rows[-100::5]]
    assert follow(in_order(heard, fixes), mirrored)[-1].state == "tracking"


@pytest.mark.parametrize("stepping", [0, 3])
def test_but_radio_is_trusted_over_an_imu_that_counts_few_steps(stepping):
    simulation, heard = walk(3, 90.0)
    on_a_trolley = changed(
        heard, Imu, lambda m: {} if m.t % 15 < stepping else {"accel": (0, 0, 9.81)}
    )
    rows, health = tracked(on_a_trolley, filter="ukf")
    assert health.warnings[-1].endswith("keep disagreeing: it is set aside")
    assert rows[-1].state == "tracking"
    assert errors(rows[-200:], simulation.truth).mean() < 3


def test_a_start_that_nothing_has_confirmed_is_doubted():
    tracker = Tracker(Site((FLOOR,)), Settings(filter="kf"), start=Start(10, 6))
    list(replay(tracker, [Fix(0.0, 10, 6, 30.0)]))
    assert 0.003 < tracker._segment.localiser.monitor.odds < 0.02


@pytest.mark.parametrize(("seed", "bound"), [(153, 2), (8, 10)])
def test_how_soon_a_wrong_start_is_noticed_does_not_hang_on_the_filters_seed(seed, bound):
    simulation, heard = drive(seed, 90.0)
    first, start = [m for m in heard if m.t < 14], elsewhere(simulation.start)
    for own in range(8):
        assert misleading(follow(first, start=start, seed=own), simulation.truth) < bound


@pytest.mark.parametrize(("every", "named"), [(1, True), (10, False)])
def test_fixes_of_which_most_are_gated_out_are_named(every, named):
    simulation, heard = drive(duration=20.0)
    marks = enumerate(simulation.truth[5::5], 1)
    fixes = [Fix(m.t, m.x + 500 * (n % every == 0), m.y, 0.1) for n, m in marks]
    rows, health = tracked(in_order(heard, fixes), start=simulation.start)
    assert errors(rows, simulation.truth).max() < 1
    assert health.dropped["far from the pose"] == len(fixes) // every
    assert ("most of position_fix is being dropped: far from the pose" in health.warnings) == named


def test_odometry_whose_stamp_never_changes_is_not_taken_for_a_parked_robot():
    simulation, heard = drive(duration=30.0)
    rows, health = tracked(changed(heard, Odometry, lambda m: {"t": 0.0}), start=simulation.start)
    assert misleading(rows, simulation.truth) < 2
    assert any("most of odom is being dropped" in each for each in health.warnings)


@pytest.mark.parametrize("spacing", [None, 0, 1e-3], ids=["single", "batches", "bursts"])
@pytest.mark.parametrize(("rate", "motion"), [(2, "none"), (3, "none"), (8, "steps")])
def test_an_imu_too_slow_for_steps_is_not_taken_for_a_walker_at_rest(rate, motion, spacing):
    simulation, heard = walk(3, 30.0)
    imu = [(math.ceil(m.t * rate) / rate, m) for m in heard if isinstance(m, Imu)]
    sent = dict(imu).items() if spacing is None else imu
    kept = [replace(m, t=t + (spacing or 0) * (m.t - t)) for t, m in sent]
    radio = [m for m in heard if isinstance(m, Rssi)]
    rows, health = tracked(in_order(radio, kept), start=simulation.start)
    assert health.motion == motion
    assert any("too few to count steps" in each for each in health.warnings) == (motion == "none")
    assert misleading(rows, simulation.truth) < 2


def test_a_robot_stays_parked_though_its_last_two_samples_share_a_stamp():
    simulation, heard = drive(duration=20.0, still=True)
    odometry = [m for m in heard if isinstance(m, Odometry) and m.t < 5]
    again = replace(odometry[-1], x=odometry[-1].x + 1e-4)
    radio = [m for m in heard if isinstance(m, Rssi)]
    rows = follow(in_order(odometry, [again], radio), start=simulation.start)
    assert errors(rows, simulation.truth).max() < 0.5


def test_but_an_imu_may_slow_down_at_rest():
    simulation, heard = walk(3, 20.0, still=True)
    kept = [m for m in heard if not isinstance(m, Imu) or m.t < 5 or m.t % 1 < 0.04]
    rows, health = tracked(kept, start=simulation.start)
    assert (health.motion, health.warnings) == ("steps", ())
    assert errors(rows, simulation.truth).max() < 1
