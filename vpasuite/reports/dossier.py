"""The contents of a run's HTML working page: the tables and text of each section."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

from legacy_formats.document import Document, Row, Table, text
from legacy_formats.errors import InputError
from vpasuite.analysis.default_retrospective import ssb_rho
from vpasuite.analysis.reference_points import ReferencePoints
from vpasuite.reports import catch_advice
from vpasuite.reports.brief import brief
from vpasuite.reports.diagnosis import digest_lines
from vpasuite.reports.msy import msy_summary
from vpasuite.reports.parts import notes
from vpasuite.reports.projection import options_table, projection_summary, risk_summary
from vpasuite.reports.reference_points import CONVENTIONS, reference_summary
from vpasuite.reports.runs import comparison
from vpasuite.reports.series import fleet_report, retrospective_report, run_notices
from vpasuite.reports.tables import tables
from vpasuite.reports.uncertainty import last_year_intervals
from vpasuite.reports.update import change_report
from vpasuite.runs.digest import Diagnosis
from vpasuite.runs.run import Run

STATUS, DATA, FIT = "Status and advice", "Data", "Fit"
OTHER_RUNS, ADVICE, TABLES = (
    "Retrospective and other runs",
    "Reference points and forecasts",
    "Tables",
)
_DIGEST_ROWS = 18


@dataclass(frozen=True, eq=False)
class Page:
    """The contents of the HTML working page of one `run`, section by section.

    `others` are the runs to compare it with. `differing` maps each setting that differs to its
    value in `run` and then in each of the `others`. `settings` are lines to list after the run's
    own settings, and `answers` is the text of an answer file that repeats the work. An empty
    `title` means the stock's title.
    """

    sections: ClassVar[tuple[str, ...]] = (STATUS, DATA, FIT, OTHER_RUNS, ADVICE, TABLES)
    is_annex: ClassVar[bool] = False

    run: Run
    others: Sequence[Run] = ()
    differing: Mapping[str, Sequence[str]] = field(default_factory=dict)
    settings: Sequence[str] = ()
    answers: str = ""
    title: str = ""

    @cached_property
    def points(self) -> ReferencePoints | None:
        """The equilibrium reference points of option 7, or else of the advice, or else None."""
        run = self.run
        try:
            return run.reference_points or (run.advice.reference_points if run.advice else None)
        except InputError:
            return None

    @property
    def page(self) -> "Page":
        """This page. The released `Dossier` class has a `page` too, so callers can take either."""
        return self

    @property
    def cautions(self) -> list[str]:
        return self.run.cautions

    def section_of(self, kind: str, usual: str) -> str | None:
        """Return the section for a kind of figure: the `usual` one. A subclass's None omits it."""
        return usual

    def before(self, section: str) -> Document:
        """Return the tables and text that stand above the figures of a section."""
        result = self.run.result
        if section == STATUS:
            return brief(result, self.run.shown.reference_f)
        if section == DATA:
            return [*inputs_table(self.run), *notes(result.stock.notices)]
        if section != FIT:
            return []
        if not (result.fleets and result.recipe and self.run.fits):
            return notes(result.notes)
        advice = self.run.advice.settings if self.run.advice else None
        lines = digest_lines(Diagnosis(self.run, advice), 1000, _DIGEST_ROWS)
        if count := ssb_rho(result).runs:
            lines.append(f"Each value of Mohn's rho above comes from {count} retrospective runs.")
        return [text("Checks on the run, and possible problems:", *lines), *notes(result.notes)]

    def after(self, section: str) -> Document:
        """Return the tables and text that stand below the figures of a section."""
        builders = {STATUS: self._status, OTHER_RUNS: self._other_runs, ADVICE: self._forecasts}
        if section == TABLES:
            document = tables(self.run.result, [16], self.run.means)
            return [part for part in document if isinstance(part, Table)]
        return builders[section]() if section in builders else []

    def _status(self) -> Document:
        """Return the tables of any advice, bootstrap intervals and change since last year."""
        run, document = self.run, Document()
        if advice := run.advice:
            document += [catch_advice.scenario_table(advice), *catch_advice.status_table(advice)]
            document += catch_advice.checks_part(advice)
            document += [*catch_advice.assumptions(advice), *notes(advice.notices)]
        if run.replicates:
            document += last_year_intervals(run.replicates, run.shown.reference_f)
        return document + change_report(run)

    def _other_runs(self) -> Document:
        """Return the tables of the retrospective, the compared runs and the runs by fleet."""
        run, document = self.run, Document()
        if series := run.retrospective:
            document += retrospective_report(series) + notes(run_notices(series.runs))
        if self.others:
            document += comparison([run, *self.others], self.differing)
        if run.fleet_runs:
            document += fleet_report(run.fleet_runs, run.shown.reference_f, details=False)
        return document

    def _forecasts(self) -> Document:
        """Return the tables of any reference points, RCT3, projection, catch options and risk."""
        run, document = self.run, Document()
        stock, fbar = run.result.stock, run.shown.reference_f
        if run.msy:
            document += msy_summary(run.msy) + notes(run.msy.notices)
        if run.advice and not run.reference_points:
            document += catch_advice.computed_points(run.advice)
        elif points := self.points:
            document += notes([CONVENTIONS] if points.biology_years is None else [])
            document += reference_summary(points, fbar)
        for each in run.advice.forecast.year_classes if run.advice else ():
            document += catch_advice.rct3_table(each)
        if run.projection:
            document.append(projection_summary(run.projection, stock, fbar))
        if run.projection and run.options:
            document.append(options_table(run.options, run.projection, stock, fbar))
        return document + ([risk_summary(run.risk)] if run.risk else [])


def inputs_table(run: Run) -> Document:
    """Tabulate each input file of a run with its fingerprint; empty if there are no files."""
    inputs = run.recipe.sources.inputs() if run.recipe else {}
    rows = [Row(name, [fingerprint]) for name, fingerprint in inputs.items()]
    remark = (
        "A fingerprint is a short code that is computed from the contents of a file. If the "
        "contents change, the fingerprint changes too."
    )
    return [Table("Input files", "File", ["Fingerprint"], rows, [remark])] if rows else []
