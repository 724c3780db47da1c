"""Notice that the tag is not where the filter has it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ips_fusion.filters.protocol import Filter
from ips_fusion.radio.scan import Scan
from ips_fusion.radio.search import likely_places, log_likelihood, log_mean

RIVALS = 96
OWN_PLACES = 16
SLACK = 2.0  # log likelihood by which rivals may win a check without counting
ALARM = 10.0
LEAST_WORTH = 4.0  # independent readings that a check counts as, even for a tag that stands still
MOST_A_CHECK = 6.0  # so that one odd scan cannot raise the alarm


class IntegrityMonitor:
    """A CUSUM test of the filter's places against rivals that the radio suggests."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._doubt = 0.0

    def alarmed(self, estimator: Filter, scans: Sequence[Scan]) -> bool:
        scans = [_emboldened(scan) for scan in scans]
        own, rivals = estimator.places(OWN_PLACES), likely_places(scans, RIVALS, self._random)
        fits = log_likelihood(scans, *np.concatenate([own, rivals], axis=1))
        lead = log_mean(fits[OWN_PLACES:]) - log_mean(fits[:OWN_PLACES])
        self._doubt = max(self._doubt + min(lead - SLACK, MOST_A_CHECK), 0.0)
        if self._doubt < ALARM:
            return False
        self._doubt = 0.0
        return True


def _emboldened(scan: Scan) -> Scan:
    worth = min(len(scan.weights) / 3, LEAST_WORTH) * scan.radio.noise[scan.source].tempering ** 2
    return replace(scan, weights=scan.weights * max(worth / scan.weights.sum(), 1.0))
