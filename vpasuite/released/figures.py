"""Figures and pages that the program no longer makes in this way."""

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
    """`vpasuite.plot` draws any one figure, and has more of them."""
    found = sketches(Page(Run.of(summary(result, fbar), retrospective=retrospective)))
    return [each.plot() for kind in _CORE for each in found if each.kind == kind]


def html_page(
    title: str, introduction: Document, drawn: Sequence[tuple[Plot, bytes]], tables: Document
) -> str:
    """A page of any figures and tables. `drawn` pairs each plot with its PNG."""
    own = [Picture("", plot.name, plot.caption, plot.reading, png) for plot, png in drawn]
    sections = [Section("Figures", "", own), Section(TABLES, render_html(tables, _BLOCK))]
    return _page(title, render_html(introduction), sections)
