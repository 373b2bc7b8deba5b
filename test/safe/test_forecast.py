"""Where scripted cars are expected to be, against where their scripts take them."""

import numpy as np
import pytest
from safe.rig import rig_with, steady

from mpc_cbf_controller.racing.safe.world.opponents import MOST_CARS
from vehicle_model import Sight, Sighting


def band_at(forecast, t):
    band = forecast.band(forecast.place(t), np.full((1, 1, 1), t))
    return band.right.item(), band.left.item()


def test_a_parked_car_stays_and_takes_its_own_width(rig):
    forecast = rig.world(steady(8.0, 0.4), s=2.0).traffic.forecast
    assert forecast.place(5.0).item() == pytest.approx(8.0, abs=0.01)
    half = rig.vehicle.width / 2
    assert band_at(forecast, 5.0) == pytest.approx((0.4 - half, 0.4 + half), abs=0.02)


def test_each_car_has_its_own_row_nearest_first(rig):
    forecast = rig.world(steady(9.0, speed=1.0), steady(5.0, speed=2.0), s=2.0).traffic.forecast
    assert forecast.names == ["car_1", "car_0"]
    assert forecast.place(2.0).ravel() == pytest.approx([9.0, 11.0], abs=0.2)
    assert forecast.time(forecast.place(2.0)) == pytest.approx(2.0)


@pytest.mark.parametrize("kind", ["racing line", "lane"])
def test_within_a_first_lap_it_tells_a_racing_line_from_a_lane(kind):
    rig = rig_with("switchback")
    script = rig.racing(30.0, 2.0) if kind == "racing line" else steady(30.0, -0.3, 2.0)
    forecast = rig.world(script, seen=10.0, s=27.0).traffic.forecast
    for place in (32.0, 34.0, 36.0):
        band = forecast.band(np.array([[place]]), forecast.time(np.array([[place]]))[None])
        right, left, e_y = band.right.item(), band.left.item(), script((place - 30.0) / 2.0)[1]
        assert right < e_y - rig.vehicle.width / 2 and e_y + rig.vehicle.width / 2 < left
        assert left - right < 2.5 * rig.vehicle.width


def test_doubt_grows_with_time_and_is_greater_at_first_sight(rig):
    new, known = (
        rig.world(steady(8.0, speed=1.0), seen=seen, s=2.0).traffic.forecast for seen in (0.0, 6.0)
    )
    assert np.ptp(band_at(new, 0.0)) < np.ptp(band_at(new, 1.0)) > np.ptp(band_at(known, 1.0))


def test_a_car_beyond_the_seam_is_ahead(rig):
    forecast = rig.world(steady(2.0), s=rig.track.length - 1.0).traffic.forecast
    assert forecast.place(0.0).item() == pytest.approx(rig.track.length + 2.0, abs=0.01)


def test_an_old_observation_is_moved_on(rig):
    tracker = rig.tracker([steady(5.0, speed=2.0)], [0.0])
    forecast = rig.world(now=0.3, tracker=tracker, s=2.0).traffic.forecast
    assert forecast.place(0.0).item() == pytest.approx(5.6, abs=0.02)


def test_a_car_out_of_reach_is_left_out(rig):
    assert rig.world(steady(70.0), s=2.0).traffic is None


def test_the_first_car_too_many_blocks_the_track(rig):
    traffic = rig.world(*(steady(4.0 + n) for n in range(MOST_CARS + 2)), seen=0.0, s=2.0).traffic
    assert len(traffic.forecast.names) == MOST_CARS
    assert traffic.unseen == pytest.approx(4.0 + MOST_CARS - rig.vehicle.length)


def test_a_straight_says_little_about_how_a_car_takes_the_next_corner():
    rig = rig_with("switchback")
    apex = rig.bend + rig.track.length
    inwards, joins = np.sign(rig.track.curvature(apex)), rig.racing(apex - 4.0, 4.0)

    def script(t):
        """It keeps to the outside, and then takes the racing line."""
        s, on_line = joins(t)
        return s, on_line if t > 0.0 else joins(0.0)[1]

    forecast = rig.world(script, seen=3.0, s=apex - 6.0 - rig.track.length).traffic.forecast
    band = forecast.band(np.array([[rig.bend]]), np.ones((1, 1, 1)))
    assert max(inwards * band.right, inwards * band.left) > inwards * script(1.0)[1]


def test_a_car_that_has_stopped_off_its_usual_lane_is_expected_to_stay_there(rig):
    def pulls_over(t):
        """It leaves the middle, stands from t = 0, and drives on at t = 3."""
        return 12.0 + min(t, 0.0) + max(t - 3.0, 0.0), -0.6 * min(max(t + 1.0, 0.0), 1.0)

    def band(now):
        world = rig.world(pulls_over, now=now, seen=8.0 + now, s=9.0)
        return band_at(world.traffic.forecast, 4.0)

    half = rig.vehicle.width / 2
    assert band(2.5) == pytest.approx((-0.6 - half, -0.6 + half), abs=0.02)
    assert min(band(0.5)[1], band(3.2)[1]) > 0.0


@pytest.mark.parametrize("wrong", ["first glimpse", "out of sight"])
def test_what_is_guessed_of_a_car_on_a_lidar_does_not_last(rig, wrong):
    def band(swerve):
        tracker = rig.tracker()
        for step in range(25):
            guessed = step == 0 if wrong == "first glimpse" else 10 <= step < 13
            car = rig.car("car", step / 10, s=5.0 + step / 5, v_x=2.0, v_y=swerve * guessed)
            sighting = Sighting(visible=not (guessed and wrong == "out of sight"))
            tracker.observe([car], rig.settings, rig.limits, Sight(10.0, {"car": sighting}))
        return band_at(rig.world(now=2.4, tracker=tracker, s=7.0).traffic.forecast, 0.8)

    assert band(2.0) == pytest.approx(band(0.0), abs=0.002)
