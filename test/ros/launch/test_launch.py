"""The launch files, under the real `ros2 launch`."""

import shutil
import signal

import pytest
from rcl_interfaces.srv import GetParameters

from ips_fusion.recordings.formats import write_recording
from ips_fusion.ros.nodes.fleet_node import share_of
from ips_fusion.simulation.demo_site import DEMO_SITE
from support.boards import Boards
from support.graph import EPOCH, PATIENCE, links, pose_message, walk

pytest.importorskip("launch_ros.actions", reason="the ROS 2 wheels have no launch_ros")
pytest.importorskip("ros2launch.api", reason="the ROS 2 wheels have no `ros2 launch`")


def launch(graph, name, **arguments):
    given = [f"{key}:={value}" for key, value in arguments.items()]
    return graph.start(["ros2", "launch", "-n", "ips_fusion", f"{name}.launch.py", *given])


def stop(graph, process):
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 0
    said = graph.output(process)
    assert "Traceback" not in said
    assert "process has died" not in said
    return said


def test_with_no_arguments_it_simulates_the_bundled_site_and_says_so(graph, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    poses, maps, process = graph.poses(), graph.listen("map"), launch(graph, "localise")
    graph.until(lambda: len(poses) > 5 and maps)
    assert "simulated, in the bundled demo site" in stop(graph, process)


def test_a_bag_plays_into_a_namespace_with_the_user_s_parameters(graph, tmp_path):
    site, bag, file = tmp_path / "my site: é", tmp_path / "a walk.mcap", tmp_path / "mine.yaml"
    shutil.copytree(DEMO_SITE, site)
    write_recording(bag, *walk(6)[:2])
    file.write_text("/tag/fusion: {ros__parameters: {filter: ukf, rate: 5}}")
    poses, transforms = graph.poses("/tag/pose"), graph.listen("/tf")
    given = {"site": site, "bag": bag, "params_file": file, "filter": "kf", "namespace": "tag"}
    process = launch(graph, "localise", rviz=False, **given)
    graph.until(lambda: len(poses) > 5 and links(transforms, "tag/base_footprint"))
    assert EPOCH <= poses[0].t < EPOCH + 6
    names = ["filter", "rate", "use_sim_time"]
    values = graph.call(GetParameters, "/tag/fusion/get_parameters", names=names).values
    assert (values[0].string_value, values[1].double_value, values[2].bool_value) == ("kf", 5, True)
    stop(graph, process)


def test_a_board_reaches_the_pose_through_the_driver(graph):
    boards, poses = Boards(graph.probe, [""], 60), graph.poses()
    process = launch(graph, "localise", source="board", port=8888, rviz=False, map_server="nav2")
    graph.until(lambda: (boards.send_due(), len(poses) > 5)[1])
    stop(graph, process)


def test_nav2_finds_an_active_amcl_that_answers_an_initial_pose(graph, tmp_path):
    file = tmp_path / "nav2_params.yaml"
    file.write_text("amcl: {ros__parameters: {alpha1: 0.2, transform_tolerance: 0.5}}")
    poses, process = (
        graph.poses("amcl_pose"),
        launch(graph, "nav2", site=DEMO_SITE, params_file=file),
    )
    graph.until(lambda: graph.state("amcl") == "active")
    names = ["transform_tolerance", "carrier"]
    values = graph.call(GetParameters, "amcl/get_parameters", names=names).values
    assert (values[0].double_value, values[1].string_value) == (0.5, "differential")
    measurements, _, start = walk(12, carrier="robot")
    graph.publish("initialpose", pose_message(start.x, start.y, start.yaw))
    graph.send(measurements[:100])
    graph.until(lambda: poses)
    stop(graph, process)


def test_a_fleet_serves_its_share(graph):
    boards, poses = Boards(graph.probe, ["/tag0", "/tag4"], 60), graph.poses("/tag4/pose")
    process = launch(graph, "fleet", shares=2, share=share_of("/tag4", 2))
    graph.until(lambda: (boards.send_due(), len(poses) > 5)[1])
    assert not graph.probe.count_publishers("/tag0/pose")
    stop(graph, process)


def test_a_bad_site_ends_the_whole_launch(graph):
    process = launch(graph, "localise", site="/no/such/site", source="topics", rviz=False)
    process.wait(PATIENCE)
    assert "/no/such/site: no site is there" in graph.output(process)
