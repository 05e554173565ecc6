"""The XSA report: items 1-29 of Darby and Flatman (1994), 10.3-10.4 and Appendix 13."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from legacy_formats.document import Document, Row, Table, labels, row, text, with_plain_form
from vpasuite.arrays import Array, Mask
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

_POOLED = {
    "Estimated Survivors": "survivors",
    "Int s.e": "internal_se",
    "Ext s.e": "external_se",
    "Var Ratio": "variance_ratio",
    "N": "count",
    "Scaled Weights": "scaled_weight",
    "Estimated F": "f",
}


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
    for each in found.fleets:
        document += [fleet_residuals(result, each), *_catchability(each)]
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


def fleet_residuals(result: XsaResult, found: FleetDiagnostics) -> Table:
    fleet, years = found.fleet, tuning_years(result, [x.fleet for x in result.diagnostics.fleets])
    return residual_table(fleet, fleet.ages, found.residuals, years, result.stock.true_ages)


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
        years, ages = s.shrinkage_counts(result.stock)
        terminal = partial_shrinkage_lines(result) or [
            f"Survivor estimates shrunk towards the mean F of the final {years} years or "
            f"the {ages} oldest ages."
        ]
        terminal.append(f"S.E. of the mean to which the estimates are shrunk = {s.shrink_se:.3f}")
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


def partial_shrinkage_lines(result: XsaResult) -> list[str]:
    """State F shrinkage that is off in the last year or in some years, as the original words it."""
    s, oldest = result.settings, result.stock.true_ages[-1]
    if not s.shrinks_in_part:
        return []
    (years, ages), shrunk = s.shrinkage_counts(result.stock), s.shrink_oldest_years or result.years
    final = "not shrunk towards mean F"
    if s.shrink_final_year:
        final = f"shrunk towards the mean F of the final {years} years."
    return [
        f"Terminal year survivor estimates {final}",
        f"Oldest age survivor estimates for the years {shrunk[0]} to {shrunk[-1]} shrunk towards "
        f"1.000 * the mean F of ages {oldest - ages} - {oldest - 1}",
    ]


def _populations(result: XsaResult) -> Document:
    stock, found = result.stock, result.diagnostics
    ages = labels(stock.true_ages)
    recent = list(zip(stock.years, result.n[:, : len(ages)], strict=True))[-RECENT_YEARS:]
    plain = amount_style(result.n[-RECENT_YEARS:])

    def numbers(label: object, values: Array) -> Row:
        return with_plain_form(row(label, values, ".2E"), row(label, values, plain).cells)

    rows = [numbers(year, n) for year, n in recent]
    return [
        Table("XSA population numbers (Thousands)", "YEAR", ages, rows, ["AGE"]),
        Table(
            f"Estimated population abundance at 1st Jan {stock.years.stop}",
            "Age",
            labels(age + 1 for age in stock.true_ages),
            [numbers("Survivors", result.end_n[: len(ages)])],
        ),
        Table(
            "Taper weighted geometric mean of the VPA populations:",
            "Age",
            ages,
            [numbers("Mean", found.taper_mean_n)],
        ),
        Table(
            "Standard error of the weighted Log(VPA populations):",
            "Age",
            ages,
            [row("S.E.", found.taper_mean_se, ".4f")],
        ),
    ]


def regression_columns(found: FleetDiagnostics) -> list[tuple[str, Array, str]]:
    return [
        ("Slope", found.slope, ".2f"),
        ("t-value", found.t_value, ".3f"),
        ("Intercept", found.intercept, ".2f"),
        ("RSquare", found.r_square, ".2f"),
        ("No Pts", found.points, ".0f"),
        ("Reg s.e", found.regression_se, ".2f"),
        ("Mean log q", found.own_log_q, ".2f"),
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
        columns = [(name, x[chosen], style) for name, x, style in regression_columns(found)]
        title = f"Ages with q {kind}"
        return [listing(title, "Age", ages[chosen], columns)] if chosen.any() else []

    document.append(text("Regression statistics:"))
    document += regressions("dependent on year class strength", found.regressed)
    return document + regressions("constant w.r.t. time", constant)


def catchability_model(result: XsaResult, age: int, fixed: str) -> str:
    """`fixed` is the form of the words that name the plateau's age."""
    independent, plateau = result.settings.catchability_ages(result.stock)
    if age < independent:
        return "dependent on age and year class strength"
    if age > plateau:
        return f"constant w.r.t. time and age {fixed.format(plateau)}"
    return "constant w.r.t. time and dependent on age"


def cohort_estimates(
    result: XsaResult, found: FleetDiagnostics, age: int
) -> tuple[list[int], list[float], list[float]]:
    """The ages that a cohort has had, with a fleet's survivors and raw weight from each."""
    year_class, years, ages = result.years[-1] - age, found.fleet.years, found.fleet.ages
    history = [a for a in range(age, result.ages[0] - 1, -1) if year_class + a in result.years]
    values = np.zeros((2, len(history)))
    for i, a in enumerate(history):
        if a in ages and year_class + a in years:
            cell = years.index(year_class + a), ages.index(a)
            values[:, i] = found.estimates[cell], found.raw_weights[cell]
    survivors, weights = np.nan_to_num(values).tolist()
    return history, survivors, weights


def pooled_estimates(result: XsaResult, age: int) -> Array:
    """The figures of `_POOLED` for each fleet, each shrinkage mean and the weighted prediction."""
    pooled, column = result.diagnostics.survivors, result.ages.index(age)
    table = np.array([getattr(pooled, name)[:, column] for name in _POOLED.values()]).T
    # The original prints these figures for a fleet that says nothing of the cohort.
    table[:P_SHRINKAGE][pooled.count[:P_SHRINKAGE, column] == 0] = [1, 0, 0, 0, 0, 0, 0]
    return table


def _blank_unless(has_value: Sequence[bool], line: Row) -> Row:
    """Mark the figures that the original prints in place of a value, which the annex leaves out."""
    cells = zip(line.cells, has_value, strict=True)
    return with_plain_form(line, [cell if is_value else "" for cell, is_value in cells])


def _survivors(result: XsaResult, age: int, long: bool) -> Document:
    fleets, table = result.diagnostics.fleets, pooled_estimates(result, age)
    style = amount_style(table[OVERALL:, 0], 3)
    model = catchability_model(result, age, "(fixed at the value for age {})")
    document: Document = [
        text(f"Age {age} Catchability {model}"),
        text(f"Year class = {result.years[-1] - age}"),
    ]
    for each in fleets if long else []:
        history, survivors, weights = cohort_estimates(result, each, age)
        rows = [row("Survivors", survivors, style), row("Raw Weights", weights, ".3f")]
        has_value = [any(pair) for pair in zip(survivors, weights, strict=True)]
        rows = [_blank_unless(has_value, line) for line in rows]
        document.append(Table(each.fleet.name, "Age", labels(history), rows))

    styles = [style, ".3f", ".3f", ".3f", ".0f", ".3f", ".3f"]
    counts = result.diagnostics.survivors.count[:, result.ages.index(age)]
    rows = [
        _blank_unless([counts[i] > 0] * len(styles), row(each.fleet.name, table[i], styles))
        for i, each in enumerate(fleets)
    ]
    for name, source in (("P shrinkage mean", P_SHRINKAGE), ("F shrinkage mean", F_SHRINKAGE)):
        mean, se, _, _, count, weight, f = table[source]
        if count:
            rows.append(row(name, [mean, se, None, None, None, weight, f], styles))
    order = [0, 1, 2, 4, 3, 6]
    overall = row("", table[OVERALL, order], [styles[i] for i in order])
    headings = ["Survivors at end of year", "Int s.e", "Ext s.e", "N", "Var Ratio", "F"]
    return [
        *document,
        Table("", "Fleet", list(_POOLED), rows),
        Table("Weighted prediction:", "", headings, [overall]),
    ]
