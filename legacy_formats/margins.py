"""Handle the cells of a table beyond those that its header asks for: labels, totals or surplus."""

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
    """The error for a table that lacks a row or a column, or has a short row."""


@dataclass(frozen=True, eq=False, repr=False)
class Shape:
    """The size that a table should have, according to its file's header.

    records: the file, for error messages and for how it writes numbers.
    years: there is one row for each year. None means a single row.
    columns: the number of values in a row, including any effort column before the ages.
    ages: the ages of the last columns, or None if the columns are not ages.
    size: how large the values usually are, for judging thousands separators.
    """

    records: Records
    years: range | None
    columns: int
    ages: range | None = None
    size: Size = "index"

    @property
    def rows(self) -> int:
        """The number of rows that the table should have."""
        return len(self.years) if self.years else 1

    @property
    def lead(self) -> int:
        """The number of columns before the ages: 1 for a fleet's effort, and otherwise 0."""
        return self.columns - len(self.ages) if self.ages else 0

    def too_few(self, detail: str, line: int) -> TooFewValues:
        """Return a "too few values" error. `detail` ends in a remedy, with no full stop."""
        cause = f"too few values: {detail}, or correct the years or ages in the header."
        return TooFewValues(cause, self.records.path, line)

    def short(self, line: int, found: int, name: str = "the row") -> TooFewValues:
        """Return the error for a row, described by `name`, that has only `found` values."""
        return self.too_few(
            f"{name} has {found} of the {self.columns} values that it needs. Add the missing "
            "values",
            line,
        )


@dataclass(eq=False, repr=False)
class TableLayout:
    """One possible way to read a table, such as by rows or with years across.

    name: words for this layout, for use in a message.
    rows: one `Line` of cells for each year.
    last_line: the line number at which the table ends.
    notes: (message, line number) pairs, to be shown if this reading is chosen.
    exact: whether every cell is accounted for, as data, a label or a total.
    surplus_columns: whether unexplained values at the ends of rows are ignored.
    """

    name: str
    rows: list[Line]
    last_line: int
    notes: list[tuple[str, int | None]] = field(default_factory=list)
    exact: bool = True
    surplus_columns: bool = False

    def values(self, columns: int) -> Array:
        """Return the first `columns` values of every row, as [row, column]."""
        return np.array([row.values[:columns] for row in self.rows], dtype=float)

    def usable(self, shape: Shape) -> Array:
        """Return the values with NaN for all that are missing, so that readings can be compared.

        A negative value is missing, and so is a whole row whose effort is not positive.
        """
        values = self.values(shape.columns)
        values[(values < 0) | ~(values[:, : shape.lead] > 0).all(axis=1, keepdims=True)] = np.nan
        return values


def adds_up(parts: Array, totals: Array) -> NDArray[np.bool_]:
    """Return, for each row of `parts`, whether its entry in `totals` could be that row's sum.

    The sum may be 0.5% out. A missing total passes. A missing part (NaN or negative) could be of
    any size, so any total above the other parts passes too.
    """
    gap = totals - np.nansum(np.maximum(parts, 0), axis=1)
    unknown = (~(parts >= 0)).any(axis=1) & (gap > 0)
    return np.asarray((np.abs(gap) <= 0.005 * totals) | unknown | np.isnan(totals))


def is_total(parts: Array, totals: Array) -> bool:
    """Return whether `totals` holds the sums of all the rows of `parts`, and not just by chance.

    At least one row must be complete and have two or more positive parts.
    """
    is_evidence = (parts >= 0).all(axis=1) & ((parts > 0).sum(axis=1) > 1) & (totals > 0)
    return bool(is_evidence.any() and adds_up(parts, totals).all())


def trim(shape: Shape, reading: TableLayout) -> None:
    """Remove year labels and totals from the rows of `reading`, in place.

    Any values that are still surplus get a note, and the reading is marked as not exact. Raise
    `InputError` if they may instead come from thousands separators, or may hide a gap in a row.
    """
    if shape.years:
        _drop_leading_labels(shape, reading, shape.years)
        _drop_trailing_labels(shape, reading, shape.years)
    _drop_totals_column(shape, reading)
    if surplus := [row.number for row in reading.rows if len(row) > shape.columns]:
        # A row with nothing in it means the same however it is read, so it is no evidence.
        if telling := [row for row in reading.rows if not _is_void(shape, row)]:
            _refuse_split_numbers(shape, telling)
            _refuse_hidden_gaps(shape, telling, reading)
        message = (
            f"the header asks for {shape.columns} values in a row, so the extra values on lines "
            f"{spans(surplus)} are ignored."
        )
        words = [word for row in reading.rows for word in row.words]
        if most_digits(words) == 3 and any(joinable(row.words, row.text) for row in reading.rows):
            message += " Check that the file has no thousands separators."
        reading.notes.append((message, None))
        reading.exact, reading.surplus_columns = False, True


def _mislabelled(shape: Shape, row: Line, year: int, label: float) -> InputError:
    """Return the error for a row that should be for `year`, but has another year as its label."""
    cause = (
        f"this row is labelled {label:g}, but the years in the header show that it should be the "
        f"row for {year}. "
    )
    return shape.records.error(
        cause + "Look for a missing or repeated row, or correct the years in the header.",
        row.number,
    )


def _drop_leading_labels(shape: Shape, reading: TableLayout, years: range) -> None:
    """Remove the first column from the rows of `reading`, if it holds years or row numbers.

    Raise `InputError` if the labels do not match the header's `years`, or if a row is short without
    its label.
    """
    rows = reading.rows
    first_column = [row.values[0] for row in rows]
    has_spare_cells = any(len(row) > shape.columns for row in rows)
    holds_years = first_column == list(years) and years[0] >= 1000
    short_forms = [list(years), [year % 100 for year in years], list(range(1, len(years) + 1))]
    if (holds_years and (has_spare_cells or len(rows) > 1)) or (
        has_spare_cells and len(rows) > 1 and first_column in short_forms
    ):
        for row in rows:
            if len(row) <= shape.columns:
                raise shape.short(row.number, len(row) - 1, "after its year, the row")
        what = "the years" if holds_years else "years or row numbers"
        reading.notes.append(
            (
                f"the first column holds {what}, so it is read as labels and not as data.",
                rows[0].number,
            )
        )
        reading.rows = [row.without(0) for row in rows]
    elif has_spare_cells and len(rows) > 1:
        steps_of_one = sum(abs(b - a) == 1 and a.is_integer() for a, b in pairwise(first_column))
        like_years = years[0] >= 1000 and all(
            abs(x - y) < 100 for x, y in zip(first_column, years, strict=True)
        )
        # A column that mostly counts in ones is a column of labels with a mistake in it.
        if steps_of_one >= max(0.6 * (len(rows) - 1), 1 if like_years else 2):
            raise next(
                _mislabelled(shape, row, year, row.values[0])
                for row, year in zip(rows, years, strict=True)
                if row.values[0] != year
            )


def _drop_trailing_labels(shape: Shape, reading: TableLayout, years: range) -> None:
    """Remove the year from the end of each row of `reading`, if the rows are labelled there.

    Raise `InputError` if a label does not match the header's `years`, or if a row is short without
    its label.
    """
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


def _drop_totals_column(shape: Shape, reading: TableLayout) -> None:
    """Remove a first or last column that holds each row's total, and note that in `reading`.

    Raise `InputError` if only some rows have room for a total, or if a column of totals stands in
    the place of one of the header's ages.
    """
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
                        f"the other rows have {columns + 1} cells ({columns} values and a total), "
                        f"but this row has {len(row)}. Write NA for each missing value, and remove "
                        "any thousands separators.",
                        row.number,
                    )
            message = f"the {which} column holds the totals of the rows, so it is not read as data."
            reading.notes.append((message, rows[0].number))
            reading.rows = [row.without(position) for row in rows]
            return
    # No spare column holds totals. Check that none of the columns of ages does.
    values = reading.values(columns)[:, lead:]
    for position, which in [(-1, "last"), (0, "first")] if len(rows) > 1 else []:
        parts, totals = np.delete(values, position, axis=1), values[:, position]
        varied = (
            len(set(totals[totals > 1])) >= min(len(rows), 3) and (parts >= 0).all(axis=1).any()
        )
        if varied and is_total(parts, totals) and (parts >= 0).all(axis=1).sum() > 1:
            raise shape.too_few(
                f"the {which} column is the sum of the other columns, so it is a total and not an "
                "age. Add the column of the missing age",
                rows[0].number,
            )


def _is_void(shape: Shape, row: Line) -> bool:
    """Return whether a row has no data: no positive value at any age, or no positive effort."""
    effort, values = row.values[: shape.lead], row.values[shape.lead :]
    return not any(x > 0 for x in values) or not all(x > 0 for x in effort)


def _is_ragged(rows: list[Line]) -> bool:
    """Return whether the rows differ in length, other than by one step as a new age would make."""
    runs = [len(list(run)) for _, run in groupby(map(len, rows))]
    return len(runs) > 2 or (len(runs) == 2 and min(runs) < 2)


def _refuse_split_numbers(shape: Shape, rows: list[Line]) -> None:
    """Raise `InputError` if the surplus values in the rows may be pieces of split numbers.

    A thousands separator, as in 1 563, or a decimal comma makes one number look like two. Ignoring
    the surplus would then put wrong values at the ages.
    """
    words = [word for row in rows for word in row.words]
    shortest, longest, ragged = min(map(len, rows)), max(map(len, rows)), _is_ragged(rows)
    padded = any(map(is_padded_group, words))
    # An effort that is the same in every row is not the start of a split number.
    start = shape.lead * (len({row.words[0] for row in rows}) == 1 and not padded)
    twice_as_long = sum(map(len, rows)) / len(rows) - shape.lead >= 1.75 * (
        shape.columns - shape.lead
    )
    # One number that is far above all the rest is no likelier than a stray value.
    limit = (
        np.inf if padded or twice_as_long else 20 * np.nanmax([x for r in rows for x in r.values])
    )
    joins = [joinable(row.words[start:], row.text, limit) for row in rows]
    joined_width = max(
        shape.columns, *(len(row) - len(pairs) for row, pairs in zip(rows, joins, strict=True))
    )
    joins_explain_surplus = (
        joined_width <= shortest
        and joined_width < longest
        and most_digits(words) < 4 + (padded or ragged)
    )
    paired = twice_as_long and in_pairs([row.words[shape.lead :] for row in rows])
    dips = all(has_dip(row.words[start : shape.columns]) for row in rows)
    if joins_explain_surplus and (padded or ragged or paired or dips):
        row, pairs = next(
            pair for pair in zip(rows, joins, strict=True) if len(pair[0]) > joined_width
        )
        raise shape.records.error(
            "this row has more values than the header asks for, and can be read in two ways. A "
            f"pair such as '{pairs[0]}' may be one number, or the row may have extra values. "
            "Remove the thousands separators, or the extra values.",
            row.number,
        )
    commas = not shape.records.dialect.decimal_comma and all("," in row.text for row in rows)
    doubled = ragged or shortest >= 2 * shape.columns - shape.lead
    if commas and doubled and not any(re.search(r"\.(?!\d{3}$)", word) for word in words):
        raise shape.records.error(
            "this row has more values than the header asks for, and can be read in two ways. Some "
            "of its commas may be decimal marks, or the row may have extra values. Write decimals "
            "with a point, or remove the extra values.",
            max(rows, key=len).number,
        )


def _pattern_distance(values: Sequence[float], usual: Array) -> float:
    """Return how much a row's pattern by age differs from the `usual` log values, at any level.

    This is the variance of log(value) - usual. It is infinite if fewer than two values can be
    compared.
    """
    padded = np.array([*values, *[np.nan] * len(usual)][: len(usual)])
    gaps = np.log(np.where(padded > 0, padded, np.nan)) - usual
    gaps = gaps[np.isfinite(gaps)]
    return float(gaps.var()) if len(gaps) > 1 else np.inf


def _seems_shifted(shape: Shape, row: Line, full: list[Line]) -> bool:
    """Return whether a short row seems to have a value left out, which shifts the later values.

    It does if putting a gap in one of the columns that are read makes its pattern at least as like
    the mean pattern of the `full` rows.
    """
    table = np.array([each.values[: min(map(len, full))] for each in full])
    known = table > 0
    with np.errstate(invalid="ignore"):
        usual = np.log(np.where(known, table, 1.0)).sum(axis=0) / known.sum(axis=0)
    gapped = ([*row.values[:i], np.nan, *row.values[i:]] for i in range(shape.columns))
    return min(_pattern_distance(each, usual) for each in gapped) <= _pattern_distance(
        row.values, usual
    )


def _refuse_hidden_gaps(shape: Shape, rows: list[Line], reading: TableLayout) -> None:
    """Raise `InputError` if surplus values may hide that a row has a value left out.

    Such a row is still long enough, but its later values would be read at the wrong ages. A column
    that is empty in every row is refused too. Other short rows get a note in `reading`, unless they
    are together at the start or end of the table.
    """
    # Take the commonest length of row, and the longer one if two are equally common.
    usual_length = max(Counter(map(len, rows)).most_common(), key=lambda pair: pair[::-1])[0]
    full = [row for row in rows if len(row) == usual_length]
    short = [
        row for row in rows if len(row) < usual_length and len(set(row.values[shape.lead :])) > 1
    ]
    at_an_end = len(short) > 1 and short in (rows[: len(short)], rows[-len(short) :])
    for row in () if at_an_end else short:
        if _seems_shifted(shape, row, full):
            raise shape.records.error(
                f"this row has {len(row)} values, but most rows have {usual_length}, which is more "
                "than the header asks for. If a value was left out of this row, the later values "
                "would be read at the wrong ages. Write NA for any missing value. If none is "
                "missing, remove the values beyond the header's last age from all rows.",
                row.number,
            )
    if short and not at_an_end:
        lines = spans(row.number for row in short)
        message = (
            f"some rows are shorter than the rest (lines {lines}). Check that no value is left "
            "out of these rows, because later values would then be read at the wrong ages."
        )
        reading.notes.append((message, None))
    if any(all(not row.words[i].strip() for row in rows) for i in range(shape.columns)):
        raise shape.records.error(
            "one column is empty in every row, and the rows have more cells than the header asks "
            "for. It is not clear whether the empty column stands for missing values, or is only a "
            "gap. If it is only a gap, remove the column. Otherwise remove the extra values at the "
            "ends of the rows.",
            rows[0].number,
        )


# The older name, which was released.
Reading = TableLayout
