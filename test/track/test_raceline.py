"""Racelines, laid on their tracks."""

import json

import numpy as np
import pytest

from racing_common import InputError
from track_description import load_raceline, load_track

HEADER = "# s_m, x_m, y_m, psi_rad, kappa_radpm, vx_mps, ax_mps2"


@pytest.fixture(scope="module")
def circle_file(circuits, save):
    return save(circuits.circle(radius=10))


@pytest.fixture(scope="module")
def track(circle_file):
    return load_track(circle_file)


def line(radius=10.0):
    """Half a metre left of the centreline at s = 0, starting elsewhere, with a useless heading."""
    angle = np.linspace(1, 1 + 2 * np.pi, 121)
    points = (radius - 0.5 * np.cos(angle)) * np.exp(1j * angle)
    s = np.append(0, np.cumsum(abs(np.diff(points))))
    return np.column_stack([s, points.real, points.imag, 0 * s, 0 * s, 4 + np.sin(angle), 0 * s])


@pytest.mark.parametrize("form", ["header", "no header", "forza"])
def test_offset_and_speed_on_the_tracks_grid(form, track, save):
    if form == "forza":
        points = [{"x_m": x, "y_m": y, "vx_mps": v} for x, y, v in line()[:, [1, 2, 5]]]
        path = save(json.dumps({"global_traj_wpnts_iqp": {"wpnts": points}}))
    else:
        path = save(line(), HEADER if form == "header" else "")
    raceline = load_raceline(path, track)
    np.testing.assert_array_equal(raceline.s, track.s)
    np.testing.assert_allclose(raceline.e_y, 0.5 * np.cos(track.s / 10), atol=1e-3)
    np.testing.assert_allclose(raceline.speed, 4 + np.sin(track.s / 10), atol=2e-3)


def test_scaling_keeps_the_accelerations(circle_file, save):
    raceline = load_raceline(save(line(), HEADER), load_track(circle_file, scale=4), scale=4)
    assert (raceline.e_y[0], raceline.speed[0]) == pytest.approx((2.0, 8.0), abs=0.01)


def test_a_line_that_grazes_a_wall_is_moved_with_a_note(track, save):
    raceline = load_raceline(save(line(radius=10.7), HEADER), track)
    assert raceline.e_y.min() == pytest.approx(-1.0, abs=0.01)
    assert "onto the usable road, by up to 0.20 m" in raceline.notes[0]
    assert load_raceline(save(line(), HEADER), track).notes == ()


def test_a_raceline_through_a_crossing(circuits, save):
    track = load_track(save(circuits.eight()))
    x, y, _ = track.to_cartesian(track.s[::5], 0.6)
    raceline = load_raceline(save(np.column_stack([x, y, 3 + 0 * x]), "x,y,speed"), track)
    np.testing.assert_allclose(raceline.e_y, 0.6, atol=2e-3)


@pytest.mark.parametrize("header", [HEADER, ""])
def test_a_raceline_is_a_track_only_with_a_width(header, save):
    with pytest.raises(InputError, match=r"raceline.*no widths"):
        load_track(save(line(), header))
    track = load_track(save(line(), header), width=2.0)
    np.testing.assert_allclose(track.centreline, line()[:-1, 1:3])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (line(radius=13), "line 2: the raceline is .* m off the track"),
        (line()[::-1], "against the track's direction"),
        (line()[:90], "line 91: the road is open"),
        (np.vstack([line(), line()]), "makes 2 laps"),
        (line() * [1, 1, 1, 1, 1, 0, 1], "line 2: the speed must be above 0"),
    ],
)
def test_a_line_that_does_not_fit_is_refused(rows, cause, track, save):
    with pytest.raises(InputError, match=cause):
        load_raceline(save(rows, HEADER), track)


def test_a_track_is_no_raceline(circle_file, track):
    with pytest.raises(InputError, match="not a raceline"):
        load_raceline(circle_file, track)


@pytest.mark.parametrize("name", ["Spielberg", "Oschersleben"])
def test_published_racelines_keep_their_length(name, shared):
    track = load_track(shared / f"tracks/f1tenth/{name}_centerline.csv")
    path = shared / f"tracks/f1tenth/{name}_raceline.csv"
    raceline = load_raceline(path, track)
    x, y, _ = track.to_cartesian(raceline.s, raceline.e_y)
    length = np.hypot(x - np.roll(x, 1), y - np.roll(y, 1)).sum()
    assert length == pytest.approx(np.loadtxt(path, delimiter=";")[-1, 0], abs=0.05)
