"""`sectors` and `push`, as tables."""

import numpy as np
import pytest

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.safe.world.pace import Pusher
from mpc_cbf_controller.racing.sectors import check_sectors, parse_sectors, speed_factors
from racing_common import InputError
from vehicle_model.estimation.floor import FloorSurvey

LAP, MOST, PUSH = 60.0, 0.82, Settings(push=True)


def test_sectors_may_overlap_and_cross_the_start_line():
    sectors = parse_sectors(" 12-18:0.8,16 - 20.5 : .5, 55-3:1.1, ")
    s = np.array([1.0, 5.0, 13.0, 17.0, 20.0, 58.0, 73.0])
    assert speed_factors(sectors, s, LAP).tolist() == [1.1, 1.0, 0.8, 0.5, 0.5, 1.1, 0.8]


@pytest.mark.parametrize("text", ["12-18", "12:0.8", "12-18:0,8", "5-5:1", "1-2:0", "1-2:80", "a"])
def test_bad_sectors_are_refused(text):
    with pytest.raises(InputError, match="sectors: "):
        Settings(sectors=text)


def test_a_sector_beyond_the_lap_is_refused():
    check_sectors(parse_sectors("50-61:0.5"), LAP)
    with pytest.raises(InputError, match="after the lap's end"):
        check_sectors(parse_sectors("70-80:0.5"), LAP)


def shares(pusher, settings, *s):
    hardest, pace = pusher.pace(settings, MOST)
    return min(hardest.grip, MOST) * pace.share(np.array(s))


def lap(pusher, trouble_at=None):
    """With one corner, from 10 to 30, which is taken at the limit."""
    for s in np.arange(0.0, LAP, 0.4):
        used = shares(pusher, PUSH, s).item() if 10.0 < s < 30.0 else 0.1
        pusher.learn(PUSH.grip, s, 3.0, used, trouble_at is not None and 0 < s - trouble_at < 1)


def test_a_corner_gains_a_step_a_lap_up_to_what_the_tyres_give():
    pusher, seen = Pusher(FloorSurvey(LAP, 0.58)), []
    for _ in range(4):
        lap(pusher)
        seen.append(shares(pusher, PUSH, 20.0, 45.0))
    assert np.transpose(seen)[0] == pytest.approx([0.68, 0.76, MOST, MOST])
    assert np.transpose(seen)[1] == pytest.approx(0.6)
    assert shares(pusher, Settings(), 20.0) == 0.6


def test_trouble_costs_one_step_in_that_place_for_good():
    pusher = Pusher(FloorSurvey(LAP, 0.58))
    lap(pusher)
    lap(pusher, trouble_at=25.0)
    lap(pusher)
    assert shares(pusher, PUSH, 15.0, 24.0) == pytest.approx([MOST, 0.6])


def test_a_factor_above_one_raises_the_grip_within_what_the_tyres_give():
    pusher = Pusher(FloorSurvey(LAP, 0.58))
    found = shares(pusher, Settings(sectors="10-20:1.1, 30-40:1.5"), 5.0, 15.0, 35.0)
    assert found == pytest.approx([0.6, 0.6 * 1.1**2, MOST])
