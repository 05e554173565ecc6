"""Tell which program wrote a report, and reduce its lines to plain words and numbers."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from legacy_formats.original.sections import SECTIONS
from legacy_formats.read_back import TIME_STAMP
from legacy_formats.render import CONTINUED
from legacy_formats.report_names import RECIPE_TITLE
from legacy_formats.wording import however_spaced

_OUR_OPENING = re.compile(r'"?(?:vpasuite \S+[,\t] following |Run title: )')
# Version 0.1.0 put the method's name above the title.
_OPENING_LINES = 2
_BANNER = re.compile(
    r"(?:vpasuite \S+ following the )?(?:Lowestoft )?VPA Version 3\S*(?: \(MSDOS\))?"
)
_TITLE = re.compile(r"(?:[01] )?(?:Run t|T)itle ?:")
_TUNING_FILE = however_spaced("cpue data from file")
_RANGES = however_spaced("catch data for # years")
# A title that was copied from a page may be on several lines.
_MOST_TITLE_LINES = 6
_DECIMAL_COMMA = re.compile(r"(?<![^\s;])(-?\d*),(\d+(?:E[-+]\d+)?)(?![^\s;])")


class Origin(Enum):
    """Which program wrote a report. It matters because their layouts state ages differently."""

    VPASUITE = "our own layout"
    ORIGINAL = "the original's later builds, or our copy of their layout"
    GUIDE = "the original's build for MS-DOS, which the guide shows"
    UNKNOWN = "a copy that has lost its opening"


class ReportLine(NamedTuple):
    """A line's `number` in its file, and its `text` with one space between the words."""

    number: int
    text: str


def is_original(lines: Sequence[str]) -> bool:
    """Return whether a file has the original program's layout, whatever the stock's title says."""
    return origin_of(lines) in (Origin.ORIGINAL, Origin.GUIDE)


def origin_of(lines: Sequence[str]) -> Origin:
    """Return which program wrote a file, judged by its banner and its fixed phrases.

    Titles and file names are ignored, because a user may have typed anything there.
    """
    if _has_our_opening(lines):
        return Origin.VPASUITE
    plain = list(_plain_lines(lines))
    titles = _title_lines(plain, is_ours=False)
    texts = [line.text for line in plain if line.number not in titles]
    if banner := next(filter(_BANNER.fullmatch, texts), None):
        return Origin.GUIDE if "MSDOS" in banner else Origin.ORIGINAL
    if any(re.match(r"(?:[01] )?(?:Run t|T)itle :", line.text) for line in plain):
        return Origin.ORIGINAL
    # A paper may name the program in a caption, or leave out the report's first lines.
    sign = however_spaced(".*vpa version 3|terminal year survivor and f")
    has_tables = any(however_spaced(x.title).match(text) for text in texts for x in SECTIONS)
    return Origin.ORIGINAL if has_tables and any(map(sign.match, texts)) else Origin.UNKNOWN


def _has_our_opening(lines: Sequence[str]) -> bool:
    """Return whether the file starts as a report in vpasuite's own layout does."""
    opening = [line for line in lines if line.strip(",; \t")][:_OPENING_LINES]
    return any(map(_OUR_OPENING.match, opening))


def report_lines(lines: Sequence[str]) -> list[ReportLine]:
    """Return the lines that may hold a report's settings and figures.

    Titles, file names, time stamps, the program's name, notes and recipes are left out.
    """
    plain = list(_plain_lines(lines))
    titles = _title_lines(plain, is_ours=_has_our_opening(lines))
    kept, in_recipe = [], False
    for number, text in plain:
        in_recipe = text == RECIPE_TITLE or (in_recipe and bool(re.match(r"[a-z]\S* =", text)))
        is_stamp = TIME_STAMP.fullmatch(text.removeprefix("At "))
        is_note = text.startswith(("Note: ", "Caution: ", "Warning: "))
        if not (number in titles or in_recipe or is_stamp or is_note or _BANNER.fullmatch(text)):
            kept.append(ReportLine(number, text))
    return kept


def _title_lines(plain: Sequence[ReportLine], *, is_ours: bool) -> set[int]:
    """Return the line numbers of the titles and file names, whose words a user chose.

    A tuning report's title has no label. It stands above the name of the tuning file. In vpasuite's
    own layout (`is_ours`), it stands above the ranges of the data if no file is named.
    """
    numbers = {line.number for line in plain if _TITLE.match(line.text)}
    for position, line in enumerate(plain):
        names_file = _TUNING_FILE.match(line.text)
        if names_file:
            numbers.add(line.number)
        if names_file or (is_ours and _RANGES.match(line.text)):
            above = plain[max(position - _MOST_TITLE_LINES - 1, 0) : position]
            stamps = [k for k, each in enumerate(above) if TIME_STAMP.search(each.text)]
            numbers.update(each.number for each in above[stamps[0] if stamps else -1 :])
    return numbers


def _plain_lines(lines: Sequence[str]) -> Iterator[ReportLine]:
    """Yield each line with one space between its words, skipping blanks, page marks and rules."""
    whole = "\n".join(lines)
    has_decimal_commas = len(_DECIMAL_COMMA.findall(whole)) > len(re.findall(r"\.\d", whole))
    for number, line in enumerate(lines, 1):
        if not re.fullmatch(r"\d*|-+", text := _words_of(line, has_decimal_commas)):
            yield ReportLine(number, text)


# A file is gone through several times: to tell its layout, and to read it.
@lru_cache(maxsize=4096)
def _words_of(line: str, has_decimal_commas: bool) -> str:
    """Return a line's words and numbers with one space between them, whatever separated them.

    Unicode dashes become "-", numbers that a PDF has split are joined, and an empty CSV cell
    becomes "-". If the file `has_decimal_commas`, they become points.
    """
    line = unicodedata.normalize("NFKC", line).replace("\u2265", ">=")
    line = _join_split_numbers(re.sub("[\u2010-\u2015\u2212\u00ad]", "-", line))
    line = _DECIMAL_COMMA.sub(r"\1.\2", line) if has_decimal_commas else line
    # "109,214" in quotes is one cell. Its comma may mark thousands or decimals, so the cell
    # is kept whole in a form that is no number, and its row is reported as not read.
    line = re.sub(r'"\s*(-?\d+(?:,\d+)+(?:\.\d*)?)\s*"', lambda x: x[1].replace(",", "_"), line)
    # An empty cell keeps its place as a dash, as it does in our own print text.
    line = re.sub(r"[,;] *(?=[,;])", " - ", line.strip(",; \t"))
    line = " ".join(re.sub(r"[,;\"|]|'(?=[-+\d])", " ", line).split())
    line = re.sub(r"(FBAR\w?) ?(\d+) ?- ?(\d+)", r"\1 \2-\3", line.removesuffix(CONTINUED))
    return re.sub(r"(?<=\d/) (?=\d)", "", line)


def _join_split_numbers(line: str) -> str:
    """Join numbers that a PDF has split after the point or the sign, as in 0. 824 and - 9.03.

    No report has a bare whole number one space after a point. A dash that holds the place of an
    empty cell has at least two spaces after it.
    """
    line = re.sub(r"(?<=\d\.) (?=\d+(?:E[-+]\d+)?(?![^\s,;]))", "", line)
    return re.sub(r"(\t-|  -) (?=\d*\.\d)", r"\1", line)


# The older name, which was released.
Line = ReportLine
