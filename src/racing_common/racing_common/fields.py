"""Settings whose type, default, range and meaning stand in one place: a dataclass field.

File readers, ``--set``, ROS parameter descriptors and the generated docs all read these specs.
"""

import dataclasses
import difflib
import math
from array import array
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeVar, cast

from racing_common.errors import InputError

Value = TypeVar("Value", bool, int, float, str, tuple[float, ...], None)
Instance = TypeVar("Instance")

_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_LONGEST_QUOTE = 60
_SWITCH_WORDS = {"yes": True, "on": True, "no": False, "off": False}


@dataclasses.dataclass(frozen=True)
class Spec:
    """One setting. ``low`` and ``high`` are inclusive bounds; ``above`` is an exclusive one.

    A default of None makes it a choice of true or false that may be left unsaid.
    """

    name: str
    default: Any
    doc: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    above: float | None = None
    choices: tuple[str, ...] = ()
    live: bool = False
    parts: tuple[str, ...] = ()
    """The names of the numbers in a setting that is a list of them, or is empty."""

    @property
    def kind(self) -> type:
        """The type of the value: bool, int, float, str or tuple."""
        return bool if self.default is None else type(self.default)

    @property
    def allowed(self) -> str:
        """What is accepted, in words."""
        if self.choices:
            return "one of " + ", ".join(filter(None, self.choices))
        if self.parts:
            return f"the numbers [{', '.join(self.parts)}]"
        bounds = {"above": self.above, "at least": self.low, "at most": self.high}
        limits = " and ".join(f"{word} {at:g}" for word, at in bounds.items() if at is not None)
        return " ".join(filter(None, [_KIND_NAMES[self.kind], limits, limits and self.unit]))

    def checked(self, value: object, where: str = "") -> Any:
        """Return the value as this setting's type, or raise an error that starts with ``where``."""
        # ROS reads the null of a dumped parameter as text.
        if self.default is None and value in (None, "null"):
            return None
        if self.kind is bool:
            value = as_switch(value)
        if not self._accepts(value):
            raise InputError(
                f"{_prefix(where)}{self.name} must be {self.allowed}, not {_quoted(value)}"
            )
        return tuple(map(float, cast(Any, value))) if self.parts else self.kind(value)

    def _accepts(self, value: object) -> bool:
        if self.parts:
            return (
                isinstance(value, (list, tuple, array))
                and len(value) in (0, len(self.parts))
                and all(Spec("", 0.0, "")._accepts(number) for number in value)
            )
        if self.kind in (bool, str):
            return isinstance(value, self.kind) and (not self.choices or value in self.choices)
        if isinstance(value, bool) or not isinstance(value, Real):
            return False
        if self.kind is int and not isinstance(value, Integral):
            return False
        try:
            number = float(value)
        except OverflowError:
            return False
        return (
            math.isfinite(number)
            and (self.low is None or number >= self.low)
            and (self.high is None or number <= self.high)
            and (self.above is None or number > self.above)
        )


def as_switch(value: object) -> object:
    """True or false for the words that ROS takes for them, which are text in YAML 1.2."""
    return _SWITCH_WORDS.get(value.lower(), value) if isinstance(value, str) else value


def setting(
    default: Value,
    doc: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    above: float | None = None,
    choices: tuple[str, ...] = (),
    live: bool = False,
    parts: tuple[str, ...] = (),
) -> Value:
    """Define a dataclass field. A ``live`` setting may change while a node runs."""
    spec = Spec("", default, doc, unit, low, high, above, choices, live, parts)
    return dataclasses.field(default=default, metadata={"spec": spec})


def describe(settings: Any) -> list[Spec]:
    """The specs of a dataclass, or of an instance of one, in the order of their definition."""
    return [
        dataclasses.replace(field.metadata["spec"], name=field.name)
        for field in dataclasses.fields(settings)
        if "spec" in field.metadata
    ]


def validate(instance: Any) -> None:
    """Check every setting of an instance that was built in code."""
    for spec in describe(instance):
        spec.checked(getattr(instance, spec.name))


def updated(instance: Instance, changes: object, where: str = "") -> Instance:
    """A copy of ``instance`` with checked ``changes``. ``where`` names their file and section."""
    if not isinstance(changes, Mapping):
        raise InputError(f"{_prefix(where)}expected keys with values, not {_quoted(changes)}")
    specs = {spec.name: spec for spec in describe(instance)}
    refuse_unknown(changes, list(specs), where)
    values = {name: specs[name].checked(value, where) for name, value in changes.items()}
    return dataclasses.replace(instance, **values)  # type: ignore[type-var]


def refuse_unknown(mapping: Mapping[Any, Any], known: list[str], where: str = "") -> None:
    """Raise an error for the first key that is not among ``known``."""
    for key in mapping:
        if key not in known:
            close = difflib.get_close_matches(str(key), known, n=1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise InputError(
                f"{_prefix(where)}unknown key {_quoted(key)}{hint}; allowed: {', '.join(known)}"
            )


def _prefix(where: str) -> str:
    return f"{where}: " if where else ""


def _quoted(value: object) -> str:
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
