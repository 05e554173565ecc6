"""Runs side by side: the settings that differ, and what they do to the last year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from legacy_formats.document import Document, Row, Table, Value, row, text
from vpasuite.analysis.retrospective import QUANTITIES, Retrospective
from vpasuite.analysis.summary import Summary
from vpasuite.arrays import ratio
from vpasuite.reports.parts import amount_style, caution_lines

_LONGEST = 24


@dataclass(frozen=True, eq=False)
class Entry:
    """A run to compare. `advice` is its advised catch in tonnes, if there is any."""

    label: str
    summary: Summary
    retrospective: Retrospective | None = None
    advice: float | None = None


def change_summary(before: Entry, after: Entry, differing: Mapping[str, Sequence[str]]) -> Document:
    """A few lines on what a rerun changed, to stand above the menu."""
    changes = [f"{name} {_short(old)} -> {_short(new)}" for name, (old, new) in differing.items()]
    outcomes = _outcomes([before, after])
    rows = [each for each in outcomes if each.label == "Last year"]
    pairs = outcomes[len(rows) :]
    rows += [
        Row(a.label, [*a.cells, b.cells[1]]) for a, b in zip(pairs[::2], pairs[1::2], strict=True)
    ]
    title = f"Changed: {'; '.join(changes)}" if changes else "The settings are the same."
    change = "Change %" + pairs[1].label.partition("%")[2]
    return [Table(title, "Run", [before.label, after.label, change], rows)]


def comparison(entries: Sequence[Entry], differing: Mapping[str, Sequence[str]]) -> Document:
    """Changes are from the first run."""
    labels = [entry.label for entry in entries]
    settings = [Row(name, list(map(_short, values))) for name, values in differing.items()]
    document: Document = [
        Table("Settings that differ", "Run", labels, settings)
        if settings
        else text("The settings are the same.")
    ]
    rows = _outcomes(entries)
    for name in QUANTITIES:
        rhos = [e.retrospective.rho[name].value if e.retrospective else None for e in entries]
        rows += [row(f"Rho {name}", rhos, ".3f")] * any(rho is not None for rho in rhos)
    results = [entry.summary.result for entry in entries]
    last_f = [dict(zip(each.stock.age_labels, each.f[-1], strict=True)) for each in results]
    ages = sorted(
        {age for each in last_f for age in each}, key=lambda a: int(a) if a.isdigit() else np.inf
    )
    by_age = [row(f"F at age {age}", [each.get(age) for each in last_f], ".4f") for age in ages]
    cautions = [
        f"Run {entry.label}. {line}"
        for entry in entries
        for line in caution_lines((entry.retrospective or entry.summary).cautions)
    ]
    document.append(Table("In the last year", "Run", labels, [*by_age, *rows]))
    return document + [text(*cautions)] * bool(cautions)


def _short(value: str) -> str:
    return value if len(value) <= _LONGEST else f"{value[:10]}...{value[13 - _LONGEST :]}"


def _outcomes(entries: Sequence[Entry]) -> list[Row]:
    summaries = [entry.summary for entry in entries]
    spans = [each.result.stock.years for each in summaries]
    common = min(years[-1] for years in spans)
    rows = []
    when = ""
    if len({years[-1] for years in spans}) > 1:
        rows.append(row("Last year", [years[-1] for years in spans], "d"))
        when = f" in {common}"
    names = {each.reference_f.label for each in summaries}
    titles = [names.pop() if len(names) == 1 else "Fbar", "SSB (t)", "Recruits (thousands)"]
    for name, title in zip(QUANTITIES, titles, strict=True):
        series = [each.trends[name] for each in summaries]
        last = np.array([values[-1] for values in series])
        rows.append(row(title, last, ".4f" if name == "Fbar" else amount_style(last)))
        then = [
            x[common - y[0]] if common in y else np.nan for x, y in zip(series, spans, strict=True)
        ]
        rows += _changes(f"{name} change %{when}", then)
    advice = np.array([np.nan if entry.advice is None else entry.advice for entry in entries])
    if np.isfinite(advice).any():
        rows.append(row("Advised catch (t)", advice, amount_style(advice)))
        rows += _changes("Advice change %", advice.tolist())
    return rows


def _changes(label: str, values: Sequence[float]) -> list[Row]:
    changes: list[Value] = [None, *(100 * (ratio(values[1:], values[0]) - 1))]
    return [row(label, changes, "+.1f")] * (len(values) > 1)
