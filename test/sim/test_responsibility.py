"""Who is responsible for a contact, in motions with known answers."""

import numpy as np
import pytest

from track_description import load_track
from vehicle_sim.motion import Kinematics, Motion
from vehicle_sim.referee import Referee

TRACK = load_track("speedway")
OTHER = {"ego": "opponent", "opponent": "ego", "both": "both"}


def judged(*cars):
    """Each car goes through (s, e_y) at 0, 1 and 2 s, on a straight."""
    t = np.arange(200) / 100
    s, e_y = (
        np.column_stack([np.interp(t, [0, 1, 2], np.array(car)[:, axis]) for car in cars])
        for axis in (0, 1)
    )
    zero, v_x = np.zeros(s.shape), np.gradient(s, t, axis=0)
    referee = Referee(TRACK, (0.58, 0.31), 1)
    for rows in np.split(np.arange(200), 20):
        motion = Kinematics(*(part[rows] for part in (v_x, zero, zero, zero, s, e_y, zero, zero)))
        referee.watch(Motion(t[rows], motion, *TRACK.to_cartesian(motion.s, motion.e_y)))
    return referee.result()


def lane(s, *e_y):
    return [(s + 2 * second, offset) for second, offset in enumerate(e_y)]


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(
    ("ego", "opponent", "responsible"),
    [
        ([(1, 0), (4, 0), (7, 0)], lane(3, 0, 0, 0), "ego"),
        (lane(1, 0, 0, 0), lane(1.52, 0.6, 0.6, 0), "ego"),
        (lane(1, 0, 0, 0), lane(1.4, 0.6, 0.6, 0), "opponent"),
        (lane(1, -0.4, -0.4, 0), lane(1, 0.4, 0.4, 0), "both"),
        (lane(1, 0.62, 0.62, 0.62), lane(1, 0.94, 0.94, 0.8), "both"),
        ([(1, 0.6), (3.52, 0.6), (5.52, 0)], lane(1, 0, 0, 0), "ego"),
        ([(3, 0), (2.5, 0), (2, 0)], [(1.7, 0)] * 3, "ego"),
    ],
    ids=[
        "runs into its back",
        "a tenth of overlap is still behind",
        "a third is alongside",
        "both move over",
        "leaves it no room at the wall",
        "cuts in before it is clear",
        "backs into it",
    ],
)
def test_the_rule(ego, opponent, responsible, swapped):
    verdict = judged(opponent, ego) if swapped else judged(ego, opponent)
    expected = OTHER[responsible] if swapped else responsible
    assert [event.responsible for event in verdict.contact_events] == [expected]
    assert (verdict.contacts, verdict.contacts_caused) == (1, int(expected != "opponent"))
