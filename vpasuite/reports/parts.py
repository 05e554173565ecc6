"""Headings and table shapes that the reports share."""

import os
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from legacy_formats.document import Document, Row, Table, Text, Value, figure, labels, row, text
from legacy_formats.errors import InputError
from legacy_formats.report_names import RECIPE_TITLE
from vpasuite.arrays import Array
from vpasuite.methods.result import Assessment
from vpasuite.overview import amount_style as amount_style
from vpasuite.overview import caution_lines as caution_lines
from vpasuite.stock import Stock
from vpasuite.version import VERSION

Column = tuple[str, Iterable[Value], str]


def time_stamp() -> str:
    """Now, unless SOURCE_DATE_EPOCH fixes the time."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    try:
        moment = datetime.fromtimestamp(int(fixed), UTC) if fixed else datetime.now()
    except (ValueError, OverflowError, OSError):
        raise InputError(
            "SOURCE_DATE_EPOCH must be a whole number of seconds since 1970."
        ) from None
    return moment.strftime("%d/%m/%Y %H:%M")


def program() -> Text:
    """The first line of every report. `compare` knows the layout by it."""
    return text(f"vpasuite {VERSION}, following the Lowestoft VPA Version 3.1")


def heading(stock: Stock, *lines: str) -> Text:
    return text(f"Run title: {stock.title}", f"At {time_stamp()}", *lines)


def source_of(result: Assessment) -> list[str]:
    """Which method a table or figure comes from, and whether it can be relied on."""
    return [f"Method: {result.method}", *harmless_stop(result), *caution_lines(result.cautions)]


def harmless_stop(result: Assessment) -> list[str]:
    """A stop short of convergence is stated even where it calls for no caution."""
    return [] if result.converged or result.unsettled else [result.not_converged]


def recipe_block(result: Assessment, more: Sequence[str] = ()) -> Document:
    """The settings that made a result, as lines for option 12, and any `more` after them."""
    lines = [*(result.recipe.lines() if result.recipe else ()), *more]
    return [text(RECIPE_TITLE, *(f"  {line}" for line in lines))] if lines else []


def built_on(result: Assessment, body: Document, *lines: str, more: Sequence[str] = ()) -> Document:
    """A report that rests on a result: what it is and how far to trust it, then its recipe."""
    return [
        program(),
        heading(result.stock, *source_of(result), *lines),
        *body,
        *recipe_block(result, more),
    ]


def notes(notices: Iterable[str], cautions: Iterable[str] = ()) -> Document:
    lines = [*caution_lines(cautions), *(f"Note: {notice}" for notice in notices)]
    return [text(*lines)] if lines else []


def short_names(names: Sequence[str], width: int) -> list[str]:
    """Each name in at most `width` letters. Where two would be cut alike, what differs is kept."""

    def short(name: str) -> str:
        alike = [x for x in names if x != name and x[: width - 2] == name[: width - 2]]
        if len(name) <= width:
            return name
        if not alike:
            return name[: width - 2] + ".."
        same = max(k for k in range(len(name) + 1) if any(x[:k] == name[:k] for x in alike))
        word, head = name.rfind(" ", 0, same + 1) + 1, min(max(width // 4, 2), 8)
        room = width - head - 2
        start = min(word if same - word < room - 1 else same - room // 2, len(name) - room)
        return f"{name[:head]}..{name[start:]}"[:width]

    return [short(name) for name in names]


def number(value: float, style: str) -> str:
    """A number for a sentence."""
    return figure(value, style) or "not available"


def by_age(
    title: str,
    ages: Iterable[object],
    years: Iterable[object],
    values: Array,
    style: str,
    remarks: Sequence[str] = (),
    corner: str = "AGE",
) -> Table:
    """Values [year, age], with ages running down and years across."""
    rows = [row(age, column, style) for age, column in zip(ages, values.T.tolist(), strict=True)]
    return Table(title, corner, labels(years), rows, remarks, from_end=True)


def listing(
    title: str,
    corner: str,
    names: Iterable[object],
    columns: Sequence[Column],
    remarks: Sequence[str] = (),
) -> Table:
    """A table given column by column, each as its heading, values and number format."""
    cells = [[figure(value, style) for value in values] for _, values, style in columns]
    rows = [Row(str(name), line) for name, *line in zip(names, *cells, strict=True)]
    return Table(title, corner, [name for name, _, _ in columns], rows, remarks, block=len(columns))
