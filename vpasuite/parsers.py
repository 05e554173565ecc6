"""Turn typed text into values. A parser refuses what it cannot read with an InputError."""

import re
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from legacy_formats.errors import InputError, require
from legacy_formats.fields import parse_number
from legacy_formats.grouping import is_padded_group, pointed_thousands
from legacy_formats.limits import LARGEST_VALUE, MAX_REPEAT
from legacy_formats.text import excerpt, spans

T = TypeVar("T")
Parser = Callable[[str], T]
NONE = "none"


def yes_no(answer: str) -> bool:
    require(answer[0] in "YyNn", f"{excerpt(answer)} is neither yes nor no. Answer Y or N.")
    return answer[0] in "Yy"


def whole(allowed: Collection[int]) -> Parser[int]:
    def parse(answer: str) -> int:
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", answer) or int(answer) not in allowed:
            choices = (
                f"{allowed[0]}-{allowed[-1]}"
                if isinstance(allowed, range) and allowed
                else spans(allowed)
            )
            raise InputError(f"{excerpt(answer)} is not a whole number in {choices}.")
        return int(answer)

    return parse


def real(low: float = 0.0, high: float = LARGEST_VALUE) -> Parser[float]:
    def parse(answer: str) -> float:
        value = parse_number(answer)
        if value is None or not low <= value <= high:
            limits = f"from {low:g} to {high:g}" if high < LARGEST_VALUE else f"of {low:g} or more"
            raise InputError(f"{excerpt(answer)} is not a number {limits}.")
        return value

    return parse


def words(answer: str) -> list[str]:
    found = answer.replace(",", " ").split()
    require(0 < len(found) <= MAX_REPEAT, "give a list, parted by spaces or commas.")
    return found


def _two_ways(text: str) -> InputError:
    return InputError(
        f"{excerpt(text)} can be read in two ways. Use no thousands separators, write decimals "
        "with a point, and put a comma and a space between values."
    )


def _figures(answer: str, *, pairs: bool = False) -> list[str]:
    """The words of a list of numbers, unless a comma or a space might lie inside one.

    With `pairs`, two whole numbers with only a comma between them are taken as two.
    """
    for word in (word.strip(",") for word in re.split(r"[^\S\u00a0\u202f]+", answer)):
        decimal = re.fullmatch(r"[-+]?\d+,\d+", word) and not pairs
        if decimal or re.fullmatch(r"[-+]?[1-9]\d{0,2}([,\s]\d{3})+(\.\d*)?", word):
            raise _two_ways(word)
    found = words(answer)
    if any(map(is_padded_group, found[1:])):
        raise _two_ways(answer)
    return found


def amounts(answer: str) -> list[float]:
    """Tonnes or thousands of fish, which are large enough for their digits to be grouped."""
    values = reals()(answer)
    spaced = re.fullmatch(r"[1-9]\d?( \d{3})+(\.\d*)?", answer)
    if spaced or pointed_thousands(words(answer), "amounts"):
        raise _two_ways(answer)
    return values


def amount(answer: str) -> float:
    values = amounts(answer)
    require(len(values) == 1, f"{excerpt(answer)} is not one number.")
    return values[0]


def wholes(allowed: Collection[int]) -> Parser[list[int]]:
    """A list of whole numbers, in which 2-5 stands for 2 3 4 5."""
    one = whole(allowed)

    def parse(answer: str) -> list[int]:
        found: dict[int, None] = {}
        for word in words(answer):
            low, _, high = word.partition("-")
            run = range(one(low or word), one(high if "-" in word else low) + 1)
            require(run, f"the range {excerpt(word)} runs backwards.")
            found |= dict.fromkeys(one(str(number)) for number in run)
        return list(found)

    return parse


def reals(
    count: int | None = None, low: float = 0.0, high: float = LARGEST_VALUE
) -> Parser[list[float]]:
    """A list of numbers. With a `count`, it has that many, or one that stands for them all."""

    def parse(answer: str) -> list[float]:
        # Two weights can only be 0 or 1 to look like one number with a decimal comma.
        listed = _figures(answer, pairs=count == 2 and high <= 1 and " " not in answer)
        values = [real(low, high)(word) for word in listed]
        if count is None:
            return values
        require(
            len(values) in (1, count), f"give {count} values, or one for all, not {len(values)}."
        )
        return values * (count // len(values))

    return parse


def keyed(keys: range, needed: int, high: float) -> Parser[dict[int, float]]:
    """A value for each of the first `needed` keys or more, or one value for those needed."""

    def parse(answer: str) -> dict[int, float]:
        values = reals(None, 0, high)(answer)
        count = spans(range(needed, len(keys) + 1))
        require(
            len(values) == 1 or needed <= len(values) <= len(keys),
            f"give {count} values, or one for all, not {len(values)}.",
        )
        return dict(zip(keys, values * needed if len(values) == 1 else values, strict=False))

    return parse


def groups(*parsers: Parser[object]) -> Parser[list[tuple[Any, ...]]]:
    """A list read a few values at a time, such as year, age and number; or none."""

    def parse(answer: str) -> list[tuple[object, ...]]:
        items = [] if answer.lower() == NONE else _figures(answer)
        size = len(parsers)
        require(len(items) % size == 0, f"give the values in groups of {size}, or {NONE}.")
        parsed = [parsers[i % size](item) for i, item in enumerate(items)]
        return [tuple(parsed[i : i + size]) for i in range(0, len(parsed), size)]

    return parse


def optional(parse: Parser[T], word: str = NONE) -> Parser[T | None]:
    return lambda answer: None if answer.lower() == word else parse(answer)


def span(within: range) -> Parser[range]:
    """A run of years or ages, such as 2-5."""

    def parse(answer: str) -> range:
        found = sorted(wholes(within)(answer))
        require(len(found) == found[-1] - found[0] + 1, "give a range with no gaps, such as 2-5.")
        return range(found[0], found[-1] + 1)

    return parse
