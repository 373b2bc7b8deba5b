"""Whole laps on the line: a time trial, a map, and a hairpin that the car only just fits."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.safe.world.candidates import drivable_line
from racing_tools.race import run_race
from vehicle_model import State, save_vehicle
from vehicle_sim import Scenario

pytestmark = pytest.mark.slow


def lap(track, duration, settings, vehicle="f1tenth"):
    """The first lap's time, and the true states. A wall or no lap fails the test."""
    states = []
    scenario = Scenario(track=str(track), vehicle=str(vehicle), duration=duration)
    race = run_race(scenario, settings, on_step=lambda sim, _: states.append(sim.states()[0]))
    assert not race.summary["off_track"]
    return race.summary["lap_times"][0], State(*np.transpose(states))


@pytest.fixture(autouse=True)
def cache():
    """The session's, so that the controller is not compiled again for each lap."""


def test_the_time_trial_beats_the_defaults_within_its_target_speed(stadium_file, pytestconfig):
    sections = yaml.safe_load((pytestconfig.rootpath / "config/time_trial.yaml").read_text())
    given = sections["/**/mpc_cbf_controller"]["ros__parameters"]
    track, both = stadium_file(2.0, 1.8), {"target_speed": 6.0, "delay": 0.0}
    trial, driven = lap(track, 7.0, Settings(**given | both))
    usual, _ = lap(track, 7.0, Settings(**both))
    assert trial < 0.97 * usual
    assert 5.5 < driven.v_x.max() <= 6.0


def test_a_map_is_lapped_with_no_corner_off_its_free_pixels(tmp_path, car):
    resolution, spine = 0.05, shapely.LineString([(3, 7), (3, 3), (8, 3)])
    y, x = resolution * (np.mgrid[:200, :220] + 0.5)
    free = abs(shapely.distance(spine, shapely.points(x, y)) - 1.0) < 0.8
    Image.fromarray(254 * free[::-1].astype(np.uint8)).save(tmp_path / "hall.pgm")
    path = tmp_path / "hall.yaml"
    path.write_text(f"{{image: hall.pgm, resolution: {resolution}, origin: [0, 0, 0]}}")

    _, driven = lap(path, 9.0, Settings(target_speed=4.0))
    track = Scenario(track=str(path)).load_track()
    x, y, yaw = track.to_cartesian(driven.s, driven.e_y, driven.e_psi)
    half = complex(car.length, car.width) / 2
    outline = np.array([[half], [-half], [half.conjugate()], [-half.conjugate()]])
    pixels = (x + 1j * y + np.exp(1j * yaw) * outline) / resolution
    assert free[pixels.imag.astype(int), pixels.real.astype(int)].all()


def test_a_car_with_little_lock_holds_its_line_through_a_hairpin(stadium_file, car, tmp_path):
    car, settings = replace(car, max_steering=0.28), Settings(target_speed=2.0)
    save_vehicle(car, tmp_path / "car.yaml")
    path = stadium_file(0.9, 1.3)
    _, driven = lap(path, 11.0, settings, tmp_path / "car.yaml")
    line = drivable_line(Scenario(track=str(path)).load_track(), car, settings, None)
    assert abs(driven.e_y - line.at(driven.s, line.e_y))[15:].max() < car.width / 4
    assert driven.v_x[15:].min() > 0.75 * settings.target_speed
