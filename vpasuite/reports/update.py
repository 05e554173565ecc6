"""The report on what has changed since last year's run: data, settings, advice and forecast."""

from collections.abc import Sequence

import numpy as np

from legacy_formats.document import Document, Row, Table, figure, row, text
from vpasuite.analysis.catch_advice.change import NUMBERS, SETTINGS, Change, Hindsight
from vpasuite.arrays import ratio
from vpasuite.reports.catch_advice import advice_report
from vpasuite.reports.parts import amount_style, notes, whole_report
from vpasuite.runs.advice_lines import advice_lines
from vpasuite.runs.run import Run

_ORDER = (
    "Each row shows how the advised catch changes when one more of last year's inputs is replaced "
    "by this year's. The steps add up to the whole change, but the size of each step depends on "
    "their order."
)
_OWN_STEP = (
    f"The rows above '{SETTINGS}' are calculated with last year's settings. The row '{SETTINGS}' "
    "shows the effect of changing to this year's settings."
)


def cleared_note(run: Run) -> list[str]:
    """Return a note that names the advice settings which the yearly update has cleared, if any."""
    names = ", ".join(f"advice.{name}" for name in run.cleared)
    note = (
        "The update cleared some advice settings, because last year's values do not apply to this "
        f"year. Give these settings new values in option 16: {names}."
    )
    return [note] if names else []


def data_report(change: Change) -> Document:
    """Return a paragraph on how the data differ from those of last year's run."""
    lines = [*(change.data or ["The data are the same."]), *change.files_line]
    return [text(f"Changes in the data since the run that ended in {change.last_year}:", *lines)]


def settings_report(run: Run) -> Document:
    """Return the settings that differ from last year's, and any notes and cautions on that."""
    if (change := run.change) is None:
        return []
    listed = [text("These settings differ from last year's:", *change.settings)]
    return [*(listed if change.settings else []), *notes(change.remarks, change.cautions)]


def steps_table(run: Run) -> Document:
    """Tabulate the steps, in tonnes, that lead from last year's advised catch to this year's.

    The result is empty unless both years have an advised catch and the steps are known.
    """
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
        remarks.append(
            f"The change in {NUMBERS} comes mostly from the {change.year_class} year class."
        )
    return [Table("Why the advice has changed", "Step", ["Tonnes"], rows, remarks)]


def hindsight_tables(found: Hindsight | None, *, by_age: bool = True) -> Document:
    """Tabulate last year's forecast beside this assessment's estimates for the same year.

    The first table has the totals. `by_age` adds a table for each quantity at age. The result is
    empty if `found` is None.
    """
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
    """Return the report on the change since last year, or nothing if the run is not an update."""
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
    """Return the report of option 16: the advice, the change since last year, and all settings.

    The run must have advice. `remarks` are printed first, as notes.
    """
    assert run.advice is not None
    body = [*notes(remarks), *advice_report(run.advice), *change_report(run)]
    return whole_report(run.advice.result.with_recipe(run.recipe), body, more=advice_lines(run))
