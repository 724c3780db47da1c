"""The node as Nav2 uses AMCL."""

import gc
import math
import weakref

import pytest
from std_srvs.srv import Empty

from ips_fusion.angles import wrap
from ips_fusion.estimates import Pose
from ips_fusion.measurements import Odometry
from ips_fusion.ros.io.frames import compose, inverse
from ips_fusion.ros.io.topics import NAV2_PUBLISHED, Topic
from ips_fusion.tracking import tracker
from support.graph import (
    EPOCH,
    distance,
    from_start,
    links,
    map_and_beacons,
    pose_message,
    standing,
    transform,
    walk,
)

AS_AMCL = ["--ros-args", "-r", "__node:=amcl", "-r", "pose:=amcl_pose"]
FAR_FROM_THE_MAP = Pose(-30.0, 12.0, 2.0)
AXLE = Pose(0.4, -0.1, 0.5)  # base_footprint in base_link


def drive(graph, measurements, through):
    """Gives odom to base by stamp."""
    sent = {}
    for each in measurements:
        if not isinstance(each, Odometry):
            graph.send([each])
            continue
        base = sent[round(each.t, 3)] = compose(FAR_FROM_THE_MAP, Pose(each.x, each.y, each.yaw))
        if through == "topic":
            graph.send([Odometry(each.t, base.x, base.y, base.yaw)])
            continue
        link = compose(base, inverse(AXLE))
        graph.publisher("/tf", listeners=2).publish(transform(each.t, "odom", "base_link", link))
        graph.send([each])  # Raw wheel odometry, which disagrees with /tf.
    return sent


@pytest.mark.parametrize("through", ["topic", "tf"])
def test_the_start_up_sequence_ends_with_pose_and_tf_chain_agreeing(graph, through):
    measurements, truth, start = walk(12, carrier="robot")
    graph.fusion(AS_AMCL, autostart=False, carrier="differential", transform_tolerance=0.5)
    assert graph.state("amcl") == "unconfigured"
    assert graph.change_state("configure", "amcl")
    assert graph.state("amcl") == "inactive"
    assert graph.change_state("activate", "amcl")
    assert graph.state("amcl") == "active"
    poses, transforms = graph.poses("amcl_pose"), graph.listen("/tf")
    graph.publish("/tf_static", transform(0.0, "base_link", "base_footprint", AXLE))
    graph.publish("initialpose", pose_message(start.x, start.y, start.yaw))
    graph.state("amcl")
    odometry = drive(graph, measurements, through)
    graph.until(lambda: max(links(transforms, "odom"), default=0) > EPOCH + 12)
    corrections = links(transforms, "odom")
    compared = [pose for pose in poses if pose.t < EPOCH + 11.5]
    assert len(compared) > 50
    assert distance(compared[0], compared[-1]) > 1
    for pose in compared:
        world, correction = corrections[round(pose.t + 0.5, 3)]
        chained = compose(correction, odometry[round(pose.t, 3)])
        assert world == "map"
        assert distance(chained, pose) + abs(wrap(chained.yaw - pose.yaw)) < 1e-3
        assert distance(pose, min(truth, key=lambda mark: abs(mark.t - pose.t))) < 1
        assert pose.cov_xx > 0.01
    assert not links(transforms, "base_footprint")
    late = graph.poses("amcl_pose")
    assert graph.until(lambda: late)[0].t > EPOCH + 11


def test_an_old_initial_pose_is_advanced_by_odometry(graph):
    graph.fusion(carrier="differential")
    poses = graph.poses()
    rolling = [Odometry(EPOCH + step / 20, step / 40, 0.0, 0.0) for step in range(160)]
    graph.send(rolling[:120])
    graph.publish("initialpose", pose_message(10, 6, math.pi, t=EPOCH + 1))
    graph.state()
    graph.send(rolling[120:])
    pose = graph.until(lambda: next((each for each in poses if each.t > EPOCH + 6.95), None))
    assert distance(pose, Pose(10 - (pose.t - EPOCH - 1) / 2, 6)) < 0.3


def test_the_services_search_again_and_repeat_the_pose(graph):
    measurements, _, start = walk(6)
    graph.fusion(reorder_lag=5.0, **from_start(start))
    poses = graph.poses()
    graph.send(measurements)
    graph.until(lambda: poses)
    graph.call(Empty, "request_nomotion_update")
    graph.until(lambda: len({pose.t for pose in poses}) < len(poses))
    statuses = graph.listen("status")
    assert graph.until(lambda: statuses)[-1].state == "tracking"
    graph.call(Empty, "reinitialize_global_localization")
    graph.until(lambda: statuses[-1].state == "searching")


def test_cycling_the_lifecycle_leaks_nothing_and_doubles_no_publisher(graph, monkeypatch):
    trackers, begin = weakref.WeakSet(), tracker.Tracker._begin
    monkeypatch.setattr(
        tracker.Tracker, "_begin", lambda self, *a: (trackers.add(self), begin(self, *a))
    )
    node, counts = graph.fusion(autostart=False), set()
    for _ in range(12):
        for step in ("configure", "activate", "deactivate", "activate", "deactivate", "cleanup"):
            assert graph.change_state(step)
        counts.add(
            tuple(len([*each]) for each in (node.publishers, node.subscriptions, node.waitables))
        )
    assert len(counts) == 1
    assert graph.change_state("configure")
    assert graph.change_state("activate")
    gc.collect()
    assert len(trackers) == 1
    graph.until(lambda: graph.probe.count_publishers("/pose") == 1)
    poses = graph.poses()
    graph.send(walk(6)[0][:300])
    graph.until(lambda: poses)


def test_an_inactive_node_is_silent_and_an_unconfigured_one_can_be_changed(graph):
    graph.fusion()
    assert graph.change_state("deactivate")
    assert graph.probe.count_subscribers("/imu/data") == 0
    assert not graph.set_parameter("site", "/no/such/site").successful
    assert graph.change_state("cleanup")
    assert graph.set_parameter("site", "/no/such/site").successful
    assert not graph.change_state("configure")
    assert graph.state() == "unconfigured"


def test_an_impossible_transition_is_refused_and_the_node_lives(graph):
    graph.fusion()
    assert not graph.change_state("configure")
    assert graph.state() == "active"


def test_it_bonds_with_a_lifecycle_manager_each_time_it_is_activated(graph):
    pytest.importorskip("bondpy.bondpy", reason="bondpy is not installed")
    graph.fusion(AS_AMCL, autostart=False)
    beats = graph.listen("bond", Topic("bond/msg/Status", ""))
    assert graph.change_state("configure", "amcl")
    for bonds in (1, 2):
        assert graph.change_state("activate", "amcl")
        graph.until(lambda n=bonds: len({each.instance_id for each in beats if each.active}) == n)
        assert graph.change_state("deactivate", "amcl")
        graph.until(lambda: not graph.probe.count_publishers("/bond"))
    assert {(each.id, round(each.heartbeat_period, 3)) for each in beats} == {("amcl", 0.1)}


def test_with_nav2_msgs_it_offers_the_particle_cloud_and_the_initial_pose_service(graph):
    services = pytest.importorskip("nav2_msgs.srv", reason="nav2_msgs is not installed")
    graph.fusion()
    clouds = graph.listen("particle_cloud", NAV2_PUBLISHED["particle_cloud"])
    graph.call(services.SetInitialPose, "set_initial_pose", pose=pose_message(5, 6))
    graph.send(standing(0, 1))
    particles = graph.until(lambda: clouds)[0].particles
    assert sum(each.weight for each in particles) == pytest.approx(1)
    assert sum(each.weight * distance(each.pose.position, Pose(5, 6)) for each in particles) < 0.5


def test_beacons_that_lie_off_the_users_map_are_warned_of(graph, tmp_path, capfd):
    map_file, _ = map_and_beacons(tmp_path)
    (beacons := tmp_path / "cm.csv").write_text("id,x,y\na,50,50\nb,750,50\nc,400,450")
    graph.fusion(site="", map=map_file, beacons=str(beacons))
    assert "in centimetres" in capfd.readouterr().err
