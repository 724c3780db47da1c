import asyncio
from dataclasses import replace

import numpy as np
import psutil

from ips_fusion.site.plan_files import plan_from_rectangle
from ips_fusion.site.storage import load_site, save_floor
from ips_fusion.web.api import Api
from ips_fusion.web.coverage import where_next
from ips_fusion.web.surveying import Survey
from support.web import short_walk


def states(site, walk, cancel=False):
    """Each stage that a survey was seen in, and its last state."""

    async def watch():
        survey, stages = Survey(site, site / "recordings", "ground", [walk]), set()
        while not survey.task.done():
            await asyncio.sleep(0.001)
            stages.add(survey.state["stage"])
            if cancel and len(stages) > 1:
                survey.task.cancel()
                await asyncio.wait([survey.task])
        return stages, survey.state

    return asyncio.run(watch())


def test_a_survey_tells_its_progress(site, tmp_path):
    stages, last = states(site, short_walk(tmp_path / "walk"))
    assert len(stages) > 2
    assert not last["running"] and "error" not in last
    assert load_site(site).floor().learned


def test_its_coverage_is_shown_until_the_plan_or_the_survey_is_replaced(site, tmp_path):
    def coverage_after(**changes):
        save_floor(site, replace(surveyed, **changes))
        described = asyncio.run(Api(site, site / "recordings", None, "").site())
        return described["floors"][0]["coverage"]

    states(site, short_walk(tmp_path / "walk", 3))
    surveyed = load_site(site).floor()
    kept = coverage_after(cells=surveyed.cells[:2])
    assert 0 < kept["covered"] < 1
    assert kept["error"] is None and "too little of the floor" in kept["whyNoError"]
    assert coverage_after(plan=plan_from_rectangle(30, 30)) is None
    assert coverage_after(learned={"samples": surveyed.learned["samples"]}) is None


def test_one_that_fails_names_the_walk_and_the_cause(site, tmp_path):
    (walk := tmp_path / "walk.csv").write_text("")
    assert states(site, walk)[1]["error"].startswith(f"{walk}: ")


def test_one_that_is_cancelled_ends_its_process_and_leaves_the_site(site, tmp_path):
    before = psutil.Process().children()
    assert not states(site, short_walk(tmp_path / "walk", 60), cancel=True)[1]["running"]
    assert psutil.Process().children() == before
    assert not load_site(site).floor().learned


def test_the_largest_gap_is_to_be_walked_first():
    square = np.mgrid[-2:2.1:0.5, -2:2.1:0.5].reshape(2, -1).T
    first, second = where_next(np.vstack([square / 4 + (30, 0), square / 2, square]))
    assert np.abs(first).max() <= 2 and abs(second[0] - 30) <= 0.5
    assert where_next(np.empty((0, 2))) == []
