"""A dataclass of `racing_common.fields` settings as a node's ROS parameters."""

import math
import sys
from collections.abc import Callable
from typing import Generic, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from racing_common.errors import InputError
from racing_common.fields import Spec, describe, updated

Settings = TypeVar("Settings")

_LARGEST_INTEGER = 2**63 - 1


class Parameters(Generic[Settings]):
    """Declares every setting of ``defaults`` on ``node``, and refuses bad changes with a reason.

    ``vet`` gets the settings after a change, and the names that were set. It may refuse them by an
    `InputError`. Raises `InputError` if the node was started with a bad value.
    """

    def __init__(
        self,
        node: Node,
        defaults: Settings,
        vet: Callable[[Settings, list[str]], None] | None = None,
    ) -> None:
        self._node, self._vet = node, vet
        self._specs = {spec.name: spec for spec in describe(defaults)}
        # Dynamic typing lets the integer in `gamma:=1` through. The ranges come afterwards, so
        # that a bad start value gets our message and not an exception from rclpy.
        for name in self._specs:
            untyped = ParameterDescriptor(dynamic_typing=True)
            node.declare_parameter(name, getattr(defaults, name), untyped)
        self._values = self._read()
        for name, value in self._values.items():
            if self._specs[name].kind is str and isinstance(value, int | float):
                raise InputError(
                    f"{name} must be text, but ROS has read it as {value!r}; "
                    f"""quote it twice, as in -p {name}:='"1e3"'"""
                )
        self._settings = updated(defaults, self._values)
        for name, spec in self._specs.items():
            node.undeclare_parameter(name)
            value = getattr(self._settings, name)
            node.declare_parameter(name, value, _descriptor(spec), ignore_override=True)
        node.add_on_set_parameters_callback(self._check)

    def current(self) -> Settings:
        """The settings now: the same object until one of them changes. Call it at each tick."""
        values = self._read()
        if values != self._values:
            self._values, self._settings = values, updated(self._settings, values)
        return self._settings

    def _read(self) -> dict[str, object]:
        """ROS reads the `[]` in a dumped file as no value."""
        values = {name: self._node.get_parameter(name).value for name in self._specs}
        return {
            name: () if value is None and self._specs[name].parts else value
            for name, value in values.items()
        }

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        """Only validate: a later callback may still veto the change."""
        changes = {each.name: each.value for each in parameters if each.name in self._specs}
        before = self.current()
        try:
            after = updated(before, changes)
            for name in changes:
                if not self._specs[name].live and getattr(after, name) != getattr(before, name):
                    raise InputError(
                        f"{name} cannot change while the node runs: restart it with the new value"
                    )
            if self._vet and changes:
                self._vet(after, list(changes))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def _descriptor(spec: Spec) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=spec.doc,
        additional_constraints=spec.allowed + ("" if spec.live else "; fixed at start"),
        dynamic_typing=True,
    )
    lows = [bound for bound in (spec.low, spec.above) if bound is not None]
    low = max(lows, default=-math.inf)
    high = math.inf if spec.high is None else spec.high
    if spec.kind is float:
        low, high = max(low, -sys.float_info.max), min(high, sys.float_info.max)
        span = FloatingPointRange(from_value=float(low), to_value=float(high))
        descriptor.floating_point_range = [span]
    elif spec.kind is int:
        low, high = max(low, -_LARGEST_INTEGER), min(high, _LARGEST_INTEGER)
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    return descriptor
