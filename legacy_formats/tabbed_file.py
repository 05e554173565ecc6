"""ADAPT 2.1 tables: tab-separated, ages across the top and decimal times down the side."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from legacy_formats.errors import InputError, located
from legacy_formats.fields import Dialect, split_fields
from legacy_formats.limits import MAX_AGES, MAX_YEARS
from legacy_formats.text import TextFile, excerpt, spans

MAX_STEPS_A_YEAR = 12


@dataclass(frozen=True)
class TabbedTable:
    """Rows by time, NaN in empty cells. `end` is the time on a closing row with no values."""

    path: Path
    times: NDArray[np.float64]
    ages: range
    values: NDArray[np.float64]
    lines: tuple[int, ...]
    end: float | None
    notices: tuple[str, ...]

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


def _filled(text: TextFile) -> list[tuple[int, list[str]]]:
    return [
        (number, [cell.strip(' "') for cell in line.split("\t")])
        for number, line in enumerate(text.lines, 1)
        if line.strip()
    ]


def _age_labels(cells: list[str]) -> list[int]:
    heads = "\t".join(cells[1:]).rstrip().split("\t")
    labels = [re.fullmatch(r"(\d{1,3})(\.0*)?\+?", cell) for cell in heads]
    return [int(label[1]) for label in labels if label] if all(labels) else []


def is_tabbed(text: TextFile) -> bool:
    rows = _filled(TextFile(text.path, text.lines[:10]))
    return (
        len(rows) > 1
        and bool(_age_labels(rows[0][1]))
        and bool(re.fullmatch(r"\d{4}(\.\d*)?", rows[1][1][0]))
    )


def parse_tabbed(text: TextFile) -> TabbedTable:
    (top, heading), *rows = _filled(text)
    labels = _age_labels(heading)
    ages = range(labels[0], labels[0] + len(labels))
    if labels != list(ages) or len(ages) > MAX_AGES:
        cause = f"the ages must rise in steps of one, up to the limit of {MAX_AGES} ages."
        raise InputError(cause, text.path, top)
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
    notices = list(text.notices)
    if surplus := [line for line, cells in rows if any(cells[len(ages) + 1 :])]:
        message = f"values beyond the last age are ignored (lines {spans(surplus)})."
        notices.append(located(message, text.path))
    lines = tuple(line for line, _ in rows[: len(times)])
    return TabbedTable(
        text.path, np.array(times), ages, np.array(values), lines, end, tuple(notices)
    )


def _cell(cell: str, path: Path, line: int) -> float:
    try:
        fields = split_fields(cell, 1, Dialect())
    except InputError as error:
        raise InputError(error.cause, path, line) from None
    if cell and (fields.count != 1 or fields.stopped_at):
        raise InputError(f"{excerpt(cell)} is not a number. Correct or empty it.", path, line)
    return fields.values[0] if cell else np.nan
