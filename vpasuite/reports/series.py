"""Reports on series of runs: retrospectives, shrinkage scans and fleet comparisons."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from legacy_formats.document import Document, Table, figure, row
from legacy_formats.render import csv_rows
from legacy_formats.text import in_words, spans
from vpasuite.analysis.index_fits import IndexFit, index_fits
from vpasuite.analysis.means import FMean
from vpasuite.analysis.reruns import Trial
from vpasuite.analysis.retrospective import BAND, QUANTITIES, Retrospective, Rho, band_remarks
from vpasuite.analysis.shrinkage_scan import ScanEntry
from vpasuite.analysis.summary import summary
from vpasuite.reports.parts import (
    Column,
    amount_style,
    by_age,
    caution_lines,
    harmless_stop,
    listing,
    notes,
)


def _outcomes(title: str, corner: str, runs: Sequence[Trial], fbar: FMean) -> Table:
    """Tabulate whether each run converged, its iterations, and its last Fbar, SSB and recruits."""
    last = np.full((len(runs), len(QUANTITIES)), np.nan)
    for values, run in zip(last, runs, strict=True):
        if run.result:
            values[:] = [series[-1] for series in summary(run.result, fbar).trends.values()]
    columns: list[Column] = [
        ("Outcome", [run.status for run in runs], ""),
        ("Iter.", [run.result.iterations if run.result else None for run in runs], "d"),
        (fbar.label, last[:, 0], ".4f"),
        ("SSB", last[:, 1], amount_style(last[:, 1])),
        ("Recruits", last[:, 2], amount_style(last[:, 2])),
    ]
    return listing(title, corner, [run.name for run in runs], columns)


def run_notices(runs: Sequence[Trial]) -> list[str]:
    """Return notes on the runs of a series: each trial's own notices, and any failure.

    The notices of a run's result are included only if the first run's result lacks them. A note
    that applies to several runs is given once, with all their names.
    """
    affected: dict[str, list[str]] = {}
    of_first_run = runs[0].result.notices if runs[0].result else ()
    for run in runs:
        from_result = [f"failed: {run.failure}"] if run.failure else []
        if result := run.result:
            # The table of outcomes already shows which runs had not converged.
            shown = () if result.converged else (result.not_converged, result.unsettled)
            from_result = [
                notice for notice in result.notices if notice not in (*of_first_run, *shown)
            ]
        for notice in [*run.notices, *from_result]:
            affected.setdefault(notice, []).append(run.name)
    return [
        f"{'Runs' if len(names) > 1 else 'Run'} {in_words(names)}: {notice}"
        for notice, names in affected.items()
    ]


def retrospective_report(series: Retrospective) -> Document:
    """Tabulate the outcome of each retrospective run, and Mohn's rho.

    If a fleet drops out of some runs, a further table gives rho for the runs with every fleet.
    """
    window = (
        "the full range" if series.window is None else f"a moving window of {series.window} years"
    )
    stop = harmless_stop(series.full) if series.full else []
    document: Document = [
        _outcomes(
            f"Retrospective runs, tuned on {window}", "Terminal year", series.runs, series.fbar
        ),
        _rho_table("Mohn's rho", series.rho, [*stop, *caution_lines(series.cautions)]),
    ]
    if len((whole := series.with_every_fleet).runs) < len(series.runs):
        remark = f"Runs with every fleet: {spans(int(run.name) for run in whole.runs)}."
        title = "Mohn's rho over the runs with every fleet"
        document.append(_rho_table(title, whole.rho, [remark]))
    return document


def retrospective_brief(series: Retrospective) -> Table:
    """Return the retrospective runs and Mohn's rho as one table, short enough for the screen."""
    table = _outcomes("Retrospective runs", "Terminal year", series.runs, series.fbar)
    rhos = {"Mohn's rho": series.rho}
    if len((whole := series.with_every_fleet).runs) < len(series.runs):
        rhos["With every fleet"] = whole.rho
    rows = [
        row(name, ["", "", *(x.value for x in rho.values())], ".4f") for name, rho in rhos.items()
    ]
    return replace(table, rows=[*table.rows, *rows], notes=band_remarks(series.rho))


def _rho_table(title: str, rho: Mapping[str, Rho], remarks: Sequence[str]) -> Table:
    """Tabulate each quantity's Mohn's rho, its standard deviation and the number of runs."""
    columns: list[Column] = [
        ("Rho", [each.value for each in rho.values()], ".4f"),
        ("S.D.", [each.spread for each in rho.values()], ".4f"),
        ("Runs", [each.runs for each in rho.values()], "d"),
    ]
    return listing(title, "Quantity", rho, columns, [*band_remarks(rho), *remarks])


def tidy_csv(series: Retrospective) -> str:
    """Return CSV text of every run's F and N, with a row for each terminal year, year and age."""
    rows = [["terminal_year", "year", "age", "F", "N"]]
    for run in series.runs:
        if result := run.result:
            for (y, a), f in np.ndenumerate(result.f):
                place = [run.name, str(result.stock.years[y]), str(result.stock.ages[a])]
                rows.append([*place, *(figure(float(x), ".8g") for x in (f, result.n[y, a]))])
    return csv_rows(rows)


def scan_report(entries: Sequence[ScanEntry]) -> Document:
    """Tabulate the retrospective score and rho for each shrinkage s.e., in the order given.

    `entries` should be sorted with the best score first, because the rows are numbered as ranks.
    """
    rhos = [entry.retrospective.rho for entry in entries]
    columns: list[tuple[str, Sequence[float], str]] = [
        ("S.E.", [entry.shrink_se for entry in entries], "g"),
        ("Score", [entry.score for entry in entries], ".4f"),
    ]
    for name, short in zip(QUANTITIES, ("F", "SSB", "R"), strict=True):
        columns.append((f"Rho {short}", [rho[name].value for rho in rhos], ".3f"))
        columns.append((f"SD {short}", [rho[name].spread for rho in rhos], ".3f"))
    converged = [sum(run.status == "converged" for run in e.retrospective.runs) for e in entries]
    columns += [("Runs", [rho["Fbar"].runs for rho in rhos], "d"), ("Conv.", converged, "d")]
    remarks = [
        "The score is the root mean square of the relative retrospective errors in Fbar and SSB. "
        "The lowest score is the best, and is listed first.",
        "The column 'Runs' is the number of retrospective runs used for Mohn's rho. The column "
        f"'Conv.' says how many of the {len(entries[0].retrospective.runs)} runs converged.",
    ]
    if outside := [k for k, rho in enumerate(rhos, 1) if rho["SSB"].is_outside_band]:
        remarks.append(f"Rho for SSB is outside {BAND} at rank {spans(outside)}.")
    return [listing("Shrinkage scan", "Rank", range(1, len(entries) + 1), columns, remarks)]


def fleet_report(runs: Sequence[Trial], fbar: FMean, *, details: bool = True) -> Document:
    """Tabulate the last year's estimates of runs that use different choices of fleets.

    `details` adds F at age, the whole series of Fbar, SSB and recruits, the residuals of each fleet
    when it is used alone, and notes on the runs.
    """
    document: Document = [
        _outcomes("Last-year estimates by choice of fleets", "Fleets", runs, fbar)
    ]
    done = [(run.name, run.result) for run in runs if run.result]
    if details and done:
        stock = done[0][1].stock
        rows = [row(name, result.f[-1], ".4f") for name, result in done]
        document.append(Table(f"F at age in {stock.years[-1]}", "Fleets", stock.age_labels, rows))
        trends = [summary(result, fbar).trends for _, result in done]
        for quantity in QUANTITIES:
            values = np.array([each[quantity] for each in trends])
            style = ".4f" if quantity == "Fbar" else amount_style(values)
            names = [name for name, _ in done]
            document.append(by_age(quantity, names, stock.years, values.T, style, (), "Fleets"))
        for fit in fits_alone(runs):
            title = f"Residuals of {fit.name}, when it is used alone"
            years = [f"{year:g}" for year in fit.years]
            document.append(by_age(title, fit.ages, years, fit.residuals, ".2f"))
    return document + (notes(run_notices(runs)) if details else [])


def fits_alone(runs: Sequence[Trial]) -> list[IndexFit]:
    """Return the fit of each fleet from the run in which it is the only fleet."""
    alone = [run.result for run in runs if run.result and run.kind == "alone"]
    return [fit for result in alone for fit in index_fits(result)]
