"""Run the steps that read a plain table, and return its values by time and age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from legacy_formats.grouping import Size
from legacy_formats.sheets.accounting import account_for
from legacy_formats.sheets.axes import Axis, read_ages, read_years, several_series
from legacy_formats.sheets.columns import find_columns
from legacy_formats.sheets.heading import Sheet, read_sheet
from legacy_formats.sheets.matrix import Matrix, lay_out
from legacy_formats.sheets.numbers import read_numbers
from legacy_formats.sheets.rows import Cell
from legacy_formats.sheets.totals import check_totals, is_sum
from legacy_formats.sheets.widths import check_long_rows, check_short_rows
from legacy_formats.sheets.words import Meaning, meaning, words_of
from legacy_formats.text import TextFile, excerpt, in_words


@dataclass(frozen=True)
class Wanted:
    """What the caller knows about the table that it wants.

    size: how large the values may be, which bears on thousands separators.
    is_survey: the heading may name more ages than the rows have.
    uses_effort: the caller divides the values by the effort.
    rows_are_indices: with years across, each row is an index, and its label is not an age.
    series: the heading of the one to read, if a table by year has several series.
    """

    size: Size
    is_survey: bool = False
    uses_effort: bool = False
    rows_are_indices: bool = False
    series: str | None = None


@dataclass(frozen=True)
class Labelled:
    """A table's values as [time, age] in rising order, with the line of each in `lines`."""

    sheet: Sheet
    matrix: Matrix
    years: Axis
    ages: Axis
    values: NDArray[np.float64]
    lines: NDArray[np.int64]
    effort: NDArray[np.float64] | None = None


def read_labelled(text: TextFile, wanted: Wanted) -> Labelled:
    """Read a plain table of any shape. Raises InputError if any cell is not accounted for."""
    sheet = read_sheet(text)
    columns, others = find_columns(sheet)
    check_long_rows(sheet, columns)
    check_short_rows(sheet, columns, is_survey=wanted.is_survey)
    account_for(sheet, columns, others, are_small=wanted.size == "small")
    matrix = lay_out(sheet, columns)
    years = read_years(sheet, matrix)
    ages = read_ages(sheet, matrix, rows_are_indices=wanted.rows_are_indices)
    _note_shape(sheet, matrix, ages)
    if len(ages.names) > 1 and not (wanted.rows_are_indices and matrix.is_turned):
        _choose_series(sheet, matrix, years, ages, wanted)
    if wanted.size in ("small", "weights"):
        _drop_totals(sheet, matrix, years, ages)
    rows, places = years.places + years.totals, ages.places + ages.totals
    cells = [[matrix.cells[y][a] for a in places] for y in rows]
    has_commas = any("," in matrix.down[y].text for y in years.places if matrix.has_years)
    values = read_numbers(sheet, cells, wanted.size, labels_have_commas=has_commas)
    _check_totals(sheet, matrix, years, ages, values, cells)
    own = np.s_[: len(years.places), : len(ages.places)]
    lines = np.array([[cell.line for cell in row] for row in cells], dtype=np.int64)
    effort = _read_effort(sheet, matrix, years, ages, wanted)
    return Labelled(sheet, matrix, years, ages, values[own], lines[own], effort)


def _note_shape(sheet: Sheet, matrix: Matrix, ages: Axis) -> None:
    if matrix.series:
        sheet.note("has one value on each line; it is read as a table of years and ages.")
    elif not matrix.has_years:
        sheet.note("has one value for each age, which is used for every year.")
    elif len(ages.names) == 1:
        sheet.note("has one value for each year.")
    elif matrix.is_turned and not ages.names:
        sheet.note("has ages down and years across; it is read the right way round.")


def _choose_series(sheet: Sheet, matrix: Matrix, years: Axis, ages: Axis, wanted: Wanted) -> None:
    """Keep one of several series by year: the one that is asked for, or the sum of the others."""
    names = ages.names
    chosen = [k for k, name in enumerate(names) if words_of(name) == words_of(wanted.series or "")]
    why = "is read"
    if wanted.series is None and wanted.size == "amounts" and 2 < len(names) < 10:
        cells = [[matrix.cells[y][a] for a in ages.places] for y in years.places]
        chosen, why = _sums_of_the_others(sheet, cells), "is the sum of the others, and is read"
    elif wanted.series is None:
        chosen = []
    if len(chosen) != 1:
        raise sheet.error(several_series(names, "year"), matrix.across[ages.places[1]].line)
    (k,) = chosen
    dropped = in_words([excerpt(name) for name in names[:k] + names[k + 1 :]][:9])
    sheet.note(f"{excerpt(names[k])} {why} as the value for each year. Not read: {dropped}.")
    ages.places, ages.names = [ages.places[k]], [names[k]]


def _sums_of_the_others(sheet: Sheet, cells: list[list[Cell]]) -> list[int]:
    """Return the columns that are, in every row, the sum of all the other columns."""
    notices = len(sheet.notices)
    values = read_numbers(sheet, cells, "amounts", labels_have_commas=False)
    del sheet.notices[notices:]  # The chosen column is read again, with its own notices.
    complete = [(row, own) for row, own in zip(values, cells, strict=True) if (row >= 0).all()]
    return [
        k
        for k in range(values.shape[1])
        if complete and all(is_sum(row[k], np.delete(row, k), own) for row, own in complete)
    ]


def _drop_totals(sheet: Sheet, matrix: Matrix, years: Axis, ages: Axis) -> None:
    """Drop totals unchecked. Those of weights, rates and proportions are means, and not sums."""
    for labels, axis in ((matrix.down, years), (matrix.across, ages)):
        for place in axis.totals:
            sheet.note(f"{excerpt(labels[place].text)} is not read.", labels[place].line)
        axis.totals = []


def _check_totals(
    sheet: Sheet,
    matrix: Matrix,
    years: Axis,
    ages: Axis,
    values: NDArray[np.float64],
    cells: list[list[Cell]],
) -> None:
    """Check the totals, which follow the years and the ages in `values` and `cells`."""
    height, width = len(years.places), len(ages.places)
    if len(years.totals) > 2 or len(ages.totals) > 2:
        label = matrix.down[years.totals[2]] if years.totals[2:] else matrix.across[ages.totals[2]]
        raise sheet.error("has more than two sets of totals. Remove the totals.", label.line)
    for k, place in enumerate(ages.totals, width):
        picked = [*range(width), k]
        own = [[row[a] for a in picked] for row in cells[:height]]
        # People often keep the year's landings in a last column, beside its numbers at age.
        is_last_column = not (matrix.is_turned or matrix.series)
        label = matrix.across[place]
        check_totals(sheet, label, values[:height, picked], own, may_be_tonnes=is_last_column)
    for k, place in enumerate(years.totals, height):
        picked = [*range(height), k]
        own = [[cells[y][a] for y in picked] for a in range(width)]
        check_totals(sheet, matrix.down[place], values[picked, :width].T, own)


def _read_effort(
    sheet: Sheet, matrix: Matrix, years: Axis, ages: Axis, wanted: Wanted
) -> NDArray[np.float64] | None:
    """Return the effort of each year, if the table has one by which its values are divided."""
    if ages.effort is None:
        return None
    label = matrix.across[ages.effort]
    series = matrix.series or "".join(ages.names)
    if not wanted.uses_effort or meaning(series) is Meaning.CPUE:
        why = f", because {excerpt(series)} is already per unit of effort" * wanted.uses_effort
        sheet.note(f"{excerpt(label.text)} is not used{why}.", label.line)
        return None
    cells = [[matrix.cells[y][ages.effort]] for y in years.places]
    has_commas = any(notice.endswith("decimal marks.") for notice in sheet.notices)
    effort = read_numbers(sheet, cells, "index", labels_have_commas=has_commas)[:, 0]
    if meaning(series) is Meaning.INDEX and (effort != effort[0]).any():
        raise sheet.error(
            f"it is not clear whether {excerpt(series)} is already divided by "
            f"{excerpt(label.text)}. If it is, remove the effort. If not, call it Catch.",
            label.line,
        )
    sheet.note(f"{excerpt(label.text)} is the effort, by which the values are divided.", label.line)
    return effort
