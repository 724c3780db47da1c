"""Learn all that a floor's recordings have to teach."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.errors import IpsError
from ips_fusion.files.progress import progress
from ips_fusion.parallel import parallel_map
from ips_fusion.radio.geometry import geometry_warnings
from ips_fusion.radio.radio_map import RadioMap
from ips_fusion.recordings.recording import Recording
from ips_fusion.settings import Settings
from ips_fusion.site.cell_names import CellNames
from ips_fusion.site.grid import bounds_around
from ips_fusion.site.model import Cell, Floor
from ips_fusion.site.walls import Walls
from ips_fusion.survey.findings import Findings, Fit
from ips_fusion.survey.gait_calibration import learn_walking
from ips_fusion.survey.histograms import learn_histograms
from ips_fusion.survey.magnetic_survey import learn_magnetic
from ips_fusion.survey.quality import beacon_warnings, expected_error, gaps
from ips_fusion.survey.radio_survey import survey_radio
from ips_fusion.survey.samples import Samples, gather
from ips_fusion.survey.tempering import learn_tempering, tempered
from ips_fusion.survey.walks import Walk, read_walk

MARGIN = 15.0  # m around the surveyed places that the radio map covers, where there is no plan
SLIDE_STEPS = (0.4, 2.0)  # m
WIDEST = 5000.0  # m


def survey(floor: Floor, recordings: Sequence[Recording], jobs: int = 1) -> tuple[Floor, Findings]:
    """The floor with what the recordings teach, in place of anything that it had learned before."""
    if not recordings:
        nowhere = np.empty((0, 2))
        return floor, Findings(nowhere, [], nowhere, 0.0, None, geometry_warnings(floor.beacons))
    read = partial(read_walk, listed={beacon.id for beacon in floor.beacons})
    walks = progress(parallel_map(read, recordings, jobs), "Reading recordings", len(recordings))
    return survey_walks(floor, list(walks), jobs)


def survey_walks(floor: Floor, walks: Sequence[Walk], jobs: int = 1) -> tuple[Floor, Findings]:
    spelling = CellNames([floor])
    walks = [replace(walk, marks=spelling.respelt(walk.marks)) for walk in walks]
    samples, places = gather(walks), _places(walks)
    _check_places(floor, places)
    around = bounds_around(places if len(places) else np.zeros((1, 2)), MARGIN)
    bounds, height = floor.plan.bounds if floor.plan else around, _tag_height(walks)
    ground = Walls.of_plan(floor.plan) if floor.plan else Walls.open_ground(around)
    free = np.column_stack(ground.lattice)
    learn = partial(survey_radio, beacons=floor.beacons, bounds=bounds, tag_height=height)
    radio, fits, error = _validated(learn, samples, free, jobs)

    models = {
        "radio": radio.ids and radio,
        "magnetic": learn_magnetic(walks),
    }
    learned = {name: model.to_arrays() for name, model in models.items() if model}
    if histograms := learn_histograms(floor, samples):
        learned["histograms"] = histograms
    outlined = {cell.name for cell in floor.cells}
    cells = floor.cells + tuple(Cell(name) for name in samples.cell_names if name not in outlined)
    floor = replace(floor, cells=cells, walking=learn_walking(walks), learned=learned)

    missed = gaps(free, places)
    covered = 1 - len(missed) / len(free)
    return floor, Findings(places, fits, missed, covered, error, _warnings(floor, fits))


def _validated(
    learn: Callable[[Samples], tuple[RadioMap, list[Fit]]],
    samples: Samples,
    free: Floats,
    jobs: int,
) -> tuple[RadioMap, list[Fit], float | None]:
    """The radio map, tempered by how a trial map fares on the fold that it was not shown."""
    held = (samples.fold == 0) & np.isfinite(samples.x)
    (radio, fits), (trial, _) = parallel_map(learn, [samples, samples.where(~held)], jobs)
    tested = samples.where(held)
    error = expected_error(trial, tested, free)
    radio = replace(radio, error=error or 0.0)
    step = float(np.clip(radio.error / 3, *SLIDE_STEPS))
    for source in sorted(trial.noise):
        if tempering := learn_tempering(trial, source, tested, step):
            radio = tempered(radio, source, tempering)
    return radio, fits, error


def _places(walks: Sequence[Walk]) -> Floats:
    """Everywhere that the survey went, to a quarter of a metre."""
    places = np.concatenate([np.column_stack(walk.positions_at(walk.times)) for walk in walks])
    return np.unique(np.round(places[np.isfinite(places[:, 0])] * 4) / 4, axis=0)


def _tag_height(walks: Sequence[Walk]) -> float:
    # A mark clicked in RViz lies on the floor, and says nothing of the tag's height.
    heights = [mark.z for walk in walks for mark in walk.marks if mark.z > 0.2]
    return float(np.median(heights)) if heights else Settings.tag_height


def _check_places(floor: Floor, places: Floats) -> None:
    if len(places) and np.ptp(places, axis=0).max() > WIDEST:
        raise IpsError(f"the survey's positions span over {WIDEST:g} m: are they in metres?")
    if floor.plan and len(places):
        left, bottom, right, top = floor.plan.bounds
        off = (places < (left - 1, bottom - 1)) | (places > (right + 1, top + 1))
        if off.any(axis=1).mean() > 0.5:
            raise IpsError(
                f"most of the survey lies off the map, which spans x {left:g} to {right:g} m and"
                f" y {bottom:g} to {top:g} m: are they in the same frame and units?"
            )


def _warnings(floor: Floor, fits: Sequence[Fit]) -> list[str]:
    if not fits:
        return geometry_warnings(floor.beacons)
    few = len(fits) <= len(floor.beacons)
    return beacon_warnings(floor.beacons, fits) + (geometry_warnings(floor.beacons) if few else [])
