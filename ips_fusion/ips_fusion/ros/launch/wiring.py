"""Which programs make up a running system. The launch files and `ips demo` both start these.

A node's parameters come from the wiring's defaults, then `params_file`, then the arguments.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.ros.launch.options import FleetOptions, LocaliseOptions, Nav2Options, SiteOptions
from ips_fusion.ros.launch.program import (
    Parameters,
    Program,
    Step,
    agent,
    config,
    installed,
    manager,
    missing,
    rviz,
)
from ips_fusion.ros.runtime.parameter_file import ParameterFile
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.site.storage import plan_file

SITE = ("site", "map", "beacons")
ROBOT = ("base_frame_id", "tag_x", "tag_y", "tag_height", "use_sim_time")
NAV2_NAMES = {"pose": "amcl_pose", "/tf": "tf", "/tf_static": "tf_static"}


@dataclass(frozen=True)
class Scope:
    """What an including launch file brings: a pushed namespace, and its substitutions."""

    namespace: str = ""
    expand: Callable[[str], str] = str


TOP_LEVEL = Scope()


class Nodes:
    """Makes the nodes of one launch."""

    def __init__(self, options: SiteOptions, scope: Scope, namespace: str = "") -> None:
        self.namespace = _joined(scope.namespace, namespace)
        self.site = {name: _absolute(path) for name in SITE if (path := getattr(options, name))}
        path = Path(_absolute(options.params_file)) if options.params_file else None
        if path and not path.is_file():
            raise IpsError(f"params_file: {path}: no such file")
        self._file = ParameterFile(path, scope.expand)

    def section(self, name: str) -> Parameters:
        return self._file.of(self.namespace, name)

    def make(self, executable: str, name: str, defaults: Parameters, **given: object) -> Program:
        parameters = defaults, self.section(name), self.site, given
        return Program("ips_fusion", executable, name, parameters, essential=True)

    def driver(self, executable: str, name: str) -> Program:
        return Program("ips_driver", executable, name, (self.section(name),), essential=True)


def localise(options: LocaliseOptions, scope: Scope = TOP_LEVEL) -> list[Step]:
    nodes, frames = Nodes(options, scope, options.namespace), {}
    if (tag := options.namespace.strip("/")) and options.chosen_source != "topics":
        frames = {"odom_frame_id": f"{tag}/odom", "base_frame_id": f"{tag}/base_footprint"}
    fusion = nodes.make("fusion_node", "fusion", frames, **_filter(options))
    maps = _map_server(options, nodes, fusion, autostart=True)
    steps = [fusion, *_input(options, nodes, fusion), *maps]
    if _named(steps, "map_server", package="nav2_map_server"):
        steps.append(manager("lifecycle_manager_map", ["map_server"], bonds=True))
    return _placed([*steps, *_viewers(options, fusion)], options, nodes)


def nav2(options: Nav2Options, scope: Scope = TOP_LEVEL) -> list[Step]:
    """In place of nav2_bringup's localization_launch.py, and with its arguments and names."""
    nodes, managed = Nodes(options, scope, options.namespace), installed("nav2_lifecycle_manager")
    lifecycle = {"autostart": options.autostart and not managed}
    amcl = nodes.make("fusion_node", "amcl", _amcl_defaults(nodes), **_filter(options), **lifecycle)
    steps = [amcl, *_map_server(options, nodes, amcl, **lifecycle)]
    if managed:
        names = [name for name in ("map_server", "amcl") if _named(steps, name)]
        bonds = installed("bondpy")
        steps.append(manager("lifecycle_manager_localization", names, bonds, options.autostart))
    else:
        outcome = "the nodes start themselves" if options.autostart else "use `ros2 lifecycle`"
        steps.append(f"{missing('nav2_lifecycle_manager')}; {outcome}")
    if not (amcl.values.get("site") or amcl.values.get("beacons")) and amcl.values.get("map"):
        steps.append("no beacons are known: give beacons:=LIST or site:=SITE")
    if options.source == "sim":
        robot = _inherited(amcl, *SITE, *ROBOT)
        truth = {"truth_topic": options.truth} if options.truth else {}
        steps.append(nodes.make("beacon_simulator", "beacon_simulator", robot, **truth))
    else:
        steps += _input(options, nodes, amcl, "--own-tf")
    steps += _viewers(options, amcl)
    return _placed([_as_in_nav2(step, options) for step in steps], options, nodes)


def fleet(options: FleetOptions, scope: Scope = TOP_LEVEL) -> list[Step]:
    nodes, shares = Nodes(options, scope), {"share": options.share, "shares": options.shares}
    node = nodes.make("fleet_node", f"fleet_{options.share}", {}, **shares)
    steps: list[Step] = [node, agent(options.port)] if options.port else [node]
    return [*steps, _web(node)] if options.web else steps


def _amcl_defaults(nodes: Nodes) -> Parameters:
    """Ours, and what a file written for Nav2 says under other names."""
    defaults, amcl = ParameterFile(config("nav2.yaml")).of("", "amcl"), nodes.section("amcl")
    if "omni" in str(amcl.get("robot_model_type")).lower():
        defaults["carrier"] = "omnidirectional"
    if not (nodes.site.get("site") or amcl.get("site")):
        defaults["map"] = nodes.section("map_server").get("yaml_filename", "")
    return defaults


def _as_in_nav2(step: Step, options: Nav2Options) -> Step:
    if isinstance(step, str) or not step.name:
        return step
    return replace(
        step,
        arguments=(*step.arguments, "--ros-args", "--log-level", options.log_level),
        remappings=NAV2_NAMES,
        respawn=options.use_respawn and step.essential,
    )


def _input(
    options: LocaliseOptions, nodes: Nodes, fusion: Program, *play_flags: str
) -> Iterator[Step]:
    source = options.chosen_source
    if source in ("board", "sim"):
        yield nodes.driver("driver_node", "driver")
    if source == "board":
        yield agent(options.port)
    elif source == "bluetooth":
        yield nodes.driver("bluetooth_node", "bluetooth")
    elif source == "sim":
        site = _inherited(fusion, *SITE)
        yield f"the walk is simulated, in {next(iter(site.values()), 'the bundled demo site')}"
        yield nodes.make("board_simulator", "board_simulator", site)
    elif source == "bag":
        if not options.bag:
            raise IpsError("source:=bag needs bag:=RECORDING")
        arguments = "play", _absolute(options.bag), *play_flags, "--namespace", nodes.namespace
        yield Program("ips_fusion", "ips", arguments=arguments, essential=True)


def _map_server(
    options: LocaliseOptions, nodes: Nodes, fusion: Program, **given: object
) -> Iterator[Step]:
    if options.map_server == "none":
        return
    site = _inherited(fusion, *SITE)
    if options.map_server == "nav2":
        needed = ("nav2_map_server", "nav2_lifecycle_manager")
        if not (absent := [each for each in needed if not installed(each)]):
            parameters = nodes.section("map_server"), {"yaml_filename": _map_file(site)}
            yield Program("nav2_map_server", "map_server", "map_server", parameters, essential=True)
            return
        yield f"{missing(absent[0])}; using the built-in map server"
    defaults = _inherited(fusion, *SITE, "global_frame_id")
    yield nodes.make("map_server", "map_server", defaults, **given)


def _map_file(site: Parameters) -> str:
    if "map" in site or site.keys() == {"beacons"}:
        return str(site.get("map", ""))
    return str(plan_file(_absolute(str(site.get("site", DEMO_SITE)))))


def _viewers(options: LocaliseOptions, fusion: Program) -> Iterator[Step]:
    if options.rviz:
        yield rviz()
    if options.web:
        yield _web(fusion)


def _web(fusion: Program) -> Step:
    site = _inherited(fusion, *SITE)
    if site and "site" not in site:
        return "the live page is not started, as it needs site:=SITE; `ips survey` makes one"
    arguments = ("web", "--site", str(site["site"])) if site else ("web",)
    return Program("ips_fusion", "ips", arguments=arguments)


def _placed(steps: list[Step], options: LocaliseOptions, nodes: Nodes) -> list[Step]:
    clock = {} if options.sim_time is None else {"use_sim_time": options.sim_time}
    return [
        replace(step, namespace=nodes.namespace, parameters=(*step.parameters, clock))
        if isinstance(step, Program)
        else step
        for step in steps
    ]


def _filter(options: LocaliseOptions) -> Parameters:
    return {} if options.filter == "auto" else {"filter": options.filter}


def _inherited(program: Program, *names: str) -> Mapping[str, object]:
    values = program.values
    return {name: values[name] for name in names if values.get(name, "") != ""}


def _named(steps: list[Step], name: str, package: str = "") -> bool:
    programs = (step for step in steps if isinstance(step, Program))
    return any(each.name == name and package in ("", each.package) for each in programs)


def _joined(pushed: str, own: str) -> str:
    """Nav2's bringup both pushes its namespace and passes it on, which must not double it."""
    outer, inner = (f"/{each.strip('/')}".rstrip("/") for each in (pushed, own))
    if outer.endswith(inner):
        return outer or "/"
    return inner if own.startswith("/") else outer + inner


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().absolute())
