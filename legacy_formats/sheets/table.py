"""Run the steps that read a plain table, and return its values by time and age."""

from dataclasses import dataclass, replace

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
    """What the caller expects of a plain table, which guides how the table is read.

    size: how large the values may be, which helps to tell decimals from thousands separators.
    is_survey: the heading may name more ages than the rows have.
    uses_effort: the caller divides the values by the effort.
    rows_are_indices: with years across, each row is an abundance index, unless the rows are clearly
        labelled as ages.
    series: the heading of the series to read, if a table by year has several.
    """

    size: Size
    is_survey: bool = False
    uses_effort: bool = False
    rows_are_indices: bool = False
    series: str | None = None


@dataclass(frozen=True)
class Labelled:
    """A plain table that has been read: its values, with their years and ages.

    sheet, matrix: the cells as text, as the file has them and as arranged by year and age.
    years, ages: the labels of the rows and the columns of `values`.
    values: by [time, age], both in rising order, without any totals. NaN is an empty cell or NA.
    lines: the line of the file that each value came from, by [time, age].
    effort: by time, or None if the table has no effort that is to be used.
    """

    sheet: Sheet
    matrix: Matrix
    years: Axis
    ages: Axis
    values: NDArray[np.float64]
    lines: NDArray[np.int64]
    effort: NDArray[np.float64] | None = None


def read_labelled(text: TextFile, wanted: Wanted) -> Labelled:
    """Read a plain table of any shape, and return its values by time and age.

    Whatever is dropped or assumed gets a notice in the result's `sheet.notices`. Raises InputError
    if any cell cannot be read, or can be read in two ways.
    """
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
    without_totals = np.s_[: len(years.places), : len(ages.places)]
    lines = np.array([[cell.line for cell in row] for row in cells], dtype=np.int64)
    effort = _read_effort(sheet, matrix, years, ages, wanted)
    return Labelled(
        sheet, matrix, years, ages, values[without_totals], lines[without_totals], effort
    )


def _note_shape(sheet: Sheet, matrix: Matrix, ages: Axis) -> None:
    """Add a notice that says how the table is read.

    A table with years down and ages across gets none here, nor does one with several named series.
    """
    if matrix.series:
        sheet.note(
            "the table has one value on each line, beside its year and age. The values are "
            "rearranged into a table of years by ages."
        )
    elif not matrix.has_years:
        sheet.note("the table has one value for each age. These values are used for every year.")
    elif len(ages.names) == 1:
        sheet.note("the table has one value for each year, and no ages.")
    elif matrix.is_turned and not ages.names:
        sheet.note("the table has ages down and years across, and is read in that way.")


def _choose_series(sheet: Sheet, matrix: Matrix, years: Axis, ages: Axis, wanted: Wanted) -> None:
    """Reduce `ages` to one column, in a table that has several named series by year.

    The series that is kept is `wanted.series`. If that is None, and the table has three to nine
    series of "amounts", it is the one that is the sum of the others, as Catch is in
    Year,Landings,Discards,Catch. Raises InputError unless exactly one series qualifies.
    """
    names = ages.names
    chosen = [k for k, name in enumerate(names) if words_of(name) == words_of(wanted.series or "")]
    why = ""
    if wanted.series is None and wanted.size == "amounts" and 2 < len(names) < 10:
        cells = [[matrix.cells[y][a] for a in ages.places] for y in years.places]
        chosen, why = _sums_of_the_others(sheet, cells), ", because it is the sum of the others"
    elif wanted.series is None:
        chosen = []
    if len(chosen) != 1:
        raise sheet.error(several_series(names, "year"), matrix.across[ages.places[1]].line)
    (k,) = chosen
    dropped = in_words([excerpt(name) for name in names[:k] + names[k + 1 :]][:9])
    sheet.note(
        f"the table has several series. {excerpt(names[k])} is read as the value for each "
        f"year{why}. Not read: {dropped}."
    )
    ages.places, ages.names = [ages.places[k]], [names[k]]


def _sums_of_the_others(sheet: Sheet, cells: list[list[Cell]]) -> list[int]:
    """Return the positions of the columns that are the sum of all the other columns in every row.

    Rows with a missing value are not checked.
    """
    # A copy of the sheet takes the notices, because the chosen column is read again later.
    values = read_numbers(replace(sheet, notices=[]), cells, "amounts", labels_have_commas=False)
    complete = [(row, texts) for row, texts in zip(values, cells, strict=True) if (row >= 0).all()]
    return [
        k
        for k in range(values.shape[1])
        if complete and all(is_sum(row[k], np.delete(row, k), texts) for row, texts in complete)
    ]


def _drop_totals(sheet: Sheet, matrix: Matrix, years: Axis, ages: Axis) -> None:
    """Remove the totals from both axes, with a notice and without checking them.

    This is for weights, rates and proportions, whose "totals" are means and not sums.
    """
    for labels, axis in ((matrix.down, years), (matrix.across, ages)):
        for place in axis.totals:
            sheet.note(
                f"{excerpt(labels[place].text)} is ignored, because totals of weights, rates and "
                "proportions are not used.",
                labels[place].line,
            )
        axis.totals = []


def _check_totals(
    sheet: Sheet,
    matrix: Matrix,
    years: Axis,
    ages: Axis,
    values: NDArray[np.float64],
    cells: list[list[Cell]],
) -> None:
    """Raise InputError if a row or column of totals is not the sum of its values.

    `values` and `cells` are by [year, age], with the totals after the last year and the last age. A
    column of totals that may be landings in tonnes gets a notice in place of the error. More than
    two rows, or two columns, of totals are refused too.
    """
    height, width = len(years.places), len(ages.places)
    if len(years.totals) > 2 or len(ages.totals) > 2:
        label = matrix.down[years.totals[2]] if years.totals[2:] else matrix.across[ages.totals[2]]
        raise sheet.error(
            "the table has more than two rows, or more than two columns, of totals. Remove the "
            "totals.",
            label.line,
        )
    for k, place in enumerate(ages.totals, width):
        picked = [*range(width), k]
        picked_cells = [[row[a] for a in picked] for row in cells[:height]]
        # People often keep the year's landings in a last column, beside its numbers at age.
        is_last_column = not (matrix.is_turned or matrix.series)
        label = matrix.across[place]
        check_totals(
            sheet, label, values[:height, picked], picked_cells, may_be_tonnes=is_last_column
        )
    for k, place in enumerate(years.totals, height):
        picked = [*range(height), k]
        picked_cells = [[cells[y][a] for y in picked] for a in range(width)]
        check_totals(sheet, matrix.down[place], values[picked, :width].T, picked_cells)


def _read_effort(
    sheet: Sheet, matrix: Matrix, years: Axis, ages: Axis, wanted: Wanted
) -> NDArray[np.float64] | None:
    """Return the fishing effort of each year, or None if the values are not to be divided by it.

    The result is None if the table has no effort, the caller does not use effort, or the values are
    headed CPUE. Raises InputError if the values are headed Index and the effort varies, because
    they may already be divided.
    """
    if ages.effort is None:
        return None
    label = matrix.across[ages.effort]
    series = matrix.series or "".join(ages.names)
    if not wanted.uses_effort or meaning(series) is Meaning.CPUE:
        why = (
            f"{excerpt(series)} is already per unit of effort"
            if wanted.uses_effort
            else "only a fleet or a survey needs the fishing effort"
        )
        sheet.note(f"{excerpt(label.text)} is not used, because {why}.", label.line)
        return None
    cells = [[matrix.cells[y][ages.effort]] for y in years.places]
    effort = read_numbers(sheet, cells, "index", labels_have_commas=sheet.has_decimal_commas)[:, 0]
    if meaning(series) is Meaning.INDEX and (effort != effort[0]).any():
        raise sheet.error(
            f"it is not clear whether {excerpt(series)} is already divided by "
            f"{excerpt(label.text)}. If the values are already divided, remove the effort from the "
            "table. If they are not, change their heading to Catch.",
            label.line,
        )
    sheet.note(
        f"{excerpt(label.text)} is read as the fishing effort. The table's other values are taken "
        "as catches, and are divided by the effort to give CPUE.",
        label.line,
    )
    return effort
