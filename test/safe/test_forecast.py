"""Where scripted cars are expected to be, against where their scripts take them."""

import numpy as np
import pytest
from safe.rig import rig_with, steady

from mpc_cbf_controller.racing.safe.world.opponents import MOST_CARS
from vehicle_model import Sight, Sighting


def place(car, t):
    return np.interp(t, car.times, car.s)


def band(car, s):
    """The least and the greatest e_y that tactics allow for."""
    right, left = (np.interp(s, car.s, each) for each in car.flanks + car.spread)
    return -right, left


def band_at(car, t):
    return band(car, place(car, t))


def test_a_parked_car_stays_and_takes_its_own_width(rig):
    (car,) = rig.world(steady(8.0, 0.4), s=2.0).traffic.cars
    assert place(car, 5.0) == pytest.approx(8.0, abs=0.01)
    half = rig.vehicle.width / 2
    assert band_at(car, 5.0) == pytest.approx((0.4 - half, 0.4 + half), abs=0.02)


def test_the_nearest_car_is_first(rig):
    cars = rig.world(steady(9.0, speed=1.0), steady(5.0, speed=2.0), s=2.0).traffic.cars
    assert [car.name for car in cars] == ["car_1", "car_0"]
    assert [place(car, 2.0) for car in cars] == pytest.approx([9.0, 11.0], abs=0.2)


@pytest.mark.parametrize("kind", ["racing line", "lane"])
def test_within_a_first_lap_it_tells_a_racing_line_from_a_lane(kind):
    rig = rig_with("switchback")
    script = rig.racing(30.0, 2.0) if kind == "racing line" else steady(30.0, -0.3, 2.0)
    (car,) = rig.world(script, seen=10.0, s=27.0).traffic.cars
    for s in (32.0, 34.0, 36.0):
        (right, left), e_y = band(car, s), script((s - 30.0) / 2.0)[1]
        assert right < e_y - rig.vehicle.width / 2 and e_y + rig.vehicle.width / 2 < left
        assert left - right < 2.5 * rig.vehicle.width


def test_a_line_of_its_own_is_known_from_the_second_lap():
    rig = rig_with("l_shape", "paper")
    lap = rig.track.length

    def script(t):
        return t, 0.4 * np.sin(8 * np.pi * t / lap)

    first, second = (
        rig.world(script, now=now, seen=now, s=now % lap - 1.0).traffic.cars[0]
        for now in (0.5 * lap, 1.5 * lap)
    )
    s = 0.5 * lap + np.arange(2.0, 8.0)
    right, left = band(second, s)
    assert (right + left) / 2 == pytest.approx(script(s)[1], abs=0.03)
    assert (left - right).max() < 2.0 * rig.vehicle.width < np.ptp(band(first, s), axis=0).min()


def test_doubt_grows_with_time_and_is_greater_at_first_sight(rig):
    new, known = (
        rig.world(steady(8.0, speed=1.0), seen=seen, s=2.0).traffic.cars[0] for seen in (0.0, 6.0)
    )
    assert np.ptp(band_at(new, 0.0)) < np.ptp(band_at(new, 1.0)) > np.ptp(band_at(known, 1.0))


def test_a_weaving_car_stays_inside_and_is_given_more_room(rig):
    def width(script):
        s, e_y = np.transpose([script(t) for t in np.arange(0.0, 0.8, 0.1)])
        right, left = band(rig.world(script, seen=8.0, s=10.0).traffic.cars[0], s)
        half = rig.vehicle.width / 2
        assert (right <= e_y - half).all() and (e_y + half <= left).all()
        return (left - right)[-1]

    weaving = width(lambda t: (12.0 + t, 0.25 * np.sin(1.5 * t)))
    assert weaving > width(steady(12.0, speed=1.0)) + rig.vehicle.width / 4


def test_a_car_beyond_the_seam_is_ahead(rig):
    (car,) = rig.world(steady(2.0), s=rig.track.length - 1.0).traffic.cars
    assert place(car, 0.0) == pytest.approx(rig.track.length + 2.0, abs=0.01)


def test_an_old_observation_is_moved_on(rig):
    tracker = rig.tracker([steady(5.0, speed=2.0)], [0.0])
    (car,) = rig.world(now=0.3, tracker=tracker, s=2.0).traffic.cars
    assert place(car, 0.0) == pytest.approx(5.6, abs=0.02)


def test_a_car_out_of_reach_is_left_out(rig):
    assert not rig.world(steady(70.0), s=2.0).traffic.cars


def test_the_first_car_too_many_blocks_the_track(rig):
    traffic = rig.world(*(steady(4.0 + n) for n in range(MOST_CARS + 2)), seen=0.0, s=2.0).traffic
    assert len(traffic.cars) == MOST_CARS
    assert traffic.unseen == pytest.approx(4.0 + MOST_CARS - rig.vehicle.length)


def test_a_straight_says_little_about_how_a_car_takes_the_next_corner():
    rig, apex = rig_with(), 21.0
    inwards, joins = np.sign(rig.track.curvature(apex)), rig.racing(apex - 4.0, 4.0)

    def script(t):
        """It keeps to the outside, and then takes the racing line."""
        s, on_line = joins(t)
        return s, on_line if t > 0.0 else joins(0.0)[1]

    (car,) = rig.world(script, seen=3.0, s=apex - 6.0).traffic.cars
    assert max(inwards * np.array(band(car, apex))) > inwards * script(1.0)[1]


def test_a_car_that_has_stopped_off_its_usual_lane_is_expected_to_stay_there(rig):
    def pulls_over(t):
        """It leaves the middle, and stands from t = 0."""
        return 12.0 + min(t, 0.0), -0.6 * min(max(t + 1.0, 0.0), 1.0)

    (car,) = rig.world(pulls_over, now=2.5, seen=10.5, s=9.0).traffic.cars
    half = rig.vehicle.width / 2
    assert band_at(car, 4.0) == pytest.approx((-0.6 - half, -0.6 + half), abs=0.02)


@pytest.mark.parametrize("wrong", ["first glimpse", "out of sight"])
def test_what_is_guessed_of_a_car_on_a_lidar_does_not_last(rig, wrong):
    def later(swerve):
        tracker = rig.tracker()
        for step in range(25):
            guessed = step == 0 if wrong == "first glimpse" else 10 <= step < 13
            car = rig.car("car", step / 10, s=5.0 + step / 5, v_x=2.0, v_y=swerve * guessed)
            sighting = Sighting(visible=not (guessed and wrong == "out of sight"))
            tracker.observe([car], rig.limits, Sight(10.0, {"car": sighting}))
        (car,) = rig.world(now=2.4, tracker=tracker, s=7.0).traffic.cars
        return *band_at(car, 0.8), *band_at(car, 3.0)

    assert later(2.0) == pytest.approx(later(0.0), abs=0.02)


@pytest.mark.parametrize("rate", [-0.6, 0.6])
def test_a_car_that_moves_sideways_may_go_on_for_as_long_as_a_pass_takes(rig, rate):
    (car,) = rig.world(lambda t: (8.0 + 4.0 * t, rate * t), seen=0.5, s=2.0).traffic.cars
    for time in rig.limits.abort_time * np.array([0.5, 1.0, 1.5]):
        flank = np.interp(place(car, time), car.s, car.flanks[int(rate > 0)])
        # Its nose is at a place 0.07 s before its centre, and its tail as much later.
        assert flank == pytest.approx(abs(rate) * (time + 0.07) + rig.vehicle.width / 2, abs=0.04)


def test_doubt_about_a_hidden_car_moves_its_earliest_stop_and_not_its_likely_one(rig):
    def stops(doubt):
        tracker, seen = rig.tracker(), Sighting(visible=False, s_doubt=doubt)
        car = rig.car("car", 0.0, s=9.0, v_x=2.0)
        tracker.observe([car], rig.limits, Sight(10.0, {"car": seen}))
        (car,) = rig.world(tracker=tracker, s=2.0).traffic.cars
        return np.array([car.stop(0.0), car.likely_stop(0.0)])

    assert stops(1.5) - stops(0.0) == pytest.approx([-3.0, 0.0], abs=0.01)


def test_a_car_that_crawled_here_a_lap_ago_is_not_expected_to_leap_away():
    rig = rig_with("l_shape", "paper")
    lap = rig.track.length

    def script(t):
        """It takes 4 s for its first 2 m, and then drives at 1 m/s."""
        return (t**2 / 8.0 if t < 4.0 else t - 2.0), 0.0

    now = lap + 2.6
    (car,) = rig.world(script, now=now, seen=now, s=-0.4).traffic.cars
    assert place(car, 2.0) == pytest.approx(2.6, abs=0.2)


def test_an_erratic_car_is_trusted_no_more_where_it_has_been_before():
    rig = rig_with("l_shape", "paper")
    now = rig.track.length - 2.0

    def script(t):
        return t, 0.3 * np.sin(2.0 * t)

    (car,) = rig.world(script, now=now, seen=now, s=now - 1.0).traffic.cars
    assert car.spread[:, car.s > now + 4.0].max(axis=0).min() > 0.5 * rig.vehicle.width


@pytest.mark.parametrize(("sway", "least", "most"), [(0.0, 0.0, 0.2), (0.3, 0.3, 0.7)])
def test_before_a_new_corner_only_a_car_that_holds_a_lane_is_trusted_not_to_cut_in(
    sway, least, most
):
    rig = rig_with("switchback")
    lap, inwards = rig.track.length, np.sign(rig.track.curvature(rig.bend))

    def script(t):
        """It has been seen in other corners, and has kept to the outside for the last second."""
        return lap + rig.bend - 6.0 + 3.0 * t, -0.4 * inwards + sway * np.sin(
            min(t + 1.0, 0.0)
        ) ** 2

    (car,) = rig.world(script, seen=8.0, s=rig.bend - 9.0).traffic.cars
    turn_in = np.interp(place(car, 1.0), car.s, car.spread[int(inwards > 0)])
    assert least <= turn_in < most
