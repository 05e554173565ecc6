"""TAF's surveytime.csv, which names the surveys of a folder and says when each one fishes."""

import csv
from contextlib import suppress
from pathlib import Path

from legacy_formats.errors import InputError
from legacy_formats.paths import locate
from legacy_formats.text import excerpt, read_text

_NAME = "surveytime.csv"
_LAYOUT = (
    "Put the surveys' names in the first row. Below each name, put its start and then its end, as "
    "fractions of the year from 0 to 1."
)


def survey_times_file(folder: Path) -> Path | None:
    return locate(_NAME, folder)


def listed_surveys(folder: Path) -> list[str]:
    """Return the names in the first row of the folder's surveytime.csv, in lower case."""
    with suppress(InputError):
        if (path := survey_times_file(folder)) and (rows := _rows(path)):
            return [name.lower() for name in rows[0][1]]
    return []


def read_survey_times(path: Path) -> dict[str, tuple[float, float]]:
    """Return each survey's alpha and beta, by its name in lower case.

    One row of times means that each survey is at an instant.
    """
    rows = _rows(path)
    if len(rows) not in (2, 3):
        raise InputError(f"has {len(rows)} rows, but 2 or 3 are needed. {_LAYOUT}", path, 1)
    (top, names), *times = rows
    for line, cells in times:
        if len(cells) != len(names):
            cause = f"this row has {len(cells)} cells, but the first row has {len(names)}."
            raise InputError(f"{cause} {_LAYOUT}", path, line)
    found = {}
    # R and pandas write row numbers in a first column that has no name.
    for column, name in ((k, name) for k, name in enumerate(names) if name):
        start, end = (_time(cells[column], path, line) for line, cells in (times[0], times[-1]))
        if end < start:
            raise InputError(f"{name} ends before it starts. {_LAYOUT}", path, times[-1][0])
        if name.lower() in found:
            raise InputError(f"{name} is named twice. Remove one of its columns.", path, top)
        found[name.lower()] = start, end
    return found


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """Split the lines that are not empty into cells, and keep each line's number."""
    lines = [(n, line) for n, line in enumerate(read_text(path).lines, 1) if line.strip(" ,;\t")]
    separator = next((x for x in "\t;" if lines and x in lines[0][1]), ",")
    try:
        return [
            (n, [cell.strip() for cell in next(csv.reader([line], delimiter=separator))])
            for n, line in lines
        ]
    except csv.Error:
        raise InputError(f"is not a table. {_LAYOUT}", path) from None


def _time(cell: str, path: Path, line: int) -> float:
    with suppress(ValueError):
        if 0 <= (time := float(cell.replace(",", "."))) <= 1:
            return time
    raise InputError(f"{excerpt(cell)} is not a time of year. {_LAYOUT}", path, line)
