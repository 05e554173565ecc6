"""Reports on projections, catch options and risk."""

from collections.abc import Mapping

import numpy as np

from legacy_formats.document import Document, Table, row
from vpasuite.analysis.means import FMean
from vpasuite.analysis.projection import Projection
from vpasuite.analysis.projection_inputs import CatchOptions
from vpasuite.analysis.risk import MEASURES, Risk
from vpasuite.arrays import Array
from vpasuite.reports.parts import Column, amount_style, by_age, listing, notes
from vpasuite.stock import Stock

# By field of a forecast's schedule: its column heading, and its name in a title.
INPUTS = {
    "m": ("M", "Natural mortality"),
    "selection": ("Selection", "Selection"),
    "stock_weights": ("Stock wt", "Stock weights (kg)"),
    "catch_weights": ("Catch wt", "Catch weights (kg)"),
    "maturity": ("Mature", "Proportion mature"),
    "f_before_spawning": ("Prop. F", "Proportion of F before spawning"),
    "m_before_spawning": ("Prop. M", "Proportion of M before spawning"),
}


def inputs_table(
    title: str, stock: Stock, values: Mapping[str, Array], n: Array | None = None
) -> Table:
    """Tabulate M, selection, weights and maturity at age, after the numbers `n` if they are given.

    `values` has an array by age for each key of `INPUTS`.
    """
    columns = [] if n is None else [("N", n, amount_style(n))]
    columns += [(short, values[name], ".3f") for name, (short, _) in INPUTS.items()]
    return listing(title, "Age", stock.age_labels, columns)


def projection_summary(found: Projection, stock: Stock, fbar: FMean) -> Table:
    """Tabulate a projection's F, catch, recruits, biomass and SSB by year."""

    def padded(values: Array) -> Array:
        """Add an empty value for the final year, which has a stock but no fishing."""
        return np.append(values, np.nan)

    schedules = found.scenario.schedules
    basis = ["quota" if target.is_quota else "F" for target in found.scenario.targets]
    mean_f = fbar.of(stock, found.f, np.array([each.m for each in schedules[:-1]]))
    amounts = {
        "Catch": padded(found.catch),
        "Recruits": found.n[:, 0],
        "Biomass": found.biomass,
        "SSB": found.ssb,
    }
    columns: list[Column] = [
        ("Basis", [*basis, ""], ""),
        ("F", padded(found.level), ".4f"),
        (fbar.label, padded(mean_f), ".4f"),
    ]
    columns += [(name, values, amount_style(values)) for name, values in amounts.items()]
    remarks = [
        "Catch, biomass and SSB are in tonnes, and recruits are in thousands. SSB is at spawning "
        "time."
    ]
    if all(np.isclose(each.selection.max(), 1) for each in schedules):
        remarks.append(
            f"F is that of the most selected age, and {fbar.label} is the corresponding mean F."
        )
    else:
        remarks.append(
            "The column 'F' is a multiplier: F at each age is this multiplier times the selection "
            "that you gave. The largest selection is not 1, so the multiplier is not the F of the "
            "most selected age."
        )
    if schedules[-1].f_before_spawning.any():
        remarks.append(
            f"To calculate SSB in {found.years[-1]}, F is assumed to be the same as in the year "
            "before."
        )
    return listing("Projection", "Year", found.years, columns, remarks)


def projection_details(found: Projection, stock: Stock) -> Document:
    """Tabulate a projection's N, F and catch by age and year, and then each assumed input."""
    ages, years = stock.age_labels, found.years
    if not found.scenario.plus_group:
        ages = [str(age) for age in stock.ages]
    caught = found.catch_numbers
    document: Document = [
        by_age(
            "Projected stock numbers (thousands)", ages, years, found.n, amount_style(found.n, 5)
        ),
        by_age("Projected fishing mortality", ages, years[:-1], found.f, ".4f"),
        by_age(
            "Projected catch numbers (thousands)", ages, years[:-1], caught, amount_style(caught, 5)
        ),
    ]
    for name, (_, title) in INPUTS.items():
        values = np.array([getattr(schedule, name) for schedule in found.scenario.schedules])
        document.append(by_age(f"Assumed: {title}", ages, years, values, ".4f"))
    return document


def options_table(found: CatchOptions, projection: Projection, stock: Stock, fbar: FMean) -> Table:
    """Tabulate the catch, Fbar and SSB that each quota or F multiplier gives in the options' year.

    A quota that is more than the stock can yield is marked "cannot be taken".
    """
    mean_f = fbar.of(stock, found.f, projection.scenario.schedules[-2].m)
    columns = ["Catch", fbar.label, f"SSB {found.year}", f"SSB {found.year + 1}", "SSB change %"]
    styles = [amount_style(found.catch), ".4f", *[amount_style(found.ssb)] * 2, ".1f"]
    values = np.array([found.catch, mean_f, found.ssb, found.next_ssb, found.ssb_change]).T
    rows = [
        row(f"{option:.10g}", ["cannot be taken"], "")
        if short
        else row(f"{option:.10g}", line, styles)
        for option, line, short in zip(found.values, values, found.short, strict=True)
    ]
    corner = "Quota" if found.are_quotas else "F multiplier"
    return Table(f"Catch options for {found.year} (tonnes)", corner, columns, rows)


def risk_report(found: Risk) -> Document:
    """Tabulate, by quota, the estimate, s.e., bias and risk of each of the three measures.

    The measures are the inverse exploitation rate, the change in SSB, and the final SSB. The column
    "Mean" is the estimate from the fit itself, even if there is a bootstrap.
    """
    document: Document = []
    statistic = found.statistic
    for i, measure in enumerate(MEASURES):
        style = ".2f" if i < 2 else amount_style(statistic.value[i])
        columns: list[Column] = [
            ("Mean", statistic.value[i], style),
            ("S.E.", statistic.se[i], style),
            ("Bias", statistic.bias[i], style),
            ("Adj. mean", statistic.adjusted[i], style),
            ("Prob.", found.probability[i], ".3f"),
        ]
        title = f"Risk of quotas in {found.year}, {found.method}: {measure}"
        remark = (
            "For each quota, Prob. is the probability that the quantity in the table's title is "
            f"below {found.references[i]:.10g}."
        )
        if i > 0:
            remark += " SSB is on 1 January."
        document.append(
            listing(title, "Quota", [f"{q:.10g}" for q in found.quotas], columns, [remark])
        )
    return document + notes(found.notices)


def risk_summary(found: Risk) -> Table:
    """Tabulate, by quota, the probability that each measure falls below its reference level."""
    names = ("1/u", "SSB change", "SSB")
    columns: list[Column] = [
        (f"P({name} < {level:.10g})", p, ".3f")
        for name, level, p in zip(names, found.references, found.probability, strict=True)
    ]
    title = f"Risk of quotas in {found.year}, {found.method}"
    return listing(title, "Quota", [f"{q:.10g}" for q in found.quotas], columns)
