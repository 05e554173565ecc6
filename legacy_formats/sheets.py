"""Bring a spreadsheet's table to one form: ages across the top, and a row for each year.

A sheet may have years across, or one value on each line, or one value for each age.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from legacy_formats.errors import InputError
from legacy_formats.fields import ERROR_VALUE
from legacy_formats.limits import MAX_AGES, MAX_YEARS
from legacy_formats.text import TextFile, is_run

# A line's number, and its cells.
Rows = list[tuple[int, list[str]]]

_AGE = re.compile(r"(?:ages?[ _.]?|[ax])?(\d{1,3})(?:[.,]0*)? ?(\+(?:gp)?|plus)?", re.IGNORECASE)
_YEAR = re.compile(r"[xy]?(\d{4})(?:[.,]0*)?", re.IGNORECASE)
# The row of a table that holds for every year is read under this year.
ANY_YEAR = "1000"


@dataclass(frozen=True)
class Sheet:
    """`rows` start with the heading. `note` says how they were arranged."""

    rows: Rows
    note: str
    is_by_age: bool = False
    has_ages: bool = True


@contextmanager
def naming_error_values(text: TextFile) -> Iterator[None]:
    """If a file with a spreadsheet's error value cannot be read, that value is the cause."""
    try:
        yield
    except InputError as error:
        for number, line in enumerate(text.lines[1:], 2):
            if found := re.search(rf"(?:^|(?<=[\s,;\"]))(?:{ERROR_VALUE}|Err:\d\d\d)", line):
                raise InputError(
                    f"'{found[0]}' is a spreadsheet's error value, and not a number. Correct its "
                    "formula, or write NA if the value is missing.",
                    text.path,
                    number,
                ) from None
        # In a table that was turned, a row of years has no line of its own.
        if (cell := re.match("'(.+?)' ", error.cause)) and error.line:
            below = enumerate(text.lines[error.line - 1 :], error.line)
            if (place := next((k for k, line in below if cell[1] in line), 0)) > error.line:
                raise InputError(error.cause, text.path, place) from None
        raise


@contextmanager
def naming_sheets(text: TextFile) -> Iterator[None]:
    """A table under a heading of years or ages is not helped by remarks on a Lowestoft header."""
    try:
        yield
    except InputError:
        top = text.lines[:5]
        is_dated = any(re.match(r"\W*\d{4}\W+\d{4}\W*($|[A-Za-z])", line) for line in top)
        for number, line in enumerate([] if is_dated else top, 1):
            if re.search(r'(?i)(^|[,;\t])"?(year|age)s?"?\s*([,;\t]|$)', line):
                raise InputError(
                    "this looks like a table's heading, but the table cannot be read. Keep only "
                    "the years, the ages in rising order, and the values, with the labels in the "
                    "first row and the first column.",
                    text.path,
                    number,
                ) from None
        raise


def age_labels(cells: Sequence[str]) -> list[int]:
    """The ages that these cells name, as in 1, Age 2 or 8+. Nothing, unless they all do."""
    labels = [_AGE.fullmatch(cell) for cell in cells]
    return [int(label[1]) for label in labels if label] if all(labels) else []


def is_plus_group(cell: str) -> bool:
    return bool((label := _AGE.fullmatch(cell)) and label[2])


def is_long_form(heading: Sequence[str]) -> bool:
    words = [cell.lower() for cell in heading if cell]
    return len(words) == 3 and {"year", "age"} < set(words)


def _years(cells: Sequence[str]) -> list[str]:
    labels = [_YEAR.fullmatch(cell) for cell in cells]
    return [label[1] for label in labels if label] if all(labels) else []


def _trimmed(rows: Rows) -> Rows:
    """Without empty cells at the right, and without a last row or column of totals."""
    heading = "\t".join(rows[0][1]).rstrip().split("\t")
    width = len(heading) - (heading[-1].lower() in ("total", "sum"))
    rows = rows[:-1] if rows[-1][1][0].lower() in ("total", "sum") else rows
    is_wider = any(any(cells[len(heading) :]) for _, cells in rows)
    return [] if is_wider else [(line, [*cells, *[""] * width][:width]) for line, cells in rows]


def rearranged(rows: Rows, path: Path) -> Sheet | None:
    """None unless the rows, which start with a heading, are one of the other kinds of table."""
    if not (rows := _trimmed(rows))[1:] or len(rows[0][1]) < 2:
        return None
    (top, (corner, *across)), *body = rows
    down, words = [cells[0] for _, cells in body], [cell.lower() for cell in rows[0][1]]
    ages_down = _rise(age_labels(down)) and not corner.lower().startswith("year")
    if is_long_form(words):
        return _from_long_form(rows, words.index("year"), words.index("age"), path)
    if ages_down and _years(across) and not corner.isdigit():
        turned = [
            (top, [x, *(cells[k] for _, cells in body)]) for k, x in enumerate(_years(across), 1)
        ]
        note = "has ages down and years across; it is read the right way round."
        return Sheet([(top, ["", *down]), *turned], note)
    by_age = "has one value for each age, which is used for every year."
    if len(body) == 1 and not _years(down):
        skip = not _rise(age_labels(words))
        if _rise(age_labels(words[skip:])):
            own = [(top, ["", *words[skip:]]), (body[0][0], [ANY_YEAR, *body[0][1][skip:]])]
            return Sheet(own, by_age, is_by_age=True)
    if len(across) == 1 and not any(re.match(r"[-+.\d]", word) for word in words):
        if ages_down:
            own = [(top, ["", *down]), (body[0][0], [ANY_YEAR, *(x[1] for _, x in body)])]
            return Sheet(own, by_age, is_by_age=True)
        if len(body) > 1 and _years(down):
            return Sheet([(top, ["", "0"]), *body], "has one value for each year.", has_ages=False)
    if _rise(age_labels(down)) and _rise(age_labels(across)) and not corner.isdigit():
        raise InputError(
            "has small numbers both across and down, so it is not clear which are the years. "
            "Write each year with four digits.",
            path,
            top,
        )
    return None


def _rise(labels: list[int]) -> bool:
    return len(labels) > 1 and is_run(labels)


def _from_long_form(rows: Rows, year_at: int, age_at: int, path: Path) -> Sheet:
    found: dict[tuple[int, int], str] = {}
    lines: dict[int, int] = {}
    names: dict[int, str] = {}
    for line, cells in rows[1:]:
        if not ((year := _years([cells[year_at]])) and (age := age_labels([cells[age_at]]))):
            raise InputError(
                "each line needs a four-digit year and an age. Correct it.", path, line
            )
        if (place := (int(year[0]), age[0])) in found:
            cause = f"age {age[0]} in {year[0]} is given twice. Keep one of the two lines."
            raise InputError(cause, path, line)
        found[place], names[age[0]] = cells[3 - year_at - age_at], cells[age_at]
        lines.setdefault(place[0], line)
    ages = range(min(names), max(names) + 1)
    if len(ages) > MAX_AGES or len(lines) > MAX_YEARS:
        raise InputError(f"is over the limit of {MAX_YEARS} years or {MAX_AGES} ages.", path)
    table = [(lines[y], [str(y), *(found.get((y, a), "") for a in ages)]) for y in sorted(lines)]
    note = "has one value on each line; it is read as a table of years and ages."
    return Sheet([(rows[0][0], ["", *(names.get(a, str(a)) for a in ages)]), *table], note)
