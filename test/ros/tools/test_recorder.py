"""`ips record` when things go wrong, and a robot's run through the recorder and the player."""

import resource
import signal
import sys
import time
from contextlib import suppress
from itertools import count

import pytest
from rclpy.serialization import deserialize_message
from rosbags.rosbag2 import Reader
from tf2_msgs.msg import TFMessage

from ips_fusion import Fix, IpsError, Odometry, Range, Rssi, open_recording
from ips_fusion.estimates import Pose
from ips_fusion.recordings.bag_types import typestore
from ips_fusion.recordings.messages import to_measurements
from ips_fusion.ros.io.endpoints import make
from support.bags import link, tf
from support.graph import EPOCH, PATIENCE, links, pose_message, transform

IPS = (sys.executable, "-m", "ips_fusion")
FORMS = ["walk", "walk.mcap", "walk.db3"]


def held(path):
    with suppress(IpsError):
        return list(open_recording(path).measurements())
    return []


class Scanner:
    """Sends numbered scans, each of some kilobytes, at most 50 a second."""

    def __init__(self, graph):
        self._publisher, self._numbers = graph.publisher("beacons"), count(1)

    def send(self):
        t = EPOCH + next(self._numbers)
        self._publisher.publish(make.scan([Rssi(t, f"beacon {n}", -60.0) for n in range(50)]))
        time.sleep(0.02)


def stamps(path):
    return sorted({each.t for each in held(path)})


@pytest.mark.parametrize("name", FORMS)
def test_a_killed_recorder_leaves_its_bag_and_nothing_else(graph, tmp_path, name):
    recorder = graph.start([*IPS, "record", "--out", tmp_path / name])
    scanner = Scanner(graph)
    saved = graph.until(
        lambda: scanner.send() or (len(seen := stamps(tmp_path / name)) > 9 and seen)
    )
    recorder.kill()
    recorder.wait(PATIENCE)
    assert stamps(tmp_path / name)[: len(saved)] == saved
    assert {file.name.removesuffix("-journal") for file in tmp_path.iterdir()} == {name}


@pytest.mark.parametrize("name", FORMS)
def test_a_full_disk_is_one_line_and_what_came_before_is_kept(graph, tmp_path, name):
    recorder = graph.start([*IPS, "record", "--out", tmp_path / name])
    scanner = Scanner(graph)
    saved = graph.until(lambda: scanner.send() or stamps(tmp_path / name))
    size = max(file.stat().st_size for file in tmp_path.rglob("*") if "journal" not in file.name)
    resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (size + 20_000,) * 2)
    graph.until(lambda: scanner.send() or recorder.poll() is not None)
    _, line = graph.output(recorder).splitlines()
    assert recorder.returncode == 2
    assert line.startswith(f"ips: error: {tmp_path / name}: ")
    assert "disk" in line
    assert "is kept" in line
    assert stamps(tmp_path / name)[: len(saved)] == saved


def test_a_robots_transforms_ranges_and_fixes_are_recorded_and_played(graph, tmp_path):
    def transforms(*links):
        message = tf(*links)[1]
        data = bytes(typestore().serialize_cdr(message, message.__msgtype__))
        return deserialize_message(data, TFMessage)

    bag, sent = tmp_path / "run", [Fix(EPOCH, 1.0, 2.0, 0.1, "F2", 0.0), Range(EPOCH, "a", 3.0)]
    fixed = graph.publisher("/tf_static", listeners=0)
    fixed.publish(transforms(link(0.0, "chassis", "base_link", 0.5)))  # before the recorder starts
    recorder = graph.start([*IPS, "record", "--out", bag])

    def send():
        graph.publish("/tf", transforms(link(EPOCH, "odom", "chassis", 1.0)))
        graph.send(sent)
        time.sleep(0.1)

    graph.until(lambda: send() or {*held(bag)} == {Odometry(EPOCH, 1.5, 0.0, 0.0), *sent})
    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(PATIENCE) == 0
    with Reader(bag) as reader:
        (profile,) = reader.topics["/tf_static"].connections[0].ext.offered_qos_profiles
    assert profile.durability.name == "TRANSIENT_LOCAL"

    graph.probe.destroy_publisher(fixed)
    moving = graph.listen("/tf")
    heard = [graph.listen(each.kind.topic) for each in sent]
    graph.start([*IPS, "play", bag, "--loop"])
    graph.until(lambda: moving and all(heard))
    assert links(moving, "chassis")[EPOCH][1].x == 1.0
    assert [
        to_measurements(s.kind.topic, h[0])[0] for s, h in zip(sent, heard, strict=True)
    ] == sent
    late = graph.listen("/tf_static")
    assert links(graph.until(lambda: late), "base_link")[0.0][1].x == 0.5


def test_a_robot_under_nav2_s_namespace_is_recorded_and_played_there(graph, tmp_path):
    bag = tmp_path / "run"
    recorder = graph.start([*IPS, "record", "--out", bag, "--namespace", "r1"])
    own, poses = graph.publisher("/r1/tf", "/tf"), graph.publisher("/r1/amcl_pose", "pose")
    others, steps = graph.publisher("/tf"), count()

    def send():
        t, started = EPOCH + next(steps), held(bag)
        own.publish(transform(t, "odom", "base_link", Pose(1.0)))
        if started:
            others.publish(transform(t, "odom", "base_link", Pose(9.0)))
        poses.publish(pose_message(4.0, 5.0, t=t))
        time.sleep(0.1)
        return len(started) > 12

    graph.until(send)
    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(PATIENCE) == 0
    assert {each.x for each in held(bag)} == {1.0}
    assert {(mark.x, mark.y) for mark in open_recording(bag).truth()} == {(4.0, 5.0)}

    graph.probe.destroy_publisher(own)
    inside, outside = graph.listen("/r1/tf", "/tf"), graph.listen("/tf")
    graph.start([*IPS, "play", bag, "--loop", "--rate", 10, "--namespace", "r1", "--own-tf"])
    graph.until(lambda: len(inside) > 5)
    assert not outside
