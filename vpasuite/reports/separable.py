"""The Separable VPA report: items 1-8 of Darby and Flatman (1994), 8.3 and Appendix 11."""

from legacy_formats.document import Document, Table, labels, row, text
from vpasuite.methods.separable import SeparableResult
from vpasuite.reports.parts import amount_style, by_age, heading, notes


def separable_report(
    result: SeparableResult, *, tables: bool = True, final_vpa: bool = True
) -> Document:
    """`tables` adds the separable F and N, and `final_vpa` the F residuals."""
    stock, s = result.stock, result.settings
    years, ages = stock.years, stock.true_ages
    fit = [
        f"Initial sum of squared residuals was {result.initial_ssq:.3f}",
        f"Final sum of squared residuals is {result.final_ssq:.3f} after "
        f"{result.iterations} iterations",
    ]
    if result.catch_cv is not None:
        fit.append(f"Implied coefficient of variation of the catches = {result.catch_cv:.3f}")
    document: Document = [
        heading(
            stock,
            f"Separable analysis from {years[0]} to {years[-1]} on ages {ages[0]} to {ages[-1]}",
            f"with terminal F of {s.terminal_f:.3f} on age {s.reference_age} and terminal S "
            f"of {s.terminal_s:.3f}",
        ),
        text(*fit),
        *notes(result.notices),
        _residuals(result),
        Table(
            "Fishing mortalities (F)",
            "Year",
            labels(years),
            [row("F-values", result.year_f, ".4f")],
        ),
        Table(
            "Selection-at-age (S)", "Age", labels(ages), [row("S-values", result.selection, ".4f")]
        ),
    ]
    if tables:
        n = result.separable_n
        document += [
            by_age(
                "Separably generated fishing mortalities", ages, years, result.separable_f, ".4f"
            ),
            by_age(
                "Separably generated population numbers",
                ages,
                years,
                n,
                amount_style(n),
                ["Thousands"],
            ),
        ]
    if final_vpa:
        remark = f"F from the final {'VPA' if s.exact else 'Cohort analysis'} less the separable F"
        document.append(
            by_age("Fishing mortality residuals", ages, years, result.f_residuals, ".4f", [remark])
        )
    return document


def _residuals(result: SeparableResult) -> Table:
    by_year, by_age_ratio = result.residual_totals
    ratios = zip(
        result.stock.true_ages, result.residuals.T, by_age_ratio, result.age_weights, strict=False
    )
    rows = [
        row(f"{age}/{age + 1}", [*values, total, weight], ".3f")
        for age, values, total, weight in ratios
    ]
    rows += [
        row("TOT", [*by_year, result.residuals.sum()], ".3f"),
        row("WTS", result.year_weights, ".3f"),
    ]
    columns = [f"{year}/{(year + 1) % 100:02d}" for year in result.stock.years[:-1]]
    remark = "Fitted less observed log catch ratios. Totals are weighted, except the grand total."
    return Table(
        "Matrix of residuals", "Ages", [*columns, "TOT", "WTS"], rows, [remark], trailing=2
    )
