"""Refuse an argument of the wrong kind by name, going by its annotation.

The tests are lenient, so that whatever would have worked still does: a tuple or an array serves
for a list, and 3.0 for 3.
"""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, wraps
from numbers import Real
from types import UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from legacy_formats.errors import InputError, require

Function = TypeVar("Function", bound=Callable[..., Any])
_WORDS = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    type(None): "None",
    range: "a range, such as range(3, 8)",
}


def _fits(value: Any, kind: Any) -> bool:
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin is Union or origin is UnionType:
        return any(_fits(value, part) for part in parts)
    if origin is Literal:
        return isinstance(value, str)
    if kind in (bool, int, float):
        number = (
            value.item()
            if isinstance(value, np.generic | np.ndarray) and value.size == 1
            else value
        )
        return isinstance(number, Real) and (kind is float or number % 1 == 0)
    if origin is Mapping:
        items = value.items() if hasattr(value, "items") else None
        return items is not None and all(
            _fits(k, parts[0]) and _fits(x, parts[1]) for k, x in items
        )
    if origin is np.ndarray:
        return hasattr(value, "__array__")
    if origin in (Sequence, tuple):
        listed = isinstance(value, Collection) and not isinstance(value, str) and np.iterable(value)
        return listed and all(_fits(each, parts[0]) for each in value)
    try:
        return kind is Any or isinstance(value, origin)
    except TypeError:
        return True


def _described(kind: Any) -> str:
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin is Union or origin is UnionType:
        return " or ".join(dict.fromkeys(map(_described, parts[:4])))
    if origin is Literal:
        return " or ".join(map(repr, parts))
    if origin is Mapping:
        return f"a dict from {_described(parts[0])} to {_described(parts[1])}"
    if origin in (Sequence, tuple):
        return f"a list of which each is {_described(parts[0])}"
    name = getattr(origin, "__name__", "value")
    return _WORDS.get(origin) or ("an array" if origin is np.ndarray else f"of type {name}")


@cache
def _hints(owner: Any) -> dict[str, Any]:
    try:
        return get_type_hints(owner)
    except NameError:
        # A user's subclass may name a type that exists only for type checkers.
        return {}


def _refuse_misfits(owner: Any, values: Mapping[str, Any]) -> None:
    hints = _hints(owner)
    for name, value in values.items():
        if name in hints and not _fits(value, hints[name]):
            given = repr(value).splitlines()[0][:40]
            raise InputError(
                f"{owner.__name__}: {name} must be {_described(hints[name])}, not {given}."
            )


def one_of(value: str, options: Any, what: str) -> None:
    """`options` is a Literal type."""
    require(value in get_args(options), f"{what} must be one of: {', '.join(get_args(options))}.")


def check_fields(settings: object) -> None:
    """For a settings class, where a wrong kind might pass for something else: "N" is true."""
    kind: Any = type(settings)
    given = {name: x for name, x in vars(settings).items() if x is not getattr(kind, name, kind)}
    _refuse_misfits(kind, given)
    for name, value in given.items():
        # To NumPy, a 1 is not True and 3.0 is no index.
        hint = _hints(kind).get(name)
        if hint in (bool, int, int | None) and value is not None:
            object.__setattr__(settings, name, bool(value) if hint is bool else int(value))


def check_arguments(function: Callable[..., Any], **given: Any) -> None:
    """For arguments that a function only keeps, and so would not trip over."""
    _refuse_misfits(function, given)


def checked(function: Function) -> Function:
    """If the function trips over an argument of the wrong kind, say which."""

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        try:
            return function(*arguments, **named)
        except (TypeError, AttributeError, LookupError, ValueError) as error:
            if not isinstance(error, InputError):
                given = inspect.signature(function).bind(*arguments, **named).arguments
                _refuse_misfits(function, given)
            raise

    return cast(Function, call)
