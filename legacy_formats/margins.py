"""Account for a table's cells beyond those that its header asks for: labels, totals or surplus."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from legacy_formats.cells import Line
from legacy_formats.errors import InputError, raise_first
from legacy_formats.grouping import Size, has_dip, in_pairs, is_padded_group, joinable, most_digits
from legacy_formats.records import Records
from legacy_formats.text import spans

Array = NDArray[np.float64]


class TooFewValues(InputError):
    """A row is short or missing, which it may only seem if several rows share a line."""


@dataclass(frozen=True, eq=False, repr=False)
class Shape:
    """What the header promises. Columns before those of the `ages` hold effort."""

    records: Records
    years: range | None
    columns: int
    ages: range | None = None
    size: Size = "index"

    @property
    def rows(self) -> int:
        return len(self.years) if self.years else 1

    @property
    def lead(self) -> int:
        return self.columns - len(self.ages) if self.ages else 0

    def too_few(self, detail: str, line: int) -> TooFewValues:
        cause = f"too few values: {detail}, or correct the header."
        return TooFewValues(cause, self.records.path, line)

    def short(self, line: int, found: int, name: str = "the row") -> TooFewValues:
        return self.too_few(f"{name} has {found} of {self.columns}. Complete it", line)


@dataclass(eq=False, repr=False)
class Reading:
    """One way to read a table. It is `exact` if it drops nothing that it cannot account for."""

    name: str
    rows: list[Line]
    last_line: int
    notes: list[tuple[str, int | None]] = field(default_factory=list)
    exact: bool = True
    surplus_columns: bool = False

    def values(self, columns: int) -> Array:
        return np.array([row.values[:columns] for row in self.rows], dtype=float)

    def usable(self, shape: Shape) -> Array:
        """The values, with every way of writing a missing one made the same."""
        values = self.values(shape.columns)
        values[(values < 0) | ~(values[:, : shape.lead] > 0).all(axis=1, keepdims=True)] = np.nan
        return values


def adds_up(parts: Array, totals: Array) -> NDArray[np.bool_]:
    """Which totals are the sums of their rows of parts. A missing part could be any size."""
    gap = totals - np.nansum(np.maximum(parts, 0), axis=1)
    unknown = (~(parts >= 0)).any(axis=1) & (gap > 0)
    return np.asarray((np.abs(gap) <= 0.005 * totals) | unknown | np.isnan(totals))


def is_total(parts: Array, totals: Array) -> bool:
    """Do all add up, and not by chance?"""
    telling = (parts >= 0).all(axis=1) & ((parts > 0).sum(axis=1) > 1) & (totals > 0)
    return bool(telling.any() and adds_up(parts, totals).all())


def trim(shape: Shape, reading: Reading) -> None:
    """Take labels and totals off the rows, and refuse what could be read in another way."""
    if shape.years:
        _leading_labels(shape, reading, shape.years)
        _trailing_labels(shape, reading, shape.years)
    _totals(shape, reading)
    if surplus := [row.number for row in reading.rows if len(row) > shape.columns]:
        # A row with nothing in it means the same however it is read, so it is no evidence.
        if telling := [row for row in reading.rows if not _is_void(shape, row)]:
            _refuse_split_numbers(shape, telling)
            _refuse_hidden_gaps(shape, telling, reading)
        message = f"values after the first {shape.columns} are ignored (lines {spans(surplus)})."
        words = [word for row in reading.rows for word in row.words]
        if most_digits(words) == 3 and any(joinable(row.words, row.text) for row in reading.rows):
            message += " Check that the file has no thousands separators."
        reading.notes.append((message, None))
        reading.exact, reading.surplus_columns = False, True


def _mislabelled(shape: Shape, row: Line, year: int, label: float) -> InputError:
    cause = f"this is the row for {year}, but it is labelled {label:g}. "
    return shape.records.error(cause + "Check the rows and the header.", row.number)


def _leading_labels(shape: Shape, reading: Reading, years: range) -> None:
    rows = reading.rows
    first, spare = [row.values[0] for row in rows], any(len(row) > shape.columns for row in rows)
    dated = first == list(years) and years[0] >= 1000
    short_forms = [list(years), [year % 100 for year in years], list(range(1, len(years) + 1))]
    if (dated and (spare or len(rows) > 1)) or (spare and len(rows) > 1 and first in short_forms):
        for row in rows:
            if len(row) <= shape.columns:
                raise shape.short(row.number, len(row) - 1, "after its year, the row")
        what = "the years" if dated else "years or row numbers"
        reading.notes.append(
            (f"the first column holds {what}, and is read as labels.", rows[0].number)
        )
        reading.rows = [row.without(0) for row in rows]
    elif spare and len(rows) > 1:
        steps = sum(abs(b - a) == 1 and a.is_integer() for a, b in pairwise(first))
        like_years = years[0] >= 1000 and all(
            abs(x - y) < 100 for x, y in zip(first, years, strict=True)
        )
        if steps >= max(0.6 * (len(rows) - 1), 1 if like_years else 2):
            raise next(
                _mislabelled(shape, row, year, row.values[0])
                for row, year in zip(rows, years, strict=True)
                if row.values[0] != year
            )


def _trailing_labels(shape: Shape, reading: Reading, years: range) -> None:
    rows, columns = reading.rows, shape.columns
    pairs = list(zip(rows, years, strict=True))
    labelled = [
        year in row.values[columns : columns + 1] + row.values[columns:][-1:] for row, year in pairs
    ]
    ends = [row.values[columns] for row in rows if len(row) == columns + 1]
    in_sequence = sum(b == a + 1 and a > 1000 for a, b in pairwise(ends))
    if sum(labelled) < min(2, len(rows)) and in_sequence < 2:
        if (
            len(rows) > 2
            and years[0] >= 1000
            and [r.values[columns - 1] for r in rows] == list(years)
        ):
            raise shape.short(rows[0].number, columns - 1, "before its year, the row")
        return
    faults: list[InputError] = []
    for (row, year), has_label in zip(pairs, labelled, strict=True):
        last = row.values[-1]
        if not has_label and len(row) == columns and last == year:
            faults.append(shape.short(row.number, columns - 1, f"the row for {year}"))
        elif not has_label and len(row) == columns + 1 and abs(last - year) < 50:
            faults.append(_mislabelled(shape, row, year, last))
            break
    raise_first(faults)
    reading.rows = [
        row.without(row.values.index(year, columns)) if has_label else row
        for (row, year), has_label in zip(pairs, labelled, strict=True)
    ]


def _totals(shape: Shape, reading: Reading) -> None:
    rows, columns, lead = reading.rows, shape.columns, shape.lead
    if columns - lead < 2:
        return
    wide = np.array([row.values for row in rows if len(row) == columns + 1]).reshape(
        -1, columns + 1
    )
    ends = [(-1, "last"), (lead, "first")]
    for position, which in ends if len(wide) else []:
        for start in dict.fromkeys([lead, 0] if position < 0 else [lead]):
            parts, totals = np.delete(wide, position, axis=1)[:, start:], wide[:, position]
            fits = adds_up(parts, totals)
            if 2 * fits.sum() <= len(wide) or not is_total(parts[fits], totals[fits]):
                continue
            for row in rows:
                if len(row) != columns + 1:
                    raise shape.records.error(
                        f"the other rows have {columns} values and a total, but this one has "
                        f"{len(row)} cells. Write NA for a missing value, and no thousands "
                        "separators.",
                        row.number,
                    )
            message = f"the {which} column holds totals, and is not read."
            reading.notes.append((message, rows[0].number))
            reading.rows = [row.without(position) for row in rows]
            return
    values = reading.values(columns)[:, lead:]
    for position, which in [(-1, "last"), (0, "first")] if len(rows) > 1 else []:
        parts, totals = np.delete(values, position, axis=1), values[:, position]
        varied = (
            len(set(totals[totals > 1])) >= min(len(rows), 3) and (parts >= 0).all(axis=1).any()
        )
        if varied and is_total(parts, totals) and (parts >= 0).all(axis=1).sum() > 1:
            raise shape.too_few(
                f"the {which} column is the sum of the others, so it is a total and not an age. "
                "Add the age that is missing",
                rows[0].number,
            )


def _is_void(shape: Shape, row: Line) -> bool:
    effort, values = row.values[: shape.lead], row.values[shape.lead :]
    return not any(x > 0 for x in values) or not all(x > 0 for x in effort)


def _is_ragged(rows: list[Line]) -> bool:
    """Do the rows differ in length, other than by one step such as a new age would make?"""
    runs = [len(list(run)) for _, run in groupby(map(len, rows))]
    return len(runs) > 2 or (len(runs) == 2 and min(runs) < 2)


def _refuse_split_numbers(shape: Shape, rows: list[Line]) -> None:
    """Surplus values may be the pieces of numbers that a space or a comma parts."""
    words = [word for row in rows for word in row.words]
    least, most, ragged = min(map(len, rows)), max(map(len, rows)), _is_ragged(rows)
    padded = any(map(is_padded_group, words))
    start = shape.lead * (len({row.words[0] for row in rows}) == 1 and not padded)
    halves = sum(map(len, rows)) / len(rows) - shape.lead >= 1.75 * (shape.columns - shape.lead)
    # One number that is far above all the rest is no likelier than a stray value.
    limit = np.inf if padded or halves else 20 * np.nanmax([x for r in rows for x in r.values])
    joins = [joinable(row.words[start:], row.text, limit) for row in rows]
    width = max(shape.columns, *(len(row) - len(own) for row, own in zip(rows, joins, strict=True)))
    fits = width <= least and width < most and most_digits(words) < 4 + (padded or ragged)
    paired = halves and in_pairs([row.words[shape.lead :] for row in rows])
    dips = all(has_dip(row.words[start : shape.columns]) for row in rows)
    if fits and (padded or ragged or paired or dips):
        row, own = next(pair for pair in zip(rows, joins, strict=True) if len(pair[0]) > width)
        raise shape.records.error(
            f"this row can be read in two ways: with surplus values, or with '{own[0]}' or a pair "
            "like it as one number. Remove the thousands separator or the extra value.",
            row.number,
        )
    commas = not shape.records.dialect.decimal_comma and all("," in row.text for row in rows)
    doubled = ragged or least >= 2 * shape.columns - shape.lead
    if commas and doubled and not any(re.search(r"\.(?!\d{3}$)", word) for word in words):
        raise shape.records.error(
            "this row can be read in two ways: with surplus values, or with some of its commas as "
            "decimal marks. Write decimals with a point, or remove the extra values.",
            max(rows, key=len).number,
        )


def _misfit(values: Sequence[float], usual: Array) -> float:
    """How far a row's shape is, in logs, from the usual one."""
    own = np.array([*values, *[np.nan] * len(usual)][: len(usual)])
    gaps = np.log(np.where(own > 0, own, np.nan)) - usual
    gaps = gaps[np.isfinite(gaps)]
    return float(gaps.var()) if len(gaps) > 1 else np.inf


def _seems_shifted(shape: Shape, row: Line, full: list[Line]) -> bool:
    """Would the row be at least as like the full ones with a gap among the values that are used?"""
    table = np.array([each.values[: min(map(len, full))] for each in full])
    known = table > 0
    with np.errstate(invalid="ignore"):
        usual = np.log(np.where(known, table, 1.0)).sum(axis=0) / known.sum(axis=0)
    gapped = ([*row.values[:i], np.nan, *row.values[i:]] for i in range(shape.columns))
    return min(_misfit(each, usual) for each in gapped) <= _misfit(row.values, usual)


def _refuse_hidden_gaps(shape: Shape, rows: list[Line], reading: Reading) -> None:
    """Where rows have values to spare, one that is left out would shift the rest unseen."""
    usual = max(Counter(map(len, rows)).most_common(), key=lambda pair: pair[::-1])[0]
    full = [row for row in rows if len(row) == usual]
    short = [row for row in rows if len(row) < usual and len(set(row.values[shape.lead :])) > 1]
    at_an_end = len(short) > 1 and short in (rows[: len(short)], rows[-len(short) :])
    for row in () if at_an_end else short:
        if _seems_shifted(shape, row, full):
            raise shape.records.error(
                f"this row has {len(row)} values where most have {usual}, so it can be read "
                "in two ways: with a value left out, or with fewer to spare. Write NA for a "
                "missing value, or remove the surplus ones.",
                row.number,
            )
    if short and not at_an_end:
        lines = spans(row.number for row in short)
        message = f"some rows are shorter than the rest (lines {lines}). Check that none has a gap."
        reading.notes.append((message, None))
    if any(all(not row.words[i].strip() for row in rows) for i in range(shape.columns)):
        raise shape.records.error(
            "a column is empty in every row, and there are values to spare, so the table can be "
            "read in two ways: with that column missing, or without it. Remove one or the other.",
            rows[0].number,
        )
