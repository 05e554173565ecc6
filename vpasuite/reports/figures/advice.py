"""Figures of projections, risk and reference points."""

import numpy as np
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from vpasuite.analysis.advice import CatchOptions
from vpasuite.analysis.projection import Projection
from vpasuite.analysis.reference_points import Equilibrium, Msy, ReferencePoints
from vpasuite.analysis.risk import Risk
from vpasuite.analysis.summary import sum_of_products, summary
from vpasuite.methods.result import Assessment
from vpasuite.reports.figures.canvas import (
    BLUE,
    COLOURS,
    MARKERS,
    ORANGE,
    Plot,
    by_year,
    from_zero,
    panels,
    series_or_note,
)

_LINES = ("-", "--", ":", "-.", "-", "--", ":")
_F_LABEL = "F on the most selected age (per year)"


def projection_plot(
    result: Assessment, found: Projection, options: CatchOptions | None = None
) -> Plot:
    figure, axes = panels("Projection", 4 if options else 2, 2)
    series = [
        ("Catch (tonnes)", sum_of_products(result.stock), found.catch),
        ("SSB (tonnes)", summary(result).ssb, found.ssb),
    ]
    for panel, (label, past, future) in zip(axes, series, strict=False):
        by_year(panel, label)
        if series_or_note(panel, future):
            panel.plot(result.stock.years[-15:], past[-15:], color=BLUE, label="Assessment")
            years = [result.stock.years[-1], *found.years[: len(future)]]
            marked = slice(1, None)
            panel.plot(
                years,
                [past[-1], *future],
                "o--",
                color=ORANGE,
                markevery=marked,
                label="Projection",
            )
            panel.legend(frameon=False)
            from_zero(panel)
    if options:
        possible = ~options.short
        choices = {f"Catch in {options.year} (tonnes)": options.catch}
        if options.are_quotas:
            choices = {_F_LABEL: options.f.max(axis=1)}
        choices[f"SSB in {options.year + 1} (tonnes)"] = options.next_ssb
        for panel, (label, values) in zip(axes[2:], choices.items(), strict=True):
            panel.set(
                ylabel=label, xlabel="Quota (tonnes)" if options.are_quotas else "F multiplier"
            )
            if series_or_note(panel, values[possible]):
                panel.plot(options.values[possible], values[possible], "o-", color=BLUE)
                from_zero(panel)
    return Plot("projection", "Projection and catch options" if options else "Projection", figure)


def risk_plot(found: Risk) -> Plot:
    figure, (axes,) = panels(f"Risk curves ({found.method})", height=4.2)
    rate, change, level = found.references
    labels = (
        f"Inverse exploitation rate below {rate:g}",
        f"Change in SSB below {change:g}%",
        f"SSB in {found.year + 1} below {level:,.10g} t",
    )
    for i, label in enumerate(labels):
        axes.plot(
            found.quotas,
            found.probability[i],
            _LINES[i],
            marker=MARKERS[i],
            color=COLOURS[i],
            label=label,
        )
    axes.set(xlabel=f"Quota in {found.year} (tonnes)", ylabel="Probability", ylim=(-0.02, 1.02))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return Plot("risk", "Risk curves", figure)


def reference_plot(found: ReferencePoints) -> Plot:
    figure, (pairs, yields, per_recruit, spawners) = panels("Reference points", 4, 2)
    known = {name: f for name, f in found.points.items() if isinstance(f, float)}
    peaks = [msy.f_msy for msy in found.msy.values() if isinstance(msy, Msy)]
    f = np.linspace(0, 1.5 * max([0.8, *known.values(), *peaks]), 200)
    ssb = np.linspace(0, 1.1 * np.nan_to_num(found.ssb).max(initial=1), 200)
    pairs.scatter(found.ssb, found.recruits, 16, color="0.4")
    for i, (form, state) in enumerate(found.equilibria.items()):
        if isinstance(state, Equilibrium):
            pairs.plot(ssb, state.curve(ssb), _LINES[i], color=COLOURS[i], label=form)
            yields.plot(f, state.yield_(f), _LINES[i], color=COLOURS[i], label=form)
            if isinstance(msy := found.msy[form], Msy):
                yields.plot(msy.f_msy, msy.msy, "o", color=COLOURS[i])
    pairs.set(xlabel="SSB (tonnes)", ylabel="Recruits (thousands)", xlim=(0, None))
    pairs.xaxis.set_major_locator(MaxNLocator(4))
    pairs.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    yields.set(xlabel=_F_LABEL, ylabel="Equilibrium yield (tonnes)")
    if yields.lines:
        yields.legend(frameon=False)
    else:
        yields.text(
            0.5,
            0.5,
            "No stock-recruit curve is determined",
            ha="center",
            transform=yields.transAxes,
        )
    curves = (
        (per_recruit, found.per_recruit.yield_, "Yield"),
        (spawners, found.per_recruit.ssb, "SSB"),
    )
    for panel, curve, label in curves:
        panel.plot(f, curve(f), color="black")
        for i, (name, at) in enumerate(known.items()):
            panel.plot(at, curve(at), MARKERS[i], color=COLOURS[i + 3], label=name)
        panel.set(xlabel=_F_LABEL, ylabel=f"{label} per recruit (kg)")
        if known:
            panel.legend(frameon=False)
    for panel in (pairs, yields, per_recruit, spawners):
        from_zero(panel)
    return Plot("reference-points", "Reference points", figure)
