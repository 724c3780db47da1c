import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ips_fusion.filters.particle.cloud import Cloud
from ips_fusion.filters.particle.resampling import kld_count, reweigh, systematic


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=30).filter(lambda w: sum(w) > 1e-6),
    st.integers(1, 200),
)
def test_each_particle_is_drawn_as_often_as_its_weight_says(raw, count):
    weights = np.array(raw) / sum(raw)
    drawn = np.bincount(systematic(weights, count, np.random.default_rng(0)), minlength=len(raw))
    assert drawn.sum() == count
    assert np.abs(drawn - weights * count).max() < 1 + 1e-9


def test_weights_survive_likelihoods_that_would_underflow():
    posterior = reweigh(np.full(2, 0.5), np.array([-5000.0, -5000.0 - np.log(3)]))
    np.testing.assert_allclose(posterior, [0.75, 0.25])


def test_no_weight_left_is_reported_and_not_divided_by():
    assert reweigh(np.array([1.0, 0.0]), np.array([-5000.0, 0.0])) is None


def test_a_wider_belief_asks_for_more_particles():
    x, y, heading = np.random.default_rng(0).normal(size=(3, 5000))
    assert kld_count(5 * x, 5 * y, heading) > 20 * kld_count(x / 5, y / 5, heading / 10)


def test_the_pose_is_the_heaviest_clusters_and_the_covariance_covers_both():
    x, y = np.random.default_rng(0).normal(0, 0.3, (2, 1000))
    x[600:] += 20
    belief = Cloud(x, y, np.zeros(1000), np.zeros((3, 1000))).belief(np.full(1000, 1e-3))
    assert abs(belief.x) < 0.1
    assert 150 < belief.cov_xx < 170
