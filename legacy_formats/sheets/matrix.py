"""Lay out the cells of a table with years down and ages across, whatever shape it came in."""

from collections.abc import Hashable
from dataclasses import dataclass

from legacy_formats.limits import MAX_AGES, MAX_STEPS_A_YEAR, MAX_YEARS
from legacy_formats.sheets.columns import Across, Columns
from legacy_formats.sheets.heading import OVER_THE_LIMIT, Sheet
from legacy_formats.sheets.labels import age_label, year_label
from legacy_formats.sheets.rows import Cell, Row
from legacy_formats.sheets.words import Meaning, meaning
from legacy_formats.text import excerpt, in_words

# Beside the years and ages there is room for totals, means, effort and a closing row.
_MOST_ROWS, _MOST_COLUMNS = MAX_YEARS * MAX_STEPS_A_YEAR + 9, MAX_AGES + 9


@dataclass(frozen=True)
class Matrix:
    """A table's cells of text, arranged with years down and ages across.

    down, across: the labels of the rows and of the columns. They are years and ages, mixed with any
        labels of totals, means and effort.
    cells: the cells of the values, as [row][column].
    corner: the heading of the file's column of row labels, or "" if it has none. If the file has a
        column of years and a column of ages, it is the heading of the ages.
    has_years, has_ages: False if `down`, or `across`, has names in place of years or ages.
    is_turned: whether the file had its years across or its ages down, and so was transposed.
    series: if each line of the file has a year, an age and one value, the heading of the values
        ("value" if they have none). Otherwise "".
    """

    down: list[Cell]
    across: list[Cell]
    cells: list[list[Cell]]
    corner: str
    has_years: bool = True
    has_ages: bool = True
    is_turned: bool = False
    series: str = ""


def lay_out(sheet: Sheet, columns: Columns) -> Matrix:
    """Return the sheet's cells as a `Matrix` with years down and ages across.

    A table with years across is transposed, and a table with one value on each line is pivoted.
    Raises InputError if the table has no values, or is too large.
    """
    is_bare = len(sheet.rows) == 1 and not any(sheet.rows[0].at(k) for k in columns.values)
    if is_bare or not columns.values:
        raise sheet.error("the table has labels, but no values beside them. Add the values.")
    if columns.years is not None and columns.ages is not None:
        return _from_long_form(sheet, columns, columns.years, columns.ages)
    heading, key = sheet.heading, next(iter(columns.keys), None)
    is_turned = columns.across is Across.YEARS or columns.ages is not None
    rows, width = len(sheet.rows), len(columns.values)
    if max(rows, width) > _MOST_ROWS or min(rows, width) > _MOST_COLUMNS:
        raise sheet.error(OVER_THE_LIMIT)
    top = [Cell(heading.cells[k], heading.line) for k in columns.values]
    side = [Cell("" if key is None else row.at(key), row.line) for row in sheet.rows]
    cells = [[Cell(row.at(k), row.line) for k in columns.values] for row in sheet.rows]
    corner = "" if key is None else heading.cells[key]
    if not is_turned:
        has_ages = columns.across is Across.AGES
        return Matrix(side, top, cells, corner, columns.years is not None, has_ages)
    turned = [list(column) for column in zip(*cells, strict=True)]
    has_ages = columns.ages is not None and any(age_label(cell.text) for cell in side)
    return Matrix(top, side, turned, corner, columns.across is Across.YEARS, has_ages, True)


def _from_long_form(sheet: Sheet, columns: Columns, year_at: int, age_at: int) -> Matrix:
    """Pivot a table that has a year, an age and a value on each line into a `Matrix`.

    `year_at` and `age_at` are the positions of the columns of years and ages. A year and age with
    no line gets an empty cell. Raises InputError if a year and age has two lines.
    """
    heading = sheet.heading.cells
    value_at, effort_at = _value_and_effort(sheet, columns)
    down: dict[Hashable, Cell] = {}
    across: dict[Hashable, Cell] = {}
    cells: dict[tuple[Hashable, Hashable], Cell] = {}
    for row in sheet.rows:
        year, age = _year_key(row.at(year_at)), _age_key(row.at(age_at))
        if (year, age) in cells:
            raise sheet.error(
                f"age {row.at(age_at)[:20]} in {row.at(year_at)[:20]} is given twice, here and on "
                f"line {cells[year, age].line}. Correct the year or the age, or keep only one of "
                "the two lines.",
                row.line,
            )
        down.setdefault(year, Cell(row.at(year_at), row.line))
        if age not in across or "+" in row.at(age_at):
            across[age] = Cell(row.at(age_at), row.line)
        cells[year, age] = Cell(row.at(value_at), row.line)
        if effort_at is not None:
            across.setdefault(Meaning.EFFORT, Cell(heading[effort_at], sheet.heading.line))
            first = cells.setdefault((year, Meaning.EFFORT), Cell(row.at(effort_at), row.line))
            _require_one_effort(sheet, row, row.at(effort_at), first)
        if len(down) > _MOST_ROWS or len(across) > _MOST_COLUMNS:
            raise sheet.error(OVER_THE_LIMIT, row.line)
    if absent := len(down) * len(across) - len(cells):
        sheet.note(
            f"some combinations of year and age ({absent} in all) have no line in the table, so "
            "their values are treated as missing."
        )
    table = [[cells.get((y, a), Cell("", cell.line)) for a in across] for y, cell in down.items()]
    labels = list(down.values()), list(across.values())
    return Matrix(*labels, table, heading[age_at], series=heading[value_at] or "value")


def _year_key(label: str) -> Hashable:
    """Return a key that is equal for all spellings of one year, such as 2019 and X2019."""
    return year_label(label) or label


def _age_key(label: str) -> Hashable:
    """Return a key that is equal for all spellings of one age, such as 8, Age 8 and 8+."""
    age = age_label(label)
    return label if age is None or age.age is None else age.age


def _value_and_effort(sheet: Sheet, columns: Columns) -> tuple[int, int | None]:
    """Return the positions of the column of values and of the column of effort (or None).

    This is for a table with one value on each line. Raises InputError if several columns could hold
    the values.
    """
    heading = sheet.heading.cells
    efforts = [k for k in columns.values if meaning(heading[k]) is Meaning.EFFORT]
    effort = efforts[0] if efforts and len(columns.values) > 1 else None
    values = sorted(k for k in columns.values if k != effort)
    if len(values) > 1:
        names = [excerpt(heading[k]) if heading[k] else f"column {k + 1}" for k in values[:9]]
        raise sheet.error(
            f"the table has more than one column beside its years and ages: {in_words(names)}. It "
            "is not clear which column holds the values. Keep the column of values, and remove the "
            "others."
        )
    return values[0], effort


def _require_one_effort(sheet: Sheet, row: Row, effort: str, first: Cell) -> None:
    """Raise InputError if a row's `effort` differs from `first`, the first effort of its year."""
    if effort != first.text:
        raise sheet.error(
            f"the effort is {excerpt(effort)} here, but {excerpt(first.text)} on line "
            f"{first.line}. Give the same effort for every age of a year.",
            row.line,
        )
