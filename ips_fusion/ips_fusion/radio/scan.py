"""A batch of one source's readings, as a likelihood over the floor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.measurements import Rssi
from ips_fusion.radio.radio_map import Expectation, RadioMap, path_loss_mean
from ips_fusion.site.grid import occupied_squares

PIVOT = 7.0  # decibel distance (5 m) at which a change of exponent leaves the level as it is
GAIN_SIGMA = 5.0  # dB by which a receiver may differ from the survey's
MOST_READINGS = 400  # in one scan; the newest are kept
FEW_PLACES = 300  # that are evaluated one by one
MOST_AT_ONCE = 200_000  # readings times places, to bound memory
LOUDEST, REACH = 4, 6.0  # transmitters, and the metres around them, in which to look; chosen


@dataclass(frozen=True)
class Residuals:
    """Readings less the map and the best gain, one row a reading and one column a place."""

    dbm: Floats
    sigma: Floats
    log_share: Floats
    decibel_distance: Floats
    gain: Floats  # for each place, what the scan adds to the receiver's gain
    gain_variance: Floats


@dataclass(frozen=True)
class Scan:
    """Readings of `radio`'s transmitters `indices`, already corrected for the receiver's gain.

    A weight is the share of a reading that is new. `travel` is how far the tag has gone since
    each was received. `steepening` is what has been learned to add to every path-loss exponent,
    and `widening` to multiply every sigma by. `new_gain` is the part of the gain learned lately.
    """

    t: float
    source: str
    radio: RadioMap
    indices: Ints
    dbm: Floats
    weights: Floats
    travel: Floats
    gain_variance: float
    steepening: float = 0.0
    widening: float = 1.0
    new_gain: float = 0.0

    def log_likelihood(self, x: Floats, y: Floats) -> Floats:
        """For many places: those in one square of the radio map share one evaluation."""
        if len(x) <= FEW_PLACES:
            return self.score(self.residuals(x, y))
        spacing = self.radio.transmitters["spacing"].take(self.indices).min()
        centre_x, centre_y, holder = occupied_squares(x, y, spacing)
        step = max(1, MOST_AT_ONCE // len(self.indices))
        parts = [
            self.score(self.residuals(centre_x[at : at + step], centre_y[at : at + step]))
            for at in range(0, len(centre_x), step)
        ]
        return np.concatenate(parts).take(holder)

    def residuals(self, x: Floats, y: Floats) -> Residuals:
        return self._residuals_from(self._expect(x, y))

    def score(self, residuals: Residuals, detection: float | None = None) -> Floats:
        """The log likelihood at each place, with the receiver's gain marginalised.

        `detection` replaces the map's own weight, so that scores on different maps compare.
        """
        noise = self.radio.noise[self.source]
        each = noise.log_likelihood(residuals.dbm / residuals.sigma)
        each += (detection or noise.detection) * residuals.log_share - np.log(residuals.sigma)
        return np.asarray(self.weights @ each - 0.5 * residuals.gain**2 / self.gain_variance)

    def log_ratio(self, levels: Floats, place: complex) -> float:
        """Of the likelihood at `place` with `levels` expected, to the map's. NaN is no level."""
        mapped = self._expect(np.array([place.real]), np.array([place.imag]))
        given = np.where(np.isnan(levels), mapped.mean.T, levels).T
        with_levels = self.score(self._residuals_from(replace(mapped, mean=given)))
        return float(with_levels[0] - self.score(self._residuals_from(mapped))[0])

    def unadapted(self, weights: Floats, gain_variance: float) -> "Scan":
        """For testing a pose: what was learned at a wrong one would excuse it."""
        variance = gain_variance + self.new_gain**2
        return replace(self, weights=weights, gain_variance=variance, steepening=0.0, widening=1.0)

    def less_shadowing(self, xy: Floats) -> "Scan":
        """The readings less the survey's mean residual at the places `xy`."""
        expected = self.radio.expect(self.indices, xy[:, 0], xy[:, 1])
        plain = path_loss_mean(
            self.radio.transmitters[self.indices, None], expected.decibel_distance
        )
        return replace(self, dbm=self.dbm - (expected.mean - plain).mean(axis=1))

    def predict(self, xy: Floats) -> tuple[Floats, Floats]:
        """Mean and standard deviation of each reading at each place, smooth in the place."""
        then = xy - self.travel.mean(axis=0)
        mean, sigma = self.radio.predict(self.indices, then)
        if self.steepening:
            loss = self.radio.expect(self.indices, then[:, 0], then[:, 1]).decibel_distance
            mean -= self.steepening * (loss - PIVOT)
        return mean, sigma * self.widening

    def _expect(self, x: Floats, y: Floats) -> Expectation:
        return self.radio.expect(self.indices, x - self.travel[:, :1], y - self.travel[:, 1:])

    def _residuals_from(self, expected: Expectation) -> Residuals:
        dbm = self.dbm[:, None] - expected.mean
        if self.steepening:
            dbm += self.steepening * (expected.decibel_distance - PIVOT)
        sigma = expected.sigma * self.widening
        precision = 1 / (sigma * sigma)
        variance = 1 / (self.weights @ precision + 1 / self.gain_variance)
        gain = variance * (self.weights @ (precision * dbm))
        return Residuals(
            dbm - gain,
            sigma,
            expected.log_share,
            expected.decibel_distance,
            gain,
            variance,
        )


def merge(scans: Sequence[Scan]) -> list[Scan]:
    """One scan for each source, which is cheaper to evaluate than many."""
    merged = []
    for source in sorted({scan.source for scan in scans}):
        parts = [scan for scan in scans if scan.source == source]
        columns = zip(*((p.indices, p.dbm, p.weights, p.travel) for p in parts), strict=True)
        indices, dbm, weights, travel = map(np.concatenate, columns)
        merged.append(replace(parts[-1], indices=indices, dbm=dbm, weights=weights, travel=travel))
    return merged


def near_the_loudest(
    scans: Sequence[Scan], count: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Places for a search by radio alone, at a cost that does not grow with the floor."""
    indices = np.concatenate([scan.indices for scan in scans])
    order = np.concatenate([scan.dbm for scan in scans]).argsort()[-LOUDEST:]
    centres = scans[0].radio.positions[indices[order].take(np.arange(count), mode="wrap"), :2]
    x, y = (centres + REACH * random.standard_normal(centres.shape)).T
    return x, y


def plain_scans(radio: RadioMap, readings: Sequence[Rssi]) -> list[Scan]:
    """Scans with no history: a receiver of unknown gain that stands still, and full weights."""
    return [
        Scan(
            0.0, source, radio, rows, dbm, np.ones(len(dbm)), np.zeros((len(dbm), 2)), GAIN_SIGMA**2
        )
        for source, rows, dbm, _ in by_source(radio, readings)
    ]


def by_source(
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
