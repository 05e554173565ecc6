"""Figures of projections, risk and reference points."""

import numpy as np
from matplotlib.axes import Axes

from vpasuite.analysis.means import FMean
from vpasuite.analysis.projection import Projection
from vpasuite.analysis.projection_inputs import CatchOptions
from vpasuite.analysis.reference_points import Equilibrium, Msy, ReferencePoints
from vpasuite.analysis.risk import Risk
from vpasuite.analysis.summary import Summary, sum_of_products, summary
from vpasuite.methods.result import Assessment
from vpasuite.reports.figures.canvas import (
    BLUE,
    COLOURS,
    LINES,
    MARKERS,
    ORANGE,
    Plot,
    amounts_across,
    by_year,
    from_zero,
    in_full,
    key_beside,
    label_years,
    panels,
    series_or_note,
)

_F_LABEL = "F on the most selected age (per year)"


def projection_plot(
    result: Assessment, found: Projection, options: CatchOptions | None = None
) -> Plot:
    """Plot the recent and projected catch and SSB, and below them any catch `options`."""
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
    reading = (
        "The solid lines are the last years of the assessment, and the dashed lines are the "
        "projection."
    )
    if options:
        reading += (
            " The lower panels compare the catch options for the projection's last year of "
            "fishing. One shows the catch or F in that year, and the other shows the SSB in the "
            "next year."
        )
    title = "Projection and catch options" if options else "Projection"
    return Plot("projection", title, figure, reading)


def risk_plot(found: Risk) -> Plot:
    """Plot the three risks against the quota, and below them the SSB and F of each quota."""
    figure, (axes, lower) = panels(f"Risk curves ({found.method})", 2, height=3.2, key=3.2)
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
            LINES[i],
            marker=MARKERS[i],
            color=COLOURS[i],
            label=label,
        )
    axes.set(xlabel=f"Quota in {found.year} (tonnes)", ylabel="Probability", ylim=(-0.02, 1.02))
    key_beside(axes)
    lower.plot(found.quotas, found.statistic.value[2], "o-", color=BLUE)
    lower.set(xlabel=axes.get_xlabel(), xlim=axes.get_xlim())
    lower.set_ylabel(f"SSB in {found.year + 1} (tonnes)", color=BLUE)
    from_zero(lower)
    for panel in (axes, lower):
        in_full(panel)
    if found.f is not None:
        beside = lower.twinx()
        beside.plot(found.quotas, found.f, "s--", color=COLOURS[3])
        beside.set_ylabel(f"F in {found.year}, most selected age", color=COLOURS[3])
        beside.spines["top"].set_visible(False)
        from_zero(beside)
    reading = (
        "The upper panel shows, for each quota, the probability of falling below each reference "
        "level. These probabilities include only the uncertainty in the estimated survivors. The "
        "lower panel shows the SSB that the quota leaves on 1 January (solid line) and the F "
        "needed to take it (dashed line)."
    )
    return Plot("risk", "Risk curves", figure, reading)


def _draw_recruits_against_ssb(axes: Axes, run: Summary, points: ReferencePoints | None) -> None:
    """Draw recruits against their parents' SSB on `axes`, with any fitted curves of `points`."""
    stock = run.result.stock
    count = len(points.ssb) if points else max(len(stock.years) - stock.ages[0], 0)
    ssb, recruits = run.ssb[:count], run.recruits[stock.ages[0] :][:count]
    axes.scatter(ssb, recruits, 16, color="0.3", zorder=3)
    amounts_across(axes, "SSB (tonnes)", np.nan_to_num(ssb).max(initial=0))
    axes.set_ylabel(f"Recruits at age {stock.ages[0]} (thousands)")
    from_zero(axes)
    grid = np.linspace(0, axes.get_xlim()[1], 200)
    for i, (form, state) in enumerate(points.equilibria.items() if points else ()):
        if isinstance(state, Equilibrium):
            axes.plot(grid, state.curve(grid), LINES[i % 4], color=COLOURS[i % 6], label=form)
    label_years(axes, stock.years[:count], ssb, recruits)


def stock_recruit_plot(run: Summary, points: ReferencePoints | None = None) -> Plot:
    """Plot recruits against their parents' SSB, with the fitted curves of `points` if given."""
    figure, (axes,) = panels("Stock and recruitment", height=4.6, key=2.0 if points else 0.0)
    _draw_recruits_against_ssb(axes, run, points)
    if axes.lines:
        key_beside(axes)
    reading = (
        "Each point shows the recruits of a year class against the SSB that spawned it. Weak year "
        "classes at the left show the SSB at which recruitment is impaired. The latest year "
        "classes are the most uncertain."
    )
    return Plot("stock-recruit", "Stock and recruitment", figure, reading)


def reference_plot(found: ReferencePoints) -> Plot:
    """Plot equilibrium yield, yield per recruit and SSB per recruit against F, with the points."""
    figure, (yields, per_recruit, spawners) = panels("Reference points", 3, 3, 3.4, left=0.9)
    known = {name: f for name, f in found.points.items() if isinstance(f, float)}
    peaks = [msy.f_msy for msy in found.msy.values() if isinstance(msy, Msy)]
    f = np.linspace(0, 1.5 * max([0.8, *known.values(), *peaks]), 200)
    for i, (form, state) in enumerate(found.equilibria.items()):
        if isinstance(state, Equilibrium):
            yields.plot(f, state.yield_(f), LINES[i % 4], color=COLOURS[i % 6], label=form)
            if isinstance(msy := found.msy[form], Msy):
                yields.plot(msy.f_msy, msy.msy, "o", color=COLOURS[i % 6])
    yields.set(xlabel=_F_LABEL, ylabel="Equilibrium yield (tonnes)")
    if yields.lines:
        yields.legend(frameon=False, fontsize=8)
    else:
        yields.text(
            0.5,
            0.5,
            "No stock-recruit curve\nis determined",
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
    for panel in (yields, per_recruit, spawners):
        from_zero(panel)
    stock, schedule = found.result.stock, found.per_recruit.schedule
    fbar = found.reference_f or FMean.default(stock)
    as_fbar = float(fbar.of(stock, schedule.f_at_age(1.0), schedule.m))
    reading = (
        "The left panel shows the equilibrium yield under each stock-recruit curve, with a dot at "
        "F_MSY. If the curves disagree, F_MSY is poorly known. The other panels show yield and "
        "SSB per recruit. The F on the axes is that of the most selected age. When this F is 1, "
        f"{fbar.label} is {as_fbar:.3f}."
    )
    return Plot("reference-points", "Reference points", figure, reading)
