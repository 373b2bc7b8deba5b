"""A stuck car fails its race, wherever the result is shown."""

import json

import pytest

from racing_tools.cli import main
from racing_tools.report.folder import read_folder
from racing_tools.report.page_data import page_data


@pytest.mark.slow
def test_nose_to_the_wall_with_no_reverse(tmp_path, capsys):
    ego = "ego: {s: 8, e_y: -0.68, e_psi: -1.1, speed: 0}"
    (tmp_path / "askew.yaml").write_text(f"track: speedway\nvehicle: f1tenth\nduration: 7\n{ego}")
    assert main(["race", str(tmp_path / "askew.yaml"), "--out", str(tmp_path / "run")]) == 1
    printed = capsys.readouterr().out
    assert "FAILED (stuck" in printed and "nose to the right wall" in printed
    assert "estimates    delay" in printed
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert (summary["stuck"], summary["off_track"]) == (1, 0)
    (run,) = page_data([read_folder(tmp_path / "run")])["runs"]
    assert run["result"] == "Stuck"
    assert summary["stuck_events"][0]["reason"] in run["manoeuvres"]["text"][-1]
