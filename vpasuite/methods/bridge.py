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
_TOLERANCE = 2e-4
_LEAST_RESPONSE = 0.3


def bridging(method: Function) -> Function:
    """Let a method, whose first argument is the stock, honour `missing_catch="bridge"`."""

    @wraps(method)
    def run(stock: Stock, *arguments: Any, **named: Any) -> Assessment:
        if stock.missing_catch != "bridge" or not np.isnan(stock.catch_numbers).any():
            return method(stock, *arguments, **named)
        return bridge(stock, lambda filled: method(filled, *arguments, **named))

    return cast(Function, run)


@np.errstate(all="ignore")
def bridge(stock: Stock, assess: Callable[[Stock], Assessment]) -> Assessment:
    """Assess, refill the gaps from the result, and repeat until they agree."""
    stock.require_catches()
    gaps = np.isnan(stock.catch_numbers)
    where = stock.cells(gaps)
    if gaps[gaps.any(axis=1)].all():
        where = spans(np.array(stock.years)[gaps.any(axis=1)])
    caution = (
        f"The missing catches ({where}) were filled from F interpolated between the years around "
        "them. Those years, and the cohorts alive in them, rest on that assumption."
    )

    def run(catch: Array, *more: str) -> Assessment:
        return assess(
            replace(stock, catch_numbers=catch, cautions=(*stock.cautions, caution, *more))
        )

    catch = _interpolated(stock.catch_numbers, gaps)
    result = run(catch)
    free = _unresponsive(stock, gaps, result, run)
    for _ in range(_MOST_PASSES):
        factor = np.where(gaps & (catch > 0), _correction(stock, gaps, free, result), 1.0)
        if np.abs(factor - 1).max() < _TOLERANCE:
            return result
        catch = catch * np.clip(factor, 0.5, 2.0)
        result = run(catch)
    return run(catch, f"The filled catches were still moving after {_MOST_PASSES} passes.")


def _interpolated(values: Array, gaps: Mask) -> Array:
    """Each age's gaps, on straight lines between its other years."""
    years = np.arange(len(values))
    columns = zip(values.T, gaps.T, strict=True)
    return np.column_stack([np.interp(years, years[~gap], own[~gap]) for own, gap in columns])


def _unresponsive(
    stock: Stock, gaps: Mask, result: Assessment, run: Callable[[Array], Assessment]
) -> Mask:
    """The years whose F on the oldest true age is set by a rule, whatever the catch."""
    oldest = len(stock.true_ages) - 1
    doubled = result.stock.catch_numbers.copy()
    doubled[gaps[:, oldest], oldest] *= 2
    response = np.log2(ratio(run(doubled).f[:, oldest], result.f[:, oldest], 1.0))
    return np.asarray(gaps[:, oldest] & (response < _LEAST_RESPONSE))


def _correction(stock: Stock, gaps: Mask, free: Mask, result: Assessment) -> Array:
    """What each gap's catch should be multiplied by."""
    f, m, oldest = result.f, result.stock.natural_mortality, len(stock.true_ages) - 1

    def caught_per_survivor(f: Array, m: Array) -> Array:
        return f * mean_survival(f + m) * np.exp(f + m)

    factor = ratio(caught_per_survivor(_interpolated(f, gaps), m), caught_per_survivor(f, m), 1.0)
    for year in np.flatnonzero(free):
        # That catch only sets its cohort's size, so it is made to suit the cohort's last known F.
        factor[year, oldest] = 1.0
        for y, a in zip(range(year - 1, -1, -1), range(oldest - 1, -1, -1), strict=False):
            if not gaps[y, a]:
                around = f[max(y - 1, 0) : y + 2 : 1 + (y > 0), a].mean()
                factor[year, oldest] = ratio(f[y, a], around, 1.0) ** 0.5 if f[y, a] else 1.0
                break
    if stock.plus_group:
        # The plus group holds what survived into it.
        entered = (result.n * np.exp(-f - m))[:-1, -2:].sum(axis=1)
        factor[1:, -1] = ratio(entered, result.n[1:, -1], 1.0)
    return factor
