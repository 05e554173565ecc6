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
    """Return the date and time for a report: the present, unless SOURCE_DATE_EPOCH fixes it.

    Raises InputError if that environment variable is not a valid number of seconds.
    """
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    try:
        moment = datetime.fromtimestamp(int(fixed), UTC) if fixed else datetime.now()
    except (ValueError, OverflowError, OSError):
        raise InputError(
            "the environment variable SOURCE_DATE_EPOCH, which fixes the time printed in reports, "
            "must be a whole number of seconds since 1970. Correct it or unset it."
        ) from None
    return moment.strftime("%d/%m/%Y %H:%M")


def program() -> Text:
    """Return the line that names the program. `compare` reads a report's release from it."""
    return text(f"vpasuite {VERSION}, following the Lowestoft VPA Version 3.1")


def heading(stock: Stock, *lines: str) -> Text:
    """Return a paragraph with the stock's title, the time, and any further `lines`."""
    return text(f"Run title: {stock.title}", f"At {time_stamp()}", *lines)


def source_of(result: Assessment) -> list[str]:
    """Return the lines that name a result's method, and give its cautions and any early stop."""
    return [f"Method: {result.method}", *harmless_stop(result), *caution_lines(result.cautions)]


def harmless_stop(result: Assessment) -> list[str]:
    """Return a sentence if the run stopped before converging but needs no caution for that.

    The list is empty if the run converged, or if it has a caution that already says so.
    """
    return [] if result.converged or result.unsettled else [result.not_converged]


def recipe_block(result: Assessment, more: Sequence[str] = ()) -> Document:
    """Return a paragraph of the result's settings as lines for option 12, then the `more` lines."""
    lines = [*(result.recipe.lines() if result.recipe else ()), *more]
    return [text(RECIPE_TITLE, *(f"  {line}" for line in lines))] if lines else []


def whole_report(
    result: Assessment, body: Document, *lines: str, more: Sequence[str] = ()
) -> Document:
    """Return a whole report: a heading on `result`, then `body`, then the result's settings.

    The heading names the method and gives its cautions, followed by `lines`. `more` are further
    lines of settings for the end.
    """
    return [
        program(),
        heading(result.stock, *source_of(result), *lines),
        *body,
        *recipe_block(result, more),
    ]


def notes(notices: Iterable[str], cautions: Iterable[str] = ()) -> Document:
    """Return a paragraph of "Caution:" and then "Note:" lines, or nothing if there are none."""
    lines = [*caution_lines(cautions), *(f"Note: {notice}" for notice in notices)]
    return [text(*lines)] if lines else []


def short_names(names: Sequence[str], width: int) -> list[str]:
    """Shorten each name to at most `width` characters, with ".." in place of what is cut.

    If several names start alike, the part in which they differ is kept.
    """

    def short(name: str) -> str:
        """Return one name, cut at its end, or in its middle if another name starts alike."""
        alike = [x for x in names if x != name and x[: width - 2] == name[: width - 2]]
        if len(name) <= width:
            return name
        if not alike:
            return name[: width - 2] + ".."
        # Keep the first few letters, and then the part where this name first differs from the
        # similar ones: from the start of that word if it fits, or else centred on the difference.
        shared_length = max(
            k for k in range(len(name) + 1) if any(x[:k] == name[:k] for x in alike)
        )
        word_start, head = name.rfind(" ", 0, shared_length + 1) + 1, min(max(width // 4, 2), 8)
        room = width - head - 2
        start = min(
            word_start if shared_length - word_start < room - 1 else shared_length - room // 2,
            len(name) - room,
        )
        return f"{name[:head]}..{name[start:]}"[:width]

    return [short(name) for name in names]


def number(value: float, style: str) -> str:
    """Format a number for a sentence, or return "not available" if it is not finite."""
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
    """Tabulate `values`, an array by [year, age], with ages as rows and years as columns.

    `style` is the number format, and `corner` is the heading above the ages.
    """
    rows = [row(age, column, style) for age, column in zip(ages, values.T.tolist(), strict=True)]
    return Table(title, corner, labels(years), rows, remarks, from_end=True)


def listing(
    title: str,
    corner: str,
    names: Iterable[object],
    columns: Sequence[Column],
    remarks: Sequence[str] = (),
) -> Table:
    """Build a table from columns, each given as (heading, values, number format).

    `names` label the rows, and `corner` is the heading above those labels.
    """
    cells = [[figure(value, style) for value in values] for _, values, style in columns]
    rows = [Row(str(name), line) for name, *line in zip(names, *cells, strict=True)]
    return Table(title, corner, [name for name, _, _ in columns], rows, remarks, block=len(columns))
