"""Ad hoc tuning: its settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from legacy_formats.errors import require
from legacy_formats.limits import MAX_YEARS
from legacy_formats.text import spans
from vpasuite.methods.adhoc import DEFAULT_UNTUNED_F, AdHocSettings
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.settings import common
from vpasuite.runs.settings.setting import (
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
from vpasuite.runs.settings.terminal_f import oldest_f


def declare(recipe: Ingredients) -> list[Setting]:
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


def _time_weights(recipe: Ingredients) -> list[Setting]:
    s: AdHocSettings = recipe.settings
    first = s.first_tuning_year or min((f.years[0] for f in recipe.used_fleets), default=0)
    years = [year for year in recipe.stock.years if year >= first] or recipe.stock.years

    def kind(recipe: Ingredients) -> str:
        if recipe.settings.year_weights is not None:
            return "typed"
        return "none" if recipe.settings.taper_years is None else "taper"

    def with_kind(recipe: Ingredients, kind: str) -> Ingredients:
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


def _trends(recipe: Ingredients) -> list[Setting]:
    names = [each.fleet.name for each in recipe.fleets]

    def with_trends(recipe: Ingredients, chosen: Sequence[int] | None) -> Any:
        require(
            len(chosen or ()) < len(names), "at least one fleet must keep constant catchability."
        )
        return put(recipe, field("trend_fleets"), [names[k - 1] for k in chosen or ()])

    def with_method(recipe: Ingredients, hybrid: bool) -> Any:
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
