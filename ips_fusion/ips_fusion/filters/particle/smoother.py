"""The particle smoother: weigh past particles by how their descendants fared."""

from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.filters.particle.cloud import Cloud
from ips_fusion.models.state import Belief

# Looking further ahead leaves too few ancestors to give a mean, let alone a covariance.
GENERATIONS_AHEAD = 20


@dataclass(frozen=True)
class Generation:
    """Particles' last weights before a resampling, and the parent of each that came after."""

    weights: Floats
    parents: Ints


class AncestorSmoother:
    def __init__(self) -> None:
        self._generations: list[Generation] = []
        self._clouds: list[tuple[int, Cloud]] = []
        self.size = 0  # particles in all clouds and generations

    def remember(self, cloud: Cloud) -> None:
        self.size += 0 if self._clouds and self._clouds[-1][1] is cloud else len(cloud.x)
        self._clouds.append((len(self._generations), cloud))

    def resampled(self, weights: Floats, parents: Ints) -> None:
        if self._clouds:
            self._generations.append(Generation(weights, parents))
            self.size += len(parents)

    def smooth(self, count: int, weights: Floats) -> list[Belief]:
        """Beliefs for the oldest `count` clouds; `weights` are the living particles'."""
        done, rest = self._clouds[:count], self._clouds[count:]
        smoothed_weights = {
            each: self._smoothed_weights(each, weights) for each in {each for each, _ in done}
        }
        beliefs: dict[tuple[int, int], Belief] = {}
        for generation, cloud in done:
            if (generation, id(cloud)) not in beliefs:
                beliefs[generation, id(cloud)] = cloud.belief(smoothed_weights[generation])
        spent = rest[0][0] if rest else len(self._generations)
        self._clouds = [(generation - spent, cloud) for generation, cloud in rest]
        del self._generations[:spent]
        self.size = sum({id(cloud): len(cloud.x) for _, cloud in rest}.values())
        self.size += sum(len(each.parents) for each in self._generations)
        return [beliefs[generation, id(cloud)] for generation, cloud in done]

    def _smoothed_weights(self, generation: int, living: Floats) -> Floats:
        horizon = generation + GENERATIONS_AHEAD
        weights = self._generations[horizon].weights if horizon < len(self._generations) else living
        for earlier in reversed(self._generations[generation:horizon]):
            weights = np.bincount(earlier.parents, weights, len(earlier.weights)).astype(float)
        return weights
