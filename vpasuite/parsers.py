"""Turn typed text into values. A parser refuses what it cannot read with an InputError."""

import math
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
ANSWERS_HEADER = "# vpasuite answers"
_FAR_BELOW = 100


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


def _figures(answer: str, fits: Callable[[int], bool] = lambda count: False) -> list[str]:
    """The words of a list of numbers, unless there is evidence that one of them is in pieces.

    `fits` says whether a count of values is the one asked for, which settles what a comma means.
    """
    found = words(answer)
    if any(map(is_padded_group, found[1:])) or re.search(r"\d[\u00a0\u202f]\d{3}", answer):
        raise _two_ways(answer)
    parts = answer.split()
    for part in () if fits(len(found)) else (part.strip(",") for part in parts):
        pair = re.fullmatch(r"[-+]?(\d+),(\d+)(\.\d*)?", part)
        grouped = pair and len(pair[1]) <= 3 == len(pair[2]) and pair[1] != "0"
        # Where spaces part the values, or a zero comes first, a comma is a decimal mark.
        if grouped or (pair and not pair[3] and (len(parts) > 1 or pair[1] == "0")):
            raise _two_ways(part)
    return found


def amounts(answer: str, usual: float = 0.0) -> list[float]:
    """Tonnes or thousands of fish, which are large enough for their digits to be grouped.

    `usual` is this stock's size for such a value. One far below it may be a piece of a number.
    """
    values = reals()(answer)
    joined = re.fullmatch(r"[1-9]\d{0,2}([ ,]\d{3})+(\.\d*)?", answer)
    whole = float(re.sub("[ ,]", "", answer)) if joined else math.inf
    marked = re.fullmatch(r"\d+,\d+", answer) or pointed_thousands(words(answer), "amounts")
    doubtful = marked or whole < 30 * usual
    if doubtful and any(0 < value < usual / _FAR_BELOW for value in values):
        raise _two_ways(answer)
    return values


def amount(answer: str, usual: float = 0.0) -> float:
    values = amounts(answer, usual)
    require(len(values) == 1, f"{excerpt(answer)} is not one number.")
    return values[0]


def wholes(allowed: Collection[int]) -> Parser[list[int]]:
    """A list of whole numbers, in which 2-5 stands for 2 3 4 5, and 2- goes on to the last."""
    one = whole(allowed)

    def parse(answer: str) -> list[int]:
        found: dict[int, None] = {}
        for word in words(answer):
            low, dash, high = word.partition("-")
            if low and dash and not high:
                high = str(allowed[-1] if isinstance(allowed, range) and allowed else low)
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
        listed = _figures(answer, lambda found: found == count and " " not in answer)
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
        listed = _figures(answer, lambda found: needed <= found <= len(keys) and " " not in answer)
        values = [real(0, high)(word) for word in listed]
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
        size = len(parsers)
        whole_groups = all(len(part.strip(",").split(",")) % size == 0 for part in answer.split())
        items = [] if answer.lower() == NONE else _figures(answer, lambda _: whole_groups)
        require(len(items) % size == 0, f"give the values in groups of {size}, or {NONE}.")
        parsed = [parsers[i % size](item) for i, item in enumerate(items)]
        return [tuple(parsed[i : i + size]) for i in range(0, len(parsed), size)]

    return parse


def optional(parse: Parser[T], word: str = NONE) -> Parser[T | None]:
    return lambda answer: None if answer.lower() == word else parse(answer)


def span(within: range) -> Parser[range]:
    """A run of years or ages, such as 2-5 or 2004-."""

    def parse(answer: str) -> range:
        found = sorted(wholes(within)(answer))
        require(len(found) == found[-1] - found[0] + 1, "give a range with no gaps, such as 2-5.")
        return range(found[0], found[-1] + 1)

    return parse


def setting_line(name: str, value: str) -> str:
    """A line of an answer file. A value is quoted if part of it might be taken for a comment."""
    if "#" in value or value.startswith('"'):
        value = '"{}"'.format(value.replace('"', '""'))
    return f"{name} = {value}"
