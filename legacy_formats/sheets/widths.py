"""Check that each row has as many cells as the heading, so that no value is in a wrong column."""

from legacy_formats.sheets.columns import Across, Columns
from legacy_formats.sheets.heading import Sheet
from legacy_formats.sheets.rows import SPACES, Row, is_number_or_label, is_numeric
from legacy_formats.sheets.words import Meaning, meaning
from legacy_formats.text import excerpt, spans

_MISSING = ("", "NA", "NAN", "N/A")
_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma"}


def check_long_rows(sheet: Sheet, columns: Columns) -> None:
    """Raise InputError if a row has values to the right of the last heading.

    Such cells are ignored with a notice if they cannot have shifted any value. That is so for
    remarks, and for values beyond the last age in a file with tabs or semicolons.
    """
    width = sheet.heading.extent
    ends_in_remarks = meaning(sheet.heading.cells[width - 1]) is Meaning.REMARK
    surplus, remarks = [], []
    for row in sheet.rows:
        if not (beyond := [cell for cell in row.cells[width:] if cell]):
            continue
        is_remark = not is_number_or_label(beyond[0]) and is_numeric(row.at(width - 1) or "NA")
        if is_remark and not ends_in_remarks:
            remarks.append(row.line)
        elif ends_in_remarks and not is_numeric(row.at(width - 1) or "NA"):
            continue  # The separator has split a remark.
        elif sheet.separator in "\t;" and columns.across is Across.AGES and columns.years == 0:
            surplus.append(row.line)
        else:
            raise sheet.error(_too_many_cells_message(sheet, row), row.line)
    if surplus:
        sheet.note(f"values beyond the last age are ignored (lines {spans(surplus)}).")
    if remarks:
        sheet.note(f"text beyond the last column is taken as a remark (lines {spans(remarks)}).")


def _too_many_cells_message(sheet: Sheet, row: Row) -> str:
    """Return the error text for a row that is longer than the heading."""
    cause = (
        f"this row has more cells than the heading: {row.extent} cells, where the heading has "
        f"{sheet.heading.extent}."
    )
    if sheet.separator in (",", SPACES):
        mark = _NAMES.get(sheet.separator, "space")
        cause += (
            f" A {mark} inside a number may have split the number into two cells. Write numbers "
            "with no thousands separators, and write decimals with a point."
        )
    return f"{cause} Every column needs a heading."


def check_short_rows(sheet: Sheet, columns: Columns, *, is_survey: bool) -> None:
    """Raise InputError if a row has some values, but fewer cells than the heading.

    A row may leave out any last columns of remarks. A survey (`is_survey`) headed only by its years
    and ages may also have rows that are all equally short. Its oldest ages are then removed from
    `sheet.heading` and `columns.values`, with a notice.
    """
    heading = sheet.heading.cells[: sheet.heading.extent]
    needed = len(heading)
    while needed > 1 and meaning(heading[needed - 1]) is Meaning.REMARK:
        needed -= 1
    # A row with labels and no values stands for a missing year, or closes an ADAPT table.
    short = [
        row
        for row in sheet.rows
        # A row may leave out its remark, but an empty last cell shows that it has not done so.
        if len(row.cells) < (needed if row.cells[-1] else len(heading))
        and _has_values(row, columns)
    ]
    if not short:
        return
    width = len(short[0].cells)
    is_regular = columns.years == 0 and columns.values == list(range(1, len(heading)))
    are_alike = len(sheet.rows) > 1 and all(len(row.cells) == width for row in sheet.rows)
    if is_survey and are_alike and is_regular and columns.across is Across.AGES:
        sheet.note(
            f"the last age in the heading is {excerpt(heading[-1])}, but every row has only "
            f"{width - 1} values. The values are read as ages {heading[1]} to "
            f"{heading[width - 1]}. If these are not the right ages, correct the heading.",
            sheet.heading.line,
        )
        sheet.heading = sheet.heading._replace(cells=heading[:width])
        columns.values = columns.values[: width - 1]
        return
    labels = len(columns.keys)
    present, expected = width - labels, max(needed, width + 1) - labels
    cause = f"this row has too few values: it has {present}, but the heading asks for {expected}."
    if are_alike:
        remedy = "Every row is shorter than the heading. Give each column exactly one heading."
    elif sheet.separator == SPACES:
        remedy = "Write NA in the place of each missing value."
    else:
        remedy = (
            f"If a value is missing, write NA in its place, with a {_NAMES[sheet.separator]} "
            "between it and the next value."
        )
    raise sheet.error(f"{cause} {remedy}", short[0].line)


def _has_values(row: Row, columns: Columns) -> bool:
    """Say whether a row has any value beside its label. A row with two labels always counts."""
    keys = columns.keys
    if len(keys) > 1:
        return True
    return any(cell.upper() not in _MISSING for k, cell in enumerate(row.cells) if k not in keys)
