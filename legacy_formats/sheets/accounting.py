"""Decide what to do with each column of a table whose heading is not a year or an age."""

import re

from legacy_formats.sheets.columns import (
    SUMMARIES,
    Across,
    Columns,
    is_row_numbers,
    mostly,
    refuse_other_axes,
)
from legacy_formats.sheets.heading import Sheet
from legacy_formats.sheets.labels import age_labels
from legacy_formats.sheets.rows import SPACES, is_number_or_label, is_numeric
from legacy_formats.sheets.words import NOT_YEARS_OR_AGES, Meaning, meaning
from legacy_formats.text import excerpt, is_consecutive

_IS_CONSTANT = "has the same entry in every row"


def account_for(sheet: Sheet, columns: Columns, others: list[int], *, are_small: bool) -> None:
    """Add each of the `others` columns to `columns.values`, drop it, or raise InputError.

    others: the positions of the columns that `find_columns` could not identify.
    are_small: the values are rates or proportions, so a constant column may well hold the values.

    A dropped column gets a notice on the sheet, unless it is empty and has no heading.
    """
    unexplained = []
    for k in others:
        name, cells = sheet.heading.cells[k], [row.at(k) for row in sheet.rows]
        if meaning(name) in SUMMARIES and not (name[-1].isdigit() or _is_text(cells)):
            columns.values.append(k)
        elif not any(cells) and not re.search(r"\d", name):
            if name:
                sheet.note(f"{_column_name(sheet, k)} is empty, so it is ignored.")
        elif reason := _reason_to_drop(sheet, columns, k):
            sheet.note(f"{_column_name(sheet, k)} {reason}, so it is ignored.")
        else:
            unexplained.append(k)
    if columns.across is Across.NAMES:
        columns.values += _columns_of_values(sheet, unexplained, are_small=are_small)
    for k in unexplained if columns.across is not Across.NAMES else ():
        # A heading with a digit, such as 4-6, is a faulty label even if its values are all equal.
        name = sheet.heading.cells[k]
        may_be_dropped = k < columns.values[0] or meaning(name) is not None
        if not (name and may_be_dropped and _never_varies(sheet, k)) or re.search(r"\d", name):
            raise sheet.error(_unexplained_column_message(sheet, columns, k))
        sheet.note(f"{_column_name(sheet, k)} {_IS_CONSTANT}, so it is ignored.")


def _column_name(sheet: Sheet, column: int) -> str:
    """Return the words with which a message names a column, such as "the column 'Sex'"."""
    name = sheet.heading.cells[column]
    return f"the column {excerpt(name)}" if name else f"column {column + 1}, which has no heading,"


def _is_text(cells: list[str]) -> bool:
    """Say whether the cells hold some text, and no numbers."""
    return any(cells) and not any(map(is_numeric, cells))


def _never_varies(sheet: Sheet, column: int) -> bool:
    """Say whether a column has the same entry in every row. A row of totals may leave it empty."""
    rows = [row for row in sheet.rows if row.at(column) or not _is_summary(row.cells)]
    return len({row.at(column) for row in rows}) == 1


def _is_summary(cells: list[str]) -> bool:
    """Say whether a row is labelled as totals, means or effort."""
    return any(cell[:1].isalpha() and meaning(cell) in SUMMARIES for cell in cells[:9])


def _reason_to_drop(sheet: Sheet, columns: Columns, column: int) -> str | None:
    """Return why a column holds no data, such as "holds remarks", or None if it may hold data.

    Raises InputError if the column lists several fleets, sexes, areas, seasons, cohorts or lengths,
    or if it is for remarks and seems to hold a shifted value.
    """
    name, cells = sheet.heading.cells[column], [row.at(column) for row in sheet.rows]
    word = meaning(name)
    if word is Meaning.REMARK:
        _refuse_shifted_values(sheet, column)
        return "holds remarks"
    if word is Meaning.GROUP or word in NOT_YEARS_OR_AGES:
        if _never_varies(sheet, column):
            return _IS_CONSTANT
        refuse_other_axes(sheet, name)
        if word is Meaning.GROUP and not _is_only_series(sheet, columns, column):
            first, second = list(dict.fromkeys(cells))[:2]
            raise sheet.error(
                f"the column {excerpt(name)} has both {excerpt(first)} and {excerpt(second)}, "
                "but a table can hold only one fleet, sex, area or other such group. Put each "
                "group in a file of its own, or combine the groups.",
                sheet.rows[cells.index(second)].line,
            )
    if column < min(columns.keys, default=0) and is_row_numbers(sheet, column):
        numbers = list(map(int, cells))
        counts_from_0_or_1 = numbers[0] < 2 and len(numbers) > 2 and is_consecutive(numbers)
        if not name or word is Meaning.ROW_NUMBER or (counts_from_0_or_1 and word is Meaning.INDEX):
            return "holds row numbers"
    if _is_text(cells) and _never_varies(sheet, column) and not is_number_or_label(name):
        return _IS_CONSTANT
    return None


def _is_only_series(sheet: Sheet, columns: Columns, column: int) -> bool:
    """Say whether a column is the only one beside the labels, so that it must hold the values."""
    is_alone = sheet.heading.extent == len(columns.keys) + 1
    return is_alone and columns.across is Across.NAMES and mostly(sheet, column, is_numeric)


def _refuse_shifted_values(sheet: Sheet, column: int) -> None:
    """Raise InputError if a column of remarks holds a number, in a file split at commas or spaces.

    A comma or space inside a value, as in 1,860, would push the row's last value into that column.
    """
    for row in sheet.rows if sheet.separator in (",", SPACES) else ():
        if re.fullmatch(r"[\d.,]*\d", row.at(column)) or age_labels([row.at(column)]):
            raise sheet.error(
                f"the number {excerpt(row.at(column))} is in the column "
                f"{excerpt(sheet.heading.cells[column])}, which is for remarks, so this row may "
                "have one value too many. Check that no number in the row has a comma or a space "
                "inside. If the number is a remark, put a word before it.",
                row.line,
            )


def _columns_of_values(sheet: Sheet, candidates: list[int], *, are_small: bool) -> list[int]:
    """Return the positions of the `candidates` that may hold values, in a table headed by words.

    A constant column is dropped with a notice if another column clearly holds the values.
    `are_small` says that the values are rates or proportions, which are often constant.
    """
    varying = [k for k in candidates if not _never_varies(sheet, k)]
    named = [k for k in candidates if meaning(sheet.heading.cells[k]) is Meaning.VALUE]
    constant = set(candidates) - set(varying)
    if len(named) == 1:
        kept = {*varying, *named}
    elif varying and not are_small:
        # A constant with decimals, such as 0.2, may be the very thing that the table is for.
        kept = {*varying, *(k for k in constant if not sheet.rows[0].at(k).isdigit())}
    else:
        kept = set(candidates)
    for k in sorted(constant - kept):
        sheet.note(f"{_column_name(sheet, k)} {_IS_CONSTANT}, so it is ignored.")
    return sorted(kept)


def _unexplained_column_message(sheet: Sheet, columns: Columns, column: int) -> str:
    """Return the error text for a column that can be neither read nor dropped."""
    label = "age" if columns.across is Across.AGES else "year"
    if sheet.heading.cells[column]:
        fault = (
            f"{_column_name(sheet, column)} cannot be used, because its heading is not a single "
            f"{label}, or a word for a total, effort or remarks."
        )
    else:
        fault = f"column {column + 1} cannot be used, because it has no heading."
    return (
        f"{fault} If the column holds the values of one {label}, write that {label} as its "
        "heading. Otherwise remove the column."
    )
