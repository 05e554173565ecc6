"""Match the cells of a Lowestoft file's table to the years and ages in its header.

This is the second step in reading such a table, after `cells.py`. Every layout is tried: a row for
each year, several years to a line, and ages down with years across. A layout that accounts for all
the cells beats one that drops some. Two that fit equally well but give different values are
refused.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, takewhile

import numpy as np
from numpy.typing import NDArray

from legacy_formats.cells import Line, spacings, split_table
from legacy_formats.errors import InputError, raise_first
from legacy_formats.fields import ERROR_VALUE, ambiguous, out_of_range
from legacy_formats.grouping import (
    Size,
    four_decimals,
    is_pointed,
    joinable,
    pointed_thousands,
    points_group_digits,
    read_as_decimal,
)
from legacy_formats.margins import Shape, TableLayout, TooFewValues, is_total, trim
from legacy_formats.records import Records
from legacy_formats.text import excerpt, is_consecutive, spans

__all__ = ["Grid", "TooFewValues", "read_grid", "read_run_together"]

_MAX_FAULTS = 25
_BY_ROWS = "a row for each year"
Layout = Callable[[Shape, list[Line]], TableLayout | None]


@dataclass(frozen=True, repr=False)
class Grid:
    """The values of a table as [row, column], and the line number of each row.

    `pointed` is True for each value, such as 1.563, whose point might be a thousands separator. It
    is None if there is no such doubt.
    """

    values: NDArray[np.float64]
    lines: tuple[int, ...]
    pointed: NDArray[np.bool_] | None = None


def read_grid(
    records: Records,
    years: range | None,
    columns: int,
    *,
    ages: range | None = None,
    stop: int | None = None,
    size: Size = "index",
) -> Grid:
    """Read a table of numbers at the cursor of `records`, and move the cursor past it.

    Headings, year labels, totals and surplus values are dropped, with a notice for all but years at
    the ends of rows. Raise `InputError` if the table has too few values or a faulty one, or can be
    read in two ways.

    years: one row is read for each year. With None, a single row is read.
    columns: the number of values in a row, including any effort column before the ages.
    ages: the ages of the last columns, or None if the columns are not ages.
    stop: the index of the line before which the table must end. The default is the end of the file.
    size: how large the values usually are, for judging thousands separators.
    """
    shape = Shape(records, years, columns, ages, size)
    lines = split_table(records, stop or len(records.lines), shape.rows, columns)
    reading = _choose_reading(shape, lines)
    _check_values(shape, reading.rows)
    pointed = _check_thousands_points(shape, reading)
    for message, line in reading.notes:
        records.note(message, line)
    records.position = reading.last_line
    return Grid(reading.values(columns), tuple(row.number for row in reading.rows), pointed)


def read_run_together(records: Records, years: range, columns: int) -> Grid | None:
    """Read a table that has the rows of several years on each line.

    Return None unless the values fill exactly `columns` for each year. The cursor does not move.
    """
    lines = split_table(records, len(records.lines), len(years), columns)
    reading = _run_together(Shape(records, years, columns), lines)
    return (
        Grid(reading.values(columns), tuple(row.number for row in reading.rows))
        if reading
        else None
    )


def _choose_reading(shape: Shape, lines: list[Line]) -> TableLayout:
    """Find any column heading at the top of a table, and return the best reading of the rest.

    `shape` is the size that the file's header gives. Raise `InputError` if no layout fits, or if it
    is not clear whether the first line is a heading or data.
    """
    headings = list(takewhile(lambda line: _could_be_heading(shape, line), lines[:3]))
    while len(headings) > 1 and headings[-2].labels:
        headings.pop()
    if not headings:
        reading = _best_layout(shape, lines, (_by_rows, _run_together, _transposed))
        labels = lines[0].labels or []
        if shape.ages and not reading.exact and len(labels) > 2 and is_consecutive(labels):
            raise shape.records.error(
                f"this row looks like a column heading for ages {spans(labels)}, but the file's "
                f"header gives ages {spans(shape.ages)}. Correct the heading or the header, so "
                "that they agree.",
                lines[0].number,
            )
        return reading
    heading, layouts = headings[-1], (_by_rows, _run_together, _transposed)
    chosen = layouts[: 2 if heading.labels else 3]
    if shape.years and heading.labels == list(shape.years) and not _names_ages(shape, heading):
        chosen = (_transposed,)
    try:
        reading = _best_layout(shape, lines[len(headings) :], chosen)
    except InputError:
        if heading.stopped_at or heading.indent or len(heading) < shape.columns:
            raise
        # The heading is a full row of numbers, such as 1 2 3, so it may be data after all.
        reading = _best_layout(shape, lines, layouts)
        _check_thousands_points(shape, reading)
        if shape.rows > 1 and any(row.values != heading.values for row in reading.rows):
            raise shape.too_few(
                "this row looks like a column heading, and without it the table is a row short. "
                "If the row holds data, write its numbers with decimals, as in 1.00. Otherwise "
                "add the missing row",
                heading.number,
            ) from None
        return reading
    if reading.surplus_columns and heading.is_text and len(heading.labels or []) <= shape.columns:
        raise shape.records.error(
            f"the rows below this heading have more than the {shape.columns} values that the "
            "file's header asks for, and it is not clear which columns are the data. Remove the "
            "extra columns.",
            heading.number,
        )
    reading.notes.insert(0, ("this row is a heading, so it is not read as data.", heading.number))
    return reading


def _names_ages(shape: Shape, line: Line) -> bool:
    """Return whether a line is a column heading that lists the ages in the file's header.

    A line of numbers alone counts only if it has all the ages, and none is written as data, like
    1.00.
    """
    labels, ages = line.labels, shape.ages
    if not (labels and ages and labels[0] == ages[0] and is_consecutive(labels)):
        return False
    if line.stopped_at:
        return len(labels) >= len(ages) - 1
    if labels != line.values[line.indent :]:
        return False
    return len(labels) >= max(len(ages), 2) and not any(w.endswith(".00") for w in line.words)


def _could_be_heading(shape: Shape, line: Line) -> bool:
    """Return whether a line could be a column heading: words alone, the ages, or the years."""
    labels = (
        None if line.is_text and re.match(ERROR_VALUE, line.text.strip(' \t,;"')) else line.labels
    )
    years = shape.years if shape.years and len(shape.years) > 1 else None
    return labels == [] or _names_ages(shape, line) or bool(years and labels == list(years))


def _best_layout(shape: Shape, lines: list[Line], layouts: tuple[Layout, ...]) -> TableLayout:
    """Try each layout on each way of reading the empty cells, and return the reading that fits.

    A reading that accounts for every cell is preferred. Raise `InputError` if two equally good
    readings give different values. If none fits, raise the error of the first layout.
    """
    readings: list[TableLayout] = []
    faults: list[InputError] = []
    for spacing, version in enumerate(spacings(lines, shape.columns)):
        for layout in layouts:
            # A square table has its years down the side, as the format says, unless it is labelled.
            fits_by_rows = any(each.exact and each.name.startswith(_BY_ROWS) for each in readings)
            if layout is _transposed and fits_by_rows and not _starts_with_ages(shape, version):
                continue
            try:
                reading = layout(shape, version)
            except InputError as fault:
                if layout is layouts[0]:
                    faults += [fault]
                continue
            if reading:
                if spacing:
                    reading.name += ", with empty cells as missing values"
                readings.append(reading)
    if not readings:
        line = lines[0].number if lines else shape.records.position
        raise (
            faults[0]
            if faults
            else shape.too_few(
                "the rows of the table do not fit its column heading. Correct the rows", line
            )
        )
    first, *others = [each for each in readings if each.exact] or readings
    for other in others:
        if not np.array_equal(first.usable(shape), other.usable(shape), True):
            raise shape.records.error(
                f"the table can be read in two ways: as {first.name}, or as {other.name}. Put "
                "each year on a separate line, and write NA for each missing value.",
                lines[0].number,
            )
    return first


def _lines_before_text(lines: list[Line]) -> list[Line]:
    """Return the lines that come before the first line of text."""
    return list(takewhile(lambda line: not line.is_text, lines))


def _by_rows(shape: Shape, lines: list[Line]) -> TableLayout:
    """Read the table as one row for each year. A row may continue over several lines.

    Year labels and totals are removed. Raise `InputError` for rows that are short, missing or
    faulty, with up to `_MAX_FAULTS` such errors attached.
    """
    rows: list[Line] = []
    pieces: list[tuple[int, ...]] = []
    faults: list[InputError] = []
    position = 0
    for label in shape.years or [None]:
        name = "the row" if label is None else f"the row for {label}"
        if position == len(lines):
            if not faults:
                last = lines[-1].number if lines else shape.records.position
                missing = shape.too_few(
                    f"{name} is missing. Add that row", min(last + 1, len(shape.records.lines))
                )
                faults = [*_wrapping_faults(shape, rows, pieces), missing]
            break
        try:
            parts = _lines_of_row(shape, lines, position, name)
        except InputError as fault:
            faults.append(fault)
            position = next(
                (i for i in range(position + 1, len(lines)) if lines[i].number > (fault.line or 0)),
                len(lines),
            )
            if len(faults) == _MAX_FAULTS:
                break
            continue
        position += len(parts)
        rows.append(_joined(parts))
        pieces.append(tuple(map(len, parts)))
    raise_first(faults)
    wrapped = position > len(rows)
    reading = TableLayout(
        "rows that continue over several lines" if wrapped else _BY_ROWS,
        rows,
        lines[position - 1].number,
    )
    lengths = list(map(len, rows))
    trim(shape, reading)
    cells_removed = [before - len(row) for before, row in zip(lengths, reading.rows, strict=True)]
    pieces = [
        (*line_lengths[:-1], line_lengths[-1] - cells)
        for line_lengths, cells in zip(pieces, cells_removed, strict=True)
    ]
    raise_first(_wrapping_faults(shape, reading.rows, pieces))
    spare = _lines_before_text(lines[position:])
    _skip_totals_row(shape, reading, spare)
    block = lines[: position + len(spare)]
    if (
        shape.years
        and not reading.exact
        and len(block) == shape.columns
        and (wrapped or _could_be_split_years(shape, block))
    ):
        cause = (
            "the table seems to have ages down and years across, and cannot be read safely that "
            "way. Rearrange it with one row for each year and one column for each age."
        )
        raise shape.records.error(cause, lines[0].number)
    return reading


def _could_be_split_years(shape: Shape, lines: list[Line]) -> bool:
    """Return whether each line could hold one value for each year, once split numbers are joined.

    That suggests a table with years across, whose numbers were split at thousands separators or at
    decimal commas, as in 1 250.
    """
    if shape.rows == shape.columns or set(map(len, lines)) == {shape.columns}:
        return False
    joins = [len(joinable(line.words, line.text)) for line in lines]
    if any("," in line.text for line in lines) and not shape.records.dialect.decimal_comma:
        joins = [len(line) // 2 for line in lines]
    pairs = list(zip(lines, joins, strict=True))
    return 2 * sum(map(bool, joins)) > len(lines) and all(
        len(line) - join_count - 1 <= shape.rows <= len(line) for line, join_count in pairs
    )


def _lines_of_row(shape: Shape, lines: list[Line], start: int, name: str) -> list[Line]:
    """Return the lines, from index `start`, that together hold one full row of the table.

    Raise `InputError` if the row is short, or has text in place of a number. `name` describes the
    row in that message, as in "the row for 1990".
    """
    parts, count = [lines[start]], len(lines[start])
    while True:
        last = parts[-1]
        if last.fault:
            raise last.fault
        if count >= shape.columns:
            return parts
        if last.stopped_at is not None:
            raise shape.records.error(
                f"{name} has the text {excerpt(last.stopped_at)} where value {count + 1} of "
                f"{shape.columns} should be. Write a number, or NA if the value is missing.",
                last.number,
            )
        following = lines[start + len(parts) : start + len(parts) + 1]
        if not following or not 0 < len(following[0]) < shape.columns:
            # A full line is the next year's row and not a continuation, so this row is short.
            raise shape.short(parts[0].number, count, name)
        parts += following
        count += len(following[0])


def _joined(parts: list[Line]) -> Line:
    """Join the lines of a row that continues over several lines into one `Line`."""
    if len(parts) == 1:
        return parts[0]
    return Line(
        parts[0].number,
        "\n".join(part.text for part in parts),
        [value for part in parts for value in part.values],
        [word for part in parts for word in part.words],
    )


def _wrapping_faults(
    shape: Shape, rows: list[Line], pieces: list[tuple[int, ...]]
) -> list[TooFewValues]:
    """Return a list with an error for the first wrapped row that has too many values, or [].

    Such a row is probably short, and has taken in the line of the next row. `pieces` gives, for
    each row, the number of values on each of its lines. There is no error if there are several
    rows, and all wrap alike with a last line that is shorter than the first.
    """
    uniform = len(rows) > 1 and len(set(pieces)) == 1
    return [
        shape.short(row.number, line_lengths[0])
        for row, line_lengths in zip(rows, pieces, strict=True)
        if len(line_lengths) > 1
        and len(row) > shape.columns
        and not (uniform and line_lengths[-1] < line_lengths[0])
    ][:1]


def _skip_totals_row(shape: Shape, reading: TableLayout, spare: list[Line]) -> None:
    """Skip a row of column totals below the table, and note that in `reading`.

    `spare` holds the lines of numbers after the last year's row. If they are not totals, the
    reading is marked as not exact. Raise `InputError` if the first or last year's row is itself a
    row of totals.
    """
    values = reading.values(shape.columns)[:, shape.lead :].T
    below = np.array(spare[0].values if spare else [])
    # Up to two cells, such as a label and an effort, may come before the totals.
    for start in range(min(len(below) - len(values), 2) + 1) if len(spare) == 1 else ():
        totals = below[start : start + len(values)]
        if is_total(values, totals):
            reading.notes.append(
                (
                    "this row holds the totals of the columns, so it is not read as data.",
                    spare[0].number,
                )
            )
            reading.last_line = spare[0].number
            return
        if shape.rows > 1 and is_total(np.column_stack([values[:, 1:], totals]), values[:, 0]):
            cause = (
                "this row is the sum of the rows below it, so it is a total and not a year. "
                "Remove this row."
            )
            raise shape.records.error(cause, reading.rows[0].number)
    reading.exact &= not spare
    if shape.rows > 2 + (len(values) < 3) and is_total(values[:, :-1], values[:, -1]):
        raise shape.too_few(
            "this row is the sum of the rows above it, so it is a total and not a year. Add the "
            "row of the missing year",
            reading.rows[-1].number,
        )


def _run_together(shape: Shape, lines: list[Line]) -> TableLayout | None:
    """Read the table as having the rows of several years on each line.

    Return None unless every line holds whole rows, and together they fill the table exactly.
    """
    block, columns = _lines_before_text(lines), shape.columns
    if not shape.years or sum(map(len, block)) != shape.rows * columns or len(block) == shape.rows:
        return None
    rows: list[Line] = []
    for line in block:
        labelled = shape.years[0] >= 1000 and shape.years[0] + len(rows) in line.values[:2]
        if line.fault or line.stopped_at or labelled or len(line) % columns:
            return None
        rows += [
            Line(line.number, line.text, line.values[i : i + columns], line.words[i : i + columns])
            for i in range(0, len(line), columns)
        ]
    # Fewer lines may also mean fewer rows, each with its label or with numbers in pieces.
    if len(block) > 1 and any(re.fullmatch(r"0\d+", word) for row in rows for word in row.words):
        return None
    note = (
        "the table has the values of several years on each line. They are read in order, from the "
        "first year to the last."
    )
    return TableLayout("several years to a line", rows, block[-1].number, [(note, rows[0].number)])


def _starts_with_ages(shape: Shape, lines: list[Line]) -> bool:
    """Return whether the first column lists the ages, as in a table with years across."""
    starts = [line.values[0] for line in _lines_before_text(lines) if len(line) > shape.rows]
    return bool(shape.ages and starts[: len(shape.ages)] == list(shape.ages))


def _transposed(shape: Shape, lines: list[Line]) -> TableLayout | None:
    """Read the table as having ages down and years across, and turn it to a row for each year.

    Return None unless that reading accounts for every cell.
    """
    block = _lines_before_text(lines)
    if not shape.years or len(set(map(len, block))) != 1 or any(line.fault for line in block):
        return None
    if len(block) < shape.columns or len(block[0]) < shape.rows:
        return None
    turned = [
        Line(
            block[0].number,
            "",
            [line.values[i] for line in block],
            [line.words[i] for line in block],
        )
        for i in range(_starts_with_ages(shape, block), len(block[0]))
    ]
    reading = _by_rows(shape, turned)
    if not reading.exact:
        return None
    note = (
        "the table has ages down and years across. It is turned the right way round, to one row "
        "for each year."
    )
    notes: list[tuple[str, int | None]] = [(note, block[0].number)] if shape.columns > 1 else []
    if reading.notes:
        note = "the table has year labels or totals beside its values. Only the values are read."
        notes.append((note, block[0].number))
    return TableLayout("ages down and years across", reading.rows, block[-1].number, notes)


def _check_values(shape: Shape, rows: list[Line]) -> None:
    """Raise `InputError` if a value in the rows is too large or too near zero to be data."""

    def refuse(word: str, cause: str) -> InputError:
        return shape.records.error(cause, next(row.number for row in rows if word in row.words))

    for row in rows:
        # Only a very long number, or one with an exponent, can be out of range.
        if (
            max(map(len, row.words)) > 25
            or "e" in (joined := "".join(row.words).lower())
            or "d" in joined
        ):
            for value, word in zip(row.values[: shape.columns], row.words, strict=False):
                if out_of_range(value):
                    raise refuse(
                        word,
                        f"{excerpt(word)} is too large or too small to be data. Check it for a "
                        "typing error, and correct it.",
                    )


def _check_thousands_points(shape: Shape, reading: TableLayout) -> NDArray[np.bool_] | None:
    """Check for values such as 1.563, whose point might be a thousands separator.

    Raise `InputError` if the neighbouring values show that it is one. If that is only possible, add
    a note to `reading` and return a [row, column] mask of those values. Otherwise return None.
    """
    rows = reading.rows
    efforts = [word for row in rows for word in row.words[: shape.lead]]
    # An effort such as 107.5 shows that the point is decimal throughout its rows.
    if any(re.search(r"\.(?!\d{3}$)", word) for word in efforts):
        return None
    mask = None
    # The effort column and the columns of ages are judged separately.
    for part in (slice(shape.lead), slice(shape.lead, shape.columns)):
        words = [row.words[part] for row in rows]
        size = "weights" if part.start is None else shape.size
        word = pointed_thousands(chain.from_iterable(words), size)
        if word is None:
            continue
        line, commas = next(r for r in rows if word in r.words), shape.records.dialect.decimal_comma
        word = word.replace(".", "," if commas else ".")
        if points_group_digits(words, semicolons=";" in line.text and not commas, size=size):
            raise shape.records.error(ambiguous(word).cause + four_decimals(word), line.number)
        reading.notes.append((read_as_decimal(word), line.number))
        mask = np.array([[is_pointed(x) for x in row.words[: shape.columns]] for row in rows])
    return mask
