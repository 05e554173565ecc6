"""Check a table's totals against the sums of its values."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from legacy_formats.sheets.heading import Sheet
from legacy_formats.sheets.rows import Cell
from legacy_formats.text import excerpt


def is_sum(total: float, parts: NDArray[np.float64], cells: Sequence[Cell]) -> bool:
    """Say whether `total` is the sum of `parts`, to within rounding.

    `cells` are the total and its parts as the file writes them, and their decimals set the
    tolerance. A negative value or NaN is missing. A missing total agrees with anything, and a total
    may exceed the sum if a part is missing.
    """
    known = parts >= 0
    if not total >= 0:
        return True
    excess = total - parts[known].sum()
    slack = sum(_rounding(cell.text) for cell in cells) + 1e-6 * total
    # A spreadsheet also adds the negative codes for missing values.
    is_large_enough = excess + slack >= np.nansum(parts[~known])
    is_small_enough = excess <= slack or not known.all()
    return bool(is_large_enough and is_small_enough)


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
    """Raise InputError if the last value of any row is not the sum of the others in that row.

    label: the heading of the totals, for the messages.
    values, cells: the numbers and their text, with one row for each total.
    may_be_tonnes: the totals may be landings in tonnes, so a difference only gets a notice.
    """
    for row, texts in zip(values, cells, strict=True):
        if not is_sum(row[-1], row[:-1], texts):
            cause = (
                f"the total in {excerpt(label.text)} is {excerpt(texts[-1].text)}, but the values "
                f"add up to {row[:-1][row[:-1] >= 0].sum():.10g}. Check for a wrong or missing "
                "value."
            )
            if may_be_tonnes:
                sheet.note(
                    f"{cause} The program uses the values, and ignores the totals.", texts[-1].line
                )
                return
            raise sheet.error(
                f"{cause} If the totals are not meant to be sums of these values, remove the "
                "totals.",
                texts[-1].line,
            )
    sheet.note(
        f"the totals in {excerpt(label.text)} agree with the sums of the table's values. The "
        "totals are only checked, and are not used as data.",
        label.line,
    )
