"""Check that each row has as many cells as the heading, so that no value is in a wrong column."""

from legacy_formats.sheets.columns import Across, Columns
from legacy_formats.sheets.heading import Sheet
from legacy_formats.sheets.rows import SPACES, Row, is_number_or_label, is_numeric
from legacy_formats.sheets.words import Meaning, meaning
from legacy_formats.text import excerpt, spans

_MISSING = ("", "NA", "NAN", "N/A")
_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma"}


def check_long_rows(sheet: Sheet, columns: Columns) -> None:
    """Refuse values beyond the heading, or drop them with a notice where none can have moved."""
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
            raise sheet.error(_too_many(sheet, row), row.line)
    if surplus:
        sheet.note(f"values beyond the last age are ignored (lines {spans(surplus)}).")
    if remarks:
        sheet.note(f"text beyond the last column is taken as a remark (lines {spans(remarks)}).")


def _too_many(sheet: Sheet, row: Row) -> str:
    cause = f"this row has more cells than the heading ({row.extent} and {sheet.heading.extent})."
    if sheet.separator in (",", SPACES):
        mark = _NAMES.get(sheet.separator, "space")
        cause += (
            f" A {mark} may lie inside a number. Write numbers with no thousands separators, and "
            "write decimals with a point."
        )
    return f"{cause} Every column needs a heading."


def check_short_rows(sheet: Sheet, columns: Columns, *, is_survey: bool) -> None:
    """Refuse a row that lacks values. Only a survey may lack its oldest ages in every row."""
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
            f"the heading goes on to {excerpt(heading[-1])}, but every row has only {width - 1} "
            f"values. They are read as ages {heading[1]} to {heading[width - 1]}. If they are "
            "other ages, correct the heading.",
            sheet.heading.line,
        )
        sheet.heading = sheet.heading._replace(cells=heading[:width])
        columns.values = columns.values[: width - 1]
        return
    labels = len(columns.keys)
    cause = f"too few values: {width - labels} of {max(needed, width + 1) - labels}."
    if are_alike:
        remedy = "Every row is shorter than the heading. Give each column one heading."
    elif sheet.separator == SPACES:
        remedy = "Write NA in the place of each missing value."
    else:
        remedy = f"An empty cell needs its {_NAMES[sheet.separator]}, in the right place."
    raise sheet.error(f"{cause} {remedy}", short[0].line)


def _has_values(row: Row, columns: Columns) -> bool:
    keys = columns.keys
    if len(keys) > 1:
        return True
    return any(cell.upper() not in _MISSING for k, cell in enumerate(row.cells) if k not in keys)
