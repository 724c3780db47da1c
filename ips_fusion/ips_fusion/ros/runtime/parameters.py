"""ROS parameters from declared settings."""

import difflib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node

from ips_fusion.declarations import Declaration, declarations, unknown
from ips_fusion.errors import IpsError
from ips_fusion.ros.runtime.rclpy_internals import given_parameters

Group = TypeVar("Group")


def parameter_name(field: str) -> str:
    """AMCL nests the parts of its initial pose."""
    return field.replace("initial_pose_", "initial_pose.")


class Parameters:
    """Declares the fields of each dataclass in `groups`, and refuses bad values with the reason.

    While `frozen`, only live ones may change, and `on_change` hears of each change.
    """

    def __init__(
        self, node: Node, groups: Sequence[type], on_change: Callable[[], None] = lambda: None
    ) -> None:
        self.frozen = True
        self._groups, self._on_change = groups, on_change
        self._declared = {
            parameter_name(field): declaration
            for group in groups
            for field, declaration in declarations(group).items()
        }
        given = given_parameters(node, self._declared)
        self._values = {
            name: given.get(name, declaration.default)
            for name, declaration in self._declared.items()
        }
        self._settings = self._build(self._values)
        for name, declaration in self._declared.items():
            value = type(declaration.default)(self._values[name])
            node.declare_parameter(name, value, _descriptor(declaration), ignore_override=True)
        node.add_on_set_parameters_callback(self._on_set)
        self._warn_of(node, [name for name in given if not node.has_parameter(name)])

    def __getitem__(self, group: type[Group]) -> Group:
        settings: Group = self._settings[group]
        return settings

    def _build(self, values: Mapping[str, Any]) -> dict[type, Any]:
        def typed(field: str) -> Any:
            name = parameter_name(field)
            self._declared[name].check(name, values[name])
            return type(self._declared[name].default)(values[name])

        return {
            group: group(**{field: typed(field) for field in declarations(group)})
            for group in self._groups
        }

    def _on_set(self, parameters: Sequence[Any]) -> SetParametersResult:
        changed = {each.name: each.value for each in parameters if each.name in self._declared}
        values = {**self._values, **changed}
        try:
            settings = self._build(values)
            for name, value in changed.items():
                if self.frozen and not self._declared[name].live and value != self._values[name]:
                    raise IpsError(f"{name} cannot change while the node is running")
        except IpsError as fault:
            return SetParametersResult(successful=False, reason=str(fault))
        self._values, self._settings = values, settings
        self._on_change()
        return SetParametersResult(successful=True)

    def _warn_of(self, node: Node, undeclared: Sequence[str]) -> None:
        """Not an error: a file written for AMCL, or for several nodes, has many."""
        typos = [
            name for name in undeclared if difflib.get_close_matches(name, self._declared, 1, 0.8)
        ]
        for name in typos:
            node.get_logger().warning(unknown("parameter", name, self._declared))
        if others := [name for name in undeclared if name not in typos]:
            node.get_logger().info(f"parameters that this node does not have: {', '.join(others)}")


def _descriptor(declaration: Declaration) -> ParameterDescriptor:
    unit = f" In {declaration.unit}." if declaration.unit else ""
    constraints = [f"One of {', '.join(declaration.choices)}."] if declaration.choices else []
    if not declaration.live:
        constraints.append("Fixed while the node is running.")
    descriptor = ParameterDescriptor(
        description=declaration.meaning + unit,
        additional_constraints=" ".join(constraints),
        dynamic_typing=True,  # So that 2 may stand for 2.0; the declaration checks the type.
    )
    if declaration.limits:
        low, high = declaration.limits
        if isinstance(declaration.default, int):
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
        else:
            span = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [span]
    return descriptor
