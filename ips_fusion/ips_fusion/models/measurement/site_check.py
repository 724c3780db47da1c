"""Notice that signal strengths contradict the site, wherever the tag may be.

The integrity monitor cannot: some place always fits best, and no rival beats it.
"""

import math

import numpy as np

from ips_fusion.models.floor import FloorModel
from ips_fusion.models.state import States
from ips_fusion.radio.layout_check import LayoutCheck
from ips_fusion.radio.reception import WINDOW, Reception
from ips_fusion.radio.scan import Scan

# Both chosen on held-out survey walks.
LEAST_SHARE = 0.25  # of a place's usual readings
MOST_POWER = 2.5  # mean squared residual, in σ²

MIXED_UP = "the beacons' places contradict the readings: are their ids mixed up?"
NO_PLACE = "{} levels fit no place on the map: have transmitters moved, or is RSSI not in dBm?"
BEYOND_SURVEY = (
    "the access points heard are not the survey's: is the tag on another floor or beyond the"
    " survey, or have they been replaced?"
)


class SiteCheck:
    def __init__(self, floor: FloorModel, seed: int) -> None:
        self._floor, self._seed = floor, seed
        self._has_wifi = "wifi" in floor.radio.sources[: floor.radio.surveyed]
        self._layouts: dict[str, LayoutCheck] = {}
        self._misfits: dict[str, float] = {}  # sources, and when each was last heard
        self._beyond_survey = False

    @property
    def faults(self) -> list[str]:
        mixed_up = any(each.failed for each in self._layouts.values())
        found = [MIXED_UP] * mixed_up + [BEYOND_SURVEY] * self._beyond_survey
        return found or [NO_PLACE.format(source) for source in self._misfits]

    @property
    def mix_up(self) -> float:
        """Metres of error, from listed places that may belong to other beacons."""
        return max((each.doubt for each in self._layouts.values()), default=0.0)

    def check_layout(self, scan: Scan) -> None:
        if self._floor.radio.surveyed > len(self._floor.beacons):
            return
        if scan.source not in self._layouts:
            x, y = (each[::11] for each in self._floor.lattice)
            self._layouts[scan.source] = LayoutCheck(scan.radio, scan.source, x, y, self._seed)
        self._layouts[scan.source].learn(scan)

    def check_levels(self, scan: Scan, power: float | None) -> None:
        """With no `power`, as after an alarm, the verdict stands: a search cannot mend the map."""
        misfit = scan.source in self._misfits if power is None else power > MOST_POWER
        self._misfits[scan.source] = scan.t if misfit else -math.inf
        self._misfits = {each: t for each, t in self._misfits.items() if t > scan.t - WINDOW}

    def check_detections(self, heard: Reception, places: States) -> None:
        """On a floor that the site lacks, most access points are strangers and its own are missing.

        Neither sign is enough: a survey may hold only chosen ones, and a receiver may be poor.
        """
        suspect = self._has_wifi and heard.among_strangers
        self._beyond_survey = suspect and self._share_heard(heard, places) < LEAST_SHARE

    def _share_heard(self, heard: Reception, places: States) -> float:
        """Of the usual readings, for the best place and source. An unsurveyed beacon's is 1."""
        radio, rows = self._floor.radio, heard.rows()
        shares = np.exp(radio.expect(rows, places.x, places.y).log_share)
        wifi = np.array([radio.sources[row] == "wifi" for row in rows], bool)
        return float(np.maximum(shares[wifi].sum(axis=0), shares[~wifi].sum(axis=0)).max())
