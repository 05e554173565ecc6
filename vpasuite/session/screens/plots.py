"""Option 8: plots and exports."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from legacy_formats.errors import require
from vpasuite.analysis.checks import runs_left_out
from vpasuite.analysis.index_fits import index_fits
from vpasuite.analysis.reruns import Trial
from vpasuite.analysis.retrospective import most_steps_back
from vpasuite.parsers import wholes
from vpasuite.reports.charts import trend_charts
from vpasuite.reports.exports import lowestoft_files, taf_files, with_notes
from vpasuite.reports.parts import harmless_stop
from vpasuite.reports.series import run_notices
from vpasuite.reports.tables import unavailable
from vpasuite.reports.terminal import residual_grid
from vpasuite.runs.advice_lines import advice_lines
from vpasuite.runs.run import Run
from vpasuite.session.answers import MENU
from vpasuite.session.display import WIDTH
from vpasuite.session.drawing import load_figures
from vpasuite.session.files import SCREEN
from vpasuite.session.screens.rerun import differing
from vpasuite.session.state import Session

if TYPE_CHECKING:
    from vpasuite.reports.dossier import Page

_QUICK_FLEETS = 25


def run(session: Session) -> None:
    """Option 8: ask which plot or export of the current run to make, and make it."""
    result = session.work.result
    choices: dict[Callable[[Session], None], str] = {
        _residuals: "Residuals, on screen",
        _trends: "SSB, Fbar and recruitment, on screen",
        _html: "HTML working page, which also has the other runs and the diagnosis",
        _png: "PNG figures",
        _taf: "ICES TAF tables: natage.csv, fatage.csv, summary.csv",
        _lowestoft: "F and N as Lowestoft files: f.dat, n.dat",
        _annex: "HTML annex of this run alone, to hand in",
        _standard_graphs: "ICES Standard Graphs upload file (XML)",
        _summary: "ICES summary table, with its intervals, landings and discards",
        _titled_annex: "The annex, under a title of your own",
    }
    hint = (
        "Type the number of the plot or export that you want, such as 2. Choices 1 and 2 are "
        "shown on the screen, and the others write files. Choices 3, 4, 7 and 10 draw figures, "
        "which include any advice and bootstrap of the run. They need the Python package "
        "matplotlib."
    )
    action = session.ask.choice("plots", "Plot or export", choices, help=hint)
    session.display.cautions(result.cautions)
    action(session)


def _residuals(session: Session) -> None:
    """Ask which fleets to show, and print a grid of each one's residuals by year and age."""
    fits = index_fits(session.work.result)
    require(
        fits,
        f"{session.work.result.method} is not fitted to any fleet here, so it has no residuals. "
        "For residuals, run ad hoc tuning, XSA or ADAPT (options 3-5).",
    )
    chosen = [1]
    if len(fits) > 1:
        session.display.numbered(fit.name for fit in fits)
        parse, hint = (
            wholes(range(1, len(fits) + 1)),
            "Type the numbers of the fleets whose residuals you want to see, from the list "
            "above, such as 1 3 or 1-3.",
        )
        chosen = session.ask("plots.fleets", "Fleets", parse, f"1-{len(fits)}", help=hint)
    for number in chosen:
        session.display.spans(residual_grid(fits[number - 1], WIDTH))
    session.ask.pause()


def _trends(session: Session) -> None:
    """Print charts of the current run's SSB, Fbar and recruitment."""
    session.display.spans(trend_charts(session.work.summary, WIDTH))
    session.ask.pause()


def _page(session: Session) -> "Page":
    """Return the contents of the HTML working page for the current run.

    The other runs on it are those that option 14 last compared, or else all the session's runs.
    """
    from vpasuite.reports.dossier import Page

    work, positions = session.advised(session.work), session.compared or range(len(session.history))
    others = [session.advised(session.history[k]) for k in positions if k != session.current]
    shown = work.revised(fleet_runs=work.fleet_runs or _fleets_left_out(work))
    return Page(shown, others, differing([work, *others]), advice_lines(work))


def _fleets_left_out(work: Run) -> list[Trial]:
    """Return reruns of `work` with each fleet left out in turn, if those are quick to make.

    The list is empty for a slow method, a single fleet, or very many fleets.
    """
    result = work.result
    if not (work.method.is_quick and 1 < len(result.fleets) <= _QUICK_FLEETS):
        return []
    return runs_left_out(result)


def _add_retrospective(session: Session) -> None:
    """Ask how many retrospective years the figures show, and add those runs to the current run.

    Nothing is asked if the method uses no fleets, or the user has already chosen a retrospective
    for this run. The default is the length of any retrospective that the run has, and otherwise 5,
    as far as the tuning data allow.
    """
    result, known = session.tuned_result(), session.work.retrospective
    if result is None or session.place.stepped_back:
        return
    most = most_steps_back(session.stock, result.fleets)
    hint = (
        "Type how many years the retrospective figures go back, such as 5. The current run is "
        "repeated without its last year of data, then without its last two years, and so on. "
        "Type 0 for no retrospective."
    )
    usual = min(known.steps if known else 5, most)
    steps = session.ask.whole(
        "plots.retro_years", "Retrospective years", range(most + 1), usual, help=hint
    )
    series = session.retrospective(steps) if steps else None
    session.revise(retrospective=series)
    session.mark(stepped_back=bool(series))
    session.display.notices(run_notices(series.runs) if series else ())


def _prepare_page(session: Session) -> "Page":
    """Load matplotlib, ask for the retrospective, and return the working page's contents."""
    load_figures()
    _add_retrospective(session)
    return _page(session)


def _html(session: Session) -> None:
    """Write the HTML working page, which includes the session's answers so far."""

    def with_answers(name: str) -> "Page":
        answers = session.ask.recorder.text_with(("output", name), (MENU, "0"))
        return replace(dossier, answers=answers)

    dossier = _prepare_page(session)
    _write_page(session, with_answers)


def _titled_annex(session: Session) -> None:
    """Ask for a title, and write the HTML annex under that title."""
    hint = (
        "Type a title for the annex, the web page that presents this assessment, such as Cod in "
        "Division 7.a. The title is shown at the top of the page, and in the browser's tab."
    )
    _annex(session, session.ask("annex.title", "Title", str, help=hint))


def _annex(session: Session, title: str = "") -> None:
    """Write the HTML annex of the current run alone, with the answers that repeat the run."""
    from vpasuite.reports.annex import Annex
    from vpasuite.runs.answer_file import shortest_answers

    load_figures()
    _add_retrospective(session)
    work = session.advised(session.work)
    _write_page(session, lambda _: Annex(work, answers=shortest_answers(work, title), title=title))


def _write_page(session: Session, page_for: Callable[[str], "Page"]) -> None:
    """Ask for the name of an HTML file, and write a page to it.

    `page_for` is given the name as it was typed, and returns the page's contents.
    """

    def write(name: str) -> None:
        from vpasuite.reports.figures.html import report_page

        path = session.files.output(name)
        session.files.write(path, report_page(page_for(name), session.display.progress("Drawing")))
        session.display.say(f"Wrote {path}")

    session.ask(
        "output",
        "HTML file",
        write,
        help=(
            "Type a name for the web page to write, such as cod.html. The file holds every "
            "figure, so you can send it by itself."
        ),
        is_path=True,
    )
    session.mark(written=True)


def _standard_graphs(session: Session) -> None:
    from vpasuite.session.screens.upload import write_upload_file

    write_upload_file(session)


def _summary(session: Session) -> None:
    """Ask where ICES's summary table of the current run should go, and write or show it."""
    from vpasuite.reports.ices_summary import summary_document

    document = summary_document(session.advised(session.work))

    def write(path: Path) -> None:
        session.files.save(path, document)
        if path is not SCREEN:
            session.mark(written=True)

    session.files.ask_output(write)


def _into_folder(session: Session, contents: Callable[[Path], Mapping[str, str | bytes]]) -> None:
    """Ask for a folder, and write files into it.

    `contents` is given the folder's path, and returns each file's contents by its name.
    """

    def write(name: str) -> None:
        folder = session.files.folder(name)
        session.files.write_all(folder, contents(folder))

    session.ask(
        "plots.directory",
        "Folder",
        write,
        ".",
        help=(
            "Type the name of the folder for the files, such as results. A point (.) is the "
            "current folder. The folder is made if it does not exist. At a keyboard, you are "
            "asked before files in it are replaced."
        ),
        is_path=True,
    )


def _png(session: Session) -> None:
    """Draw the figures of the working page, and write each as a PNG file in a chosen folder."""
    dossier = _prepare_page(session)

    @cache
    def drawn() -> dict[str, bytes]:
        from vpasuite.reports.figures.catalogue import pictures, sketches

        figures = pictures(sketches(dossier), session.display.progress("Drawing"))
        return {f"{figure.name}.png": figure.png for figure in figures}

    _into_folder(session, lambda _: drawn())


def _taf(session: Session) -> None:
    """Write the current run's N, F and summary as ICES TAF tables in a chosen folder."""
    if remark := unavailable(session.stock, 16):
        session.display.notices([remark.replace("Table 16", "summary.csv")])
    _export(session, "taf", taf_files(session.work.result, session.means.reference))


def _lowestoft(session: Session) -> None:
    """Write the current run's F and N as Lowestoft data files in a chosen folder."""
    _export(session, "lowestoft", lowestoft_files(session.work.result))


def _export(session: Session, stem: str, contents: dict[str, str]) -> None:
    """Ask for a folder, and write the files in `contents` there, given as text by file name.

    Any cautions on the run go in a notes file, whose name starts with `stem`.
    """
    result = session.work.result
    write = partial(with_notes, contents, stem, result.cautions, notes=harmless_stop(result))
    _into_folder(session, write)
    session.mark(written=True)
