"""How much of a reading is new, given that RSSI errors repeat at one place."""

import math

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.radio.noise import Noise

SPOT = 0.1  # m over which multipath fading changes
SPOT_REDUNDANCY = 0.15
SATURATION_REACH = 8.0  # m over which errors last that all transmitters share


class EffectiveReadings:
    """Counts each transmitter's recent readings, and forgets them as the tag travels.

    After k readings within reach, the next counts as 1 / (1 + redundancy * k). The same rule
    applies again on one spot, so that a tag that stands still gains only a finite sum. It applies
    once more to all transmitters together, whose weights halve when they add up to `saturation`.
    """

    def __init__(self, transmitters: int, noise: Noise) -> None:
        self._noise = noise
        self._reaches = np.array([[noise.reach], [SPOT]])
        self._counts = np.zeros((2, transmitters))
        self._counted_at = np.zeros(transmitters)
        self._total = self._total_counted_at = 0.0

    def weigh(self, indices: Ints, distance: float, redundancy: float | None = None) -> Floats:
        """Weights for readings taken when the tag's path is `distance` long."""
        noise, copies = self._noise, np.bincount(indices).take(indices)
        kept = np.exp((self._counted_at.take(indices) - distance) / self._reaches)
        earlier = self._counts.take(indices, axis=1) * kept
        self._counts[:, indices] = earlier + copies
        self._counted_at[indices] = distance
        within_reach, on_spot = earlier + (copies - 1) / 2
        redundancy = redundancy or noise.redundancy
        weights = 1 / ((1 + redundancy * within_reach) * (1 + SPOT_REDUNDANCY * on_spot))

        self._total *= math.exp((self._total_counted_at - distance) / SATURATION_REACH)
        self._total += float(weights.sum())
        self._total_counted_at = distance
        return np.asarray(weights * (noise.tempering / (1 + self._total / noise.saturation)))
