"""The report of a bag of real ROS messages."""

import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from racing_tools.cli import main
from racing_tools.recording.writer import BagWriter
from racing_tools.report.events import EventKind
from racing_tools.report.recorded import read_recorded
from track_description import load_track
from vehicle_model import Car, Command, State
from vehicle_model.ros.course import CourseParameters

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.serialization import serialize_message

from racing_common.ros import stamps
from racing_msgs.msg import FrenetPath, Intervention, Plan
from racing_tools.recording.definitions import definition
from vehicle_model.ros import messages

LAP = load_track("l_shape").length
EPOCH = 1.7e9


def record(folder, course=None, name="parked"):
    """At 1 m/s over the lap's seam, into a parked car that is out of view from 1 to 2 s."""
    bag = BagWriter(folder)
    if course:
        bag.add_course(course)
    for tick in range(200):
        t, s = EPOCH + tick / 50, math.nan if tick == 20 else (tick / 50 - 1.0) % LAP
        others = [] if 50 <= tick < 100 else [Car(name, t, State(s=1.2), 0.4, 0.2)]
        plan = Plan(header=stamps.to_header(t), status="solved", gamma=0.2, barriers=[1.0])
        plan.prediction = FrenetPath(s=[s, s + 1], e_y=[0.0, 0.0])
        for topic, message in {
            "/ego/state": messages.car_message(Car("ego", t, State(v_x=1.0, s=s), 0.4, 0.2)),
            "/opponents": messages.cars_message(t, others),
            "/command": messages.command_message(t, Command(0.25, 0.1)),
            "/plan": plan,
        }.items():
            if tick == 0:
                kind = f"racing_msgs/msg/{type(message).__name__}"
                bag.add_topic(topic, kind, definition(kind), reliable=True, latched=False)
            if topic == "/ego/state" or tick % 5 == 0:
                bag.write(topic, serialize_message(message))
        if tick % 50 == 0:
            bag.flush()
    bag.close()
    return folder


def test_a_bag_becomes_a_run(tmp_path):
    run = read_recorded(record(tmp_path / "bag", CourseParameters()))
    (parked,) = run.opponents
    np.testing.assert_allclose(run.ego.s, LAP - 1.0 + run.ego.t, atol=1e-5)
    assert [parked.in_view(t) for t in (0.9, 1.7, 2.1)] == [True, False, True]
    assert run.clearance[0] == pytest.approx(1.8, abs=0.02)
    assert np.isfinite(run.clearance[run.ego.t > 2.1]).all()
    assert np.isinf(run.clearance[(run.ego.t > 1.5) & (run.ego.t < 1.9)]).all()
    assert [(event.kind, event.text) for event in run.events] == [
        (EventKind.CONTACT, "Contact with parked")
    ]
    assert set(run.inputs.acceleration) == {0.25}
    assert set(run.column("gamma")) == {0.2}


def test_a_bag_holds_its_map_and_the_way_that_it_was_driven(tmp_path):
    radius = np.hypot(*np.mgrid[-100:100, -100:100])
    Image.fromarray(abs(radius - 70) < 20).save(tmp_path / "ring.png")
    path = tmp_path / "ring.yaml"
    path.write_text(f"image: {tmp_path}/ring.png\nresolution: 0.05\norigin: [-5, -5, 0]\n")
    course = CourseParameters(str(path), track_start=(0.0, 3.5, 0.0), track_reverse=True)
    bag = record(tmp_path / "bag", course)
    for file in tmp_path.glob("ring.*"):
        file.unlink()
    x, y, yaw = read_recorded(bag).track.to_cartesian(0.0)
    assert (x, y, math.cos(yaw)) == pytest.approx((0, 3.5, -1), abs=0.1)


@pytest.mark.slow
def test_a_bag_without_its_track_needs_it_named_and_overlays_a_run(folder, capsys):
    record(Path("bag"))
    assert main(["report", "bag"]) == 2
    assert "name it with --track" in capsys.readouterr().err
    assert main(["report", "bag", "story", "--track", "l_shape"]) == 0
    assert Path("comparison/report.html").exists()


@pytest.mark.slow
def test_a_bag_that_was_cut_short_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data = next(record(Path("bag"), CourseParameters()).glob("*.mcap")).read_bytes()
    Path("cut.mcap").write_bytes(data[: 2 * len(data) // 3])
    assert main(["report", "cut.mcap"]) == 0
    assert "cut short" in capsys.readouterr().out
    assert Path("cut-report/race.png").exists()


def test_an_obstacle_of_the_simulator_is_drawn_as_one(tmp_path):
    record(tmp_path / "bag", CourseParameters(), name="obstacle_1")
    run = read_recorded(tmp_path / "bag")
    (box,) = run.obstacles
    assert (box.size, box.until, run.opponents) == ((0.4, 0.2), math.inf, [])
    assert box.pose == pytest.approx(run.track.to_cartesian(1.2))
    assert "Contact with obstacle_1" in [event.text for event in run.events]


def test_a_bag_has_its_laps_stops_and_interventions(tmp_path):
    bag = BagWriter(tmp_path)
    bag.add_course(CourseParameters())
    for tick in range(100):
        t, s = EPOCH + tick / 10, tick / 2 % LAP
        header, estop = stamps.to_header(t), "stopped by estop" if 20 <= tick < 30 else "racing"
        ego = Car("ego", t, State(v_x=5.0, yaw_rate=1.0, s=s), 0.4, 0.2)
        statuses = [("/car/vehicle_sim", estop), ("/other/vehicle_sim", "stopped by estop")]
        change = {"cause": "wall", "size": 0.5} if 50 <= tick < 55 else {}
        sent = [
            ("/car/ego/state", messages.car_message(ego)),
            ("/car/intervention", Intervention(header=header, s=s, **change)),
        ]
        for name, text in statuses[::-1]:  # Both have one stamp.
            status = DiagnosticStatus(name=name, message=text)
            sent.append(("/diagnostics", DiagnosticArray(header=header, status=[status])))
        for topic, message in dict(sent).items() if tick == 0 else ():
            kind = f"{type(message).__module__.split('.')[0]}/msg/{type(message).__name__}"
            bag.add_topic(topic, kind, definition(kind), reliable=True, latched=False)
        for topic, message in sent:
            bag.write(topic, serialize_message(message))
    bag.close()
    run = read_recorded(tmp_path)
    assert [(round(event.t, 2), round(event.end, 2), event.text) for event in run.events] == [
        (2.0, 3.0, "Stopped by estop"),
        (3.85, 3.85, f"Lap 1 in {LAP / 5:.2f} s"),
        (5.0, 5.4, f"Intervention: wall, 50% (+0.0 m/s², +0.00 rad) at s = {25 - LAP:.1f} m"),
        (7.69, 7.69, f"Lap 2 in {LAP / 5:.2f} s"),
    ]
    assert run.grip == pytest.approx(5.0 / run.vehicle.peak_acceleration, rel=1e-3)
