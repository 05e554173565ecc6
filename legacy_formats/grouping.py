"""Evidence that numbers have their digits grouped.

A point is a decimal point and a space parts two values, unless the data themselves say otherwise.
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
    return bool(_POINTED.fullmatch(word))


def pointed_thousands(words: Iterable[str], size: Size) -> str | None:
    """A word such as 1.563 that might be a thousand times larger, since no other word says not."""
    pointed, largest = [], 0
    for word in () if size == "small" else words:
        if is_pointed(word):
            pointed.append(word)
        elif re.fullmatch(r"[0-9]{1,3}", word):
            largest = max(largest, int(word))
        elif re.match(r"[.\d]", word):
            return None
    if not pointed or largest < {"weights": 100, "index": 1}.get(size, 0):
        return None
    return pointed[0]


def points_group_digits(rows: Words, *, semicolons: bool, size: Size = "amounts") -> bool:
    """Do the whole numbers beside values such as 1.563 show that those are thousands?"""

    def mixed(lines: Iterable[Sequence[str]]) -> list[tuple[str, str]]:
        pairs = (pair for line in lines for a, b in pairwise(line) for pair in ((a, b), (b, a)))
        return [(a, b) for a, b in pairs if _WHOLE.fullmatch(a) and is_pointed(b)]

    across = mixed(rows)
    neighbours = across + mixed(zip(*rows, strict=False))
    if not neighbours:
        return False
    log_ratios = [math.log(float(a) / float(b)) for a, b in neighbours]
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
    return f"values such as {word} are read as decimals, and not as thousands."


def four_decimals(word: str) -> str:
    """The remedy for a decimal that was taken for a thousand."""
    return f" If it has three decimals, write {word}0."


def joinable(words: Sequence[str], text: str, limit: float = math.inf) -> list[str]:
    """The neighbours that one space or comma parts, and that could be one number up to `limit`."""
    pairs = [
        f"{first}{mark}{second}"
        for first, second in pairwise(words)
        if _could_join(first, second) and float(first + second) <= limit
        for mark in " ,"
    ]
    text = text.replace(",", ".") + " " + text
    return [pair for pair in pairs if pair in text]


def _could_join(first: str, second: str) -> bool:
    return bool(_WHOLE.fullmatch(first) and _GROUP.fullmatch(second))


def in_pairs(rows: Words) -> bool:
    """Do shorter words and groups of three digits take turns, as in 12 345 6 789?"""
    pairs = [pair for row in rows for pair in zip(row[::2], row[1::2], strict=False)]
    return all(_could_join(*pair) for pair in pairs) and any(len(a) < 3 for a, _ in pairs)


def has_dip(words: Sequence[str]) -> bool:
    """Is there a value like the 1 of 364 1 563, which no curve by age would have?"""
    return any(
        _could_join(low, after) and _GROUP.fullmatch(before) and int(low) < 10
        for before, low, after in zip(words, words[1:], words[2:], strict=False)
    )


def is_padded_group(word: str) -> bool:
    """Nobody writes 050 for fifty in a list, so it is the end of a larger number."""
    return bool(_PADDED_GROUP.fullmatch(word))


def most_digits(words: Iterable[str]) -> int:
    return max((len(word.partition(".")[0]) for word in words if word[:1].isdigit()), default=0)
