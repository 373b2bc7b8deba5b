"""Every format gives the track that it describes, however it was saved, or is refused."""

import json
import re

import numpy as np
import pytest

from racing_common import InputError
from track_description import load_track, table

NAMES = ["x_m", "y_m", "w_tr_right_m", "w_tr_left_m"]
OVAL = "4,0\n6.2832,2\n6,0\n6.2832,2\n"


def lines(rows, delimiter=",", header=NAMES):
    body = [delimiter.join(f"{value:.4f}" for value in row) for row in rows]
    return [delimiter.join(header), *body] if header else body


def text(*args, **options):
    return "\n".join(lines(*args, **options)) + "\n"


def edited(rows, line, content):
    result = lines(rows)
    result[line - 1] = content
    return "\n".join(result)


def assert_same(track, reference):
    assert track.length == pytest.approx(reference.length, abs=1e-6)
    np.testing.assert_allclose(track.left_wall, reference.left_wall, atol=1e-6)
    np.testing.assert_allclose(track.right_wall, reference.right_wall, atol=1e-6)


@pytest.fixture(scope="module")
def rows(circuits):
    return circuits.bean()


@pytest.fixture(scope="module")
def reference(rows, save):
    return load_track(save(rows))


SAVED_ANOTHER_WAY = {
    "byte-order mark": lambda r: text(r).encode("utf-8-sig"),
    "UTF-16": lambda r: text(r).encode("utf-16"),
    "UTF-16 without a mark": lambda r: text(r).encode("utf-16-be"),
    "code page": lambda r: ("Nürburgring – Süd\n" + text(r)).encode("cp1252"),
    "CRLF": lambda r: text(r).replace("\n", "\r\n"),
    "CR": lambda r: text(r).replace("\n", "\r"),
    "tabs": lambda r: text(r, "\t"),
    "spaces": lambda r: text(r, "   "),
    "decimal commas": lambda r: text(r, ";").replace(".", ","),
    "quoted decimal commas": lambda r: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text(r)),
    "title": lambda r: "Lap 3, surveyed 2024, rev 2\n\n" + text(r),
    "title of two numbers": lambda r: "Survey,2024,3\n" + text(r),
    "title without header": lambda r: "Our test track\n" + text(r, header=None),
    "blank rows": lambda r: text(r).replace("\n", "\n\n,,,\n"),
    "trailing delimiters": lambda r: text(r).replace("\n", ",\n"),
    "index column": lambda r: text(np.c_[np.arange(len(r)), r], header=["", *NAMES]),
    "other columns": lambda r: text(r, header=[*NAMES, "note"]).replace("0\n", "0,kerb\n", 5),
    "order and case": lambda r: text(r[:, ::-1], header=[n.upper() for n in NAMES[::-1]]),
    "commented order": lambda r: "# " + text(r[:, ::-1], ", ", NAMES[::-1]) + "# end\n",
    "units": lambda r: text(r * 100, header=["X [cm]", "Y [cm]", "right (cm)", "left_cm"]),
    "no header": lambda r: text(r, header=None),
    "repeated point": lambda r: text(np.insert(r, 7, r[7], axis=0)),
    "first point at the end": lambda r: text(np.vstack([r, r[0]])),
    "minus sign": lambda r: text(r).replace("-", "\u2212"),
}


@pytest.mark.parametrize("way", SAVED_ANOTHER_WAY)
def test_saved_another_way(way, rows, reference, save):
    assert_same(load_track(save(SAVED_ANOTHER_WAY[way](rows))), reference)


@pytest.mark.parametrize("seed", range(25))
def test_any_mixture_of_ways(seed, rows, reference, save):
    rng = np.random.default_rng(seed)
    order = rng.permutation(4)
    delimiter = rng.choice([",", ", ", ";", "; ", "\t", " "])
    names = [rng.choice([name, name.upper(), name.title()]) for name in np.array(NAMES)[order]]
    repeated = np.repeat(rows, rng.choice([1, 1, 1, 2], len(rows)), axis=0)
    content = lines(repeated[:, order], delimiter, names)
    if "," not in delimiter and rng.random() < 0.5:
        content = [line.replace(".", ",") for line in content]
    content[0] = rng.choice(["", "# ", "Piste d'été\n", "Piste\n\n#"]) + content[0]
    content.insert(rng.integers(len(content)), "")
    joined = "\n".join(content).replace("\n", rng.choice(["\n", "\r\n"]))
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "latin-1", "utf-32"])
    assert_same(load_track(save(joined.encode(encoding))), reference)


BROKEN = {
    "empty": (lambda r: "", "the file is empty"),
    "header only": (lambda r: text(r[:0]), "no rows of numbers"),
    "too few": (lambda r: text(r[:3]), "line 4: too few points"),
    "one place": (lambda r: text(r[[0] * 9]), "line 10: too few points"),
    "open": (lambda r: text(r[:60]), "line 61: the road is open"),
    "NaN": (lambda r: edited(r, 9, "1,nan,1,1"), "line 9, column 'y_m': 'nan' is not a finite"),
    "overflow": (lambda r: edited(r, 9, "1e999,1,1,1"), "line 9.*not a finite"),
    "bad first row": (lambda r: edited(r, 2, "x,O,l,1"), "line 2"),
    "row of units": (lambda r: edited(r, 2, "cm,cm,cm,cm"), "line 2.*'cm' is not a finite"),
    "spreadsheet error": (lambda r: edited(r, 9, "#N/A,1,1,1"), "line 9.*not a finite"),
    "missing value": (lambda r: edited(r, 9, "1,,1,1"), "line 9.*missing"),
    "short row": (lambda r: edited(r, 9, "1,1,1"), "line 9.*missing"),
    "long row": (lambda r: edited(r, 9, "1,5,1,1,1"), "line 9: 5 value"),
    "negative width": (lambda r: edited(r, 9, "8,5,-1,1"), "line 9: the right width is -1 m"),
    "huge width": (lambda r: edited(r, 9, "8,5,1,110"), "line 9: a width of 110 m"),
    "stray point": (lambda r: edited(r, 9, "80,5,1,1"), "line 9: the road doubles back"),
    "mixed marks": (lambda r: text(r, ";").replace(".", ",", 1), "line 2.*ambiguous"),
    "unquoted commas": (lambda r: text(r).replace(".", ","), "line 2: 8 value"),
    "three columns": (lambda r: text(r[:, :3], header=None), "line 1: 3 columns with no header"),
    "unknown names": (lambda r: text(r, header=list("abcd")), "'a', 'b'.*not a known"),
    "unknown unit": (lambda r: text(r, header=["x_px", "y_px", *NAMES[2:]]), "not a known"),
    "one side": (lambda r: text(r[:, :3], header=NAMES[:3]), "not a known"),
    "a name twice": (lambda r: text(r, header=["x", "y", "X_m", "left"]), "line 1.*both give x"),
    "mixed units": (lambda r: text(r * [0.01, 0.01, 1, 1]), "Are both in metres"),
    "binary": (lambda r: b"PK\x03\x04" + bytes(range(200)), "not a text file"),
    "open segments": (lambda r: OVAL.replace("6.2832,2\n6", "5,2\n6"), "line 4.*segments.*open"),
    "bad JSON": (lambda r: '{"X": [1,\n}', "line 2: not valid JSON"),
    "JSON under a title": (lambda r: '// track\n{"X": [1]}', "line 1: not valid JSON"),
    "other JSON": (lambda r: '{"a": 1}', "not a known"),
    "deep JSON": (lambda r: '{"X":' + "[" * 100_000, "nested too deeply"),
    "JSON NaN": (lambda r: '{"X": [1, NaN]}', r"X\[1\]: Expected `float`"),
    "JSON key missing": (lambda r: '{"X": [1]}', "Y is missing"),
    "long line": (lambda r: "1," * 10_000, "line 1: longer than the limit"),
    "too many": (lambda r: "1,2\n" * (table.MAX_POINTS + 2000), "limit of 200000 points"),
    "too long": (lambda r: text(r * [1e4, 1e4, 1, 1]), "limits of 3 to 10000 widths"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_broken_files_are_refused_with_their_cause(fault, rows, save):
    make, cause = BROKEN[fault]
    path = save(make(rows))
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}: .*{cause}"):
        load_track(path)


@pytest.mark.parametrize("seed", range(40))
def test_random_damage_is_refused_or_changes_at_most_one_point(seed, rows, reference, save):
    rng = np.random.default_rng(seed)
    damaged = bytearray(text(rows).encode())
    damaged[rng.integers(len(damaged) if seed % 2 else 60)] = rng.choice(list(b',;.- "\n\0x#e\xff'))
    try:
        track = load_track(save(bytes(damaged)))
    except InputError:
        return
    distances = np.linalg.norm(reference.left_wall[:, None] - track.left_wall, axis=2).min(axis=1)
    assert (distances > 0.01).sum() <= 5


@pytest.mark.parametrize("header", ["x,y", ""])
def test_bare_points_need_a_width(header, circuits, save):
    # All x are positive, as the lengths of segments are.
    path = save(circuits.circle()[:, :2] + 30, header=header)
    with pytest.raises(InputError, match=r"no widths.*--width"):
        load_track(path)
    track = load_track(path, width=3.0, scale=2.0)
    assert track.length == pytest.approx(40 * np.pi, rel=1e-4)
    assert (track.left(5.0), track.right(5.0)) == pytest.approx((1.5, 1.5), abs=0.01)


def test_a_column_of_full_widths(circuits, save):
    track = load_track(save(circuits.circle(half_width=3.0)[:, :3], header="x,y,width"))
    assert track.left(0.0) == pytest.approx(1.5, abs=0.01)


def test_a_given_width_replaces_the_files_and_says_so(rows, save):
    track = load_track(save(rows), width=1.0)
    assert track.min_width == 1.0
    assert "Replaced" in track.adjustments[0]


@pytest.mark.parametrize("options", [{}, {"width": 1.0}])
@pytest.mark.parametrize("header", ["", "Length,Radius\n"])
def test_segments_are_not_mistaken_for_points(header, options, save):
    track = load_track(save(header + OVAL), **options)
    assert track.length == pytest.approx(12 + 4 * np.pi, abs=0.01)
    assert track.curvature(7.0) == pytest.approx(0.5, abs=0.01)
    assert track.min_width == options.get("width", 2.0)


def test_missing_points_are_reported(circuits, save):
    track = load_track(save(np.delete(circuits.circle(), range(50, 70), axis=0)))
    assert "after line 51" in track.adjustments[0]


@pytest.mark.parametrize("direction", [1, -1])
def test_mpcc_walls_are_kept_on_their_sides(direction, circuits, save):
    arrays = {}
    for suffix, radius in (("", 10.0), ("_i", 9.5), ("_o", 11.0)):
        x, y = circuits.circle(radius)[::direction, :2].T
        arrays |= {"X" + suffix: x.tolist(), "Y" + suffix: y.tolist()}
    track = load_track(save(json.dumps(arrays), suffix=".json"))
    assert (track.left(3.0), track.right(3.0))[::direction] == pytest.approx((0.5, 1.0), abs=0.01)
    inner = track.left_wall if direction == 1 else track.right_wall
    assert inner[:, 0].tolist() == arrays["X_i"]

    arrays["Y_o"].pop()
    with pytest.raises(InputError, match="Y_o has 199 values, but X has 200"):
        load_track(save(json.dumps(arrays)))


def test_forza_waypoints(rows, reference, save):
    points = [dict(zip(("x_m", "y_m", "d_right", "d_left"), row, strict=True)) for row in rows]
    document = {"unread": [np.nan, -np.inf, '\\"[{'], "centerline_waypoints": {"wpnts": points}}
    assert_same(load_track(save(json.dumps(document))), reference)
    del points[4]["d_left"]
    with pytest.raises(InputError, match=r"wpnts\[4\]: .*missing.*d_left"):
        load_track(save(json.dumps(document)))


@pytest.mark.parametrize("value", [0.0, -1.0, np.nan, np.inf])
@pytest.mark.parametrize("option", ["scale", "width"])
def test_bad_options(option, value):
    with pytest.raises(InputError, match=f"the {option} must be from"):
        load_track("l_shape", **{option: value})


def test_a_wrong_name_lists_the_built_in_tracks(tmp_path):
    with pytest.raises(InputError, match=r"no such file.*l_shape"):
        load_track("lshape")
    with pytest.raises(InputError, match="cannot be read"):
        load_track(tmp_path)
