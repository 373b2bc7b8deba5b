"""docs/tracks.md agrees with the code that it describes."""

import re
from pathlib import Path

import pytest

from track_description import BUILT_IN_TRACKS, load_track

PAGE = (Path(__file__).parents[2] / "docs/tracks.md").read_text(encoding="utf-8")


def test_the_example_works():
    names = {}
    exec(*re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL), names)
    assert (names["s"], names["gap"]) == pytest.approx((12.0, 3.0))


@pytest.mark.parametrize("name", BUILT_IN_TRACKS)
def test_every_built_in_track_is_listed_with_its_length(name):
    listed = re.search(rf"^\| `{name}` \| ([\d.]+)", PAGE, re.MULTILINE)[1]
    assert float(listed) == pytest.approx(load_track(name).length, abs=0.5)
