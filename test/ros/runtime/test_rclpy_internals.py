"""The nodes work on rclpy's public API alone."""

import sys

import pytest
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from ips_fusion.errors import IpsError
from ips_fusion.ros.io.endpoints import Endpoints, make
from ips_fusion.ros.io.topics import PUBLISHED
from ips_fusion.ros.nodes.fleet_node import FleetNode
from ips_fusion.ros.runtime import rclpy_internals
from support.boards import Boards
from support.graph import EPOCH, distance, from_start, open_graph, walk


@pytest.fixture
def public(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "rclpy.experimental.events_executor", None)
    for name in ("_overrides", "_take_message"):
        monkeypatch.setattr(rclpy_internals, name, lambda _: None)
    with open_graph(tmp_path) as graph:
        assert type(graph.executor) is SingleThreadedExecutor
        yield graph


def test_the_fusion_node_takes_its_parameters_and_tracks(public):
    measurements, truth, start = walk(6)
    public.fusion(rate=5, reorder_lag=2.0, **from_start(start))
    poses = public.poses()
    public.send(measurements)
    public.until(lambda: poses and poses[-1].t > EPOCH + 3.5)
    assert poses[-1].t - poses[-2].t == pytest.approx(0.2)
    assert distance(poses[-1], min(truth, key=lambda mark: abs(mark.t - poses[-1].t))) < 2
    with pytest.raises(IpsError, match="rate must be a number"):
        public.fusion(rate="fast")


def test_the_fleet_serves_its_tags(public):
    boards = Boards(public.probe, ["/a", "/b"], 60)
    public.node(FleetNode, min_particles=200, max_particles=500)
    poses = [public.poses(f"/{name}/pose") for name in "ab"]
    public.until(lambda: (boards.send_due(), min(map(len, poses)) > 10)[1])


@pytest.mark.parametrize("api", ["graph", "public"])
def test_take_gives_each_message_once_in_order_and_within_the_limit(request, api):
    graph, node = request.getfixturevalue(api), Node("reader")
    topic = PUBLISHED["status"]._replace(depth=50)
    subscriptions = {name: Endpoints(node).subscription(name, topic=topic) for name in "ab"}
    for name in "ab":
        for number in range(10):
            graph.publisher(name, topic).publish(make.status(number, name, "", ""))
    for name, subscription in subscriptions.items():
        batches = []

        def all_taken(subscription=subscription, batches=batches):
            batches.append(rclpy_internals.take(subscription, 3))
            return sum(map(len, batches)) >= 10

        graph.until(all_taken)
        assert max(map(len, batches)) <= 3
        taken = [(each.state, each.header.stamp.sec) for batch in batches for each in batch]
        assert taken == [(name, number) for number in range(10)]
    node.destroy_node()
