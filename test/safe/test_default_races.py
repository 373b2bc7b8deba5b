"""The paper's race and the shared scenarios, on the default solver."""

from dataclasses import replace

import pytest
from safe.races import race

from vehicle_sim import load_scenario

pytestmark = pytest.mark.slow


def test_the_papers_race():
    summary, ego, _ = race(load_scenario(), solver="ipopt")
    # It meets each in a left-hand bend, where the inside is the quicker way past.
    assert [event["side"] for event in summary["overtake_events"]] == ["left", "left"]
    assert ego.v_x[20:] == pytest.approx(0.6, rel=0.05)
    assert summary["fallback_steps"] == 0


@pytest.mark.parametrize(
    ("name", "passed", "laps"),
    [
        ("brake_test", 0, 0),
        ("dead_ahead", 1, 0),
        ("lap_seam", 1, 0),
        ("one_gap", 3, 0),
        ("roadblock", 0, 0),
        ("spielberg", 3, 1),
    ],
)
def test_shared_scenarios(shared, name, passed, laps):
    solver = "sqp" if name in ("spielberg", "one_gap", "lap_seam") else "ipopt"  # To save time.
    summary, ego, _ = race(load_scenario(shared / "scenarios" / f"{name}.yaml"), solver=solver)
    assert summary["overtakes"] >= passed
    assert summary["laps"] >= laps
    assert (ego.v_x[-1] < 0.01) == (name == "roadblock")


def fault(shared, name, solver="ipopt", **changes):
    scenario = replace(load_scenario(shared / "faults" / f"{name}.yaml"), **changes)
    return race(scenario, solver=solver)


def test_creep(shared):
    _, ego, _ = fault(shared, "creep", "sqp", duration=12.0, controller={"reverse": False})
    assert ego.s.max() < 0.005


@pytest.mark.parametrize("name", ["beside_wall", "askew"])
def test_it_gets_under_way(shared, name):
    summary, ego, _ = fault(shared, name, duration=8.0)
    assert summary["stuck"] == 0
    assert (ego.v_x[-1], ego.e_y[-1]) == pytest.approx((2.0, 0.0), abs=0.1)


def test_askew_without_reverse_is_stuck(shared):
    settings = {"target_speed": 2.0, "reverse": False}
    assert fault(shared, "askew", duration=6.0, controller=settings)[0]["stuck"] == 1


def test_hidden_delay(shared):
    assert fault(shared, "hidden_delay", duration=20.0)[0]["overtakes"] == 2


@pytest.mark.parametrize(("name", "duration"), [("steering_offset", 23.0), ("small_car", 14.0)])
def test_it_laps(shared, name, duration):
    assert fault(shared, name, "sqp", duration=duration)[0]["laps"] > 1.0
