"""Account for the lines of a report that are no part of a table, so that none is passed over."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from legacy_formats.facts import unexplained

_CAPTION = re.compile(r"^\W*Tabl[ea] ?\d[\d.]*", re.IGNORECASE)
_CONTINUED_CAPTION = re.compile(rf"{_CAPTION.pattern}\W*c ?o ?u? ?n ?t[a-z' ]*\W*$", re.IGNORECASE)
_FIGURE = re.compile(r"[-+]?\.?\d|\*{3,}$")


@dataclass
class Sentence:
    """A line that is no heading or row of a table.

    `understood` counts the characters at its start that the reader has used, as a table's title.
    """

    number: int
    text: str
    in_settings: bool = False
    understood: int = 0


def without_page_headers(sentences: Sequence[Sentence]) -> list[Sentence]:
    """Drop the lines that a paper repeats on its pages, which may interrupt a report's sentence."""

    def masked(sentence: Sentence) -> str:
        return re.sub(r"[\d ]", "", sentence.text)

    counts: dict[str, list[Sentence]] = {}
    for sentence, left in zip(sentences, unexplained([x.text for x in sentences]), strict=True):
        if left == sentence.text and not sentence.understood and not _holds_figures(left):
            counts.setdefault(masked(sentence), []).append(sentence)
    headers = {
        sentence.number
        for alike in counts.values()
        if len(alike) > 1 and not all(each.in_settings for each in alike)
        for sentence in alike
    }
    return [x for x in sentences if not (x.number in headers or _CONTINUED_CAPTION.match(x.text))]


def unaccounted(sentences: Sequence[Sentence]) -> tuple[list[int], list[int]]:
    """Return the numbers of the lines with figures that were not read, and with unknown settings.

    In a block of settings every word must be known. Elsewhere words alone do no harm, since a
    paper may put its own captions and text between the tables.
    """
    unread, unknown = [], []
    for sentence, left in zip(sentences, unexplained([x.text for x in sentences]), strict=True):
        left = left[sentence.understood :]
        if sentence.in_settings and re.search(r"[\w*]", left):
            unknown.append(sentence.number)
        if _is_row(left) if sentence.in_settings else _holds_figures(left):
            unread.append(sentence.number)
    return unread, unknown


def _holds_figures(text: str) -> bool:
    """Whether the text is like a row of a table, or gives a value, as in "= 0.5"."""
    return _is_row(text) or bool(re.search(r"= ?[-+]?\.?[\d*]", text))


def _is_row(text: str) -> bool:
    """Whether half of the words are figures, or the text ends in figures as a row does."""
    words = _CAPTION.sub("", text).split()
    figures = [bool(_FIGURE.match(word)) for word in words]
    ends_in_decimal = bool(words) and bool(re.fullmatch(r"-?\d*\.\d+\S*", words[-1]))
    is_version = "version" in text.lower()
    return any(figures) and (
        2 * sum(figures) >= len(words) or sum(figures) > 3 or (ends_in_decimal and not is_version)
    )
