"""A file in the original's layout: Fortran's fields, blocks of ten columns, and page marks."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from legacy_formats.document import Document, Table, Value, figure
from legacy_formats.text import printable

Layout = Literal["vpasuite", "original"]
# In the first column, these start a page and leave an empty line.
NEW_PAGE, DOUBLE_SPACE = "1", "0"
BLOCK = 10
# Print form has spaces in place of commas, except within a title or a name.
_OWN_COMMA = "\0"
_LEADING_ZERO = re.compile(r"(?<![\w.])0(?=\.\d+(?![\dE]))")


def name_field(name: object, width: int, *, cut: bool = True) -> str:
    """Fortran's A field. A space keeps a spreadsheet from running part of a name as a formula."""
    text = re.sub(r",(?=[-=+@])", ", ", printable(str(name)).replace("\n", " "))
    return (text[:width] if cut else text).ljust(width).replace(",", _OWN_COMMA)


def _quoted(line: str) -> str:
    """Quote each cell that has a quote in it, which would otherwise swallow the rows below."""
    cells = line.split(",")
    return ",".join('"' + x.replace('"', '""') + '"' if '"' in x else x for x in cells)


def two_digits(number: int) -> str:
    """Fortran's I2 field, which overflows at 100."""
    return f"{number:2d}" if -9 <= number <= 99 else "**"


def blocks(count: int, *, from_end: bool = False) -> list[slice]:
    """Ten columns at a time. Years are counted `from_end`, so that the short block comes first."""
    first = -(-count % BLOCK) if from_end else 0
    return [slice(max(k, 0), min(k + BLOCK, count)) for k in range(first, count, BLOCK)]


@dataclass
class Printout:
    """`lines` are those of the CSV form. `notes` are what the layout has no place for.

    RETVPA was compiled differently, so a `retrospective` file has a zero before its decimal points.
    """

    retrospective: bool = False
    lines: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, *lines: str) -> None:
        self.lines += lines

    def with_notes(self, notes: Iterable[str]) -> "Printout":
        return replace(self, notes=[*(f"Note: {note}" for note in notes), *self.notes])

    def text(self, *, csv: bool) -> str:
        """Return the file as CSV, or in print form."""
        lines = (_quoted(line) if csv else line.replace(",", " ") for line in self.lines)
        return "".join(f"{line}\n" for line in lines).replace(_OWN_COMMA, ",")

    def styled(self, text: str) -> str:
        return text if self.retrospective else _LEADING_ZERO.sub("", text)

    def field(self, value: Value, width: int, style: str = "") -> str:
        """Fortran's F, E or I field. A value that is unknown or too long fills it with stars."""
        text = self.styled(figure(value, style))
        return text.rjust(width) if 0 < len(text) <= width else "*" * width

    def fields(self, values: Iterable[Value], width: int, style: str = "", end: str = ",") -> str:
        return "".join(self.field(value, width, style) + end for value in values)

    def columns(self, values: Iterable[Value], forms: Sequence[tuple[int, str]]) -> str:
        """Fields between commas, each with its own width and style."""
        pairs = zip(values, forms, strict=True)
        return ",".join(self.field(value, width, style) for value, (width, style) in pairs)

    def restyle(self, document: Document) -> None:
        """Add parts whose words are known from the guide, but whose spacing is not."""
        for part in document:
            if isinstance(part, Table):
                self._table(part)
            else:
                self.add(*(f"     {self.styled(line)}" for line in part.lines), "")

    def _table(self, table: Table) -> None:
        cells = [cell for row in table.rows for cell in row.cells]
        width = max(7, *map(len, [*table.columns, *cells])) + 1
        self.add(*([f"     {table.title}", ""] if table.title else []))
        count = len(table.columns) - table.trailing
        for block in blocks(count, from_end=table.from_end):
            own = slice(block.start, None if block.stop == count else block.stop)
            self.add(f"{table.corner:>10}," + self.fields(table.columns[own], width))
            for row in table.rows:
                rest = self.fields(row.cells[own], width) or (row.remark and f" {row.remark}")
                self.add(f"{row.label:>10}" + (rest and f",{rest}"))
            self.add(" ", "")
