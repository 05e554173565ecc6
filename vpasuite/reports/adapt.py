"""The ADAPT report, and those of its bootstrap, adjustment and sigma_F scan."""

from pathlib import Path

import numpy as np

from legacy_formats.document import Document, Table, Text, Value, figure, labels, row, text
from legacy_formats.text import spans
from vpasuite.analysis.adjustment import Adjustment
from vpasuite.analysis.index_fits import IndexFit, index_fits
from vpasuite.analysis.sigma_scan import SigmaScan
from vpasuite.analysis.summary import summary
from vpasuite.arrays import Array, ratio
from vpasuite.methods.adapt import AdaptResult, Bootstrap
from vpasuite.methods.adapt.fit import SeriesFit
from vpasuite.methods.adapt.formulation import FLink
from vpasuite.methods.adapt.uncertainty import Statistic
from vpasuite.reports.parts import Column, amount_style, by_age, listing, notes, number
from vpasuite.reports.tuning import opening

_MOST_CORRELATED = 2000


def adapt_report(
    fit: AdaptResult,
    tuning_file: Path | None = None,
    *,
    listed: bool = True,
    year_means: bool = True,
) -> Document:
    """Return the report of an ADAPT fit: its formulation, estimates, errors and residuals.

    `tuning_file` is only named in the heading. `listed` adds a table of the observed and predicted
    values of each index, and `year_means` adds each fleet's mean residual by year.
    """
    uncertainty, stock = fit.uncertainty, fit.stock
    on_fitted_scale = [
        ("Estimate", uncertainty.theta, ".4f"),
        ("S.E.", np.where(uncertainty.se > 0, uncertainty.se, np.nan), ".4f"),
        ("Bias", uncertainty.bias, ".4f"),
    ]
    style = ".3f" if fit.settings.errors == "lognormal" else ".4g"
    document = [
        *opening(fit, "ADAPT", tuning_file),
        text("Formulation:", *(f"  {line}" for line in _formulation(fit))),
        text(*_goodness_of_fit_lines(fit)),
        *notes(fit.notes, fit.cautions),
        _survivors(f"Survivors at the start of {stock.years.stop}", fit, fit.survivor_statistics),
        _statistics(
            f"F in {stock.years[-1]}",
            "Age",
            stock.age_labels,
            uncertainty.delta(lambda run: run.cohorts.f[-1]),
            ".4f",
        ),
        _statistics("Parameters", "Parameter", fit.names, fit.parameters, ".5g"),
        listing(
            "Parameters on the fitted scale",
            "Parameter",
            fit.names,
            on_fitted_scale,
            ["Logarithms, except for powers"],
        ),
        _index_table(fit),
    ]
    fits = index_fits(fit)
    for each in fits:
        years = [f"{year:g}" for year in each.years]
        document.append(by_age(f"Residuals: {each.name}", each.ages, years, each.residuals, style))
    document += [_year_means(fits, style)] if year_means else []
    return [
        *document,
        _correlations(fit),
        *(_index_values_table(fit, each) for each in fit.indices if listed),
    ]


def _correlations(fit: AdaptResult) -> Table | Text:
    """Tabulate the correlations between the parameters, or return a note if there are too many."""
    if len(names := fit.names) > _MOST_CORRELATED:
        return text(
            "Note: the table of correlations is left out, because this run has more than "
            f"{_MOST_CORRELATED} parameters."
        )
    matrix = fit.uncertainty.correlation
    rows = [row(f"{i + 1} {name}", matrix[i, : i + 1], ".2f") for i, name in enumerate(names)]
    return Table("Correlations", "Parameter", labels(range(1, len(rows) + 1)), rows, block=15)


def _year_means(fits: list[IndexFit], style: str) -> Table:
    """Tabulate each fleet's mean residual over its ages, by year, in the format `style`."""
    years = sorted({int(year) for fleet_fit in fits for year in fleet_fit.years})
    rows = []
    for fleet_fit in fits:
        whole_years, known = np.floor(fleet_fit.years), np.isfinite(fleet_fit.residuals)
        # By [whole year, time of an index value]: an index may have several times in one year.
        is_in_year = np.equal.outer(years, whole_years)
        means = ratio(
            is_in_year @ np.nansum(fleet_fit.residuals, axis=1), is_in_year @ known.sum(axis=1)
        )
        rows.append(row(fleet_fit.name, means, style))
    return Table("Mean residual by year", "Fleet", labels(years), rows, from_end=True)


def _index_values_table(fit: AdaptResult, index: SeriesFit) -> Table:
    """Tabulate one index in ADAPT 2.1's five columns: time, observed, predicted, residual, ln N.

    With lognormal errors, the observed and predicted values are shown as logarithms. For an index
    of biomass, "ln N" is the logarithm of that biomass.
    """
    values = {"observed": index.series.observed, "predicted": index.predicted}
    columns: list[Column] = [(name.capitalize(), x, ".5g") for name, x in values.items()]
    columns.append(("Residual", index.residuals, ".5g"))
    if fit.settings.errors == "lognormal":
        columns = [(f"ln {name}", np.log(x), ".4f") for name, x in values.items()]
        columns.append(("Residual", index.residuals, ".4f"))
    columns.append(("ln N", np.log(index.abundance), ".4f"))
    # Each value is listed at the middle of the period that it covers.
    times = [f"{time + index.series.duration / 2:.2f}" for time in index.years]
    return listing(f"Index values: {index.series.name}", "Time", times, columns)


def _formulation(fit: AdaptResult) -> list[str]:
    """Return the lines that state the model: its catch equation, rules for F, M and penalties."""
    plan, settings, first_age = fit.model.plan, fit.settings, fit.stock.ages[0]

    def linked(link: FLink) -> str:
        """Describe how an F is taken from the F at other ages."""
        ratios = ", ".join(f"{r:g}" for r in link.ratios[:, 0])
        return (
            f"{link.mean} mean of F at age {', '.join(labels(link.ages + first_age))}, with "
            f"ratios {ratios}"
        )

    lines = ["Exact catch equation" if settings.exact else "Pope's approximation"]
    lines += [
        f"Assigned: N = {n:g} at age {age} in {year}" for (year, age), n in settings.assign.items()
    ]
    lines += [
        f"Final-year F at age {age + first_age}: {linked(link)}" for age, link in plan.links.items()
    ]
    if plan.plus_method not in ("fratio", "consistent"):
        lines.append(f"F on the oldest true age in other years: {linked(plan.oldest_link)}")
    lines += [
        f"F on the oldest true age in {spans(block.years)}: "
        + linked(plan.oldest_link_in(max(min(block.years) - fit.stock.years[0], 0)))
        for block in settings.oldest_f_blocks
    ]
    if plan.plus_method:
        lines.append(f"Plus-group method: {plan.plus_method}; F ratio 1 unless given below")
    if plan.plus_method == "consistent":
        lines.append(f"sigma_plus = {settings.sigma_plus:g}, sigma_F = {settings.sigma_f:g}")
    lines += [
        f"F ratio in {spans(b.years)}: {'estimated' if b.estimate else b.ratio}"
        for b in settings.f_ratios
    ]
    for block in settings.m_blocks:
        where = (
            f"age {spans(block.ages or fit.stock.ages)} in {spans(block.years or fit.stock.years)}"
        )
        lines.append(f"M at {where}: {'estimated' if block.estimate else block.value}")
    if settings.stock_recruit:
        lines.append(
            f"Stock-recruit penalty: s.d. {settings.stock_recruit.sd:g}, autocorrelation "
            f"{settings.stock_recruit.rho:g}"
        )
    if settings.f_trend:
        lines.append(
            f"F-trend penalty: weight {settings.f_trend.weight:g} over "
            f"{settings.f_trend.years} years"
        )
    return [*lines, f"Errors: {settings.errors}. Weighting: {settings.weighting}"]


def _goodness_of_fit_lines(fit: AdaptResult) -> list[str]:
    """Return the lines on convergence, sums of squares, penalties and degrees of freedom."""
    uncertainty = fit.uncertainty
    freedom = f"Degrees of freedom = {uncertainty.degrees_of_freedom}"
    if not fit.settings.count_catchabilities:
        # Each index's catchability would cost a degree of freedom, and s.e. goes as 1 / sqrt(d.f.).
        rise = 100 * (
            (uncertainty.degrees_of_freedom / (uncertainty.degrees_of_freedom - len(fit.indices)))
            ** 0.5
            - 1
        )
        freedom += f" (counting the catchabilities would raise each s.e. by {rise:.1f}%)"
    return [
        f"Converged after {fit.iterations} iterations" if fit.converged else fit.not_converged,
        f"Residual sum of squares = {fit.rss:.6g}, from {len(fit.model.observed)} index values",
        *(f"Penalty on {name} = {value:.6g}" for name, value in fit.penalties.items()),
        f"Objective function = {fit.objective:.6g}",
        f"Mean square of the weighted residuals = {uncertainty.mean_square:.6g}",
        freedom,
    ]


def _ratios(top: Array, bottom: Array, style: str) -> list[str]:
    """Format each `top` / `bottom` in `style`, or to five significant figures from 10 upwards.

    Further digits of a large ratio would differ between platforms.
    """
    return [figure(x, style if abs(x) < 10 else ".5g") for x in ratio(top, bottom)]


def _statistics(
    title: str, corner: str, names: list[str], statistic: Statistic, style: str
) -> Table:
    """Tabulate estimates with their s.e., CV, bias, relative bias and bias-adjusted value.

    `names` label the rows, `corner` heads those labels, and `style` is the number format.
    """
    # Multiplying by NaN leaves the cells of an estimate of zero empty.
    one_or_nan = np.where(statistic.value != 0, 1.0, np.nan)
    se = np.where(statistic.se > 0, statistic.se, np.nan)
    columns: list[Column] = [
        ("Estimate", statistic.value * one_or_nan, style),
        ("S.E.", se, style),
        ("CV", _ratios(se, np.abs(statistic.value), ".4f"), ""),
        ("Bias", statistic.bias * one_or_nan, style),
        ("Rel. bias", _ratios(statistic.bias, statistic.value, ".3f"), ""),
        ("Adjusted", statistic.adjusted * one_or_nan, style),
    ]
    return listing(title, corner, names, columns)


def _survivors(title: str, fit: AdaptResult, statistic: Statistic) -> Table:
    """Tabulate the survivors at age, in thousands, with their standard errors and bias."""
    return _statistics(
        f"{title} (thousands)",
        "Age",
        fit.stock.age_labels,
        statistic,
        amount_style(statistic.value, 5),
    )


def _index_table(fit: AdaptResult) -> Table:
    """Tabulate each index's options, number of values, log catchability and mean square."""
    options = [each.series.options for each in fit.indices]
    return listing(
        "Indices",
        "Index",
        [each.series.name for each in fit.indices],
        [
            ("Measure", [each.measure or "numbers" for each in options], ""),
            ("Catchability", [each.catchability for each in options], ""),
            ("Selectivity", [each.selectivity for each in options], ""),
            (
                "Weight",
                [each.weight if fit.settings.weighting == "input" else None for each in options],
                "g",
            ),
            ("Points", [len(each.years) for each in fit.indices], "d"),
            ("Log q", [each.log_q for each in fit.indices], ".4f"),
            ("Mean square", [each.mean_square for each in fit.indices], "#.5g"),
        ],
    )


def bootstrap_report(found: Bootstrap) -> Document:
    """Return the report of an ADAPT bootstrap: its settings, survivors and parameters."""
    settings, fit = found.settings, found.fit
    kind = settings.resampling + (" and F ratios" if settings.vary_f_ratios else "")
    if settings.adjust_years:
        kind += ", each retrospectively adjusted"
    return [
        text(
            f"Bootstrap ({kind}), seed {settings.seed}: {settings.replicates} replicates, of which "
            f"{found.failed} failed"
        ),
        _survivors("Bootstrap survivors", fit, found.survivor_statistics),
        _statistics("Bootstrap parameters", "Parameter", fit.names, found.parameters, ".5g"),
        *notes(filter(None, [found.bias_conflict])),
    ]


def kept_result(result: AdaptResult) -> Document:
    """Tabulate the last year's N and F before and after an adjustment of ADAPT's numbers.

    The rest of the report describes the unadjusted fit, so this part shows the values that the run
    keeps. It is empty if `result` was not adjusted.
    """
    if (fit := result.unadjusted) is None:
        return []
    style = amount_style(fit.n[-1], 5)
    columns: list[Column] = [
        ("Fitted N", fit.n[-1], style),
        ("Kept N", result.n[-1], style),
        ("Fitted F", fit.f[-1], ".4f"),
        ("Kept F", result.f[-1], ".4f"),
    ]
    title = f"Result kept for {fit.stock.years[-1]}: {result.method}"
    cautions = [each for each in result.cautions if each not in fit.cautions]
    new_notes = notes(result.notes[len(fit.notes) :], cautions)
    return [listing(title, "Age", fit.stock.age_labels, columns), *new_notes]


def adjustment_report(found: Adjustment) -> Document:
    """Tabulate the factor by which the retrospective adjustment multiplies N at each age."""
    stock = found.result.stock
    title = f"Retrospective adjustment of N at the start of {stock.years[-1]}"
    return [Table(title, "Age", labels(stock.true_ages), [row("Factor", found.factors, ".4f")])]


def sigma_scan_report(scan: SigmaScan) -> Document:
    """Tabulate the fit at each sigma_F and starting point, and say where the solution jumps."""
    rows = []
    for point in scan.points:
        for factor, fit in zip(scan.start_factors, point.fits, strict=True):
            if fit is None:
                rows.append(row(f"{point.sigma_f:g}", [factor, "failed"], "g"))
                continue
            state = (
                ("best" if fit is point.best else "converged") if fit.converged else "not converged"
            )
            plus_m = fit.stock.natural_mortality[-1, -1]
            values: list[Value] = [
                factor,
                state,
                fit.objective,
                fit.rss,
                plus_m,
                summary(fit).ssb.mean(),
                fit.n[:, -1].mean(),
            ]
            rows.append(
                row(f"{point.sigma_f:g}", values, ["g", "", ".3f", ".3f", ".3f", ".0f", ".0f"])
            )
    columns = ["Start", "Outcome", "Objective", "RSS", "Plus M", "Mean SSB", "Mean plus N"]
    findings = [
        f"The solution jumps between sigma_F = {number(low, '.4g')} and {number(high, '.4g')}."
        for low, high in scan.jumps
    ]
    findings = findings or [
        "No jump in the best solution was found between these values of sigma_F."
    ]
    findings += [
        f"At sigma_F = {point.sigma_f:g}, fits from different starting values reach "
        f"{point.solutions} different solutions."
        for point in scan.points
        if point.solutions > 1
    ]
    findings += [
        f"Note: the run with sigma_F = {point.sigma_f:g} and the starting values multiplied by "
        f"{factor:g} failed: {failure}"
        for point in scan.points
        for factor, failure in zip(scan.start_factors, point.failures, strict=False)
        if failure
    ]
    return [Table("Scan over sigma_F", "sigma_F", columns, rows), text(*findings)]
