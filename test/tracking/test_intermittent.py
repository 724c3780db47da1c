"""Sound sensors that are slow, late, or come and go."""

import numpy as np
import pytest

from ips_fusion import Fix, Imu, Range
from support.trials import DEAF, FUSING, errors, follow, in_order, misleading, tracked, walk


def fixes(simulation, every):
    return [Fix(mark.t, mark.x, mark.y, 0.05) for mark in simulation.truth[1::every]]


@pytest.mark.parametrize("name", FUSING)
def test_a_walker_may_turn_between_fixes_that_are_seconds_apart(name):
    for seed in range(4):
        simulation, _ = walk(seed, 40.0, DEAF, imu="none")
        rows, health = tracked(fixes(simulation, 30), DEAF, filter=name)
        assert misleading(rows, simulation.truth) < 1
        assert not health.dropped


def test_with_nothing_to_place_it_a_tag_is_lost_though_walls_hold_the_particles():
    simulation, _ = walk(3, 40.0, DEAF, imu="none")
    rows = follow([fix for fix in fixes(simulation, 2) if not 10 < fix.t < 35], DEAF)
    assert [rows[at].state for at in (120, 250, -1)] == ["tracking", "lost", "tracking"]
    assert misleading(rows, simulation.truth) < 1


@pytest.mark.parametrize("name", FUSING)
def test_a_start_s_yaw_does_not_wait_for_a_walker_s_imu(name):
    for seed in range(4):
        simulation, heard = walk(seed, 35.0)
        late = [m for m in heard if m.t > 15 or not isinstance(m, Imu)]
        assert misleading(follow(late, start=simulation.start, filter=name), simulation.truth) < 2


def test_steps_are_not_given_up_for_ranges_that_come_one_at_a_time():
    found = []
    for seed in range(4):
        simulation, heard = walk(seed, 30.0, radio="uwb")
        few = [m for m in heard if isinstance(m, Range)][::7]
        sent = in_order(few, (m for m in heard if isinstance(m, Imu)))
        found.append(errors(follow(sent, start=simulation.start), simulation.truth).mean())
    assert np.mean(found) < 0.5
