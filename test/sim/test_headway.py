"""Being stuck, judged on made-up motions."""

import math

import numpy as np
import pytest

from track_description import load_track
from vehicle_model import Car, State
from vehicle_sim.headway import HeadwayWatch

TRACK = load_track("speedway")
SIZE = (0.58, 0.31)
STANDING = State(s=5.0)


def car(s, e_y=0.0, size=SIZE, **rest):
    return Car("it", 0.0, State(s=s, e_y=e_y, **rest), *size)


def barrier(s, low, high, length=0.3):
    """A box that fills the track from one e_y to another. The walls are at ±1.1 m."""
    return car(s, (low + high) / 2, (length, high - low))


ROW = [car(8.0, e_y) for e_y in (-0.78, -0.26, 0.26, 0.78)]


def watched(ego, opponents=(), seconds=30.0, target_speed=2.0, turning_radius=0.74):
    watch = HeadwayWatch(TRACK, SIZE, turning_radius)
    watch.target_speed = target_speed
    for t in np.arange(0.0, seconds, 0.1).tolist():
        watch.judge(t, *(each(t) if callable(each) else each for each in (ego, opponents)))
    return watch


@pytest.mark.parametrize(
    ("ego", "opponents", "cause"),
    [
        (STANDING, [], "standing with a clear way ahead"),
        (STANDING, [car(4.3)], "clear way"),
        (STANDING, [car(8.0, 0.3)], "2.42 m behind it, with 1.24 m free to the right"),
        (STANDING, [car(6.0, 0.8)], "0.65 m from it"),
        (STANDING, [car(5.73, -0.1)], "0.15 m behind it, with 1.04 m free to the left"),
        (STANDING, [barrier(6.0, -0.6, 1.1)], "0.50 m free to the right"),
        (STANDING, [barrier(15.0, -1.1, 1.1)], "clear way"),
        (State(s=5.0, e_y=0.7, e_psi=1.0), [], "1.00 rad askew, with its nose to the left wall"),
        (State(s=5.0, e_y=-0.6, e_psi=-0.4), [], "m short of a wall"),
        (State(s=5.0, e_y=-0.9), [], "against the right wall"),
        (State(s=5.0, e_psi=3.0), [], "wrong way round"),
    ],
)
def test_standing_is_one_episode_with_its_place_and_cause(ego, opponents, cause):
    watch = watched(ego, opponents)
    (event,) = watch.events
    assert (event.t, event.s, event.e_y) == (0.0, ego.s, ego.e_y) and cause in event.cause
    assert watch.result().never_drove


def test_a_bend_that_is_too_tight_is_named():
    apex = float(TRACK.s[np.argmax(abs(TRACK.curvature(TRACK.s)))])
    assert "at a bend of radius" in watched(State(s=apex), turning_radius=50.0).events[0].cause


@pytest.mark.parametrize(
    ("ego", "opponents", "target_speed"),
    [
        (STANDING, ROW, 2.0),
        (STANDING, [car(s) for s in (6, 7.5, 9, 10.5)] + [barrier(11.5, -1.1, 1.1)], 2.0),
        (STANDING, [], 0.0),
        (lambda t: State(s=0.01 * t), [], 0.01),
        (lambda t: State(s=(5.0 * t) % TRACK.length), [], 5.0),
    ],
    ids=["roadblock", "queue at a roadblock", "told to stand", "told to crawl", "s wraps"],
)
def test_what_is_not_stuck(ego, opponents, target_speed):
    assert not watched(ego, opponents, 22.0, target_speed).result().faults


@pytest.mark.parametrize(
    ("things", "is_open"),
    [
        ([barrier(7, -1.1, 0.1), barrier(7, 0.44, 1.1)], True),
        ([barrier(7, -1.1, 0.1), barrier(7, 0.40, 1.1)], False),
        ([barrier(7, -1.1, 0.3), barrier(8.8, -0.3, 1.1)], True),
        ([barrier(7, -1.1, 0.5), barrier(7.7, -0.5, 1.1)], False),
        ([car(6 + 0.4 * n, -0.8 + 0.4 * n, (0.3, 0.3)) for n in range(5)], False),
        ([car(7, 0.0, (1.9, 0.2), e_psi=1.5)], False),
        ([car(7, 0.0, (1.9, 0.2), e_psi=0.5)], True),
    ],
    ids=[
        "3 cm to spare",
        "1 cm too narrow",
        "a slalom",
        "a slot too short to turn in",
        "a diagonal row",
        "a plank across",
        "a plank askew",
    ],
)
def test_only_the_lack_of_a_lane_excuses_standing(things, is_open):
    result = watched(STANDING, things, 6.0).result()
    assert result.stuck == is_open and result.time_standing == pytest.approx(5.9)


def test_a_roadblock_holds_across_the_start_of_the_lap():
    row = [each._replace(state=each.state._replace(s=0.5)) for each in ROW]
    assert not watched(State(s=TRACK.length - 1.0), row, 6.0).events


def test_the_excuse_ends_when_a_lane_opens():
    (event,) = watched(STANDING, lambda t: ROW[: 4 if t < 10 else 3], 16.0).events
    assert event.t == pytest.approx(10.0, abs=0.6)


def test_cars_that_drive_through_the_lane_are_no_excuse():
    def traffic(t):
        return [barrier(7, -1.1, 0.4), car(3 + 2 * t % 6, 0.75, v_x=2.0)]

    assert watched(STANDING, traffic, 6.0).stuck


def test_it_takes_five_seconds_and_each_stall_counts():
    def pausing(seconds):
        return lambda t: State(s=2.0 * min(t % (1 + seconds), 1.0) + 2.0 * (t // (1 + seconds)))

    assert not watched(pausing(4.7)).events
    watch = watched(pausing(6.0), seconds=14.0)
    assert [event.t for event in watch.events] == pytest.approx([1.0, 8.0], abs=0.11)
    assert not watch.result().never_drove


def test_shuffling_for_ever_is_stuck_but_a_turn_is_not():
    (event,) = watched(lambda t: State(s=5.0 + 0.5 * math.sin(t))).events
    assert "no headway" in event.cause
    assert not watched(lambda t: State(s=5.0 + 0.5 * math.sin(t) + max(t - 12, 0))).events
