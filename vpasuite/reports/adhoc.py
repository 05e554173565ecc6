"""The ad hoc tuning report: items 1-13 of Darby and Flatman (1994), 9.3 and Appendix 12."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from legacy_formats.document import Document, Row, Table, Text, Value, text, with_plain_form
from legacy_formats.report_names import NO_DATA
from vpasuite.arrays import overlap, positions
from vpasuite.methods.adhoc import AdHocResult
from vpasuite.methods.cohort import MeanOfYounger
from vpasuite.reports.parts import listing, notes
from vpasuite.reports.tuning import (
    fleet_table,
    opening,
    outcome,
    require_reportable,
    residual_table,
    taper_line,
    tuning_years,
)


def adhoc_report(result: AdHocResult, tuning_file: Path | None = None) -> Document:
    """Return the report of ad hoc tuning: its settings, recent F, residuals and statistics by age.

    `tuning_file` is only named in the heading. Raises InputError if the report would be too large.
    """
    require_reportable(result.stock, result.fleets)
    return [
        *opening(result, "", tuning_file),
        fleet_table(result.tuned, timing=False),
        *stated_options(result),
        _further_options(result),
        *outcome(result, result.tuned, result.time_weights, [oldest_f_line(result)]),
        *notes(result.notes, result.cautions),
        text("Log catchability residuals"),
        *fleet_residuals(result),
        *statistics(result),
    ]


def oldest_f_line(result: AdHocResult) -> str:
    """Return the line that says how F at the oldest true age was set."""
    if not isinstance(rule := result.settings.oldest_f, MeanOfYounger):
        return "Oldest age F as supplied"
    count = min(rule.ages, len(result.stock.true_ages) - 1)
    return f"Oldest age F = {rule.ratio:.3f}*average of {count} younger ages."


def fleet_residuals(result: AdHocResult) -> list[Table]:
    """Return a table of log catchability residuals, by age and year, for each tuned fleet."""
    years, tuned_ages = tuning_years(result, result.tuned), result.stock.true_ages[:-1]
    tables = []
    for fleet, residuals in zip(result.tuned, result.catchability.residuals, strict=True):
        ages = overlap(fleet.ages, tuned_ages)
        fleet_values = residuals[positions(fleet.years, result.years), positions(ages, result.ages)]
        tables.append(residual_table(fleet, ages, fleet_values, years, tuned_ages))
    return tables


def statistics(result: AdHocResult, *, as_original: bool = False) -> Document:
    """Return the tables of summary statistics for every tuned age.

    With `as_original`, the raised F and SIGMA are formatted as in the original's narrower fields.
    """
    columns = range(len(result.stock.true_ages) - 1)
    return [table for column in columns for table in _statistics(result, column, as_original)]


def stated_options(result: AdHocResult) -> Document:
    """Return the lines on the tuning's settings that the original's report has too."""
    settings = result.settings
    trend = f"Trend in Q fitted for: {', '.join(settings.trend_fleets)}"
    method = "Hybrid" if settings.trend_fleets else "L/S"
    return [
        text("Disaggregated Qs"),
        text(
            "Log transformation",
            "The final F is the (reciprocal variance-weighted) mean of the raised fleet F's.",
            trend if settings.trend_fleets else "No trend in Q (mean used)",
        ),
        text(
            f"Terminal Fs derived using {method} (with{('out' if not settings.shrink else '')} F "
            "shrinkage)"
        ),
        *([text(f"Shrinkage Log S.E = {settings.shrink_se:.3f}")] if settings.shrink else []),
    ]


def _further_options(result: AdHocResult) -> Text:
    """Return the lines on the settings that the original's report does not state."""
    settings = result.settings
    return text(
        f"Method: {result.method}",
        taper_line(settings) if settings.year_weights is None else "Time weights as supplied",
        f"Minimum of {settings.min_points:g} points for an estimate from a fleet",
        *(f"Prior weight of {name} = {w:.3f}" for name, w in settings.fleet_weights.items()),
        f"Final calculation: {'VPA' if settings.exact else 'Cohort analysis'}",
    )


def _statistics(result: AdHocResult, column: int, as_original: bool) -> Document:
    """Return the two tables of one age: each fleet's statistics, and their weighted mean F.

    `column` is the position of the age, from 0. `as_original` is as in `statistics`.
    """
    q, mean, age = result.catchability, result.combined, result.stock.ages[column]
    # The original's raised F has six characters, so a value of 10 or more fills it with stars.
    raised = ["*" * 6 if as_original and f >= 9.99995 else f for f in q.raised_f[:, column]]

    def sigma(name: str, se: float, style: str) -> tuple[str, list[float], str]:
        """Return the column of one SIGMA. The original has 3 digits, and an exponent below 0.1."""
        original_style = ".3f" if se == 0 else ".2E" if se < 0.1 else "#.3g"
        return f"SIGMA({name})", [se], original_style if as_original else style

    by_fleet: list[tuple[str, Iterable[Value], str]] = [
        ("Pred. Log q", q.log_q[:, column], ".2f"),
        ("SE(Log q)", q.se[:, column], ".3f"),
        ("Partial F", q.partial_f[:, column], ".4f"),
        ("Raised F", raised, ".4f"),
        ("SLOPE", q.slope[:, column], ".2E"),
        ("SE Slope", q.slope_se[:, column], ".2E"),
        ("INTRCPT", q.mean_log_q[:, column], ".3f"),
        ("SE Intrcpt", q.mean_log_q_se[:, column], ".3f"),
    ]
    overall = [
        ("Fbar", [mean.f[column]], ".3f"),
        sigma("int.", mean.internal_se[column], ".3f"),
        sigma("ext.", mean.external_se[column], ".4f"),
        sigma("overall", mean.overall_se[column], ".3f"),
        ("Variance ratio", [mean.variance_ratio[column]], ".3f"),
    ]
    numbers = range(1, len(result.tuned) + 1)
    table = listing(f"SUMMARY STATISTICS FOR AGE {age}", "Fleet", numbers, by_fleet)
    without_exponents = [(name, x, style.replace(".2E", ".4f")) for name, x, style in by_fleet]
    rows = [
        with_plain_form(each, plain.cells) if any(each.cells) else Row(each.label, (), NO_DATA)
        for each, plain in zip(
            table.rows, listing("", "", numbers, without_exponents).rows, strict=True
        )
    ]
    return [replace(table, rows=rows), listing("", "", [""], overall)]
