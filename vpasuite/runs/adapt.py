"""ADAPT: its registration, and what a recipe may do with the fit."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from legacy_formats.document import Document
from legacy_formats.text import spans
from vpasuite.analysis.adjustment import adjusted_bootstrap, retrospective_adjustment
from vpasuite.analysis.index_fits import IndexFit
from vpasuite.analysis.sigma_scan import sigma_f_scan
from vpasuite.methods.adapt import (
    AdaptResult,
    AdaptSettings,
    Bootstrap,
    BootstrapSettings,
    adapt,
    bootstrap,
)
from vpasuite.methods.registry import Method, register
from vpasuite.reports.adapt import adapt_report, kept_result, sigma_scan_report
from vpasuite.runs import adapt_indices, adapt_model
from vpasuite.runs.common import iteration_limit
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.resampling import ADAPT_RESAMPLING, draws
from vpasuite.runs.setting import FLAG, Setting, choice, integer, number, numbers, option

_RESULTS = {
    "fit": "The fit as it is",
    "bias": "Adjusted for bias",
    "retro": "Adjusted for the retrospective pattern",
}
_BIASES = {"analytical": "Box's formula", "bootstrap": "A bootstrap's"}
_SEARCH = [
    adapt_model.own(
        "starts",
        "Starting points",
        integer(range(1, 1001)).or_else("auto"),
        "With auto, several starting points are used only if the fit can have more than one "
        "minimum.",
    ),
    adapt_model.own(
        "start_factor",
        "Factor on the starting values",
        number(1e-3, 1e3, [0.1, 0.3, 1, 3, 10]),
        "It multiplies the starting values. A sound fit gives the same result from any start.",
    ),
]


def declare(recipe: Recipe) -> list[Setting]:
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
        *afterwards(recipe),
        *_reporting(recipe),
    ]


def afterwards(recipe: Recipe) -> list[Setting]:
    years, kept = recipe.stock.years, recipe.options.get("adapt.result")
    drawn = kept == "bias" and recipe.options.get("adapt.bias") == "bootstrap"
    return [
        option(
            "adapt.result",
            "Result to keep",
            choice(_RESULTS),
            "Tables, plots and projections use the result that you choose here.",
            "fit",
        ),
        option(
            "adapt.adjust_years",
            "Years in the adjustment",
            integer(range(1, len(years))),
            "The factor is the mean revision that one more year of data made, over these years.",
            min(3, len(years) - 1),
        ).only_if(kept == "retro", "adapt.result is not retro"),
        option(
            "adapt.first_recruit_year",
            "First year of mean recruitment",
            integer(years),
            "Last-year recruits become the geometric mean from this year to three years before the "
            "last.",
            years[0],
        ).only_if(kept == "retro", "adapt.result is not retro"),
        option(
            "adapt.adjust_replicates",
            "Adjust each replicate of option 17?",
            FLAG,
            "Y repeats the whole adjustment in each replicate, so that its uncertainty counts too.",
            True,
        ).only_if(kept == "retro", "adapt.result is not retro"),
        option(
            "adapt.bias",
            "Bias to adjust for",
            choice(_BIASES),
            "If you choose the bootstrap's bias, a caution tells you when it conflicts with the "
            "analytical one.",
            "analytical",
        ).only_if(kept == "bias", "adapt.result is not bias"),
        *(
            option(
                each.name, each.text, each.values, each.help, each.value(BootstrapSettings())
            ).only_if(drawn, "the run is not adjusted for a bootstrap's bias")
            for each in draws(ADAPT_RESAMPLING)
        ),
    ]


def _reporting(recipe: Recipe) -> list[Setting]:
    alt_vpa = recipe.settings.plus_method == "consistent"
    return [
        option(
            "adapt.listing",
            "List each index value?",
            FLAG,
            "The report then lists each index's times, observed and predicted values, residuals "
            "and ln N.",
            True,
            listed=False,
        ),
        option(
            "adapt.year_means",
            "Report the mean residual by year?",
            FLAG,
            "It shows each fleet's year effects and trends.",
            True,
            listed=False,
        ),
        option(
            "adapt.sigma_scan",
            "Values of sigma_F to scan",
            numbers(None, 1e-4, 100).or_else(),
            "Each value is fitted from each starting point, to show where the solution jumps.",
            None,
        ).only_if(alt_vpa, "adapt.plus_method is not consistent"),
        option(
            "adapt.sigma_starts",
            "The scan's starting points",
            numbers(None, 1e-3, 1e3),
            "Each factor multiplies the default starting values, and so gives one starting point.",
            (0.3, 1.0, 3.0),
        ).only_if(alt_vpa, "adapt.plus_method is not consistent"),
    ]


def _chosen(recipe: Recipe) -> dict[str, Any]:
    return {each.name: each.value(recipe) for each in (*afterwards(recipe), *_reporting(recipe))}


def _finish(fit: AdaptResult, recipe: Recipe) -> AdaptResult:
    chosen = _chosen(recipe)
    if chosen["adapt.result"] == "retro":
        years, first = chosen["adapt.adjust_years"], chosen["adapt.first_recruit_year"]
        return retrospective_adjustment(fit, years, first).result
    if chosen["adapt.result"] == "fit":
        return fit
    if chosen["adapt.bias"] == "analytical":
        return fit.bias_adjusted()
    drawn = {name: chosen[f"bootstrap.{name}"] for name in ("replicates", "seed", "resampling")}
    return fit.bias_adjusted(bootstrap(fit, BootstrapSettings(**drawn)))


def _starts(fit: AdaptResult, numbers: str) -> AdaptResult:
    if numbers == "fit":
        return fit.unadjusted or fit
    return fit if fit.adjustment == "bias" else fit.bias_adjusted()


def _bootstrap(fit: AdaptResult, settings: BootstrapSettings, *more: Any) -> Bootstrap:
    if fit.adjustment == "retro" and fit.recipe and not settings.adjust_years:
        chosen = _chosen(fit.recipe)
        years, first = chosen["adapt.adjust_years"], chosen["adapt.first_recruit_year"]
        if chosen["adapt.adjust_replicates"]:
            settings = replace(settings, adjust_years=years, first_recruit_year=first)
    return (adjusted_bootstrap if settings.adjust_years else bootstrap)(fit, settings, *more)


def _report(result: AdaptResult, recipe: Recipe) -> Document:
    chosen, fit = _chosen(recipe), result.unadjusted or result
    listed, means = chosen["adapt.listing"], chosen["adapt.year_means"]
    return adapt_report(fit, recipe.tuning_file, listed=listed, year_means=means) + kept_result(
        result
    )


def _scan(result: AdaptResult, recipe: Recipe) -> Document:
    chosen = _chosen(recipe)
    if not chosen["adapt.sigma_scan"] or result.settings.plus_method != "consistent":
        return []
    values, starts = chosen["adapt.sigma_scan"], chosen["adapt.sigma_starts"]
    scan = sigma_f_scan(recipe.stock, result.fleets, result.settings, values, starts)
    return sigma_scan_report(scan)


def _index_fits(result: AdaptResult) -> list[IndexFit]:
    fits, in_logs = [], result.settings.errors == "lognormal"
    for name, group in groupby(result.indices, key=lambda each: each.series.fleet):
        series = list(group)
        times = np.unique(np.concatenate([each.years for each in series]))
        tables = np.full((3, len(times), len(series)), np.nan)
        for column, each in enumerate(series):
            values = each.residuals, np.log(each.series.observed), np.log(each.abundance)
            tables[:, np.searchsorted(times, each.years), column] = values
        years = np.floor(times) if len(set(np.floor(times))) == len(times) else times
        ages = [spans(each.series.ages) for each in series]
        log_q = np.array([each.log_q for each in series])
        fits.append(
            IndexFit(name, years.tolist(), ages, tables[0], log_q, tables[1], tables[2], in_logs)
        )
    return fits


register(
    Method(
        name="adapt",
        function=adapt,
        settings=AdaptSettings,
        declare=declare,
        report=_report,
        follow_up=_scan,
        index_fits=_index_fits,
        finish=_finish,
        bootstrap=_bootstrap,
        starts=_starts,
        has_covariance=True,
    )
)
