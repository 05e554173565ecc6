"""One self-contained HTML page of figures and tables."""

import base64
from collections.abc import Sequence
from html import escape

from legacy_formats.document import Document, Table, Text
from legacy_formats.text import printable
from vpasuite.reports.figures.canvas import Plot

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; max-width: 1000px; margin: 2em auto; padding: 0 1em; }
img { max-width: 100%; }
nav { columns: 18em; font-size: 14px; }
nav a { display: block; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 2px 10px; text-align: right; white-space: nowrap; }
tr > :first-child { text-align: left; }
thead { border-bottom: 1px solid; }
tbody tr:nth-child(even) { background: #f3f3f3; }
"""


def html_page(
    title: str, introduction: Document, drawn: Sequence[tuple[Plot, bytes]], tables: Document
) -> str:
    """`drawn` pairs each plot with its PNG."""
    links = [f'<a href="#{plot.name}">{escape(plot.caption)}</a>' for plot, _ in drawn]
    figures = [
        f'<p id="{plot.name}"><img alt="{escape(plot.caption)}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}"></p>'
        for plot, png in drawn
    ]
    page = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body>",
        f"<h1>{escape(title)}</h1>",
        *map(_part, introduction),
        "<h2>Figures</h2><nav>",
        *links,
        '<a href="#tables">Tables</a></nav>',
        *figures,
        '<h2 id="tables">Tables</h2>',
        *map(_part, tables),
        "</body></html>\n",
    ]
    return "\n".join(map(printable, page))


def _part(part: Table | Text) -> str:
    if isinstance(part, Text):
        return f"<p>{'<br>'.join(map(escape, part.lines))}</p>"

    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "\n".join(
        line("td", [row.label, *row.cells, *[row.remark] * bool(row.remark)]) for row in part.rows
    )
    return (
        f"<h3>{escape(part.title)}</h3>{_part(Text(part.notes)) if part.notes else ''}"
        f'<div class="wide"><table><thead>{line("th", [part.corner, *part.columns])}</thead>'
        f"<tbody>{body}</tbody></table></div>"
    )
