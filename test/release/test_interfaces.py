"""A release's commands, launch arguments, parameters, topics and messages are all still there."""

import pytest
from release import interfaces, pins

SLOW = pytest.mark.slow
NEW_DEFAULTS = {"horizon": "'int 12'", "reverse": "'bool False'"}
"""The controller's parameters whose default has changed, with the old one."""


def is_announced(loss):
    """Whether it is such a change, and CHANGELOG.md gives the step that undoes it."""
    changelog = (pins.TREE / "CHANGELOG.md").read_text(encoding="utf-8")
    return any(
        loss.endswith(f"/mpc_cbf_controller/{name} has lost {old}") and f"`{name}: " in changelog
        for name, old in NEW_DEFAULTS.items()
    )


@pytest.mark.parametrize(
    "describe",
    [*interfaces.WITHOUT_ROS, *(pytest.param(each, marks=SLOW) for each in interfaces.WITH_ROS)],
    ids=lambda each: each.__name__,
)
def test_nothing_that_was_released_is_lost(describe, request):
    if describe in interfaces.WITH_ROS:
        request.getfixturevalue("ros_domain")
    now = describe(pins.TREE)
    assert pins.RELEASES
    for release in pins.RELEASES:
        pinned = pins.read(release, "interfaces")[describe.__name__]
        assert pinned
        losses = interfaces.lost(pinned, now, release.name)
        assert [loss for loss in losses if not is_announced(loss)] == []


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ({"required": [], "a": [2, 1], "b": "x", "c": 0}, []),
        ({"required": ["a"], "a": [1]}, ["/b is gone"]),
        ({"required": ["a"], "a": [2], "b": "y"}, ["/a has lost 1", "/b was 'x', and is 'y'"]),
        ({"required": ["a", "b"], "a": [1], "b": "x"}, [" now requires b"]),
    ],
)
def test_an_interface_may_grow_but_not_change(now, expected):
    assert list(interfaces.lost({"required": ["a"], "a": [1], "b": "x"}, now)) == expected
