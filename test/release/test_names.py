"""A program written against a release still finds its names, and its calls still fit."""

import ast
import re

import pytest
from release import names, pins

PINNED = {release.name: pins.read(release, "names") for release in pins.RELEASES}


@pytest.mark.parametrize(
    ("release", "module"), [(release, module) for release in PINNED for module in PINNED[release]]
)
def test_a_released_module_keeps_its_documented_names_and_signatures(release, module):
    pinned = PINNED[release][module]
    assert [each for name in pinned for each in names.breaks(module, name, pinned[name])] == []


def test_the_list_for_the_next_pin_agrees_with_the_docs():
    docs = "".join(page.read_text("utf-8") for page in pins.TREE.glob("docs/*.md"))
    listed, words = names.documented(), set(re.findall(r"\w+", docs))
    for module in listed:
        for name in listed[module]:
            names.describe(module, name)
            assert re.findall(r"\w+", name)[-1] in words, f"no page shows {name}"

    examples = re.findall(r"```python\n(.*?)```", docs, re.DOTALL)
    examples += [path.read_text("utf-8") for path in pins.TREE.glob("examples/*.py")]
    packages = {path.name for path in (pins.TREE / "src").iterdir()}
    imported = {
        (node.module, alias.name)
        for node in ast.walk(ast.parse("\n".join(examples)))
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] in packages
        for alias in node.names
    }
    assert imported
    assert imported <= {
        (each, re.match(r"\w+", name)[0]) for each in listed for name in listed[each]
    }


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
