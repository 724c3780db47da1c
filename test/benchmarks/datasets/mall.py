"""Site 1 of the Indoor Location Competition 2.0's sample (Microsoft Research and XYZ10; MIT)."""

import hashlib
from functools import cache

from benchmarks.datasets.walks import Walk, find
from ips_fusion.estimates import Start
from ips_fusion.recordings.formats import open_recording
from ips_fusion.site.model import Floor, Site
from ips_fusion.site.plan_files import read_plan
from ips_fusion.survey.surveyor import survey
from support.held import Held

DAY, TIME_ZONE = 86400, 8 * 3600  # s; the mall is in Hangzhou


def by_hash(traces, remainder=0):
    """A fifth of the traces, by their names."""
    digests = {each: hashlib.sha256(each.name.encode()).digest() for each in traces}
    return [each for each in traces if int.from_bytes(digests[each], "big") % 5 == remainder]


def by_day(traces):
    """The traces of the last day, unless the floor was walked in one day."""
    days = {}
    for each in traces:
        days.setdefault((each.truth()[0].t + TIME_ZONE) // DAY, []).append(each)
    return days[max(days)] if len(days) > 1 else []


def floor_folders(folder):
    return [path.parent for path in find(folder, "floor_info.json")]


def walks(floors, split=by_hash, whole_building=False, starts_alone=False):
    """The test walks, each scored at its waypoints after the first, which is its known start."""
    surveyed = [found for folder in floors if (found := _surveyed(folder, split, starts_alone))]
    building = Site(tuple(floor for floor, *_ in surveyed))
    found = []
    for floor, tests, extras in surveyed:
        site = building if whole_building else Site((floor,))
        for trace in tests:
            first, *later = trace.truth()
            found.append(
                Walk(site, trace, later, Start(first.x, first.y, floor=floor.name), **extras)
            )
    return found


def fold(folder):
    """A floor, recordings that survey it, and held-out ones. No test walk is among either."""
    floor, traces = _read(folder)
    held, tests = by_hash(traces, 1), by_hash(traces)
    return floor, [each for each in traces if each not in held + tests], held


def held_out_walks(floors):
    """The held-out recordings of each `fold`, scored at every waypoint."""
    return [
        Walk(site, each, each.truth())
        for floor, surveying, held in map(fold, floors)
        for site in [Site((survey(floor, surveying, jobs=0)[0],))]
        for each in held
    ]


def _read(folder):
    traces = [open_recording(path) for path in find(folder, "path_data_files/*.txt")]
    return Floor(folder.name, read_plan(folder / "geojson_map.json")), traces


@cache
def _surveyed(folder, split, starts_alone):
    """A floor learned from all but its test traces, and those."""
    floor, traces = _read(folder)
    if not (tests := split(traces)):
        return None
    recordings = [trace for trace in traces if trace not in tests]
    if starts_alone:
        recordings = [_StartAlone(each) for each in recordings]
    floor, findings = survey(floor, recordings, jobs=0)
    extras = {"survey": recordings, "expected_error": findings.expected_error}
    return floor, tests, {} if starts_alone else extras


class _StartAlone(Held):
    def __init__(self, trace):
        super().__init__(trace.name, (), trace.truth()[:1])
        self.measurements = trace.measurements
