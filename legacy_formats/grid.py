"""Read a table of numbers whose rows may wrap, carry year labels, or hold surplus values."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from legacy_formats.errors import InputError, raise_first
from legacy_formats.fields import uncomment
from legacy_formats.records import Records
from legacy_formats.text import excerpt, spans

_MAX_FAULTS = 25


class TooFewValues(InputError):
    """A row is short or missing, which it may only seem if several rows share a line."""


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


def read_grid(records: Records, years: range | None, columns: int) -> Grid:
    """Read a row for each year, or a single row. Rows may wrap and may carry year labels."""
    labels: list[int | None] = [None] if years is None else list(years)
    rows: list[_Row] = []
    faults: list[InputError] = []
    for label in labels:
        name = "the row" if label is None else f"the row for {label}"
        if not records.more() or _at_heading(records, columns):
            if not faults:
                faults = _check_wrapping(records, rows, columns) if rows else []
                faults.append(
                    _too_few(
                        records,
                        f"{name} is missing. Add it",
                        min(records.position + records.more(), len(records.lines)),
                    )
                )
            break
        try:
            rows.append(_row(records, columns, name))
        except InputError as fault:
            faults.append(fault)
            if len(faults) == _MAX_FAULTS:
                break
    raise_first(faults)
    if years is not None:
        rows = _without_labels(records, rows, years, columns)
    raise_first(_check_wrapping(records, rows, columns))
    _check_surplus(records, rows, columns)
    values = np.array([row.values[:columns] for row in rows], dtype=float)
    return Grid(values, tuple(row.line for row in rows))


def _at_heading(records: Records, columns: int) -> bool:
    """Is the next line the name of the next fleet, with its years below?"""
    following = records.lines[records.position : records.position + 2]
    return (
        len(following) == 2
        and bool(re.fullmatch(r"[12]\d{3}[\s,;]+[12]\d{3}", uncomment(following[1])))
        and records.peek(columns, header=True).count < columns
        and not re.fullmatch(r"[-+.,;\s\d]+", following[0])
    )


def _row(records: Records, columns: int, name: str) -> _Row:
    first = records.fields(columns)
    line, last, values, counts = records.position, first, list(first.values), [first.count]
    while sum(counts) < columns:
        if last.stopped_at is not None:
            raise records.error(
                f"text {excerpt(last.stopped_at)} stands where value {sum(counts) + 1} of "
                f"{columns} should be, in {name}. Write a number, or NA if it is missing."
            )
        resume = records.position
        following = records.fields(columns) if records.more() else None
        if following is None or not 0 < following.count < columns:
            # A full row is no continuation: this row is short, and the next is its own.
            records.position = resume
            raise _short(records, line, sum(counts), columns, name)
        last = following
        values += last.values
        counts.append(last.count)
    return _Row(line, values, tuple(counts), first.comma_separated)


def _short(
    records: Records, line: int, found: int, columns: int, name: str = "the row"
) -> InputError:
    return _too_few(records, f"{name} has {found} of {columns}. Complete it", line)


def _too_few(records: Records, detail: str, line: int) -> TooFewValues:
    return TooFewValues(f"too few values: {detail}, or correct the header.", records.path, line)


def _without_labels(records: Records, rows: list[_Row], years: range, columns: int) -> list[_Row]:
    """Check year labels at either end of the rows, and take them off."""
    leading = [row.values[0] == year for row, year in zip(rows, years, strict=True)]
    if len(rows) > 1 and all(leading):
        for row in rows:
            if row.count <= columns:
                raise _short(records, row.line, row.count - 1, columns, "after its year, the row")
        records.note("the first column holds the years, and is read as labels.", rows[0].line)
        return [_drop_one(row, row.values[1:]) for row in rows]
    labelled = [
        row.count > columns and row.values[columns] == year
        for row, year in zip(rows, years, strict=True)
    ]
    ends = [row.values[columns] for row in rows if row.count == columns + 1]
    in_sequence = sum(b == a + 1 and a > 1000 for a, b in pairwise(ends))
    if sum(labelled) < 2 and in_sequence < 2:
        if len(rows) > 2 and [row.values[columns - 1] for row in rows] == list(years):
            raise _short(records, rows[0].line, columns - 1, columns, "before its year, the row")
        return rows
    faults = []
    for row, year, has_label in zip(rows, years, labelled, strict=True):
        last = row.values[-1]
        if not has_label and row.count == columns and last == year:
            faults.append(_short(records, row.line, columns - 1, columns, f"the row for {year}"))
        elif not has_label and row.count == columns + 1 and abs(last - year) < 50:
            cause = f"this is the row for {year}, but it is labelled {last:g}. "
            faults.append(records.error(cause + "Check the rows and the header.", row.line))
            break
    raise_first(faults)
    return [
        _drop_one(row, row.values) if has_label or row.values[-1] == year else row
        for row, year, has_label in zip(rows, years, labelled, strict=True)
    ]


def _check_wrapping(records: Records, rows: list[_Row], columns: int) -> list[InputError]:
    """A wrapped row must come out even, unless every row wraps in the same way."""
    uniform = len(rows) > 1 and len({row.counts for row in rows}) == 1
    return [
        _short(records, row.line, row.counts[0], columns)
        for row in rows
        if len(row.counts) > 1
        and row.count > columns
        and not (uniform and row.counts[-1] < row.counts[0])
    ][:1]


def _check_surplus(records: Records, rows: list[_Row], columns: int) -> None:
    usual = Counter(row.count for row in rows).most_common(1)[0][0]
    for row in rows:
        pattern = r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)"
        suspect = row.comma_separated and row.count > usual
        if suspect and (split := re.search(pattern, records.lines[row.line - 1])):
            raise records.error(
                f"this row has more values than the others, so '{split[0]}' or a pair like it "
                "may be one number. Remove the thousands separator or the extra value.",
                row.line,
            )
    if surplus := [row.line for row in rows if row.count > columns]:
        records.note(f"values after the first {columns} are ignored (lines {spans(surplus)}).")


def read_run_together(records: Records, years: range, columns: int) -> Grid | None:
    """Read a table that has several whole rows to a line, if it comes out exactly."""
    values: list[float] = []
    lines: list[int] = []
    size = len(years) * columns
    while records.more() and len(values) <= size:
        try:
            fields = records.fields(size)
        except InputError:
            return None
        labelled = years[0] + len(lines) in fields.values[:2]
        if fields.stopped_at or labelled or fields.count % columns:
            return None
        values += fields.values
        lines += [records.position] * min(fields.count // columns, len(years))
    if len(values) != size or len(set(lines)) == len(years):
        return None
    return Grid(np.reshape(values, (len(years), columns)), tuple(lines))


def _drop_one(row: _Row, values: list[float]) -> _Row:
    return _Row(row.line, values, (*row.counts[:-1], row.counts[-1] - 1), row.comma_separated)
