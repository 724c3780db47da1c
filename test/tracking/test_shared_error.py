"""The error that a sensor's readings share."""

import pytest

from ips_fusion.models.measurement.protocol import Bias
from ips_fusion.models.state import Belief
from ips_fusion.tracking.shared_error import SharedError


def after(*updates):
    """The variance after updates, each a bias and the share of the filter's variance that stays."""
    error = SharedError()
    for bias, kept in updates:
        error.updated(object, [bias], Belief(0, 0, 1, 0, 1), Belief(0, 0, kept, 0, kept))
    return error.variance


def test_many_readings_in_one_place_leave_the_whole_bias():
    assert after(*[(Bias(2, 5), 0.5)] * 30) == pytest.approx(4)


def test_a_misfit_that_shows_late_widens_what_earlier_readings_left():
    assert after((Bias(2, 5), 0), (Bias(2, 5, scale=3), 1)) == pytest.approx(36)


def test_a_vague_reading_that_changes_nothing_adds_nothing():
    assert after((Bias(0.1, 5), 0), (Bias(10, 5), 1)) == pytest.approx(0.01)
