"""The simulator node: a `Simulation` that keeps pace with a clock and speaks the car's topics."""

import json
import math
import sys
import time
from contextlib import suppress
from dataclasses import asdict, astuple, replace
from pathlib import Path

import msgspec
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from racing_common.ros import stamps, topics
from racing_common.ros.health import Health, figures_of
from racing_common.ros.parameters import Parameters
from racing_common.ros.process import every, run_node
from racing_common.writing import make_folder, write_whole
from racing_msgs.msg import DriveCommand
from vehicle_model.gear import GearSelector
from vehicle_model.ros import messages
from vehicle_model.ros.course import CourseParameters
from vehicle_sim.lap_topic import LapPublisher
from vehicle_sim.motion import EGO
from vehicle_sim.node_settings import CONTROLLER, VERDICT_FILE, SimulatorSettings
from vehicle_sim.obstacles import in_place
from vehicle_sim.scenario import load_scenario
from vehicle_sim.simulation import Simulation
from vehicle_sim.twin_link import TwinLink

TF_PERIOD = 0.04  # s
HEALTH_PERIOD = 0.2  # s
REPEAT_PERIOD = 0.1
"""While /clock stands, the same states go out only this often [s]."""
LONGEST_CLOCK_STEP = 0.05
"""Real time [s] that one step of /clock may cover: a stalled simulator stalls its clock too."""


class SimulatorNode(Node):
    """Runs one scenario, and ends its process when the race is over."""

    def __init__(self) -> None:
        super().__init__("vehicle_sim")
        self._tunable = Parameters(self, SimulatorSettings())
        settings = self._tunable.current()
        scenario = load_scenario(settings.scenario or None)
        course = Parameters(self, CourseParameters.of(scenario)).current()
        scenario = replace(
            scenario, **asdict(course), clear_lap=settings.clear_lap or scenario.clear_lap
        )
        if settings.target_speed:
            controller = {**scenario.controller, "target_speed": settings.target_speed}
            scenario = replace(scenario, controller=controller)
        scenario.check()
        for note in scenario.notes():
            self.get_logger().info(note)
        self._out = Path(settings.out) if settings.out else None
        if self._out:
            make_folder(self._out)
        self._simulation = Simulation(scenario, self._out and self._out / "trace.csv")

        self._sim_time = self.get_parameter("use_sim_time").value
        self._clock_publisher = None
        if self._sim_time and settings.publish_clock:
            self._clock_publisher = self.create_publisher(Clock, "/clock", topics.RELIABLE)
        self._racing = not settings.wait_for_command
        self._stopped = False
        self._steering = 0.0
        self._gear = GearSelector()
        self._target_speed = self._simulation.referee.headway.target_speed
        self._real_time = time.monotonic()
        self._now = 0.0 if self._sim_time else stamps.now(self)

        self._published = math.nan, 0.0
        self._ego = topics.EGO_STATE.publisher(self)
        self._opponents = topics.OPPONENTS.publisher(self)
        self._sight = topics.SIGHT.publisher(self) if scenario.plant.lidar else None
        self._tf = self.create_publisher(TFMessage, "/tf", topics.RELIABLE)
        self._health = Health(self)
        self._laps = LapPublisher(self)
        field = self._simulation.field
        self._twins = [
            TwinLink(self, name, plant, self._catch_up, name in scenario.driven_by("external"))
            for name, plant in field.plants.items()
            if name not in field.drivers
        ]
        topics.REVERSE_COMMAND.subscribe(self, lambda each: self._on_command(each, reverse=True))
        topics.COMMAND.subscribe(self, self._on_command)
        topics.DIAGNOSTICS.subscribe(self, self._on_diagnostics)
        topics.ESTOP.subscribe(self, self._on_estop)
        every(self, 1 / settings.state_rate, self._publish_states)
        if nominal := self._simulation.nominal:
            self._nominal = topics.NOMINAL_COMMAND.publisher(self)
            every(self, nominal.period / settings.time_scale, self._publish_nominal)
        every(self, TF_PERIOD, self._publish_poses)
        every(self, HEALTH_PERIOD, self._publish_health)

    def destroy_node(self) -> None:
        """Close the trace, and hand down the verdict."""
        try:
            verdict = msgspec.json.encode(self._simulation.referee.result())
            if self.context.ok():
                self._publish_health(verdict.decode())
                self._laps.deliver()
            self._simulation.close()
            if self._out:
                write_whole(self._out / VERDICT_FILE, msgspec.json.format(verdict) + b"\n")
        finally:
            super().destroy_node()

    def faults(self) -> list[str]:
        """What fails the race, in words."""
        return self._simulation.referee.result().faults

    def _catch_up(self) -> float:
        """Bring the clock and the race up to the present, and return the time (s)."""
        real_time = time.monotonic()
        elapsed, self._real_time = real_time - self._real_time, real_time
        if self._clock_publisher:
            elapsed = min(elapsed, LONGEST_CLOCK_STEP) * self._tunable.current().time_scale
            now = self._now + elapsed
            self._clock_publisher.publish(Clock(clock=stamps.to_stamp(now)))
        else:
            now = stamps.now(self)
            if self._sim_time:  # which is 0 until the first /clock arrives
                elapsed = now - self._now if self._now else 0.0
        self._now = now
        if self._racing and not self._simulation.finished:
            self._simulation.referee.headway.target_speed = (
                0.0 if self._stopped else self._target_speed
            )
            remaining = self._simulation.scenario.duration - self._simulation.time
            self._simulation.advance(min(elapsed, remaining))
            self._laps.publish(self._simulation.referee.timed_laps, now - self._simulation.time)
        return now

    def _on_command(self, message: DriveCommand, reverse: bool = False) -> None:
        self._catch_up()
        self._racing = True
        if not self._gear.accepts(stamps.to_seconds(message.header.stamp) or self._now, reverse):
            return
        command = messages.to_command(message)
        if math.isfinite(command.steering_angle):
            self._steering = command.steering_angle
        if self._stopped:
            self._simulation.stop(self._steering)
        else:
            self._simulation.send(command, reverse)

    def _on_estop(self, message: Bool) -> None:
        self._catch_up()
        before, self._stopped = self._stopped, message.data
        if self._stopped:
            self._simulation.stop(self._steering)
        if self._stopped != before:
            self._publish_health()

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        """A car whose target speed has been set to 0 is not stuck."""
        figures = figures_of(message, self.get_namespace(), CONTROLLER)
        with suppress(KeyError, ValueError):
            self._target_speed = float(figures["target_speed"])
        for twin in self._twins:
            twin.note(message)

    def _publish_states(self) -> None:
        """No controller is shown a car that would not answer it: each would learn from that."""
        self._catch_up()
        last, repeat_at = self._published
        if self._awaited() or (self._now == last and self._real_time < repeat_at):
            return
        self._published = self._now, self._real_time + REPEAT_PERIOD
        ego, opponents = self._simulation.observe()
        ego, *opponents = (
            car._replace(stamp=self._now - (ego.stamp - car.stamp)) for car in (ego, *opponents)
        )
        if self._sight and (sight := self._simulation.sight()):
            self._sight.publish(messages.sight_message(self._now, sight))
        self._opponents.publish(messages.cars_message(self._now, opponents))
        self._ego.publish(messages.car_message(ego))
        for twin in self._twins if self._racing else ():
            cars = [car._replace(stamp=self._now) for car in self._simulation.cars()]
            twin.publish(self._now, cars)
        if self._simulation.finished:
            raise SystemExit(0)

    def _publish_nominal(self) -> None:
        now, command = self._catch_up(), self._simulation.nominal_command()
        assert command
        self._nominal.publish(messages.nominal_message(now, command))

    def _awaited(self) -> list[str]:
        """Return the cars whose nodes hold up the start."""
        return [twin.name for twin in self._twins if not (self._racing or twin.ready)]

    def _publish_poses(self) -> None:
        if not self._tf.get_subscription_count():
            return
        header = stamps.to_header(self._now)
        transforms = [
            TransformStamped(
                header=header,
                child_frame_id=f"{self.get_namespace()}/{name}".lstrip("/"),
                transform=Transform(
                    translation=Vector3(x=x, y=y), rotation=stamps.to_quaternion(yaw)
                ),
            )
            for name, (x, y, yaw) in self._simulation.poses().items()
        ]
        self._tf.publish(TFMessage(transforms=transforms))

    def _publish_health(self, verdict: str = "") -> None:
        """The `verdict`, as JSON, comes with the last message."""
        referee = self._simulation.referee
        if verdict:
            level = DiagnosticStatus.ERROR if self.faults() else DiagnosticStatus.OK
            score = ", ".join(f"{name} {value}" for name, value in self._score().items())
            self._health.set(level, "the race is over", score)
        elif referee.contacts or referee.excursions:
            self._health.set(DiagnosticStatus.ERROR, "the ego has touched a car, a box or a wall")
        elif referee.headway.stuck:
            self._health.set(DiagnosticStatus.ERROR, "stuck", referee.headway.events[-1].words)
        elif awaited := self._awaited():
            self._health.set(DiagnosticStatus.OK, f"waiting for a controller in {awaited[0]}")
        elif self._stopped:
            self._health.set(DiagnosticStatus.WARN, "stopped by estop")
        else:
            self._health.set(DiagnosticStatus.OK, "racing" if self._racing else "at the start")
        race_time = self._simulation.time
        speed = round(self._simulation.states()[EGO].v_x, 3)
        start = {"start": self._now - race_time} if self._racing else {}
        end = {"verdict": verdict} if verdict else {}
        figures = {"time": race_time, "speed": speed, **self._score(), **self._scene()}
        self._health.publish({**start, **figures, "estop": self._stopped, **end})

    def _scene(self) -> dict[str, str]:
        """Return what a viewer cannot learn from the cars' topics, each as JSON."""
        simulation = self._simulation
        classification = simulation.referee.classification
        boxes = in_place(simulation.boxes, simulation.time)
        scene = {
            "obstacles": {box.name: [*box.pose, *box.size] for box in boxes},
            "grip_patches": [astuple(each) for each in simulation.scenario.plant.grip_patches],
            "retired": {each.car: each.cause for each in classification.retirements},
            "winner": classification.winner,
        }
        return {name: json.dumps(value) for name, value in scene.items()}

    def _score(self) -> dict[str, float]:
        referee = self._simulation.referee
        return {
            "laps": round(referee.laps, 2),
            "overtakes": len(referee.overtakes),
            "contacts": len(referee.contacts),
            "off_track": len(referee.excursions),
            "stuck": len(referee.headway.events),
        }


def main() -> int:
    """The `sim_node` executable."""
    return run_node(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
