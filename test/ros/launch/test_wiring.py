"""What each launch file starts. This needs no launch system."""

from pathlib import Path

import pytest
import yaml
from rclpy.parameter import Parameter

from ips_fusion.errors import IpsError
from ips_fusion.ros.io.topics import PUBLISHED, SUBSCRIBED
from ips_fusion.ros.launch import program, wiring
from ips_fusion.ros.launch.options import FleetOptions, LocaliseOptions, Nav2Options
from ips_fusion.ros.nodes.fusion_node import FusionNode
from ips_fusion.simulation.demo_site import DEMO_SITE

CONFIG = Path(__file__).parents[3] / "config"
OPTIONAL = ("rviz2", "micro_ros_agent", "nav2_map_server", "nav2_lifecycle_manager", "bondpy")


@pytest.fixture
def installed(monkeypatch):
    packages = {}
    monkeypatch.setattr(program, "get_packages_with_prefixes", lambda: packages)
    monkeypatch.setenv("DISPLAY", ":0")
    return lambda *names: packages.update(dict.fromkeys(names, ""))


def programs(steps):
    return {step.name or step.executable: step for step in steps if not isinstance(step, str)}


def notes(steps):
    return "\n".join(step for step in steps if isinstance(step, str))


def parameters(step):
    return step.values


@pytest.fixture
def nav2(installed, tmp_path):
    """The programs that nav2.launch.py starts, given the text of a parameter file."""
    installed(*OPTIONAL)

    def start(text="", pushed="", **given):
        (file := tmp_path / "params.yaml").write_text(text)
        options = Nav2Options(params_file=str(file), **given)
        return programs(wiring.nav2(options, wiring.Scope(pushed)))

    return start


@pytest.mark.parametrize(
    ("given", "sources"),
    [
        ({}, {"driver", "board_simulator"}),
        ({"site": "here"}, {"driver", "micro_ros_agent"}),
        ({"map": "map.yaml", "beacons": "list.csv"}, {"driver", "micro_ros_agent"}),
        ({"source": "bluetooth"}, {"bluetooth"}),
        ({"bag": "walk"}, {"ips"}),
        ({"source": "topics"}, set()),
    ],
)
def test_each_source_starts_its_own_programs(installed, given, sources):
    installed(*OPTIONAL)
    steps = wiring.localise(LocaliseOptions(**given))
    assert programs(steps).keys() == {"fusion", "map_server", "rviz", *sources}
    assert ("simulated" in notes(steps)) == (not given)
    assert parameters(programs(steps)["fusion"]).get("use_sim_time", False) == ("bag" in given)


def test_each_missing_program_or_display_gives_one_line(installed, monkeypatch):
    options = LocaliseOptions(source="board", map_server="nav2")
    steps = wiring.localise(options)
    missing = [line.split()[0] for line in notes(steps).splitlines()]
    assert missing == ["micro_ros_agent", "nav2_map_server", "rviz2"]
    assert programs(steps)["map_server"].package == "ips_fusion"
    installed(*OPTIONAL)
    monkeypatch.delenv("DISPLAY")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    steps = wiring.localise(options)
    assert notes(steps).startswith("there is no display")
    assert Path(parameters(programs(steps)["map_server"])["yaml_filename"]).parent == DEMO_SITE


def test_a_port_number_means_udp(installed):
    installed("micro_ros_agent")
    agent = programs(wiring.fleet(FleetOptions(port="8888")))["micro_ros_agent"]
    assert agent.arguments == ("udp4", "--port", "8888")


def test_nav2_s_manager_starts_amcl_and_expects_a_bond_only_where_one_can_form(installed):
    assert parameters(programs(wiring.nav2(Nav2Options()))["amcl"])["autostart"]
    for package, timeout in (("nav2_lifecycle_manager", 0), ("bondpy", 4)):
        installed(package)
        started = programs(wiring.nav2(Nav2Options()))
        assert not parameters(started["amcl"])["autostart"]
        assert parameters(started["lifecycle_manager_localization"])["bond_timeout"] == timeout


def test_nav2_s_manager_runs_the_map_server_first_and_only_if_told_to(nav2):
    for server, package in (("builtin", "ips_fusion"), ("nav2", "nav2_map_server")):
        started = nav2(map="/maps/mine.yaml", map_server=server, autostart=False)
        manager = parameters(started.pop("lifecycle_manager_localization"))
        assert (manager["node_names"], manager["autostart"]) == (["map_server", "amcl"], False)
        assert started.keys() == {"amcl", "map_server"}
        assert started["map_server"].package == package
        assert all("/maps/mine.yaml" in parameters(each).values() for each in started.values())
        assert not any(parameters(each).get("autostart") for each in started.values())


def test_an_argument_that_was_given_wins_over_the_file(nav2):
    text = """
    amcl: {ros__parameters: {use_sim_time: True, filter: ukf, site: /old, tag_height: 1}}
    map_server: {ros__parameters: {use_sim_time: True, site: /older}}
    """
    names = ("use_sim_time", "filter", "site", "tag_height", "carrier")
    values = parameters(nav2(text)["amcl"])
    assert [values[name] for name in names] == [True, "ukf", "/old", 1, "differential"]
    started = nav2(text, use_sim_time="False", filter="kf", site="/new")
    values = parameters(started["amcl"])
    assert [values[name] for name in names] == [False, "kf", "/new", 1, "differential"]
    assert not any(parameters(each)["use_sim_time"] for each in started.values())
    assert parameters(started["map_server"])["site"] == "/new"


def test_amcl_s_simulated_time_does_not_stop_a_real_tag_s_clock(nav2):
    started = nav2("amcl: {ros__parameters: {use_sim_time: True}}", source="board")
    assert "use_sim_time" not in parameters(started["driver"])


def test_what_nav2_s_file_says_under_other_names_is_used(nav2):
    text = """
    amcl: {ros__parameters: {robot_model_type: "nav2_amcl::OmniMotionModel"}}
    map_server: {ros__parameters: {yaml_filename: /maps/mine.yaml}}
    """
    values = parameters(nav2(text)["amcl"])
    assert (values["carrier"], values["map"]) == ("omnidirectional", "/maps/mine.yaml")
    assert "map" not in parameters(nav2(text, site="/site")["amcl"])


@pytest.mark.parametrize(
    ("pushed", "given", "namespace"),
    [
        ("", "", "/"),
        ("", "r1", "/r1"),
        ("/r1", "", "/r1"),
        ("/r1", "r1", "/r1"),
        ("/r1", "/r1", "/r1"),
        ("/hall/r1", "r1", "/hall/r1"),
        ("/hall", "r1", "/hall/r1"),
        ("/car1", "r1", "/car1/r1"),
    ],
)
def test_a_namespace_counts_once_and_keeps_the_plain_section(nav2, pushed, given, namespace):
    text = "amcl: {ros__parameters: {rate: 5}}"
    started = nav2(text, pushed, namespace=given, rviz=True, source="bag", bag="walk")
    assert {each.namespace for each in started.values()} == {namespace}
    assert parameters(started["amcl"])["rate"] == 5
    assert started.pop("ips").arguments[-3:] == ("--own-tf", "--namespace", namespace)
    for each in started.values():
        assert each.remappings == {"pose": "amcl_pose", "/tf": "tf", "/tf_static": "tf_static"}


def test_respawning_and_the_log_level_reach_the_nodes(nav2):
    started = nav2(use_respawn=True, log_level="debug", rviz=True)
    assert {name for name, each in started.items() if each.respawn} == {"amcl", "map_server"}
    assert {each.arguments[-2:] for each in started.values()} == {("--log-level", "debug")}


def test_the_beacon_simulator_gets_the_robot_and_the_site_of_amcl(nav2):
    started = nav2("amcl: {ros__parameters: {tag_x: 0.2, site: /s}}", source="sim", truth="odom")
    assert not {"driver", "board_simulator"} & started.keys()
    values = parameters(started["beacon_simulator"])
    names = ("tag_x", "tag_height", "site", "truth_topic")
    assert [values[name] for name in names] == [0.2, 0.3, "/s", "odom"]


def test_the_live_page_is_started_on_the_same_site(installed):
    for wire, kind in ((wiring.localise, LocaliseOptions), (wiring.fleet, FleetOptions)):
        page = programs(wire(kind(web=True, site="/my site")))["ips"]
        assert page.arguments == ("web", "--site", "/my site")
        assert "needs site:=" in notes(wire(kind(web=True, beacons="list.csv")))


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"source": "bag"}, "needs bag:="),
        ({"params_file": "absent.yaml"}, "no such file"),
        ({"use_sim_time": "maybe"}, "use_sim_time must be true, false or auto"),
    ],
)
def test_bad_arguments_are_named(given, complaint):
    with pytest.raises(IpsError, match=complaint):
        wiring.localise(LocaliseOptions(**given))


@pytest.mark.parametrize("name", ["nav2.yaml", "robot_localization.yaml"])
def test_the_node_knows_every_parameter_in_the_shipped_files(graph, name, capfd):
    site = Parameter("site", value=str(DEMO_SITE))
    arguments = ["--ros-args", "--params-file", str(CONFIG / name)]
    node = graph.add(FusionNode(cli_args=arguments, parameter_overrides=[site]))
    assert node.get_parameter("carrier").value == "differential"
    assert "parameter" not in capfd.readouterr().err


def test_rviz_asks_for_each_topic_as_it_is_published():
    displays = yaml.safe_load((CONFIG / "localise.rviz").read_text())["Visualization Manager"]
    asked = {each["Topic"]["Value"]: each["Topic"] for each in displays["Displays"]}
    assert asked.keys() == {"map", "markers", "particles", "path", "pose"}
    for name, qos in asked.items():
        topic = {**SUBSCRIBED, **PUBLISHED}[name]
        assert (qos["Reliability Policy"] == "Reliable") == topic.reliable
        assert (qos["Durability Policy"] == "Transient Local") == topic.latched


def test_rviz_finds_the_keys_that_it_has_no_default_for():
    saved = yaml.safe_load((CONFIG / "localise.rviz").read_text())
    window = saved["Window Geometry"]
    assert (window["Hide Left Dock"], window["Hide Right Dock"]) == (False, False)
    assert {"X", "Y", "Width", "Height"} <= window.keys()
    assert all({"Class", "Name"} <= panel.keys() for panel in saved["Panels"])
