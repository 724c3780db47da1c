"""The arguments of the launch files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from ips_fusion.declarations import check_all, declarations, setting
from ips_fusion.settings import FILTERS

Options = TypeVar("Options")
SWITCH = {"true": True, "1": True, "false": False, "0": False}
PORT = "The micro-ROS agent's serial port, or its UDP port number for tags on WiFi."


@dataclass(frozen=True, kw_only=True)
class SiteOptions:
    site: str = setting("", "The site's folder or YAML. Empty means the bundled demo site.")
    params_file: str = setting("", "A ROS parameter file for the nodes.")

    def __post_init__(self) -> None:
        check_all(self)


@dataclass(frozen=True, kw_only=True)
class LocaliseOptions(SiteOptions):
    """Of localise.launch.py."""

    source: str = setting(
        "auto",
        "Where input comes from. `auto` is bag with a bag, else board with a site, else sim.",
        choices=("auto", "board", "sim", "bag", "topics"),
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
    use_sim_time: bool = setting(False, "Whether to follow /clock. Always so with a bag.")

    @property
    def chosen_source(self) -> str:
        if self.source != "auto":
            return self.source
        return "bag" if self.bag else "board" if self.site else "sim"


@dataclass(frozen=True, kw_only=True)
class Nav2Options(LocaliseOptions):
    """Of nav2.launch.py, which differs in these defaults."""

    source: str = setting("topics", "Where input comes from.", choices=("board", "bag", "topics"))
    rviz: bool = setting(False, "Whether to start RViz.")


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
