"""Lay a drive's odometry on its marks, allowing for the errors that the odometry model has.

The unknowns are the scale, the veer, and the heading offset at knots along the drive. Gauss-Newton
minimises each leg's miss from mark to mark, and each change of heading beyond the veer.
"""

import numpy as np

from ips_fusion.arrays import Array, Floats, Ints
from ips_fusion.models.motion.odometry import PARAMETERS
from ips_fusion.settings import Settings

MARK_SIGMA = 0.15  # m
KNOT_SPACING, MOST_KNOTS = 1.0, 400  # m
ITERATIONS = 8


def fit_odometry(moves: Array, ends: Ints, legs: Array) -> Array:
    """The moves on the map. Leg k, in truth `legs[k]`, is `moves[ends[k] : ends[k + 1]]`."""
    path = np.abs(moves).cumsum()
    knots = np.linspace(0, path[-1], min(int(path[-1] / KNOT_SPACING) + 2, MOST_KNOTS))
    spacing, count = knots[1], len(knots)
    below = np.minimum((path / spacing).astype(int), count - 2)
    above = path / spacing - below
    lengths = _by_leg(np.abs(moves), ends)
    leg_weights = 1 / np.sqrt(2 * MARK_SIGMA**2 + Settings.odometry_noise**2 * lengths)

    prior = np.zeros((count + 1, count + 2))  # the last two unknowns are veer and log scale
    prior[:-2, :count], prior[:-2, count] = np.diff(np.eye(count), axis=0), -spacing
    prior[:-2] /= Settings.odometry_turn_noise * np.sqrt(spacing)
    prior[-2, -2], prior[-1, -1] = 1 / PARAMETERS.veer_sigma, 1 / PARAMETERS.scale_sigma

    def laid(unknowns: Floats) -> Array:
        return np.asarray(moves * np.exp(unknowns[-1] + 1j * np.interp(path, knots, unknowns[:-2])))

    unknowns = _first_guess(moves, path, ends, legs, knots)
    inside = np.arange(ends[0], ends[-1])
    leg_of = ends.searchsorted(inside, "right") - 1
    for _ in range(ITERATIONS):
        on_map = laid(unknowns)
        slopes = np.zeros((len(legs), count + 2), complex)
        np.add.at(slopes, (leg_of, below[inside]), 1j * (on_map * (1 - above))[inside])
        np.add.at(slopes, (leg_of, below[inside] + 1), 1j * (on_map * above)[inside])
        slopes[:, -1] = _by_leg(on_map, ends)
        misses = (legs - slopes[:, -1]) * leg_weights
        robust = 1 / np.sqrt(1 + np.abs(misses) ** 2 / 25)  # a mark may be wrong
        slopes, misses = slopes * (leg_weights * robust)[:, None], misses * robust
        normal = (slopes.conj().T @ slopes).real + prior.T @ prior + 1e-6 * np.eye(count + 2)
        gradient = (slopes.conj().T @ misses).real - prior.T @ prior @ unknowns
        unknowns = unknowns + np.linalg.solve(normal, gradient)
    return laid(unknowns)


def _by_leg(values: Array, ends: Ints) -> Array:
    return np.diff(np.concatenate([[0], values.cumsum()])[ends])


def _first_guess(moves: Array, path: Floats, ends: Ints, legs: Array, knots: Floats) -> Floats:
    """The veer with which neighbouring legs agree best on the heading offset, and those offsets."""

    def agreement(veer: float) -> Array:
        return np.asarray(legs * _by_leg(moves * np.exp(1j * veer * path), ends).conj())

    def score(veer: float) -> float:
        turns = agreement(veer)
        pairs = turns[1:] * turns[:-1].conj()
        return float(np.cos(np.angle(pairs)) @ np.abs(pairs) ** 0.25) - (veer / 0.05) ** 2

    veer = max(np.linspace(-3, 3, 25) * PARAMETERS.veer_sigma, key=score)
    turns = agreement(veer)
    turns = np.convolve(turns, (0.5, 1, 0.5))[1:-1]  # a leg that loops back says little
    middles = path[np.minimum((ends[1:] + ends[:-1]) // 2, len(path) - 1)]
    offsets = np.interp(knots, middles, np.unwrap(np.angle(turns))) + veer * knots
    return np.concatenate([offsets, [veer, 0.0]])
