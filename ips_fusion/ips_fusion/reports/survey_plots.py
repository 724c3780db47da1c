"""Plots of what a survey covered and learned."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from ips_fusion.arrays import Floats
from ips_fusion.evaluation.placement import Advice
from ips_fusion.radio.path_loss import NEAREST, decibel_distance
from ips_fusion.radio.radio_map import RadioMap
from ips_fusion.reports.floor_plot import close_view, draw_floor, view_height, whole_view
from ips_fusion.reports.plotting import ALERT, INK, TRACK_COLOURS, WIDTH, Panel
from ips_fusion.site.grid import Bounds, Grid
from ips_fusion.site.model import Floor
from ips_fusion.survey.findings import Findings, Fit, RecoveredPath

MOST_POINTS = 2000
HEAT_MAP_SIDE = 100  # squares
LOUDEST_SPAN = 25.0  # m around a transmitter that its heat map shows
BLUE = TRACK_COLOURS[0]


def coverage_panel(floor: Floor, findings: Findings, free: Floats, advice: Advice) -> Panel:
    """Where the survey went, beside how well the transmitters can fix a position."""
    view = whole_view(floor, free)

    def draw(figure: SubFigure) -> None:
        covered, helped = figure.subplots(1, 2)
        covered.scatter(*findings.gaps.T, 4, ALERT, alpha=0.4, lw=0)
        size = np.clip(2000 / max(len(findings.positions), 1), 1, 14)
        covered.scatter(*findings.positions.T, size, BLUE, lw=0, zorder=3)
        for colour, meaning in ((BLUE, "surveyed"), (ALERT, "far from the survey")):
            covered.scatter([], [], 14, colour, label=meaning)
        _draw_bound(helped, free, advice)
        for axes, title in ((covered, "Coverage"), (helped, "Where another beacon helps most")):
            draw_floor(axes, floor, view)
            axes.set(title=title, ylabel="y (m)", xlabel="x (m)\n\n")
            legend = axes.legend(
                loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.8, ncol=3
            )
            legend.set_in_layout(False)

    return view_height(view, WIDTH / 2 - 1) + 0.5, draw


def paths_panel(floor: Floor, paths: Sequence[RecoveredPath], free: Floats) -> Panel:
    view = whole_view(floor, free)

    def draw(figure: SubFigure) -> None:
        axes = figure.subplots()
        styles = {True: (BLUE, "-", "used"), False: (ALERT, ":", "left out")}
        for path in paths:
            colour, line, _ = styles[path.trusted]
            axes.plot(
                path.places.real,
                path.places.imag,
                line,
                color=colour,
                lw=1,
                marker="o",
                markevery=[0],
                ms=3,
            )
        for colour, line, meaning in styles.values():
            axes.plot([], [], line, color=colour, label=meaning)
        draw_floor(axes, floor, view)
        axes.set(xlabel="x (m)", ylabel="y (m)")
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)

    return view_height(view, WIDTH - 1) + 0.5, draw


def fit_panel(floor: Floor, radio: RadioMap, fit: Fit) -> Panel:
    """One transmitter's path loss, beside what the radio map expects around it."""

    def draw(figure: SubFigure) -> None:
        loss, heat = figure.subplots(1, 2)
        _draw_path_loss(loss, fit)
        around = np.array([[-1.0], [1.0]]) * LOUDEST_SPAN + (fit.x, fit.y)
        whole = whole_view(floor, np.empty((0, 2)) if floor.plan else around)
        view = close_view(floor, around.clip(whole[:2], whole[2:]))
        _draw_heat(heat, radio, radio.index[fit.source, fit.id], view)
        draw_floor(heat, Floor(floor.name, floor.plan), view)
        heat.plot(fit.x, fit.y, "o", color=INK, mec="white", zorder=6)

    return 2.2, draw


def _draw_bound(axes: Axes, free: Floats, advice: Advice) -> None:
    x, column = np.unique(free[:, 0], return_inverse=True)
    y, row = np.unique(free[:, 1], return_inverse=True)
    raster = np.full((len(y), len(x)), np.nan)
    raster[row, column] = advice.bound
    mesh = axes.pcolormesh(x, y, raster, shading="nearest", cmap="YlOrBr", alpha=0.7, zorder=0)
    bar = axes.inset_axes((1.02, 0, 0.03, 1))
    axes.figure.colorbar(mesh, cax=bar, label="least error from one reading of each (m)")
    axes.plot(advice.x, advice.y, "*", color=BLUE, mec="white", ms=18, zorder=6, label="best place")


def _draw_path_loss(axes: Axes, fit: Fit) -> None:
    step = len(fit.dbm) // MOST_POINTS + 1
    distances = np.maximum(fit.distances[::step], NEAREST)
    axes.scatter(distances, fit.dbm[::step], 7, BLUE, alpha=0.45, lw=0)
    span = np.geomspace(distances.min(), distances.max(), 50)
    model = fit.rssi_1m - fit.exponent * decibel_distance(span**2)
    axes.fill_between(span, model - fit.sigma, model + fit.sigma, color=INK, alpha=0.08, lw=0)
    axes.plot(span, model, color=INK, lw=1.2)
    axes.set(xlabel="distance (m)", ylabel="RSSI (dBm)", xlim=(0, None))


def _draw_heat(axes: Axes, radio: RadioMap, row: int, view: Bounds) -> None:
    grid = Grid.covering(view, max(view[2] - view[0], view[3] - view[1]) / HEAT_MAP_SIDE)
    mean, _ = radio.predict(np.array([row]), np.column_stack(grid.centres(np.arange(grid.size))))
    left, bottom, right, top = grid.bounds
    extent = (left, right, bottom, top)
    heat = axes.imshow(mean.reshape(grid.shape), "magma_r", origin="lower", extent=extent, zorder=0)
    axes.figure.colorbar(heat, cax=axes.inset_axes((1.03, 0, 0.05, 1)), label="dBm")
