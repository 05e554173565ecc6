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
    return [f"Method: {result.method}", *caution_lines(result.cautions)]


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
    rows = [row(age, column, style) for age, column in zip(ages, values.T, strict=True)]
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
