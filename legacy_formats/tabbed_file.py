"""Read plain tables, with no Lowestoft header: those of ADAPT 2.1, spreadsheets, R and pandas.

The work is done in `legacy_formats.sheets`, which is imported only when there is such a table.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from legacy_formats.errors import InputError, located
from legacy_formats.grouping import Size
from legacy_formats.limits import MAX_STEPS_A_YEAR
from legacy_formats.recognition import is_plain_table
from legacy_formats.text import TextFile, spans

__all__ = ["MAX_STEPS_A_YEAR", "TabbedTable", "is_tabbed", "parse_tabbed"]


@dataclass(frozen=True)
class TabbedTable:
    """A plain table of values by time and age, as read from a file with no Lowestoft header.

    times: the time of each row, in years. 1994.5 is the middle of 1994.
    values: an array by [row, age], with NaN in empty cells.
    lines: the line number of each row.
    end: the time on a last row that has no values, or None if there is no such row.
    plus_group: whether the last age is labelled as a plus group.
    is_by_age: whether the table has no years, so that its one row holds for every year.
    has_ages: False if the table has no ages, so that its one column holds for every age.
    states_times: whether the years have decimals that give a time of year.
    cell_lines: the line number of each value, by [row, age].
    effort: the fishing effort of each row, if the table has it and the caller asked for it.
    index_labels: the labels of the columns, if they are separate indices and not ages.
    """

    path: Path
    times: NDArray[np.float64]
    ages: range
    values: NDArray[np.float64]
    lines: tuple[int, ...]
    end: float | None
    notices: tuple[str, ...]
    plus_group: bool = False
    is_by_age: bool = False
    has_ages: bool = True
    states_times: bool = True
    cell_lines: NDArray[np.int64] | None = None
    effort: NDArray[np.float64] | None = None
    index_labels: tuple[str, ...] = ()

    @property
    def years(self) -> range:
        return range(int(self.times[0]), int(self.times[-1]) + 1)

    @property
    def is_annual(self) -> bool:
        """Whether the table has exactly one row for each year, and ends with a whole year."""
        return len(self.times) == len(self.years) and self.end in (None, self.years.stop)

    def by_year(self, *, summed: bool) -> tuple[range, NDArray[np.float64], tuple[int, ...]]:
        """Return the years, the values as [year, age], and each year's line number.

        With `summed`, as for catches, the rows within a year are added. Otherwise a year with
        several rows raises `InputError`. So does a year with no row that starts on 1 January.
        """
        if absent := [year for year in self.years if year not in self.times]:
            raise InputError(
                "the table divides its years into parts (the years have decimals), but no part "
                f"starts on 1 January of {spans(absent)}. Every year needs a row that starts on "
                "that day, because fish then move to the next age. Add a row with a time such as "
                f"{absent[0]}.00.",
                self.path,
                self.lines[0],
            )
        starts = np.searchsorted(self.times, self.years)
        values = np.where(self.values >= 0, self.values, np.nan) if summed else self.values
        if not summed and len(starts) < len(self.times):
            raise InputError(
                "this table has several rows for one year, which only catches and survey indices "
                "may have. Keep one row for each year.",
                self.path,
                self.lines[0],
            )
        return self.years, np.add.reduceat(values, starts), tuple(self.lines[i] for i in starts)


def is_tabbed(text: TextFile) -> bool:
    """Say whether the text has no Lowestoft header, and has labels above rows of numbers."""
    if not is_plain_table(text):
        return False
    from legacy_formats.sheets.heading import has_heading

    return has_heading(text)


def parse_tabbed(
    text: TextFile,
    size: Size = "index",
    *,
    uses_effort: bool = False,
    rows_are_indices: bool = False,
    series: str | None = None,
) -> TabbedTable:
    """Read a table by its labels, in any of the shapes that docs/tables.md lists.

    size: what the table holds. "index" is a survey, whose heading may name ages that it lacks.
    uses_effort: return any effort, by which the caller will divide. Otherwise it is dropped.
    rows_are_indices: with years across, take each row as an index of its own, and not as an age.
    series: the heading of the series to read, such as Landings, if a table by year has several.
    """
    from legacy_formats.sheets.table import Wanted, read_labelled

    labelled = read_labelled(
        text, Wanted(size, size == "index", uses_effort, rows_are_indices, series)
    )
    matrix, times = labelled.matrix, np.array(labelled.years.numbers)
    if uses_effort and matrix.series.lower() in ("cv", "se", "s.e.", "sd", "var", "variance"):
        cause = (
            f"the values are headed '{matrix.series}', so they seem to be the uncertainty of a "
            "survey index, and not the index."
        )
        raise InputError(f"{cause} Use the file that holds the index values instead.", text.path)
    labels = [matrix.down[place] for place in labelled.years.places]
    numbers = [int(age) for age in labelled.ages.numbers] or list(range(len(labelled.ages.names)))
    ages = range(numbers[0], numbers[-1] + 1)
    # A long table may have no line at all for one of its ages.
    values = np.full((len(times), len(ages)), np.nan)
    cell_lines = np.repeat(labelled.lines[:, :1], len(ages), axis=1)
    columns = np.subtract(numbers, ages[0])
    values[:, columns], cell_lines[:, columns] = labelled.values, labelled.lines
    # ADAPT writes 1994.00 for 1 January. In the other shapes such zeros come from pandas.
    has_decimals = any(mark in label.text for label in labels for mark in ".,")
    is_adapt = matrix.has_years and not (matrix.is_turned or matrix.series) and has_decimals
    are_indices = rows_are_indices and matrix.is_turned and bool(labelled.ages.names)
    table = TabbedTable(
        text.path,
        times,
        ages,
        values,
        tuple(label.line if matrix.has_years else int(labelled.lines[0, 0]) for label in labels),
        None,
        tuple(dict.fromkeys(labelled.sheet.notices)),
        plus_group=labelled.ages.ends_in_plus,
        is_by_age=not matrix.has_years,
        has_ages=not labelled.ages.names,
        states_times=is_adapt or bool((times % 1).any()),
        cell_lines=cell_lines,
        effort=labelled.effort,
        index_labels=tuple(labelled.ages.names) if are_indices else (),
    )
    return _without_closing_row(_with_absent_years(table))


def _with_absent_years(table: TabbedTable) -> TabbedTable:
    """Add a row of NaN for each year that a table of whole years skips."""
    if (table.times % 1).any() or len(table.times) == len(table.years):
        return table
    times = np.array(table.years, dtype=float)
    is_present = np.isin(times, table.times)
    # An absent year takes the line of the year after it, which is where its row would go.
    rows = np.searchsorted(table.times, times)
    absent = spans(times[~is_present].astype(int))
    notice = located(
        f"has no values for {absent}, so those years are treated as missing.", table.path
    )
    return replace(
        table,
        times=times,
        values=np.where(is_present[:, None], table.values[rows], np.nan),
        lines=tuple(table.lines[row] for row in rows),
        notices=(*table.notices, notice),
        cell_lines=None if table.cell_lines is None else table.cell_lines[rows],
        effort=None if table.effort is None else np.where(is_present, table.effort[rows], np.nan),
    )


def _without_closing_row(table: TabbedTable) -> TabbedTable:
    """Take a last row with no values as the time at which the table ends, as ADAPT does."""
    if len(table.times) < 2 or not np.isnan(table.values[-1]).all():
        return table
    end = float(table.times[-1])
    notice = f"the year {end:g} has no values, so the table is taken to end before that year."
    notices = () if table.states_times else (located(notice, table.path, table.lines[-1]),)
    return replace(
        table,
        times=table.times[:-1],
        values=table.values[:-1],
        lines=table.lines[:-1],
        end=end,
        notices=table.notices + notices,
        cell_lines=None if table.cell_lines is None else table.cell_lines[:-1],
        effort=None if table.effort is None else table.effort[:-1],
    )
