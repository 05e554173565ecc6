"""Check arguments against their annotations before they are used, and name any of the wrong kind.

A value that can have only one meaning is converted: a Decimal to a float, 3.0 to 3, and a generator
to a tuple. False becomes None where None is allowed and nothing else fits. Text such as "3" is read
as a number where a list is allowed, as NumPy would read it, but not where only one number is. Text
is never a flag, because "N" would count as true.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, wraps
from numbers import Number, Real
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from legacy_formats.errors import InputError, require
from vpasuite.arrays import ARRAY_KINDS, ArrayLike

Function = TypeVar("Function", bound=Callable[..., Any])
_WORDS = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    NoneType: "None",
    range: "a range, such as range(3, 8)",
}
_LISTS = (Sequence, Iterable, tuple)
_SINGLE = (int, float, int | None, float | None)
# What a conversion returns for a value that does not fit. None cannot serve, because it may fit.
_MISFIT: Any = object()


def _conformed(value: Any, kind: Any) -> Any:
    """Return `value` as the type that the annotation `kind` names, or _MISFIT if it does not fit.

    A value that already fits is returned as the same object, so callers can test that with `is`.
    """
    if kind is ArrayLike:
        return value  # NumPy is the judge of that.
    if kind in ARRAY_KINDS:
        return value if hasattr(value, "__array__") else _MISFIT
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin is Union or origin is UnionType:
        return _as_union(value, parts)
    if kind in (bool, int, float):
        return _as_number(value, kind)
    if origin is Mapping:
        return _as_mapping(value, *parts)
    if origin in _LISTS or origin is range:
        return _as_list(value, parts[0] if parts else int)
    if origin is Literal:
        return value if isinstance(value, str) and value in parts else _MISFIT
    if getattr(origin, "__name__", "") == "Executor":
        # Any pool of workers will do, whatever its class.
        return value if hasattr(value, "map") else _MISFIT
    try:
        return value if kind is Any or isinstance(value, origin) else _MISFIT
    except TypeError:
        return value


def _as_union(value: Any, kinds: Sequence[Any]) -> Any:
    """Return `value` as one of the `kinds` of a union, or _MISFIT if it fits none.

    A kind that the value already has is preferred to the first kind to which it can be converted.
    """
    if value is None and NoneType in kinds:
        return value
    if isinstance(value, Mapping):
        kinds = [kind for kind in kinds if get_origin(kind) is Mapping] or kinds
    converted = _MISFIT
    for kind in kinds:
        if (candidate := _conformed(value, kind)) is value:
            return value
        converted = candidate if converted is _MISFIT else converted
    # Where None is allowed, False, 0 and an empty list mean None if they fit no other kind.
    is_empty = isinstance(value, int | tuple | list) and not value
    return None if converted is _MISFIT and is_empty and NoneType in kinds else converted


def _as_number(value: Any, kind: type) -> Any:
    """Return `value` as a bool, an int or a float, as `kind` says, or _MISFIT if it is not one.

    An array of one element counts as that element. 3.0 converts to an int, but 3.5 does not. Where
    a float is wanted, any real number is returned as it was given.
    """
    if type(value) is kind:
        return value
    number = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    if kind is bool:
        return bool(number) if isinstance(number, Number | np.bool_ | None) else _MISFIT
    if kind is float and isinstance(number, Real):
        return value
    try:
        readable = isinstance(number, Number | np.bool_ | str)
        number = float(number) if readable else _MISFIT
    except (TypeError, ValueError):
        return _MISFIT
    if kind is float or number is _MISFIT:
        return number
    return int(value if isinstance(value, int) else number) if number % 1 == 0 else _MISFIT


def _as_list(value: Any, kind: Any) -> Any:
    """Return `value` as a sequence whose items all have the type `kind`, or _MISFIT.

    If any item had to be converted, the result is a new tuple. Text is not a sequence here.
    """
    if isinstance(value, str | bytes) or not np.iterable(value):
        return _MISFIT
    if isinstance(value, range | np.ndarray) and kind in (int, float):
        array = np.asarray(value)
        if array.dtype.kind in ("iu" if kind is int else "iuf"):
            return value
    given = list(value)
    converted = [_conformed(item, kind) for item in given]
    if any(item is _MISFIT for item in converted):
        return _MISFIT
    return value if all(a is b for a, b in zip(given, converted, strict=True)) else tuple(converted)


def _as_mapping(value: Any, key_kind: Any, kind: Any) -> Any:
    """Return `value` as a mapping from `key_kind` to `kind`, or _MISFIT if it is not one.

    If any key or value had to be converted, the result is a new dict.
    """
    if not hasattr(value, "items"):
        return _MISFIT
    keys_and_values = [item for pair in value.items() for item in pair]
    converted = [
        _conformed(item, (key_kind, kind)[i % 2]) for i, item in enumerate(keys_and_values)
    ]
    if any(item is _MISFIT for item in converted):
        return _MISFIT
    if all(a is b for a, b in zip(keys_and_values, converted, strict=True)):
        return value
    return dict(zip(converted[::2], converted[1::2], strict=True))


def _described(kind: Any) -> str:
    """Return a type annotation in words for an error message, such as "a number or None"."""
    if kind in ARRAY_KINDS:
        return "an array"
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin is Union or origin is UnionType:
        return " or ".join(dict.fromkeys(map(_described, parts[:4])))
    if origin is Literal:
        return " or ".join(map(repr, parts))
    if origin is Mapping:
        return f"a dict from {_described(parts[0])} to {_described(parts[1])}"
    if origin in _LISTS:
        return f"a list of which each is {_described(parts[0])}"
    return _WORDS.get(origin) or f"of type {getattr(origin, '__name__', 'value')}"


@cache
def _hints(owner: Any) -> dict[str, Any]:
    """Return the resolved annotations of a function or a class, by name."""
    try:
        return get_type_hints(owner)
    except NameError:
        # A user's subclass may name a type that exists only for type checkers.
        return _hints(owner.__base__) if isinstance(owner, type) else {}


def check_arguments(function: Any, **given: Any) -> dict[str, Any]:
    """Return the `given` arguments by name, each converted to the type that its annotation names.

    `function` is the function or class whose annotations apply. Raises InputError, with the
    argument's name, for a value that cannot be converted.
    """
    hints, converted = _hints(function), dict(given)
    for name in filter(hints.__contains__, given):
        # A generator can be read only once.
        value = tuple(given[name]) if isinstance(given[name], Iterator) else given[name]
        converted[name] = _conformed(value, hints[name])
        if converted[name] is _MISFIT or (isinstance(value, str) and hints[name] in _SINGLE):
            shown = repr(value).splitlines()[0][:40]
            remedy = ""
            inner = getattr(value, "result", None)
            if inner is not None and _conformed(inner, hints[name]) is not _MISFIT:
                shown, remedy = f"of type {type(value).__name__}", " Give its .result instead."
            raise InputError(
                f"{function.__name__}: {name} must be {_described(hints[name])}, not {shown}."
                + remedy
            )
    return converted


def require_one_of(value: str, options: Any, what: str) -> None:
    """Raise InputError unless `value` is one of the strings of the Literal type `options`.

    `what` names the argument in the message.
    """
    require(value in get_args(options), f"{what} must be one of: {', '.join(get_args(options))}.")


def check_fields(settings: object, *only: str) -> None:
    """Check a frozen dataclass's fields against their annotations, and convert them in place.

    `only` names the fields to check; by default all are checked. Raises InputError for a field of
    the wrong type. Call this first in `__post_init__`.
    """
    kind, values = type(settings), vars(settings)
    # A field that still has the class's default needs no check.
    given = {
        name: values[name]
        for name in only or values
        if values[name] is not getattr(kind, name, kind)
    }
    if given:
        values.update(check_arguments(kind, **given))


def checked(function: Function) -> Function:
    """Decorate a function so that each call's arguments go through `check_arguments` first."""

    @cache
    def names() -> list[str]:
        parameters = inspect.signature(function).parameters.values()
        return [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        ordered = check_arguments(function, **dict(zip(names(), arguments, strict=False)))
        rest = arguments[len(ordered) :]
        return function(*ordered.values(), *rest, **check_arguments(function, **named))

    return cast(Function, call)
