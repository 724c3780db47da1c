"""How likely each reading is in each state of the discrete Bayes filter."""

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.filters.bayes.states import States
from ips_fusion.radio.histograms import Histograms, bin_of
from ips_fusion.radio.scan import Scan

# A histogram is blind to where in its cell the tag is, which a survey with coordinates knows.
TRUST_BESIDE_MAP, TRUST_ALONE = 0.1, 0.98


def log_likelihoods(states: States, scan: Scan) -> Floats:
    """A row for each reading and a column for each state."""
    residuals = scan.residuals(*states.centres.T)
    noise = scan.radio.noise[scan.source]
    log_share = noise.detection * residuals.log_share
    by_map = noise.log_likelihood(residuals.dbm / residuals.sigma)
    by_map += log_share - np.log(residuals.sigma)
    by_map -= 0.5 * residuals.gain**2 / (scan.gain_variance * max(scan.weights.sum(), 1e-9))
    if states.histograms:
        _blend(by_map, np.exp(log_share).mean(axis=1), states, states.histograms, scan)
    return by_map


def _blend(
    by_map: Floats, share: Floats, states: States, histograms: Histograms, scan: Scan
) -> None:
    """Mix in the histograms, where the transmitter and the state's cell have one."""
    keys = ((scan.source, scan.radio.ids[index]) for index in scan.indices.tolist())
    rows = np.array([histograms.index.get(key, -1) for key in keys])
    numbers = {name: number for number, name in enumerate(histograms.cells)}
    columns = np.array([*(numbers.get(name, -1) for name in states.names), -1])[states.cell]
    known, surveyed = rows >= 0, columns >= 0
    rows, columns = rows[known], columns[surveyed]
    by_cell = histograms.density[rows, :, bin_of(scan.dbm[known])] * histograms.lift[rows]
    by_cell *= share[known, None]
    mapped = np.isfinite(histograms.centres[columns, 0]) & (len(states.cell) > len(states.names))
    trust = np.where(mapped, TRUST_BESIDE_MAP, TRUST_ALONE)
    both = np.ix_(known, surveyed)
    by_map[both] = np.log(trust * by_cell[:, columns] + (1 - trust) * np.exp(by_map[both]))
