"""Weights, systematic resampling, and how many particles to draw."""

import math

import numpy as np

from ips_fusion.arrays import Floats, Ints

KLD_ERROR = 0.1
KLD_QUANTILE = 2.33  # of the standard normal, 99 %
BIN_SIDE = 0.5  # m
BIN_TURN = math.radians(15)


def reweigh(weights: Floats, log_likelihood: Floats) -> Floats | None:
    """Normalised posterior weights, or None if no particle is left with any."""
    return normalised(weights * np.exp(log_likelihood - log_likelihood.max()))


def normalised(weights: Floats) -> Floats | None:
    total = weights.sum()
    return np.asarray(weights * (1 / total)) if total > 1e-200 else None


def effective_size(weights: Floats) -> float:
    return float(1 / weights.dot(weights))


def largest_exponent(weights: Floats, log_likelihood: Floats, most: float) -> float:
    """The share of a likelihood, up to `most`, that leaves a fifth of the effective size."""
    wanted, exponent = effective_size(weights) / 5, most
    for _ in range(30):
        posterior = reweigh(weights, exponent * log_likelihood)
        if posterior is not None and effective_size(posterior) >= wanted:
            break
        exponent /= 2.5
    return exponent


def systematic(weights: Floats, count: int, random: np.random.Generator) -> Ints:
    """Indices of `count` particles, from one random number and evenly spaced pointers."""
    passed = (weights.cumsum() * count + random.random()).astype(np.intp)
    return np.bincount(passed[:-1], minlength=count + 1)[:count].cumsum()


def kld_count(x: Floats, y: Floats, heading: Floats) -> int:
    """Particles needed to bound the Kullback-Leibler error of a belief like this (Fox, 2003)."""
    turns = np.floor(heading / BIN_TURN) % round(math.tau / BIN_TURN)
    bins = np.sort((np.floor(x / BIN_SIDE) * 1e6 + np.floor(y / BIN_SIDE)) * 100 + turns)
    freedom = max(int(np.count_nonzero(bins[1:] != bins[:-1])), 1)
    ninth = 2 / (9 * freedom)
    return math.ceil(freedom / (2 * KLD_ERROR) * (1 - ninth + math.sqrt(ninth) * KLD_QUANTILE) ** 3)
