"""What has changed since last year's run: the data, the advice, and how the forecast held."""

from collections.abc import Sequence

import numpy as np

from legacy_formats.document import Document, Row, Table, figure, row, text
from vpasuite.analysis.catch_advice.change import NUMBERS, SETTINGS, Change, Hindsight
from vpasuite.arrays import ratio
from vpasuite.reports.catch_advice import advice_report
from vpasuite.reports.parts import amount_style, built_on, notes
from vpasuite.runs.advice_lines import advice_lines
from vpasuite.runs.run import Run

_ORDER = (
    "Each step replaces one more of last year's inputs, so the steps add up exactly. Their sizes "
    "depend on the order in which they are taken."
)


_OWN_STEP = f"All the steps before '{SETTINGS}' are those that last year's settings would give."


def cleared_note(run: Run) -> list[str]:
    names = ", ".join(f"advice.{name}" for name in run.cleared)
    return [f"To be given for this year, since last year's are cleared: {names}."] if names else []


def data_report(change: Change) -> Document:
    lines = [*(change.data or ["The data are the same."]), *change.files_line]
    return [text(f"Changes in the data since the run that ended in {change.last_year}:", *lines)]


def settings_report(run: Run) -> Document:
    """What a reader must know before the steps."""
    if (change := run.change) is None:
        return []
    listed = [text("These settings are not last year's:", *change.settings)]
    return [*(listed if change.settings else []), *notes(change.remarks, change.cautions)]


def steps_table(run: Run) -> Document:
    change, advice = run.change, run.advice
    if not (change and change.steps and advice and advice.advised and change.catch is not None):
        return []
    style = amount_style(np.array([change.catch, advice.advised.catch]))
    rows = [
        row(
            f"Advice for {change.advice_year or change.last_year + 2}, as given",
            [change.catch],
            style,
        )
    ]
    rows += [Row(label, [figure(tonnes, f"+{style}")]) for label, tonnes in change.steps.items()]
    rows.append(row(f"Advice for {advice.year}", [advice.advised.catch], style))
    remarks = [_ORDER, *([_OWN_STEP] if SETTINGS in change.steps else [])]
    if change.year_class is not None and abs(change.steps[NUMBERS]) > 0.001 * change.catch:
        remarks.append(f"The change in {NUMBERS} is mostly the {change.year_class} year class.")
    return [Table("Why the advice has changed", "Step", ["Tonnes"], rows, remarks)]


def hindsight_tables(found: Hindsight | None, *, by_age: bool = True) -> Document:
    if found is None:
        return []
    title, rows = f"Last year's forecast for {found.year}", []
    for name, pair in found.totals.items():
        style = amount_style(pair)
        rows.append(
            row(name, [*pair, 100 * (float(ratio(pair[1], pair[0])) - 1)], [style, style, "+.1f"])
        )
    document: Document = [Table(title, "Quantity", ["Forecast", "Now", "Change %"], rows)]
    for name, (then, now) in found.by_age.items() if by_age else ():
        style = amount_style(np.array([then, now]))
        change = row("Change %", 100 * (ratio(now, then) - 1), "+.1f")
        rows = [row("Forecast", then, style), row("Now", now, style), change]
        document.append(Table(f"{title}: {name}", "Age", found.ages, rows))
    return document


def change_report(run: Run) -> Document:
    change = run.change
    if change is None:
        return []
    return [
        *data_report(change),
        *settings_report(run),
        *steps_table(run),
        *hindsight_tables(change.hindsight),
    ]


def whole_advice_report(run: Run, remarks: Sequence[str] = ()) -> Document:
    """The report of option 16: the advice, the change since last year, and all the settings."""
    assert run.advice is not None
    body = [*notes(remarks), *advice_report(run.advice), *change_report(run)]
    return built_on(run.advice.result.with_recipe(run.recipe), body, more=advice_lines(run))
