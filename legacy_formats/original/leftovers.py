"""Check the lines of a report that belong to no table, so that no figure or setting is missed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from legacy_formats.facts import unexplained

_CAPTION = re.compile(r"^\W*Tabl[ea] ?\d[\d.]*", re.IGNORECASE)
_CONTINUED_CAPTION = re.compile(rf"{_CAPTION.pattern}\W*c ?o ?u? ?n ?t[a-z' ]*\W*$", re.IGNORECASE)
_FIGURE = re.compile(r"[-+]?\.?\d|\*{3,}$")


@dataclass
class Sentence:
    """A line of a report that is neither a column heading nor a table row.

    `number` is its line number, and `in_settings` says whether it lies in a block of settings.
    `understood` is how many characters at its start the reader has already used, as a table's
    title.
    """

    number: int
    text: str
    in_settings: bool = False
    understood: int = 0


def without_page_headers(sentences: Sequence[Sentence]) -> list[Sentence]:
    """Return the sentences without the page headers of a paper that reprints the report.

    A page header is an unknown line without figures that occurs more than once, apart from its page
    number. Captions such as "Table 3.1 continued" are dropped too. Either may interrupt a sentence.
    """

    def masked(sentence: Sentence) -> str:
        return re.sub(r"[\d ]", "", sentence.text)

    by_wording: dict[str, list[Sentence]] = {}
    for sentence, remainder in zip(
        sentences, unexplained([x.text for x in sentences]), strict=True
    ):
        if remainder == sentence.text and not sentence.understood and not _holds_figures(remainder):
            by_wording.setdefault(masked(sentence), []).append(sentence)
    headers = {
        sentence.number
        for alike in by_wording.values()
        if len(alike) > 1 and not all(each.in_settings for each in alike)
        for sentence in alike
    }
    return [x for x in sentences if not (x.number in headers or _CONTINUED_CAPTION.match(x.text))]


def unaccounted(sentences: Sequence[Sentence]) -> tuple[list[int], list[int]]:
    """Return two lists of line numbers: lines with unread figures, and lines of unknown settings.

    In a block of settings every word must be known. Elsewhere words alone do no harm, because a
    paper may put its own captions and text between the tables.
    """
    unread, unknown = [], []
    for sentence, remainder in zip(
        sentences, unexplained([x.text for x in sentences]), strict=True
    ):
        remainder = remainder[sentence.understood :]
        if sentence.in_settings and re.search(r"[\w*]", remainder):
            unknown.append(sentence.number)
        if _is_row(remainder) if sentence.in_settings else _holds_figures(remainder):
            unread.append(sentence.number)
    return unread, unknown


def _holds_figures(text: str) -> bool:
    """Whether the text is like a row of a table, or gives a value, as in "= 0.5"."""
    return _is_row(text) or bool(re.search(r"= ?[-+]?\.?[\d*]", text))


def _is_row(text: str) -> bool:
    """Return whether the text looks like a table row.

    It does if at least half of its words are numbers, if it has more than three numbers, or if it
    ends in a decimal that is not a version number.
    """
    words = _CAPTION.sub("", text).split()
    figures = [bool(_FIGURE.match(word)) for word in words]
    ends_in_decimal = bool(words) and bool(re.fullmatch(r"-?\d*\.\d+\S*", words[-1]))
    is_version = "version" in text.lower()
    return any(figures) and (
        2 * sum(figures) >= len(words) or sum(figures) > 3 or (ends_in_decimal and not is_version)
    )
