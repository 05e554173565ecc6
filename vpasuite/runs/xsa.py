"""XSA: its settings and its registration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from legacy_formats.document import Document
from legacy_formats.errors import InputError
from legacy_formats.limits import MAX_AGES, MAX_YEARS
from vpasuite.analysis.index_fits import IndexFit
from vpasuite.analysis.reruns import attempt
from vpasuite.arrays import Array, positions
from vpasuite.fleet import Fleet
from vpasuite.methods.registry import Method, deferred, register
from vpasuite.methods.result import Assessment
from vpasuite.methods.xsa import XsaResult, XsaSettings, xsa, xsa_for_each_shrinkage
from vpasuite.reports.xsa import xsa_report
from vpasuite.runs import common
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.setting import (
    FLAG,
    TENTHS,
    Setting,
    Values,
    choice,
    field,
    integer,
    number,
    numbers,
    option,
    put,
)
from vpasuite.stock import Stock


def _own(name: str, text: str, values: Values, help: str, idle: str = "") -> Setting:
    return Setting(f"xsa.{name}", text, values, help, field(name)).only_if(not idle, idle)


def declare(recipe: Recipe) -> list[Setting]:
    s: XsaSettings = recipe.settings
    stock = recipe.stock
    independent, plateau = s.default_ages(stock)
    recruits = "" if independent > stock.ages[0] else "q is independent of stock size at every age"
    to_f = "" if s.shrink_to_f else "xsa.shrink_to_f is N"

    def with_taper(recipe: Recipe, on: bool) -> Any:
        years = recipe.settings.taper_years or XsaSettings.taper_years
        return put(recipe, field("taper_years"), years if on else None)

    def with_weights(recipe: Recipe, weights: list[float]) -> Recipe:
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
            to_f,
        ),
        _own(
            "shrink_ages",
            "Number of ages in the mean",
            integer(range(1, MAX_AGES + 1)),
            "F on the oldest true age is drawn towards the mean of this many younger ages.",
            to_f,
        ),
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


def _report(result: XsaResult, recipe: Recipe) -> Document:
    long, cpue = recipe.options.get("xsa.long_report", True), recipe.options.get("xsa.print_cpue")
    return xsa_report(result, recipe.tuning_file, long=long, cpue=bool(cpue))


def _index_fits(result: XsaResult) -> list[IndexFit]:
    fits, stock = [], result.stock
    plateau = result.settings.catchability_ages(stock)[1]
    survivors = result.diagnostics.survivors.survivors
    for found, own in zip(result.diagnostics.fleets, survivors, strict=False):
        fleet = found.fleet
        n = result.n[positions(fleet.years, stock.years), positions(fleet.ages, stock.ages)]
        log_index = np.log(found.adjusted_cpue)
        fits.append(
            IndexFit(
                fleet.name,
                fleet.years,
                [str(age) for age in fleet.ages],
                found.residuals,
                log_q=found.log_q,
                log_index=log_index,
                log_n=np.log(n),
                own_log_q=found.own_log_q,
                survivors=own,
                log_fitted=log_index
                - found.residuals / np.where(found.regressed, found.slope, 1.0),
                se=np.where(found.regressed, found.regression_se, found.log_q_se),
                slope=np.where(found.regressed, np.nan, found.slope),
                t_value=np.where(found.regressed, np.nan, found.t_value),
                plateau=str(max(plateau, fleet.ages[0])) if fleet.ages[-1] >= plateau else None,
            )
        )
    return fits


def _source_weights(result: XsaResult) -> dict[str, Array]:
    names = [found.fleet.name for found in result.diagnostics.fleets]
    shares = result.diagnostics.survivors.scaled_weight
    return dict(zip([*names, "P shrinkage", "F shrinkage"], shares, strict=False))


def _scan(
    stock: Stock, fleets: Sequence[Fleet], settings: XsaSettings, values: Sequence[float]
) -> Sequence[Assessment | InputError]:
    settings = replace(settings, shrink_to_f=True)
    if np.isnan(stock.catch_numbers).any():
        # Each value bridges the gaps differently, so the runs cannot share their data.
        return [attempt(xsa, stock, fleets, replace(settings, shrink_se=se)) for se in values]
    try:
        return xsa_for_each_shrinkage(stock, fleets, settings, values)
    except InputError as error:
        return [error] * len(values)


register(
    Method(
        name="xsa",
        function=xsa,
        settings=XsaSettings,
        declare=declare,
        report=_report,
        index_fits=_index_fits,
        source_weights=_source_weights,
        weighs="survivors",
        scan=_scan,
        bootstrap=deferred("vpasuite.methods.xsa.bootstrap", "bootstrap"),
        is_quick=True,
    )
)
