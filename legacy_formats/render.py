"""Render a document as print text or as CSV."""

import csv
import io
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from legacy_formats.document import Document, Figure, Table, Text
from legacy_formats.text import printable

EMPTY_CELL = "-"
CONTINUED = " (continued)"
PLUS_GROUP = "+gp"
CsvForm = Literal["plain", "excel", "semicolon"]


def is_csv(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def render_for(path: Path, document: Document, form: CsvForm = "plain") -> str:
    """Return a document as CSV in this `form` if `path` ends in .csv, or else as print text."""
    return render_csv(document, form) if is_csv(path) else render_text(document)


def render_text(document: Document, width: int | None = None) -> str:
    """Return a document as print text, with its tables in aligned columns.

    With a `width`, as for a screen, prose is wrapped and tables are split to fit that many
    characters.
    """
    paragraphs = []
    for part in document:
        paragraphs += [wrap(part.lines, width)] if isinstance(part, Text) else _blocks(part, width)
    return printable("\n\n".join("\n".join(lines) for lines in paragraphs if lines)) + "\n"


def wrap(lines: Sequence[str], width: int | None) -> list[str]:
    """Split lines at their line breaks, and wrap each to `width` characters unless that is None.

    Continuation lines are indented by two spaces.
    """
    split = [piece for line in lines for piece in line.split("\n")]
    if width is None:
        return split
    return [
        piece
        for line in split
        for piece in textwrap.wrap(
            line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
        or [""]
    ]


def _blocks(table: Table, width: int | None) -> list[list[str]]:
    """Lay a table out as print text, and return the lines of each block of columns.

    With a `width`, the blocks fit that many characters, and long row labels may be cut short.
    """
    count = len(table.columns)
    grid = [[table.corner, *table.columns]]
    grid += [[row.label, *row.cells, *[""] * (count - len(row.cells))] for row in table.rows]
    widths = [max(len(cells[i]) for cells in grid) or 1 for i in range(count + 1)]
    if width is not None:
        # Labels are cut only where the figures need the room.
        widths[0] = room = min(widths[0], max(width * 2 // 5, width - sum(widths[1:]) - 2 * count))
        for cells in grid:
            cells[0] = cells[0] if len(cells[0]) <= room else cells[0][: room - 3] + "..."
    blocks: list[list[str]] = []
    for group in _column_groups(table, widths, width):
        heading = [table.title + CONTINUED] if table.repeat_title else []
        heading = heading if blocks else [table.title, *table.notes]
        top, *body = (_line(cells, group, widths) for cells in grid)
        for number, row in enumerate(table.rows):
            if row.remark:
                body[number] = f"{grid[number + 1][0].ljust(widths[0])}  {row.remark}"
                body[number] = "\n".join(wrap([body[number]], width))
        blocks.append([*wrap(heading if table.title else [], width), top, "-" * len(top), *body])
    return blocks


def _column_groups(table: Table, widths: list[int], width: int | None) -> list[list[int]]:
    """Return the column numbers, from 1, that go in each printed block of a table.

    `widths` has the width of the row labels and then of each column. A block has as many columns as
    fit in `width` characters, or `table.block` columns if `width` is None.
    """
    columns = list(range(1, len(widths)))
    counted = len(columns) - table.trailing
    groups: list[list[int]] = [[]]
    for column in columns[::-1] if table.from_end else columns:
        if width is None:
            full = sum(i <= counted for i in groups[-1]) >= table.block and column <= counted
        else:
            full = widths[0] + sum(widths[i] + 2 for i in [*groups[-1], column]) > width
        if full and groups[-1]:
            groups.append([])
        groups[-1].append(column)
    return sorted(map(sorted, groups))


def _line(cells: list[str], group: list[int], widths: list[int]) -> str:
    """Return one printed line: the row's label, and its cells in the columns of `group`.

    At least two spaces separate cells, and a dash stands for an empty cell, so that the line can be
    read back.
    """
    shown = list(group)
    while shown and not cells[shown[-1]]:
        shown.pop()
    rest = "".join((cells[i] or EMPTY_CELL).rjust(widths[i] + 2) for i in shown)
    return (cells[0].ljust(widths[0]) + rest).rstrip()


def render_csv(document: Document, form: CsvForm = "plain") -> str:
    """Return a document as CSV, with an empty row between its parts. `csv_rows` explains `form`."""
    rows: list[Sequence[str]] = []
    for part in document:
        if isinstance(part, Text):
            rows += [[line] for line in wrap(part.lines, None)]
        else:
            rows += [[line] for line in wrap([part.title, *part.notes], None) if line]
            rows.append([part.corner, *part.columns])
            rows += [[row.label, *(row.cells or filter(None, [row.remark]))] for row in part.rows]
        rows.append([])
    return csv_rows(rows[:-1], form)


def csv_rows(rows: Sequence[Sequence[str]], form: CsvForm = "plain") -> str:
    """Return rows of cells as the text of a CSV file.

    The `form` "plain" is ordinary CSV. "excel" starts with the byte-order mark that Excel looks
    for. "semicolon" has that mark too, with semicolons between cells and with decimal commas.
    """
    stream = io.StringIO()
    stream.write("" if form == "plain" else "\ufeff")
    writer = csv.writer(stream, lineterminator="\n", delimiter=";" if form == "semicolon" else ",")
    writer.writerows([_cell(cell, form) for cell in row] for row in rows)
    return stream.getvalue()


def _cell(cell: str, form: CsvForm) -> str:
    """Return a cell's text for CSV: a number with its finer digits, or text made safe to open."""
    if isinstance(cell, Figure) or (form != "plain" and re.fullmatch(r"-?\d+\.\d+", cell)):
        cell = getattr(cell, "finer", None) or cell
        return cell.replace(".", ",") if form == "semicolon" else cell
    cell = printable(cell).strip()
    # A leading apostrophe stops a spreadsheet from running text as a formula, or making it a date.
    if form == "plain":
        return "'" + cell if cell[:1] in ("=", "+", "-", "@") and cell != PLUS_GROUP else cell
    return "'" + cell if re.match(r"[-=+@]|\d+[-/]\d+$", cell) else cell
