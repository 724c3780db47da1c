"""Going on from the last pose, after a lifecycle reset or a restart."""

import pytest
from std_srvs.srv import Empty

from ips_fusion.estimates import Pose
from ips_fusion.measurements import Odometry
from support.graph import EPOCH, distance, from_start, map_and_beacons, standing

FIRST, LAST = Pose(5, 6), Pose(8, 6)
ROBOT = {"carrier": "differential", "use_sim_time": True}


def drive(graph):
    """From FIRST to LAST."""
    poses = graph.poses()
    graph.send(Odometry(EPOCH + step / 10, min(step / 20, 3.0), 0.0, 0.0) for step in range(70))
    graph.until(lambda: poses and poses[-1].t > EPOCH + 6.5)
    assert distance(poses[-1], LAST) < 0.5


def next_start(graph):
    """The first pose from here on, or None if the node searches."""
    poses, statuses = graph.poses(), graph.listen("status")
    graph.send(standing(100, 101))
    status = graph.until(lambda: [each for each in statuses if each.header.stamp.sec > EPOCH + 99])
    if status[0].state != "tracking":
        return None
    return graph.until(lambda: [each for each in poses if each.t > EPOCH + 99])[0]


def reset(graph, **changes):
    for step in ("deactivate", "cleanup"):
        assert graph.change_state(step)
    for name, value in changes.items():
        assert graph.set_parameter(name, value).successful
    for step in ("configure", "activate"):
        assert graph.change_state(step)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, LAST),
        ({"odometry_noise": 0.2}, LAST),
        ({"always_reset_initial_pose": True}, FIRST),
        ({"initial_pose.x": 12.0}, Pose(12, 6)),
    ],
)
def test_a_reset_goes_on_from_the_last_pose_unless_told_otherwise(graph, changes, expected):
    graph.fusion(**ROBOT, **from_start(FIRST))
    drive(graph)
    reset(graph, **changes)
    reset(graph)
    pose = next_start(graph)
    assert distance(pose, expected) < 0.5
    assert pose.yaw == pytest.approx(0, abs=0.2)


def test_a_robot_that_was_searching_is_not_sent_back_to_its_configured_start(graph):
    graph.fusion(**ROBOT, **from_start(FIRST))
    drive(graph)
    graph.call(Empty, "reinitialize_global_localization")
    reset(graph)
    assert next_start(graph) is None


def save(graph, **parameters):
    node = graph.fusion(**ROBOT, **from_start(FIRST), initialize_at_saved_pose=True, **parameters)
    drive(graph)
    return node


def test_a_restart_goes_on_from_the_saved_pose(graph, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    graph.remove(save(graph, save_pose_rate=0.0))
    assert (tmp_path / "ips" / "fusion.json").exists()
    graph.fusion(**ROBOT, initialize_at_saved_pose=True)
    assert distance(next_start(graph), LAST) < 0.5


def test_the_pose_is_saved_while_it_runs_and_a_failure_to_is_reported(graph, tmp_path):
    (folder := tmp_path / "folder").write_text("a file is in the way")
    diagnostics = graph.diagnostics()
    save(graph, saved_pose_filepath=str(folder / "pose"), save_pose_rate=5.0)
    graph.until(lambda: any("not being saved" in each.message for each in diagnostics.values()))
    folder.unlink()
    graph.until((folder / "pose").exists)
    graph.until(lambda: all("saved" not in each.message for each in diagnostics.values()))


@pytest.mark.parametrize("fault", ["missing", "damaged", "another site"])
def test_without_a_saved_pose_that_fits_it_searches(graph, tmp_path, caplog, fault):
    file, site = tmp_path / "pose", {}
    if fault != "missing":
        graph.remove(save(graph, saved_pose_filepath=str(file)))
    if fault == "damaged":
        file.write_text(file.read_text()[:60])
    if fault == "another site":
        site = {"beacons": map_and_beacons(tmp_path)[1]}
    graph.fusion(**ROBOT, **site, initialize_at_saved_pose=True, saved_pose_filepath=str(file))
    assert next_start(graph) is None
    assert ("the last pose is not used" in caplog.text) == (fault != "missing")
