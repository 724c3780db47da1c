"""Whatever has been released is still there. `released.txt` only ever grows."""

import inspect
from dataclasses import fields, is_dataclass
from pathlib import Path

import click

import ips_fusion
from ips_driver.parameters import BluetoothParameters, Parameters
from ips_fusion.cli.main import VERBS, ips
from ips_fusion.declarations import declarations
from ips_fusion.ros.board_simulator.node import SimulatorSettings
from ips_fusion.ros.io import topics
from ips_fusion.ros.runtime.node_settings import (
    BeaconSimulatorSettings,
    FleetSettings,
    MapServerSettings,
    NodeSettings,
)
from ips_fusion.ros.runtime.parameters import parameter_name
from support.manual import LAUNCH_FILES, ROOT, read

RELEASED = Path(__file__).with_name("released.txt")
NODES = {
    "fusion_node": NodeSettings,
    "fleet_node": FleetSettings,
    "map_server": MapServerSettings,
    "beacon_simulator": BeaconSimulatorSettings,
    "board_simulator": SimulatorSettings,
}


def arguments(name, function):
    """With their places, since callers may pass them without names."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self":
            where = "by name" if each.kind is each.KEYWORD_ONLY else f"at {place}"
            yield f"python {name}({each.name}) {where}"


def python_names():
    for name in ips_fusion.__all__:
        thing = getattr(ips_fusion, name)
        yield f"python {name}"
        if inspect.isfunction(thing) or is_dataclass(thing) or thing is ips_fusion.Tracker:
            yield from arguments(name, thing)
    for name, member in vars(ips_fusion.Tracker).items():
        if not name.startswith("_"):
            yield f"python Tracker.{name}"
            if inspect.isfunction(member):
                yield from arguments(f"Tracker.{name}", member)


def flags():
    for verb in VERBS:
        for each in ips.get_command(click.Context(ips), verb).params:
            if isinstance(each, click.Option):
                yield from (f"ips {verb} {flag}" for flag in each.opts)


def ros_names():
    for node, settings in NODES.items():
        yield from (f"parameter {node} {parameter_name(name)}" for name in declarations(settings))
    yield from (f"parameter driver_node {each.name}" for each in fields(Parameters))
    yield from (f"parameter bluetooth_node {each.name}" for each in fields(BluetoothParameters))
    for file, options in LAUNCH_FILES.items():
        yield from (f"launch {file} {name}" for name in declarations(options))
    published = topics.PUBLISHED | topics.NAV2_PUBLISHED
    for way, group in {"in": topics.SUBSCRIBED | topics.BOARD, "out": published}.items():
        yield from (f"topic {way} {name} {topic.type}" for name, topic in group.items())
    yield from (f"service {name}" for name in topics.SERVICES)


def messages():
    """A line for each whole message: any change to its fields parts old nodes from new ones."""
    for path in ROOT.glob("ips_msgs/msg/*.msg"):
        lines = (" ".join(line.partition("#")[0].split()) for line in read(path).splitlines())
        layout = [line for line in lines if line and "=" not in line.split()[1]]
        yield f"message {path.stem}: {', '.join(layout)}"


def offered():
    return {*python_names(), *flags(), *ros_names(), *messages()}


def test_nothing_that_was_released_has_gone():
    gone = set(read(RELEASED).splitlines()) - offered()
    assert not gone, "users rely on these:\n" + "\n".join(sorted(gone))


def test_all_that_is_public_is_on_record():
    new = offered() - set(read(RELEASED).splitlines())
    assert not new, f"if these are here to stay, add them to {RELEASED}:\n" + "\n".join(sorted(new))
