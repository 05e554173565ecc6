"""The core figures of an assessment, all drawn at once."""

from vpasuite.analysis.means import FMean
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.analysis.summary import summary
from vpasuite.methods.result import Assessment
from vpasuite.reports.dossier import Page
from vpasuite.reports.figures.canvas import Plot
from vpasuite.reports.figures.catalogue import sketches
from vpasuite.runs.run import Run

_CORE = ("summary", "catch-at-age", "residuals", "catchability", "cpue", "weights", "retrospective")


def assessment_plots(
    result: Assessment, fbar: FMean | None = None, retrospective: Retrospective | None = None
) -> list[Plot]:
    """`vpasuite.plot` draws any one figure, and has more of them."""
    found = sketches(Page(Run.of(summary(result, fbar), retrospective=retrospective)))
    return [each.plot() for kind in _CORE for each in found if each.kind == kind]
