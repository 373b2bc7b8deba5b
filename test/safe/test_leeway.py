"""Room that is lent beside a wall is given back as the car leaves it, and no sooner."""

import numpy as np
import pytest
from driver.bench import START, Bench, pose_at, short_lap
from safe.races import f1tenth

from mpc_cbf_controller.racing.safe.tactics.leeway import leeway
from racing_tools.race import controller_for, settings_of
from vehicle_sim.scenario import Start

RIGHT, LEFT = 0, 1


def lent_after_a_pass(rig, side, depth, before):
    """To a moving car whose flank is ``depth`` inside the margin [m]."""
    edge = rig.track.left(4.0) - rig.limits.margin(3.0) - rig.vehicle.width / 2
    world = rig.world(s=4.0, e_y=(edge + depth) * (1 if side == LEFT else -1), v_x=3.0)
    return leeway(rig.road, world, rig.clear(world), (before, before))


@pytest.mark.parametrize("side", [RIGHT, LEFT])
def test_a_moving_car_keeps_the_room_that_it_is_in_and_gains_none(rig, side):
    lent = lent_after_a_pass(rig, side, depth=0.02, before=0.03)
    assert (lent[side], lent[1 - side]) == (0.03, 0.0)
    assert lent_after_a_pass(rig, side, depth=0.02, before=0.0) == (0.0, 0.0)
    assert lent_after_a_pass(rig, side, depth=-0.1, before=0.03) == (0.0, 0.0)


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
    assert min(each.barriers[0] for each in decisions) < 0.0, "it never entered a margin"
    accelerations, steering = np.transpose([each.command for each in decisions])
    assert accelerations.min() > -1.0
    assert abs(np.diff(steering)).max() < 0.1
