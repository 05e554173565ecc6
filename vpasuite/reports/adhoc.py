"""The ad hoc tuning report: items 1-13 of Darby and Flatman (1994), 9.3 and Appendix 12."""

from pathlib import Path

import numpy as np

from legacy_formats.document import Document, text
from vpasuite.arrays import overlap, positions
from vpasuite.methods.adhoc import AdHocResult
from vpasuite.methods.cohort import MeanOfYounger
from vpasuite.reports.parts import listing, notes
from vpasuite.reports.tuning import fleet_table, opening, outcome, residual_table, taper_line


def adhoc_report(result: AdHocResult, tuning_file: Path | None = None) -> Document:
    stock = result.stock
    document = [
        *opening(result, result.method, tuning_file),
        fleet_table(result.tuned, timing=False),
        text(*_options(result)),
        *outcome(result, result.tuned, result.time_weights),
        *notes(result.notices),
    ]
    for fleet, residuals in zip(result.tuned, result.catchability.residuals, strict=True):
        ages = overlap(fleet.ages, stock.true_ages[:-1])
        own = residuals[positions(fleet.years, stock.years), positions(ages, stock.ages)]
        document.append(residual_table(fleet, ages, own))
    for column in range(len(stock.true_ages) - 1):
        document += _statistics(result, column)
    return document


def _options(result: AdHocResult) -> list[str]:
    s = result.settings
    oldest = "Oldest age F as supplied"
    if isinstance(s.oldest_f, MeanOfYounger):
        ages = min(s.oldest_f.ages, len(result.stock.true_ages) - 1)
        oldest = f"Oldest age F = {s.oldest_f.ratio:.3f} x average of {ages} younger ages"
    return [
        "Final-year F is the inverse-variance weighted mean of the fleets' raised F, in logs",
        f"Trend in q fitted for: {', '.join(s.trend_fleets)}"
        if s.trend_fleets
        else "No trend in q (mean used)",
        taper_line(s) if s.year_weights is None else "Time weights as supplied",
        f"Minimum of {s.min_points} points for an estimate from a fleet",
        f"F shrinkage applied, log s.e. = {s.shrink_se:.3f}" if s.shrink else "No F shrinkage",
        oldest,
        f"Final calculation: {'VPA' if s.exact else 'Cohort analysis'}",
    ]


def _statistics(result: AdHocResult, column: int) -> Document:
    q, mean, age = result.catchability, result.combined, result.stock.ages[column]
    by_fleet = [
        ("Pred. Log q", q.log_q[:, column], ".2f"),
        ("SE(Log q)", q.se[:, column], ".3f"),
        ("Partial F", q.partial_f[:, column], ".4f"),
        ("Raised F", q.raised_f[:, column], ".4f"),
        ("Slope", q.slope[:, column], ".2E"),
        ("SE Slope", q.slope_se[:, column], ".2E"),
        ("Intercept", q.mean_log_q[:, column], ".3f"),
        ("SE Intercept", q.mean_log_q_se[:, column], ".3f"),
    ]
    overall = [
        ("Fbar", [mean.f[column]], ".3f"),
        ("SIGMA(int.)", [mean.internal_se[column]], ".3f"),
        ("SIGMA(ext.)", [mean.external_se[column]], ".4f"),
        ("SIGMA(overall)", [mean.overall_se[column]], ".3f"),
        ("Variance ratio", [mean.variance_ratio[column]], ".3f"),
    ]
    remarks = ["An empty row: no usable data for that fleet at this age."] * bool(
        np.isnan(q.log_q[:, column]).any()
    )
    return [
        listing(
            f"Summary statistics for age {age}",
            "Fleet",
            [f.name for f in result.tuned],
            by_fleet,
            remarks,
        ),
        listing(f"Weighted mean F for age {age}", "Age", [age], overall),
    ]
