"""Find the heading of a table below any titles, and line its rows up with that heading."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from legacy_formats.errors import InputError, located
from legacy_formats.limits import MAX_AGES, MAX_BYTES, MAX_YEARS
from legacy_formats.sheets.labels import age_label, looks_like_year, year_label
from legacy_formats.sheets.rows import (
    SPACES,
    TOP_LINES,
    Row,
    choose_separator,
    is_number_or_label,
    is_numeric,
    split_rows,
)
from legacy_formats.sheets.words import Meaning, is_axis_word, meaning, words_of
from legacy_formats.text import TextFile, is_consecutive, spans

NO_LABELS = (
    "the table has no row of ages or other labels above its values, so it is not clear whether "
    "the values are by year or by age. Put Year and the ages in a first row, and start each other "
    "row with its year. For one value at each age, put the ages above the values."
)
OVER_THE_LIMIT = (
    f"the table is over the limit of {MAX_YEARS} years or {MAX_AGES} ages. Remove some years or "
    "ages."
)
_NO_VALUES = "the table has a heading, but no rows of numbers below it. Add the values."
# No file within the limit on size can fill more cells than this.
_MOST_CELLS = MAX_BYTES // 2


@dataclass
class Sheet:
    """A table file split into cells of text: its titles, its heading, and its rows of values.

    `separator` is the character between the cells. Each step of the reading adds to `notices` what
    it drops or assumes. `has_decimal_commas` is set once a comma has been read as a decimal mark.
    """

    path: Path
    separator: str
    titles: list[Row]
    heading: Row
    rows: list[Row]
    notices: list[str] = field(default_factory=list)
    has_decimal_commas: bool = False

    def note(self, message: str, line: int | None = None) -> None:
        """Add a notice, with the file's name and the line before it."""
        self.notices.append(located(message, self.path, line))

    def error(self, cause: str, line: int | None = None) -> InputError:
        """Return an InputError that names the file and this line, by default the heading's."""
        return InputError(cause, self.path, line or self.heading.line)


def has_heading(text: TextFile) -> bool:
    """Say whether the text starts as a table does, with labels above rows of numbers."""
    top = list(islice(split_rows(text, choose_separator(text)), TOP_LINES))
    at = _find_heading(top)
    return at is not None and any(_count_numbers(row) > 1 for row in top[at + 1 :])


def read_sheet(text: TextFile) -> Sheet:
    """Split the text into titles, a heading and rows of values, and drop any lines of remarks.

    Raises InputError if there is no heading, there are no values, or the table is too large.
    """
    separator = choose_separator(text)
    rows = [row for row in split_rows(text, separator) if any(row.cells)]
    at = _find_heading(rows[:TOP_LINES])
    if at is None:
        raise InputError(NO_LABELS, text.path, rows[0].line if rows else 1)
    heading = rows[at]
    if separator == SPACES and heading.cells[0] == "#":
        # NumPy writes its heading as a comment.
        heading = heading._replace(cells=heading.cells[1:])
    sheet = Sheet(text.path, separator, rows[:at], heading, rows[at + 1 :], list(text.notices))
    if sheet.titles:
        lines = spans(row.line for row in sheet.titles)
        sheet.note(f"the text above the heading is taken as a title (lines {lines}).")
    _drop_remarks(sheet)
    if not sheet.rows:
        raise sheet.error(NO_LABELS if _is_all_numbers(heading) else _NO_VALUES)
    if len(sheet.rows) * heading.extent > _MOST_CELLS:
        raise sheet.error(OVER_THE_LIMIT)
    if _lacks_corner(sheet):
        sheet.heading = heading._replace(cells=["", *heading.cells])
    return sheet


def _count_numbers(row: Row) -> int:
    """Count a row's numbers and labels of years and ages, but not bare words such as "plus"."""
    return sum(is_number_or_label(x) and (is_numeric(x) or not x.isalpha()) for x in row.filled)


def _is_all_numbers(row: Row) -> bool:
    return all(map(is_numeric, row.filled))


def _find_heading(rows: Sequence[Row]) -> int | None:
    """Return the position of the heading among the first rows of a file, or None if there is none.

    The search goes down to the first row of values. Of several rows that could be the heading,
    `_outranks` chooses one.
    """
    best = None
    for at, row in enumerate(rows):
        numbers, words = _count_numbers(row), len(row.filled) - _count_numbers(row)
        below = rows[at + 1] if at + 1 < len(rows) else None
        if _could_head(row, below) and (best is None or _outranks(row, rows[best], below)):
            best = at
        elif numbers > 1 and (words < 2 or (best is not None and _is_under(row, rows[best]))):
            break
    return best


def _is_under(row: Row, heading: Row) -> bool:
    """Say whether `heading` has a word such as Year or Age, and `row` is about as wide."""
    return _names_axis(heading) and abs(len(row.cells) - len(heading.cells)) < 2


def _names_axis(row: Row) -> bool:
    """Say whether any cell of the row is a word such as Year or Age."""
    return any(map(is_axis_word, row.cells))


def _labels_in(row: Row) -> list[str]:
    """Return the cells of a row that are numbers, years or ages."""
    return [cell for cell in row.cells if cell and is_number_or_label(cell)]


def _could_head(row: Row, below: Row | None) -> bool:
    """Say whether a row could be the heading: it has only words, years or ages, and no values.

    `below` is the next row, or None at the end.
    """
    if row.extent < 2:
        return False
    labels = _labels_in(row)
    if all(map(looks_like_year, labels)):
        # A row of values may also have four digits throughout, but a year below it gives it away.
        year, next_year = (year_label(line.cells[0]) for line in (row, below or row))
        # `is_dated` means that this row and the next both start with a year, so both hold values.
        is_dated = below and year and next_year and abs(next_year - year) < 100
        return _names_axis(row) or not is_dated
    if not row.cells[0] or not is_numeric(row.cells[0]):
        # The faults of labels are named later, once a word shows that this is the heading.
        is_named = is_axis_word(row.cells[0]) and not any(map(looks_like_year, labels[:1]))
        if is_named or (_names_axis(row) and not any(map(looks_like_year, labels))):
            return True
    return all(map(age_label, labels))


def _outranks(row: Row, above: Row, below: Row | None) -> bool:
    """Say whether `row` is a better heading than the earlier candidate `above`.

    If it is, `above` is taken as a title. `below` is the row after `row`, or None at the end.
    """
    labels, labels_above = _labels_in(row), _labels_in(above)
    if len(row.filled) == 1 and not labels:
        return False
    if _names_axis(row):
        return True
    if not labels:
        # Below a heading, a line of words gives the units.
        return not _names_axis(above) and not _is_series(labels_above)
    if _is_series(labels_above) and len(labels) <= len(labels_above) + 1:
        return False
    if all(map(looks_like_year, labels)):
        return len(labels) > 1 and _is_series(labels) and not _starts_with_year(below)
    # Below Age,Maturity the row 1,0 is one of values, although it looks like two ages.
    if _names_axis(above) and len(above.cells) == len(row.cells) and len(row.cells) < 4:
        return False
    return _starts_with_year(below) or (len(labels) > 2 and _is_series(labels) and bool(below))


def _starts_with_year(row: Row | None) -> bool:
    return bool(row and looks_like_year(row.filled[0]))


def _is_series(labels: Sequence[str]) -> bool:
    """Say whether the labels are two or more ages, or years, with none left out between them."""
    digits = [re.search(r"\d{1,4}", label) for label in labels]
    numbers = sorted(int(match[0]) for match in digits if match)
    are_labels = all(age_label(label) or looks_like_year(label) for label in labels)
    return len(labels) > 1 and are_labels and is_consecutive(numbers)


def _drop_remarks(sheet: Sheet) -> None:
    """Drop the remarks below the heading, such as units, footnotes and commented-out rows."""
    remarks = {row.line for row in sheet.rows if _is_remark(row, sheet)}
    if remarks:
        sheet.rows = [row for row in sheet.rows if row.line not in remarks]
        sheet.note(
            "lines of text below the heading are taken as remarks, and are ignored (lines "
            f"{spans(remarks)})."
        )


def _is_remark(row: Row, sheet: Sheet) -> bool:
    """Say whether a row below the heading is a remark, such as a footnote, and not values.

    A row of values whose label is damaged does not count as a remark, so that it is refused later.
    """
    first = next(filter(None, row.cells))
    if first[0].isdigit() and is_number_or_label(first):
        return False
    if not (numbers := _count_numbers(row)):
        return True
    is_note = meaning(" ".join(words_of(first)[:1])) is Meaning.REMARK
    if is_note or re.match(r"[*!]|#(?![A-Z/\u00a1\u00bf]{2})", first):
        return True
    # Spaces split a sentence into cells, of which some may be numbers.
    is_sentence = len(row.cells) > 2 * numbers and not any(map(is_numeric, row.cells[:2]))
    return sheet.separator == SPACES and is_sentence and len(row.cells) != len(sheet.heading.cells)


def _lacks_corner(sheet: Sheet) -> bool:
    """Say whether the heading lacks its first cell, the one above the labels of the rows.

    R's write.table writes such a heading, which is one cell shorter than the rows.
    """
    heading, rows = sheet.heading, sheet.rows
    if not heading.cells[0] or max(row.extent for row in rows) > heading.extent + 1:
        return False
    is_wider = any(row.extent > heading.extent for row in rows)
    first = rows[0].cells[0]
    if is_number_or_label(heading.cells[0]) and not _names_axis(heading):
        if len(rows) == 1 and is_numeric(first) and not rows[0].starts_in_quotes:
            # The row may be one of values only, with a separator inside a number.
            return is_wider and bool(re.fullmatch(r"(19|20)\d\d([.,]\d*)?", first))
        is_longer = all(len(row.cells) > len(heading.cells) for row in rows)
        return is_wider or (is_longer and len(rows) > 1)
    is_longer = all(len(row.cells) == len(heading.cells) + 1 for row in rows)
    may_end_empty = meaning(heading.cells[-1]) is Meaning.REMARK
    return is_longer and (is_wider or may_end_empty) and _starts_with_row_numbers(sheet)


def _starts_with_row_numbers(sheet: Sheet) -> bool:
    """Say whether R's row numbers explain why every row is one cell longer than the heading.

    A decimal comma or a surplus value would also make a row longer. So the answer is True only if,
    without the first cell, the years or the ages stand under their own heading.
    """
    heading, rows = sheet.heading.cells, sheet.rows
    if not all(re.fullmatch(r"[0-9]{1,7}", row.cells[0]) for row in rows):
        return False
    numbers = [int(row.cells[0]) for row in rows]
    if numbers[0] >= 1000 or meaning(heading[0]) is Meaning.ROW_NUMBER:
        return False
    named = [k + 1 for k, cell in enumerate(heading) if is_axis_word(cell)][:2]
    labels = [[row.cells[k] for row in rows if not row.cells[k].isalpha()] for k in named]
    has_years = any(column and all(map(looks_like_year, column)) for column in labels)
    has_ages = any(column and _is_series(column) for column in labels)
    if all(row.starts_in_quotes for row in rows):
        return has_years or has_ages
    return is_consecutive(numbers) and (
        has_years or (has_ages and any(map(looks_like_year, heading)))
    )
