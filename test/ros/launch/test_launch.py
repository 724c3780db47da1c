"""The launch files, under the real `ros2 launch`."""

import itertools
import os
import re
import shutil
import signal
import time

import pytest
from rcl_interfaces.srv import GetParameters

from ips_fusion.estimates import Pose
from ips_fusion.measurements import Odometry
from ips_fusion.recordings.formats import write_recording
from ips_fusion.ros.io.endpoints import make
from ips_fusion.ros.io.maps import to_plan
from ips_fusion.ros.nodes.fleet_node import share_of
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.site.plan_files import read_plan
from support.boards import Boards
from support.graph import (
    EPOCH,
    PATIENCE,
    distance,
    links,
    map_and_beacons,
    pose_message,
    transform,
    walk,
)

pytest.importorskip("launch_ros.actions", reason="the ROS 2 wheels have no launch_ros")
pytest.importorskip("ros2launch.api", reason="the ROS 2 wheels have no `ros2 launch`")

NAV2_PARAMETERS = """
amcl:
  ros__parameters:
    use_sim_time: True
    alpha1: 0.2
    transform_tolerance: 0.5
    saved_pose_filepath: $(find-pkg-share ips_fusion)/pose.json
map_server:
  ros__parameters: {use_sim_time: True, yaml_filename: "turtlebot3_world.yaml"}
planner_server:
  ros__parameters: {plugins: [GridBased], folder: $(find-pkg-share absent)}
"""
# Like Nav2's bringup, it pushes the namespace and passes it on as well.
BRINGUP = """
from ament_index_python import get_package_share_directory
from launch import LaunchDescription, actions
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace

def left_behind(context):
    print("left behind:", [*context.launch_configurations.keys() & {"rviz", "port"}], flush=True)

def generate_launch_description():
    file = get_package_share_directory("ips_fusion") + "/launch/nav2.launch.py"
    return LaunchDescription([
        PushRosNamespace(LaunchConfiguration("namespace", default="")),
        actions.IncludeLaunchDescription(file),
        actions.OpaqueFunction(function=left_behind),
    ])
"""


def launch(graph, name, **arguments):
    given = [f"{key}:={value}" for key, value in arguments.items()]
    file = ["ips_fusion", f"{name}.launch.py"] if isinstance(name, str) else [name]
    return graph.start(["ros2", "launch", "-n", *file, *given])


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
    assert process.wait(PATIENCE) == 1
    assert "/no/such/site: no site is there" in graph.output(process)


def test_a_node_that_fails_fails_the_launch(graph, tmp_path):
    (file := tmp_path / "params.yaml").write_text("amcl: {ros__parameters: {rate: fast}}")
    process = launch(graph, "nav2", params_file=file)
    assert process.wait(PATIENCE) == 1
    assert "rate must be a number" in graph.output(process)


@pytest.mark.parametrize("namespace", ["", "r1"])
def test_it_takes_the_place_of_nav2_s_file_in_a_bringup(graph, tmp_path, namespace):
    file, bringup = tmp_path / "params.yaml", tmp_path / "bringup.py"
    file.write_text(NAV2_PARAMETERS)
    bringup.write_text(BRINGUP)
    map_file, beacons = map_and_beacons(tmp_path)
    given = {"map": map_file, "beacons": beacons, "params_file": file, "source": "sim"}
    given |= {"use_sim_time": False, "use_composition": True, "use_respawn": False}
    given |= {"namespace": namespace} if namespace else {}
    inside = f"/{namespace}".rstrip("/")
    maps = graph.listen(f"{inside}/map", "map", to_plan)
    poses, transforms = graph.poses(f"{inside}/amcl_pose"), graph.listen(f"{inside}/tf", "/tf")
    process = launch(graph, bringup, **given)
    graph.until(lambda: graph.state(f"{inside}/amcl") == "active")
    assert graph.until(lambda: maps)[0].bounds == pytest.approx(read_plan(map_file).bounds)
    names = ["transform_tolerance", "use_sim_time", "saved_pose_filepath"]
    values = graph.call(GetParameters, f"{inside}/amcl/get_parameters", names=names).values
    assert (values[0].double_value, values[1].bool_value) == (0.5, False)
    assert values[2].string_value.endswith("share/ips_fusion/pose.json")
    truth = graph.publisher(f"{inside}/ground_truth", "odom")
    odometry, steps = graph.publisher(f"{inside}/tf", "/tf", listeners=2), itertools.count()

    def stand():
        t = EPOCH + next(steps) / 20
        truth.publish(make.scan([Odometry(t, 3.0, 2.0, 0.0)]))
        odometry.publish(transform(t, "odom", "base_footprint", Pose()))
        time.sleep(0.02)
        return len(poses) > 20 and links(transforms, "odom")

    graph.until(stand)
    assert distance(poses[-1], Pose(3, 2)) < 3
    assert "left behind: []" in stop(graph, process)


def test_without_autostart_the_nodes_wait_and_one_that_dies_comes_back(graph):
    process = launch(graph, "nav2", autostart=False, use_respawn=True, log_level="warn")
    assert {graph.state("amcl"), graph.state("map_server")} == {"unconfigured"}
    started = re.compile(r"fusion_node-\d+\]: process started with pid \[(\d+)")
    os.kill(int(graph.until(lambda: started.findall(graph.output(process)))[0]), signal.SIGKILL)
    graph.until(lambda: len(started.findall(graph.output(process))) == 2)
    assert process.poll() is None
