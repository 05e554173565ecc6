"""The `Setting`, and the functions that parse, show and apply settings.

Each setting is declared once. The prompts, the settings screens, the workbench and the reports all
use that declaration.
"""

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
    """Return a value as a user would type it. A list of equal values is shown as one value."""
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
    """Return a table as the name of its file, and any other value as `shown` does."""
    return str(value.path or "a table") if isinstance(value, YearAge) else shown(value)


@dataclass(frozen=True, eq=False, repr=False)
class Values:
    """The values that a setting allows, and how they are typed and shown.

    parse: turns typed text into a value, or raises InputError.
    show: turns a value back into text.
    step: gives the next value up (+1) or down (-1), for the workbench's keys.
    options: for a choice, each value's word and description.
    is_path: whether the text is the name of a file.
    """

    parse: Parser[Any]
    show: Callable[[Any], str] = shown
    step: Callable[[Any, int], Any] | None = None
    options: Mapping[Any, tuple[str, str]] | None = None
    is_path: bool = False

    def or_else(self, word: str = NONE) -> "Values":
        """Return these values with one more: a word, "none" by default, that stands for None."""
        return replace(
            self,
            parse=parsers.optional(self.parse, word),
            show=lambda value: word if value is None else self.show(value),
        )


def _stepper(ladder: Sequence[Any]) -> Callable[[Any, int], Any]:
    """Return a function that moves a value to the next one up or down in a sorted list."""

    def step(value: Any, direction: int) -> Any:
        rungs = ladder[::direction]
        return next((x for x in rungs if value is None or (x - value) * direction > 1e-12), value)

    return step


def integer(allowed: range) -> Values:
    return Values(parsers.whole(allowed), step=_stepper(allowed))


def number(low: float = 0.0, high: float = LARGEST_VALUE, ladder: Sequence[float] = ()) -> Values:
    """Allow one number from `low` to `high`. The workbench's keys step through the `ladder`."""
    return Values(parsers.real(low, high), step=_stepper(ladder) if ladder else None)


def numbers(count: int | None = None, low: float = 0.0, high: float = LARGEST_VALUE) -> Values:
    """Allow a list of numbers. With a `count`, it has that many, or one value for all."""
    return Values(parsers.reals(count, low, high))


def integers(allowed: Collection[int]) -> Values:
    return Values(parsers.wholes(allowed), lambda values: spans(values) or NONE)


def span(within: range) -> Values:
    """Allow a range of years or ages with no gaps, such as 2-5."""
    return Values(parsers.span(within))


FLAG = Values(parsers.yes_no, step=lambda value, _: not value)
TEXT = Values(str)
# The values through which the workbench's keys step: most numbers, and standard errors.
TENTHS = [k / 10 for k in range(31)]
S_E = [0.01, 0.05, *TENTHS[1:11], 1.25, 1.5, 2.0, 2.5, 3.0, 5.0, 10.0]


def choice(labels: Mapping[Any, str], words: Iterable[str] = ()) -> Values:
    """Allow one of several values, typed as its number, its word or the start of its word.

    `labels` gives each value's description. Each value is its own word, unless `words` are given.
    """
    options = dict(
        zip(labels, zip(list(words) or labels, labels.values(), strict=True), strict=True)
    )

    def parse(answer: str) -> Any:
        if answer[0] in "0123456789+-":
            return list(options)[parsers.whole(range(1, len(options) + 1))(answer) - 1]
        matches = [key for key, (word, _) in options.items() if word.startswith(answer.lower())]
        if len(matches) != 1:
            choices = ", ".join(f"{k} {word}" for k, (word, _) in enumerate(options.values(), 1))
            raise InputError(f"{excerpt(answer)} is not one of: {choices}.")
        return matches[0]

    def step(value: Any, direction: int) -> Any:
        return list(options)[(list(options).index(value) + direction) % len(options)]

    return Values(parse, lambda value: options[value][0], step, options)


@dataclass(frozen=True, eq=False, repr=False)
class Setting:
    """One setting: how it is asked for, and where its value is kept in a target such as a recipe.

    The target is frozen, so `replaced` returns a changed copy.

    name: its name in a `name = value` line.
    text: its prompt, which is also its row label in the annex.
    values: the values that it allows.
    help: what ? shows. The workbench shows only two lines of the text and the help together.
    place: the attributes, keys and positions that lead from the target to the value.
    otherwise: the value in force while that place holds None.
    listed: whether reports and screens list it. An unlisted setting can still be given.
    read, write: functions that get and set the value, for a setting with no simple `place`.
    idle: the reason why it has no effect at present, or "" if it has an effect.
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
        """Return this setting, but unlisted and marked as having no effect if `condition` is false.

        `otherwise` is the reason, worded to follow "has no effect, because".
        """
        return self if condition else replace(self, listed=False, idle=otherwise)

    def value(self, target: Any) -> Any:
        value = self.read(target) if self.read else get(target, self.place)
        return self.otherwise if value is None else value

    def show(self, target: Any) -> str:
        return self.values.show(self.value(target))

    def replaced(self, target: Any, value: Any) -> Any:
        return self.write(target, value) if self.write else put(target, self.place, value)


def get(target: Any, place: SettingKeys) -> Any:
    """Return the value at a path of attributes, keys and positions; None if the path breaks off."""
    for key in place:
        if isinstance(target, Mapping):
            target = target.get(key)
        elif target is not None:
            target = target[key] if isinstance(key, int) else getattr(target, key, None)
    return target


def put(target: Any, place: SettingKeys, value: Any) -> Any:
    """Return a copy of the target with `value` at that path. The target itself is not changed."""
    if not place:
        return value
    key, inner = place[0], put(get(target, place[:1]), place[1:], value)
    if isinstance(target, Mapping):
        return {**target, key: inner}
    if isinstance(key, int):
        return (*target[:key], inner, *target[key + 1 :])
    return replace(target, **{key: inner})


def field(name: str) -> SettingKeys:
    """Return the path, within a recipe, to the named field of the method's settings."""
    return "settings", name


def option(
    name: str, text: str, values: Values, help: str, default: Any, listed: bool = True
) -> Setting:
    """Declare a setting that is kept in a recipe's `options`, not in its method's settings."""
    return Setting(name, text, values, help, ("options", name), default, listed)


class Refused(InputError):
    """The error for a `name = value` line that cannot be used. `why` is the cause alone."""

    def __init__(self, name: str, cause: object) -> None:
        super().__init__(f"{name}: {cause}")
        self.name, self.why = name, cause

    def as_typed(self, name: str) -> str:
        """The message, under the name that the user gave the setting."""
        return f"{name}: {self.why}"


def full_name(name: str, known: Collection[str]) -> str:
    """Return the full name for a short one, such as xsa.shrink_se for shrink_se.

    Any other name is returned as it is. Raises `Refused` if several `known` names end that way.
    """
    alike = [] if name in known else [full for full in known if full.endswith(f".{name}")]
    if len(alike) > 1:
        some = ", ".join(alike[:4]) + (" ..." if len(alike) > 4 else "")
        raise Refused(
            name, f"this short name has more than one meaning. Give the full name: {some}."
        )
    return alike[0] if alike else name


def unknown(name: str, known: Iterable[str]) -> Refused:
    """Return the error for an unknown setting name, which suggests the nearest `known` name."""
    from difflib import get_close_matches

    names = list(known)
    alike = [full for full in names if full.endswith(f".{name}")]
    nearest = alike or get_close_matches(name, names, 1, 0)
    return Refused(
        name,
        f"there is no such setting. The nearest is {nearest[0]}. Check the spelling of the name.",
    )


Memo = dict[tuple[str, str], Any]


def apply(
    target: Any, settings: Iterable[Setting], lines: dict[str, str], memo: Memo | None = None
) -> Any:
    """Return a copy of the target with these settings' `lines` applied, in the settings' order.

    `lines` has typed text by setting name. The lines that are applied are removed from it, so the
    caller sees which are left. `memo` caches the files that are read. Raises `Refused` for a value
    that is not allowed.
    """
    for setting in settings:
        if (text := lines.pop(setting.name, "").strip()) == "":
            continue
        parsed = memo if memo is not None and setting.values.is_path else {}
        try:
            if (setting.name, text) not in parsed:
                parsed[setting.name, text] = setting.values.parse(text)
            target = setting.replaced(target, parsed[setting.name, text])
        except InputError as error:
            raise Refused(setting.name, error) from None
    return target


def apply_all(target: Any, settings: Sequence[Setting], lines: dict[str, str]) -> Any:
    """Do as `apply` does, but raise `Refused` if any line names none of these settings."""
    changed = apply(target, settings, lines)
    for name in lines:
        raise unknown(name, (each.name for each in settings))
    return changed


def without_effect(settings: Iterable[Setting], given: Collection[str]) -> list[str]:
    """Return a note, with the reason, for each setting named in `given` that has no effect."""
    return [
        f"{each.name} has no effect, because {each.idle}."
        for each in settings
        if each.idle and each.name in given
    ]
