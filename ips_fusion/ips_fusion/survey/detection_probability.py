"""Learn each transmitter's share of all that is heard at each place.

Shares, unlike rates, do not depend on how eagerly the receiver scans.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter

from ips_fusion.arrays import Floats
from ips_fusion.site.grid import Grid
from ips_fusion.survey.samples import Samples
from ips_fusion.survey.transmitter_fit import PathLossFit

ANYWHERE = 0.01  # share of readings that may come from any transmitter at all
WIDTHS = (2.5, 4.0)  # m, of the smoothing kernel
PULLS = (0.1, 0.25)  # towards the model, as a share of a typical place's readings
Window = tuple[slice, slice]


class DetectionProbability:
    """Smoothed counts, which fall back on a model in which detection fades with distance."""

    def __init__(
        self, grid: Grid, heard: Mapping[int, Samples], fits: Mapping[int, PathLossFit]
    ) -> None:
        self._grid, self._heard, self._fits = grid, heard, fits
        self.least = ANYWHERE / len(heard)
        self._x, self._y = grid.axes[0], grid.axes[1][:, None]
        counts = sum(grid.totals(each.x, each.y) for each in heard.values())
        self._visited = np.asarray(counts) > 0
        self._reach: dict[int, float] = {}
        self._rate: dict[int, float] = {}
        self._audible = np.zeros(grid.shape)
        for row, each in heard.items():
            distances = fits[row].distances(np.column_stack([each.x, each.y]))
            self._reach[row] = max(float(np.percentile(distances, 75)), 5.0)
            fading = self._fading(row, np.s_[:, :])
            self._rate[row] = len(each.dbm) / fading[self._visited].sum()
            self._audible += self._rate[row] * fading
        self._width, self._pull = self._cross_validate(np.asarray(counts))
        self._totals = self._smooth(np.asarray(counts), self._width)

    def reach(self, row: int) -> float:
        return self._reach[row]

    def share(self, row: int, window: Window) -> Floats:
        each = self._heard[row]
        own = self._smooth(self._grid.totals(each.x, each.y)[window], self._width)
        return self._blend(own, self._totals[window], self._model(row, window), self._pull)

    def _blend(self, own: Floats, totals: Floats, model: Floats, pull: float) -> Floats:
        return (1 - ANYWHERE) * (own + pull * model) / (totals + pull) + self.least

    def _fading(self, row: int, window: Window) -> Floats:
        fit = self._fits[row]
        squared = (self._x[window[1]] - fit.x) ** 2 + (self._y[window[0]] - fit.y) ** 2
        ratio = squared / self._reach[row] ** 2
        return np.asarray(1 / (1 + ratio * ratio))

    def _model(self, row: int, window: Window) -> Floats:
        return self._rate[row] * self._fading(row, window) / self._audible[window]

    def _window(self, row: int) -> Window:
        """The least that holds every place where the transmitter was heard."""
        each, grid = self._heard[row], self._grid
        rows, columns = np.divmod(grid.squares(each.x, each.y), grid.columns)
        return np.s_[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]

    def _smooth(self, counts: Floats, width: float) -> Floats:
        return np.asarray(
            gaussian_filter(counts, width / self._grid.spacing, mode="constant", truncate=3)
        )

    def _cross_validate(self, counts: Floats) -> tuple[float, float]:
        """The width and pull that best predict which transmitters a held-out fold hears."""
        grid = self._grid
        held = {row: each.fold == 0 for row, each in self._heard.items()}
        tested = {row: each.where(held[row]) for row, each in self._heard.items()}
        kept = counts - sum(grid.totals(each.x, each.y) for each in tested.values())
        totals = {width: self._smooth(kept, width).ravel() for width in WIDTHS}
        typical = {w: float(np.median(self._smooth(counts, w)[self._visited])) for w in WIDTHS}
        scores = dict.fromkeys(product(WIDTHS, PULLS), 0.0)
        for row in list(tested)[:: max(1, len(tested) // 150)]:
            squares = grid.squares(tested[row].x, tested[row].y)
            rest = self._heard[row].where(~held[row])
            own, model = grid.totals(rest.x, rest.y), self._model(row, np.s_[:, :]).take(squares)
            window, smooth = self._window(row), np.zeros(grid.shape)
            for width in WIDTHS:
                smooth[window] = self._smooth(own[window], width)
                near = smooth.take(squares)
                for pull in PULLS:
                    share = self._blend(near, totals[width][squares], model, pull * typical[width])
                    scores[width, pull] += np.log(share).sum()
        width, pull = max(scores, key=scores.__getitem__)
        return width, pull * typical[width]
