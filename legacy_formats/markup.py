"""Render a document as HTML."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from html import escape

from legacy_formats.document import Document, Figure, Row, Table, Text
from legacy_formats.text import printable

# The characters of figures that fit across a printed page, and the most rows of a table that is
# kept on one page.
_PAGE_WIDTH, _SHORT = 100, 30
_LONG_LABEL, _LONG_CELL = 48, 24
_AMOUNT = re.compile(r"(?<![\w.,])\d{5,}(?=(\.\d+)? (t|thousand)\b)")
_NUMBER = re.compile(r"(?<![\d.E])\d{5,}")


def grouped(words: str) -> str:
    """Return a sentence with commas in its amounts of five digits or more, as in "12,345 t".

    Only numbers followed by "t" or "thousand" are changed.
    """
    return _AMOUNT.sub(_in_threes, words)


def _in_threes(digits: re.Match[str]) -> str:
    return f"{int(digits[0]):,}"


def escaped(words: str) -> str:
    """Return text that is safe to put in HTML, with its control characters replaced by spaces."""
    return "\n".join(escape(printable(line)) for line in words.split("\n"))


def render_html(document: Document, block: int | None = None, *, for_pasting: bool = False) -> str:
    """Return the HTML of a document. With a `block`, wide tables are broken up.

    A part has at most `block` columns, and fewer if they would not fit a printed page. A table that
    `is_whole` is never broken up.

    The figures of tables `for_pasting` have no commas between their thousands, which a spreadsheet
    in many countries would take for decimal commas.
    """
    tables = partial(_table, block=block, shown=str if for_pasting else _shown)
    return "\n".join(
        _paragraph(part.lines) if isinstance(part, Text) else tables(part) for part in document
    )


def _paragraph(lines: Sequence[str], kind: str = "") -> str:
    """Return lines as one HTML paragraph. `kind` is a class attribute, or "" for none."""
    return f"<p{kind}>{'<br>'.join(escaped(grouped(line)) for line in lines)}</p>" if lines else ""


def _table(table: Table, block: int | None, shown: Callable[[str], str]) -> str:
    """Return the HTML of a table, split into blocks of columns that fit a printed page.

    A block has at most `block` columns, and None means no split. `shown` gives the text of each
    cell.
    """
    count = max(len(table.columns), 1)
    cells = (shown(cell) for row in table.rows for cell in row.cells if isinstance(cell, Figure))
    widest = max(map(len, cells), default=1)
    most_columns = (
        min(block, max(_PAGE_WIDTH // (widest + 1), 1)) if block and not table.is_whole else count
    )
    # Use as few blocks as possible, and share the columns evenly. -(-a // b) rounds a / b up.
    block_count = -(-count // most_columns)
    size = -(-count // block_count)
    top = f"<h3>{escaped(table.title)}</h3>" + _paragraph(table.notes, ' class="remark"')
    kind = ' class="short"' if len(table.rows) <= _SHORT else ""
    kind = ' class="short whole"' if table.is_whole else kind
    parts: list[str] = []
    kinds = [' class="words"' if _holds_sentences(table, k) else "" for k in range(count)]
    for columns in (slice(first, first + size) for first in range(0, count, size)):
        head = "".join(
            map(_heading, [table.corner, *table.columns[columns]], ["", *kinds[columns]])
        )
        body = "\n".join(_row(row, columns, size, kinds, shown) for row in table.rows)
        block_html = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        parts.append(f"<div{kind}>{'' if parts else top}{block_html}</div>")
    return f'<div class="table">{"".join(parts)}</div>'


def _shown(cell: str) -> str:
    """Return a cell with commas between its thousands, if it is a figure of five digits or more."""
    return _NUMBER.sub(_in_threes, cell) if isinstance(cell, Figure) else cell


def _holds_sentences(table: Table, column: int) -> bool:
    """Return whether a column has long text, which is set on the left and may wrap."""
    cells = (row.cells[column] for row in table.rows if column < len(row.cells))
    return any(len(cell) > _LONG_CELL and not isinstance(cell, Figure) for cell in cells)


def _heading(words: str, kind: str) -> str:
    """Return the HTML of a column's heading. Only a long heading may break over lines."""
    style = ' style="white-space: nowrap"' if len(words) < 10 else ""
    return f"<th{kind}{style}>{escaped(words)}</th>"


def _row(
    row: Row, columns: slice, size: int, kinds: Sequence[str], shown: Callable[[str], str]
) -> str:
    """Return the HTML of one table row, with only the cells in the slice `columns`.

    `size` is the number of columns that a remark spans. `kinds` has the class attribute of each
    column, and `shown` gives the text of each cell.
    """
    kind = ' class="long"' if len(row.label) > _LONG_LABEL else ""
    cells = f"<td{kind}>{escaped(row.label)}</td>"
    cells += "".join(
        f"<td{cell_class}>{escaped(shown(cell))}</td>"
        for cell, cell_class in zip(row.cells[columns], kinds[columns], strict=False)
    )
    remark = f'<td colspan="{size}" class="remark">{escaped(row.remark)}</td>' if row.remark else ""
    return f"<tr>{cells}{remark}</tr>"
