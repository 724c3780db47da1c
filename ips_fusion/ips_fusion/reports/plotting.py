"""What all plots share: their look, and text that stays text."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import matplotlib.style
from matplotlib.figure import Figure

INK, MUTED, FAINT = "#1c2530", "#5d6975", "#dfe4e9"
BEACON, ALERT = "#7a3fa0", "#c8372d"
# From Okabe and Ito's palette, which people with any colour vision can tell apart.
TRACK_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
WIDTH = 11.0  # inches
DPI = 130
LONGEST_LABEL = 60
STYLE: dict[str, Any] = {
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "legend.frameon": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}

Item = TypeVar("Item")
Panel = tuple[float, Callable[[Any], None]]  # height in inches, and what draws on a subfigure


def render(panels: Sequence[Panel], title: str = "", width: float = WIDTH) -> bytes:
    """A PNG of the panels, one above the other. It needs no display, and ignores matplotlibrc."""
    heights = [height for height, _ in panels]
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(width, sum(heights)), dpi=DPI, layout="constrained")
        if title:
            # The blank line keeps it clear of the panels' own titles.
            figure.suptitle(label(title) + "\n", fontsize=13, fontweight="bold", linespacing=0.8)
        grid = figure.add_gridspec(len(panels), 1, height_ratios=heights)
        for row, (_, draw) in enumerate(panels):
            draw(figure.add_subfigure(grid[row]))
        png = io.BytesIO()
        figure.savefig(png, format="png", metadata={"Software": None})
    return png.getvalue()


def label(text: str) -> str:
    """Matplotlib takes `$x$` for maths, and hides a legend's entries that start with `_`."""
    text = "".join(each if each.isprintable() else " " for each in text)
    if len(text) > LONGEST_LABEL:
        text = "…" + text[1 - LONGEST_LABEL :]
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def track_colour(number: int) -> str:
    return TRACK_COLOURS[number % len(TRACK_COLOURS)]


def thinned(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many items, evenly spaced, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [*items[: -1 : math.ceil((len(items) - 1) / (most - 1))], items[-1]]
