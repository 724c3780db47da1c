"""The building's magnetic field: a fingerprint that needs no transmitter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Array, Floats
from ips_fusion.site.grid import Grid


@dataclass(frozen=True, eq=False)
class MagneticMap:
    """In microtesla: a row for the horizontal and the vertical part, a column for each square."""

    grid: Grid
    mean: Floats
    sigma: Floats

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> MagneticMap:
        grid = Grid.from_array(arrays["grid"])
        mean, sigma = (
            arrays[name].astype("f4").reshape(2, grid.size) for name in ("mean", "sigma")
        )
        return cls(grid, mean, sigma)

    def to_arrays(self) -> dict[str, Array]:
        halves = {"mean": self.mean.astype("f2"), "sigma": self.sigma.astype("f2")}
        return {"grid": self.grid.to_array(), **halves}

    def log_likelihood(self, x: Floats, y: Floats, field: tuple[float, float]) -> Floats:
        """Student's t with 4 degrees of freedom in each part."""
        squares = self.grid.squares(x, y)
        sigma = self.sigma.take(squares, axis=1)
        scores = (np.array(field, "f4")[:, None] - self.mean.take(squares, axis=1)) / sigma
        return np.asarray((-2.5 * np.log1p(scores**2 / 2) - np.log(sigma)).sum(axis=0))
