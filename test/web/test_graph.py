"""What the page's server reads from the topics, and what it sends back."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate
from ips_fusion.measurements import Range, Rssi
from ips_fusion.recordings.formats import open_recording
from ips_fusion.ros.io.endpoints import make
from ips_fusion.ros.io.topics import Topic
from ips_fusion.ros.launch.wiring import Program
from ips_fusion.ros.nodes.fleet_node import FleetNode
from ips_fusion.web.graph import Graph
from ips_fusion.web.heard import Heard
from ips_fusion.web.restarting import restart_tracker
from support.graph import demo_site
from support.web import serving

CLOCK = Topic("rosgraph_msgs/msg/Clock", "")


@pytest.fixture
def seen(graph):
    node = Node("page")
    yield Graph(node)
    node.destroy_node()


def until(graph, seen, name, condition, messages=()):
    """Of the tag of that name, while the messages are sent again and again."""

    def met():
        for topic, like, message in messages:
            graph.publisher(topic, like, listeners=0).publish(message)
        seen.take({name}, set())
        return name in seen.tags and condition(seen.tags[name])

    return graph.until(met)


def heard(tag):
    return tag.heard.describe(time.monotonic())["beacons"] if tag.heard else []


def test_a_fleets_tag_is_tracked_and_its_beacons_are_heard_without_a_driver(graph, seen):
    graph.node(FleetNode)
    graph.start(Program("ips_fusion", "board_simulator", "board", namespace="tag7"))
    until(graph, seen, "/tag7", lambda tag: "x" in tag.describe(0) and len(heard(tag)) > 3)
    beacons = heard(seen.tags["/tag7"])
    assert {each["id"] for each in beacons} <= {each.id for each in demo_site().floor().beacons}
    assert beacons == sorted(beacons, key=lambda each: -each["dbm"])


def test_anchors_come_nearest_first_and_bad_readings_are_left_out(graph, seen):
    readings = [Range(1, "far", 4.5), Range(1, "near", 0.5), Range(1, "bad", math.nan)]
    readings += [Rssi(1, "beacon", -70), Rssi(1, "broken", math.nan)]
    messages = [(topic, topic, message) for _, topic, message in make.messages(readings)]
    until(graph, seen, "/", lambda tag: len(heard(tag)) >= 3, messages)
    levels = [(each["id"], each.get("range"), each.get("dbm")) for each in heard(seen.tags["/"])]
    assert levels == [("near", 0.5, None), ("far", 4.5, None), ("beacon", None, -70)]


def test_a_faint_beacon_among_hundreds_of_strangers_is_still_heard():
    crowd = Heard(0)
    crowd.add([Rssi(1, "faint", -95), *(Rssi(1, f"phone{n}", -60) for n in range(900))], 1)
    assert crowd.describe(2)["beacons"][-1]["id"] == "faint"


@pytest.mark.parametrize(("x", "t"), [(math.nan, 100), (3, 10)], ids=["not a number", "old"])
def test_amcl_pose_is_shown_but_not_one_that_would_mislead(graph, seen, x, t):
    def messages(x, t):
        pose = make.pose(Estimate(t, x, 2, 0, 1, 0, 1, 1))
        return [("amcl_pose", "pose", pose), ("status", None, make.status(100, "lost", "a", ""))]

    until(graph, seen, "/", lambda tag: tag.describe(0).get("x") == 3, messages(3, 100))
    until(graph, seen, "/", lambda tag: "x" not in tag.describe(0), messages(x, t))


def test_a_tracker_that_has_gone_is_not_offered_for_a_restart(graph, seen):
    tracker = graph.fusion()
    until(graph, seen, "/", lambda tag: tag.tracked_since)
    graph.remove(tracker)
    until(graph, seen, "/", lambda tag: tag.tracked_since is None)


def test_a_tracker_that_nav2_manages_is_not_restarted(graph):
    graph.fusion(autostart=False)
    assert graph.change_state("configure") and graph.change_state("activate")
    with ThreadPoolExecutor() as pool:
        graph.until((restart := pool.submit(restart_tracker, "")).done)
    with pytest.raises(IpsError, match="a lifecycle manager runs /fusion"):
        restart.result()
    assert graph.state() == "active"


def test_marks_follow_a_simulated_clock_and_ctrl_c_keeps_the_walk(graph, site, log):
    graph.publisher("beacons", listeners=0)
    with serving(log, "--site", site) as server:
        graph.publisher("/clock", CLOCK).publish(Clock(clock=make.time(1234.5)))
        walk = {"tag": "/", "floor": "ground"}
        graph.until(lambda: server.request("api/recording/start", walk)[0] == 200)
        assert "already" in server.request("api/recording/start", walk)[1]
        graph.publisher("/clock").publish(Clock(clock=make.time(1234.5)))
        graph.until(lambda: server.request("api/recording/mark", {"place": [3, 4]})[0] == 200)
        assert server.stop() == 0
    (mark,) = open_recording(site / "recordings" / "ground" / "walk-01.mcap").truth()
    assert (mark.t, mark.x, mark.y) == (1234.5, 3, 4)
