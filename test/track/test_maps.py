"""A map gives the circuit that was drawn in it, however it is spoilt, or says why it cannot."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image, ImageDraw
from track.halls import (
    FREE,
    LAP,
    OCCUPIED,
    ORIGIN,
    RESOLUTION,
    UNEXPLORED,
    Hall,
    at,
    pixels_taken_in,
    save_yaml,
    width_at,
)

from racing_common import InputError
from racing_tools import run_folder
from racing_tools.cli import main
from track_description import (
    NoCircuitError,
    load_grid,
    load_raceline,
    load_track,
    migrated,
    require_origin_yaw,
)
from track_description.maps import grid
from vehicle_sim import load_scenario


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return Hall().oval().save(tmp_path_factory.mktemp("clean"))


def with_gaps(hall):
    for x in (7, 10, 13):
        hall.box(x, 2.8, x + 0.5, 3.2, FREE).box(x, 4.8, x + 0.4, 7.2, FREE)
    return hall


def with_rays(hall):
    for x in (5, 9, 13, 18):
        hall.fill(shapely.Polygon([(10, 8.5), (x, 11.8), (x + 0.6, 11.8)]), FREE)
    return hall


def with_room(hall):
    hall.box(7, 0.2, 13, 2.7, FREE, OCCUPIED).box(9, 2.5, 10.2, 3.2, FREE)
    return hall.box(9, 1.1, 11, 1.5, OCCUPIED)


def with_lettering(hall):
    hall.box(19, 2, 22, 6, FREE).box(19.25, 2.25, 21.75, 5.75, UNEXPLORED)
    ImageDraw.Draw(hall.image).text((150, 112), "ROBORACER 2088", fill=FREE)
    return hall


SPOILT = {
    "clean": lambda: Hall().oval(),
    "gaps": lambda: with_gaps(Hall().oval()),
    "gaps into free space": lambda: with_gaps(Hall(FREE).oval(infield=FREE)),
    "rays": lambda: with_rays(Hall().oval()),
    "dead end": lambda: Hall().oval().box(9, 8.5, 10.8, 11.5, FREE),
    "side room": lambda: with_room(Hall().oval()),
    "lettering": lambda: with_lettering(Hall().oval()),
    "free outside": lambda: Hall(FREE).oval(infield=FREE),
    "an aisle outside": lambda: Hall().box(1, 1, 19, 11, FREE, OCCUPIED).oval(),
    "an aisle with doors": lambda: with_gaps(Hall().box(1, 1, 19, 11, FREE, OCCUPIED).oval()),
    "a table in the infield": lambda: Hall().oval(infield=FREE).box(9, 5.8, 11, 6.2, OCCUPIED),
    "no outer wall": lambda: Hall().oval().box(6, 9, 14, 9.2, UNEXPLORED),
}


@pytest.mark.parametrize("way", SPOILT)
def test_a_spoilt_map_gives_its_circuit(way, tmp_path):
    path = SPOILT[way]().save(tmp_path)
    track = load_track(path)
    assert track.length == pytest.approx(LAP, rel=0.02)
    assert 1.9 < track.min_width < 2.05
    assert (track.left(track.s) + track.right(track.s)).min() > 1.9
    assert track.to_frenet(*at(8, 4))[1:] == pytest.approx((0, 0), abs=0.1)
    assert abs(track.curvature(track.s)).max() < 0.6
    assert pixels_taken_in(track, path) == 0


@pytest.mark.parametrize("gap", [0.0, 0.4, 1.2])
def test_a_bare_divider_is_lapped_whole_and_its_tips_cost_no_room(gap, tmp_path):
    """The widest gap is wider than the road is at both ends."""
    hall = Hall().box(2, 4, 18, 8, FREE, OCCUPIED).box(4, 6, 16, 6, OCCUPIED)
    if gap:
        hall.box(9, 5.9, 9 + gap, 6.1, FREE).box(6, 4, 6.5, 5, 0).box(13, 4, 13.5, 5, 0)
    path = hall.save(tmp_path)
    track = load_track(path)
    assert 28 < track.length < 31.5
    assert pixels_taken_in(track, path) == 0
    assert width_at(track, 17, 6) > 1.85
    assert not [sentence for sentence in track.adjustments if sentence.startswith("Kept")]


@pytest.mark.parametrize("grey", [OCCUPIED, UNEXPLORED])
@pytest.mark.parametrize(("y", "wide_side"), [(3.5, 4.4), (4.3, 3.6)])
def test_an_obstacle_becomes_wall_on_its_narrower_side(y, wide_side, grey, tmp_path):
    path = Hall().oval().box(10, y, 10.15, y + 0.15, grey).save(tmp_path)
    track = load_track(path)
    assert pixels_taken_in(track, path) == 0
    assert track.min_width == pytest.approx(1.3, abs=0.08)
    assert abs(track.to_frenet(*at(10.1, wide_side))[1]) < 0.25


def test_a_dotted_wall_is_no_row_of_specks(tmp_path):
    hall = Hall().box(2, 4, 18, 8, FREE, OCCUPIED)
    for x in range(80, 320, 4):
        hall.image.putpixel((x, 120), OCCUPIED)
    path = hall.save(tmp_path)
    assert pixels_taken_in(load_track(path), path) == 0


@pytest.mark.parametrize("scale", [0.2, 10.0])
def test_the_size_of_the_car_needs_no_tuning(scale, clean, tmp_path):
    track = load_track(Hall().oval().save(tmp_path, resolution=RESOLUTION * scale))
    assert track.length == pytest.approx(scale * load_track(clean).length, rel=1e-3)


def two_circuits():
    return Hall().oval(((4, 4), (4, 8)), 0.5).oval(((12, 6), (19, 6)), 0.5)


def test_of_several_loops_the_start_picks_one(tmp_path):
    path = two_circuits().save(tmp_path)
    with pytest.raises(NoCircuitError, match=r"several loops: a loop of 2\d m.*--start") as caught:
        load_track(path)
    assert len(caught.value.loops) == 2
    for start, straights in ((at(2.5, 6, 1.4), 8), (at(15, 7.5, 3.0), 14)):
        track = load_track(path, start=start)
        assert track.length == pytest.approx(straights + 3 * np.pi, rel=0.03)
        s, _, e_psi = track.to_frenet(*start)
        assert (track.ahead(0.0, s), e_psi) == pytest.approx((0, 0), abs=0.2)
    with pytest.raises(NoCircuitError, match=r"x = 28, y = -24, is on no loop"):
        load_track(path, start=at(8, 6))


def test_a_road_across_the_infield_makes_several_loops(tmp_path):
    hall = Hall().box(1, 1, 23, 11, FREE, OCCUPIED).box(3, 3, 11, 9, 0).box(13, 3, 21, 9, 0)
    with pytest.raises(NoCircuitError, match="several loops"):
        load_track(hall.save(tmp_path))


def test_of_two_lanes_round_an_island_the_shorter_is_raced(tmp_path):
    hall = Hall().box(1, 1, 23, 9, FREE, OCCUPIED).box(3, 3, 17, 7, 0).box(19, 3, 20, 7, 0)
    path = hall.save(tmp_path)
    track = load_track(path)
    assert track.centreline[:, 0].max() < ORIGIN[0] + 19
    assert "Passed over a loop" in track.adjustments[1]
    assert load_track(path, start=at(21.5, 5, 1.5)).length > track.length + 4


@pytest.mark.parametrize(
    "hall",
    [
        lambda: Hall(),
        lambda: Hall(FREE),
        lambda: Hall().box(2, 2, 9, 9, FREE, OCCUPIED).box(5, 5, 6, 5.5, OCCUPIED),
        lambda: Hall().oval().box(10, 2, 10.1, 6, OCCUPIED),
        lambda: Hall(FREE).oval().box(10, 3, 11, 6, UNEXPLORED),
    ],
    ids=["unexplored", "empty", "a room", "blocked", "unfinished"],
)
def test_a_map_with_no_circuit_says_so(hall, tmp_path):
    with pytest.raises(NoCircuitError, match="found no circuit"):
        load_track(hall().save(tmp_path))


@pytest.mark.parametrize(("y", "turn"), [(4, 1), (8, -1)])
def test_the_lap_starts_as_the_mapping_did(y, turn, tmp_path):
    track = load_track(Hall().oval().save(tmp_path, origin=[-9, -y, 0]))
    assert track.to_cartesian(0.0) == pytest.approx((0, 0, 0), abs=0.06)
    assert track.heading(track.length) - track.heading(0.0) == pytest.approx(turn * 2 * np.pi)


def test_a_width_only_narrows_a_map(clean):
    assert load_track(clean, width=1.0).min_width == pytest.approx(1.0)
    assert pixels_taken_in(load_track(clean, width=5.0), clean) == 0


def transparent(grey):
    alpha = np.where(grey == UNEXPLORED, 0, 255).astype(np.uint8)
    return np.dstack([np.where(grey == UNEXPLORED, 255, grey).astype(np.uint8), alpha])


SAVED = {
    "colour": (lambda grey: np.dstack([grey] * 3), {}),
    "16 bits": (lambda grey: grey.astype(np.uint16) * 257, {}),
    "negated": (lambda grey: 255 - grey, {"negate": True}),
    "scale": (transparent, {"mode": "Scale"}),
    "raw": (lambda g: np.uint8(np.select([g == FREE, g == 0], [0, 100], 255)), {"mode": "raw"}),
    "elsewhere": (np.copy, {"image": "/home/nvidia/maps/hall.png"}),
    "on Windows": (np.copy, {"image": "C:\\maps\\hall.png"}),
    "own keys": (np.copy, {"starting_positions": [[1, 2, 3]], "resolution": "0.05"}),
    "yaw": (np.copy, {"origin": [*ORIGIN, 1.0]}),
    "generous threshold": (np.copy, {"free_thresh": 0.5}),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_map_saved_another_way_is_the_same(way, tmp_path):
    convert, keys = SAVED[way]
    grey = np.array(Hall().oval().image)
    Image.fromarray(convert(grey)).save(tmp_path / "hall.png")
    found = load_grid(save_yaml(tmp_path, **{"image": "hall.png", **keys}))
    np.testing.assert_array_equal(found.free, grey[::-1] == FREE)
    np.testing.assert_array_equal(found.occupied, grey[::-1] == OCCUPIED)
    assert (found.resolution, found.origin) == (RESOLUTION, ORIGIN)


@pytest.mark.parametrize(
    ("keys", "content", "cause"),
    [
        ({"resolution": None}, b"", "resolution is missing"),
        ({"resolution": -1}, b"", "resolution must be a number"),
        ({"origin": [0, 0]}, b"", "origin must be three numbers"),
        ({"origin": [0, float("nan"), 0]}, b"", "origin must be three numbers"),
        ({"negate": 2}, b"", "negate must be 0 or 1"),
        ({"mode": "colour"}, b"", "mode must be one of"),
        ({"origin": [0, 0, float("inf")]}, b"", "origin must be three numbers"),
        ({}, None, "there is no file 'hall.pgm'"),
        ({"image": "maps/hall_with_boxes.pgm"}, b"", "there is no file 'maps/hall_with_boxes.pgm'"),
        ({}, b"version https://git-lfs", "not a readable PGM or PNG"),
        ({}, b"P5 90 90 255 short", "not a readable PGM or PNG"),
        # With no pixels after the header, decoding would fail in another way.
        ({}, b"P5 5001 4000 255 ", f"limit of {grid.MAX_PIXELS} pixels"),
        ({}, b"P5 90000 90000 255 ", f"limit of {grid.MAX_PIXELS} pixels"),
    ],
)
def test_a_broken_map_is_refused_with_its_cause(keys, content, cause, tmp_path):
    if content is not None:
        (tmp_path / "hall.pgm").write_bytes(content)
    with pytest.raises(InputError, match=f"hall.yaml: .*{cause}"):
        load_track(save_yaml(tmp_path, **keys))


def shaded(darkest, spread, noise=0):
    """The oval, with a shadow on its lower straight and a patch of unexplored grey on the other."""
    hall = Hall().oval().box(9, 8.5, 9.3, 9, UNEXPLORED)
    grey = np.array(hall.image)
    rows, columns = np.indices(grey.shape)
    shadow = (FREE - darkest) * np.exp(-((rows - 160) ** 2 + (columns - 200) ** 2) / spread**2)
    shadow += np.random.default_rng(0).integers(0, noise + 1, grey.shape) * (shadow > 10)
    hall.image = Image.fromarray(np.where(grey == FREE, FREE - shadow.round(), grey).astype("u1"))
    return hall


@pytest.mark.parametrize("shadow", [(180, 12), (170, 4), (203, 40), (205, 25), (200, 15, 25)])
def test_free_thresh_holds_for_a_shadow_that_passes_through_the_unexplored_grey(shadow, tmp_path):
    path = shaded(*shadow).save(tmp_path, free_thresh=0.4)
    track = load_track(path)
    assert width_at(track, 10, 4) > 1.9
    assert width_at(track, 9.15, 8) < 1.6
    assert load_grid(path).free.mean() < 0.22
    assert "unexplored space for not free" in track.adjustments[0]


@pytest.mark.parametrize(("threshold", "width"), [(0.3, 2.0), (0.196, 1.0)])
def test_free_thresh_decides_on_a_grey_floor(threshold, width, tmp_path):
    hall = Hall().oval().box(8, 3.05, 12, 3.95, 190).box(8, 7.3, 12, 8.95, 215)
    track = load_track(
        hall.box(9.8, 8.4, 10.2, 8.7, UNEXPLORED).save(tmp_path, free_thresh=threshold)
    )
    assert width_at(track, 10, 4.4) == pytest.approx(width, abs=0.1)
    assert width_at(track, 10, 7.7) == pytest.approx(1.4, abs=0.1)


def test_a_map_that_an_earlier_release_stored_keeps_its_walls(tmp_path):
    path = Hall().oval().box(8, 3.05, 12, 3.95, 200).save(tmp_path, free_thresh=0.3)
    path.write_bytes(migrated(path))
    assert width_at(load_track(path), 10, 4.4) == pytest.approx(1.0, abs=0.1)


@pytest.mark.parametrize("yaw", ["nan", "-nan", ".NaN", "'-nan'", "-nan(ind)", "1e-9"])
def test_a_yaw_of_nan_is_none(yaw, clean, tmp_path):
    path = tmp_path / "map.yaml"
    path.write_text(f"image: {clean.parent}/hall.pgm\nresolution: 0.05\norigin: [20, -30, {yaw}]")
    found = load_grid(path, origin_yaw=True)
    assert (found.origin, found.yaw, load_grid(path).unsaid_yaw) == (ORIGIN, 0, 0)
    assert "gives no free_thresh: took 0.196" in found.notes[1]


@pytest.mark.parametrize(("yaw", "scale"), [(0.06, 1.0), (2.5, 2.0)])
def test_the_yaw_of_the_origin_turns_the_map_if_the_user_says_so(yaw, scale, tmp_path):
    path = Hall().oval().save(tmp_path, origin=[*ORIGIN, yaw])
    point = scale * (complex(*ORIGIN) + (9 + 8j) * np.exp(1j * yaw))
    start = (point.real, point.imag, yaw)
    turned = load_track(path, origin_yaw=True, scale=scale, start=start)
    assert turned.to_cartesian(0.0) == pytest.approx(start, abs=0.05 * scale)
    assert "Turned the map" in turned.adjustments[0]
    require_origin_yaw(turned)


def test_a_real_car_needs_a_yaw_said(clean, tmp_path, save):
    path = Hall().oval().save(tmp_path, origin=[*ORIGIN, 0.3])
    plain, unsaid, refused = load_track(clean), load_track(path), load_track(path, origin_yaw=False)
    for track in (unsaid, refused):
        np.testing.assert_array_equal(track.left_wall, plain.left_wall)
        assert "Ignored the yaw of the map's origin, 0.3 rad" in track.adjustments[0]
    require_origin_yaw(plain)
    require_origin_yaw(refused)
    with pytest.raises(InputError, match=r"yaw of 0\.3 rad.*track_origin_yaw"):
        require_origin_yaw(unsaid)
    line = load_track(path, origin_yaw=True).centreline
    with pytest.raises(InputError, match=r"off the track.*track_origin_yaw"):
        load_raceline(save(np.c_[line, np.ones(len(line))], "x,y,v"), unsaid)


def test_the_image_in_place_of_its_yaml_says_what_to_give(clean):
    with pytest.raises(InputError, match=r"an image.*YAML"):
        load_track(clean.with_suffix(".pgm"))


def test_a_run_folder_holds_its_map(tmp_path):
    source = tmp_path / "source"
    source.mkdir()
    two_circuits().save(source, image=str(source / "hall.pgm"))
    keys = {"track": "hall.yaml", "track_start": [*at(15, 7.5)], "track_reverse": True}
    (source / "race.yaml").write_text(yaml.safe_dump(keys))
    scenario = load_scenario(source / "race.yaml")
    track = scenario.load_track()
    assert track.to_cartesian(1.0)[:2] == pytest.approx(at(14, 7.5)[:2], abs=0.1)
    run_folder.create(tmp_path / "run", scenario)
    Hall().save(source)
    moved = shutil.move(tmp_path / "run", tmp_path / "moved")
    stored = load_scenario(moved / "scenario.yaml").load_track()
    np.testing.assert_array_equal(stored.left_wall, track.left_wall)


@pytest.mark.slow
def test_the_command_exports_and_draws_and_replaces_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    path = two_circuits().save(tmp_path)
    assert main(["track", "hall.yaml"]) == 2
    assert "hall.png shows what was found" in capsys.readouterr().err
    assert Image.open("hall.png").width > 1000

    start = [str(value) for value in at(15, 7.5)]
    command = ["track", "hall.yaml", "--start", *start, "--reverse", "--export", "a.csv", "--json"]
    assert main([*command, "--out", "a.png"]) == 0
    exported = load_track("a.csv")
    assert exported.length == pytest.approx(json.loads(capsys.readouterr().out)["length"], rel=2e-3)
    assert exported.to_cartesian(1.0)[:2] == pytest.approx(at(14, 7.5)[:2], abs=0.1)
    assert pixels_taken_in(exported, path) == 0
    assert main(command) == 2
    assert main([*command, "--force", "--export", "hall.yaml"]) == 2
    assert main([*command, "--force"]) == 0


@pytest.mark.slow
def test_only_a_map_pays_for_its_libraries():
    code = "import sys, track_description as t; t.load_track('l_shape'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60).split()
    assert "scipy" in modules
    assert not {"shapely", "PIL"} & set(modules)


@pytest.mark.slow
def test_published_maps(shared):
    paths = sorted(shared.glob("maps/*/*.yaml"))
    with pytest.raises(NoCircuitError, match="found no circuit"):
        load_track(paths.pop(paths.index(shared / "maps/teams/ini10.yaml")))
    for path in paths:
        track = load_track(path)
        assert pixels_taken_in(track, path) == 0, path
        for theirs in shared.rglob(f"{path.stem}_centerline.csv"):
            assert track.length == pytest.approx(load_track(theirs).length, rel=0.07), path


def test_the_faulty_files(shared):
    folder = shared / "faults/files"
    assert load_track(folder / "grey_floor.yaml").min_width == pytest.approx(1.3, abs=0.04)
    assert load_grid(folder / "nan_yaw.yaml").yaw == 0
    assert len(load_track(folder / "post.yaml").specks) == 1
    turned = load_track(folder / "turned.yaml", origin_yaw=True)
    assert abs(load_raceline(folder / "turned_line.csv", turned).e_y).max() < 0.1
    for name, cause in (("namesake.yaml", "no file"), ("speed_and_lookahead.csv", "in a header")):
        with pytest.raises(InputError, match=cause):
            load_track(folder / name)
