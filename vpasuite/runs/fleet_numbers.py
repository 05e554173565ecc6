"""Follow the number in an answer to its fleet, when the tuning file's order has changed."""

import re
from collections.abc import Mapping, Sequence

from legacy_formats.errors import InputError
from legacy_formats.limits import MAX_FLEETS
from vpasuite.parsers import NONE, wholes, words

NAME = re.compile(r"fleet\.([0-9]{1,3})\.name")
_NUMBERED = re.compile(r"(fleet\.|index\.\w+\.)([0-9]{1,3})(\.\w+|)")
_LISTS, _WEIGHTS = ("adhoc.trend_fleets", "adapt.fleets"), "xsa.fleet_weights"


def numbers_in(name: str, text: str, fleets: int) -> list[int]:
    """The fleets that one answer speaks of by number."""
    if found := _NUMBERED.fullmatch(name):
        return [int(found[2])]
    if name in _LISTS and text.lower() != NONE:
        return wholes(range(1, MAX_FLEETS + 1 if text[-1] != "-" else fleets + 1))(text)
    return list(range(1, len(words(text)) + 1)) if name == _WEIGHTS and len(words(text)) > 1 else []


def renumbered(
    name: str, text: str, then: Mapping[int, str], now: Sequence[str]
) -> tuple[str, str]:
    """An answer that was given when the fleets had the numbers of `then`, for their order `now`."""

    def moved(number: int) -> int:
        if number not in then:
            return number
        if then[number] not in now:
            raise InputError(
                f"this is for fleet {number}, '{then[number]}', which is no longer in the tuning "
                f"file. The fleets are: {', '.join(now)}. Correct the fleet's name where it is "
                "given for that number, or remove this line."
            )
        return now.index(then[number]) + 1

    numbers = numbers_in(name, text, len(then)) if then and text else []
    if not numbers:
        return name, text
    if found := _NUMBERED.fullmatch(name):
        return f"{found[1]}{moved(numbers[0])}{found[3]}", text
    if (new := list(map(moved, numbers))) == numbers and (name in _LISTS or len(new) == len(now)):
        return name, text
    if name in _LISTS:
        return name, " ".join(map(str, new))
    weights = dict(zip(new, words(text), strict=True))
    return name, " ".join(weights.get(number, "1") for number in range(1, len(now) + 1))
