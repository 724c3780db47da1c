import time
from dataclasses import replace
from itertools import count

import pytest

from ips_fusion import Fix, IpsError, Pose, Range
from ips_fusion.ros.io.endpoints import make
from ips_fusion.ros.io.frames import compose
from ips_fusion.ros.nodes import scheduler
from ips_fusion.ros.nodes.fleet_node import FleetNode, share_of
from ips_fusion.ros.nodes.fleet_tag import FleetTag
from ips_fusion.ros.nodes.live_tracker import LiveTracker
from ips_fusion.ros.nodes.scheduler import Scheduler
from support.boards import Boards
from support.graph import EPOCH, distance, links, pose_message

FEW = {"min_particles": 200, "max_particles": 1000}


def until(graph, boards, condition):
    return graph.until(lambda: (boards.send_due(), condition())[1])


def test_each_tag_has_its_own_pose_and_frames(graph):
    boards = Boards(graph.probe, ["/a", "/hall/b"], 60)
    graph.node(FleetNode, **FEW)
    poses = {name: graph.poses(f"/{name}/pose") for name in ("a", "hall/b")}
    transforms, diagnostics = graph.listen("/tf"), graph.diagnostics()
    until(graph, boards, lambda: all(len(each) > 10 for each in poses.values()))
    for name, heard in poses.items():
        pose = heard[5]
        world, correction = links(transforms, f"{name}/odom")[round(pose.t, 3)]
        odom, base = links(transforms, f"{name}/base_footprint")[round(pose.t, 3)]
        assert (world, odom) == ("map", f"{name}/odom")
        assert distance(compose(correction, base), pose) < 1e-6
    graph.publisher("/a/initialpose", "initialpose").publish(pose_message(19, 11))
    corner = pose_message(19, 11).pose.pose.position
    until(graph, boards, lambda: distance(poses["a"][-1], corner) < 0.5)
    assert distance(poses["hall/b"][-1], corner) > 0.5
    until(graph, boards, lambda: {"a: board", "hall/b: tracking", "fleet: fleet"} <= {*diagnostics})


def test_tags_come_and_go_within_the_limit_and_the_share(graph):
    names = [f"/tag{number}" for number in range(12)]
    ours = [name for name in names if share_of(name, 2) == 1]
    assert 2 < len(ours) < 10
    boards = Boards(graph.probe, names, 1)
    graph.node(FleetNode, shares=2, share=1, max_tags=2, forget_after=0.0, **FEW)
    diagnostics = graph.diagnostics()

    def served():
        return {name for name in names if graph.probe.count_publishers(f"{name}/pose")}

    first = graph.until(lambda: len(served()) == 2 and served())
    assert first <= {*ours}
    graph.until(lambda: "over max_tags" in getattr(diagnostics.get("fleet: fleet"), "message", ""))
    boards.unplug(gone := first.pop())
    second = graph.until(lambda: len(served()) == 2 and gone not in served() and served())
    assert first < second <= {*ours}


def test_a_tag_that_faults_or_hogs_does_not_stop_the_others(graph, monkeypatch):
    serve, hogged = FleetTag.serve, []

    def misbehave(self, now):
        if self.namespace == "/broken":
            raise ZeroDivisionError
        if self.namespace == "/greedy":
            hogged.append(time.sleep(0.05))
        return serve(self, now)

    monkeypatch.setattr(FleetTag, "serve", misbehave)
    boards = Boards(graph.probe, ["/broken", "/good", "/greedy"], 60)
    graph.node(FleetNode, **FEW)
    poses = graph.poses("/good/pose")
    until(graph, boards, lambda: len(poses) > 10 and len(hogged) > 10)


def test_a_greedy_tag_gets_only_what_the_others_leave(monkeypatch):
    clock, costs = [0.0], {"greedy": 0.5, **dict.fromkeys("abcd", 0.001)}
    monkeypatch.setattr(scheduler.time, "monotonic", lambda: clock[0])
    schedule, rounds = Scheduler(), []
    for name in costs:
        schedule.add(name)
    for _ in range(20):
        rounds.append([])
        for name in schedule.round(0.04):
            rounds[-1].append(name)
            clock[0] += costs[name]
    assert rounds[0] == ["greedy"]
    assert all({*each[:4]} == {*"abcd"} and each[4:] == ["greedy"] for each in rounds[1:])
    assert schedule.load > 0.9


def test_a_share_must_exist(graph):
    with pytest.raises(IpsError, match=r"share \(2\) must be below shares"):
        graph.node(FleetNode, shares=2, share=2)


def test_a_tag_with_no_board_is_served_its_own_ranges_and_fixes(graph, monkeypatch):
    fed, feed = [], LiveTracker.feed
    monkeypatch.setattr(LiveTracker, "feed", lambda self, new: fed.extend(new) or feed(self, new))
    graph.node(FleetNode, **FEW)
    poses, diagnostics = graph.poses("/uwb/pose"), graph.diagnostics()
    ranges, fixes = (graph.publisher(f"/uwb/{name}", name) for name in ("ranges", "position_fix"))
    stamps = count(EPOCH, 0.05)

    def send():
        t = next(stamps)
        astray = make.scan([Fix(t, 1.0, 1.0, 0.1)])
        astray.header.frame_id = "camera"
        fixes.publish(astray)
        fixes.publish(make.scan([Fix(t, 10.0, 6.0, 0.1)]))
        ranges.publish(make.scan([Range(t, "anchor", 3.0)]))

    def dropped():
        return [each.key for each in getattr(diagnostics.get("uwb: tracking"), "values", [])]

    graph.until(lambda: send() or (len(poses) > 5 and "dropped: frame is not map" in dropped()))
    assert distance(poses[-1], Pose(10, 6)) < 0.3
    assert {replace(each, t=0) for each in fed} == {Fix(0, 10, 6, 0.1), Range(0, "anchor", 3)}
    assert "uwb: board" not in diagnostics
