"""The host-built firmware drives the real driver and fusion node, over DDS."""

import math
import os
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ips_fusion.measurements import Imu
from ips_fusion.recordings.messages import seconds
from ips_fusion.ros.launch.program import Program
from ips_fusion.ros.nodes.fleet_node import FleetNode
from ips_fusion.simulation.scenario import simulate
from support.firmware import HOST, build_host_tag, write_script
from support.graph import demo_site, from_start

CORRIDOR = [(1.0, 6.0), (19.0, 6.0)]
BOOT = 1.5  # s before the walk, for the tag to be discovered
LINK_DOWN, LINK_UP, RESET, REBOOT, END = 4.0, 5.5, 9.0, 12.0, 17.0
RECOVERY = 2.0


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return build_host_tag(tmp_path_factory.mktemp("host_tag"))


@pytest.fixture
def host_tag(graph, program, monkeypatch):
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(HOST / "prompt_discovery.xml"))
    return program


def with_yaw_restarts(measurement):
    if not isinstance(measurement, Imu):
        return measurement
    turn = Rotation.from_euler("z", 2.0 * (measurement.t > RESET) + 2.5 * (measurement.t > REBOOT))
    turned = turn * Rotation.from_quat(measurement.orientation)
    return replace(measurement, orientation=tuple(turned.as_quat()))


def test_the_pose_survives_a_link_loss_a_sensor_reset_and_a_reboot(graph, host_tag, tmp_path):
    walk = simulate(demo_site().floor(), duration=END, route=CORRIDOR)
    events = [(LINK_DOWN, "link_down"), (LINK_UP, "link_up"), (RESET, "reset")]
    script = write_script(tmp_path / "script", map(with_yaw_restarts, walk.measurements), events)
    graph.start(Program("ips_driver", "driver_node", "driver"))
    graph.start(Program("ips_fusion", "fusion_node", "fusion", (from_start(walk.start),)))
    samples = graph.listen("imu/data", convert=lambda imu: seconds(imu.header.stamp))
    scans = graph.listen("beacons", convert=lambda scan: seconds(scan.header.stamp))
    resets = graph.listen("imu/reset", convert=lambda header: seconds(header.stamp))
    poses, diagnostics = graph.poses(), graph.diagnostics()
    graph.until(lambda: {"driver: board", "fusion: tracking"} <= set(diagnostics), patience=40)
    graph.until(lambda: graph.probe.count_subscribers("beacons") == 2)

    zero = time.time() + BOOT
    command = [host_tag, "live", script, "kBalanced", os.environ["ROS_DOMAIN_ID"], "/", zero]
    tag = graph.start(command)
    graph.until(lambda: time.time() > zero + REBOOT, patience=END)
    assert tag.poll() is None, graph.output(tag)
    tag.kill()
    graph.start(command)
    graph.until(lambda: samples[-1] > zero + END - 0.5 and poses[-1].t > zero + END - 0.5, END)

    assert np.all(np.diff(samples) > 0)
    assert not any(LINK_DOWN + 0.1 < t - zero < LINK_UP - 0.5 for t in samples)
    for stamps in (samples, scans, [pose.t for pose in poses]):
        since = np.array(stamps) - zero
        for event in (LINK_UP, RESET, REBOOT):
            assert since[since > event + 0.1].min() - event < RECOVERY
    assert len(resets) == 2
    for reset, event in zip(resets, (RESET, REBOOT), strict=True):
        assert -0.05 < reset - zero - event < RECOVERY
    t, x, y = np.array([(zero + mark.t, mark.x, mark.y) for mark in walk.truth]).T
    errors = [math.hypot(p.x - np.interp(p.t, t, x), p.y - np.interp(p.t, t, y)) for p in poses]
    assert np.ptp(x) > 15
    assert np.mean(errors) < 1.5
    assert errors[-1] < 2.0


def test_after_a_lost_session_driver_fleet_and_doctor_hear_the_tags_info(graph, host_tag, tmp_path):
    events = [(0.5, "link_down"), (5.5, "restarted 5"), (5.5, "battery 6.5 1"), (6.0, "link_up")]
    script = write_script(tmp_path / "script", [], [*events, (600.0, "link_up")])
    graph.start(
        [host_tag, "live", script, "kBalanced", os.environ["ROS_DOMAIN_ID"], "/tag", time.time()]
    )
    graph.start(Program("ips_driver", "driver_node", "driver", namespace="tag"))
    graph.node(FleetNode)
    diagnostics = graph.diagnostics()

    def informed():
        expected = {("last restart", "brownout"), ("battery", "6.50 V"), ("firmware", "0.2.0")}
        told = ({(each.key, each.value) for each in it.values} for it in diagnostics.values())
        return sum(expected <= values for values in told)

    graph.until(lambda: informed() == 2)
    doctor = graph.start([sys.executable, "-m", "ips_fusion", "doctor", "--namespace", "tag"])
    graph.until(lambda: doctor.poll() is not None)
    for words in ("firmware 0.2.0", "its supply sagged", "battery is low, at 6.50 V"):
        assert words in graph.output(doctor)
