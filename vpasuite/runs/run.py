"""A run: its recipe, its result, and the parts built on them.

A part has its settings, its figures and its cautions. It is valid only for the inputs that it was
made from, and `Run.revised` is the one place that sees to that.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from legacy_formats.document import Document
from legacy_formats.errors import InputError
from vpasuite.analysis import look_back as retrospectives
from vpasuite.analysis.catch_advice import Advice, AdviceSettings, advise
from vpasuite.analysis.index_fits import IndexFit, index_fits
from vpasuite.analysis.means import TableMeans
from vpasuite.analysis.registry import Method, method_of
from vpasuite.analysis.reruns import Progress, Trial
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.analysis.summary import Summary
from vpasuite.analysis.uncertainty import intervals, of_run
from vpasuite.arrays import Array
from vpasuite.methods.cautions import distinct
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment, same_fit
from vpasuite.overview import Shown
from vpasuite.runs.recipe import Recipe

if TYPE_CHECKING:
    from vpasuite.analysis.catch_advice.change import Change
    from vpasuite.analysis.msy.points import MsyPoints
    from vpasuite.analysis.projection import Projection
    from vpasuite.analysis.projection_inputs import CatchOptions
    from vpasuite.analysis.reference_points import ReferencePoints
    from vpasuite.analysis.risk import Risk


@dataclass(frozen=True, eq=False)
class Earlier:
    """The trends of an earlier year's accepted run, with what its Fbar and recruits mean."""

    years: range
    trends: Mapping[str, Array]
    fbar: str
    first_age: int


@dataclass(frozen=True)
class Sender:
    """What an upload to ICES needs every year."""

    stock_code: str
    contact: str
    category: float = 1


@dataclass(eq=False, repr=False)
class Run(Shown):
    """What `load` and `update` return, and what a session keeps. Change it with `revised`.

    result, recipe, name, means: the assessment, how it was made, and the means of its tables.
    advice, replicates, retrospective, msy: what was built on it, or None.
    projection, options, risk, reference_points, fleet_runs: those of options 6, 7 and 11.
    data_changes, steps: since the `previous` run, of which this is an update. `renamed` has the
        fleets' new names, and `cleared` the settings of the advice that must be given again.
    earlier: the trends of all the runs before it.
    label, is_saved: what a comparison calls it, and whether its result was loaded from a file.
    explained: the change since last year, with the advice that it leads to.
    notes: what `revised` dropped or changed when it made this run.
    sender: the stock code, contact and category of its last upload file.
    written, done, basis: these are not used. A session keeps such things itself.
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
    basis: object = None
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
    explained: tuple[Advice | None, Change] | None = None
    notes: Sequence[str] = ()
    sender: Sender | None = None

    def __post_init__(self) -> None:
        self.means = self.means or TableMeans.default(self.result.stock)

    @classmethod
    def of(cls, summary: Summary, **more: Any) -> Run:
        """The run of a summary's result, on its Fbar."""
        usual = TableMeans.default(summary.result.stock)
        means = TableMeans([summary.reference_f], usual.f_by_age, usual.n_by_age)
        return cls(summary.result, **{"means": means, **more})

    def revised(self, **parts: Any) -> Run:
        """A copy with these parts, given by the names of the fields. `advice` may be its settings.

        Any other part is kept if its inputs are the same. If they are not, the advice and the
        explanation are made again. The slow parts are dropped, and the copy's `notes` say so.
        """
        result, advice = parts.pop("result", self.result), parts.get("advice")
        is_same = result is self.result or (
            same_fit(result, self.result) and Recipe.of(result) == self.recipe
        )
        run = self._copy() if is_same else self._on(result)
        run.is_saved, run.result = run.is_saved and result is self.result, result
        vars(run).update({name: part for name, part in parts.items() if name != "advice"})
        if isinstance(advice, Advice) and advice.replicates and "replicates" not in parts:
            run.replicates = advice.replicates
        if run.replicates and run.replicates is not self.replicates:
            run.replicates = of_run(run.replicates, result)
        if isinstance(advice, Advice):
            run.advice = run._still_valid(advice)
        elif "advice" in parts:
            run.advice = advice and run._advice_under(advice)
        elif settings := self.advice_settings:
            awaited = parts.get("cleared", settings.awaited)
            run._advise_again(replace(settings, awaited=awaited), self.result)
        if run.advice and run.advice.settings.awaited is not None:
            run.cleared = list(run.advice.settings.awaited)
        return run

    def _copy(self) -> Run:
        """Without what has been worked out from its fields."""
        run = copy(self)
        run.notes = ()
        for name in ("recipe", "fits"):
            vars(run).pop(name, None)
        return run

    def _on(self, result: Assessment) -> Run:
        """Another result, which is compared with the same earlier years."""
        stock, end = result.stock, result.years[-1]
        run = Run(result, means=self.means.moved_to(stock, self.result.stock), sender=self.sender)
        run.earlier = [each for each in self.earlier if each.years[-1] < end]
        if self.previous and self.previous.result.years[-1] <= end:
            run.previous, run.renamed, run.cleared = self.previous, self.renamed, self.cleared
        lost = {
            "the bootstrap (option 17)": self.replicates,
            "the simulated points (option 19)": self.msy,
            "the change since last year (option 18)": not run.previous and self.change,
        }
        if names := [name for name, part in lost.items() if part]:
            run.notes = [
                f"The new run is without {' and '.join(names)}, which rested on the old result."
            ]
        return run

    def _advise_again(self, settings: AdviceSettings, given_for: Assessment) -> None:
        settings, notes = settings.carried(given_for.stock, self.result.stock)
        try:
            self.advice = self._advice_under(settings)
        except InputError as error:
            self.advice, notes = None, [*notes, f"The run now has no advice: {error}"]
        self.notes = [*self.notes, *notes]

    def _advice_under(self, settings: AdviceSettings) -> Advice:
        own, settings = self.advice, self._with_awaited(settings)
        if own and settings == self.advice_settings:
            # Equal settings may still differ in these.
            wanted = settings.fbar or self.means.reference, settings.awaited, settings.simulated
            if wanted == (own.fbar, own.settings.awaited or (), own.settings.simulated):
                return self._still_valid(own)
        return self.advise(settings)

    def _with_awaited(self, settings: AdviceSettings) -> AdviceSettings:
        awaited = self.cleared if settings.awaited is None else settings.awaited
        return replace(settings, awaited=tuple(awaited))

    def _still_valid(self, advice: Advice) -> Advice:
        if advice.replicates is self.replicates and same_fit(advice.source, self.result):
            return advice
        again = self.advise(advice.settings.on(advice.fbar))
        again.follows_run = advice.follows_run
        return again

    def advise(self, settings: AdviceSettings) -> Advice:
        """Advice on this run's Fbar, unless the settings have their own."""
        own = self._with_awaited(settings).on(self.means.reference)
        advice = advise(self.result, own, self.replicates)
        advice.run = self
        # An agreed F belongs to its ages, so a rerun with another Fbar must not change its meaning.
        advice.follows_run = settings.fbar is None and not settings.has_f_points
        return advice

    @property
    def advice_settings(self) -> AdviceSettings | None:
        """Those of its advice, as a later run should take them."""
        if (advice := self.advice) is None:
            return None
        return replace(advice.settings, fbar=None if advice.follows_run else advice.fbar)

    def overview(self) -> Document:
        document = self.summary.overview()
        return document + self.advice.overview() if self.advice else document

    @cached_property
    def recipe(self) -> Recipe:
        return Recipe.of(self.result)

    @property
    def method(self) -> Method:
        return method_of(self.recipe.settings)

    @property
    def summary(self) -> Summary:
        return Summary(self.result, self.means.reference)

    @cached_property
    def fits(self) -> list[IndexFit]:
        return index_fits(self.result)

    @property
    def cautions(self) -> list[str]:
        parts = self.result, self.replicates, self.advice, self.retrospective, self.msy
        found = [caution for each in parts if each for caution in each.cautions]
        return list(distinct([*found, *(self.change.cautions if self.change else ())]))

    @property
    def advised_catch(self) -> float | None:
        return self.advice.advised.catch if self.advice and self.advice.advised else None

    def stepped_back(
        self, steps: int | None = None, progress: Progress | None = None
    ) -> Retrospective:
        """The retrospective with up to so many years taken off; by default five."""
        return retrospectives.stepped_back(self.result, steps, progress).on(self.means.reference)

    def looked_back(self, progress: Progress | None = None) -> Retrospective | None:
        """The usual retrospective, made once, if the method and the fleets allow one."""
        if (series := retrospectives.look_back(self.result, progress)) is None:
            return None
        key = f"retrospective on {self.means.reference}"
        found: Retrospective = self.result.memo.setdefault(key, series.on(self.means.reference))
        return found

    def share_look_back(self, other: Run) -> None:
        """With another run of an equal result. Runs of the very same result share it anyway."""
        vars(self.result)["memo"] = other.result.memo

    @property
    def has_looked_back(self) -> bool:
        return retrospectives.has_looked_back(self.result)

    @property
    def look_back(self) -> Retrospective | None:
        return self.looked_back()

    def intervals(self, summary: Summary) -> Mapping[str, Array]:
        """The bootstrap's limits for that summary's trends, if there are any."""
        return intervals(self.replicates, summary.reference_f) if self.replicates else {}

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
        if not (self.explained or self.previous):
            return None
        from vpasuite.runs.update.explanation import change_since, without_steps

        if self.explained and self.explained[0] is self.advice:
            return self.explained[1]
        if self.previous:
            self.explained = self.advice, change_since(self.previous, self)
            return self.explained[1]
        return without_steps(self.explained[1], self.advised_catch) if self.explained else None

    @property
    def data_changes(self) -> list[str]:
        change = self.change
        return [*change.data, *change.files_line] if change and change.data else []

    @property
    def steps(self) -> dict[str, float]:
        """Tonnes by cause. They add up to the change in the advised catch."""
        return dict(change.steps) if (change := self.change) else {}

    def follow(self, previous: Run) -> None:
        """Become the update of that run, and keep its trends with those before it."""
        summary, stock = previous.shown, previous.result.stock
        own = Earlier(stock.years, summary.trends, summary.reference_f.label, stock.ages[0])
        self.previous, self.explained, self.sender = previous, None, previous.sender
        self.earlier = [x for x in (*previous.earlier, own) if x.years[-1] < self.result.years[-1]]
