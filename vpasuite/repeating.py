"""`vpasuite repeat`: run the settings of an XSA report again, and compare the figures."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast

from legacy_formats.comparison import Comparison, Difference, compare, compare_cells
from legacy_formats.errors import InputError
from legacy_formats.kinds import Kind
from legacy_formats.original import matching, sections
from legacy_formats.original.printout import Printout
from legacy_formats.original.reading import Reading, is_original, read_original
from legacy_formats.output import back_up, check_output, write_file
from legacy_formats.paths import is_file, locate
from legacy_formats.read_back import CellAddress
from legacy_formats.render import is_csv, render_text
from legacy_formats.report_names import RECIPE_TITLE
from legacy_formats.text import TextFile, read_text
from vpasuite.methods.result import Assessment
from vpasuite.methods.xsa import XsaResult
from vpasuite.parsers import ANSWERS_HEADER, NONE, setting_line
from vpasuite.reports.original.tables import tables_printout
from vpasuite.reports.xsa import xsa_report
from vpasuite.runs.from_report import stated_in
from vpasuite.runs.input_files import data_files
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.settings.setting import Memo, shown
from vpasuite.session.answers import name_and_value
from vpasuite.session.display import Display

Lines = Mapping[str, object]
_OUR_WAYS: dict[str, Lines] = {
    "": {},
    "The run is taken to have had no pauses": {"xsa.pauses": NONE},
    "The run is taken to have had xsa.path = flxsa": {"xsa.pauses": NONE, "xsa.path": "flxsa"},
}
_ANOTHER_RUN = (
    "The repeated run leaves that out, so it is not the report's run. Do not use its figures in "
    "place of the report's."
)
_NOT_OF_XSA = (
    "holds no table of an XSA report that gives population numbers or survivors. Name the report "
    "of a run of XSA. If this is a part of one, copy more of it."
)
_ASSUMED_MATTER = (
    "The settings that had to be assumed may be the cause of the differences. To try other values, "
    "give --record FILE, and add or change their lines in that file, below menu = 12."
)
_ROUNDING = (
    "All the differences are in the last digit or two. Rounded inputs can cause this, for example "
    "data that were typed from a printed paper."
)
_ROUNDING_OF_F = 0.0005
_OUR_BANNER = re.compile(r"\W*vpasuite \S+\W+following")
# The original cuts a fleet's name to 20 characters, and a copy may lose the last of them.
_SHORTEST_CUT_NAME = 18


def repeat(
    path: Path,
    index: Path,
    display: Display,
    tables_path: Path | None = None,
    tuning: Path | None = None,
    record: Path | None = None,
) -> Comparison:
    file, recipe = read_text(path), Recipe.read(index)
    tables = _read_tables(tables_path) if tables_path else None
    as_printed = read_original(file.lines)
    if not any(_is_of_xsa(place) for place in as_printed.cells):
        raise InputError(_NOT_OF_XSA, path)
    lines: dict[str, object] = {"tuning_file": tuning or _tuning_file(file, recipe)}
    recipe = recipe.change(lines)
    try:
        names = [*as_printed.fleets, *_fleets_only_named(file, as_printed, recipe)]
        fleets, assumed = _fleets_of(names, recipe)
        report = read_original(file.lines, fleets)
        stated = stated_in(report, recipe, fleets, tables)
        lines |= stated.lines | _own_recipe(file)
        trials = _trials(file, report, recipe, lines, tables, tables_path)
        way, result, found = min(trials, key=lambda trial: len(trial[2].differences))
    except InputError as error:
        raise (error if error.path else InputError(f"cannot be repeated: {error}", path)) from None
    assumed += [*stated.assumed, *([f"{way}, since that fits its figures best."] if way else [])]
    values = result.recipe.values(every=True)
    settings = {name: text for name, text in values.items() if name in {*lines, *_OUR_WAYS[way]}}
    _show(display, result, report, settings, assumed)
    display.notices(found.notices)
    not_followed = [
        *(f"This setting is not understood, at {line}" for line in report.unknown_settings),
        *stated.beyond_us,
    ]
    if not_followed:
        found.unread += [*not_followed, _ANOTHER_RUN]
    elif found.differences and all(map(_is_in_last_digits, found.differences)):
        display.say(_ROUNDING)
    elif found.differences and stated.assumed:
        display.say(_ASSUMED_MATTER)
    if record:
        check_output(record, [*filter(None, [path, tables_path, index]), *data_files(result)])
        _record(record, index, settings, ".csv" if is_csv(path) else ".txt", tables, display)
    found.differences.sort(key=lambda difference: -difference.excess)
    return found


def _is_in_last_digits(difference: Difference) -> bool:
    """Is it in the last printed digit, or in the last two of a figure that has more?"""
    if difference.excess >= 100:
        return False
    printed, repeated = float(difference.first), float(difference.second)
    return difference.excess < 10 or math.isclose(printed, repeated, rel_tol=0.05)


def _is_of_xsa(place: CellAddress) -> bool:
    return place.row == sections.PREDICTION or place.table.startswith("XSA")


def _read_tables(path: Path) -> Reading:
    if not _table_numbers(tables := read_original(read_text(path).lines)):
        raise InputError("holds none of tables 1-17. Name a file that option 9 wrote.", path)
    return tables


def _show(
    display: Display,
    result: Assessment,
    report: Reading,
    settings: Mapping[str, str],
    assumed: Sequence[str],
) -> None:
    display.say(result.stock.title, "The report gives these settings:")
    for name, text in settings.items():
        display.echo(f"  {setting_line(name, text)}")
    display.say(*([f"Assumed: {each}" for each in assumed] or ["Nothing had to be assumed."]))
    display.say(f"{result.status}.")
    gaps = [
        abs(float(cell) - result.f[result.years.index(year), result.ages.index(age)])
        for (table, row, column), cell in report.cells.items()
        if table == sections.RECENT_F
        and (year := int(column)) in result.years
        and (age := int(row)) in result.ages
    ]
    if gaps:
        largest = max(*gaps, _ROUNDING_OF_F)
        display.say(
            f"Its F is within {largest:.4f} of the report's three decimals."
            if largest < 2 * _ROUNDING_OF_F
            else f"Its F differs from the report's by up to {largest:.4f}, which is more than the "
            "rounding of the report explains."
        )
    display.notices([*result.stock.notices, *result.notes])
    display.cautions(result.cautions)


def _table_numbers(tables: Reading) -> list[int]:
    names = {place.table for place in tables.cells if place.table.startswith("Table ")}
    return sorted(int(name.split()[1]) for name in names)


def _tuning_file(report: TextFile, recipe: Recipe) -> Path:
    """The report's folders are those of another computer, so only the file's name is used."""
    found = re.search(r"CPUE data from file[ ,]*(.*)", "\n".join(report.lines))
    name = re.split(r"[\\/:]", found[1].strip(' ,;"'))[-1] if found else ""
    folders = [recipe.sources.index.folder if recipe.sources.index else Path(), report.path.parent]
    known = [locate(name, folder) for folder in folders if name]
    if path := next(filter(None, [*known, recipe.sources.listed(Kind.TUNING)]), None):
        return path
    cause = f"its tuning file {name} was not found, and the index lists none. Give --tuning FILE."
    raise InputError(" ".join(cause.split()), report.path)


def _fleets_only_named(file: TextFile, report: Reading, recipe: Recipe) -> list[str]:
    """Return the tuning file's fleets that head a line of the report, though no row was read.

    A damaged copy may have lost a figure from each row of a fleet. The run still used that fleet.
    """
    already_read = matching.paired(report.fleets, recipe.fleet_names)
    lines = [" ".join(line.split()) for line in file.lines]

    def heads_a_line(name: str) -> bool:
        cuts = {" ".join(name[:end].split()) for end in range(_SHORTEST_CUT_NAME, 21)}
        return any(
            re.fullmatch(rf"{re.escape(cut)}(?: [\d.]+)*", line) for cut in cuts for line in lines
        )

    return [name for name in recipe.fleet_names if name not in already_read and heads_a_line(name)]


def _fleets_of(names: Sequence[str], recipe: Recipe) -> tuple[list[str], list[str]]:
    """The tuning file's name for each of the report's fleets, and what was assumed for that."""
    known = recipe.fleet_names
    pairs = matching.paired(names, known)
    left = [name for name in known if name not in pairs]
    lost = [name for name, own in zip(names, pairs, strict=True) if own is None]
    if not names:
        return known, ["The report names no fleet, so all those of the tuning file are used."]
    if lost and len(lost) != len(left):
        raise InputError(
            f"its fleet {lost[0]} is not in {recipe.tuning_file}, which has {', '.join(known)}. "
            "Give the right file with --tuning."
        )
    assumed = [f"The fleet {x} is taken to be {y}." for x, y in zip(lost, left, strict=False)]
    return [own or left.pop(0) for own in pairs], assumed


def _own_recipe(report: TextFile) -> dict[str, str]:
    """Some of our own reports end with all their settings."""
    lines = [line.strip(' ,;"') for line in report.lines]
    below = lines[lines.index(RECIPE_TITLE) + 1 :] if RECIPE_TITLE in lines else []
    settings = takewhile(lambda line: "=" in line, below)
    return {name: x for name, x in map(name_and_value, settings) if name != "tuning_file"}


def _trials(
    file: TextFile,
    report: Reading,
    recipe: Recipe,
    lines: Lines,
    tables: Reading | None,
    tables_path: Path | None,
) -> Iterator[tuple[str, Assessment, Comparison]]:
    """Yield each way of iterating, with its result and its comparison, until one way fits.

    The original had one way. Reports of vpasuite's earlier releases do not say which they took, and
    only the extra digits of their tables may tell the ways apart.
    """
    is_ours = not is_original(file.lines) or any(map(_OUR_BANNER.match, file.lines))
    for way, more in _OUR_WAYS.items() if is_ours and "xsa.path" not in lines else [("", {})]:
        own = recipe.change({**lines, **more}, Memo())
        result, found = cast(XsaResult, own.run()), Comparison()
        assert own.method and own.method.printout
        fleets = [each.fleet.name for each in result.diagnostics.fleets]
        if "Fleets" in file.lines and not is_original(file.lines):
            found = _compare_first_layout(file.path, result)
        else:
            _compare(report, own.method.printout(result, own), fleets, found)
            found.unread += _unread_parts(file.path, report)
        if tables:
            again = tables_printout(result, _table_numbers(tables))
            _compare(tables, again, (), found, tables_path)
            found.unread += _unread_parts(tables_path, tables)
        yield way, result, found
        if not found.differences:
            return


def _unread_parts(path: Path | None, reading: Reading) -> list[str]:
    """Return a sentence on any figures that fit no table, and one on any second run."""
    return [*matching.unread_notice(path, reading), *matching.next_run_notice(path, reading)]


def _compare_first_layout(path: Path, result: XsaResult) -> Comparison:
    """Version 0.1.0 gave its tables other titles, which only `compare` knows."""
    with TemporaryDirectory() as folder:
        again = Path(folder) / "again.txt"
        write_file(again, render_text(xsa_report(result, cpue=True)))
        return compare(path, again)


def _compare(
    archived: Reading,
    again: Printout,
    fleets: Sequence[str],
    found: Comparison,
    tables_path: Path | None = None,
) -> None:
    """Papers often print only part of a run, so what the file lacks is no difference."""
    ours = read_original(again.text(csv=True).splitlines(), fleets)
    then, now = matching.comparable(archived, ours, found.notices)
    if tables_path:
        # Only the first mean F and the usual means by age are made again.
        if others := [x for x in then if x not in now and re.search("FBAR|MEAN|MST", str(x[1:]))]:
            found.unread.append(
                f"{tables_path}: {len(others)} figures are not compared, because they are of means "
                "that repeat does not make. Make those tables in option 9, and use compare."
            )
            then = {place: cell for place, cell in then.items() if place not in others}
    elif lacking := [place for place in now if place not in then]:
        found.notices.append(
            f"{len(lacking)} figures of the repeated run were not found in the report. The first "
            f"is in {lacking[0].table}, row {lacking[0].row}, column {lacking[0].column}."
        )
    now = {place: cell for place, cell in now.items() if place in then}
    prefix = f"{tables_path}: " if tables_path else ""
    compare_cells(then, now, found, prefix, precision=matching.SINGLE_PRECISION)


def _record(
    path: Path, index: Path, chosen: Lines, suffix: str, tables: Reading | None, display: Display
) -> None:
    answers: list[tuple[str, object]] = [("index", str(index)), ("menu", 12), *chosen.items()]
    answers.append(("report", f"{path.stem}-report{suffix}"))
    answers += [("menu", 9), ("tables", _table_numbers(tables) if tables else 16)]
    answers += [("output", f"{path.stem}-tables{suffix}"), ("menu", 0)]
    lines = [ANSWERS_HEADER, *(setting_line(name, shown(value)) for name, value in answers)]
    if is_file(path):
        display.warn(f"The old {path} is kept as {back_up(path).name}.")
    write_file(path, "\n".join(lines) + "\n")
    display.say(f"Wrote {path}. To write the report and tables, run: vpados --answers {path}")
