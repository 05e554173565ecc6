"""Fleets that hold the same survey twice, which would give that survey twice its weight."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from legacy_formats.text import spans
from vpasuite.arrays import Array, overlap, positions
from vpasuite.fleet import Fleet, Fleets
from vpasuite.methods.screen.finding import DataFinding, file_of_fleet
from vpasuite.stock import Stock

SAME_FLEETS = "same fleets"
# Pairs of a tolerance and the number of different values that must agree within it. Five values
# that agree to four figures are no chance. A copy that was rounded needs more values.
_EVIDENCE = ((1e-4, 5), (0.01, 10))
# This share of the values must agree. The rest may differ, since small values suffer most from
# rounding and late years get revised.
_AGREEING_SHARE = 0.75
# Any two flat series have a constant ratio, so the values must vary by this many tolerances.
_LEAST_VARIATION = 20


@dataclass(frozen=True)
class _Series:
    """A fleet's log CPUE by [year, row within the year, age], over the years that a run can use."""

    fleet: Fleet
    years: range
    logs: Array

    @property
    def count(self) -> int:
        """The number of values that are not missing."""
        return int(np.isfinite(self.logs).sum())


def duplicate_fleets(stock: Stock, fleets: Sequence[Fleet]) -> Iterator[DataFinding]:
    """Yield a caution for each fleet whose CPUE repeats another's, apart from a constant factor.

    Of two such fleets, the one with fewer values is taken as the copy, or else the later one.
    """
    if len(fleets) < 2:
        return
    originals: list[_Series] = []
    for series in sorted((_series_of(stock, x) for x in fleets), key=lambda each: -each.count):
        matches = (_compare(stock, original, series, fleets) for original in originals)
        if finding := next(filter(None, matches), None):
            yield finding
        else:
            originals.append(series)


def _series_of(stock: Stock, fleet: Fleet) -> _Series:
    """Return the fleet's log CPUE laid out by year. An ADAPT table can have several rows a year."""
    years, row_years = range(stock.years[0], stock.years.stop + 1), fleet.row_years
    # Each row's place within its year is the number of earlier rows of that year.
    within_year = np.tril(row_years[:, None] == row_years, -1).sum(axis=1)
    logs = np.full((len(years), within_year.max(initial=0) + 1, len(fleet.ages)), np.nan)
    used = (row_years >= years.start) & (row_years < years.stop)
    logs[row_years[used] - years.start, within_year[used]] = np.log(fleet.cpue[used])
    return _Series(fleet, years, logs)


def _shared_ages(stock: Stock, first: Fleet, second: Fleet) -> range:
    """Return the ages that mean the same in both fleets. A plus group matches only its like."""
    if first.is_biomass or second.is_biomass:
        return overlap(first.ages, second.ages)
    if (first.ages[-1], first.plus_group) == (second.ages[-1], second.plus_group):
        return overlap(overlap(first.ages, second.ages), stock.ages)
    return overlap(overlap(first.true_ages, second.true_ages), stock.ages)


def _constant_factor(original: Array, copy: Array) -> float | None:
    """Return copy / original if that ratio is clearly constant, or else None.

    Both arguments are log CPUE in the same cells. Most of the values must agree, and they must be
    many and varied enough for the agreement to be no chance.
    """
    differences = copy - original
    middle = np.sort(differences)[differences.size // 2]
    for tolerance, fewest in _EVIDENCE:
        agreeing = original[np.abs(differences - middle) <= tolerance]
        if (
            agreeing.size >= _AGREEING_SHARE * original.size
            and np.unique(agreeing.round(8)).size >= fewest
            and np.ptp(agreeing) > _LEAST_VARIATION * tolerance
        ):
            return float(np.exp(middle))
    return None


def _compare(
    stock: Stock, original: _Series, copy: _Series, fleets: Sequence[Fleet]
) -> DataFinding | None:
    """Return a caution if `copy` repeats `original` where they overlap, or else None."""
    if not (ages := _shared_ages(stock, original.fleet, copy.fleet)):
        return None
    rows = min(original.logs.shape[1], copy.logs.shape[1])
    first, second = (x.logs[:, :rows, positions(ages, x.fleet.ages)] for x in (original, copy))
    shared = np.isfinite(first + second)
    if not shared.any() or (factor := _constant_factor(first[shared], second[shared])) is None:
        return None
    years = np.array(copy.years)[shared.any(axis=(1, 2))].tolist()
    name, number = copy.fleet.name, _number_in_option_12(copy.fleet, fleets)
    scaled = "" if abs(factor - 1) < 0.005 else f", apart from a constant factor of {factor:.4g}"
    action = f"type fleet.{number or 'K'}.use = N in option 12"
    if number is None:
        action += ", where K is its number in that option's list of fleets"
    said = (
        f"The fleets {original.fleet.name} and {name} have the same CPUE in {spans(years)}"
        f"{scaled}. If they are one survey, it counts twice, so it gets too much weight and the "
        f"standard errors are too small. To leave out {name}, {action}."
    )
    if shared.sum() < copy.count:
        said += (
            f" Or, to keep the values of {name} that the other fleet does not share, use fewer of "
            "its years or ages in option 12."
        )
    file, listed = file_of_fleet(copy.fleet, fleets), [] if copy.fleet.is_biomass else list(ages)
    return DataFinding(SAME_FLEETS, file, years, listed, factor, said, True)


def _number_in_option_12(fleet: Fleet, fleets: Sequence[Fleet]) -> int | None:
    """Return the fleet's number, or None if the whole list of fleets is not known.

    A place among the `fleets` is not enough, because fleets that are switched off keep a number.
    The whole list is the `origin` that all the fleets share, or a tuning file as it was read.
    """
    if fleet.origin is None and not (isinstance(fleets, Fleets) and fleets.path):
        return None
    names = [each.name for each in fleet.origin or fleets]
    if any(each.origin is not fleet.origin for each in fleets) or names.count(fleet.name) != 1:
        return None
    return names.index(fleet.name) + 1
