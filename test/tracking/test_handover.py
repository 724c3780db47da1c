"""A walker's steps give way to a precise sensor, and take over again when it ends."""

import cmath

import numpy as np
import pytest

from ips_fusion import Fix, Range
from ips_fusion.tracking.heading_match import HeadingMatch
from support.trials import FUSING, errors, follow, in_order, misleading, walk


@pytest.mark.parametrize("name", FUSING)
def test_steps_that_were_still_held_back_are_allowed_for(name):
    for seed in range(4):
        simulation, heard = walk(seed, 8.0)
        fixes = [Fix(mark.t, mark.x, mark.y, 0.1) for mark in simulation.truth[3::5]]
        rows = follow(in_order(heard, fixes), start=simulation.start, filter=name)
        assert misleading(rows, simulation.truth) == 0


def ranges_until(end, seed):
    simulation, heard = walk(seed, end + 12, radio="uwb")
    return simulation, [m for m in heard if m.t < end or not isinstance(m, Range)]


@pytest.mark.parametrize("name", FUSING)
def test_the_start_s_yaw_does_not_outlast_steps_that_were_ignored(name):
    for seed in range(3, 7):
        simulation, heard = ranges_until(20.0, seed)
        rows = follow(heard, start=simulation.start, filter=name)
        assert misleading(rows, simulation.truth) < 3


@pytest.mark.parametrize("name", FUSING)
def test_steps_carry_on_with_the_heading_that_ranges_showed(name):
    found = []
    for seed in range(3, 7):
        simulation, heard = ranges_until(20.0, seed)
        found.append(errors(follow(heard, filter=name)[200:], simulation.truth).mean())
    assert np.mean(found) < 1.2


def matched(steps, travels):
    match = HeadingMatch()
    for step, place in zip(steps, np.cumsum(travels), strict=True):
        match.add(step, place)
    return match.offset()


def test_the_match_is_as_sure_as_the_steps_resemble_the_path():
    steps = 0.7 * np.exp(0.3j * np.arange(20))
    assert matched(steps, 1.2 * cmath.rect(1, -2) * steps) == pytest.approx((-2, 0.1))
    assert matched(steps, steps.conj())[1] > 0.5
    assert matched(steps[:3], steps[:3]) is None
    assert matched(steps, 0 * steps) is None
