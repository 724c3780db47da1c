"""Learn all that a floor's recordings have to teach."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.errors import IpsError
from ips_fusion.files.progress import progress
from ips_fusion.parallel import parallel_map
from ips_fusion.radio.geometry import geometry_warnings
from ips_fusion.radio.radio_map import RadioMap, radio_map
from ips_fusion.recordings.recording import Recording
from ips_fusion.settings import Settings
from ips_fusion.site.cell_names import CellNames
from ips_fusion.site.grid import bounds_around
from ips_fusion.site.model import Cell, Floor
from ips_fusion.site.walls import Walls
from ips_fusion.survey.changes import compare
from ips_fusion.survey.findings import Findings, Fit, RecoveredPath
from ips_fusion.survey.gait_calibration import learn_walking
from ips_fusion.survey.histograms import learn_histograms
from ips_fusion.survey.magnetic_survey import learn_magnetic
from ips_fusion.survey.path_recovery import recover_paths
from ips_fusion.survey.quality import beacon_warnings, gaps, held_out_errors, why_unknown
from ips_fusion.survey.radio_survey import survey_radio
from ips_fusion.survey.samples import Samples, gather
from ips_fusion.survey.stored_samples import joined, stored_samples, to_arrays, without
from ips_fusion.survey.tempering import learn_tempering, tempered
from ips_fusion.survey.walks import Walk, read_walk

MARGIN = 15.0  # m around the surveyed places that the radio map covers, where there is no plan
SLIDE_STEPS = (0.4, 2.0)  # m
WIDEST = 5000.0  # m


def survey(
    floor: Floor, recordings: Sequence[Recording], jobs: int = 1, add: bool = False
) -> tuple[Floor, Findings]:
    """The floor with what the recordings teach: in place of what it had learned, or `add`ed."""
    if not recordings:
        nowhere = np.empty((0, 2))
        return floor, Findings(nowhere, [], nowhere, 0.0, None, geometry_warnings(floor.beacons))
    earlier = stored_samples(floor) if add else None
    walks, paths, left_out = _placed_walks(floor, recordings, jobs)
    samples, places = gather(walks, earlier.walks if earlier else 0), _places(walks)
    changes: dict[str, list[str]] = {}
    if earlier:
        found = compare(radio_map(floor, Settings()), _sampled_places(earlier), samples)
        wrong = [walks[number - earlier.walks].name for number in found.wrong_walks]
        left_out += (f"{name} is left out: its readings do not fit its path" for name in wrong)
        if len(wrong) == len(walks):
            raise IpsError(f"{'; '.join(left_out)}. Is it of this floor, and are its marks right?")
        samples = joined(without(earlier, found.gone + found.moved), found.samples)
        places = _sampled_places(samples)
        _check_places(floor, places)
        changes = {"gone": [i for _, i in found.gone], "moved": [i for _, i in found.moved]}

    radio, fits, error = _validated(floor, samples, places, _tag_height(floor, walks, add), jobs)
    learned = dict(floor.learned) if add else {}
    if add:
        before = set(radio_map(floor, Settings()).ids) - {each.id for each in floor.beacons}
        before |= set(floor.learned["radio"]["ids"].tolist()) if "radio" in floor.learned else set()
        changes["appeared"] = sorted(set(radio.ids) - before)
    if "magnetic" not in learned and (magnetic := learn_magnetic(walks)):
        learned["magnetic"] = magnetic.to_arrays()
    learned |= {"radio": radio.to_arrays() if radio.ids else {}, "samples": to_arrays(samples)}
    learned["histograms"] = learn_histograms(floor, samples)
    outlined = {cell.name for cell in floor.cells}
    floor = replace(
        floor,
        cells=floor.cells
        + tuple(Cell(name) for name in samples.cell_names if name not in outlined),
        walking=floor.walking if add else learn_walking(walks),
        learned={name: arrays for name, arrays in learned.items() if arrays},
    )
    missed, warnings = gaps(free := _free(floor, places), places), left_out + _warnings(floor, fits)
    unknown = why_unknown(samples, error)
    coverage, error = 1 - len(missed) / len(free), None if unknown else error
    return floor, Findings(places, fits, missed, coverage, error, warnings, unknown, paths, changes)


def _placed_walks(
    floor: Floor, recordings: Sequence[Recording], jobs: int
) -> tuple[list[Walk], list[RecoveredPath], list[str]]:
    """The walks whose paths are known, the paths that were worked out, and what is left out."""
    read, spelling = partial(read_walk, listed={b.id for b in floor.beacons}), CellNames([floor])
    walks = [
        replace(walk, marks=spelling.respelt(walk.marks))
        for walk in progress(
            parallel_map(read, recordings, jobs), "Reading recordings", len(recordings)
        )
    ]
    _check_places(floor, _places(walks))
    marked = [walk for walk in walks if not walk.needs_path]
    unmarked = [pair for pair in zip(recordings, walks, strict=True) if pair[1].needs_path]
    if not unmarked:
        return marked, [], []

    def learn(some: Sequence[Walk]) -> Floor:
        radio, *_ = _validated(floor, gather(some), _places(some), _tag_height(floor, some), 1)
        return replace(floor, learned={"radio": radio.to_arrays()} if radio.ids else {})

    paths, left_out = [], []
    for (_, given), found in zip(
        unmarked, recover_paths(floor, marked, unmarked, learn, jobs), strict=True
    ):
        if found.walk.estimated:
            paths.append(RecoveredPath(given.name, found.walk.waypoints[1], not found.fault))
        if not found.fault:
            marked.append(found.walk)
        elif len(given.waypoints[0]) > 1:
            marked.append(given)  # what lies between its marks is still good
        else:
            left_out.append(f"{given.name} is left out: {found.fault}")
    if not marked:
        raise IpsError(
            f"no true positions to learn from, and no path could be worked out ({left_out[0]})."
            " Give the beacons' places with --beacons; or mark where each recording starts,"
            " and give --map; or add more marks"
        )
    return marked, paths, left_out


def _learn_radio(
    floor: Floor, places: Floats, height: float, samples: Samples
) -> tuple[RadioMap, list[Fit]]:
    around = bounds_around(places if len(places) else np.zeros((1, 2)), MARGIN)
    radio, fits = survey_radio(
        samples, floor.beacons, floor.plan.bounds if floor.plan else around, height
    )
    # Paths that were worked out share errors, which no comparison between them can show.
    shared = np.median(samples.sigma * samples.estimated) if len(samples.sigma) else 0.0
    return replace(radio, place_sigma=float(shared)), fits


def _validated(
    floor: Floor, samples: Samples, places: Floats, height: float, jobs: int
) -> tuple[RadioMap, list[Fit], float | None]:
    """The radio map, tempered by how a trial map fares on the fold that it was not shown."""
    held = (samples.fold == 0) & np.isfinite(samples.x)
    learn = partial(_learn_radio, floor, places, height)
    (radio, fits), (trial, _) = parallel_map(learn, [samples, samples.where(~held)], jobs)
    tested = samples.where(held)
    errors = held_out_errors(trial, tested, _free(floor, places))
    sampled = (_sampled_places(samples) @ (1, 1j)).astype(np.complex64)
    radio = replace(radio, error=float(np.median(errors or [0.0])), places=sampled)
    step = float(np.clip(radio.error / 3, *SLIDE_STEPS))
    for source in sorted(trial.noise):
        if tempering := learn_tempering(trial, source, tested, step):
            radio = tempered(radio, source, tempering)
    return radio, fits, float(np.mean(errors)) if errors else None


def _free(floor: Floor, places: Floats) -> Floats:
    around = bounds_around(places if len(places) else np.zeros((1, 2)), MARGIN)
    ground = Walls.of_plan(floor.plan) if floor.plan else Walls.open_ground(around)
    return np.column_stack(ground.lattice)


def _places(walks: Sequence[Walk]) -> Floats:
    return _distinct(np.concatenate([np.column_stack(w.positions_at(w.times)) for w in walks]))


def _sampled_places(samples: Samples) -> Floats:
    return _distinct(np.column_stack([samples.x, samples.y]))


def _distinct(places: Floats) -> Floats:
    """To a quarter of a metre."""
    return np.unique(np.round(places[np.isfinite(places[:, 0])] * 4) / 4, axis=0)


def _tag_height(floor: Floor, walks: Sequence[Walk], add: bool = False) -> float:
    if add and "tag_height" in floor.learned.get("radio", {}):
        return float(floor.learned["radio"]["tag_height"])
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
