"""Waypoint files as teams save them, and any track from another start or the other way."""

import numpy as np
import pytest

from racing_common import InputError
from track_description import load_raceline, load_track, migrated, polyline, reading_notes


@pytest.fixture(scope="module")
def columns(circuits):
    x, y, right, left = circuits.bean(300).T
    points = np.column_stack([x, y])
    kappa, yaw = polyline.curvatures(points), np.angle(polyline.chords(points) @ [1, 1j])
    return {
        **{"x": x, "y": y, "right": right, "left": left, "kappa": kappa, "yaw": yaw},
        "turned": yaw % (2 * np.pi) + 1e-3,
        "compass": (90 - np.degrees(yaw)) % 360,
        "v": np.sqrt(2 / (abs(kappa) + 0.05)),
        "steady": np.full(len(x), 1.5),
        "ahead": np.full(len(x), 0.9),
        "logged": 3 + np.random.default_rng(0).normal(0, 0.02, len(x)),
        "number": np.arange(len(x)),
        "below": -right,
        "z": np.zeros(len(x)),
        "s": polyline.stations(points)[:-1],
    }


@pytest.fixture(scope="module")
def table(columns, save):
    def write(names, header=""):
        return save(np.column_stack([columns[name] for name in names.split()]), header)

    return write


@pytest.mark.parametrize(
    ("names", "header", "cause"),
    [
        ("x y v yaw", "", "column 4 turns with the road.*w_tr_right_m"),
        ("x y steady turned", "", "column 4 turns with the road"),
        ("x y compass steady", "", "column 3 turns with the road"),
        ("x y steady kappa", "", "column 4 is often 0 or less"),
        ("x y z steady", "", "column 3 is often 0 or less"),
        ("x y v steady", "", "column 3 is large and falls in the bends"),
        ("x y steady ahead", "", "stay at 1.5 and 0.9.*in a header"),
        ("x y ahead logged", "", "stay at 0.9 and .*in a header"),
        ("number x y", "Nr.,x,y", "no widths"),
        ("s x y v", "", "column 1 only rises"),
        ("x y v", "", "3 columns with no header.*x,y,width"),
        ("x y v", "#x_m", "3 columns with no header"),
        ("x y v", "# x/m ,,", "3 columns with no header"),
        ("x y v turned", "# x_m, y_m", "column 4 turns with the road"),
        ("x y v yaw kappa", "", "5 columns with no header"),
        ("x y v kappa", "x,y,v,kappa", "raceline"),
        ("x y v kappa", "x,y,v", "raceline"),
    ],
)
def test_waypoints_need_a_width_and_load_with_one(names, header, cause, columns, table):
    path = table(names, header)
    with pytest.raises(InputError, match=cause) as caught:
        load_track(path)
    assert "--width" in str(caught.value)
    track = load_track(path, width=1.5)
    np.testing.assert_array_equal(track.centreline.T, [columns["x"], columns["y"]])
    assert track.min_width == 1.5


@pytest.mark.parametrize(
    ("names", "header"),
    [
        ("x y right left", ""),
        ("x y right left", "#x_m"),
        ("x y right left", "# x/m ,,"),
        ("x y right left", "# x_m, y_m"),
        ("x y right left", "x/m,y/m,right/m,left/m"),
        ("x y left right", "x,y,left_dist,right_dist"),
        ("x y left right", "x,y,n_l,n_r"),
        ("x y below left", "x,y,N_r [m],N_l [m]"),
        ("number x y right left", "Nr,x,y,right,left"),
    ],
)
def test_real_widths_are_kept(names, header, table):
    track = load_track(table(names, header))
    assert (track.left(0.0), track.right(0.0)) == pytest.approx((1.2, 0.8), abs=0.02)


@pytest.mark.parametrize(
    ("names", "header", "width"),
    [("x y ahead ahead", "", 1.8), ("x y steady ahead", "x,y,right,left", 2.4)],
)
def test_steady_widths_are_equal_or_named(names, header, width, table):
    assert load_track(table(names, header)).min_width == pytest.approx(width)


def test_a_track_that_an_earlier_release_stored_keeps_its_steady_widths(table, save):
    track = load_track(save(migrated(table("x y steady ahead"))))
    assert (track.right(0.0), track.left(0.0)) == pytest.approx((1.5, 0.9), abs=0.02)
    other = table("x y v yaw")
    assert migrated(other) == other.read_bytes()


@pytest.mark.parametrize("speed", ["v", "steady"])
def test_x_y_and_speed_with_no_header_are_a_raceline(speed, columns, table):
    track = load_track(table("x y right left"))
    line = load_raceline(table(f"x y {speed}"), track)
    assert (line.e_y[0], line.speed[0]) == pytest.approx((0, columns[speed][0]), abs=0.02)
    assert reading_notes(track, line) == [
        "The file has no header: read it as x, y, right width, left width.",
        "The raceline has no header: read it as x, y, speed.",
    ]


@pytest.mark.parametrize("names", ["x y turned", "x y compass", "x y z", "x y s", "s x y"])
def test_three_other_columns_are_no_raceline(names, table):
    with pytest.raises(InputError, match=r"not a raceline.*no header, and column"):
        load_raceline(table(names), load_track(table("x y right left")))


def test_the_curvature_of_an_oval_is_no_width(save):
    angle = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    points = np.column_stack([6 * np.cos(angle), 3 * np.sin(angle)])
    rows = np.column_stack([points, np.ones(200), polyline.curvatures(points)])
    with pytest.raises(InputError, match="column 4 is the curvature"):
        load_track(save(rows, header=""))


def test_a_refusal_names_what_was_guessed(circuits, save):
    with pytest.raises(InputError, match=r"columns 3 and 4 were read as widths.*x,y,speed,yaw"):
        load_track(save(circuits.circle(radius=3, half_width=5.0), header=""))


@pytest.mark.parametrize("laps", [1.02, 1.3, 2.0, 3.6, 40.0])
def test_a_log_becomes_one_lap(laps, save):
    """The car stands, and then drives a line that differs from lap to lap."""
    angle = np.append(np.zeros(50), np.arange(0, laps * 2 * np.pi, 0.02))
    radius = 8 + 1.5 * np.cos(2 * angle) + 0.25 * np.sin(0.37 * angle)
    points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    points += np.random.default_rng(0).normal(0, 0.005, points.shape)
    track = load_track(save(points, "x,y"), width=2.0)
    assert track.length == pytest.approx(52.0, rel=0.04)
    assert track.to_cartesian(0.0) == pytest.approx((9.5, 0, np.pi / 2), abs=0.3)
    assert abs(track.curvature(track.s)).max() < 0.3
    assert "laps: kept the one from line" in track.adjustments[1]


def test_a_lap_that_passes_one_place_twice_is_kept_whole(save):
    angle = np.linspace(0, 4 * np.pi, 600, endpoint=False)
    points = (14 + 6 * np.cos(angle / 2)) * np.array([np.cos(angle), np.sin(angle)])
    track = load_track(save(points.T, "x,y"), width=2.0)
    assert track.length == pytest.approx(polyline.stations(points.T)[-1], rel=1e-3)


@pytest.mark.parametrize("shift", [0, 100])
def test_a_cusp_is_cut_from_the_line(shift, circuits, save):
    """A skeleton runs 1 m into a nook, and back."""
    rows = circuits.circle(count=600)
    spike = np.linspace(0, 1, 11)[[*range(1, 11), *range(9, 0, -1)]]
    nook = rows[0] + np.outer(spike, [1, 0, 0, 0])
    track = load_track(save(np.roll(np.vstack([rows[:1], nook, rows]), shift - 10, axis=0)))
    assert "Cut 1 cusp" in track.adjustments[0]
    assert track.length == pytest.approx(20 * np.pi, rel=0.003)
    for wall, radius in ((track.left_wall, 9), (track.right_wall, 11)):
        assert polyline.norms(wall) == pytest.approx(radius, abs=0.1)


@pytest.mark.parametrize("name", ["clover", "l_shape"])
def test_the_other_way_is_the_same_road(name):
    track, back = load_track(name), load_track(name, reverse=True)
    s = track.s
    assert back.length == pytest.approx(track.length, rel=1e-4)
    np.testing.assert_allclose(back.to_cartesian(-s)[:2], track.to_cartesian(s)[:2], atol=0.01)
    np.testing.assert_allclose(back.curvature(-s), -track.curvature(s), atol=0.02)
    np.testing.assert_allclose(back.left(-s), track.right(s), atol=0.01)
    np.testing.assert_allclose(back.left_wall[:0:-1], track.right_wall[1:], atol=1e-9)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("way", [1, -1])
def test_a_start_gives_s_0_and_the_direction(way, reverse, circuits, save):
    start = (0.0, 20.5, np.pi / 2 + way)
    track = load_track(save(circuits.circle()), scale=2.0, start=start, reverse=reverse)
    assert track.to_cartesian(0.0)[:2] == pytest.approx((0, 20), abs=0.01)
    assert track.curvature(0.0) == pytest.approx((-way if reverse else way) / 20, abs=1e-3)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ((0, 0, 0), "off the track: 10 m"),
        ((10, 0, 0), "faces across the road.*near 1.57 or -1.57"),
        ((10, 0), "must be three numbers"),
        ((10, 0, np.nan), "must be three numbers"),
    ],
)
def test_a_bad_start(start, cause, circuits, save):
    with pytest.raises(InputError, match=cause):
        load_track(save(circuits.circle()), start=start)


def test_a_raceline_must_run_the_way_that_the_track_is_driven(circuits, save):
    track = load_track(save(circuits.circle()), reverse=True)
    line = circuits.circle(radius=10.5)[:, :3]
    with pytest.raises(InputError, match=r"against the track's direction.*track_reverse"):
        load_raceline(save(line, "x,y,v"), track)
    assert load_raceline(save(line[::-1], "x,y,v"), track).e_y == pytest.approx(0.5, abs=0.01)


@pytest.mark.slow
def test_published_waypoint_files(shared):
    for path in shared.glob("tracks/teams/*.csv"):
        track = load_track(path, width=1.0 if path.stem.endswith("_wp") else None)
        assert 20 < track.length < 110, path
        assert abs(track.curvature(track.s)).max() < 1.5, path
