"""Option 8: plots and exports."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from legacy_formats.document import Document, Table
from legacy_formats.errors import require
from vpasuite.analysis.index_fits import index_fits
from vpasuite.analysis.retrospective import most_steps_back, retrospective
from vpasuite.analysis.summary import summary
from vpasuite.reports.advice import options_table, projection_summary, risk_summary
from vpasuite.reports.brief import brief
from vpasuite.reports.exports import lowestoft_files, taf_files, with_notes
from vpasuite.reports.parts import heading, notes, recipe_block, source_of
from vpasuite.reports.reference_points import reference_summary
from vpasuite.reports.series import retrospective_report, run_notices
from vpasuite.reports.tables import tables, unavailable
from vpasuite.reports.terminal import residual_grid, trend_charts
from vpasuite.session.display import WIDTH
from vpasuite.session.prompts import wholes
from vpasuite.session.state import Session

if TYPE_CHECKING:
    from vpasuite.reports.figures.canvas import Plot


def run(session: Session) -> None:
    result = session.work.result
    choices: dict[Callable[[Session], None], str] = {
        _residuals: "Residuals, on screen",
        _trends: "SSB, Fbar and recruitment, on screen",
        _html: "HTML report",
        _png: "PNG figures",
        _taf: "ICES TAF tables: natage.csv, fatage.csv, summary.csv",
        _lowestoft: "F and N as Lowestoft files: f.dat, n.dat",
    }
    hint = "Figures (3 and 4) need the plots extra, and include any advice from options 6 and 7."
    action = session.ask.choice("plots", "Plot or export", choices, help=hint)
    session.display.cautions(result.cautions)
    action(session)


def _residuals(session: Session) -> None:
    fits = index_fits(session.work.result)
    require(fits, "a user-defined VPA fits nothing, so it has no residuals.")
    chosen = [1]
    if len(fits) > 1:
        session.display.numbered(fit.name for fit in fits)
        parse, hint = wholes(range(1, len(fits) + 1)), "The numbers of the fleets to show."
        chosen = session.ask("plots.fleets", "Fleets", parse, f"1-{len(fits)}", help=hint)
    for number in chosen:
        session.display.spans(residual_grid(fits[number - 1], WIDTH))
    session.ask.pause()


def _trends(session: Session) -> None:
    session.display.spans(
        trend_charts(summary(session.work.result, session.means.reference), WIDTH)
    )
    session.ask.pause()


def _figures(session: Session) -> list["Plot"]:
    from vpasuite.reports.figures.advice import projection_plot, reference_plot, risk_plot
    from vpasuite.reports.figures.assessment import assessment_plots

    work = session.work
    plots = assessment_plots(work.result, session.means.reference, work.retrospective)
    advice = []
    if work.projection:
        advice.append(projection_plot(work.result, work.projection, work.options))
    if work.risk:
        advice.append(risk_plot(work.risk))
    if work.reference_points:
        advice.append(reference_plot(work.reference_points))
    return plots + [plot.with_cautions(work.result.cautions) for plot in advice]


def _add_retrospective(session: Session) -> None:
    result, stock = session.tuned_result(), session.stock
    if result is None or session.work.retrospective:
        return
    most = most_steps_back(stock, result.fleets)
    hint = "The last run is repeated with this many years taken off, one at a time. 0 skips it."
    steps = session.ask.whole(
        "plots.retro_years", "Retrospective years", range(most + 1), min(5, most), help=hint
    )
    if steps:
        series = retrospective(
            stock,
            result.fleets,
            result.settings,
            last_terminal_year=stock.years[-1] - steps,
            fbar=session.means.reference,
            progress=session.display.progress("Retrospective runs"),
        )
        session.work.retrospective = series
        session.display.notices(run_notices(series.runs))


def _drawing(session: Session) -> Callable[[], list[tuple["Plot", bytes]]]:
    """Ask what the figures need, and put off the slow drawing until its output is named."""
    import_module("vpasuite.reports.figures")  # Refuses at once if matplotlib is absent.
    _add_retrospective(session)

    @cache
    def draw() -> list[tuple["Plot", bytes]]:
        plots, advance, drawn = _figures(session), session.display.progress("Drawing"), []
        for plot in plots:
            drawn.append((plot, plot.png()))
            advance(len(drawn), len(plots))
        return drawn

    return draw


def _html(session: Session) -> None:
    from vpasuite.reports.figures.html import html_page

    work, fbar = session.work, session.means.reference
    result, stock = work.result, work.result.stock
    draw = _drawing(session)
    appendix: Document = [
        part for part in tables(result, [16], session.means) if isinstance(part, Table)
    ]
    if work.retrospective:
        appendix += retrospective_report(work.retrospective) + notes(
            run_notices(work.retrospective.runs)
        )
    if work.projection:
        appendix.append(projection_summary(work.projection, stock, fbar))
        appendix += (
            [options_table(work.options, work.projection, stock, fbar)] if work.options else []
        )
    appendix += [risk_summary(work.risk)] if work.risk else []
    appendix += reference_summary(work.reference_points, fbar) if work.reference_points else []
    appendix += recipe_block(result)
    opening = [heading(stock, *source_of(result)), *brief(result, fbar), *notes(result.notes)]

    def write(name: str) -> None:
        path = session.files.output(name)
        session.files.write(path, html_page(stock.title, opening, draw(), appendix))
        session.display.say(f"Wrote {path}")

    session.ask("output", "HTML file", write, help="One file, holding every figure.", is_path=True)
    work.written = True


def _into_folder(session: Session, contents: Callable[[Path], Mapping[str, str | bytes]]) -> None:
    def write(name: str) -> None:
        folder = session.files.folder(name)
        session.files.write_all(folder, contents(folder))

    session.ask(
        "plots.directory",
        "Folder",
        write,
        ".",
        help="It is made if need be. At a keyboard, you are asked before files in it are replaced.",
        is_path=True,
    )


def _png(session: Session) -> None:
    draw = _drawing(session)
    _into_folder(session, lambda _: {f"{plot.name}.png": png for plot, png in draw()})


def _taf(session: Session) -> None:
    if remark := unavailable(session.stock, 16):
        session.display.notices([remark.replace("Table 16", "summary.csv")])
    _export(session, "taf", taf_files(session.work.result, session.means.reference))


def _lowestoft(session: Session) -> None:
    _export(session, "lowestoft", lowestoft_files(session.work.result))


def _export(session: Session, stem: str, contents: dict[str, str]) -> None:
    _into_folder(session, partial(with_notes, contents, stem, session.work.result.cautions))
    session.work.written = True
