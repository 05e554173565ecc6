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
# A value this many times smaller than is usual for the stock may be a piece of a larger number.
_FAR_BELOW = 100


def yes_no(answer: str) -> bool:
    """Return True for an answer that starts with Y, and False for N, in either letter case."""
    require(answer[0] in "YyNn", f"{excerpt(answer)} is neither yes nor no. Answer Y or N.")
    return answer[0] in "Yy"


def whole(allowed: Collection[int]) -> Parser[int]:
    """Return a parser of one whole number, which must be among the `allowed` numbers."""

    def parse(answer: str) -> int:
        """Return the answer as one allowed whole number, or raise InputError."""
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", answer) or int(answer) not in allowed:
            choices = (
                f"{allowed[0]}-{allowed[-1]}"
                if isinstance(allowed, range) and allowed
                else spans(allowed)
            )
            raise InputError(
                f"{excerpt(answer)} is not a whole number in {choices}. Give one of those numbers."
            )
        return int(answer)

    return parse


def real(low: float = 0.0, high: float = LARGEST_VALUE) -> Parser[float]:
    """Return a parser of one number from `low` to `high`, both included."""

    def parse(answer: str) -> float:
        value = parse_number(answer)
        if value is None or not low <= value <= high:
            limits = f"from {low:g} to {high:g}" if high < LARGEST_VALUE else f"of {low:g} or more"
            hint = " Write decimals with a point, and use no commas." if "," in answer else ""
            raise InputError(f"{excerpt(answer)} is not a number {limits}.{hint}")
        return value

    return parse


def words(answer: str) -> list[str]:
    """Split an answer at spaces and commas. Raises InputError for no items, or too many."""
    items = answer.replace(",", " ").split()
    require(
        0 < len(items) <= MAX_REPEAT,
        f"give a list of 1 to {MAX_REPEAT} values, with spaces or commas between the values.",
    )
    return items


def _ambiguity_error(text: str) -> InputError:
    """Return the error for typed numbers whose commas, points or spaces have two meanings."""
    return InputError(
        f"{excerpt(text)} can be read in two ways, because a comma, point or space in it may have "
        "more than one meaning. Use no thousands separators, write decimals with a point, and put "
        "a comma and a space between values."
    )


def _split_numbers(answer: str, fits: Callable[[int], bool] = lambda count: False) -> list[str]:
    """Split a typed list of numbers into its items, which are still text.

    Raises InputError if a comma or space may be inside a number, as in 1,860 or 0,5. `fits` says
    whether a count of items is the count that was asked for. If it is, commas are taken to separate
    the items, except before three digits that start with a zero, as in 1,060.
    """
    items = words(answer)
    if any(map(is_padded_group, items[1:])) or re.search(r"\d[\u00a0\u202f]\d{3}", answer):
        raise _ambiguity_error(answer)
    parts = answer.split()
    for part in () if fits(len(items)) else (part.strip(",") for part in parts):
        pair = re.fullmatch(r"[-+]?(\d+),(\d+)(\.\d*)?", part)
        # As in 1,860, where the comma may separate thousands.
        grouped = pair and len(pair[1]) <= 3 == len(pair[2]) and pair[1] != "0"
        # Where spaces separate the values, or a zero comes first, a comma is a decimal mark.
        if grouped or (pair and not pair[3] and (len(parts) > 1 or pair[1] == "0")):
            raise _ambiguity_error(part)
    return items


def amounts(answer: str, usual: float = 0.0) -> list[float]:
    """Parse a list of tonnes or thousands of fish, where a user may type thousands separators.

    `usual` is the typical size of such a value for this stock. Raises InputError if the answer
    looks like 12,345 or 12.345 and would give a value under a hundredth of `usual`.
    """
    values = reals()(answer)
    # 12 345 or 12,345 may be one number, which is likely if it would be of the usual size.
    joined = re.fullmatch(r"[1-9]\d{0,2}([ ,]\d{3})+(\.\d*)?", answer)
    as_one_number = float(re.sub("[ ,]", "", answer)) if joined else math.inf
    marked = re.fullmatch(r"\d+,\d+", answer) or pointed_thousands(words(answer), "amounts")
    doubtful = marked or as_one_number < 30 * usual
    if doubtful and any(0 < value < usual / _FAR_BELOW for value in values):
        raise _ambiguity_error(answer)
    return values


def amount(answer: str, usual: float = 0.0) -> float:
    """Parse exactly one amount in tonnes or thousands of fish, with the checks of `amounts`."""
    values = amounts(answer, usual)
    require(len(values) == 1, f"{excerpt(answer)} is not one number. Give a single value.")
    return values[0]


def wholes(allowed: Collection[int]) -> Parser[list[int]]:
    """Return a parser of a list of whole numbers, each of which must be `allowed`.

    2-5 stands for 2 3 4 5. If `allowed` is a range, 2- goes on to its last number. The order is
    kept, and repeats are dropped.
    """
    parse_one = whole(allowed)

    def parse(answer: str) -> list[int]:
        """Return the whole numbers that the answer lists, with each range such as 2-5 expanded."""
        numbers: dict[int, None] = {}
        for word in words(answer):
            low, dash, high = word.partition("-")
            if low and dash and not high:
                high = str(allowed[-1] if isinstance(allowed, range) and allowed else low)
            run = range(parse_one(low or word), parse_one(high if "-" in word else low) + 1)
            require(run, f"the range {excerpt(word)} runs backwards. Write the lower number first.")
            numbers |= dict.fromkeys(parse_one(str(number)) for number in run)
        return list(numbers)

    return parse


def reals(
    count: int | None = None, low: float = 0.0, high: float = LARGEST_VALUE
) -> Parser[list[float]]:
    """Return a parser of a list of numbers, each from `low` to `high`.

    With a `count`, the answer must have that many numbers, or one number that is repeated that many
    times.
    """

    def parse(answer: str) -> list[float]:
        """Return the numbers that the answer lists. A single one is repeated to fill `count`."""
        listed = _split_numbers(answer, lambda given: given == count and " " not in answer)
        values = [real(low, high)(word) for word in listed]
        if count is None:
            return values
        require(
            len(values) in (1, count),
            f"you gave {len(values)} values. Give {count} values, or one value to use for all.",
        )
        return values * (count // len(values))

    return parse


def keyed(keys: range, needed: int, high: float) -> Parser[dict[int, float]]:
    """Return a parser of a list of numbers from 0 to `high`, which gives a dict by year or age.

    The numbers go to the `keys` in order. The answer must cover at least the first `needed` keys. A
    single number is used for each of those `needed` keys.
    """

    def parse(answer: str) -> dict[int, float]:
        """Return the numbers that the answer lists, each under its year or age in `keys`."""
        listed = _split_numbers(
            answer, lambda given: needed <= given <= len(keys) and " " not in answer
        )
        values = [real(0, high)(word) for word in listed]
        count = spans(range(needed, len(keys) + 1))
        require(
            len(values) == 1 or needed <= len(values) <= len(keys),
            f"you gave {len(values)} values. Give {count} values, or one value to use for all.",
        )
        return dict(zip(keys, values * needed if len(values) == 1 else values, strict=False))

    return parse


def groups(*parsers: Parser[object]) -> Parser[list[tuple[Any, ...]]]:
    """Return a parser of a list of tuples, such as (year, age, number), typed as one flat list.

    Each tuple has one value for each of the `parsers`. The answer "none" gives an empty list.
    """

    def parse(answer: str) -> list[tuple[object, ...]]:
        """Return the answer's values as tuples, each with one value for each of the parsers."""
        size = len(parsers)
        whole_groups = all(len(part.strip(",").split(",")) % size == 0 for part in answer.split())
        items = [] if answer.lower() == NONE else _split_numbers(answer, lambda _: whole_groups)
        require(
            len(items) % size == 0,
            f"you gave {len(items)} values, but they must come in groups of {size}. Complete each "
            f"group, or type {NONE} for no values.",
        )
        parsed = [parsers[i % size](item) for i, item in enumerate(items)]
        return [tuple(parsed[i : i + size]) for i in range(0, len(parsed), size)]

    return parse


def optional(parse: Parser[T], word: str = NONE) -> Parser[T | None]:
    """Return a parser that gives None for the answer `word`, and otherwise uses `parse`."""
    return lambda answer: None if answer.lower() == word else parse(answer)


def span(within: range) -> Parser[range]:
    """Return a parser of a range of years or ages inside `within`, such as 2-5 or 2004-."""

    def parse(answer: str) -> range:
        numbers = sorted(wholes(within)(answer))
        require(
            len(numbers) == numbers[-1] - numbers[0] + 1,
            "these years or ages have a gap. Give a range with no gaps, such as 2-5.",
        )
        return range(numbers[0], numbers[-1] + 1)

    return parse


def setting_line(name: str, value: str) -> str:
    """Return the line `name = value` for an answer file.

    The value is quoted if it has a # in it, or starts with a double quote.
    """
    if "#" in value or value.startswith('"'):
        value = '"{}"'.format(value.replace('"', '""'))
    return f"{name} = {value}"
