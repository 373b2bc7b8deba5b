"""A race of separate processes over DDS, on a /clock that waits for the slowest of them.

The test publishes the clock, and moves it on only when the car, the driver and the controller have
all answered. So a loaded machine makes a test slower, but does not make a command late.
"""

import itertools
import json
import time

from ackermann_msgs.msg import AckermannDriveStamped
from diagnostic_msgs.msg import DiagnosticArray
from driver.judge import judge
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from mpc_cbf_controller.stack import CONTROLLER, DRIVER
from racing_common.ros.stamps import to_seconds, to_stamp
from racing_msgs.msg import DriveCommand
from track_description import load_track

STEP = 0.02  # s
CONTROL_PERIOD = 0.1  # s
NUDGE = 2.0  # s on the wall's clock, after which a node's silence is taken to be meant
COURSE = {"track": "switchback", "vehicle": "f1tenth", "use_sim_time": True}
NO_DEADLINE = {"realtime": False}  # The clock waits for each solve.


class World:
    def __init__(self, graph, folder, opponents, kind="plain", track=COURSE["track"], **car):
        self.graph, self.now, self.truth, self.track = graph, 1.0, [], load_track(track)
        self.driver = self.controller = None
        self._course = {**COURSE, "track": track}
        self.drives = graph.listen(AckermannDriveStamped, "drive")
        self.commands = graph.listen(DriveCommand, "command")
        self.reports = graph.listen(DiagnosticArray, "/diagnostics")
        self.estop = graph.publisher(Bool, "estop", subscribers=0)
        self._clock = graph.publisher(Clock, "/clock", subscribers=0)
        trace = folder / "truth.jsonl"
        trace.touch()
        self._trace, self._unread = trace.open(), ""
        given = {"trace": str(trace), "opponents": json.dumps(opponents), "kind": kind}
        graph.fork_node("driver.car_node", **given, **car, track=track, use_sim_time=True)

    def start_driver(self):
        self.driver = self.graph.start_node(DRIVER.module, **self._course)

    def fork_driver(self, **parameters):
        self.driver = self.graph.fork_node(DRIVER.module, **self._course, **parameters)

    def start_controller(self, **parameters):
        given = {"target_speed": 3.0, "delay": 0.03, **NO_DEADLINE, **parameters}
        self.controller = self.graph.fork_node(CONTROLLER.module, **self._course, **given)

    def connect(self, states=("driving", "stopped: estop")):
        """Let time creep on until every node answers. The car is at rest, or is held there."""
        self.reports.clear()
        self.graph.wait(lambda: self.status(CONTROLLER) and self.status(DRIVER), "the nodes")

        tries = itertools.count()

        def answered():
            self.step(patience=min(0.02 * 1.2 ** next(tries), 0.2))
            return self._in_step() and self.status(DRIVER).message.startswith(states)

        self.graph.wait(answered, "the first command")

    def step(self, patience=NUDGE):
        self.now = round(self.now + STEP, 6)
        self._clock.publish(Clock(clock=to_stamp(self.now)))
        deadline = time.monotonic() + patience
        while not self._in_step() and time.monotonic() < deadline:
            time.sleep(0.001)

    def run(self, duration):
        for _ in range(round(duration / STEP)):
            self.step()

    def run_until(self, condition, what, limit=20.0):
        """Fail if the condition takes longer than `limit` seconds of the race."""
        end = self.now + limit
        while not condition():
            assert self.now < end, f"not within {limit:g} s: {what}"
            self.step()

    def _in_step(self):
        *lines, self._unread = (self._unread + self._trace.read()).split("\n")
        self.truth += map(json.loads, lines)
        latest = self.now - STEP / 2
        return (
            self.truth
            and self.truth[-1]["t"] > latest
            and _has_spoken(self.driver, self.drives, latest)
            and _has_spoken(self.controller, self.commands, latest - CONTROL_PERIOD + STEP)
        )

    def status(self, node):
        """A node's latest diagnostics."""
        statuses = (each for report in reversed(self.reports) for each in report.status)
        return next((each for each in statuses if node.name in each.name), None)

    def fault(self, name):
        assert self.graph.set_parameter("test_car", "fault", name).successful

    @property
    def speed(self):
        return self.truth[-1]["speed"]

    @property
    def places(self):
        """The true s of the ego, then of each opponent."""
        return [self.track.to_frenet(*pose)[0] for pose in self.truth[-1]["poses"]]

    @property
    def lead(self):
        """How far the ego is ahead of the first opponent [m]."""
        ego, opponent, *_ = self.places
        return self.track.ahead(opponent, ego)

    def speeds_since(self, start):
        """The time and the speed of each `drive` message."""
        sent = [(to_seconds(each.header.stamp), each.drive.speed) for each in self.drives]
        return [(t, speed) for t, speed in sent if t >= start]

    def verdict(self):
        return judge(
            self.track, *zip(*((line["t"], line["poses"]) for line in self.truth), strict=True)
        )


def _has_spoken(process, messages, since):
    if process is None or process.poll() is not None:
        return True
    return any(to_seconds(each.header.stamp) > since for each in reversed(messages[-10:]))
