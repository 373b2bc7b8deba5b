"""The documented Python names and their signatures, and what would break a user of them.

A description maps each module to its names, written as in documented.yaml, and each name to what a
user can rely on: its `signature`, the built-in classes that it `is`, or the `value` of an enum.
"""

import ast
import enum
import importlib
import inspect
import textwrap
from pathlib import Path

import yaml

_Parameter = inspect.Parameter
_POSITIONAL = (_Parameter.POSITIONAL_ONLY, _Parameter.POSITIONAL_OR_KEYWORD)
_VARIADIC = (_Parameter.VAR_POSITIONAL, _Parameter.VAR_KEYWORD)


def documented():
    """The names that today's docs show, by module."""
    listed = yaml.safe_load(Path(__file__).with_name("documented.yaml").read_bytes())
    return {module: text.split() for module, text in listed.items()}


def describe(module, name):
    """What a user can rely on of one name. Raises AttributeError if it does not exist."""
    *owners, last = name.split(".")
    found = importlib.import_module(module)
    for part in owners:
        found = _member(found, part.removesuffix("()"))
        found = _returned(found) if part.endswith("()") else found
    found = _member(found, last.removesuffix("()"))
    described = {"signature": signature(found)} if last.endswith("()") else {}
    if isinstance(found, enum.Enum):
        described["value"] = found.value
    if inspect.isclass(found) and (described or issubclass(found, Exception)):
        bases = [base.__name__ for base in found.__mro__[:-1] if base.__module__ == "builtins"]
        described |= {"is": bases} if bases else {}
    return described


def breaks(module, name, pinned):
    """What a program can no longer do with a name that was described as `pinned`."""
    try:
        now = describe(module, name)
    except AttributeError:
        return [f"{name} is gone"]
    found = [
        f"is no longer a {kind}" for kind in pinned.get("is", ()) if kind not in now.get("is", ())
    ]
    if pinned.get("value") != now.get("value"):
        found.append("has another value")
    if "signature" in pinned:
        found += signature_breaks(pinned["signature"], now["signature"])
    return [f"{name}: {each}" for each in found]


def signature(function):
    """A signature with no annotations. A default that is not a plain literal shows as `...`."""
    parameters = [
        each.replace(annotation=each.empty, default=_literal(each.default))
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(parameters)).replace("=Ellipsis", "=...")


def signature_breaks(before, now):
    """The ways in which a call that fits the signature `before` does not fit `now`."""
    old, new = _parse(before), _parse(now)
    order = [name for name, each in new.items() if each.kind in _POSITIONAL]
    for place, (name, was) in enumerate(old.items()):
        if was.kind in _VARIADIC:
            if was.kind not in [each.kind for each in new.values()]:
                yield f"{was} is gone"
        elif name not in new:
            yield f"{name} is gone"
        elif was.kind in _POSITIONAL and order[place : place + 1] != [name]:
            yield f"{name} has moved"
        elif new[name].kind not in (was.kind, _Parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name} is now {new[name].kind.description}"
        elif was.default is not was.empty and new[name].default is was.empty:
            yield f"{name} has lost its default"
        elif was.default not in (was.empty, ...) and new[name].default != was.default:
            yield f"{name} has another default"
    takes_more = any(each.kind is _Parameter.VAR_POSITIONAL for each in old.values())
    for name, each in new.items():
        if name not in old and each.kind not in _VARIADIC:
            if each.default is each.empty:
                yield f"{name} is new and has no default"
            elif takes_more and each.kind in _POSITIONAL:
                yield f"{name} takes a place that was free"


def _literal(default):
    plain = default is None or type(default) in (bool, int, str, float)
    finite = repr(default) not in ("inf", "-inf", "nan")
    return default if default is _Parameter.empty or (plain and finite) else ...


def _parse(text):
    return inspect.signature(eval(f"lambda {text[1:-1]}: None", {})).parameters


def _member(owner, name):
    """An attribute, or None for one that only the instances of a class hold."""
    if inspect.isclass(owner) and not hasattr(owner, name) and name in _held(owner):
        return None
    return getattr(owner, name)


def _held(cls):
    """The fields of a class, and the attributes that its constructor assigns."""
    for base in cls.__mro__:
        yield from vars(base).get("__annotations__", {})
        for method in filter(inspect.isfunction, vars(base).values()):
            if method.__name__ == "__init__" and method.__code__.co_filename.endswith(".py"):
                for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(method)))):
                    if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                        yield node.attr


def _returned(function):
    """The class that a function says it returns, whose own name is free to change."""
    return inspect.signature(function, eval_str=True).return_annotation
