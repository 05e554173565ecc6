"""The parts that the ad hoc and XSA reports share."""

from collections.abc import Sequence, Sized
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from legacy_formats.document import Document, Row, Table, labels, row, text, with_plain_form
from legacy_formats.errors import require
from legacy_formats.limits import MAX_REPORTED
from legacy_formats.report_names import NO_DATA
from vpasuite.arrays import Array, positions
from vpasuite.methods.result import Assessment
from vpasuite.methods.tuning import TunedFleet, TuningSettings
from vpasuite.methods.xsa import XsaResult
from vpasuite.reports.parts import by_age, listing, program, time_stamp
from vpasuite.stock import Stock

if TYPE_CHECKING:
    from vpasuite.methods.adhoc import AdHocResult

MISSING_RESIDUAL = 99.99
RECENT_YEARS = 10


def opening(result: Assessment, name: str, tuning_file: Path | None) -> Document:
    """Return the first lines of a tuning report: program, time, title, tuning file and ranges.

    `name` is the method's name. It is left out if it is empty, as is a `tuning_file` of None.
    """
    stock = result.stock
    years, ages = stock.years, stock.true_ages
    lines = [
        f"At {time_stamp()}",
        name,
        stock.title,
        tuning_file and f"CPUE data from file {tuning_file}",
        f"Catch data for {len(years)} years. {years[0]} to {years[-1]}. Ages {ages[0]} "
        f"to {ages[-1]}",
    ]
    return [program(), *(text(line) for line in lines if line)]


def require_reportable(stock: Stock, fleets: Sized) -> None:
    """Raise InputError if fleets x years x ages is too large for a tuning report."""
    size = len(fleets) * stock.catch_numbers.size
    require(
        size <= MAX_REPORTED,
        f"the tuning report would be too large: {len(fleets)} fleets x {len(stock.years)} years x "
        f"{len(stock.ages)} ages is {size:,}, over the limit of {MAX_REPORTED:,}. Use fewer "
        "fleets, years or ages.",
    )


def fleet_table(fleets: Sequence[TunedFleet], *, timing: bool) -> Table:
    """Tabulate the years and ages on which each fleet is tuned.

    `timing` adds alpha and beta, the start and end of its fishing as fractions of the year.
    """
    columns: list[tuple[str, Sequence[float], str]] = [
        ("First year", [fleet.years[0] for fleet in fleets], "d"),
        ("Last year", [fleet.years[-1] for fleet in fleets], "d"),
        ("First age", [fleet.ages[0] for fleet in fleets], "d"),
        ("Last age", [fleet.ages[-1] for fleet in fleets], "d"),
        ("Alpha", [fleet.alpha for fleet in fleets], ".3f"),
        ("Beta", [fleet.beta for fleet in fleets], ".3f"),
    ]
    return listing("", "Fleet", [f.name for f in fleets], columns if timing else columns[:4])


def taper_line(settings: TuningSettings) -> str:
    """Return the statement of the time taper, which has two lines if there is a taper."""
    if settings.taper_years is None:
        return "Tapered time weighting not applied"
    return (
        f"Tapered time weighting applied\nPower = {settings.taper_power} over "
        f"{settings.taper_years:g} years"
    )


def outcome(
    result: "AdHocResult | XsaResult",
    fleets: Sequence[TunedFleet],
    weights: Array,
    before_f: Sequence[str] = (),
) -> Document:
    """Return the part of a tuning report on convergence, the time weights and the recent F.

    `weights` are the time weights by year. The lines `before_f` go just above the table of F.
    """
    stock, last = result.stock, result.iterations
    if result.converged:
        document: Document = [text(f"Tuning converged after {last} iterations")]
    else:
        rows = [row(f"Iteration {last - 1 + i}", f, ".4f") for i, f in enumerate(result.last_two_f)]
        document = [
            text(f"Tuning had not converged after {last} iterations"),
            text(
                f"Total absolute residual between iterations {last - 1} and {last} = "
                f"{result.change:.5f}"
            ),
            Table("Final year F values", "Age", labels(stock.true_ages), rows),
        ]
    document.append(recent_weights(result, fleets, weights))
    return [*document, *map(text, before_f), recent_f(result)]


def recent_weights(result: Assessment, fleets: Sequence[TunedFleet], weights: Array) -> Table:
    """Tabulate the time weights of the last ten tuning years. `weights` ends in the last year."""
    years = tuning_years(result, fleets)[-RECENT_YEARS:]
    recent = weights[-len(years) :, None]
    return by_age("Regression weights", ["Weight"], years, recent, ".3f", corner="Year")


def recent_f(result: Assessment) -> Table:
    """Tabulate F at each true age in the last ten years."""
    ages, years = result.stock.true_ages, result.years[-RECENT_YEARS:]
    recent = result.f[-RECENT_YEARS:, : len(ages)]
    return by_age("Fishing mortalities", ages, years, recent, ".3f", corner="Age")


def residual_table(
    fleet: TunedFleet,
    ages: range,
    residuals: Array,
    within: range | None = None,
    all_ages: range | None = None,
) -> Table:
    """Tabulate a fleet's log catchability residuals, with 99.99 for a missing value.

    `residuals` is by [year of the fleet, age in `ages`]. The columns are padded to whole blocks of
    ten years, as far as the years `within` allow. There is a row for each of `all_ages`, which says
    so if the fleet has no data at that age. Those two default to the fleet's years and to `ages`.
    """
    within, all_ages = within or fleet.years, all_ages or ages
    # The number of ten-year blocks that reach back to the fleet's first year, rounded up.
    blocks = -(-(within.stop - fleet.years[0]) // RECENT_YEARS)
    years = within[-blocks * RECENT_YEARS :]
    shown = np.full((len(years), len(ages)), MISSING_RESIDUAL)
    known = np.isfinite(residuals)
    shown[positions(fleet.years, years)] = np.where(known, residuals, MISSING_RESIDUAL)

    def line(age: int) -> Row:
        values = shown[:, ages.index(age)]
        known_only = np.where(values == MISSING_RESIDUAL, np.nan, values)
        return with_plain_form(row(age, values, ".2f"), row(age, known_only, ".2f").cells)

    rows = [
        line(age) if age in ages and known[:, ages.index(age)].any() else Row(str(age), (), NO_DATA)
        for age in all_ages
    ]
    title = f"Fleet : {fleet.name}"
    return Table(title, "Age", labels(years), rows, from_end=True, repeat_title=False)


def tuning_years(result: Assessment, fleets: Sequence[TunedFleet]) -> range:
    """Return the years from the first that any fleet is tuned on to the last of the assessment."""
    return range(min(fleet.years[0] for fleet in fleets), result.stock.years.stop)
