"""The HTML annex that a working group hands in: one run, with its inputs and diagnostics."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, zip_longest
from typing import ClassVar

import numpy as np

from legacy_formats.document import Document, Figure, Row, Table, Text, figure, labels, row
from legacy_formats.kinds import Kind
from legacy_formats.report_names import NO_DATA
from legacy_formats.text import spans
from vpasuite.analysis.checks import checks_of
from vpasuite.analysis.reference_points import ReferencePoints
from vpasuite.analysis.starts import starting_from
from vpasuite.arrays import Array
from vpasuite.reports import catch_advice
from vpasuite.reports.adapt import sigma_scan_report
from vpasuite.reports.advice_sheet import forecast_details, sheet_table
from vpasuite.reports.assumptions_table import assumptions_table
from vpasuite.reports.brief import brief
from vpasuite.reports.checks import checks_table
from vpasuite.reports.dossier import Page, inputs_table
from vpasuite.reports.ices_summary import summary_table
from vpasuite.reports.msy import msy_summary
from vpasuite.reports.parts import caution_lines, notes, program
from vpasuite.reports.series import retrospective_report, run_notices
from vpasuite.reports.settings_tables import fleets_table, settings_table
from vpasuite.reports.tables import tables
from vpasuite.reports.uncertainty import last_year_intervals
from vpasuite.reports.update import change_report

ADVICE, CHANGE, INPUTS = "Advice", "Change since last year", "Inputs"
DIAGNOSTICS, RESULTS, FORECAST = "Diagnostics", "Results", "Forecast and reference points"
_FIGURES = {
    ADVICE: ("summary", "status"),
    CHANGE: ("history",),
    INPUTS: ("catch-at-age", "catch-curves", "weights-at-age", "consistency"),
    DIAGNOSTICS: ("catchability", "weights", "residuals", "index", "retrospective"),
    RESULTS: ("selection", "stock-recruit"),
    FORECAST: ("msy-recruitment", "msy"),
}


@dataclass(frozen=True, eq=False)
class Annex(Page):
    """The contents of the HTML annex: a `Page` that shows only the accepted run.

    Unlike the working page, it has no other runs, no suggested changes of settings, and no forecast
    other than that of the advice.
    """

    sections: ClassVar[tuple[str, ...]] = tuple(_FIGURES)
    is_annex: ClassVar[bool] = True

    @cached_property
    def points(self) -> ReferencePoints | None:
        """The computed reference points, if the advice uses one of them."""
        advice = self.run.advice
        return advice.reference_points if advice and advice.computed else None

    def section_of(self, kind: str, usual: str) -> str | None:
        """Return the annex's section for this kind of figure, or None to leave it out."""
        return next((section for section, kinds in _FIGURES.items() if kind in kinds), None)

    def before(self, section: str) -> Document:
        """Return the tables and text that stand above the figures of a section."""
        builders = {
            ADVICE: self._advice,
            CHANGE: lambda: change_report(self.run),
            INPUTS: self._inputs,
            DIAGNOSTICS: self._diagnostics,
            RESULTS: self._results,
            FORECAST: self._forecast,
        }
        return builders[section]()

    def after(self, section: str) -> Document:
        """Return what follows a section's figures. Only Diagnostics has any: the retrospective."""
        if section == DIAGNOSTICS and (series := self.run.retrospective):
            shown = series.on(self.run.shown.reference_f)
            return retrospective_report(shown) + notes(run_notices(series.runs))
        return []

    def _advice(self) -> Document:
        """Return the checks, assumptions, catch scenarios and stock status.

        A run with no advice gets a note instead, and the checks if it was tuned.
        """
        if (advice := self.run.advice) is None:
            result = self.run.result
            missing = notes(
                [
                    "This run has no catch advice. To add it, calculate the advice in option 16, "
                    "and then write the annex again."
                ]
            )
            if not result.fleets:
                return missing
            return [checks_table(checks_of(result, self.run.shown.reference_f)), *missing]
        return [
            *catch_advice.checks_part(advice),
            assumptions_table(advice),
            sheet_table(advice, joined=True),
            *catch_advice.status_table(advice),
            *notes(advice.notices),
        ]

    def _numbered(self, *codes: int) -> list[Table]:
        """Return the numbered tables that these codes ask for, without their page headings."""
        document = tables(self.run.result, codes, self.run.shown_means)
        return [part for part in document if isinstance(part, Table)]

    def _inputs(self) -> Document:
        """Return the list of input files, tables 1-7, any discard tables, and the tuning data."""
        stock = self.run.result.stock
        document = [
            *inputs_table(self.run),
            *notes(stock.notices),
            *map(_with_equal_years_joined, self._numbered(18)),
        ]
        return [*document, *self._discards(), *self._fleets()]

    def _discards(self) -> Iterator[Table]:
        """Yield the landed share and the weights of landings and discards, by year and age.

        Nothing is yielded if these tables would only repeat the catch weights.
        """
        stock = self.run.result.stock
        parts = {
            "Share of the catch numbers that was landed": stock.landed_fraction,
            "Landings weights at age (kg)": stock.landings_weights,
            "Discard weights at age (kg)": stock.discard_weights,
        }
        # With no discards, these tables would only repeat the catch weights.
        weights = stock.data_or_nan(Kind.CATCH_WEIGHTS)
        adds_information = stock.has_discards or not np.all(weights == stock.landings_weights)
        for title, values in parts.items():
            if values is not None and adds_information:
                rows = [
                    row(year, at_age, ".4f")
                    for year, at_age in zip(stock.years, values, strict=True)
                ]
                yield Table(title, "Year", stock.age_labels, rows)

    def _fleets(self) -> Iterator[Table]:
        """Yield a table of each tuning fleet's effort and catch at age, by year."""
        for fleet in self.run.result.fleets:
            efforts = np.asarray(fleet.effort)
            lines = zip(fleet.row_years, efforts, fleet.catch, strict=True)
            effort_style, catch_style = _common_style(efforts), _common_style(fleet.catch)
            columns = ["Biomass"] if fleet.is_biomass else labels(fleet.ages)
            rows = [
                row(year, [figure(effort, effort_style), *catches], catch_style)
                for year, effort, catches in lines
            ]
            yield Table(f"Tuning data: {fleet.name}", "Year", ["Effort", *columns], rows)

    def _diagnostics(self) -> Document:
        """Return the run's settings and its method's report, without repeated lines or fillers."""
        run = self.run
        document: Document = [
            settings_table(run),
            *([fleets_table(run)] if run.result.fleets else []),
        ]
        if run.method.report is None:
            return document + notes(run.result.notes)
        fit = run.result.fitted
        # The top of the annex already names the program and gives the cautions.
        already_shown = {
            *program().lines,
            *caution_lines([*fit.cautions, *starting_from(fit, "fit").cautions]),
        }
        for part in run.method.report(fit, run.recipe):
            if isinstance(part, Text):
                document.append(Text([line for line in part.lines if line not in already_shown]))
            elif (table := _in_plain_form(_without_empty_rows(part))).rows or table.notes:
                document.append(table)
        if run.sigma_scan:
            document += sigma_scan_report(run.sigma_scan)
        return document

    def _results(self) -> Document:
        """Return the summary by year, the last year's estimates, and tables 8, 10 and 16."""
        run, fbar = self.run, self.run.shown.reference_f
        intervals = last_year_intervals(run.replicates, fbar) if run.replicates else []
        return [summary_table(run), *brief(run.result, fbar), *intervals, *self._numbered(16)]

    def _forecast(self) -> Document:
        """Return the forecast's inputs and results, and any computed or simulated points."""
        run, document = self.run, Document()
        if run.advice:
            document += catch_advice.forecast_inputs(run.advice) + forecast_details(run.advice)
        if run.advice and run.advice.computed:
            document += catch_advice.computed_points(run.advice)
        return document + (msy_summary(run.msy) if run.msy else [])


def _common_style(values: Array) -> str:
    """Return one format for all these values, with as few decimals as their file has.

    Decimals after the fourth are dropped if that changes no value by more than 0.5%.
    """
    known = values[np.isfinite(values)]
    for decimals in range(12):
        tolerance = 1e-9 if decimals < 4 else 5e-3
        if np.allclose(known.round(decimals), known, rtol=tolerance, atol=0):
            break
    return f".{decimals}f"


def _with_equal_years_joined(table: Table) -> Table:
    """Turn a table of ages by years into one with a row for each period of identical years.

    The table is returned unchanged unless there are at most half as many periods as years.
    """
    cells_by_year = zip(*(each.cells for each in table.rows), strict=True)
    groups = groupby(zip(table.columns, cells_by_year, strict=True), lambda pair: pair[1])
    periods = [(values, [year for year, _ in group]) for values, group in groups]
    if 2 * len(periods) > len(table.columns):
        return table
    rows = [Row(spans(map(int, years)), values) for values, years in periods]
    return replace(table, corner="Years, by age", columns=[x.label for x in table.rows], rows=rows)


def _in_plain_form(table: Table) -> Table:
    """Return the table with ordinary decimals, and without the original's filler values.

    The original prints 99.99 for a missing residual, and zeros for a fleet with no estimate. Such
    cells become empty, and a row or column that has nothing else is left out.
    """

    def is_filler(cell: str) -> bool:
        return isinstance(cell, Figure) and cell.plain == ""

    def plain(cell: str) -> str:
        if not isinstance(cell, Figure):
            return cell
        if cell.plain is not None:
            return cell.plain
        has_exponent = "e" in cell.lower()
        return Figure(np.format_float_positional(float(cell), trim="-")) if has_exponent else cell

    rows = [each for each in table.rows if not (each.cells and all(map(is_filler, each.cells)))]
    columns = list(zip_longest(*(each.cells for each in rows), fillvalue=""))
    unused = {k for k, cells in enumerate(columns) if all(map(is_filler, cells))}
    return replace(
        table,
        columns=[name for k, name in enumerate(table.columns) if k not in unused],
        rows=[
            replace(each, cells=[plain(x) for k, x in enumerate(each.cells) if k not in unused])
            for each in rows
        ],
    )


def _without_empty_rows(table: Table) -> Table:
    """Replace the rows that say "no data" by one remark above the table."""
    empty = [each.label for each in table.rows if each.remark == NO_DATA]
    if not empty:
        return table
    numbers = spans(map(int, empty))
    remark = (
        f"This table has no row for {table.corner.lower()} {numbers}. Either the tuning data have "
        "no usable values there, or the settings leave them out."
    )
    rows = [each for each in table.rows if each.remark != NO_DATA]
    return replace(table, rows=rows, notes=[*table.notes, remark])
