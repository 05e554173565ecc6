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
# The ways in which vpasuite may have iterated XSA: what to tell the user, and the settings.
_OUR_WAYS: dict[str, Lines] = {
    "": {},
    "The run is taken to have had no pauses between the iterations of XSA": {"xsa.pauses": NONE},
    "The run is taken to have had xsa.path = flxsa (FLXSA's way of iterating)": {
        "xsa.pauses": NONE,
        "xsa.path": "flxsa",
    },
}
_ANOTHER_RUN = (
    "The repeated run does not follow the settings named above, so it is not the report's run. Do "
    "not use its figures in place of the figures in the report."
)
_NOT_OF_XSA = (
    "the file holds no table of an XSA report that gives population numbers or survivors. Name "
    "the report of a run of XSA. If this file is only a part of such a report, copy more of the "
    "report into it."
)
_ASSUMED_MATTER = (
    "The settings that had to be assumed may be the cause of the differences. To try other values, "
    "run this command again with --record FILE. In that file, add or change the settings below the "
    "line menu = 12. Then run: vpados --answers FILE"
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
    """Run XSA with the settings that a report states, and compare the results with the report.

    path, index: the XSA report, and the stock's index file.
    display: shows the settings, what had to be assumed, and any notices.
    tables_path: a file with tables 1-17 of the same run, to compare as well.
    tuning: the tuning file; by default the one that the report names, or else the index's.
    record: where to write an answer file that repeats the run.

    Returns the comparison, with its largest difference first, for the caller to show.
    """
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
        lines |= stated.lines | _listed_settings(file)
        trials = _trials(file, report, recipe, lines, tables, tables_path)
        way, result, comparison = min(trials, key=lambda trial: len(trial[2].differences))
    except InputError as error:
        cause = f"the report cannot be repeated: {error}"
        raise (error if error.path else InputError(cause, path)) from None
    assumed += stated.assumed
    if way:
        assumed.append(f"{way}, because that fits the report's figures best.")
    values = result.recipe.values(every=True)
    settings = {name: text for name, text in values.items() if name in {*lines, *_OUR_WAYS[way]}}
    _show_repeated_run(display, result, report, settings, assumed)
    display.notices(comparison.notices)
    not_followed = [
        *(f"This setting is not understood, at {line}" for line in report.unknown_settings),
        *stated.beyond_us,
    ]
    if not_followed:
        comparison.unread += [*not_followed, _ANOTHER_RUN]
    elif comparison.differences and all(map(_is_in_last_digits, comparison.differences)):
        display.say(_ROUNDING)
    elif comparison.differences and stated.assumed:
        display.say(_ASSUMED_MATTER)
    if record:
        check_output(record, [*filter(None, [path, tables_path, index]), *data_files(result)])
        _write_answer_file(
            record, index, settings, ".csv" if is_csv(path) else ".txt", tables, display
        )
    comparison.differences.sort(key=lambda difference: -difference.excess)
    return comparison


def _is_in_last_digits(difference: Difference) -> bool:
    """Say whether a difference is in the last printed digit, or is in the last two and small.

    Small means within 5% of the value. `excess` counts units of the last printed digit.
    """
    if difference.excess >= 100:
        return False
    printed, repeated = float(difference.first), float(difference.second)
    return difference.excess < 10 or math.isclose(printed, repeated, rel_tol=0.05)


def _is_of_xsa(place: CellAddress) -> bool:
    """Say whether a cell belongs to a table that only an XSA report has."""
    return place.row == sections.PREDICTION or place.table.startswith("XSA")


def _read_tables(path: Path) -> Reading:
    """Read a file of numbered tables, or raise InputError if it has none of tables 1-17."""
    if not _table_numbers(tables := read_original(read_text(path).lines)):
        raise InputError(
            "the file holds none of the VPA output tables 1-17. After --tables, name a file of "
            "the run's output tables, which option 9 of the menu writes.",
            path,
        )
    return tables


def _show_repeated_run(
    display: Display,
    result: Assessment,
    report: Reading,
    settings: Mapping[str, str],
    assumed: Sequence[str],
) -> None:
    """Show the run's settings, what was assumed, and how far its F is from the report's."""
    display.say(result.stock.title, "The report gives these settings:")
    for name, text in settings.items():
        display.echo(f"  {setting_line(name, text)}")
    display.say(
        *(
            [f"Assumed: {each}" for each in assumed]
            or ["Nothing had to be assumed to repeat the report's run."]
        )
    )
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
            f"The repeated run's F is within {largest:.4f} of the report's F, which is printed "
            "with three decimals."
            if largest < 2 * _ROUNDING_OF_F
            else f"The repeated run's F differs from the report's by up to {largest:.4f}, which is "
            "more than the rounding of the report explains."
        )
    display.notices([*result.stock.notices, *result.notes])
    display.cautions(result.cautions)


def _table_numbers(tables: Reading) -> list[int]:
    """Return the numbers of the tables (1-17) that a file holds, in rising order."""
    names = {place.table for place in tables.cells if place.table.startswith("Table ")}
    return sorted(int(name.split()[1]) for name in names)


def _tuning_file(report: TextFile, recipe: Recipe) -> Path:
    """Return the path of the tuning file that a report's run used, or raise InputError.

    The report's path is from another computer, so only the file's name is looked for, beside the
    index and beside the report. If it is not there, the index's tuning file is returned.
    """
    mention = re.search(r"CPUE data from file[ ,]*(.*)", "\n".join(report.lines))
    name = re.split(r"[\\/:]", mention[1].strip(' ,;"'))[-1] if mention else ""
    folders = [recipe.sources.index.folder if recipe.sources.index else Path(), report.path.parent]
    known = [locate(name, folder) for folder in folders if name]
    if path := next(filter(None, [*known, recipe.sources.listed(Kind.TUNING)]), None):
        return path
    cause = (
        f"the report's tuning file {name} was not found, and the index file lists no tuning file. "
        "Give --tuning FILE to name it."
    )
    raise InputError(" ".join(cause.split()), report.path)


def _fleets_only_named(file: TextFile, report: Reading, recipe: Recipe) -> list[str]:
    """Return the tuning file's fleets that the report names, but for which no figures were read.

    A damaged copy of a report may have lost a figure from each row of a fleet. The run still used
    that fleet.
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
    """Match the fleet `names` of a report to the fleets of the recipe's tuning file.

    Returns the tuning file's name for each fleet, and a sentence on each match that had to be
    assumed. Fleets whose names do not match are paired in order, if both sides have equally many
    left. Otherwise InputError is raised. With no `names`, all the tuning file's fleets are used.
    """
    known = recipe.fleet_names
    pairs = matching.paired(names, known)
    left = [name for name in known if name not in pairs]
    lost = [name for name, paired in zip(names, pairs, strict=True) if paired is None]
    if not names:
        return known, ["The report names no fleet, so all the fleets of the tuning file are used."]
    if lost and len(lost) != len(left):
        raise InputError(
            f"the report's fleet {lost[0]} is not in {recipe.tuning_file}, which has "
            f"{', '.join(known)}. Give the right tuning file with --tuning FILE."
        )
    assumed = [
        f"The report's fleet {name} is taken to be {match} in the tuning file."
        for name, match in zip(lost, left, strict=False)
    ]
    return [paired or left.pop(0) for paired in pairs], assumed


def _listed_settings(report: TextFile) -> dict[str, str]:
    """Return the `name = value` settings that some vpasuite reports list at their end.

    The tuning file is left out. The result is empty for a report with no such list.
    """
    lines = [line.strip(' ,;"') for line in report.lines]
    below = lines[lines.index(RECIPE_TITLE) + 1 :] if RECIPE_TITLE in lines else []
    settings = takewhile(lambda line: "=" in line, below)
    return {name: value for name, value in map(name_and_value, settings) if name != "tuning_file"}


def _trials(
    file: TextFile,
    report: Reading,
    recipe: Recipe,
    lines: Lines,
    tables: Reading | None,
    tables_path: Path | None,
) -> Iterator[tuple[str, Assessment, Comparison]]:
    """Run XSA in each way that the report's run may have iterated, until one matches the report.

    Yields the way (a key of _OUR_WAYS), the result, and its comparison with the `report` and any
    `tables`. `lines` are the settings that were read from the report `file`.

    The original program had one way. Reports of vpasuite's earlier releases do not say which way
    they took, and only the extra digits of their tables may tell the ways apart.
    """
    is_ours = not is_original(file.lines) or any(map(_OUR_BANNER.match, file.lines))
    for way, extra_lines in (
        _OUR_WAYS.items() if is_ours and "xsa.path" not in lines else [("", {})]
    ):
        trial = recipe.change({**lines, **extra_lines}, Memo())
        result, comparison = cast(XsaResult, trial.run()), Comparison()
        assert trial.method and trial.method.printout
        fleets = [each.fleet.name for each in result.diagnostics.fleets]
        if "Fleets" in file.lines and not is_original(file.lines):
            comparison = _compare_first_layout(file.path, result)
        else:
            _compare(report, trial.method.printout(result, trial), fleets, comparison)
            comparison.unread += _unread_parts(file.path, report)
        if tables:
            again = tables_printout(result, _table_numbers(tables))
            _compare(tables, again, (), comparison, tables_path)
            comparison.unread += _unread_parts(tables_path, tables)
        yield way, result, comparison
        if not comparison.differences:
            return


def _unread_parts(path: Path | None, reading: Reading) -> list[str]:
    """Return a sentence on any figures that fit no table, and one on any second run."""
    return [*matching.unread_notice(path, reading), *matching.next_run_notice(path, reading)]


def _compare_first_layout(path: Path, result: XsaResult) -> Comparison:
    """Compare a result with a report of vpasuite 0.1.0, whose table titles only `compare` knows."""
    with TemporaryDirectory() as folder:
        again = Path(folder) / "again.txt"
        write_file(again, render_text(xsa_report(result, cpue=True)))
        return compare(path, again)


def _compare(
    archived: Reading,
    again: Printout,
    fleets: Sequence[str],
    comparison: Comparison,
    tables_path: Path | None = None,
) -> None:
    """Compare an `archived` file with the repeated run's printout, and add to `comparison`.

    again: the report or the tables of the repeated run.
    fleets: the names of the fleets in that printout.
    tables_path: the archived file's path if it holds tables 1-17, or None if it is the XSA report.

    A figure that the archived file lacks is no difference, because papers often print only part of
    a run.
    """
    ours = read_original(again.text(csv=True).splitlines(), fleets)
    printed, repeated = matching.comparable(archived, ours, comparison.notices)
    if tables_path:
        # Only the first mean F and the usual means by age are made again.
        if others := [
            x for x in printed if x not in repeated and re.search("FBAR|MEAN|MST", str(x[1:]))
        ]:
            comparison.unread.append(
                f"{tables_path}: {len(others)} figures are not compared, because they are "
                "averages that the command 'vpasuite repeat' does not calculate, such as a second "
                "mean F. To check them, write those tables in option 9 of the menu, and use "
                "'vpasuite compare'."
            )
            printed = {place: cell for place, cell in printed.items() if place not in others}
    elif lacking := [place for place in repeated if place not in printed]:
        comparison.notices.append(
            f"{len(lacking)} figures of the repeated run were not found in the report, so they are "
            f"not compared. The first is in {lacking[0].table}, row {lacking[0].row}, column "
            f"{lacking[0].column}."
        )
    repeated = {place: cell for place, cell in repeated.items() if place in printed}
    prefix = f"{tables_path}: " if tables_path else ""
    compare_cells(printed, repeated, comparison, prefix, precision=matching.SINGLE_PRECISION)


def _write_answer_file(
    path: Path, index: Path, chosen: Lines, suffix: str, tables: Reading | None, display: Display
) -> None:
    """Write an answer file that repeats the run with the `chosen` settings, and say so.

    When replayed, the file writes a report and tables with names that end in `suffix`. The tables
    are those in `tables`, or else table 16. An existing file at `path` is kept as a backup.
    """
    answers: list[tuple[str, object]] = [("index", str(index)), ("menu", 12), *chosen.items()]
    answers.append(("report", f"{path.stem}-report{suffix}"))
    answers += [("menu", 9), ("tables", _table_numbers(tables) if tables else 16)]
    answers += [("output", f"{path.stem}-tables{suffix}"), ("menu", 0)]
    lines = [ANSWERS_HEADER, *(setting_line(name, shown(value)) for name, value in answers)]
    if is_file(path):
        display.warn(f"The old {path} is kept as {back_up(path).name}.")
    write_file(path, "\n".join(lines) + "\n")
    display.say(f"Wrote {path}. To write the report and tables, run: vpados --answers {path}")
