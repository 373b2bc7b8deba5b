"""A stuck car fails its race, wherever the result is shown."""

import json

import pytest

from racing_tools.cli import main
from racing_tools.report.folder import read_folder
from racing_tools.report.page_data import page_data


@pytest.mark.slow
def test_nose_to_the_wall_with_no_reverse(tmp_path, capsys):
    ego = "ego: {s: 8, e_y: -0.68, e_psi: -1.1, speed: 0}\ncontroller: {reverse: false}"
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


@pytest.mark.slow
@pytest.mark.parametrize(("width", "status"), [(0.31, 1), (2.2, 0)])
def test_a_standing_ego_fails_unless_the_box_leaves_no_lane(tmp_path, capsys, width, status):
    """The ego can hardly accelerate, so it stands whatever its tactics are."""
    (tmp_path / "box.yaml").write_text(
        "{track: speedway, vehicle: f1tenth, duration: 5.5, ego: {speed: 0},"
        f" obstacles: [{{s: 1, size: [0.3, {width}]}}], plant: {{mass_scale: 5}},"
        " controller: {target_speed: 2, max_acceleration: 0.01, solver: sqp}}"
    )
    assert main(["race", str(tmp_path / "box.yaml"), "--out", str(tmp_path / "run")]) == status
    printed = capsys.readouterr().out
    assert ("behind obstacle_1, with 0.94 m free" in printed) == bool(status)
    assert "clear way" not in printed and "track is clear" not in printed
