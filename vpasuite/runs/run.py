"""A run: its recipe, its result, and the parts built on them.

A part has its settings, its figures and its cautions. It is valid only for the inputs that it was
made from, and `Run.revised` is the one place that sees to that.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from legacy_formats.document import Document
from legacy_formats.errors import InputError, require
from legacy_formats.text import in_words
from vpasuite.analysis import default_retrospective as retrospectives
from vpasuite.analysis.catch_advice import Advice, AdviceSettings, advise
from vpasuite.analysis.catch_advice.settings import Simulated
from vpasuite.analysis.index_fits import IndexFit, index_fits
from vpasuite.analysis.means import TableMeans
from vpasuite.analysis.registry import Method, method_of
from vpasuite.analysis.reruns import Progress, Trial
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.analysis.sigma_scan import SigmaScan
from vpasuite.analysis.starts import of_one_fit
from vpasuite.analysis.summary import Summary
from vpasuite.analysis.uncertainty import intervals, level_of, of_run
from vpasuite.arrays import Array
from vpasuite.methods.cautions import distinct
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment, same_fit
from vpasuite.overview import Shown
from vpasuite.runs.recipe import STOPPING, Recipe, differences
from vpasuite.runs.settings.adapt import sigma_scan_of
from vpasuite.stock import Stock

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


class _Bookkeeping(TypedDict, total=False):
    """The fields of a run that only the program itself has reason to change."""

    previous: Run | None
    renamed: Mapping[str, str]
    cleared: Sequence[str]
    earlier: Sequence[Earlier]
    explained: tuple[Advice | None, Change] | None
    is_saved: bool
    written: bool
    done: set[int]
    basis: object


# The default of a part that `revised` is not given.
_KEPT: Any = object()
_SLOW = {
    "replicates": "the bootstrap (option 17)",
    "msy": "the simulated points (option 19)",
    "retrospective": "the retrospective",
    "projection": "the projection (option 6)",
    "reference_points": "the equilibrium points (option 7)",
    "fleet_runs": "the runs of each fleet (option 11)",
}


def is_same_run(first: Assessment, second: Assessment) -> bool:
    """Do they have the same figures, data and settings? Where they would stop does not count."""
    if first is second:
        return True
    if not same_fit(first, second) or first.stock.title != second.stock.title:
        return False
    return differences([Recipe.of(first), Recipe.of(second)]).keys() <= STOPPING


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
    notes: what `revised` dropped or changed when it made this run. `carried_over` are those on
        the advice's settings, which last until it is given new ones.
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
    carried_over: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.means = self.means or TableMeans.default(self.result.stock)

    @classmethod
    def of(cls, summary: Summary, **more: Any) -> Run:
        """The run of a summary's result, on its Fbar."""
        usual = TableMeans.default(summary.result.stock)
        means = TableMeans([summary.reference_f], usual.f_by_age, usual.n_by_age)
        return cls(summary.result, **{"means": means, **more})

    def revised(
        self,
        *,
        result: Assessment = _KEPT,
        name: str = _KEPT,
        means: TableMeans = _KEPT,
        advice: Advice | AdviceSettings | None = _KEPT,
        replicates: Replicates | None = _KEPT,
        retrospective: Retrospective | None = _KEPT,
        msy: MsyPoints | None = _KEPT,
        projection: Projection | None = _KEPT,
        options: CatchOptions | None = _KEPT,
        risk: Risk | None = _KEPT,
        reference_points: ReferencePoints | None = _KEPT,
        fleet_runs: Sequence[Trial] = _KEPT,
        sender: Sender | None = _KEPT,
        label: str = _KEPT,
        notes: Sequence[str] = _KEPT,
        **bookkeeping: Unpack[_Bookkeeping],
    ) -> Run:
        """A copy with these parts. `advice` may be its settings.

        Any other part is kept if its inputs are the same. If they are not, the advice and the
        explanation are made again. The slow parts are dropped, and the copy's `notes` say so.
        A slow part that was made from another result raises InputError.
        """
        given = {
            key: part for key, part in locals().items() if key in _FIELDS and part is not _KEPT
        }
        for key in bookkeeping.keys() - _Bookkeeping.__annotations__.keys():
            raise TypeError(f"Run.revised() got an unexpected keyword argument '{key}'")
        run = self._on(given.pop("result", self.result), given)
        given.pop("advice", None)
        if isinstance(advice, Advice) and advice.replicates and "replicates" not in given:
            given |= run._with_bootstrap_of(advice)
        for key, part in (given | bookkeeping).items():
            setattr(run, key, part)
        run._require_own([key for key, part in given.items() if part is not getattr(self, key)])
        if run.replicates and run.replicates is not self.replicates:
            run.replicates = of_run(run.replicates, run.result)
        if advice is _KEPT:
            run._advise_as(self, bookkeeping.get("cleared"))
        elif isinstance(advice, Advice):
            run.advice = run._still_valid(advice)
        else:
            run.advice, run.carried_over = run._advice_under(advice) if advice else None, ()
        if run.advice and run.advice.settings.awaited is not None:
            run.cleared = list(run.advice.settings.awaited)
        if run.advice and run.advice.run is not run:
            run._adopt(run.advice)
        return run

    def _adopt(self, advice: Advice) -> None:
        """Take a copy of advice that is still valid, so that the copy can point to this run."""
        self.advice = advice.copy_for(self)
        if self.explained and self.explained[0] is advice:
            self.explained = self.advice, self.explained[1]

    def _on(self, result: Assessment, given: Collection[str]) -> Run:
        """A copy on that result. Another result is compared with the same earlier years."""
        if is_same_run(result, self.result):
            run = copy(self)
            run.result, run.notes = result, ()
            run.is_saved = self.is_saved and result is self.result
            for worked_out in ("recipe", "fits"):
                vars(run).pop(worked_out, None)
            return run
        stock, end = result.stock, result.years[-1]
        run = Run(result, means=self.means.moved_to(stock, self.result.stock), sender=self.sender)
        run.earlier = [each for each in self.earlier if each.years[-1] < end]
        if self.previous and self.previous.result.years[-1] <= end:
            run.previous, run.renamed, run.cleared = self.previous, self.renamed, self.cleared
        lost = [words for key, words in _SLOW.items() if getattr(self, key) and key not in given]
        lost += ["the change since last year (option 18)"] * bool(not run.previous and self.change)
        if lost:
            run.notes = [
                f"The new run is without {in_words(lost)}, which rested on the old result."
            ]
        return run

    def _with_bootstrap_of(self, advice: Advice) -> dict[str, Replicates]:
        if advice.replicates and of_one_fit(advice.replicates.fit, self.result):
            return {"replicates": advice.replicates}
        self.notes = [*self.notes, "The advice's bootstrap is left out, as it is another run's."]
        return {}

    def _require_own(self, new: Collection[str]) -> None:
        result, series = self.result, self.retrospective
        made_from = {
            "replicates": self.replicates and self.replicates.fit,
            "retrospective": series and series.full,
            "msy": self.msy and self.msy.result,
            "reference_points": self.reference_points and self.reference_points.result,
        }
        for key, source in made_from.items():
            if key not in new or not isinstance(source, Assessment) or of_one_fit(source, result):
                continue
            require(
                key == "retrospective" and series and series.could_be_of(result),
                f"{_SLOW[key]} came from another result. Make that again from this run's result.",
            )

    def settings_for(
        self, stock: Stock, *, silent: bool = False
    ) -> tuple[AdviceSettings | None, list[str]]:
        """Those of its advice, as `AdviceSettings.carried` gives them for other years or ages."""
        if self.advice is None or (own := self.advice_settings) is None:
            return None, []
        settings, notes = own.carried(self.result.stock, stock, silent=silent)
        if self.advice.advised and self.advice.year == settings.advice_year(stock) - 1:
            settings = replace(settings, previous_advice=self.advice.advised.catch)
        return settings, notes

    def _advise_as(self, before: Run, awaited: Sequence[str] | None) -> None:
        settings, notes = before.settings_for(self.result.stock)
        if settings and awaited is not None:
            settings = replace(settings, awaited=awaited)
        try:
            self.advice = self._advice_under(settings) if settings else None
        except InputError as error:
            self.advice, notes = None, [*notes, f"The run now has no advice: {error}"]
        self.notes, self.carried_over = [*self.notes, *notes], notes or self.carried_over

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
        has_same_inputs = (
            advice.replicates is self.replicates
            and self._origin(advice.settings) == advice.settings.simulated
            and is_same_run(advice.source, self.result)
        )
        if has_same_inputs:
            return advice
        again = self.advise(advice.settings.on(advice.fbar))
        again.follows_run = advice.follows_run
        return again

    def _origin(self, settings: AdviceSettings) -> Simulated | None:
        """That of the settings' simulated points, which this run's own may have superseded."""
        if not (settings.simulated and self.msy and (own := self.msy.origin)):
            return settings.simulated
        return replace(settings.simulated, is_superseded=own.points != settings.simulated.points)

    def advise(self, settings: AdviceSettings) -> Advice:
        """Advice on this run's Fbar, unless the settings have their own."""
        own = self._with_awaited(settings).on(self.means.reference)
        own = replace(own, simulated=self._origin(own))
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
    def sigma_scan(self) -> SigmaScan | None:
        """ADAPT's scan of sigma_F, if the recipe asks for one. It is made when first needed."""
        return sigma_scan_of(self.result, self.recipe)

    @property
    def cautions(self) -> list[str]:
        parts = self.result, self.replicates, self.advice, self.retrospective, self.msy
        found = [caution for each in parts if each for caution in each.cautions]
        return list(distinct([*found, *(self.change.cautions if self.change else ())]))

    @property
    def advised_catch(self) -> float | None:
        return self.advice.advised.catch if self.advice and self.advice.advised else None

    def make_retrospective(
        self, steps: int | None = None, progress: Progress | None = None
    ) -> Retrospective:
        """Return a retrospective with up to `steps` years taken off, or five if that is None.

        This raises an InputError if the run allows none. The run itself does not change: to keep
        the answer as its `retrospective`, pass it to `revised`.
        """
        series = retrospectives.retrospective_of(self.result, steps, progress)
        return series.on(self.means.reference)

    def default_retrospective(self, progress: Progress | None = None) -> Retrospective | None:
        """Return the five-year retrospective that gives Mohn's rho, or None if there can be none.

        It is made only once, and it need not be the `retrospective` that the user has chosen.
        """
        if (series := retrospectives.default_retrospective(self.result, progress)) is None:
            return None
        key = f"retrospective on {self.means.reference}"
        kept: Retrospective = self.result.memo.setdefault(key, series.on(self.means.reference))
        return kept

    @property
    def has_default_retrospective(self) -> bool:
        """Whether `default_retrospective` has been made already, and so will return at once."""
        return retrospectives.has_default_retrospective(self.result)

    def intervals(self, summary: Summary) -> Mapping[str, Array]:
        """The bootstrap's limits for that summary's trends, if there are any."""
        return intervals(self.replicates, summary.reference_f) if self.replicates else {}

    @property
    def level(self) -> float:
        """That of its intervals, in per cent."""
        return level_of(self.replicates)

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

    # These are older names. They are kept only because they were released.
    stepped_back = make_retrospective
    looked_back = default_retrospective
    look_back = property(lambda self: self.default_retrospective())
    has_looked_back = property(lambda self: self.has_default_retrospective)

    def share_look_back(self, other: Run) -> None:
        """Share the default retrospective of another run that has an equal result."""
        vars(self.result)["memo"] = other.result.memo


_FIELDS = {each.name for each in fields(Run)}
