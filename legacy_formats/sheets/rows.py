"""Split the lines of a table into cells, at tabs, semicolons, commas or spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from legacy_formats.fields import parse_number, uncomment
from legacy_formats.records import is_blank
from legacy_formats.sheets.labels import age_label, looks_like_year
from legacy_formats.sheets.words import Meaning, is_axis_word, meaning
from legacy_formats.text import TextFile

SPACES = " "
# The separator is chosen, and the heading is sought, in this many lines that are not blank.
TOP_LINES = 60
# A number in any notation. Whether it can be read in only one way is decided later.
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,'\u2019\s]*")
_BETWEEN_SPACES = re.compile(r'"([^"]*)"|([^ \t]+)')


class Cell(NamedTuple):
    """The text of a cell as the file has it, but without quotes, and the number of its line."""

    text: str
    line: int


class Row(NamedTuple):
    """The cells of one line of a file, with the number of that line.

    `starts_in_quotes` says that the first cell was quoted, which is how R marks the name of a row.
    """

    line: int
    cells: list[str]
    starts_in_quotes: bool = False

    def at(self, column: int) -> str:
        """Return the text in a column, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    @property
    def extent(self) -> int:
        """The number of cells, without any empty ones at the end."""
        return next((k for k in range(len(self.cells), 0, -1) if self.cells[k - 1]), 0)


def is_numeric(cell: str) -> bool:
    """Say whether the cell is meant as a number or as NA."""
    return bool(cell) and (bool(_NUMERIC.fullmatch(cell)) or parse_number(cell) is not None)


def is_number_or_label(cell: str) -> bool:
    """Say whether the cell is a number, NA, or the label of a year or an age."""
    return is_numeric(cell) or looks_like_year(cell) or age_label(cell) is not None


def choose_separator(text: TextFile) -> str:
    """Return the character that separates the cells: a tab, a semicolon, a comma or SPACES.

    Each candidate is scored by how many of the first lines it splits into numbers. The first one,
    in that order, with at least half the best score is chosen. If none scores, it is the first of
    tab, semicolon and comma that occurs in those lines, or else SPACES.
    """
    top = [line[:5000] for line in islice((x for x in text.lines if not is_blank(x)), TOP_LINES)]
    counts = {mark: sum(_separates_numbers(line, mark) for line in top) for mark in "\t;," + SPACES}
    if not any(counts.values()):
        return next((mark for mark in "\t;," if any(mark in line for line in top)), SPACES)
    # Spaces also separate the numbers of a title, so a real separator need not have the most lines.
    return next(mark for mark, count in counts.items() if 2 * count >= max(counts.values()))


def _separates_numbers(line: str, separator: str) -> bool:
    """Say whether the separator splits this line into cells, of which some are numbers or labels.

    With SPACES, more than half of the cells must be. Commas inside numbers do not count.
    """
    cells = [cell for cell in _split(line, separator) if cell]
    numbers = sum(map(is_number_or_label, cells))
    if separator == SPACES:
        return len(cells) > 1 and 2 * numbers > len(cells)
    return len(cells) > 1 and numbers > 0 and not (separator == "," and _has_inner_commas(line))


def _has_inner_commas(line: str) -> bool:
    """Say whether spaces separate the numbers and each comma is inside one, as in 2019 0,5 0,7."""
    words = line.replace('"', "").split()
    are_inside = all(re.fullmatch(r"-?\d+(,\d{3})*,[\d.]+", x) for x in words if "," in x)
    return are_inside and sum(map(is_number_or_label, words)) > 1


def split_rows(text: TextFile, separator: str) -> Iterator[Row]:
    """Yield the cells of each line that is not blank."""
    for number, line in enumerate(text.lines, 1):
        if not is_blank(line):
            yield Row(number, _split(line, separator), line.lstrip().startswith('"'))


def _split(line: str, separator: str) -> list[str]:
    """Return the cells of one line, without their quotes and surrounding spaces.

    An open quote never continues on the next line, where it could hide values.
    """
    if separator == SPACES:
        if re.search(r"\s[#!] ", line):
            line = uncomment(line) or line
        return _join_labels([a.strip() or b for a, b in _BETWEEN_SPACES.findall(line)])
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip().strip(' "') for cell in cells]


def _join_labels(words: list[str]) -> list[str]:
    """Return the cells of a line that was split at spaces, with labels such as "Age 1" rejoined.

    Also rejoins headings such as "Year class", and a unit in brackets with the word before it.
    """
    if not any(word[:1].isalpha() for word in words):
        return words
    # The positions of each word for "age" that has the label of an age after it.
    numbered = {
        k
        for k, word in enumerate(words[:-1])
        if is_axis_word(word) and meaning(word) is Meaning.AGE and age_label(words[k + 1])
    }
    # In "Age 1 2 3" the word stands alone, but in "Age 1 860 1290" it is part of a row's label.
    if len(numbered) == 1 and not any(map(looks_like_year, words[: min(numbered)])):
        following = [age_label(word) for word in words[min(numbered) + 1 :][:3]]
        ages = [label.age for label in following if label and label.age is not None]
        steps = {after - before for before, after in pairwise(ages)}
        if all(following) and len(following) > 1 and steps in ({1}, {-1}, set()):
            numbered = set()
    cells: list[str] = []
    for k, word in enumerate(words):
        is_unit = word.startswith("(") and word.endswith(")")
        if cells and (k - 1 in numbered or is_unit or _is_one_heading(cells[-1], word)):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _is_one_heading(first: str, second: str) -> bool:
    """Say whether two words are one heading, as in "Year class" or "Year / Age"."""
    if not is_axis_word(first) or len(first) > 40:
        return False
    return second.lower() in ("/", "\\", "class", "group") or first.endswith(("/", "\\"))
