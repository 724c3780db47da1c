"""A position on a floor, with its covariance."""

from dataclasses import dataclass

from ips_fusion.arrays import Floats


@dataclass(frozen=True)
class Position:
    xy: Floats
    covariance: Floats
