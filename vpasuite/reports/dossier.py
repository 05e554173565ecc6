"""A run with all that was built on it, and the tables of each section of its HTML report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from legacy_formats.document import Document, Table, text
from legacy_formats.errors import InputError
from vpasuite.analysis.advice import CatchOptions
from vpasuite.analysis.catch_advice import Advice
from vpasuite.analysis.digest import digest
from vpasuite.analysis.means import TableMeans
from vpasuite.analysis.projection import Projection
from vpasuite.analysis.reference_points import ReferencePoints
from vpasuite.analysis.reruns import Run
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.analysis.risk import Risk
from vpasuite.analysis.summary import Summary
from vpasuite.methods.resampling import Replicates
from vpasuite.reports import catch_advice
from vpasuite.reports.advice import options_table, projection_summary, risk_summary
from vpasuite.reports.brief import brief
from vpasuite.reports.diagnosis import finding_lines
from vpasuite.reports.parts import notes
from vpasuite.reports.reference_points import CONVENTIONS, reference_summary
from vpasuite.reports.runs import Entry, comparison
from vpasuite.reports.series import fleet_report, retrospective_report, run_notices
from vpasuite.reports.tables import tables
from vpasuite.reports.uncertainty import last_year_intervals

STATUS, DATA, FIT = "Status and advice", "Data", "Fit"
OTHER_RUNS, ADVICE, TABLES = (
    "Retrospective and other runs",
    "Reference points and forecasts",
    "Tables",
)
_MOST_FINDINGS = 12


@dataclass(frozen=True, eq=False)
class Dossier:
    """`runs` are those to compare, which differ as `differing` says; `fleet_runs` are option 11's.

    `settings` are lines to add to the recipe, and `answers` is the file that repeats it all.
    """

    run: Summary
    means: TableMeans | None = None
    advice: Advice | None = None
    replicates: Replicates | None = None
    retrospective: Retrospective | None = None
    runs: Sequence[Entry] = ()
    differing: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fleet_runs: Sequence[Run] = ()
    reference_points: ReferencePoints | None = None
    projection: Projection | None = None
    options: CatchOptions | None = None
    risk: Risk | None = None
    settings: Sequence[str] = ()
    answers: str = ""

    @cached_property
    def points(self) -> ReferencePoints | None:
        """Option 7's, or else those behind the advice."""
        try:
            return self.reference_points or (self.advice.reference_points if self.advice else None)
        except InputError:
            return None

    @property
    def cautions(self) -> list[str]:
        parts = self.run, self.replicates, self.advice, self.retrospective
        return list(dict.fromkeys(caution for each in parts if each for caution in each.cautions))

    def before(self, section: str) -> Document:
        """What stands above a section's figures."""
        result = self.run.result
        if section == STATUS:
            return brief(result, self.run.reference_f)
        if section == DATA:
            return notes(result.stock.notices)
        if section != FIT:
            return []
        if not result.fleets:
            return notes(result.notes)
        names = [each.fleet.name for each in result.recipe.fleets] if result.recipe else ()
        lines = finding_lines(digest(result, names), 1000)
        more = [f"Option 15 lists {len(lines) - _MOST_FINDINGS} more."] * (
            len(lines) > _MOST_FINDINGS
        )
        return [
            text("What calls for a look:", *lines[:_MOST_FINDINGS], *more),
            *notes(result.notes),
        ]

    def after(self, section: str) -> Document:
        """What stands below them."""
        builders = {STATUS: self._status, OTHER_RUNS: self._other_runs, ADVICE: self._forecasts}
        if section == TABLES:
            found = tables(self.run.result, [16], self.means)
            return [part for part in found if isinstance(part, Table)]
        return builders[section]() if section in builders else []

    def _status(self) -> Document:
        document: Document = []
        if advice := self.advice:
            document += [catch_advice.scenario_table(advice), *catch_advice.status_table(advice)]
            document += [*catch_advice.assumptions(advice), *notes(advice.notices)]
        if self.replicates:
            document += last_year_intervals(self.replicates, self.run.reference_f)
        return document

    def _other_runs(self) -> Document:
        document: Document = []
        if series := self.retrospective:
            document += retrospective_report(series) + notes(run_notices(series.runs))
        if len(self.runs) > 1:
            document += comparison(self.runs, self.differing)
        if self.fleet_runs:
            document += fleet_report(self.fleet_runs, self.run.reference_f, details=False)
        return document

    def _forecasts(self) -> Document:
        stock, fbar, document = self.run.result.stock, self.run.reference_f, Document()
        if points := self.points:
            document += notes([CONVENTIONS] * (points.biology_years is None))
            document += reference_summary(points, fbar)
        for each in self.advice.forecast.year_classes if self.advice else ():
            document += catch_advice.rct3_table(each)
        if self.projection:
            document.append(projection_summary(self.projection, stock, fbar))
        if self.projection and self.options:
            document.append(options_table(self.options, self.projection, stock, fbar))
        return document + ([risk_summary(self.risk)] if self.risk else [])
