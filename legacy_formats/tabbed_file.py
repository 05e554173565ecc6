"""ADAPT 2.1 tables and plain sheets: ages across the top and times down the side."""

import re
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from legacy_formats.errors import InputError, located
from legacy_formats.fields import Dialect, ambiguous, split_fields
from legacy_formats.grouping import (
    Size,
    four_decimals,
    pointed_thousands,
    points_group_digits,
    read_as_decimal,
)
from legacy_formats.limits import MAX_AGES, MAX_YEARS
from legacy_formats.sheets import Rows, Sheet, age_labels, is_long_form, is_plus_group, rearranged
from legacy_formats.text import TextFile, excerpt, spans

MAX_STEPS_A_YEAR = 12


@dataclass(frozen=True)
class TabbedTable:
    """Rows by time, NaN in empty cells. `end` is the time on a closing row with no values.

    A table `is_by_age` if its one row holds for every year. Unless it `has_ages`, its one column
    holds for every age. It `states_times` if its years have decimals.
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

    @property
    def years(self) -> range:
        return range(int(self.times[0]), int(self.times[-1]) + 1)

    @property
    def is_annual(self) -> bool:
        return len(self.times) == len(self.years) and self.end in (None, self.years.stop)

    def by_year(self, *, summed: bool) -> tuple[range, NDArray[np.float64], tuple[int, ...]]:
        """One row a year: the sum of its steps, or its first step."""
        if absent := [year for year in self.years if year not in self.times]:
            raise InputError(
                f"no row starts on 1 January of {spans(absent)}. Fish change age then, so every "
                "year needs such a row.",
                self.path,
                self.lines[0],
            )
        starts = np.searchsorted(self.times, self.years)
        values = np.where(self.values >= 0, self.values, np.nan) if summed else self.values
        if not summed and len(starts) < len(self.times):
            raise InputError(
                "only catches and indices may have several rows a year. Keep one row a year.",
                self.path,
                self.lines[0],
            )
        return self.years, np.add.reduceat(values, starts), tuple(self.lines[i] for i in starts)


def _filled(text: TextFile, separator: str, start: int = 0, stop: int | None = None) -> Rows:
    def cells(line: str) -> list[str]:
        # A separator between quotes is part of its cell.
        parts = (
            re.split(f'{separator}(?=(?:[^"]*"[^"]*")*[^"]*$)', line)
            if '"' in line[:5000] and len(line) < 5000
            else line.split(separator)
        )
        return [cell.strip(' "') for cell in parts]

    numbered = enumerate(text.lines[start:stop], start + 1)
    return [(number, cells(line)) for number, line in numbered if line.strip(' \t,;"')]


def _age_labels(cells: list[str]) -> list[int]:
    heads = "\t".join(cells[1:]).rstrip().split("\t")
    return age_labels(heads[:-1] if heads[-1].lower() in ("total", "sum") else heads)


def _form(text: TextFile) -> tuple[str, int] | None:
    """The separator of an ADAPT table and the position of its heading, below any title."""
    for separator in "\t;,":
        rows = _filled(text, separator, stop=12)
        for top, (number, heading) in enumerate(rows[:3]):
            below = [cells[0] for _, cells in rows[top + 1 : top + 3]]
            dated = below and all(re.fullmatch(r"\d{4}([.,]\d*)?", cell) for cell in below)
            # A Lowestoft header has a pair of codes over a pair of years, but then its ages.
            if dated and _age_labels(heading) and (len(below) > 1 or not heading[0].isdigit()):
                return separator, number - 1
            if heading[0].isdigit() or is_long_form(heading):
                break
    return None


def _sheet(text: TextFile) -> tuple[str, Sheet] | None:
    """The separator of a table of any kind, and its rows as an ADAPT table would have them."""
    if form := _form(text):
        return form[0], Sheet(_filled(text, *form), "")
    for separator in "\t;,":
        top = _filled(text, separator, stop=4)
        # The second line of a Lowestoft file is its codes, so its title is no heading.
        if len(top) < 2 or _is_lowestoft(text):
            return None
        for number, cells in top[:3]:
            rows = _filled(text, separator, number - 1) if any(cells[1:]) else []
            if rows and (sheet := rearranged(rows, text.path)):
                return separator, sheet
    return None


def _is_lowestoft(text: TextFile) -> bool:
    """Is there a line of codes, and then a line with a pair of years or a fleet's name?"""
    lines = [re.findall(r'[^\s,;"]+', line) for line in text.lines[1:3]]
    pairs = [
        len(words) > 1 and all(map(re.compile(r"\d{4}").fullmatch, words[:2])) for words in lines
    ]
    return (pairs == [False, True] and len(lines[1]) == 2) or len(lines[0]) == 1


def is_tabbed(text: TextFile) -> bool:
    return _sheet(text) is not None


def parse_tabbed(text: TextFile, size: Size = "index") -> TabbedTable:
    found = _sheet(text)
    if found is None:
        raise InputError("has no row of ages above its years. Add one.", text.path, 1)
    separator, sheet = found
    (top, heading), *rows = sheet.rows
    notices = [*text.notices, *([located(sheet.note, text.path)] if sheet.note else [])]
    states_times = any(not cells[0].isdigit() for _, cells in rows)
    words = [cell for _, cells in rows for cell in cells]
    commas = any("," in word for word in words) and not any("." in word for word in words)
    if commas:
        rows = [(line, [cell.replace(",", ".") for cell in cells]) for line, cells in rows]
        notices.append(located("commas are read as decimal marks.", text.path))
    labels = _age_labels(heading)
    ages = range(labels[0], labels[0] + len(labels))
    if labels != list(ages) or len(ages) > MAX_AGES:
        cause = f"the ages must rise in steps of one, up to the limit of {MAX_AGES} ages."
        raise InputError(cause, text.path, top)
    table = [cells[1 : len(ages) + 1] for _, cells in rows]
    if word := pointed_thousands(chain.from_iterable(table), size):
        line = next(line for line, cells in rows if word in cells)
        if points_group_digits(table, semicolons=separator == ";" and not commas, size=size):
            raise InputError(ambiguous(word).cause + four_decimals(word), text.path, line)
        notices.append(located(read_as_decimal(word), text.path, line))
    for line, cells in rows if separator == "," else []:
        if any(cells[len("\t".join(heading).rstrip().split("\t")) :]):
            cause = "this row has more cells than the heading, so a comma may lie inside a number."
            raise InputError(f"{cause} Remove it, or the extra value.", text.path, line)
    times: list[float] = []
    values = []
    for line, cells in rows:
        time, *row = (_cell(cell, text.path, line) for cell in cells[: len(ages) + 1])
        if not 1000 <= time < 10000 or (times and time <= times[-1]):
            raise InputError("each row must start with a later four-digit year.", text.path, line)
        crowded = len(times) >= MAX_STEPS_A_YEAR and int(times[-MAX_STEPS_A_YEAR]) == int(time)
        if crowded or (times and time - int(times[0]) > MAX_YEARS):
            cause = f"over the limit of {MAX_YEARS} years with {MAX_STEPS_A_YEAR} rows each."
            raise InputError(cause, text.path, line)
        if len(row) < len(ages) and not np.isnan(row).all():
            cause = f"too few values: {len(row)} of {len(ages)}. An empty cell needs its tab."
            raise InputError(cause, text.path, line)
        times.append(time)
        values.append(row + [np.nan] * (len(ages) - len(row)))
    end = None
    if len(times) > 1 and np.isnan(values[-1]).all():
        end = times.pop()
        values.pop()
    if surplus := [line for line, cells in rows if any(cells[len(ages) + 1 :])]:
        message = f"values beyond the last age are ignored (lines {spans(surplus)})."
        notices.append(located(message, text.path))
    lines = tuple(line for line, _ in rows[: len(times)])
    return TabbedTable(
        text.path,
        np.array(times),
        ages,
        np.array(values),
        lines,
        end,
        tuple(notices),
        plus_group=is_plus_group(heading[len(ages)]),
        is_by_age=sheet.is_by_age,
        has_ages=sheet.has_ages,
        states_times=states_times,
    )


def _cell(cell: str, path: Path, line: int) -> float:
    try:
        fields = split_fields(cell, 1, Dialect())
    except InputError as error:
        raise InputError(error.cause, path, line) from None
    if cell and (fields.count != 1 or fields.stopped_at):
        raise InputError(f"{excerpt(cell)} is not a number. Correct or empty it.", path, line)
    return fields.values[0] if cell else np.nan
