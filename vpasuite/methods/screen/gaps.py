"""Find data that are missing, that are zero, or that contradict each other."""

from collections.abc import Iterator, Sequence
from typing import SupportsFloat

import numpy as np

from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.arrays import Array, Mask, known_mean, ratio, weigh
from vpasuite.fleet import Fleet
from vpasuite.methods.later_data import no_last_year
from vpasuite.methods.screen.finding import (
    MATERIAL,
    DataFinding,
    file_of,
    file_of_fleet,
    label_with_file,
)
from vpasuite.methods.screen.units import (
    SOP_UNIT_MARGIN,
    only_catch_weights_are_wrong,
    units_that_fit_landings,
)
from vpasuite.methods.sop import median_sop_factor, sop_factor
from vpasuite.stock import Stock
from vpasuite.stock_tables import LABELS, TABLES, listed_cells
from vpasuite.units import UNIT_WORDS

EMPTY_PLUS_GROUP, ZERO_WEIGHTS, NO_TUNING = "empty plus group", "zero weights", "no tuning"
# Landings that differ from the sum of products (SOP) by more than this share get a note.
_SOP_MARGIN = 0.1
# By default, the forecast takes its means over this many last years.
_FORECAST_YEARS = 3


def _finding_at(
    stock: Stock,
    kind: str,
    name: str,
    cells: Mask,
    sentence: str,
    is_caution: bool,
    size: SupportsFloat,
) -> DataFinding:
    """Return a finding on the stock's table `name`.

    `cells` marks where the fault lies, by [year, age] or by [year].
    """
    years = np.array(stock.years)[cells.reshape(len(cells), -1).any(axis=1)].tolist()
    ages = np.array(stock.ages)[cells.any(axis=0)].tolist() if cells.ndim > 1 else []
    return DataFinding(kind, file_of(stock, name), years, ages, float(size), sentence, is_caution)


def faults_of_stock(stock: Stock) -> Iterator[DataFinding]:
    """Yield findings on zeros, short tables and totals that disagree in the stock's own data."""
    yield from _zeros(stock)
    # The screening has no estimate of N, so the mature catch stands in for the spawners.
    mature = stock.catch_numbers * (1.0 if stock.maturity is None else stock.maturity)
    yield from unweighed_spawners(stock, mature)
    yield from empty_plus_group(stock, mature, "the weight of the mature catch")
    yield from _sums_of_products(stock)
    yield from _short_tables(stock)
    yield from _unaccounted(stock)


def _zeros(stock: Stock) -> Iterator[DataFinding]:
    """Yield cautions on zero M and on years with no mature age, and a note on zero catches."""
    if (zero := stock.natural_mortality == 0).any():
        where = "throughout" if zero.all() else f"at {stock.cells(zero, Kind.NATURAL_MORTALITY)}"
        said = (
            f"Natural mortality is zero {where}, which makes the estimated stock too small. Check "
            "the values of natural mortality."
        )
        yield _finding_at(stock, "zero", "natural_mortality", zero, said, True, zero.sum())
    if stock.maturity is not None and (immature := (stock.maturity == 0).all(axis=1)).any():
        years = spans(np.array(stock.years)[immature])
        said = f"No age is mature in {years}, so SSB is zero. Check the maturity file."
        yield _finding_at(stock, "zero", "maturity", immature, said, True, immature.sum())
    if (zero := stock.catch_numbers == 0).any():
        said = f"The catch numbers have zeros ({zero.sum()} in all), at {stock.cells(zero)}."
        yield _finding_at(stock, "zero", "catch_numbers", zero, said, False, zero.sum())


def unweighed_spawners(stock: Stock, spawners: Array) -> Iterator[DataFinding]:
    """Yield a caution if stock weights of zero hide over 5% of a year's SSB.

    `spawners` are mature numbers by [year, age]. The hidden biomass is estimated with the mean
    weight of the same age in the years that have one.
    """
    if (weights := stock.stock_weights) is None or weights.all():
        return
    usual = np.nan_to_num(known_mean(stock.sampled(Kind.STOCK_WEIGHTS)))
    lost = (weights == 0) * spawners * usual
    share = ratio(lost.sum(axis=1), weigh(spawners, weights).sum(axis=1), np.inf)
    if (cells := (lost > 0) & (share > MATERIAL)[:, None]).any():
        where = stock.cells(cells, Kind.STOCK_WEIGHTS)
        said = (
            f"Stock weights are zero at {where}, so those fish add nothing to SSB, and SSB is too "
            "low. Replace the zeros in the file of stock weights."
        )
        yield _finding_at(
            stock, ZERO_WEIGHTS, "stock_weights", cells, said, True, share[cells.any(1)].max()
        )


def empty_plus_group(
    stock: Stock, spawners: Array, what: str, more: str = ""
) -> Iterator[DataFinding]:
    """Yield a finding if the plus group has no catch in the last year, but had one before.

    The plus group's N comes from its catch, so a run then gives it no fish. The finding is a
    caution if the plus group held over 5% of the spawners' weight when it was last caught.

    spawners: mature numbers by [year, age].
    what: the sentence's name for the weight of those spawners, such as "SSB".
    more: a further sentence, starting with a space, to put before the remedy.
    """
    years_caught = np.flatnonzero(stock.catch_numbers[:, -1] > 0)
    if not (stock.plus_group and years_caught.size and stock.catch_numbers[-1, -1] == 0):
        return
    weights = 1.0 if stock.stock_weights is None else stock.stock_weights[years_caught[-1]]
    biomass_at_age = np.nan_to_num(spawners[years_caught[-1]] * weights)
    share, cells = (
        float(ratio(biomass_at_age[-1], biomass_at_age.sum(), 0.0)),
        np.zeros(stock.shape, dtype=bool),
    )
    cells[-1, -1] = True
    said = (
        f"Age {stock.ages[-1]}+ has no catch in {stock.years[-1]}, so the assessment has no fish "
        f"in this plus group. It held {share:.0%} of {what} in {stock.years[years_caught[-1]]}, "
        f"and the advice leaves those fish out.{more} Check that catch, or set a lower last_age in "
        "option 12."
    )
    yield _finding_at(
        stock, EMPTY_PLUS_GROUP, "catch_numbers", cells, said, share > MATERIAL, share
    )


def _sums_of_products(stock: Stock) -> Iterator[DataFinding]:
    """Yield findings on landings that disagree with the sum of catch numbers x catch weights.

    A median ratio that is out by a factor of 5 is a caution, because it suggests a wrong unit. It
    is left to `implausible_weights` if only the catch weights are wrong. If the median passes, a
    last year that differs from it by a factor of 3 is a caution. Years over 10% out share a note.
    """
    sop, median = sop_factor(stock), median_sop_factor(stock)
    if np.isnan(median):
        return
    is_off = np.abs(sop - 1) > _SOP_MARGIN
    if not 1 / SOP_UNIT_MARGIN < median < SOP_UNIT_MARGIN:
        said = (
            f"The landings are {median:.3g} times the sum of catch numbers x weights, so the units "
            f"may not be {UNIT_WORDS[stock.numbers_in]}, {UNIT_WORDS[stock.weights_in]} and "
            "tonnes. Check the units of the catch numbers, weights and landings before you use any "
            "biomass."
        )
        if units_that_fit_landings(stock):
            said += (
                " If the files are in other units, set weights_in (kg or g) or numbers_in "
                "(thousands, fish or millions) in option 12."
            )
        if not only_catch_weights_are_wrong(stock):
            yield _finding_at(stock, "units", "landings", sop > 0, said, True, median)
    elif (sop > 0).sum() > 3 and sop[-1] > 0 and not 1 / 3 < (factor := sop[-1] / median) < 3:
        said = (
            f"In {stock.years[-1]}, the {label_with_file(stock, 'landings')} are {sop[-1]:.3g} "
            f"times the sum of catch numbers x weights, but the usual ratio is {median:.3g}. Check "
            "that year's landings, catch numbers and catch weights, and their units."
        )
        yield _finding_at(
            stock, "units", "landings", np.arange(len(sop)) == len(sop) - 1, said, True, factor
        )
    if is_off.any():
        years = spans(np.array(stock.years)[is_off])
        said = (
            f"The landings differ by over {_SOP_MARGIN:.0%} from the sum of products (catch "
            f"numbers x catch weights) in {years}. Check those data and their units."
        )
        yield _finding_at(
            stock, "units", "landings", is_off, said, False, np.abs(sop[is_off] - 1).max()
        )


def _short_tables(stock: Stock) -> Iterator[DataFinding]:
    """Yield a caution for each table whose values end in an earlier year than the catches."""
    for name in TABLES:
        if (values := getattr(stock, name)) is None or name == "catch_numbers":
            continue
        empty = np.isnan(values.reshape(len(values), -1)).all(axis=1)
        # Mark only the unbroken run of empty years at the end.
        is_after_end = np.logical_and.accumulate(empty[::-1])[::-1]
        if is_after_end.any() and not is_after_end.all():
            years = np.array(stock.years)
            said = (
                f"The table of {label_with_file(stock, name)} ends in {years[~is_after_end][-1]}, "
                "but the catches "
                f"go on to {years[-1]}. Add the {LABELS[name]} for {spans(years[is_after_end])}."
            )
            yield _finding_at(stock, "short", name, is_after_end, said, True, is_after_end.sum())


def _unaccounted(stock: Stock) -> Iterator[DataFinding]:
    """Yield a finding if the total catch numbers are not the landings plus the discards.

    It is a caution if they differ in the last year. It is also one if they differ in any of the
    last three years, and the largest difference in any year is over 5%.
    """
    mismatches = {
        cell: share for cell, share in stock.unaccounted.items() if cell[0] in stock.years
    }
    if not mismatches:
        return
    years, ages = (sorted(set(each)) for each in zip(*mismatches, strict=True))
    worst = max(mismatches.values(), key=abs)
    is_recent = any(y in stock.years[-_FORECAST_YEARS:] for y, _ in mismatches)
    said = (
        f"The total catch is not the landings plus the discards at {listed_cells(mismatches)}. The "
        f"numbers differ by up to {abs(worst):.0%}. With the setting catch = total, the file of "
        "discard numbers is not used. Check the files of total, landed and discarded numbers, and "
        "correct the one that is wrong."
    )
    is_caution = stock.years[-1] in years or (is_recent and abs(worst) > MATERIAL)
    yield DataFinding(
        "total", file_of(stock, "total_numbers"), years, ages, worst, said, is_caution
    )


def faults_of_fleets(stock: Stock, fleets: Sequence[Fleet]) -> Iterator[DataFinding]:
    """Yield cautions on fleets that end too early, and those from reading the fleets.

    Either all the fleets end before the last catch year, or some end exactly one year before it.
    """
    last, no_fleet_cautions = stock.years[-1], no_last_year(stock, fleets) if fleets else []
    for said in no_fleet_cautions:
        yield DataFinding(NO_TUNING, file_of_fleet(fleets[0], fleets), [last], [], 1, said, True)
    files = {said: file_of_fleet(each, fleets) for each in fleets for said in each.cautions}
    for said, file in files.items():
        yield DataFinding("file", file, [], [], 1, said, True)
    if not no_fleet_cautions and (short := [x for x in fleets if _ends_a_year_early(stock, x)]):
        names = " or ".join(fleet.name for fleet in short)
        said = (
            f"The tuning data have no value of {names} for {last}, the last catch year, but have "
            f"values for the two years before. Check that the tuning file was extended to {last}."
        )
        file = file_of_fleet(short[0], fleets)
        yield DataFinding("short", file, [last], [], len(short), said, True)


def _ends_a_year_early(stock: Stock, fleet: Fleet) -> bool:
    """Say whether the fleet ends one year before the catches, as if its last value was forgotten.

    The fleet is judged as its file has it, because a year that the user or a retrospective run left
    out is no mistake.
    """
    if stock.is_cut_short:
        return False
    as_read = next((x for x in fleet.origin or () if x.name == fleet.name), fleet)
    years, last = as_read.years_with_data(stock.ages), stock.years[-1]
    return {last - 2, last - 1} <= set(years) and max(years) < last
