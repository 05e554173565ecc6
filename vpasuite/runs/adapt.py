"""ADAPT: its registration, and what a recipe may do with the fit."""

from itertools import groupby

import numpy as np

from legacy_formats.text import spans
from vpasuite.analysis.adjustment import retrospective_adjustment
from vpasuite.analysis.index_fits import IndexFit
from vpasuite.methods.adapt import AdaptResult, AdaptSettings, adapt, bootstrap
from vpasuite.methods.registry import Method, register
from vpasuite.reports.adapt import adapt_report
from vpasuite.runs import adapt_indices, adapt_model
from vpasuite.runs.common import iteration_limit
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.setting import Setting, choice, integer, option

_RESULTS = {
    "fit": "The fit as it is",
    "bias": "Adjusted for bias",
    "retro": "Adjusted for the retrospective pattern",
}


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
        *afterwards(recipe),
    ]


def afterwards(recipe: Recipe) -> list[Setting]:
    years, kept = recipe.stock.years, recipe.options.get("adapt.result")
    return [
        option(
            "adapt.result",
            "Result to keep",
            choice(_RESULTS),
            "Tables, plots and projections use this one.",
            "fit",
        ),
        option(
            "adapt.adjust_years",
            "Years in the adjustment",
            integer(range(1, len(years))),
            "The factor is the mean revision that one more year of data made, over these years.",
            min(3, len(years) - 1),
            kept == "retro",
        ),
        option(
            "adapt.first_recruit_year",
            "First year of mean recruitment",
            integer(years),
            "Last-year recruits become the geometric mean from this year to three years before the "
            "last.",
            years[0],
            kept == "retro",
        ),
    ]


def _finish(fit: AdaptResult, recipe: Recipe) -> AdaptResult:
    chosen = {each.name: each.value(recipe) for each in afterwards(recipe)}
    if chosen["adapt.result"] == "retro":
        years, first = chosen["adapt.adjust_years"], chosen["adapt.first_recruit_year"]
        return retrospective_adjustment(fit, years, first).result
    return fit.bias_adjusted() if chosen["adapt.result"] == "bias" else fit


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
        report=lambda result, recipe: adapt_report(result, recipe.tuning_file),
        index_fits=_index_fits,
        finish=_finish,
        bootstrap=bootstrap,
        starts=lambda fit, numbers: (
            fit.bias_adjusted() if numbers == "bias" else fit.reworked("ADAPT")
        ),
        has_covariance=True,
    )
)
