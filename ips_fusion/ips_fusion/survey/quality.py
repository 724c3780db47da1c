"""Judge a survey: where it has gaps, what error to expect, and which listed beacons look wrong."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ips_fusion.arrays import Floats
from ips_fusion.measurements import Rssi
from ips_fusion.radio.radio_map import RadioMap
from ips_fusion.radio.scan import plain_scans
from ips_fusion.site.model import Beacon
from ips_fusion.survey.findings import Fit
from ips_fusion.survey.samples import Samples

GAP = 4.0  # m from the nearest surveyed place
LISTENING = 3.0  # s
MOST_TRIALS = 60
EFFECTIVE_READINGS = 10.0  # independent readings in those seconds, at most


def gaps(free: Floats, surveyed: Floats) -> Floats:
    return np.asarray(free[KDTree(surveyed).query(free)[0] > GAP]) if len(surveyed) else free


def held_out_errors(trial: RadioMap, tested: Samples, free: Floats) -> list[float]:
    """Errors of radio alone, from a few seconds' readings that the map has not seen."""
    if not len(tested.dbm) or np.hypot(np.ptp(tested.x), np.ptp(tested.y)) < 1:
        return []
    _, window = np.unique(tested.t // LISTENING * tested.walks + tested.walk, return_inverse=True)
    errors = []
    # By readings, so that the odd seconds in which little was heard do not count as much.
    for number in np.unique(np.sort(window)[:: len(window) // MOST_TRIALS + 1]):
        heard = tested.where(window == number)
        pairs = zip(heard.transmitter.tolist(), heard.dbm.tolist(), strict=True)
        readings = [Rssi(0.0, heard.ids[row], dbm, heard.sources[row]) for row, dbm in pairs]
        if scans := plain_scans(trial, readings):
            fit = np.sum([scan.log_likelihood(*free.T) for scan in scans], axis=0)
            fit *= min(EFFECTIVE_READINGS / len(readings), 1)
            found = np.average(free, axis=0, weights=np.exp(fit - fit.max()))
            errors.append(math.dist(found, (heard.x.mean(), heard.y.mean())))
    return errors


def why_unknown(samples: Samples, error: float | None) -> str:
    """Why the held-out error says nothing of the error in use, if so."""
    if samples.estimated.mean() > 0.5:
        return "most paths were worked out, not marked"
    if error is None:
        return "too little of the floor was surveyed to hold any of it out"
    if samples.walks < 2:
        return (
            "one recording cannot show how another will differ from it; within it, radio alone"
            f" missed by {error:.1f} m"
        )
    return ""


def beacon_warnings(beacons: Sequence[Beacon], fits: Sequence[Fit]) -> list[str]:
    found, warnings = {fit.id: fit for fit in fits}, []
    for beacon in beacons:
        fit = found.get(beacon.id)
        if not fit:
            warnings.append(f"beacon {beacon.id} was hardly heard in the survey: is its id right?")
        elif not fit.given:
            warnings.append(
                f"beacon {beacon.id} is listed at ({beacon.x:g}, {beacon.y:g}), but its readings"
                f" put it near ({fit.x:.1f}, {fit.y:.1f}), which the radio map uses"
            )
    return warnings
