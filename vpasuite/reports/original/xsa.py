"""The XSA report, as the original's suite and RETVPA wrote it."""

from pathlib import Path

import numpy as np

from legacy_formats.original.printout import NEW_PAGE, Printout, blocks, name_field
from vpasuite.methods.xsa import XsaResult
from vpasuite.methods.xsa.diagnostics import F_SHRINKAGE, OVERALL, P_SHRINKAGE, FleetDiagnostics
from vpasuite.reports.original import tuning
from vpasuite.reports.original.tuning import NAME_WIDTH
from vpasuite.reports.tuning import RECENT_YEARS
from vpasuite.reports.xsa import (
    catchability_model,
    cohort_estimates,
    fleet_residuals,
    partial_shrinkage_lines,
    pooled_estimates,
    regression_columns,
)

# The intercept has room for six characters, although its column is wider.
_INTERCEPT_WIDTH = 6
_REGRESSION_FORMS = [
    (8, ".2f"),
    (9, ".3f"),
    (10, ".2f"),
    (8, ".2f"),
    (7, ".0f"),
    (8, ".2f"),
    (8, ".2f"),
]
_FLEET_FORMS = [
    (11, "#.0f"),
    (7, ".3f"),
    (11, ".3f"),
    (7, ".2f"),
    (4, ".0f"),
    (6, ".3f"),
    (9, ".3f"),
]
_OVERALL_FORMS = [(11, "#.0f"), (10, ".2f"), (9, ".2f"), (5, ".0f"), (8, ".3f"), (7, ".3f")]


def xsa_printout(
    result: XsaResult,
    tuning_file: Path | None = None,
    *,
    long: bool = True,
    cpue: bool = False,
    retrospective: bool = False,
) -> Printout:
    """Return the XSA report in the original program's layout.

    `long` adds each fleet's estimate of survivors from every age of each cohort, and `cpue` adds
    the CPUE adjusted to the start of the year. With `retrospective`, the layout is RETVPA's, which
    does not list the fleets' ranges or the settings.
    """
    name = "Retrospective XSA run" if retrospective else "Extended Survivors Analysis"
    out = tuning.opening(result, name, tuning_file, retrospective)
    diagnostics = result.diagnostics
    fleets = [each.fleet for each in diagnostics.fleets]
    if not retrospective:
        tuning.ranges(out, result, fleets, timing=True)
        _catchability_options(out, result)
        _terminal_options(out, result)
    tuning.convergence(out, result)
    tuning.recent_years(out, result, fleets, diagnostics.time_weights)
    _add_populations(out, result)
    out.add("", " Log catchability residuals.", "")
    for each in diagnostics.fleets:
        tuning.residuals(out, each.fleet, fleet_residuals(result, each))
        _add_catchability(out, each)
    if long:
        out.add("", "", " Fleet disaggregated estimates of survivors : ", "", "")
    else:
        out.add("", "", " Terminal year survivor and F summaries :", "")
    for position, age in enumerate(result.stock.true_ages):
        _add_survivors(out, result, age, long)
        if long or position % 2 == 0 or age == result.stock.true_ages[-1]:
            out.add(NEW_PAGE)
    if cpue:
        out.add(" CPUE adjusted to the start of the year", "")
    for each in diagnostics.fleets if cpue else ():
        _add_adjusted_cpue(out, each)
    return out


def _catchability_options(out: Printout, result: XsaResult) -> None:
    """Add to `out` the lines that state the time taper and the model of catchability."""
    settings = result.settings
    independent, plateau = settings.catchability_ages(result.stock)
    out.add(" Time series weights : ", "")
    if settings.taper_years is None:
        out.add("      Tapered time weighting not applied")
    else:
        out.add("      Tapered time weighting applied")
        out.add(f"      Power = {settings.taper_power:4d} over {settings.taper_years:3g} years")
    out.add("", "", " Catchability analysis :", "")
    if independent > result.ages[0]:
        shrunk = f"shrunk to the population mean for ages < {independent:2d}"
        shrunk = shrunk if settings.shrink_to_population else "not shrunk to the population mean"
        out.add(f"      Catchability dependent on stock size for ages < {independent:4d}", "")
        out.add(f"         Regression type = {settings.regression[0].upper()}")
        out.add(f"         Minimum of {settings.min_points:3g} points used for regression")
        out.add(f"         Survivor estimates {shrunk}", "", "")
    else:
        out.add("      Catchability independent of stock size for all ages ", "")
    out.add(f"      Catchability independent of age for ages >= {plateau:4d}", "", "")


def _terminal_options(out: Printout, result: XsaResult) -> None:
    """Add to `out` the lines that state F shrinkage, the minimum s.e. and the fleets' weights."""
    settings = result.settings
    out.add(" Terminal population estimation :", "")
    if settings.shrink_to_f:
        years, ages = result.settings.shrinkage_counts(result.stock)
        se = out.field(settings.shrink_se, 7, ".3f")
        for line in partial_shrinkage_lines(result):
            out.add(f"      {line}", "")
        if not settings.shrinks_in_part:
            out.add("      Survivor estimates shrunk towards the mean F")
            out.add(f"      of the final {years:3d} years or the {ages:3d} oldest ages.", "")
        out.add(f"      S.E. of the mean to which the estimates  are shrunk = {se}", "")
    else:
        out.add("      Final estimates not shrunk towards mean F", "")
    out.add("      Minimum standard error for population")
    out.add(f"      estimates derived from each fleet = {out.field(settings.min_se, 7, '.3f')}", "")
    weights = {x.fleet.name: settings.weight_of(x.fleet.name) for x in result.diagnostics.fleets}
    if set(weights.values()) == {1}:
        out.add("      Prior weighting not applied")
    else:
        out.add("      Prior weighting applied : ", "      Fleet                 Weight")
        for name, weight in weights.items():
            out.add(f"      {name_field(name, NAME_WIDTH)} {out.field(weight, 7, '.3f')}")
    out.add("", "")


def _add_populations(out: Printout, result: XsaResult) -> None:
    """Add to `out` the last ten years' N, the survivors, and the taper-weighted mean N and s.e."""
    ages, diagnostics = result.stock.true_ages, result.diagnostics
    after_age = ", " if out.retrospective else ",     "
    for block in blocks(len(ages)):
        out.add(" XSA population numbers (Thousands)", "", "AGE".rjust(35))
        out.add(" YEAR ,    " + out.fields(ages[block], 8, "d", after_age), "")
        for year, n in list(zip(result.years, result.n, strict=True))[-RECENT_YEARS:]:
            out.add(f"{year:5d} ,   " + out.fields(n[block], 9, ".2E"))
        out.add("", f" Estimated population abundance at 1st Jan {result.years.stop}", "")
        out.add("    ,    " + out.fields(np.nan_to_num(result.next_n[block]), 9, ".2E"), "")
        out.add(" Taper weighted geometric mean of the VPA populations: ", "")
        out.add("    ,    " + out.fields(diagnostics.taper_mean_n[block], 9, ".2E"), "")
        out.add(" Standard error of the weighted Log(VPA populations) :", "")
        out.add("    ,    " + out.fields(diagnostics.taper_mean_se[block], 9, ".4f"), NEW_PAGE)


def _add_catchability(out: Printout, diagnostics: FleetDiagnostics) -> None:
    """Add to `out` one fleet's mean log catchability and its regression statistics, by age."""
    ages, constant = (
        np.array(diagnostics.fleet.ages),
        ~diagnostics.regressed & np.isfinite(diagnostics.points),
    )
    if constant.any():
        out.add("", " Mean log catchability and standard error of ages with catchability")
        out.add(" independent of year class strength and constant w.r.t. time", "", "")
    for block in blocks(int(constant.sum())):
        out.add("    Age ," + out.fields(ages[constant][block], 10, "d")[:-1])
        out.add(" Mean Log q," + out.fields(diagnostics.log_q[constant][block], 10, ".4f"))
        out.add(
            " S.E(Log q)," + out.fields(diagnostics.log_q_se[constant][block], 10, ".4f"), " ", ""
        )
    out.add("", "", "", " Regression statistics :", "")
    table = np.array([values for _, values, _ in regression_columns(diagnostics)]).T
    kinds = {
        "dependent on year class strength": (diagnostics.regressed, "Mean Log q"),
        "independent of year class strength and constant w.r.t. time.": (constant, " Mean Q"),
    }
    for kind, (chosen, last) in kinds.items():
        if chosen.any():
            out.add(f" Ages with q {kind}", "")
            out.add(f" Age, Slope , t-value , Intercept, RSquare, No Pts, Reg s.e, {last}", "")
        for age, values in zip(ages[chosen], table[chosen], strict=True):
            cells = [*values[:2], out.field(values[2], _INTERCEPT_WIDTH, ".2f"), *values[3:]]
            out.add(f"{age:3d},{out.columns(cells, _REGRESSION_FORMS)},")
        out.add(NEW_PAGE if chosen is constant else " ")


def _add_survivors(out: Printout, result: XsaResult, age: int, long: bool) -> None:
    """Add to `out` the estimates of survivors for the cohort that is `age` in the last year.

    There is one for each fleet and shrinkage mean, and then their weighted prediction. `long` adds
    each fleet's estimate from every age of the cohort.
    """
    fleets, table = result.diagnostics.fleets, pooled_estimates(result, age)
    model = catchability_model(result, age, "(fixed at the value for age) {:2d}")
    out.add(f" Age {age:2d}   Catchability {model}", "")
    out.add(f" Year class = {result.years[-1] - age}", "")
    for each in fleets if long else ():
        ages, survivors, weights = cohort_estimates(result, each, age)
        out.add(f" {name_field(each.fleet.name, NAME_WIDTH)}")
        for block in blocks(len(ages)):
            out.add("         Age," + out.fields(ages[block], 10, "d", ", "))
            out.add("   Survivors," + out.fields(survivors[block], 10, "#.0f", ", "))
            out.add(" Raw Weights," + out.fields(weights[block], 10, ".3f", ", "), " ", "")
    out.add(*([" ", "", ""] if long else []))
    out.add(
        " Fleet,                 Estimated,    Int,       Ext,    Var,    N, Scaled,  Estimated"
    )
    out.add("      ,                 Survivors,    s.e,       s.e,   Ratio,    , Weights,    F    ")
    for each, values in zip(fleets, table, strict=False):
        out.add(f" {name_field(each.fleet.name, NAME_WIDTH)},{out.columns(values, _FLEET_FORMS)}")
    out.add("")
    for kind, source in (("P", P_SHRINKAGE), ("F", F_SHRINKAGE)):
        mean, se, _, _, count, weight, f = table[source]
        if count:
            left = out.columns([mean, se], [(11, "#.0f"), (7, ".2f")])
            right = out.columns([weight, f], [(28, ".3f"), (9, ".3f")])
            out.add(f"   {kind} shrinkage mean  ,{left},,,,{right}", "")
    out.add(" Weighted prediction :", "", " Survivors,        Int,      Ext,    N,    Var,     F")
    out.add(" at end of year,   s.e,      s.e,     ,   Ratio,     ")
    out.add(out.columns(table[OVERALL, [0, 1, 2, 4, 3, 6]], _OVERALL_FORMS), "", "", "")


def _add_adjusted_cpue(out: Printout, diagnostics: FleetDiagnostics) -> None:
    """Add to `out` one fleet's CPUE by year and age, adjusted to the start of the year."""
    fleet = diagnostics.fleet
    out.add(f" {name_field(fleet.name, NAME_WIDTH)}")
    for block in blocks(len(fleet.ages)):
        out.add("", "AGE".rjust(35), " YEAR ," + out.fields(fleet.ages[block], 11, "d"), "")
        for year, cpue in zip(fleet.years, diagnostics.adjusted_cpue, strict=True):
            out.add(f"{year:5d} ," + out.fields(np.nan_to_num(cpue[block]), 11, ".4E"))
    out.add(NEW_PAGE)
