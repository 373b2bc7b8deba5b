"""Settings files read the same however they were saved, and within limits."""

import numpy as np
import pytest
import yaml

from racing_common import InputError
from racing_common.fields import Spec
from racing_common.text import read_text
from racing_common.yaml_file import read_yaml


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_endings(encoding, ending, save):
    content = "# für\ntrack: süd.csv\n\nego:\n  speed: 1\n".replace("\n", ending)
    assert read_yaml(save(content.encode(encoding))) == {"track": "süd.csv", "ego": {"speed": 1}}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1e-2", 0.01),
        ("-1E3", -1000.0),
        ("-.5", -0.5),
        ("010", 10),
        ("1:30", "1:30"),
        ("no", "no"),
        ("=", "="),
        ("'1e-2'", "1e-2"),
        ("2024-01-02", "2024-01-02"),
        ("true", True),
    ],
)
def test_scalars_mean_what_they_say(written, meant, save):
    value = read_yaml(save(f"key: {written}"))["key"]
    assert value == meant and type(value) is type(meant)


@pytest.mark.parametrize("seed", range(5))
def test_what_pyyaml_writes_reads_back(seed, save):
    rng = np.random.default_rng(seed)
    numbers = (rng.normal(size=20) * 10.0 ** rng.integers(-20, 20, 20)).tolist()
    values = {"a": numbers, "b": {"n": int(rng.integers(1e9)), "again": numbers}, "c": None}
    assert read_yaml(save(yaml.safe_dump(values, default_flow_style=bool(seed % 2)))) == values


def test_no_break_spaces_from_a_web_page(save):
    assert read_yaml(save("ego:\n\u00a0\u00a0speed:\u00a01")) == {"ego": {"speed": 1}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("content", ["track: é.csv", "# 20°C ±1 €\nmass: 3", '{"é:": "é#"}'])
def test_short_files_are_not_misread(content, encoding, save):
    assert read_text(save(content.encode(encoding))) == content


@pytest.mark.parametrize(("word", "meant"), [("yes", True), ("Off", False), ("null", None)])
def test_a_switch_takes_the_words_that_ros_takes(word, meant, save):
    switch = Spec("key", None, "")
    assert switch.checked(read_yaml(save(f"key: {word}"))["key"]) is meant
    assert switch.checked(word) is meant


def test_merge_keys_and_a_file_of_comments(save):
    assert read_yaml(save("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}"))["b"] == {"x": 1, "y": 3}
    assert read_yaml(save("# all defaults\n")) == {}


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" \n", "the file is empty"),
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is already set on line 1"),
        ("ego: {speed: 0,5}", "line 1: .*decimals with a point"),
        ("ego:\n\tspeed: 1", "line 2: .*tab"),
        ("a: [1\nb: 2", "line 2"),
        ("- 1\n- 2", "expected lines of 'key: value'"),
        ("a: 1\n---\na: 2", "2 documents"),
        ("a: !!python/name:os.system", "line 1"),
        ("a: !!int x", "not valid YAML"),
        ("a: " + "[" * 5000, "limit of 20 levels"),
        ("a: &a [*a]", "limit of 20 levels"),
        (LAUGHS, "limit of 50000 values"),
        ("a: &a {x: 1}\nb: {<<: *a, y: 1, y: 2}", "line 2: the key 'y' is already set"),
        ("#" * 2**21, "larger than the limit of 1 MiB"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(content, cause, save):
    path = save(content)
    with pytest.raises(InputError, match=cause) as refusal:
        read_yaml(path)
    assert str(refusal.value).startswith(f"{path}: ")


def test_a_truncated_utf16_file_is_refused(save):
    with pytest.raises(InputError, match="not a text file"):
        read_text(save("a: 12".encode("utf-16")[:-1]))
