"""Render a document as HTML."""

from collections.abc import Sequence
from html import escape

from legacy_formats.document import Document, Row, Table, Text
from legacy_formats.text import printable


def escaped(words: str) -> str:
    return "\n".join(escape(printable(line)) for line in words.split("\n"))


def render_html(document: Document, block: int | None = None) -> str:
    """A table of more than `block` columns is broken up, so that it fits a page."""
    return "\n".join(
        _paragraph(part.lines) if isinstance(part, Text) else _table(part, block)
        for part in document
    )


def _paragraph(lines: Sequence[str], kind: str = "") -> str:
    return f"<p{kind}>{'<br>'.join(map(escaped, lines))}</p>" if lines else ""


def _table(table: Table, block: int | None) -> str:
    count = max(len(table.columns), 1)
    size = -(-count // -(-count // (block or count)))
    parts = [f"<h3>{escaped(table.title)}</h3>", _paragraph(table.notes, ' class="remark"')]
    for columns in (slice(first, first + size) for first in range(0, count, size)):
        head = "".join(map(_heading, [table.corner, *table.columns[columns]]))
        body = "\n".join(_row(row, columns, size) for row in table.rows)
        parts.append(f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")
    return f'<div class="table">{"".join(parts)}</div>'


def _heading(words: str) -> str:
    """Only a long one may break over lines."""
    style = ' style="white-space: nowrap"' if len(words) < 10 else ""
    return f"<th{style}>{escaped(words)}</th>"


def _row(row: Row, columns: slice, size: int) -> str:
    cells = "".join(f"<td>{escaped(cell)}</td>" for cell in [row.label, *row.cells[columns]])
    remark = f'<td colspan="{size}" class="remark">{escaped(row.remark)}</td>' if row.remark else ""
    return f"<tr>{cells}{remark}</tr>"
