"""The XSA report: items 1-29 of Darby and Flatman (1994), 10.3-10.4 and Appendix 13."""

from pathlib import Path

import numpy as np

from legacy_formats.document import Document, Table, labels, row, text
from vpasuite.arrays import Mask
from vpasuite.methods.xsa import XsaResult
from vpasuite.methods.xsa.diagnostics import F_SHRINKAGE, OVERALL, P_SHRINKAGE, FleetDiagnostics
from vpasuite.reports.parts import amount_style, listing, notes
from vpasuite.reports.tuning import (
    RECENT_YEARS,
    fleet_table,
    opening,
    outcome,
    require_reportable,
    residual_table,
    taper_line,
    tuning_years,
)


def xsa_report(
    result: XsaResult, tuning_file: Path | None = None, *, long: bool = True, cpue: bool = False
) -> Document:
    """The long form adds each fleet's estimates at each age; `cpue` adds the adjusted CPUE."""
    require_reportable(result.stock, result.fleets)
    found = result.diagnostics
    fleets = [each.fleet for each in found.fleets]
    document = [
        *opening(result, "Extended Survivors Analysis", tuning_file),
        fleet_table(fleets, timing=True),
        *_options(result),
        *outcome(result, fleets, found.time_weights),
        *notes(result.notes, result.cautions),
        *_populations(result),
        text("Log catchability residuals."),
    ]
    years = tuning_years(result, fleets)
    for each in found.fleets:
        fleet, ages = each.fleet, result.stock.true_ages
        document.append(residual_table(fleet, fleet.ages, each.residuals, years, ages))
        document += _catchability(each)
    document.append(text("Fleet disaggregated estimates of survivors :"))
    for age in result.stock.true_ages:
        document += _survivors(result, age, long)
    if cpue:
        document += [text("CPUE adjusted to the start of the year")]
    for each in found.fleets if cpue else []:
        rows = [
            row(y, v, "#.5g") for y, v in zip(each.fleet.years, each.adjusted_cpue, strict=True)
        ]
        document.append(Table(each.fleet.name, "YEAR", labels(each.fleet.ages), rows, ["AGE"]))
    return document


def _options(result: XsaResult) -> Document:
    s = result.settings
    independent, plateau = s.catchability_ages(result.stock)
    recruits = ["Catchability independent of stock size for all ages"]
    if independent > result.stock.ages[0]:
        shrunk = "shrunk" if s.shrink_to_population else "not shrunk"
        recruits = [
            f"Catchability dependent on stock size for ages < {independent}",
            f"  Regression type = {s.regression[0].upper()}",
            f"  Minimum of {s.min_points:g} points used for regression",
            f"  Survivor estimates {shrunk} to the population mean for ages < {independent}",
        ]
    terminal = ["Survivor estimates not shrunk towards the mean F"]
    if s.shrink_to_f:
        years = min(s.shrink_years, len(result.stock.years) - 1)
        ages = min(s.shrink_ages, len(result.stock.true_ages) - 1)
        terminal = [
            f"Survivor estimates shrunk towards the mean F of the final {years} years or "
            f"the {ages} oldest ages.",
            f"S.E. of the mean to which the estimates are shrunk = {s.shrink_se:.3f}",
        ]
    terminal.append(
        f"Minimum standard error for population estimates derived from each fleet = {s.min_se:.3f}"
    )
    priors = [f"Prior weight of {name} = {weight:.3f}" for name, weight in s.fleet_weights.items()]
    sections = {
        "Time series weights:": taper_line(s).split("\n"),
        "Catchability analysis:": [
            *recruits,
            f"Catchability independent of age for ages >= {plateau}",
        ],
        "Terminal population estimation:": terminal + (priors or ["Prior weighting not applied"]),
    }
    return [text(name, *(f"  {line}" for line in lines)) for name, lines in sections.items()]


def _populations(result: XsaResult) -> Document:
    stock, found = result.stock, result.diagnostics
    ages = labels(stock.true_ages)
    recent = list(zip(stock.years, result.n[:, : len(ages)], strict=True))[-RECENT_YEARS:]
    rows = [row(year, n, ".2E") for year, n in recent]
    return [
        Table("XSA population numbers (Thousands)", "YEAR", ages, rows, ["AGE"]),
        Table(
            f"Estimated population abundance at 1st Jan {stock.years.stop}",
            "Age",
            labels(age + 1 for age in stock.true_ages),
            [row("Survivors", result.end_n[: len(ages)], ".2E")],
        ),
        Table(
            "Taper weighted geometric mean of the VPA populations:",
            "Age",
            ages,
            [row("Mean", found.taper_mean_n, ".2E")],
        ),
        Table(
            "Standard error of the weighted Log(VPA populations):",
            "Age",
            ages,
            [row("S.E.", found.taper_mean_se, ".4f")],
        ),
    ]


def _catchability(found: FleetDiagnostics) -> Document:
    ages, constant = np.array(found.fleet.ages), ~found.regressed & np.isfinite(found.points)
    document: Document = []
    if constant.any():
        rows = [
            row("Mean Log q", found.log_q[constant], ".4f"),
            row("S.E(log q)", found.log_q_se[constant], ".4f"),
        ]
        title = (
            "Mean catchability and Standard error of ages with catchability independent of year "
            "class strength"
        )
        document.append(Table(title, "Age", labels(ages[constant]), rows))

    def regressions(kind: str, chosen: Mask) -> Document:
        columns = [
            ("Slope", found.slope, ".2f"),
            ("t-value", found.t_value, ".3f"),
            ("Intercept", found.intercept, ".2f"),
            ("RSquare", found.r_square, ".2f"),
            ("No Pts", found.points, ".0f"),
            ("Reg s.e", found.regression_se, ".2f"),
            ("Mean log q", found.own_log_q, ".2f"),
        ]
        columns = [(name, values[chosen], style) for name, values, style in columns]
        title = f"Ages with q {kind}"
        return [listing(title, "Age", ages[chosen], columns)] if chosen.any() else []

    document.append(text("Regression statistics:"))
    document += regressions("dependent on year class strength", found.regressed)
    return document + regressions("constant w.r.t. time", constant)


def _survivors(result: XsaResult, age: int, long: bool) -> Document:
    stock, found, pooled = result.stock, result.diagnostics, result.diagnostics.survivors
    independent, plateau = result.settings.catchability_ages(stock)
    model = "constant w.r.t. time and dependent on age"
    if age < independent:
        model = "dependent on age and year class strength"
    elif age > plateau:
        model = f"constant w.r.t. time and age (fixed at the value for age {plateau})"
    year_class, column = stock.years[-1] - age, stock.ages.index(age)
    style = amount_style(pooled.survivors[OVERALL:, column], 3)
    document: Document = [
        text(f"Age {age} Catchability {model}"),
        text(f"Year class = {year_class}"),
    ]
    history = [a for a in range(age, stock.ages[0] - 1, -1) if year_class + a in stock.years]
    headings = labels(history)
    for each in found.fleets if long else []:
        years, ages = each.fleet.years, each.fleet.ages
        values = np.zeros((2, len(history)))
        for i, a in enumerate(history):
            if a in ages and year_class + a in years:
                cell = years.index(year_class + a), ages.index(a)
                values[:, i] = each.estimates[cell], each.raw_weights[cell]
        survivors, weights = np.nan_to_num(values).tolist()
        rows = [row("Survivors", survivors, style), row("Raw Weights", weights, ".3f")]
        document.append(Table(each.fleet.name, "Age", headings, rows))

    columns = {
        "Estimated Survivors": (pooled.survivors, style),
        "Int s.e": (pooled.internal_se, ".3f"),
        "Ext s.e": (pooled.external_se, ".3f"),
        "Var Ratio": (pooled.variance_ratio, ".3f"),
        "N": (pooled.count, ".0f"),
        "Scaled Weights": (pooled.scaled_weight, ".3f"),
        "Estimated F": (pooled.f, ".3f"),
    }
    styles = [each for _, each in columns.values()]
    table = np.array([values[:, column] for values, _ in columns.values()]).T
    table[P_SHRINKAGE:OVERALL, 2:5] = np.nan
    # The original prints these figures for a fleet that says nothing of the cohort.
    table[:P_SHRINKAGE][pooled.count[:P_SHRINKAGE, column] == 0] = [1, 0, 0, 0, 0, 0, 0]
    rows = [row(each.fleet.name, table[i], styles) for i, each in enumerate(found.fleets)]
    for name, source in (("P shrinkage mean", P_SHRINKAGE), ("F shrinkage mean", F_SHRINKAGE)):
        if pooled.count[source, column]:
            rows.append(row(name, table[source], styles))
    order = [0, 1, 2, 4, 3, 6]
    overall = row("", table[OVERALL, order], [styles[i] for i in order])
    headings = ["Survivors at end of year", "Int s.e", "Ext s.e", "N", "Var Ratio", "F"]
    return [
        *document,
        Table("", "Fleet", list(columns), rows),
        Table("Weighted prediction:", "", headings, [overall]),
    ]
