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
_CUT = " ..."
_KEYS = " ? help  [ ] next  u undo  k keep and stay  Return keep  q leave "
_HELP = """Up, Down      choose a setting (PgUp, PgDn)
Left, Right   change it; on a fleet, hide
              or show its ages and years
Space         switch a fleet on or off
0-9 or =      type a value, then Return;
              on a fleet, a range such as 2-5
Tab           next pane (Shift-Tab: back)
[ ]           another fleet, chart or page
u, k          u: undo; k: keep run, stay
Return, q     leave; Return keeps the run
* marks a change, ! a large Mohn's rho,
and [-] a fleet the method cannot use."""


def screen(bench: Bench, label: str, width: int, height: int) -> list[Line]:
    """Draw the whole workbench, and return its styled lines, which fit `width` and `height`.

    The list of settings is on the left, the chosen pane and the last year's figures on the right,
    and the messages below. `label` names the starting run. Too small a screen gets only a remark.
    """
    if width < SMALLEST[0] or height < SMALLEST[1]:
        advice = (
            f"The workbench needs {SMALLEST[0]} columns and {SMALLEST[1]} rows. Make the window "
            "larger, or press q to leave."
        )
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
    middle = [[*_to_width(a, left), ("|", "dim"), *b] for a, b in rows]
    return [_to_width(line, width) for line in [_top(bench, label, width), *middle, *below]]


def _to_width(line: Line, width: int) -> Line:
    """Return a styled line cut or padded to exactly `width` characters.

    Letters that may be of double width become ?, so that the columns stay aligned.
    """
    fitted: Line = []
    for text, style in line:
        if not text.isascii():
            text = "".join("?" if c > "\u2dff" else c for c in text)
        fitted.append((printable(text)[:width], style))
        width -= len(fitted[-1][0])
    return [*fitted, (" " * width, "")]


def _top(bench: Bench, label: str, width: int) -> Line:
    """Return the title bar: the state of the present run, and the starting run's `label`."""
    fitter = bench.fitter
    state = fitter.outcome.result.status if fitter.up_to_date else "Fitting..."
    right = f"against run {label[:20]} "
    return [(f" {state}"[: width - len(right) - 1].ljust(width - len(right)) + right, "reverse")]


def _listed(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw the list of settings, fleets and data choices, in exactly `height` lines.

    Each section scrolls by itself, so that some fleets are always in view.
    """
    sections = {
        name: list(group) for name, group in groupby(bench.items, lambda item: item.section)
    }
    rows, spare = dict.fromkeys(sections, 0), height - len(sections)
    # The chosen section gets what the others leave. Then any room that is left is shared out.
    others = {"Settings": 3, "Fleets": spare // 3}
    others.pop(bench.item.section, None)
    for name, most in [
        *others.items(),
        (bench.item.section, spare),
        *dict.fromkeys(rows, spare).items(),
    ]:
        added = min(most, len(sections.get(name, ())) - rows.get(name, 0), spare)
        rows[name], spare = rows.get(name, 0) + added, spare - added
    lines: list[Line] = []
    for name, items in sections.items():
        chosen = next((k for k, item in enumerate(items) if item is bench.item), 0)
        first = max(min(chosen - rows[name] // 2, len(items) - rows[name]), 0)
        hidden = len(items) - rows[name]
        lines.append([(name, "bold"), (f" ({hidden} more)" if hidden else "", "dim")])
        lines += [_row(bench, item, width) for item in items[first : first + rows[name]]]
    return lines + [[]] * (height - len(lines))


def _box(bench: Bench, chosen: FleetChoice) -> str:
    """Return a fleet's mark: [x] if used, [ ] if switched off, [-] if the method cannot use it."""
    outcome, name = bench.fitter.outcome, chosen.fleet.name
    offered = any(fleet.name == name for fleet in outcome.result.fleets)
    is_ignored = offered and all(fit.name != name for fit in outcome.fits)
    return "[ ]" if not chosen.use else "[-]" if is_ignored else "[x]"


def _row(bench: Bench, item: Item, width: int) -> Line:
    """Draw one row of the list: its label and value, with > at the cursor and * if changed."""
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
    """Return Mohn's rho of "SSB", "Fbar" or "Recruits" as text for a cell.

    It is "..." while being calculated, and "-" if there is none. ! marks an SSB rho outside its
    band.
    """
    if not run.has_default_retrospective:
        return "..."
    series = run.default_retrospective()
    rho = series.rho[name] if series else None
    if not (rho and rho.runs):
        return "-"
    return f"{'!' if name == 'SSB' and rho.is_outside_band else ''}{rho.value:+z.2f}"


def _comparable_trends(start: Run, now: Run) -> dict[str, Array]:
    """Return the starting run's Fbar, SSB and recruits by year, comparable with the run `now`.

    Fbar and recruits are taken at the ages that `now` uses, and are NaN if `start` lacks those
    ages.
    """
    result, mean, age = start.result, now.means.reference, now.result.ages[0]
    nothing = np.full(len(result.years), np.nan)
    has_mean = mean.ages[0] in result.ages and mean.ages[-1] in result.ages
    return {
        "Fbar": mean.of(result.stock, result.f) if has_mean else nothing,
        "SSB": result.ssb,
        "Recruits": result.n[:, result.ages.index(age)] if age in result.ages else nothing,
    }


def _figures(bench: Bench, width: int) -> list[Line]:
    """Draw the table of the last year's Fbar, SSB, recruits and rho, beside the starting run's."""
    now, start = bench.fitter.outcome, bench.fitter.start
    year, years = now.result.stock.years[-1], start.result.stock.years
    rows = [[str(year), "now", "start", "change", "rho", "start"]]
    for name, values in now.summary.trends.items():
        old = _comparable_trends(start, now)[name][years.index(year)] if year in years else np.nan
        pair = np.array([values[-1], old])
        rows.append(
            [
                name,
                *beside(pair, ".3f" if name == "Fbar" else ""),
                _rho(now, name),
                _rho(start, name),
            ]
        )
    # Column widths. A negative width marks the column that is aligned to the left.
    sizes = [-9, 9, 9, 7, 7, 7] if width < 70 else [-12, 12, 12, 10, 9, 9]
    lines = [
        "".join(c.rjust(n) if n > 0 else f" {c}".ljust(-n) for c, n in zip(row, sizes, strict=True))
        for row in rows
    ]
    return [[(line, "" if i else "underline")] for i, line in enumerate(lines)]


def _first_lines(text: str, width: int, most: int) -> list[str]:
    """Wrap `text` to `width`, and return at most `most` lines. A cut text ends with "..."."""
    lines = wrap([text], width)
    if len(lines) <= most:
        return lines
    last, room = lines[most - 1], width - len(_CUT)
    if len(last) > room:
        # Drop whole words, because half a number would mislead.
        last = last[: room + 1].rsplit(" ", 1)[0][:room]
    return [*lines[: most - 1], last + _CUT]


def _messages(bench: Bench, width: int, height: int) -> list[Line]:
    """Draw the bottom of the screen: the cautions, the chosen row's help or an error, the keys."""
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
        trouble = f"This run failed, so the last good run is shown: {fitter.failure}"
    text = trouble or f"{setting.text.rstrip('?')}. {setting.help}"
    if bench.item.is_fleet and not trouble:
        text = (
            f"{bench.item.label}. Space switches this fleet on or off. The Right arrow shows its "
            "ages and years."
        )
        if _box(bench, bench.recipe.fleets[bench.item.fleet or 0]) == "[-]":
            text = f"{bench.item.label}. {fitter.outcome.result.method} cannot use this fleet."
    help_lines = _first_lines(text, width, 3 if trouble else 2)
    shown += [
        [(line, "red" if trouble else "dim")] for line in help_lines + [""] * (2 - len(help_lines))
    ]
    tabs: Line = [(" Tab", "reverse")]
    for position, name in enumerate(PANES):
        tabs.append((f"[{name}]", "bold") if position == bench.pane else (f" {name} ", "reverse"))
    rest = width - sum(len(text) for text, _ in tabs)
    if rest >= len(_KEYS):
        return [*shown, [*tabs, (_KEYS.rjust(rest), "reverse")]]
    return [*shown, [*tabs, (" " * rest, "reverse")], [(_KEYS.ljust(width), "reverse")]]
