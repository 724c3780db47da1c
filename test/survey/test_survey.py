from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import IpsError, Rssi, Settings
from ips_fusion.measurements import Mark
from ips_fusion.radio.radio_map import radio_map
from ips_fusion.site.model import Beacon, Floor
from ips_fusion.survey.surveyor import survey
from ips_fusion.survey.walks import read_walk
from support.held import Held
from support.trials import FLOOR, errors, follow, surveyed, walk


def standing_survey(level, spacing=2.0):
    """Twenty readings of the beacon "b" at each point of a grid over 20 by 12 m."""
    random, heard, marks = np.random.default_rng(0), [], []
    for x in np.arange(1, 20, spacing):
        for y in np.arange(1, 12, spacing):
            for noise in random.normal(0, 3, 20):
                marks.append(Mark(len(marks), x, y))
                heard.append(Rssi(marks[-1].t, "b", level(x, y) + noise))
    return [Held("standing", heard, marks)]


def falling_from(x0, y0):
    return lambda x, y: -58 - 12.5 * np.log10((x - x0) ** 2 + (y - y0) ** 2 + 4)


def test_a_survey_improves_on_the_plain_model_for_a_walker_without_an_imu():
    simulation, heard = walk(0, 60.0, imu="none")
    plain, learned = (errors(follow(heard, f), simulation.truth) for f in (FLOOR, surveyed()[0]))
    assert learned.mean() < 0.8 * plain.mean()


def test_walks_teach_north_and_the_error_to_expect():
    floor, findings = surveyed()
    assert abs(floor.walking.heading_offset) < 0.15
    assert 0.8 < floor.walking.stride_scale < 1.25
    assert "radio" in floor.learned
    assert 0.3 < findings.expected_error < 2.5
    assert findings.covered_fraction > 0.9
    assert not findings.warnings


def test_an_arbitrary_yaw_teaches_stride_but_not_north():
    simulation, heard = walk()
    shrunk = [replace(mark, x=mark.x / 2, y=mark.y / 2) for mark in simulation.truth]
    usual, short = (
        survey(Floor("f"), [Held("w", heard, marks)])[0].walking
        for marks in (simulation.truth, shrunk)
    )
    assert usual.heading_offset is None
    assert short.stride_scale == pytest.approx(usual.stride_scale / 2, rel=0.1)


def test_positions_between_sparse_marks_follow_the_steps():
    simulation, heard = walk(0, 60.0)
    marks = simulation.truth[::150]
    t, x, y = np.array([(mark.t, mark.x, mark.y) for mark in simulation.truth[:-1]]).T

    def miss(measurements):
        found_x, found_y = read_walk(Held("w", measurements, marks), ()).positions_at(t)
        return np.nanmean(np.hypot(found_x - x, found_y - y))

    assert miss(heard) < 0.5 < miss([each for each in heard if isinstance(each, Rssi)]) / 3


def test_a_beacon_that_was_not_listed_is_placed():
    (fit,) = survey(Floor("f"), standing_survey(falling_from(14, 4)))[1].fits
    assert (fit.x, fit.y) == pytest.approx((14, 4), abs=0.5)
    assert (fit.rssi_1m, fit.exponent) == pytest.approx((-58, 2.5), abs=1.5, rel=0)
    assert not fit.given


@pytest.mark.parametrize(("listed_x", "contradicted"), [(14.0, False), (3.0, True)])
def test_a_listed_position_that_the_readings_contradict_is_named(listed_x, contradicted):
    floor = Floor("f", beacons=(Beacon("b", listed_x, 4.0, 3.2), Beacon("silent", 0, 0)))
    warnings = " ".join(survey(floor, standing_survey(falling_from(14, 4)))[1].warnings)
    assert ("beacon b is listed at (3, 4)" in warnings) == contradicted
    assert "beacon silent was hardly heard" in warnings


def test_a_shadow_is_learned_and_unsurveyed_ground_falls_back_to_the_model():
    def shadowed(x, y):
        return falling_from(14, 4)(x, y) - 10 * (x < 6 and y > 6)

    floor, _ = survey(Floor("f", beacons=(Beacon("b", 14, 4, 3.2),)), standing_survey(shadowed))
    radio = radio_map(floor, Settings())
    (mean,), (sigma,) = radio.predict(np.array([0]), np.array([(3.0, 9.0), (14.0, -10.0)]))
    assert mean[0] == pytest.approx(shadowed(3, 9), abs=2)
    model = radio.rssi_1m[0] - 5 * radio.exponent[0] * np.log10(14**2 + 4)
    assert mean[1] == pytest.approx(model, abs=1.5)
    assert sigma[1] > sigma[0]


def test_a_beacon_that_is_moved_in_the_site_forgets_its_survey():
    floor = surveyed()[0]
    moved = replace(floor, beacons=(replace(floor.beacons[0], x=9.0), *floor.beacons[1:]))
    radio = radio_map(moved, Settings())
    assert radio.surveyed == len(floor.beacons) - 1
    assert radio.positions[radio.index["ble", floor.beacons[0].id], 0] == 9.0


def test_ground_that_was_not_walked_is_reported_as_a_gap():
    simulation, heard = walk(0, 20.0, route=((1.0, 9.0), (5.0, 9.0)))
    findings = survey(FLOOR, [Held("w", heard, simulation.truth)])[1]
    assert 0.1 < findings.covered_fraction < 0.4
    assert not ((findings.gaps[:, 0] < 6) & (findings.gaps[:, 1] > 7)).any()


@pytest.mark.parametrize(
    ("marks", "complaint"),
    [
        ([Mark(0, 500, 500), Mark(12, 510, 500)], "off the map"),
        ([Mark(0, 0, 0), Mark(12, 12_000, 0)], "in metres"),
        ([Mark(1000, 1, 1), Mark(1012, 5, 1)], "same clock"),
    ],
)
def test_a_survey_that_cannot_be_right_is_refused(marks, complaint):
    with pytest.raises(IpsError, match=complaint):
        survey(FLOOR, [Held("w", walk(duration=12.0)[1], marks)])


def test_a_drive_between_sparse_marks_allows_for_veer_and_scale():
    simulation, heard = walk(0, 240.0, carrier="robot", radio="none", odometry_error=0.04)
    t, x, y = np.array([(mark.t, mark.x, mark.y) for mark in simulation.truth]).T
    found_x, found_y = read_walk(Held("w", heard, simulation.truth[::300]), ()).positions_at(t)
    assert np.hypot(found_x - x, found_y - y).mean() < 0.25


def test_one_recording_cannot_give_the_error_to_expect():
    simulation, heard = walk(100, 80.0, imu="north")
    _, findings = survey(FLOOR, [Held("only", heard, simulation.truth)])
    assert findings.expected_error is None
    assert "one recording" in findings.unknown_error
