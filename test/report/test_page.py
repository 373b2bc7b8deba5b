"""report.html in a real browser."""

from dataclasses import replace

import numpy as np
import pytest
from report.pixels import decode, where
from report.races import STORY, race

from racing_tools.report import page_data, palette
from racing_tools.report.folder import read_folder
from racing_tools.report.page import page as html
from vehicle_sim.verdict import Contact

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect


@pytest.fixture(scope="module")
def run(story):
    return read_folder(story)


@pytest.fixture
def show(page, tmp_path):
    """Opens the page of some runs with the network off. It may ask for nothing but itself."""
    path, requests, complaints = tmp_path / "report.html", [], []
    page.context.set_offline(True)
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))

    def show(*runs, t=0.0):
        path.write_bytes(html(runs, "test"))
        page.goto(f"{path.as_uri()}#t={t}")
        expect(page.locator("#clock")).to_have_text(f"{t:.2f} s")
        return path

    yield show
    assert {url.partition("#")[0] for url in requests} == {path.as_uri()}
    assert not complaints


def look(page, selector="#replay"):
    page.evaluate("new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")
    return decode(page.locator(selector).screenshot())


def clock(page):
    return float(page.locator("#clock").inner_text().removesuffix(" s"))


def click_plot(page, share, **options):
    plot = page.locator("#speed canvas")
    x = 44 + share * (plot.bounding_box()["width"] - 44)
    plot.click(position={"x": x, "y": 20}, **options)


def test_the_replay_puts_the_cars_where_the_trace_has_them(page, show, run):
    show(run, t=4.0)
    page.get_by_role("button", name="Follow the ego").click()
    view = look(page)
    for colour in (palette.PATH, palette.PREDICTION, palette.WALL, palette.OUTLINE):
        assert len(where(view, colour)) > 30, colour
    middle, scale = np.array(view.size) / 2, min(view.size) / (9 * 0.4)
    assert where(view, palette.EGO).mean(axis=0) == pytest.approx(middle, abs=8)
    orange = (where(view, palette.OPPONENT) - middle) / (scale, -scale) + run.ego.pose(4.0)[:2]
    for car in run.opponents:
        near = orange[np.linalg.norm(orange - car.pose(4.0)[:2], axis=1) < 0.3]
        assert near.mean(axis=0) == pytest.approx(car.pose(4.0)[:2], abs=0.03)

    page.get_by_label("Prediction").uncheck()
    assert not len(where(look(page), palette.PREDICTION))


def test_slider_plots_keys_and_events_move_one_clock(page, show, run):
    show(run)
    time, status = page.locator("#clock"), page.locator("#status")
    page.get_by_role("slider").fill("2.2")
    expect(status).to_have_text("Fallback")
    row = np.searchsorted(run.ego.t, 2.2)
    expect(page.locator("#clearance .readout")).to_have_text(f"{run.clearance[row]:.3f}")
    expect(page.locator("#solve_ms .readout")).to_have_text(f"{4 + np.sin(2.2):.1f}")
    page.keyboard.press("Shift+ArrowRight")
    expect(time).to_have_text("3.20 s")
    expect(status).to_have_text("")
    page.keyboard.press("n")
    expect(status).to_have_text("Passed opponent_1 on the right")
    page.get_by_role("button", name="Contact with opponent_2").click()
    expect(time).to_have_text(f"{run.events[-1].t:.2f} s")
    marks = look(page, "#marks")
    for colour, t in ((palette.FALLBACK, 2.25), (palette.CONTACT, run.events[-1].t)):
        assert where(marks, colour)[:, 0].mean() / marks.width == pytest.approx(t / 7.5, abs=0.01)

    click_plot(page, 0.4)
    plot = look(page, "#gamma canvas")
    assert clock(page) == pytest.approx(3.0, abs=0.05)
    cursor = np.asarray(plot.convert("L")).mean(axis=0).argmin()
    assert (cursor - 44) / (plot.width - 44) == pytest.approx(0.4, abs=0.01)

    page.keyboard.press("Space")
    expect(time).not_to_have_text("3.00 s")
    page.get_by_label("Playback speed").select_option("20")
    expect(time).to_have_text("7.50 s")
    expect(page.locator("#play")).to_have_text("Play")


def test_shift_drag_zooms_the_plots_and_a_double_click_undoes_it(page, show, run):
    show(run)
    box = page.locator("#speed canvas").bounding_box()
    page.keyboard.down("Shift")
    page.mouse.move(box["x"] + 44 + 0.6 * (box["width"] - 44), box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 44 + 0.8 * (box["width"] - 44), box["y"] + 20)
    page.mouse.up()
    page.keyboard.up("Shift")
    for clicks, t in ((2, 5.25), (1, 3.75)):
        click_plot(page, 0.5, click_count=clicks)
        look(page)
        assert clock(page) == pytest.approx(t, abs=0.05)


def test_an_overlay_tells_runs_apart_by_gamma(page, show, run, tmp_path):
    other = race(tmp_path / "slow", replace(STORY, duration=5.0), gamma=0.1, target_speed=0.3)
    show(run, read_folder(other), t=4.0)
    expect(page.locator("#gamma .readout")).to_have_text(["0.300", "0.100"])
    expect(page.locator("tbody td:nth-child(2)")).to_have_text(["Contact", "Clean"])
    page.get_by_label("slow (γ = 0.1, target_speed = 0.3)").check()
    expect(page.locator("#events button")).to_have_text(["2.0 s: Fallback"])
    page.keyboard.press("f")
    view = look(page)
    centre = np.median(where(view, palette.RUNS[1]), axis=0)
    assert centre == pytest.approx(np.array(view.size) / 2, abs=15)
    assert len(where(view, palette.EGO)) > 300
    page.get_by_role("slider").fill("7")
    expect(page.locator("#gamma .readout")).to_have_text(["0.300", "–"])
    expect(page.locator("#ended")).to_have_text("slow ended at 5.0 s")
    expect(page.locator("#laps option:checked")).to_contain_text(["lap 1 (story)", "lap 1 (slow)"])


def test_names_stay_text(page, show, run):
    name = '</script><i>"$data" & 赛道</i>'
    show(
        replace(
            run,
            name=name,
            track=replace(run.track, name=name),
            opponents=[replace(car, name=name) for car in run.opponents],
            verdict=None,
            settings={name: name, "steps": name},
            notes=[name],
        )
    )
    expect(page.locator("h1")).to_have_text(f"{name} on {name}")
    expect(page.locator("#events button").last).to_contain_text(f"Contact with {name}")
    expect(page.locator("#notes, dd")).to_have_text([name] * 3)
    expect(page.locator("i")).to_have_count(0)


def test_a_run_of_one_instant_with_no_plans_and_no_opponents_opens(page, show, folder):
    for name in ("summary.json", "plans.jsonl"):
        (folder / name).unlink()
    (folder / "trace.csv").write_text("\n".join((folder / "trace.csv").read_text().split()[:2]))
    show(read_folder(folder))
    expect(page.locator("#notes li")).to_have_count(2)
    expect(page.locator("#clearance .readout, #gamma .readout")).to_have_text(["–", "–"])
    assert len(where(look(page), palette.EGO)) > 50


def test_a_car_out_of_view_is_not_drawn(page, show, run):
    car = run.opponents[0]
    seen = (car.t < 1) | (car.t > 3)
    columns = {key: getattr(car, key)[seen] for key in ("t", "x", "y", "yaw", "s", "e_y", "v_x")}
    show(replace(run, opponents=[replace(car, **columns)]))
    for t, drawn in (("0.5", True), ("2", False), ("3.5", True)):
        page.get_by_role("slider").fill(t)
        assert (len(where(look(page), palette.OPPONENT)) > 50) == drawn


def test_a_thinned_page_is_smaller_and_keeps_peaks_and_contacts(page, show, run, monkeypatch):
    steps = [
        replace(run.steps[n % 75], t=n / 10, solve_ms=99.0 if n == 1234 else 1.0 + n % 7)
        for n in range(3000)
    ]
    long = replace(
        run, steps=steps, verdict=replace(run.verdict, contact_events=(Contact("a", 200.0, False),))
    )
    whole = len(html([long], "test"))
    monkeypatch.setattr(page_data, "PLAN_POINTS", 10_000)
    monkeypatch.setattr(page_data, "PLOT_POINTS", 100)
    assert show(long).stat().st_size < whole
    expect(page.locator("#notes")).to_contain_text("one plan in 24")

    def unpacked(packed):
        return np.cumsum(packed["steps"]) * packed["unit"]

    data = page_data.page_data([long])["runs"][0]
    solves, plans = unpacked(data["series"]["solve_ms"]["values"]), unpacked(data["plans"]["t"])
    assert len(solves) <= 102
    assert solves.max() == pytest.approx(99.0)
    assert len(plans) < 200
    assert np.count_nonzero(abs(plans - 200.0) < 2.95) == 59
