"""Turn the wiring into a launch description."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ips_fusion.declarations import declarations
from ips_fusion.ros.launch.options import Options, parse
from ips_fusion.ros.launch.wiring import Parameters, Step


def describe(kind: type[Options], wire: Callable[[Options], list[Step]]) -> Any:
    """Declare the fields of `kind` as arguments, and start what `wire` makes of their values."""

    def start(context: Any) -> list[Any]:
        return [_action(step) for step in wire(parse(kind, context.launch_configurations))]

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
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def _action(step: Step) -> Any:
    if isinstance(step, str):
        return LogInfo(msg=step)
    common = {"output": "screen", "on_exit": _shut_down_on_failure if step.essential else None}
    if not step.name:
        return ExecuteProcess(cmd=[str(step.path), *step.arguments], **common)
    return Node(
        package=step.package,
        executable=step.executable,
        name=step.name,
        namespace=step.namespace or None,
        parameters=[_literal(each) for each in step.parameters if each],
        arguments=list(step.arguments),
        remappings=list(step.remappings.items()),
        **common,
    )


def _literal(parameters: Parameters) -> Any:
    """launch_ros would read text as YAML, and so spoil a path such as `/sites/a: b`."""
    if isinstance(parameters, Path):
        return parameters
    return {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in parameters.items()
    }


def _shut_down_on_failure(event: Any, context: Any) -> Any:
    if event.returncode and not context.is_shutdown:
        return Shutdown(reason=f"{event.process_name} failed")
    return None
