"""What is written in any supported way reads back, and any bytes give a result or an InputError."""

import json

import numpy as np
import pytest
import yaml
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from properties.seeded import seeded, within

from mpc_cbf_controller.params_file import read_params_file
from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.identification import LinearModel
from mpc_cbf_controller.racing.model_file import load_model, model_text
from racing_common import InputError, text
from racing_common.yaml_file import read_yaml
from track_description import load_raceline, load_track
from track_description.track_file import TrackFile
from vehicle_model import State

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

numbers = st.floats(allow_nan=False, allow_infinity=False)
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
endings = st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"])
words = st.text("ab é:#-,'\"\\1.e\n", max_size=6)
documents = st.recursive(
    numbers | st.integers() | st.booleans() | st.none() | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("properties") / "file"

    def write(content):
        path.unlink(missing_ok=True)
        path.write_bytes(content)
        return path

    return write


@seeded(60)
@given(st.text("a,é€\U0001f3c1\n"), st.sampled_from(["utf-8", "utf-16", "utf-32"]), endings)
def test_text_reads_back(saved, content, encoding, ending):
    path = saved((content.replace("\n", ending) + "\x1a").encode(encoding))
    assert text.read_text(path) == content


@seeded(100)
@given(
    rows=st.lists(st.tuples(numbers, numbers, numbers, numbers), min_size=1, max_size=4),
    order=st.permutations(range(4)),
    delimiter=st.sampled_from([",", ", ", ";", "\t", "|", " ", "   "]),
    spelling=st.sampled_from(["{!r}", "{:.17e}", "{:+.17G}", '"{!r}"']),
    decimal_comma=st.booleans(),
    above=st.sampled_from(["", "# ", "Piste d'été\n", "% survey\n\n"]),
    encoding=encodings,
    ending=endings,
)
@example(
    rows=[(0.0,) * 4],
    order=range(4),
    delimiter=" ",
    spelling="{!r}",
    decimal_comma=True,
    above="",
    encoding="utf-8",
    ending="\n",
)
def test_a_table_reads_back(
    saved, rows, order, delimiter, spelling, decimal_comma, above, encoding, ending
):
    names = ["x", "y", "right", "left"]
    mark = "," if decimal_comma and ("," not in delimiter or '"' in spelling) else "."
    cells = [[spelling.format(row[i]).replace(".", mark) for i in order] for row in rows]
    lines = [delimiter.join(line) for line in [[names[i] for i in order], *cells]]
    content = (above + "\n".join(lines)).replace("\n", ending).encode(encoding)
    assert np.array_equal(TrackFile(saved(content)).table.named(*names), rows)


@seeded(60)
@given(st.dictionaries(words, documents, max_size=3), st.booleans(), encodings, endings)
def test_yaml_and_json_read_back(saved, document, flow, encoding, ending):
    def saved_as(content):
        return saved(content.replace("\n", ending).encode(encoding))

    as_json = json.dumps(document, indent=None if flow else 1, ensure_ascii=False)
    file = TrackFile(saved_as(f'{{"all": {as_json}}}'))
    assert file.json_field("all", dict) == document
    assert read_yaml(saved_as(as_json)) == document
    # Text is quoted, as PyYAML takes 1e1 for text and would write it bare.
    as_yaml = yaml.safe_dump(document, default_flow_style=flow, default_style='"')
    assert read_yaml(saved_as(as_yaml)) == document


@seeded(20)
@given(arrays(float, (6, 8), elements=within(1e6)), st.floats(1e-9, 10), words)
def test_a_model_reads_back(saved, entries, time_step, comment):
    a, b = entries[:, :6], entries[:, 6:]
    a[:, State._fields.index("s")] = State(s=1.0)
    model = load_model(saved(model_text(LinearModel(a, b, time_step), comment).encode()))
    assert np.array_equal(np.hstack([model.A, model.B]), entries) and model.time_step == time_step


ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
RING = np.round(np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]), 2)
CIRCLE = "".join(f"{x} , {y} , 1 , 1 \n" for x, y in 3 * RING)
WALLS = {
    axis + wall: (radius * RING[:, index]).tolist()
    for index, axis in enumerate("XY")
    for wall, radius in (("", 3), ("_i", 2), ("_o", 4))
}
# Each reader with a valid file, whose words are divided by spaces.
READERS = {
    "centreline": (load_track, "x , y , left , right \n" + CIRCLE),
    "segments": (load_track, "4 , 0 \n 6.2832 , 2 \n 4 , 0 \n 6.2832 , 2 \n"),
    "named segments": (load_track, "length,radius\n 6.2832 , 2 \n 4 , 0 \n 6.2832 , 2 \n"),
    "mpcc": (load_track, json.dumps(WALLS, separators=(" , ", " : "))),
    "raceline": (load_raceline, "x , y , v , a \n" + CIRCLE),
    "yaml": (read_yaml, "a: &a [ 1 , 2.5 ] \nb: { c: *a , <<: { d: e } } \n"),
    "model": (load_model, model_text(LinearModel(np.eye(6), np.ones((6, 2)), 0.1))),
    "parameters": (
        lambda path: read_params_file(path, {"node": [Settings]}, ""),
        "/** : { ros__parameters: { gamma: 0.2 , model: file } }",
    ),
}
splinters = st.binary(max_size=4) | st.sampled_from(
    [
        word.encode()
        for words in (
            '0 -1 1e308 -1e308 1e299 1e-320 1e7 1e-7 nan .inf null , ; " # [ ] { } [] {} : ? *a &a',
            r'!!float !!int !!bool !!set !!omap !!binary !!timestamp << "" "\UFFFFFFFF" "~\0"',
        )
        for word in [*words.split(), "\n", "9" * 400]
    ]
)


@pytest.fixture(scope="module")
def ring(saved):
    return load_track(saved(READERS["centreline"][1].encode()))


@pytest.mark.parametrize("kind", READERS)
@seeded(25)
@given(st.lists(st.tuples(st.integers(0, 300), splinters), max_size=3), st.none() | st.binary())
@example([], None)
@example([(0, b"1e308")], None)
@example([(3, b"1e-320")], None)
@example([(1, b'!!float ""')], None)
@example([(1, rb'"\UFFFFFFFF"')], None)
@example([(9, rb'"~\0"')], None)
def test_any_bytes_give_a_result_or_an_input_error(saved, ring, kind, damage, instead):
    reader, valid = READERS[kind]
    parts = valid.encode().split(b" ")
    for place, splinter in damage:
        parts[place % len(parts)] = splinter
    path = saved(b" ".join(parts) if instead is None else instead)
    try:
        assert reader(path, *[ring] * (reader is load_raceline)) is not None
    except InputError as error:
        assert str(error).startswith(str(path)) and (damage or instead is not None)
