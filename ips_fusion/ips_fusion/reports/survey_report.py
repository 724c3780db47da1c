"""The report on one floor's survey."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.evaluation.placement import Advice, advise
from ips_fusion.evaluation.tables import percent
from ips_fusion.models.floor import floor_model
from ips_fusion.radio.radio_map import RadioMap
from ips_fusion.reports import page
from ips_fusion.reports.histogram_view import histogram_section
from ips_fusion.reports.plotting import WIDTH, render
from ips_fusion.reports.survey_plots import coverage_panel, fit_panel, paths_panel
from ips_fusion.settings import Settings
from ips_fusion.site.model import Floor
from ips_fusion.survey.findings import Findings, Fit

MOST_PLOTTED = 24
MOST_LISTED = 500
MOST_WARNINGS = 20


def write_survey_report(path: Path, floor: Floor, findings: Findings) -> None:
    """Write a page, or a PNG of the coverage and of where another beacon would help most."""
    as_png, title = page.wants_png(path), f"Survey of floor {floor.name}"
    model = floor_model(floor, Settings())
    radio, free = model.radio, np.column_stack(model.lattice)
    transmitters = np.column_stack([radio.positions[:, :2], radio.rssi_1m, radio.exponent])
    transmitters = transmitters[: radio.surveyed + radio.sources[radio.surveyed :].count("ble")]
    advice = advise(free, transmitters)
    coverage = [coverage_panel(floor, findings, free, advice)]
    if as_png:
        page.write_bytes(path, render(coverage, title))
        return
    has_places = floor.plan or floor.beacons or len(findings.positions)
    parts = [
        page.tiles(_headlines(findings, radio)),
        *_warnings(findings.warnings),
        _coverage_section(advice, render(coverage)) if has_places else "",
        _paths_section(floor, findings, free) if findings.paths else "",
        *_fit_sections(floor, radio, findings.fits),
        histogram_section(floor),
    ]
    page.write_page(path, title, parts)


def _headlines(findings: Findings, radio: RadioMap) -> Iterator[tuple[str, str]]:
    if len(findings.positions):
        yield "Floor covered", percent(findings.covered_fraction)
    if findings.expected_error is not None:
        yield "Mean error to expect of radio alone", f"{findings.expected_error:.1f} m"
    # A listed beacon that no survey has heard has a row for either radio, and counts once.
    surveyed = radio.sources[: radio.surveyed]
    yield "BLE beacons", str(radio.sources.count("ble"))
    yield "WiFi access points", str(surveyed.count("wifi"))


def _warnings(warnings: Sequence[str]) -> Iterator[str]:
    for warning in warnings[:MOST_WARNINGS]:
        yield page.note(warning, "warning")
    if len(warnings) > MOST_WARNINGS:
        yield page.note(f"and {len(warnings) - MOST_WARNINGS} more warnings", "warning")


def _coverage_section(advice: Advice, png: bytes) -> str:
    return page.section(
        "Coverage",
        f"Another beacon would help most near ({advice.x:.1f}, {advice.y:.1f}), where it would cut"
        f" the least error that radio alone can reach by {percent(advice.gain)}, on average over"
        " the floor. That bound rests on path loss, and knows nothing of walls.",
        page.image(png, "The surveyed places, and where another beacon would help most"),
    )


def _paths_section(floor: Floor, findings: Findings, free: Floats) -> str:
    png = render([paths_panel(floor, findings.paths, free)])
    return page.section(
        "Recovered paths",
        "Where the recordings without enough marks went. Check that they look like the walks.",
        page.image(png, "The paths that were worked out, each with a dot at its start"),
    )


def _fit_sections(floor: Floor, radio: RadioMap, fits: Sequence[Fit]) -> Iterator[str]:
    listed = {beacon.id for beacon in floor.beacons}
    placed = [fit for fit in fits if len(fit.dbm) and (fit.source, fit.id) in radio.index]
    placed.sort(key=lambda fit: (fit.id not in listed, fit.source != "ble", -fit.readings))
    if not placed:
        return
    plots = (
        (fit.id, render([fit_panel(floor, radio, fit)], width=WIDTH / 2))
        for fit in placed[:MOST_PLOTTED]
    )
    yield page.section(
        "Radio map",
        "The fitted path loss among the surveyed levels, and the level that the map expects."
        + _shortened(len(placed), MOST_PLOTTED),
        page.gallery(plots),
    )
    header = ["Transmitter", "Radio", "Position", "x", "y", "At 1 m", "Exponent", "SD", "Readings"]
    yield page.section(
        "Fits",
        "A position is found from the readings unless it was given and they agree with it."
        + _shortened(len(placed), MOST_LISTED),
        page.table([header, *map(_fit_row, placed[:MOST_LISTED])]),
    )


def _fit_row(fit: Fit) -> list[str]:
    place = ["given" if fit.given else "found", f"{fit.x:.1f} m", f"{fit.y:.1f} m"]
    loss = [f"{fit.rssi_1m:.1f} dBm", f"{fit.exponent:.2f}", f"{fit.sigma:.1f} dB"]
    return [fit.id, fit.source, *place, *loss, str(fit.readings)]


def _shortened(count: int, most: int) -> str:
    order = "listed beacons first, then the most heard"
    return f" Shown are {most} of {count}: {order}." if count > most else ""
