"""Find which columns of a table hold its years, its ages and its values."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto

from legacy_formats.sheets.heading import NO_LABELS, Sheet
from legacy_formats.sheets.labels import age_label, looks_like_year
from legacy_formats.sheets.words import NOT_YEARS_OR_AGES, Meaning, is_axis_word, meaning
from legacy_formats.text import excerpt, in_words

_WHY_NOT = {
    Meaning.COHORT: "is arranged by year class, and not by the year in which the fish were caught. "
    "Arrange the values by year and age. The year is the year class plus the age.",
    Meaning.SEASON: "is arranged by quarter, month or season. Combine the values, so that there is "
    "one value for each year and age.",
    Meaning.LENGTH: "is arranged by length, and not by age. Convert the lengths to ages first.",
}
_AGES_UNCLEAR = "it is not clear which column holds the ages. Write Age above that column."
_RECENT_YEAR = re.compile(r"(19|20)\d\d")
SUMMARIES = (Meaning.TOTAL, Meaning.MEAN, Meaning.EFFORT)


class Across(Enum):
    """What the heading of a table lists: ages, years, or only names such as Year,Age,Catch."""

    AGES = auto()
    YEARS = auto()
    NAMES = auto()


@dataclass
class Columns:
    """The role of each column of a `Sheet`, by its position counted from 0.

    across: whether the heading lists ages, years or only names.
    values: the columns of values, including any totals, means and effort.
    years, ages: the columns that give each row's year and age, or None if there is none.
    name: the column that labels the rows in words, if the rows have no year or age.
    """

    across: Across
    values: list[int] = field(default_factory=list)
    years: int | None = None
    ages: int | None = None
    name: int | None = None

    @property
    def keys(self) -> list[int]:
        """The positions of the columns that label the rows."""
        return [k for k in (self.years, self.ages, self.name) if k is not None]


def refuse_other_axes(sheet: Sheet, word: str, line: int | None = None) -> None:
    """Raise InputError if the heading `word` shows a table by cohort, season or length."""
    if (axis := meaning(word)) in NOT_YEARS_OR_AGES and axis:
        raise sheet.error(f"{excerpt(word)} shows that this table {_WHY_NOT[axis]}", line)


def find_columns(sheet: Sheet) -> tuple[Columns, list[int]]:
    """Find the columns that label the rows, and the columns that are headed by a year or an age.

    Returns those `Columns`, and the positions of all other columns, which `account_for` deals with.
    Raises InputError if it is not clear where the years and ages are.
    """
    for title in sheet.titles[-1:]:
        # A word alone on the line above the heading, such as Length, may say what the labels are.
        if len(title.filled) == 1 and not re.search(r"\d", title.filled[0]):
            refuse_other_axes(sheet, title.filled[0], title.line)
    heading = sheet.heading.cells[: sheet.heading.extent]
    years = [k for k, cell in enumerate(heading) if looks_like_year(cell)]
    ages = [k for k in range(len(heading)) if _is_age_heading(heading, k)]
    if years and ages:
        raise sheet.error(
            f"the heading has both a year, {excerpt(heading[years[0]])}, and an age, "
            f"{excerpt(heading[ages[0]])}. Put only the ages in the heading, and put the years in "
            "the first column."
        )
    labelled = set(years or ages)
    others = [k for k in range(len(heading)) if k not in labelled]
    columns = Columns(Across.YEARS if years else Across.AGES if ages else Across.NAMES)
    columns.values = years or ages
    if years:
        _find_labels_beside_years(sheet, columns, others)
    elif ages:
        _find_labels_beside_ages(sheet, columns, others)
    else:
        _find_named_labels(sheet, columns, others)
    for k in columns.keys:
        refuse_other_axes(sheet, heading[k])
    keys = columns.keys
    return columns, [k for k in others if k not in keys]


def _is_age_heading(heading: list[str], at: int) -> bool:
    """Say whether the cell `heading[at]` labels an age.

    A label with an unknown prefix, such as IBTS1, counts only if a label near it has that prefix
    too.
    """
    label = age_label(heading[at])
    if label is None or label.prefix in ("", "age"):
        return label is not None
    if label.prefix in ("a", "x") and not any(
        _names_axis(other, Meaning.AGE) for other in heading[:9]
    ):
        return True
    beside = [age_label(other) for other in heading[max(at - 2, 0) : at + 3]]
    return sum(bool(other and other.prefix == label.prefix) for other in beside) > 1


def _names_axis(cell: str, wanted: Meaning) -> bool:
    """Say whether the cell is a word such as Year or Age, with the `wanted` meaning."""
    return is_axis_word(cell) and meaning(cell) is wanted


def mostly(sheet: Sheet, column: int, test: Callable[[str], object]) -> bool:
    """Say whether at least half of a column's cells pass the test, in the first 200 rows.

    Labels such as Total and Mean are not counted.
    """
    cells = [row.at(column) for row in sheet.rows[:200]]
    cells = [cell for cell in cells if meaning(cell) not in SUMMARIES] or cells
    return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _column_headed(sheet: Sheet, among: list[int], *wanted: Meaning) -> int | None:
    """Return the position of the column whose heading has a `wanted` meaning, or None.

    Only the positions in `among` are searched, and the meanings are tried in the order given.
    Raises InputError if two columns have the same meaning.
    """
    for word in wanted:
        matches = [k for k in among if _names_axis(sheet.heading.cells[k], word)]
        if len(matches) > 1:
            both = in_words([excerpt(sheet.heading.cells[k]) for k in matches[:2]])
            raise sheet.error(
                f"the columns {both} mean the same, so it is not clear which one labels the rows. "
                "Keep only one of the two columns."
            )
        if matches:
            return matches[0]
    return None


def _first_unnamed(sheet: Sheet, among: list[int], test: Callable[[str], object]) -> int | None:
    """Return the first of the columns `among` whose cells mostly pass the test, or None.

    The search stops at the first column of the table that is not `among` them.
    """
    leading = [k for position, k in enumerate(among[:9]) if k == position]
    return next((k for k in leading if mostly(sheet, k, test)), None)


def _find_labels_beside_ages(sheet: Sheet, columns: Columns, others: list[int]) -> None:
    """Set `columns.years` for a table with ages across, or `columns.name` for one undated row.

    `others` are the positions of the columns that are not headed by an age. If there are several
    rows and no column clearly holds years, the first column is taken as the years. If that column
    is headed by an age, InputError is raised instead, unless the age is 0 and stands above years.
    """
    heading, rows = sheet.heading.cells, sheet.rows
    named = _column_headed(sheet, others, Meaning.YEAR, Meaning.CORNER)
    if named is not None and (len(rows) > 1 or _is_meant_as_year(rows[0].at(named))):
        columns.years = named
    else:
        columns.years = _first_unnamed(sheet, others, looks_like_year)
    if columns.years is not None:
        return
    if len(rows) == 1:
        columns.name = named if named is not None else 0 if 0 in others else None
    elif heading[0] == "0" and columns.values[1:] and mostly(sheet, 0, _RECENT_YEAR.match):
        # Programs that can write only numbers fill the corner with a zero.
        sheet.note(
            "the first column is headed 0 but holds years, so it is read as the years, and not as "
            "age 0.",
            sheet.heading.line,
        )
        columns.years, columns.values = 0, columns.values[1:]
    elif 0 not in others and mostly(sheet, 0, looks_like_year):
        raise sheet.error(
            f"{excerpt(heading[0])} stands above the first column, so it is not clear whether that "
            "column holds years or values. Start the heading with Year, and each row with its "
            "year. Then put each age above its values."
        )
    elif 0 in others:
        columns.years = 0
    else:
        raise sheet.error(
            "the table has several rows, but no years. Add a first column headed Year."
        )


def _is_meant_as_year(cell: str) -> bool:
    """Say whether the label of a table's only row is a year, and not "all" or 1990-2020."""
    is_span = re.fullmatch(r"\d{4} ?[-\u2013] ?\d{4}", cell)
    return looks_like_year(cell) or (cell[:1].isdigit() and not is_span)


def _find_labels_beside_years(sheet: Sheet, columns: Columns, others: list[int]) -> None:
    """Set `columns.ages` for a table with years across, or `columns.name` if its rows have names.

    `others` are the positions of the columns that are not headed by a year. Raises InputError if
    several columns could hold the ages, or if several rows have no labels.
    """
    heading = sheet.heading.cells
    columns.ages = _column_headed(sheet, others, Meaning.AGE, Meaning.CORNER, Meaning.YEAR)
    if columns.ages is not None:
        return
    before = [k for k in others[:9] if k < columns.values[0]]
    labels = [k for k in before if mostly(sheet, k, age_label)]
    if len(labels) > 1 and len(sheet.rows) > 1:
        labels = [k for k in labels if len({row.at(k) for row in sheet.rows}) > 1] or labels
    if len(labels) > 1 and not heading[labels[0]] and is_row_numbers(sheet, labels[0]):
        labels = labels[1:]
    if len(labels) > 1:
        raise sheet.error(_AGES_UNCLEAR)
    filled = [k for k in before if any(row.at(k) for row in sheet.rows)]
    if labels:
        columns.ages = labels[0]
    elif filled:
        columns.name = filled[-1]
    elif len(sheet.rows) > 1:
        raise sheet.error("the table has several rows, but no ages. Add a first column headed Age.")


def _find_named_labels(sheet: Sheet, columns: Columns, others: list[int]) -> None:
    """Set `columns.years` and `columns.ages` for a table headed by words, such as Year,Age,Catch.

    `others` are the positions of the columns to search. One of the two results may be None. Raises
    InputError if the table has neither years nor ages.
    """
    years = _column_headed(sheet, others, Meaning.YEAR)
    ages = _column_headed(sheet, others, Meaning.AGE)
    if (corner := _column_headed(sheet, others, Meaning.CORNER)) is not None:
        if years is None and mostly(sheet, corner, looks_like_year):
            years = corner
        elif ages is None:
            ages = corner
    if years is None and ages is None:
        years = _first_unnamed(sheet, others, looks_like_year)
        if years is None and len(sheet.rows) > 1:
            ages = _first_unnamed(sheet, others, age_label)
        if ages is not None and len(others) > 2:
            raise sheet.error(_AGES_UNCLEAR)
        if ages is not None:
            sheet.note("no column is headed Age, so the first column is read as the ages.")
    elif years is not None and ages is not None:
        # FLR writes "all" for the age of a total, and for the year of what never changes.
        if all(row.at(ages).lower() == "all" for row in sheet.rows):
            ages = None
        elif all(row.at(years).lower() == "all" for row in sheet.rows):
            years = None
    if years is None and ages is None:
        for cell in sheet.heading.cells:
            refuse_other_axes(sheet, cell)
        raise sheet.error(NO_LABELS)
    columns.years, columns.ages = years, ages


def is_row_numbers(sheet: Sheet, column: int) -> bool:
    """Say whether a column could number the rows: its cells are whole numbers that all differ."""
    cells = [row.at(column) for row in sheet.rows]
    return all(re.fullmatch(r"[0-9]{1,7}", x) for x in cells) and len(set(cells)) == len(cells)
