"""The `Run`: an assessment's result, the recipe that made it, and the parts built on it.

A part is a piece of later work, such as the catch advice, the bootstrap or the retrospective. Each
part has its own settings, figures and cautions, and is valid only for the inputs that it was made
from. Once a run is built, change it through `Run.revised`, which decides whether a part is kept,
made again or dropped.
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
from vpasuite.analysis.uncertainty import attach_to_result, intervals, level_of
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
    """The time series of an earlier year's accepted run, kept for comparison with later runs.

    years: the years of that assessment.
    trends: its series by name, such as "SSB" and "Fbar", each with one value for each year.
    fbar: the label of its mean F, such as "FBAR 2-5".
    first_age: the age of its recruits.
    """

    years: range
    trends: Mapping[str, Array]
    fbar: str
    first_age: int


@dataclass(frozen=True)
class Sender:
    """The details of an ICES upload file that stay the same from year to year.

    `category` is the stock's ICES data category.
    """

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


# The default for each argument of `revised`. It means "keep this part", whereas None drops it.
_KEPT: Any = object()
# The parts that take too long to make again unasked, by field name, as messages call them.
_SLOW_PARTS = {
    "replicates": "the bootstrap (option 17)",
    "msy": "the simulated reference points (option 19)",
    "retrospective": "the retrospective",
    "projection": "the projection (option 6)",
    "reference_points": "the equilibrium reference points (option 7)",
    "fleet_runs": "the runs of each fleet (option 11)",
}


def is_same_run(first: Assessment, second: Assessment) -> bool:
    """Say whether two results have the same figures, data, title and settings.

    Settings that only decide when the iterations stop, such as `max_iterations`, are ignored.
    """
    if first is second:
        return True
    if not same_fit(first, second) or first.stock.title != second.stock.title:
        return False
    return differences([Recipe.of(first), Recipe.of(second)]).keys() <= STOPPING


@dataclass(eq=False, repr=False)
class Run(Shown):
    """An assessment's result, together with the advice and other analyses built on it.

    `load` and `update` return a run, and a session keeps a list of them. To change a run, call
    `revised`, which returns a copy whose parts all still agree with its result.

    result, recipe: the assessment, and the data and settings that made it.
    name, label: the user's name for the run, and what a comparison of runs calls it.
    means: the means that its tables show, of which the first is Fbar.
    advice, replicates, retrospective, msy: its catch advice, bootstrap, retrospective and simulated
        reference points. Each is None until it is made.
    projection, options, risk: the projection, catch options and risk analysis of option 6.
    reference_points, fleet_runs: the equilibrium reference points of option 7, and the runs with
        each fleet alone or left out of option 11.
    previous: last year's run, if this run is its update. `data_changes` and `steps` then say how
        the data and the advice have changed.
    renamed: each fleet's new name, by its name in the `previous` run.
    cleared: the advice settings that the update cleared, and that must be given for this year.
    earlier: the time series of the accepted runs of all earlier years.
    is_saved: whether the result was loaded from a saved run.
    explained: the cached value of `change`, paired with the advice that it was worked out for.
    notes: sentences on what `revised` dropped or changed when it made this run.
    carried_over: the notes on how the advice settings were carried over. They last until new
        settings are given, or the result changes.
    sender: the stock code, contact and category of its last ICES upload file.
    written, done, basis: not used. They remain only because they were released.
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
        """Return a run of the summary's result, with the summary's mean F as its Fbar.

        `more` gives any other fields of the run.
        """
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
        """Return a copy of the run in which the given fields are replaced. None drops a part.

        `advice` may be an `Advice`, or the `AdviceSettings` from which to make one.

        A part that is not given is kept if its inputs have not changed. If they have changed, the
        advice and the change since last year are worked out again. The slow parts, such as the
        bootstrap and the retrospective, are dropped, and the copy's `notes` say so. A different
        result also starts without the old name, label, catch options and risk.

        Raises InputError if a given bootstrap, retrospective, `msy` or `reference_points` was made
        from another result, or if the given settings cannot produce advice.
        """
        # The arguments that the caller passed, by field name.
        given = {
            key: part for key, part in locals().items() if key in _FIELDS and part is not _KEPT
        }
        for key in bookkeeping.keys() - _Bookkeeping.__annotations__.keys():
            raise TypeError(f"Run.revised() got an unexpected keyword argument '{key}'")
        run = self._copy_with_result(given.pop("result", self.result), given)
        given.pop("advice", None)
        if isinstance(advice, Advice) and advice.replicates and "replicates" not in given:
            given |= run._take_bootstrap_from(advice)
        for key, part in (given | bookkeeping).items():
            setattr(run, key, part)
        run._require_parts_match_result(
            [key for key, part in given.items() if part is not getattr(self, key)]
        )
        if run.replicates and run.replicates is not self.replicates:
            run.replicates = attach_to_result(run.replicates, run.result)
        # The advice comes last, because it depends on the result, the means and the bootstrap.
        if advice is _KEPT:
            run._carry_advice_from(self, bookkeeping.get("cleared"))
        elif isinstance(advice, Advice):
            run.advice = run._refresh_advice(advice)
        else:
            run.advice, run.carried_over = run._reuse_or_make_advice(advice) if advice else None, ()
        if run.advice and run.advice.settings.awaited is not None:
            run.cleared = list(run.advice.settings.awaited)
        if run.advice and run.advice.run is not run:
            run._attach_advice(run.advice)
        return run

    def _attach_advice(self, advice: Advice) -> None:
        """Store a copy of the advice whose `run` is this run, and leave the original unchanged.

        If the change since last year was cached for the original, it now serves for the copy.
        """
        self.advice = advice.copy_for(self)
        if self.explained and self.explained[0] is advice:
            self.explained = self.advice, self.explained[1]

    def _copy_with_result(self, result: Assessment, given: Collection[str]) -> Run:
        """Return a copy of this run that holds `result`, with only the parts that remain valid.

        If the result equals the present one, every part is kept. Otherwise the copy keeps only the
        means, the sender and the links to earlier years' runs, and its `notes` name the slow parts
        that were dropped. `given` names the parts that the caller is about to replace, which the
        notes therefore leave out.
        """
        if is_same_run(result, self.result):
            run = copy(self)
            run.result, run.notes = result, ()
            run.is_saved = self.is_saved and result is self.result
            # Forget the cached properties, which were worked out from the old result object.
            for cached in ("recipe", "fits"):
                vars(run).pop(cached, None)
            return run
        stock, last_year = result.stock, result.years[-1]
        run = Run(result, means=self.means.moved_to(stock, self.result.stock), sender=self.sender)
        run.earlier = [each for each in self.earlier if each.years[-1] < last_year]
        if self.previous and self.previous.result.years[-1] <= last_year:
            run.previous, run.renamed, run.cleared = self.previous, self.renamed, self.cleared
        lost = [
            words for key, words in _SLOW_PARTS.items() if getattr(self, key) and key not in given
        ]
        if not run.previous and self.change:
            lost.append("the change since last year (option 18)")
        if lost:
            run.notes = [
                "The result of the assessment has changed, so the new run does not keep "
                f"{in_words(lost)}. Repeat any of these analyses that you still need."
            ]
        return run

    def _take_bootstrap_from(self, advice: Advice) -> dict[str, Replicates]:
        """Return the advice's bootstrap as {"replicates": ...}, if it was made from this result.

        Otherwise add a note to this run, and return an empty dict.
        """
        if advice.replicates and of_one_fit(advice.replicates.fit, self.result):
            return {"replicates": advice.replicates}
        self.notes = [
            *self.notes,
            "The advice's bootstrap is left out, because it was made from another run. To get "
            "intervals and risks, make a bootstrap of this run (option 17).",
        ]
        return {}

    def _require_parts_match_result(self, new_parts: Collection[str]) -> None:
        """Raise InputError if a newly given part was made from another assessment's result.

        `new_parts` has the field names of the new parts. Of these, only `replicates`,
        `retrospective`, `msy` and `reference_points` can be checked.
        """
        result, series = self.result, self.retrospective
        made_from = {
            "replicates": self.replicates and self.replicates.fit,
            "retrospective": series and series.full,
            "msy": self.msy and self.msy.result,
            "reference_points": self.reference_points and self.reference_points.result,
        }
        for key, source in made_from.items():
            if (
                key not in new_parts
                or not isinstance(source, Assessment)
                or of_one_fit(source, result)
            ):
                continue
            # A retrospective's full run can differ from the result, as with a moving window.
            require(
                key == "retrospective" and series and series.could_be_of(result),
                f"{_SLOW_PARTS[key]} came from the result of another assessment, and cannot be "
                "added to this run. Repeat that analysis on this run's result.",
            )

    def advice_settings_for(
        self, stock: Stock, *, silent: bool = False
    ) -> tuple[AdviceSettings | None, list[str]]:
        """Return this run's advice settings adapted to `stock`, and notes on those that changed.

        `stock` may have other years or ages. If its last year differs, values that belong to one
        year, such as a TAC, are cleared: see `AdviceSettings.carried`. If it ends one year later,
        this run's advised catch becomes `previous_advice`. With `silent`, the notes do not list
        the cleared settings. The settings are None if the run has no advice.
        """
        if self.advice is None or (current := self.advice_settings) is None:
            return None, []
        settings, notes = current.carried(self.result.stock, stock, silent=silent)
        if self.advice.advised and self.advice.year == settings.advice_year(stock) - 1:
            settings = replace(settings, previous_advice=self.advice.advised.catch)
        return settings, notes

    def _carry_advice_from(self, before: Run, awaited: Sequence[str] | None) -> None:
        """Give this run advice under the advice settings of the run `before`, if that has any.

        `awaited`, unless None, replaces the list of settings that must still be given for this
        year. If the settings fail on this result, the run gets no advice and a note says why.
        """
        settings, notes = before.advice_settings_for(self.result.stock)
        if settings and awaited is not None:
            settings = replace(settings, awaited=awaited)
        try:
            self.advice = self._reuse_or_make_advice(settings) if settings else None
        except InputError as error:
            self.advice, notes = (
                None,
                [
                    *notes,
                    "The run now has no advice, because the earlier advice settings do not suit "
                    f"the new result: {error}",
                ],
            )
        self.notes, self.carried_over = [*self.notes, *notes], notes or self.carried_over

    def _reuse_or_make_advice(self, settings: AdviceSettings) -> Advice:
        """Return advice under these settings, reusing the run's present advice if it matches."""
        current, settings = self.advice, self._fill_in_awaited(settings)
        if current and settings == self.advice_settings:
            # == on settings ignores `awaited` and `simulated`, so compare them here, with the Fbar.
            wanted = settings.fbar or self.means.reference, settings.awaited, settings.simulated
            if wanted == (current.fbar, current.settings.awaited or (), current.settings.simulated):
                return self._refresh_advice(current)
        return self.advise(settings)

    def _fill_in_awaited(self, settings: AdviceSettings) -> AdviceSettings:
        """Return the settings with `awaited` set to this run's `cleared`, if it was None.

        `awaited` lists the settings that an update cleared and the user has not yet given again.
        """
        awaited = self.cleared if settings.awaited is None else settings.awaited
        return replace(settings, awaited=tuple(awaited))

    def _refresh_advice(self, advice: Advice) -> Advice:
        """Return the advice if its inputs are still this run's, or else work it out again.

        The inputs are the result, the bootstrap and the simulated reference points. Advice that is
        worked out again keeps its settings and its Fbar.
        """
        has_same_inputs = (
            advice.replicates is self.replicates
            and self._simulation_record(advice.settings) == advice.settings.simulated
            and is_same_run(advice.source, self.result)
        )
        if has_same_inputs:
            return advice
        again = self.advise(advice.settings.on(advice.fbar))
        again.follows_run = advice.follows_run
        return again

    def _simulation_record(self, settings: AdviceSettings) -> Simulated | None:
        """Return the record of the simulation that gave the settings their reference points.

        Its `is_superseded` is brought up to date: it is true if this run's own simulation (option
        19) gives other values. Returns None if the reference points were not simulated.
        """
        if not (settings.simulated and self.msy and (latest := self.msy.origin)):
            return settings.simulated
        return replace(settings.simulated, is_superseded=latest.points != settings.simulated.points)

    def advise(self, settings: AdviceSettings) -> Advice:
        """Return catch advice for this run under these settings, without storing it in the run.

        The advice uses the run's Fbar, unless the settings name their own. To keep the advice, pass
        it to `revised`.
        """
        complete = self._fill_in_awaited(settings).on(self.means.reference)
        complete = replace(complete, simulated=self._simulation_record(complete))
        advice = advise(self.result, complete, self.replicates)
        advice.run = self
        # F reference points hold for only one Fbar, so advice that has any must keep its Fbar.
        advice.follows_run = settings.fbar is None and not settings.has_f_points
        return advice

    @property
    def advice_settings(self) -> AdviceSettings | None:
        """The settings of this run's advice, ready to apply to a later run; None with no advice.

        Their `fbar` is None if the advice simply follows the run's Fbar, so that a later run uses
        its own.
        """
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
        """How well each tuning fleet fits the result, with its residuals by year and age."""
        return index_fits(self.result)

    @property
    def sigma_scan(self) -> SigmaScan | None:
        """ADAPT's scan of sigma_F, if the recipe asks for one. It is made when first needed."""
        return sigma_scan_of(self.result, self.recipe)

    @property
    def cautions(self) -> list[str]:
        """The cautions of the result and of the main parts built on it, without repeats."""
        parts = self.result, self.replicates, self.advice, self.retrospective, self.msy
        of_parts = [caution for part in parts if part for caution in part.cautions]
        return list(distinct([*of_parts, *(self.change.cautions if self.change else ())]))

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
        """Return the retrospective that gives Mohn's rho, or None if there can be none.

        It takes off up to five years, and is made only once. It need not be the `retrospective`
        that the user has chosen.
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
        """Return the bootstrap's lower and upper limits by year for "Fbar", "SSB" and "Recruits".

        The `summary` says which mean F is Fbar. The mapping is empty if the run has no bootstrap.
        """
        return intervals(self.replicates, summary.reference_f) if self.replicates else {}

    @property
    def level(self) -> float:
        """The confidence level of the run's bootstrap intervals, in per cent."""
        return level_of(self.replicates)

    @property
    def shown(self) -> Summary:
        """The summary that figures and the annex show: on the advice's Fbar, if there is advice.

        The agreed reference points are values of that Fbar, so it takes the place of the run's own.
        """
        return Summary(self.result, self.advice.fbar) if self.advice else self.summary

    @property
    def shown_means(self) -> TableMeans:
        """The means of the run's tables, with the Fbar of `shown` as the first mean F."""
        return replace(self.means, f_by_year=[self.shown.reference_f, *self.means.f_by_year[1:]])

    @property
    def change(self) -> Change | None:
        """How the data, the settings and the advice have changed since last year's run.

        It is None unless this run is an update. It is worked out again whenever the advice changes.
        If last year's run was not saved with it, steps that no longer add up are dropped instead.
        """
        if not (self.explained or self.previous):
            return None
        from vpasuite.runs.update.explanation import change_since, drop_stale_steps

        if self.explained and self.explained[0] is self.advice:
            return self.explained[1]
        if self.previous:
            self.explained = self.advice, change_since(self.previous, self)
            return self.explained[1]
        return drop_stale_steps(self.explained[1], self.advised_catch) if self.explained else None

    @property
    def data_changes(self) -> list[str]:
        """Sentences on how the data differ from last year's, and on which files were used."""
        change = self.change
        return [*change.data, *change.files_line] if change and change.data else []

    @property
    def steps(self) -> dict[str, float]:
        """The change in the advised catch since last year, split by cause, in tonnes."""
        return dict(change.steps) if (change := self.change) else {}

    def follow(self, previous: Run) -> None:
        """Mark this run, in place, as the update of `previous`, which is last year's run.

        This run takes the upload details of `previous`. Its `earlier` becomes the time series of
        `previous` and of the runs before it, less any that do not end before this run.
        """
        summary, stock = previous.shown, previous.result.stock
        last_year = Earlier(stock.years, summary.trends, summary.reference_f.label, stock.ages[0])
        self.previous, self.explained, self.sender = previous, None, previous.sender
        self.earlier = [
            run for run in (*previous.earlier, last_year) if run.years[-1] < self.result.years[-1]
        ]

    # These are older names. They are kept only because they were released.
    settings_for = advice_settings_for
    stepped_back = make_retrospective
    looked_back = default_retrospective
    look_back = property(lambda self: self.default_retrospective())
    has_looked_back = property(lambda self: self.has_default_retrospective)

    def share_look_back(self, other: Run) -> None:
        """Share the default retrospective of another run that has an equal result."""
        vars(self.result)["memo"] = other.result.memo


_FIELDS = {each.name for each in fields(Run)}
