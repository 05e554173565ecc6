"""Say when the files hold later data than a run used."""

from collections.abc import Sequence
from typing import Any

from legacy_formats.text import spans
from vpasuite.fleet import Fleet
from vpasuite.stock import Stock


def later_data(
    stock: Stock, used: Sequence[Fleet], settings: Any, whole: Sequence[Fleet]
) -> tuple[list[str], list[str]]:
    """The notes, and the caution if no fleet is tuned in the last year.

    `whole` are all the fleets as they were read, and `used` the parts that the run was given.
    """
    last = stock.years[-1]
    limit = min(getattr(settings, "last_tuning_year", None) or last, last)
    weight = getattr(settings, "weight_of", lambda name: 1.0)
    ends = {
        fleet.name: max((y for y in fleet.years_with_data(stock.ages) if y <= limit), default=None)
        for fleet in used
        if weight(fleet.name) > 0
    }
    numbers = {fleet.name: number for number, fleet in enumerate(whole, 1)}
    notes = [x.timing_note_as(numbers.get(x.name, 1)) for x in used if not x.is_timed]
    unused = []
    for fleet in whole:
        years = [year for year in fleet.years_with_data(stock.ages) if year <= last]
        end = ends.get(fleet.name)
        if last in years and end != last:
            unused.append(fleet.name)
        if end is not None and (later := [year for year in years if year > end]):
            notes.append(f"{fleet.name} is used up to {end}, but also has data for {spans(later)}.")
    if last in ends.values() or not used:
        return notes, []
    if not unused:
        return notes, no_last_year(stock, whole)
    return notes, [
        f"No fleet is tuned in {last}, the last year, although there are data for it in "
        f"{', '.join(unused)}. Check tuning.last_year and each fleet's years."
    ]


def no_last_year(stock: Stock, fleets: Sequence[Fleet]) -> list[str]:
    """The caution, if these fleets end before the stock does."""
    last = stock.years[-1]
    end = max((year for fleet in fleets for year in fleet.years_with_data(stock.ages)), default=0)
    if end >= last:
        return []
    said = f"No fleet has data for {last}, the last year, so its F and its survivors are not tuned."
    # Only a file that ends one year early looks like last year's. Other fleets have simply ended.
    is_last_years = end == last - 1 and not stock.is_cut_short
    return [f"{said} Check that the tuning file is this year's." if is_last_years else said]
