"""The noise that moves particles."""

import numpy as np
import pytest

from ips_fusion.models.motion.protocol import unit_noise


@pytest.mark.parametrize("count", [40_000, 40_001])
def test_rows_are_centred_uncorrelated_and_of_unit_variance(count):
    noise = unit_noise(5, count, np.random.default_rng(0))
    assert noise.shape == (5, count)
    np.testing.assert_allclose(noise.mean(axis=1), 0, atol=0.02)
    np.testing.assert_allclose(np.cov(noise), np.eye(5), atol=0.02)
