"""When `estop` or a watchdog stopped the car, as its nodes tell on /diagnostics. Needs no ROS."""

from dataclasses import dataclass, replace
from typing import Any

ESTOP = "estop"
_ERROR = 2, b"\x02"
"""That level, as a bag and as rclpy give it."""
_CARS = "vehicle_sim", "vehicle_driver"
"""Only these know of every `estop`: with `start_stopped`, the controller does not."""
_WATCHDOGS = {
    "vehicle_driver": "stopped: ",
    "drive_backstop": "stopping the car: ",
    "mpc_cbf_controller": "braking: ",
}
"""How the message of each node begins while it stops the car."""


@dataclass(frozen=True)
class StopRecord:
    """From `t` until `end` (s), a `node` held the car. The `cause` is `estop`, or a watchdog's."""

    t: float
    end: float
    node: str
    cause: str

    @property
    def words(self) -> str:
        """What stopped the car."""
        return "Stopped by estop" if self.cause == ESTOP else f"Watchdog stop: {self.cause}"


class StopLog:
    """Collects the stops of the race in a `namespace`."""

    def __init__(self, namespace: str) -> None:
        self._namespace = namespace.rstrip("/")
        self._stops: list[StopRecord] = []
        self._under_way: dict[str, int] = {}

    def note(self, t: float, message: Any) -> None:
        """Take in a `DiagnosticArray` that was sent at the time `t` (s)."""
        for status in message.status:
            namespace, _, node = status.name.rpartition("/")
            if namespace == self._namespace:
                self._note(t, node, _cause(node, status))

    def since(self, start: float) -> tuple[StopRecord, ...]:
        """Return the stops that last beyond `start` (s), with their times counted from it."""
        return tuple(
            replace(stop, t=round(max(stop.t - start, 0.0), 3), end=round(stop.end - start, 3))
            for stop in self._stops
            if stop.end > start
        )

    def _note(self, t: float, node: str, cause: str) -> None:
        if (row := self._under_way.pop(node, None)) is not None:
            stop = self._stops[row]
            self._stops[row] = replace(stop, end=max(t, stop.end))
            if stop.cause == cause:
                self._under_way[node] = row
                return
        if cause:
            self._under_way[node] = len(self._stops)
            self._stops.append(StopRecord(t, t, node, cause))


def _cause(node: str, status: Any) -> str:
    """Why a node is stopping the car. Empty if it is not."""
    pressed = any((each.key, each.value) == (ESTOP, str(True)) for each in status.values)
    if node in _CARS and (pressed or status.message == "stopped by estop"):
        return ESTOP
    opening = _WATCHDOGS.get(node)
    if opening and status.level in _ERROR and status.message.startswith(opening):
        return str(status.message).removeprefix(opening)
    return ""
