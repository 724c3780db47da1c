"""Robots, a flat, people standing still, and UWB: sets in this project's own CSV forms.

Each site is a folder with `survey/`, `test/` and `truth/`, and perhaps a map, `beacons.csv` and
`settings.yaml`. docs/accuracy.md credits their authors.
"""

from functools import cache

from benchmarks.datasets.walks import Walk, find
from ips_fusion.measurements import Rssi
from ips_fusion.recordings.formats import open_recording
from ips_fusion.site.beacon_files import read_beacons
from ips_fusion.site.model import Floor, Site
from ips_fusion.site.plan_files import read_plan
from ips_fusion.survey.surveyor import survey
from support.held import Held


def sites(folder):
    return [path.parent for path in find(folder, "test")]


def bare_floor(site):
    plans, beacons = [*site.glob("map.yaml"), *site.glob("map.geojson")], site / "beacons.csv"
    plan = read_plan(plans[0]) if plans else None
    return Floor(site.name, plan, read_beacons(beacons) if beacons.exists() else ())


def survey_recordings(site):
    return [open_recording(path) for path in sorted(site.glob("survey/*"))]


def a_mark_a_minute(recording):
    marks = recording.truth()
    firsts = {(mark.t - marks[0].t) // 60: mark for mark in reversed(marks)}
    return Held(recording.name, recording.measurements(), [*reversed(firsts.values()), marks[-1]])


@cache
def walks(folder, prepare=list, plan=None):
    """`prepare` picks or changes the survey's recordings. `plan` replaces the bare floor."""
    found = []
    for site in sites(folder):
        recordings = prepare(survey_recordings(site))
        floor, findings = survey(plan or bare_floor(site), recordings, jobs=0)
        for path in sorted(site.glob("test/*")):
            truth = open_recording(site / "truth" / f"{path.stem}.csv").truth()
            extras = {"survey": recordings, "expected_error": findings.expected_error}
            found.append(Walk(Site((floor,)), open_recording(path), truth, **extras))
    return found


def split_folds(folder, block):
    """Each recording's radio is dealt out by turns, in blocks of `block` seconds or in halves."""
    for site in sites(folder):
        parts = [[], []]
        for recording in survey_recordings(site):
            heard, marks = list(recording.measurements()), recording.truth()
            began, length = marks[0].t, block or (marks[-1].t - marks[0].t) / 2 + 1
            for turn, part in enumerate(parts):
                ours = [
                    m for m in heard if type(m) is not Rssi or (m.t - began) // length % 2 == turn
                ]
                scored = [m for m in marks if block or (m.t - began) // length == turn]
                part.append(Held(recording.name, ours, scored))
        yield bare_floor(site), *parts


def held_out_walks(folder, block):
    """Each part of `split_folds`, on a site that the other part surveyed."""
    return [
        Walk(site, each, each.truth())
        for floor, *parts in split_folds(folder, block)
        for surveying, held in (parts, parts[::-1])
        for site in [Site((survey(floor, surveying, jobs=0)[0],))]
        for each in held
    ]


def left_out_walks(folder):
    """Each survey recording, on a site that the others surveyed."""
    walks = []
    for site in sites(folder):
        recordings = survey_recordings(site)
        for left_out in recordings:
            others = [each for each in recordings if each is not left_out]
            floor, _ = survey(bare_floor(site), others, jobs=0)
            walks.append(Walk(Site((floor,)), left_out, left_out.truth()))
    return walks
