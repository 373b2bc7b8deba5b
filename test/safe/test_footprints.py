"""Wherever the barriers or the check see room, the referee's true rectangles have it too."""

import math
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from safe.rig import rig_with

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.safe.guard.check import check
from mpc_cbf_controller.racing.safe.programme import barriers
from mpc_cbf_controller.racing.safe.programme.formulation import STATES
from mpc_cbf_controller.racing.safe.programme.nominal import nominal
from mpc_cbf_controller.racing.safe.programme.parameters import pack
from mpc_cbf_controller.racing.safe.world.encounter import HERE
from vehicle_model import State
from vehicle_model.stopping.margins import Margins
from vehicle_sim import rectangle_distance

pytestmark = pytest.mark.slow

KINDS = "standing", "crossing", "racing"
TICK = 0.1


@pytest.fixture(scope="module", params=["l_shape", "switchback", "clover", "YasMarina"])
def rig(request):
    name = request.param
    if name == "YasMarina":
        name = request.getfixturevalue("shared") / "tracks/f1tenth/YasMarina_centerline.csv"
    return rig_with(name, "paper" if name == "l_shape" else "f1tenth", margin=0.0, horizon=3)


def headings(dice, count):
    anywhere = dice.uniform(-math.pi, math.pi, count)
    return np.where(dice.random(count) < 0.5, anywhere, dice.normal(0.0, 0.2, count))


def somewhere(rig, dice, count):
    """Poses at any heading, mostly in bends."""
    track = rig.track
    weights = track.curvature(track.s) ** 2 + 1e-3
    s = dice.choice(track.s, count, p=weights / weights.sum())
    return poses(headings(dice, count), s, dice.uniform(-track.right(s), track.left(s)))


def around(rig, dice, car, count):
    along, across = rig.vehicle.length * dice.normal(0.0, [[0.9], [0.7]], (2, count))
    s = car.s + along
    return poses(
        headings(dice, count), s, np.clip(car.e_y + across, -rig.track.right(s), rig.track.left(s))
    )


def poses(e_psi, s, e_y):
    return np.column_stack(np.broadcast_arrays(*State(e_psi=e_psi, s=s, e_y=e_y)))


@cache
def cars(rig, kind):
    """Each has a script and a tracker, which has seen enough to know that there is no noise."""
    dice, found = np.random.default_rng(KINDS.index(kind)), []
    for x in map(State._make, somewhere(rig, dice, 40 if kind != "crossing" else 80)):
        speed, slant = dice.uniform(0.5, 3.0), dice.uniform(-0.6, 0.6)
        script = {
            "standing": lambda _, x=x: (x.s, x.e_y, x.e_psi),
            "crossing": lambda t, x=x, v=speed, k=slant: (x.s + v * t, x.e_y + k * v * t),
            "racing": rig.racing(x.s, speed),
        }[kind]
        times = np.linspace(-3.0, 0.0, 31) if kind == "racing" else [-2e-3, -1e-3, 0.0]
        found.append((rig.scripted(script, 0.0).state, script, rig.tracker([script], times)))
    return found


def distance(rig, rows, other, scale=1.0):
    one, two = (rig.track.to_cartesian(x.s, x.e_y, x.e_psi) for x in (State(*rows.T), other))
    return rectangle_distance(one, tuple(scale * np.array(rig.size)), two, rig.size)


def on_track(rig, rows):
    return rig.road.clearance(*rig.road.footprint(State(*rows.T))).min(axis=0) > 0.0


def world_at(rig, row, tracker=None):
    return rig.world(tracker=tracker, seen=0.0, **State(*row.tolist())._asdict())


def rooms(rig, world, tactic, barrier):
    """A barrier's values at the ego's pose, with nothing lent."""
    start = nominal(rig.road, rig.settings, world, tactic.corridor, None)
    states = start.in_the_map(rig.road)[0]
    values, lent = pack(rig.road, rig.settings, world, tactic.corridor, start, states, 0.0)
    p = SimpleNamespace(**{name: float(np.ravel(value)[0]) for name, value in values.items()})
    x = SimpleNamespace(**dict(zip(STATES, states[0].tolist(), strict=True)))
    lent = lent[[0, 0, 1, 1], 0] if barrier is barriers.walls else lent[2:, 0]
    return np.array(barrier(rig.vehicle, x, p), dtype=float) - lent


@pytest.mark.parametrize("kind", KINDS)
def test_a_passing_barrier_that_holds_means_no_contact(rig, kind):
    """With the default `margin`, as an edge is a straight line only nearly."""
    dice, clearances = np.random.default_rng(1), []
    least = Margins.of(rig.vehicle, Settings()).least(0.0)
    for car, _, tracker in cars(rig, kind):
        rows = around(rig, dice, car, 400)
        rows = rows[on_track(rig, rows) & (abs(rows[:, 3]) < 0.4)]
        gaps = distance(rig, rows, car)
        for row, gap in list(zip(rows[gaps < 0.15], gaps[gaps < 0.15], strict=True))[:30]:
            world = world_at(rig, row, tracker)
            tactic = rig.tactic(world)
            lanes = tactic.corridor.lanes  # Before a lane, it is the stop line that holds.
            if (
                lanes
                and lanes[0].start <= lanes[0].car.tail[HERE]
                and rooms(rig, world, tactic, barriers.passing).min() >= least
            ):
                clearances.append(gap)
        if len(clearances) > 10 and min(clearances) < rig.vehicle.width / 4 + least:
            break
    assert len(clearances) > 5
    assert 0.0 < min(clearances) < rig.vehicle.width / 4 + least


def test_wall_barriers_that_hold_mean_no_wall_is_touched(rig):
    walls = [shapely.LinearRing(wall) for wall in (rig.track.left_wall, rig.track.right_wall)]
    half = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * rig.size / 2 @ [1, 1j]
    clearances = []
    for row in somewhere(rig, np.random.default_rng(2), 500):
        world = world_at(rig, row)
        ego = world.ego.state
        if (
            abs(ego.e_psi) < 1.0
            and rooms(rig, world, rig.clear(world), barriers.walls).min() >= 0.0
        ):
            x, y, yaw = rig.track.to_cartesian(ego.s, ego.e_y, ego.e_psi)
            corners = x + 1j * y + half * np.exp(1j * yaw)
            body = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
            clearances.append(shapely.distance(body, walls).min())
    assert 150 < len(clearances) < 475
    assert 0.0 < min(clearances) < rig.vehicle.width / 4


@pytest.mark.parametrize("kind", KINDS)
def test_the_check_sees_the_slightest_touch(rig, kind):
    dice, seen, let_by = np.random.default_rng(4), [], 0
    for car, _, tracker in cars(rig, kind):
        rows = around(rig, dice, car, 400)
        rows = rows[on_track(rig, rows)]
        gaps, world = (
            distance(rig, rows, car),
            world_at(rig, np.array(car._replace(s=car.s - 2.0)), tracker),
        )
        slight = rows[(gaps == 0.0) & (distance(rig, rows, car, scale=0.9) > 0.0)]
        near = rows[(gaps > 0.0) & (gaps < rig.vehicle.width / 2)]
        seen += [check(rig.road, world, np.array([row, row]), TICK).inside_margin for row in slight]
        let_by += sum(
            not check(rig.road, world, np.array([r, r]), TICK).inside_margin for r in near[:3]
        )
    assert len(seen) > 100 and let_by > 10
    assert all(seen)


@pytest.mark.parametrize("kind", ["standing", "racing"])
def test_the_check_sees_every_contact_between_two_samples(rig, kind):
    dice, shares, missed_by_samples = np.random.default_rng(3), np.linspace(0.0, 1.0, 41), 0
    passed = []
    for car, script, tracker in cars(rig, kind):
        other = State(*np.array([rig.scripted(script, TICK * t).state for t in shares]).T)
        for middle in around(rig, dice, car, 12):
            step = State(s=dice.uniform(1, 3) * rig.vehicle.length, e_y=dice.normal(0, 0.1))
            sweep = middle + (2.0 * shares[:, None] - 1.0) * np.array(step)
            sweep[:, 0] = 2.0 * step.s / TICK
            gaps, x = distance(rig, sweep, other), State(*sweep.T)
            inside = all(-rig.track.right(x.s) < x.e_y) and all(x.e_y < rig.track.left(x.s))
            if inside and x.s[0] < car.s and gaps[0] > rig.vehicle.length and gaps.min() == 0.0:
                missed_by_samples += gaps[-1] > 0.0
                world = world_at(rig, sweep[0], tracker)
                verdict = check(rig.road, world, sweep[[0, -1]], TICK)
                passed += [verdict] * (verdict.risk == 0.0)
    assert missed_by_samples > 30
    assert all(verdict.inside_margin for verdict in passed)
