"""Account for each column that has no year or age above it, or refuse the table."""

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
from legacy_formats.text import excerpt, is_run


def account_for(sheet: Sheet, columns: Columns, others: list[int], *, are_small: bool) -> None:
    """Add each of the other columns to the values, drop it with a notice, or refuse it.

    `are_small` says that the values are rates or proportions, which often never vary.
    """
    unexplained = []
    for k in others:
        name, cells = sheet.heading.cells[k], [row.at(k) for row in sheet.rows]
        if meaning(name) in SUMMARIES and not (name[-1].isdigit() or _is_text(cells)):
            columns.values.append(k)
        elif not any(cells) and not re.search(r"\d", name):
            if name:
                sheet.note(f"{_title(sheet, k)} is empty, and is not read.")
        elif reason := _reason_to_drop(sheet, columns, k):
            sheet.note(f"{_title(sheet, k)} {reason}, and is not read.")
        else:
            unexplained.append(k)
    if columns.across is Across.NAMES:
        columns.values += _columns_of_values(sheet, unexplained, are_small=are_small)
    for k in unexplained if columns.across is not Across.NAMES else ():
        # A heading with a digit, such as 4-6, is a faulty label even if its values are all equal.
        name = sheet.heading.cells[k]
        is_before = k < columns.values[0] or meaning(name) is not None
        if not (name and is_before and _never_varies(sheet, k)) or re.search(r"\d", name):
            raise sheet.error(_unexplained(sheet, columns, k))
        sheet.note(f"{_title(sheet, k)} never varies, and is not read.")


def _title(sheet: Sheet, column: int) -> str:
    name = sheet.heading.cells[column]
    return f"the column {excerpt(name)}" if name else f"column {column + 1}, which has no heading,"


def _is_text(cells: list[str]) -> bool:
    return any(cells) and not any(map(is_numeric, cells))


def _never_varies(sheet: Sheet, column: int) -> bool:
    rows = [row for row in sheet.rows if row.at(column) or not _is_summary(row.cells)]
    return len({row.at(column) for row in rows}) == 1


def _is_summary(cells: list[str]) -> bool:
    return any(cell[:1].isalpha() and meaning(cell) in SUMMARIES for cell in cells[:9])


def _reason_to_drop(sheet: Sheet, columns: Columns, column: int) -> str | None:
    """Return why a column holds no data, if its heading or its cells show that it does not.

    Refuses a column of fleets, sexes, areas, seasons or the like in which there are several.
    """
    name, cells = sheet.heading.cells[column], [row.at(column) for row in sheet.rows]
    word = meaning(name)
    if word is Meaning.REMARK:
        _refuse_shifted_values(sheet, column)
        return "holds remarks"
    if word is Meaning.GROUP or word in NOT_YEARS_OR_AGES:
        if _never_varies(sheet, column):
            return "never varies"
        refuse_other_axes(sheet, name)
        if word is Meaning.GROUP and not _is_only_series(sheet, columns, column):
            first, second = list(dict.fromkeys(cells))[:2]
            raise sheet.error(
                f"the column {excerpt(name)} has both {excerpt(first)} and {excerpt(second)}, "
                "but a table can hold only one. Put each in a file of its own, or combine them.",
                sheet.rows[cells.index(second)].line,
            )
    if column < min(columns.keys, default=0) and is_row_numbers(sheet, column):
        numbers = list(map(int, cells))
        is_count = numbers[0] < 2 and len(numbers) > 2 and is_run(numbers)
        if not name or word is Meaning.ROW_NUMBER or (is_count and word is Meaning.INDEX):
            return "holds row numbers"
    if _is_text(cells) and _never_varies(sheet, column) and not is_number_or_label(name):
        return "never varies"
    return None


def _is_only_series(sheet: Sheet, columns: Columns, column: int) -> bool:
    """Say whether a column is the only one beside the labels, so that it must hold the values."""
    is_alone = sheet.heading.extent == len(columns.keys) + 1
    return is_alone and columns.across is Across.NAMES and mostly(sheet, column, is_numeric)


def _refuse_shifted_values(sheet: Sheet, column: int) -> None:
    """Refuse a number among the remarks, where a separator inside a value may have pushed it."""
    for row in sheet.rows if sheet.separator in (",", SPACES) else ():
        if re.fullmatch(r"[\d.,]*\d", row.at(column)) or age_labels([row.at(column)]):
            raise sheet.error(
                f"{excerpt(row.at(column))} stands under {excerpt(sheet.heading.cells[column])}, "
                "so this row may have one value too many. Check that no number in it has a comma "
                "or a space inside. If this is a remark, start it with a word.",
                row.line,
            )


def _columns_of_values(sheet: Sheet, candidates: list[int], *, are_small: bool) -> list[int]:
    """Return the columns that may hold the values, less any constants that plainly do not."""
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
        sheet.note(f"{_title(sheet, k)} never varies, and is not read.")
    return sorted(kept)


def _unexplained(sheet: Sheet, columns: Columns, column: int) -> str:
    label = "age" if columns.across is Across.AGES else "year"
    return (
        f"{_title(sheet, column)} is not one {label}, a total, effort or remarks. If it holds the "
        f"values of one {label}, write that {label} above it. Otherwise remove the column."
    )
