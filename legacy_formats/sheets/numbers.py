"""Turn the cells of a table into values, and refuse any that can be read in two ways."""

import re
from collections.abc import Sequence
from statistics import median

import numpy as np
from numpy.typing import NDArray

from legacy_formats.error_values import describe_error_value
from legacy_formats.fields import out_of_range, parse_number, uncomment
from legacy_formats.grouping import (
    Size,
    four_decimals,
    is_pointed,
    pointed_thousands,
    points_group_digits,
    read_as_decimal,
)
from legacy_formats.sheets.heading import Sheet
from legacy_formats.sheets.rows import Cell
from legacy_formats.text import excerpt

_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([ed][-+]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'\u2019_\s]\d{3})+([.,]\d*)?")
_NO_SEPARATORS = "Write every number of the file without thousands separators."
Cells = Sequence[Sequence[Cell]]


def read_numbers(
    sheet: Sheet, cells: Cells, size: Size, *, labels_have_commas: bool
) -> NDArray[np.float64]:
    """Return the cells as an array of the same shape, with NaN for an empty cell or NA.

    size: how large the values are expected to be, which helps to tell whether 1,860 or 1.860 is a
        decimal or a number of thousands.
    labels_have_commas: the table's times have decimal commas, so its values do too.

    Raises InputError for a cell that is not a number, or that can be read in two ways.
    """
    flat = [cell for row in cells for cell in row]
    if commas := [cell for cell in flat if "," in cell.text and _is_comma_number(cell.text)]:
        _check_commas(sheet, flat, commas, "small" if labels_have_commas else size)
    else:
        _check_points(sheet, cells, size)
    if commas or labels_have_commas:
        sheet.has_decimal_commas = True
        sheet.note("the commas in the numbers are read as decimal marks.")
    value_of: dict[str, float] = {}
    # The first fault in the file is the one to report, also where the table was turned.
    for cell in sorted(flat, key=lambda cell: cell.line):
        if cell.text not in value_of:
            value_of[cell.text] = _value(sheet, cell)
    return np.array([[value_of[cell.text] for cell in row] for row in cells], dtype=float)


def _is_comma_number(text: str) -> bool:
    """Say whether the text is a number with one comma that could be a decimal mark, as in 0,25."""
    return bool(_DECIMAL_COMMA.fullmatch(text))


def _value(sheet: Sheet, cell: Cell) -> float:
    """Return the number in one cell, or raise InputError. A comma is read as a decimal mark."""
    text = cell.text
    if " #" in text or " !" in text:
        text = uncomment(text) or text
    value = parse_number(text.replace(",", ".") if _is_comma_number(text) else text)
    if value is not None and not out_of_range(value):
        return value
    if value is not None:
        cause = f"{excerpt(text)} is too large or too small to be data. Correct the value."
    elif _GROUPED.fullmatch(text):
        cause = f"{excerpt(text)} has a thousands separator. {_NO_SEPARATORS}"
    else:
        cause = describe_error_value(text) or (
            f"{excerpt(text)} is not a number. Write 0 if it means none, or NA if the value is "
            "not known. Otherwise correct the value."
        )
    raise sheet.error(cause, cell.line)


def _check_commas(sheet: Sheet, flat: Sequence[Cell], commas: Sequence[Cell], size: Size) -> None:
    """Raise InputError for commas inside numbers, unless they clearly are decimal marks.

    `flat` is every cell of the values, and `commas` are the cells that have a comma. `size` is how
    large the values are expected to be.
    """
    doubtful = [cell for cell in commas if is_pointed(cell.text.lstrip("+-").replace(",", "."))]
    points = [cell for cell in flat if re.fullmatch(r"[-+]?\d*\.\d+([eE].*)?", cell.text)]
    if points and len(doubtful) < len(commas):
        first = next(cell for cell in commas if not _GROUPED.fullmatch(cell.text))
        rare, usual = (points[0], first) if len(points) < len(commas) else (first, points[0])
        raise sheet.error(
            f"{excerpt(rare.text)} and {excerpt(usual.text)} on line {usual.line} have different "
            f"decimal marks. Use one decimal mark throughout. {_NO_SEPARATORS}",
            rare.line,
        )
    if len(doubtful) < len(commas):
        return
    if points or not _are_decimals(sheet, flat, doubtful, size):
        first = min(doubtful, key=lambda cell: cell.line)
        raise sheet.error(
            f"{excerpt(first.text)} can be read in two ways. If its comma separates thousands, "
            f"remove the commas from all the numbers, as in {first.text.replace(',', '')}. If it "
            "is a decimal mark, write all the numbers with a point and four decimals, as in "
            f"{first.text.replace(',', '.')}0.",
            first.line,
        )
    if size != "small":
        sheet.note(read_as_decimal(doubtful[0].text), doubtful[0].line)


def _are_decimals(sheet: Sheet, flat: Sequence[Cell], doubtful: Sequence[Cell], size: Size) -> bool:
    """Say whether the `doubtful` cells, such as 1,860, are decimals and not thousands.

    The evidence is the expected `size` of the values, the whole numbers among all the cells
    (`flat`), and the file's separator.
    """
    if size == "small":
        return True
    whole = [int(cell.text) for cell in flat if re.fullmatch(r"[1-9][0-9]{0,20}", cell.text)]
    decimals = [abs(float(cell.text.replace(",", "."))) for cell in doubtful]
    # Beside whole numbers over 30 times as large, these would fit better as thousands.
    if whole and median(whole) > 30 * median(decimals):
        return False
    # A program that writes 892 with no decimals does not write 10,170 for 10,17.
    if max(whole, default=0) >= 100 and any(cell.text.endswith("0") for cell in doubtful):
        return False
    # Semicolons are used where the comma is the decimal mark, and few fish weigh 1,000 kg.
    return sheet.separator == ";" or (size == "weights" and max(whole, default=0) < 100)


def _check_points(sheet: Sheet, cells: Cells, size: Size) -> None:
    """Raise InputError if the points in numbers such as 1.563 seem to separate thousands.

    If that is possible but not likely, add a notice that they are read as decimals. `size` is how
    large the values are expected to be.
    """
    words = [[cell.text for cell in row] for row in cells]
    # A number such as 1290 suggests that no digits are grouped, but a spreadsheet may group them
    # in only some columns. That is likely where semicolons show that points are not decimal marks.
    without_long_wholes = [["" if len(x) > 3 and x.isdigit() else x for x in row] for row in words]
    may_group = sheet.separator == ";" or without_long_wholes == words
    if word := pointed_thousands((text for row in without_long_wholes for text in row), size):
        line = next(cell.line for row in cells for cell in row if cell.text == word)
        if may_group and points_group_digits(
            without_long_wholes, semicolons=sheet.separator == ";", size=size
        ):
            raise sheet.error(
                f"{excerpt(word)} can be read in two ways. If its point separates thousands, "
                f"remove the points from all the numbers, as in {word.replace('.', '')}."
                + four_decimals(word),
                line,
            )
        sheet.note(read_as_decimal(word), line)
