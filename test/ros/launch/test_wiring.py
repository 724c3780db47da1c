"""What each launch file starts. This needs no launch system."""

from pathlib import Path

import pytest
import yaml
from rclpy.parameter import Parameter

from ips_fusion.errors import IpsError
from ips_fusion.ros.io.topics import PUBLISHED, SUBSCRIBED
from ips_fusion.ros.launch import wiring
from ips_fusion.ros.launch.options import FleetOptions, LocaliseOptions, Nav2Options
from ips_fusion.ros.nodes.fusion_node import FusionNode
from ips_fusion.simulation.demo_site import DEMO_SITE

CONFIG = Path(__file__).parents[3] / "config"
OPTIONAL = ("rviz2", "micro_ros_agent", "nav2_map_server", "nav2_lifecycle_manager", "bondpy")


@pytest.fixture
def installed(monkeypatch):
    packages = {}
    monkeypatch.setattr(wiring, "get_packages_with_prefixes", lambda: packages)
    monkeypatch.setenv("DISPLAY", ":0")
    return lambda *names: packages.update(dict.fromkeys(names, ""))


def programs(steps):
    return {step.name or step.executable: step for step in steps if not isinstance(step, str)}


def notes(steps):
    return "\n".join(step for step in steps if isinstance(step, str))


def parameters(program):
    merged = {}
    for each in program.parameters:
        merged.update({} if isinstance(each, Path) else each)
    return merged


@pytest.mark.parametrize(
    ("given", "sources"),
    [
        ({}, {"driver", "board_simulator"}),
        ({"site": "here"}, {"driver", "micro_ros_agent"}),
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


@pytest.mark.parametrize(
    ("given", "complaint"),
    [({"source": "bag"}, "needs bag:="), ({"params_file": "absent.yaml"}, "no such file")],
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
