"""Learn the tempering exponents of a radio map, from walks that it has not seen.

Each held-out stretch of path is slid around the floor. The best settings are those whose
likelihood puts the most probability on not sliding it at all.
"""

from dataclasses import dataclass, replace

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.radio.effective_readings import EffectiveReadings
from ips_fusion.radio.noise import Noise
from ips_fusion.radio.radio_map import RadioMap
from ips_fusion.radio.scan import GAIN_SIGMA
from ips_fusion.survey.samples import Samples

STRETCH = 15.0  # s
SCAN_PERIOD = 0.5  # s
LEAST_STRETCHES = 4
MOST_READINGS = 60_000
SLIDES = np.mgrid[-6:7, -6:7].reshape(2, -1)  # in steps
SLIDE_SIGMA, HIT_SIGMA = 3.0, 0.75  # in steps: of the prior, and of what counts as not sliding

WIDENINGS = tuple(np.linspace(1, 2, 11).tolist())
EXPONENTS = np.geomspace(1 / 128, 1, 15)
DETECTIONS = np.array([0.15, 0.3, 0.6, 1.2, 2.4])
DETECTION_SIGMA = 0.7  # of its logarithm, about the default


@dataclass(frozen=True)
class Tempering:
    """`widening` scales the map's sigmas. The rest replace those of the source's `Noise`."""

    widening: float
    tempering: float
    detection: float


def learn_tempering(trial: RadioMap, source: str, held: Samples, step: float) -> Tempering | None:
    """None if `held` has too little walking. `step` is the metres between slides."""
    rows = np.array([trial.index.get(key, -1) for key in zip(held.sources, held.ids, strict=True)])
    held = held.of_source(source).ahead(trial.noise[source].lead)
    held = held.where((rows[held.transmitter] >= 0) & np.isfinite(held.distance + held.x))
    held = held.where(np.lexsort((held.t, held.walk))[:MOST_READINGS])
    stretches = _runs(held.t // STRETCH + 1j * held.walk)
    if len(stretches) < LEAST_STRETCHES:
        return None
    noise, indices = trial.noise[source], rows[held.transmitter]
    weights = _weights(held, indices, noise)
    expected = trial.expect(indices, held.x[:, None], held.y[:, None])
    misses = np.concatenate(
        [
            _less_gain(held.dbm[part, None] - expected.mean[part], expected.sigma[part])
            for part in stretches
        ]
    )
    widening = max(
        WIDENINGS,
        key=lambda w: noise.log_likelihood(misses / expected.sigma / w).mean() - np.log(w),
    )

    scores = np.zeros((len(EXPONENTS), len(DETECTIONS)))
    for part in stretches:
        x, y = np.array([held.x[part], held.y[part]])[..., None] + step * SLIDES[:, None]
        slid = trial.expect(indices[part], x, y)
        misses = _less_gain(held.dbm[part, None] - slid.mean, slid.sigma)
        level = noise.log_likelihood(misses / (widening * slid.sigma)) - np.log(slid.sigma)
        detection = DETECTIONS[:, None] * (weights[part] @ slid.log_share)
        total = weights[part] @ level + detection
        scores += _log_hit(EXPONENTS[:, None, None] * total)
    # A posterior mean, since a few stretches cannot settle the grid's best point.
    scores -= 0.5 * (np.log(DETECTIONS / Noise.detection) / DETECTION_SIGMA) ** 2
    posterior = np.exp(scores - scores.max())
    posterior /= posterior.sum()
    exponent = np.exp(posterior.sum(axis=1) @ np.log(EXPONENTS))
    detection = np.exp(posterior.sum(axis=0) @ np.log(DETECTIONS))
    return Tempering(widening, float(exponent), float(detection))


def _less_gain(misses: Floats, sigma: Floats) -> Floats:
    precision = sigma**-2
    return np.asarray(misses - (misses * precision).sum(0) / (precision.sum(0) + GAIN_SIGMA**-2))


def tempered(radio: RadioMap, source: str, tempering: Tempering) -> RadioMap:
    changes = {name: value for name, value in vars(tempering).items() if name != "widening"}
    sizes = radio.transmitters["rows"] * radio.transmitters["columns"]
    ours = np.repeat(np.array(radio.sources) == source, sizes)
    wider = np.rint(np.arange(256) * tempering.widening).clip(0, 255).astype(np.uint8)
    squares = radio.squares.copy()
    np.copyto(squares["sigma"], wider[squares["sigma"]], where=ours)
    noise = {**radio.noise, source: replace(radio.noise[source], **changes)}
    return replace(radio, squares=squares, noise=noise)


def _runs(keys: Floats) -> list[Ints]:
    """The indices of each run of equal keys."""
    return np.split(np.arange(len(keys)), np.flatnonzero(np.diff(keys)) + 1) if len(keys) else []


def _weights(held: Samples, indices: Ints, noise: Noise) -> Floats:
    weights = np.empty(len(indices))
    for walk in _runs(held.walk.astype(float)):
        counter = EffectiveReadings(indices.max() + 1, noise)
        for scan in _runs(held.t[walk] // SCAN_PERIOD):
            weights[walk[scan]] = counter.weigh(indices[walk[scan]], held.distance[walk[scan[-1]]])
    return weights


def _log_hit(log_likelihood: Floats) -> Floats:
    """The log probability that the posterior over the slides, on the last axis, gives to none."""
    squared = (SLIDES**2).sum(axis=0)
    log_posterior = log_likelihood - squared / (2 * SLIDE_SIGMA**2)
    posterior = np.exp(log_posterior - log_posterior.max(axis=-1, keepdims=True))
    hit = posterior @ np.exp(-squared / (2 * HIT_SIGMA**2)) / posterior.sum(axis=-1)
    return np.asarray(np.log(hit + 1e-3))
