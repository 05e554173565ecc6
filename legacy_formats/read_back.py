"""Read a report or table file back, as print text or CSV, into labelled cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from legacy_formats.errors import InputError
from legacy_formats.old_wording import in_todays_words
from legacy_formats.render import CONTINUED, EMPTY_CELL, is_csv
from legacy_formats.report_names import RECIPE_TITLE, Namer, TextRows
from legacy_formats.text import read_text

NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?")
PROSE, RECIPE = "Text", "Recipe"
TIME_STAMP = re.compile(r"\d{1,2}/\d\d/\d{4} +\d{1,2}:\d\d(:\d\d)?")
_CAUTION = re.compile(r"(?:Run .*?\. )?(?:Caution|Warning): ")
_STOPPED = re.compile(
    rf"(?:{_CAUTION.pattern}|Note: |Run .*?\. )?([^.:]* had not converged after \d+ iterations\.)"
)
_COMMA = re.compile(r"^(-?\d+),(\d*(?:[Ee][-+]?\d+)?)$")
_PROGRAM = re.compile(r"vpasuite \d+\.\d+\S*, following ")
_PATH = re.compile(r"(?<=from file ).*|\S*[/\\]\S*\.[A-Za-z]\w*")


class CellAddress(NamedTuple):
    """Where a value stands in a report: the table's name, the row's label and the column's heading.

    For a number in a sentence, the table is `PROSE`, the row is the sentence with # for each
    number, and the column is the number's position in it, from "1".
    """

    table: str
    row: str
    column: str


Cells = dict[CellAddress, str]


@dataclass
class Report:
    """A report in vpasuite's own layout, read back from its file.

    cells: the text of every table cell, and of every number in a sentence.
    prose: the lines outside tables, with paths and time stamps masked, and without cautions.
    program: the line that names the release. It is "" for version 0.1.0, which had no such line.
    recipe: the settings that the report lists at its end, without those that name a file.
    """

    cells: dict[CellAddress, str] = field(default_factory=dict)
    prose: list[str] = field(default_factory=list)
    program: str = ""
    recipe: dict[CellAddress, str] = field(default_factory=dict)


def read_cells(path: Path) -> dict[CellAddress, str]:
    """Return the text of every cell in a report, by its `CellAddress`."""
    return read_report(path).cells


def read_report(path: Path) -> Report:
    """Read a report in vpasuite's own layout, of any release, into its cells and sentences.

    The file may be print text or CSV. The blocks of a wide table are joined, and a table or row
    whose name repeats gets a count such as " [2]".
    """
    report, namer = Report(), Namer()
    titles: Counter[str] = Counter()
    sentences: Counter[str] = Counter()
    title, corner = "", None
    for prose, grid in _paragraphs(path):
        if prose[:1] == [RECIPE_TITLE]:
            titles[RECIPE] += 1
            report.recipe |= _recipe_cells(nth(RECIPE, titles[RECIPE]), prose[1:])
            prose = [line for line in prose[1:] if "=" not in line]
        if grid:
            heading = prose.pop(0) if prose else ""
            if not heading and grid[0][0] == corner:
                heading = title + CONTINUED
            title, corner = heading.removesuffix(CONTINUED), grid[0][0]
            name, grid, continues = namer.name(title or "Table", grid)
            titles[name] += title == heading and not continues
            cells = dict(_table_cells(nth(name, titles[name]), grid))
            if not cells.keys().isdisjoint(report.cells.keys()):
                # A block that repeats earlier places is another table, and must not hide them.
                titles[name] = max(titles[name], 1) + 1
                cells = dict(_table_cells(nth(name, titles[name]), grid))
            report.cells.update(cells)
        for line in prose:
            if _PROGRAM.match(line):
                report.program = line
                continue
            if stopped := _STOPPED.match(line):
                # It is one fact, in whatever words and however often a release states it.
                if (line := stopped[1]) in report.prose:
                    continue
            elif _CAUTION.match(line):
                # Cautions follow from the numbers.
                continue
            line = in_todays_words(line)
            namer.read(line)
            line = _PATH.sub("<path>", TIME_STAMP.sub("<time>", line))
            report.prose.append(line)
            sentence = NUMBER.sub("#", line)
            sentences[sentence] += 1
            for position, number in enumerate(NUMBER.findall(line) or [""], 1):
                place = CellAddress(PROSE, nth(sentence, sentences[sentence]), str(position))
                report.cells[place] = number
    return report


def _recipe_cells(table: str, lines: list[str]) -> Cells:
    """Return the "name = value" lines of a report as cells, without settings that name a file."""
    settings = (line.partition(" =") for line in lines)
    return {
        CellAddress(table, name, "value"): value.strip()
        for name, equals, value in settings
        if equals and not name.endswith("file") and not re.search(r"[/\\]|\.[A-Za-z]\w*$", value)
    }


def _table_cells(table: str, grid: TextRows) -> Iterator[tuple[CellAddress, str]]:
    """Yield (address, text) for each cell of `grid`, whose first row and column are its labels."""
    rows: Counter[str] = Counter()
    for label, *values in grid[1:]:
        rows[label] += 1
        columns: Counter[str] = Counter()
        names = grid[0][1:] + ["(no heading)"] * (len(values) + 1 - len(grid[0]))
        for name, value in zip(names, values + [""] * len(names), strict=False):
            columns[name] += 1
            place = CellAddress(table, nth(label, rows[label]), nth(name, columns[name]))
            yield place, "" if value == EMPTY_CELL else value


def nth(name: str, count: int) -> str:
    """Return a name for its `count`-th use: "name" the first time, then "name [2]" and so on."""
    return name if count < 2 else f"{name} [{count}]"


def without_count(name: str) -> str:
    """Return a name without the count that `nth` adds to it."""
    return re.sub(r" \[\d+\]$", "", name)


def _delimiter(path: Path, text: str) -> str:
    """Return the character that separates a report's cells, or "" if it is print text."""
    if not is_csv(path):
        has_rules = re.search(r"^-{3,}$", text, re.MULTILINE)
        return "\t" if re.search(r"\t-?\d", text) and not has_rules else ""
    counts = {mark: len(re.findall(rf"{mark}-?\d", text)) for mark in ";\t,"}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ","


def _paragraphs(path: Path) -> Iterator[tuple[list[str], list[list[str]]]]:
    """Yield (lines of prose, table) for each block of a report between blank lines.

    The table is a list of rows of cells, with its column headings first. It is [] if the block has
    none.
    """
    text = "\n".join(read_text(path).lines)
    delimiter = _delimiter(path, text)
    semicolons = delimiter == ";"
    for paragraph in re.split(r"\n[ \t,;]*\n", text):
        lines = [line for line in paragraph.split("\n") if line.strip()]
        if delimiter:
            try:
                cells = csv.reader(lines, delimiter=delimiter)
                rows = [
                    [_tidy(_COMMA.sub(r"\1.\2", c) if semicolons else c) for c in row]
                    for row in cells
                ]
            except csv.Error as error:
                raise InputError(
                    f"cannot be read as CSV ({error}). Check that it is a report or a file of "
                    "tables, and that it is not damaged.",
                    path,
                ) from None
            start = next((i for i, row in enumerate(rows) if any(row[1:])), len(rows))
            yield [row[0] for row in rows[:start]], rows[start:]
        else:
            rules = [i for i, line in enumerate(lines) if i and re.fullmatch("-{3,}", line)]
            start = rules[0] - 1 if rules else len(lines)
            body = lines[start : start + 1] + lines[start + 2 :]
            grid = [
                [_tidy(cell) for cell in re.split(r"\s{2,}|\t", line.rstrip())] for line in body
            ]
            yield [_tidy(line) for line in lines[:start]], grid


def _tidy(cell: str) -> str:
    """Return a cell with single spaces, and without the apostrophe added for spreadsheets."""
    return " ".join(re.sub(r"^'(?=[-=+@\d])", "", cell).split())


# The name under which this class was released.
Place = CellAddress
