"""Signal strength in the discrete Bayes filter's regions: the radio map, and rooms' histograms.

    P(reading | region) = w·histogram(room, level) + (1 − w)·(the radio map's density there)

See Haeberlen and others, "Practical robust localization over large-scale 802.11 wireless
networks", 2004.
"""

from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.models.measurement.protocol import Regions
from ips_fusion.radio.histograms import Histograms, bin_of
from ips_fusion.radio.scan import Scan


@dataclass(frozen=True)
class Parameters:
    """w, fitted in simulation. A histogram is blind to where in its room the tag is."""

    beside_map: float = 0.1
    alone: float = 0.98


PARAMETERS = Parameters()


def log_likelihoods(regions: Regions, scan: Scan, histograms: Histograms | None) -> Floats:
    """A row for each reading and a column for each region."""
    residuals = scan.residuals(*regions.centres.T)
    noise = scan.radio.noise[scan.source]
    log_share = noise.detection * residuals.log_share
    by_map = noise.log_likelihood(residuals.dbm / residuals.sigma)
    by_map += log_share - np.log(residuals.sigma)
    by_map -= 0.5 * residuals.gain**2 / (scan.gain_variance * max(scan.weights.sum(), 1e-9))
    if histograms:
        _blend(by_map, np.exp(log_share).mean(axis=1), regions, histograms, scan)
    return by_map


def _blend(
    by_map: Floats, share: Floats, regions: Regions, histograms: Histograms, scan: Scan
) -> None:
    """Mix in the histograms, where the transmitter and the region's room have one."""
    keys = ((scan.source, scan.radio.ids[index]) for index in scan.indices.tolist())
    rows = np.array([histograms.index.get(key, -1) for key in keys])
    numbers = {name: number for number, name in enumerate(histograms.cells)}
    columns = np.array([*(numbers.get(name, -1) for name in regions.names), -1])[regions.cell]
    known, surveyed = rows >= 0, columns >= 0
    rows, columns = rows[known], columns[surveyed]
    by_cell = histograms.density[rows, :, bin_of(scan.dbm[known])] * histograms.lift[rows]
    by_cell *= share[known, None]
    mapped = np.isfinite(histograms.centres[columns, 0]) & (len(regions.cell) > len(regions.names))
    weight = np.where(mapped, PARAMETERS.beside_map, PARAMETERS.alone)
    both = np.ix_(known, surveyed)
    by_map[both] = np.log(weight * by_cell[:, columns] + (1 - weight) * np.exp(by_map[both]))
