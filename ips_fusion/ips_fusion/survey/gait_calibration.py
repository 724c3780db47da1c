"""Learn from a survey's steps: the stride, and where north is."""

from collections.abc import Sequence

import numpy as np

from ips_fusion.angles import wrap
from ips_fusion.arrays import Array, Floats
from ips_fusion.site.model import Walking
from ips_fusion.survey.walks import Walk

AGREED_NORTH = 0.4  # rad within which most of the walking must agree, for north to be found


def learn_walking(walks: Sequence[Walk]) -> Walking:
    walked = [walk for walk in walks if walk.on_foot and walk.correction]
    if not walked:
        return Walking()
    corrections = np.array([walk.correction for walk in walked])
    lengths = np.array([np.abs(walk.legs[1]).sum() for walk in walked])
    with_north = np.array([walk.north_referenced for walk in walked])
    if not with_north.any():
        return Walking(_stride(corrections, lengths))
    offsets = np.angle(corrections)
    # Around the commonest offset, since a path that was worked out may be a right angle off.
    agreeing = with_north & (np.abs(wrap(offsets - offsets[:, None])) < AGREED_NORTH)
    near = agreeing[(agreeing @ lengths).argmax()]
    if lengths[near].sum() <= lengths[with_north].sum() / 2:
        return Walking(_stride(corrections, lengths))
    offset = float(np.angle((lengths * near) @ np.exp(1j * offsets)))
    # A short walk's offset is mostly the error of its marks.
    misses = np.abs(wrap(offsets - offset))[near & (lengths >= np.median(lengths[near]))]
    # Few walks cannot prove a small spread.
    sigma = float(np.hypot(1.48 * np.median(misses), Walking.heading_sigma / near.sum()))
    return Walking(_stride(corrections, lengths * (near | ~with_north)), offset, sigma)


def _stride(corrections: Array, lengths: Floats) -> float:
    return float(np.exp(np.average(np.log(np.abs(corrections)), weights=lengths)).clip(0.3, 3))
