"""Look for evidence that a table's numbers have thousands separators, as in 1.563 or 1 563.

A point is a decimal point and a space separates two values, unless the data show otherwise.
"""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Literal

# What a table holds: values always far under a thousand, values that seldom reach it, an index on
# any scale, or amounts.
Size = Literal["small", "weights", "index", "amounts"]
Words = Sequence[Sequence[str]]

_POINTED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_WHOLE = re.compile(r"[1-9]\d{0,2}")
_GROUP = re.compile(r"\d{3}(\.\d*)?")
_PADDED_GROUP = re.compile(r"0\d\d(\.\d*)?")
# Neighbours further apart than this are closer if the smaller is a thousand times larger.
_HALFWAY = math.sqrt(1000)


def is_pointed(word: str) -> bool:
    """Return whether a word is like 1.563, whose point could be a thousands separator."""
    return bool(_POINTED.fullmatch(word))


def pointed_thousands(words: Iterable[str], size: Size) -> str | None:
    """Return the first word, such as 1.563, whose point might be a thousands separator.

    Return None if there is none, if another word such as 0.25 or 1563 shows that points are
    decimal, or if data of this `size` are unlikely to reach the thousands.
    """
    pointed, largest = [], 0
    for word in () if size == "small" else words:
        if is_pointed(word):
            pointed.append(word)
        elif re.fullmatch(r"[0-9]{1,3}", word):
            largest = max(largest, int(word))
        elif re.match(r"[.\d]", word):
            return None
    # Weights need a whole number of 100 or more, and an index any whole number above 0, before
    # their points are doubted.
    if not pointed or largest < {"weights": 100, "index": 1}.get(size, 0):
        return None
    return pointed[0]


def points_group_digits(rows: Words, *, semicolons: bool, size: Size = "amounts") -> bool:
    """Return whether the whole numbers in a table show that a value such as 1.563 means 1563.

    For example, 1.563 between 870 and 940 is probably in the thousands. `rows` holds the cells as
    text, `semicolons` says whether semicolons separate them, and `size` says what the table holds.
    """

    def mixed(lines: Iterable[Sequence[str]]) -> list[tuple[str, str]]:
        """Return each pair of neighbours as (a whole number, a value such as 1.563)."""
        pairs = (pair for line in lines for a, b in pairwise(line) for pair in ((a, b), (b, a)))
        return [(a, b) for a, b in pairs if _WHOLE.fullmatch(a) and is_pointed(b)]

    across = mixed(rows)
    neighbours = across + mixed(zip(*rows, strict=False))
    if not neighbours:
        return False
    log_ratios = [math.log(float(a) / float(b)) for a, b in neighbours]
    # This is the geometric mean of each whole number over its neighbour with a point.
    if math.exp(sum(log_ratios) / len(log_ratios)) > _HALFWAY:
        return True
    words = [word for row in rows for word in row]
    pointed = list(filter(is_pointed, words))
    # Semicolons come with decimal commas, and a sheet that writes 7 does not write 1.5 as 1.500.
    if semicolons and any(word.endswith("0") for word in pointed):
        return bool(across)
    # Values that grow with age, as weights do, may well end in a whole number twice as large.
    numbers = [[float(x) for x in row if _WHOLE.fullmatch(x) or is_pointed(x)] for row in rows]
    if size == "weights" or all(len(row) > 2 and row == sorted(row) for row in numbers):
        return False
    least_whole = min(float(word) for word in words if _WHOLE.fullmatch(word))
    return bool(across) and least_whole > 2 * max(map(float, pointed))


def read_as_decimal(word: str) -> str:
    """Return the notice that the point in a value such as 1.563 is taken as a decimal point."""
    return (
        f"values such as {word} are read as decimals, and not as thousands. If they are meant as "
        "thousands, remove the thousands separators from the file."
    )


def four_decimals(word: str) -> str:
    """Return a sentence to append to an error, on how to show that 1.563 is really a decimal."""
    return f" If the value really has three decimals, add a zero to show that: {word}0."


def joinable(words: Sequence[str], text: str, limit: float = math.inf) -> list[str]:
    """Return the pairs of neighbouring values that could be one number, such as "1 563".

    `words` are the cells of the line `text`. A pair counts if a single space or comma separates it
    in `text`, and if the joined number is at most `limit`.
    """
    pairs = [
        f"{first}{mark}{second}"
        for first, second in pairwise(words)
        if _could_join(first, second) and float(first + second) <= limit
        for mark in " ,"
    ]
    text = text.replace(",", ".") + " " + text
    return [pair for pair in pairs if pair in text]


def _could_join(first: str, second: str) -> bool:
    """Return whether two words could be the thousands and the last three digits of one number."""
    return bool(_WHOLE.fullmatch(first) and _GROUP.fullmatch(second))


def in_pairs(rows: Words) -> bool:
    """Return whether all the rows could be split numbers, as 12 345 6 789 is 12345 and 6789."""
    pairs = [pair for row in rows for pair in zip(row[::2], row[1::2], strict=False)]
    return all(_could_join(*pair) for pair in pairs) and any(len(a) < 3 for a, _ in pairs)


def has_dip(words: Sequence[str]) -> bool:
    """Return whether a one-digit value lies between three-digit values, as in 364 1 563.

    Values by age do not dip like that, so the 1 is probably the start of 1563.
    """
    return any(
        _could_join(low, after) and _GROUP.fullmatch(before) and int(low) < 10
        for before, low, after in zip(words, words[1:], words[2:], strict=False)
    )


def is_padded_group(word: str) -> bool:
    """Return whether a word is like 050, whose leading zero shows that it ends a larger number."""
    return bool(_PADDED_GROUP.fullmatch(word))


def most_digits(words: Iterable[str]) -> int:
    """Return the largest number of digits that any word has before its decimal point."""
    return max((len(word.partition(".")[0]) for word in words if word[:1].isdigit()), default=0)
