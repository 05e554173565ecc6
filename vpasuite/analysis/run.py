"""A run: its data, recipe and result, and all that has been built on them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from legacy_formats.document import Document
from legacy_formats.errors import InputError
from legacy_formats.structs import struct
from vpasuite.analysis.means import TableMeans
from vpasuite.analysis.summary import Summary
from vpasuite.arrays import Array
from vpasuite.fleet import Fleet
from vpasuite.methods.registry import Method, method_of
from vpasuite.methods.result import Assessment
from vpasuite.overview import Shown
from vpasuite.stock import Stock

if TYPE_CHECKING:
    from vpasuite.analysis.catch_advice import Advice, AdviceSettings
    from vpasuite.analysis.catch_advice.change import Change
    from vpasuite.analysis.index_fits import IndexFit
    from vpasuite.analysis.msy.points import MsyPoints
    from vpasuite.analysis.projection import Projection
    from vpasuite.analysis.projection_inputs import CatchOptions
    from vpasuite.analysis.reference_points import ReferencePoints
    from vpasuite.analysis.reruns import Progress, Trial
    from vpasuite.analysis.retrospective import Retrospective
    from vpasuite.analysis.risk import Risk
    from vpasuite.methods.resampling import Replicates


@struct(eq=False)
class Earlier:
    """The trends of an earlier year's accepted run, with what its Fbar and recruits mean."""

    years: range
    trends: Mapping[str, Array]
    fbar: str
    first_age: int


@dataclass(eq=False, repr=False)
class Run(Shown):
    """What `load` and `update` return, and what a session keeps.

    result, recipe, name, means: the assessment, how it was made, and the means of its tables.
    advice, replicates, retrospective, msy: what was built on it, or None.
    projection, options, risk, reference_points, fleet_runs: those of options 6, 7 and 11.
    data_changes, steps: since the `previous` run, of which this is an update. `renamed` has the
        fleets' new names, and `cleared` the settings of the advice that must be given again.
    earlier: the trends of all the runs before it.
    written, done: whether a session has saved its results, and the options used on it.
    label, is_saved: its number and name in a session, and whether it was loaded from a file.
    basis: what options 1-5 start from while it is current, if not from its own recipe.
    """

    result: Assessment
    written: bool = False
    retrospective: Retrospective | None = None
    projection: Projection | None = None
    options: CatchOptions | None = None
    risk: Risk | None = None
    reference_points: ReferencePoints | None = None
    done: set[int] = field(default_factory=set)
    name: str = ""
    basis: Any = None
    replicates: Replicates | None = None
    fleet_runs: Sequence[Trial] = ()
    means: TableMeans = None  # type: ignore[assignment]
    advice: Advice | None = None
    msy: MsyPoints | None = None
    previous: Run | None = None
    renamed: Mapping[str, str] = field(default_factory=dict)
    cleared: Sequence[str] = ()
    earlier: Sequence[Earlier] = ()
    label: str = ""
    is_saved: bool = False

    def __post_init__(self) -> None:
        usual = self.basis.means if self.basis else TableMeans.default(self.result.stock)
        self.means = self.means or usual
        # What a saved run holds in place of its replicates, and of its previous run.
        self.stored_intervals: Mapping[str, Array] = {}
        self.stored_change: Change | None = None
        self._usual: list[Retrospective | None] = []
        self._explained: tuple[Advice | None, Change] | None = None

    @classmethod
    def of(cls, summary: Summary, **more: Any) -> Run:
        """The run of a summary's result, on its Fbar."""
        usual = TableMeans.default(summary.result.stock)
        means = TableMeans([summary.reference_f], usual.f_by_age, usual.n_by_age)
        return cls(summary.result, **{"means": means, **more})

    def overview(self) -> Document:
        document = self.summary.overview()
        return document + self.advice.overview() if self.advice else document

    @property
    def recipe(self) -> Any:
        return self.result.recipe

    @property
    def method(self) -> Method:
        return method_of((self.recipe or self.result).settings)

    @cached_property
    def summary(self) -> Summary:
        return Summary(self.result, self.means.reference)

    @cached_property
    def fits(self) -> list[IndexFit]:
        from vpasuite.analysis.index_fits import index_fits

        return index_fits(self.result)

    @property
    def cautions(self) -> list[str]:
        parts = self.result, self.replicates, self.advice, self.retrospective, self.msy
        return list(dict.fromkeys(caution for each in parts if each for caution in each.cautions))

    def advise(self, settings: AdviceSettings) -> Advice:
        """Advice on this run's Fbar, unless the settings have their own."""
        from vpasuite.analysis.catch_advice import advise

        advice = advise(self.result, settings.on(self.means.reference), self.replicates)
        advice.run = self
        return advice

    @property
    def advised_catch(self) -> float | None:
        return self.advice.advised.catch if self.advice and self.advice.advised else None

    def stepped_back(
        self, steps: int | None = None, progress: Progress | None = None
    ) -> Retrospective:
        """The retrospective with up to so many years taken off; by default five."""
        from vpasuite.analysis.reruns import assess
        from vpasuite.analysis.retrospective import retrospective

        result = self.result

        def fit(stock: Stock, fleets: Sequence[Fleet], settings: Any) -> Assessment:
            whole = stock.years == result.years and list(fleets) == list(result.fleets)
            return result if whole and not result.adjustment else assess(stock, fleets, settings)

        return retrospective(
            self.recipe.stock if self.recipe else result.stock,
            result.fleets,
            result.settings,
            last_terminal_year=None if steps is None else result.years[-1] - steps,
            fbar=self.means.reference,
            progress=progress,
            method=fit,
        )

    def looked_back(self, progress: Progress | None = None) -> Retrospective | None:
        """The usual retrospective, made once, if the method and the fleets allow one."""
        if not self.has_looked_back:
            try:
                self._usual.append(
                    self.stepped_back(None, progress) if self.result.fleets else None
                )
            except InputError:
                self._usual.append(None)
        return self._usual[0]

    def share_look_back(self, other: Run) -> None:
        """With another run of the same result and Fbar, so that only one of them works it out."""
        self._usual = other._usual

    @property
    def has_looked_back(self) -> bool:
        return bool(self._usual)

    @property
    def look_back(self) -> Retrospective | None:
        return self.looked_back()

    def intervals(self, summary: Summary) -> Mapping[str, Array]:
        """The bootstrap's limits for that summary's trends, if there are any."""
        from vpasuite.analysis.uncertainty import intervals

        if self.replicates:
            return intervals(self.replicates, summary.reference_f)
        return self.stored_intervals

    @property
    def shown(self) -> Summary:
        """The summary to draw. The agreed points belong to the advice's Fbar, so that one rules."""
        return Summary(self.result, self.advice.fbar) if self.advice else self.summary

    @property
    def shown_means(self) -> TableMeans:
        """The means of the tables, with that Fbar first."""
        return replace(self.means, f_by_year=[self.shown.reference_f, *self.means.f_by_year[1:]])

    @property
    def change(self) -> Change | None:
        """What has changed since the previous run, with the advice as it now stands."""
        if self.previous is None:
            return self.stored_change
        if self._explained is None or self._explained[0] is not self.advice:
            self._explained = self.advice, self._since(self.previous)
        return self._explained[1]

    def _since(self, previous: Run) -> Change:
        from vpasuite.analysis.catch_advice.change import Change, explain, hindsight

        last = previous.advice
        steps, year_class = explain(last, self.advice) if last and self.advice else ({}, None)
        return Change(
            previous.result.years[-1],
            self.recipe.changes_since(previous.recipe, self.renamed),
            previous.advised_catch,
            steps,
            year_class,
            hindsight(last, self.result) if last else None,
        )

    @property
    def data_changes(self) -> list[str]:
        return list(change.data) if (change := self.change) else []

    @property
    def steps(self) -> dict[str, float]:
        """Tonnes by cause. They add up to the change in the advised catch."""
        return dict(change.steps) if (change := self.change) else {}

    def follow(self, previous: Run) -> None:
        """Become the update of that run, and keep its trends with those before it."""
        summary, stock = previous.shown, previous.result.stock
        own = Earlier(stock.years, summary.trends, summary.reference_f.label, stock.ages[0])
        self.previous = previous
        self.earlier = [x for x in (*previous.earlier, own) if x.years[-1] < self.result.years[-1]]
