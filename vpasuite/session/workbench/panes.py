"""The views of the workbench's main pane.

Each view takes the workbench's state and the pane's width and height in characters, and returns the
styled lines to show.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from legacy_formats.errors import InputError
from legacy_formats.render import wrap
from vpasuite.analysis.catch_advice import Advice, CatchScenario
from vpasuite.analysis.index_fits import IndexFit, weight_sources
from vpasuite.analysis.symptoms import log_q_se
from vpasuite.arrays import Array, ratio
from vpasuite.reports.charts import (
    BEFORE,
    NOW,
    Layer,
    axis,
    chart,
    compact,
    retrospective_charts,
    stacked,
    trend_titles,
)
from vpasuite.reports.diagnosis import digest_lines
from vpasuite.reports.parts import amount_style
from vpasuite.reports.terminal import Line, residual_grid
from vpasuite.session.workbench.bench import Bench

Pane = Callable[[Bench, int, int], list[Line]]


def _note(text: str, width: int) -> list[Line]:
    """Return a pane that holds only this remark, wrapped to the pane's width."""
    return [[], *([(f"  {line.strip()}", "dim")] for line in wrap([text], width - 2))]


def trends(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw charts of SSB, Fbar and recruits by year, for the present run and the starting run."""
    now, start = bench.fitter.outcome.summary, bench.fitter.start.summary
    spans = [each.result.stock.years for each in (now, start)]
    titles = trend_titles(now.reference_f)
    titles["SSB"] += "   line: now, dots: start"
    charts = [
        (
            title,
            [
                Layer([(spans[0], now.trends[name])], NOW),
                Layer([(spans[1], start.trends[name])], BEFORE, dotted=True),
            ],
        )
        for name, title in titles.items()
    ]
    years = range(min(s.start for s in spans), max(s.stop for s in spans))
    return stacked(charts, years, width, height, bench.chart)


def retrospective(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw the present run's retrospective, or a remark if it is not ready or not possible."""
    outcome = bench.fitter.outcome
    if not outcome.has_default_retrospective:
        return _note("Working...", width)
    if series := outcome.default_retrospective():
        return retrospective_charts(series, width, height, bench.chart)
    return _note(
        ("There is no retrospective, because it needs more than five years of tuning data."), width
    )


def _from_chosen(bench: Bench) -> tuple[list[Line], list[tuple[int, IndexFit]]]:
    """Return the fleets to show in a pane, starting with the chosen fleet and going round.

    The first list holds a line that says so if the chosen fleet is not in the run, and is otherwise
    empty. The second holds the (number from 1, fit) of each fleet that is in the run.
    """
    names = [each.fleet.name for each in bench.recipe.fleets]
    fits = {fit.name: fit for fit in bench.fitter.outcome.fits}
    order = [*range(bench.fleet, len(names)), *range(bench.fleet)]
    absent = [[(f"Fleet {bench.fleet + 1} is not in this run.", "dim")]]
    shown = [(k + 1, fits[names[k]]) for k in order if names[k] in fits]
    return ([] if names[bench.fleet] in fits else absent), shown


def residuals(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw grids of residuals by age and year, for the chosen fleet and as many more as fit.

    Where a fleet has too many years for the pane, the latest are shown.
    """
    lines, fits = _from_chosen(bench)
    legend: Line = []
    for _, fit in fits:
        years_with_data = fit.rows_with_residuals
        years_across = (width - max(3, *map(len, fit.ages))) // 4
        blocks = max((height - 2) // (len(fit.ages) + 1), 1) if not lines else 1
        rows = slice(
            max(years_with_data[-1] + 1 - years_across * blocks, years_with_data[0]),
            years_with_data[-1] + 1,
        )
        part = replace(
            fit,
            name=bench.numbered(width - 22)[fit.name],
            years=fit.years[rows],
            residuals=fit.residuals[rows],
        )
        *grid, legend = residual_grid(part, width)
        if len(lines) > 1 and len(lines) + len(grid) >= height:
            break
        lines += grid
    short = [(". <0.15  + <0.4  ++ <0.8  +++ more   [ ] fleet", "dim")]
    return [*lines[: height - 1], short if width < 80 else legend]


def _figures_by_age(
    title: str, ages: Sequence[object], rows: Mapping[str, Sequence[str]], width: int, height: int
) -> list[Line]:
    """Lay out a table with ages across, split into blocks to fit `width`.

    `rows` holds each row's cells as text, by its label. Lines beyond `height` are cut off.
    """
    cell = max(len(str(text)) for line in (ages, *rows.values()) for text in line) + 1
    margin = max(3, *map(len, rows))
    across = max((width - margin) // cell, 1)
    lines: list[Line] = [[(title, "bold")]] if title else []
    for first in range(0, len(ages), across):
        for name, line in {"Age": ages, **rows}.items():
            cells = "".join(f"{text!s:>{cell}}" for text in line[first : first + across])
            lines.append([(name.ljust(margin) + cells, "underline" if name == "Age" else "")])
    return lines if len(lines) <= height else [*lines[: height - 1], [("... more below", "dim")]]


def _cells(values: Array, style: str) -> list[str]:
    """Format values by the format `style`, or compactly if that is empty. NaN and inf give "-"."""
    return [
        "-" if not np.isfinite(x) else format(x, style) if style else compact(x) for x in values
    ]


def catchability(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw log catchability by age, with its s.e., for the chosen fleet and as many more as fit."""
    lines, fits = _from_chosen(bench)
    count = min(max((height - 1) // 11, 1), len(fits))
    room = (height - 1 - len(lines)) // max(count, 1)
    for _, fit in fits[:count]:
        ages = range(len(fit.ages))
        layers = [Layer([(ages, np.asarray(fit.log_q))], NOW)]
        if fit.own_log_q is not None:
            layers.insert(0, Layer([(ages, fit.own_log_q)], BEFORE, dotted=True, mark="o"))
        plateau = f", plateau from {fit.plateau}" if fit.plateau else ""
        lines.append([(f"ln q: {bench.numbered(width - 23)[fit.name]}{plateau}", "bold")])
        se = {"s.e.": _cells(log_q_se(fit), ".2f")}
        table = _figures_by_age("", fit.ages, se, width, max(room // 3, 2))
        drawn = chart(layers, width, max(room - 2 - len(table), 1), from_zero=False)
        lines += [*drawn, axis(fit.ages, width), *table]
    return [*lines, [("Line: q used. o: q of that age alone. [ ]: next fleet", "dim")]]


def survivors(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw a table of each fleet's estimate of the survivors by age, above the run's estimate."""
    result, (lines, fits) = bench.fitter.outcome.result, _from_chosen(bench)
    by_fleet = {fit.name: fit.survivors for _, fit in fits if fit.survivors is not None}
    if not by_fleet:
        return _note(f"{result.method} gives no survivors by fleet.", width)
    ages, names = (
        result.ages[: len(next(iter(by_fleet.values())))],
        bench.numbered(max(width // 4, 12)),
    )
    blocks = -(-len(ages) // max((width - max(map(len, names.values()))) // 7, 1))
    shown = list(by_fleet)[: max((height - 2 - len(lines)) // blocks - 2, 1)]
    rows = {names[name]: _cells(by_fleet[name], "") for name in shown}
    rows["This run"] = _cells(result.end_n[: len(ages)], "")
    title = f"Survivors (thousands) by age in {result.years[-1]}"
    lines += _figures_by_age(title, ages, rows, width, height - 1 - len(lines))
    return [*lines, [(f"{len(shown)} of {len(by_fleet)} fleets.  [ ] fleet", "dim")]]


def f_at_age(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw the last year's F at age, for the present run and the starting run.

    The table also has the present run's mean of the three years before. A chart follows if it fits.
    """
    now, start = bench.fitter.outcome.result, bench.fitter.start.result
    year = now.years[-1]
    then = start.f[start.years.index(year)] if year in start.years else []
    old = dict(zip(start.stock.age_labels, then, strict=False))
    rows = {
        "now": now.f[-1],
        "start": np.array([old.get(age, np.nan) for age in now.stock.age_labels]),
        "before": now.f[-4:-1].mean(axis=0),
    }
    cells = {name: _cells(values, ".2f") for name, values in rows.items()}
    title = f"F at age in {year}, and mean of 3 years before"
    lines = _figures_by_age(title, now.stock.age_labels, cells, width, height)
    if (room := height - len(lines) - 1) < 3:
        return lines
    ages = range(len(now.ages))
    layers = [Layer([(ages, rows["start"])], BEFORE, True, "o"), Layer([(ages, rows["now"])], NOW)]
    return [*lines, *chart(layers, width, room), axis(now.stock.age_labels, width)]


def digest(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw one page of the present run's diagnosis, or a remark while it is being made."""
    diagnosis = bench.fitter.diagnosis
    if diagnosis is None or diagnosis.given is not bench.fitter.outcome:
        return _note("Trying the remedies...", width)
    lines = digest_lines(diagnosis, width, bench.fitter.DIGEST_ROWS)
    shown: list[Line] = [[(x, "yellow" if x.startswith("!") else "")] for x in lines]
    if len(shown) <= height:
        return shown
    rows = height - 1
    pages = -(-len(shown) // rows)
    page = bench.chart % pages
    return [*shown[page * rows :][:rows], [(f"Page {page + 1} of {pages}.  [ ] page", "dim")]]


def weights(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw the weight (%) of each fleet and of shrinkage, at each age in the last year.

    For a method without such weights, draw each index's share of the sum of squares instead.
    """
    result = bench.fitter.outcome.result
    sources = weight_sources(result)
    if not sources:
        total = sum(float(np.nansum(fit.residuals**2)) for fit in bench.fitter.outcome.fits) or 1.0
        lines: list[Line] = [[("Each index's share of the sum of squares", "bold")]]
        for fit in bench.fitter.outcome.fits:
            share = float(np.nansum(fit.residuals**2)) / total
            bar = "#" * round(share * (width - 28))
            lines.append(
                [
                    (f"{bench.numbered(20).get(fit.name, fit.name)[:20]:20} {share:4.0%} ", ""),
                    (bar, NOW),
                ]
            )
        return lines
    count = min(len(sources[0].share), (width - 11) // 3)
    cell = 4 if width - 4 * count >= 14 else 3
    room = min(width - cell * count, 30)
    ages = "".join(f"{age:>{cell}}" for age in result.stock.ages[:count])
    lines = [
        [(f"Weight (%) by age in {result.stock.years[-1]}", "bold")],
        [("Age".ljust(room) + ages, "")],
    ]
    names = bench.numbered(room - 1)
    ranked = [
        (source.name if source.is_shrinkage else names.get(source.name, source.name), source.share)
        for source in sorted(
            sources, key=lambda source: (not source.is_shrinkage, -source.share.sum())
        )
    ]
    if len(ranked) > height - 2:
        rest = [share for _, share in ranked[height - 3 :]]
        ranked[height - 3 :] = [(f"The other {len(rest)}", np.sum(rest, axis=0))]
    for label, by_age in ranked:
        cells = [
            (f"{100 * x:{cell}.0f}" if x else " " * cell, "bold" if x > 0.5 else "")
            for x in by_age[:count]
        ]
        lines.append([(label[: room - 1].ljust(room), ""), *cells])
    return lines


def advice(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw the catch, Fbar and SSB of the leading catch scenario, beside the starting run's.

    If there is no advice, say why.
    """
    of_both_runs = [bench.advised(each) for each in (bench.fitter.outcome, bench.fitter.start)]
    now = of_both_runs[0]
    if now is None:
        return _note(
            "There is no catch advice yet. Leave the workbench, choose option 16, and type your "
            "stock's F_MSY in the form advice.f_msy = 0.25.",
            width,
        )
    if isinstance(now, InputError):
        return [[(line, "red")] for line in wrap([f"No advice: {now}"], width)]
    name = now.leading.name
    rows = [
        x.leading if isinstance(x, Advice) and x.year == now.year else CatchScenario(name)
        for x in of_both_runs
    ]
    lines: list[Line] = [
        [(f" {f'{name}, {now.year}':19}{'now':>9}{'start':>9}{'change':>9}", "bold")]
    ]
    fields = {"Catch (t)": "catch", "Landings (t)": "landings", "Fbar": "fbar"}
    for label, field in (
        fields | {f"SSB {now.year} (t)": "ssb", f"SSB {now.year + 1} (t)": "next_ssb"}
    ).items():
        cells = beside(
            np.array([getattr(row, field) for row in rows]), (".3f" if field == "fbar" else "")
        )
        lines.append(
            [
                (
                    f" {label:19}" + "".join(f"{x:>9}" for x in cells),
                    (NOW if field == "catch" else ""),
                )
            ]
        )
    reason = (
        f"Basis: {now.reason}."
        if now.advised
        else "The advice rule needs F_MSY. Give it in option 16, in the form advice.f_msy = 0.25."
    )
    return [*lines, [], *([(f" {line}", "dim")] for line in wrap([reason], width - 1))]


def beside(pair: Array, style: str) -> list[str]:
    """Return three cells of text: the present value, the starting run's, and the % change.

    `pair` holds those two values in that order. `style` is their format, or empty to suit their
    size.
    """
    is_large, style = (pair >= 1e8).any(), style or amount_style(pair)
    change = 100 * (float(ratio(pair[0], pair[1])) - 1)
    cells = _cells(pair, "" if is_large else style)
    return [*cells, f"{change:+z.{0 if abs(change) >= 100 else 1}f}%" if abs(change) < 1e5 else "-"]


PANES: dict[str, Pane] = {
    "trends": trends,
    "retro": retrospective,
    "residuals": residuals,
    "q": catchability,
    "weights": weights,
    "advice": advice,
    "survivors": survivors,
    "F": f_at_age,
    "digest": digest,
}
