"""A way's corners, rounded off into a route, beside a line that is the middle of a straight."""

import numpy as np
import pytest
from safe.rig import rig_with

from mpc_cbf_controller.racing.safe.tactics.route import Route

STATIONS = np.arange(2.0, 11.0)
LANE_CHANGE = np.array([0.0, 0.0, 0.0, 0.2, 0.4, 0.6, 0.6, 0.6, 0.6])


def route(rig, stations=STATIONS, slope=0.0):
    return Route.through(rig.line, stations, LANE_CHANGE, np.diff(stations), slope)


def test_with_no_way_it_is_the_line(rig):
    s = np.linspace(0.0, 40.0, 9)
    assert np.array(Route(rig.line).at(s)) == pytest.approx(rig.line.shape(s))


def test_it_keeps_near_its_way_and_never_overshoots(rig):
    e_y = route(rig).at(np.linspace(2.0, 14.0, 49))[0]
    assert e_y[:33:4] == pytest.approx(LANE_CHANGE, abs=0.03)
    assert np.diff(e_y).min() > -1e-3
    assert e_y[-1] == pytest.approx(0.6, abs=1e-3)


def test_its_heading_and_curvature_add_up_to_its_offset(rig):
    s = np.linspace(2.0, 10.0, 801)
    _, heading, curvature = route(rig).at(s)
    assert np.tan(heading).sum() * 0.01 == pytest.approx(0.6, abs=0.01)
    assert np.cumsum(curvature) * 0.01 == pytest.approx(heading, abs=0.03)


def test_it_starts_at_the_slope_given(rig):
    assert route(rig, slope=0.3).start_at(rig.track, 2.0) == pytest.approx((0.0, 0.3))


def test_it_holds_across_the_lap_seam(rig):
    across = route(rig, STATIONS + rig.track.length - 4.0)
    assert across.start_at(rig.track, 2.0) == pytest.approx((0.4, 0.2))
    assert across.offset_at(rig.track, np.array([2.0, 5.0])) == pytest.approx([0.4, 0.6])


@pytest.mark.parametrize("outside", [-0.3, 0.5, 1.2])
def test_the_curvature_of_a_route_is_that_of_its_path_far_from_the_line_too(outside):
    rig = rig_with("switchback", target_speed=1.0)
    s = 37.5 + np.linspace(-1.5, 1.5, 31)
    x, y, _ = rig.track.to_cartesian(s, rig.line.shape(s)[0])
    lengths = np.hypot(np.diff(x), np.diff(y))
    along = np.append(0.0, lengths.cumsum()) - lengths[:15].sum()
    route = Route.through(rig.line, s, outside + 0.25 * along**2, lengths, 0.5 * along[0])
    e_y, _, curvature = route.at(s[13:18:2])
    a, b, c = np.array([1.0, 1j]) @ rig.track.to_cartesian(s[13:18:2], e_y)[:2]
    assert curvature[1] == pytest.approx(2 * np.angle((c - b) / (b - a)) / abs(c - a), abs=0.04)
