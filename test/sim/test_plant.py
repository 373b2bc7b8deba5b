"""The plant against an integrator that shares no code with it, and its actuators."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from vehicle_model import Command, State, load_vehicle, save_vehicle
from vehicle_sim import Scenario, Simulation
from vehicle_sim.plant import Plant
from vehicle_sim.scenario import Brake, Opponent, PlantSettings, Start, Weave


def drive(simulation, command, seconds):
    for _ in range(round(seconds * 10)):
        simulation.send(command)
        simulation.advance(0.1)
    return simulation.states()[0]


def straight(speed, **plant):
    """The f1tenth car with 17 m of straight before it."""
    start, hidden = Start(s=1.0, speed=speed), PlantSettings(**plant)
    return Simulation(Scenario(track="speedway", vehicle="f1tenth", ego=start, plant=hidden))


def appendix(car, mass_scale, grip_scale, rear_arm):
    """The paper's appendix without its misprints, in the plane instead of in Frenet coordinates."""
    m, inertia = car.mass * mass_scale, car.yaw_inertia * mass_scale

    def force(tyre, slip):
        peak = 2 * tyre.D * mass_scale * grip_scale
        return peak * math.sin(tyre.C * math.atan(tyre.B / mass_scale * slip))

    def rates(_, state, a, delta):
        v_x, v_y, r, _, _, yaw = state
        front = force(car.front, delta - math.atan((v_y + car.l_f * r) / v_x))
        rear = force(car.rear, -math.atan((v_y - rear_arm * r) / v_x))
        return [
            a / mass_scale - front * math.sin(delta) / m + r * v_y,
            (front * math.cos(delta) + rear) / m - r * v_x,
            (car.l_f * front * math.cos(delta) - car.l_r * rear) / inertia,
            v_x * math.cos(yaw) - v_y * math.sin(yaw),
            v_x * math.sin(yaw) + v_y * math.cos(yaw),
            r,
        ]

    return rates


@pytest.mark.parametrize(("mass_scale", "grip_scale"), [(1.0, 1.0), (1.2, 0.8)])
def test_the_plant_follows_the_papers_equations(tmp_path, mass_scale, grip_scale):
    car = replace(load_vehicle("paper"), l_f=0.09, l_r=0.17, max_steering_rate=1000.0)
    save_vehicle(car, tmp_path / "car.yaml")
    simulation = Simulation(
        Scenario(
            vehicle=str(tmp_path / "car.yaml"),
            ego=Start(s=17.0, e_y=0.2, speed=1.0),
            plant=PlantSettings(mass_scale=mass_scale, grip_scale=grip_scale),
        )
    )
    start = [1.0, 0.0, 0.0, *simulation.poses()["ego"]]
    commands, states = [], []
    for step in range(80):
        ego = simulation.states()[0]
        steering = 0.3 * simulation.track.curvature(ego.s) - 0.6 * ego.e_y - 0.8 * ego.e_psi
        commands.append(Command(0.2 + 0.5 * math.sin(step / 4), np.clip(steering, -0.45, 0.45)))
        states.append([*drive(simulation, commands[-1], 0.1)[:3], *simulation.poses()["ego"][:2]])
    assert simulation.states()[0].s > simulation.track.length + 6, "past the seam and two bends"

    def largest_errors(rear_arm):
        rates, state, errors = appendix(car, mass_scale, grip_scale, rear_arm), start, []
        for command, simulated in zip(commands, states, strict=True):
            state = solve_ivp(rates, (0, 0.1), state, args=command, rtol=1e-9, atol=1e-9).y[:, -1]
            errors.append(abs(state[:5] - simulated))
        return np.max(errors, axis=0)

    errors = largest_errors(car.l_r)
    assert errors[:3].max() < 1e-4
    assert errors[3:].max() < 1e-3
    assert largest_errors(car.l_f)[3:].max() > 0.05, "the paper's misprint would show"


@pytest.mark.parametrize("vehicle", ["paper", "f1tenth"])
def test_a_braked_car_stays_at_rest_and_drives_off_again(vehicle):
    simulation = Simulation(Scenario(track="speedway", vehicle=vehicle, ego=Start(1.0, 0.0, 0.8)))
    speeds = [drive(simulation, Command(-1.0, 0.3), 0.1).v_x for _ in range(15)]
    stopped = simulation.states()[0]
    assert min(speeds) == speeds[-1] == 0.0
    for steering in (0.4, -0.4):
        assert drive(simulation, Command(-1.0, steering), 1.0) == pytest.approx(stopped, abs=1e-9)
    assert drive(simulation, Command(1.0, 0.0), 0.5).v_x == pytest.approx(0.5, abs=0.01)


def test_inputs_are_limited(tmp_path):
    scenario = Scenario(track="speedway", vehicle="f1tenth", ego=Start(s=1.0, speed=0.0))
    with Simulation(scenario, tmp_path / "trace.csv") as simulation:
        drive(simulation, Command(100.0, 2.0), 0.2)
    trace = np.genfromtxt(tmp_path / "trace.csv", delimiter=",", names=True)
    assert trace["accel"][1:] == pytest.approx(9.51)
    assert trace["steer"] == pytest.approx(np.minimum(3.2 * trace["t"], 0.4189), abs=1e-6)


def test_a_command_acts_after_the_delay():
    simulation = straight(1.0, delay=0.137)
    assert drive(simulation, Command(2.0, 0.0), 0.1).v_x == 1.0
    assert drive(simulation, Command(2.0, 0.0), 0.4).v_x == pytest.approx(1 + 2 * (0.5 - 0.137))


def test_a_heavier_car_gains_less_speed():
    assert drive(straight(0.0, mass_scale=1.25), Command(1.0, 0.0), 1.0).v_x == pytest.approx(0.8)


@pytest.mark.parametrize("garbage", [None, Command(math.nan, 0.0), Command(1.0, math.inf)])
def test_the_car_brakes_when_commands_stop(garbage):
    simulation = straight(2.0)
    simulation.send(Command(1.0, 0.0))
    simulation.advance(0.3)
    assert simulation.states()[0].v_x == pytest.approx(2.3)
    if garbage:
        simulation.send(garbage)
    simulation.advance(0.1)
    assert 2.3 - 0.951 < simulation.states()[0].v_x < 2.3 - 0.65
    simulation.advance(1.0)
    assert simulation.states()[0].v_x == 0.0


def test_the_way_time_is_divided_changes_nothing():
    whole, pieces = straight(2.0, delay=0.05), straight(2.0, delay=0.05)
    for simulation, parts in ((whole, 1), (pieces, 7)):
        for step in range(5):
            simulation.send(Command(1.0, 0.02 * step))
            for _ in range(parts):
                simulation.advance(0.25 / parts)
    assert whole.time == pieces.time == 1.25
    assert whole.states() == pieces.states()


@pytest.mark.parametrize("steering", [-0.15, 0.0, 0.1])
@pytest.mark.parametrize(("track", "vehicle"), [("l_shape", "paper"), ("switchback", "f1tenth")])
def test_a_car_that_leaves_the_track_ends_beside_it(track, vehicle, steering):
    simulation = Simulation(Scenario(track=track, vehicle=vehicle, ego=Start(s=1.0, speed=4.0)))
    ego = drive(simulation, Command(9.0, steering), 8.0)
    assert simulation.crashed and simulation.finished
    assert simulation.referee.result().off_track >= 1
    assert np.isfinite(ego).all() and ego.v_x == 0.0 and abs(ego.e_y) < 4.0


def test_a_car_that_turns_circles_keeps_its_heading_error_wrapped():
    simulation = Simulation(Scenario(ego=Start(s=1.0, speed=4.0)))
    errors = [drive(simulation, Command(1.0, 0.4), 0.1).e_psi for _ in range(60)]
    assert -math.pi <= min(errors) < -2.5 and 2.5 < max(errors) < math.pi


def test_opponents_follow_their_script():
    car = Opponent(s=4.0, e_y=0.1, speed=0.5, brake=Brake(2.0, 0.25), weave=Weave(0.2, 4.0))
    simulation = Simulation(Scenario(ego=Start(speed=0.0), opponents=(car,)))
    for seconds, s, e_y in ((1.0, 4.5, 0.3), (2.0, 5.375, -0.1), (3.0, 5.5, 0.1)):
        simulation.advance(seconds)
        state = simulation.states()[1]
        assert (state.s, state.e_y, state.e_psi) == pytest.approx((s, e_y, 0.0))
    assert state.v_x == 0.0


def test_an_opponents_velocities_are_those_of_its_pose():
    car = Opponent(s=2.0, e_y=0.5, speed=1.0, brake=Brake(0.1, 0.5), weave=Weave(0.2, 3.0))
    simulation = Simulation(Scenario(opponents=(car,)))
    simulation.advance(0.5)
    before = np.array(simulation.poses()["opponent_1"])
    simulation.advance(0.05)
    seen, (_, _, yaw) = simulation.observe()[1][0].state, simulation.poses()["opponent_1"]
    simulation.advance(0.05)
    d_x, d_y, d_yaw = (simulation.poses()["opponent_1"] - before) / 0.1
    body = complex(d_x, d_y) * np.exp(-1j * yaw)
    assert (seen.v_x, seen.v_y, seen.yaw_rate) == pytest.approx(
        (body.real, body.imag, d_yaw), abs=3e-3
    )
    assert seen.v_x < 0.5, "the inside of the bend is shorter"


def test_noise_is_seeded_and_touches_only_positions():
    def errors(seed):
        plant = PlantSettings(position_noise=0.02)
        simulation = Simulation(Scenario(seed=seed, plant=plant, opponents=(Opponent(s=3.0),)))
        seen = [simulation.observe() for _ in range(1000)]
        return np.array([[ego.state, cars[0].state] for ego, cars in seen]) - simulation.states()

    first = errors(1)
    assert first.std(axis=0) == pytest.approx(np.array([[0, 0, 0, 0, 0.02, 0.02]] * 2), rel=0.1)
    assert np.array_equal(first, errors(1))
    assert not np.array_equal(first, errors(2))


def yaw_gain(vehicle, acceleration, speed):
    """The path's curvature for each radian of steering, as the speed passes 5 m/s."""
    start = Start(s=1.0, speed=speed)
    simulation = Simulation(Scenario(track="speedway", vehicle=vehicle, ego=start))
    ego = drive(simulation, Command(acceleration, 0.02), 0.4)
    assert ego.v_x == pytest.approx(5.0, abs=0.05)
    return ego.yaw_rate / ego.v_x / 0.02


def test_braking_makes_the_car_oversteer_and_driving_understeer(tmp_path):
    braking, coasting, driving = (yaw_gain("f1tenth", a, 5.0 - 0.4 * a) for a in (-4.0, 0.0, 4.0))
    assert braking > 1.3 * coasting and driving < 0.85 * coasting
    flat = replace(load_vehicle("f1tenth"), cog_height=0.0, friction_ellipse=False)
    save_vehicle(flat, tmp_path / "flat.yaml")
    assert yaw_gain(str(tmp_path / "flat.yaml"), -4.0, 6.6) == pytest.approx(coasting, rel=0.1)


def test_the_tyres_limit_braking():
    ego = drive(straight(5.0, grip_scale=0.5), Command(-9.51, 0.0), 0.5)
    assert ego.v_x == pytest.approx(5.0 - 0.5 * 0.98 * 0.5 * 1.0489 * 9.81, abs=0.01)


def test_a_steering_offset_turns_the_car_until_it_is_steered_against():
    assert drive(straight(1.0, steering_offset=0.05), Command(), 1.0).e_psi == pytest.approx(
        0.05 / 0.33, rel=0.05
    )
    assert abs(drive(straight(1.0, steering_offset=0.05), Command(0.0, -0.05), 1.0).e_psi) < 0.002


def test_in_reverse_it_brakes_first_and_then_backs_up_along_its_turning_circle():
    simulation, speeds = straight(0.5), []
    for acceleration in [1.0] * 10 + [0.0] * 5:
        simulation.send(Command(acceleration, 0.2), reverse=True)
        simulation.advance(0.1)
        speeds.append(simulation.states()[0].v_x)
    assert speeds[:10] == pytest.approx(np.linspace(0.4, -0.5, 10), abs=0.02)
    ego = simulation.states()[0]
    assert ego.yaw_rate / ego.v_x == pytest.approx(math.tan(0.2) / 0.33, rel=0.03)
    assert drive(simulation, Command(-1.0, 0.2), 1.0).v_x == 0.0


@pytest.mark.parametrize("speed", [5.0, 8.0, 12.0])
@pytest.mark.parametrize("asked", [False, True])
def test_a_stop_in_a_fast_bend_does_not_spin_the_car(speed, asked):
    car, track = load_vehicle("f1tenth"), Scenario(track="speedway").load_track()
    plant = Plant(track, car, PlantSettings(), State(v_x=speed))
    steering = 6.5 * (car.wheelbase / speed**2 + 0.003)
    for _ in range(6):
        plant.send(Command(0.0, steering))
        plant.advance(100)
    if asked:
        plant.stop(steering)
    v_x, v_y, yaw_rate = np.vstack([plant.advance(100) for _ in range(50)]).T[:3]
    assert v_x[0] * yaw_rate[0] > 5.0 and v_x[-1] == 0
    assert np.all(abs(v_y) <= 0.25 * v_x + 0.01)
