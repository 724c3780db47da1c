"""A position from ranges, by weighted least squares with residuals in log range.

RSSI noise is Gaussian in decibels, so a range is off by a factor, not by so many metres.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Array, Floats
from ips_fusion.position import Position
from ips_fusion.radio.path_loss import NEAREST
from ips_fusion.radio.scan import PIVOT, Scan

REPEATING = 0.4  # share of a reading's variance that averaging at one place does not remove
PRIOR = 0.8  # standard deviation around the nearest anchors, as a share of their ranges
ITERATIONS = 15
OUTLIER = 2.0  # standard deviations beyond which a range counts for less
VAGUE = 1e-4 * np.eye(2)  # information that keeps a fix from one range finite


@dataclass(frozen=True)
class LogRanges:
    """`anchors` are rows of x, y and height above the tag; `sigmas` are of the natural log."""

    anchors: Floats
    logs: Floats
    sigmas: Floats

    @classmethod
    def of(cls, scans: Sequence[Scan], effective: bool) -> LogRanges:
        """From each transmitter's mean level. `effective` discounts what earlier scans said."""
        radio = scans[0].radio
        heard, holder = np.unique(np.concatenate([s.indices for s in scans]), return_inverse=True)
        counts = np.bincount(holder)
        dbm = np.bincount(holder, np.concatenate([scan.dbm for scan in scans])) / counts
        readings: Array = 1 / (REPEATING + (1 - REPEATING) / counts)
        if effective:
            readings = np.bincount(holder, np.concatenate([scan.weights for scan in scans]))
        each, steepening = radio.transmitters[heard], scans[-1].steepening
        decibels_per_log = 10 * np.maximum(each["exponent"] + steepening, 0.5) / math.log(10)
        logs = (each["rssi_1m"] + steepening * PIVOT - dbm) / decibels_per_log
        sigmas = radio.path_loss_sigma(heard) / np.sqrt(readings) / decibels_per_log
        return cls(np.column_stack([each["x"], each["y"], each["rise"]]), logs.clip(-2, 5), sigmas)


def trilaterate(ranges: LogRanges) -> Position:
    """A weak prior keeps the answer finite, and wide, for too few anchors or a line of them."""
    metres = np.exp(ranges.logs)
    nearness = metres**-2 / (metres**-2).sum()
    prior = np.eye(2) / (PRIOR * (nearness @ metres)) ** 2
    xy, information, misfit = _solve(ranges, nearness @ ranges.anchors[:, :2], prior)
    return Position(xy, misfit * np.linalg.inv(prior + information))


def trilaterate_near(ranges: LogRanges, guess: Position) -> Position:
    """A fix for a filter. The guess picks the solution, and is then taken out of it again."""
    prior = np.linalg.inv(guess.covariance)
    xy, information, misfit = _solve(ranges, guess.xy, prior)
    covariance = np.linalg.inv(information + VAGUE)
    return Position(xy + covariance @ prior @ (xy - guess.xy), misfit * covariance)


def _solve(ranges: LogRanges, centre: Floats, prior: Floats) -> tuple[Floats, Floats, float]:
    """Gauss-Newton. Gives the position, the ranges' information, and how badly they agree."""
    xy, anchors = centre, ranges.anchors
    for _ in range(ITERATIONS):
        offsets = xy - anchors[:, :2]
        squared = np.maximum((offsets**2).sum(axis=1) + anchors[:, 2] ** 2, NEAREST**2)
        residuals = ranges.logs - 0.5 * np.log(squared)
        weights = 1 / (ranges.sigmas**2 + (residuals / OUTLIER) ** 2)
        jacobian = offsets / squared[:, None]
        gradient = jacobian.T @ (weights * residuals) + prior @ (centre - xy)
        step = np.linalg.solve(prior + (jacobian.T * weights) @ jacobian, gradient)
        xy = xy + 0.7 * step
        if math.hypot(*step) < 1e-3:
            break
    # The slope is taken at the measured range if that is longer: near an anchor, the true slope
    # would claim a precision that the reading does not have.
    cautious = offsets / np.maximum(squared, np.exp(2 * ranges.logs))[:, None]
    misfit = float(weights @ residuals**2) / max(len(anchors) - 2, 1) / OUTLIER
    return xy, (cautious.T * weights) @ cautious, max(misfit, 1.0)
