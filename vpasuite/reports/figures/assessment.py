"""Figures of an assessment and its diagnostics."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from vpasuite.analysis.index_fits import IndexFit, index_fits, source_weights
from vpasuite.analysis.means import FMean
from vpasuite.analysis.retrospective import QUANTITIES, Retrospective
from vpasuite.analysis.summary import sum_of_products, summary
from vpasuite.arrays import ratio
from vpasuite.methods.registry import method_of
from vpasuite.methods.result import Assessment
from vpasuite.reports.figures.canvas import (
    BLUE,
    COLOURS,
    MARKERS,
    ORANGE,
    Plot,
    bubbles,
    by_year,
    from_zero,
    panels,
    plain,
    series_or_note,
)
from vpasuite.stock import Stock

_HATCHES = ("", "///", "...", "xxx")


def assessment_plots(
    result: Assessment, fbar: FMean | None = None, retrospective: Retrospective | None = None
) -> list[Plot]:
    fits = index_fits(result)
    tuned = [fit for fit in fits if fit.log_q is not None]
    plots = [_summary(result, fbar or FMean.default(result.stock)), _catch_at_age(result.stock)]
    plots += [_residuals(number, fit) for number, fit in enumerate(fits, 1)]
    if tuned:
        plots.append(_catchability(tuned))
        plots += [_index_against_n(number, fit) for number, fit in enumerate(tuned, 1)]
    if source_weights(result):
        plots.append(_weights(result))
    plots = [plot.with_cautions(result.cautions) for plot in plots]
    if retrospective:
        plots.append(_retrospective(retrospective).with_cautions(retrospective.cautions))
    return plots


def _axis_labels(stock: Stock, fbar: FMean) -> dict[str, str]:
    return {
        "Fbar": f"{fbar.label} (per year)",
        "SSB": "SSB (tonnes)",
        "Recruits": f"Recruits at age {stock.ages[0]} (thousands)",
    }


def _summary(result: Assessment, fbar: FMean) -> Plot:
    stock, found = result.stock, summary(result, fbar)
    state = "" if result.converged else ", not converged"
    figure, axes = panels(f"{stock.title[:60]}: {result.method}{state}", 4, 2)
    labels = _axis_labels(stock, fbar)
    yields = "Landings (tonnes)", found.landings
    if stock.landings is None:
        yields = "Catch, sum of products (tonnes)", sum_of_products(stock)
    series = [yields, *((labels[name], found.trends[name]) for name in ("Recruits", "Fbar", "SSB"))]
    for number, (panel, (label, values)) in enumerate(zip(axes, series, strict=True)):
        by_year(panel, label)
        if series_or_note(panel, values):
            (panel.bar if number < 2 else panel.plot)(stock.years, values, color=BLUE)
            from_zero(panel)
    return Plot("summary", "Stock summary", figure)


def _catch_at_age(stock: Stock) -> Plot:
    catch = stock.catch_numbers
    figure, (numbers, relative) = panels("Catch at age", 2, height=1.3 + 0.3 * len(stock.ages))
    bubbles(numbers, stock.years, stock.age_labels, catch, "Thousands")
    bubbles(
        relative,
        stock.years,
        stock.age_labels,
        ratio(catch, catch.mean(axis=0)),
        "Times the\nage's mean",
    )
    return Plot("catch-at-age", "Catch at age", figure)


def _residuals(number: int, fit: IndexFit) -> Plot:
    figure, (axes,) = panels(f"Residuals: {fit.name}", height=1.8 + 0.35 * len(fit.ages))
    bubbles(axes, fit.years, fit.ages, fit.residuals, "Log units" if fit.in_logs else "Index units")
    return Plot(f"residuals-{number}", f"Residuals: {fit.name}", figure)


def _catchability(fits: Sequence[IndexFit]) -> Plot:
    figure, axes = panels("Catchability by age", len(fits), 4, 2.3 if len(fits) > 4 else 3.2)
    for panel, fit in zip(axes, fits, strict=True):
        panel.plot(range(len(fit.ages)), np.asarray(fit.log_q), color=BLUE, marker="o")
        panel.set_xticks(range(len(fit.ages)), fit.ages, fontsize=8 if len(fit.ages) > 9 else 10)
        panel.set_title(plain(fit.name, 24), fontsize=10)
    figure.supxlabel("Age (years)", fontsize=10)
    figure.supylabel("ln q (fleet's units)", fontsize=10)
    return Plot("catchability", "Catchability by age", figure)


def _index_against_n(number: int, fit: IndexFit) -> Plot:
    shown = np.flatnonzero(np.isfinite(fit.residuals).any(axis=0)).tolist()
    title = f"Log CPUE against log N: {fit.name}"
    figure, axes = panels(title, len(shown), 3 if len(shown) in (5, 6, 9) else 4, 2.4)
    for panel, column in zip(axes, shown, strict=True):
        x, y = np.asarray(fit.log_n)[:, column], np.asarray(fit.log_index)[:, column]
        known = np.isfinite(x + y)
        x, y = x[known], y[known]
        panel.scatter(x[:-1], y[:-1], 16, color=BLUE)
        panel.scatter(x[-1], y[-1], 40, color=ORANGE, marker=MARKERS[3])
        panel.axline((x.mean(), y.mean()), slope=1, color="0.5", lw=1)
        panel.set_title(f"Age {fit.ages[column]}", fontsize=10)
        panel.xaxis.set_major_locator(MaxNLocator(4))
    figure.supxlabel(
        "ln N (thousands; tonnes for biomass). Line: constant q. Diamond: latest year.", fontsize=10
    )
    figure.supylabel("ln CPUE (fleet's units)", fontsize=10)
    return Plot(f"cpue-{number}", title, figure)


def _weights(result: Assessment) -> Plot:
    weights = source_weights(result)
    title = f"Weight of each source in the {method_of(result.settings).weighs}"
    figure, (axes,) = panels(title, height=max(3.8, 0.28 * len(weights)))
    greys = {"P shrinkage": "0.75", "F shrinkage": "0.4"}
    below: np.ndarray | float = 0.0
    for number, (name, share) in enumerate(weights.items()):
        ages = [str(age) for age in result.stock.ages[: len(share)]]
        colour = greys.get(name, COLOURS[number % len(COLOURS)])
        hatch = "" if name in greys else _HATCHES[number // len(COLOURS) % len(_HATCHES)]
        axes.bar(
            ages,
            share,
            bottom=below,
            color=colour,
            hatch=hatch,
            edgecolor="white",
            label=plain(name, 30),
        )
        below = below + share
    axes.set(
        xlabel=f"Age in {result.stock.years[-1]} (years)", ylabel="Share of the weight", ylim=(0, 1)
    )
    axes.legend(
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        frameon=False,
        reverse=True,
        fontsize=9,
        handlelength=3,
        handleheight=1.4,
    )
    return Plot("weights", title, figure)


def _retrospective(series: Retrospective) -> Plot:
    figure, axes = panels("Retrospective analysis", 3, height=2.4)
    labels, stock = _axis_labels(series.stock, series.fbar), series.stock
    first = max(len(stock.years) - len(series.runs) - 15, 0)
    for panel, name in zip(axes, QUANTITIES, strict=True):
        by_year(panel, labels[name].replace(" (", "\n("))
        values = np.concatenate([[np.nan], *(trends[name] for trends in series.trends.values())])
        if not series_or_note(panel, values):
            continue
        for step, (year, trends) in enumerate(series.trends.items()):
            full = year == stock.years[-1]
            colour = "black" if full else colormaps["viridis"](0.85 * step / len(series.trends))
            years = range(stock.years[first], year + 1)
            (line,) = panel.plot(years, trends[name][first:], "o-", markevery=[-1], color=colour)
            line.set(linewidth=2.2 if full else 1.2, zorder=3 if full else 2, label=str(year))
        rho = series.rho[name]
        if rho.runs:
            panel.set_title(
                f"Mohn's rho = {rho.value:z.3f} ({rho.runs} runs)", fontsize=10, loc="right"
            )
        from_zero(panel)
    handles = axes[0].get_legend_handles_labels()
    if handles[0]:
        figure.legend(*handles, title="Last year", loc="outside right center", frameon=False)
    return Plot("retrospective", "Retrospective analysis", figure)
