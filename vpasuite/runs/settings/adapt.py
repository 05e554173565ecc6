"""Declare ADAPT's settings, with its options for adjusting the fit."""

from typing import Any

from vpasuite.analysis.adjustment import retrospective_adjustment, usual_steps
from vpasuite.analysis.reruns import Progress
from vpasuite.analysis.sigma_scan import SIGMA_SCAN, SigmaScan, sigma_f_scan
from vpasuite.methods.adapt import (
    AdaptResult,
    BootstrapSettings,
    bootstrap,
)
from vpasuite.methods.result import Assessment
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.settings import adapt_indices, adapt_model
from vpasuite.runs.settings.bootstrap import ADAPT_RESAMPLING, draws
from vpasuite.runs.settings.common import iteration_limit
from vpasuite.runs.settings.setting import FLAG, Setting, choice, integer, number, numbers, option

_RESULTS = {
    "fit": "The fit as it is",
    "bias": "Adjusted for bias",
    "retro": "Adjusted for the retrospective pattern",
}
_BIASES = {"analytical": "Box's formula", "bootstrap": "A bootstrap's"}
_SEARCH = [
    adapt_model.adapt_setting(
        "starts",
        "Starting points",
        integer(range(1, 1001)).or_else("auto"),
        "ADAPT searches for the best fit from this many starting points, such as 5. Type auto to "
        "use several only if the fit may have several minima.",
    ),
    adapt_model.adapt_setting(
        "start_factor",
        "Factor on the starting values",
        number(1e-3, 1e3, [0.1, 0.3, 1, 3, 10]),
        "ADAPT's starting values are multiplied by this factor, such as 3. A sound fit gives the "
        "same result from any start.",
    ),
]


def declare(recipe: Ingredients) -> list[Setting]:
    """Return all of ADAPT's settings, with the limits and defaults that suit this recipe's data."""
    indices = [adapt_indices.index(recipe, k, each) for k, each in enumerate(recipe.fleets, 1)]
    return [
        adapt_indices.more_files(recipe),
        *adapt_model.cohorts(recipe),
        *adapt_model.plus_group(recipe),
        *adapt_model.mortality(recipe),
        *(setting for index in indices for setting in index),
        *adapt_indices.ERRORS,
        *adapt_model.penalties(recipe),
        *iteration_limit(),
        *_SEARCH,
        *adjustment_settings(recipe),
        *_reporting(recipe),
    ]


def adjustment_settings(recipe: Ingredients) -> list[Setting]:
    """Declare the settings that adjust ADAPT's result for bias or for a retrospective pattern."""
    years, kept = recipe.stock.years, recipe.options.get("adapt.result")
    drawn = kept == "bias" and recipe.options.get("adapt.bias") == "bootstrap"
    return [
        option(
            "adapt.result",
            "Result to keep",
            choice(_RESULTS),
            "Tables, plots and advice can use an adjusted result. Type fit for no adjustment, "
            "bias to remove bias, or retro for the retrospective pattern.",
            "fit",
        ),
        option(
            "adapt.adjust_years",
            "Years in the adjustment",
            integer(range(1, len(years))),
            "Last-year N is adjusted by the mean revision in retrospective runs. Give the number "
            "of years to go back, such as 3.",
            usual_steps(years),
        ).only_if(kept == "retro", "adapt.result is not retro"),
        option(
            "adapt.first_recruit_year",
            "First year of mean recruitment",
            integer(years),
            "The retrospective adjustment replaces the last year's recruits by the mean of a "
            "period that ends 3 years earlier. Give the first year of that period.",
            years[0],
        ).only_if(kept == "retro", "adapt.result is not retro"),
        option(
            "adapt.adjust_replicates",
            "Adjust each replicate of option 17?",
            FLAG,
            "Y repeats the retrospective adjustment in each bootstrap replicate, so the intervals "
            "include its uncertainty.",
            True,
        ).only_if(kept == "retro", "adapt.result is not retro"),
        option(
            "adapt.bias",
            "Bias to adjust for",
            choice(_BIASES),
            "Type analytical to estimate the bias by Box's formula, or bootstrap to estimate it "
            "by resampling, with a caution if the two conflict.",
            "analytical",
        ).only_if(kept == "bias", "adapt.result is not bias"),
        *(
            option(
                each.name, each.text, each.values, each.help, each.value(BootstrapSettings())
            ).only_if(drawn, "the run is not adjusted for a bootstrap's bias")
            for each in draws(ADAPT_RESAMPLING)
        ),
    ]


def _reporting(recipe: Ingredients) -> list[Setting]:
    """Declare the settings for the optional parts of ADAPT's report, such as the sigma_F scan."""
    alt_vpa = recipe.settings.plus_method == "consistent"
    return [
        option(
            "adapt.listing",
            "List each index value?",
            FLAG,
            "Y adds to the report each index's times, observed and predicted values, residuals "
            "and ln N.",
            True,
            listed=False,
        ),
        option(
            "adapt.year_means",
            "Report the mean residual by year?",
            FLAG,
            "Y adds to the report each fleet's mean residual in each year, which shows year "
            "effects and trends.",
            True,
            listed=False,
        ),
        option(
            "adapt.sigma_scan",
            "Values of sigma_F to scan",
            numbers(None, 1e-4, 100).or_else(),
            "To find jumps in the solution, ADAPT is rerun at each sigma_F (s.d. of the F ratio) "
            "in a list such as 0.1 0.35 1. Or type none.",
            None,
        ).only_if(alt_vpa, "adapt.plus_method is not consistent"),
        option(
            "adapt.sigma_starts",
            "The scan's starting points",
            numbers(None, 1e-3, 1e3),
            "Each factor multiplies ADAPT's starting values, to give one start for the scan of "
            "sigma_F. Give a list such as 0.3 1 3.",
            (0.3, 1.0, 3.0),
        ).only_if(alt_vpa, "adapt.plus_method is not consistent"),
    ]


def options_of(recipe: Ingredients) -> dict[str, Any]:
    """Return the value in force of each setting for ADAPT's adjustments and report, by name."""
    return {
        each.name: each.value(recipe)
        for each in (*adjustment_settings(recipe), *_reporting(recipe))
    }


def sigma_scan_of(
    result: Assessment, recipe: Ingredients, progress: Progress | None = None
) -> SigmaScan | None:
    """Return the scan of sigma_F that a result's recipe asks for, if any. It is made only once."""
    if recipe.method_name != "adapt" or result.settings.plus_method != "consistent":
        return None
    chosen = options_of(recipe)
    sigmas, starts = chosen["adapt.sigma_scan"], chosen["adapt.sigma_starts"]
    if not sigmas:
        return None
    if (key := f"{SIGMA_SCAN} of {sigmas} from {starts}") not in result.memo:
        result.memo[key] = sigma_f_scan(
            recipe.stock, result.fleets, result.settings, sigmas, starts, progress
        )
    scan: SigmaScan = result.memo[key]
    return scan


def finish(fit: AdaptResult, recipe: Ingredients) -> AdaptResult:
    """Return the result that `adapt.result` asks for: the fit itself, or an adjusted copy of it.

    The adjustment is for the retrospective pattern, or for the analytical or the bootstrap bias.
    """
    chosen = options_of(recipe)
    if chosen["adapt.result"] == "retro":
        years, first = chosen["adapt.adjust_years"], chosen["adapt.first_recruit_year"]
        return retrospective_adjustment(fit, years, first).result
    if chosen["adapt.result"] == "fit":
        return fit
    if chosen["adapt.bias"] == "analytical":
        return fit.bias_adjusted()
    drawn = {name: chosen[f"bootstrap.{name}"] for name in ("replicates", "seed", "resampling")}
    return fit.bias_adjusted(bootstrap(fit, BootstrapSettings(**drawn)))
