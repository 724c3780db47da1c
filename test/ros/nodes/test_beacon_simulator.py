import math
import statistics

import pytest
from geometry_msgs.msg import PoseStamped

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Pose
from ips_fusion.measurements import Odometry
from ips_fusion.recordings.messages import to_measurements
from ips_fusion.ros.io.endpoints import make
from ips_fusion.ros.io.topics import SUBSCRIBED, Topic
from ips_fusion.ros.nodes.beacon_simulator import BeaconSimulator
from support.graph import (
    EPOCH,
    distance,
    map_and_beacons,
    pose_message,
    transform,
    walk,
)

TRUTH = {
    "nav_msgs/msg/Odometry": lambda t: make.scan([Odometry(t, 2.0, 0.0, 0.0)]),
    "geometry_msgs/msg/PoseWithCovarianceStamped": lambda t: pose_message(2, 0, t=t),
    "geometry_msgs/msg/PoseStamped": lambda t: PoseStamped(
        header=make.header(t, "world"), pose=pose_message(2, 0).pose.pose
    ),
    "tf2_msgs/msg/TFMessage": lambda t: transform(t, "world", "base_footprint", Pose(2, 0)),
}


@pytest.mark.parametrize("kind", TRUTH)
def test_ranges_are_from_the_tag_s_true_place_on_the_map(graph, tmp_path, kind):
    room, beacons = map_and_beacons(tmp_path)
    origin = {"origin_x": 1.0, "origin_y": 0.5, "origin_yaw": math.pi / 2}
    tag = {"tag_x": 0.5, "tag_height": 0.3}  # So the tag is at (1, 3), 2 m below the beacons.
    graph.node(BeaconSimulator, site="", map=room, beacons=beacons, radio="uwb", **origin, **tag)
    like = SUBSCRIBED["ranges"]._replace(reliable=True)
    scans = graph.listen("ranges", like, lambda scan: to_measurements("ranges", scan))
    truth = graph.publisher("ground_truth", Topic(kind, ""))
    graph.until(lambda: graph.probe.count_publishers("/ranges"))
    for step in range(80):
        truth.publish(TRUTH[kind](EPOCH + 0.01 + step / 20))
    graph.until(lambda: len(scans) >= 19)
    assert all(round((scan[0].t - EPOCH - 0.01) * 5, 6).is_integer() for scan in scans)
    for beacon, place in {"00": (0, 0), "02": (8, 5), "03": (0, 5)}.items():
        ranges = [each.distance for scan in scans for each in scan if each.beacon.endswith(beacon)]
        true = math.dist((1, 3, 0.3), (*place, 2.3))
        assert true < statistics.median(ranges) < 1.04 * true + 0.25


def test_the_fusion_node_finds_a_robot_from_the_simulated_beacons(graph):
    measurements, truth, _ = walk(30, carrier="robot")
    graph.node(BeaconSimulator)
    graph.fusion(carrier="differential", use_sim_time=True, reorder_lag=2.0)
    poses, marks = graph.poses(), iter(truth)
    true_poses, mark = graph.publisher("ground_truth", "odom"), next(marks)
    graph.until(lambda: graph.probe.count_publishers("/beacons"))
    for odometry in (each for each in measurements if isinstance(each, Odometry)):
        if mark and mark.t <= odometry.t:
            true_poses.publish(make.scan([Odometry(mark.t, mark.x, mark.y, 0.0)]))
            mark = next(marks, None)
        graph.send([odometry])
    graph.until(lambda: poses and poses[-1].t > EPOCH + 27.5)
    assert distance(poses[-1], min(truth, key=lambda mark: abs(mark.t - poses[-1].t))) < 2.5


def test_it_says_what_it_lacks(graph, tmp_path, capfd):
    with pytest.raises(IpsError, match="no beacons to simulate"):
        graph.node(BeaconSimulator, site="", map=map_and_beacons(tmp_path)[0])
    graph.node(BeaconSimulator)
    graph.until(lambda: "no true pose yet on /ground_truth" in capfd.readouterr().err)
