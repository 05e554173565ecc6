"""Lay the workbench out as lines of text, for a screen of any size."""

from itertools import groupby

import numpy as np

from legacy_formats.render import wrap
from legacy_formats.text import printable
from vpasuite.arrays import Array
from vpasuite.reports.parts import caution_lines
from vpasuite.reports.terminal import Line
from vpasuite.runs.recipe import FleetChoice
from vpasuite.runs.run import Run
from vpasuite.session.workbench.bench import Bench, Item, extent
from vpasuite.session.workbench.panes import PANES, beside

SMALLEST = 72, 18
_KEYS = " ? help  [ ] turn  u undo  k keep and stay  Enter keep  q leave "
_HELP = """Up, Down      choose a setting (PgUp, PgDn)
Left, Right   step it; on a fleet, close or
              open its ages and years
Space         switch a fleet on or off
0-9 or =      type a value, then Enter;
              on a fleet, a range such as 2-5
Tab           next pane (Shift-Tab: back)
[ ]           another fleet, chart or page
u, k          undo; keep this run and stay
Enter, q      leave, keeping this run or not
* is a change, ! a rho of concern, and
[-] a fleet that the method cannot use."""


def screen(bench: Bench, label: str, width: int, height: int) -> list[Line]:
    """Exactly `height` lines, none wider than `width`. `label` names the starting run."""
    if width < SMALLEST[0] or height < SMALLEST[1]:
        advice = f"The workbench needs {SMALLEST[0]} columns and {SMALLEST[1]} rows. q leaves."
        return [[(line, "")] for line in wrap([advice], max(width, 10))][:height]
    below = _messages(bench, width, height)
    body, left = height - 1 - len(below), min(30 + (width - 80) // 4, 46)
    right = width - left - 1
    figures = _figures(bench, right)
    room = body - len(figures)
    if bench.helping:
        pane: list[Line] = [[(f" {line}", "")] for line in _HELP.splitlines()]
    else:
        pane = list(PANES.values())[bench.pane](bench, right, room)
    pane = [*pane[:room], *[[]] * (room - len(pane)), *figures]
    rows = zip(_listed(bench, left, body), pane, strict=True)
    middle = [[*_fitted(a, left), ("|", "dim"), *b] for a, b in rows]
    return [_fitted(line, width) for line in [_top(bench, label, width), *middle, *below]]


def _fitted(line: Line, width: int) -> Line:
    """Cut or padded to a width. Wide letters in names are replaced, so that columns stay true."""
    fitted: Line = []
    for text, style in line:
        if not text.isascii():
            text = "".join("?" if c > "\u2dff" else c for c in text)
        fitted.append((printable(text)[:width], style))
        width -= len(fitted[-1][0])
    return [*fitted, (" " * width, "")]


def _top(bench: Bench, label: str, width: int) -> Line:
    fitter = bench.fitter
    state = fitter.outcome.result.status if fitter.up_to_date else "Fitting..."
    right = f"against run {label[:20]} "
    return [(f" {state}"[: width - len(right) - 1].ljust(width - len(right)) + right, "reverse")]


def _listed(bench: Bench, width: int, height: int) -> list[Line]:
    """Each section scrolls by itself, so that some fleets are always in view."""
    sections = {name: list(own) for name, own in groupby(bench.items, lambda item: item.section)}
    rows, spare = dict.fromkeys(sections, 0), height - len(sections)
    # The chosen section gets what the others leave. Then any room that is left is shared out.
    others = {"Settings": 3, "Fleets": spare // 3}
    others.pop(bench.item.section, None)
    for name, most in [
        *others.items(),
        (bench.item.section, spare),
        *dict.fromkeys(rows, spare).items(),
    ]:
        more = min(most, len(sections.get(name, ())) - rows.get(name, 0), spare)
        rows[name], spare = rows.get(name, 0) + more, spare - more
    lines: list[Line] = []
    for name, items in sections.items():
        chosen = next((k for k, item in enumerate(items) if item is bench.item), 0)
        first = max(min(chosen - rows[name] // 2, len(items) - rows[name]), 0)
        hidden = len(items) - rows[name]
        lines.append([(name, "bold"), (f" ({hidden} more)" if hidden else "", "dim")])
        lines += [_row(bench, item, width) for item in items[first : first + rows[name]]]
    return lines + [[]] * (height - len(lines))


def _box(bench: Bench, chosen: FleetChoice) -> str:
    outcome, name = bench.fitter.outcome, chosen.fleet.name
    offered = any(fleet.name == name for fleet in outcome.result.fleets)
    is_ignored = offered and all(fit.name != name for fit in outcome.fits)
    return "[ ]" if not chosen.use else "[-]" if is_ignored else "[x]"


def _row(bench: Bench, item: Item, width: int) -> Line:
    here, name, label = item is bench.item, item.setting.name, item.label
    changed = name in bench.lines
    if item.is_fleet and item.fleet is not None:
        chosen = bench.recipe.fleets[item.fleet]
        value = extent(chosen)
        label = f"{_box(bench, chosen)} {bench.numbered(width - len(value) - 8)[label]}"
        changed = any(each.startswith(name.removesuffix("use")) for each in bench.lines)
    else:
        label, value = ("    " if item.fleet is not None else "") + label, item.text(bench.recipe)
    if here and bench.typed is not None:
        value = f"{bench.typed}_"
    value = value[-(width - 12) :]
    room = width - len(value) - 4
    text = f"{'>' if here else ' '} {label[:room]:{room}} {value}{'*' if changed else ' '}"
    return [(text, "reverse" if here else "bold" if changed else "")]


def _rho(run: Run, name: str) -> str:
    if not run.has_default_retrospective:
        return "..."
    series = run.default_retrospective()
    rho = series.rho[name] if series else None
    if not (rho and rho.runs):
        return "-"
    return f"{'!' if name == 'SSB' and rho.is_outside_band else ''}{rho.value:+z.2f}"


def _like(start: Run, now: Run) -> dict[str, Array]:
    """The starting run's trends on the present run's Fbar and age of recruits."""
    result, mean, age = start.result, now.means.reference, now.result.ages[0]
    nothing = np.full(len(result.years), np.nan)
    has_mean = mean.ages[0] in result.ages and mean.ages[-1] in result.ages
    return {
        "Fbar": mean.of(result.stock, result.f) if has_mean else nothing,
        "SSB": result.ssb,
        "Recruits": result.n[:, result.ages.index(age)] if age in result.ages else nothing,
    }


def _figures(bench: Bench, width: int) -> list[Line]:
    """The last year's figures beside the starting run's for the same year."""
    now, start = bench.fitter.outcome, bench.fitter.start
    year, years = now.result.stock.years[-1], start.result.stock.years
    rows = [[str(year), "now", "start", "change", "rho", "start"]]
    for name, values in now.summary.trends.items():
        old = _like(start, now)[name][years.index(year)] if year in years else np.nan
        pair = np.array([values[-1], old])
        rows.append(
            [
                name,
                *beside(pair, ".3f" if name == "Fbar" else ""),
                _rho(now, name),
                _rho(start, name),
            ]
        )
    sizes = [-9, 9, 9, 7, 7, 7] if width < 70 else [-12, 12, 12, 10, 9, 9]
    lines = [
        "".join(c.rjust(n) if n > 0 else f" {c}".ljust(-n) for c, n in zip(row, sizes, strict=True))
        for row in rows
    ]
    return [[(line, "" if i else "underline")] for i, line in enumerate(lines)]


def _messages(bench: Bench, width: int, height: int) -> list[Line]:
    """Cautions, then a word on the chosen row or on what went wrong, then the keys."""
    fitter, setting = bench.fitter, bench.item.setting
    cautions = caution_lines(fitter.outcome.result.cautions)
    most = 2 + (height - 24) // 6 if height >= 24 else 1
    lines = wrap(cautions, width)
    if len(lines) > most:
        # Every caution is begun before any is finished.
        lines = lines[:most] if len(cautions) < most else cautions[:most]
        more = f"... {len(cautions) - most} more" if len(cautions) > most else "..."
        lines[-1] = lines[-1][: width - len(more)] + more
    shown: list[Line] = [[(line, "yellow")] for line in lines or ["No cautions."]]
    trouble = bench.message
    if not trouble and fitter.failure and fitter.up_to_date:
        trouble = f"Cannot fit, so the last good run is shown: {fitter.failure}"
    text = trouble or f"{setting.text.rstrip('?')}. {setting.help}"
    if bench.item.is_fleet and not trouble:
        text = f"{bench.item.label}. Space switches it. Right opens its ages and years."
        if _box(bench, bench.recipe.fleets[bench.item.fleet or 0]) == "[-]":
            text = f"{bench.item.label}. {fitter.outcome.result.method} cannot use this fleet."
    word = wrap([text], width)[: 3 if trouble else 2]
    shown += [[(line, "red" if trouble else "dim")] for line in word + [""] * (2 - len(word))]
    tabs: Line = [(" Tab", "reverse")]
    for position, name in enumerate(PANES):
        tabs.append((f"[{name}]", "bold") if position == bench.pane else (f" {name} ", "reverse"))
    rest = width - sum(len(text) for text, _ in tabs)
    if rest >= len(_KEYS):
        return [*shown, [*tabs, (_KEYS.rjust(rest), "reverse")]]
    return [*shown, [*tabs, (" " * rest, "reverse")], [(_KEYS.ljust(width), "reverse")]]
