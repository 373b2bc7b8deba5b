"""A race over a lap, among boxes, on a patchy floor, in which a rival retires."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from report.pixels import decode, where
from report.races import race

from racing_tools.report import facts, palette
from racing_tools.report.animation import WIN_SHOWN, animation, frame_times
from racing_tools.report.events import EventKind
from racing_tools.report.folder import read_folder
from racing_tools.report.json_files import read_summary
from racing_tools.report.page import page as html
from racing_tools.report.scene import Scene
from racing_tools.wording import closing_summary
from vehicle_sim import load_scenario

EVENT = """
laps: 1
ego: {speed: 1.2}
opponents:
  - {s: 1.0, e_y: -0.6, speed: 1.4}
  - {s: 2.0, e_y: 0.6, speed: 0.2, weave: {amplitude: 0.6, period: 16}}
obstacles:
  - {s: 0.9, e_y: 0.5, size: [0.6, 0.3], until: 3}
  - {s: 9.0, e_y: 0.6, size: [0.2, 0.2]}
plant: {grip_patches: [{from: 18.8, to: 0.3, grip_scale: 0.8}]}
"""


@pytest.fixture(scope="module")
def event(tmp_path_factory):
    path = tmp_path_factory.mktemp("event") / "event.yaml"
    path.write_text(EVENT)
    return race(path.with_name("run"), load_scenario(path), target_speed=1.2)


@pytest.fixture(scope="module")
def run(event):
    run = read_folder(event)
    return replace(run, track=replace(run.track, specks=np.array([[0.6, -0.9]])))


def test_the_terminal_and_the_report_tell_of_it(event, run):
    text = closing_summary(read_summary(event / "summary.json"))
    assert text.startswith("Clean run after 13.")
    for words in ("won by opponent_1", "place 2      ego, 0.8", "opponent_2 has left the track"):
        assert words in text
    assert "boxes passed 2: obstacle_1 on the right" in text
    news = [event.text for event in run.events if event.kind is EventKind.NEWS]
    assert news == ["opponent_2 has left the track", "obstacle_1 lifted off", "opponent_1 wins"]
    figures = facts.figures(run)
    assert (figures["Winner"], figures["Boxes passed"]) == ("opponent_1", "2")
    assert figures["Overtakes"] == "0"
    assert run.clearance.min() == pytest.approx(run.verdict.min_clearance, abs=0.005)


def test_without_a_referee_a_box_is_touched_only_while_it_is_there(run):
    def contacts(until):
        x, y, _ = run.ego.pose(2.0)
        box = run.obstacles[0]._replace(s=2.4, x=x, y=y, until=until)
        events = replace(run, verdict=None, opponents=[], obstacles=[box]).events
        return [event.text for event in events if event.kind is EventKind.CONTACT]

    assert (contacts(until=2.0), contacts(until=1.0)) == (["Contact with obstacle_1"], [])


def assert_shows_the_scene(run, look):
    """`look(t)` is a picture about the ego, and its pixels a metre."""

    def found(t, colour):
        image, scale = look(t)
        pixels = where(image, colour, near=0.02) - np.array(image.size) / 2
        return pixels / (scale, -scale) + run.ego.pose(t)[:2]

    def near(points, place, reach):
        return points[np.linalg.norm(points - place, axis=1) < reach]

    box, dark = run.obstacles[0], found(0.2, palette.OBSTACLE)
    assert np.ptp(near(dark, (box.x, box.y), 0.5), axis=0) == pytest.approx((0.6, 0.3), abs=0.025)
    assert len(near(dark, run.track.specks[0], 0.05))
    floor = found(0.2, palette.PATCH)[:, 0]
    assert (floor.min(), floor.max()) == pytest.approx((18.8 - run.track.length, 0.3), abs=0.03)
    rival = run.opponents[1]
    assert len(near(found(1.4, palette.OPPONENT), rival.pose(1.4)[:2], 0.1)) > 50
    assert len(near(found(2.6, palette.RETIRED), rival.pose(2.6)[:2], 0.1)) > 50


def test_the_picture_shows_it_at_its_true_size(run):
    figure = Figure(figsize=(4, 4), dpi=100)
    canvas = FigureCanvasAgg(figure)
    scene = Scene(figure.add_axes((0, 0, 1, 1)), [run])

    def look(t, width=4.0):
        scene.follow(t, width)
        scene.show(t)
        canvas.draw()
        return Image.fromarray(np.array(canvas.buffer_rgba())), 400 / width

    assert_shows_the_scene(run, look)
    before, after = (len(where(look(t, 8.0)[0], palette.OBSTACLE, near=0.02)) for t in (2.9, 3.0))
    assert before - after == pytest.approx(0.6 * 0.3 * 50**2, rel=0.2)


def test_the_gif_rests_on_the_win(run):
    times = frame_times([run], run.end - 0.1, None, 1.0)
    gif = decode(animation([run], times))
    gif.seek(gif.n_frames - 1)
    assert (times[-1], gif.info["duration"]) == (run.end, 1000 * WIN_SHOWN)
    assert len(where(gif, palette.RETIRED, near=0.02)) and len(where(gif, palette.PATCH, near=0.02))


def test_the_page_shows_it_with_the_standings_and_what_was_assumed(run, page, tmp_path):
    path = tmp_path / "report.html"
    path.write_bytes(html([replace(run, assumed=["Took <i>x</i> for $y."])], "test"))
    page.goto(path.as_uri())
    page.get_by_text("In reading the track: Took <i>x</i> for $y.").wait_for()
    cars = page.locator("#standings td:first-child").all_inner_texts()
    assert cars == [
        "1. opponent_1 (winner)",
        "2. ego",
        "3. opponent_2 (retired: has left the track)",
    ]
    lap = run.verdict.standings[0].lap_times[0]
    assert page.locator("#standings td:last-child").first.inner_text() == f"{lap:.2f}"
    page.get_by_role("button", name="Follow the ego").click()

    def look(t):
        page.get_by_role("slider").fill(f"{t:g}")
        page.evaluate("new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")
        view = decode(page.locator("#replay").screenshot())
        return view, min(view.size) / (9 * 0.4)

    assert_shows_the_scene(run, look)
    page.get_by_role("button", name="Whole track").click()
    before, after = (len(where(look(t)[0], palette.OBSTACLE, near=0.02)) for t in (2.9, 4.5))
    assert before > 2 * after > 0
    page.get_by_role("button", name="opponent_1 wins").click()
    page.locator("#status", has_text="opponent_1 wins").wait_for()
