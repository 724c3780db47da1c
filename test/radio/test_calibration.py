"""The receiver's gain, as learned by a tag whose place is known."""

from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import Rssi, Settings
from ips_fusion.models.floor import floor_model
from ips_fusion.radio.calibration import Calibration
from ips_fusion.radio.scan import plain_scans
from support.trials import FLOOR

RADIO = floor_model(FLOOR, Settings()).radio
PLACE = np.array([10.0]), np.array([6.0])
RATE = 5  # scans a second


def learned(gains, near_survey=True):
    """From scans of every beacon, which miss the map by these gains alone."""
    calibration = Calibration(surveyed=False)
    (scan,) = plain_scans(RADIO, [Rssi(0.0, beacon.id, -70.0) for beacon in FLOOR.beacons])
    levels = RADIO.expect(scan.indices, *PLACE).mean[:, 0]
    for n, gain in enumerate(gains):
        dbm, variance = levels + gain - calibration.gain, calibration.gain_variance
        heard = replace(scan, t=n / RATE, dbm=dbm, gain_variance=variance)
        calibration.learn(heard, heard.residuals(*PLACE), located=False, near_survey=near_survey)
    return calibration


def varying(size, seconds=60):
    return [size * np.sin(n / RATE) for n in range(seconds * RATE)]


def test_a_small_step_is_a_jump_only_where_the_level_has_been_steady():
    step = 3 * RATE * [-5.0]
    assert learned(varying(1) + step).gain == pytest.approx(-5, abs=0.5)
    assert learned(varying(4) + step).gain > -1.5


def test_and_only_near_the_survey_since_elsewhere_a_room_may_be_shielded():
    assert learned(varying(1) + 3 * RATE * [-5.0], near_survey=False).gain > -1.5


def test_a_long_rest_does_not_make_the_usual_changes_on_the_way_pass_for_jumps():
    parked = 300 * RATE * [0.0]
    assert max(learned(parked + varying(2, end)).gain_variance for end in (2, 3, 5)) < 0.1


def test_the_level_is_not_trusted_from_the_first_scan_of_a_jump():
    assert learned(varying(1)).gain_variance < 1
    assert learned([*varying(1), -12]).gain_variance > 100


def test_a_gain_is_new_for_about_a_minute():
    new = [learned(varying(1) + seconds * RATE * [-10.0]).new_gain for seconds in (3, 60, 300)]
    assert new == pytest.approx([-10, -10 / np.e, 0], abs=0.6)


def test_one_stray_scan_changes_nothing_for_long():
    calibration = learned([*varying(1), -8, *2 * RATE * [0]])
    assert calibration.gain == pytest.approx(0, abs=0.3)
    assert calibration.gain_variance < 1
