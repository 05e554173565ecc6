"""Functions for figures and HTML pages that are kept for programs written for earlier releases."""

from collections.abc import Sequence

from legacy_formats.document import Document
from legacy_formats.markup import render_html
from vpasuite.analysis.means import FMean
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.analysis.summary import summary
from vpasuite.methods.result import Assessment
from vpasuite.reports.dossier import TABLES, Page
from vpasuite.reports.figures.canvas import Plot
from vpasuite.reports.figures.catalogue import Picture, sketches
from vpasuite.reports.figures.html import _BLOCK, Section, _page
from vpasuite.runs.run import Run

_CORE = ("summary", "catch-at-age", "residuals", "catchability", "cpue", "weights", "retrospective")


def assessment_plots(
    result: Assessment, fbar: FMean | None = None, retrospective: Retrospective | None = None
) -> list[Plot]:
    """Draw the main figures of an assessment, such as its summary and residuals, and return them.

    `fbar` is the mean F to show, by default the stock's. A `retrospective` adds its figure. New
    programs should use `vpasuite.plot`, which offers more figures.
    """
    available = sketches(Page(Run.of(summary(result, fbar), retrospective=retrospective)))
    return [sketch.plot() for kind in _CORE for sketch in available if sketch.kind == kind]


def html_page(
    title: str, introduction: Document, drawn: Sequence[tuple[Plot, bytes]], tables: Document
) -> str:
    """Return an HTML page with an introduction, figures and tables.

    `drawn` pairs each plot with the bytes of its PNG image.
    """
    pictures = [Picture("", plot.name, plot.caption, plot.reading, png) for plot, png in drawn]
    sections = [Section("Figures", "", pictures), Section(TABLES, render_html(tables, _BLOCK))]
    return _page(title, render_html(introduction), sections)
