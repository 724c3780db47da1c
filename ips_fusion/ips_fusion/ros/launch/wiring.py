"""Which programs make up a running system. The launch files and `ips demo` both start these."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ament_index_python import get_package_prefix, get_packages_with_prefixes

from ips_fusion.errors import IpsError
from ips_fusion.ros.launch.options import FleetOptions, LocaliseOptions, Nav2Options, SiteOptions
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.site.storage import plan_file

Parameters = Mapping[str, object] | Path


@dataclass(frozen=True)
class Program:
    """Later `parameters` win. One without a node `name` is a plain command in the package's bin."""

    package: str
    executable: str
    name: str = ""
    parameters: tuple[Parameters, ...] = ()
    arguments: tuple[str, ...] = ()
    remappings: Mapping[str, str] = field(default_factory=dict)
    namespace: str = ""
    essential: bool = False

    @property
    def path(self) -> Path:
        folder = f"lib/{self.package}" if self.name else "bin"
        return Path(get_package_prefix(self.package), folder, self.executable)


Step = Program | str  # A string is a line to tell the user.


def localise(options: LocaliseOptions) -> list[Step]:
    defaults: dict[str, object] = {}
    if (tag := options.namespace.strip("/")) and options.chosen_source != "topics":
        defaults = {"odom_frame_id": f"{tag}/odom", "base_frame_id": f"{tag}/base_footprint"}
    return _system(options, _fusion(options, defaults))


def nav2(options: Nav2Options) -> list[Step]:
    """In place of nav2_bringup's localization_launch.py, and with its names."""
    managed = _installed("nav2_lifecycle_manager")
    fusion = _fusion(options, _config("nav2.yaml"), {"autostart": not managed})
    remappings = {"pose": "amcl_pose", "/tf": "tf", "/tf_static": "tf_static"}
    fusion = replace(fusion, name="amcl", remappings=remappings)
    manager = (
        _manager("lifecycle_manager_localization", "amcl", bonds=_installed("bondpy"))
        if managed
        else f"{_missing('nav2_lifecycle_manager')}; amcl starts itself"
    )
    return _system(options, fusion, manager)


def fleet(options: FleetOptions) -> list[Step]:
    parameters = *_user_parameters(options), {"share": options.share, "shares": options.shares}
    node = Program("ips_fusion", "fleet_node", f"fleet_{options.share}", parameters, essential=True)
    return [node, _agent(options.port)] if options.port else [node]


def _system(options: LocaliseOptions, *localiser: Step) -> list[Step]:
    steps = [*localiser, *_input(options), *_map_server(options)]
    if options.rviz:
        steps.append(_rviz())
    clock = (
        ({"use_sim_time": True},) if options.use_sim_time or options.chosen_source == "bag" else ()
    )
    return [
        replace(step, namespace=options.namespace, parameters=(*step.parameters, *clock))
        if isinstance(step, Program)
        else step
        for step in steps
    ]


def _fusion(options: LocaliseOptions, defaults: Parameters, *overrides: Parameters) -> Program:
    chosen = {} if options.filter == "auto" else {"filter": options.filter}
    parameters = defaults, *_user_parameters(options), chosen, *overrides
    return Program("ips_fusion", "fusion_node", "fusion", parameters, essential=True)


def _input(options: LocaliseOptions) -> Iterator[Step]:
    source = options.chosen_source
    if source in ("board", "sim"):
        files = tuple(each for each in _user_parameters(options) if isinstance(each, Path))
        yield Program("ips_driver", "driver_node", "driver", files, essential=True)
    if source == "board":
        yield _agent(options.port)
    elif source == "sim":
        yield f"the walk is simulated, in {options.site or 'the bundled demo site'}"
        parameters = _user_parameters(options)
        yield Program(
            "ips_fusion", "board_simulator", "board_simulator", parameters, essential=True
        )
    elif source == "bag":
        if not options.bag:
            raise IpsError("source:=bag needs bag:=RECORDING")
        bag = Path(options.bag).expanduser().absolute()
        arguments = "play", str(bag), "--namespace", options.namespace
        yield Program("ips_fusion", "ips", arguments=arguments, essential=True)


def _agent(port: str) -> Step:
    link = ("udp4", "--port", port) if port.isdecimal() else ("serial", "--dev", port)
    if _installed("micro_ros_agent"):
        return Program("micro_ros_agent", "micro_ros_agent", "micro_ros_agent", arguments=link)
    return (
        "micro_ros_agent is not installed: build it with micro_ros_setup, or run `docker run"
        " --net=host --privileged -v /dev:/dev -v /dev/shm:/dev/shm"
        f" microros/micro-ros-agent:$ROS_DISTRO {' '.join(link)}`"
    )


def _map_server(options: LocaliseOptions) -> Iterator[Step]:
    if options.map_server == "none":
        return
    if options.map_server == "nav2":
        absent = [
            each for each in ("nav2_map_server", "nav2_lifecycle_manager") if not _installed(each)
        ]
        if not absent:
            plan = {"yaml_filename": str(plan_file(_site(options) or DEMO_SITE))}
            yield Program("nav2_map_server", "map_server", "map_server", (plan,))
            yield _manager("lifecycle_manager_map", "map_server", bonds=True)
            return
        yield f"{_missing(absent[0])}; using the built-in map server"
    yield Program("ips_fusion", "map_server", "map_server", _user_parameters(options))


def _manager(name: str, node: str, bonds: bool) -> Program:
    parameters = {"autostart": True, "node_names": [node], "bond_timeout": 4.0 if bonds else 0.0}
    return Program("nav2_lifecycle_manager", "lifecycle_manager", name, (parameters,))


def _rviz() -> Step:
    if not _installed("rviz2"):
        return f"{_missing('rviz2')}; going on without it"
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return "there is no display, so RViz is not started; rviz:=false hides this line"
    return Program("rviz2", "rviz2", "rviz", arguments=("-d", str(_config("localise.rviz"))))


def _user_parameters(options: SiteOptions) -> tuple[Parameters, ...]:
    site = {"site": _site(options)} if options.site else {}
    if not options.params_file:
        return (site,)
    file = Path(options.params_file).expanduser().absolute()
    if not file.is_file():
        raise IpsError(f"params_file: {file}: no such file")
    return file, site


def _site(options: SiteOptions) -> str:
    return str(Path(options.site).expanduser().absolute()) if options.site else ""


def _config(name: str) -> Path:
    return Path(get_package_prefix("ips_fusion"), "share", "ips_fusion", "config", name)


def _installed(package: str) -> bool:
    return package in get_packages_with_prefixes()


def _missing(package: str) -> str:
    apt_name = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{package.replace('_', '-')}"
    return f"{package} is not installed (sudo apt install {apt_name})"
