"""Evaluations as rows of text, for a terminal or a page, and as plain data."""

from collections.abc import Mapping
from dataclasses import asdict, fields

from ips_fusion.evaluation.confusion import Confusion
from ips_fusion.evaluation.errors import Evaluation, Statistics

Table = list[list[str]]
NO_CELL = "(none)"
NO_FIGURE = "-"
FINE = 0.2  # m of median error, below which millimetres are shown
STATISTICS_HEADER = ["Mean", "SD", "Median", "90 %", "RMSE", "Max", "In 95 % ellipse"]


def percent(share: float | None) -> str:
    return NO_FIGURE if share is None else f"{100 * share:.1f} %"


def statistics_row(statistics: Statistics | None, digits: int = 2) -> list[str]:
    if not statistics:
        return [NO_FIGURE] * len(STATISTICS_HEADER)
    *metres, coverage = asdict(statistics).values()
    return [f"{figure:.{digits}f} m" for figure in metres] + [percent(coverage)]


def comparison_table(evaluations: Mapping[str, Evaluation]) -> Table:
    """A header and a row a track, without the columns for which no track has a figure."""
    table = [["Track", *STATISTICS_HEADER, "Right cell", "Points matched"]]
    medians = [each.statistics.median for each in evaluations.values() if each.statistics]
    digits = 3 if max(medians, default=0) < FINE else 2
    for name, each in evaluations.items():
        right_cell = percent(each.confusion.accuracy if each.confusion else None)
        matched = f"{each.matched} of {each.total}"
        table.append([name, *statistics_row(each.statistics, digits), right_cell, matched])
    names, *columns = zip(*table, strict=True)
    filled = [column for column in columns if set(column[1:]) != {NO_FIGURE}]
    return [list(row) for row in zip(names, *filled, strict=True)]


def confusion_table(confusion: Confusion) -> Table:
    """A header of the cells that were named, and a row for each that the tag was in."""
    names = [name or NO_CELL for name in confusion.cells]
    rows = zip(names, confusion.counts.tolist(), strict=True)
    return [["True \\ named", *names]] + [[name, *map(str, row)] for name, row in rows if any(row)]


def aligned(table: Table) -> str:
    """Names to the left and figures to the right. A terminal gets no control characters."""
    table = [[text if text.isprintable() else ascii(text) for text in row] for row in table]
    first, *rest = (max(map(len, column)) for column in zip(*table, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, figures, rest)]) for name, *figures in table
    )


def as_data(evaluation: Evaluation) -> dict[str, object]:
    """Always the same keys; what could not be measured is None."""
    statistics, confusion = evaluation.statistics, evaluation.confusion
    figures = {each.name: getattr(statistics, each.name, None) for each in fields(Statistics)}
    matrix = confusion and {"cells": confusion.cells, "counts": confusion.counts.tolist()}
    return {
        "matched": evaluation.matched,
        "total": evaluation.total,
        **figures,
        "cell_accuracy": confusion and confusion.accuracy,
        "confusion": matrix,
    }
