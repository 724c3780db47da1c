"""Work out where recordings with few marks, or none, went.

Each is smoothed against all that is known: its marks, the plan, listed beacons and a radio map.
That map is never one that the recording has helped to make, which would only confirm its errors.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import merge
from operator import attrgetter

import numpy as np

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate, Start
from ips_fusion.files.progress import progress
from ips_fusion.intake.transmitter_names import TransmitterNames
from ips_fusion.measurements import Fix, Mark, Measurement, Rssi
from ips_fusion.models.floor import floor_model
from ips_fusion.parallel import parallel_map
from ips_fusion.recordings.recording import Recording
from ips_fusion.settings import Settings
from ips_fusion.site.model import Floor, Site
from ips_fusion.survey.gait_calibration import learn_walking
from ips_fusion.survey.north_from_plan import north_from_plan
from ips_fusion.survey.samples import VAGUEST
from ips_fusion.survey.walks import MARK_SLACK, Walk
from ips_fusion.tracking.offline import replay
from ips_fusion.tracking.tracker import Tracker, is_tied

SETTINGS = Settings(rate=2)
MARK_SIGMA = 0.3  # m
UNNOTICED = 10.0  # s for which a track may have been wrong before it was found to be
TRUSTED = 0.5  # share of a path that must be well known
# Walls can squeeze a path from a wrong start into place. Right ones in the mall bend by about 0.08.
MOST_BENDING = 0.18
CONTRADICTED = "its motion, its readings and the plan contradict each other"

RadioLearner = Callable[[Sequence[Walk]], Floor]


@dataclass(frozen=True)
class Recovery:
    """`walk` has the path as its marks, if there is any. `fault` says why it cannot be trusted."""

    walk: Walk
    fault: str = ""


def recover_paths(
    floor: Floor,
    marked: Sequence[Walk],
    unmarked: Sequence[tuple[Recording, Walk]],
    learn: RadioLearner,
    jobs: int,
) -> list[Recovery]:
    """`learn` gives the floor with a radio map of some walks."""

    def smooth(floors: Sequence[Floor], doing: str) -> list[Recovery]:
        """The floors take the recordings by turns."""
        for each in floors:
            floor_model(each, SETTINGS)  # once, for the workers to share
        results = parallel_map(
            lambda n: _recover(floors[n % len(floors)], *unmarked[n]), range(len(unmarked)), jobs
        )
        return list(progress(results, doing, len(unmarked)))

    known = learn(marked) if marked and not floor.learned else floor
    walking = floor.walking if floor.learned else learn_walking(marked)
    if walking.heading_offset is None and (walls := floor_model(known, SETTINGS).walls):
        offset = north_from_plan([walk for _, walk in unmarked], walls)
        walking = replace(walking, heading_offset=offset)
    known = replace(known, walking=walking)
    found = smooth([known], "Finding paths")

    # The map of the other half of the recordings refines each path, and is a test of it.
    halves = [[each.walk for each in found[1 - half :: 2] if not each.fault] for half in (0, 1)]
    if floor.learned or not all(halves):
        return found
    maps = parallel_map(lambda half: learn([*marked, *half]), halves, jobs)
    refined = smooth([replace(each, walking=walking) for each in maps], "Refining paths")
    # Half a survey may leave a good path vague. It overrules only one that radio has not tested.
    untested = not _has_radio(known)
    return [
        second if not second.fault or (untested and second.fault == CONTRADICTED) else first
        for first, second in zip(found, refined, strict=True)
    ]


def _recover(floor: Floor, recording: Recording, walk: Walk) -> Recovery:
    marks = [mark for mark in walk.marks if math.isfinite(mark.x + mark.y)]
    began = walk.times.min(initial=math.inf)
    start = Start(marks[0].x, marks[0].y) if marks and marks[0].t < began + MARK_SLACK else None
    fixes = [Fix(mark.t, mark.x, mark.y, MARK_SIGMA) for mark in marks[bool(start) :]]
    try:
        tracker = Tracker(Site((floor,)), SETTINGS, start=start, smooth=True)
    except IpsError as fault:
        return Recovery(walk, str(fault))
    measurements = merge(_without_strangers(recording, floor), fixes, key=attrgetter("t"))
    rows = list(replay(tracker, measurements))
    if not (rows and is_tied(tracker)):
        return Recovery(walk, "nothing ties it to the plan")
    sigmas = _sigmas(rows, can_be_found=_has_radio(floor))
    path = [Mark(row.t, row.x, row.y) for row in rows]
    walk = replace(walk, marks=path, estimated=True, sigmas=sigmas)
    if not _has_radio(floor) and _bending(walk, floor.walking.stride_scale) > MOST_BENDING:
        return Recovery(walk, "its steps do not fit the plan from that start")
    if np.mean(np.less(sigmas, VAGUEST)) >= TRUSTED:
        return Recovery(walk)
    if any(row.state == "lost" for row in rows):
        return Recovery(walk, CONTRADICTED)
    return Recovery(walk, f"most of its path is not known to within {VAGUEST:g} m")


def _without_strangers(recording: Recording, floor: Floor) -> Iterator[Measurement]:
    """A survey is meant to go beyond the map, so new transmitters are no sign that it is lost."""
    names = TransmitterNames(floor_model(floor, SETTINGS).radio.index, Counter())
    return (m for m in recording.measurements() if not isinstance(m, Rssi) or names.resolve(m))


def _has_radio(floor: Floor) -> bool:
    return bool(floor.beacons or floor.learned)


def _bending(walk: Walk, stride_scale: float) -> float:
    """How far a walker's path strays from the steps, as a share of their length."""
    if not (walk.on_foot and walk.correction):
        return 0.0
    reckoned, found = walk.legs
    reckoned = reckoned * stride_scale * walk.correction / abs(walk.correction)
    return float(np.abs(found - reckoned).sum() / np.abs(reckoned).sum())


def _sigmas(rows: Sequence[Estimate], can_be_found: bool) -> list[float]:
    """Of each row's position; far too wide to use around a time when the track was lost."""
    sigmas = np.sqrt([(row.cov_xx + row.cov_yy) / 2 for row in rows])
    times = np.array([row.t for row in rows])
    for row in rows:
        if row.state == "lost":
            until = row.t if can_be_found else math.inf
            sigmas[(times > row.t - UNNOTICED) & (times <= until)] = 10 * VAGUEST
    return list(sigmas.tolist())
