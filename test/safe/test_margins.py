"""The room that the ego keeps, and how it leaves a margin that it finds itself in."""

import numpy as np
import pytest
from driver.bench import START, Bench, pose_at, short_lap
from safe.races import f1tenth, race

from racing_tools.race import controller_for, settings_of
from vehicle_model.estimation.calibration import Calibration
from vehicle_model.stopping.margins import Margins
from vehicle_sim.scenario import Start


def test_the_clearances_are_those_of_the_manual(rig):
    margins = rig.margins
    kept = [each(5.0) for each in (margins.planned, margins.least, margins.checked)]
    assert kept == pytest.approx([0.118, 0.079, 0.023], abs=6e-4)


@pytest.mark.parametrize(
    "doubt",
    [{"position_doubt": 0.02}, {"course_error": 0.05}, {"known": Calibration(delay_doubt=0.05)}],
    ids=str,
)
def test_every_doubt_takes_room_and_a_plan_keeps_more_than_the_check(rig, doubt):
    margins = Margins.of(rig.vehicle, rig.settings, **doubt)
    assert margins.planned(5.0) > rig.margins.planned(5.0) + 0.015
    assert margins.least(5.0) > margins.checked(5.0) >= rig.margins.checked(5.0)


@pytest.mark.slow
@pytest.mark.parametrize("side", [-1, 1])
def test_a_moving_car_leaves_a_walls_margin_without_a_jerk(side):
    start = Start(4.0, side * (1.1 - 0.155 - 0.04), 3.0)
    _, ego, decisions = race(f1tenth("speedway", 1.5, start, target_speed=3.0))
    assert decisions[0].barriers[0] < 0.0 < decisions[-1].barriers[0]
    assert ego.v_x.min() > 2.9 and abs(ego.v_x * ego.yaw_rate).max() < 5.0


@pytest.mark.slow
@pytest.mark.parametrize("lead", [4.6, 5.0])
def test_a_pass_that_ends_at_the_wall_of_a_bend_ends_without_a_jerk(tmp_path, lead):
    """The car is CommonRoad's. It goes down the inside of a rival that starts from rest."""
    track = str(short_lap(tmp_path))
    scenario = f1tenth(track, 5.0, Start(), target_speed=3.0, delay=0.03)
    controller = controller_for(scenario, settings_of(scenario))
    bench, decisions = Bench(track=scenario.load_track(), max_speed=8.0), []

    def control():
        decisions.append(controller.step(bench.now, bench.ticks[-1].ego, bench.ticks[-1].opponents))
        return decisions[-1].command

    bench.opponent, bench.control = lambda now: pose_at(lead, track=bench.track), None
    bench.run(0.2)
    bench.opponent = lambda now: pose_at(lead + now - START - 0.2, track=bench.track)
    bench.control = control
    bench.run(scenario.duration)

    verdict = bench.verdict()
    assert (verdict["contacts"], verdict["off_track"], verdict["overtakes"]) == (0, 0, 1)
    accelerations, steering = np.transpose([each.command for each in decisions])
    assert accelerations.min() > -1.0
    assert abs(np.diff(steering)).max() < 0.1
