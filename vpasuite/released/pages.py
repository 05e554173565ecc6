"""Classes of version 0.2.0 that held a run for a page, a comparison or the workbench.

They are kept for programs written for that release. The program itself uses `Run` and `Page`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice import Advice, AdviceSettings
from vpasuite.analysis.index_fits import IndexFit
from vpasuite.analysis.means import TableMeans
from vpasuite.analysis.projection import Projection
from vpasuite.analysis.projection_inputs import CatchOptions
from vpasuite.analysis.reference_points import ReferencePoints
from vpasuite.analysis.reruns import Progress, Trial
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.analysis.risk import Risk
from vpasuite.analysis.summary import Summary
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment
from vpasuite.reports.dossier import Page
from vpasuite.runs.run import Run

_PARTS = (
    *("means", "advice", "replicates", "retrospective", "fleet_runs"),
    *("reference_points", "projection", "options", "risk"),
)


class Entry(Run):
    """One labelled run in a comparison of runs, built with the arguments of version 0.2.0.

    It is a `Run` made from a `Summary`. `advice` is only the advised catch in tonnes, or None, and
    no retrospective is made beyond the one that is given.
    """

    def __init__(
        self,
        label: str,
        summary: Summary,
        retrospective: Retrospective | None = None,
        advice: float | None = None,
    ) -> None:
        """Make the run from its summary. `advice` is the advised catch in tonnes, or None."""
        means = Run.of(summary).means
        super().__init__(summary.result, label=label, means=means, retrospective=retrospective)
        self._catch = advice

    @property
    def advised_catch(self) -> float | None:
        return self._catch

    @property
    def has_default_retrospective(self) -> bool:
        return True

    def default_retrospective(self, progress: Progress | None = None) -> Retrospective | None:
        """Return the retrospective that was given, or None. No new one is made."""
        return self.retrospective


@dataclass(frozen=True, eq=False)
class Dossier:
    """The contents of a run's HTML page, in the form of version 0.2.0. It can be used as a `Page`.

    run: the run to show. The fields `means` to `retrospective`, and `fleet_runs` to `risk`, replace
        those parts of the run if they are given.
    runs: all the runs to compare, with this run first. `others` gives them without this run.
    differing: for each setting that differs between those runs, its value in each run.
    settings, answers: the lines of the advice's settings, and the text of an answer file for the
        run.
    """

    run: Summary | Run
    means: TableMeans | None = None
    advice: Advice | None = None
    replicates: Replicates | None = None
    retrospective: Retrospective | None = None
    runs: Sequence[Run] = ()
    differing: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fleet_runs: Sequence[Trial] = ()
    reference_points: ReferencePoints | None = None
    projection: Projection | None = None
    options: CatchOptions | None = None
    risk: Risk | None = None
    settings: Sequence[str] = ()
    answers: str = ""
    others: Sequence[Run] = ()

    @cached_property
    def page(self) -> Page:
        """The `Page` with the same contents."""
        run = Run.of(self.run) if isinstance(self.run, Summary) else self.run
        given = {name: getattr(self, name) for name in _PARTS if getattr(self, name)}
        run = replace(run, label=self.runs[0].label if self.runs else run.label, **given)
        return Page(run, self.others or self.runs[1:], self.differing, self.settings, self.answers)

    @property
    def points(self) -> ReferencePoints | None:
        return self.page.points

    @property
    def cautions(self) -> list[str]:
        return self.page.cautions

    def before(self, section: str) -> Any:
        """Return the text and tables that come before the figures of a section of the page."""
        return self.page.before(section)

    def after(self, section: str) -> Any:
        """Return the text and tables that come after the figures of a section of the page."""
        return self.page.after(section)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A fitted run as the workbench of version 0.2.0 showed it.

    It has the run's summary, the fit of each index, its cautions, and any retrospective. `pending`
    says that the retrospective has not been made yet.
    """

    summary: Summary
    fits: Sequence[IndexFit] = ()
    cautions: Sequence[str] = ()
    retrospective: Retrospective | None = None
    pending: bool = False
    _advice: object = None

    def advised(self, settings: AdviceSettings) -> Advice | InputError:
        """Return the catch advice under these settings. An InputError is returned, not raised."""
        try:
            return Run.of(self.summary).advise(settings)
        except InputError as error:
            return error

    @property
    def result(self) -> Assessment:
        return self.summary.result
