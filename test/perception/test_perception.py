"""From scans to tracked cars, against the truth."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from perception.scene import CAR, TARGET, Scene, track_of

from racing_perception import Perception, Scan
from vehicle_model import State
from vehicle_sim.scenario import Brake, Opponent, Weave

SETTLING = 0.4  # s


def errors_of(scene, duration=1.0):
    scene.run(SETTLING)
    return scene.errors(scene.run(duration))


@pytest.mark.parametrize("gap", [0.4, 1.0, 3.0, 7.0])
@pytest.mark.parametrize("target", [False, True], ids=["body", "target"])
def test_a_car_is_placed_by_its_faces(gap, target):
    scene = Scene(Opponent(1, 0.3, 4), Opponent(1 + gap, -0.3, 4))
    if target:
        scene.sensing.lidar.outline = TARGET
    worst = errors_of(scene, 0.5).max(axis=0)
    assert (
        worst < ([0.04, 0.08, 0.25, 0.2, 0.5] if target else [0.02, 0.03, 0.06, 0.15, 0.2])
    ).all()


@pytest.mark.parametrize("scale", [0.17, 7.0])
def test_cars_of_any_size_need_no_tuning(scale):
    vehicle = replace(CAR, length=scale * CAR.length, width=scale * CAR.width)
    speed, track = 4 * math.sqrt(scale), track_of("speedway", scale=scale)
    cars = Opponent(0, 0, speed), Opponent(3 * scale, 0.3 * scale, speed)
    scene = Scene(*cars, track=track, vehicle=vehicle)
    scene.run(SETTLING)
    s, e_y, _, along, across = errors_of(scene, 0.5).max(axis=0)
    assert max(s, e_y) < 0.03 * scale and max(along, across) < 0.05 * speed


def test_a_swerve_and_hard_braking_show_promptly_through_localisation_error():
    rival = Opponent(4, 0, 4, weave=Weave(0.3, 3), brake=Brake(1.5, 8))
    errors = errors_of(Scene(Opponent(0, 0, 3), rival, noise=0.03), 1.6)
    *_, along, across = errors.T
    assert np.sqrt(np.mean(across**2)) < 0.15  # of 0.63 m/s
    assert along.max() < 8 * 0.1  # It is never 0.1 s behind.
    assert along[:40].mean() < 0.08


@pytest.mark.parametrize("target", [False, True], ids=["body", "target"])
@pytest.mark.parametrize(("e_psi", "speed"), [(0.9, 2.0), (-0.9, 2.0), (1.3, 0.8), (-1.3, 1.5)])
def test_a_car_first_seen_well_across_the_track_points_where_it_goes(e_psi, speed, target):
    def states(t):
        way = (speed * t - 0.5) * cmath.rect(1.0, e_psi)
        return [State(s=1.0), State(v_x=speed, e_psi=e_psi, s=3.5 + way.real, e_y=way.imag)]

    scene = Scene()
    scene.states = states
    if target:
        scene.sensing.lidar.outline = TARGET
    (car,) = scene.run(1.1 / speed)[-1].cars
    assert (car.state.e_psi, car.state.v_x) == pytest.approx((e_psi, speed), abs=0.25)
    assert (car.length, car.width) == (CAR.length, CAR.width)


def test_a_car_that_slides_sideways_is_not_turned():
    errors = errors_of(Scene(Opponent(1, 0, 0), Opponent(3, 0, 0, weave=Weave(0.3, 3))), 2.0)
    assert errors[:, 2].max() < 0.1


def test_the_egos_own_motion_during_a_scan_is_allowed_for():
    def worst(time_increment):
        scene = Scene(Opponent(0, 0.3, 8), Opponent(12, -0.3, 0))
        scene.spoil = lambda scan, ego: (
            scan._replace(time_increment=scan.time_increment * time_increment),
            ego,
        )
        return errors_of(scene, 0.8)[:, 0].max()

    assert worst(1) < 0.03 < 0.05 < worst(0)


def passed_box(length, width, yaw=0.0):
    scene = Scene(Opponent(1.5, 0.65, 4), Opponent(6, -0.3, 0))
    corners = np.array([1, -1, -1, 1]) * length / 2 + np.array([1j, 1j, -1j, -1j]) * width / 2
    scene.sensing.lidar.outline = corners * cmath.rect(1.0, yaw)
    (box,) = scene.run(1.0)[-1].cars
    assert (box.state.v_x, box.state.v_y) == (0, 0)
    return box


@pytest.mark.parametrize(
    "shape",
    [(0.35, 0.35, 0.0), (0.44, 0.44, 0.0), (0.5, 0.25, 0.0), (0.4, 0.9, 0), (0.8, 0.6, 0.6)],
)
def test_a_box_has_its_true_size(shape):
    box = passed_box(*shape)
    assert (box.length, box.width, box.state.e_psi) == pytest.approx(shape, abs=0.04)
    assert (box.state.s, box.state.e_y) == pytest.approx((6.0, -0.3), abs=0.025)


@pytest.mark.parametrize(("side", "width"), [(0.12, CAR.width), (0.2, 0.2)])
def test_a_box_that_could_be_a_car_s_target_keeps_a_car_s_length(side, width):
    box = passed_box(side, side)
    assert (box.length, box.width) == pytest.approx((CAR.length, width), abs=0.02)
    assert box.state.s - box.length / 2 == pytest.approx(6 - side / 2, abs=0.02)


def test_a_car_against_a_wall_and_two_abreast_are_found():
    edge = track_of("speedway").left(4.0) - CAR.width / 2 - 0.01
    lanes = [edge, -0.1, -0.5]
    cars = Scene(Opponent(0, 0.2, 2), *(Opponent(4, e_y, 2) for e_y in lanes)).run(0.5)[-1].cars
    assert sorted(car.state.e_y for car in cars) == pytest.approx(sorted(lanes), abs=0.05)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, 0.0])
def test_beams_that_fail_are_passed_over(bad):
    scene, dice = Scene(Opponent(0, 0, 4), Opponent(3, 0.3, 4)), np.random.default_rng(0)
    scene.spoil = lambda scan, ego: (
        scan._replace(ranges=np.where(dice.random(len(scan.ranges)) < 0.2, bad, scan.ranges)),
        ego,
    )
    assert errors_of(scene, 0.5)[:, :2].max() < 0.05


def test_a_lidar_that_turns_clockwise_sees_the_same():
    def mirrored(scan, ego):
        last = len(scan.ranges) - 1
        return Scan(
            scan.stamp + last * scan.time_increment,
            scan.ranges[::-1],
            *(-scan.angle_min, -scan.angle_increment, -scan.time_increment),
        ), ego

    scene = Scene(Opponent(0, 0, 4), Opponent(3, 0.4, 4))
    scene.spoil = mirrored
    assert errors_of(scene, 0.3)[:, :2].max() < 0.03


def test_a_jump_of_the_pose_is_no_speed():
    scene = Scene(Opponent(0, 0, 4), Opponent(3, 0.3, 4))
    scene.run(1.0)
    scene.spoil = lambda scan, ego: (
        scan,
        ego._replace(state=ego.state._replace(s=ego.state.s + 0.3, e_y=0.1, e_psi=0.05)),
    )
    frames = scene.run(0.5)
    assert scene.errors(frames)[:, 3:].max() < 0.3
    assert {car.name for frame in frames for car in frame.cars} == {"car_1"}


@pytest.mark.slow
@pytest.mark.parametrize("wider", [-0.2, 0.3])
def test_wrong_walls_and_a_wrong_pose_make_no_phantom(wider):
    track = track_of("switchback")
    scene = Scene(Opponent(0, 0, 8, weave=Weave(0.5, 3)), track=track, noise=0.03)
    believed = track_of("switchback", width=track.min_width + wider)
    scene.sensing.perception = Perception(believed, CAR, scene.sensing.lidar.offset)

    def mislocated(scan, ego):
        x, y, yaw = track.to_cartesian(ego.state.s, ego.state.e_y)
        s, e_y, e_psi = believed.to_frenet(x + 0.08, y - 0.05, yaw + 0.02, near=ego.state.s)
        return scan, ego._replace(state=ego.state._replace(s=s, e_y=e_y, e_psi=e_psi))

    scene.spoil = mislocated
    assert not [frame for frame in scene.run(7.0) if frame.cars]


def test_a_car_that_is_passed_runs_on_with_growing_doubt_and_is_then_forgotten():
    scene = Scene(Opponent(0, 0.4, 5), Opponent(2, -0.3, 3))
    hidden = [frame for frame in scene.run(2.5) if frame.cars and not frame.sightings[0].visible]
    doubts = [frame.sightings[0].s_doubt for frame in hidden]
    assert len(hidden) > 40 and doubts[0] < 0.05 < 0.5 < doubts[-1]
    assert scene.errors(hidden)[:, 0].max() < 0.3
    # The doubt never reaches to where the car would be seen.
    assert all(f.cars[0].state.s + 2 * f.sightings[0].s_doubt < f.truth[0].s for f in hidden[5:])
    assert not scene.run(5.0)[-1].cars


def test_a_car_that_was_left_behind_does_not_catch_up_unseen():
    scene = Scene(
        Opponent(0, 0.4, 5, brake=Brake(1.6, 6)), Opponent(2, -0.3, 3, brake=Brake(1.6, 9))
    )
    scene.run(1.6)
    gaps = [frame.truth[0].s - car.state.s for frame in scene.run(1.5) for car in frame.cars]
    assert len(gaps) == 60 and min(gaps) > 1.4 * CAR.length


def test_a_car_that_is_taken_away_is_dropped_and_one_that_was_hidden_keeps_its_name():
    ego, far = Opponent(0, 0, 0), Opponent(5, 0, 0)
    scene = Scene(ego, far)
    (before,) = scene.run(0.5)[-1].cars
    scene.scripts = ego, far, Opponent(2, 0, 0)
    covered = scene.run(1.0)[-1]
    assert {car.name: seen.visible for car, seen in zip(*covered[2:], strict=True)} == {
        before.name: False,
        "car_2": True,
    }
    scene.scripts = ego, far
    last = scene.run(0.2)[-1]
    assert [car.name for car in last.cars] == [before.name] and last.sightings[0].visible


@pytest.mark.slow
def test_nearly_all_cars_in_view_are_detected_and_none_is_false():
    cars = Opponent(0, 0.4, 4), Opponent(6, -0.2, 3.3, weave=Weave(0.2, 3)), Opponent(30, -0.5, 1)
    scene = Scene(*cars, track=track_of("switchback"), noise=0.03)
    scene.sensing.start(scene.states(0.0))
    for t in np.arange(1, 320) / 40:
        scene.sensing.scan(t, scene.states(t))
    score = scene.sensing.score
    assert score.detected > 0.97 * score.in_view > 200
    assert score.false == 0
