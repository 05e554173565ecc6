"""The digest of a run, its retrospective at each age, and the screening of the data."""

from collections.abc import Sequence

import numpy as np

from legacy_formats.document import Document, Table, labels, row, text
from legacy_formats.kinds import Kind
from legacy_formats.render import wrap
from legacy_formats.text import spans
from vpasuite.analysis import screening
from vpasuite.analysis.digest import Finding
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.analysis.summary import sop_factor
from vpasuite.arrays import known_mean
from vpasuite.fleet import Fleet
from vpasuite.reports.parts import by_age
from vpasuite.stock import Stock

_WEAK = 0.5
_PERIOD = 5


def finding_lines(findings: Sequence[Finding], width: int = 80) -> list[str]:
    if not findings:
        return ["Nothing stands out in the fleets' fit or in the weight of shrinkage."]
    lines = []
    for k, each in enumerate(findings, 1):
        # The setting stays on one line, so that it can be copied.
        *first, last = wrap([f"{k}. {each.text}"], width)
        remedy = f"Try: {each.remedy}"
        joint = " " if len(last) + len(remedy) < width else "\n  "
        lines.append("\n".join([*first, last + joint + remedy]))
    return lines


def rho_at_age(series: Retrospective) -> Table:
    rhos = [rho.value for rho in series.rho_at_age]
    return Table(
        "Mohn's rho for F at age", "Age", series.stock.age_labels, [row("Rho", rhos, ".3f")]
    )


def screening_report(stock: Stock, fleets: Sequence[Fleet]) -> Document:
    return [*_consistency(fleets), *_catch_curves(stock), *sop_table(stock)]


def _consistency(fleets: Sequence[Fleet]) -> Document:
    found = {
        fleet.name: dict(zip(fleet.ages, screening.consistency(fleet), strict=False))
        for fleet in fleets
    }
    ages = sorted({age for own in found.values() for age in own})
    if not ages:
        return [text("There is no fleet with two ages whose consistency could be checked.")]
    rows = [row(name, [own.get(age) for age in ages], ".2f") for name, own in found.items()]
    remark = "Correlation of ln CPUE at one age with the next, a year later."
    weak = [
        f"{name} tracks cohorts poorly (under {_WEAK}) from age {spans(poor)}."
        for name, own in found.items()
        if (poor := [age for age, r in own.items() if r < _WEAK])
    ]
    columns = [f"{age}/{age + 1}" for age in ages]
    table = Table("Consistency along cohorts", "Fleet", columns, rows, [remark])
    return [table, *[text(*weak)] * bool(weak)]


def _catch_curves(stock: Stock) -> Document:
    ratios, years = screening.log_catch_ratios(stock), stock.years[:-1]
    if not ratios.size:
        return []
    periods = [slice(max(end - _PERIOD, 0), end) for end in range(len(years), 0, -_PERIOD)][::-1]
    z = screening.catch_curve_z(stock)
    pairs = [f"{age}/{age + 1}" for age in stock.true_ages[:-1]]
    document: Document = [
        Table(
            "Catch curves: mean log catch ratios along cohorts",
            "Years",
            pairs,
            [row(spans(years[period]), known_mean(ratios[period]), ".2f") for period in periods],
            ["They level off at Z once fish are fully selected."],
        )
    ]
    if z:
        title = f"Catch curves: Z over ages {spans(screening.catch_curve_ages(stock))}"
        values = np.array([list(z.values())]).T
        document.append(by_age(title, ["Z"], labels(z), values, ".2f", corner="Year class"))
    return document


def sop_table(stock: Stock) -> Document:
    if lacking := stock.lacking(Kind.LANDINGS, Kind.CATCH_WEIGHTS):
        return [text(f"SOP ratios need {lacking}.")]
    title = "SOP ratios: landings over the sum of catch numbers x weights"
    return [by_age(title, ["SOP"], stock.years, sop_factor(stock)[:, None], ".3f", (), "Year")]
