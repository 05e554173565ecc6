"""Say when the files hold later data than a run used."""

from collections.abc import Sequence
from typing import Any

from legacy_formats.text import spans
from vpasuite.fleet import Fleet
from vpasuite.stock import Stock


def later_data(
    stock: Stock, used: Sequence[Fleet], settings: Any, whole: Sequence[Fleet]
) -> tuple[list[str], list[str]]:
    """Return (notes, cautions) on tuning data that are later than those that a run used.

    A fleet in use gets a note if it has later data within the stock's years, or if its time of year
    is not known. If the run has fleets but uses none in the stock's last year, a caution names
    those that have data for that year. If none has, the cautions are those of `no_last_year`.

    used: the parts of the fleets that the run was given.
    settings: the method's settings, which may limit the tuning years or give a fleet no weight.
    whole: all the fleets as they were read.
    """
    last = stock.years[-1]
    limit = min(getattr(settings, "last_tuning_year", None) or last, last)
    weight_of = getattr(settings, "weight_of", lambda name: 1.0)
    last_year_used = {
        fleet.name: max((y for y in fleet.years_with_data(stock.ages) if y <= limit), default=None)
        for fleet in used
        if weight_of(fleet.name) > 0
    }
    numbers = {fleet.name: number for number, fleet in enumerate(whole, 1)}
    notes = [
        fleet_used.timing_note_as(numbers.get(fleet_used.name, 1))
        for fleet_used in used
        if not fleet_used.is_timed
    ]
    unused = []
    for fleet in whole:
        years = [year for year in fleet.years_with_data(stock.ages) if year <= last]
        end = last_year_used.get(fleet.name)
        if last in years and end != last:
            unused.append(fleet.name)
        if end is not None and (later := [year for year in years if year > end]):
            notes.append(
                f"The run uses {fleet.name} only until {end}, but that fleet also has data for "
                f"{spans(later)}."
            )
    if last in last_year_used.values() or not used:
        return notes, []
    if not unused:
        return notes, no_last_year(stock, whole)
    return notes, [
        f"No fleet is used for tuning in {last}, the last year, although there are data for it in "
        f"{', '.join(unused)}. F and stock size in that year are therefore poorly known. In option "
        "12, check tuning.last_year and the years chosen for each fleet."
    ]


def no_last_year(stock: Stock, fleets: Sequence[Fleet]) -> list[str]:
    """Return a list with one caution if all fleets end before the stock's last year, or else []."""
    last = stock.years[-1]
    end = max((year for fleet in fleets for year in fleet.years_with_data(stock.ages)), default=0)
    if end >= last:
        return []
    said = (
        f"No fleet has data for {last}, the last year, so F and stock size in that year are poorly "
        "known."
    )
    # Only a file that ends one year early looks like last year's. Other fleets have simply ended.
    is_last_years = end == last - 1 and not stock.is_cut_short
    return [f"{said} Check that the tuning file is this year's." if is_last_years else said]
