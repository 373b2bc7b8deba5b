"""Standing before cars that stand: a gap is worth backing up for, and a closed block is not."""

import pytest
from safe.races import f1tenth, race, row

from vehicle_sim.scenario import Opponent, Start


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "cars", "plant"),
    [
        (
            Start(48.793, speed=0.6),
            [Opponent(*at, 0.0) for at in ((51.127, -0.265), (51.638, 0.312), (51.836, -0.375))],
            {"delay": 0.12, "position_noise": 0.005, "steering_offset": -0.024},
        ),
        (
            Start(38.99, -0.27, 0.0, 0.28),
            [Opponent(41.05, 0.258, 0.0), Opponent(41.71, -0.339, 0.0)],
            {"delay": 0.02, "position_noise": 0.013, "steering_offset": -0.058},
        ),
        (
            Start(35.0, speed=0.3),
            [Opponent(38.55, 0.2, 0.0), Opponent(38.57, -0.4, 0.0)],
            {"delay": 0.05, "position_noise": 0.01},
        ),
    ],
    ids=["into a bend", "out of a bend", "round the outside"],
)
def test_it_takes_a_gap_that_is_too_near_or_too_narrow_to_take_at_speed(start, cars, plant):
    settings = {"target_speed": 5.0, "delay": plant["delay"], "reverse": True}
    summary, _, _ = race(f1tenth("switchback", 14.0, start, *cars, plant=plant, **settings))
    assert summary["overtakes"] == len(cars)


@pytest.mark.slow
def test_before_a_closed_block_it_does_not_back_up():
    cars = row(5.0, [-0.8, -0.27, 0.27, 0.8])
    _, ego, _ = race(f1tenth("speedway", 8.0, Start(), *cars, target_speed=3.0, reverse=True))
    assert ego.s[-1] > 2.5 and ego.v_x.min() >= 0.0
