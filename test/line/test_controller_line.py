"""Which line the controller drives, and its refusal before the start."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import yaml

import racing_line
from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.safe.world import candidates
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from racing_tools.cli import main
from vehicle_model import load_vehicle, save_vehicle
from vehicle_model.stopping.limits import Limits

FAST = Settings(target_speed=6.0)
CHEAP = replace(FAST, line="least_curvature")


def e_y(line, s):
    return line.at(s, Limits.of(load_vehicle("f1tenth"), FAST), 6.0)[0]


def steps(line, target, s, count):
    offsets = [e_y(line, s)]
    for _ in range(count):
        line.aim_for(replace(FAST, target_speed=target))
        offsets.append(e_y(line, s))
    return np.array(offsets)


def test_nothing_is_solved_for_a_low_speed_or_a_cheap_line(oval, car, cache):
    assert not e_y(CurrentLine(oval, car, replace(FAST, target_speed=2.0)), oval.s).any()
    assert abs(e_y(CurrentLine(oval, car, CHEAP), oval.s)).max() > 0.3
    assert not cache.exists()


@pytest.mark.slow
def test_a_live_change_of_speed_moves_smoothly_to_the_minimum_time_line(oval, car):
    line = CurrentLine(oval, car, replace(FAST, target_speed=2.0))
    line.aim_for(replace(FAST, target_speed=2.0))
    offsets = steps(line, 6.0, oval.s, 25)
    limits = replace(candidates.line_limits(car, FAST), top_speed=6.0)
    assert offsets[-1] == pytest.approx(racing_line.cached_line(oval, car, limits).e_y)
    assert abs(np.diff(offsets, axis=0)).max() < 0.03
    line.reset()
    assert not steps(line, 2.0, oval.s, 1)[-1].any()


@pytest.fixture
def searches(monkeypatch):
    """Those that were ordered. None ends until a test gives it a line."""
    ordered = []

    class Pending:
        line, cancelled = None, False

        def __init__(self, *request):
            self.request = request
            ordered.append(self)

        def cancel(self):
            self.cancelled = True

    monkeypatch.setattr(candidates, "Search", Pending)
    return ordered


def test_in_real_time_new_limits_wait_for_their_line_but_weaker_brakes_count_at_once(
    oval, car, searches
):
    weak = replace(CHEAP, max_acceleration=2.0)
    with closing(CurrentLine(oval, car, CHEAP, realtime=True)) as line:
        line.aim_for(weak)
        drivable, _ = searches
        assert line.top_speed == CurrentLine(oval, car, CHEAP).top_speed
        meanwhile = line.at(oval.s, Limits.of(car, weak), 6.0)[3]
        track, vehicle, limits, make, _ = drivable.request
        drivable.line = make(track, vehicle, limits)
        for _ in range(25):
            line.aim_for(weak)
        assert line.top_speed < CurrentLine(oval, car, CHEAP).top_speed
        assert (meanwhile <= line.at(oval.s, Limits.of(car, weak), 6.0)[3]).all()


def test_in_real_time_it_drives_the_cheap_line_until_the_search_ends(oval, car, searches):
    with closing(CurrentLine(oval, car, FAST, realtime=True)) as line:
        assert steps(line, 6.0, oval.s, 3)[-1] == pytest.approx(
            e_y(CurrentLine(oval, car, CHEAP), oval.s)
        )
        line.aim_for(replace(FAST, target_speed=7.0))
        first, second = searches
        assert first.cancelled and second.request[2].top_speed == 7.0
        second.line = racing_line.line_through(*second.request[:3], np.full(len(oval.s), 0.2))
        offsets = steps(line, 7.0, oval.s, 25)
        assert offsets[-1] == pytest.approx(0.2) and abs(np.diff(offsets, axis=0)).max() < 0.05
        line.aim_for(replace(FAST, target_speed=8.0))
    assert searches[-1].cancelled


def test_a_failed_solve_leaves_the_cheap_line(oval, car, monkeypatch, caplog):
    def fail(*_):
        raise racing_line.SolveError("no luck")

    monkeypatch.setattr(racing_line, "fastest_line", fail)
    assert (
        e_y(CurrentLine(oval, car, FAST), oval.s) == e_y(CurrentLine(oval, car, CHEAP), oval.s)
    ).all()
    assert "no luck" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("command", ["race", "launch"])
def test_a_corner_that_is_too_tight_is_refused_before_the_start(
    command, stadium_file, car, tmp_path, capsys
):
    save_vehicle(replace(car, max_steering=0.2), tmp_path / "car.yaml")
    scenario = {"track": str(stadium_file(1.0, 1.2)), "vehicle": "car.yaml"}
    (tmp_path / "race.yaml").write_text(yaml.safe_dump(scenario))
    assert main([command, str(tmp_path / "race.yaml"), "--out", str(tmp_path / "run")]) == 2
    assert "the car's is 1.63 m" in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
