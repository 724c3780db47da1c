"""What the wiring is made of, and the programs that may not be installed."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ament_index_python import get_package_prefix, get_packages_with_prefixes

Parameters = Mapping[str, object]


@dataclass(frozen=True)
class Program:
    """Later `parameters` win. One without a node `name` is a plain command in the package's bin.

    If an `essential` one fails, and does not `respawn`, the launch fails.
    """

    package: str
    executable: str
    name: str = ""
    parameters: tuple[Parameters, ...] = ()
    arguments: tuple[str, ...] = ()
    remappings: Mapping[str, str] = field(default_factory=dict)
    namespace: str = ""
    essential: bool = False
    respawn: bool = False

    @property
    def path(self) -> Path:
        folder = f"lib/{self.package}" if self.name else "bin"
        return Path(get_package_prefix(self.package), folder, self.executable)

    @property
    def values(self) -> dict[str, object]:
        return {name: value for each in self.parameters for name, value in each.items()}


Step = Program | str  # A string is a line to tell the user.


def agent(port: str) -> Step:
    link = ("udp4", "--port", port) if port.isdecimal() else ("serial", "--dev", port)
    if installed("micro_ros_agent"):
        return Program("micro_ros_agent", "micro_ros_agent", "micro_ros_agent", arguments=link)
    return (
        "micro_ros_agent is not installed: build it with micro_ros_setup, or run `docker run"
        " --net=host --privileged -v /dev:/dev -v /dev/shm:/dev/shm"
        f" microros/micro-ros-agent:$ROS_DISTRO {' '.join(link)}`"
    )


def manager(name: str, nodes: list[str], bonds: bool, autostart: bool = True) -> Program:
    values = {"autostart": autostart, "node_names": nodes, "bond_timeout": 4.0 if bonds else 0.0}
    return Program("nav2_lifecycle_manager", "lifecycle_manager", name, (values,))


def rviz() -> Step:
    if not installed("rviz2"):
        return f"{missing('rviz2')}; going on without it"
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return "there is no display, so RViz is not started; rviz:=false hides this line"
    return Program("rviz2", "rviz2", "rviz", arguments=("-d", str(config("localise.rviz"))))


def config(name: str) -> Path:
    return Path(get_package_prefix("ips_fusion"), "share", "ips_fusion", "config", name)


def installed(package: str) -> bool:
    return package in get_packages_with_prefixes()


def missing(package: str) -> str:
    apt_name = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{package.replace('_', '-')}"
    return f"{package} is not installed (sudo apt install {apt_name})"
