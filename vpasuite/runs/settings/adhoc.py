"""Declare the settings of ad hoc tuning."""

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
    """Return all the settings of ad hoc tuning, with limits that suit this recipe's data."""
    settings: AdHocSettings = recipe.settings
    untuned = [
        Setting(
            f"adhoc.untuned_f.{age}",
            f"Last-year F at age {age}",
            number(1e-6, 20),
            "The last year's F at an age where no fleet has data in that year, such as 0.5. With "
            "shrinkage, it is only a starting value.",
            (*field("untuned_f"), age),
            DEFAULT_UNTUNED_F,
            listed=age in settings.untuned_f,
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
            "A fleet is used at an age only if it has this many years of non-zero data, such as 5.",
            field("min_points"),
        ),
        *_trends(recipe),
        Setting(
            "adhoc.shrink",
            "Shrink to the mean F?",
            FLAG,
            "Y draws the last year's F at each age towards its mean over the five years before. N "
            "uses the fleets alone.",
            field("shrink"),
        ),
        common.shrink_se("adhoc.shrink_se", True).only_if(settings.shrink, "adhoc.shrink is N"),
        common.EXACT,
        *common.iteration_limit(),
    ]


def _time_weights(recipe: Ingredients) -> list[Setting]:
    """Declare the weighting of the tuning years: none, a typed weight for each year, or a taper."""
    settings: AdHocSettings = recipe.settings
    first = settings.first_tuning_year or min((f.years[0] for f in recipe.used_fleets), default=0)
    years = [year for year in recipe.stock.years if year >= first] or recipe.stock.years

    def kind(recipe: Ingredients) -> str:
        if recipe.settings.year_weights is not None:
            return "typed"
        return "none" if recipe.settings.taper_years is None else "taper"

    def with_kind(recipe: Ingredients, kind: str) -> Ingredients:
        now = recipe.settings
        changed = replace(
            now,
            taper_years=None if kind == "none" else now.taper_years or AdHocSettings.taper_years,
            year_weights=(now.year_weights or [1.0] * len(years)) if kind == "typed" else None,
        )
        return replace(recipe, settings=changed)

    return [
        *common.taper(kind(recipe) == "taper"),
        Setting(
            "adhoc.year_weights",
            f"Weights for {spans(years)}",
            numbers(len(years), 0, 1),
            f"The weight of each year's tuning data, from 0 to 1. Give {len(years)} values, "
            "earliest year first, or one value for all.",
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
            "Time weights give older tuning years less influence. Choose none for equal weights, "
            "typed to give your own, or taper for a smooth fall.",
            read=kind,
            write=with_kind,
        ),
    ]


def _trends(recipe: Ingredients) -> list[Setting]:
    """Declare which fleets have a trend in catchability, and the tuning method that follows.

    The method is Modified Hybrid if any fleet has a trend, and otherwise Laurec-Shepherd.
    """
    names = [each.fleet.name for each in recipe.fleets]

    def with_trends(recipe: Ingredients, chosen: Sequence[int] | None) -> Any:
        require(
            len(chosen or ()) < len(names),
            "at least one fleet must keep constant catchability, so you cannot give every "
            "fleet a trend.",
        )
        return put(recipe, field("trend_fleets"), [names[k - 1] for k in chosen or ()])

    def with_method(recipe: Ingredients, hybrid: bool) -> Any:
        require(
            not hybrid or recipe.settings.trend_fleets,
            "Modified Hybrid tuning needs fleets with a trend in catchability. Give "
            "adhoc.trend_fleets with their numbers, such as adhoc.trend_fleets = 1.",
        )
        return recipe if hybrid else with_trends(recipe, None)

    return [
        Setting(
            "adhoc.trend_fleets",
            "Fleets with a trend",
            integers(range(1, len(names) + 1)).or_else(),
            "The fleets whose log catchability follows a straight line in time. Give their "
            "numbers, such as 1 3. At least one fleet must have no trend.",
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
            "Laurec-Shepherd (2) holds each fleet's catchability constant. Modified Hybrid (1) "
            "lets it follow a trend in time, in the fleets that you choose.",
            listed=False,
            read=lambda recipe: bool(recipe.settings.trend_fleets),
            write=with_method,
        ),
    ]
