"""Signal strength of BLE beacons and WiFi access points, against the radio map.

    RSSI = A − 10·n·log10(r) + f(p) + gain + σ(p)·z
    log likelihood = Σ w·[log density(z) − log σ + h·log share(transmitter, p)]

w is the share of a reading that is new, and `share` the probability of detection. `radio/` has the
map, the weights and the receiver's calibration. See Ferris, Hähnel and Fox, "Gaussian processes for
signal strength-based location estimation", 2006.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ips_fusion.arrays import Array, Floats
from ips_fusion.measurements import Rssi
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.protocol import (
    PRECISE,
    Bias,
    Context,
    GaussianForm,
    MeasurementModel,
    Regions,
    Sensor,
)
from ips_fusion.models.measurement.radio_alone import RadioAlone
from ips_fusion.models.measurement.room_histograms import log_likelihoods
from ips_fusion.models.measurement.site_check import SiteCheck
from ips_fusion.models.state import States
from ips_fusion.position import Position
from ips_fusion.radio.beacon_health import BeaconHealth
from ips_fusion.radio.calibration import Calibration
from ips_fusion.radio.effective_readings import EffectiveReadings
from ips_fusion.radio.geometry import Ambiguity, geometry_warnings
from ips_fusion.radio.persistence import Persistence
from ips_fusion.radio.reception import Reception
from ips_fusion.radio.rest_levels import RestLevels
from ips_fusion.radio.scan import GAIN_SIGMA, Scan, by_source, merge, near_the_loudest, plain_scans
from ips_fusion.radio.trilateration import LogRanges, trilaterate, trilaterate_near
from ips_fusion.settings import Settings


@dataclass(frozen=True)
class Parameters:
    """Fitted on held-out survey recordings, unless said otherwise."""

    period: float = 0.45  # s of readings that are weighed together
    period_unmeasured: float = 0.15  # s, without a motion sensor
    # The map's errors mislead between near places, so tempering follows the belief's width. On
    # wheels that only widens the ellipse, so there it stays as for a wide belief.
    local: float = 0.6  # spread at which it is as learned, as a share of the error of radio alone
    least_relaxed: float = 0.1
    most_relaxed: float = 4.0
    relaxed_up_to: float = 0.5  # exponent, since the ids of one access point share their errors
    linear_within: float = 0.5  # of the error of radio alone
    redundancy: float = 0.5  # with no motion sensor, for each σ² of misfit that lasts
    near_survey: float = 0.6  # of the error of radio alone, from a surveyed place
    # Plain path loss is nearly flat outside the beacons, where its errors would carry the pose.
    ridge: float = 0.06  # for each effective reading; neutral on surveys, and seen on office walks
    ridge_sigma: float = 3.0  # m, at least; chosen
    ridge_window: float = 5.0  # s in which the beacons that it centres on were heard; chosen
    # Shares of the error of radio alone, for each σ² of misfit that lasts. Away from where the
    # survey went the map is a guess, and is wrong in the same way for every reading.
    least_bias: float = 1.3
    most_bias: float = 6.0
    unknown_bias: float = 1.9  # on a map that does not say where that was
    gap_bias: float = 4.0  # m for each metre to the nearest surveyed place
    gap_doubt: float = 0.4  # the same, where the readings count too little to show a wrong pose
    bias_length: float = 0.25  # m, on a map that needs no tempering
    # On wheels, tempering has already counted what repeats along the path. For a receiver that a
    # person carries, such a map stays wrong over this many times the error of radio alone.
    tempered_length: float = 4.0
    warp_length: float = 10.0  # m over which the error of a path that was worked out lasts; chosen
    # The biases grow when fewer transmitters than these are heard, as when most are dead.
    enough: int = 6
    # Repeated readings hardly weigh, but must still be able to show that the tag was carried off.
    evidence_rate: float = 1.0  # effective readings a second, from each transmitter
    most_evidence_rate: float = 6.0  # and from all
    evidence_gain_sigma: float = 3.0  # dB
    chance_gain: float = 0.25  # log likelihood by which the map's errors favour a rival, for each
    # A transmitter that a floor's map lacks is heard through the ceiling; chosen.
    foreign_log_share: float = -9.0
    foreign_dbm: float = -88.0
    foreign_sigma: float = 8.0  # dB


PARAMETERS = Parameters()


@dataclass(frozen=True)
class RssiModel(MeasurementModel):
    """One source's scan, which stands for the `duration` seconds since its last."""

    fix_period = 0.75
    window = 2.5

    t: float
    scan: Scan
    floor: FloorModel
    duration: float = 0.0
    lasting: float = 0.0  # σ² of misfit that does not average away
    on_wheels: bool = False
    among: tuple[complex, float] | None = None  # the middle and variance of the beacons being heard
    mix_up: float = 0.0  # m of error, from listed places that may belong to other beacons
    dilution: float = 1.0  # of precision, by hearing few of the site's transmitters
    rest_levels: Floats | None = None  # for each reading, once the tag has stood for a while
    discount: float = 1.0  # on the scan's weights, since the belief is beyond the survey

    @property
    def linear_within(self) -> float:  # type: ignore[override]
        return PARAMETERS.linear_within * self.floor.radio_error

    @property
    def precision(self) -> float:  # type: ignore[override]
        return max(self.floor.radio_error, PRECISE)

    @property
    def unverified(self) -> bool:  # type: ignore[override]
        return not self.floor.radio.surveyed

    def log_likelihood(self, states: States) -> Floats:
        fit = self.scan.log_likelihood(states.x, states.y)
        if self.among:
            centre, variance = self.among
            squared = (states.x - centre.real) ** 2 + (states.y - centre.imag) ** 2
            fit -= PARAMETERS.ridge * self.scan.weights.sum() / (2 * variance) * squared
        return fit

    def biases(self, place: complex) -> tuple[Bias, ...]:
        each, radio, error = PARAMETERS, self.floor.radio, self.floor.radio_error
        sigma = each.unknown_bias * error
        if len(radio.places):
            sigma = math.hypot(each.least_bias * error, each.gap_bias * radio.gap(place))
        tempering = radio.noise[self.scan.source].tempering
        longer = 0.0 if self.on_wheels else each.tempered_length * error
        length = tempering * each.bias_length + (1 - tempering) * longer
        counted = each.least_bias * error * math.sqrt(max(1 - tempering, 0)) * self.on_wheels
        return (
            Bias(min(sigma, each.most_bias * error), length, self.lasting * self.dilution, counted),
            Bias(radio.place_sigma, each.warp_length),
            Bias(1.0, math.inf, self.mix_up),
        )

    def region_terms(self, regions: Regions) -> Floats:
        terms = log_likelihoods(regions, self.scan, self.floor.histograms)
        return (self.scan.weights[:, None] * terms)[np.argsort(-self.scan.dbm, kind="stable")]

    def gaussian(self, around: Floats) -> GaussianForm:
        scan = self.scan
        sigma, noise = scan.predict(around[None])[1][:, 0], scan.radio.noise[scan.source]

        def variances(innovation: Floats, from_state: Floats) -> Floats:
            # One reweighting step towards the heavy-tailed density.
            scores = innovation / np.sqrt(sigma**2 + from_state) + noise.centre
            return np.asarray(sigma**2 * noise.variance(scores) / scan.weights)

        return GaussianForm(
            scan.dbm - noise.centre * sigma, lambda xy: scan.predict(xy)[0].T, variances
        )

    def position(self, earlier: Sequence[RssiModel], guess: Position | None) -> Position:
        scans = [each.scan for each in (*earlier, self)]
        if not guess:
            return trilaterate(LogRanges.of(scans, effective=False))
        guess = Position(guess.xy, guess.covariance + np.eye(2))
        axes = math.sqrt(2.5) * np.linalg.cholesky(guess.covariance).T
        around = guess.xy + np.vstack([np.zeros(2), axes, -axes])
        scans = [each.less_shadowing(around) for each in merge(scans)]
        return trilaterate_near(LogRanges.of(scans, effective=True), guess)

    def candidates(self, count: int, random: np.random.Generator) -> States:
        return States(*near_the_loudest([self.scan], count, random))

    def unadapted(self) -> MeasurementModel:
        scan = self.scan.unadapted(self.scan.weights / self.discount, GAIN_SIGMA**2)
        return replace(self, scan=scan, discount=1.0)

    def evidence(self, sigma: float) -> tuple[MeasurementModel, float]:
        scan, each = self.scan, PARAMETERS
        rate = min(each.evidence_rate * len(set(scan.indices.tolist())), each.most_evidence_rate)
        wanted = rate * self.duration * scan.radio.noise[scan.source].tempering
        new = scan.weights / self.discount
        weights = np.maximum(new, wanted / len(new))
        plain = scan.unadapted(weights, max(scan.gain_variance, each.evidence_gain_sigma**2))
        repeated = float(weights.sum()) - float(new.sum())
        return replace(self, scan=plain, among=None), each.chance_gain * repeated

    def validity(self, rivals: Array) -> Floats | float:
        if self.discount == 1:
            return 1.0
        return np.maximum(self.floor.validity.at(rivals), self.discount)

    def log_ratio_at_rest(self, place: complex) -> float | None:
        return None if self.rest_levels is None else self.scan.log_ratio(self.rest_levels, place)


class RssiSensor(Sensor):
    def __init__(self, floor: FloorModel, settings: Settings, dropped: Counter[str]) -> None:
        super().__init__(floor, settings, dropped)
        radio = floor.radio
        self.health = BeaconHealth(radio, (beacon.id for beacon in floor.beacons))
        self.calibration = {source: Calibration(radio.surveyed > 0) for source in radio.noise}
        self._scanned_at: dict[str, float] = {}
        self._last_source = ""  # of the newest batch
        self._reception, self._site = Reception(radio), SiteCheck(floor, settings.seed)
        self._enough = min(len(set(radio.ids)), PARAMETERS.enough)
        self._ambiguities: dict[bytes, Ambiguity | None] = {}  # the last, by the rows heard
        self.reset()

    @property
    def misfit(self) -> bool:  # type: ignore[override]
        return bool(self._site.faults)

    def period(self, measured: bool) -> float:
        return PARAMETERS.period if measured else PARAMETERS.period_unmeasured

    def reset(self) -> None:
        radio = self.floor.radio
        self._effective = {
            source: EffectiveReadings(len(radio.ids), noise)
            for source, noise in radio.noise.items()
        }
        self._found, self._gap_variance = False, 0.0
        self._persistence = Persistence(len(radio.ids))
        self._rests = {source: RestLevels(len(radio.ids)) for source in radio.noise}
        self._alone = RadioAlone(self.floor, self.settings.seed)
        self.health.reset()
        for each in self.calibration.values():
            each.reset()

    def models(self, readings: Sequence[Rssi], tag: Context) -> list[MeasurementModel]:
        radio = self.floor.radio
        models: list[MeasurementModel] = []
        lasting, on_wheels = self._persistence.lasting, tag.measured and not tag.facing
        width = math.inf if on_wheels else tag.belief.spread / self.floor.radio_error
        discount = self._discount(tag)
        self._reception.add(tag.t, readings)
        self._site.check_detections(self._reception, tag.belief.states)  # all may be strangers
        for source, indices, dbm, received in by_source(radio, readings):
            learned, noise = self.calibration[source], radio.noise[source]
            # With no motion sensor, only the readings can say how far they repeat themselves.
            redundancy = None if tag.measured else min(lasting, 1.0) * PARAMETERS.redundancy
            weights = self._effective[source].weigh(indices, tag.distance, redundancy)
            weights *= self.health.weights(indices) * _relaxed(noise.tempering, width) * discount
            behind = (tag.t - received) * tag.velocity * tag.measured - noise.lead * tag.facing
            heard = (
                indices,
                dbm - learned.gain,
                weights,
                np.array([behind.real, behind.imag]).T,
            )
            corrections = learned.gain_variance, learned.steepening, learned.widening
            scan = Scan(tag.t, source, radio, *heard, *corrections, learned.new_gain)
            duration = min(tag.t - self._scanned_at.get(source, tag.t), 4.0)
            self._scanned_at[source], self._last_source = tag.t, source
            dilution = max(self._enough / len(self._reception.rows()), 1.0)
            among = None if radio.surveyed else self._among()
            errors = lasting, on_wheels, among, self._site.mix_up, dilution
            at_rest = self._rests[source].add(scan, tag.distance, tag.outvoted)
            models.append(RssiModel(tag.t, scan, self.floor, duration, *errors, at_rest, discount))
        return models

    def learn(self, model: RssiModel, places: States, tracking: bool) -> None:
        x, y = places.x, places.y
        residuals = model.scan.residuals(x, y)
        calibration = self.calibration[model.scan.source]
        gap = self.floor.radio.gap(complex(x.mean(), y.mean()))
        near_survey = gap < PARAMETERS.near_survey * self.floor.radio_error
        self._gap_variance = 0.0
        if model.discount < 1:  # else the gap may be infinite
            self._gap_variance = (PARAMETERS.gap_doubt * gap) ** 2 * (1 - model.discount)
        calibration.learn(model.scan, residuals, tracking, near_survey)
        scores = (residuals.dbm / residuals.sigma).mean(axis=1) * model.scan.widening
        self._persistence.learn(model.t, model.scan.indices, scores)
        if not self.floor.radio.rooms_only:
            self._alone.add(model.scan, self.health.weights(model.scan.indices), places)
            if model.scan.source == self._last_source:
                self._alone.estimate(model.t)
        self._site.check_levels(model.scan, calibration.power)
        if model.rest_levels is None:  # one spot can favour a wrong list for ever
            self._site.check_layout(model.scan)
        self._site.check_detections(self._reception, places)
        if tracking:
            self._found = True
            self.health.learn(model.scan, residuals, x, y)

    def doubt(self) -> tuple[float, float, float]:
        xx, xy, yy = self._alone.doubt
        return xx + self._gap_variance, xy, yy + self._gap_variance

    def ambiguity(self) -> Ambiguity | None:
        if self.floor.ambiguity:
            return self.floor.ambiguity
        rows = self._reception.rows()
        if (key := rows.tobytes()) not in self._ambiguities:
            self._ambiguities = {key: Ambiguity.of(self.floor.radio.placed(rows))}
        return self._ambiguities[key]

    def warnings(self) -> list[str]:
        floor, found = self.floor, []
        if floor.radio.surveyed <= len(floor.beacons):
            found += geometry_warnings(floor.beacons)
        found += self._site.faults
        surveyed = self._scanned_at and floor.radio.surveyed == len(floor.radio.ids)
        if surveyed and self.settings.tag_height != Settings.tag_height:
            found.append("tag_height has no effect on RSSI: the survey has set the levels")
        return found

    def suspects(self, heard: Collection[str]) -> dict[str, str]:
        return {name: why for name, why in self.health.suspects().items() if name not in heard}

    def learned(self) -> dict[str, float]:
        gains = [self.calibration[source].gain for source in sorted(self._scanned_at)]
        return {"receiver_gain": gains[0]} if gains else {}

    @staticmethod
    def floor_fit(
        floor: FloorModel, readings: Sequence[Rssi], random: np.random.Generator
    ) -> float:
        """At the floor's best place. A few readings say less than many, but many say no more."""
        each, index, detection = PARAMETERS, floor.radio.index, 0.5
        foreign = np.array([r.dbm for r in readings if (r.source, r.transmitter) not in index])
        scores = np.maximum(foreign - each.foreign_dbm, 0) / each.foreign_sigma
        least = detection * each.foreign_log_share - math.log(2.5 * each.foreign_sigma)
        fit = float((least - scores**2 / 2).sum())
        if scans := plain_scans(floor.radio, readings):
            x, y = near_the_loudest(scans, 128, random)
            fits = [scan.score(scan.residuals(x, y), detection) for scan in scans]
            fit += float(np.sum(fits, axis=0).max())
        return fit / max(len(readings), 8)

    def _discount(self, tag: Context) -> float:
        """There is none unless dead reckoning can carry on from a pose that was found."""
        if not (tag.measured and self._found):
            return 1.0
        return float(self.floor.validity.at(np.array([tag.belief.place]), tag.belief.spread)[0])

    def _among(self) -> tuple[complex, float]:
        rows = self._reception.rows(PARAMETERS.ridge_window)
        places = self.floor.radio.positions[rows, :2] @ (1, 1j)
        return complex(places.mean()), max(float(places.var()) / 2, PARAMETERS.ridge_sigma**2)


def _relaxed(tempering: float, width: float) -> float:
    """The factor on a map's tempering. A map that needs none is used as it is."""
    each = PARAMETERS
    most = min(max(each.relaxed_up_to / tempering, 1.0), each.most_relaxed)
    return min(max((width / each.local) ** 2, each.least_relaxed, tempering), most)
