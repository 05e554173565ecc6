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
    look,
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
    return {
        "Fbar": f"{run.reference_f.label} (per year)",
        "SSB": "SSB (tonnes)",
        "Recruits": f"Recruits at age {run.result.stock.ages[0]} (thousands)",
    }


def _points(axes: Axes, agreed: Mapping[str, float], kind: str, *, upright: bool = False) -> None:
    """Draw the agreed points whose names start with F, or with B. Equal ones share a line."""
    alike: dict[str, list[str]] = {}
    for name in _POINTS:
        if name[0] == kind and name in agreed:
            alike.setdefault(f"{agreed[name]:.3g}", []).append(name)
    for names in alike.values():
        (colour, line), value = _POINTS[names[0]], agreed[names[0]]
        draw = axes.axvline if upright else axes.axhline
        draw(value, color=colour, linestyle=line, linewidth=1.3, label=", ".join(names))
        axes.update_datalim([(value, value)], updatex=upright, updatey=not upright)


def _key_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 0.96), ncols=3, frameon=False, fontsize=8)


def stock_summary(
    run: Summary, limits: Mapping[str, Array], agreed: Mapping[str, float], level: float = LEVEL
) -> Plot:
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
            _points(panel, agreed, "F" if name == "Fbar" else "B")
            if len(panel.lines) > 1:
                _key_above(panel)
        from_zero(panel)
    reading = (
        "Catch, recruits, fishing mortality and spawning stock. The last years are least sure. "
        + tonnage_basis(stock)
    )
    if limits:
        reading += f" Bands and whiskers are {level:g}% bootstrap intervals."
    if agreed:
        reading += " Level lines are the agreed reference points."
    return Plot("summary", "Stock summary", figure, reading)


def status(run: Summary, agreed: Mapping[str, float]) -> Plot:
    """F against SSB, relative to the first agreed point of each kind that there is."""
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
    _points(axes, relative, "F")
    _points(axes, relative, "B", upright=True)
    amounts_across(axes, f"SSB / {b_name}" if b_name else labels["SSB"], axes.dataLim.xmax)
    axes.set_ylabel(f"{run.reference_f.label} / {f_name}" if f_name else labels["Fbar"])
    from_zero(axes)
    reading = "Each point is a year, and the diamond is the last. Lower right is safest."
    if f_name and b_name:
        right, top = axes.get_xlim()[1], axes.get_ylim()[1]
        axes.fill_between([1, right], 0, 1, color=COLOURS[2], alpha=0.12, linewidth=0)
        axes.fill_between([0, 1], 1, top, color=COLOURS[3], alpha=0.12, linewidth=0)
        reading += f" In green, F is below {f_name} and SSB above {b_name}. In red, neither is."
    label_years(axes, run.result.stock.years, x, y)
    key_beside(axes)
    return Plot("status", "F against SSB", figure, reading)


def selection(run: Summary) -> Plot:
    stock, relative = run.result.stock, ratio(run.result.f, run.fbar[:, None])
    figure, (axes,) = panels("Selection", height=3.6, key=1.6, left=0.7)
    length, ages = max(5, -(-len(stock.years) // 8)), range(len(stock.ages))
    ends = range(len(stock.years), 0, -length)
    for k, end in enumerate(ends):
        rows = slice(max(end - length, 0), end)
        axes.plot(ages, known_mean(relative[rows]), label=spans(stock.years[rows]), **look(k))
    axes.plot(ages, relative[-1], "o--", color="black", label=str(stock.years[-1]))
    by_age(axes, stock.age_labels)
    axes.set_ylabel(f"F / {run.reference_f.label}")
    from_zero(axes)
    key_beside(axes, "Mean of")
    reading = (
        "F at age relative to Fbar, in blocks of years. If the last year's dashed line differs "
        "much from the latest block, suspect its estimates before a change in the fishery."
    )
    return Plot("selection", "Selection", figure, reading)


def _three_panels(title: str, run: Summary, key: float) -> tuple[Figure, dict[str, Axes]]:
    figure, axes = panels(title, 3, height=2.4, key=key)
    for panel, label in zip(axes, axis_labels(run).values(), strict=True):
        by_year(panel, label.replace("Recruits at age", "Age"))
    return figure, dict(zip(QUANTITIES, axes, strict=True))


def retrospective(series: Retrospective, run: Summary) -> Plot:
    title, stock = "Retrospective analysis", series.stock
    figure, axes = _three_panels(title, Summary(run.result, series.fbar), 1.1)
    first = max(len(stock.years) - len(series.runs) - 15, 0)
    for name, panel in axes.items():
        values = np.concatenate([[np.nan], *(trends[name] for trends in series.trends.values())])
        if not series_or_note(panel, values):
            continue
        for step, (year, trends) in enumerate(series.trends.items()):
            full = year == stock.years[-1]
            colour = "black" if full else look(step - 1)["color"]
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
        "Each line is the same assessment with its last years taken off. Ends that fall on one "
        "side of the black line show a bias, which rho measures. "
        f"For SSB, a rho outside {BAND} is of concern."
    )
    return Plot("retrospective", title, figure, reading)


def overlaid(name: str, title: str, runs: Mapping[str, Summary], reading: str) -> Plot:
    """The first run is drawn in black. Of many, those that end furthest from it get colours."""
    (first, base), *others = runs.items()
    if len(others) > _MOST_RUNS:
        others.sort(key=lambda each: -abs(each[1].fbar[-1] - base.fbar[-1]))
        reading += f" The {_MOST_RUNS} that differ most in the last Fbar are in colour."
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
    """An earlier Fbar or recruitment is drawn only if it is of the same ages as today's."""
    title, stock = "This assessment and the earlier ones", run.result.stock
    figure, axes = _three_panels(title, run, 1.1)
    start = min(stock.years[-20:][0], *(each.years[-5:][0] for each in earlier))
    now = Earlier(stock.years, run.trends, run.reference_f.label, stock.ages[0])
    reading = "Each coloured line is an earlier saved assessment, and its dot is its last year."
    for name, panel in axes.items():
        for step, each in enumerate(
            [now, *earlier[::-1]] if series_or_note(panel, now.trends[name]) else ()
        ):
            alike = {"Fbar": each.fbar == now.fbar, "Recruits": each.first_age == now.first_age}
            years = np.array(each.years)
            values = each.trends[name] if alike.get(name, True) else np.full(len(years), np.nan)
            (line,) = panel.plot(
                years[years >= start], values[years >= start], "o-", markevery=[-1]
            )
            line.set(color=COLOURS[(step - 1) % 6] if step else "black", label=str(years[-1]))
            line.set(linewidth=1.3 if step else 2.4, linestyle=LINES[max(step - 1, 0) // 6 % 4])
        from_zero(panel)
    if any((each.fbar, each.first_age) != (now.fbar, now.first_age) for each in earlier):
        reading += " A line is left out where that assessment used other ages."
    key_beside(axes["Fbar"], "Last year")
    return Plot("history", title, figure, reading)
