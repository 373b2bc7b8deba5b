"""The rival, the forecast and the corridor, from a decision to the files and the picture."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from report.pixels import decode
from report.races import CORRIDOR, FORECAST, STORY, Tactician, race

from racing_tools.records.bands import TOLERANCE, corners, filled_in
from racing_tools.report import page_data
from racing_tools.report.folder import read_folder
from racing_tools.report.page import page as html
from racing_tools.report.scene import Scene
from vehicle_model import Car, State

CORNERS = [0, 4, 5, 9, 10]
INSIDE = (1.9, 0.5), (1.9, -0.5)  # the forecast, and the corridor


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "why"
    return read_folder(race(folder, replace(STORY, duration=2.0), Tactician))


def assert_tells_of_the_pass(passing, racing):
    assert (passing.explanation, passing.rival) == ("pass: there is room", "opponent_1")
    kept = [FORECAST[CORNERS], CORRIDOR[CORNERS]]
    np.testing.assert_allclose([*passing.forecasts, *passing.corridor], kept)
    assert (racing.explanation, racing.rival) == ("race", "")
    assert not racing.forecasts and not racing.corridor


def tint(colour):
    """Violet has the least green, cyan the least red, and the road is all but grey."""
    return ("corridor", "forecast", "other")[np.argmin(colour)] if np.ptp(colour) > 15 else "road"


def test_a_folder_keeps_them(run):
    assert_tells_of_the_pass(run.step_at(0.5), run.step_at(1.5))
    light = run.steps[0].undrawn()
    assert (light.rival, light.forecasts, light.corridor) == ("opponent_1", (), ())


@pytest.mark.parametrize("scale", [0.2, 1.0, 10.0])
def test_a_band_is_stored_in_few_points_and_keeps_its_shape(scale):
    s = np.linspace(100.0, 120.0, 50)
    e_y = 0.6 * np.tanh(s - 110.0)
    line = scale * np.array([[*s, *s[::-1], s[0]], [*(e_y - 0.2), *(e_y[::-1] + 0.2), -0.8]]).T
    stored = corners(line)
    assert len(stored) < len(line) / 4
    drawn = filled_in(stored)
    assert abs(np.diff(drawn[:, 0])).max() < scale
    right = drawn[: drawn[:, 0].argmax() + 1]
    errors = np.interp(scale * s, *right.T) - scale * (e_y - 0.2)
    assert abs(errors).max() < 1.5 * TOLERANCE * np.ptp(line[:, 1])


@pytest.mark.parametrize("line", [[], [(1, 2)], [(1, 2)] * 5, [(np.nan, 0), (1, 2), (1, np.inf)]])
def test_a_band_with_no_extent_stays_a_point_or_nothing(line):
    assert {tuple(point) for point in filled_in(corners(line))} == ({(1, 2)} if line else set())


def test_a_long_page_thins_them_and_keeps_the_plans(run, monkeypatch):
    monkeypatch.setattr(page_data, "BANDS", 10)
    (shown,) = page_data.page_data([run])["runs"]
    assert "holds one forecast and corridor in 2," in shown["notes"][0]
    assert [sum(shown[key]["firstLine"]["steps"]) for key in ("forecasts", "corridors")] == [5, 5]
    assert len(shown["plans"]["t"]["steps"]) == len(run.steps)


def test_the_picture_shades_them_while_they_hold(run):
    figure = Figure()
    canvas, axes = FigureCanvasAgg(figure), figure.add_subplot()
    scene = Scene(axes, [run])

    def tints(t):
        scene.show(t)
        canvas.draw()
        image = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
        places = [run.track.to_cartesian(*each)[:2] for each in INSIDE]
        return [tint(image[y, x]) for x, y in axes.transData.transform(places).astype(int)]

    assert tints(0.5) == ["forecast", "corridor"]
    assert tints(1.5) == ["road", "road"]


@pytest.mark.slow
def test_the_page_shades_them_until_they_are_unticked(run, page, tmp_path):
    path = tmp_path / "report.html"
    path.write_bytes(html([run], "test"))
    page.goto(f"{path.as_uri()}#t=0.5")
    page.get_by_text("pass: there is room").wait_for()
    page.get_by_role("button", name="Follow the ego").click()

    def tints():
        page.evaluate("new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")
        view = decode(page.locator("#replay").screenshot())
        scale = min(view.size) / (9 * 0.4)
        places = np.array([run.track.to_cartesian(*each)[:2] for each in INSIDE])
        pixels = (places - run.ego.pose(0.5)[:2]) * (scale, -scale) + np.array(view.size) / 2
        return [tint(view.getpixel((x, y))[:3]) for x, y in pixels.astype(int).tolist()]

    assert tints() == ["forecast", "corridor"]
    page.get_by_label("Forecast").uncheck()
    assert tints() == ["road", "corridor"]


def test_they_go_through_messages_into_a_bag_and_onto_the_map(tmp_path, run):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")
    from rclpy.serialization import serialize_message
    from visualization_msgs.msg import MarkerArray

    from mpc_cbf_controller.nodes.drawing import Drawing
    from mpc_cbf_controller.nodes.explanation import manoeuvre_message, sketch_message
    from racing_common.ros import stamps
    from racing_msgs.msg import FrenetPath, Plan
    from racing_tools.recording.definitions import definition
    from racing_tools.recording.writer import BagWriter
    from racing_tools.report.recorded import read_recorded
    from vehicle_model.ros import messages

    bag, sketches = BagWriter(tmp_path / "bag"), []
    path = FrenetPath(s=[0.0], e_y=[0.0])
    for t in (0.5, 1.0, 1.5):
        ego, header = Car("ego", t, State(), 0.4, 0.2), stamps.to_header(t)
        decision = Tactician(STORY).step(t, ego, [])
        sketches.append(MarkerArray() if t == 1.5 else sketch_message(header, decision))
        for topic, message in {
            "/ego/state": messages.car_message(ego),
            "/plan": Plan(header=header, status="solved", barriers=[1.0], prediction=path),
            "/manoeuvre": manoeuvre_message(header, decision),
            "/sketch": sketches[-1],
        }.items():
            if t == 0.5:
                kind = f"{type(message).__module__.split('.')[0]}/msg/{type(message).__name__}"
                bag.add_topic(topic, kind, definition(kind), reliable=True, latched=False)
            bag.write(topic, serialize_message(message))
    bag.close()
    passing, racing, unsketched = read_recorded(tmp_path / "bag", run.track).steps
    assert_tells_of_the_pass(passing, racing)
    assert_tells_of_the_pass(passing, unsketched)

    drawing = Drawing(run.track, 0.2)
    forecast, corridor = drawing.sketch(sketches[0])
    for marker, line in (forecast, FORECAST), (corridor, CORRIDOR):
        drawn = [(point.x, point.y) for point in marker.points]
        np.testing.assert_allclose(drawn, np.transpose(run.track.to_cartesian(*line.T)[:2]))
    assert drawing.sketch(sketches[1]) == []
    (caption,) = drawing.caption(ego, manoeuvre_message(header, decision).status[0])
    assert 0.3 < caption.scale.x / caption.scale.z < 0.7  # RViz takes x for the width of a space.
