"""Plots of tracks on their floors, of their errors, and of the cells that they named."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.patches import Ellipse

from ips_fusion.arrays import Floats
from ips_fusion.estimates import Estimate
from ips_fusion.evaluation.errors import Evaluation
from ips_fusion.evaluation.tables import NO_CELL
from ips_fusion.measurements import Mark
from ips_fusion.reports.floor_plot import close_view, draw_floor, view_height
from ips_fusion.reports.plotting import FAINT, INK, WIDTH, Panel, label, thinned, track_colour
from ips_fusion.reports.scene import MOST_ROWS, Scene, ellipse
from ips_fusion.site.model import Floor

MOST_FLOORS = 4
ELLIPSES = 10
LONG_TRACK = 2000  # rows, from which a thinner line keeps the laps apart
MOST_ERRORS = 1000
MARKED_ERRORS = 60  # fewer than this are drawn as points too
GAP = (math.nan, math.nan)


def map_panels(scene: Scene) -> list[Panel]:
    """For each of the floors with the longest stays, a map of each track."""
    return [_floor_panel(scene, floor) for floor in scene.floors[:MOST_FLOORS]]


def error_panel(evaluations: Mapping[str, Evaluation], start: float) -> Panel:
    def draw(figure: SubFigure) -> None:
        over_time, spread = figure.subplots(1, 2, gridspec_kw={"width_ratios": (2, 1)})
        for number, (name, each) in enumerate(evaluations.items()):
            if not len(each.errors):
                continue
            colour, marker = track_colour(number), "o" if len(each.t) < MARKED_ERRORS else ""
            t, errors = _peaks(each.t - start, each.errors)
            over_time.plot(t, errors, color=colour, marker=marker, ms=3, lw=1.2)
            ordered = thinned(np.sort(each.errors).tolist(), MOST_ERRORS)
            shares = np.linspace(0, 100, len(ordered) + 1)
            spread.step([0, *ordered], shares, where="post", color=colour, label=label(name))
        over_time.set(
            title="Error over time", xlabel="time (s)", ylabel="error (m)", ylim=(0, None)
        )
        spread.set(title="Its distribution", xlabel="error (m)", ylabel="points within (%)")
        spread.set(xlim=(0, None), ylim=(0, 101))
        spread.legend(loc="lower right")
        over_time.grid()
        spread.grid()

    return 3.0, draw


def cell_panel(scene: Scene, truth: Sequence[Mark]) -> Panel:
    true = thinned([mark for mark in truth if mark.cell], MOST_ROWS)
    series: list[Sequence[Estimate | Mark]] = [true, *scene.tracks.values()]
    cells = sorted({point.cell for points in series for point in points})
    level = {cell: number for number, cell in enumerate(cells)}

    def draw(figure: SubFigure) -> None:
        axes = figure.add_subplot(title="Cell over time", xlabel="time (s)")
        styles = [("truth", FAINT, 9.0)]
        styles += [(name, track_colour(number), 1.5) for number, name in enumerate(scene.tracks)]
        for points, (name, colour, width) in zip(series, styles, strict=True):
            if points:
                t, levels = np.array(
                    [(each.t - scene.start, level[each.cell]) for each in points]
                ).T
                axes.step(t, levels, where="post", color=colour, lw=width, label=label(name))
        axes.set_yticks(range(len(cells)), [label(cell or NO_CELL) for cell in cells])
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    return min(1.4 + 0.22 * len(cells), 12.0), draw


def _floor_panel(scene: Scene, floor: Floor) -> Panel:
    view, count = close_view(floor, scene.points(floor), scene.margin), len(scene.tracks)
    columns = min(count, 2 if count <= 4 else 3)
    rows = math.ceil(count / columns)

    def draw(figure: SubFigure) -> None:
        for number, (name, track) in enumerate(scene.tracks.items()):
            axes = figure.add_subplot(rows, columns, number + 1)
            _draw_truth(axes, scene, floor)
            _draw_track(axes, track, floor, track_colour(number))
            draw_floor(axes, floor, view)
            where = f", floor {label(floor.name)}" if len(scene.floors) > 1 else ""
            axes.set(title=label(name) + where, xlabel="x (m)", ylabel="y (m)")
        entries = figure.axes[0].get_legend_handles_labels()
        figure.legend(*entries, loc="lower center", ncol=5, borderaxespad=0)
        figure.supxlabel(" ", size=18)  # keeps a line free for the legend

    return rows * view_height(view, WIDTH / columns - 0.7) + 0.3, draw


def _draw_truth(axes: Axes, scene: Scene, floor: Floor) -> None:
    if scene.truth:
        xy = np.array([(m.x, m.y) if name == floor.name else GAP for m, name in scene.truth])
        style = "o:" if scene.sparse_truth else "--"
        axes.plot(*xy.T, style, color=INK, lw=1, ms=3.5, zorder=4, label="truth")


def _draw_track(axes: Axes, track: Sequence[Estimate], floor: Floor, colour: str) -> None:
    xy = np.array([(row.x, row.y) if row.floor == floor.name else GAP for row in track])
    axes.plot(
        *xy.T, color=colour, lw=1.6 if len(track) < LONG_TRACK else 0.8, zorder=3, label="track"
    )
    here = [row for row in track if row.floor == floor.name]
    if here:
        axes.plot(here[0].x, here[0].y, "o", color=colour, mfc="white", zorder=6, label="start")
    # A search's ellipse would cover the floor.
    found = [row for row in here if row.state == "tracking" and ellipse(row)[0]]
    for number, row in enumerate(thinned(found, ELLIPSES + 1)[1:]):
        long, short, angle = ellipse(row)
        patch = Ellipse((row.x, row.y), 2 * long, 2 * short, angle=math.degrees(angle), zorder=2)
        patch.set(color=colour, alpha=0.09, label="" if number else "95 % ellipse")
        axes.add_patch(patch)


def _peaks(t: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Thin a long series by keeping each stretch's worst error."""
    starts = np.arange(0, len(t), math.ceil(len(t) / MOST_ERRORS))
    return t[starts], np.maximum.reduceat(errors, starts)
