"""Read a file of settings as YAML 1.2, within limits."""

from __future__ import annotations

import os
import re
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from racing_common.errors import InputError
from racing_common.text import read_text

MAX_YAML_BYTES = 2**20
MAX_NESTING = 20
MAX_VALUES = 50_000
LONGEST_NUMBER = 1_000  # Characters. Anything longer is text.

# The loader lets these through from a bad escape, or a value that does not fit its explicit tag.
_ESCAPING = (ValueError, TypeError, LookupError, AttributeError, OverflowError, AssertionError)
_TAG = "tag:yaml.org,2002:"


class _LimitedComposer(Composer):
    """Stops at a limit as it reads, and checks the limits again with every alias written out."""

    _values = _depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._values, self._depth = self._values + 1, self._depth + 1
        _check_limits(self.parser.peek_event(), self._values, self._depth)
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def compose_document(self) -> Any:
        document = super().compose_document()
        waiting, values, characters = [(document, 1)], 0, 0
        while waiting:
            node, depth = waiting.pop()
            if isinstance(node, ScalarNode):
                characters += len(node.value)
                # Dates and a bare = are relics of YAML 1.1.
                if len(node.value) > LONGEST_NUMBER or _kind(node) in ("timestamp", "value"):
                    node.tag = _TAG + "str"
            else:
                children = _members(node) if isinstance(node, MappingNode) else node.value
                values += len(children)
                waiting += [(child, depth + 1) for child in children]
            _check_limits(node, values, depth, characters)
        return document


def _check_limits(place: Any, values: int, depth: int, characters: int = 0) -> None:
    for count, limit, what in (
        (values, MAX_VALUES, "values"),
        (characters, MAX_YAML_BYTES, "characters"),
        (depth, MAX_NESTING, "levels"),
    ):
        if count > limit:
            raise _problem(f"more than the limit of {limit} {what}, counting aliases", place)


def _members(mapping: MappingNode) -> list[Node]:
    """Its keys and values. Every key becomes a name."""
    lines: dict[str, int] = {}
    for key, _ in mapping.value:
        if not isinstance(key, ScalarNode):
            raise _problem("a key must be a name, not a list or a mapping", key)
        if _kind(key) in ("int", "float"):
            cause = f"the number {key.value:.60} stands where a key belongs"
            raise _problem(f"{cause}; write decimals with a point, not a comma", key)
        # The loader's own check passes over a mapping that has a merge key.
        if key.value in lines:
            cause = f"the key {key.value!r:.60} is already set on line {lines[key.value]}"
            raise _problem(cause, key)
        lines[key.value] = key.start_mark.line + 1
        if _kind(key) != "merge":
            key.tag = _TAG + "str"
    return [member for pair in mapping.value for member in pair]


def _kind(node: Node) -> str:
    return str(node.tag).removeprefix(_TAG)


def _problem(cause: str, place: Any) -> MarkedYAMLError:
    return MarkedYAMLError(problem=cause, problem_mark=place.start_mark)


def read_yaml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The mapping in a YAML file. A file of comments alone is an empty mapping.

    Raises:
        InputError: With the line, for bad syntax, a repeated key, or a file beyond the limits.
    """
    text = read_text(path, MAX_YAML_BYTES)
    if not text.strip():
        raise InputError(f"{path}: the file is empty; expected lines of 'key: value'")
    # Text copied from a web page has no-break spaces in its indents and after its colons.
    text = re.sub(r"(^|(?<=[:,-]))[ \u00a0]+", lambda gap: " " * len(gap[0]), text, flags=re.M)
    loader = YAML(typ="safe", pure=True)
    loader.Composer = _LimitedComposer
    loader.composer.warn_double_anchors = False
    try:
        documents = [found for found in loader.load_all(text) if found is not None]
    except MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        if "'\\t'" in cause:
            cause = "YAML allows no tab here; use spaces"
        raise InputError(f"{path}: {line}{cause}") from None
    except (YAMLError, *_ESCAPING) as error:
        raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from None
    if len(documents) > 1:
        raise InputError(f"{path}: holds {len(documents)} documents divided by '---'; expected one")
    if documents and not isinstance(documents[0], dict):
        raise InputError(f"{path}: expected lines of 'key: value', not {documents[0]!r:.60}")
    return documents[0] if documents else {}
