"""The parts that the ad hoc and XSA reports share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from legacy_formats.document import Document, Table, labels, row, text
from vpasuite.arrays import Array
from vpasuite.methods.result import Assessment
from vpasuite.methods.tuning import TunedFleet, TuningSettings
from vpasuite.methods.xsa import XsaResult
from vpasuite.reports.parts import by_age, heading, listing

if TYPE_CHECKING:
    from vpasuite.methods.adhoc import AdHocResult

MISSING_RESIDUAL = 99.99
RECENT_YEARS = 10


def opening(result: Assessment, name: str, tuning_file: Path | None) -> Document:
    stock = result.stock
    years, ages = stock.years, stock.true_ages
    lines = [f"CPUE data from file {tuning_file}"] if tuning_file else []
    lines.append(
        f"Catch data for {len(years)} years, {years[0]} to {years[-1]}. Ages {ages[0]} "
        f"to {ages[-1]}" + ", and a plus group." * stock.plus_group
    )
    return [text(name), heading(stock, *lines)]


def fleet_table(fleets: Sequence[TunedFleet], *, timing: bool) -> Table:
    columns: list[tuple[str, Sequence[float], str]] = [
        ("First year", [fleet.years[0] for fleet in fleets], "d"),
        ("Last year", [fleet.years[-1] for fleet in fleets], "d"),
        ("First age", [fleet.ages[0] for fleet in fleets], "d"),
        ("Last age", [fleet.ages[-1] for fleet in fleets], "d"),
        ("Alpha", [fleet.alpha for fleet in fleets], ".3f"),
        ("Beta", [fleet.beta for fleet in fleets], ".3f"),
    ]
    return listing("Fleets", "Fleet", [f.name for f in fleets], columns if timing else columns[:4])


def taper_line(settings: TuningSettings) -> str:
    if settings.taper_years is None:
        return "Tapered time weighting not applied"
    return (
        f"Tapered time weighting applied: power = {settings.taper_power} over "
        f"{settings.taper_years} years"
    )


def outcome(
    result: "AdHocResult | XsaResult", fleets: Sequence[TunedFleet], weights: Array
) -> Document:
    """Convergence, the time weights and the recent F."""
    stock, last = result.stock, result.iterations
    if result.converged:
        document: Document = [text(f"Tuning converged after {last} iterations")]
    else:
        rows = [row(f"Iteration {last - 1 + i}", f, ".4f") for i, f in enumerate(result.last_two_f)]
        document = [
            text(
                f"Tuning had not converged after {last} iterations",
                f"Total absolute residual between iterations {last - 1} and {last} = "
                f"{result.change:.5f}",
            ),
            Table("Final year F values", "Age", labels(stock.true_ages), rows),
        ]
    first = stock.years.index(min(fleet.years[0] for fleet in fleets))
    recent = result.f[-RECENT_YEARS:, : len(stock.true_ages)]
    return [
        *document,
        Table(
            "Regression weights",
            "Year",
            labels(stock.years[first:]),
            [row("Weight", weights[first:], ".3f")],
        ),
        by_age("Fishing mortalities", stock.true_ages, stock.years[-RECENT_YEARS:], recent, ".3f"),
    ]


def residual_table(fleet: TunedFleet, ages: range, residuals: Array) -> Table:
    shown = np.where(np.isfinite(residuals), residuals, MISSING_RESIDUAL)
    remarks = (
        []
        if np.isfinite(residuals).all()
        else [f"{MISSING_RESIDUAL} marks a missing or unused value."]
    )
    return by_age(
        f"Log catchability residuals: {fleet.name}", ages, fleet.years, shown, ".2f", remarks
    )
