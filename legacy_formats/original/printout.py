"""Build a file in the original program's layout: Fortran's fields, blocks and page marks."""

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
# Print form has spaces in place of commas. This character stands for a comma within a title or a
# name, which must stay a comma.
_OWN_COMMA = "\0"
_LEADING_ZERO = re.compile(r"(?<![\w.])0(?=\.\d+(?![\dE]))")


def name_field(name: object, width: int, *, cut: bool = True) -> str:
    """Return a name padded to `width`, as Fortran's A format does. With `cut`, it is cut to fit.

    A comma in the name is masked until `Printout.text`, so that it stays in the print form. A space
    is put after a comma if a spreadsheet would otherwise run the rest of the name as a formula.
    """
    text = re.sub(r",(?=[-=+@])", ", ", printable(str(name)).replace("\n", " "))
    return (text[:width] if cut else text).ljust(width).replace(",", _OWN_COMMA)


def _quoted(line: str) -> str:
    """Quote each cell that has a quote in it, which would otherwise swallow the rows below."""
    cells = line.split(",")
    return ",".join('"' + x.replace('"', '""') + '"' if '"' in x else x for x in cells)


def two_digits(number: int) -> str:
    """Format a whole number as Fortran's I2 does: two characters, or "**" if it does not fit."""
    return f"{number:2d}" if -9 <= number <= 99 else "**"


def blocks(count: int, *, from_end: bool = False) -> list[slice]:
    """Return slices that split `count` columns into blocks of ten.

    With `from_end` the short block comes first, so that the last ten years stay together.
    """
    first = -(-count % BLOCK) if from_end else 0
    return [slice(max(k, 0), min(k + BLOCK, count)) for k in range(first, count, BLOCK)]


@dataclass
class Printout:
    """A report or table file in the original program's layout, built up line by line.

    retrospective: whether to write as RETVPA did, with 0.5 where the main program wrote .5.
    lines: the lines so far, in CSV form. `text` turns them into either form of the file.
    notes: messages for which the original layout has no place.
    """

    retrospective: bool = False
    lines: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, *lines: str) -> None:
        self.lines += lines

    def with_notes(self, notes: Iterable[str]) -> "Printout":
        """Return a copy with these notes, each marked "Note: ", before its existing notes."""
        return replace(self, notes=[*(f"Note: {note}" for note in notes), *self.notes])

    def text(self, *, csv: bool) -> str:
        """Return the file as CSV, or in print form."""
        lines = (_quoted(line) if csv else line.replace(",", " ") for line in self.lines)
        return "".join(f"{line}\n" for line in lines).replace(_OWN_COMMA, ",")

    def styled(self, text: str) -> str:
        """Return the text with 0.5 written as .5, unless this is a RETVPA file."""
        return text if self.retrospective else _LEADING_ZERO.sub("", text)

    def field(self, value: Value, width: int, style: str = "") -> str:
        """Format one value in `width` characters, as Fortran's F, E or I format does.

        `style` is a Python format such as ".3f". A value that is unknown or too long gives stars.
        """
        text = self.styled(figure(value, style))
        return text.rjust(width) if 0 < len(text) <= width else "*" * width

    def fields(self, values: Iterable[Value], width: int, style: str = "", end: str = ",") -> str:
        """Format each value as `field` does, and join them with `end` after each."""
        return "".join(self.field(value, width, style) + end for value in values)

    def columns(self, values: Iterable[Value], forms: Sequence[tuple[int, str]]) -> str:
        """Format each value with its own (width, style) from `forms`, and join them by commas."""
        pairs = zip(values, forms, strict=True)
        return ",".join(self.field(value, width, style) for value, (width, style) in pairs)

    def restyle(self, document: Document) -> None:
        """Append the text and tables of a document, in an approximation of the original layout.

        This serves for the parts whose words are known from the user guide, but whose spacing is
        not.
        """
        for part in document:
            if isinstance(part, Table):
                self._add_table(part)
            else:
                self.add(*(f"     {self.styled(line)}" for line in part.lines), "")

    def _add_table(self, table: Table) -> None:
        """Append a table in blocks of ten columns, all of one width."""
        cells = [cell for row in table.rows for cell in row.cells]
        width = max(7, *map(len, [*table.columns, *cells])) + 1
        self.add(*([f"     {table.title}", ""] if table.title else []))
        count = len(table.columns) - table.trailing
        for block in blocks(count, from_end=table.from_end):
            columns = slice(block.start, None if block.stop == count else block.stop)
            self.add(f"{table.corner:>10}," + self.fields(table.columns[columns], width))
            for row in table.rows:
                rest = self.fields(row.cells[columns], width) or (row.remark and f" {row.remark}")
                self.add(f"{row.label:>10}" + (rest and f",{rest}"))
            self.add(" ", "")
