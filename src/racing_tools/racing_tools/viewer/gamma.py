"""A slider and a box that set the controller's `gamma` parameter, and show what it holds."""

from __future__ import annotations

import math
import time
from collections import deque
from typing import Any

import viser
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.client import Client
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.stack import CONTROLLER
from racing_common.ros.process import every

NAME = "gamma"
STEP = 0.01
TICK = 0.1  # s; a drag sends at most one change in this time
READ_PERIOD = 0.5  # s between looks at a value that others may change
PATIENCE = 2.0  # s after which a request counts as lost
ABSENT = "not answering"
WITHOUT_NUMBER_BOX = "<style>.mantine-NumberInput-root { display: none }</style>"
"""The box that viser puts beside a slider sends each keystroke, clamped, as a new value."""


class GammaControls:
    """Sets the parameter when the user moves the slider or enters a value, and at no other time.

    The box has several lines, so that Enter reaches the server in one message with the whole text.
    A form of viser's would drop the last digits of someone who types fast.
    """

    def __init__(self, node: Node, gui: viser.GuiApi) -> None:
        self._getter = node.create_client(GetParameters, f"{CONTROLLER.name}/get_parameters")
        self._setter = node.create_client(SetParameters, f"{CONTROLLER.name}/set_parameters")
        gui.add_html(WITHOUT_NUMBER_BOX)
        self._slider: Any = gui.add_slider(
            "γ", STEP, 1.0, STEP, Settings().gamma, disabled=True, hint="Smaller turns earlier."
        )
        self._slider.on_update(self._on_slide)
        self._box: Any = gui.add_text(
            "Enter γ", "", multiline=True, disabled=True, hint="Type a value, and press Enter."
        )
        self._box.on_update(self._on_typing)
        self._refusal: Any = gui.add_text("Not set", "", multiline=True, disabled=True)
        self._refuse("")
        self._status: Any = gui.add_text("Controller", ABSENT, disabled=True)
        self._wish: deque[float] = deque(maxlen=1)  # from the web server's thread
        self._request: tuple[Client, Future] | None = None
        self._asked = -math.inf
        every(node, TICK, self._tick)

    async def _on_slide(self, event: viser.GuiEvent[Any]) -> None:
        """A coroutine, since viser keeps only those in order."""
        if event.client is not None:
            self._wish.append(float(event.target.value))

    async def _on_typing(self, event: viser.GuiEvent[Any]) -> None:
        text = event.target.value
        if event.client is None or "\n" not in text:
            return
        self._box.value = ""
        if text := text.replace("\n", "").strip():  # Enter may be pressed in mid-number.
            try:
                self._wish.append(float(text.replace(",", ".")))
            except ValueError:
                self._refuse(f"{text!r:.40} is not a number")

    def _tick(self) -> None:
        """Keep one request under way at most, so that the last wish is the one that holds."""
        waited = time.monotonic() - self._asked
        if self._request is not None:
            client, answer = self._request
            if not answer.done() and waited < PATIENCE:
                return
            self._request = None
            if not answer.done():
                client.remove_pending_request(answer)
                self._show_absent()
            elif client is self._getter:
                self._show(answer.result().values)
            else:
                (result,) = answer.result().results
                self._refuse("" if result.successful else result.reason or "the controller refused")
        if not (self._getter.service_is_ready() and self._setter.service_is_ready()):
            self._show_absent()
        elif self._wish:
            change = Parameter(NAME, value=self._wish.pop()).to_parameter_msg()
            self._ask(self._setter, SetParameters.Request(parameters=[change]))
        elif waited >= READ_PERIOD:
            self._ask(self._getter, GetParameters.Request(names=[NAME]))

    def _ask(self, client: Client, request: Any) -> None:
        self._request, self._asked = (client, client.call_async(request)), time.monotonic()

    def _refuse(self, reason: str) -> None:
        """Say why the last value was not set, or with no `reason` take that away."""
        self._refusal.value, self._refusal.visible = reason, bool(reason)

    def _show(self, values: list[Any]) -> None:
        numbers = {
            ParameterType.PARAMETER_DOUBLE: "double_value",
            ParameterType.PARAMETER_INTEGER: "integer_value",
        }
        if not values or values[0].type not in numbers:
            return self._show_absent()
        gamma = float(getattr(values[0], numbers[values[0].type]))
        self._status.value = f"has γ = {gamma:g}"
        self._slider.disabled = self._box.disabled = False
        if not self._wish:
            self._slider.value = max(gamma, STEP)

    def _show_absent(self) -> None:
        """A wish is dropped: it must not surprise the controller of a later race."""
        if self._wish:
            self._wish.clear()
            self._refuse(f"the controller is {ABSENT}")
        self._status.value = ABSENT
        self._slider.disabled = self._box.disabled = True
