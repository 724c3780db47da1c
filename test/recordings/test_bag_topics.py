"""Which topic of a bag is taken for what, and what is said about it."""

import json
import math
from dataclasses import astuple

import pytest
from click.testing import CliRunner

from ips_fusion import Estimate, Fix, Imu, IpsError, Odometry, Range, Rssi, open_recording
from ips_fusion.cli.main import ips
from ips_fusion.measurements import Mark
from support.bags import MAKER, foreign_bag, link, tf

HEARD = Rssi(9.0, "a", -60.0)
BEACONS = ("/beacons", MAKER.scan([HEARD]))
STATUS = ("/status", MAKER.status(10.0, "tracking", "", ""))
ODOM_TO_BASE = tf(link(10.0, "odom", "base_link", 1.0))
MAP_TO_ODOM = tf(link(10.5, "map", "odom", 5.0, 6.0, math.pi / 2))


def odometry(topic, x, frame="odom"):
    message = MAKER.scan([Odometry(10.0, x, 0.0, 0.0)])
    message.header.frame_id = frame
    return topic, message


def pose(topic, x, frame="map", variance=0.0):
    return topic, MAKER.pose(Estimate(10.0, x, 0.0, 0.0, variance, 0.0, variance, 0.0), frame)


def plain_pose(topic, x):
    message = pose(topic, x)[1]
    return topic, MAKER.type("geometry_msgs/msg/PoseStamped")(message.header, message.pose.pose)


def click(x):
    return "/clicked_point", next(MAKER.messages([Mark(10.0, x, 0.0)]))[2]


@pytest.fixture
def bag(tmp_path):
    def opened(*messages, tag="", **topics):
        path = foreign_bag(tmp_path / "bag", messages)
        return open_recording(f"{path}#{tag}" if tag else path, topics=topics)

    return opened


def wheels(recording):
    return [each.x for each in recording.measurements() if isinstance(each, Odometry)]


@pytest.mark.parametrize(
    ("messages", "taken", "said"),
    [
        ([odometry("/odom", 1)], [1], None),
        ([odometry("/odometry/filtered", 1)], [1], "/odometry/filtered for odom"),
        ([odometry("/odom", 1), odometry("/vo", 2)], [1], "passed over /vo"),
        ([odometry("/ground_truth/odom", 2)], [], "passed over /ground_truth/odom"),
        ([("/ground_truth/tf", ODOM_TO_BASE[1])], [], "passed over /ground_truth/tf"),
        ([tf(link(10.0, "odom_gt", "base_link", 2.0))], [], "passed over /tf:odom_gt.base_link"),
        ([tf(link(10.0, "odom", "body", 1.0))], [1], "/tf:odom.body for odom"),
        ([odometry("/wheel/odom", 1), odometry("/gt/odom", 2)], [1], "passed over /gt/odom"),
        ([odometry("/odom", 1, "world")], [1], "/odom for odom"),
        ([ODOM_TO_BASE], [1], "/tf:odom.base_link for odom"),
        ([odometry("/a", 2), odometry("/b", 3), ODOM_TO_BASE], [1], "passed over /a, /b"),
        ([tf(link(10.0, "world", "base_link", 2.0))], [], None),
        ([tf(link(0.0, "odom", "base_link"), topic="/tf_static")], [], None),
        ([STATUS, MAP_TO_ODOM, ODOM_TO_BASE], [1], "/tf:odom.base_link for odom"),
        ([STATUS, tf(link(10.0, "map", "odom"), link(10.0, "odom", "base_link", 2))], [], None),
    ],
)
def test_odometry_is_found_and_a_guess_is_said(bag, caplog, messages, taken, said):
    assert wheels(bag(BEACONS, *messages)) == taken
    assert said in caplog.text if said else not caplog.text


def test_two_odometries_are_refused_by_name(bag):
    with pytest.raises(IpsError, match="odom could be any of /a, /b; choose with --topic"):
        wheels(bag(BEACONS, odometry("/a", 1), odometry("/b", 2)))


@pytest.mark.parametrize(
    ("name", "taken"),
    [("/odom", [2]), ("truth", [3]), ("none", []), ("/tf", [1]), ("/tf:map.base_link", [5])],
)
def test_the_user_chooses(bag, caplog, name, taken):
    topics = odometry("/odom", 2), odometry("/truth", 3), MAP_TO_ODOM, ODOM_TO_BASE
    assert wheels(bag(BEACONS, *topics, odom=name)) == pytest.approx(taken)
    assert not caplog.text


@pytest.mark.parametrize(
    ("topics", "cause"),
    [
        ({"odometry": "/odom"}, "unknown role 'odometry'; did you mean 'odom'"),
        ({"odom": "/odm"}, "did you mean '/odom'"),
        ({"imu": "/odom"}, "its type is nav_msgs/msg/Odometry, not sensor_msgs/msg/Imu"),
        ({"odom": "/tf:a.b"}, "name two frames"),
    ],
)
def test_a_wrong_choice_is_explained(bag, topics, cause):
    with pytest.raises(IpsError, match=cause):
        wheels(bag(BEACONS, odometry("/odom", 1), **topics))


def test_what_is_chosen_as_truth_is_not_also_the_wheels(bag, caplog):
    recording = bag(BEACONS, odometry("/odom", 1), truth="odom")
    assert (wheels(recording), recording.truth()) == ([], [Mark(10.0, 1.0, 0.0)])
    assert "passed over /odom (it is the truth)" in caplog.text


def test_sensors_under_other_names_are_taken_by_type_but_a_pose_is_never_a_fix(bag):
    imu, distance = Imu(1.0, (0.0, 0.0, 9.8)), Range(2.0, "a", 3.0)
    messages = ("/imu", MAKER.scan([imu])), ("/uwb", MAKER.scan([distance])), pose("/amcl_pose", 1)
    assert list(bag(*messages).measurements()) == [imu, distance]


def test_a_fix_in_another_frame_is_dropped(bag):
    recording = bag(pose("/position_fix", 1, "camera"), pose("/position_fix", 2))
    assert recording.fixes() == [Fix(10.0, 2.0, 0.0)]
    assert recording.notes == {"position_fix in a frame that is not the map": 1}


@pytest.mark.parametrize(
    ("messages", "truth", "said"),
    [
        ([click(1), pose("/pose", 2), STATUS], [1], None),
        ([click(1), pose("/amcl_pose", 2)], [1], "passed over /amcl_pose"),
        ([odometry("/ground_truth/odom", 1), pose("/amcl_pose", 2)], [1], "truth/odom for truth"),
        ([plain_pose("/mocap/tag", 1)], [1], "/mocap/tag for truth"),
        ([("/vicon/tag", link(10.0, "world", "tag", 1.0))], [1], "/vicon/tag for truth"),
        ([plain_pose("/robot_pose", 1), plain_pose("/goal_pose", 2)], [1], "/robot_pose for truth"),
        ([pose("/camera/estimate", 1, "odom")], [], "passed over /camera/estimate"),
        ([pose("/amcl_pose", 1), pose("/amcl_pose", 2, variance=9)], [1], "sigma is over 1 m"),
        ([pose("/amcl_pose", 1), pose("/pose", 2), STATUS], [1], "/amcl_pose for truth"),
        ([pose("/amcl_pose", 2), STATUS], [], None),
        ([pose("/pose", 2)], [], "passed over /pose"),
        ([pose("/position_fix", 2), odometry("/odom", 2)], [], None),
        ([MAP_TO_ODOM, ODOM_TO_BASE], [5], "/tf:map.base_link for truth"),
        ([MAP_TO_ODOM, ODOM_TO_BASE, STATUS], [], None),
        ([tf(link(0.0, "map", "odom"), topic="/tf_static"), ODOM_TO_BASE], [], None),
    ],
)
def test_truth_is_found_but_never_in_our_own_estimate(bag, caplog, messages, truth, said):
    assert [mark.x for mark in bag(BEACONS, *messages).truth()] == pytest.approx(truth)
    assert said in caplog.text if said else not caplog.text


def test_map_to_base_is_composed_at_each_stamp_of_the_odometry(bag):
    recording = bag(
        tf(link(9.0, "r/odom", "r/chassis", 9.0)),  # before the localiser has started
        tf(link(11.0, "map", "r/odom", 5.0, 6.0, math.pi / 2)),
        tf(link(10.0, "r/odom", "r/chassis", 1.0), link(10.1, "r/odom", "r/chassis", 2.0)),
        tf(link(10.1, "r/base_link", "r/wheel", yaw=1.0)),
        tf(link(0.0, "r/chassis", "r/base_link", 0.5), topic="/tf_static"),
    )
    truth = [value for mark in recording.truth() for value in astuple(mark)[:3]]
    assert truth == pytest.approx([10.0, 5.0, 7.5, 10.1, 5.0, 8.5])
    assert wheels(recording) == [9.5, 1.5, 2.5]


def test_each_tag_has_its_own_odometry_and_truth(bag):
    recording = bag(
        *((f"/{tag}/beacons", BEACONS[1]) for tag in "ab"),
        tf(link(10.0, "a/odom", "a/base_link", 1.0), link(10.0, "b/odom", "b/base_link", 2.0)),
        plain_pose("/vicon/a/pose", 3),
        plain_pose("/vicon/b/pose", 4),
        tag="b",
    )
    assert (wheels(recording), recording.truth()) == ([2], [Mark(10.0, 4.0, 0.0)])


def test_the_transforms_to_play_leave_out_our_own(bag):
    fixed = tf(link(0.0, "base_link", "laser"), topic="/tf_static")
    played = bag(STATUS, MAP_TO_ODOM, ODOM_TO_BASE, fixed).transforms()
    assert [each[:2] for each in played] == [(-math.inf, "/tf_static"), (10.0, "/tf")]


def test_evaluate_takes_both_track_and_truth_from_named_topics(tmp_path):
    path = foreign_bag(
        tmp_path / "bag", [pose("/a/pose", 1), pose("/b/pose", 2), odometry("/reference", 4)]
    )
    topics = ["--topic", "pose=/a/pose", "--topic", "truth=/reference"]
    result = CliRunner().invoke(ips, ["evaluate", str(path), f"--truth={path}", "--json", *topics])
    assert json.loads(result.stdout)["mean"] == pytest.approx(3)


@pytest.mark.parametrize("verb", ["convert", "evaluate", "localise", "play", "steps", "survey"])
def test_every_verb_that_reads_a_bag_checks_its_topics(verb):
    assert "ROLE=NAME" in CliRunner().invoke(ips, [verb, "--topic", "odom"]).output


def test_the_only_tag_has_its_own_transforms_among_other_robots(bag):
    other = tf(link(10.0, "odom", "base_link", 9.0), topic="/r2/tf")
    assert wheels(bag(("/r1/beacons", BEACONS[1]), ("/r1/tf", ODOM_TO_BASE[1]), other)) == [1]


def test_a_bag_of_nothing_but_poses_is_truth_in_any_frame(bag):
    assert bag(pose("/leica/position", 3.0, "leica")).truth() == [Mark(10.0, 3.0, 0.0)]
