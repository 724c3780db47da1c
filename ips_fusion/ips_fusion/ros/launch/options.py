"""The arguments of the launch files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from ips_fusion.declarations import check_all, declarations, setting
from ips_fusion.errors import IpsError
from ips_fusion.ros.runtime.node_settings import BEACONS, MAP, SITE
from ips_fusion.settings import FILTERS

Options = TypeVar("Options")
SWITCH = {"true": True, "1": True, "false": False, "0": False}
PORT = "The micro-ROS agent's serial port, or its UDP port number for tags on WiFi."


@dataclass(frozen=True, kw_only=True)
class SiteOptions:
    site: str = setting("", SITE)
    map: str = setting("", MAP)
    beacons: str = setting("", BEACONS)
    params_file: str = setting("", "A ROS parameter file. An argument that is given wins over it.")
    web: bool = setting(False, "Whether to serve the live page, as `ips web` does.")

    def __post_init__(self) -> None:
        check_all(self)


@dataclass(frozen=True, kw_only=True)
class LocaliseOptions(SiteOptions):
    """Of localise.launch.py."""

    source: str = setting(
        "auto",
        "Where input comes from. `auto` is bag with a bag, else board with a site, else sim.",
        choices=("auto", "board", "bluetooth", "sim", "bag", "topics"),
    )
    bag: str = setting("", "The recording to play, in any format.")
    port: str = setting("/dev/ttyACM0", PORT)
    filter: str = setting(
        "auto", "The estimator. `auto` leaves it to the parameters.", choices=("auto", *FILTERS)
    )
    namespace: str = setting("", "The tag's namespace.")
    rviz: bool = setting(True, "Whether to start RViz.")
    map_server: str = setting(
        "builtin", "What publishes the floor plan.", choices=("builtin", "nav2", "none")
    )
    use_sim_time: str = setting(
        "auto", "Whether to follow /clock. `auto` leaves it to the parameters. A bag turns it on."
    )

    @property
    def sim_time(self) -> bool | None:
        word = self.use_sim_time.lower()
        if word not in ("auto", *SWITCH):
            raise IpsError(f"use_sim_time must be true, false or auto, not {self.use_sim_time!r}")
        return True if self.chosen_source == "bag" else SWITCH.get(word)

    @property
    def chosen_source(self) -> str:
        if self.source != "auto":
            return self.source
        return "bag" if self.bag else "board" if self.site or self.beacons else "sim"


@dataclass(frozen=True, kw_only=True)
class Nav2Options(LocaliseOptions):
    """Of nav2.launch.py, which also takes those of Nav2's localization_launch.py."""

    source: str = setting(
        "topics",
        "Where input comes from. `sim` makes up readings for your own simulated robot.",
        choices=("board", "bluetooth", "sim", "bag", "topics"),
    )
    truth: str = setting("", "With `sim`, the topic of the true pose. Empty means `truth_topic`.")
    rviz: bool = setting(False, "Whether to start RViz.")
    autostart: bool = setting(True, "Whether to configure and activate the nodes.")
    use_respawn: bool = setting(False, "Whether to start a node again if it ends.")
    log_level: str = setting("info", "The nodes' log level.")
    use_composition: bool = setting(False, "Has no effect: a Python node cannot be composed.")
    container_name: str = setting("nav2_container", "Has no effect either.")


@dataclass(frozen=True, kw_only=True)
class FleetOptions(SiteOptions):
    """Of fleet.launch.py."""

    shares: int = setting(1, "How many hosts or cores divide the tags.", limits=(1, 1000))
    share: int = setting(0, "Which share this one serves, from 0.", limits=(0, 999))
    port: str = setting("", f"{PORT} Empty starts no agent.")


def parse(kind: type[Options], texts: Mapping[str, str]) -> Options:
    values: dict[str, object] = {}
    for name, declaration in declarations(kind).items():
        text = texts[name]
        if isinstance(declaration.default, bool):
            values[name] = SWITCH.get(text.lower(), text)
        elif isinstance(declaration.default, int) and text.isdecimal():
            values[name] = int(text)
        else:
            values[name] = text
    return kind(**values)
