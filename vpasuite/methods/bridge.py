"""Fill missing catches, so that each has the F interpolated between the years around it."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from legacy_formats.text import spans
from vpasuite.arrays import Array, Mask, ratio
from vpasuite.methods.catch_equation import mean_survival
from vpasuite.methods.result import Assessment
from vpasuite.stock import Stock

Function = TypeVar("Function", bound=Callable[..., Assessment])
_MOST_PASSES = 100
# The filling ends when no catch would change by this share.
_TOLERANCE = 2e-4
# If d ln F / d ln catch is below this, F in that cell is taken to be set by a rule.
_LEAST_RESPONSE = 0.3


def bridging(method: Function) -> Function:
    """Decorate a method so that it fills missing catches when `missing_catch` is "bridge".

    The method's first argument must be the stock. With any other stock, the method runs unchanged.
    """

    @wraps(method)
    def run(stock: Stock, *arguments: Any, **named: Any) -> Assessment:
        if stock.missing_catch != "bridge" or not np.isnan(stock.catch_numbers).any():
            return method(stock, *arguments, **named)
        return bridge(stock, lambda filled: method(filled, *arguments, **named))

    return cast(Function, run)


@np.errstate(all="ignore")
def bridge(stock: Stock, assess: Callable[[Stock], Assessment]) -> Assessment:
    """Fill the stock's missing catches, and return the result of `assess` on the filled stock.

    Each filled catch should have the F that is interpolated between the years around it. So the
    catches are corrected from the result, and `assess` is run again, until they stop changing. The
    result has a caution that names the filled catches, and another if they did not settle within
    `_MOST_PASSES` reruns.
    """
    stock.require_catches()
    gaps = np.isnan(stock.catch_numbers)
    where = stock.cells(gaps)
    if gaps[gaps.any(axis=1)].all():
        where = spans(np.array(stock.years)[gaps.any(axis=1)])
    caution = (
        f"The missing catches ({where}) were filled in by assuming that F changed steadily between "
        "the years before and after them. The results for those years, and for the cohorts alive "
        "in them, depend on that assumption."
    )

    def run(catch: Array, *more_cautions: str) -> Assessment:
        return assess(
            replace(stock, catch_numbers=catch, cautions=(*stock.cautions, caution, *more_cautions))
        )

    catch = _interpolated(stock.catch_numbers, gaps)
    result = run(catch)
    is_set_by_rule = _unresponsive(stock, gaps, result, run)
    for _ in range(_MOST_PASSES):
        factor = np.where(gaps & (catch > 0), _correction(stock, gaps, is_set_by_rule, result), 1.0)
        if np.abs(factor - 1).max() < _TOLERANCE:
            return result
        catch = catch * np.clip(factor, 0.5, 2.0)
        result = run(catch)
    unsettled = (
        f"The values filled in for the missing catches were still changing after {_MOST_PASSES} "
        "reruns, so the results are uncertain. If you can, put estimates of those catches in the "
        "file."
    )
    return run(catch, unsettled)


def _interpolated(values: Array, gaps: Mask) -> Array:
    """Return `values` [year, age] with each gap filled by linear interpolation over the years."""
    years = np.arange(len(values))
    columns = zip(values.T, gaps.T, strict=True)
    return np.column_stack([np.interp(years, years[~gap], column[~gap]) for column, gap in columns])


def _unresponsive(
    stock: Stock, gaps: Mask, result: Assessment, run: Callable[[Array], Assessment]
) -> Mask:
    """Mark the years whose missing catch at the oldest true age hardly affects F in that cell.

    A method may set that F by a rule, such as the mean of younger ages. This is tested by doubling
    those catches and calling `run`, which assesses the stock with a given table of catches.
    """
    oldest = len(stock.true_ages) - 1
    doubled = result.stock.catch_numbers.copy()
    doubled[gaps[:, oldest], oldest] *= 2
    response = np.log2(ratio(run(doubled).f[:, oldest], result.f[:, oldest], 1.0))
    return np.asarray(gaps[:, oldest] & (response < _LEAST_RESPONSE))


def _correction(stock: Stock, gaps: Mask, is_set_by_rule: Mask, result: Assessment) -> Array:
    """Return the factors, by [year, age], that move each filled catch towards its target F.

    Only the factors in the `gaps` have a meaning. `is_set_by_rule` marks the years in which F on
    the oldest true age does not respond to the catch.
    """
    f, m, oldest = result.f, result.stock.natural_mortality, len(stock.true_ages) - 1

    def caught_per_survivor(f: Array, m: Array) -> Array:
        return f * mean_survival(f + m) * np.exp(f + m)

    # With the survivors held fixed, scale the catch from the present F to the interpolated F.
    factor = ratio(caught_per_survivor(_interpolated(f, gaps), m), caught_per_survivor(f, m), 1.0)
    for year in np.flatnonzero(is_set_by_rule):
        # That catch only sets its cohort's size, so it is made to suit the cohort's last known F.
        factor[year, oldest] = 1.0
        for y, a in zip(range(year - 1, -1, -1), range(oldest - 1, -1, -1), strict=False):
            if not gaps[y, a]:
                # Take F at that age in the years on either side, or in the first two years. If the
                # cohort's F is higher, the cohort is too small. The root damps the step.
                nearby_f = f[max(y - 1, 0) : y + 2 : 1 + (y > 0), a].mean()
                factor[year, oldest] = ratio(f[y, a], nearby_f, 1.0) ** 0.5 if f[y, a] else 1.0
                break
    if stock.plus_group:
        # The plus group's catch is scaled so that its N equals the fish that survived into it.
        entered = (result.n * np.exp(-f - m))[:-1, -2:].sum(axis=1)
        factor[1:, -1] = ratio(entered, result.n[1:, -1], 1.0)
    return factor
