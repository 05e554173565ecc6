"""Declare the settings of XSA."""

from dataclasses import replace
from typing import Any

from legacy_formats.limits import MAX_AGES, MAX_YEARS
from legacy_formats.text import spans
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


def _xsa_setting(name: str, text: str, values: Values, help: str, idle: str = "") -> Setting:
    """Declare `xsa.NAME` for the field NAME of `XsaSettings`.

    `idle` is the reason why the setting has no effect at present, or "" if it has an effect.
    """
    return Setting(f"xsa.{name}", text, values, help, field(name)).only_if(not idle, idle)


def declare(recipe: Ingredients) -> list[Setting]:
    """Return all of XSA's settings, with the limits and defaults that suit this recipe's stock."""
    settings: XsaSettings = recipe.settings
    stock = recipe.stock
    independent, plateau = settings.default_ages(stock)
    # Each is the reason why some settings have no effect, or "" if they do have one.
    why_no_recruits = (
        "" if independent > stock.ages[0] else "q is independent of stock size at every age"
    )
    why_no_f_shrinkage = "" if settings.shrink_to_f else "xsa.shrink_to_f is N"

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
            "Ages below this one are recruits, whose catchability (q) is fitted by regression. "
            f"Give {stock.ages[0]} for no recruit ages.",
            field("q_independent_of_stock_from"),
            independent,
        ),
        Setting(
            "xsa.q_plateau_age",
            "Age from which q is independent of age",
            integer(stock.true_ages),
            "All older ages take the catchability (q) of this age. Give a fully recruited age, "
            f"such as {plateau}.",
            field("q_plateau_age"),
            plateau,
        ),
        _xsa_setting(
            "shrink_to_f",
            "Shrink to the mean F?",
            FLAG,
            "Y draws the survivors towards the number that a mean F would leave. If you type N, "
            "cohorts with no tuning data get arbitrary sizes.",
        ),
        common.shrink_se("xsa.shrink_se", True).only_if(not why_no_f_shrinkage, why_no_f_shrinkage),
        _xsa_setting(
            "shrink_years",
            "Number of years in the mean",
            integer(range(1, MAX_YEARS + 1)),
            "Shrinkage draws the last year's F at each age towards its mean over this many "
            "earlier years, such as 5.",
            why_no_f_shrinkage
            or ("" if settings.shrink_final_year else "xsa.shrink_final_year is N"),
        ),
        _xsa_setting(
            "shrink_ages",
            "Number of ages in the mean",
            integer(range(1, MAX_AGES + 1)),
            "Shrinkage draws F on the oldest true age towards the mean F of this many younger "
            "ages, such as 3.",
            why_no_f_shrinkage,
        ),
        Setting(
            "xsa.shrink_final_year",
            "Shrink the last year to the mean F?",
            FLAG,
            "With N, the survivors of the last year are not shrunk to the mean F of earlier years. "
            "The oldest true age is still shrunk to the mean F of younger ages.",
            field("shrink_final_year"),
            listed=not settings.shrink_final_year,
        ).only_if(not why_no_f_shrinkage, why_no_f_shrinkage),
        Setting(
            "xsa.shrink_oldest_years",
            "Years in which the oldest age is shrunk",
            span(recipe.sources.stock.years).or_else("all"),
            "The oldest true age is shrunk to the mean F only in this range of years, such as the "
            f"years before the tuning data start. Give a range such as {spans(stock.years[:5])}, "
            "or all.",
            field("shrink_oldest_years"),
            listed=settings.shrink_oldest_years is not None,
        ).only_if(not why_no_f_shrinkage, why_no_f_shrinkage),
        _xsa_setting(
            "min_se",
            "Minimum standard error",
            number(0, 1e6, TENTHS),
            "No fleet's log standard error may be below this value, so that no fleet dominates. "
            "Give a value such as 0.3, or 0 for no minimum.",
        ),
        _xsa_setting(
            "shrink_to_population",
            "Shrink recruit ages to the population mean?",
            FLAG,
            "Y draws the survivors of recruit ages towards the time-weighted geometric mean N of "
            "the next age.",
            why_no_recruits,
        ),
        _xsa_setting(
            "regression",
            "Regression: C calibration or P predictive",
            choice({"calibration": "Calibration", "predictive": "Predictive"}),
            "C (calibration) is recommended for recruit ages, because P (predictive) already "
            "shrinks to the mean.",
            why_no_recruits,
        ),
        _xsa_setting(
            "min_points",
            "Minimum number of points for a regression",
            integer(range(3, MAX_YEARS + 1)),
            "A fleet's recruit age needs this many years of data, such as 5. With fewer, its "
            "catchability is constant.",
            why_no_recruits,
        ),
        *common.taper(settings.taper_years is not None),
        Setting(
            "xsa.taper",
            "Taper the time weights?",
            FLAG,
            "Y gives older tuning years less weight, which helps if catchability has changed. N "
            "gives all years the same weight.",
            read=lambda recipe: recipe.settings.taper_years is not None,
            write=with_taper,
        ),
        *common.tuning_years(recipe),
        Setting(
            "xsa.fleet_weights",
            f"Weights of the {len(recipe.fleets)} fleets",
            numbers(len(recipe.fleets), 0, 1),
            "A prior weight sets a fleet's influence, from 0, which leaves it out, to 1. Give one "
            "weight for each fleet, in the order of the tuning file.",
            listed=False,
            read=lambda recipe: [each.weight for each in recipe.fleets],
            write=with_weights,
        ),
        *common.iteration_limit(),
        _xsa_setting(
            "path",
            "Path of the iterations",
            choice({"original": "As the original program", "flxsa": "As FLXSA"}),
            "Type original to iterate as the original VPA suite does, or flxsa to iterate as "
            "FLXSA and vpasuite 0.4.0 do. With original, the recruit regression starts at "
            "iteration 2 instead of 6. Next year's numbers then come from the last update of the "
            "survivors.",
        ),
        Setting(
            "xsa.pauses",
            "Iterations after which Y was answered",
            integers(range(1, MOST_ITERATIONS + 1)).or_else(),
            "The original program pauses to ask 'Continue?', and after each Y it skips the "
            "recruit regression once. To repeat such a run, list the iterations at which it "
            "paused, such as 30 40. Otherwise type none.",
            field("pauses"),
            listed=bool(settings.pauses),
            write=lambda recipe, pauses: put(recipe, field("pauses"), pauses or ()),
        ).only_if(settings.path == "original", "xsa.path is flxsa"),
        option(
            "xsa.long_report",
            "Long report?",
            FLAG,
            "Y adds to the report each fleet's estimate of survivors from every age. N gives the "
            "short report.",
            True,
            listed=False,
        ),
        option(
            "xsa.print_cpue",
            "Report the adjusted CPUE?",
            FLAG,
            "Y adds to the report each fleet's CPUE, adjusted to 1 January, so that you can plot "
            "it against population numbers.",
            False,
            listed=False,
        ),
    ]
