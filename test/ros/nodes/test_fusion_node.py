import math

import pytest
from rcl_interfaces.srv import DescribeParameters
from std_srvs.srv import Empty

from ips_fusion.declarations import declarations
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Start
from ips_fusion.measurements import Fix, Rssi
from ips_fusion.recordings.messages import seconds
from ips_fusion.ros.io.frames import compose
from ips_fusion.ros.io.topics import NAV2_PUBLISHED, PUBLISHED, SERVICES, SUBSCRIBED
from ips_fusion.ros.runtime.node_settings import NodeSettings
from ips_fusion.ros.runtime.parameters import parameter_name
from ips_fusion.settings import Settings
from ips_fusion.tracking.offline import track
from support.graph import EPOCH, demo_site, distance, from_start, links, walk


@pytest.mark.parametrize("reliable", [True, False])
def test_live_poses_are_the_offline_ones_from_either_kind_of_publisher(graph, reliable):
    measurements, _, start = walk(6)
    graph.fusion(reorder_lag=2.0, **from_start(start))
    poses = graph.poses()
    for name in ("imu/data", "beacons"):
        graph.publisher(name, reliable=reliable)
    graph.send(measurements)
    graph.until(lambda: poses and poses[-1].t > EPOCH + 3.5)
    first = Start(start.x, start.y, start.yaw)
    offline = {
        round(row.t, 3): row for row in track(measurements, demo_site(), Settings(), start=first)
    }
    assert distance(poses[0], poses[-1]) > 1
    for pose in poses:
        row = offline[round(pose.t, 3)]
        assert (pose.x, pose.y, pose.yaw, pose.cov_xx, pose.cov_xy) == pytest.approx(
            (row.x, row.y, row.yaw, row.cov_xx, row.cov_xy), abs=1e-6
        )


def test_a_walker_gets_both_transforms_and_they_agree_with_the_pose(graph):
    graph.fusion()
    poses, transforms = graph.poses(), graph.listen("/tf")
    graph.send(walk(6)[0])
    graph.until(lambda: poses and poses[-1].t > EPOCH + 5.5)
    graph.until(lambda: max(links(transforms, "odom"), default=0) > EPOCH + 5.5)
    corrections, reckoned = links(transforms, "odom"), links(transforms, "base_footprint")
    compared = [pose for pose in poses if EPOCH + 1 < pose.t < EPOCH + 5.5]
    assert len(compared) > 20
    for pose in compared:
        (world, correction), (odom, base) = (
            corrections[round(pose.t, 3)],
            reckoned[round(pose.t, 3)],
        )
        chained = compose(correction, base)
        assert (world, odom) == ("map", "odom")
        assert (chained.x, chained.y, chained.yaw) == pytest.approx((pose.x, pose.y, pose.yaw))
    places = [pose for _, pose in reckoned.values()]
    assert distance(places[0], places[-1]) > 1
    # The map has no say in odom to base: it is dead reckoning, whatever the filter finds.
    blind = track(walk(6)[0], demo_site(), Settings(filter="pdr"), start=Start(1, 1, 0))
    for row in blind:
        if round(row.t, 3) in reckoned and row.t < EPOCH + 5.5:
            assert distance(reckoned[round(row.t, 3)][1], row.odom) < 0.05


def test_it_shows_particles_path_beacons_and_ellipse(graph):
    measurements, _, start = walk(6)
    graph.fusion(**from_start(start))
    clouds, paths, markers = map(graph.listen, ("particles", "path", "markers"))
    poses, statuses = graph.poses(), graph.listen("status")
    graph.send(measurements)
    graph.until(lambda: clouds and paths and statuses and poses)
    shown = graph.until(
        lambda: (
            len(found := {m.ns: m for each in markers for m in each.markers if m.ns}) == 3 and found
        )
    )
    beacons = demo_site().floor().beacons
    assert [(each.x, each.y) for each in shown["beacons"].points] == [(b.x, b.y) for b in beacons]
    assert 1 < shown["error"].scale.y <= shown["error"].scale.x < 10
    cloud = clouds[-1]
    stamp = seconds(cloud.header.stamp)
    pose = graph.until(lambda: next((each for each in poses if each.t == stamp), None))
    assert min(distance(each.position, pose) for each in cloud.poses) < 2
    assert min(distance(paths[-1].poses[-1].pose.position, pose) for pose in poses) < 0.5
    assert (statuses[0].state, statuses[0].floor) == ("tracking", "ground")
    assert statuses[0].cell in {cell.name for cell in demo_site().floor().cells}


def test_its_topics_and_services_are_the_listed_ones_under_its_namespace(graph):
    node = graph.fusion(["--ros-args", "-r", "__ns:=/tag"])

    def full(names):
        return {name if name[0] == "/" else f"/tag/{name}" for name in names}

    own = {"/parameter_events", *full(NAV2_PUBLISHED)}
    assert {each.topic_name for each in node.publishers} - own == full(PUBLISHED)
    assert {each.topic_name for each in node.subscriptions} == full(SUBSCRIBED.keys() - {"map"})
    for name in full(name for name, each in SERVICES.items() if each.type.endswith("Empty")):
        assert graph.call(Empty, name) == Empty.Response()


def test_every_parameter_has_a_description_and_numbers_have_a_range(graph):
    graph.fusion()
    declared = {**declarations(Settings), **declarations(NodeSettings)}
    names = [parameter_name(each) for each in declared]
    described = graph.call(DescribeParameters, "fusion/describe_parameters", names=names)
    for declaration, descriptor in zip(declared.values(), described.descriptors, strict=True):
        assert descriptor.description.startswith(declaration.meaning)
        is_number = type(declaration.default) in (int, float)
        assert bool(descriptor.integer_range or descriptor.floating_point_range) == is_number


def test_bad_changes_are_refused_with_the_reason(graph):
    graph.fusion()
    for name, value, reason in [
        ("filter", "kf", "cannot change while the node is running"),
        ("reorder_lag", 99.0, "range"),
        ("reorder_lag", 99, "from 0 to 5 s"),
        ("reorder_lag", math.nan, "reorder_lag"),
        ("tf_broadcast", "no", "true or false"),
        ("sources", "bel", "did you mean 'ble'"),
        ("min_particles", 900_000, "exceeds max_particles"),
    ]:
        result = graph.set_parameter(name, value)
        assert not result.successful
        assert reason in result.reason


def test_live_changes_take_effect(graph):
    measurements, _, start = walk(6)
    graph.fusion(**from_start(start))
    assert graph.set_parameter("tf_broadcast", False).successful
    assert graph.set_parameter("lost_after", 1).successful
    transforms, statuses = graph.listen("/tf"), graph.listen("status")
    graph.send(each for each in measurements if each.t < EPOCH + 2 or not isinstance(each, Rssi))
    graph.until(lambda: statuses and statuses[-1].header.stamp.sec >= EPOCH + 5)
    assert next(each.state for each in statuses if each.header.stamp.sec == EPOCH + 5) == "lost"
    assert not transforms


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"site": "/no/such/site"}, "/no/such/site: no site is there"),
        ({"filter": "ekf"}, "filter must be one of"),
        ({"rate": "fast"}, "rate must be a number"),
        ({"odom_frame_id": "map"}, "three names"),
    ],
)
def test_it_refuses_to_start_with_bad_parameters(graph, parameters, complaint):
    with pytest.raises(IpsError, match=complaint):
        graph.fusion(**parameters)


def test_a_mistyped_parameter_gets_a_suggestion(graph, capfd):
    graph.fusion(max_particels=500, laser_model_type="beam")
    said = capfd.readouterr().err
    assert "did you mean 'max_particles'?" in said
    assert "does not have: laser_model_type" in said


def test_ranges_and_fixes_give_the_offline_poses_and_what_is_learned_is_reported(graph):
    measurements, truth, _ = walk(6, carrier="robot", radio="uwb")
    fixes = [Fix(mark.t + 0.01, mark.x, mark.y, 0.05) for mark in truth[::10]]
    measurements = sorted(measurements + fixes, key=lambda each: each.t)
    graph.fusion(reorder_lag=2.0)
    poses, diagnostics = graph.poses(), graph.diagnostics()
    for name in ("odom", "ranges", "position_fix"):
        graph.publisher(name)
    graph.send(measurements)
    graph.until(lambda: poses and poses[-1].t > EPOCH + 3.5)
    offline = {round(row.t, 3): row for row in track(measurements, demo_site())}
    assert max(distance(pose, offline[round(pose.t, 3)]) for pose in poses) < 0.03
    wanted = {"odometry scale", "odometry veer", "odometry noise", "range scale", "range offset"}
    graph.until(lambda: wanted <= {v.key for each in diagnostics.values() for v in each.values})
