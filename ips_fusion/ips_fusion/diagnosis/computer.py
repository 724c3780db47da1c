"""Checks of this computer: ROS, the project's packages, the agent and the serial ports."""

import importlib
import os
import shlex
from collections.abc import Iterator
from pathlib import Path

from ips_fusion.diagnosis.findings import Finding

BUILD = "run `colcon build`, then source install/setup.bash"
LIVE_MODULES = {
    "rclpy": "source your ROS 2 setup.bash, or use ./ips in a checkout; offline verbs need neither",
    "ips_msgs.msg": BUILD,
    "ips_driver.node": BUILD,
}
OPTIONAL_PACKAGES = {
    "launch_ros": ("`ros2 launch`", "install ros-$ROS_DISTRO-ros2launch"),
    "rviz2": ("`rviz:=true`", "install ros-$ROS_DISTRO-rviz2"),
    "micro_ros_agent": ("a real tag", "build it, or run it in Docker: see docs/hardware.md"),
}
LARGEST_DOMAIN = 232


def obstacle_to_ros() -> Finding | None:
    """What stops this process from joining a ROS graph, if anything does."""
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not (domain.isdecimal() and int(domain) <= LARGEST_DOMAIN):
        remedy = f"set it to a whole number from 0 to {LARGEST_DOMAIN}"
        return Finding("error", f"ROS_DOMAIN_ID is {domain!r}", remedy)
    for module, remedy in LIVE_MODULES.items():
        try:
            importlib.import_module(module)
        except ImportError as fault:
            cause = str(fault).partition("\n")[0]
            return Finding("warning", f"live topics are out of reach: {cause}", remedy)
    return None


def check_optional_packages() -> Iterator[Finding]:
    prefixes = [Path(each) for each in os.environ.get("AMENT_PREFIX_PATH", "").split(":") if each]
    for package, (purpose, remedy) in OPTIONAL_PACKAGES.items():
        marker = Path("share/ament_index/resource_index/packages", package)
        if any((prefix / marker).exists() for prefix in prefixes):
            yield Finding("ok", f"{package} is installed")
        else:
            yield Finding("warning", f"{package} is not installed; only {purpose} needs it", remedy)


def check_port(port: Path | None, devices: Path = Path("/dev")) -> Iterator[Finding]:
    """The given port, or else every USB serial port. None is opened."""
    ports = [port] if port else sorted([*devices.glob("ttyACM*"), *devices.glob("ttyUSB*")])
    plug_in = "plug the tag in with a cable that carries data; WiFi and Bluetooth need no port"
    if not ports:
        yield Finding("warning", "no USB serial port", plug_in)
    for each in ports:
        if not each.exists():
            yield Finding("error", f"{each} does not exist", plug_in)
        elif os.access(each, os.R_OK | os.W_OK):
            yield Finding("ok", f"{each} can be used")
        else:
            remedy = f"run `sudo usermod -aG {_group(each)} $USER`, then log in again"
            yield Finding("error", f"no permission on {each}", remedy)


def agent_is_running(processes: Path = Path("/proc")) -> bool:
    for name in processes.glob("[0-9]*/comm"):
        try:
            if name.read_bytes().strip() in (b"micro_ros_agent", b"MicroXRCEAgent"):
                return True
        except OSError:  # it has just ended
            continue
    return False


def _group(port: Path) -> str:
    """The group that owns the port, unless that is root's, which nobody should join."""
    try:
        return shlex.quote(port.group()) if port.stat().st_gid else "dialout"
    except KeyError:
        return "dialout"
