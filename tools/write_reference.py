"""Write docs/reference.md from the declarations in the code."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from pathlib import Path

import click

from ips_driver.parameters import BluetoothParameters, Parameters
from ips_fusion.cli.main import VERBS, ips
from ips_fusion.declarations import Declaration, declarations
from ips_fusion.ros.board_simulator.node import SimulatorSettings
from ips_fusion.ros.io import topics
from ips_fusion.ros.launch.options import FleetOptions, LocaliseOptions, Nav2Options
from ips_fusion.ros.runtime.node_settings import (
    BeaconSimulatorSettings,
    FleetSettings,
    FrameSettings,
    MapServerSettings,
    NodeSettings,
    SiteSettings,
)
from ips_fusion.ros.runtime.parameters import parameter_name
from ips_fusion.settings import Settings

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"

OPENING = """\
<!-- Written by tools/write_reference.py. Change the code, not this page. -->

# Reference

[Commands](#commands) · [settings](#settings) · [node parameters](#node-parameters) ·
[topics](#topics) · [services](#services) · [launch arguments](#launch-arguments)"""
COMMANDS = """\
## Commands

`ips VERB --help` prints the same. Defaults are in square brackets. Bad input exits with status 2.
A checkout's `./ips` has [three more verbs](install.md#from-a-checkout)."""
SETTINGS = """\
## Settings

The tracker's settings are the keys of a `--config` file, the arguments of `Settings` in
[Python](python.md), and parameters of the fusion and fleet nodes. A live one may change while it
runs."""
PARAMETERS = """\
## Node parameters

`driver_node` and `bluetooth_node` are in `ips_driver`, and the others in `ips_fusion`."""
TOPICS = """\
## Topics

Names without a leading slash are relative, so one namespace is one tag. A best-effort subscription
also hears reliable publishers. The [message files](../ips_msgs/msg) explain their fields. See also
the topics of [the driver](hardware.md#the-driver) and of [a fleet](fleet.md#what-a-tag-gets)."""
SERVICES = """\
## Services

Besides those for lifecycle and parameters. Those of `nav2_msgs` exist where that is installed."""
LAUNCH = """\
## Launch arguments

Give them as in `ros2 launch ips_fusion localise.launch.py source:=sim rviz:=false`."""

# Each heading, its declarations, and those among them that an earlier table has shown.
NODES = [
    ("Every node of `ips_fusion`", SiteSettings, None),
    ("`fusion_node` and `fleet_node`", FrameSettings, SiteSettings),
    ("`fusion_node`", NodeSettings, FrameSettings),
    ("`fleet_node`", FleetSettings, FrameSettings),
    ("`map_server`", MapServerSettings, SiteSettings),
    ("`beacon_simulator`", BeaconSimulatorSettings, SiteSettings),
    ("`board_simulator`", SimulatorSettings, SiteSettings),
]
DRIVER_NODES = {"`driver_node`": Parameters, "`bluetooth_node`": BluetoothParameters}
LAUNCH_FILES = [
    ("`localise.launch.py`", LocaliseOptions, None),
    ("`nav2.launch.py`: the same, except", Nav2Options, LocaliseOptions),
    ("`fleet.launch.py`", FleetOptions, None),
]
TOPIC_GROUPS = {
    "Into the fusion node": topics.SUBSCRIBED,
    "Out of the fusion node": topics.PUBLISHED,
    "Out of it where `nav2_msgs` is installed": topics.NAV2_PUBLISHED,
    "From a tag": topics.BOARD,
}


def reference() -> str:
    parts = [OPENING, COMMANDS]
    for verb in VERBS:
        parts += _command(verb)
    parts += [SETTINGS, _declared(Settings, None), PARAMETERS]
    for heading, group, shown in NODES:
        parts += [f"### {heading}", _declared(group, shown)]
    for heading, parameters in DRIVER_NODES.items():
        parts += [f"### {heading}", _driver_parameters(parameters)]
    parts.append(TOPICS)
    for heading, members in TOPIC_GROUPS.items():
        parts += [f"### {heading}", _topics(members)]
    services = (
        [f"`{name}`", f"`{service.type.replace('/srv/', '/')}`", service.meaning]
        for name, service in topics.SERVICES.items()
    )
    parts += [SERVICES, _table(["Service", "Type", "Meaning"], services), LAUNCH]
    for heading, options, inherited in LAUNCH_FILES:
        parts += [f"### {heading}", _declared(options, inherited)]
    return "\n\n".join(parts) + "\n"


def _command(verb: str) -> Iterator[str]:
    command = ips.get_command(click.Context(ips), verb)
    assert command
    context = click.Context(command)
    yield f"### ips {verb}"
    yield f"`ips {verb} {' '.join(command.collect_usage_pieces(context))}`"
    yield inspect.cleandoc(command.help or "")
    options = (each for each in command.params if isinstance(each, click.Option))
    records = filter(None, (each.get_help_record(context) for each in options))
    rows = ([f"`{flag}`", " ".join(meaning.split())] for flag, meaning in records)
    yield _table(["Flag", "Meaning"], rows)


def _declared(group: type, shown: type | None) -> str:
    earlier = declarations(shown) if shown else {}
    rows = (
        [f"`{parameter_name(name)}`", _default(each), _legal(each), each.meaning, "yes" * each.live]
        for name, each in declarations(group).items()
        if each != earlier.get(name)
    )
    return _table(["Name", "Default", "Values", "Meaning", "Live"], rows)


def _driver_parameters(group: type) -> str:
    rows = (
        [f"`{each.name}`", f"`{each.default}`", each.metadata["meaning"]] for each in fields(group)
    )
    return _table(["Name", "Default", "Meaning"], rows)


def _default(declaration: Declaration) -> str:
    value = declaration.default
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return f"`{text}`" if text else "empty"


def _legal(declaration: Declaration) -> str:
    if not declaration.limits:
        return ", ".join(f"`{choice}`" for choice in declaration.choices)
    low, high = (f"{round(limit, 3):.12g}" for limit in declaration.limits)
    return f"{low} to {high} {declaration.unit}".strip()


def _topics(members: Mapping[str, topics.Topic]) -> str:
    def quality(topic: topics.Topic) -> str:
        reliability = "reliable" if topic.reliable else "best effort"
        return f"{reliability}{', transient-local' * topic.latched}, depth {topic.depth}"

    rows = (
        [f"`{name}`", f"`{topic.type.replace('/msg/', '/')}`", quality(topic), topic.meaning]
        for name, topic in members.items()
    )
    return _table(["Topic", "Type", "QoS", "Meaning"], rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Columns that are empty throughout are left out."""
    pairs = zip(header, zip(*rows, strict=True), strict=True)
    columns = [(title, "---", *cells) for title, cells in pairs if any(cells)]
    lines = ([cell.replace("|", r"\|") for cell in line] for line in zip(*columns, strict=True))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
