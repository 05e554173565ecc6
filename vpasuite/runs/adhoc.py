"""Ad hoc tuning: its settings and its registration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.limits import MAX_YEARS
from legacy_formats.text import spans
from vpasuite.analysis.index_fits import IndexFit
from vpasuite.analysis.reruns import attempt
from vpasuite.arrays import Array, overlap, positions
from vpasuite.fleet import Fleet
from vpasuite.methods.adhoc import DEFAULT_UNTUNED_F, AdHocResult, AdHocSettings, adhoc
from vpasuite.methods.catch_equation import mean_survival, survivors_from
from vpasuite.methods.registry import Method, deferred, register
from vpasuite.methods.result import Assessment
from vpasuite.reports.adhoc import adhoc_report
from vpasuite.runs import common
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.setting import (
    FLAG,
    Setting,
    choice,
    field,
    integer,
    integers,
    number,
    numbers,
    put,
)
from vpasuite.runs.terminal_f import oldest_f
from vpasuite.stock import Stock


def declare(recipe: Recipe) -> list[Setting]:
    s: AdHocSettings = recipe.settings
    untuned = [
        Setting(
            f"adhoc.untuned_f.{age}",
            f"Last-year F at age {age}",
            number(1e-6, 20),
            "This F is used at an age where no fleet has data in the last year. With shrinkage, "
            "it is only a starting value.",
            (*field("untuned_f"), age),
            DEFAULT_UNTUNED_F,
            listed=age in s.untuned_f,
        )
        for age in recipe.stock.true_ages[:-1]
    ]
    return [
        *common.tuning_years(recipe),
        *_time_weights(recipe),
        *oldest_f(recipe),
        *untuned,
        Setting(
            "adhoc.min_points",
            "Minimum number of points for a fleet's estimate",
            integer(range(2, MAX_YEARS + 1)),
            "At an age with fewer non-zero values, the fleet is not used.",
            field("min_points"),
        ),
        *_trends(recipe),
        Setting(
            "adhoc.shrink",
            "Shrink to the mean F?",
            FLAG,
            "Last-year F at each age is drawn towards its mean over the five years before.",
            field("shrink"),
        ),
        common.shrink_se("adhoc.shrink_se", True).only_if(s.shrink, "adhoc.shrink is N"),
        common.EXACT,
        *common.iteration_limit(),
    ]


def _time_weights(recipe: Recipe) -> list[Setting]:
    s: AdHocSettings = recipe.settings
    first = s.first_tuning_year or min((f.years[0] for f in recipe.used_fleets), default=0)
    years = [year for year in recipe.stock.years if year >= first] or recipe.stock.years

    def kind(recipe: Recipe) -> str:
        if recipe.settings.year_weights is not None:
            return "typed"
        return "none" if recipe.settings.taper_years is None else "taper"

    def with_kind(recipe: Recipe, kind: str) -> Recipe:
        now = recipe.settings
        own = replace(
            now,
            taper_years=None if kind == "none" else now.taper_years or AdHocSettings.taper_years,
            year_weights=(now.year_weights or [1.0] * len(years)) if kind == "typed" else None,
        )
        return replace(recipe, settings=own)

    return [
        *common.taper(kind(recipe) == "taper"),
        Setting(
            "adhoc.year_weights",
            f"Weights for {spans(years)}",
            numbers(len(years), 0, 1),
            f"{len(years)} values from 0 to 1 in order, or one value for all.",
            field("year_weights"),
            listed=kind(recipe) == "typed",
        ),
        Setting(
            "adhoc.time_weights",
            "Time weights",
            choice(
                {
                    "none": "No weighting",
                    "typed": "A weight typed for each year",
                    "taper": "A taper",
                }
            ),
            "Time weights lessen the influence of older tuning years.",
            read=kind,
            write=with_kind,
        ),
    ]


def _trends(recipe: Recipe) -> list[Setting]:
    names = [each.fleet.name for each in recipe.fleets]

    def with_trends(recipe: Recipe, chosen: Sequence[int] | None) -> Any:
        require(
            len(chosen or ()) < len(names), "at least one fleet must keep constant catchability."
        )
        return put(recipe, field("trend_fleets"), [names[k - 1] for k in chosen or ()])

    def with_method(recipe: Recipe, hybrid: bool) -> Any:
        require(not hybrid or recipe.settings.trend_fleets, "give adhoc.trend_fleets for Hybrid.")
        return recipe if hybrid else with_trends(recipe, None)

    return [
        Setting(
            "adhoc.trend_fleets",
            "Fleets with a trend",
            integers(range(1, len(names) + 1)).or_else(),
            "The numbers of the fleets whose log catchability follows a straight line in time.",
            read=lambda r: [
                k for k, name in enumerate(names, 1) if name in r.settings.trend_fleets
            ],
            write=with_trends,
        ),
        Setting(
            "adhoc.method",
            "Method",
            choice(
                {True: "Modified Hybrid", False: "Laurec-Shepherd"}, ["hybrid", "laurec-shepherd"]
            ),
            "Laurec-Shepherd holds catchability constant. Hybrid lets it trend in some fleets.",
            listed=False,
            read=lambda recipe: bool(recipe.settings.trend_fleets),
            write=with_method,
        ),
    ]


def _index_fits(result: AdHocResult) -> list[IndexFit]:
    fits, stock, found = [], result.stock, result.catchability
    mean_n = result.n * mean_survival(result.z)
    catch, m = (x[-1, : found.se.shape[1]] for x in (stock.catch_numbers, stock.natural_mortality))
    for k, fleet in enumerate(result.tuned):
        ages = overlap(fleet.ages, stock.true_ages[:-1])
        cells = positions(fleet.years, stock.years), positions(ages, stock.ages)
        logs = np.log(fleet.cpue[:, : len(ages)]), np.log(mean_n[cells])
        residuals, log_q = found.residuals[k][cells], found.log_q[k, cells[1]]
        fits.append(
            IndexFit(
                fleet.name,
                fleet.years,
                list(map(str, ages)),
                residuals,
                log_q,
                *logs,
                se=found.se[k, cells[1]],
                survivors=survivors_from(catch, found.raised_f[k], m),
            )
        )
    return fits


def _source_weights(result: AdHocResult) -> dict[str, Array]:
    names = [fleet.name for fleet in result.tuned] + ["F shrinkage"]
    return dict(zip(names, result.combined.scaled_weights, strict=True))


def _scan(
    stock: Stock, fleets: Sequence[Fleet], settings: AdHocSettings, values: Sequence[float]
) -> list[Assessment | InputError]:
    variants = [replace(settings, shrink=True, shrink_se=se) for se in values]
    return [attempt(adhoc, stock, fleets, variant) for variant in variants]


register(
    Method(
        name="adhoc",
        function=adhoc,
        settings=AdHocSettings,
        declare=declare,
        report=lambda result, recipe: adhoc_report(result, recipe.tuning_file),
        index_fits=_index_fits,
        source_weights=_source_weights,
        weighs="final-year F",
        scan=_scan,
        bootstrap=deferred("vpasuite.methods.adhoc_bootstrap", "bootstrap"),
    )
)
