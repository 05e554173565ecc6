"""Split one line into numbers, as Fortran and spreadsheets write them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from legacy_formats.errors import InputError
from legacy_formats.limits import LARGEST_VALUE, MAX_REPEAT, SMALLEST_VALUE
from legacy_formats.text import excerpt

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?", re.ASCII | re.IGNORECASE)
_MISSING = {"na", "nan", "n/a", ""}
# Few files need these, so they are not compiled until one does.
_REPEAT = r"(?a)(\d+)\*(.+)"
_THOUSANDS = r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"
_DOT_THOUSANDS = r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"
_SPACE_THOUSANDS = r"[-+]?[1-9]\d{0,2}(\s\d{3})+([.,]\d*)?"
_SPACED = r"[-+.,\d]+( +[-+.,\d]+)+"
_COMMA_PAIR = r"(?i)(\d+\*)?[-+]?\d+,\d+([ed][-+]?\d+)?"
_ANY_THOUSANDS = r"[-+]?[1-9]\d{0,2}([.,'\u2019_]\d{3})+([.,]\d*)?"
_YEAR_SUFFIX = r",(19|20)\d\d$"

_HARD_SPACED = re.compile(r"(?<![\d.,])\d{1,3}(?:[\u00a0\u2007\u2009\u202f]\d{3})+(?!\d)")
_PLAIN = re.compile(r"(?: *+-?\d{1,25}+(?:\.\d{0,25}+)?+(?= |$))++ *", re.ASCII)
# What a spreadsheet shows for a formula that fails, in any language: #DIV/0!, #WERT!, #N/A.
_CAPITAL = "[A-Z\u00c0-\u00de\u0100-\u024f\u0391-\u03ab\u0400-\u042f]"
ERROR_VALUE = (
    rf"#(?:[\u00a1\u00bf]?(?:{_CAPITAL}|[/0_.])+[!?]|(?:{_CAPITAL}/{_CAPITAL}|NV|YOK)(?!\w))"
)
# The word for an empty cell between tabs. It differs from an empty cell between commas, because
# repeated tabs may only be there to align the values.
TAB_GAP = "\t"


@dataclass(frozen=True)
class Dialect:
    """How a file writes its numbers.

    decimal_comma: commas are decimal marks. Otherwise they separate values.
    decimal_point: the file's numbers may also have points.
    spaced_cells: a space separates two values even within a cell between tabs or semicolons.
    """

    decimal_comma: bool = False
    decimal_point: bool = True
    spaced_cells: bool = False

    @classmethod
    def of(cls, lines: Sequence[str]) -> "Dialect":
        """Return the dialect that a file's lines show: above all, whether commas are decimal marks.

        They are if every comma stands between the digits of one number, and either semicolons
        separate the values or some number, such as 0,25, can be read in no other way. Without
        semicolons, the numbers must also have no points, and their first two lines no commas.
        """
        if not any("," in line for line in lines):
            return cls()
        starts = (re.match(r"([-+.,;*\"\s\d]|NA|(?<=\d)[eEdD][-+\d])*", line) for line in lines)
        numeric = [start.group().replace('"', "") for start in starts if start]
        has_points = any("." in line for line in numeric)
        words = [word for line in numeric for word in re.split(r"[;\s]+", line) if "," in word]
        semicolons = any(re.search(r"\d\s*;\s*[-\d]", line) for line in numeric)
        if not words or not all(re.fullmatch(_COMMA_PAIR, word) for word in words):
            return cls()
        if semicolons:
            return cls(True, has_points)
        # Without semicolons, the evidence is a value such as 0,25. A value such as 1,250 may have a
        # thousands separator, and 25,1990 may be a value followed by its year.
        has_clear_decimal = any(
            not (re.fullmatch(_THOUSANDS, w) or re.search(_YEAR_SUFFIX, w)) for w in words
        )
        comma_header = any("," in line for line in [line for line in numeric if line.strip()][:2])
        return cls(has_clear_decimal and not has_points and not comma_header, has_points)

    def for_table(self, lines: Sequence[str], columns: int) -> "Dialect":
        """Return this dialect with `spaced_cells` set to suit the `lines` of one table.

        Between tabs or semicolons, "1 250" may be two values or one number with a thousands
        separator. The other cells, and the expected number of `columns`, decide which.
        """
        rows = [
            [cell.strip() for cell in re.split(r"[\t;]", text) if cell.strip()]
            for line in lines
            if ("\t" in line or ";" in line) and re.match(r"[-+.\d]", text := uncomment(line))
        ]
        rows = [row for row in rows if len(row) > 1]
        spaced = [cell for row in rows for cell in row if re.fullmatch(_SPACED, cell)]
        if not spaced or all(re.fullmatch(_SPACE_THOUSANDS, cell) for cell in spaced):
            # Each such cell could be one number, as in 1 250. But if they all start their rows,
            # they may instead be a fleet's effort, a space, and the catch at the first age.
            efforts = {row[0].split()[0] for row in rows}
            complete = all(len(row) + 1 == columns for row in rows)
            constant = len(efforts) == 1 and any(len(row) != columns for row in rows)
            leading = spaced and spaced == [row[0] for row in rows]
            return replace(self, spaced_cells=bool(leading and (complete or constant)))
        return replace(self, spaced_cells=True)


@dataclass(frozen=True)
class Fields:
    """The numbers at the start of one line, as `split_fields` returns them.

    values: the numbers, with NaN for NA or an empty cell. A very long line is cut short.
    count: how many numbers the line has, including any that were cut from `values`.
    stopped_at: the first word that is not a number, or None if there is none.
    comma_separated: whether commas separate the values.
    words: the values as written, but with a point for a decimal comma.
    padding: how many empty cells end the line.
    """

    values: list[float]
    count: int
    stopped_at: str | None
    comma_separated: bool = False
    words: Sequence[str] = ()
    padding: int = 0


def _before_comment(line: str) -> str:
    """Return the line up to a # or !, unless the # starts an error value such as #DIV/0!."""
    return re.split(rf"(?!{ERROR_VALUE})#|!", line, maxsplit=1)[0]


def uncomment(line: str) -> str:
    """Cut a line at its comment (# or !), and drop a spreadsheet's empty cells at either end."""
    return _before_comment(line).strip().strip(",; \t")


def parse_number(word: str) -> float | None:
    """Return a word as a number, NaN if it is NA or empty, or None if it is other text."""
    word = word.replace("\u2212", "-")
    if _NUMBER.fullmatch(word):
        return float(word.lower().replace("d", "e"))
    return math.nan if word.lower() in _MISSING else None


def split_fields(
    line: str, wanted: int, dialect: Dialect, *, header: bool = False, keep: int | None = None
) -> Fields:
    """Split a line into the numbers that come before its first text or comment.

    Fortran's repeat counts, such as 3*0.2, are expanded. Raise `InputError`, with no file name, if
    a repeat count is faulty, or if one of the first `wanted` numbers is ambiguous or out of range.

    header: the line belongs to a header, where "1,101" is more likely two values than one.
    keep: return up to this many cells, including empty cells at the start and between tabs. By
        default those empty cells are dropped, and at most `wanted` + 2 values are returned.
    """
    if keep and _PLAIN.fullmatch(line):
        words = line.split()
        return Fields(list(map(float, words[:keep])), len(words), None, False, words[:keep])
    line = _before_comment(line).replace('""', "") if keep else uncomment(line)
    body = line.rstrip().rstrip(",; \t")
    padding = max(line.count(mark, len(body)) for mark in ",;\t")
    words, commas = _words(body, wanted, dialect, header)
    values: list[float] = []
    written: list[str] = []
    count = 0
    for word in words if keep else [word for word in words if word != TAB_GAP]:
        times = 1
        if "*" in word and (repeat := re.fullmatch(_REPEAT, word)):
            if len(repeat[1]) > 9 or not 0 < int(repeat[1]) <= MAX_REPEAT:
                raise InputError(
                    f"the repeat count before the * in {excerpt(word)} must be between 1 and "
                    f"{MAX_REPEAT}. Correct it. For example, 3*0.2 means three values of 0.2."
                )
            times, word = int(repeat[1]), repeat[2]
        value = parse_number(word.strip())
        if value is None:
            if count < wanted and re.fullmatch(_ANY_THOUSANDS, word):
                raise ambiguous(word)
            return Fields(values, count, word, commas, written)
        if count < wanted and out_of_range(value):
            raise InputError(
                f"{excerpt(word)} is too large or too small to be data. Check it for a typing "
                "error, and correct it."
            )
        room = min(times, (keep or wanted + 2) - len(values))
        values += [value] * room
        written += [word] * room
        count += times
    return Fields(values, count, None, commas, written, padding)


def out_of_range(value: float) -> bool:
    """Return whether a number is too large, or too near zero without being zero, to be data."""
    return abs(value) > LARGEST_VALUE or 0 < abs(value) < SMALLEST_VALUE


def _words(line: str, wanted: int, dialect: Dialect, header: bool) -> tuple[list[str], bool]:
    """Split a line into words, and return them with whether commas separate them.

    An empty cell is "", or `TAB_GAP` between tabs. Raise `InputError` if one of the first `wanted`
    values seems to have a thousands separator, or an unexpected decimal comma. That check is less
    strict on a `header` line.
    """
    if not header:
        _refuse_grouped_cells(line, wanted, dialect)
    line = line.replace('"', "")
    if dialect.decimal_comma:
        line = line.replace(",", ".")
    elif "," in line:
        spaced = [word.strip(",") for word in re.split(r"[;\s]+", line) if word.strip(",")]
        row = spaced[:wanted]
        # A row that is complete without splitting at its commas has commas inside its numbers.
        complete = len(row) == wanted and all(re.match(r"[-+.\d]|NA", word) for word in row)
        for word in row if complete else [w for w in row if len(row) > 2 and w.count(",") == 1]:
            grouped = re.fullmatch(_THOUSANDS, word) or (
                complete and re.fullmatch(_COMMA_PAIR, word)
            )
            if grouped and not re.search(_YEAR_SUFFIX, word) and not (header and wanted < 3):
                raise ambiguous(word)
    if not line:
        return [], False
    if "," in line or ";" in line:
        return [w for cell in re.split("[,;]", line) for w in cell.split() or [""]], "," in line
    return [word for cell in line.split("\t") for word in cell.split() or [TAB_GAP]], False


def _refuse_grouped_cells(line: str, wanted: int, dialect: Dialect) -> None:
    """Raise `InputError` if a cell seems to hold a number with a thousands separator.

    Examples are 1 250 between tabs or semicolons, and "1,250" in quotes. `wanted` is the number of
    values that the line should have.
    """
    cells = re.split(r"[\t;]", line.strip(",; \t"))
    enough = len(cells) >= max(wanted, 2) and not dialect.spaced_cells
    cells = [cell.strip() for cell in cells[:wanted]] if enough else []
    for cell in cells + _HARD_SPACED.findall(line[:5000]) + re.findall(r'"([^"]*)"', line[:5000]):
        if re.fullmatch(_SPACE_THOUSANDS, cell):
            raise ambiguous(cell)
    if dialect.decimal_comma:
        for word in re.split(r"[;\s]+", line.strip())[:wanted] if dialect.decimal_point else []:
            if re.fullmatch(_THOUSANDS, word) or re.fullmatch(_DOT_THOUSANDS, word):
                raise ambiguous(word)
    elif quoted := re.search(r'"([-\d.]+,[\d.,]+)"', line):
        raise ambiguous(quoted[1])


def ambiguous(word: str) -> InputError:
    """Return the error for a number such as 1,250, whose separator has two possible meanings."""
    return InputError(
        f"{excerpt(word)} can be read in two ways, because a comma, point or space in it may or "
        "may not separate thousands. Remove any thousands separators, write decimals with a "
        "point, and put spaces between the values."
    )
