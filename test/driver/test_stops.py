"""A slice of tools/watchdog_stops.py, and what a stop with no odometry relies on."""

import math

import pytest
from driver.bench import Bench
from driver.commonroad_car import STEERING_DELAY
from driver.stops import CAUSES, Lap, draw, run


@pytest.mark.slow
def test_the_draw_gives_as_many_stops_as_asked_of_every_cause():
    stops = [stop for lap in draw(3, 200) for stop in lap.stops]
    assert len({s for s, _ in stops}) == 200
    assert {cause for _, cause in stops} == set(CAUSES)


@pytest.mark.slow
@pytest.mark.parametrize("car", ["plant", "CommonRoad"])
def test_stops_from_racing_speed_into_a_bend_touch_no_wall(car):
    places = list(zip((12.0, 16.0, 19.0, 21.0, 28.0), CAUSES, strict=True))
    stops = run(Lap("speedway", car, 8.0, 0.02, places))
    assert len(stops) == len(places)
    for stop in stops:
        assert stop.speed > 6.0
        assert not stop.touched
        assert stop.duration < math.inf


@pytest.mark.slow
def test_dead_reckoning_learns_the_delay_and_the_steering_offset():
    bench = Bench(s=2.0, late=0.06, steering_offset=0.03)
    for speed in (3.0, 2.0, 3.0, 2.0):
        bench.speed = speed
        bench.run(1.5)
    known = bench.driver.reckoning.estimator.calibration
    assert known.delay == pytest.approx(0.06 + STEERING_DELAY, abs=0.011)
    assert known.response.steering_offset == pytest.approx(0.03, abs=0.003)
