"""Figures of the data, before any fit."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from legacy_formats.kinds import Kind
from vpasuite.analysis.screening import catch_curve_z, cohort_pairs, consistency
from vpasuite.arrays import Array, known_logs, known_mean, ratio
from vpasuite.fleet import Fleet
from vpasuite.reports.figures.canvas import (
    BLUE,
    COLOURS,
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
from vpasuite.reports.figures.lettering import Label
from vpasuite.reports.figures.mosaic import Mosaic
from vpasuite.stock import Stock


def catch_at_age(stock: Stock) -> Plot:
    """Plot the catch numbers by year and age as bubbles.

    The upper panel has the numbers, and the lower has them divided by the mean of their age.
    """
    catch, ages = stock.catch_numbers, stock.age_labels
    figure, (numbers, relative) = bubble_panels("Catch at age", len(ages), 2)
    bubbles(numbers, stock.years, ages, catch, "Thousands")
    bubbles(relative, stock.years, ages, ratio(catch, known_mean(catch)), "Times its mean")
    reading = (
        "In the upper panel, the area of a circle is the catch in numbers. In the lower panel, it "
        "is the catch divided by the mean catch at that age. A strong year class shows as a "
        "diagonal of large circles that rises to the right. A vertical stripe is a year effect."
    )
    return Plot("catch-at-age", "Catch at age", figure, reading)


def _label_cohorts(axes: Axes, paths: Sequence[Array], latest: int) -> None:
    """Write the year class above the peak of each catch curve, or of some if there are many.

    Each path is by [point, x or y]. The first is the year class `latest`, and each next one is a
    year older.
    """
    step = next(k for k in (1, 2, 5, 10, 20, 50, 100) if len(paths) <= 22 * k)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.16 * (high - low))
    for k, path in enumerate(paths):
        if (latest - k) % step == 0 and np.isfinite(path[:, 1]).any():
            x, y = path[np.nanargmax(path[:, 1])]
            y, words = y + 0.015 * (high - low), str(latest - k)
            axes.add_artist(Label(x, y, words, fontsize=7.5, color=COLOURS[k % 6], rotation=60))


def catch_curves(stock: Stock) -> Plot:
    """Plot the log catch of each year class over the years, and below it each year class's Z."""
    figure, (curves, slopes) = panels("Catch curves", 2, height=2.8)
    catch = stock.catch_numbers[:, : len(stock.true_ages)]
    logs, years = known_logs(catch), np.array(stock.years)
    # Each diagonal of the table is a year class, the latest first, as [point, year or ln catch].
    paths = [
        np.column_stack([years[max(-k, 0) :][: len(logs.diagonal(k))], logs.diagonal(k)])
        for k in range(1 - len(years), logs.shape[1])
    ]
    curves.add_collection(LineCollection(paths, colors=COLOURS[:6], linewidths=1.1))
    curves.autoscale_view()
    _label_cohorts(curves, paths[: len(years)], years[-1] - stock.ages[0])
    by_year(curves, "ln catch (thousands)")
    z = catch_curve_z(stock)
    by_year(slopes, "Z (per year)")
    slopes.set_xlabel("Year class")
    if series_or_note(slopes, np.array(list(z.values()))):
        slopes.plot(list(z), list(z.values()), "o-", color=BLUE, markersize=3)
        from_zero(slopes)
    reading = (
        "In the upper panel, each line follows the catch of one year class, and is labelled at its "
        "peak. Once the year class is fully selected, its line falls at the rate of total "
        "mortality, Z, which the lower panel shows. Steeper lines mean heavier fishing, if effort "
        "is steady."
    )
    return Plot("catch-curves", "Catch curves", figure, reading)


def weights_at_age(stock: Stock) -> Plot:
    """Plot the stock weights and the catch weights by year, with a line for each age."""
    figure, axes = panels("Weights at age", 2, 2, 3.6, key=0.9, left=0.8)
    step = -(-len(stock.ages) // 16)
    for panel, kind in zip(axes, (Kind.STOCK_WEIGHTS, Kind.CATCH_WEIGHTS), strict=True):
        by_year(panel, f"{kind.label.capitalize()} (kg)")
        if series_or_note(panel, weights := stock.sampled(kind)):
            for a, age in enumerate(stock.age_labels):
                panel.plot(
                    stock.years, weights[:, a], label="_" if a % step else age, **line_style(a)
                )
            from_zero(panel)
    if axes[1].lines:
        key_beside(axes[1], "Age", reverse=True)
    reading = (
        "Each line is the mean weight at one age. Lines that cross or jump suggest poor sampling. "
        "A recent trend matters, because the forecast uses the mean weights of the last years."
    )
    return Plot("weights-at-age", "Weights at age", figure, reading)


def cohort_consistency(number: int, fleet: Fleet) -> Plot:
    """Plot a fleet's ln CPUE at each age against the same cohort's ln CPUE a year later.

    There is a panel for each pair of ages. `number` is the fleet's number, for the plot's name.
    """
    r = consistency(fleet)
    shown = np.flatnonzero(np.isfinite(r))
    young, old = (logs[:, shown] for logs in cohort_pairs(fleet))
    # Adding 0 * NaN hides each value whose partner at the other age is missing.
    x, y = young + 0 * old, old + 0 * young
    x, y = x - known_mean(x), y - known_mean(y)
    title = f"Consistency along cohorts: {fleet.name}"
    names = [f"Age {fleet.ages[a]}/{fleet.ages[a + 1]}, r = {r[a]:z.2f}" for a in shown]
    mosaic = Mosaic(
        title, names, x, y, ("ln CPUE at the younger age, less its mean", "A year later")
    )
    # The least-squares slope. The line passes through the origin, since both are centred.
    mosaic.slopes(ratio(known_mean(x * y), known_mean(x * x)))
    mosaic.points(x, y, mark_last=True)
    reading = (
        "Each point compares the CPUE of a year class at one age with its CPUE a year later. The "
        "diamond is the latest year class. If the fleet tracks year classes well, the points lie "
        "close to a rising line. A correlation (r) under 0.5 means that it tracks them poorly."
    )
    return Plot(f"consistency-{number}", title, mosaic.figure, reading)
