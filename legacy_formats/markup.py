"""Render a document as HTML."""

import re
from collections.abc import Sequence
from html import escape

from legacy_formats.document import Document, Figure, Row, Table, Text
from legacy_formats.text import printable

# So many characters of figures fit across a printed page, and so many rows are kept on one.
_PAGE_WIDTH, _SHORT = 100, 30
_LONG_LABEL = 48
_AMOUNT = re.compile(r"(?<![\w.,])\d{5,}(?=(\.\d+)? (t|thousand)\b)")
_NUMBER = re.compile(r"(?<![\d.E])\d{5,}")


def grouped(words: str) -> str:
    """Large amounts in a sentence, with their digits in threes. Years are too short to count."""
    return _AMOUNT.sub(_in_threes, words)


def _in_threes(digits: re.Match[str]) -> str:
    return f"{int(digits[0]):,}"


def escaped(words: str) -> str:
    return "\n".join(escape(printable(line)) for line in words.split("\n"))


def render_html(document: Document, block: int | None = None) -> str:
    """A table of more than `block` columns is broken up, so that it fits a page."""
    return "\n".join(
        _paragraph(part.lines) if isinstance(part, Text) else _table(part, block)
        for part in document
    )


def _paragraph(lines: Sequence[str], kind: str = "") -> str:
    return f"<p{kind}>{'<br>'.join(escaped(grouped(line)) for line in lines)}</p>" if lines else ""


def _table(table: Table, block: int | None) -> str:
    count = max(len(table.columns), 1)
    cells = (_shown(cell) for row in table.rows for cell in row.cells if isinstance(cell, Figure))
    widest = max(map(len, cells), default=1)
    most = (
        min(block, max(_PAGE_WIDTH // (widest + 1), 1)) if block and not table.is_whole else count
    )
    size = -(-count // -(-count // most))
    top = f"<h3>{escaped(table.title)}</h3>" + _paragraph(table.notes, ' class="remark"')
    kind = ' class="short"' if len(table.rows) <= _SHORT else ""
    kind = ' class="short whole"' if table.is_whole else kind
    parts: list[str] = []
    for columns in (slice(first, first + size) for first in range(0, count, size)):
        head = "".join(map(_heading, [table.corner, *table.columns[columns]]))
        body = "\n".join(_row(row, columns, size) for row in table.rows)
        own = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        parts.append(f"<div{kind}>{'' if parts else top}{own}</div>")
    return f'<div class="table">{"".join(parts)}</div>'


def _shown(cell: str) -> str:
    return _NUMBER.sub(_in_threes, cell) if isinstance(cell, Figure) else cell


def _heading(words: str) -> str:
    """Only a long one may break over lines."""
    style = ' style="white-space: nowrap"' if len(words) < 10 else ""
    return f"<th{style}>{escaped(words)}</th>"


def _row(row: Row, columns: slice, size: int) -> str:
    kind = ' class="long"' if len(row.label) > _LONG_LABEL else ""
    cells = f"<td{kind}>{escaped(row.label)}</td>"
    cells += "".join(f"<td>{escaped(_shown(cell))}</td>" for cell in row.cells[columns])
    remark = f'<td colspan="{size}" class="remark">{escaped(row.remark)}</td>' if row.remark else ""
    return f"<tr>{cells}{remark}</tr>"
