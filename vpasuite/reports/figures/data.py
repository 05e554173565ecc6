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
    look,
    panels,
    series_or_note,
)
from vpasuite.reports.figures.lettering import Label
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


def _label_cohorts(axes: Axes, paths: Sequence[Array], latest: int) -> None:
    """The paths start with the latest year class. Each label stands above its line's peak."""
    step = next(k for k in (1, 2, 5, 10, 20, 50, 100) if len(paths) <= 22 * k)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.16 * (high - low))
    for k, path in enumerate(paths):
        if (latest - k) % step == 0 and np.isfinite(path[:, 1]).any():
            x, y = path[np.nanargmax(path[:, 1])]
            y, words = y + 0.015 * (high - low), str(latest - k)
            axes.add_artist(Label(x, y, words, fontsize=7.5, color=COLOURS[k % 6], rotation=60))


def catch_curves(stock: Stock) -> Plot:
    figure, (curves, slopes) = panels("Catch curves", 2, height=2.8)
    catch = stock.catch_numbers[:, : len(stock.true_ages)]
    logs, years = known_logs(catch), np.array(stock.years)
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
        "Each line follows one year class through the catch, and is labelled at its peak. Once "
        "it is fully selected, the line "
        "falls at the rate Z, shown below. Steeper lines mean heavier fishing, if effort is steady."
    )
    return Plot("catch-curves", "Catch curves", figure, reading)


def weights_at_age(stock: Stock) -> Plot:
    figure, axes = panels("Weights at age", 2, 2, 3.6, key=0.9, left=0.8)
    step = -(-len(stock.ages) // 16)
    for panel, kind in zip(axes, (Kind.STOCK_WEIGHTS, Kind.CATCH_WEIGHTS), strict=True):
        by_year(panel, f"{kind.label.capitalize()} (kg)")
        if series_or_note(panel, weights := stock.sampled(kind)):
            for a, age in enumerate(stock.age_labels):
                panel.plot(stock.years, weights[:, a], label="_" if a % step else age, **look(a))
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
