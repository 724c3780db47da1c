import numpy as np
import pytest

from ips_fusion import IpsError
from ips_fusion.position import Position
from ips_fusion.radio.geometry import geometry_warnings
from ips_fusion.radio.path_loss import fit_path_loss
from ips_fusion.radio.trilateration import LogRanges, trilaterate, trilaterate_near
from ips_fusion.site.model import Beacon

CORNERS = np.array([(0, 0, 2.0), (10, 0, 2.0), (0, 8, 1.0), (10, 8, 0.0)])


def log_ranges(anchors, x, y):
    return np.log(np.linalg.norm(anchors - (x, y, 0), axis=1))


def test_exact_ranges_to_raised_beacons_give_the_position():
    found = trilaterate(LogRanges(CORNERS, log_ranges(CORNERS, 2, 3), np.full(4, 0.01)))
    np.testing.assert_allclose(found.xy, (2, 3), atol=0.01)


def test_the_covariance_matches_the_scatter():
    random, inside = np.random.default_rng(0), []
    for _ in range(300):
        noisy = log_ranges(CORNERS, 4, 3) + random.normal(0, 0.15, 4)
        found = trilaterate(LogRanges(CORNERS, noisy, np.full(4, 0.15)))
        miss = found.xy - (4, 3)
        inside.append(miss @ np.linalg.solve(found.covariance, miss) < 5.991)
    assert 0.9 < np.mean(inside) < 0.995


@pytest.mark.parametrize("count", [1, 2, 3])
def test_beacons_in_a_line_leave_both_sides_in_the_ellipse(count):
    line = np.array([(0, 0, 0.0), (10, 0, 0.0), (5, 0, 0.0)])[:count]
    found = trilaterate(LogRanges(line, log_ranges(line, 4, 3), np.full(count, 0.1)))
    for side in (3, -3):
        miss = found.xy - (4, side)
        assert miss @ np.linalg.solve(found.covariance, miss) < 5.991


def test_a_guess_does_not_pull_the_fix_that_it_guides():
    ranges = LogRanges(CORNERS, log_ranges(CORNERS, 4, 3), np.full(4, 0.3))
    found = trilaterate_near(ranges, Position(np.array([4.5, 3.5]), np.eye(2)))
    np.testing.assert_allclose(found.xy, (4, 3), atol=0.1)


def test_bad_geometry_is_named():
    def warnings(*places):
        return " ".join(geometry_warnings([Beacon(str(place), *place) for place in places]))

    assert "needs three" in warnings((0, 0), (5, 0))
    assert "one line" in warnings((0, 0), (5, 0.1), (10, 0))
    assert not warnings((0, 0), (5, 4), (10, 0))


def test_path_loss_is_recovered_from_exact_readings():
    distances = np.array([0.5, 1, 2, 8])
    assert fit_path_loss(distances, -60 - 25 * np.log10(distances)) == pytest.approx((-60, 2.5, 0))
    with pytest.raises(IpsError, match="two or more distances"):
        fit_path_loss([1, 1], [-60, -61])
