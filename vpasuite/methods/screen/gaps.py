"""Data that are missing, empty or at odds with each other."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.arrays import Array, Mask, known_mean, ratio, weigh
from vpasuite.fleet import Fleet
from vpasuite.methods.later_data import no_last_year
from vpasuite.methods.screen.finding import MATERIAL, DataFinding, file_of, file_of_fleet, named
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
_SOP_MARGIN = 0.1
_FORECAST_YEARS = 3


def _at(
    stock: Stock, kind: str, name: str, cells: Mask, sentence: str, is_caution: bool, size: float
) -> DataFinding:
    """A finding on the `cells` [year, age] or [year] of one table."""
    years = np.array(stock.years)[cells.reshape(len(cells), -1).any(axis=1)].tolist()
    ages = np.array(stock.ages)[cells.any(axis=0)].tolist() if cells.ndim > 1 else []
    return DataFinding(kind, file_of(stock, name), years, ages, float(size), sentence, is_caution)


def faults_of_stock(stock: Stock) -> Iterator[DataFinding]:
    yield from _zeros(stock)
    # Before any fit, the mature catch stands in for the spawners.
    mature = stock.catch_numbers * (1.0 if stock.maturity is None else stock.maturity)
    yield from unweighed_spawners(stock, mature)
    yield from empty_plus_group(stock, mature, "the weight of the mature catch")
    yield from _sums_of_products(stock)
    yield from _short_tables(stock)
    yield from _unaccounted(stock)


def _zeros(stock: Stock) -> Iterator[DataFinding]:
    if (zero := stock.natural_mortality == 0).any():
        where = "throughout" if zero.all() else f"at {stock.cells(zero, Kind.NATURAL_MORTALITY)}"
        said = (
            f"Natural mortality is zero {where}, which makes the stock too small. Check its file."
        )
        yield _at(stock, "zero", "natural_mortality", zero, said, True, zero.sum())
    if stock.maturity is not None and (immature := (stock.maturity == 0).all(axis=1)).any():
        years = spans(np.array(stock.years)[immature])
        said = f"No age is mature in {years}, so SSB is zero. Check the maturity file."
        yield _at(stock, "zero", "maturity", immature, said, True, immature.sum())
    if (zero := stock.catch_numbers == 0).any():
        said = f"Zero catches ({zero.sum()}): {stock.cells(zero)}."
        yield _at(stock, "zero", "catch_numbers", zero, said, False, zero.sum())


def unweighed_spawners(stock: Stock, spawners: Array) -> Iterator[DataFinding]:
    """Weights of zero that would be a real part of SSB at their age's usual weight."""
    if (weights := stock.stock_weights) is None or weights.all():
        return
    usual = np.nan_to_num(known_mean(stock.sampled(Kind.STOCK_WEIGHTS)))
    lost = (weights == 0) * spawners * usual
    share = ratio(lost.sum(axis=1), weigh(spawners, weights).sum(axis=1), np.inf)
    if (cells := (lost > 0) & (share > MATERIAL)[:, None]).any():
        where = stock.cells(cells, Kind.STOCK_WEIGHTS)
        said = f"Stock weights are zero at {where}, so SSB there is too low. Fill them in."
        yield _at(
            stock, ZERO_WEIGHTS, "stock_weights", cells, said, True, share[cells.any(1)].max()
        )


def empty_plus_group(
    stock: Stock, spawners: Array, what: str, more: str = ""
) -> Iterator[DataFinding]:
    """`spawners` are by [year, age], and their weight is called `what`."""
    caught = np.flatnonzero(stock.catch_numbers[:, -1] > 0)
    if not (stock.plus_group and caught.size and stock.catch_numbers[-1, -1] == 0):
        return
    weights = 1.0 if stock.stock_weights is None else stock.stock_weights[caught[-1]]
    held = np.nan_to_num(spawners[caught[-1]] * weights)
    share, cells = float(ratio(held[-1], held.sum(), 0.0)), np.zeros(stock.shape, dtype=bool)
    cells[-1, -1] = True
    said = (
        f"Age {stock.ages[-1]}+ has no catch in {stock.years[-1]}, so it has no fish. It held "
        f"{share:.0%} of {what} in {stock.years[caught[-1]]}, and the advice leaves those fish "
        f"out.{more} Check that catch, or lower last_age."
    )
    yield _at(stock, EMPTY_PLUS_GROUP, "catch_numbers", cells, said, share > MATERIAL, share)


def _sums_of_products(stock: Stock) -> Iterator[DataFinding]:
    """Report landings that are far from the sum of products, in most years or in the last."""
    sop, middle = sop_factor(stock), median_sop_factor(stock)
    if np.isnan(middle):
        return
    off = np.abs(sop - 1) > _SOP_MARGIN
    if not 1 / SOP_UNIT_MARGIN < middle < SOP_UNIT_MARGIN:
        said = (
            f"The landings are {middle:.3g} times the sum of catch numbers x weights, so the units "
            f"may not be {UNIT_WORDS[stock.numbers_in]}, {UNIT_WORDS[stock.weights_in]} and "
            "tonnes. Check them before using any biomass."
        )
        if units_that_fit_landings(stock):
            said += (
                " If the files are in other units, set weights_in (kg or g) or numbers_in "
                "(thousands, fish or millions) in option 12."
            )
        if not only_catch_weights_are_wrong(stock):
            yield _at(stock, "units", "landings", sop > 0, said, True, middle)
    elif (sop > 0).sum() > 3 and sop[-1] > 0 and not 1 / 3 < (factor := sop[-1] / middle) < 3:
        said = (
            f"In {stock.years[-1]}, the {named(stock, 'landings')} are {sop[-1]:.3g} times the sum "
            f"of catch numbers x weights, where {middle:.3g} is usual. Check all three, and their "
            "units."
        )
        yield _at(
            stock, "units", "landings", np.arange(len(sop)) == len(sop) - 1, said, True, factor
        )
    if off.any():
        years = spans(np.array(stock.years)[off])
        said = f"The SOP ratio is over {_SOP_MARGIN:.0%} from 1 in {years}. Check the units."
        yield _at(stock, "units", "landings", off, said, False, np.abs(sop[off] - 1).max())


def _short_tables(stock: Stock) -> Iterator[DataFinding]:
    for name in TABLES:
        if (values := getattr(stock, name)) is None or name == "catch_numbers":
            continue
        empty = np.isnan(values.reshape(len(values), -1)).all(axis=1)
        ending = np.logical_and.accumulate(empty[::-1])[::-1]
        if ending.any() and not ending.all():
            years = np.array(stock.years)
            said = (
                f"The table of {named(stock, name)} ends in {years[~ending][-1]}, but the catches "
                f"go on to {years[-1]}. Add the {LABELS[name]} for {spans(years[ending])}."
            )
            yield _at(stock, "short", name, ending, said, True, ending.sum())


def _unaccounted(stock: Stock) -> Iterator[DataFinding]:
    gaps = {cell: share for cell, share in stock.unaccounted.items() if cell[0] in stock.years}
    if not gaps:
        return
    years, ages = (sorted(set(each)) for each in zip(*gaps, strict=True))
    worst = max(gaps.values(), key=abs)
    is_recent = any(y in stock.years[-_FORECAST_YEARS:] for y, _ in gaps)
    said = (
        f"The total catch is not the landings plus the discards at {listed_cells(gaps)}. They "
        f"differ by up to {abs(worst):.0%}. With catch = total, the file of discard numbers is not "
        "used. Correct one of the three files."
    )
    is_caution = stock.years[-1] in years or (is_recent and abs(worst) > MATERIAL)
    yield DataFinding(
        "total", file_of(stock, "total_numbers"), years, ages, worst, said, is_caution
    )


def faults_of_fleets(stock: Stock, fleets: Sequence[Fleet]) -> Iterator[DataFinding]:
    last, untuned = stock.years[-1], no_last_year(stock, fleets) if fleets else []
    for said in untuned:
        yield DataFinding(NO_TUNING, file_of_fleet(fleets[0], fleets), [last], [], 1, said, True)
    files = {said: file_of_fleet(each, fleets) for each in fleets for said in each.cautions}
    for said, file in files.items():
        yield DataFinding("file", file, [], [], 1, said, True)
    if not untuned and (short := [x for x in fleets if _ends_a_year_early(stock, x)]):
        names = " or ".join(fleet.name for fleet in short)
        said = f"There is no value of {names} for {last}. Check that the tuning file was extended."
        file = file_of_fleet(short[0], fleets)
        yield DataFinding("short", file, [last], [], len(short), said, True)


def _ends_a_year_early(stock: Stock, fleet: Fleet) -> bool:
    """Does the fleet end one year before the catches, as if its last value had been forgotten?

    The files decide, since a year that the user or a retrospective run left out is no slip.
    """
    if stock.is_cut_short:
        return False
    as_read = next((x for x in fleet.origin or () if x.name == fleet.name), fleet)
    years, last = as_read.years_with_data(stock.ages), stock.years[-1]
    return {last - 2, last - 1} <= set(years) and max(years) < last
