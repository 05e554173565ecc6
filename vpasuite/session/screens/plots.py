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
    result = session.work.result
    choices: dict[Callable[[Session], None], str] = {
        _residuals: "Residuals, on screen",
        _trends: "SSB, Fbar and recruitment, on screen",
        _html: "HTML working page, with other runs and remedies",
        _png: "PNG figures",
        _taf: "ICES TAF tables: natage.csv, fatage.csv, summary.csv",
        _lowestoft: "F and N as Lowestoft files: f.dat, n.dat",
        _annex: "HTML annex of this run alone, to hand in",
        _standard_graphs: "ICES Standard Graphs upload file (XML)",
        _summary: "ICES summary table, with its intervals, landings and discards",
        _titled_annex: "The annex, under a title of your own",
    }
    hint = "Figures (3, 4, 7 and 10) need the plots extra, and include any advice and bootstrap."
    action = session.ask.choice("plots", "Plot or export", choices, help=hint)
    session.display.cautions(result.cautions)
    action(session)


def _residuals(session: Session) -> None:
    fits = index_fits(session.work.result)
    require(fits, f"{session.work.result.method} fits nothing here, so it has no residuals.")
    chosen = [1]
    if len(fits) > 1:
        session.display.numbered(fit.name for fit in fits)
        parse, hint = wholes(range(1, len(fits) + 1)), "The numbers of the fleets to show."
        chosen = session.ask("plots.fleets", "Fleets", parse, f"1-{len(fits)}", help=hint)
    for number in chosen:
        session.display.spans(residual_grid(fits[number - 1], WIDTH))
    session.ask.pause()


def _trends(session: Session) -> None:
    session.display.spans(trend_charts(session.work.summary, WIDTH))
    session.ask.pause()


def _page(session: Session) -> "Page":
    from vpasuite.reports.dossier import Page

    work, positions = session.advised(session.work), session.compared or range(len(session.history))
    others = [session.advised(session.history[k]) for k in positions if k != session.current]
    shown = work.revised(fleet_runs=work.fleet_runs or _fleets_left_out(work))
    return Page(shown, others, differing([work, *others]), advice_lines(work))


def _fleets_left_out(work: Run) -> list[Trial]:
    """Return the runs of the check on leaving out a fleet, where they take next to no time."""
    result = work.result
    if not (work.method.is_quick and 1 < len(result.fleets) <= _QUICK_FLEETS):
        return []
    return runs_left_out(result)


def _add_retrospective(session: Session) -> None:
    """It is asked for once for each run of a session. A loaded run's own is the default."""
    result, known = session.tuned_result(), session.work.retrospective
    if result is None or session.place.stepped_back:
        return
    most = most_steps_back(session.stock, result.fleets)
    hint = "The last run is repeated with this many years taken off, one at a time. 0 skips it."
    usual = min(known.steps if known else 5, most)
    steps = session.ask.whole(
        "plots.retro_years", "Retrospective years", range(most + 1), usual, help=hint
    )
    series = session.retrospective(steps) if steps else None
    session.revise(retrospective=series)
    session.mark(stepped_back=bool(series))
    session.display.notices(run_notices(series.runs) if series else ())


def _gathered(session: Session) -> "Page":
    load_figures()
    _add_retrospective(session)
    return _page(session)


def _html(session: Session) -> None:
    def with_answers(name: str) -> "Page":
        answers = session.ask.recorder.text_with(("output", name), (MENU, "0"))
        return replace(dossier, answers=answers)

    dossier = _gathered(session)
    _write_page(session, with_answers)


def _titled_annex(session: Session) -> None:
    hint = "It stands at the top of the annex, and in the browser's tab."
    _annex(session, session.ask("annex.title", "Title", str, help=hint))


def _annex(session: Session, title: str = "") -> None:
    from vpasuite.reports.annex import Annex
    from vpasuite.runs.answer_file import shortest_answers

    load_figures()
    _add_retrospective(session)
    work = session.advised(session.work)
    _write_page(session, lambda _: Annex(work, answers=shortest_answers(work, title), title=title))


def _write_page(session: Session, page_for: Callable[[str], "Page"]) -> None:
    def write(name: str) -> None:
        from vpasuite.reports.figures.html import report_page

        path = session.files.output(name)
        session.files.write(path, report_page(page_for(name), session.display.progress("Drawing")))
        session.display.say(f"Wrote {path}")

    session.ask(
        "output",
        "HTML file",
        write,
        help="Name the file to write. It holds every figure, so it can be sent by itself.",
        is_path=True,
    )
    session.mark(written=True)


def _standard_graphs(session: Session) -> None:
    from vpasuite.session.screens.upload import write_upload_file

    write_upload_file(session)


def _summary(session: Session) -> None:
    from vpasuite.reports.ices_summary import summary_document

    document = summary_document(session.advised(session.work))

    def write(path: Path) -> None:
        session.files.save(path, document)
        if path is not SCREEN:
            session.mark(written=True)

    session.files.ask_output(write)


def _into_folder(session: Session, contents: Callable[[Path], Mapping[str, str | bytes]]) -> None:
    def write(name: str) -> None:
        folder = session.files.folder(name)
        session.files.write_all(folder, contents(folder))

    session.ask(
        "plots.directory",
        "Folder",
        write,
        ".",
        help=(
            "The folder is made if it does not exist. At a keyboard, you are asked before files "
            "in it are replaced."
        ),
        is_path=True,
    )


def _png(session: Session) -> None:
    dossier = _gathered(session)

    @cache
    def drawn() -> dict[str, bytes]:
        from vpasuite.reports.figures.catalogue import pictures, sketches

        found = pictures(sketches(dossier), session.display.progress("Drawing"))
        return {f"{each.name}.png": each.png for each in found}

    _into_folder(session, lambda _: drawn())


def _taf(session: Session) -> None:
    if remark := unavailable(session.stock, 16):
        session.display.notices([remark.replace("Table 16", "summary.csv")])
    _export(session, "taf", taf_files(session.work.result, session.means.reference))


def _lowestoft(session: Session) -> None:
    _export(session, "lowestoft", lowestoft_files(session.work.result))


def _export(session: Session, stem: str, contents: dict[str, str]) -> None:
    result = session.work.result
    write = partial(with_notes, contents, stem, result.cautions, notes=harmless_stop(result))
    _into_folder(session, write)
    session.mark(written=True)
