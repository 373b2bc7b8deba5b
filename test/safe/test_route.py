"""A smooth way through given room, on a track that begins with 18 m of straight."""

import numpy as np
import pytest
from safe.rig import rig_with

from mpc_cbf_controller.racing.safe.tactics.route import EGO


def left_of(rig, edge, first, last, **ego):
    """The route that keeps its centre left of an ``edge`` between two values of s."""
    router = rig.router(rig.world(**{"s": 2.0, "v_x": 3.0, **ego}))
    s = router.line.s
    room = np.array([np.where((s >= first) & (s <= last), -edge, 0.9), np.full_like(s, 0.9)])
    return router.through(room, np.full_like(s, np.inf), first, last)


def test_on_a_clear_track_it_is_the_line_driven_flat_out(rig):
    route = rig.router(rig.world(s=2.0, v_x=1.0)).line
    gained = np.sqrt(1.0 + 2.0 * rig.limits.straight_braking * route.arc[EGO:8])
    assert route.s[EGO] == pytest.approx(2.0)
    assert route.speeds[EGO:8] == pytest.approx(gained)
    assert route.speeds.max() == pytest.approx(rig.settings.target_speed, rel=0.02)


def test_it_keeps_inside_its_room_and_rejoins_the_line(rig):
    route = left_of(rig, 0.5, 6.0, 8.0)
    assert route.at(np.array([6.2, 7.0, 7.8]))[0].min() > 0.49
    assert route.e_y.max() < 0.9
    assert abs(route.at(np.array([16.0]))[0]) < 0.05


def test_its_course_and_curvature_add_up_to_its_offset(rig):
    route = left_of(rig, 0.5, 6.0, 8.0)
    near = slice(EGO, 40)
    arc, e_y, course = route.arc[near], route.e_y[near], route.course[near]
    assert np.gradient(e_y, arc)[1:-1] == pytest.approx(np.sin(course)[1:-1], abs=0.01)
    assert np.gradient(course, arc)[2:-2] == pytest.approx(route.curvature[near][2:-2], abs=0.03)


def test_before_a_near_lane_it_starts_at_the_egos_pose(rig):
    route = left_of(rig, 0.5, 4.0, 6.0, e_y=0.2, e_psi=0.15)
    assert (route.e_y[EGO], route.course[EGO]) == pytest.approx((0.2, 0.15), abs=0.03)


def test_it_does_not_follow_an_ego_that_strays_from_a_far_lane(rig):
    assert left_of(rig, 0.5, 12.0, 14.0, e_y=-0.3, e_psi=-0.2).e_y.min() > -0.1


def test_a_sharper_swerve_takes_longer(rig):
    gentle, sharp = (left_of(rig, edge, 4.5, 5.5, v_x=2.0) for edge in (0.1, 0.8))
    assert sharp.times[40] > gentle.times[40] + 0.03


def test_it_holds_across_the_lap_seam():
    rig = rig_with(target_speed=2.0)
    lap = rig.track.length
    route = left_of(rig, 0.5, lap + 2.0, lap + 3.0, s=lap - 1.0, v_x=2.0)
    assert (np.diff(route.s) > 0.0).all()
    assert route.at(np.array([lap + 2.5]))[0] > 0.49


def test_a_plan_gives_the_times_as_far_as_it_goes(rig):
    route = rig.router(rig.world(s=2.0, v_x=5.0)).line
    slow = route.retimed(np.array([0.0, 2.0]), np.array([2.0, 4.0]))
    assert np.interp([3.0, 9.0], slow.s, slow.times) == pytest.approx([1.0, 3.0], abs=0.03)
