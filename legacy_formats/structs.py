"""A dataclass that is quick to define, because start-up is most of a short run."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform, overload

Class = TypeVar("Class", bound=type)


def _values(self: Any) -> list[Any]:
    return [getattr(self, each.name) for each in fields(self) if each.compare]


def _equal(self: Any, other: Any) -> Any:
    return _values(self) == _values(other) if other.__class__ is self.__class__ else NotImplemented


def _hash(self: Any) -> int:
    return hash(tuple(_values(self)))


def _repr(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{self.__class__.__qualname__}({', '.join(shown)})"


@overload
def struct(kind: Class, /) -> Class: ...
@overload
def struct(**options: bool) -> Callable[[Class], Class]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def struct(kind: Any = None, /, *, eq: bool = True, repr: bool = True, **options: bool) -> Any:
    """As `dataclass(frozen=True)`, but it compiles one method where that compiles six.

    Only the type checker keeps it frozen, so it is not for the classes that `vpasuite` exports.
    """

    def define(kind: Any) -> Any:
        if eq:
            kind.__eq__, kind.__hash__ = _equal, _hash
        if repr:
            kind.__repr__ = _repr
        return dataclass(eq=False, repr=False, **options)(kind)

    return define if kind is None else define(kind)
