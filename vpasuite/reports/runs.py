"""Tables that compare runs: the settings that differ, and the effect on the last year.

A percentage change is calculated only between comparable values: those of the same year, the same
ages of Fbar and the same age of recruits.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from legacy_formats.document import Document, Row, Table, Value, figure, row, text
from vpasuite.analysis.means import FMean
from vpasuite.analysis.retrospective import BAND, QUANTITIES, band_remarks
from vpasuite.arrays import Array, ratio
from vpasuite.reports.parts import amount_style, caution_lines, harmless_stop
from vpasuite.runs.run import Run
from vpasuite.stock import Stock

_LONGEST = 24
Differing = Mapping[str, Sequence[str]]


class _Quantity(NamedTuple):
    """One quantity, such as SSB, with a value for each of the compared runs.

    `own` has each run's value in its own last year, and its row is labelled `title`. `like` has the
    values for a year and ages that all the runs share, labelled `like_title`. Percentage changes
    are calculated from `like`.
    """

    name: str
    title: str
    own: Array
    like_title: str
    like: Array

    def row(self, title: str, values: Array) -> Row:
        return row(title, values, ".4f" if self.name == "Fbar" else amount_style(values))

    @property
    def changes(self) -> list[Value]:
        """The percentage change of each run from the first run, which itself has None."""
        return [None, *(100 * (ratio(self.like[1:], self.like[0]) - 1))]

    @property
    def is_alike(self) -> bool:
        """Whether the runs' own values are already comparable, so that one row is enough."""
        return self.title == self.like_title


def _quantities(runs: Sequence[Run]) -> list[_Quantity]:
    """Return the runs' last Fbar, SSB and recruits, and their advised catch if any run has one."""
    stocks = [run.result.stock for run in runs]
    year, age = min(x.years[-1] for x in stocks), max(x.ages[0] for x in stocks)
    when = f" in {year}" if len({x.years[-1] for x in stocks}) > 1 else ""
    means = [run.means.reference for run in runs]

    def suits(mean: FMean, stock: Stock) -> bool:
        """Return whether the stock has all the ages of this mean F."""
        return mean.ages[0] in stock.ages and mean.ages[-1] in stock.ages

    # Use the first definition of Fbar whose ages all the runs have, or else the first run's.
    mean = next((x for x in means if all(suits(x, stock) for stock in stocks)), means[0])
    # By [Fbar, SSB or recruits; run], all for the same year, ages of Fbar and age of recruits.
    like = np.full((len(QUANTITIES), len(runs)), np.nan)
    for k, (run, stock) in enumerate(zip(runs, stocks, strict=True)):
        if year in stock.years:
            y, result = stock.years.index(year), run.result
            like[0, k] = mean.of(stock, result.f)[y] if suits(mean, stock) else np.nan
            like[1, k] = result.ssb[y]
            like[2, k] = result.n[y, stock.ages.index(age)] if age in stock.true_ages else np.nan
    titles = [
        mean.label if len({x.label for x in means}) == 1 else "Fbar",
        "SSB (t)",
        "Recruits (thousands)",
    ]
    recruits = titles[2] if len({x.ages[0] for x in stocks}) == 1 else f"N at age {age} (thousands)"
    quantities = [
        _Quantity(
            name,
            title,
            np.array([x.summary.trends[name][-1] for x in runs]),
            like_title + when,
            values,
        )
        for name, title, like_title, values in zip(
            QUANTITIES, titles, (mean.label, titles[1], recruits), like, strict=True
        )
    ]
    catches = np.array([run.advised_catch for run in runs], dtype=float)
    if np.isfinite(catches).any():
        years = [x.advice.year if x.advice else x.result.years[-1] + 2 for x in runs]
        same_year = [each == years[0] for each in years]
        title = "Advised catch (t)"
        like_title = (
            f"Advised catch for {years[0]} (t)"
            if when or len({x.advice.year for x in runs if x.advice}) > 1
            else title
        )
        quantities.append(
            _Quantity("Advice", title, catches, like_title, np.where(same_year, catches, np.nan))
        )
    return quantities


def _last_years(runs: Sequence[Run]) -> list[Row]:
    """Return a row of each run's last year, or no row if the runs all end in the same year."""
    years = [run.result.years[-1] for run in runs]
    return [row("Last year", years, "d")] if len(set(years)) > 1 else []


def data_lines(differing: Differing) -> list[str]:
    """Return lines that say how the data sets B, C... of the compared runs differ from set A."""
    sets: Mapping[str, Sequence[str]] = getattr(differing, "data", {})
    return [
        line
        for letter, lines in sets.items()
        for line in (f"Data {letter}, against data A:", *lines)
    ]


def change_summary(before: Run, after: Run, differing: Differing) -> Document:
    """Return a small table of the settings that a rerun changed, and the results before and after.

    `differing` maps each changed setting to its old and new value.
    """
    changes = [f"{name} {_short(old)} -> {_short(new)}" for name, (old, new) in differing.items()]
    rows = _last_years([before, after])
    for quantity in _quantities([before, after]):
        if not quantity.is_alike:
            rows.append(quantity.row(quantity.title, quantity.own))
        if np.isfinite(quantity.like).all() or quantity.is_alike:
            pair = quantity.row(quantity.like_title, quantity.like)
            rows.append(Row(pair.label, [*pair.cells, figure(quantity.changes[1], "+.1f")]))
    title = f"Changed: {'; '.join(changes)}" if changes else "The settings are the same."
    return [
        Table(title, "Run", [before.label, after.label, "Change %"], rows, data_lines(differing))
    ]


def comparison(entries: Sequence[Run], differing: Differing) -> Document:
    """Tabulate the settings that differ between runs, their last-year results and their rho.

    `differing` maps each such setting to its value in each run. Percentage changes are from the
    first run. Each run's cautions follow the tables.
    """
    labels, quantities = [run.label for run in entries], _quantities(entries)
    settings = [Row(name, list(map(_short, values))) for name, values in differing.items()]
    document: Document = [
        Table("Settings that differ", "Run", labels, settings, data_lines(differing))
        if settings
        else text("The settings are the same.")
    ]
    results = [run.result for run in entries]
    last_f = [dict(zip(each.stock.age_labels, each.f[-1], strict=True)) for each in results]
    ages = sorted(
        {age for each in last_f for age in each}, key=lambda a: int(a) if a.isdigit() else np.inf
    )
    rows = [row(f"F at age {age}", [each.get(age) for each in last_f], ".4f") for age in ages]
    rows += (ends := _last_years(entries))
    when = f" in {min(each.years[-1] for each in results)}" if ends else ""
    for each in quantities:
        rows.append(each.row(each.title, each.own))
        if len(entries) > 1:
            label = f"{each.name} change %{'' if each.name == 'Advice' else when}"
            rows.append(row(label, each.changes, "+.1f"))
    series = [
        run.default_retrospective() if run.has_default_retrospective else None for run in entries
    ]
    for name in QUANTITIES if any(series) else ():
        rows.append(row(f"Rho {name}", [x.rho[name].value if x else None for x in series], ".3f"))
    outside = [
        x
        for x, retrospective in zip(labels, series, strict=True)
        if retrospective and band_remarks(retrospective.rho)
    ]
    remarks = [f"Rho for SSB is outside {BAND} in run {', '.join(outside)}."] if outside else []
    document.append(Table("In the last year", "Run", labels, rows, remarks))
    if like := [each.row(each.like_title, each.like) for each in quantities if not each.is_alike]:
        document.append(Table("The like figures that those changes come from", "Run", labels, like))
    cautions = [
        f"Run {run.label}. {line}"
        for run, retrospective in zip(entries, series, strict=True)
        for line in (
            *harmless_stop(run.result),
            *caution_lines((retrospective or run.summary).cautions),
        )
    ]
    return [*document, text(*cautions)] if cautions else document


def _short(value: str) -> str:
    """Cut the middle out of a setting's value if it is too long for a column."""
    return value if len(value) <= _LONGEST else f"{value[:10]}...{value[13 - _LONGEST :]}"
