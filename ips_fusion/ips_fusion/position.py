"""A position on a floor, with its covariance."""

from typing import NamedTuple

from ips_fusion.arrays import Floats


class Position(NamedTuple):
    xy: Floats
    covariance: Floats
