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
    """`listed` lists each index value, and `year_means` adds each fleet's mean residual by year."""
    u, stock = fit.uncertainty, fit.stock
    logs = [
        ("Estimate", u.theta, ".4f"),
        ("S.E.", np.where(u.se > 0, u.se, np.nan), ".4f"),
        ("Bias", u.bias, ".4f"),
    ]
    style = ".3f" if fit.settings.errors == "lognormal" else ".4g"
    document = [
        *opening(fit, "ADAPT", tuning_file),
        text("Formulation:", *(f"  {line}" for line in _formulation(fit))),
        text(*_goodness(fit)),
        *notes(fit.notes, fit.cautions),
        _survivors(f"Survivors at the start of {stock.years.stop}", fit, fit.survivor_statistics),
        _statistics(
            f"F in {stock.years[-1]}",
            "Age",
            stock.age_labels,
            u.delta(lambda run: run.cohorts.f[-1]),
            ".4f",
        ),
        _statistics("Parameters", "Parameter", fit.names, fit.parameters, ".5g"),
        listing(
            "Parameters on the fitted scale",
            "Parameter",
            fit.names,
            logs,
            ["Logarithms, except for powers"],
        ),
        _index_table(fit),
    ]
    fits = index_fits(fit)
    for each in fits:
        years = [f"{year:g}" for year in each.years]
        document.append(by_age(f"Residuals: {each.name}", each.ages, years, each.residuals, style))
    document += [_year_means(fits, style)] if year_means else []
    return [*document, _correlations(fit), *(_listing(fit, each) for each in fit.indices if listed)]


def _correlations(fit: AdaptResult) -> Table | Text:
    if len(names := fit.names) > _MOST_CORRELATED:
        return text(f"Note: correlations are listed only for up to {_MOST_CORRELATED} parameters.")
    matrix = fit.uncertainty.correlation
    rows = [row(f"{i + 1} {name}", matrix[i, : i + 1], ".2f") for i, name in enumerate(names)]
    return Table("Correlations", "Parameter", labels(range(1, len(rows) + 1)), rows, block=15)


def _year_means(fits: list[IndexFit], style: str) -> Table:
    years = sorted({int(year) for each in fits for year in each.years})
    rows = []
    for each in fits:
        own, known = np.floor(each.years), np.isfinite(each.residuals)
        among = np.equal.outer(years, own)
        means = ratio(among @ np.nansum(each.residuals, axis=1), among @ known.sum(axis=1))
        rows.append(row(each.name, means, style))
    return Table("Mean residual by year", "Fleet", labels(years), rows, from_end=True)


def _listing(fit: AdaptResult, index: SeriesFit) -> Table:
    """ADAPT 2.1's five columns."""
    values = {"observed": index.series.observed, "predicted": index.predicted}
    columns: list[Column] = [(name.capitalize(), x, ".5g") for name, x in values.items()]
    columns.append(("Residual", index.residuals, ".5g"))
    if fit.settings.errors == "lognormal":
        columns = [(f"ln {name}", np.log(x), ".4f") for name, x in values.items()]
        columns.append(("Residual", index.residuals, ".4f"))
    columns.append(("ln N", np.log(index.abundance), ".4f"))
    times = [f"{time + index.series.duration / 2:.2f}" for time in index.years]
    return listing(f"Index values: {index.series.name}", "Time", times, columns)


def _formulation(fit: AdaptResult) -> list[str]:
    plan, s, first = fit.model.plan, fit.settings, fit.stock.ages[0]

    def linked(link: FLink) -> str:
        ratios = ", ".join(f"{r:g}" for r in link.ratios[:, 0])
        return (
            f"{link.mean} mean of F at age {', '.join(labels(link.ages + first))}, with "
            f"ratios {ratios}"
        )

    lines = ["Exact catch equation" if s.exact else "Pope's approximation"]
    lines += [f"Assigned: N = {n:g} at age {age} in {year}" for (year, age), n in s.assign.items()]
    lines += [
        f"Final-year F at age {age + first}: {linked(link)}" for age, link in plan.links.items()
    ]
    if plan.plus_method not in ("fratio", "consistent"):
        lines.append(f"F on the oldest true age in other years: {linked(plan.oldest_link)}")
    lines += [
        f"F on the oldest true age in {spans(block.years)}: "
        + linked(plan.oldest_link_in(max(min(block.years) - fit.stock.years[0], 0)))
        for block in s.oldest_f_blocks
    ]
    if plan.plus_method:
        lines.append(f"Plus-group method: {plan.plus_method}; F ratio 1 unless given below")
    if plan.plus_method == "consistent":
        lines.append(f"sigma_plus = {s.sigma_plus:g}, sigma_F = {s.sigma_f:g}")
    lines += [
        f"F ratio in {spans(b.years)}: {'estimated' if b.estimate else b.ratio}" for b in s.f_ratios
    ]
    for block in s.m_blocks:
        where = (
            f"age {spans(block.ages or fit.stock.ages)} in {spans(block.years or fit.stock.years)}"
        )
        lines.append(f"M at {where}: {'estimated' if block.estimate else block.value}")
    if s.stock_recruit:
        lines.append(
            f"Stock-recruit penalty: s.d. {s.stock_recruit.sd:g}, autocorrelation "
            f"{s.stock_recruit.rho:g}"
        )
    if s.f_trend:
        lines.append(f"F-trend penalty: weight {s.f_trend.weight:g} over {s.f_trend.years} years")
    return [*lines, f"Errors: {s.errors}. Weighting: {s.weighting}"]


def _goodness(fit: AdaptResult) -> list[str]:
    u = fit.uncertainty
    freedom = f"Degrees of freedom = {u.degrees_of_freedom}"
    if not fit.settings.count_catchabilities:
        rise = 100 * ((u.degrees_of_freedom / (u.degrees_of_freedom - len(fit.indices))) ** 0.5 - 1)
        freedom += f" (counting the catchabilities would raise each s.e. by {rise:.1f}%)"
    return [
        f"Converged after {fit.iterations} iterations" if fit.converged else fit.not_converged,
        f"Residual sum of squares = {fit.rss:.6g}, from {len(fit.model.observed)} index values",
        *(f"Penalty on {name} = {value:.6g}" for name, value in fit.penalties.items()),
        f"Objective function = {fit.objective:.6g}",
        f"Mean square of the weighted residuals = {u.mean_square:.6g}",
        freedom,
    ]


def _ratios(top: Array, bottom: Array, style: str) -> list[str]:
    """A large ratio gets five figures, as the estimates do. The platform decides any more."""
    return [figure(x, style if abs(x) < 10 else ".5g") for x in ratio(top, bottom)]


def _statistics(title: str, corner: str, names: list[str], found: Statistic, style: str) -> Table:
    known = np.where(found.value != 0, 1.0, np.nan)
    se = np.where(found.se > 0, found.se, np.nan)
    columns: list[Column] = [
        ("Estimate", found.value * known, style),
        ("S.E.", se, style),
        ("CV", _ratios(se, np.abs(found.value), ".4f"), ""),
        ("Bias", found.bias * known, style),
        ("Rel. bias", _ratios(found.bias, found.value, ".3f"), ""),
        ("Adjusted", found.adjusted * known, style),
    ]
    return listing(title, corner, names, columns)


def _survivors(title: str, fit: AdaptResult, found: Statistic) -> Table:
    return _statistics(
        f"{title} (thousands)", "Age", fit.stock.age_labels, found, amount_style(found.value, 5)
    )


def _index_table(fit: AdaptResult) -> Table:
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
    s, fit = found.settings, found.fit
    kind = s.resampling + (" and F ratios" if s.vary_f_ratios else "")
    if s.adjust_years:
        kind += ", each retrospectively adjusted"
    return [
        text(
            f"Bootstrap ({kind}), seed {s.seed}: {s.replicates} replicates, of which "
            f"{found.failed} failed"
        ),
        _survivors("Bootstrap survivors", fit, found.survivor_statistics),
        _statistics("Bootstrap parameters", "Parameter", fit.names, found.parameters, ".5g"),
        *notes(filter(None, [found.bias_conflict])),
    ]


def kept_result(result: AdaptResult) -> Document:
    """What an adjusted result keeps in place of the fit that the report describes."""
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
    said = notes(result.notes[len(fit.notes) :], cautions)
    return [listing(title, "Age", fit.stock.age_labels, columns), *said]


def adjustment_report(found: Adjustment) -> Document:
    stock = found.result.stock
    title = f"Retrospective adjustment of N at the start of {stock.years[-1]}"
    return [Table(title, "Age", labels(stock.true_ages), [row("Factor", found.factors, ".4f")])]


def sigma_scan_report(scan: SigmaScan) -> Document:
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
    findings = findings or ["The best solution changes smoothly with sigma_F."]
    findings += [
        f"At sigma_F = {point.sigma_f:g} the starting points reach {point.solutions} "
        "different solutions."
        for point in scan.points
        if point.solutions > 1
    ]
    findings += [
        f"Note: sigma_F = {point.sigma_f:g} failed from start {factor:g}: {failure}"
        for point in scan.points
        for factor, failure in zip(scan.start_factors, point.failures, strict=False)
        if failure
    ]
    return [Table("Scan over sigma_F", "sigma_F", columns, rows), text(*findings)]
