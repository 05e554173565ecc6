"""Signs that numbers have their digits grouped, so that they might be read in two ways."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Literal

# What a table holds: values always far under a thousand, values that seldom reach it, an index on
# any scale, or amounts.
Size = Literal["small", "weights", "index", "amounts"]

_POINTED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_GROUP = re.compile(r"\d{3}(\.\d*)?")
_PADDED_GROUP = re.compile(r"0\d\d(\.\d*)?")


def pointed_thousands(words: Iterable[str], size: Size) -> str | None:
    """A word such as 1.563 that may be a thousand times larger, since no other word says not."""
    pointed, largest = [], 0
    for word in () if size == "small" else words:
        if _POINTED.fullmatch(word):
            pointed.append(word)
        elif re.fullmatch(r"[0-9]{1,3}", word):
            largest = max(largest, int(word))
        elif re.match(r"[.\d]", word):
            return None
    if not pointed or largest < {"weights": 100, "index": 1}.get(size, 0):
        return None
    whole_numbers = len(pointed) > 3 and not largest and all(w.endswith("000") for w in pointed)
    return None if whole_numbers else pointed[0]


def joinable(words: Sequence[str], text: str) -> list[str]:
    """The neighbours that one space or comma parts, and that could be one number."""
    pairs = [
        f"{first}{mark}{second}"
        for first, second in pairwise(words)
        if first.isdigit() and len(first) <= 3 and first != "0" and _GROUP.fullmatch(second)
        for mark in " ,"
    ]
    text = text.replace(",", ".") + " " + text
    return [pair for pair in pairs if pair in text]


def is_padded_group(word: str) -> bool:
    """Nobody writes 050 for fifty in a list, so it is the end of a larger number."""
    return bool(_PADDED_GROUP.fullmatch(word))


def most_digits(words: Iterable[str]) -> int:
    return max((len(word.partition(".")[0]) for word in words if word[:1].isdigit()), default=0)
