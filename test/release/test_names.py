"""A program written against a release still finds its names, and its calls still fit."""

import pytest
from release import names, pins

PINNED = {release.name: pins.read(release, "names") for release in pins.RELEASES}


@pytest.mark.parametrize(
    ("release", "module"), [(release, module) for release in PINNED for module in PINNED[release]]
)
def test_a_released_module_keeps_its_documented_names_and_signatures(release, module):
    pinned = PINNED[release][module]
    assert [each for name in pinned for each in names.breaks(module, name, pinned[name])] == []


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ("(a, b=1, *, c=...)", []),
        ("(a=0, b=1, d=2, *, e=None, c=3)", []),
        ("(a, b=1, c=..., **more)", []),
        ("(a, *, c=...)", ["b is gone"]),
        ("(z, b=1, *, c=...)", ["a is gone", "z is new and has no default"]),
        ("(a, d=2, b=1, *, c=...)", ["b has moved"]),
        ("(a, *, b=1, c=...)", ["b has moved"]),
        ("(a, /, b=1, *, c=...)", ["a is now positional-only"]),
        ("(a, b=2, *, c=...)", ["b has another default"]),
        ("(a, b=1, *, c)", ["c has lost its default"]),
    ],
)
def test_a_signature_may_grow_but_not_change(now, expected):
    assert list(names.signature_breaks("(a, b=1, *, c=...)", now)) == expected
