"""RETVPA's screens (Darby and Flatman 1994, 12.3), which reuse the prompts of options 3-5."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from legacy_formats.document import Document, text
from legacy_formats.errors import InputError, require
from legacy_formats.original.printout import Printout
from legacy_formats.render import render_csv
from legacy_formats.side_notes import notes_beside
from legacy_formats.text import spans
from vpasuite.analysis.reruns import TunedResult, TunedSettings
from vpasuite.analysis.retrospective import retrospective
from vpasuite.fleet import Fleet
from vpasuite.methods.xsa import XsaSettings
from vpasuite.overview import caution_lines
from vpasuite.reports.adapt import adapt_report
from vpasuite.reports.adhoc import adhoc_report
from vpasuite.reports.exports import with_notes
from vpasuite.reports.original.adhoc import adhoc_printout
from vpasuite.reports.original.tables import tables_printout
from vpasuite.reports.original.xsa import xsa_printout
from vpasuite.reports.parts import heading, notes, program, recipe_block
from vpasuite.reports.series import retrospective_brief, retrospective_report, run_notices, tidy_csv
from vpasuite.reports.tables import tables
from vpasuite.reports.xsa import xsa_report
from vpasuite.runs.run import Run
from vpasuite.session.display import rows_of
from vpasuite.session.files import Original
from vpasuite.session.screens import adapt as adapt_screen
from vpasuite.session.screens import adhoc as adhoc_screen
from vpasuite.session.screens import xsa as xsa_screen
from vpasuite.session.screens.pauses import require_same_pauses, warn_of_unchecked_pauses
from vpasuite.session.screens.series import ask_steps
from vpasuite.session.screens.terminal_f import ask_exact
from vpasuite.session.screens.tuning import Iterate, ask_fleets
from vpasuite.session.state import RunState, Session
from vpasuite.stock import Stock

_MENU_ROWS = 6
# This replaces the text of any notes file that an earlier series left beside a single file.
_IN_THE_SERIES_NOTES = (
    "Any notes on this output are in the notes file that covers the whole retrospective series."
)


@dataclass(frozen=True)
class _Outputs:
    """Where a retrospective series writes its files, and in which form.

    Every file's name starts with `prefix`. With `each_run`, each run gets a file of tables.
    Otherwise one file holds F and N for all the runs.
    """

    folder: Path
    prefix: str
    each_run: bool

    def path(self, name: str) -> Path:
        """Return the path of the series' CSV file whose name is the prefix followed by `name`."""
        return self.folder / f"{self.prefix}{name}.CSV"

    def series_notes(self, notes_on: Mapping[str, Sequence[str]]) -> dict[Path, str]:
        """Return the text of the series' one notes file by its path, or nothing if none is needed.

        `notes_on` holds the notes by their subject, such as one run. Each subject gets a heading.
        """
        lines = [
            line
            for subject, subject_notes in notes_on.items()
            if any(subject_notes)
            for line in ("", f"{subject}:", *dict.fromkeys(filter(None, subject_notes)))
        ]
        return notes_beside(
            [self.path("RHO")],
            lines,
            self.prefix,
            "This file holds no notes. Any notes on this retrospective series are inside the "
            "series' CSV files.",
            f"the retrospective series {self.prefix}",
        )


def adhoc(session: Session) -> None:
    """RETVPA's option 3: ask for the settings of ad hoc tuning, and run its retrospective."""
    fleets, outputs = ask_fleets(session), _ask_outputs(session)
    settings = adhoc_screen.ask_options(session, fleets, adhoc_screen.FIRST_PASS)
    settings = replace(settings, exact=ask_exact(session))
    report = partial(adhoc_report, tuning_file=fleets.path)
    printout = partial(adhoc_printout, tuning_file=fleets.path, retrospective=True)
    _run(session, fleets, settings, outputs, report, printout)


def xsa(session: Session) -> None:
    """RETVPA's option 4: ask for XSA's settings, and run its retrospective."""
    fleets, outputs = ask_fleets(session), _ask_outputs(session)
    settings = xsa_screen.ask_options(session, fleets, XsaSettings())
    long, cpue = xsa_screen.ask_report_form(session)
    form: dict[str, Any] = {"tuning_file": fleets.path, "long": long, "cpue": cpue}
    report, printout = (
        partial(xsa_report, **form),
        partial(xsa_printout, **form, retrospective=True),
    )
    _run(session, fleets, settings, outputs, report, printout)


def adapt(session: Session) -> None:
    """RETVPA's option 5: ask for ADAPT's settings, and run its retrospective."""
    fleets, outputs = ask_fleets(session), _ask_outputs(session)
    used, settings, _ = adapt_screen.ask_options(session, fleets, follow_up=False)
    _run(session, used, settings, outputs, lambda fit: adapt_report(fit, fleets.path))


def _prefix(answer: str) -> str:
    """Return the answer if it can start a file's name, and otherwise raise InputError."""
    require(
        re.fullmatch(r"\w[\w.-]{0,39}", answer),
        "the prefix starts the name of every output file, and must be up to 40 letters and "
        "digits, with no spaces. Type one such as COD.",
    )
    return answer


def _ask_outputs(session: Session) -> _Outputs:
    """Ask for the folder, the prefix and the form of a retrospective series' files.

    At a keyboard, the user is asked before files of an earlier series with that prefix are
    replaced.
    """
    ask = session.ask
    folder = ask(
        "retro.directory",
        "Folder for the files",
        session.files.folder,
        ".",
        help=(
            "Type the name of the folder for the retrospective's files, such as retro. A point "
            "(.) is the current folder. The folder is made if it does not exist."
        ),
        is_path=True,
    )

    def prefix_of(answer: str) -> str:
        pattern = re.compile(re.escape(_prefix(answer)) + r"(R[TO]\d+|RHO|ALL)\.CSV")
        existing = sorted(path for path in folder.iterdir() if pattern.fullmatch(path.name))
        session.files.confirm_replacing(existing)
        return answer

    hint = (
        "Type a few letters or digits to start the name of every output file, such as COD. Each "
        "run's report is then CODRT<year>.CSV and its tables are CODRO<year>.CSV. Mohn's rho is "
        "in CODRHO.CSV."
    )
    prefix = ask("retro.prefix", "Prefix for their names", prefix_of, help=hint)
    forms = {True: "Tables 8, 10 and 16 for each run", False: "One file of F and N for all runs"}
    hint = (
        "Choose how the results are written. Type 1 for a file for each run, with its F, stock "
        "numbers and summary (tables 8, 10 and 16). Type 2 for one CSV file for all runs, with "
        "the columns terminal year, year, age, F and N. That file is not in the original "
        "program's SAS layout."
    )
    return _Outputs(folder, prefix, ask.choice("retro.format", "Format", forms, help=hint))


def _run(
    session: Session,
    fleets: Sequence[Fleet],
    settings: TunedSettings,
    outputs: _Outputs,
    report: Callable[[Any], Document],
    printout: Callable[[Any], Printout] | None = None,
) -> None:
    """Ask how far to go back, run the retrospective series, and write and summarise it.

    `report` makes one run's report from its result. `printout` makes that report in the original's
    layout, and is None if the original had none. The run on all the years becomes the current run,
    unless it failed. Raises InputError if every run fails.
    """
    earliest, window = ask_steps(session, fleets)
    iterate, files = Iterate(session), session.files
    contents: dict[Path, str] = {}

    # What the original's layout has no place for, by the run or the file that it is about.
    notes_on: dict[str, list[str]] = {}
    is_original = files.layout == "original"

    def write(kind: str, year: int, document: Document, original: Original = None) -> None:
        """Add a run's report (kind RT) or tables (RO) to the files, and keep its notes aside."""
        if kind == "RO" and not outputs.each_run:
            return
        path = outputs.path(f"{kind}{year}")
        if original and is_original:
            laid_out = original()
            notes_on.setdefault(f"The run to {year}", []).extend(laid_out.notes)
            contents[path] = laid_out.text(csv=True)
            contents.update(notes_beside([path], (), otherwise=_IN_THE_SERIES_NOTES))
        else:
            contents.update(files.laid_out(path, document, original))

    def run_and_write(
        stock: Stock, used_fleets: Sequence[Fleet], run_settings: TunedSettings
    ) -> TunedResult:
        """Run the assessment to one terminal year, and return its result.

        Its report and tables join the files to be written. If the run fails, the InputError is
        raised again, and those files say so unless the error names a file, such as an answer file.
        """
        year = stock.years[-1]
        session.display.say(f"Terminal year {year}")
        try:
            result = iterate(stock, used_fleets, run_settings)
        except InputError as error:
            if error.path is None:
                # Leave no file from an earlier series to pass for this run's.
                failure: Document = [program(), heading(stock), text(f"This run failed: {error}")]
                for kind in ("RT", "RO"):
                    write(kind, year, failure)
            raise
        dropped = [
            f"{fleet.name} is not in this run: it has too few years."
            for fleet in fleets
            if fleet.name not in {used.name for used in used_fleets}
        ]
        means = session.means.ending(stock, session.stock)
        original: Original = (lambda: printout(result).with_notes(dropped)) if printout else None
        write("RT", year, report(result) + notes(dropped), original)
        original = partial(tables_printout, result, [16], means, retrospective=True)
        write("RO", year, tables(result, [16], means), original)
        return result

    steps = partial(
        retrospective, session.stock, fleets, last_terminal_year=earliest, window=window
    )
    if isinstance(settings, XsaSettings):
        require_same_pauses(session, settings, lambda fit, own: steps(own, method=fit), 0)
    series = steps(
        settings,
        fbar=session.means.reference,
        progress=session.display.progress("Retrospective runs"),
        method=run_and_write,
    )
    document, remarks = retrospective_report(series), run_notices(series.runs)
    unconverged = [run.name for run in series.runs if not (run.result and run.result.converged)]
    count = f"{len(unconverged)} of the {len(series.runs)} runs did not converge"
    remarks += [f"{count}: {spans(map(int, unconverged))}."] if unconverged else []
    full = series.runs[0].result and session.with_recipe(series.runs[0].result)
    whole = [program(), heading(session.stock), *document, *notes(remarks)]
    whole += recipe_block(full) if full else []
    contents[outputs.path("RHO")] = render_csv(whole, files.csv)
    if not outputs.each_run:
        path = outputs.path("ALL")
        tidy = {path.name: tidy_csv(series)}
        if is_original:
            notes_on[path.name] = list(caution_lines(series.cautions))
            contents |= notes_beside([path], (), otherwise=_IN_THE_SERIES_NOTES)
        else:
            tidy = with_notes(tidy, path.stem, series.cautions, path.parent)
        contents |= {path.parent / name: content for name, content in tidy.items()}
        remarks.append(
            f"{path} is a CSV file with one row for each run, year and age. It does not copy the "
            "SAS layout of the original Lowestoft program, which is not documented."
        )
    series_notes = outputs.series_notes(notes_on)
    files.write_together(contents | series_notes)
    require(
        series.trends,
        "every run failed. The run on all the years failed with this error: "
        f"{series.runs[0].failure}",
    )
    if full:
        work = Run(full, retrospective=series, means=session.means)
        session.keep(work, RunState(session.basis, written=True, stepped_back=True))
        remarks = [*full.notes, *remarks]
    written = ", with their notes in ".join(map(str, [outputs.path("*"), *series_notes]))
    session.display.say(f"Wrote {written}. {count if unconverged else 'Every run converged'}.")
    session.display.notices(remarks)
    session.display.cautions(series.cautions)
    if unconverged and isinstance(settings, XsaSettings):
        warn_of_unchecked_pauses(session)
    # The table comes last, so that it is still in view above the menu.
    table: Document = [retrospective_brief(series)]
    session.ask.make_room(table, _MENU_ROWS, "Press Return for the table of runs ")
    session.display.show(table)
    if rows_of(table) + _MENU_ROWS >= session.display.height > 0:
        session.ask.pause()
