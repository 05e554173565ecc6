"""Read the labels of a table's years and ages, check them, and put them in order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from legacy_formats.limits import MAX_AGES, MAX_FLEETS, MAX_STEPS_A_YEAR, MAX_YEARS
from legacy_formats.sheets.columns import refuse_other_axes
from legacy_formats.sheets.heading import Sheet
from legacy_formats.sheets.labels import ANY_YEAR, AgeLabel, age_label, is_split_year, year_label
from legacy_formats.sheets.matrix import Matrix
from legacy_formats.sheets.rows import Cell
from legacy_formats.sheets.words import Meaning, is_axis_word, meaning
from legacy_formats.text import excerpt, in_words, spans

_COLUMN_NUMBERS = ("v", "col", "column", "var", "unnamed")
_SHORT_FOR = {"q": "quarter", "l": "length"}
_EFFORT = (Meaning.EFFORT,)
_HOW_TO_LABEL_AGES = "If these labels stand for ages, write them as 'Age 1', 'Age 2' and so on."


@dataclass
class Axis:
    """The years (rows) or the ages (columns) of a `Matrix`, once their labels have been read.

    places: the positions in the matrix that hold values, in rising order of `numbers`.
    numbers: the time or the age of each place.
    names: the heading of each place, in place of `numbers`, if the table has no ages.
    totals, effort: the positions that hold totals, and the fishing effort.
    ends_in_plus: whether the oldest age is labelled as a plus group.
    """

    places: list[int] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)
    effort: int | None = None
    ends_in_plus: bool = False


def read_years(sheet: Sheet, matrix: Matrix) -> Axis:
    """Read the labels of the matrix's rows, and return the rows in order of time.

    A table with no years has one row, whose time is ANY_YEAR. Raises InputError if a label is not a
    year, a total or a mean, if `_check_times` refuses the years, or if a table with no years has
    several rows.
    """
    if not matrix.has_years:
        _require_one_series(sheet, matrix.down, "age")
        return Axis([0], [float(ANY_YEAR)])
    axis, times = Axis(), {}
    for place, label in enumerate(matrix.down):
        if (time := year_label(label.text)) is not None:
            times[place] = time
        elif not _set_aside(sheet, axis, place, label, (Meaning.TOTAL, Meaning.MEAN)):
            raise sheet.error(_why_not_a_year(matrix, label.text), label.line)
    if not times:
        raise sheet.error("the table has no years. Start each row with its year.")
    are_whole = all(time.is_integer() for time in times.values())
    # A row with a time such as 2019.5 lasts until the next row, so such rows are not sorted. They
    # must already be in order, unless the table has one value on each line.
    in_any_order = are_whole or bool(matrix.series)
    axis.places = sorted(times, key=times.__getitem__) if in_any_order else list(times)
    axis.numbers = [times[place] for place in axis.places]
    _check_times(sheet, [matrix.down[place] for place in axis.places], axis.numbers)
    return axis


def _set_aside(
    sheet: Sheet, axis: Axis, place: int, label: Cell, allowed: Sequence[Meaning]
) -> bool:
    """Keep a row or column of totals, means or effort out of the values, and say if it was one.

    Totals and effort are recorded in `axis`, and means are dropped with a notice. `allowed` lists
    which of the three may occur on this axis.
    """
    word = meaning(label.text)
    if word not in allowed or (word is Meaning.EFFORT and axis.effort is not None):
        return False
    if word is Meaning.TOTAL:
        axis.totals.append(place)
    elif word is Meaning.EFFORT:
        axis.effort = place
    else:
        sheet.note(f"{excerpt(label.text)} holds means, so it is ignored.", label.line)
    return True


def _why_not_a_year(matrix: Matrix, label: str) -> str:
    """Return why the label of a row is not a year, and what to do."""
    if is_split_year(label):
        return (
            f"{excerpt(label)} spans two years, but each label must be one year. Label each season "
            "with either its first or its second year, in the same way in every file."
        )
    if not label:
        return "this row has values, but no year. Write its year, or Total if it holds totals."
    if is_axis_word(label):
        return f"{excerpt(label)} starts a second table. Put each table in a file of its own."
    if re.fullmatch(r"\d{1,3}", label) and not matrix.series and not is_axis_word(matrix.corner):
        return (
            "both the rows and the columns of the table are labelled with small numbers, so it is "
            "not clear which are the years and which are the ages. Write each year with four "
            "digits."
        )
    return f"{excerpt(label)} is not a year. Write each year with four digits and nothing else."


def _check_times(sheet: Sheet, labels: Sequence[Cell], times: Sequence[float]) -> None:
    """Raise InputError if the times repeat, go backwards, or span too many years or rows a year."""
    for k, (label, time) in enumerate(zip(labels, times, strict=True)):
        if k and time == times[k - 1]:
            raise sheet.error(
                f"the year {excerpt(label.text)} is given twice. Correct one of the two labels, or "
                "remove the repeated values.",
                label.line,
            )
        if k and time < times[k - 1]:
            raise sheet.error(
                f"the year {excerpt(label.text)} is earlier than the one before it in the table. "
                "When years have decimals, such as 2019.5, they must be in rising order. Correct "
                "the year, and write it with four digits before the point, or sort the table by "
                "year.",
                label.line,
            )
        # The times rise, so a year has too many rows if the row that far back is in the same year.
        is_crowded = k >= MAX_STEPS_A_YEAR and int(times[k - MAX_STEPS_A_YEAR]) == int(time)
        if is_crowded or time - int(times[0]) > MAX_YEARS:
            raise sheet.error(
                f"the table is over the limit of {MAX_YEARS} years, or of {MAX_STEPS_A_YEAR} rows "
                f"in one year. Check the years from {excerpt(labels[0].text)} to "
                f"{excerpt(label.text)} for a typing error.",
                label.line,
            )


def _require_one_series(sheet: Sheet, names: Sequence[Cell], by: str) -> None:
    """Raise InputError if there are several `names` of series. `by` is "year" or "age"."""
    if len(names) > 1:
        raise sheet.error(several_series([name.text for name in names], by), names[1].line)


def several_series(names: Sequence[str], by: str) -> str:
    """Return the error text for a table that has several values for each year, or each age.

    `names` are the headings of the series, and `by` is "year" or "age".
    """
    listed = in_words([excerpt(name) if name else "one with no name" for name in names[:9]])
    other = "Age" if by == "year" else "Year"
    return (
        f"the table has more than one series of values for each {by}: {listed}. It is not clear "
        "which series to read. Keep the series that you want, and remove the others. If one of "
        f"these series is really a list of {other.lower()}s, change its heading to {other}."
    )


def read_ages(sheet: Sheet, matrix: Matrix, *, rows_are_indices: bool) -> Axis:
    """Read the labels of the matrix's columns, and return the columns in order of age.

    If the table has no ages, the columns keep their order and get `names`. With `rows_are_indices`,
    each row of a file that has years across is a separate abundance index, unless its labels
    clearly are ages. Raises InputError if a label is not clearly an age, a total, a mean or effort.
    """
    if rows_are_indices and _could_be_indices(matrix):
        if len(matrix.across) > MAX_FLEETS:
            raise sheet.error(
                f"the table has more indices than the limit of {MAX_FLEETS}. Remove the rows of "
                "the abundance indices that you do not need."
            )
        return Axis(list(range(len(matrix.across))), names=[x.text for x in matrix.across])
    axis, labels = Axis(), {}
    if not matrix.has_ages:
        for place, cell in enumerate(matrix.across):
            if len(matrix.across) == 1 or not _set_aside(sheet, axis, place, cell, _EFFORT):
                axis.places.append(place)
                axis.names.append(cell.text)
        return axis
    for place, cell in enumerate(matrix.across):
        if label := age_label(cell.text):
            labels[place] = label
        elif not _set_aside(sheet, axis, place, cell, (Meaning.TOTAL, Meaning.MEAN, *_EFFORT)):
            refuse_other_axes(sheet, cell.text, cell.line)
            what = f"{excerpt(cell.text)} is not an age" if cell.text else "this row has no age"
            raise sheet.error(f"{what}. Write each age as a whole number, such as 3.", cell.line)
    _require_evidence_of_ages(sheet, matrix, labels)
    ages = _ages_by_place(sheet, matrix, labels)
    axis.places = sorted(ages, key=ages.__getitem__)
    axis.numbers = [ages[place] for place in axis.places]
    axis.ends_in_plus = labels[axis.places[-1]].is_plus
    return axis


def _could_be_indices(matrix: Matrix) -> bool:
    """Say whether the file's rows may be separate abundance indices, and not ages.

    They may if the years go across, neither the labels nor their heading has a word for age, no
    label is a plus group, and no row holds effort.
    """
    labels = [age_label(cell.text) for cell in matrix.across]
    are_ages = any(label and (label.prefix == "age" or label.is_plus) for label in labels)
    has_effort = any(meaning(cell.text) is Meaning.EFFORT for cell in matrix.across)
    is_named = meaning(matrix.corner) in (Meaning.AGE, Meaning.CORNER)
    return matrix.is_turned and matrix.has_years and not (are_ages or is_named or has_effort)


def _require_evidence_of_ages(sheet: Sheet, matrix: Matrix, labels: dict[int, AgeLabel]) -> None:
    """Raise InputError if labels that parse as ages may be something else, such as V1, Q1 or L10.

    `labels` has the parsed label of each column of the matrix, by position. Labels such as X1,
    which R uses both for ages and for column numbers, pass with a notice.
    """
    if not labels:
        raise sheet.error("the table has no ages. Write each age as a whole number, such as 3.")
    corner = meaning(matrix.corner)
    is_named = corner in (Meaning.AGE, Meaning.CORNER)
    has_plus = any(label.is_plus for label in labels.values())
    for place, label in labels.items():
        cell, quoted = matrix.across[place], excerpt(matrix.across[place].text)
        if label.prefix in ("", "age", "a", "x"):
            continue
        if (word := _SHORT_FOR.get(label.prefix)) and not is_named:
            raise sheet.error(
                f"{quoted} seems to be a {word}, and not an age. {_HOW_TO_LABEL_AGES}", cell.line
            )
        refuse_other_axes(sheet, cell.text, cell.line)
        if label.prefix in _COLUMN_NUMBERS:
            raise sheet.error(
                f"{quoted} looks like a column number that a program such as R has added, so it "
                "may not be the age. Replace these labels by the true ages.",
                cell.line,
            )
        if meaning(label.prefix) in (Meaning.GROUP, Meaning.INDEX) or not (is_named or has_plus):
            raise sheet.error(
                f"it is not clear that {quoted} is an age. {_HOW_TO_LABEL_AGES}", cell.line
            )
    (place, label), *others = labels.items()
    cell = matrix.across[place]
    if label.prefix == "x" and label.age == 1 and not (is_named or has_plus):
        sheet.note(
            f"the label {excerpt(cell.text)} is read as age 1, X2 as age 2, and so on. But the "
            "program R also uses such labels as column numbers. If these labels are not ages, "
            "replace them by the true ages.",
            cell.line,
        )
    if not matrix.is_turned or is_named or has_plus or label.prefix == "age":
        return
    if corner in (Meaning.GROUP, Meaning.INDEX):
        raise sheet.error(
            f"the table's rows are labelled by {excerpt(matrix.corner)}, and not by age. Put each "
            "row in a separate file. If the rows' labels really are ages, change the heading above "
            "them to Age."
        )
    if not others and matrix.has_years:
        raise sheet.error(
            f"the only row is labelled {excerpt(cell.text)}, which may be an age or just the "
            "number of the row. If the values are of one age, write Age before that age, as in "
            "'Age 3'. If the values are of all ages together, label the row with a word, such as "
            "'All'.",
            cell.line,
        )


def _ages_by_place(sheet: Sheet, matrix: Matrix, labels: dict[int, AgeLabel]) -> dict[int, int]:
    """Return the age of each column of the matrix, by its position.

    A plus group with no number, such as +gp, is one year older than the oldest stated age. Raises
    InputError for an age that is repeated, for too many ages, or for a gap in the ages. In a table
    with one value on each line, a gap only gets a notice.
    """
    stated = [label.age for label in labels.values() if label.age is not None]
    if not stated:
        cell = matrix.across[next(iter(labels))]
        raise sheet.error(
            f"the plus group {excerpt(cell.text)} has no age. Write its first age and a plus sign, "
            "as in 8+.",
            cell.line,
        )
    places: dict[int, int] = {}
    for place, label in labels.items():
        cell, age = matrix.across[place], max(stated) + 1 if label.age is None else label.age
        if places.setdefault(age, place) != place:
            raise sheet.error(
                f"the age {excerpt(cell.text)} is given twice. Correct one of the two labels, or "
                "remove the repeated values.",
                cell.line,
            )
    if max(places) - min(places) >= MAX_AGES:
        raise sheet.error(
            f"the table is over the limit of {MAX_AGES} ages. Check the labels of the ages for a "
            "typing error."
        )
    absent = [age for age in range(min(places), max(places)) if age not in places]
    if absent and not matrix.series:
        after = matrix.across[places[min(age for age in places if age > absent[0])]]
        raise sheet.error(
            f"the ages must go in steps of one, but there is no age {spans(absent[:20])} before "
            f"{excerpt(after.text)}. Correct the labels, or add each missing age with NA.",
            after.line,
        )
    if absent:
        sheet.note(
            f"the table has no line for age {spans(absent)}. The values of any age with no line "
            "are treated as missing."
        )
    return {place: age for age, place in places.items()}
