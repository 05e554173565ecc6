"""Reports, tables, figures and the HTML page, for programs and notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from legacy_formats.document import Document
from legacy_formats.errors import InputError, require
from legacy_formats.output import write_file
from legacy_formats.paths import user_path
from legacy_formats.render import render_for, render_text
from vpasuite.analysis.catch_advice import Advice
from vpasuite.analysis.means import FMean, TableMeans
from vpasuite.analysis.reference_points import ReferencePoints
from vpasuite.analysis.retrospective import Retrospective, retrospective
from vpasuite.analysis.starts import starting_from
from vpasuite.analysis.summary import Summary, summary
from vpasuite.arguments import checked
from vpasuite.methods.registry import method_of
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment
from vpasuite.reports.catch_advice import advice_report
from vpasuite.reports.dossier import Dossier
from vpasuite.reports.parts import built_on, recipe_block
from vpasuite.reports.reference_points import reference_details, reference_summary
from vpasuite.reports.runs import Entry
from vpasuite.reports.series import retrospective_report
from vpasuite.reports.tables import tables as numbered_tables
from vpasuite.reports.uncertainty import interval_report
from vpasuite.runs.advice import declare, lines_of
from vpasuite.runs.recipe import Recipe, differences
from vpasuite.stock import Stock

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")
Name = str | PathLike[str]
Subject = Assessment | Advice | Replicates | Retrospective | ReferencePoints


def _rendered(document: Document, path: Name | None) -> str:
    if path is None:
        return render_text(document)
    place = user_path(fspath(path))
    write_file(place, content := render_for(place, document))
    return content


def _means(stock: Stock, fbar: FMean | None) -> TableMeans:
    return replace(TableMeans.default(stock), f_by_year=[fbar or FMean.default(stock)])


def _result_of(subject: Subject) -> Assessment:
    found: object = subject
    if isinstance(subject, Advice | ReferencePoints):
        found = subject.result
    elif isinstance(subject, Replicates | Retrospective):
        found = subject.fit if isinstance(subject, Replicates) else subject.runs[0].result
    if not isinstance(found, Assessment):
        kind = type(subject).__name__
        raise InputError(f"give a method's result, or something built on one, not a {kind}.")
    return found.with_recipe(Recipe.of(found))


def _gathered(
    subjects: Sequence[Subject],
    fbar: FMean | None = None,
    runs: Mapping[str, Assessment] | None = None,
) -> Dossier:
    def first(kind: type[T]) -> T | None:
        return next((each for each in subjects if isinstance(each, kind)), None)

    result, *others = map(_result_of, subjects)
    plain = [starting_from(each, "fit").f for each in (result, *others)]
    require(
        all(f.shape == plain[0].shape and np.allclose(f, plain[0], 1e-3) for f in plain),
        "those are built on different runs. To compare runs, pass them as `runs`.",
    )
    advice, series, points = first(Advice), first(Retrospective), first(ReferencePoints)
    own = [fbar, advice and advice.fbar, series and series.fbar, points and points.reference_f]
    run = summary(result, next((each for each in own if isinstance(each, FMean)), None))
    compared = {"shown": result} | {k: _result_of(x) for k, x in (runs or {}).items()}
    return Dossier(
        run,
        _means(result.stock, run.reference_f),
        advice,
        first(Replicates) or (advice.forecast.replicates if advice else None),
        series,
        [Entry(name, Summary(each, run.reference_f)) for name, each in compared.items()],
        differences([each.recipe for each in compared.values()]) if runs else {},
        reference_points=points,
        settings=lines_of(advice.settings, declare(result, advice.fbar)) if advice else (),
    )


def _look_back(run: Summary) -> Retrospective:
    result = run.result
    return retrospective(result.recipe.stock, result.fleets, result.settings, fbar=run.reference_f)


def report(subject: Subject, path: Name | None = None) -> str:
    """The text of the report that the menus write.

    subject: a method's result, advice, a bootstrap, a retrospective or reference points.
    path: a file to write it to as well. A name that ends in .csv gives CSV.
    """
    found = _gathered([subject])
    result, fbar = found.run.result, found.run.reference_f
    if found.advice:
        return _rendered(built_on(result, advice_report(found.advice), more=found.settings), path)
    if found.replicates:
        body = interval_report(found.replicates, fbar)
    elif found.retrospective:
        body = retrospective_report(found.retrospective)
    elif points := found.reference_points:
        body = reference_summary(points, fbar) + reference_details(points)
    else:
        own = method_of(result.settings).report
        document = own(result, result.recipe) if own else numbered_tables(result, [16])
        return _rendered(document + recipe_block(result), path)
    return _rendered(built_on(result, body), path)


@checked
def tables(
    source: Stock | Assessment,
    codes: Iterable[int] = (18, 19),
    path: Name | None = None,
    fbar: FMean | None = None,
) -> str:
    """The text of the numbered tables of option 9.

    source: a result, or a stock for tables 1-7.
    codes: table numbers. 18 stands for 1-7, and 19 for 8-17.
    path: a file to write them to as well. A name that ends in .csv gives CSV.
    fbar: the mean F; by default the stock's own.
    """
    means = _means(source if isinstance(source, Stock) else source.stock, fbar)
    codes = [18] if isinstance(source, Stock) and codes == (18, 19) else codes
    return _rendered(numbered_tables(source, codes, means), path)


def plot(
    subject: Subject,
    name: str | None = None,
    *more: Subject,
    fbar: FMean | None = None,
    runs: Mapping[str, Assessment] | None = None,
) -> Figure:
    """One figure of the HTML report, as a matplotlib Figure. It needs the `plots` extra.

    subject: a method's result, advice, a bootstrap, a retrospective or reference points.
    name: such as "summary", "status", "catchability" or "residuals-2"; a wrong one lists them all.
        By default, the one that suits the subject.
    more: others of those kinds, on the same run, which add their bands and lines.
    fbar: the mean F; by default the advice's, or else the stock's.
    runs: other results by name, for the figure "runs".
    """
    from vpasuite.reports.figures.catalogue import sketches

    usual = {Retrospective: "retrospective", ReferencePoints: "reference-points"}
    name = name or usual.get(type(subject), "runs" if runs else "summary")
    if name == "retrospective" and not any(isinstance(x, Retrospective) for x in (subject, *more)):
        more = (*more, _look_back(_gathered([subject, *more], fbar).run))
    found = sketches(_gathered([subject, *more], fbar, runs))
    for each in found:
        if name in (each.name, each.kind):
            return each.plot().figure
    raise InputError(f"there is no figure {name!r}. There are: {', '.join(x.name for x in found)}.")


def html_report(
    subject: Subject,
    path: Name | None = None,
    *more: Subject,
    fbar: FMean | None = None,
    runs: Mapping[str, Assessment] | None = None,
) -> str:
    """The HTML page of option 8, as text. It needs the `plots` extra.

    subject: a method's result, or advice.
    path: a file to write it to as well.
    more: its advice, bootstrap, retrospective or reference points.
    fbar: the mean F; by default the advice's, or else the stock's.
    runs: other results by name, to compare it with.
    """
    from vpasuite.reports.figures.html import report_page

    require(isinstance(path, str | PathLike | None), "html_report: give a path, or None, second.")
    page = report_page(_gathered([subject, *more], fbar, runs))
    if path is not None:
        write_file(user_path(fspath(path)), page)
    return page
