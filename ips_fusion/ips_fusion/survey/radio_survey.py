"""Learn a radio map from placed readings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ips_fusion.arrays import Array
from ips_fusion.files.progress import progress
from ips_fusion.radio.noise import Noise
from ips_fusion.radio.radio_map import (
    SQUARE,
    TRANSMITTER,
    UNSURVEYED_SIGMA,
    RadioMap,
)
from ips_fusion.site.grid import Bounds
from ips_fusion.site.model import Beacon
from ips_fusion.survey.body_shadow import learn_lead
from ips_fusion.survey.detection_probability import DetectionProbability
from ips_fusion.survey.findings import Fit
from ips_fusion.survey.gaussian_process import Example, cross_validate
from ips_fusion.survey.patches import PatchBuilder, lattice, quantised
from ips_fusion.survey.samples import FOLDS, Samples
from ips_fusion.survey.scatter import learn_scatter
from ips_fusion.survey.transmitter_fit import fit_transmitter, residuals_by_fold
from ips_fusion.survey.visits import visits

EXAMPLES = 50  # transmitters on which hyperparameters are cross-validated
LEAST_WALKS = 2  # that must hear a transmitter, where there are enough to tell
LEAST_READINGS = 5
WEAKEST_PERCENTILE = 3
# Unless held-out walks say better. An access point has several ids, which share their errors.
UNLEARNED_TEMPERING = {"wifi": 0.5}


@dataclass(frozen=True)
class Learned:
    """One transmitter: its row in the map, but for where its patch starts, and that patch."""

    fit: Fit
    row: tuple[float, ...]
    squares: Array
    noise: Noise


def survey_radio(
    samples: Samples, beacons: Sequence[Beacon], bounds: Bounds, tag_height: float
) -> tuple[RadioMap, list[Fit]]:
    listed = {beacon.id: beacon for beacon in beacons}
    learned: list[Learned] = []
    for source in sorted(set(samples.sources)):
        heard = samples.of_source(source).by_transmitter()
        heard = {r: s for r, s in heard.items() if _is_fixture(s) or samples.ids[r] in listed}
        placed = {row: each.where(np.isfinite(each.x)) for row, each in heard.items()}
        placed = {row: each for row, each in placed.items() if len(each.dbm) >= LEAST_READINGS}
        if placed:
            learned += _learn_source(placed, listed, bounds, tag_height)
        unplaced = (row for row in heard if row not in placed and samples.ids[row] not in listed)
        learned += (_level_only(row, heard[row]) for row in unplaced)
    starts = np.cumsum([0] + [each.squares.size for each in learned]).tolist()
    radio = RadioMap(
        [each.fit.id for each in learned],
        [each.fit.source for each in learned],
        np.array([(*each.row, at) for each, at in zip(learned, starts, strict=False)], TRANSMITTER),
        np.concatenate([each.squares.ravel() for each in learned] or [np.zeros(0, SQUARE)]),
        len(learned),
        {each.fit.source: each.noise for each in reversed(learned)},
        tag_height,
    )
    return radio, [each.fit for each in learned if len(each.fit.distances)]


def _is_fixture(heard: Samples) -> bool:
    """Whether a transmitter belongs to the building, rather than to a passer-by."""
    if heard.walks >= FOLDS and np.isfinite(heard.x).any():
        return len(heard.dbm) >= LEAST_READINGS and len(set(heard.walk.tolist())) >= LEAST_WALKS
    return len(heard.dbm) >= 2 * LEAST_READINGS


def _level_only(row: int, heard: Samples) -> Learned:
    """A transmitter that was heard only in rooms without coordinates."""
    level, sigma = float(heard.dbm.mean()), max(float(heard.dbm.std()), UNSURVEYED_SIGMA)
    name, nothing = (heard.ids[row], heard.sources[row]), np.zeros(0)
    fit = Fit(*name, 0.0, 0.0, False, level, 0.0, sigma, len(heard.dbm), nothing, nothing)
    model = (0.0, 0.0, 0.0, level, 0.0, level, math.nan, math.nan, 2.0, 0, 0, 1, 1)
    return Learned(fit, model, quantised(np.zeros(1), np.full(1, sigma), np.ones(1)), Noise())


def _learn_source(
    heard: Mapping[int, Samples],
    listed: Mapping[str, Beacon],
    bounds: Bounds,
    tag_height: float,
) -> Iterator[Learned]:
    first = next(iter(heard.values()))
    ids, source = first.ids, first.sources[next(iter(heard))]
    weakest = float(
        np.percentile(np.concatenate([s.dbm for s in heard.values()]), WEAKEST_PERCENTILE)
    )
    lead = learn_lead(list(heard.values()))
    heard = {row: each.ahead(lead) for row, each in heard.items()}
    pooled = {row: visits(each) for row, each in heard.items()}
    fits = {
        row: fit_transmitter(pooled[row], listed.get(ids[row]), tag_height)
        for row in progress(list(heard), f"Placing {source} transmitters")
    }
    residuals = {row: each.dbm - fits[row].mean(each.xy, weakest) for row, each in pooled.items()}

    by_size = sorted(heard, key=lambda row: -len(pooled[row].dbm))[: max(EXAMPLES, len(heard) // 2)]
    examples = [
        Example(
            pooled[row],
            fits[row].place,
            residuals_by_fold(pooled[row], listed.get(ids[row]), tag_height, weakest),
        )
        for row in by_size[:: max(1, len(by_size) // EXAMPLES)]
    ]
    kernel = cross_validate(examples)
    scatter = learn_scatter(kernel, examples)
    grid = lattice(bounds, len(heard), kernel)
    detection = DetectionProbability(grid, heard, fits)
    noise = replace(scatter.noise, lead=lead, tempering=UNLEARNED_TEMPERING.get(source, 1.0))
    builder = PatchBuilder(grid, kernel, scatter, detection, weakest)

    for row in progress(list(heard), f"Mapping {source} transmitters"):
        fit, seen, beacon = fits[row], pooled[row], listed.get(ids[row])
        corner, squares = builder.build(row, fit, seen, residuals[row])
        given_at = (beacon.x, beacon.y) if beacon else (math.nan, math.nan)
        path_loss = (fit.rssi_1m, fit.exponent)
        model = (fit.x, fit.y, fit.rise, *path_loss, weakest, *given_at, grid.spacing, *corner)
        sigma = float(np.std(seen.readings - (seen.dbm - residuals[row])[seen.holder]))
        place = (ids[row], source, fit.x, fit.y, given_at == (fit.x, fit.y))
        found = Fit(*place, *path_loss, sigma, len(seen.readings), fit.distances(seen.xy), seen.dbm)
        yield Learned(found, (*model, *squares.shape), squares, noise)
