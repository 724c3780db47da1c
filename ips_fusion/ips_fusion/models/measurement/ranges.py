"""Distances to listed beacons by time of flight: UWB, or WiFi RTT.

    z = scale·|p − beacon| + offset + N(0, σ²) + reflection

The distance is in three dimensions. A reflection only lengthens a range, so it is an exponential
tail on one side; see the beam model in Thrun, Burgard and Fox, Probabilistic Robotics, section 6.3,
whose tail is on the other. σ is the sensor's word, unless it gives none or the ranges scatter far
more. Then it is learned, as scale and offset are, in `radio/range_calibration.py`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.identifiers import normalise_id
from ips_fusion.measurements import Range
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.protocol import (
    Bias,
    Context,
    GaussianForm,
    MeasurementModel,
    Sensor,
)
from ips_fusion.models.state import States
from ips_fusion.position import Position
from ips_fusion.radio.range_calibration import SIGMA, RangeCalibration
from ips_fusion.radio.range_layout import RangeLayout, ground_radii
from ips_fusion.radio.trilateration import LogRanges, trilaterate, trilaterate_near
from ips_fusion.settings import Settings

OUTVOTED = "range shorter than the others allow"
UNLISTED = "range to a beacon that is not listed"


@dataclass(frozen=True)
class Parameters:
    """Typical of DW1000 modules indoors, unless said otherwise."""

    least_sigma: float = 0.02  # m
    understated: float = 2.5  # times the sensor's σ, at which the scatter overrules it; chosen
    reflected: float = 0.1  # share of ranges
    detour: float = 0.6  # m that a reflection adds in the mean, or 3 σ
    wild: float = 1e-4  # density of a range that is anything at all, beside the peak's 1
    bias: float = 0.25  # σ, from multipath and the anchors' places; set on the real UWB drive
    bias_length: float = 10.0  # m; chosen
    misfit_bias: float = 3.0  # times the miss that no place explains; simulated
    memory: float = 1.0  # s for which a beacon's last range helps to find the tag; chosen
    located: float = 5.0  # σ of spread within which one circle is as good as a line; chosen


PARAMETERS = Parameters()


@dataclass(frozen=True)
class RangeModel(MeasurementModel):
    """A row for each range. `anchors` are x, y and the height above the tag.

    Each is shifted by the travel since its range, and `metres` are corrected for scale and offset.
    `recent` has the last range of every beacon that is being heard.
    """

    linear_within = 0.7

    t: float
    anchors: Floats
    metres: Floats
    sigmas: Floats
    shared: float = 0.0  # m of error that does not average away
    precision: float = math.inf
    recent: RangeModel | None = None

    def expected(self, x: Floats, y: Floats) -> Floats:
        """A column for each place."""
        east, north, rise = self.anchors.T[..., None]
        return np.asarray(np.sqrt((x - east) ** 2 + (y - north) ** 2 + rise**2))

    def log_likelihood(self, states: States) -> Floats:
        misses = self.metres - self.expected(states.x, states.y).T
        return np.asarray(np.log(self._density(misses, self.sigmas)[0]).sum(axis=1))

    def biases(self, place: complex) -> tuple[Bias, ...]:
        return (Bias(self.shared, PARAMETERS.bias_length),)

    def direct_share(self, misses: Floats, variances: Floats | float) -> Floats:
        """The chance that each range came straight, given what the state adds to its variance."""
        total, direct = self._density(misses, np.sqrt(self.sigmas**2 + variances))
        return np.asarray(np.maximum(direct / total, 1e-6))

    def widened(self, sigma: float) -> RangeModel:
        return replace(self, sigmas=np.hypot(self.sigmas, sigma))

    def gaussian(self, around: Floats) -> GaussianForm:
        def variances(innovation: Floats, from_state: Floats) -> Floats:
            # The update shrinks to the chance that the range came straight.
            total = self.sigmas**2 + from_state
            return np.asarray(total / self.direct_share(innovation, from_state) - from_state)

        return GaussianForm(self.metres, lambda xy: self.expected(*xy.T).T, variances)

    def position(self, earlier: Sequence[RangeModel], guess: Position | None) -> Position:
        if not guess:
            return trilaterate((self.recent or self).log_ranges(1.0))
        spread = guess.covariance.trace() / 2
        miss = self.metres - self.expected(*guess.xy[:, None])[:, 0]
        return trilaterate_near(self.log_ranges(self.direct_share(miss, spread)), guess)

    def log_ranges(self, weights: Floats | float) -> LogRanges:
        metres = np.maximum(self.metres, self.sigmas)
        return LogRanges(self.anchors, np.log(metres), self.sigmas / metres / np.sqrt(weights))

    def candidates(self, count: int, random: np.random.Generator) -> States:
        """Points on the circles of the ranges; the best of many, by every beacon being heard."""
        each = self.recent or self
        row = random.integers(len(each.metres), size=8 * count)
        radius = ground_radii(each.anchors, each.metres)[row]
        angle = random.uniform(0, math.tau, len(row))
        x, y = each.anchors[row, :2].T + radius * np.array([np.cos(angle), np.sin(angle)])
        best = each.widened(0.3).log_likelihood(States(x, y)).argsort()[-count:]
        return States(x[best], y[best])

    def _density(self, misses: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
        """With a peak near 1; and the part of it from ranges that came straight."""
        detours = np.maximum(PARAMETERS.detour, 3 * sigmas)
        gaussian = np.exp(-0.5 * np.minimum((misses / sigmas) ** 2, 200))
        tail = np.where(misses > 0, np.exp(-np.abs(misses) / detours), gaussian)
        direct = (1 - PARAMETERS.reflected) * gaussian
        reflected = tail * (PARAMETERS.reflected * math.sqrt(math.tau) * sigmas / detours)
        return direct + reflected + PARAMETERS.wild, direct


class RangeSensor(Sensor):
    def __init__(self, floor: FloorModel, settings: Settings, dropped: Counter[str]) -> None:
        super().__init__(floor, settings, dropped)
        self._anchors = {
            each.id: (each.x, each.y, 0.0 if each.z is None else each.z - settings.tag_height)
            for each in floor.beacons
        }
        self._last: dict[str, Range] = {}
        self.heard = self._last.keys()
        self._calibration = RangeCalibration()
        self._layout = RangeLayout()

    def models(self, readings: Sequence[Range], tag: Context) -> list[MeasurementModel]:
        named = (replace(each, beacon=normalise_id(each.beacon)) for each in readings)
        known = [each for each in named if each.beacon in self._anchors]
        if len(known) < len(readings):
            self.dropped[UNLISTED] += len(readings) - len(known)
        if not known:
            return []
        batch, since = {each.beacon: each for each in known}, tag.t - PARAMETERS.memory
        self._last.update(batch)
        fresh = [each for each in self._last.values() if each.t > since or each.beacon in batch]
        recent, names = self._bind(fresh, tag), [each.beacon for each in fresh]
        self._layout.learn(tag.t, names, recent.anchors, recent.metres, recent.precision)
        self.misfit = self._layout.failed
        if outvoted := self._layout.outvoted:
            self.dropped.update(OUTVOTED for each in known if each.beacon in outvoted)
            known = [each for each in known if each.beacon not in outvoted]
            fresh = [each for each in fresh if each.beacon not in outvoted]
            if not known:
                return []
            recent = self._bind(fresh, tag)
        model = recent if known == fresh else self._bind(known, tag)
        located = tag.belief.spread < PARAMETERS.located * model.precision
        offsets = (tag.belief.x, tag.belief.y, 0) - model.anchors
        for each, offset, sigma in zip(known, offsets, self._sigmas(known), strict=True):
            self._calibration.note(each.t, each.beacon, each.distance, offset, sigma)
        self._calibration.learn(tag.t, located)
        # One circle cannot be held by a Gaussian, nor followed by a few particles.
        return [replace(model, recent=recent) if located or len(fresh) <= len(known) else recent]

    def learned(self) -> dict[str, float]:
        each = self._calibration
        learned = {
            "range_scale": each.scale,
            "range_offset": each.offset,
            "range_noise": each.sigma,
        }
        return learned if self._last else {}

    def warnings(self) -> list[str]:
        unknown = self.dropped[UNLISTED] and not self._last
        found = ["no range is to a listed beacon: `ips doctor` lists ids"] if unknown else []
        return found + self._layout.warnings()

    def suspects(self, heard: Collection[str]) -> dict[str, str]:
        return self._layout.suspects()

    @staticmethod
    def floor_fit(
        floor: FloorModel, readings: Sequence[Range], random: np.random.Generator
    ) -> float:
        listed = {beacon.id for beacon in floor.beacons}
        return -5 * float(np.mean([normalise_id(each.beacon) not in listed for each in readings]))

    def _sigmas(self, readings: Sequence[Range]) -> list[float]:
        learned = self._calibration.sigma
        # All beacons share what is learned, so it must belie the coarsest of them.
        least = learned / PARAMETERS.understated
        trusted = least < SIGMA or any(least < (r.sigma or math.inf) for r in self._last.values())
        return [max((trusted and r.sigma) or learned, PARAMETERS.least_sigma) for r in readings]

    def _bind(self, readings: Sequence[Range], tag: Context) -> RangeModel:
        table = np.array([(*self._anchors[r.beacon], r.t, r.distance) for r in readings])
        anchors, (times, measured) = table[:, :3], table[:, 3:].T
        sigmas = np.array(self._sigmas(readings))
        anchors[:, :2] += np.outer(tag.state_time - times, (tag.velocity.real, tag.velocity.imag))
        learned = self._calibration
        uncalibrated = learned.variance(measured)
        misfit = PARAMETERS.misfit_bias * self._layout.worst
        shared = math.sqrt(((PARAMETERS.bias * sigmas) ** 2 + uncalibrated).mean() + misfit**2)
        return RangeModel(
            tag.t,
            anchors,
            (measured - learned.offset) / learned.scale,
            np.sqrt(sigmas**2 + uncalibrated + tag.slack**2),
            shared,
            float(sigmas.mean()),
        )
