"""Figures of how the fleets fit."""

from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from vpasuite.analysis.index_fits import IndexFit, SourceKind, WeightSource, weight_sources
from vpasuite.analysis.registry import method_of
from vpasuite.arrays import Array, known_mean
from vpasuite.methods.result import Assessment
from vpasuite.reports.figures.canvas import (
    BLUE,
    COLOURS,
    ORANGE,
    Plot,
    bubble_panels,
    bubbles,
    by_age,
    key_beside,
    panels,
    plain,
)
from vpasuite.reports.figures.mosaic import Mosaic
from vpasuite.reports.parts import short_names

_HATCHES = ("", "///", "...", "xxx")
_MOST_SOURCES = 21


def _common_scale(fits: Sequence[IndexFit]) -> tuple[float, float]:
    """Return the residual size and the span of years that give all the fleets one bubble scale.

    The size is the 99th percentile, or a third of the largest residual if that is more, so that a
    few outliers do not make all the other bubbles tiny.
    """
    sizes = np.concatenate([np.abs(fit.residuals[np.isfinite(fit.residuals)]) for fit in fits])
    spans = [np.ptp(np.array(fit.years)[fit.rows_with_residuals]) for fit in fits]
    return max(float(np.percentile(sizes, 99)), float(sizes.max()) / 3) or 1.0, float(max(spans))


def residuals(number: int, fit: IndexFit, among: Sequence[IndexFit] = ()) -> Plot:
    """Plot one fleet's residuals by year and age as bubbles.

    `number` is the fleet's number, for the plot's name. Residuals in logs share their scale with
    those of the fleets in `among`.
    """
    title, known = f"Residuals: {fit.name}", fit.rows_with_residuals
    figure, (axes,) = bubble_panels(title, len(fit.ages))
    rows = slice(known[0], known[-1] + 1)
    unit = "Log units" if fit.in_logs else "Index units"
    in_logs = [each for each in among if each.in_logs and fit.in_logs]
    scale = _common_scale(in_logs) if len(in_logs) > 1 else None
    bubbles(axes, fit.years[rows], fit.ages, fit.residuals[rows], unit, scale)
    reading = (
        "The area of a circle is the size of a residual. Filled circles are positive and open "
        "circles are negative. The pattern should look random. A column of one sign is a year "
        "effect, and several years in a row with one sign suggest a change in catchability."
    )
    if scale:
        reading += " The circles have the same scale in every fleet's plot."
    return Plot(f"residuals-{number}", title, figure, reading)


def catchability(fits: Sequence[IndexFit]) -> Plot:
    """Plot log catchability against age, with a panel for each fleet and any plateau shaded.

    Fleets with only one age are left out, unless there are no others.
    """
    single = [fit.name for fit in fits if len(fit.ages) == 1]
    if has_others := len(single) < len(fits):
        fits = [fit for fit in fits if len(fit.ages) > 1]
    title, many = "Catchability by age", len(fits) > 4
    names = short_names([fit.name for fit in fits], 24 if len(fits) > 3 else 34)
    figure, axes = panels(title, len(fits), 4, 1.9 if many else 3.2, left=0.75)
    for panel, fit, name in zip(axes, fits, names, strict=True):
        ages, used = np.arange(len(fit.ages)), np.asarray(fit.log_q)
        panel.plot(ages, used, "o-", color=BLUE, markersize=4)
        if fit.plateau in fit.ages:
            first = fit.ages.index(fit.plateau)
            panel.axvspan(first - 0.4, len(ages) - 0.6, color="0.9", zorder=0, label="Plateau")
            unconstrained = np.asarray(fit.own_log_q)[first + 1 :]
            panel.plot(
                ages[first + 1 :], unconstrained, "o", color=ORANGE, fillstyle="none", markersize=5
            )
        by_age(panel, fit.ages, 4 if many else 8)
        panel.yaxis.set_major_locator(MaxNLocator(3 if many else 6))
        panel.ticklabel_format(axis="y", useOffset=False)
        panel.set_title(plain(name), fontsize=9, y=1.0, pad=2)
        panel.set_ylabel("ln q")
    reading = (
        "The line is the log catchability (ln q) that the assessment used at each age. Each fleet "
        "has its own units, so compare the shapes of the lines and not their heights."
    )
    if any(fit.plateau for fit in fits):
        reading += (
            " At the shaded ages (the plateau), catchability is assumed to be the same at every "
            "age. Open circles show the mean ln q of each of those ages by itself. If they lie far "
            "from the line, the plateau starts at too young an age."
        )
    if single and has_others:
        reading += (
            f" These fleets are not shown, because each has only one age: {', '.join(single)}."
        )
    return Plot("catchability", title, figure, reading)


def _fitted_values(fit: IndexFit) -> tuple[list[str], Array, Array, Array]:
    """Return the labels of the ages that have residuals, and their ln CPUE, ln N and residuals.

    The three arrays are by [year, age], with NaN wherever there is no residual.
    """
    shown = np.flatnonzero(np.isfinite(fit.residuals).any(axis=0))
    # Zero where there is a residual and NaN elsewhere, so that adding it hides the unused values.
    gaps = 0 * fit.residuals[:, shown]
    index, n = (np.asarray(logs)[:, shown] + gaps for logs in (fit.log_index, fit.log_n))
    return [f"Age {fit.ages[a]}" for a in shown.tolist()], index, n, fit.residuals[:, shown]


def index_against_n(number: int, fit: IndexFit) -> Plot:
    """Plot a fleet's ln CPUE against the estimated ln N, with a panel for each age.

    Both are centred on their means. `number` is the fleet's number, for the plot's name.
    """
    title = f"Log CPUE against log N: {fit.name}"
    names, index, n, _ = _fitted_values(fit)
    x, y = n - known_mean(n), index - known_mean(index)
    mosaic = Mosaic(title, names, x, y, ("ln N, less its mean", "ln CPUE, less mean"))
    mosaic.slopes(1.0)
    mosaic.points(x, y, mark_last=True)
    reading = (
        "Each point is one year, and the diamond is the latest year. If catchability is constant, "
        "the points lie along the line. Points that follow a flatter or steeper slope mean that "
        "catchability depends on stock size."
    )
    return Plot(f"cpue-{number}", title, mosaic.figure, reading)


def index_over_time(number: int, fit: IndexFit) -> Plot:
    """Plot a fleet's observed and fitted ln CPUE by year, with a panel for each age.

    `number` is the fleet's number, for the plot's name.
    """
    title = f"Observed and fitted index: {fit.name}"
    names, index, _, errors = _fitted_values(fit)
    assert fit.log_predicted is not None
    fitted = fit.log_predicted[:, np.isfinite(fit.residuals).any(axis=0)]
    # Adding 0 * errors gives each age a column of years, with NaN where it has no residual.
    years, mean = np.array(fit.years)[:, None] + 0 * errors, known_mean(index)
    both = np.array([index - mean, fitted - mean])
    mosaic = Mosaic(title, names, years, both, ("Year", "ln CPUE, less mean"))
    mosaic.lines(years, both[1], ORANGE)
    mosaic.points(years, both[0])
    reading = (
        "The points are the fleet's observed index, and the line is the index that the assessment "
        "predicts. If the points of the last years all lie on one side of the line, this fleet "
        "disagrees with the assessment's latest estimates."
    )
    return Plot(f"index-{number}", title, mosaic.figure, reading)


def weights(result: Assessment) -> Plot:
    """Plot the weight of each fleet and shrinkage mean in the last year's estimate at each age."""
    sources = weight_sources(result)
    title = f"Weight of each source in the {method_of(result.settings).weighs}"
    greys = {SourceKind.POPULATION_SHRINKAGE: "0.75", SourceKind.F_SHRINKAGE: "0.4"}
    fleets = [source for source in sources if not source.is_shrinkage]
    fleets.sort(key=lambda source: (-source.share.sum(), source.name))
    if len(rest := fleets[_MOST_SOURCES:]) > 1:
        together = np.sum([source.share for source in rest], axis=0)
        sources = [source for source in sources if source not in rest]
        sources.append(WeightSource(f"The other {len(rest)}", SourceKind.FLEET, together))
    figure, (axes,) = panels(title, height=max(3.8, 0.7 + 0.27 * len(sources)), key=2.6, left=0.7)
    names = short_names([source.name for source in sources], 26)
    below = 0 * sources[0].share
    for number, (source, name) in enumerate(zip(sources, names, strict=True)):
        colour = greys.get(source.kind, COLOURS[number % len(COLOURS)])
        hatch = "" if source.is_shrinkage else _HATCHES[number // len(COLOURS) % len(_HATCHES)]
        share, ages = source.share, np.flatnonzero(source.share)
        look = {"color": colour, "hatch": hatch, "edgecolor": "white", "label": plain(name)}
        axes.bar(ages, share[ages], bottom=below[ages], **look)  # type: ignore[arg-type]
        below = below + share
    by_age(axes, result.stock.age_labels[: len(below)])
    axes.set(xlabel=f"Age in {result.stock.years[-1]}", ylabel="Share of the weight", ylim=(0, 1))
    key_beside(axes, reverse=True, handlelength=3, handleheight=1.4)
    reading = (
        "Each bar shows how much weight each source has in the last year's estimate at that age. "
        "Grey is shrinkage. If most of a bar is grey, that estimate comes mainly from shrinkage "
        "and not from the fleets."
    )
    return Plot("weights", title, figure, reading)
