"""The controller node with the `filter` preset, over DDS. The test plays car and planner."""

import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from rcl_interfaces.srv import GetParameters
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import Marker, MarkerArray

from mpc_cbf_controller.stack import CONTROLLER, MARKERS
from racing_common.ros import stamps
from racing_msgs.msg import (
    DriveCommand,
    FrenetState,
    FrenetStateArray,
    Intervention,
    NominalCommand,
    Plan,
)
from vehicle_model import Car, Command, State
from vehicle_model.ros import messages

NODE = "/mpc_cbf_controller"
COURSE = {"track": "speedway", "vehicle": "f1tenth"}
GENTLE = Command(0.123456789, 0.00123456789)


class Photograph:
    """Holds the cars still. Its clock moves only while the test waits for an answer."""

    def __init__(self, graph):
        self.graph, self.time, self.others = graph, 100.0, []
        self.commands = graph.listen(DriveCommand, "command")
        self.changes = graph.listen(Intervention, "intervention")
        self.plans = graph.listen(Plan, "plan")
        unhurried = {"use_sim_time": True, "realtime": False, "compile": False, "solver": "sqp"}
        graph.fork_node(CONTROLLER.module, preset="filter", horizon=10, **COURSE, **unhurried)
        self._clock = graph.node.create_publisher(Clock, "/clock", 10)
        self._ego = graph.publisher(FrenetState, "ego/state")
        self._opponents = graph.publisher(FrenetStateArray, "opponents")
        self._nominal = graph.publisher(NominalCommand, "nominal_command")

    def tick(self, nominal):
        self.time += 0.01
        self._clock.publish(Clock(clock=stamps.to_stamp(self.time)))
        cars = [Car("box", self.time, state, 0.35, 0.35) for state in self.others]
        self._opponents.publish(messages.cars_message(self.time, cars))
        ego = Car("ego", self.time, State(v_x=3.0, s=2.0), 0.58, 0.31)
        self._ego.publish(messages.car_message(ego))
        if nominal:
            self._nominal.publish(messages.nominal_message(self.time, nominal))

    def answer(self, nominal, cause):
        """The next intervention that has this cause, once its command has come too."""
        first = len(self.changes), len(self.commands)

        def found():
            self.tick(nominal)
            sent = [messages.to_command(each) for each in self.commands[first[1] :]]
            for change in self.changes[first[0] :]:
                asked = change.nominal_acceleration, change.nominal_steering_angle
                pedal = (asked[0] if math.isfinite(asked[0]) else 0.0) + change.acceleration_change
                for command in sent:
                    if change.cause == cause and command.acceleration == pytest.approx(pedal):
                        return change, command
            return None

        return self.graph.wait(found, f"the cause {cause!r}")


def test_it_passes_changes_and_stops_and_says_so(graph):
    world = Photograph(graph)
    drawn = graph.listen(MarkerArray, "markers/interventions")
    graph.fork_node(MARKERS.module, use_sim_time=True, **COURSE)
    request = GetParameters.Request(names=["target_speed"])
    (ceiling,) = graph.call(GetParameters, f"{NODE}/get_parameters", request).values
    assert ceiling.double_value == 100.0

    change, command = world.answer(GENTLE, "")
    assert (command, change.size) == (GENTLE, 0.0)

    assert graph.set_parameter(NODE, "target_speed", 0.6).successful
    assert world.answer(GENTLE, "speed")[1].acceleration < -1.0
    assert graph.set_parameter(NODE, "target_speed", 10).successful

    world.others = [State(s=4.2)]
    change, command = world.answer(GENTLE, "car")
    assert (change.rival, change.nominal_acceleration) == ("box", GENTLE.acceleration)
    assert change.size > 0.0 and 2.0 <= change.s < world.others[0].s

    def markers():
        world.tick(GENTLE)
        shown = {each.type: each for array in drawn[-1:] for each in array.markers}
        caption = shown.get(Marker.TEXT_VIEW_FACING)
        return caption and "box" in caption.text and shown[Marker.SPHERE_LIST].points

    graph.wait(markers, "the markers of an intervention")

    world.others = []
    for nominal, cause in (Command(math.nan, 0.0), "invalid"), (None, "silence"):
        world.answer(GENTLE, "")
        assert world.answer(nominal, cause)[1].acceleration < -3.0
    assert 0 < len(world.plans) < len(world.changes)
