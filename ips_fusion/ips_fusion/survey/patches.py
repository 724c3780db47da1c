"""Turn what was learned of a transmitter into its patch of the radio map."""

import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Array, Floats
from ips_fusion.radio.radio_map import (
    FINEST_SPACING,
    RARITY_STEP,
    RESIDUAL_STEP,
    SIGMA_STEP,
    SQUARE,
)
from ips_fusion.site.grid import Bounds, Grid, bounds_around
from ips_fusion.survey.detection_probability import DetectionProbability
from ips_fusion.survey.gaussian_process import Example, Kernel, posterior
from ips_fusion.survey.scatter import Scatter
from ips_fusion.survey.transmitter_fit import PathLossFit
from ips_fusion.survey.visits import Visits

MOST_SQUARES = 3e7  # of one source, were every patch the whole floor
LEAST_MARGIN = 12.0  # m of patch around the places where a transmitter was heard


def lattice(bounds: Bounds, transmitters: int, kernel: Kernel) -> Grid:
    """As fine as the field and the size of the site allow, with a corner at the map's origin."""
    left, bottom, right, top = bounds
    affordable = math.sqrt((right - left) * (top - bottom) * max(transmitters, 100) / MOST_SQUARES)
    wanted = max(min(kernel.length / 12, 1.0), affordable, FINEST_SPACING)
    spacing = FINEST_SPACING * round(wanted / FINEST_SPACING)
    corner = (spacing * (math.floor(edge / spacing) - 1) for edge in (left, bottom))
    return Grid.covering((next(corner), next(corner), right + spacing, top + spacing), spacing)


@dataclass(frozen=True)
class PatchBuilder:
    """Fills in one source's patches."""

    grid: Grid
    kernel: Kernel
    scatter: Scatter
    detection: DetectionProbability
    weakest: float

    def build(
        self, row: int, fit: PathLossFit, seen: Visits, residuals: Floats
    ) -> tuple[tuple[int, int], Array]:
        """The patch's first row and column on the lattice, and its squares."""
        grid = self.grid
        box = np.array(bounds_around(seen.xy, max(LEAST_MARGIN, self.detection.reach(row))))
        (low, high), (west, east) = np.divmod(grid.squares(box[::2], box[1::2]), grid.columns)
        window = np.s_[low : high + 1, west : east + 1]
        x, y = grid.axes[0][west : east + 1], grid.axes[1][low : high + 1]
        field = posterior(self.kernel, Example(seen, fit.place, residuals), x, y)
        level = fit.mean(np.stack(np.meshgrid(x, y), axis=-1), self.weakest) + field.mean
        sigma = self.kernel.reading_sigma(field.variance) * self.scatter.factor(level)
        squares = quantised(field.mean, sigma * field.roughness, self.detection.share(row, window))
        # The edge stands for all the ground beyond it.
        prior = self.kernel.reading_sigma(np.full(1, self.kernel.signal**2))
        beyond = quantised(np.zeros(1), prior, np.full(1, self.detection.least))
        squares[[0, -1]] = squares[:, [0, -1]] = beyond
        corner = round(grid.bottom / grid.spacing) + low, round(grid.left / grid.spacing) + west
        return corner, squares


def quantised(residual: Floats, sigma: Floats, share: Floats) -> Array:
    squares = np.zeros(residual.shape, SQUARE)
    squares["residual"] = np.rint(residual / RESIDUAL_STEP).clip(-127, 127)
    squares["sigma"] = np.rint(sigma / SIGMA_STEP).clip(10, 255)
    squares["rarity"] = np.rint(-np.log(share) / RARITY_STEP).clip(0, 255)
    return squares
