"""A speck on the road is an obstacle, unless the user says that it is noise."""

import json
from dataclasses import replace

import numpy as np
import pytest
from track.halls import FREE, LAP, OCCUPIED, RESOLUTION, UNEXPLORED, Hall, at, pixels_taken_in

from mpc_cbf_controller.racing import make_controller
from racing_tools.cli import main
from track_description import InputError, NoCircuitError, blame_specks, load_raceline, load_track
from vehicle_model import State, load_vehicle
from vehicle_sim.lidar import Lidar
from vehicle_sim.walls import Walls


def with_specks(hall, places, side=2, grey=OCCUPIED):
    """Squares of `side` pixels, by their lower left corners."""
    for x, y in places:
        column, row = round(x / RESOLUTION), hall.image.height - round(y / RESOLUTION)
        hall.image.paste(grey, (column, row - side, column + side, row))
    return hall


@pytest.mark.parametrize(
    ("places", "side", "grey", "lane"),
    [
        ([(10, 4)], 2, OCCUPIED, 1.0),
        ([(10, 3.4)], 1, OCCUPIED, 1.55),
        ([(10, 4.4)], 2, UNEXPLORED, 1.4),
        ([(16.3, 6)], 2, OCCUPIED, 1.3),
        ([(10, 3.3), (10, 4.6)], 2, OCCUPIED, 1.2),
        ([(7, 3.7), (10, 4.3), (13, 3.7), (9, 8), (4.2, 6)], 1, OCCUPIED, 1.0),
    ],
    ids=["mid-road", "one pixel", "unexplored", "in a bend", "a gate", "several"],
)
def test_the_road_passes_specks_on_their_wider_side(places, side, grey, lane, tmp_path):
    path = with_specks(Hall().oval(), places, side, grey).save(tmp_path, free_thresh=0.196)
    track = load_track(path)
    assert pixels_taken_in(track, path) == 0
    assert track.min_width == pytest.approx(lane, abs=0.1)
    assert track.length == pytest.approx(LAP, rel=0.05)
    assert f"Took {len(places)} speck(s) on the road" in track.adjustments[0]


def test_a_speck_beside_a_gap_opens_no_short_cut(tmp_path):
    hall = Hall().box(2, 4, 18, 8, FREE, OCCUPIED).box(4, 6, 16, 6, OCCUPIED)
    path = with_specks(hall.box(9, 5.9, 10, 6.1, FREE), [(9.5, 5.1)]).save(tmp_path)
    track = load_track(path)
    assert 28 < track.length < 31.5
    assert pixels_taken_in(track, path) == 0


def test_specks_off_the_road_change_nothing(tmp_path):
    hall = Hall(FREE).oval(infield=FREE)
    clean = load_track(hall.save(tmp_path))
    track = load_track(with_specks(hall, [(10, 6), (10, 1)]).save(tmp_path))
    np.testing.assert_array_equal(track.left_wall, clean.left_wall)
    assert track.adjustments == clean.adjustments


def test_the_lidar_and_the_referee_meet_a_speck_unless_it_is_dropped(tmp_path):
    path = with_specks(Hall().oval(), [(10, 3.65)]).save(tmp_path)
    car, met = load_vehicle("f1tenth"), []
    for drop in (False, True):
        track = load_track(path, drop_specks=drop)
        s, e_y, e_psi = track.to_frenet(*at(8, 3.7))
        lidar = Lidar(track, car, np.random.default_rng(0))
        ahead = np.nanmedian(lidar.scan([State(s=s, e_y=e_y, e_psi=e_psi)]).ranges[538:543])
        pose = np.array([*at(10, 3.7), s + 2])[:, None]
        met.append((ahead + lidar.offset, Walls(track, (car.length, car.width)).touched(*pose)[0]))
    assert met[0] == (pytest.approx(2.0, abs=0.05), True)
    assert met[1][0] > 7 and not met[1][1]
    assert "Dropped 1 speck(s) on the road, at x, y = 30.05, -26.30" in track.adjustments[1]


def test_a_raceline_is_led_round_a_speck(tmp_path, save):
    clear = load_track(Hall().oval().save(tmp_path))
    x, y, _ = clear.to_cartesian(clear.s[::4], -0.6)
    track = load_track(with_specks(Hall().oval(), [(10, 3.85)]).save(tmp_path))
    line = load_raceline(save(np.c_[x, y, np.ones(len(x))], "x,y,v"), track)
    s = track.to_frenet(*at(10, 4.4))[0]
    assert track.to_cartesian(s, np.interp(s, line.s, line.e_y))[1] > at(10, 3.95)[1]
    assert "Moved the raceline" in line.notes[0]


def test_specks_that_leave_no_lane_are_named(tmp_path, capsys):
    path = with_specks(Hall().oval(), [(12, 3.2 + 0.25 * n) for n in range(7)], 1).save(tmp_path)
    with pytest.raises(NoCircuitError, match=r"no lane .* 7 speck.*32\.0\d, -26\.7.*--drop-specks"):
        load_track(path)
    assert main(["track", str(path), "--json", "--drop-specks"]) == 0
    assert json.loads(capsys.readouterr().out)["min_width"] > 1.9


def test_specks_are_blamed_for_a_lane_that_is_too_narrow_for_the_car(tmp_path):
    path = with_specks(Hall().oval(), [(12, y) for y in (3.35, 3.8, 4.2, 4.6)], 1).save(tmp_path)
    track = load_track(path, scale=2.0)
    s = track.s[np.argmin(track.left(track.s) + track.right(track.s))]
    assert "4 speck(s) there, at x, y = 64.05, -53.25" in blame_specks(track, s)
    assert blame_specks(track, s + track.length / 2) == ""
    with pytest.raises(InputError, match=r"no line fits at .* 4 speck.*--drop-specks"):
        make_controller(track, replace(load_vehicle("f1tenth"), width=track.min_width))
