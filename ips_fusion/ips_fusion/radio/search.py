"""Look for the tag by radio alone, at a cost that does not grow with the floor."""

from collections.abc import Sequence

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.radio.scan import Scan

STRONGEST = 4  # transmitters around which to look
REACH = 6.0  # m


def likely_places(
    scans: Sequence[Scan], count: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Random places around the transmitters that were heard loudest."""
    indices = np.concatenate([scan.indices for scan in scans])
    loudest = indices[np.concatenate([scan.dbm for scan in scans]).argsort()[-STRONGEST:]]
    centres = scans[0].radio.positions[np.resize(loudest, count), :2]
    x, y = random.normal(centres, REACH).T
    return x, y


def log_likelihood(
    scans: Sequence[Scan], x: Floats, y: Floats, detection: float | None = None
) -> Floats:
    """Of all the scans, at a few places."""
    return np.asarray(sum(scan.score(scan.residuals(x, y), detection) for scan in scans))


def log_mean(log_values: Floats) -> float:
    top = log_values.max()
    return float(top + np.log(np.exp(log_values - top).mean()))
