"""A test's window on a real ROS graph: it starts processes, listens, publishes and waits."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time

import rclpy
from forked import Forked
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from mpc_cbf_controller.stack import ros_arguments

PATIENCE = 90.0  # s; only a failing test, or a very loaded machine, waits this long
DEEP = QoSProfile(depth=1000)


class Graph:
    """A node that spins in a thread of its own. Leaving the context ends what it started."""

    def __init__(self, domain, folder):
        self._folder = folder
        self._logs = {}
        self._context = rclpy.Context()
        rclpy.init(
            args=[],
            context=self._context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node("test", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def _spin(self):
        while not self._done.is_set():
            self._executor.spin_once(timeout_sec=0.05)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._logs:
            process.terminate()
        for process in self._logs:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(10)
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
            print(f"--- {' '.join(process.args)}\n{self.output(process)}")  # shown on failure
        self._done.set()
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context, uninstall_handlers=False)

    def start(self, *command, **options):
        """Start a process, in a process group of its own."""
        log = self._folder / f"{len(self._logs)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                start_new_session=True,
                **options,
            )
        self._logs[process] = log
        return process

    def start_node(self, module, namespace="", **parameters):
        """Start the node in a Python module, with ROS parameters."""
        return self.start(sys.executable, "-m", module, *ros_arguments(parameters, namespace))

    def fork_node(self, module, namespace="", **parameters):
        """As `start_node` but sooner, for a test that does not judge how the process ends."""
        return self.fork(module, *ros_arguments(parameters, namespace))

    def fork(self, module, *words):
        """The same for any module and its arguments."""
        log = self._folder / f"{len(self._logs)}.log"
        process = Forked(module, [str(word) for word in words], log)
        self._logs[process] = log
        return process

    def output(self, process):
        """What a process has written so far, on both streams."""
        return self._logs[process].read_text()

    def listen(self, message_type, topic, qos=DEEP):
        """A list that grows with every message on a topic."""
        messages = []
        self.node.create_subscription(message_type, topic, lambda each: messages.append(each), qos)
        return messages

    def publisher(self, message_type, topic, qos=DEEP, subscribers=1):
        """A publisher, once that many subscribers have matched it."""
        publisher = self.node.create_publisher(message_type, topic, qos)
        self.wait(lambda: publisher.get_subscription_count() >= subscribers, f"readers of {topic}")
        return publisher

    def wait(self, condition, what="the condition", timeout=PATIENCE):
        """Return the first true value of `condition()`. Fail late, or at once on a crash."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            assert time.monotonic() < deadline, f"waited {timeout:g} s in vain for {what}"
            for process in self._logs:
                crashed = process.poll() and "Traceback" in self.output(process)
                assert not crashed, f"{process.args} crashed while waiting for {what}"
            time.sleep(0.01)
        return value

    def call(self, service_type, name, request):
        """The response of a service. Discovery can lose a first answer, so ask again."""
        client = self.node.create_client(service_type, name)
        self.wait(client.service_is_ready, name)

        def answer():
            answered = threading.Event()
            future = client.call_async(request)
            future.add_done_callback(lambda _: answered.set())
            return answered.wait(2.0) and future.result()

        return self.wait(answer, f"an answer from {name}")

    def set_parameter(self, node, name, value):
        """Set another node's parameter. The result has `successful` and `reason`."""
        parameter = Parameter(name, value=value).to_parameter_msg()
        request = SetParameters.Request(parameters=[parameter])
        return self.call(SetParameters, f"{node}/set_parameters", request).results[0]
