"""A report, described once as text and tables so that it can be rendered in several ways."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Value = float | str | None


class Figure(str):
    """A formatted number, which CSV must not guard as text.

    `finer` is its form for CSV. `plain` is its form for the annex, where that is not the form that
    the original printed. A `plain` of "" marks a number that only stands for a missing value.
    """

    finer: str | None = None
    plain: str | None = None


@dataclass(frozen=True, slots=True)
class Row:
    """A `remark` runs across the columns in place of cells."""

    label: str
    cells: Sequence[str]
    remark: str = ""


@dataclass(frozen=True)
class Table:
    """Print text breaks the columns into blocks of `block`; the last `trailing` stay together.

    With `from_end` the short block comes first, so that the last years are seen together.
    A table that `is_whole` is not broken up on a web page, and is printed on one sheet.
    """

    title: str
    corner: str
    columns: Sequence[str]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    block: int = 10
    trailing: int = 0
    from_end: bool = False
    repeat_title: bool = True
    is_whole: bool = False


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    lines: Sequence[str]


Document = list[Table | Text]


def text(*lines: str) -> Text:
    return Text(lines)


def figure(value: Value, style: str, finer: str | None = None) -> str:
    """Format a cell. Anything that is not a finite number or text is left empty."""
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return ""
    # NumPy's own numbers are slow to compare and to format.
    value = float(value) if isinstance(value, float) else value
    cell = Figure(_formatted(value, style))
    if finer:
        # Only then does the cell need a dictionary, which is most of a large report's memory.
        cell.finer = _formatted(value, finer)
    return cell


def _formatted(value: float, style: str) -> str:
    written = format(value, style if abs(value) < 1e12 else ".4E")
    return written[1:] if written[0] in "+-" and float(written) == 0 else written


def row(
    label: object, values: Iterable[Value], style: str | Sequence[str], finer: str | None = None
) -> Row:
    """A row with one number format throughout, or one for each column."""
    if isinstance(style, str):
        return Row(str(label), [figure(value, style, finer) for value in values])
    return Row(str(label), [figure(v, s) for v, s in zip(values, style, strict=True)])


def with_plain_form(printed: Row, plain: Iterable[str]) -> Row:
    """Give each figure of a row its form for the annex, and return the row."""
    for cell, own in zip(printed.cells, plain, strict=True):
        if isinstance(cell, Figure) and own != cell:
            cell.plain = own
    return printed


def labels(items: Iterable[object]) -> list[str]:
    return [str(item) for item in items]
