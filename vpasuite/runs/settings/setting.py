"""A setting, declared once for the prompts, the settings screens, the workbench and the reports."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import vpasuite.parsers as parsers
from legacy_formats.errors import InputError
from legacy_formats.limits import LARGEST_VALUE
from legacy_formats.text import excerpt, spans
from vpasuite.parsers import NONE, Parser
from vpasuite.year_age import YearAge

SettingKeys = tuple[str | int, ...]


def shown(value: Any) -> str:
    """A value as it would be typed."""
    if value is None:
        return NONE
    if isinstance(value, bool):
        return "Y" if value else "N"
    if isinstance(value, str):
        return value
    if isinstance(value, range):
        return spans(value)
    if isinstance(value, Mapping):
        value = list(value.values())
    if np.ndim(value) == 0:
        return f"{value:.10g}"
    words = [shown(each) for each in value]
    return " ".join(words[:1] if len(set(words)) == 1 else words) or NONE


def shown_table(value: Any) -> str:
    """A table is typed as the name of its file."""
    return str(value.path or "a table") if isinstance(value, YearAge) else shown(value)


@dataclass(frozen=True, eq=False, repr=False)
class Values:
    """What a setting may be. `step` gives the next value up (+1) or down (-1), if there is one.

    `options` are the values of a choice, each with its word and its description.
    """

    parse: Parser[Any]
    show: Callable[[Any], str] = shown
    step: Callable[[Any, int], Any] | None = None
    options: Mapping[Any, tuple[str, str]] | None = None
    is_path: bool = False

    def or_else(self, word: str = NONE) -> "Values":
        """These values, or a word that stands for None."""
        return replace(
            self,
            parse=parsers.optional(self.parse, word),
            show=lambda value: word if value is None else self.show(value),
        )


def _along(ladder: Sequence[Any]) -> Callable[[Any, int], Any]:
    def step(value: Any, direction: int) -> Any:
        rungs = ladder[::direction]
        return next((x for x in rungs if value is None or (x - value) * direction > 1e-12), value)

    return step


def integer(allowed: range) -> Values:
    return Values(parsers.whole(allowed), step=_along(allowed))


def number(low: float = 0.0, high: float = LARGEST_VALUE, ladder: Sequence[float] = ()) -> Values:
    return Values(parsers.real(low, high), step=_along(ladder) if ladder else None)


def numbers(count: int | None = None, low: float = 0.0, high: float = LARGEST_VALUE) -> Values:
    return Values(parsers.reals(count, low, high))


def integers(allowed: Collection[int]) -> Values:
    return Values(parsers.wholes(allowed), lambda values: spans(values) or NONE)


def span(within: range) -> Values:
    return Values(parsers.span(within))


FLAG = Values(parsers.yes_no, step=lambda value, _: not value)
TEXT = Values(str)
TENTHS = [k / 10 for k in range(31)]
S_E = [0.01, 0.05, *TENTHS[1:11], 1.25, 1.5, 2.0, 2.5, 3.0, 5.0, 10.0]


def choice(labels: Mapping[Any, str], words: Iterable[str] = ()) -> Values:
    """One of several values, typed as its number, its word or the start of its word."""
    options = dict(
        zip(labels, zip(list(words) or labels, labels.values(), strict=True), strict=True)
    )

    def parse(answer: str) -> Any:
        if answer[0] in "0123456789+-":
            return list(options)[parsers.whole(range(1, len(options) + 1))(answer) - 1]
        found = [key for key, (word, _) in options.items() if word.startswith(answer.lower())]
        if len(found) != 1:
            choices = ", ".join(f"{k} {word}" for k, (word, _) in enumerate(options.values(), 1))
            raise InputError(f"{excerpt(answer)} is not one of: {choices}.")
        return found[0]

    def step(value: Any, direction: int) -> Any:
        return list(options)[(list(options).index(value) + direction) % len(options)]

    return Values(parse, lambda value: options[value][0], step, options)


@dataclass(frozen=True, eq=False, repr=False)
class Setting:
    """`text` is its prompt. Its value lies at `place` in a frozen target, such as a recipe.

    `otherwise` is the value in force while that place holds None. `read` and `write` stand in for
    a place. A setting that is not `listed` has no effect as things stand, or repeats another.
    `idle` says why it has no effect, if that is so.
    """

    name: str
    text: str
    values: Values
    help: str
    place: SettingKeys = ()
    otherwise: Any = None
    listed: bool = True
    read: Callable[[Any], Any] | None = None
    write: Callable[[Any, Any], Any] | None = None
    idle: str = ""

    def only_if(self, condition: object, otherwise: str) -> "Setting":
        """Unless the condition holds, this is not listed, and has no effect for that reason."""
        return self if condition else replace(self, listed=False, idle=otherwise)

    def value(self, target: Any) -> Any:
        value = self.read(target) if self.read else get(target, self.place)
        return self.otherwise if value is None else value

    def show(self, target: Any) -> str:
        return self.values.show(self.value(target))

    def replaced(self, target: Any, value: Any) -> Any:
        return self.write(target, value) if self.write else put(target, self.place, value)


def get(target: Any, place: SettingKeys) -> Any:
    """Follow attributes, keys and positions. None if the way ends early."""
    for key in place:
        if isinstance(target, Mapping):
            target = target.get(key)
        elif target is not None:
            target = target[key] if isinstance(key, int) else getattr(target, key, None)
    return target


def put(target: Any, place: SettingKeys, value: Any) -> Any:
    """A copy of the target with the value at that place."""
    if not place:
        return value
    key, inner = place[0], put(get(target, place[:1]), place[1:], value)
    if isinstance(target, Mapping):
        return {**target, key: inner}
    if isinstance(key, int):
        return (*target[:key], inner, *target[key + 1 :])
    return replace(target, **{key: inner})


def field(name: str) -> SettingKeys:
    """The place, in a recipe, of a field of the method's settings."""
    return "settings", name


def option(
    name: str, text: str, values: Values, help: str, default: Any, listed: bool = True
) -> Setting:
    """A choice that a recipe keeps beside the method's settings."""
    return Setting(name, text, values, help, ("options", name), default, listed)


class Refused(InputError):
    """A line of settings that cannot be used. `name` is the setting's."""

    def __init__(self, name: str, cause: object) -> None:
        super().__init__(f"{name}: {cause}")
        self.name, self.why = name, cause

    def as_typed(self, name: str) -> str:
        """The message, under the name that the user gave the setting."""
        return f"{name}: {self.why}"


def full_name(name: str, known: Collection[str]) -> str:
    """The name that a short one, such as shrink_se, stands for. Any other is left as it is."""
    alike = [] if name in known else [own for own in known if own.endswith(f".{name}")]
    if len(alike) > 1:
        some = ", ".join(alike[:4]) + (" ..." if len(alike) > 4 else "")
        raise Refused(name, f"it has more than one meaning. Give the full name: {some}.")
    return alike[0] if alike else name


def unknown(name: str, known: Iterable[str]) -> Refused:
    from difflib import get_close_matches

    names = list(known)
    alike = [own for own in names if own.endswith(f".{name}")]
    nearest = alike or get_close_matches(name, names, 1, 0)
    return Refused(name, f"there is no such setting. The nearest is {nearest[0]}.")


Memo = dict[tuple[str, str], Any]


def apply(
    target: Any, settings: Iterable[Setting], lines: dict[str, str], memo: Memo | None = None
) -> Any:
    """Take these settings' lines out of `lines`, and apply them in the order of declaration.

    `memo` keeps what was made of a file's name, so that the file is read only once.
    """
    for setting in settings:
        if (text := lines.pop(setting.name, "").strip()) == "":
            continue
        kept = memo if memo is not None and setting.values.is_path else {}
        try:
            if (setting.name, text) not in kept:
                kept[setting.name, text] = setting.values.parse(text)
            target = setting.replaced(target, kept[setting.name, text])
        except InputError as error:
            raise Refused(setting.name, error) from None
    return target


def apply_all(target: Any, settings: Sequence[Setting], lines: dict[str, str]) -> Any:
    """Apply every line. One that names no setting is refused."""
    found = apply(target, settings, lines)
    for name in lines:
        raise unknown(name, (each.name for each in settings))
    return found


def without_effect(settings: Iterable[Setting], given: Collection[str]) -> list[str]:
    return [
        f"{each.name} has no effect, because {each.idle}."
        for each in settings
        if each.idle and each.name in given
    ]
