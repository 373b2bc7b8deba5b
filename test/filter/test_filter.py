"""The `filter` preset through its public names, in closed loop."""

import math
import random
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import yaml
from filter.loop import SETTINGS, TRACK, VEHICLE, causes, drive, pursuit

import vehicle_model
from mpc_cbf_controller.racing import Cause, Settings, make_controller
from racing_common import InputError
from racing_common.fields import updated
from vehicle_model import Car, Command, Sight, State
from vehicle_sim.scenario import Obstacle, Opponent, PlantSettings

BOX = (Obstacle(s=7.0),)
BARRICADE = (Obstacle(s=9.0, size=(0.35, 2.0)),)


def ego(t=0.0, **state):
    return Car("ego", t, State(**state), VEHICLE.length, VEHICLE.width)


def test_a_safe_command_passes_bit_for_bit_with_no_solve(guard):
    ticks = drive(guard, pursuit(3.0, e_y=0.5), 3.0, rate=50, obstacles=(Obstacle(7.0, -0.3),))
    assert ticks[-1].state.s > 8.0
    for tick in ticks:
        assert tick.decision.command == tick.nominal
        assert not (tick.decision.intervention or tick.decision.solve_time)
        assert tick.decision.intervention.size == 0.0


@pytest.mark.parametrize(("speed", "rate"), [(0.8, 10), (0.8, 25), (3.0, 50), (6.0, 25)])
def test_it_steers_round_a_box_and_hands_back_without_chatter(guard, speed, rate):
    start = 7.0 - max(2.5, 1.5 * speed)
    seconds = (10.0 - start) / speed + 0.5
    ticks = drive(guard, pursuit(speed), seconds, rate=rate, speed=speed, s=start, obstacles=BOX)
    assert ticks[-1].state.s > 9.0 and min(tick.state.v_x for tick in ticks) > speed / 2
    assert not ticks[0].cause and not ticks[-1].cause

    changed = [tick for tick in ticks if tick.cause]
    first = changed[0].decision.intervention
    assert (first.cause, first.rival) == (Cause.CAR, "obstacle_1")
    assert sum(not before.cause and bool(after.cause) for before, after in pairwise(ticks)) <= 2
    for tick in changed:
        done = tick.decision.intervention
        assert np.add(done.nominal, done.change) == pytest.approx(tick.decision.command)
        assert 0.0 < done.size <= 1.0
    solves = [tick.t for tick in ticks if tick.decision.solve_time]
    assert np.diff(solves).min() > 0.75 / SETTINGS.rate


def test_a_smaller_gamma_steps_in_earlier_and_is_live(guard):
    places = []
    for gamma in 0.1, 0.3, 1.0:
        guard.settings = replace(SETTINGS, gamma=gamma)
        ticks = drive(guard, pursuit(4.0), 3.5, speed=4.0, obstacles=BARRICADE)
        places.append(next(tick.state.s for tick in ticks if tick.cause))
        assert ticks[-1].state.v_x < 0.5
    assert np.diff(places).min() > 0.3


def test_mpc_dc_ignores_gamma():
    guard, runs = make_controller(TRACK, VEHICLE, replace(SETTINGS, method="mpc_dc")), []
    for gamma in 0.1, 1.0:
        guard.settings = replace(guard.settings, gamma=gamma)
        ticks = drive(guard, pursuit(4.0), 1.5, s=1.5, speed=4.0, obstacles=BOX)
        runs.append([tick.decision.command for tick in ticks])
        assert causes(ticks)
    assert runs[0] == runs[1]


def test_where_braking_is_enough_the_steering_stays_the_planners(guard):
    ticks = drive(guard, pursuit(4.0, e_y=0.3), 1.8, speed=4.0, obstacles=BARRICADE)
    changes = np.array([tick.decision.intervention.change for tick in ticks if tick.cause])
    assert changes[:, 0].min() < -3.0 and abs(changes[:, 1]).max() < 0.04


def test_a_planner_that_stops_by_itself_may_stop_close_to_a_box(guard):
    def plan(t, x):
        return Command(-(x.v_x**2) / (2 * max(6.2 - x.s, 0.01)) if x.v_x > 0.05 else -1.0, 0.0)

    ticks = drive(guard, plan, 3.5, s=3.5, obstacles=BOX)
    assert ticks[-1].state.s > 6.1 and not causes(ticks)


def test_it_does_not_run_into_a_slow_car(guard):
    slow = (Opponent(s=3.0, speed=0.7),)
    assert "car" in causes(drive(guard, pursuit(6.0), 3.0, opponents=slow))


def test_it_takes_a_corner_that_the_planner_is_too_fast_for(guard):
    corner = next(s for s in TRACK.s if abs(TRACK.curvature(s)) > 0.1)
    ticks = drive(guard, pursuit(15.0), 3.5, speed=6.0, s=corner - 8.0)
    assert causes(ticks) and causes(ticks) <= {"wall", "grip"}
    assert ticks[-1].state.s > corner + 6.0


@pytest.mark.parametrize(("seed", "rate", "hold"), [(0, 50, 0.02), (1, 50, 0.5), (2, 10, 1.5)])
def test_random_steering_at_full_throttle_touches_nothing(guard, seed, rate, hold):
    def plan(t, x):
        wheel = random.Random(1000 * seed + int(t / hold)).uniform(-1.0, 1.0)
        return Command(VEHICLE.max_acceleration, wheel * VEHICLE.max_steering)

    ticks = drive(guard, plan, 4.0, rate=rate, plant=PlantSettings(position_noise=0.01))
    assert "wall" in causes(ticks) and ticks[-1].state.s > 8.0


@pytest.mark.parametrize(
    ("failure", "cause"),
    [(None, "silence"), (Command(math.nan, 0.0), "invalid"), (Command(1.0, math.inf), "invalid")],
)
def test_a_failed_planner_gets_a_checked_stop_in_a_corner_and_may_resume(guard, failure, cause):
    corner, plan = next(s for s in TRACK.s if abs(TRACK.curvature(s)) > 0.1), pursuit(3.5)
    ticks = drive(
        guard, lambda t, x: failure if 0.5 < t < 2.0 else plan(t, x), 2.5, speed=3.5, s=corner - 1
    )
    failed = [tick for tick in ticks if 0.5 < tick.t < 2.0]
    assert {tick.cause for tick in failed} == {cause} and failed[-1].state.v_x == 0.0
    for tick in failed:
        assert tick.decision.command.acceleration < 0.0 and not tick.decision.fallback
        assert np.isfinite([*tick.decision.command, *tick.decision.intervention.change]).all()
    assert not ticks[-1].cause and ticks[-1].state.v_x > 1.0


def test_target_speed_is_a_ceiling_only_once_it_is_given(guard):
    assert drive(guard, pursuit(4.0), 1.5)[-1].state.v_x > 3.9
    guard.settings = replace(SETTINGS, target_speed=2.5)
    ticks = drive(guard, pursuit(4.0), 1.5)
    assert causes(ticks) == {"speed"}
    assert max(tick.state.v_x for tick in ticks) == pytest.approx(2.5, abs=0.05)
    assert all(tick.decision.command[1] == tick.nominal[1] for tick in ticks)


def test_a_speed_that_was_not_given_follows_the_preset():
    unset = updated(Settings(), {"preset": "filter"})
    assert unset.target_speed == Settings(preset="filter").target_speed == 100.0
    assert replace(unset, preset="safe").target_speed == Settings().target_speed == 0.6
    assert updated(unset, {"target_speed": 0.6}).target_speed == 0.6
    assert replace(Settings(target_speed=100.0, preset="filter"), preset="safe").target_speed == 100


def test_a_short_sight_is_a_ceiling_unless_blind_bends_is_off(guard):
    arguments = ego(v_x=5.0), [], Sight(2.0, {}), Command(1.0, 0.0)
    decision = guard.step(0.0, *arguments)
    assert decision.intervention.cause is Cause.SIGHT and decision.command.acceleration < -2.0
    guard.reset()
    guard.settings = replace(SETTINGS, blind_bends=False)
    assert guard.step(0.0, *arguments).command == Command(1.0, 0.0)


def test_on_scans_it_steers_round_a_box(guard):
    ticks = drive(guard, pursuit(3.0), 3.5, obstacles=BOX, plant=PlantSettings(lidar=True))
    assert "car" in causes(ticks) and ticks[-1].state.s > 8.0


def test_a_planner_may_reverse_but_not_into_a_box(guard):
    def plan(t, x):
        return Command(3.0 * (0.8 + x.v_x), 0.0)

    ticks = drive(guard, plan, 3.5, speed=0.0, s=9.0, reverse=True, obstacles=BOX)
    assert ticks[5].decision.reverse_command == ticks[5].nominal and not ticks[5].cause
    assert causes(ticks) == {"car"} and ticks[-1].state.s < 8.0


def test_a_car_that_barely_rolls_back_may_not_lunge_at_a_box(guard):
    box = Car("box", 0.0, State(s=0.53), 0.35, 0.35)
    decision = guard.step(0.0, ego(v_x=-0.01), [box], nominal=Command(9.0, 0.0))
    assert decision.intervention.rival == "box" and decision.command.acceleration <= 0.0


def test_full_throttle_does_not_spin_a_car_that_lacks_its_files_load_transfer(guard, tmp_path):
    stored = Path(vehicle_model.__file__).parent / "vehicles/f1tenth.yaml"
    car = yaml.safe_load(stored.read_text(encoding="utf-8"))
    del car["cog_height"], car["friction_ellipse"]
    (tmp_path / "car.yaml").write_text(yaml.safe_dump(car), encoding="utf-8")
    course = {"rate": 50, "speed": 4.0, "pose": (-0.2, 0.5), "vehicle": str(tmp_path / "car.yaml")}
    ticks = drive(guard, lambda t, x: Command(9.51, -0.38), 1.0, **course)
    assert "grip" in causes(ticks)
    assert max(abs(tick.state.v_y) / tick.state.v_x for tick in ticks) < 0.2


@pytest.mark.parametrize(("yaw_rate", "cause"), [(0.0, None), (2.0, "grip")])
def test_full_throttle_passes_on_a_straight_and_not_at_the_limit_of_a_corner(
    guard, yaw_rate, cause
):
    guard.reset()
    turning = ego(v_x=3.5, v_y=-0.1 * yaw_rate, yaw_rate=yaw_rate, e_psi=-0.2 * yaw_rate)
    found = guard.step(0.0, turning, [], nominal=Command(9.5, 0.08 * yaw_rate)).intervention.cause
    assert (found and found.value) == cause


def test_a_command_beyond_the_cars_limits_is_clipped_and_a_wrong_shape_refused(guard):
    decision = guard.step(0.0, ego(), [], nominal=np.array([1e9, 0.0]))
    assert decision.command == (VEHICLE.max_acceleration, 0.0)
    assert decision.intervention.cause is Cause.LIMITS
    for wrong in 1.0, (1.0, 2.0, 3.0), ("left", "fast"):
        with pytest.raises(InputError, match="nominal must be a Command"):
            guard.step(0.1, ego(0.1), [], nominal=wrong)
