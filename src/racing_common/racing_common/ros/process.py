"""The life of a node's process: start, spin, and end cleanly on a signal."""

import gc
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from racing_common.errors import InputError
from racing_common.exits import FAIL_ON_FAULTS
from racing_common.ros.clock_watch import ClockWatch
from racing_common.writing import WriteError, complain

_SIGNAL_LATENCY = 0.05
"""The longest that an idle node takes to notice a signal [s]."""
_CLOCK_WATCH_PERIOD = 0.5  # s


def run_node(make_node: Callable[[], Node]) -> int:
    """Spin a node until SIGINT, SIGTERM or SIGHUP, or until a callback raises `SystemExit`.

    rclpy's own signal handler shuts ROS down at once. Here the running callback finishes, and ROS
    is still up during ``destroy_node``: override that to send a last message or close a file.
    Returns the exit status, which is 2 for bad input and for a file that cannot be written.
    With `FAIL_ON_FAULTS` among the arguments, it is 1 if the node has a method ``faults`` and that
    names any.
    """
    received: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: received.append(number))
    try:
        node = _start(make_node)
    except InputError as error:
        complain(f"error: {error}")
        return 2  # with no shutdown, which would call destroy_node on the half-built node
    try:
        _spin(node, received)
    except WriteError as error:
        complain(f"error: {error}")
        return 2
    except SystemExit as end:
        if end.code or FAIL_ON_FAULTS not in sys.argv:
            raise
    if FAIL_ON_FAULTS in sys.argv and hasattr(node, "faults") and (faults := node.faults()):
        complain(f"FAILED ({', '.join(faults)})")
        return 1
    return 0


def _start(make_node: Callable[[], Node]) -> Node:
    """rclpy reads the ROS arguments and its own parameters before any of our checks can."""
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except (rclpy_implementation.RCLError, rclpy_implementation.UnknownROSArgsError) as error:
        raise InputError(f"ROS cannot start: {error}") from None
    try:
        node = make_node()
    except ParameterException as error:
        hint = "; write true or false" if "BOOL" in str(error) else ""
        raise InputError(f"{error}{hint}") from None
    _log_a_missing_clock(node)
    return node


def _log_a_missing_clock(node: Node) -> None:
    watch, logged = ClockWatch(node), ""

    def look() -> None:
        nonlocal logged
        before, logged = logged, watch.fault()
        if logged and logged != before:
            node.get_logger().warning(logged)
        elif before and not logged:
            node.get_logger().info("the clock runs")

    every(node, _CLOCK_WATCH_PERIOD, look)


def _spin(node: Node, received: list[int]) -> None:
    with ExitStack() as cleanup:
        cleanup.callback(rclpy.try_shutdown)
        cleanup.callback(node.destroy_node)
        executor = SingleThreadedExecutor()
        cleanup.callback(executor.shutdown)
        executor.add_node(node)
        gc.freeze()  # or a full collection walks every imported module, in the middle of a tick
        while not received:
            executor.spin_once(timeout_sec=_SIGNAL_LATENCY)


def spin_until(node: Node, done: Callable[[], bool], timeout: float) -> bool:
    """In `destroy_node`, go on for at most `timeout` [s] of real time. Returns whether `done`."""
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    deadline = time.monotonic() + timeout
    while not done() and time.monotonic() < deadline:
        executor.spin_once(timeout_sec=_SIGNAL_LATENCY)
    executor.shutdown()
    return done()


def every(node: Node, period: float, callback: Callable[[], None]) -> None:
    """Call back every `period` [s] of real time, even if the node's clock pauses or jumps."""
    node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))
