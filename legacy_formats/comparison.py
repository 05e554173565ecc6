"""Compare two reports, table files or folders, number by number."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from legacy_formats.errors import InputError, require
from legacy_formats.exactness import must_be_equal
from legacy_formats.first_layout import in_common
from legacy_formats.old_wording import is_retired
from legacy_formats.original import matching
from legacy_formats.original.lines import is_original
from legacy_formats.output import NOTES_SUFFIX
from legacy_formats.paths import is_file, is_folder
from legacy_formats.read_back import (
    NUMBER,
    PROSE,
    CellAddress,
    Cells,
    Report,
    read_report,
    without_count,
)
from legacy_formats.text import read_text

_PICTURES = (".png", ".html")


@dataclass(frozen=True)
class Difference:
    """One place at which two reports differ.

    `where` describes the place, and `first` and `second` are what each report has there. `excess`
    is the difference as a multiple of the tolerance. It is infinite if no tolerance applies, as for
    a setting or a missing row.
    """

    where: str
    first: str
    second: str
    excess: float = math.inf


@dataclass
class Comparison:
    """The outcome of comparing two reports or folders.

    numbers: how many pairs of numbers were compared.
    differences: the places that differ.
    skipped: the pictures and web pages of a folder, whose contents are not compared.
    notices: messages on what was left out on purpose.
    unread: a message for each part of a file that should have been compared, but could not be.
    """

    numbers: int = 0
    differences: list[Difference] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)

    @property
    def agrees(self) -> bool:
        """Whether every figure was read, and none differs."""
        return not (self.differences or self.unread)

    @property
    def last_line(self) -> str:
        """The one-line verdict that ends a command's output. Scripts may read its wording."""
        compared, count = f"Compared {self.numbers} numbers.", len(self.differences)
        if not self.unread:
            return f"{compared} Differences: {count or 'none'}."
        if count:
            return f"{compared} Differences: {count}. Not all could be compared."
        return f"{compared} Not all could be compared: this is no proof of agreement."


def compare(
    first: Path, second: Path, rtol: float | None = None, atol: float | None = None
) -> Comparison:
    """Compare two reports, table files or folders, and list the worst difference first.

    By default, numbers may differ by one unit in the last printed place of the coarser one. If a
    file has the original program's layout, they may also differ by that program's precision,
    `matching.SINGLE_PRECISION`. If either tolerance is given, they may instead differ by
    atol + rtol x |second number|. Ages, years, counts and other settings must always be equal.
    Time stamps and paths are ignored.

    Raise `InputError` if a tolerance is negative or not finite, if a path does not exist or cannot
    be read, or if one is a file and the other a folder.
    """
    for tolerance in (rtol, atol):
        require(
            0 <= (tolerance or 0) < math.inf,
            "the tolerances --rtol and --atol must be finite numbers, zero or more.",
        )
    for path in (first, second):
        if not is_file(path) and not is_folder(path):
            raise InputError("was not found. Check the spelling of its name and folder.", path)
    require(
        is_folder(first) == is_folder(second),
        "a file cannot be compared with a folder. Give two files, or two folders.",
    )
    outcome = Comparison()
    if is_folder(first):
        for name in sorted(_contents(first) | _contents(second)):
            present = is_file(first / name), is_file(second / name)
            if name.name.endswith(NOTES_SUFFIX):
                continue
            if not all(present):
                outcome.differences.append(_absent(str(name), present[0]))
            elif name.suffix.lower() in _PICTURES:
                outcome.skipped.append(str(name))
            else:
                _compare_files(first / name, second / name, f"{name}: ", rtol, atol, outcome)
    else:
        _compare_files(first, second, "", rtol, atol, outcome)
    if outcome.agrees and not outcome.numbers:
        outcome.unread.append(
            f"{first} and {second} hold no numbers to compare. Check that these are the right "
            "files."
        )
    outcome.notices = list(dict.fromkeys(outcome.notices))
    outcome.differences.sort(key=lambda difference: -difference.excess)
    return outcome


def _contents(folder: Path) -> set[Path]:
    """Return the relative paths of all the files under a folder, except hidden ones."""
    names = (path.relative_to(folder) for path in folder.rglob("*") if is_file(path))
    return {name for name in names if not any(part.startswith(".") for part in name.parts)}


def _absent(where: str, in_first: bool) -> Difference:
    """Return the `Difference` for a file, table, row or column that only one side has."""
    return Difference(where, *(("present", "missing") if in_first else ("missing", "present")))


def _read_comparable_cells(first: Path, second: Path, outcome: Comparison) -> tuple[Cells, Cells]:
    """Read two files in vpasuite's own layout, and return the cells of each that must agree.

    If the files come from different releases, what only one release prints is left out, and a
    notice is added to `outcome`.
    """
    a, b = read_report(first), read_report(second)
    # A recipe lists only the settings in force, and only some reports have one.
    for place in filter(b.recipe.__contains__, a.recipe):
        a.cells[place], b.cells[place] = a.recipe[place], b.recipe[place]
    if a.program == b.program:
        return a.cells, b.cells
    if a.program and b.program:
        return _cells_across_releases(a, b, outcome)
    old, new, added = in_common(*((b, a) if a.program else (a, b)))
    lacking = (
        f" Tables that only the newer file has are not compared either: {_first_few(added)}."
        if added
        else ""
    )
    outcome.notices.append(
        f"{second if a.program else first} has the layout of vpasuite 0.1.0, so notes and "
        f"headings are not compared.{lacking}"
    )
    return (new, old) if a.program else (old, new)


def _first_few(names: Sequence[str]) -> str:
    """Join the first five names for a message, with "..." if there are more."""
    return "; ".join(names[:5]) + (" ..." if len(names) > 5 else "")


def _cells_across_releases(a: Report, b: Report, outcome: Comparison) -> tuple[Cells, Cells]:
    """Return the cells of `a` and of `b` that must agree, when two releases wrote the reports.

    Tables and sentences that only the later release prints are left out, as are the earlier
    release's sentences that have been reworded. If anything is left out, a notice is added to
    `outcome`.
    """
    old, new = sorted((a, b), key=lambda report: [*map(int, re.findall(r"\d+", report.program))])
    tables = {place.table for place in old.cells}
    # A table that the later report has twice is no new table, but a second run.
    tables |= {place.table for place in new.cells if without_count(place.table) in tables}
    added = dict.fromkeys(x.table for x in new.cells if x.table not in {PROSE, *tables})
    earlier = {
        place: cell
        for place, cell in old.cells.items()
        if place in new.cells or not _is_retired(place, cell)
    }
    later = {
        place: cell
        for place, cell in new.cells.items()
        if place in old.cells or place.table in tables - {PROSE}
    }
    if len(earlier) + len(later) < len(old.cells) + len(new.cells):
        names = _first_few(list(added))
        new_tables = f" Tables that only the newer file has are not compared either: {names}."
        outcome.notices.append(
            "The two files were written by different releases of vpasuite. Sentences that only the "
            f"newer file has are not compared.{new_tables if added else ''}"
        )
    return (earlier, later) if old is a else (later, earlier)


def _is_retired(place: CellAddress, cell: str) -> bool:
    """Return whether a cell of an older report is one that later releases no longer print."""
    if place.table == PROSE:
        return is_retired(place.row)
    # Discards that are not known were once printed as zeros.
    return place.column.startswith(("Discards", "F discards")) and not cell.strip("0.")


def _compare_files(
    first: Path,
    second: Path,
    prefix: str,
    rtol: float | None,
    atol: float | None,
    outcome: Comparison,
) -> None:
    """Compare two files with the reader that their layouts need, and add to `outcome`.

    `prefix` starts the description of each difference. `rtol` and `atol` are as in `compare`.
    """
    lines = [read_text(path).lines for path in (first, second)]
    if not any(map(is_original, lines)):
        compare_cells(*_read_comparable_cells(first, second, outcome), outcome, prefix, rtol, atol)
        return
    runs = matching.read_in_pairs(*lines)
    for count, pair in enumerate(runs, 1):
        for path, (reading, other) in ((first, pair), (second, pair[::-1])):
            outcome.unread += matching.unread_notice(path, reading)
            outcome.unread += matching.unmatched_settings(path, reading, other)
            outcome.unread += matching.next_run_notice(path, reading) if count == len(runs) else []
        a, b = matching.comparable(*pair, outcome.notices)
        if not (a or b):
            raise InputError(
                "holds no table that can be read. Check that it is a complete report or file of "
                "tables.",
                first,
            )
        run = f"{prefix}Run {count}, " if len(runs) > 1 else prefix
        compare_cells(a, b, outcome, run, rtol, atol, matching.SINGLE_PRECISION)


def compare_cells(
    a: Cells,
    b: Cells,
    found: Comparison,
    prefix: str = "",
    rtol: float | None = None,
    atol: float | None = None,
    precision: float = 0.0,
) -> None:
    """Compare the cells `a` with the cells `b`, and add the count and differences to `found`.

    `prefix` starts the description of each difference. `rtol` and `atol` are as in `compare`. If
    both are None, results may also differ by the relative `precision` of the program that computed
    them.
    """
    for cells, other in ((a, b), (b, a)):
        tables, rows = {PROSE} | {p.table for p in other}, {p[:2] for p in other}
        missing = dict.fromkeys(_missing_part(p, tables, rows) for p in cells if p not in other)
        found.differences += [_absent(prefix + where, cells is a) for where in missing]
    for place, in_a in a.items():
        in_b = b.get(place, in_a)
        excess = 0.0 if in_a == in_b else math.inf
        if place in b and NUMBER.fullmatch(in_a) and NUMBER.fullmatch(in_b):
            found.numbers += 1
            if excess and must_be_equal(place, in_a, in_b):
                excess = math.inf if _excess(in_a, in_b, 0, 0, 0) else 0.0
            elif excess:
                excess = _excess(in_a, in_b, rtol, atol, precision)
        if excess > 1:
            where = f"{prefix}{place.table}, row {place.row}, column {place.column}"
            found.differences.append(Difference(where, in_a or "empty", in_b or "empty", excess))


def _missing_part(place: CellAddress, tables: set[str], rows: set[tuple[str, str]]) -> str:
    """Describe the largest part that the other report lacks: the cell's table, row or column.

    `tables` and `rows` are those that the other report has.
    """
    if place.table not in tables:
        return place.table
    if place[:2] not in rows:
        return f"{place.table}, row {place.row}"
    return f"{place.table}, column {place.column}"


def _excess(
    first: str, second: str, rtol: float | None, atol: float | None, precision: float
) -> float:
    """Return the difference between two printed numbers as a multiple of the tolerance.

    Above 1 means that they differ. With no `rtol` or `atol`, the tolerance is one unit in the last
    place of the coarser number, or `precision` x |second| if that is larger. The arithmetic is
    decimal, so that a difference of exactly one unit passes.
    """
    try:
        x, y = Decimal(first), Decimal(second)
        if rtol is None and atol is None:
            allowed = Decimal(10) ** max(int(x.as_tuple().exponent), int(y.as_tuple().exponent))
            allowed = max(allowed, Decimal(str(precision)) * abs(y))
        else:
            allowed = Decimal(str(atol or 0)) + Decimal(str(rtol or 0)) * abs(y)
        return 0.0 if x == y else float(abs(x - y) / max(allowed, Decimal("1e-99")))
    except ArithmeticError:
        return math.inf
