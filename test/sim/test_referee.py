"""The referee's geometry against shapely, and its findings in races with known answers."""

import numpy as np
import pytest
import shapely
from shapely import affinity

from track_description import load_track
from vehicle_model import Command
from vehicle_sim import Scenario, Simulation, rectangle_distance
from vehicle_sim.motion import Kinematics, Motion
from vehicle_sim.rectangles import touches_segments
from vehicle_sim.referee import Referee
from vehicle_sim.scenario import Opponent, Start, Weave
from vehicle_sim.verdict import Contact, Overtake
from vehicle_sim.walls import Walls

SIZE = (0.4, 0.2)


def polygons(poses, size):
    box = shapely.box(-size[0] / 2, -size[1] / 2, size[0] / 2, size[1] / 2)
    return [
        affinity.translate(affinity.rotate(box, yaw, (0, 0), use_radians=True), x, y)
        for x, y, yaw in zip(*poses, strict=True)
    ]


def random_poses(dice, count):
    return dice.uniform([-0.5, -0.5, -4], [0.5, 0.5, 4], (count, 3)).T


def judged(track, s, e_y, size=SIZE):
    """The verdict on cars that take these places at 100 Hz; a column for each, the ego's first."""
    s, e_y = np.broadcast_arrays(s, e_y)
    t, zero = np.arange(len(s)) / 100, np.zeros(s.shape)
    v_x = np.gradient(s, t, axis=0) * (1 - track.curvature(s) * e_y)
    referee = Referee(track, size, s.shape[1] - 1)
    for rows in np.array_split(np.arange(len(s)), len(s) // 7):
        cars = Kinematics(*(part[rows] for part in (v_x, zero, zero, zero, s, e_y, zero, zero)))
        referee.watch(Motion(t[rows], cars, *track.to_cartesian(cars.s, cars.e_y)))
    return referee.result()


def coasting(ego, *opponents, seconds):
    simulation = Simulation(Scenario(track="speedway", ego=ego, opponents=opponents))
    while simulation.time < seconds:
        simulation.send(Command())
        simulation.advance(0.1)
    return simulation.referee.result()


@pytest.mark.parametrize("other", [SIZE, (1.5, 0.02), (0.05, 0.03)])
def test_the_distance_between_rectangles_is_shapelys(other):
    dice = np.random.default_rng(0)
    a, b = random_poses(dice, 2000), random_poses(dice, 2000)
    expected = shapely.distance(polygons(a, SIZE), polygons(b, other))
    found = rectangle_distance(a, SIZE, b, other)
    assert 100 < np.sum(expected == 0) < 1900
    assert found == pytest.approx(expected, abs=1e-12)
    assert np.array_equal(found == 0, expected == 0)


def test_the_distance_takes_plain_numbers():
    assert rectangle_distance((0, 0, 0), SIZE, (0.7, 0.6, 0), SIZE) == pytest.approx(0.5)


def test_segments_touch_as_in_shapely():
    dice = np.random.default_rng(1)
    poses, ends = random_poses(dice, 200), dice.uniform(-0.7, 0.7, (50, 2, 2))
    ends[:10, 1] = ends[:10, 0] + 0.01
    boxes = np.array(polygons(poses, SIZE))[:, None]
    expected = shapely.intersects(boxes, shapely.linestrings(ends))
    assert 0.05 < expected.mean() < 0.95
    assert np.array_equal(touches_segments(poses, SIZE, *(ends @ [1, 1j]).T), expected)


@pytest.mark.parametrize("name", ["l_shape", "clover"])
def test_walls_are_touched_as_in_shapely(name):
    track, dice = load_track(name), np.random.default_rng(2)
    s = dice.uniform(-track.length, track.length, 600)
    e_y = dice.uniform(0.6, 1.0, 600) * np.where(s > 0, track.left(s), -track.right(s))
    poses = track.to_cartesian(s, e_y, dice.uniform(-3, 3, 600))
    rings = shapely.union(*map(shapely.LinearRing, (track.left_wall, track.right_wall)))
    expected = shapely.intersects(polygons(poses, SIZE), rings)
    walls = Walls(track, SIZE)
    found = [walls.touched(*row[:, None])[0] for row in np.array([*poses, s]).T]
    assert 0.2 < expected.mean() < 0.8
    assert np.array_equal(found, expected)


def test_running_through_a_car_is_one_contact():
    verdict = coasting(Start(s=1.0, speed=1.0), Opponent(s=2.4025, speed=0.5), seconds=5)
    assert verdict.contact_events == (Contact("opponent_1", 2.01, False, "ego"),)
    assert (verdict.contacts, verdict.contacts_from_behind) == (1, 0)
    assert verdict.min_clearance == 0.0


def test_being_run_into_still_counts_as_a_contact():
    verdict = coasting(Start(s=3.0, speed=0.5), Opponent(s=1.0, speed=1.5), seconds=4)
    assert (verdict.contacts, verdict.contacts_from_behind) == (1, 1)


@pytest.mark.parametrize(
    ("s", "speed", "from_behind"), [(1.8, 1.01, 2), (1.8, 0.99, 0), (2.2, 1.01, 0)]
)
def test_a_side_swipe_is_from_behind_only_by_a_faster_car_further_back(s, speed, from_behind):
    car = Opponent(s=s, e_y=0.4, speed=speed, weave=Weave(0.3, 2.0))
    verdict = coasting(Start(s=2.0, speed=1.0), car, seconds=4)
    assert (verdict.contacts, verdict.contacts_from_behind) == (2, from_behind)


def test_overtakes_have_a_car_a_time_and_a_side():
    cars = Opponent(s=2.005, e_y=0.3, speed=0.0), Opponent(s=3.0025, e_y=-0.25, speed=0.5)
    verdict = coasting(Start(s=1.0, speed=1.0), *cars, seconds=6)
    assert verdict.overtake_events == (
        Overtake("opponent_1", 1.41, "right"),
        Overtake("opponent_2", 4.81, "left"),
    )
    assert verdict.min_clearance == pytest.approx(0.05, abs=1e-3)
    assert verdict.contacts == verdict.off_track == 0


def test_the_seam_and_lapped_cars_are_ordinary():
    track = load_track("l_shape")
    t = np.arange(0, 22, 0.01)[:, None]
    verdict = judged(track, [18.0, 0.5, 17.0] + t * [2.0, 0.2, 0.0], [0.0, 0.4, -0.4])
    cars = [event.car[-1] for event in verdict.overtake_events]
    assert cars == ["1", "2", "1", "2"]
    assert verdict.lap_times == pytest.approx([track.length / 2] * 2, abs=0.011)
    assert verdict.laps == pytest.approx(2 * 21.99 / track.length)
    assert judged(track, [19.0, 0.1] + 0 * t[:20], 0.0).contacts == 1


def test_swapping_places_with_a_car_is_one_overtake():
    t = np.arange(0, 20, 0.01)
    s = np.column_stack([t - np.cos(t), t])
    assert judged(load_track("speedway"), s, [0.0, 0.4]).overtakes == 1


def test_each_visit_beyond_a_wall_is_one_excursion():
    t = np.arange(0, 8, 0.01)[:, None]
    verdict = judged(load_track("speedway"), 2 + t, 2.0 * np.sin(np.pi * t / 4))
    assert verdict.off_track_times == pytest.approx([2 / 3, 4 + 2 / 3], abs=0.011)


def crossing_is_no_obstacle(track, size):
    """Drive through the track's crossing, past a car that is parked on the other level."""
    s = np.linspace(0, track.length, 1500, endpoint=False)
    x, y, _ = track.to_cartesian(s)
    gaps = np.hypot(x - x[:, None], y - y[:, None])
    gaps[abs(track.ahead(s[:, None], s)) < track.length / 10] = np.inf
    upper, lower = s[list(np.unravel_index(gaps.argmin(), gaps.shape))]
    width = track.left(upper) + track.right(upper)
    path = upper + np.linspace(-2, 2, 400) * width
    ego = polygons(track.to_cartesian(path), size)
    assert shapely.intersects(ego, shapely.LinearRing(track.left_wall)).any()
    assert shapely.intersects(ego, polygons(track.to_cartesian(np.array([lower])), size)).any()

    verdict = judged(track, np.column_stack([path, lower + 0 * path]), 0.0, size)
    assert verdict.contacts == verdict.off_track == 0
    assert verdict.min_clearance > 0
    same_level = np.column_stack([path, upper + 0 * path])
    assert judged(track, same_level, 0.0, size).contacts == 1
    assert judged(track, path[:, None], track.left(path)[:, None], size).off_track >= 1


def test_the_levels_of_a_figure_of_eight_do_not_meet(tmp_path):
    angle = np.linspace(0, 2 * np.pi, 400, endpoint=False) + 1
    rows = np.column_stack([15 * np.sin(angle), 7 * np.sin(2 * angle), np.ones((400, 2))])
    header = "x_m,y_m,w_tr_right_m,w_tr_left_m"
    np.savetxt(tmp_path / "eight.csv", rows, fmt="%.5f", delimiter=",", header=header)
    crossing_is_no_obstacle(load_track(tmp_path / "eight.csv"), SIZE)


def test_the_levels_of_suzuka_do_not_meet(shared):
    crossing_is_no_obstacle(load_track(shared / "tracks/tum/Suzuka.csv"), (4.5, 2.0))
