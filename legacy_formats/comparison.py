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
# Patterns for the starts of sentences that a release has worded anew.
_REWORDED = (
    r"Discards are by age\.",
    "Note: ",
    "Discards are not known",
    "Risk is the chance",
    r"Tonnes and thousands\. F is",
    "The limits are percentiles",
    "Only the fleets' noise",
    "Shrinkage narrows",
    r".* tracks cohorts poorly \(under ",
)


@dataclass(frozen=True)
class Difference:
    """`excess` is the difference as a multiple of the tolerance; infinite if none applies."""

    where: str
    first: str
    second: str
    excess: float = math.inf


@dataclass
class Comparison:
    """The outcome of a comparison.

    `unread` has a sentence for each part of a file that should have been compared, but could not
    be. `skipped` names the pictures and web pages of a folder, which hold no numbers to compare.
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
        """The verdict in plain words, with which a command ends."""
        compared, count = f"Compared {self.numbers} numbers.", len(self.differences)
        if not self.unread:
            return f"{compared} Differences: {count or 'none'}."
        if count:
            return f"{compared} Differences: {count}. Not all could be compared."
        return f"{compared} Not all could be compared: this is no proof of agreement."


def compare(
    first: Path, second: Path, rtol: float | None = None, atol: float | None = None
) -> Comparison:
    """Compare, worst difference first. Time stamps and paths are ignored.

    Numbers may differ by one unit in the last printed place of the coarser. If either tolerance is
    given, they may instead differ by atol + rtol x the size of the second. Ages, years, counts and
    other settings must always be equal.
    """
    for tolerance in (rtol, atol):
        require(0 <= (tolerance or 0) < math.inf, "a tolerance must be zero or more.")
    for path in (first, second):
        if not is_file(path) and not is_folder(path):
            raise InputError("was not found. Check the name.", path)
    require(
        is_folder(first) == is_folder(second), "compare two files or two folders, not one of each."
    )
    found = Comparison()
    if is_folder(first):
        for name in sorted(_contents(first) | _contents(second)):
            present = is_file(first / name), is_file(second / name)
            if name.name.endswith(NOTES_SUFFIX):
                continue
            if not all(present):
                found.differences.append(_absent(str(name), present[0]))
            elif name.suffix.lower() in _PICTURES:
                found.skipped.append(str(name))
            else:
                _compare_files(first / name, second / name, f"{name}: ", rtol, atol, found)
    else:
        _compare_files(first, second, "", rtol, atol, found)
    if found.agrees and not found.numbers:
        found.unread.append(f"{first} and {second} hold no numbers. Check their names.")
    found.notices = list(dict.fromkeys(found.notices))
    found.differences.sort(key=lambda difference: -difference.excess)
    return found


def _contents(folder: Path) -> set[Path]:
    names = (path.relative_to(folder) for path in folder.rglob("*") if is_file(path))
    return {name for name in names if not any(part.startswith(".") for part in name.parts)}


def _absent(where: str, in_first: bool) -> Difference:
    return Difference(where, *(("present", "missing") if in_first else ("missing", "present")))


def _comparable(first: Path, second: Path, found: Comparison) -> tuple[Cells, Cells]:
    """Return the cells to compare of two files in our own layout, of any releases."""
    a, b = read_report(first), read_report(second)
    # A recipe lists only the settings in force, and only some reports have one.
    for place in filter(b.recipe.__contains__, a.recipe):
        a.cells[place], b.cells[place] = a.recipe[place], b.recipe[place]
    if a.program == b.program:
        return a.cells, b.cells
    if a.program and b.program:
        return _across_releases(a, b, found)
    old, new, added = in_common(*((b, a) if a.program else (a, b)))
    lacking = f", nor are the tables that it lacks: {_some(added)}" if added else ""
    found.notices.append(
        f"{second if a.program else first} has the layout of version 0.1.0, so notes and headings "
        f"are not compared{lacking}."
    )
    return (new, old) if a.program else (old, new)


def _some(names: Sequence[str]) -> str:
    return "; ".join(names[:5]) + (" ..." if len(names) > 5 else "")


def _across_releases(a: Report, b: Report, found: Comparison) -> tuple[Cells, Cells]:
    """A later release may add tables and sentences, and change those that only explain."""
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
        found.notices.append(
            "The files are from different releases. Sentences that only the later has are not "
            f"compared{f', nor are its new tables: {_some(list(added))}' if added else ''}."
        )
    return (earlier, later) if old is a else (later, earlier)


def _is_retired(place: CellAddress, cell: str) -> bool:
    if place.table == PROSE:
        return any(re.match(start, place.row) for start in _REWORDED)
    # Discards that are not known were once printed as zeros.
    return place.column.startswith(("Discards", "F discards")) and not cell.strip("0.")


def _compare_files(
    first: Path,
    second: Path,
    prefix: str,
    rtol: float | None,
    atol: float | None,
    found: Comparison,
) -> None:
    """Compare two files with the reader that their layouts need, and add the outcome to `found`."""
    lines = [read_text(path).lines for path in (first, second)]
    if not any(map(is_original, lines)):
        compare_cells(*_comparable(first, second, found), found, prefix, rtol, atol)
        return
    runs = matching.read_in_pairs(*lines)
    for count, pair in enumerate(runs, 1):
        for path, (own, other) in ((first, pair), (second, pair[::-1])):
            found.unread += matching.unread_notice(path, own)
            found.unread += matching.unmatched_settings(path, own, other)
            found.unread += matching.next_run_notice(path, own) if count == len(runs) else []
        a, b = matching.comparable(*pair, found.notices)
        if not (a or b):
            raise InputError("holds no table that can be read. Check that it is complete.", first)
        run = f"{prefix}Run {count}, " if len(runs) > 1 else prefix
        compare_cells(a, b, found, run, rtol, atol, matching.SINGLE_PRECISION)


def compare_cells(
    a: Cells,
    b: Cells,
    found: Comparison,
    prefix: str = "",
    rtol: float | None = None,
    atol: float | None = None,
    precision: float = 0.0,
) -> None:
    """Compare two sets of cells, and add the outcome to `found`.

    With no tolerance, results may also differ by the relative `precision` of their program.
    """
    for own, other in ((a, b), (b, a)):
        tables, rows = {PROSE} | {p.table for p in other}, {p[:2] for p in other}
        missing = dict.fromkeys(_missing_part(p, tables, rows) for p in own if p not in other)
        found.differences += [_absent(prefix + where, own is a) for where in missing]
    for place, x in a.items():
        y = b.get(place, x)
        excess = 0.0 if x == y else math.inf
        if place in b and NUMBER.fullmatch(x) and NUMBER.fullmatch(y):
            found.numbers += 1
            if excess and must_be_equal(place, x, y):
                excess = math.inf if _excess(x, y, 0, 0, 0) else 0.0
            elif excess:
                excess = _excess(x, y, rtol, atol, precision)
        if excess > 1:
            where = f"{prefix}{place.table}, row {place.row}, column {place.column}"
            found.differences.append(Difference(where, x or "empty", y or "empty", excess))


def _missing_part(place: CellAddress, tables: set[str], rows: set[tuple[str, str]]) -> str:
    if place.table not in tables:
        return place.table
    if place[:2] not in rows:
        return f"{place.table}, row {place.row}"
    return f"{place.table}, column {place.column}"


def _excess(
    first: str, second: str, rtol: float | None, atol: float | None, precision: float
) -> float:
    """Decimal arithmetic, so that exactly one unit in the last place passes."""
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
