"""Check a table's totals against the sums of its values."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from legacy_formats.sheets.heading import Sheet
from legacy_formats.sheets.rows import Cell
from legacy_formats.text import excerpt


def is_sum(total: float, parts: NDArray[np.float64], cells: Sequence[Cell]) -> bool:
    """Say whether a total is the sum of its parts, to within the rounding of all these cells.

    A total that is missing agrees with anything, and may be larger if a part is missing.
    """
    known = parts >= 0
    if not total >= 0:
        return True
    excess = total - parts[known].sum()
    slack = sum(_rounding(cell.text) for cell in cells) + 1e-6 * total
    # A spreadsheet also adds the negative codes for missing values.
    return bool(excess + slack >= np.nansum(parts[~known]) and (excess <= slack or not known.all()))


def _rounding(text: str) -> float:
    """Return half a unit in the last place of a number as it is written."""
    written = re.fullmatch(r"[-+]?\d*(?:[.,](\d*))?(?:[ed]([-+]?\d{1,2}))?", text, re.IGNORECASE)
    if not text or not written:
        return 0.0
    return float(0.5 * 10.0 ** (int(written[2] or 0) - min(len(written[1] or ""), 99)))


def check_totals(
    sheet: Sheet,
    label: Cell,
    values: NDArray[np.float64],
    cells: Sequence[Sequence[Cell]],
    *,
    may_be_tonnes: bool = False,
) -> None:
    """Refuse a total that is not the sum of its values. In each row here, the total is last.

    A total that `may_be_tonnes` gets a note instead, and the table is read without it.
    """
    for row, own in zip(values, cells, strict=True):
        if not is_sum(row[-1], row[:-1], own):
            cause = (
                f"{excerpt(own[-1].text)} is given as {excerpt(label.text)}, but its values add up "
                f"to {row[:-1][row[:-1] >= 0].sum():.10g}. Check for a wrong or missing value."
            )
            if may_be_tonnes:
                sheet.note(f"{cause} The totals are not read.", own[-1].line)
                return
            raise sheet.error(
                f"{cause} If the totals are of something else, remove them.", own[-1].line
            )
    sheet.note(f"{excerpt(label.text)} agrees with the sums, and is not read.", label.line)
