"""Further figures of the data and the fit, which the HTML page shows for ADAPT runs.

They supply the parts of some published figures that the other modules do not draw: Figures 1, 2, 4
and 5 of ADAPT 2.1's tutorial on estimation, and Figure A2.1 of the Alt-VPA paper.
"""

from collections.abc import Sequence

import numpy as np

from legacy_formats.kinds import Kind
from vpasuite.analysis.index_fits import IndexFit
from vpasuite.analysis.sigma_scan import SigmaScan
from vpasuite.analysis.summary import Summary
from vpasuite.arrays import Array, known_mean, ratio
from vpasuite.fleet import Fleet
from vpasuite.methods.result import Assessment
from vpasuite.reports.figures.canvas import (
    BLUE,
    Plot,
    bubble_panels,
    bubbles,
    by_year,
    from_zero,
    key_beside,
    line_style,
    panels,
    series_or_note,
)
from vpasuite.reports.figures.mosaic import Mosaic
from vpasuite.reports.parts import short_names
from vpasuite.stock import Stock

KINDS = (
    "maturity",
    "summed-indices",
    "index-at-age",
    "mean-residuals",
    "age-composition",
    "biomass",
)


def maturity(stock: Stock) -> Plot:
    """Plot the proportion mature by year, with a line for each age."""
    figure, (axes,) = panels("Maturity at age", height=3.4, key=0.9, left=0.8)
    shares, step = stock.data(Kind.MATURITY), -(-len(stock.ages) // 12)
    for a, age in enumerate(stock.age_labels):
        axes.plot(stock.years, shares[:, a], label="_" if a % step else age, **line_style(a))
    by_year(axes, "Proportion mature")
    axes.set_ylim(-0.03, 1.03)
    key_beside(axes, "Age", reverse=True)
    reading = (
        "Each line is the proportion mature at one age. The lines of fully mature ages lie on top "
        "of each other. A trend in maturity changes SSB, even if the numbers of fish stay the "
        "same."
    )
    return Plot("maturity", "Maturity at age", figure, reading)


def _index(fleet: Fleet) -> Array:
    """Return a fleet's CPUE by [year, age], with 0 where it fished and caught nothing.

    A fit in logs treats such a zero as missing, but a plot of the data should show it.
    """
    return np.where((fleet.catch == 0) & (np.asarray(fleet.effort) > 0)[:, None], 0.0, fleet.cpue)


def _by_fleet(
    title: str,
    series: Sequence[tuple[str, Sequence[float] | Array, Array]],
    label: str,
    level: float,
) -> Mosaic:
    """Draw a panel for each (name, years, values) in `series`, with a horizontal line at `level`.

    `label` is the title of the vertical axis.
    """
    years, values = np.full(
        (2, max(len(fleet_years) for _, fleet_years, _ in series), len(series)), np.nan
    )
    for column, (_, fleet_years, fleet_values) in enumerate(series):
        years[: len(fleet_years), column], values[: len(fleet_years), column] = (
            fleet_years,
            fleet_values,
        )
    names = short_names([name for name, _, _ in series], 22 if len(series) > 3 else 40)
    mosaic = Mosaic(title, names, years, np.append(values, [0, level]), ("Year", label))
    mosaic.lines(np.array(mosaic.x_limits)[:, None], np.full((2, 1), level), "0.5", 0.9)
    mosaic.lines(years, values, BLUE)
    mosaic.points(years, values)
    return mosaic


def summed_indices(fleets: Sequence[Fleet]) -> Plot:
    """Plot each fleet's index by year, summed over its ages and divided by its mean."""
    title, series = "Each index, summed over its ages", []
    for fleet in fleets:
        index = _index(fleet)
        total = index[:, np.isfinite(index).any(axis=0)].sum(axis=1)
        series.append((fleet.name, fleet.row_years.tolist(), ratio(total, known_mean(total))))
    reading = (
        "Each index is summed over its ages and divided by its mean over the years. A year is left "
        "out if one of the ages is missing. If the indices have opposite trends, the assessment "
        "cannot fit them all."
    )
    return Plot(
        "summed-indices", title, _by_fleet(title, series, "Times its mean", 1.0).figure, reading
    )


def index_at_age(number: int, fleet: Fleet) -> Plot:
    """Plot a fleet's index by year and age as bubbles, relative to each age's mean.

    `number` is the fleet's number, for the plot's name.
    """
    title, index = f"Index at age: {fleet.name}", _index(fleet)
    figure, (axes,) = bubble_panels(title, len(fleet.ages))
    ages, relative = list(map(str, fleet.ages)), ratio(index, known_mean(index))
    bubbles(axes, fleet.row_years.tolist(), ages, relative, "Times its mean")
    reading = (
        "The area of a circle is the index divided by its mean at that age. A strong year class "
        "shows as a diagonal of large circles that rises to the right. A vertical stripe is a year "
        "effect."
    )
    return Plot(f"index-at-age-{number}", title, figure, reading)


def mean_residuals(fits: Sequence[IndexFit]) -> Plot:
    """Plot each fleet's mean residual over its ages, by year."""
    title, series = "Mean residual by year", []
    for fit in fits:
        # Residuals in an index's own units could not share a scale.
        unit = 1.0 if fit.in_logs else np.sqrt(np.nanmean(fit.residuals**2))
        series.append((fit.name, fit.years, ratio(known_mean(fit.residuals.T), unit)))
    label = "Log units" if all(fit.in_logs for fit in fits) else "Standard deviations"
    reading = (
        "Each point is the mean of a fleet's residuals over its ages. A trend suggests that its "
        "catchability is changing. A single year far from the line is a year effect."
    )
    return Plot("mean-residuals", title, _by_fleet(title, series, label, 0.0).figure, reading)


def age_composition(result: Assessment) -> Plot:
    """Plot the stock numbers by year and age as bubbles, relative to each age's mean."""
    title, ages = "Age composition of the stock", result.stock.age_labels
    figure, (axes,) = bubble_panels(title, len(ages))
    bubbles(axes, result.years, ages, ratio(result.n, result.n.mean(axis=0)), "Times its mean")
    reading = (
        "The area of a circle is the number of fish divided by the mean number at that age. Strong "
        "and weak year classes show as diagonals. If the circles at the older ages get smaller "
        "over the years, the stock is losing its old fish."
    )
    return Plot("age-composition", title, figure, reading)


def biomass(run: Summary) -> Plot:
    """Plot total biomass and SSB by year, and beside them the total number of fish."""
    title, years = "Biomass and numbers", run.result.years
    figure, (tonnes, numbers) = panels(title, 2, 2)
    by_year(tonnes, "Biomass (tonnes)")
    if series_or_note(tonnes, run.biomass):
        tonnes.plot(years, run.biomass, label="All fish, on 1 January", **line_style(0))
        tonnes.plot(
            years, run.ssb, "--", color=line_style(1)["color"], label="SSB, at spawning time"
        )
        tonnes.legend(frameon=False)
        from_zero(tonnes)
    by_year(numbers, "All ages (thousands)")
    numbers.plot(years, run.result.n.sum(axis=1), color=BLUE)
    from_zero(numbers)
    reading = (
        "The gap between the two lines of biomass is fish that are not yet mature, and fish that "
        "die before spawning."
    )
    return Plot("biomass", title, figure, reading)


def sigma_scan(scan: SigmaScan) -> Plot:
    """Plot SSB by year, with a line for the best ADAPT fit at each sigma_F."""
    title = "SSB for each sigma_F"
    figure, (axes,) = panels(title, height=4.2, key=1.1)
    by_year(axes, "SSB (tonnes)")
    for k, point in enumerate(scan.points):
        if (fit := point.best) and series_or_note(axes, fit.ssb):
            axes.plot(fit.years, fit.ssb, label=f"{point.sigma_f:g}", **line_style(k))
    if axes.lines:
        from_zero(axes)
        key_beside(axes, "sigma_F")
    reading = (
        "Each line is the SSB of the best fit at one value of sigma_F. If the lines fall into two "
        "groups, the estimated size of the stock depends on the choice of sigma_F, and not on the "
        "data."
    )
    return Plot("sigma-scan", title, figure, reading)
