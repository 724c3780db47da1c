import numpy as np
import pytest

from ips_fusion.radio.validity import Validity

CORRIDOR = Validity(np.linspace(0, 30, 121).astype(np.complex64), error=2.0)


def test_a_map_is_valid_as_far_from_the_survey_as_it_misses_by():
    assert CORRIDOR.at(np.array([7.3, 12.6 + 1.8j, 20.4 - 1.8j])).tolist() == [1, 1, 1]


def test_it_falls_steeply_farther_off():
    assert CORRIDOR.at(np.array([10 + 4j, 10 + 8j])) == pytest.approx([1 / 16, 1 / 256], rel=0.05)


def test_a_belief_that_reaches_the_survey_is_on_it():
    assert CORRIDOR.at(np.array([10 + 8j]), spread=7.0).tolist() == [1]


def test_a_map_with_no_places_on_record_is_valid_everywhere():
    assert Validity(np.zeros(0, np.complex64), 2.0).at(np.array([0j, 500j])).tolist() == [1, 1]
