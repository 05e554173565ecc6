"""The workbench's main pane, in each of its views."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from legacy_formats.errors import InputError
from legacy_formats.render import wrap
from vpasuite.analysis.catch_advice import Advice, CatchScenario
from vpasuite.analysis.index_fits import IndexFit, source_weights
from vpasuite.arrays import Array, ratio
from vpasuite.reports.charts import BEFORE, NOW, Layer, axis, chart, retrospective_charts, stacked
from vpasuite.reports.parts import amount_style, number
from vpasuite.reports.terminal import Line, residual_grid
from vpasuite.session.workbench.bench import Bench

Pane = Callable[[Bench, int, int], list[Line]]


def _note(text: str) -> list[Line]:
    return [[], [(f"  {text}", "dim")]]


def trends(bench: Bench, width: int, height: int) -> list[Line]:
    now, start = bench.fitter.outcome.summary, bench.fitter.start.summary
    spans = [each.result.stock.years for each in (now, start)]
    titles = {
        "SSB": "SSB (t)   line: now, dots: start",
        "Fbar": now.reference_f.label,
        "Recruits": "Recruits (thousands)",
    }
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
    return stacked(charts, years, width, height)


def retrospective(bench: Bench, width: int, height: int) -> list[Line]:
    outcome = bench.fitter.outcome
    if not outcome.has_looked_back:
        return _note("Working...")
    if series := outcome.look_back:
        return retrospective_charts(series, width, height)
    return _note("A retrospective needs over five years of tuning data.")


def _from_chosen(bench: Bench) -> tuple[list[Line], list[tuple[int, IndexFit]]]:
    """The fleets with their numbers, from the chosen one on, and a note if that one has no fit."""
    names = [each.fleet.name for each in bench.recipe.fleets]
    fits = {fit.name: fit for fit in bench.fitter.outcome.fits}
    order = [*range(bench.fleet, len(names)), *range(bench.fleet)]
    absent = [[(f"{names[bench.fleet]} is not in this run.", "dim")]]
    shown = [(k + 1, fits[names[k]]) for k in order if names[k] in fits]
    return absent * (names[bench.fleet] not in fits), shown


def residuals(bench: Bench, width: int, height: int) -> list[Line]:
    lines, fits = _from_chosen(bench)
    key: Line = []
    for k, fit in fits:
        known = np.flatnonzero(np.isfinite(fit.residuals).any(axis=1))
        across = (width - max(3, *map(len, fit.ages))) // 4
        blocks = max((height - 2) // (len(fit.ages) + 1), 1) if not lines else 1
        rows = slice(max(known[-1] + 1 - across * blocks, known[0]), known[-1] + 1)
        part = replace(
            fit, name=f"{k} {fit.name}", years=fit.years[rows], residuals=fit.residuals[rows]
        )
        *grid, key = residual_grid(part, width)
        if len(lines) > 1 and len(lines) + len(grid) >= height:
            break
        lines += grid
    short = [(". <0.15  + <0.4  ++ <0.8  +++ more   [ ] fleet", "dim")]
    return [*lines[: height - 1], short if width < 80 else key]


def catchability(bench: Bench, width: int, height: int) -> list[Line]:
    lines, fits = _from_chosen(bench)
    count = min(max((height - 1) // 9, 1), len(fits))
    each = (height - 1 - len(lines)) // max(count, 1) - 2
    for k, fit in fits[:count]:
        ages = range(len(fit.ages))
        layers = [Layer([(ages, np.asarray(fit.log_q))], NOW)]
        if fit.own_log_q is not None:
            layers.append(Layer([(ages, fit.own_log_q)], BEFORE, dotted=True))
        plateau = f", plateau from {fit.plateau}" if fit.plateau else ""
        lines.append([(f"ln q: {k} {fit.name[: width - 28]}{plateau}", "bold")])
        lines += [*chart(layers, width, max(each, 1), from_zero=False), axis(fit.ages, width)]
    return [*lines, [("Line: q used. Dots: each age's own.  [ ] fleet", "dim")]]


def weights(bench: Bench, width: int, height: int) -> list[Line]:
    result = bench.fitter.outcome.result
    shares = source_weights(result)
    if not shares:
        total = sum(float(np.nansum(fit.residuals**2)) for fit in bench.fitter.outcome.fits) or 1.0
        lines: list[Line] = [[("Each index's share of the sum of squares", "bold")]]
        for fit in bench.fitter.outcome.fits:
            share = float(np.nansum(fit.residuals**2)) / total
            bar = "#" * round(share * (width - 28))
            lines.append([(f"{fit.name[:20]:20} {share:4.0%} ", ""), (bar, NOW)])
        return lines
    count = min(len(next(iter(shares.values()))), (width - 11) // 3)
    cell = 4 if width - 4 * count >= 14 else 3
    room = min(width - cell * count, 30)
    ages = "".join(f"{age:>{cell}}" for age in result.stock.ages[:count])
    lines = [
        [(f"Weight (%) by age in {result.stock.years[-1]}", "bold")],
        [("Age".ljust(room) + ages, "")],
    ]
    ranked = sorted(shares, key=lambda name: (not name.endswith("shrinkage"), -shares[name].sum()))
    if len(ranked) > height - 2:
        rest = ranked[height - 3 :]
        ranked[height - 3 :] = [f"{len(rest)} others"]
        shares[ranked[-1]] = np.sum([shares[name] for name in rest], axis=0)
    for name in ranked:
        cells = [
            (f"{100 * x:{cell}.0f}" if x else " " * cell, "bold" if x > 0.5 else "")
            for x in shares[name][:count]
        ]
        lines.append([(name[: room - 1].ljust(room), ""), *cells])
    return lines


def advice(bench: Bench, width: int, height: int) -> list[Line]:
    found = [bench.advised(each) for each in (bench.fitter.outcome, bench.fitter.start)]
    now = found[0]
    if now is None:
        return _note("Give option 16 an F_MSY first, to see advice.")
    if isinstance(now, InputError):
        return [[(line, "red")] for line in wrap([f"No advice: {now}"], width)]
    name = now.leading.name
    rows = [
        x.leading if isinstance(x, Advice) and x.year == now.year else CatchScenario(name)
        for x in found
    ]
    lines: list[Line] = [
        [(f" {f'{name}, {now.year}':19}{'now':>9}{'start':>9}{'change':>9}", "bold")]
    ]
    fields = {"Catch (t)": "catch", "Landings (t)": "landings", "Fbar": "fbar"}
    for label, field in (
        fields | {f"SSB {now.year} (t)": "ssb", f"SSB {now.year + 1} (t)": "next_ssb"}
    ).items():
        cells = beside(np.array([getattr(row, field) for row in rows]), ".3f" * (field == "fbar"))
        lines.append(
            [(f" {label:19}" + "".join(f"{x:>9}" for x in cells), NOW * (field == "catch"))]
        )
    reason = f"Basis: {now.reason}." if now.advised else "The advice rule needs advice.f_msy."
    return [*lines, [], *([(f" {line}", "dim")] for line in wrap([reason], width - 1))]


def beside(pair: Array, style: str) -> list[str]:
    """A figure, the starting run's, and the change."""
    style = style or (".2e" if (pair >= 1e8).any() else amount_style(pair))
    change = 100 * (float(ratio(pair[0], pair[1])) - 1)
    cells = [number(x, style) if np.isfinite(x) else "-" for x in pair]
    return [*cells, f"{change:+z.{0 if abs(change) >= 100 else 1}f}%" if abs(change) < 1e5 else "-"]


PANES: dict[str, Pane] = {
    "trends": trends,
    "retro": retrospective,
    "residuals": residuals,
    "q": catchability,
    "weights": weights,
    "advice": advice,
}
