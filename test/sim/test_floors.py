"""Patches of other grip, and a servo that gives less than it is told."""

import pytest

from track_description import load_track
from vehicle_model import Command, State, load_vehicle
from vehicle_sim.plant import Plant
from vehicle_sim.scenario import GripPatch, PlantSettings

TRACK, CAR = load_track("speedway"), load_vehicle("f1tenth")
LAP = TRACK.length


def after(command, s=5.0, **settings):
    """The plant's row a quarter of a second after a command."""
    plant = Plant(TRACK, CAR, PlantSettings(**settings), State(v_x=4.0, s=s))
    plant.send(command)
    return plant.advance(250)[-1].tolist()


@pytest.mark.parametrize(
    ("s", "grip"),
    [(5, 0.5), (5 + 2 * LAP, 0.5), (11, 0.3), (15, 1), (-2, 0.7), (0.5, 0.7), (-6, 1)],
)
def test_a_patch_scales_the_grip_where_it_lies_on_every_lap(s, grip):
    patches = GripPatch(4, 14, 0.5), GripPatch(10, 13, 0.3), GripPatch(LAP - 3, 2, 0.7)
    turn = Command(-4.0, 0.3)
    patched = after(turn, s, grip_scale=0.9, grip_patches=patches)
    assert patched == pytest.approx(after(turn, s, grip_scale=0.9 * grip))
    assert patched != pytest.approx(after(turn, s, grip_scale=0.8 * grip))


@pytest.mark.parametrize(("asked", "given"), [(0.2, 0.17), (-1.0, -0.85 * CAR.max_steering)])
def test_the_wheels_turn_by_a_share_of_the_command(asked, given):
    row = after(Command(0.0, asked), steering_scale=0.85, steering_offset=0.01)
    assert row[-1] == pytest.approx(given + 0.01)
