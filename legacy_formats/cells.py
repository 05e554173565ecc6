"""Split the lines of a Lowestoft file's table into cells, keeping empty cells in place.

This is the first step in reading such a table. `grid.py` then matches the cells to the header.
"""

import math
import re
from dataclasses import dataclass, replace

from legacy_formats.errors import InputError
from legacy_formats.fields import TAB_GAP, parse_number, split_fields, uncomment
from legacy_formats.records import Records

# A year or age in a heading, with any letters around it: 1990, X1990, Age_3, 7+, 7+gp.
_LABEL = re.compile(r"[^\W\d]*[._]?(\d{1,4})(?:[.,]0+)?(?:\+|\+?[^\W\d]+)?")


@dataclass(frozen=True, slots=True)
class Line:
    """One line of a table, split into the numeric cells that come before any text.

    number: the line number in the file, from 1.
    text: the line as written.
    values: the cells as numbers, with NaN for an empty cell or NA.
    words: the same cells as text. An empty cell between tabs is `TAB_GAP`.
    padding: how many empty cells follow the last value.
    stopped_at: the first word that is not a number, or None if there is none.
    fault: the error met in splitting the line, to be raised only if the line is needed.
    """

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
        """Return the line without the cell at `position`, which may count from the end."""
        kept = [i for i in range(len(self)) if i != position % len(self)]
        return self._keeping(kept)

    def _keeping(self, kept: list[int]) -> "Line":
        """Return the line with only the cells at the positions `kept`."""
        return replace(
            self, values=[self.values[i] for i in kept], words=[self.words[i] for i in kept]
        )

    def closed_up(self) -> "Line":
        """Return the line without its empty cells between tabs, as if tabs only align values."""
        return self._keeping([i for i, word in enumerate(self.words) if word != TAB_GAP])

    def shifted(self, cells: int) -> "Line":
        """Return the line with up to `cells` empty cells removed from its start."""
        return self._keeping(list(range(min(cells, self.indent), len(self))))

    def filled_to(self, width: int) -> "Line":
        """Return the line with its trailing empty cells restored as NaN, up to `width` cells."""
        added = max(min(self.padding, width - len(self)), 0)
        return replace(
            self, values=self.values + [math.nan] * added, words=self.words + [""] * added
        )

    @property
    def indent(self) -> int:
        """The number of empty cells before the first value."""
        return next((i for i, word in enumerate(self.words) if word.strip()), len(self))

    @property
    def is_text(self) -> bool:
        """Whether the line has no number before its first word, and no fault."""
        return self.fault is None and self.indent == len(self)

    @property
    def labels(self) -> list[int] | None:
        """The years or ages that the line names, if it is read as a column heading.

        "Age1 Age2 3+" gives [1, 2, 3], and words alone give []. None means that the line has a
        number that cannot be a label, such as 0.25.
        """
        cells = [cell for cell in re.split(r'[\s,;":]+', uncomment(self.text[:5000])) if cell]
        matches = [_LABEL.fullmatch(cell) for cell in cells]
        others = [cell for cell, label in zip(cells, matches, strict=True) if not label]
        if any(parse_number(cell) is not None or re.match(r"[-+.]?\d", cell) for cell in others):
            return None
        return [int(label[1]) for label in matches if label]


def split_table(records: Records, stop: int, rows: int, columns: int) -> list[Line]:
    """Split the lines of a table into cells, and leave the cursor of `records` where it was.

    Lines are taken from the cursor up to index `stop`. `rows` and `columns` are the size that the
    header gives. Splitting ends well beyond that size, so that a huge file costs little time.
    """
    lines: list[Line] = []
    size, cells, start = (rows + 3) * (columns + 3), 0, records.position
    # If the header is indented by empty cells, the table is taken to have the same indent.
    margin = re.match(r"[\s,;]*", records.lines[start - 1] if start else "")
    indent = len(re.findall("[,;]", margin[0])) if margin else 0
    dialect = records.dialect.for_table(records.lines[start : min(stop, start + 2 * rows)], columns)
    while records.more() and records.position < stop and (cells < 4 * size or len(lines) <= rows):
        text = records.lines[records.position]
        records.position += 1
        keep = size if cells < size else 2 * columns + 8
        try:
            fields = split_fields(text, columns, dialect, keep=keep)
            line = Line(
                records.position,
                text,
                fields.values,
                list(fields.words),
                fields.padding,
                fields.stopped_at,
            )
        except InputError as error:
            line = Line(records.position, text, [], [], fault=records.error(error.cause))
        lines.append(line.shifted(indent) if indent else line)
        cells += max(len(line), 1)
    records.position = start
    return lines


def spacings(lines: list[Line], columns: int) -> list[list[Line]]:
    """Return the versions of a table that result from the ways of reading its empty cells.

    The first version takes repeated tabs as mere alignment. Any others keep the empty cells as
    missing values, with and without an indent that all rows share. `columns` is the expected row
    length.
    """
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
