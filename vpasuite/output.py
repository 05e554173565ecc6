"""Reports, tables, figures and the HTML page, for programs and notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike, fspath
from typing import TYPE_CHECKING

from legacy_formats.document import Document
from legacy_formats.errors import InputError, require
from legacy_formats.original.printout import Layout, Printout
from legacy_formats.paths import output_path
from legacy_formats.render import render_for, render_text
from legacy_formats.side_notes import notes_beside
from vpasuite.analysis.means import FMean, TableMeans
from vpasuite.analysis.msy.points import MsyPoints
from vpasuite.analysis.reference_points import ReferencePoints
from vpasuite.analysis.registry import find_method
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.analysis.sigma_scan import SigmaScan
from vpasuite.arguments import checked, require_one_of
from vpasuite.methods.result import Assessment
from vpasuite.reading import log_notices
from vpasuite.reports.annex import Annex
from vpasuite.reports.dossier import Page
from vpasuite.reports.ices_summary import summary_document
from vpasuite.reports.msy import msy_report
from vpasuite.reports.original.common import files_of
from vpasuite.reports.original.tables import tables_printout
from vpasuite.reports.parts import caution_lines, recipe_block, whole_report
from vpasuite.reports.reference_points import reference_details, reference_summary
from vpasuite.reports.series import retrospective_report
from vpasuite.reports.standard_graphs import (
    Submission,
    upload_file,
    upload_files,
    upload_notes,
    usual_year,
)
from vpasuite.reports.tables import tables as numbered_tables
from vpasuite.reports.uncertainty import interval_report
from vpasuite.reports.update import change_report, whole_advice_report
from vpasuite.runs.advice_lines import advice_lines
from vpasuite.runs.answer_file import shortest_answers
from vpasuite.runs.input_files import results_in, write_outputs
from vpasuite.runs.recipe import differences
from vpasuite.runs.run import Run, Sender
from vpasuite.runs.settings.msy import lines_of as msy_lines
from vpasuite.runs.subjects import Subject as Subject
from vpasuite.runs.subjects import combine_into_run
from vpasuite.session.drawing import load_figures
from vpasuite.stock import Stock

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Name = str | PathLike[str]
_NOTE_PREFIXES = ("Caution: ", "Note: ")


def _render_and_write(
    document: Document, path: Name | None, sources: Sequence[Assessment | Stock]
) -> str:
    """Return a document as text, and write it to `path` too unless that is None.

    A path that ends in .csv gives CSV. The data files of the `sources` are protected from being
    overwritten.
    """
    if path is None:
        return render_text(document)
    place = output_path(fspath(path))
    content = render_for(place, document)
    write_outputs({place: content} | notes_beside([place], ()), sources)
    return content


def _write_printout(
    printout: Printout, path: Name | None, sources: Sequence[Assessment | Stock]
) -> str:
    """Return a report in the original program's layout, and write it to `path` if one is given.

    The report's notes and cautions are logged, and are written beside the file. The data files of
    the `sources` are protected from being overwritten.
    """
    log_notices(x.removeprefix("Note: ") for x in printout.notes if x.startswith(_NOTE_PREFIXES))
    if path is None:
        return printout.text(csv=False)
    place = output_path(fspath(path))
    write_outputs(contents := files_of(place, printout), sources)
    return contents[place]


def _page(
    subjects: Sequence[Subject], fbar: FMean | None, runs: Mapping[str, Subject] | None
) -> Page:
    """Return the `Page` of the run that `subjects` make up, with other `runs` beside it."""
    run = combine_into_run(subjects, fbar).revised(label="shown")
    others = [
        combine_into_run([each], run.means.reference).revised(label=name)
        for name, each in (runs or {}).items()
    ]
    differing = differences([each.recipe for each in (run, *others)]) if others else {}
    return Page(run, others, differing, advice_lines(run))


def report(subject: Subject, path: Name | None = None, *, layout: Layout = "vpasuite") -> str:
    """Return the text of the report that the menus write for a result, advice or other subject.

    subject: a method's result, advice, a bootstrap, a retrospective, reference points, or a run
        from `load` or `update`.
    path: a file to write it to as well. A name that ends in .csv gives CSV.
    layout: "original" gives the report of a result or a run as the original wrote it. Its notes are
        logged, and are written beside the file. A report that the original did not have keeps
        vpasuite's layout.
    """
    require_one_of(layout, Layout, "the layout")
    run = combine_into_run([subject])
    if layout == "original":
        result, method = run.result, find_method(run.result.settings)
        if (
            method
            and isinstance(subject, Assessment | Run)
            and (method.printout or not method.report)
        ):
            printout = method.printout and method.printout(result.fitted, result.recipe)
            return _write_printout(
                printout or tables_printout(result, [16], run.means), path, results_in(run)
            )
        log_notices(
            [
                "The original Lowestoft program had no such report, so this report has vpasuite's "
                "own layout.",
            ]
        )
    return _render_and_write(_report_of(run), path, results_in(run))


def _report_of(run: Run) -> Document:
    """Return the report of the run's most advanced part.

    That is the first that the run has of: catch advice, simulated reference points, a bootstrap, a
    retrospective, equilibrium reference points, and the method's own result.
    """
    result, fbar = run.result, run.means.reference
    if run.advice:
        return whole_advice_report(run)
    if run.msy:
        return whole_report(result, msy_report(run.msy), more=msy_lines(run.msy.settings, result))
    if run.replicates:
        body = interval_report(run.replicates, fbar)
    elif run.retrospective:
        body = retrospective_report(run.retrospective)
    elif points := run.reference_points:
        body = reference_summary(points, fbar) + reference_details(points, fbar)
    else:
        method = find_method(result.settings)
        method_report = method.report if method else None
        document = (
            method_report(result.fitted, result.recipe)
            if method_report
            else numbered_tables(result, [16])
        )
        if method and method.follow_up:
            document += method.follow_up(result, result.recipe)
        return document + change_report(run) + recipe_block(result)
    return whole_report(result, body)


@checked
def tables(
    source: Stock | Assessment | Run,
    codes: Iterable[int] = (18, 19),
    path: Name | None = None,
    fbar: FMean | None = None,
    *,
    layout: Layout = "vpasuite",
) -> str:
    """Return the text of the numbered Lowestoft tables 1-17, as option 9 of the menu writes them.

    source: a result or a run, or a stock for tables 1-7.
    codes: table numbers. 18 stands for 1-7, and 19 for 8-17.
    path: a file to write them to as well. A name that ends in .csv gives CSV.
    fbar: the mean F; by default the run's, or else the stock's.
    layout: "original" lays them out as the original did, with their notes beside the file.
    """
    if isinstance(source, Run):
        means, source = source.means, source.result
    else:
        means = TableMeans.default(source if isinstance(source, Stock) else source.stock)
    means = replace(means, f_by_year=[fbar]) if fbar else means
    codes = [18] if isinstance(source, Stock) and codes == (18, 19) else codes
    if layout == "original":
        return _write_printout(tables_printout(source, codes, means), path, [source])
    return _render_and_write(numbered_tables(source, codes, means), path, [source])


def plot(
    subject: Subject | SigmaScan,
    name: str | None = None,
    *more: Subject,
    fbar: FMean | None = None,
    runs: Mapping[str, Subject] | None = None,
) -> Figure:
    """Return one figure of the HTML report, as a matplotlib Figure. It needs the `plots` extra.

    subject: a method's result, advice, a bootstrap, a retrospective, reference points, or a scan
        of sigma_F.
    name: such as "summary", "status", "catchability" or "residuals-2"; a wrong one lists them all.
        By default, the one that suits the subject.
    more: further subjects from the same run, which add their bands and lines to the figure.
    fbar: the mean F; by default that of the advice or another subject, or else the stock's.
    runs: other results by name, for the figure "runs".
    """
    load_figures()
    from vpasuite.reports.figures import template
    from vpasuite.reports.figures.catalogue import Sketch, sketches

    if isinstance(subject, SigmaScan):
        return Sketch("", "", partial(template.sigma_scan, subject), ()).plot().figure
    default_by_type = {
        Retrospective: "retrospective",
        ReferencePoints: "reference-points",
        MsyPoints: "msy",
    }
    suited = (figure for kind, figure in default_by_type.items() if isinstance(subject, kind))
    name = name or next(suited, "runs" if runs else "summary")
    page = _page([subject, *more], fbar, runs)
    if name == "retrospective" and not page.run.retrospective:
        page = replace(page, run=page.run.revised(retrospective=page.run.make_retrospective()))
    available = sketches(page)
    for candidate in available:
        if name in (candidate.name, candidate.kind):
            return candidate.plot().figure
    names = ", ".join(sketch.name for sketch in available)
    raise InputError(f"there is no figure {name!r} for this run. Give one of these names: {names}.")


def html_report(
    subject: Subject,
    path: Name | None = None,
    *more: Subject,
    fbar: FMean | None = None,
    runs: Mapping[str, Subject] | None = None,
    annex: bool = False,
    title: str = "",
) -> str:
    """Return a run's HTML page, as option 8 of the menu writes it. It needs the `plots` extra.

    subject: a method's result, or advice.
    path: a file to write it to as well.
    more: its advice, bootstrap, retrospective or reference points.
    fbar: the mean F; by default that of the advice or another subject, or else the stock's.
    runs: other results by name, to compare it with.
    annex: whether to make the annex, which has this run alone, in place of the working page.
    title: the page's title; by default the stock's.
    """
    load_figures()
    from vpasuite.reports.figures.html import report_page

    require(
        isinstance(path, str | PathLike | None),
        "html_report: the second argument must be a path, or None. Give the advice, bootstrap or "
        "other results after it, as in html_report(result, None, advice).",
    )
    require(
        not (annex and runs),
        "html_report: an annex holds one run alone, so `runs` cannot be given with annex=True. "
        "Leave out one of the two arguments.",
    )
    page = _page([subject, *more], fbar, runs)
    if annex:
        run = page.run.revised(
            retrospective=page.run.retrospective or page.run.default_retrospective()
        )
        page = Annex(run, answers=shortest_answers(run, title))
    content = report_page(replace(page, title=title))
    if path is not None:
        write_outputs({output_path(fspath(path)): content}, results_in(page.run, *page.others))
    return content


def summary_table(subject: Subject, path: Name | None = None, *more: Subject) -> str:
    """Return the text of ICES's summary table: recruits, SSB, Fbar, landings and discards.

    subject: advice, a run from `load` or `update`, or a method's result.
    path: a file to write it to as well. A name that ends in .csv gives CSV.
    more: the run's bootstrap, which gives the intervals.
    """
    run = combine_into_run([subject, *more])
    return _render_and_write(summary_document(run), path, results_in(run))


def standard_graphs(
    subject: Subject,
    path: Name | None = None,
    *more: Subject,
    stock_code: str | None = None,
    contact: str | None = None,
    year: int | None = None,
    category: float | None = None,
    purpose: str = "Advice",
    model_name: str | None = None,
) -> str:
    """Return the upload file for ICES's Standard Graphs database, as XML text.

    subject: advice, a run from `load` or `update`, or a method's result.
    path: a file to write it to as well. Any cautions are written beside it.
    more: its bootstrap, for the intervals, or its retrospective.
    stock_code, contact: ICES's code for the stock, and an e-mail address.
    year: the year of the working group's meeting. By default it is the year before the advice, or
        with no advice the year after the last catch, but never a future year.
    category, purpose: ICES's category of the stock, and "Advice", "Bench" or "InitAdvice".
    model_name: from ICES's list; by default the method's own name.

    The code, the contact and the category default to those that a saved run has. The format has not
    been tested with ICES's own checker.
    """
    run = combine_into_run([subject, *more])
    usual = run.sender or Sender("", "")
    given = Submission(
        stock_code=stock_code or usual.stock_code,
        contact=contact or usual.contact,
        year=usual_year(run) if year is None else year,
        category=usual.category if category is None else category,
        purpose=purpose,
        model_name=model_name or run.result.method,
    )
    log_notices([*upload_notes(run, given), *caution_lines(run.cautions)])
    if path is not None:
        write_outputs(upload_files(run, given, output_path(fspath(path))), results_in(run))
    return upload_file(run, given)
