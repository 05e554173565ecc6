"""The Separable VPA report: items 1-8 of Darby and Flatman (1994), 8.3 and Appendix 11."""

from dataclasses import replace

from legacy_formats.document import Document, Row, Table, Text, labels, row, text
from vpasuite.arrays import Array
from vpasuite.methods.separable import SeparableResult
from vpasuite.reports.parts import amount_style, by_age, notes, program, time_stamp


def separable_report(
    result: SeparableResult, *, tables: bool = True, final_vpa: bool = True
) -> Document:
    """Return the report of a Separable VPA: its fit, residuals, F by year and selection at age.

    `tables` adds the separable model's F and N at age. `final_vpa` adds the residuals of the final
    VPA's F.
    """
    analysis, fit = fit_lines(result)
    return [
        program(),
        text(f"Title: {result.stock.title}"),
        text(f"At {time_stamp()}"),
        analysis,
        text(*fit.lines, *catch_cv_lines(result)),
        *notes(result.notes, result.cautions),
        *fit_tables(result, tables, final_vpa),
    ]


def fit_lines(result: SeparableResult) -> list[Text]:
    """Return two paragraphs: the ranges and terminal values, and the sums of squared residuals."""
    years, ages, settings = result.years, result.stock.true_ages, result.settings
    return [
        text(
            "Separable analysis",
            f"from {years[0]} to {years[-1]} on ages {ages[0]} to {ages[-1]}",
            f"with Terminal F of {settings.terminal_f:.3f} on age {settings.reference_age} "
            f"and Terminal S of {settings.terminal_s:.3f}",
        ),
        text(
            f"Initial sum of squared residuals was {result.initial_ssq:.3f} and",
            f"final sum of squared residuals is {result.final_ssq:.3f} after "
            f"{result.iterations} iterations",
        ),
    ]


def catch_cv_lines(result: SeparableResult) -> list[str]:
    """Return the line on the catches' CV that the residuals imply, or no line if it is unknown."""
    if result.catch_cv is None:
        return []
    return [f"Implied coefficient of variation of the catches = {result.catch_cv:.3f}"]


def fit_tables(result: SeparableResult, tables: bool, final_vpa: bool) -> Document:
    """Return the tables of residuals, F by year and selection at age.

    `tables` adds the separable model's F and N at age. `final_vpa` adds the residuals of the final
    VPA's F.
    """
    years, ages = result.years, result.stock.true_ages

    def by_year(title: str, values: Array, style: str) -> Table:
        table = by_age(title, ages, years, values, style, corner="YEAR")
        return replace(table, rows=[Row("AGE", ()), *table.rows])

    year_f = result.year_f[:, None]
    document: Document = [
        _residuals(result),
        by_age("Fishing Mortalities (F)", ["F-values"], years, year_f, ".4f", corner="Year"),
        Table(
            "Selection-at-age (S)", "Age", labels(ages), [row("S-values", result.selection, ".4f")]
        ),
    ]
    if tables:
        n = result.separable_n
        document += [
            by_year("SEPARABLY GENERATED FISHING MORTALITIES", result.separable_f, ".4f"),
            by_year("SEPARABLY GENERATED POPULATION NUMBERS", n, amount_style(n)),
        ]
    if final_vpa:
        kind = "Traditional vpa" if result.settings.exact else "Cohort analysis"
        document += [
            text(f"{kind}  Terminal populations from weighted Separable populations"),
            by_year("Fishing mortality residuals", result.f_residuals, ".4f"),
        ]
    return document


def _residuals(result: SeparableResult) -> Table:
    """Tabulate the residuals of the log catch ratios, with their totals (TOT) and weights (WTS)."""
    by_year, by_age_ratio = result.residual_totals
    ratios = zip(
        result.stock.true_ages, result.residuals.T, by_age_ratio, result.age_weights, strict=False
    )
    rows = [
        Row("Ages", ()),
        *(
            row(f"{a}/{a + 1}", [*values, total, weight], ".3f")
            for a, values, total, weight in ratios
        ),
        row("TOT", [*by_year, result.residuals.sum()], ".3f"),
        row("WTS", result.year_weights, ".3f"),
    ]
    columns = [f"{year}/{(year + 1) % 100:02d}" for year in result.stock.years[:-1]]
    return Table(
        "Matrix of Residuals", "Years", [*columns, "TOT", "WTS"], rows, trailing=2, from_end=True
    )
