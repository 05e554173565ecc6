"""The second step in reading a table: judge its cells, as a whole, against its header.

Every layout is tried. One that accounts for all the cells beats one that drops some, and two that
fit equally well but give different values are refused.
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
from legacy_formats.margins import Reading, Shape, TooFewValues, is_total, trim
from legacy_formats.records import Records
from legacy_formats.text import excerpt, is_run, spans

__all__ = ["Grid", "TooFewValues", "read_grid", "read_run_together"]

_MAX_FAULTS = 25
_BY_ROWS = "a row for each year"
Layout = Callable[[Shape, list[Line]], Reading | None]


@dataclass(frozen=True, repr=False)
class Grid:
    """A table's values, and the line of each row.

    `pointed` marks values such as 1.563, if nothing in the table shows their point to be decimal.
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
    """Read a row for each year, or a single row, from the cursor up to the line `stop`."""
    shape = Shape(records, years, columns, ages, size)
    lines = split_table(records, stop or len(records.lines), shape.rows, columns)
    reading = _judge(shape, lines)
    _check_values(shape, reading.rows)
    pointed = _pointed(shape, reading)
    for message, line in reading.notes:
        records.note(message, line)
    records.position = reading.last_line
    return Grid(reading.values(columns), tuple(row.number for row in reading.rows), pointed)


def read_run_together(records: Records, years: range, columns: int) -> Grid | None:
    """Read a table that has several whole rows to a line, if it comes out exactly."""
    lines = split_table(records, len(records.lines), len(years), columns)
    found = _run_together(Shape(records, years, columns), lines)
    return Grid(found.values(columns), tuple(row.number for row in found.rows)) if found else None


def _judge(shape: Shape, lines: list[Line]) -> Reading:
    headings = list(takewhile(lambda line: _heads(shape, line), lines[:3]))
    while len(headings) > 1 and headings[-2].labels:
        headings.pop()
    if not headings:
        reading = _best(shape, lines, (_by_rows, _run_together, _transposed))
        labels = lines[0].labels or []
        if shape.ages and not reading.exact and len(labels) > 2 and is_run(labels):
            raise shape.records.error(
                f"this row looks like a heading for ages {spans(labels)}, but the header gives "
                f"ages {spans(shape.ages)}. Correct one of them.",
                lines[0].number,
            )
        return reading
    heading, layouts = headings[-1], (_by_rows, _run_together, _transposed)
    chosen = layouts[: 2 if heading.labels else 3]
    if shape.years and heading.labels == list(shape.years) and not _names_ages(shape, heading):
        chosen = (_transposed,)
    try:
        reading = _best(shape, lines[len(headings) :], chosen)
    except InputError:
        if heading.stopped_at or heading.indent or len(heading) < shape.columns:
            raise
        reading = _best(shape, lines, layouts)
        _pointed(shape, reading)
        if shape.rows > 1 and any(row.values != heading.values for row in reading.rows):
            raise shape.too_few(
                "this row looks like a heading, and the table is a row short without it. Add the "
                "row, or write 1.00 for 1 if these are data",
                heading.number,
            ) from None
        return reading
    if reading.surplus_columns and heading.is_text and len(heading.labels or []) <= shape.columns:
        raise shape.records.error(
            f"below this heading the rows have more than {shape.columns} values, and it is not "
            "clear which are the data. Remove the other columns.",
            heading.number,
        )
    reading.notes.insert(0, ("this row is a heading, and is not read.", heading.number))
    return reading


def _names_ages(shape: Shape, line: Line) -> bool:
    labels, ages = line.labels, shape.ages
    if not (labels and ages and labels[0] == ages[0] and is_run(labels)):
        return False
    if line.stopped_at:
        return len(labels) >= len(ages) - 1
    if labels != line.values[line.indent :]:
        return False
    return len(labels) >= max(len(ages), 2) and not any(w.endswith(".00") for w in line.words)


def _heads(shape: Shape, line: Line) -> bool:
    """Could this line be a heading: words alone, or the ages, or the years?"""
    labels = (
        None if line.is_text and re.match(ERROR_VALUE, line.text.strip(' \t,;"')) else line.labels
    )
    years = shape.years if shape.years and len(shape.years) > 1 else None
    return labels == [] or _names_ages(shape, line) or bool(years and labels == list(years))


def _best(shape: Shape, lines: list[Line], layouts: tuple[Layout, ...]) -> Reading:
    readings: list[Reading] = []
    faults: list[InputError] = []
    for spacing, version in enumerate(spacings(lines, shape.columns)):
        for layout in layouts:
            # A square table has its years down the side, as the format says, unless it is labelled.
            plain = any(each.exact and each.name.startswith(_BY_ROWS) for each in readings)
            if layout is _transposed and plain and not _starts_with_ages(shape, version):
                continue
            try:
                found = layout(shape, version)
            except InputError as fault:
                if layout is layouts[0]:
                    faults += [fault]
                continue
            if found:
                if spacing:
                    found.name += ", with empty cells as missing values"
                readings.append(found)
    if not readings:
        line = lines[0].number if lines else shape.records.position
        raise (
            faults[0]
            if faults
            else shape.too_few("the rows do not fit the heading. Mend them", line)
        )
    first, *others = [each for each in readings if each.exact] or readings
    for other in others:
        if not np.array_equal(first.usable(shape), other.usable(shape), True):
            raise shape.records.error(
                f"the table can be read in two ways: as {first.name}, or as {other.name}. Write "
                "each year on a line of its own, with NA for a missing value.",
                lines[0].number,
            )
    return first


def _numeric(lines: list[Line]) -> list[Line]:
    return list(takewhile(lambda line: not line.is_text, lines))


def _by_rows(shape: Shape, lines: list[Line]) -> Reading:
    """A row for each year, which may run on over several lines."""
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
                    f"{name} is missing. Add it", min(last + 1, len(shape.records.lines))
                )
                faults = [*_uneven_wrapping(shape, rows, pieces), missing]
            break
        try:
            parts = _row(shape, lines, position, name)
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
    reading = Reading(
        "rows that run on over lines" if wrapped else _BY_ROWS, rows, lines[position - 1].number
    )
    lengths = list(map(len, rows))
    trim(shape, reading)
    taken = [before - len(row) for before, row in zip(lengths, reading.rows, strict=True)]
    pieces = [(*own[:-1], own[-1] - cells) for own, cells in zip(pieces, taken, strict=True)]
    raise_first(_uneven_wrapping(shape, reading.rows, pieces))
    spare = _numeric(lines[position:])
    _total_row(shape, reading, spare)
    block = lines[: position + len(spare)]
    if (
        shape.years
        and not reading.exact
        and len(block) == shape.columns
        and (wrapped or _in_pieces(shape, block))
    ):
        cause = "the table seems to have ages down and years across. Write a row for each year."
        raise shape.records.error(cause, lines[0].number)
    return reading


def _in_pieces(shape: Shape, lines: list[Line]) -> bool:
    """Could each line hold one value for each year, in pieces?"""
    if shape.rows == shape.columns or set(map(len, lines)) == {shape.columns}:
        return False
    joins = [len(joinable(line.words, line.text)) for line in lines]
    if any("," in line.text for line in lines) and not shape.records.dialect.decimal_comma:
        joins = [len(line) // 2 for line in lines]
    pairs = list(zip(lines, joins, strict=True))
    return 2 * sum(map(bool, joins)) > len(lines) and all(
        len(line) - n - 1 <= shape.rows <= len(line) for line, n in pairs
    )


def _row(shape: Shape, lines: list[Line], start: int, name: str) -> list[Line]:
    parts, count = [lines[start]], len(lines[start])
    while True:
        last = parts[-1]
        if last.fault:
            raise last.fault
        if count >= shape.columns:
            return parts
        if last.stopped_at is not None:
            raise shape.records.error(
                f"text {excerpt(last.stopped_at)} stands where value {count + 1} of "
                f"{shape.columns} should be, in {name}. Write a number, or NA if it is missing.",
                last.number,
            )
        following = lines[start + len(parts) : start + len(parts) + 1]
        if not following or not 0 < len(following[0]) < shape.columns:
            # A full row is no continuation: this row is short, and the next is its own.
            raise shape.short(parts[0].number, count, name)
        parts += following
        count += len(following[0])


def _joined(parts: list[Line]) -> Line:
    if len(parts) == 1:
        return parts[0]
    return Line(
        parts[0].number,
        "\n".join(part.text for part in parts),
        [value for part in parts for value in part.values],
        [word for part in parts for word in part.words],
    )


def _uneven_wrapping(
    shape: Shape, rows: list[Line], pieces: list[tuple[int, ...]]
) -> list[TooFewValues]:
    """A wrapped row must come out even, unless every row wraps in the same way."""
    uniform = len(rows) > 1 and len(set(pieces)) == 1
    return [
        shape.short(row.number, own[0])
        for row, own in zip(rows, pieces, strict=True)
        if len(own) > 1 and len(row) > shape.columns and not (uniform and own[-1] < own[0])
    ][:1]


def _total_row(shape: Shape, reading: Reading, spare: list[Line]) -> None:
    """Account for a row of totals below the table, and refuse one within it."""
    values = reading.values(shape.columns)[:, shape.lead :].T
    below = np.array(spare[0].values if spare else [])
    for start in range(min(len(below) - len(values), 2) + 1) if len(spare) == 1 else ():
        totals = below[start : start + len(values)]
        if is_total(values, totals):
            reading.notes.append(("this row holds totals, and is not read.", spare[0].number))
            reading.last_line = spare[0].number
            return
        if shape.rows > 1 and is_total(np.column_stack([values[:, 1:], totals]), values[:, 0]):
            cause = "this row is the sum of those below it, so it is a total. Remove it."
            raise shape.records.error(cause, reading.rows[0].number)
    reading.exact &= not spare
    if shape.rows > 2 + (len(values) < 3) and is_total(values[:, :-1], values[:, -1]):
        raise shape.too_few(
            "this row is the sum of those above it, so it is a total and not a year. Add the year "
            "that is missing",
            reading.rows[-1].number,
        )


def _run_together(shape: Shape, lines: list[Line]) -> Reading | None:
    block, columns = _numeric(lines), shape.columns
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
    note = "has several years to a line; they are read in order."
    return Reading("several years to a line", rows, block[-1].number, [(note, rows[0].number)])


def _starts_with_ages(shape: Shape, lines: list[Line]) -> bool:
    starts = [line.values[0] for line in _numeric(lines) if len(line) > shape.rows]
    return bool(shape.ages and starts[: len(shape.ages)] == list(shape.ages))


def _transposed(shape: Shape, lines: list[Line]) -> Reading | None:
    """Ages down and years across. It must account for every cell."""
    block = _numeric(lines)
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
    note = "has ages down and years across; it is read the right way round."
    notes: list[tuple[str, int | None]] = [(note, block[0].number)] if shape.columns > 1 else []
    if reading.notes:
        notes += [("its labels or totals are not read.", block[0].number)]
    return Reading("ages down and years across", reading.rows, block[-1].number, notes)


def _check_values(shape: Shape, rows: list[Line]) -> None:
    def refuse(word: str, cause: str) -> InputError:
        return shape.records.error(cause, next(row.number for row in rows if word in row.words))

    for row in rows:
        if (
            max(map(len, row.words)) > 25
            or "e" in (joined := "".join(row.words).lower())
            or "d" in joined
        ):
            for value, word in zip(row.values[: shape.columns], row.words, strict=False):
                if out_of_range(value):
                    raise refuse(word, f"{excerpt(word)} is too large or too small to be data.")


def _pointed(shape: Shape, reading: Reading) -> NDArray[np.bool_] | None:
    """Refuse points that are shown to group digits, and note those that only might."""
    rows = reading.rows
    efforts = [word for row in rows for word in row.words[: shape.lead]]
    # An effort such as 107.5 shows that the point is decimal throughout its rows.
    if any(re.search(r"\.(?!\d{3}$)", word) for word in efforts):
        return None
    found = None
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
        found = np.array([[is_pointed(x) for x in row.words[: shape.columns]] for row in rows])
    return found
