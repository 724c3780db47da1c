"""Squared Mahalanobis distances within which a share of a Gaussian in the plane lies."""

import math

CHI_SQUARED_95 = -2 * math.log(0.05)
CHI_SQUARED_999 = -2 * math.log(0.001)
