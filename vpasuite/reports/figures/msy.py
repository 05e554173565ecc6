"""Figures of reference points by simulation."""

import numpy as np
from matplotlib.axes import Axes

from vpasuite.analysis.msy.points import NO_ERRORS, NO_RULE, WITH_RULE, MsyPoints
from vpasuite.analysis.msy.recruitment import best_curves
from vpasuite.analysis.msy.scan import HIGH, LOW, MEDIAN
from vpasuite.reports.figures.canvas import (
    BLUE,
    COLOURS,
    LINES,
    ORANGE,
    Plot,
    amounts_across,
    from_zero,
    key_beside,
    label_years,
    panels,
)


def recruitment_plot(found: MsyPoints) -> Plot:
    """Plot recruits against SSB, with the fitted curves and the range of simulated recruits."""
    title, pairs = "Stock and recruitment, as simulated", found.pairs
    figure, (axes,) = panels(title, height=4.6, key=2.2)
    ssb, low, median, high = found.recruitment
    axes.fill_between(ssb, low, high, color="0.88", label="90% of simulated recruits")
    axes.plot(ssb, median, color="black", label="Their median")
    for i, (name, share) in enumerate(found.shares.items()):
        curve = best_curves(pairs, np.ones((1, len(pairs.ssb))), [name], found.b_lim)
        label = f"{name} ({share:.0%})"
        axes.plot(ssb, curve.at(ssb), LINES[1 + i % 3], color=COLOURS[i], label=label)
    axes.scatter(pairs.ssb, pairs.recruits, 16, color="0.3", zorder=3)
    amounts_across(axes, "SSB (tonnes)", pairs.ssb.max())
    axes.set_ylabel("Recruits (thousands)")
    from_zero(axes)
    axes.axvline(found.b_lim, color=COLOURS[3], linewidth=1, label="B_lim")
    label_years(axes, pairs.years, pairs.ssb, pairs.recruits)
    key_beside(axes)
    reading = (
        "Each point is a year class, labelled with the year of its parents' SSB. Each coloured "
        "curve is a stock-recruit curve fitted to all the points. Its percentage is the share of "
        "the simulated stocks that use that kind of curve."
    )
    return Plot("msy-recruitment", title, figure, reading)


def _mark(axes: Axes, points: MsyPoints, *names: str) -> None:
    """Draw a vertical line at each of the named F reference points that is determined."""
    for i, name in enumerate(names):
        if isinstance(f := points.f_points[name], float):
            axes.axvline(f, color="0.2", linestyle=LINES[i], linewidth=1, label=f"{name} = {f:.3f}")


def yield_and_risk_plot(found: MsyPoints) -> Plot:
    """Plot the simulated long-term landings and the risk of SSB below B_lim, against Fbar."""
    title, without_rule = "Yield and risk against F", found.scans[NO_RULE]
    figure, (landings, risk) = panels(title, 2, key=2.6)
    known = [f for f in found.f_points.values() if isinstance(f, float) and f > 0]
    largest = min(1.3 * max(known, default=np.inf), without_rule.f[-1])
    shown = slice(int(np.searchsorted(without_rule.f, largest)) + 1)
    f, tonnes = without_rule.f[shown], without_rule.landings[shown]
    landings.plot(f, tonnes[:, MEDIAN], color=BLUE, label="Median, no advice rule")
    # If the stock-recruit curve has no upper bound, the band can dwarf the median, so it is cut.
    top = np.minimum(tonnes[:, HIGH], 3 * tonnes[:, MEDIAN].max())
    landings.fill_between(
        f, tonnes[:, LOW], top, color=BLUE, alpha=0.15, lw=0, label="90% of years"
    )
    landings.set_ylabel("Landings (tonnes)")
    from_zero(landings)
    _mark(landings, found, "F_MSY", "F_MSY lower", "F_MSY upper")
    runs = {
        NO_RULE: ("No advice rule", BLUE),
        WITH_RULE: ("With the advice rule", ORANGE),
        NO_ERRORS: ("Break at B_lim, no errors", COLOURS[2]),
    }
    for (name, (label, colour)), marker in zip(runs.items(), "os^", strict=True):
        scan = found.scans[name]
        risk.plot(scan.f, scan.risk, color=colour, marker=marker, markersize=3, label=label)
    risk.hlines([0.05, 0.5], 0, largest, color="0.6", linewidth=0.8)
    risk.set(ylabel="Chance of SSB below B_lim", ylim=(0, 1.02))
    _mark(risk, found, "F_P.05", "F_lim")
    for axes in (landings, risk):
        axes.set(xlabel=f"{found.fbar.label} (per year)", xlim=(0, largest))
        key_beside(axes)
    reading = (
        "The upper panel shows the long-term landings at each target F, and the lower panel shows "
        "the risk that SSB is below B_lim. F_P.05 is the F at which the risk with the advice rule "
        "is 5%. F_lim is the F at which the risk is 50%, with no advice errors and with a "
        "segmented stock-recruit curve that breaks at B_lim. The band of landings is cut off at "
        "three times the highest median."
    )
    return Plot("msy", title, figure, reading)
