"""Whole laps of a small stadium, with the settings that a practice day uses."""

from dataclasses import replace

import numpy as np
import pytest

from racing_tools.cli import main
from racing_tools.race import controller_for, run_race, settings_of
from track_description import Raceline
from vehicle_model import State
from vehicle_sim import Scenario
from vehicle_sim.scenario import PlantSettings
from vehicle_sim.scenario.parts import GripPatch

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def cache():
    """The session's, so that the controller is not compiled again for each lap."""


@pytest.fixture
def stadium(stadium_file):
    settings = {"target_speed": 6.0, "solver": "sqp"}
    path = str(stadium_file(2.0, 1.8))
    return Scenario(track=path, vehicle="f1tenth", duration=60.0, laps=2, controller=settings)


def driven(scenario, change=None, **settings):
    """The lap times, and the true states of the last lap. ``change`` acts after one second."""
    scenario = replace(scenario, controller={**scenario.controller, **settings})
    controller, rows = controller_for(scenario, settings_of(scenario)), []

    def note(simulation, decision):
        limit = controller.settings.max_acceleration
        assert abs(decision.command.acceleration) <= limit + 1e-6
        rows.append(simulation.states()[0])
        if change and len(rows) == 10:
            change(controller)

    summary = run_race(scenario, controller=controller, on_step=note).summary
    controller.close()
    assert not summary["off_track"]
    laps = summary["lap_times"]
    return laps, State(*np.transpose(rows[-round(10 * laps[-1]) :]))


def speeds(scenario, x, s):
    return np.interp(s, x.s, x.v_x, period=scenario.load_track().length)


def corners(scenario):
    """The s of the middle of each."""
    track = scenario.load_track()
    first = track.s[(abs(track.curvature(track.s)) > 0.4) & (track.s < track.length / 2.0)].mean()
    return first + np.array([0.0, track.length / 2.0])


def test_a_slippery_corner_costs_speed_there_alone(stadium):
    apexes = corners(stadium)
    plant = PlantSettings(grip_patches=(GripPatch(apexes[1] - 3.0, apexes[1] + 3.0, 0.65),))
    _, x = driven(replace(stadium, plant=plant))
    dry, slippery = speeds(stadium, x, apexes) / speeds(stadium, driven(stadium)[1], apexes)
    assert dry == pytest.approx(1.0, abs=0.02)
    assert slippery == pytest.approx(0.65**0.5, abs=0.05)


def test_push_goes_beyond_the_files_grip_and_the_next_heat_starts_there(stadium, tmp_path):
    grippy, path = replace(stadium, plant=PlantSettings(grip_scale=1.2)), str(tmp_path / "floor")
    laps, x = driven(replace(grippy, laps=4), push=True, save_floor=path)
    assert laps[3] < laps[2] < laps[1]
    assert abs(x.v_x * x.yaw_rate).max() > 0.9 * stadium.load_vehicle().peak_acceleration
    assert driven(grippy, push=True, load_floor=path)[0][1] < 1.01 * laps[3]


def test_live_settings_reach_the_lap_that_they_would_have_had_from_the_start(stadium):
    apexes = corners(stadium)
    changes = {"grip": 0.5, "max_acceleration": 3.0, "line_margin": 1.0}
    changes["sectors"] = f"{apexes[0] - 2:.1f}-{apexes[0] + 2:.1f}:0.7"

    def change(controller):
        controller.settings = replace(controller.settings, **changes)

    (_, live), x = driven(stadium, change)
    assert live == pytest.approx(driven(stadium, **changes)[0][1], rel=0.01)
    slow, usual = speeds(stadium, x, apexes)
    assert slow / usual == pytest.approx(0.7, abs=0.05)


def test_our_own_line_costs_no_time_and_a_slow_one_is_kept_to(stadium, tmp_path):
    out, track = tmp_path / "line.csv", stadium.load_track()
    assert main(["raceline", stadium.track, "--vehicle", "f1tenth", "--out", str(out)]) == 0
    loaded = replace(stadium, raceline=str(out))
    assert driven(loaded)[0][1] < 1.005 * driven(stadium)[0][1]

    def change(controller):
        controller.raceline = Raceline(track.s, 0.0 * track.s + 0.3, 0.0 * track.s + 2.5)

    _, x = driven(replace(loaded, laps=1), change)
    assert x.v_x[-30:] == pytest.approx(2.5, abs=0.08)
    assert x.e_y[-30:] == pytest.approx(0.3, abs=0.05)
