"""The first step in reading a table: split its lines into cells, keeping empty ones in place."""

import math
import re
from dataclasses import dataclass, replace

from legacy_formats.errors import InputError
from legacy_formats.fields import TAB_GAP, parse_number, split_fields, uncomment
from legacy_formats.records import Records

_LABEL = re.compile(r"[^\W\d]*[._]?(\d{1,4})(?:[.,]0+)?(?:\+|\+?[^\W\d]+)?")


@dataclass(frozen=True, slots=True)
class Line:
    """The cells that start a line, up to the text `stopped_at`. An empty cell is NaN."""

    number: int
    text: str
    values: list[float]
    words: list[str]
    padding: int = 0
    stopped_at: str | None = None
    fault: InputError | None = None

    def __len__(self) -> int:
        return len(self.values)

    def without(self, position: int) -> "Line":
        kept = [i for i in range(len(self)) if i != position % len(self)]
        return self._with(kept)

    def _with(self, kept: list[int]) -> "Line":
        return replace(
            self, values=[self.values[i] for i in kept], words=[self.words[i] for i in kept]
        )

    def closed_up(self) -> "Line":
        """The line if its tabs only line the values up."""
        return self._with([i for i, word in enumerate(self.words) if word != TAB_GAP])

    def shifted(self, cells: int) -> "Line":
        return self._with(list(range(min(cells, self.indent), len(self))))

    def filled_to(self, width: int) -> "Line":
        """With the empty cells at its end, as far as `width`."""
        more = max(min(self.padding, width - len(self)), 0)
        return replace(self, values=self.values + [math.nan] * more, words=self.words + [""] * more)

    @property
    def indent(self) -> int:
        return next((i for i, word in enumerate(self.words) if word.strip()), len(self))

    @property
    def is_text(self) -> bool:
        return self.fault is None and self.indent == len(self)

    @property
    def labels(self) -> list[int] | None:
        """The years or ages that a heading would name; None if the line has other numbers."""
        cells = [cell for cell in re.split(r'[\s,;":]+', uncomment(self.text[:5000])) if cell]
        found = [_LABEL.fullmatch(cell) for cell in cells]
        others = [cell for cell, label in zip(cells, found, strict=True) if not label]
        if any(parse_number(cell) is not None or re.match(r"[-+.]?\d", cell) for cell in others):
            return None
        return [int(label[1]) for label in found if label]


def split_table(records: Records, stop: int, rows: int, columns: int) -> list[Line]:
    """The lines from the cursor up to `stop`, as far as a table of this size could reach."""
    lines: list[Line] = []
    size, cells, start = (rows + 3) * (columns + 3), 0, records.position
    margin = re.match(r"[\s,;]*", records.lines[start - 1] if start else "")
    indent = len(re.findall("[,;]", margin[0])) if margin else 0
    dialect = records.dialect.for_table(records.lines[start : min(stop, start + 2 * rows)], columns)
    while records.more() and records.position < stop and (cells < 4 * size or len(lines) <= rows):
        text = records.lines[records.position]
        records.position += 1
        keep = size if cells < size else 2 * columns + 8
        try:
            found = split_fields(text, columns, dialect, keep=keep)
            line = Line(
                records.position,
                text,
                found.values,
                list(found.words),
                found.padding,
                found.stopped_at,
            )
        except InputError as error:
            line = Line(records.position, text, [], [], fault=records.error(error.cause))
        lines.append(line.shifted(indent) if indent else line)
        cells += max(len(line), 1)
    records.position = start
    return lines


def spacings(lines: list[Line], columns: int) -> list[list[Line]]:
    """The table with its tabs closed up, then with its empty cells in place where they can be."""
    if not any(line.padding or TAB_GAP in line.words for line in lines):
        return [lines]
    versions = [[line.closed_up() for line in lines]]
    rows = [line for line in lines if not line.is_text]
    tabbed = any(TAB_GAP in line.words for line in rows)
    indent = min((line.indent for line in rows), default=0) if tabbed else 0
    for shift in dict.fromkeys([indent, 0]):
        width = max([columns, *(len(line) - shift for line in rows)])
        filled = [line.shifted(shift).filled_to(width) for line in lines]
        if not tabbed or all(len(line) == width for line in filled if not line.is_text):
            versions.append(filled)
    return versions
