"""Turn the wiring into a launch description."""

from collections.abc import Callable
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
)
from launch.frontend.parse_substitution import parse_substitution
from launch.utilities import perform_substitutions
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ips_fusion.declarations import declarations
from ips_fusion.errors import IpsError
from ips_fusion.ros.launch.options import Options, parse
from ips_fusion.ros.launch.program import Program, Step
from ips_fusion.ros.launch.wiring import SITE, Scope
from ips_fusion.ros.runtime.node_settings import SiteSettings
from ips_fusion.ros.runtime.sites import read_site

RESPAWN_DELAY = 2.0  # s, as in Nav2


def describe(kind: type[Options], wire: Callable[[Options, Scope], list[Step]]) -> Any:
    """Declare the fields of `kind` as arguments, and start what `wire` makes of their values."""

    def start(context: Any) -> list[Any]:
        given = context.launch_configurations
        scope = Scope(
            given.get("ros_namespace", ""),
            lambda text: perform_substitutions(context, parse_substitution(text)),
        )
        steps = wire(parse(kind, given), scope)
        _check_site(next(step for step in steps if isinstance(step, Program)))
        return [_action(step) for step in steps]

    arguments = [
        DeclareLaunchArgument(
            name,
            default_value=each.default
            if isinstance(each.default, str)
            else str(each.default).lower(),
            description=each.meaning,
            choices=list(each.choices) or None,
        )
        for name, each in declarations(kind).items()
    ]
    # In a group, so that these defaults do not become the arguments of files included later.
    return LaunchDescription([GroupAction([*arguments, OpaqueFunction(function=start)])])


def _check_site(localiser: Program) -> None:
    """A node that is managed or respawned would outlive a bad site, and the launch with it."""
    given = {name: str(value) for name, value in localiser.values.items() if name in SITE}
    if any(given.values()):
        read_site(SiteSettings(**given))


def _action(step: Step) -> Any:
    if isinstance(step, str):
        return LogInfo(msg=step)
    common: dict[str, Any] = {"output": "screen"}
    if step.respawn:
        common.update(respawn=True, respawn_delay=RESPAWN_DELAY)
    elif step.essential:
        common.update(on_exit=_fail_with_it)
    if not step.name:
        return ExecuteProcess(cmd=[str(step.path), *step.arguments], **common)
    # launch_ros would read text as YAML, and so spoil a path such as `/sites/a: b`.
    values = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in step.values.items()
    }
    return Node(
        package=step.package,
        executable=step.executable,
        name=step.name,
        namespace=step.namespace or None,
        parameters=[values] if values else None,
        arguments=list(step.arguments),
        remappings=list(step.remappings.items()),
        **common,
    )


def _fail_with_it(event: Any, context: Any) -> Any:
    """Only an exception makes `ros2 launch` exit with a status other than 0."""

    def fail(_: Any) -> None:
        raise IpsError(f"{event.process_name} failed")

    return OpaqueFunction(function=fail) if event.returncode and not context.is_shutdown else None
