"""What goes wrong on a live graph."""

import itertools
import math
import sys
import threading
from dataclasses import replace

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock

from ips_fusion.estimates import Pose
from ips_fusion.measurements import Imu, Odometry, Rssi
from ips_fusion.ros.io.endpoints import make
from ips_fusion.ros.io.maps import to_grid
from ips_fusion.ros.io.topics import Topic
from ips_fusion.ros.nodes import loading
from ips_fusion.ros.nodes.map_server import MapServer
from ips_fusion.ros.runtime import spinning
from ips_fusion.site.storage import save_floor
from ips_fusion.tracking.segment import Segment
from support.graph import (
    EPOCH,
    demo_site,
    distance,
    from_start,
    links,
    pose_message,
    shifted,
    standing,
    walk,
)

FLOOR = demo_site().floor()
GRID = to_grid(FLOOR.plan, make.header(0.0, "map"))
TRACKING = "fusion: tracking"
SCAN = serialize_message(make.scan([Rssi(EPOCH, "name", -60.0)]))
WRONG_TYPE = """
import rclpy, geometry_msgs.msg
rclpy.init()
node = rclpy.create_node("wheels")
node.create_publisher(geometry_msgs.msg.Pose, "odom", 1)
rclpy.spin(node)
"""


@pytest.fixture
def site_without_plan(tmp_path):
    save_floor(tmp_path / "site", replace(FLOOR, plan=None))
    return str(tmp_path / "site")


def values(graph, diagnostics, key):
    """The fusion node's diagnostic values, once `key` is among them."""

    def found():
        pairs = {each.key: each.value for each in diagnostics[TRACKING].values}
        return key in pairs and pairs

    graph.until(lambda: TRACKING in diagnostics)
    return graph.until(found)


def in_a_wall(pose):
    plan = FLOOR.plan
    column, row = ((pose.x, pose.y)[axis] - plan.origin[axis] for axis in (0, 1))
    return plan.occupancy[int(row / plan.resolution), int(column / plan.resolution)] != 0


@pytest.mark.parametrize("order", [*itertools.permutations(["map", "pose", "sensors"])])
def test_map_initial_pose_and_sensors_may_start_in_any_order(
    graph, site_without_plan, capfd, order
):
    graph.fusion(site=site_without_plan, carrier="differential")
    poses, said = graph.poses(), []

    def give_map():
        graph.publish("map", GRID)
        graph.until(
            lambda: said.append(capfd.readouterr().err) or "using the walls" in "".join(said)
        )

    steps = {
        "map": give_map,
        "pose": lambda: graph.publish("initialpose", pose_message(5, 6, 1.0)),
        "sensors": lambda: graph.send(standing(0, 1)),
    }
    for step in order:
        steps[step]()
        graph.state()
    graph.send(standing(20, 22))
    pose = graph.until(lambda: next((each for each in poses if each.t > EPOCH + 21), None))
    assert distance(pose, Pose(5, 6)) < 1
    assert pose.yaw == pytest.approx(1.0, abs=0.1)


def test_a_restarted_node_gets_the_latched_map_and_tracks_again(graph, site_without_plan, capfd):
    graph.node(MapServer)
    poses, said = graph.poses(), []
    for run in (1, 2):
        node = graph.fusion(site=site_without_plan)
        graph.until(
            lambda n=run: (
                said.append(capfd.readouterr().err) or "".join(said).count("the walls") == n
            )
        )
        graph.send(shifted(walk(6)[0][:300], 100 * run))
        graph.until(lambda n=run: poses and poses[-1].t > EPOCH + 100 * n)
        graph.remove(node)


def test_an_initial_pose_given_while_inactive_applies_on_activation(graph):
    graph.fusion(autostart=False)
    graph.publish("initialpose", pose_message(5, 6))
    assert graph.change_state("configure")
    assert graph.change_state("activate")
    poses = graph.poses()
    graph.send(standing(0, 1))
    assert distance(graph.until(lambda: poses)[0], Pose(5, 6)) < 0.2


def test_an_initial_pose_in_a_wall_moves_to_free_space_nearby(graph):
    wall = Pose(9.0, 2.0)
    assert in_a_wall(wall)
    graph.fusion()
    clouds = graph.listen("particles")
    graph.publish("initialpose", pose_message(wall.x, wall.y))
    graph.state()
    graph.send(standing(0, 1))
    places = [each.position for each in graph.until(lambda: clouds)[0].poses]
    assert sum(map(in_a_wall, places)) < len(places) / 10
    assert sorted(distance(each, wall) for each in places)[len(places) // 2] < 1


def test_bad_initial_poses_and_maps_are_refused_with_the_reason(graph, site_without_plan, capfd):
    graph.fusion(site=site_without_plan, **from_start(Pose(5, 6)))
    no_turn, cut = pose_message(1, 1), to_grid(FLOOR.plan, GRID.header)
    no_turn.pose.pose.orientation.w, cut.info.width = 0.0, 7
    diagnostics, poses = graph.diagnostics(), graph.poses()
    for topic, message, reason in [
        ("initialpose", pose_message(1, 1, frame="odom"), "its frame is 'odom', and must be 'map'"),
        ("initialpose", no_turn, "a quaternion that is not zero"),
        ("map", cut, "values for 7 by"),
    ]:
        graph.publish(topic, message)
        graph.until(lambda reason=reason: reason in capfd.readouterr().err)
    graph.publish("initialpose", pose_message(math.nan, 1))
    graph.send(standing(0, 1))
    assert distance(graph.until(lambda: poses)[0], Pose(5, 6)) < 0.2
    message = graph.until(lambda: diagnostics.get(TRACKING)).message
    graph.until(lambda: "map refused" in message + diagnostics[TRACKING].message)
    assert "initial pose refused" in diagnostics[TRACKING].message


def test_a_map_that_was_refused_is_not_used(graph, site_without_plan, capfd):
    graph.fusion(site=site_without_plan, carrier="differential")
    poses, diagnostics, said = graph.poses(), graph.diagnostics(), []
    graph.publish("initialpose", pose_message(5, 6))
    graph.state()
    graph.send(standing(0, 1))
    graph.until(lambda: poses)
    graph.publish("map", to_grid(replace(FLOOR.plan, origin=(100.0, 100.0)), GRID.header))
    graph.until(lambda: said.append(capfd.readouterr().err) or "map refused" in "".join(said))
    graph.send(standing(1, 30))
    graph.until(lambda: poses[-1].t > EPOCH + 29)
    assert max(distance(pose, Pose(5, 6)) for pose in poses) < 0.5
    graph.publish("map", GRID)
    graph.until(lambda: said.append(capfd.readouterr().err) or "using the walls" in "".join(said))
    diagnostics.clear()
    graph.until(lambda: diagnostics and "map refused" not in diagnostics[TRACKING].message)


@pytest.mark.parametrize("stamp", [1.0, EPOCH - 50, EPOCH + 50, 1.7e9])
def test_an_initial_pose_on_another_clock_applies_and_moves_no_clock(graph, stamp):
    graph.fusion(carrier="differential", **from_start(Pose(15, 6)))
    poses = graph.poses()
    graph.send(standing(0, 1))
    graph.publish("initialpose", pose_message(5, 6, t=stamp))
    graph.state()
    graph.send(standing(1, 30))
    graph.until(lambda: poses and poses[-1].t > EPOCH + 29)
    assert distance(poses[-1], Pose(5, 6)) < 0.5
    assert poses[-1].t < EPOCH + 45


def warning(graph, diagnostics, text):
    graph.until(lambda: TRACKING in diagnostics and text in diagnostics[TRACKING].message)
    return diagnostics[TRACKING]


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (SCAN[:20], "message unreadable"),
        (make.scan([Rssi(0.0, "name", -60.0)]), "stamp missing"),
    ],
    ids=["cut short", "no stamp"],
)
def test_diagnostics_name_a_sensor_while_most_of_its_messages_are_dropped(graph, bad, reason):
    graph.fusion(use_sim_time=True, **from_start(Pose(5, 6)))
    diagnostics, poses = graph.diagnostics(), graph.poses()
    for _ in range(5):
        graph.publish("beacons", bad)
    graph.send(standing(0, 2))
    graph.until(lambda: poses and poses[-1].t > EPOCH + 1.5)
    status = warning(graph, diagnostics, f"most messages on beacons are dropped: {reason}")
    assert status.level != DiagnosticStatus.OK
    graph.send(Rssi(EPOCH + 2 + step / 100, FLOOR.beacons[0].id, -70) for step in range(6))
    graph.until(lambda: "most messages on" not in diagnostics[TRACKING].message)
    assert values(graph, diagnostics, f"dropped: {reason}")[f"dropped: {reason}"] == "5"


def test_a_fix_in_another_frame_is_dropped_and_named(graph):
    graph.fusion(use_sim_time=True, carrier="differential", **from_start(Pose(5, 6)))
    diagnostics, poses = graph.diagnostics(), graph.poses()
    for odometry in standing(0, 4):
        graph.publish("position_fix", pose_message(15, 6, 0, 0.01, odometry.t, frame="camera"))
        graph.send([odometry])
    graph.until(lambda: poses and poses[-1].t > EPOCH + 3.5)
    assert distance(poses[-1], Pose(5, 6)) < 0.5
    warning(graph, diagnostics, "most messages on position_fix are dropped: frame is not map")


def test_diagnostics_name_a_sensor_topic_of_the_wrong_type(graph):
    graph.fusion()
    diagnostics = graph.diagnostics()
    graph.start([sys.executable, "-c", WRONG_TYPE])
    warning(graph, diagnostics, "odom is published as geometry_msgs/msg/Pose, and must be nav_msgs")


def test_in_a_silence_pose_and_tf_stay_fresh_and_widen_until_lost(graph):
    measurements, _, start = walk(6)
    graph.fusion(use_sim_time=True, lost_after=8.0, **from_start(start))
    poses, transforms, statuses = graph.poses(), graph.listen("/tf"), graph.listen("status")
    diagnostics = graph.diagnostics()
    clock = graph.publisher("/clock", Topic("rosgraph_msgs/msg/Clock", ""))
    clock.publish(Clock(clock=make.time(EPOCH + 6)))
    graph.send(measurements)
    diagnostics.clear()
    graph.until(lambda: diagnostics)
    diagnostics.clear()
    graph.until(lambda: diagnostics)
    paused = poses[-1]
    assert EPOCH + 5.5 < paused.t < EPOCH + 6
    for t in range(8, 18, 2):
        clock.publish(Clock(clock=make.time(EPOCH + t)))
        graph.until(lambda t=t: poses[-1].t > EPOCH + t - 0.6)
    graph.until(lambda: max(links(transforms, "odom")) > EPOCH + 15)
    graph.until(lambda: statuses[-1].state == "lost")
    silent = [pose for pose in poses if pose.t >= paused.t]
    assert silent[-1].cov_xx + silent[-1].cov_yy > 1.5 * (paused.cov_xx + paused.cov_yy)
    assert max(map(distance, silent, silent[1:])) < 1
    graph.until(lambda: diagnostics[TRACKING].level == DiagnosticStatus.ERROR)
    assert "no input for" in diagnostics[TRACKING].message


def test_a_backlog_after_a_stall_is_used_in_stamp_order(graph):
    measurements, _, start = walk(6)
    graph.fusion(**from_start(start))
    poses, diagnostics = graph.poses(), graph.diagnostics()
    publishers = {name: graph.publisher(name) for name in ("imu/data", "beacons")}
    backlog = [each for each in measurements if each.t < EPOCH + 4]
    for _, topic, message in sorted(make.messages(backlog), key=lambda each: each[1]):
        publishers[topic].publish(message)
    graph.until(lambda: poses and poses[-1].t > EPOCH + 3.5)
    assert not [
        key for key in values(graph, diagnostics, "state") if "later" in key or "far" in key
    ]


def test_bad_late_and_repeated_messages_are_counted_with_their_reasons(graph):
    graph.fusion(reorder_lag=2.0)
    diagnostics, beacon, t = graph.diagnostics(), FLOOR.beacons[0].id, EPOCH + 5
    graph.send(standing(0, 5))
    graph.send([Rssi(t, beacon, dbm) for dbm in (0, 127, 3, math.nan)])
    graph.send([Imu(t, (math.nan, 0, 9.8)), Imu(t, (0, 0, 9.8), None, (0, 0, 0, 3))])
    graph.send([Imu(0.0, (0, 0, 9.8)), Rssi(t - 2.5, beacon, -60), *[Odometry(t, 0, 0, 0)] * 2])
    graph.state()
    diagnostics.clear()
    counted = values(graph, diagnostics, "dropped: duplicate")
    assert {key[9:]: int(count) for key, count in counted.items() if "dropped" in key} == {
        "RSSI out of range": 4,
        "IMU value not finite": 1,
        "quaternion not of unit length": 1,
        "stamp missing": 1,
        "later than reorder_lag": 1,
        "duplicate": 1,
    }


def test_a_looping_bag_resets_the_filter_and_one_late_message_does_not(graph):
    measurements, _, start = walk(6)
    graph.fusion(**from_start(start))
    poses = graph.poses()
    graph.send([*measurements[:500], measurements[0], *measurements[500:]])
    graph.until(lambda: poses and poses[-1].t > EPOCH + 5.5)
    assert [pose.t for pose in poses] == sorted(pose.t for pose in poses)
    assert distance(poses[-1], start) > 1
    graph.send(measurements[:150])
    again = graph.until(lambda: next((b for a, b in itertools.pairwise(poses) if b.t < a.t), None))
    assert distance(again, start) < 0.5


def test_an_exception_in_the_filter_does_not_end_tracking(graph, monkeypatch):
    measurements, truth, start = walk(6)
    tick = Segment.tick
    fails_at = [EPOCH + 2]

    def fail_once(self, t, due):
        if fails_at and t >= fails_at[0]:
            raise ZeroDivisionError(fails_at.pop())
        return tick(self, t, due)

    monkeypatch.setattr(Segment, "tick", fail_once)
    graph.fusion(**from_start(start))
    poses, diagnostics = graph.poses(), graph.diagnostics()
    graph.send(measurements)
    graph.until(lambda: poses and poses[-1].t > EPOCH + 5.5)
    assert distance(poses[-1], truth[-1]) < 2.5
    assert values(graph, diagnostics, "faults survived")["faults survived"] == "1"


def test_spinning_outlives_callbacks_that_raise(graph, monkeypatch, caplog):
    monkeypatch.setattr(spinning, "stopping", threading.Event())
    node, calls = Node("faulty"), itertools.count(1)

    def fail():
        if next(calls) == 5:
            spinning.stopping.set()
        raise ZeroDivisionError

    spinning.every(node, 0.001, fail)
    spinning.spin(node)
    assert next(calls) > 5
    assert caplog.messages == ["carrying on after a fault"]


def test_poses_and_diagnostics_go_on_while_a_map_loads(graph, site_without_plan, monkeypatch):
    graph.fusion(site=site_without_plan)
    began, may_end, prepare = threading.Event(), threading.Event(), loading.floor_model
    monkeypatch.setattr(
        loading, "floor_model", lambda *given: (began.set(), may_end.wait(60), prepare(*given))
    )
    graph.publish("map", GRID)
    graph.until(began.is_set)
    poses, diagnostics = graph.poses(), graph.diagnostics()
    graph.send(walk(6)[0][:300])
    graph.until(lambda: poses and diagnostics)
    assert graph.state() == "active"
    may_end.set()


def test_diagnostics_go_on_while_a_site_loads(graph, monkeypatch):
    pause, prepare = threading.Event().wait, loading.floor_model
    monkeypatch.setattr(loading, "floor_model", lambda *given: (pause(1.2), prepare(*given)))
    graph.fusion(autostart=False)
    said = graph.listen("/diagnostics", convert=lambda array: array.status[0].message)
    assert graph.change_state("configure")
    graph.until(lambda: "loading the site" in said)
