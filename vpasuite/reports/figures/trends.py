"""Figures of the stock through time: one run, its retrospective, and runs overlaid."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from legacy_formats.text import spans
from vpasuite.analysis.retrospective import BAND, QUANTITIES, Retrospective
from vpasuite.analysis.summary import Summary, landings_and_discards, tonnage_basis
from vpasuite.analysis.uncertainty import LEVEL
from vpasuite.arrays import Array, known_mean, ratio
from vpasuite.reports.figures.canvas import (
    BLUE,
    COLOURS,
    LINES,
    ORANGE,
    Plot,
    amounts_across,
    by_age,
    by_year,
    from_zero,
    key_beside,
    label_years,
    line_style,
    panels,
    plain,
    series_or_note,
)
from vpasuite.reports.parts import short_names
from vpasuite.runs.run import Earlier

# Each agreed point's colour and line.
_POINTS = {
    "F_MSY": (COLOURS[2], "-"),
    "F_pa": (ORANGE, ":"),
    "F_lim": (COLOURS[3], "--"),
    "B_trigger": ("0.25", "-."),
    "B_pa": (COLOURS[4], "--"),
    "B_lim": (COLOURS[5], "-"),
}
_MOST_RUNS = 6


def axis_labels(run: Summary) -> dict[str, str]:
    """Return the axis labels, with units, of "Fbar", "SSB" and "Recruits", by those names."""
    return {
        "Fbar": f"{run.reference_f.label} (per year)",
        "SSB": "SSB (tonnes)",
        "Recruits": f"Recruits at age {run.result.stock.ages[0]} (thousands)",
    }


def _draw_reference_points(
    axes: Axes, agreed: Mapping[str, float], kind: str, *, upright: bool = False
) -> None:
    """Draw a line at each agreed reference point of one `kind`, which is "F" or "B".

    The lines are horizontal unless `upright`. Points equal to three figures share a line.
    """
    names_by_value: dict[str, list[str]] = {}
    for name in _POINTS:
        if name[0] == kind and name in agreed:
            names_by_value.setdefault(f"{agreed[name]:.3g}", []).append(name)
    for names in names_by_value.values():
        (colour, line), value = _POINTS[names[0]], agreed[names[0]]
        draw = axes.axvline if upright else axes.axhline
        draw(value, color=colour, linestyle=line, linewidth=1.3, label=", ".join(names))
        axes.update_datalim([(value, value)], updatex=upright, updatey=not upright)


def _key_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 0.96), ncols=3, frameon=False, fontsize=8)


def stock_summary(
    run: Summary, limits: Mapping[str, Array], agreed: Mapping[str, float], level: float = LEVEL
) -> Plot:
    """Plot catch, recruits, Fbar and SSB by year in four panels.

    `limits` has any bootstrap limits of "Recruits", "Fbar" and "SSB", by [low or high, year], and
    `level` is their percentage. `agreed` has the reference points to draw, by name.
    """
    result, stock = run.result, run.result.stock
    state = "" if result.converged else ", not converged"
    figure, axes = panels(f"{stock.title[:60]}: {result.method}{state}", 4, 2, 2.9)
    landings, discards = landings_and_discards(stock)
    labels, series = axis_labels(run), {"Yield": landings, **run.trends}
    labels["Yield"] = "Landings (tonnes)" if discards is None else "Catch (tonnes)"
    for panel, name in zip(axes, ("Yield", "Recruits", "Fbar", "SSB"), strict=True):
        by_year(panel, labels[name])
        if not series_or_note(panel, series[name]):
            continue
        if name in ("Yield", "Recruits"):
            panel.bar(stock.years, series[name], color=BLUE, alpha=0.75, label="Landings")
            if name == "Yield" and discards is not None:
                panel.bar(stock.years, discards, bottom=landings, color=ORANGE, label="Discards")
                _key_above(panel)
            if name in limits:
                panel.vlines(stock.years, *limits[name], color="black", linewidth=1)
        else:
            panel.plot(stock.years, series[name], color=BLUE)
            if name in limits:
                panel.fill_between(stock.years, *limits[name], color=BLUE, alpha=0.25, linewidth=0)
            _draw_reference_points(panel, agreed, "F" if name == "Fbar" else "B")
            if len(panel.lines) > 1:
                _key_above(panel)
        from_zero(panel)
    reading = (
        "The panels show catch, recruits, fishing mortality and SSB. The estimates for the last "
        "years are the most uncertain. " + tonnage_basis(stock)
    )
    if limits:
        reading += f" Shaded bands and vertical black lines are {level:g}% bootstrap intervals."
    if agreed:
        reading += " Horizontal lines are the agreed reference points."
    return Plot("summary", "Stock summary", figure, reading)


def status(run: Summary, agreed: Mapping[str, float]) -> Plot:
    """Plot Fbar against SSB, with a point for each year and lines at the `agreed` reference points.

    Fbar is divided by the first that is agreed of F_MSY, F_pa and F_lim, and SSB by the first of
    B_trigger, B_pa and B_lim. An axis with no such point keeps its own units.
    """
    f_name, b_name = (
        next((name for name in names if agreed.get(name)), "")
        for names in (("F_MSY", "F_pa", "F_lim"), ("B_trigger", "B_pa", "B_lim"))
    )
    unit = {"F": agreed.get(f_name, 1.0), "B": agreed.get(b_name, 1.0)}
    x, y, labels = run.ssb / unit["B"], run.fbar / unit["F"], axis_labels(run)
    figure, (axes,) = panels("F against SSB", height=4.6, key=1.7)
    axes.plot(x, y, "o-", color=BLUE, linewidth=0.8, markersize=4)
    axes.plot(x[-1], y[-1], "D", color="black", markersize=7, label=str(run.result.stock.years[-1]))
    relative = {name: value / unit[name[0]] for name, value in agreed.items()}
    _draw_reference_points(axes, relative, "F")
    _draw_reference_points(axes, relative, "B", upright=True)
    amounts_across(axes, f"SSB / {b_name}" if b_name else labels["SSB"], axes.dataLim.xmax)
    axes.set_ylabel(f"{run.reference_f.label} / {f_name}" if f_name else labels["Fbar"])
    from_zero(axes)
    reading = (
        "Each point is a year, and the diamond is the last year. The stock is safest at the lower "
        "right, where F is low and SSB is high."
    )
    if f_name and b_name:
        right, top = axes.get_xlim()[1], axes.get_ylim()[1]
        axes.fill_between([1, right], 0, 1, color=COLOURS[2], alpha=0.12, linewidth=0)
        axes.fill_between([0, 1], 1, top, color=COLOURS[3], alpha=0.12, linewidth=0)
        reading += (
            f" In the green area, F is below {f_name} and SSB is above {b_name}. In the red area, "
            "both are on the wrong side of those reference points."
        )
    label_years(axes, run.result.stock.years, x, y)
    key_beside(axes)
    return Plot("status", "F against SSB", figure, reading)


def selection(run: Summary) -> Plot:
    """Plot F at age divided by Fbar, as means over periods of years and for the last year alone."""
    stock, relative = run.result.stock, ratio(run.result.f, run.fbar[:, None])
    figure, (axes,) = panels("Selection", height=3.6, key=1.6, left=0.7)
    length, ages = max(5, -(-len(stock.years) // 8)), range(len(stock.ages))
    ends = range(len(stock.years), 0, -length)
    for k, end in enumerate(ends):
        rows = slice(max(end - length, 0), end)
        axes.plot(ages, known_mean(relative[rows]), label=spans(stock.years[rows]), **line_style(k))
    axes.plot(ages, relative[-1], "o--", color="black", label=str(stock.years[-1]))
    by_age(axes, stock.age_labels)
    axes.set_ylabel(f"F / {run.reference_f.label}")
    from_zero(axes)
    key_beside(axes, "Mean of")
    reading = (
        "Each coloured line is F at age divided by Fbar, as a mean over a period of years. The "
        "black dashed line is the last year. If it differs much from the latest period, poor "
        "estimates for the last year are a more likely cause than a change in the fishery."
    )
    return Plot("selection", "Selection", figure, reading)


def _three_panels(title: str, run: Summary, key: float) -> tuple[Figure, dict[str, Axes]]:
    """Return a figure and its empty panels for "Fbar", "SSB" and "Recruits", by those names.

    `key` is the room for a legend on the right, in inches.
    """
    figure, axes = panels(title, 3, height=2.4, key=key)
    for panel, label in zip(axes, axis_labels(run).values(), strict=True):
        by_year(panel, label.replace("Recruits at age", "Age"))
    return figure, dict(zip(QUANTITIES, axes, strict=True))


def retrospective(series: Retrospective, run: Summary) -> Plot:
    """Plot the recent Fbar, SSB and recruits of each retrospective run, with Mohn's rho.

    `run` is the summary of the full assessment, and is used only for the axis labels.
    """
    title, stock = "Retrospective analysis", series.stock
    figure, axes = _three_panels(title, Summary(run.result, series.fbar), 1.1)
    first = max(len(stock.years) - len(series.runs) - 15, 0)
    for name, panel in axes.items():
        values = np.concatenate([[np.nan], *(trends[name] for trends in series.trends.values())])
        if not series_or_note(panel, values):
            continue
        for step, (year, trends) in enumerate(series.trends.items()):
            full = year == stock.years[-1]
            colour = "black" if full else line_style(step - 1)["color"]
            years = range(stock.years[first], year + 1)
            (line,) = panel.plot(years, trends[name][first:], "o-", markevery=[-1], color=colour)
            line.set(linewidth=2.2 if full else 1.2, zorder=3 if full else 2, label=str(year))
        if (rho := series.rho[name]).runs:
            words = f"Mohn's rho = {rho.value:z.3f} ({rho.runs} runs)"
            words += f", outside {BAND}" if name == "SSB" and rho.is_outside_band else ""
            panel.set_title(words, fontsize=10, loc="right", y=1.0, pad=0)
        from_zero(panel)
    if axes["Fbar"].lines:
        key_beside(axes["Fbar"], "Last year")
    reading = (
        "The black line is the full assessment. Each coloured line repeats it with some of the "
        "last years removed. If those lines mostly end on one side of the black line, the "
        "assessment has a retrospective bias, which Mohn's rho measures. For SSB, a rho outside "
        f"{BAND} is of concern."
    )
    return Plot("retrospective", title, figure, reading)


def overlaid(name: str, title: str, runs: Mapping[str, Summary], reading: str) -> Plot:
    """Plot the recent Fbar, SSB and recruits of several runs, with the first run in black.

    `runs` maps each legend entry to its run. If there are more than six others, only the six whose
    last Fbar differs most get colours. `name`, `title` and `reading` are passed to the `Plot`.
    """
    (first, base), *others = runs.items()
    if len(others) > _MOST_RUNS:
        others.sort(key=lambda each: -abs(each[1].fbar[-1] - base.fbar[-1]))
        reading += (
            f" Only the {_MOST_RUNS} runs that differ most in the last year's Fbar are in colour."
        )
    heads = short_names([label.partition("\n")[0] for label in (first, *dict(others))], 30)
    figure, axes = _three_panels(title, base, 2.6)
    if len({run.reference_f.label for run in runs.values()}) > 1:
        axes["Fbar"].set_ylabel("Each run's own Fbar")
    if len({run.result.stock.ages[0] for run in runs.values()}) > 1:
        axes["Recruits"].set_ylabel("Each run's own first age")
    start = base.result.stock.years[-20:][0]
    for quantity, panel in axes.items():
        if not series_or_note(panel, base.trends[quantity]):
            continue
        for k, (label, run) in enumerate([(first, base), *others], -1):
            years = np.array(run.result.stock.years)
            shown = years >= min(start, years[-5:][0])
            words = "\n".join(plain(x, 32) for x in [heads[k + 1], *label.split("\n")[1:]])
            (line,) = panel.plot(years[shown], run.trends[quantity][shown], label=words)
            line.set(color=COLOURS[k % 6], linestyle=LINES[k % 2], linewidth=1.4)
            if k < 0:
                line.set(color="black", linestyle="-", linewidth=2.0, zorder=3)
            elif k >= _MOST_RUNS:
                rest = f"The other {len(others) - _MOST_RUNS}" if k == _MOST_RUNS else "_"
                line.set(color="0.75", linestyle="-", linewidth=0.8, zorder=1.8, label=rest)
        from_zero(panel)
    key_beside(axes["Fbar"])
    return Plot(name, title, figure, reading)


def history(run: Summary, earlier: Sequence[Earlier]) -> Plot:
    """Plot the Fbar, SSB and recruits of this assessment and of the `earlier` years' assessments.

    An earlier Fbar or recruitment is drawn only if it is for the same ages as this assessment's.
    """
    title, stock = "This assessment and the earlier ones", run.result.stock
    figure, axes = _three_panels(title, run, 1.1)
    start = min(stock.years[-20:][0], *(assessment.years[-5:][0] for assessment in earlier))
    now = Earlier(stock.years, run.trends, run.reference_f.label, stock.ages[0])
    reading = (
        "The black line is this assessment. Each coloured line is an earlier saved assessment, "
        "with a dot at its last year."
    )
    for name, panel in axes.items():
        for step, assessment in enumerate(
            [now, *earlier[::-1]] if series_or_note(panel, now.trends[name]) else ()
        ):
            has_same_ages = {
                "Fbar": assessment.fbar == now.fbar,
                "Recruits": assessment.first_age == now.first_age,
            }
            years = np.array(assessment.years)
            values = (
                assessment.trends[name]
                if has_same_ages.get(name, True)
                else np.full(len(years), np.nan)
            )
            (line,) = panel.plot(
                years[years >= start], values[years >= start], "o-", markevery=[-1]
            )
            line.set(color=COLOURS[(step - 1) % 6] if step else "black", label=str(years[-1]))
            line.set(linewidth=1.3 if step else 2.4, linestyle=LINES[max(step - 1, 0) // 6 % 4])
        from_zero(panel)
    if any(
        (assessment.fbar, assessment.first_age) != (now.fbar, now.first_age)
        for assessment in earlier
    ):
        reading += (
            " An earlier assessment is left out of the panel of Fbar or of recruits if it used "
            "different ages for that quantity."
        )
    key_beside(axes["Fbar"], "Last year")
    return Plot("history", title, figure, reading)
