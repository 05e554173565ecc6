"""Read header lines and tables of numbers from a file, keeping track of line numbers."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from legacy_formats.errors import InputError, located, raise_first
from legacy_formats.fields import Dialect, Fields, split_fields, uncomment
from legacy_formats.limits import MAX_AGES, MAX_YEARS
from legacy_formats.text import TextFile, clean_title, excerpt, spans

_MAX_FAULTS = 25


@dataclass(frozen=True)
class Grid:
    values: NDArray[np.float64]
    lines: tuple[int, ...]


@dataclass(frozen=True)
class _Row:
    line: int
    values: list[float]
    counts: tuple[int, ...]
    comma_separated: bool

    @property
    def count(self) -> int:
        return sum(self.counts)


def is_blank(line: str) -> bool:
    return not line.strip().strip(',;" \t')


def starts_with_integer(line: str) -> bool:
    return bool(re.match(r'[\s,;"]*\d+(\.0*)?($|[\s,;"])', line))


def split_title(text: TextFile) -> tuple[str, int]:
    """The title, and the position of the line after it. The title itself may be blank."""
    first = next((i for i, line in enumerate(text.lines) if not is_blank(line)), None)
    if first is None:
        raise InputError("is empty. Check the name.", text.path, 1)
    if first > 0 and re.fullmatch(r"[\d\s,;]+", text.lines[first]):
        return "", first
    return clean_title(text.lines[first]), first + 1


class Records:
    """A cursor over the lines that follow a file's title."""

    def __init__(self, text: TextFile) -> None:
        self.path = text.path
        self.lines = text.lines
        self.title, self.position = split_title(text)
        self.dialect = Dialect.of(text.lines[self.position :])
        self.notices = list(text.notices)
        if self.dialect.decimal_comma:
            self.note("commas are read as decimal marks.")

    def note(self, message: str, line: int | None = None) -> None:
        self.notices.append(located(message, self.path, line))

    def error(self, cause: str, line: int | None = None) -> InputError:
        """A fault on the given line, or on the one last read."""
        return InputError(cause, self.path, line or max(self.position, 1))

    def more(self) -> bool:
        """Step over blank and comment lines, and say whether any other line is left."""
        for position in range(self.position, len(self.lines)):
            if not is_blank(uncomment(self.lines[position])):
                self.position = position
                return True
        return False

    def fields(self, wanted: int, *, header: bool = False) -> Fields:
        self.position += 1
        try:
            return split_fields(self.lines[self.position - 1], wanted, self.dialect, header=header)
        except InputError as error:
            raise self.error(error.cause) from None

    def header(self, wanted: int, what: str) -> Fields:
        if not self.more():
            raise self.error(f"the file ends before {what}. Complete it.")
        return self.fields(wanted, header=True)

    def integers(self, count: int, what: str) -> list[int]:
        values = self.header(count, what).values[:count]
        if len(values) < count or not all(value.is_integer() for value in values):
            found = excerpt(self.lines[self.position - 1])
            raise self.error(f"expected {what}, but found {found}. Correct the header.")
        return [int(value) for value in values]

    def years(self) -> range:
        first, last = self.integers(2, "the first and last years")
        years = self._span(first, last, MAX_YEARS, "year")
        if first < 1000 or last > 9999:
            raise self.error(f"the years {first} and {last} must each have four digits.")
        return years

    def ages(self) -> range:
        """An age range. A negative first age, which marks a biomass index, gives one column."""
        first, last = self.integers(2, "the first and last ages")
        if first < 0:
            return range(-1, 0)
        ages = self._span(first, last, MAX_AGES, "age")
        if last > 999:
            raise self.error(f"{last} is too large for an age. Check the order of the header.")
        return ages

    def _span(self, first: int, last: int, limit: int, what: str) -> range:
        if last < first:
            raise self.error(f"the last {what} ({last}) is before the first ({first}). Swap them.")
        if last - first >= limit:
            raise self.error(
                f"{first} to {last} is over the limit of {limit} {what}s. Shorten the range."
            )
        return range(first, last + 1)

    def skip_rest(self) -> None:
        """Ignore what follows the data, and say so if it holds numbers."""
        while self.more():
            self.position += 1
            if re.match(r"[-+.\d]", uncomment(self.lines[self.position - 1])):
                self.note("this row and any after it are surplus, and ignored.", self.position)
                return

    def grid(self, years: range | None, columns: int) -> Grid:
        """Read a row for each year, or a single row. Rows may wrap and may carry year labels."""
        labels: list[int | None] = [None] if years is None else list(years)
        rows: list[_Row] = []
        faults: list[InputError] = []
        for label in labels:
            name = "the row" if label is None else f"the row for {label}"
            if not self.more() or self._at_heading(columns):
                if not faults:
                    faults = self._check_wrapping(rows, columns) if rows else []
                    faults.append(
                        self.error(
                            f"too few values: {name} is missing. Add it, or correct the header.",
                            min(self.position + self.more(), len(self.lines)),
                        )
                    )
                break
            try:
                rows.append(self._row(columns, name))
            except InputError as fault:
                faults.append(fault)
                if len(faults) == _MAX_FAULTS:
                    break
        raise_first(faults)
        if years is not None:
            rows = self._without_labels(rows, years, columns)
        raise_first(self._check_wrapping(rows, columns))
        self._check_surplus(rows, columns)
        values = np.array([row.values[:columns] for row in rows], dtype=float)
        return Grid(values, tuple(row.line for row in rows))

    def _at_heading(self, columns: int) -> bool:
        """Is the next line the name of the next fleet, with its years below?"""
        following = self.lines[self.position : self.position + 2]
        return (
            len(following) == 2
            and bool(re.fullmatch(r"[12]\d{3}[\s,;]+[12]\d{3}", uncomment(following[1])))
            and split_fields(following[0], columns, self.dialect, header=True).count < columns
            and not re.fullmatch(r"[-+.,;\s\d]+", following[0])
        )

    def _row(self, columns: int, name: str) -> _Row:
        first = self.fields(columns)
        line, last, values, counts = self.position, first, list(first.values), [first.count]
        while sum(counts) < columns:
            if last.stopped_at is not None:
                raise self.error(
                    f"text {excerpt(last.stopped_at)} stands where value {sum(counts) + 1} of "
                    f"{columns} should be, in {name}. Write a number, or NA if it is missing."
                )
            resume = self.position
            following = self.fields(columns) if self.more() else None
            if following is None or not 0 < following.count < columns:
                # A full row is no continuation: this row is short, and the next is its own.
                self.position = resume
                raise self._short(line, sum(counts), columns, name)
            last = following
            values += last.values
            counts.append(last.count)
        return _Row(line, values, tuple(counts), first.comma_separated)

    def _short(self, line: int, found: int, columns: int, name: str = "the row") -> InputError:
        return self.error(
            f"too few values: {name} has {found} of {columns}. Complete it, or correct the header.",
            line,
        )

    def _without_labels(self, rows: list[_Row], years: range, columns: int) -> list[_Row]:
        """Check year labels at either end of the rows, and take them off."""
        leading = [row.values[0] == year for row, year in zip(rows, years, strict=True)]
        if len(rows) > 1 and all(leading):
            for row in rows:
                if row.count <= columns:
                    raise self._short(row.line, row.count - 1, columns, "after its year, the row")
            self.note("the first column holds the years, and is read as labels.", rows[0].line)
            return [_drop_one(row, row.values[1:]) for row in rows]
        labelled = [
            row.count > columns and row.values[columns] == year
            for row, year in zip(rows, years, strict=True)
        ]
        ends = [row.values[columns] for row in rows if row.count == columns + 1]
        in_sequence = sum(b == a + 1 and a > 1000 for a, b in pairwise(ends))
        if sum(labelled) < 2 and in_sequence < 2:
            if len(rows) > 2 and [row.values[columns - 1] for row in rows] == list(years):
                raise self._short(rows[0].line, columns - 1, columns, "before its year, the row")
            return rows
        faults = []
        for row, year, has_label in zip(rows, years, labelled, strict=True):
            last = row.values[-1]
            if not has_label and row.count == columns and last == year:
                faults.append(self._short(row.line, columns - 1, columns, f"the row for {year}"))
            elif not has_label and row.count == columns + 1 and abs(last - year) < 50:
                cause = f"this is the row for {year}, but it is labelled {last:g}. "
                faults.append(self.error(cause + "Check the rows and the header.", row.line))
                break
        raise_first(faults)
        return [
            _drop_one(row, row.values) if has_label or row.values[-1] == year else row
            for row, year, has_label in zip(rows, years, labelled, strict=True)
        ]

    def _check_wrapping(self, rows: list[_Row], columns: int) -> list[InputError]:
        """A wrapped row must come out even, unless every row wraps in the same way."""
        uniform = len(rows) > 1 and len({row.counts for row in rows}) == 1
        return [
            self._short(row.line, row.counts[0], columns)
            for row in rows
            if len(row.counts) > 1
            and row.count > columns
            and not (uniform and row.counts[-1] < row.counts[0])
        ][:1]

    def _check_surplus(self, rows: list[_Row], columns: int) -> None:
        usual = Counter(row.count for row in rows).most_common(1)[0][0]
        for row in rows:
            pattern = r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)"
            suspect = row.comma_separated and row.count > usual
            if suspect and (split := re.search(pattern, self.lines[row.line - 1])):
                raise self.error(
                    f"this row has more values than the others, so '{split[0]}' or a pair like it "
                    "may be one number. Remove the thousands separator or the extra value.",
                    row.line,
                )
        if surplus := [row.line for row in rows if row.count > columns]:
            self.note(f"values after the first {columns} are ignored (lines {spans(surplus)}).")

    def run_together(self, years: range, columns: int) -> Grid | None:
        """Read a table that has several whole rows to a line, if it comes out exactly."""
        values: list[float] = []
        lines: list[int] = []
        size = len(years) * columns
        while self.more() and len(values) <= size:
            fields = self.fields(size)
            if fields.count % columns or years[0] + len(lines) in fields.values[:2]:
                return None
            values += fields.values
            lines += [self.position] * min(fields.count // columns, len(years))
        if len(values) != size:
            return None
        return Grid(np.reshape(values, (len(years), columns)), tuple(lines))


def _drop_one(row: _Row, values: list[float]) -> _Row:
    return _Row(row.line, values, (*row.counts[:-1], row.counts[-1] - 1), row.comma_separated)
