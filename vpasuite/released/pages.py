"""The forms that version 0.2.0 had for a run on a page, in a comparison and on the workbench."""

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
    """Its advice is the advised catch alone."""

    def __init__(
        self,
        label: str,
        summary: Summary,
        retrospective: Retrospective | None = None,
        advice: float | None = None,
    ) -> None:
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
        return self.retrospective


@dataclass(frozen=True, eq=False)
class Dossier:
    """It serves wherever a `Page` does."""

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
        return self.page.before(section)

    def after(self, section: str) -> Any:
        return self.page.after(section)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A fit and all that the workbench showed of it."""

    summary: Summary
    fits: Sequence[IndexFit] = ()
    cautions: Sequence[str] = ()
    retrospective: Retrospective | None = None
    pending: bool = False
    _advice: object = None

    def advised(self, settings: AdviceSettings) -> Advice | InputError:
        try:
            return Run.of(self.summary).advise(settings)
        except InputError as error:
            return error

    @property
    def result(self) -> Assessment:
        return self.summary.result
