"""Read surveytime.csv, the ICES TAF file that gives each survey's time of year."""

import csv
from contextlib import suppress
from pathlib import Path

from legacy_formats.errors import InputError
from legacy_formats.paths import locate
from legacy_formats.text import excerpt, read_text

_NAME = "surveytime.csv"
_LAYOUT = (
    "Put the surveys' names in the first row. Put each survey's start time in the second row and "
    "its end time in the third, as fractions of the year from 0 to 1."
)


def survey_times_file(folder: Path) -> Path | None:
    """Return the path of the folder's surveytime.csv, in any letter case, or None."""
    return locate(_NAME, folder)


def listed_surveys(folder: Path) -> list[str]:
    """Return the names in the first row of the folder's surveytime.csv, in lower case."""
    with suppress(InputError):
        if (path := survey_times_file(folder)) and (rows := _rows(path)):
            return [name.lower() for name in rows[0][1]]
    return []


def read_survey_times(path: Path) -> dict[str, tuple[float, float]]:
    """Read a surveytime.csv, and return {survey name in lower case: (alpha, beta)}.

    Alpha and beta are the start and end of the survey, as fractions of the year. If the file has
    only one row of times, they are equal. Raise `InputError` if the file is faulty.
    """
    rows = _rows(path)
    if len(rows) not in (2, 3):
        raise InputError(
            f"has {len(rows)} rows, but a file of survey times needs 2 or 3. {_LAYOUT}", path, 1
        )
    (top, names), *times = rows
    for line, cells in times:
        if len(cells) != len(names):
            cause = f"this row has {len(cells)} cells, but the first row has {len(names)}."
            raise InputError(f"{cause} {_LAYOUT}", path, line)
    timings = {}
    # R and pandas write row numbers in a first column that has no name.
    for column, name in ((k, name) for k, name in enumerate(names) if name):
        start, end = (_time(cells[column], path, line) for line, cells in (times[0], times[-1]))
        if end < start:
            raise InputError(
                f"the survey {name} ends before it starts. {_LAYOUT}", path, times[-1][0]
            )
        if name.lower() in timings:
            raise InputError(
                f"the survey {name} is named twice. Remove one of its columns.", path, top
            )
        timings[name.lower()] = start, end
    return timings


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """Return (line number, cells) for each line of the file that is not empty."""
    lines = [(n, line) for n, line in enumerate(read_text(path).lines, 1) if line.strip(" ,;\t")]
    separator = next((x for x in "\t;" if lines and x in lines[0][1]), ",")
    try:
        return [
            (n, [cell.strip() for cell in next(csv.reader([line], delimiter=separator))])
            for n, line in lines
        ]
    except csv.Error:
        raise InputError(f"cannot be read as a table of survey times. {_LAYOUT}", path) from None


def _time(cell: str, path: Path, line: int) -> float:
    """Return a cell as a fraction of the year, or raise `InputError` if it is not from 0 to 1."""
    with suppress(ValueError):
        if 0 <= (time := float(cell.replace(",", "."))) <= 1:
            return time
    raise InputError(f"{excerpt(cell)} is not a time of year. {_LAYOUT}", path, line)
