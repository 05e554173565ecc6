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

# By column heading: the field of the pooled survivor estimates that the column shows.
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
    """Return the report of an XSA run: its settings, F, N, catchabilities and survivors.

    `long` adds each fleet's estimate of survivors from every age of each cohort. `cpue` adds the
    CPUE adjusted to the start of the year. `tuning_file` is only named in the heading. Raises
    InputError if the report would be too large.
    """
    require_reportable(result.stock, result.fleets)
    diagnostics = result.diagnostics
    fleets = [each.fleet for each in diagnostics.fleets]
    document = [
        *opening(result, "Extended Survivors Analysis", tuning_file),
        fleet_table(fleets, timing=True),
        *_options(result),
        *outcome(result, fleets, diagnostics.time_weights),
        *notes(result.notes, result.cautions),
        *_populations(result),
        text("Log catchability residuals."),
    ]
    for each in diagnostics.fleets:
        document += [fleet_residuals(result, each), *_catchability(each)]
    document.append(text("Fleet disaggregated estimates of survivors :"))
    for age in result.stock.true_ages:
        document += _survivors(result, age, long)
    if cpue:
        document += [text("CPUE adjusted to the start of the year")]
    for each in diagnostics.fleets if cpue else []:
        rows = [
            row(y, v, "#.5g") for y, v in zip(each.fleet.years, each.adjusted_cpue, strict=True)
        ]
        document.append(Table(each.fleet.name, "YEAR", labels(each.fleet.ages), rows, ["AGE"]))
    return document


def fleet_residuals(result: XsaResult, found: FleetDiagnostics) -> Table:
    """Tabulate the log catchability residuals of the fleet whose diagnostics are `found`."""
    fleet, years = found.fleet, tuning_years(result, [x.fleet for x in result.diagnostics.fleets])
    return residual_table(fleet, fleet.ages, found.residuals, years, result.stock.true_ages)


def _options(result: XsaResult) -> Document:
    """Return the paragraphs that state XSA's settings: taper, catchability and shrinkage."""
    settings = result.settings
    independent_from, plateau = settings.catchability_ages(result.stock)
    recruits = ["Catchability independent of stock size for all ages"]
    if independent_from > result.stock.ages[0]:
        shrunk = "shrunk" if settings.shrink_to_population else "not shrunk"
        recruits = [
            f"Catchability dependent on stock size for ages < {independent_from}",
            f"  Regression type = {settings.regression[0].upper()}",
            f"  Minimum of {settings.min_points:g} points used for regression",
            f"  Survivor estimates {shrunk} to the population mean for ages < {independent_from}",
        ]
    terminal = ["Survivor estimates not shrunk towards the mean F"]
    if settings.shrink_to_f:
        years, ages = settings.shrinkage_counts(result.stock)
        terminal = partial_shrinkage_lines(result) or [
            f"Survivor estimates shrunk towards the mean F of the final {years} years or "
            f"the {ages} oldest ages."
        ]
        terminal.append(
            f"S.E. of the mean to which the estimates are shrunk = {settings.shrink_se:.3f}"
        )
    terminal.append(
        "Minimum standard error for population estimates derived from each fleet = "
        f"{settings.min_se:.3f}"
    )
    priors = [
        f"Prior weight of {name} = {weight:.3f}" for name, weight in settings.fleet_weights.items()
    ]
    sections = {
        "Time series weights:": taper_line(settings).split("\n"),
        "Catchability analysis:": [
            *recruits,
            f"Catchability independent of age for ages >= {plateau}",
        ],
        "Terminal population estimation:": terminal + (priors or ["Prior weighting not applied"]),
    }
    return [text(name, *(f"  {line}" for line in lines)) for name, lines in sections.items()]


def partial_shrinkage_lines(result: XsaResult) -> list[str]:
    """Return the original's lines for F shrinkage that applies only to some of the survivors.

    That is when it is off in the last year, or applies at the oldest age only in some years.
    Otherwise the list is empty.
    """
    settings, oldest = result.settings, result.stock.true_ages[-1]
    if not settings.shrinks_in_part:
        return []
    (years, ages), shrunk_years = (
        settings.shrinkage_counts(result.stock),
        settings.shrink_oldest_years or result.years,
    )
    final = "not shrunk towards mean F"
    if settings.shrink_final_year:
        final = f"shrunk towards the mean F of the final {years} years."
    return [
        f"Terminal year survivor estimates {final}",
        f"Oldest age survivor estimates for the years {shrunk_years[0]} to {shrunk_years[-1]} "
        f"shrunk towards 1.000 * the mean F of ages {oldest - ages} - {oldest - 1}",
    ]


def _populations(result: XsaResult) -> Document:
    """Tabulate the last ten years' N, the survivors, and the taper-weighted mean N with its s.e."""
    stock, diagnostics = result.stock, result.diagnostics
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
            [numbers("Mean", diagnostics.taper_mean_n)],
        ),
        Table(
            "Standard error of the weighted Log(VPA populations):",
            "Age",
            ages,
            [row("S.E.", diagnostics.taper_mean_se, ".4f")],
        ),
    ]


def regression_columns(found: FleetDiagnostics) -> list[tuple[str, Array, str]]:
    """Return a fleet's regression statistics as columns: (heading, values by age, format)."""
    return [
        ("Slope", found.slope, ".2f"),
        ("t-value", found.t_value, ".3f"),
        ("Intercept", found.intercept, ".2f"),
        ("RSquare", found.r_square, ".2f"),
        ("No Pts", found.points, ".0f"),
        ("Reg s.e", found.regression_se, ".2f"),
        ("Mean log q", found.own_log_q, ".2f"),
    ]


def _catchability(diagnostics: FleetDiagnostics) -> Document:
    """Tabulate one fleet's mean log catchability and its regression statistics, by age.

    Ages whose catchability depends on year class strength have a separate table of regressions.
    """
    ages, constant = (
        np.array(diagnostics.fleet.ages),
        ~diagnostics.regressed & np.isfinite(diagnostics.points),
    )
    document: Document = []
    if constant.any():
        rows = [
            row("Mean Log q", diagnostics.log_q[constant], ".4f"),
            row("S.E(log q)", diagnostics.log_q_se[constant], ".4f"),
        ]
        title = (
            "Mean catchability and Standard error of ages with catchability independent of year "
            "class strength"
        )
        document.append(Table(title, "Age", labels(ages[constant]), rows))

    def regressions(kind: str, chosen: Mask) -> Document:
        columns = [(name, x[chosen], style) for name, x, style in regression_columns(diagnostics)]
        title = f"Ages with q {kind}"
        return [listing(title, "Age", ages[chosen], columns)] if chosen.any() else []

    document.append(text("Regression statistics:"))
    document += regressions("dependent on year class strength", diagnostics.regressed)
    return document + regressions("constant w.r.t. time", constant)


def catchability_model(result: XsaResult, age: int, fixed: str) -> str:
    """Return the words that describe the model of catchability at an age, for a heading.

    `fixed` is a format string for the age at which the plateau starts. It is used above that age.
    """
    independent, plateau = result.settings.catchability_ages(result.stock)
    if age < independent:
        return "dependent on age and year class strength"
    if age > plateau:
        return f"constant w.r.t. time and age {fixed.format(plateau)}"
    return "constant w.r.t. time and dependent on age"


def cohort_estimates(
    result: XsaResult, found: FleetDiagnostics, age: int
) -> tuple[list[int], list[float], list[float]]:
    """Return one fleet's estimates of the survivors of the cohort that is `age` in the last year.

    The three lists are the ages that the cohort has had, oldest first; the survivors estimated from
    each age, in thousands; and the raw weight of each estimate. Both are 0 where the fleet has no
    data. `found` is the fleet's diagnostics.
    """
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
    """Return the estimates of survivors at an age, with their errors, as [source, statistic].

    The rows are each fleet, P shrinkage, F shrinkage and the weighted prediction. The columns are
    survivors, internal s.e., external s.e., variance ratio, count, scaled weight and F.
    """
    pooled, column = result.diagnostics.survivors, result.ages.index(age)
    table = np.array([getattr(pooled, name)[:, column] for name in _POOLED.values()]).T
    # The original prints these figures for a fleet that says nothing of the cohort.
    table[:P_SHRINKAGE][pooled.count[:P_SHRINKAGE, column] == 0] = [1, 0, 0, 0, 0, 0, 0]
    return table


def _blank_unless(has_value: Sequence[bool], line: Row) -> Row:
    """Return the row, with each cell whose `has_value` is false marked as a filler.

    The report prints fillers as the original does, but the annex leaves them out.
    """
    cells = zip(line.cells, has_value, strict=True)
    return with_plain_form(line, [cell if is_value else "" for cell, is_value in cells])


def _survivors(result: XsaResult, age: int, long: bool) -> Document:
    """Return the tables on the cohort that is `age` in the last year: its survivors by source.

    They show each fleet, each shrinkage mean and the weighted prediction. `long` adds each fleet's
    estimate from every age of the cohort.
    """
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
    # The weighted prediction has N before the variance ratio, and has no scaled weight.
    order = [0, 1, 2, 4, 3, 6]
    overall = row("", table[OVERALL, order], [styles[i] for i in order])
    headings = ["Survivors at end of year", "Int s.e", "Ext s.e", "N", "Var Ratio", "F"]
    return [
        *document,
        Table("", "Fleet", list(_POOLED), rows),
        Table("Weighted prediction:", "", headings, [overall]),
    ]
