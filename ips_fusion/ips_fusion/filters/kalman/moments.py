"""Update a position by matching moments on a lattice, where linearising would mislead."""

import math

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.protocol import MeasurementModel
from ips_fusion.models.state import States
from ips_fusion.position import Position

NARROWEST = 2.0  # m; the floor's lattice is too coarse to prove a narrower belief
WIDE = 5.0  # m of spread, beyond which the floor's lattice is finer than a local one
STEP = 0.25  # standard deviations between the points of a local lattice
LOCAL_LATTICE = np.mgrid[-4 : 4 + STEP : STEP, -4 : 4 + STEP : STEP].reshape(2, -1)


def match_moments(model: MeasurementModel, floor: FloorModel, prior: Position) -> Position:
    wide = np.linalg.eigvalsh(prior.covariance)[1] > WIDE**2
    return moments_on_floor(model, floor, prior) if wide else _moments_nearby(model, prior)


def moments_on_floor(
    model: MeasurementModel, floor: FloorModel, prior: Position | None
) -> Position:
    """On the floor's free ground."""
    points = np.array(floor.lattice)
    spacing = floor.ground.grid.spacing * math.sqrt(
        len(floor.ground.free_squares) / points.shape[1]
    )
    log_weights = model.widened(spacing / 2).log_likelihood(States(*points))
    if prior:
        offsets = points - prior.xy[:, None]
        log_weights -= 0.5 * (offsets * np.linalg.solve(prior.covariance, offsets)).sum(axis=0)
    found = _moments(points, log_weights)
    lacking = max(NARROWEST**2 - np.linalg.eigvalsh(found.covariance)[0], 0.0)
    return Position(found.xy, found.covariance + lacking * np.eye(2))


def _moments_nearby(model: MeasurementModel, prior: Position) -> Position:
    """Within four standard deviations of the prior."""
    points = prior.xy[:, None] + np.linalg.cholesky(prior.covariance) @ LOCAL_LATTICE
    model = model.widened(STEP / 2 * math.sqrt(prior.covariance.trace() / 2))
    log_weights = model.log_likelihood(States(*points)) - 0.5 * (LOCAL_LATTICE**2).sum(axis=0)
    found = _moments(points, log_weights)
    if found.covariance.trace() > STEP**2 * prior.covariance.trace():
        return found
    return Position(found.xy, found.covariance + STEP**2 * prior.covariance)


def _moments(points: Floats, log_weights: Floats) -> Position:
    weights = np.exp(log_weights - log_weights.max())
    return Position(points @ weights / weights.sum(), np.cov(points, aweights=weights, ddof=0))
