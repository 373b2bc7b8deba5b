"""The real driver and controller race a car that shares no code with them, through faults."""

import json
import math
import signal
import sys

import numpy as np
import psutil
import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from driver.bench import short_lap
from driver.commonroad_car import REAR_AXLE
from driver.spinning_lidar import LASER, RPLIDAR
from driver.world import NO_DEADLINE, STEP, World
from nav_msgs.msg import Odometry
from rosbags.highlevel import AnyReader
from std_msgs.msg import Bool

from mpc_cbf_controller.stack import DRIVER
from racing_common.ros.stamps import to_seconds
from racing_msgs.msg import DriveCommand, FrenetState
from racing_tools.bag import read_bag
from racing_tools.cli import INTERRUPTED, main
from vehicle_sim.headway import STANDING_TIME

pytestmark = pytest.mark.own_clock

OPPONENT = [5.0, 0.0, 1.0]  # s, e_y and speed: it is caught at the entry of the chicane.
MPC_CBF = (sys.executable, "-m", "racing_tools.cli")


@pytest.fixture
def new_world(graph, tmp_path):
    worlds = []
    yield lambda *given, **car: worlds.append(World(graph, tmp_path, *given, **car)) or worlds[-1]
    for world in worlds:
        world.driver.kill()  # Else it would wait to brake, on a clock that no longer runs.


@pytest.fixture
def starting(new_world):
    """A race in which the car is about to set off."""
    world = new_world([OPPONENT])
    world.fork_driver()
    world.start_controller()
    world.connect()
    return world


@pytest.fixture
def overtaking(starting):
    """A race at the moment when the car draws alongside."""
    draw_alongside(starting)
    return starting


def draw_alongside(world):
    world.run_until(lambda: world.lead > -0.5 and world.speed > 0.5, "drawing alongside")


def assert_stops(world, cause):
    """Braking starts within 0.3 s of now, never lets up, and ends with exactly 0."""
    start = world.now
    world.run(0.3)
    speed = world.speed
    world.run(1.2)
    speeds = [speed for _, speed in world.speeds_since(start + 0.3 - STEP / 2)]
    assert speeds[0] < speed - 0.1 or speeds[0] == 0.0
    assert np.diff(speeds).max() <= 0.0
    assert speeds[-1] == 0.0
    assert world.speed < 0.01
    world.graph.wait(lambda: cause in world.status(DRIVER).message, f"diagnostics to say {cause}")


def assert_a_signal_stops_the_car(world, number, status):
    """The driver needs the clock to brake by, and then falls silent."""
    assert world.drives[-1].drive.speed > 0.0
    world.controller = None if world.controller is world.driver else world.controller
    world.driver.send_signal(number)
    world.graph.wait(lambda: world.step() or world.drives[-1].drive.speed == 0.0, "a stop")
    assert world.driver.wait(60) == status
    world.run(0.5)
    assert world.drives[-1].drive.speed == 0.0
    assert world.speed < 0.01


def assert_finishes_the_overtake(world):
    world.run_until(lambda: world.lead > 1.0 and world.speed > 2.0, "the overtake")
    assert_clean(world.verdict())


def assert_clean(verdict, overtakes=1):
    assert (verdict["contacts"], verdict["off_track"], verdict["overtakes"]) == (0, 0, overtakes)


def launch(graph, tmp_path, config, kind, opponents, driver=(), controller=()):
    """A world whose nodes come from `mpc-cbf launch`, with one of the files in config/."""
    track = short_lap(tmp_path)
    world = World(graph, tmp_path, opponents, kind, str(track), static_tf=kind == "vesc")
    scenario = tmp_path / "race.yaml"
    scenario.write_text(f"track: {track}\nduration: 3600\n")
    parameters, copy = yaml.safe_load(config.read_text()), tmp_path / config.name
    parameters["/**/mpc_cbf_controller"]["ros__parameters"].update(controller, **NO_DEADLINE)
    parameters["/**/vehicle_driver"]["ros__parameters"].update(driver)
    parameters["/**/race_markers"] = {"ros__parameters": {"marker_rate": 1.0}}  # Nobody watches.
    copy.write_text(yaml.safe_dump(parameters))
    options = ["--driver", "ackermann", "--params-file", copy, "--use-sim-time"]
    process = graph.start(*MPC_CBF, "launch", scenario, *options, "--out", tmp_path / "run")
    world.driver = world.controller = process
    world.connect()
    return world


def start_recorder(graph, tmp_path):
    recorder = graph.start(*MPC_CBF, "record", "--out", tmp_path / "bag")
    graph.wait(lambda: "race_recorder" in graph.node.get_node_names(), "the recorder")
    return recorder


def recorded_topics(folder):
    with AnyReader([folder]) as reader:
        return {each.topic for each in reader.connections if each.msgcount}


def test_a_lap_at_3_m_s_with_an_overtake_on_the_gym_s_topics_is_clean_and_recorded(
    graph, tmp_path, pytestconfig
):
    recorder = start_recorder(graph, tmp_path)
    config = pytestconfig.rootpath / "config/f1tenth_gym.yaml"
    world = launch(graph, tmp_path, config, "gym", [OPPONENT])
    world.run_until(lambda: world.places[0] > world.track.length / 2, "half a lap", limit=40.0)
    world.run_until(lambda: 0.5 < world.places[0] < 5.0, "the lap", limit=40.0)

    verdict = world.verdict()
    assert_clean(verdict)
    assert verdict["laps"] > 1.0
    assert np.median([line["speed"] for line in world.truth]) == pytest.approx(3.0, abs=0.15)
    stamps = [t for t, _ in world.speeds_since(world.now - 10.0)]
    assert np.mean(np.diff(stamps)) == pytest.approx(1 / 50, rel=0.02)
    assert {each.drive.acceleration for each in world.drives} == {0.0}

    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(60) == 0
    bag = read_bag(tmp_path / "bag")
    assert bag.track.name == world.track.name
    assert bag.ego[-1].state.s > 0.9 * world.track.length
    assert bag.opponents[-1][0].name == "rival_0"
    assert len(bag.plans) > 10 * world.track.length / 3.5
    assert {"/ego_racecar/odom", "/ego_racecar/opp_odom"} <= recorded_topics(tmp_path / "bag")


def test_the_car_s_file_waits_for_estop_drives_by_a_localiser_and_ctrl_c_stops_it(
    graph, tmp_path, pytestconfig
):
    recorder = start_recorder(graph, tmp_path)
    world = launch(graph, tmp_path, pytestconfig.rootpath / "config/f1tenth.yaml", "vesc", [])
    launcher = world.driver
    world.run(STANDING_TIME + 1.5)
    graph.wait(lambda: "laps 0  stopped: estop" in graph.output(launcher), "the status line")
    assert {speed for _, speed in world.speeds_since(0.0)} == {0.0}
    graph.wait(lambda: world.estop.get_subscription_count() >= 3, "both nodes to read estop")
    world.estop.publish(Bool(data=False))
    world.run_until(lambda: world.places[0] > 3.0 and world.speed > 0.5, "setting off")
    assert world.speed == pytest.approx(1.0, abs=0.1)
    assert_a_signal_stops_the_car(world, signal.SIGINT, status=INTERRUPTED)
    assert_clean(world.verdict(), overtakes=0)
    assert json.loads((tmp_path / "run/summary.json").read_text())["stuck"] == 0

    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(60) == 0
    read = {"/scan", "/joy", "/odom", "/pf/pose/odom", "/tf_static", "/estop", "/command"}
    assert read <= recorded_topics(tmp_path / "bag")
    assert main(["report", str(tmp_path / "bag"), "--out", str(tmp_path / "report")]) == 0


def test_a_car_on_amcl_s_chain_laps_from_rest_and_is_stopped_when_its_driver_is_killed(
    graph, tmp_path, pytestconfig
):
    driver = {"pose_type": "TF", "scan_topic": "", "start_stopped": False, "max_speed": 5.0}
    config, odometry = pytestconfig.rootpath / "config/f1tenth.yaml", graph.listen(Odometry, "odom")
    world = launch(graph, tmp_path, config, "amcl", [], driver, {"target_speed": 3.5})
    start = world.now
    world.run_until(lambda: world.places[0] > world.track.length / 2, "a half")
    world.run_until(lambda: 0.5 < world.places[0] < 5.0, "the lap")

    verdict = world.verdict()
    assert_clean(verdict, overtakes=0)
    assert verdict["laps"] > 1.0
    assert min(speed for _, speed in world.speeds_since(start + 2.0)) > 1.0
    drifted = odometry[-1].pose.pose.position
    assert math.hypot(drifted.x - world.places[0], drifted.y) > 2.0

    launcher = world.driver
    children = psutil.Process(launcher.pid).children()
    next(each for each in children if DRIVER.module in each.cmdline()).kill()
    world.driver = world.controller = None
    world.run(0.3)
    graph.wait(lambda: world.drives[-1].drive.speed == 0.0, "the backstop")
    world.run(1.7)
    assert launcher.wait(60) == 1
    assert world.speed < 0.01
    assert_clean(world.verdict(), overtakes=0)


@pytest.mark.parametrize("chain", ["direct", "cartographer"])
def test_it_laps_on_map_to_base_link_and_on_an_odom_that_is_not_the_odometry_s(
    new_world, tmp_path, chain
):
    world = new_world([], chain, str(short_lap(tmp_path, scale=0.6)))
    world.fork_driver(pose_type="TF", centre_offset=REAR_AXLE)
    world.start_controller(target_speed=4.0)
    world.connect()
    world.run_until(lambda: world.track.length / 2 < world.places[0] < 20.0, "a half")
    moving = world.now
    world.run_until(lambda: 0.5 < world.places[0] < 5.0, "the lap")
    verdict = world.verdict()
    assert_clean(verdict, overtakes=0)
    assert verdict["laps"] > 1.0
    assert min(speed for _, speed in world.speeds_since(moving)) > 1.0


def before_a_parked_car(new_world, lidar, static_tf=False, **driver):
    car = {"lidar": json.dumps(lidar), "static_tf": static_tf}
    world = new_world([[5.0, 0.1, 0.0]], "scans", **car)
    world.fork_driver(scan_topic="scan", scan_offset=LASER - REAR_AXLE, **driver)
    world.start_controller()
    return world


@pytest.mark.parametrize(
    ("lidar", "options"),
    [
        ({"beams": 541, "rate": 12.5, "yaw": math.pi, "span": 6.27}, {"static_tf": True}),
        ({"beams": 541, "rate": 12.5, "upside_down": True}, {"scan_upside_down": True}),
        ({**RPLIDAR, "yaw": math.pi, "upside_down": True}, {"static_tf": True}),
    ],
    ids=["turned", "upside down", "both at 7 Hz"],
)
def test_it_passes_a_parked_car_whatever_the_lidar(new_world, lidar, options):
    world = before_a_parked_car(new_world, lidar, **options)
    world.connect()
    world.run_until(lambda: world.speed > 0.5, "setting off")
    moving = world.now
    world.run_until(lambda: world.lead > 1.0, "the pass", limit=5.0)
    assert_clean(world.verdict())
    assert min(speed for _, speed in world.speeds_since(moving)) > 0.5


def test_with_a_turned_lidar_and_no_tf_it_stands_and_says_why(graph, new_world):
    world = before_a_parked_car(new_world, {**RPLIDAR, "yaw": math.pi})
    world.connect("stopped: scan does not fit the walls")
    world.run(0.6)
    assert world.commands and {speed for _, speed in world.speeds_since(0.0)} == {0.0}
    graph.wait(lambda: "fits upright at a yaw of 3.14" in graph.output(world.driver), "the log")
    assert_clean(world.verdict(), overtakes=0)


def test_a_planner_s_safe_messages_pass_unchanged_and_its_faults_are_guarded(graph, new_world):
    world = new_world([[6.0, 0.0, 0.0]], s=-3.0)
    world.fork_driver(nominal_topic="my/drive")
    world.start_controller(preset="filter", target_speed=100.0)
    planner, step, sent = graph.publisher(AckermannDriveStamped, "my/drive"), world.step, []
    world.wish = 0.0

    def plan_and_step(**options):
        """Straight at the parked car. The steering's last digits tell the messages apart."""
        if world.wish is not None:
            sent.append(tuple(np.float32([world.wish, 1e-6 * len(sent)]).tolist()))
            drive = AckermannDrive(speed=sent[-1][0], steering_angle=sent[-1][1])
            planner.publish(AckermannDriveStamped(drive=drive))
        step(**options)

    def has_gone_out():
        return sent[-1] in [(m.drive.speed, m.drive.steering_angle) for m in world.drives[-5:]]

    world.step = plan_and_step
    world.connect()
    for wish in None, math.nan:
        for speed in np.linspace(0.0, 2.0, 40):
            world.wish = speed
            world.step()
        for _ in range(10):
            world.step()
            graph.wait(has_gone_out, "the planner's own message")
        world.wish = wish
        world.run(0.9)
        assert world.drives[-1].drive.speed == 0.0 and world.speed < 0.01
        assert world.status(DRIVER).message == "driving"  # The stop was the filter's.
    world.wish = 3.0
    world.run_until(lambda: world.lead > 0.6, "the way round the parked car", limit=6.0)
    assert_clean(world.verdict())


def test_the_controller_is_killed_in_mid_overtake(overtaking):
    world = overtaking
    world.controller.kill()
    world.controller.wait()
    assert_stops(world, "nothing new on command")
    world.start_controller()
    world.connect()
    assert_finishes_the_overtake(world)


@pytest.mark.parametrize(
    ("fault", "cause"), [("cut", "nothing new on odom"), ("nan", "odom holds NaN")]
)
def test_the_odometry_fails_in_mid_overtake(overtaking, fault, cause):
    world = overtaking
    reckoned = world.graph.listen(FrenetState, "ego/reckoned")
    world.run(0.1)
    world.fault(fault)
    assert_stops(world, cause)
    assert reckoned or fault == "nan"
    world.fault("none")
    assert_finishes_the_overtake(world)
    assert world.graph.output(world.driver).count(f"stopped: {cause}") == 1


def test_nan_commands_arrive_among_the_controller_s(overtaking):
    world = overtaking
    second = world.graph.publisher(DriveCommand, "command", subscribers=2)
    step = world.step

    def step_with_nan():
        second.publish(DriveCommand(acceleration=math.nan))
        step()

    world.step = step_with_nan
    assert_stops(world, "command holds NaN")
    world.step = step
    assert_finishes_the_overtake(world)


def test_estop_is_pressed_in_mid_overtake_and_released(overtaking):
    world = overtaking
    world.graph.wait(lambda: world.estop.get_subscription_count() >= 3, "both nodes to read estop")
    world.estop.publish(Bool(data=True))
    assert_stops(world, "estop")
    world.estop.publish(Bool(data=False))
    assert_finishes_the_overtake(world)


def test_with_30_percent_of_the_states_dropped_the_car_drives_on(starting):
    world = starting
    world.fault("drop")
    odometry = world.graph.listen(Odometry, "odom")
    assert_finishes_the_overtake(world)
    intervals = np.diff([to_seconds(each.header.stamp) for each in odometry])
    assert 1 - STEP / intervals.mean() == pytest.approx(0.3, abs=0.1)


def test_sigterm_stops_the_car_before_the_driver_exits_and_a_new_driver_resumes(new_world):
    world = new_world([OPPONENT])
    world.start_driver()
    world.start_controller()
    world.connect()
    draw_alongside(world)
    assert_a_signal_stops_the_car(world, signal.SIGTERM, status=0)
    world.fork_driver()
    world.connect()
    assert_finishes_the_overtake(world)
