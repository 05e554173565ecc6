"""Renumber the fleets in a line of settings, when their order in the tuning file has changed."""

import re
from collections.abc import Mapping, Sequence

from legacy_formats.errors import InputError
from legacy_formats.limits import MAX_FLEETS
from vpasuite.parsers import NONE, wholes, words

NAME = re.compile(r"fleet\.([0-9]{1,3})\.name")
_NUMBERED = re.compile(r"(fleet\.|index\.\w+\.)([0-9]{1,3})(\.\w+|)")
_LISTS, _WEIGHTS = ("adhoc.trend_fleets", "adapt.fleets"), "xsa.fleet_weights"


def numbers_in(name: str, text: str, fleets: int) -> list[int]:
    """Return the numbers, from 1, of the fleets that the line `name = text` refers to.

    A number may be in the name, as in fleet.2.ages, or in the value, as in a list of fleets.
    `fleets` is how many there are, which ends an open range such as 2-.
    """
    if match := _NUMBERED.fullmatch(name):
        return [int(match[2])]
    if name in _LISTS and text.lower() != NONE:
        return wholes(range(1, MAX_FLEETS + 1 if text[-1] != "-" else fleets + 1))(text)
    return list(range(1, len(words(text)) + 1)) if name == _WEIGHTS and len(words(text)) > 1 else []


def renumbered(
    name: str, text: str, then: Mapping[int, str], now: Sequence[str]
) -> tuple[str, str]:
    """Return the line `name = text` as (name, text), with its fleets numbered in today's order.

    `then` gives the fleets' names by the numbers that the line uses, and `now` lists the names in
    their present order. Raises InputError if the line refers to a fleet that is gone.
    """

    def moved(number: int) -> int:
        """Return the present number of the fleet that had this number, if its name is known."""
        if number not in then:
            return number
        if then[number] not in now:
            raise InputError(
                f"this is for fleet {number}, '{then[number]}', which is no longer in the tuning "
                f"file. The fleets are: {', '.join(now)}. Correct the line that gives the "
                f"name of fleet {number}, or remove this line."
            )
        return now.index(then[number]) + 1

    numbers = numbers_in(name, text, len(then)) if then and text else []
    if not numbers:
        return name, text
    if match := _NUMBERED.fullmatch(name):
        return f"{match[1]}{moved(numbers[0])}{match[3]}", text
    if (new_numbers := list(map(moved, numbers))) == numbers and (
        name in _LISTS or len(new_numbers) == len(now)
    ):
        return name, text
    if name in _LISTS:
        return name, " ".join(map(str, new_numbers))
    weights = dict(zip(new_numbers, words(text), strict=True))
    return name, " ".join(weights.get(number, "1") for number in range(1, len(now) + 1))
