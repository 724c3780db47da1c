import asyncio

import numpy as np
import psutil

from ips_fusion.site.storage import load_site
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
