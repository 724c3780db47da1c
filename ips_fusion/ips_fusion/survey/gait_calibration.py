"""Learn from a survey's steps: the stride, and where north is."""

from collections.abc import Sequence

import numpy as np

from ips_fusion.angles import wrap
from ips_fusion.site.model import Walking
from ips_fusion.survey.walks import Walk

AGREED_NORTH = 0.4  # rad; walks that differ by more have not found north


def learn_walking(walks: Sequence[Walk]) -> Walking:
    walked = [walk for walk in walks if walk.on_foot and walk.correction]
    if not walked:
        return Walking()
    corrections = np.array([walk.correction for walk in walked])
    lengths = np.array([np.abs(walk.legs[1]).sum() for walk in walked])
    scale = float(np.exp(np.average(np.log(np.abs(corrections)), weights=lengths)).clip(0.3, 3))
    with_north = np.array([walk.north_referenced for walk in walked])
    if not with_north.any():
        return Walking(scale)
    offsets, weights = np.angle(corrections[with_north]), lengths[with_north]
    # Around the commonest offset, since a path that was worked out may be a right angle off.
    agreeing = np.abs(wrap(offsets - offsets[:, None])) < 2 * AGREED_NORTH
    near = agreeing[(agreeing @ weights).argmax()]
    offset = float(np.angle((weights * near) @ np.exp(1j * offsets)))
    misses = np.abs(wrap(offsets - offset))
    # The median ignores the odd walk with a bad compass; few walks cannot prove a small spread.
    sigma = float(np.hypot(1.48 * np.median(misses), Walking.heading_sigma / len(offsets)))
    return Walking(scale, offset, sigma) if sigma < AGREED_NORTH else Walking(scale)
