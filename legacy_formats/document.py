"""A report, described once as text and tables so that it can be rendered in several ways."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Value = float | str | None


class Figure(str):
    """The text of a formatted number. Its type tells the renderers that it is not a label.

    `finer` is a form with more digits, for CSV. `plain` is the form for the annex, where that
    differs from what the original program printed. A `plain` of "" marks a number that only stands
    for a missing value.
    """

    finer: str | None = None
    plain: str | None = None


@dataclass(frozen=True, slots=True)
class Row:
    """One table row: its label and formatted cells. A `remark` is text in place of the cells."""

    label: str
    cells: Sequence[str]
    remark: str = ""


@dataclass(frozen=True)
class Table:
    """A table of formatted cells, with hints on how to break it up for printing.

    corner: the heading above the row labels.
    columns: the headings of the other columns.
    notes: lines shown below the title.
    block: how many columns print text puts side by side, before it starts a new block.
    trailing: how many columns at the end, such as means, are added to the last block regardless.
    from_end: put the short block first, so that the last years are seen together.
    repeat_title: repeat the title above each later block.
    is_whole: do not break the table up on a web page, and print it on one sheet.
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
    """Return a paragraph made of these lines."""
    return Text(lines)


def figure(value: Value, style: str, finer: str | None = None) -> str:
    """Return a value as a table cell, formatted by a Python format `style` such as ".3f".

    `finer` is a format with more digits, for CSV. Text is returned unchanged. None, NaN and
    infinity give an empty cell.
    """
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
    """Format a number, in E format from 1e12 up, and with no sign if it rounds to zero."""
    written = format(value, style if abs(value) < 1e12 else ".4E")
    return written[1:] if written[0] in "+-" and float(written) == 0 else written


def row(
    label: object, values: Iterable[Value], style: str | Sequence[str], finer: str | None = None
) -> Row:
    """Return a table row of formatted values.

    `style` is one Python format for all the values, or a list with one for each. `finer` is a
    format with more digits for CSV, and applies only with a single `style`.
    """
    if isinstance(style, str):
        return Row(str(label), [figure(value, style, finer) for value in values])
    return Row(str(label), [figure(v, s) for v, s in zip(values, style, strict=True)])


def with_plain_form(printed: Row, plain: Iterable[str]) -> Row:
    """Set the annex form (`Figure.plain`) of each figure in a row, in place, and return the row."""
    for cell, annex_form in zip(printed.cells, plain, strict=True):
        if isinstance(cell, Figure) and annex_form != cell:
            cell.plain = annex_form
    return printed


def labels(items: Iterable[object]) -> list[str]:
    """Return the items as strings, for use as column headings."""
    return [str(item) for item in items]
