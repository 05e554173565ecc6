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
_SAY = "If these labels stand for ages, write them as 'Age 1', 'Age 2' and so on."


@dataclass
class Axis:
    """The rows or the columns of a matrix, by their positions in it.

    `places` hold the values, in rising order of `numbers`, which are times or ages. `names` label
    the places instead, where there are no ages.
    """

    places: list[int] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)
    effort: int | None = None
    ends_in_plus: bool = False


def read_years(sheet: Sheet, matrix: Matrix) -> Axis:
    """Return the rows of the matrix in order of time. A table by age has one row, of ANY_YEAR."""
    if not matrix.has_years:
        _require_one(sheet, matrix.down, "age")
        return Axis([0], [float(ANY_YEAR)])
    axis, times = Axis(), {}
    for place, label in enumerate(matrix.down):
        if (time := year_label(label.text)) is not None:
            times[place] = time
        elif not _set_aside(sheet, axis, place, label, (Meaning.TOTAL, Meaning.MEAN)):
            raise sheet.error(_not_a_year(matrix, label.text), label.line)
    if not times:
        raise sheet.error("has no years. Start each row with its year.")
    are_whole = all(time.is_integer() for time in times.values())
    # With times inside the year, each row lasts until the next, so their order is no accident.
    in_any_order = are_whole or bool(matrix.series)
    axis.places = sorted(times, key=times.__getitem__) if in_any_order else list(times)
    axis.numbers = [times[place] for place in axis.places]
    _check_times(sheet, [matrix.down[place] for place in axis.places], axis.numbers)
    return axis


def _set_aside(
    sheet: Sheet, axis: Axis, place: int, label: Cell, allowed: Sequence[Meaning]
) -> bool:
    """Record a total, a mean or the effort, and say whether the label was one of those."""
    word = meaning(label.text)
    if word not in allowed or (word is Meaning.EFFORT and axis.effort is not None):
        return False
    if word is Meaning.TOTAL:
        axis.totals.append(place)
    elif word is Meaning.EFFORT:
        axis.effort = place
    else:
        sheet.note(f"{excerpt(label.text)} holds means, and is not read.", label.line)
    return True


def _not_a_year(matrix: Matrix, label: str) -> str:
    """Return why the label of a row is not a year, and what to do."""
    if is_split_year(label):
        return (
            f"{excerpt(label)} spans two years. Give each such season one year, and choose it in "
            "the same way in every file."
        )
    if not label:
        return "this row has values, but no year. Write its year, or Total if it holds totals."
    if is_axis_word(label):
        return f"{excerpt(label)} starts a second table. Put each table in a file of its own."
    if re.fullmatch(r"\d{1,3}", label) and not matrix.series and not is_axis_word(matrix.corner):
        return (
            "has small numbers both across and down, so it is not clear which are the years. "
            "Write each year with four digits."
        )
    return f"{excerpt(label)} is not a year. Write each year with four digits and nothing else."


def _check_times(sheet: Sheet, labels: Sequence[Cell], times: Sequence[float]) -> None:
    """Refuse times that repeat, fall, or go beyond the limits."""
    for k, (label, time) in enumerate(zip(labels, times, strict=True)):
        if k and time == times[k - 1]:
            cause = f"the year {excerpt(label.text)} is given twice. Correct one, or remove it."
            raise sheet.error(cause, label.line)
        if k and time < times[k - 1]:
            raise sheet.error(
                f"{excerpt(label.text)} is earlier than the time before it. Where times have "
                "decimals, each row must start with a later four-digit year.",
                label.line,
            )
        is_crowded = k >= MAX_STEPS_A_YEAR and int(times[k - MAX_STEPS_A_YEAR]) == int(time)
        if is_crowded or time - int(times[0]) > MAX_YEARS:
            raise sheet.error(
                f"{excerpt(labels[0].text)} to {excerpt(label.text)} is over the limit of "
                f"{MAX_YEARS} years with {MAX_STEPS_A_YEAR} rows each. Check the years.",
                label.line,
            )


def _require_one(sheet: Sheet, names: Sequence[Cell], by: str) -> None:
    if len(names) > 1:
        raise sheet.error(several_series([name.text for name in names], by), names[1].line)


def several_series(names: Sequence[str], by: str) -> str:
    """Return the refusal of a table by year or by age that has several values for each."""
    listed = in_words([excerpt(name) if name else "one with no name" for name in names[:9]])
    other = "Age" if by == "year" else "Year"
    return (
        f"has more than one value for each {by}: {listed}. It is not clear which to read. Keep "
        f"only that one. If one of them holds the {other.lower()}s, write {other} above it."
    )


def read_ages(sheet: Sheet, matrix: Matrix, *, rows_are_indices: bool) -> Axis:
    """Return the columns of the matrix in order of age, or with their names if it has no ages."""
    if rows_are_indices and _could_be_indices(matrix):
        if len(matrix.across) > MAX_FLEETS:
            raise sheet.error(f"has more indices than the limit of {MAX_FLEETS}. Split the file.")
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
    ages = _numbered(sheet, matrix, labels)
    axis.places = sorted(ages, key=ages.__getitem__)
    axis.numbers = [ages[place] for place in axis.places]
    axis.ends_in_plus = labels[axis.places[-1]].is_plus
    return axis


def _could_be_indices(matrix: Matrix) -> bool:
    """Say whether the table has years across, and nothing that calls its rows ages."""
    labels = [age_label(cell.text) for cell in matrix.across]
    are_ages = any(label and (label.prefix == "age" or label.is_plus) for label in labels)
    has_effort = any(meaning(cell.text) is Meaning.EFFORT for cell in matrix.across)
    is_named = meaning(matrix.corner) in (Meaning.AGE, Meaning.CORNER)
    return matrix.is_turned and matrix.has_years and not (are_ages or is_named or has_effort)


def _require_evidence_of_ages(sheet: Sheet, matrix: Matrix, labels: dict[int, AgeLabel]) -> None:
    """Refuse labels that may number something else, such as columns, indices or lengths."""
    if not labels:
        raise sheet.error("has no ages. Write each age as a whole number, such as 3.")
    corner = meaning(matrix.corner)
    is_named = corner in (Meaning.AGE, Meaning.CORNER)
    has_plus = any(label.is_plus for label in labels.values())
    for place, label in labels.items():
        cell, quoted = matrix.across[place], excerpt(matrix.across[place].text)
        if label.prefix in ("", "age", "a", "x"):
            continue
        if (word := _SHORT_FOR.get(label.prefix)) and not is_named:
            raise sheet.error(f"{quoted} seems to be a {word}, and not an age. {_SAY}", cell.line)
        refuse_other_axes(sheet, cell.text, cell.line)
        if label.prefix in _COLUMN_NUMBERS:
            raise sheet.error(
                f"{quoted} is the number that a program gave to a column, and need not be its "
                "age. Replace these labels by the true ages.",
                cell.line,
            )
        if meaning(label.prefix) in (Meaning.GROUP, Meaning.INDEX) or not (is_named or has_plus):
            raise sheet.error(f"it is not clear that {quoted} is an age. {_SAY}", cell.line)
    (place, label), *others = labels.items()
    cell = matrix.across[place]
    if label.prefix == "x" and label.age == 1 and not (is_named or has_plus):
        sheet.note(
            f"{excerpt(cell.text)} is read as age 1, and so on. If R only numbered these columns, "
            "replace the labels by the true ages.",
            cell.line,
        )
    if not matrix.is_turned or is_named or has_plus or label.prefix == "age":
        return
    if corner in (Meaning.GROUP, Meaning.INDEX):
        raise sheet.error(
            f"its rows are labelled by {excerpt(matrix.corner)}, and not by age. Put each in a "
            "file of its own. If they are ages, write Age above them."
        )
    if not others and matrix.has_years:
        raise sheet.error(
            f"the only row is labelled {excerpt(cell.text)}, which may be an age or just the "
            "number of the row. If its values are of one age, write Age before that age, as in "
            "'Age 3'. If they are of all ages together, label the row with a word, such as 'All'.",
            cell.line,
        )


def _numbered(sheet: Sheet, matrix: Matrix, labels: dict[int, AgeLabel]) -> dict[int, int]:
    """Return the age of each place. A plus group with no number follows the oldest age."""
    stated = [label.age for label in labels.values() if label.age is not None]
    if not stated:
        cell = matrix.across[next(iter(labels))]
        raise sheet.error(f"{excerpt(cell.text)} has no age. Write it as in 8+.", cell.line)
    places: dict[int, int] = {}
    for place, label in labels.items():
        cell, age = matrix.across[place], max(stated) + 1 if label.age is None else label.age
        if places.setdefault(age, place) != place:
            cause = f"the age {excerpt(cell.text)} is given twice. Correct one, or remove it."
            raise sheet.error(cause, cell.line)
    if max(places) - min(places) >= MAX_AGES:
        raise sheet.error(f"the ages go over the limit of {MAX_AGES} ages. Check the labels.")
    absent = [age for age in range(min(places), max(places)) if age not in places]
    if absent and not matrix.series:
        after = matrix.across[places[min(age for age in places if age > absent[0])]]
        raise sheet.error(
            f"the ages must go in steps of one, but there is no age {spans(absent[:20])} before "
            f"{excerpt(after.text)}. Correct the labels, or add each missing age with NA.",
            after.line,
        )
    if absent:
        sheet.note(f"has no line for age {spans(absent)}, so those values are missing.")
    return {place: age for age, place in places.items()}
