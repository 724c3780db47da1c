"""Turn raw readings into scans of one floor's radio map, and learn from how they fit."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.measurements import Rssi
from ips_fusion.radio.beacon_health import BeaconHealth
from ips_fusion.radio.calibration import GAIN_SIGMA, Calibration
from ips_fusion.radio.effective_readings import EffectiveReadings
from ips_fusion.radio.radio_map import RadioMap
from ips_fusion.radio.scan import Scan

MOST_READINGS = 400  # in one scan; the newest are kept


@dataclass(frozen=True)
class Progress:
    """How the tag is getting on at time `t`, when its path is `distance` long.

    `facing` is a walker's direction on the map, shorter than 1 the less it is known.
    `boldness` multiplies the radio map's trust, though never beyond 1.
    """

    t: float
    distance: float
    velocity: complex
    facing: complex
    coasting: bool
    boldness: float


class Receiver:
    def __init__(self, radio: RadioMap, listed: Iterable[str] = ()) -> None:
        self.radio = radio
        self.watch = BeaconHealth(radio, listed)
        self.calibration = {source: Calibration(radio.surveyed > 0) for source in radio.noise}
        self.forget_place()

    def forget_place(self) -> None:
        """Treat the next readings as news, for a filter that has not seen the earlier ones."""
        transmitters = len(self.radio.ids)
        self._effective = {
            name: EffectiveReadings(transmitters, each) for name, each in self.radio.noise.items()
        }
        self.watch.forgive()

    def scans(self, readings: Sequence[Rssi], tag: Progress) -> list[Scan]:
        """A scan for each source."""
        scans = []
        for source, indices, dbm, received in _by_source(self.radio, readings):
            learned, noise = self.calibration[source], self.radio.noise[source]
            weights = self._effective[source].weigh(
                indices, tag.distance, tag.coasting
            ) * self.watch.trust(indices)
            weights *= min(tag.boldness, 1 / noise.tempering)
            behind = (tag.t - received) * tag.velocity - noise.lead * tag.facing
            travel = np.column_stack([behind.real, behind.imag])
            heard = indices, dbm - learned.gain, weights, travel
            scans.append(
                Scan(tag.t, source, self.radio, *heard, learned.gain_variance, learned.steepening)
            )
        return scans

    def learn(self, scan: Scan, x: Floats, y: Floats, located: bool, coasting: bool) -> None:
        """Take in a scan, given equally likely places of the tag: just one, if it is `located`."""
        residuals = scan.residuals(x, y)
        self.calibration[scan.source].learn(scan, residuals, located and not coasting)
        if located:
            self.watch.learn(scan, residuals, x, y)


def plain_scans(radio: RadioMap, readings: Sequence[Rssi]) -> list[Scan]:
    """Scans with no history: a receiver of unknown gain that stands still, and full weights."""
    return [
        Scan(
            0.0, source, radio, rows, dbm, np.ones(len(dbm)), np.zeros((len(dbm), 2)), GAIN_SIGMA**2
        )
        for source, rows, dbm, _ in _by_source(radio, readings)
    ]


def _by_source(
    radio: RadioMap, readings: Sequence[Rssi]
) -> Iterator[tuple[str, Ints, Floats, Floats]]:
    """Rows in the map, levels and times of reception, of the readings that the map knows."""
    index = radio.index
    for source in sorted(radio.noise):
        known = [
            (index[source, each.transmitter], each.dbm, each.t - each.age)
            for each in readings
            if each.source == source and (source, each.transmitter) in index
        ]
        if known:
            rows, dbm, received = np.array(known[-MOST_READINGS:]).T
            yield source, rows.astype(np.intp), dbm, received
