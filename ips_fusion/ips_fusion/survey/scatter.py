"""Learn from held-out readings how far, and which way, readings stray from the map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ips_fusion.arrays import Floats
from ips_fusion.radio.noise import SCORE_STEP, SCORES, Noise, heavy_tailed_density
from ips_fusion.survey.gaussian_process import Example, Kernel, held_out

SMOOTHING = 0.25  # standard deviations
LEAST_HEAVY_SHARE = 0.15  # of Student's t in the density, for what a survey does not show
PRIOR_VISITS = 200
REDUNDANCY = 0.1  # fitted on held-out survey walks; 0.4 was no better anywhere


@dataclass(frozen=True)
class Scatter:
    """Readings scatter more where they are strong, since weak ones are cut off by the receiver."""

    noise: Noise
    levels: Floats
    factors: Floats

    def factor(self, dbm: Floats) -> Floats:
        return np.interp(dbm, self.levels, self.factors)


def learn_scatter(kernel: Kernel, examples: Sequence[Example]) -> Scatter:
    predicted, misses, fields = [], [], []
    for example in examples:
        visits, (miss, variance) = example.visits, held_out(kernel, example)
        predicted.append((visits.dbm - miss)[visits.holder])
        misses.append(visits.readings - predicted[-1])
        fields.append((variance - kernel.own_variance(visits)).clip(0)[visits.holder])
    level, field = np.concatenate(predicted), np.concatenate(fields)
    scores = np.concatenate(misses) / kernel.reading_sigma(field)
    visit_count = sum(len(example.visits.dbm) for example in examples)
    evidence = visit_count / (visit_count + PRIOR_VISITS)

    bands = [band for band in np.array_split(level.argsort(), 6) if len(band)]
    levels = np.array([level[band].mean() for band in bands])
    factors = np.sqrt([evidence * (scores[band] ** 2).mean() + 1 - evidence for band in bands])
    scores /= np.interp(level, levels, factors)

    edges = np.append(SCORES, SCORES[-1] + SCORE_STEP) - SCORE_STEP / 2
    counts = np.histogram(scores, edges)[0] / (len(scores) * SCORE_STEP)
    seen = evidence * (1 - LEAST_HEAVY_SHARE)
    density = seen * gaussian_filter1d(counts, SMOOTHING / SCORE_STEP)
    density += (1 - seen) * heavy_tailed_density()
    return Scatter(Noise(np.log(density), REDUNDANCY, kernel.length / 2), levels, factors)
