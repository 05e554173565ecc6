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
        "Each point is a year class, labelled with the year of its parents' SSB. The coloured "
        "curves fit all the points. Each percentage is the share of the draws that use that curve."
    )
    return Plot("msy-recruitment", title, figure, reading)


def _mark(axes: Axes, found: MsyPoints, *names: str) -> None:
    for i, name in enumerate(names):
        if isinstance(f := found.f_points[name], float):
            axes.axvline(f, color="0.2", linestyle=LINES[i], linewidth=1, label=f"{name} = {f:.3f}")


def yield_and_risk_plot(found: MsyPoints) -> Plot:
    title, free = "Yield and risk against F", found.scans[NO_RULE]
    figure, (landings, risk) = panels(title, 2, key=2.6)
    known = [f for f in found.f_points.values() if isinstance(f, float) and f > 0]
    largest = min(1.3 * max(known, default=np.inf), free.f[-1])
    shown = slice(int(np.searchsorted(free.f, largest)) + 1)
    f, tonnes = free.f[shown], free.landings[shown]
    landings.plot(f, tonnes[:, MEDIAN], color=BLUE, label="Median, no advice rule")
    # Under a curve with no ceiling the band can be far wider than the median is high.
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
        "Above, the long-term landings at each target F. Below, the risk. F_P.05 is where the risk "
        "with the advice rule reaches 5%. F_lim is where the risk with the break at B_lim is 50%."
    )
    return Plot("msy", title, figure, reading)
