"""Figures of the data, before any fit."""

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection

from legacy_formats.kinds import Kind
from vpasuite.analysis.screening import catch_curve_z, cohort_pairs, consistency
from vpasuite.arrays import known_mean, ratio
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
    panels,
    series_or_note,
)
from vpasuite.reports.figures.mosaic import Mosaic
from vpasuite.stock import Stock


def catch_at_age(stock: Stock) -> Plot:
    catch, ages = stock.catch_numbers, stock.age_labels
    figure, (numbers, relative) = bubble_panels("Catch at age", len(ages), 2)
    bubbles(numbers, stock.years, ages, catch, "Thousands")
    bubbles(relative, stock.years, ages, ratio(catch, known_mean(catch)), "Times its mean")
    reading = (
        "Area is the catch in numbers, and below it the catch over that age's mean. A strong year "
        "class shows as a diagonal, rising to the right. A vertical stripe is a year effect."
    )
    return Plot("catch-at-age", "Catch at age", figure, reading)


def catch_curves(stock: Stock) -> Plot:
    figure, (curves, slopes) = panels("Catch curves", 2, height=2.8)
    catch = stock.catch_numbers[:, : len(stock.true_ages)]
    logs, years = np.log(np.where(catch > 0, catch, np.nan)), np.array(stock.years)
    paths = [
        np.column_stack([years[max(-k, 0) :][: len(logs.diagonal(k))], logs.diagonal(k)])
        for k in range(1 - len(years), logs.shape[1])
    ]
    curves.add_collection(LineCollection(paths, colors=COLOURS[:6], linewidths=1.1))
    curves.autoscale_view()
    by_year(curves, "ln catch (thousands)")
    z = catch_curve_z(stock)
    by_year(slopes, "Z (per year)")
    slopes.set_xlabel("Year class")
    if series_or_note(slopes, np.array(list(z.values()))):
        slopes.plot(list(z), list(z.values()), "o-", color=BLUE, markersize=3)
        from_zero(slopes)
    reading = (
        "Each line follows one year class through the catch. Once it is fully selected, the line "
        "falls at the rate Z, shown below. Steeper lines mean heavier fishing, if effort is steady."
    )
    return Plot("catch-curves", "Catch curves", figure, reading)


def weights_at_age(stock: Stock) -> Plot:
    figure, axes = panels("Weights at age", 2, 2, 3.6, key=0.9, left=0.8)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(stock.ages)))
    step = -(-len(stock.ages) // 12)
    for panel, kind in zip(axes, (Kind.STOCK_WEIGHTS, Kind.CATCH_WEIGHTS), strict=True):
        by_year(panel, f"{kind.label.capitalize()} (kg)")
        if series_or_note(panel, weights := stock.sampled(kind)):
            for a, age in enumerate(stock.age_labels):
                panel.plot(
                    stock.years, weights[:, a], color=colours[a], label="_" * (a % step) + age
                )
            from_zero(panel)
    if axes[1].lines:
        key_beside(axes[1], "Age", reverse=True)
    reading = (
        "One line for each age. Lines that cross or jump point to poor sampling. A recent trend "
        "matters to the forecast, which takes a mean of the last years."
    )
    return Plot("weights-at-age", "Weights at age", figure, reading)


def cohort_consistency(number: int, fleet: Fleet) -> Plot:
    r = consistency(fleet)
    shown = np.flatnonzero(np.isfinite(r))
    young, old = (logs[:, shown] for logs in cohort_pairs(fleet))
    x, y = young + 0 * old, old + 0 * young
    x, y = x - known_mean(x), y - known_mean(y)
    title = f"Consistency along cohorts: {fleet.name}"
    names = [f"Age {fleet.ages[a]}/{fleet.ages[a + 1]}, r = {r[a]:z.2f}" for a in shown]
    mosaic = Mosaic(
        title, names, x, y, ("ln CPUE at the younger age, less its mean", "A year later")
    )
    mosaic.slopes(ratio(known_mean(x * y), known_mean(x * x)))
    mosaic.points(x, y, mark_last=True)
    reading = (
        "Each point is a year class at two ages, and the diamond is the latest. A fleet that "
        "tracks year classes has points close to a rising line. With r under 0.5 it says little."
    )
    return Plot(f"consistency-{number}", title, mosaic.figure, reading)
