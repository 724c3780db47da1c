"""Gaussian-process regression of what path loss leaves unexplained."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, lapack

from ips_fusion.arrays import Array, Floats
from ips_fusion.survey.visits import Visits

PATH_LOSS_PARAMETERS = 3
TYPICAL_VISITS = 12  # visits' worth of belief that a transmitter is as rough as the others
LIMITS = {"length": (2.0, 30.0), "signal": (0.5, 12.0), "nugget": (0.5, 10.0), "rays": (0.05, 0.9)}
RAY_SHARPNESS = 8.0  # of a von Mises kernel: about 20 degrees
RAY_LENGTH = 3.0  # times `length`


@dataclass(frozen=True)
class Example:
    """One transmitter's visits, where it stands, and the residuals from its path loss."""

    visits: Visits
    origin: complex
    residuals: Floats


@dataclass(frozen=True)
class Kernel:
    """Shadowing of `signal` dB that decays as exp(-distance / length), after Gudmundson (1991).

    The share `rays` of its variance lies along rays from the transmitter, since an obstacle or a
    lobe of the antenna marks all that is behind it. Each visit adds `nugget` dB of its own, from
    fading and the body, and each reading `white`.
    """

    length: float = 5.0
    signal: float = 3.0
    nugget: float = 2.5
    white: float = 4.0
    rays: float = 0.5

    def between(self, first: Array, second: Array) -> Floats:
        """For places as complex numbers, with the transmitter at 0. Keeps their precision."""
        decay = np.subtract.outer(first.real, second.real) ** 2
        decay += np.subtract.outer(first.imag, second.imag) ** 2
        np.sqrt(decay, out=decay)
        decay *= -1 / self.length
        # The cosine of the angle between two places, less 1, as one product of matrices.
        bearings = np.angle(first), np.angle(second)
        left, right = (np.array([np.cos(b), np.sin(b), np.ones_like(b)]) for b in bearings)
        left[2] = -1
        along_ray = (RAY_SHARPNESS * left.T) @ right + decay / RAY_LENGTH
        along_ray = np.exp(along_ray, out=along_ray) * (self.signal**2 * self.rays)
        along_ray += np.exp(decay, out=decay) * (self.signal**2 * (1 - self.rays))
        return np.asarray(along_ray)

    def own_variance(self, visits: Visits) -> Floats:
        """A visit whose place is uncertain is of somewhere else in the field."""
        misplaced = -2 * self.signal**2 * np.expm1(-visits.sigma / self.length)
        return np.asarray(self.nugget**2 + self.white**2 / visits.count + misplaced)

    def among(self, example: Example) -> Floats:
        places = example.visits.xy @ (1, 1j) - example.origin
        return self.between(places, places) + np.diag(self.own_variance(example.visits))

    def reading_sigma(self, field_variance: Floats) -> Floats:
        return np.asarray(np.sqrt(field_variance + self.nugget**2 + self.white**2))


@dataclass(frozen=True)
class Posterior:
    """The field on a raster. `roughness` scales the kernel's sigmas to this transmitter's."""

    mean: Floats
    variance: Floats
    roughness: float


def posterior(kernel: Kernel, example: Example, x: Floats, y: Floats) -> Posterior:
    """The field at the crossings of rows `y` and columns `x`."""
    root = cholesky(kernel.among(example), lower=True, check_finite=False)
    whiten = lapack.dtrtri(root, lower=True)[0]
    scores = whiten @ example.residuals
    places, raster = example.visits.xy @ (1, 1j), (x + 1j * y[:, None]).ravel()
    cross = kernel.between(*((each - example.origin).astype("c8") for each in (places, raster)))
    cross = cross.reshape(-1, len(y), len(x))
    pull = whiten.astype("f4")
    mean = np.tensordot(scores.astype("f4") @ pull, cross, 1)
    # The variance costs the most and matters the least: every other row and column will do.
    explained = (np.tensordot(pull, cross[:, ::2, ::2], 1) ** 2).sum(axis=0)
    explained = explained.repeat(2, axis=0).repeat(2, axis=1)[: len(y), : len(x)]
    freedom = max(len(scores) - PATH_LOSS_PARAMETERS, 0)
    roughness = np.sqrt((scores @ scores + TYPICAL_VISITS) / (freedom + TYPICAL_VISITS))
    return Posterior(mean, (kernel.signal**2 - explained).clip(0), float(roughness))


def held_out(kernel: Kernel, example: Example) -> tuple[Floats, Floats]:
    """Each visit's miss, and the variance expected of it, when its fold is left out.

    The residuals have a column for each fold: from the path loss that was fitted without it.
    """
    visits, residuals = example.visits, example.residuals
    precision = np.linalg.inv(kernel.among(example))
    pull = precision @ residuals
    misses, variances = np.empty((2, len(residuals)))
    for fold in np.unique(visits.fold):
        inside = visits.fold == fold
        covariance = np.linalg.inv(precision[np.ix_(inside, inside)])
        misses[inside], variances[inside] = covariance @ pull[inside, fold], covariance.diagonal()
    return misses, variances


def cross_validate(examples: Sequence[Example]) -> Kernel:
    """The kernel that best predicts held-out visits, by a coordinate search."""
    pooled = [example.visits for example in examples]
    scatter = sum(((each.readings - each.dbm[each.holder]) ** 2).sum() for each in pooled)
    freedom = sum(len(each.readings) - len(each.dbm) for each in pooled)
    best = Kernel()
    best = replace(best, white=float(np.sqrt((scatter + 10 * best.white**2) / (freedom + 10))))
    if sum(len(each.dbm) for each in pooled) < 50:
        return best

    def loss(kernel: Kernel) -> float:
        results = (held_out(kernel, example) for example in examples)
        return float(sum(_surprise(*result) for result in results))

    least = loss(best)
    for factor in (1.6, 1.6, 1.25, 1.1):
        for name, limits in LIMITS.items():
            for change in (factor, 1 / factor):
                trial = replace(
                    best, **{name: float(np.clip(getattr(best, name) * change, *limits))}
                )
                if (result := loss(trial)) < least:
                    best, least = trial, result
                    break
    return best


def _surprise(misses: Floats, variances: Floats) -> float:
    """By Student's t, so that a device that moved does not decide for all."""
    return float((9 * np.log1p(misses**2 / variances / 6) + np.log(variances)).sum())
