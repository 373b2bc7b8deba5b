"""Stops from the nodes' statuses, and episodes from the filter's commands."""

import json
import math
from types import SimpleNamespace

import pytest

from racing_common import InputError
from racing_tools.records import interventions
from racing_tools.records.interventions import EpisodeWatch, Filtered, InterventionLog
from racing_tools.records.stops import StopLog, StopRecord
from racing_tools.report.json_files import read_filtered


def status(name, message, level=2, **figures):
    values = [SimpleNamespace(key=key, value=str(value)) for key, value in figures.items()]
    return SimpleNamespace(name=name, message=message, level=level, values=values)


def command(t, cause="", size=0.0, rival=""):
    return Filtered(t, 10.0 * t, 0.0, cause, rival, size, -size, size / 2)


def test_each_stop_lasts_until_its_node_says_something_else():
    log, driver = StopLog("/car"), "/car/vehicle_driver"
    for t, each in [
        (7, status(driver, "stopped: waiting for odom", level=0)),
        (8, status(driver, "stopped: odom holds NaN")),
        (9, status(driver, "stopped: estop, until false arrives", estop=True)),
        (11, status("/car/mpc_cbf_controller", "driving", level=0)),
        (12, status(driver, "driving", level=0, estop=False)),
        (13, status("/other/vehicle_driver", "stopped: odom holds NaN")),
        (14, status("/car/vehicle_sim", "stuck")),
        (15, status("/car/drive_backstop", "stopping the car: the driver is silent", b"\x02")),
        (16, status("/car/drive_backstop", "stopping the car: the driver is silent", b"\x02")),
    ]:
        log.note(t, SimpleNamespace(status=[each]))
    assert log.since(10) == (
        StopRecord(0, 2, "vehicle_driver", "estop"),
        StopRecord(5, 6, "drive_backstop", "the driver is silent"),
    )


def test_an_episode_outlasts_a_short_pause_and_keeps_its_largest_change(monkeypatch):
    watch = EpisodeWatch(length=8.0)
    commands = [command(1.0, "wall", 0.1), command(1.1), command(1.2, "wall", 0.5)]
    commands += [command(1.3, "car", 0.2, "red"), command(1.4, "wall", 0.3), command(1.65)]
    commands += [command(2.0, "wall", 0.1)]
    assert [[each.announcement for each in watch.add(one)] for one in commands][-3:] == [
        [],
        ["intervention at 1.3 s: red, 20% (-0.2 m/s², +0.10 rad) at s = 5.0 m"],
        ["intervention at 1.0 s: wall, 50% (-0.5 m/s², +0.25 rad) at s = 2.0 m"],
    ]
    monkeypatch.setattr(interventions, "MOST_EVENTS", 2)
    found = watch.result()
    assert found.words == "3 (wall 2, car 1), in 71.4 % of the commands"
    assert [(each.t, each.end) for each in found.events] == [(1.0, 1.4), (1.3, 1.3)]


def test_the_file_is_made_by_the_first_command_and_reads_back(tmp_path):
    log, path = InterventionLog(8.0, tmp_path), tmp_path / "interventions.jsonl"
    assert log.result() is None and not path.exists()
    commands = [command(0.0), command(0.1, "car", 0.5, '"赛道"\n')]
    for each in [*commands, command(0.2, "invalid", math.nan)]:
        log.add(each)
    log.close()
    *whole, unknown = read_filtered(path)
    assert whole == commands and math.isnan(unknown.size)
    path.write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match=r"interventions\.jsonl: line 1: .* a newer mpc-cbf"):
        read_filtered(path)
