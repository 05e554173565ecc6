"""Make a `Run` from the decoded content of a saved run of format 2.

Each part is checked as it is loaded, so that a damaged value raises `Damage` here and does not
break a report later.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.kinds import STOCK_KINDS
from vpasuite.analysis.catch_advice import Advice
from vpasuite.analysis.catch_advice.change import NUMBERS, Change
from vpasuite.analysis.catch_advice.settings import B_POINTS, F_POINTS
from vpasuite.analysis.default_retrospective import RHO, SavedRetrospective, reworded_rho_cautions
from vpasuite.analysis.means import FMean
from vpasuite.analysis.msy.points import F_NAMES, NO_ERRORS, NO_RULE, WITH_RULE, MsyPoints
from vpasuite.analysis.registry import method_named, method_of
from vpasuite.analysis.retrospective import QUANTITIES
from vpasuite.analysis.uncertainty import SavedReplicates
from vpasuite.arrays import Array, overlap
from vpasuite.fleet import Fleets
from vpasuite.methods.result import Assessment, same_fit
from vpasuite.runs.ingredients import FleetChoice
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.run import Run
from vpasuite.runs.saved import layout
from vpasuite.runs.saved.corrections import before_correction
from vpasuite.runs.saved.values import Damage, decoded, saved_values
from vpasuite.runs.saved.versions import Versions
from vpasuite.runs.sources import EDITED, Opener, Sources
from vpasuite.stock import Stock

_MISMATCH = "the stored values do not match the rest of the saved run"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SavedResult(Assessment):
    """A result loaded from a saved run, with the F, N, notes and cautions that were stored.

    Any other attribute of the method's results, such as its diagnostics, comes from running the
    method again. `said` holds the stored "notes", "cautions" and "unsettled". `made_with` lists the
    versions that made the run and that saved it again.
    """

    said: Mapping[str, Any] = field(default_factory=dict)
    made_with: Sequence[Versions] = ()

    def __dir__(self) -> list[str]:
        kind = method_of(self.settings).result_type
        return sorted({*super().__dir__(), *dir(kind), *(each.name for each in fields(kind))})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in dir(self):
            raise AttributeError(
                f"a result of {vars(self).get('method')} has no attribute '{name}'"
            )
        return getattr(self.fitted, name)

    @property
    def outlook(self) -> str:
        return self.fitted.outlook

    @property
    def last_change(self) -> str:
        return self.fitted.last_change

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.said["notes"])

    def _cautions(self) -> Iterator[str]:
        """Yield the stored cautions, and one more if an old ADAPT run can no longer be repeated."""
        yield from self.said["cautions"]
        # A file with no Python version is from a release that accepted ADAPT fits which the data do
        # not determine. Running such a fit again now raises an error.
        if self.made_with and not self.made_with[-1].python and self.recipe.method_name == "adapt":
            try:
                _ = self._again
            except InputError as error:
                yield (
                    "The saved ADAPT run cannot be repeated, so its figures may be wrong. Running "
                    f"it again gives this error: {error}"
                )

    @property
    def unsettled(self) -> str:
        return str(self.said["unsettled"])

    @cached_property
    def _again(self) -> Assessment:
        """The result of running the method again, under the saving release's rules if needed."""
        again: Assessment = self.recipe.run()
        if not same_fit(again, self) and (
            old_recipe := before_correction(self.recipe, self.made_with)
        ):
            return old_recipe.run()
        return again

    @cached_property
    def fitted(self) -> Assessment:
        """The result of running the method again. Raises InputError if its figures differ."""
        require(
            same_fit(self._again, self),
            "a saved run does not store the details that are needed here, and repeating the "
            "assessment does not give the stored figures. Rerun the assessment in option 12, and "
            "use the new run.",
        )
        return self._again


def _check(condition: object, place: str, problem: str = _MISMATCH) -> None:
    """Raise `Damage` unless `condition` is true. `place` is the key in the file."""
    if not condition:
        raise Damage(place, problem)


def _have_shape(tables: Sequence[Array], *shape: int) -> bool:
    return all(table.shape == shape for table in tables)


def method_settings(saved: layout.SavedRun) -> Any:
    """Decode a saved run's `method_settings` into the settings class of its method."""
    kind = method_named(saved.choices.method).settings
    settings = decoded(saved.choices.method_settings, kind, "choices.method_settings")
    # Up to version 0.4.0, XSA had one path, which was not saved.
    is_older = saved.choices.method == "xsa" and "path" not in saved.choices.method_settings
    return replace(settings, path="flxsa") if is_older else settings


def run_of(saved: layout.SavedRun, path: Path, opener: Opener | None, is_edited: bool) -> Run:
    """Make a `Run`, with its bootstrap, advice and other parts, from a decoded saved run.

    `path` is the saved file, and `opener` opens any data file that is named later. If the file
    `is_edited`, a caution is attached to its data, so that every rerun shows it too. Raises
    `Damage` if a part does not match the rest.
    """
    doubts = (EDITED,) if is_edited else ()
    recipe = _recipe(saved, _sources(saved.data, path, opener, doubts))
    result, means = _result(saved.result, recipe, doubts, saved.made_with), saved.choices.means
    _check(means.f_by_year, "choices.means", "there is no mean F")
    for mean in means.f_by_year:
        _check_mean(mean, result, "choices.means")
    for years in (each.years for each in (*means.f_by_age, *means.n_by_age)):
        _check(years and overlap(years, result.years) == years, "choices.means")
    for each in saved.earlier:
        _check(each.years and set(each.trends) == set(QUANTITIES), "earlier")
        _check(_have_shape(list(each.trends.values()), len(each.years)), "earlier")
    run = Run(result, name=saved.name, means=means, is_saved=True, earlier=saved.earlier)
    run.renamed, run.cleared, run.sender = saved.renamed, list(saved.cleared), saved.sender
    if saved.bootstrap:
        run.replicates = _bootstrap(saved.bootstrap, result)
    if saved.retrospective:
        run.retrospective = _retrospective(saved.retrospective, result)
    if saved.msy:
        run.msy = _msy_points(saved.msy, result)
    if saved.advice:
        run.advice = _advice(saved.advice, run)
    if saved.previous:
        run.previous = run_of(saved.previous, path, opener, False)
    if saved.change:
        run.explained = run.advice, _checked_change(saved.change)
    return run


def _check_mean(mean: FMean | None, result: Assessment, place: str) -> None:
    """Raise `Damage` at the key `place` if a mean F is missing or does not suit the result."""
    _check(mean, place, "the ages of Fbar are missing")
    try:
        assert mean
        mean.of(result.stock, result.f)
    except InputError as error:
        raise Damage(place, str(error).rstrip(".")) from None


def _checked_stock(stock: Stock, doubts: Sequence[str], place: str) -> Stock:
    """Check the shapes of a stock's optional tables, and return it with `doubts` as cautions.

    `place` is the stock's key in the file, which any `Damage` names.
    """
    years, ages = stock.shape
    _check(_have_shape(list(stock.next_year.values()), ages), f"{place}.next_year")
    _check(set(stock.next_year) <= {"stock_weights", "catch_weights", "maturity"}, place)
    if seasons := stock.seasons:
        steps = seasons.length.shape[-1]
        fits = _have_shape([seasons.length], years, steps) and _have_shape(
            [seasons.catch], years, steps, ages
        )
        _check(fits, f"{place}.seasons")
    return replace(stock, cautions=tuple(dict.fromkeys([*doubts, *stock.cautions])))


def _sources(
    data: layout.Data, path: Path, opener: Opener | None, doubts: Sequence[str]
) -> Sources:
    """Return the run's `Sources`, which hold the saved stock and fleets in place of their files.

    `path` is the saved file. `doubts` are cautions to add to the stock.
    """
    listed = data.stock and _checked_stock(data.stock, doubts, "data.stock")
    total = data.with_discards and _checked_stock(data.with_discards, doubts, "data.with_discards")
    if (stock := listed or total) is None:
        raise Damage("data", "there is no stock")
    absent = InputError(
        "the saved run does not hold the data for this value of the setting catch. To read the "
        "data from the stock's files, update the saved run in option 18 of the central menu."
    )
    sources = Sources(
        stock,
        opener=opener,
        _stocks={"listed": listed or absent, "total": total or absent},
        fingerprints={Path(name): fingerprint for name, fingerprint in data.fingerprints.items()},
        saved_in=path,
        listed_names=tuple(data.listed),
        stock_files=tuple(data.stock_files),
        stand_ins={kind: data.named[kind] for kind in STOCK_KINDS if kind in data.named},
    )
    for tuning_file in data.tuning_files:
        file = Fleets(fleet for fleet in data.fleets if fleet.name in tuning_file.fleets)
        file.path, file.title = tuning_file.path, data.tuning_title
        sources.tuning[tuning_file.path] = file
    return sources


def _recipe(saved: layout.SavedRun, sources: Sources) -> Recipe:
    """Return the `Recipe` that repeats a saved run. Raise InputError if a setting is not valid."""
    choices, data = saved.choices, saved.data
    _check(
        len(choices.fleets) == len(data.fleets),
        "choices.fleets",
        "there must be one entry for each fleet in the data",
    )
    recipe = Recipe(
        sources,
        choices.data,
        tuple(each.path for each in data.tuning_files),
        tuple(
            FleetChoice(fleet, **vars(use))
            for fleet, use in zip(data.fleets, choices.fleets, strict=True)
        ),
        method_settings(saved),
        choices.options,
        tuning_title=data.tuning_title,
    )
    vars(recipe)["unsaid"] = list(choices.not_in_settings)
    # Showing each setting, and parsing each option, raises now if a stored value cannot be used.
    for each in recipe.declared():
        if each.name in choices.options and each.place[:1] == ("options",):
            each.values.parse(each.show(recipe))
    recipe.values(every=True)
    return recipe


def _result(
    saved: layout.Result, recipe: Recipe, doubts: Sequence[str], made_with: Sequence[Versions]
) -> SavedResult:
    """Check the stored F, N and stock, and return them as a `SavedResult`.

    `doubts` are cautions to put before the stored ones. `made_with` lists the versions that saved
    the run.
    """
    stock = _checked_stock(saved.stock, doubts, "result.stock")
    _check((stock.years, stock.ages) == (recipe.stock.years, recipe.stock.ages), "result.stock")
    _check(
        _have_shape([saved.f, saved.n], *stock.shape),
        "result",
        "the tables of F and N do not match the years and ages of the data",
    )
    is_known = all(np.isfinite(table).all() and table.min() >= 0 for table in (saved.f, saved.n))
    _check(is_known, "result", "a value of F or N is missing, or is below zero")
    if (survivors := saved.last_update) is not None:
        _check(
            _have_shape([survivors], len(stock.true_ages)) and (survivors >= 0).all(),
            "result.last_update",
        )
    _check(
        saved.adjustment in ("", "bias", "retro"),
        "result.adjustment",
        "the adjustment must be 'bias', 'retro' or empty",
    )
    said = {
        "notes": saved.notes,
        "cautions": (*doubts, *saved.cautions),
        "unsettled": saved.unsettled,
    }
    tuned = recipe.method and recipe.method.uses_fleets
    result = SavedResult(
        **saved_values(saved, layout.Result, "stock", "rho", *said),
        stock=stock,
        settings=recipe.run_settings,
        fleets=recipe.used_fleets if tuned else (),
        recipe=recipe,
        said=said,
        made_with=made_with,
    )
    if saved.rho:
        result.memo[RHO] = saved.rho
    return result


def _bootstrap(saved: layout.Bootstrap, result: Assessment) -> SavedReplicates:
    """Check that the stored intervals match the result, and return them as `SavedReplicates`."""
    years, ages = result.stock.shape
    sizes = dict.fromkeys(QUANTITIES, years) | {"F": ages, "N": ages}
    _check({"SSB", "Recruits"} <= set(saved.intervals) <= set(sizes), "bootstrap.intervals")
    _check(saved.settings is None or set(saved.intervals) == set(sizes), "bootstrap.intervals")
    for name, spread in saved.intervals.items():
        _check(_have_shape(list(vars(spread).values()), sizes[name]), f"bootstrap.intervals.{name}")
    _check_mean(saved.fbar, result, "bootstrap.fbar")
    cautions = reworded_rho_cautions(saved.cautions)
    return SavedReplicates(
        result, saved.settings, saved.fbar, saved.intervals, saved.failed, cautions
    )


def _retrospective(saved: layout.Retrospective, result: Assessment) -> SavedRetrospective:
    """Check the stored rho and number of steps, and return them as a `SavedRetrospective`."""
    _check(
        set(saved.rho) == set(QUANTITIES) and 0 < saved.steps < len(result.years), "retrospective"
    )
    _check_mean(saved.fbar, result, "retrospective.fbar")
    return SavedRetrospective(
        result, saved.steps, saved.window, saved.fbar, saved.rho, saved.cautions
    )


def _msy_points(saved: layout.Points, result: Assessment) -> MsyPoints:
    """Check the stored simulated reference points of option 19, and return them as `MsyPoints`."""
    _check_mean(saved.settings.fbar, result, "msy.settings.fbar")
    _check(set(saved.uncapped) <= set(F_NAMES), "msy.uncapped")
    _check(set(saved.scans) in (set(), {NO_RULE, WITH_RULE, NO_ERRORS}), "msy.scans")
    for scan in saved.scans.values():
        size = scan.f.size
        fits = _have_shape([scan.f, scan.risk], size) and _have_shape(
            [scan.landings, scan.ssb], size, 3
        )
        is_known = np.isfinite(scan.f).all() and np.isfinite(scan.risk).all()
        _check(fits and size > 1 and is_known, "msy.scans")
    pairs, curve = saved.pairs, saved.recruitment
    _check(_have_shape([pairs.ssb, pairs.recruits], len(pairs.years)), "msy.pairs")
    _check((pairs.ssb > 0).all() and (pairs.recruits > 0).all(), "msy.pairs")
    _check(np.isfinite([saved.b_lim, saved.b_pa, saved.b_trigger]).all(), "msy")
    _check(not saved.scans or (pairs.years and _have_shape([curve], 4, curve.shape[-1])), "msy")
    cautions = (*result.cautions, *saved.cautions)
    return MsyPoints(
        **saved_values(saved, layout.Points, "cautions"), cautions=cautions, result=result
    )


def _advice(saved: layout.Advice, run: Run) -> Advice:
    """Check the stored catch advice, and return it as the `Advice` of `run` with no new forecast.

    Checks and cautions that an older file lacks are calculated when they are first needed.
    """
    settings, figures = saved.settings, dict(vars(saved))
    _check_mean(settings.fbar or run.means.reference, run.result, "advice.settings.fbar")
    given = {
        name for key, name in (F_POINTS | B_POINTS).items() if getattr(settings, key) is not None
    }
    _check(
        set(saved.agreed) == given and np.isfinite(list(saved.agreed.values())).all(),
        "advice.agreed",
    )
    _check(bool(saved.advised) == ("F_MSY" in given), "advice.advised")
    _check("Zero" in saved.scenarios and "Zero" in saved.sheet, "advice", "a scenario is missing")
    ends = saved.advised_range
    _check(ends is None or (len(ends) == 2 and saved.advised), "advice.advised_range")
    _check(np.isfinite([saved.leading.fbar, saved.intermediate.fbar]).all(), "advice.leading")
    lacks_checks = saved.checks is None and run.result.fleets
    if lacks_checks:
        del figures["checks"]
    if (cautions := figures.pop("cautions")) is not None:
        attribute = "cautions_before_checks" if lacks_checks else "own_cautions"
        figures[attribute] = reworded_rho_cautions(cautions)
    advice = Advice.stored(run.result, settings, run.replicates, figures)
    advice.run = run
    return advice


def _checked_change(change: Change) -> Change:
    """Return the stored change since last year's advice, after checking its steps and tables."""
    _check(change.year_class is None or NUMBERS in change.steps, "change.steps")
    if hindsight := change.hindsight:
        _check(_have_shape(list(hindsight.totals.values()), 2), "change.hindsight")
        _check(
            _have_shape(list(hindsight.by_age.values()), 2, len(hindsight.ages)), "change.hindsight"
        )
    return change
