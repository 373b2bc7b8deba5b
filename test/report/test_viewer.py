"""`mpc-cbf view` between real nodes and a real browser."""

import json
import re
import socket
import sys

import numpy as np
import psutil
import pytest
from report.pixels import decode, where

from racing_tools.cli import main
from track_description import load_track
from vehicle_model import Car, State

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")
pytest.importorskip("viser", reason="viser is not installed")
expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect

import rclpy  # noqa: E402
from rcl_interfaces.msg import ParameterEvent  # noqa: E402
from rcl_interfaces.srv import GetParameters  # noqa: E402

from mpc_cbf_controller.nodes import drawing  # noqa: E402
from racing_common.ros import stamps, topics  # noqa: E402
from racing_msgs.msg import FrenetPath, Intervention, Lap, Plan  # noqa: E402
from racing_tools.viewer.markers import MarkerScene  # noqa: E402
from racing_tools.viewer.node import ViewerNode  # noqa: E402
from racing_tools.viewer.server import Server  # noqa: E402
from vehicle_model.ros import messages  # noqa: E402

NAMESPACE = "/team/car1"
CONTROLLER = f"{NAMESPACE}/mpc_cbf_controller"
VIEW = "racing_tools.cli", "view", "--namespace", NAMESPACE, "--port", 0
SCENE = {"x": 0, "y": 0, "width": 560, "height": 480}  # the page without its panel
# The ego has no reverse gear, and its nose to the wall. The first rival holds up the start, the
# second wins after 7 s, and the third leaves the track.
EVENT = """
track: "<b>.csv"
track_width: 2.2
vehicle: f1tenth
laps: 1
ego: {s: 8, e_y: -0.68, e_psi: -1.1, speed: 0}
opponents:
  - {s: 30, speed: 0, driver: external}
  - {s: 69, e_y: 0.6, speed: 9}
  - {s: 40, e_y: 0.7, speed: 0, weave: {amplitude: 1, period: 8}}
obstacles: [{s: 20, e_y: -0.5, size: [0.5, 0.25], until: 3}]
plant: {grip_patches: [{from: 22, to: 26, grip_scale: 0.6}]}
controller: {compile: false, reverse: false}
"""


def open_page(graph, page, viewer, width, height):
    """The browser draws on the CPU, so a small page saves much time."""
    url = graph.wait(lambda: re.search(r"http://\S+", graph.output(viewer)), "the address")[0]
    page.set_viewport_size({"width": width, "height": height})
    page.goto(url)


def field(page, label):
    """The text box beside a label, which viser does not tie to it."""
    row = page.get_by_text(label, exact=True).locator("xpath=ancestor::*[.//input|.//textarea][1]")
    return row.get_by_role("textbox")


def look(page):
    """The pixels of each marker colour. viser's tone mapping shifts them a little."""
    picture, seen = decode(page.screenshot(clip=SCENE)), {}
    for name in ("BLUE", "BROWN", "ORANGE", "RED", "BLACK"):
        colour = getattr(drawing, name)
        seen[name] = where(picture, (colour.r, colour.g, colour.b), near=0.2)
    return seen


def off_centre(seen):
    middle = np.array([SCENE["width"], SCENE["height"]]) / 2
    return np.linalg.norm(np.median(seen["BROWN"], axis=0) - middle)


def test_it_draws_the_markers_of_its_namespace_and_follows_the_ego(graph, page):
    race = {"s": 0.0, "opponents": [State(s=3.0, e_y=-0.4)]}
    ego, opponents, plan, laps, changes = (
        graph.node.create_publisher(topic.type, f"{NAMESPACE}/{topic.name}", topic.offered)
        for topic in (
            topics.EGO_STATE,
            topics.OPPONENTS,
            topics.PLAN,
            topics.LAPS,
            topics.INTERVENTION,
        )
    )

    def drive():
        now, s = stamps.now(graph.node), race["s"]
        ego.publish(messages.car_message(Car("ego", now, State(s=s), 0.4, 0.2)))
        cars = [Car("other", now, state, 0.4, 0.2) for state in race["opponents"]]
        opponents.publish(messages.cars_message(now, cars))
        plan.publish(Plan(prediction=FrenetPath(s=[s, s + 0.5, s + 1.0], e_y=[0.0, 0.1, 0.3])))

    graph.node.create_timer(0.1, drive)
    graph.fork_node("mpc_cbf_controller.nodes.markers", NAMESPACE, marker_rate=5.0)
    paths = graph.listen(topics.PATH_MARKERS.type, f"{NAMESPACE}/markers/path")
    cars = graph.listen(topics.CAR_MARKERS.type, f"{NAMESPACE}/markers/cars")
    graph.wait(lambda: cars, "the cars")
    race["s"] = 1.5
    lap = Lap(number=1, time=9.5, sector_times=[3.0, 3.0, 3.5], clean=True, clean_run=1, best=9.5)
    laps.publish(lap)
    graph.wait(lambda: paths, "a path")

    viewer = graph.start(sys.executable, "-m", *VIEW)  # late: the track has long been sent
    open_page(graph, page, viewer, 900, SCENE["height"])
    expect(page.get_by_role("textbox").first).to_have_value("live")
    expect(page.get_by_label("Lap times")).to_contain_text("Lap 1: 9.50 s (3.00 + 3.00 + 3.50)")
    graph.wait(changes.get_subscription_count, "readers of the interventions")
    changes.publish(Intervention(cause="car", rival="<b>", size=0.25, steering_change=0.2, s=1.5))
    expect(page.get_by_label("Interventions")).to_contain_text("<b>, 25% (+0.0 m/s², +0.20 rad)")
    page.add_style_tag(content=".mantine-Notification-root { display: none }")

    def whole_race():
        seen = look(page)
        framed = all(len(pixels) > 15 for pixels in seen.values())
        return framed and np.ptp(seen["BLUE"], axis=0).min() > 300 and off_centre(seen) > 100

    def ego_alone_in_the_middle():
        seen = look(page)
        return not len(seen["ORANGE"]) and len(seen["BROWN"]) and off_centre(seen) < 25

    graph.wait(whole_race, "the whole track, with every colour")
    race["opponents"] = []
    page.get_by_role("checkbox", name="Follow the ego").press("Space")
    graph.wait(ego_alone_in_the_middle, "the opponent to go, and the view to follow")

    sockets = psutil.Process(viewer.pid).net_connections("tcp")
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    viewer.terminate()
    assert viewer.wait(60) == 0
    assert "Traceback" not in graph.output(viewer)


def test_the_slider_the_box_and_the_real_parameter_follow_each_other(graph, page):
    def gamma():
        request = GetParameters.Request(names=["gamma"])
        return graph.call(GetParameters, f"{CONTROLLER}/get_parameters", request).values[0]

    def changes():
        changed = (each for event in events for each in event.changed_parameters)
        return [each.value.double_value for each in changed if each.name == "gamma"]

    events = graph.listen(ParameterEvent, "/parameter_events")
    module = "mpc_cbf_controller.nodes.controller"
    controller = graph.fork_node(module, NAMESPACE, gamma=0.5, horizon=3, compile=False)
    viewer = graph.fork(*VIEW)
    open_page(graph, page, viewer, 700, 200)
    slider, status = page.get_by_role("slider"), field(page, "Controller")
    expect(slider).to_have_attribute("aria-valuenow", "0.5")
    assert gamma().double_value == 0.5

    box, refusal = field(page, "Enter γ"), field(page, "Not set")
    assert page.locator("input[type=text]:enabled:visible, input[inputmode]:visible").count() == 0
    box.press_sequentially("0.05", delay=250)  # Each digit has time to reach the controller.
    box.press("Enter")
    expect(status).to_have_value("has γ = 0.05")
    for text, cause in (
        ("0", "above 0"),
        ("1.5", "out of range"),
        ("<b>x", "'<b>x' is not a number"),
    ):
        expect(box).to_be_empty()
        box.press_sequentially(f"{text}\n")
        expect(refusal).to_have_value(re.compile(cause))
    expect(box).to_be_empty()
    box.press_sequentially("0,125\n")  # as fast as a browser can
    expect(status).to_have_value("has γ = 0.125")
    expect(refusal).to_be_hidden()
    graph.wait(lambda: 0.125 in changes(), "word of the change")
    assert changes() == [0.05, 0.125]

    slider.press("Home")
    expect(status).to_have_value("has γ = 0.01")
    assert gamma().double_value == 0.01

    assert graph.set_parameter(CONTROLLER, "gamma", 1).successful
    expect(slider).to_have_attribute("aria-valuenow", "1")
    # The slider cannot show this value, and must not replace it with one that it can.
    assert graph.set_parameter(CONTROLLER, "gamma", 0.004).successful
    expect(slider).to_have_attribute("aria-valuenow", "0.01")
    expect(status).to_have_value("has γ = 0.004")
    assert gamma().double_value == 0.004

    controller.kill()
    expect(status).to_have_value("not answering")


def test_a_launch_that_is_stuck_and_beaten_leaves_its_result_on_the_page(graph, page, tmp_path):
    def drawn(name):
        return [m for m in cars[-1].markers if m.ns == name and m.action == m.ADD] if cars else []

    track = load_track("speedway")
    points = np.transpose(track.to_cartesian(np.arange(0, track.length, 0.5))[:2])
    np.savetxt(tmp_path / "<b>.csv", points, delimiter=",")
    (tmp_path / "event.yaml").write_text(EVENT)
    cars = graph.listen(topics.CAR_MARKERS.type, "markers/cars")
    words = "launch", tmp_path / "event.yaml", "--view", "--out", tmp_path / "run"
    launch = graph.fork("racing_tools.cli", *words)
    open_page(graph, page, launch, 700, 200)
    expect(field(page, "Race")).to_have_value("waiting")
    held = r" s  waiting for a controller in opponent_1"
    graph.wait(lambda: held in graph.output(launch), "the status line")
    shown = re.findall(r"^Note: (.*)", graph.output(launch), re.MULTILINE)

    (box,) = graph.wait(lambda: drawn("obstacles"), "the box")
    assert (box.scale.x, box.scale.y) == (0.5, 0.25)
    place = box.pose.position.x, box.pose.position.y
    assert place == pytest.approx(track.to_cartesian(20, -0.5)[:2], abs=0.02)
    (patch,) = drawn("grip_patches")
    s = [track.to_frenet(point.x, point.y, 0.0)[0] for point in patch.points]
    assert (min(s), max(s)) == pytest.approx((22, 26), abs=0.02)

    graph.listen(topics.EGO_STATE.type, "opponent_1/ego/state")  # The race starts.
    assert launch.wait(240) == 1
    result = page.get_by_role("status")
    expect(result).to_contain_text(re.compile(r"race is over. FAILED \(stuck.*won by opponent_2"))
    expect(result).to_contain_text("Retired: opponent_3 has left the track")
    expect(field(page, "Race")).to_have_value("over")
    assert "FAILED (stuck" in graph.output(launch) and "fails the run" not in graph.output(launch)
    assert not drawn("obstacles")
    assert "opponent_3 has left the track" in drawn("notice")[0].text
    greys = {m.id for each in cars for m in each.markers if m.color == drawing.GREY}
    assert greys == {2}

    summary = json.loads((tmp_path / "run/summary.json").read_text())
    (event,) = summary["stuck_events"]
    assert "nose to the right wall" in event["cause"] and event["reason"]
    assert summary["winner"] == "opponent_2"
    assert summary["notes"] == shown != []


@pytest.mark.slow
def test_a_repeated_track_leaves_the_scene_alone_and_a_new_sender_clears_it(graph, monkeypatch):
    races, server = [], Server("127.0.0.1", 0, "test")
    monkeypatch.setattr(MarkerScene, "start_track", lambda _, markers: races.append(markers))
    rclpy.init(args=[])
    try:
        viewer, heard = ViewerNode(server, ""), []
        topics.TRACK_MARKERS.subscribe(viewer, heard.append)
        for senders in (1, 2):
            publisher, enough = topics.TRACK_MARKERS.publisher(graph.node), len(heard) + 5
            graph.wait(lambda n=senders: viewer.count_publishers("markers/track") == n)

            def repeated(publisher=publisher, enough=enough):
                publisher.publish(topics.TRACK_MARKERS.type())
                for _ in range(3):
                    rclpy.spin_once(viewer, timeout_sec=0.02)
                return len(heard) >= enough

            graph.wait(repeated, "the track, five times")
            assert len(races) == senders
        viewer.destroy_node()
    finally:
        rclpy.shutdown()
        server.stop()


def test_a_taken_port_gives_way_to_the_next():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        server = Server("127.0.0.1", port, "test")
        try:
            assert server.get_port() > port
            assert server.url == f"http://127.0.0.1:{server.get_port()}"
        finally:
            server.stop()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--port", "70000"], "--port must be from 0 to 65535"),
        (["--host", "a..b"], "--host must be an address of this machine"),
        (["--namespace", "1 car"], "namespace must be"),
    ],
)
def test_bad_options_are_refused(words, message, capsys):
    assert main(["view", *words]) == 2
    assert message in capsys.readouterr().err


def test_without_viser_it_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "viser", None)
    monkeypatch.delitem(sys.modules, "racing_tools.viewer.server")
    assert main(["view"]) == 2
    assert 'pip install "viser' in capsys.readouterr().err
