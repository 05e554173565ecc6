"""XSA: its settings."""

from dataclasses import replace
from typing import Any

from legacy_formats.limits import MAX_AGES, MAX_YEARS
from vpasuite.methods.tuning import MOST_ITERATIONS
from vpasuite.methods.xsa import XsaSettings
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.settings import common
from vpasuite.runs.settings.setting import (
    FLAG,
    TENTHS,
    Setting,
    Values,
    choice,
    field,
    integer,
    integers,
    number,
    numbers,
    option,
    put,
    span,
)


def _own(name: str, text: str, values: Values, help: str, idle: str = "") -> Setting:
    return Setting(f"xsa.{name}", text, values, help, field(name)).only_if(not idle, idle)


def declare(recipe: Ingredients) -> list[Setting]:
    s: XsaSettings = recipe.settings
    stock = recipe.stock
    independent, plateau = s.default_ages(stock)
    recruits = "" if independent > stock.ages[0] else "q is independent of stock size at every age"
    to_f = "" if s.shrink_to_f else "xsa.shrink_to_f is N"

    def with_taper(recipe: Ingredients, on: bool) -> Any:
        years = recipe.settings.taper_years or XsaSettings.taper_years
        return put(recipe, field("taper_years"), years if on else None)

    def with_weights(recipe: Ingredients, weights: list[float]) -> Ingredients:
        names = [each.fleet.name for each in recipe.fleets]
        given = dict(zip(names, weights, strict=True))
        return recipe.with_settings(replace(recipe.settings, fleet_weights=given))

    return [
        Setting(
            "xsa.q_independent_of_stock_from",
            "First age with q independent of stock size",
            integer(range(stock.true_ages.stop)),
            "Younger ages are recruits, fitted by regression. Give the stock's first age to have "
            "no recruit ages.",
            field("q_independent_of_stock_from"),
            independent,
        ),
        Setting(
            "xsa.q_plateau_age",
            "Age from which q is independent of age",
            integer(stock.true_ages),
            "Older ages take this age's catchability. It should be fully recruited.",
            field("q_plateau_age"),
            plateau,
        ),
        _own(
            "shrink_to_f",
            "Shrink to the mean F?",
            FLAG,
            "Without this shrinkage, cohorts that have no tuning data keep an arbitrary starting "
            "value.",
        ),
        common.shrink_se("xsa.shrink_se", True).only_if(not to_f, to_f),
        _own(
            "shrink_years",
            "Number of years in the mean",
            integer(range(1, MAX_YEARS + 1)),
            "Last-year F is drawn towards its mean over this many earlier years.",
            to_f or ("" if s.shrink_final_year else "xsa.shrink_final_year is N"),
        ),
        _own(
            "shrink_ages",
            "Number of ages in the mean",
            integer(range(1, MAX_AGES + 1)),
            "F on the oldest true age is drawn towards the mean of this many younger ages.",
            to_f,
        ),
        Setting(
            "xsa.shrink_final_year",
            "Shrink the last year to the mean F?",
            FLAG,
            "With N, the survivors of the last year are not shrunk to the mean F of earlier years. "
            "The oldest true age is still shrunk to the mean F of younger ages.",
            field("shrink_final_year"),
            listed=not s.shrink_final_year,
        ).only_if(not to_f, to_f),
        Setting(
            "xsa.shrink_oldest_years",
            "Years in which the oldest age is shrunk",
            span(recipe.sources.stock.years).or_else("all"),
            "The oldest true age is shrunk to the mean F only in this range of years, such as the "
            "years before the tuning data start. Give a range such as 1988-1994, or all.",
            field("shrink_oldest_years"),
            listed=s.shrink_oldest_years is not None,
        ).only_if(not to_f, to_f),
        _own(
            "min_se",
            "Minimum standard error",
            number(0, 1e6, TENTHS),
            "An s.e. below this value is set to this value, so that no fleet dominates. 0 sets "
            "no minimum.",
        ),
        _own(
            "shrink_to_population",
            "Shrink recruit ages to the population mean?",
            FLAG,
            "The survivors of recruit ages are drawn towards the time-weighted geometric mean N "
            "of the next age.",
            recruits,
        ),
        _own(
            "regression",
            "Regression: C calibration or P predictive",
            choice({"calibration": "Calibration", "predictive": "Predictive"}),
            "Calibration is recommended. Predictive regression already shrinks to the mean.",
            recruits,
        ),
        _own(
            "min_points",
            "Minimum number of points for a regression",
            integer(range(3, MAX_YEARS + 1)),
            "A recruit age of a fleet with fewer points has constant catchability.",
            recruits,
        ),
        *common.taper(s.taper_years is not None),
        Setting(
            "xsa.taper",
            "Taper the time weights?",
            FLAG,
            "A taper gives older tuning years less weight.",
            read=lambda recipe: recipe.settings.taper_years is not None,
            write=with_taper,
        ),
        *common.tuning_years(recipe),
        Setting(
            "xsa.fleet_weights",
            f"Weights of the {len(recipe.fleets)} fleets",
            numbers(len(recipe.fleets), 0, 1),
            "Weights run from 0, which removes a fleet, to 1. Give one for each fleet, in order.",
            listed=False,
            read=lambda recipe: [each.weight for each in recipe.fleets],
            write=with_weights,
        ),
        *common.iteration_limit(),
        _own(
            "path",
            "Path of the iterations",
            choice({"original": "As the original program", "flxsa": "As FLXSA"}),
            "The original starts the recruit regression at iteration 2, and takes next year's "
            "numbers from the last update. With flxsa, the results are those of version 0.4.0.",
        ),
        Setting(
            "xsa.pauses",
            "Iterations after which Y was answered",
            integers(range(1, MOST_ITERATIONS + 1)).or_else(),
            "The original has no recruit regression in the iteration after each pause. Give a "
            "list such as 30 40 to repeat such a run, or none.",
            field("pauses"),
            listed=bool(s.pauses),
            write=lambda recipe, pauses: put(recipe, field("pauses"), pauses or ()),
        ).only_if(s.path == "original", "xsa.path is flxsa"),
        option(
            "xsa.long_report",
            "Long report?",
            FLAG,
            "The long report adds each fleet's estimate of survivors from every age.",
            True,
            listed=False,
        ),
        option(
            "xsa.print_cpue",
            "Report the adjusted CPUE?",
            FLAG,
            "Each fleet's CPUE as if taken on 1 January, for plotting against N.",
            False,
            listed=False,
        ),
    ]
