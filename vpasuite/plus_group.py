"""Sum a stock's oldest ages into a plus group (Darby and Flatman 1994, 6.3)."""

from dataclasses import replace
from typing import Any

import numpy as np

from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.arrays import Array, ratio
from vpasuite.stock import FIELDS, SPLIT_FIELDS, Seasons, Stock, unsampled_as_missing


def with_plus_group(stock: Stock, age: int) -> Stock:
    """Sum the catches from `age` up, and weight every other value by them."""
    start = stock.ages.index(age)
    notices = [f"Ages {age}-{stock.ages[-1]} are summed into a plus group."]
    catch = stock.catch_numbers[:, start:]
    # Where a year's data end early, its last age was that year's plus group.
    beyond = np.logical_and.accumulate(np.isnan(catch)[:, ::-1], axis=1)[:, ::-1]
    beyond[beyond[:, 0]] = False
    if beyond.any():
        years = spans(np.array(stock.years)[beyond[:, -1]])
        notices.append(
            f"The oldest ages have no catch given in {years}, "
            "so the last age given is taken to hold all older fish."
        )
    catch = np.where(beyond, 0.0, catch)
    uncaught = ~(catch.sum(axis=1) > 0)
    weights = np.where(uncaught[:, None], 1.0 * ~beyond, catch)
    changes: dict[str, Any] = {"catch_numbers": _joined(stock.catch_numbers, start, catch.sum(1))}
    for kind, name in FIELDS.items():
        values = getattr(stock, name)
        if values is None or kind in (Kind.LANDINGS, Kind.CATCH_NUMBERS):
            continue
        unsampled = (values == 0) & np.isnan(stock.sampled(kind))
        own = weights * ~unsampled[:, start:]
        changes[name] = _joined(values, start, _weighted_mean(values[:, start:], own))
        unsampled[:, start:] &= (weights > 0) & ~uncaught[:, None]
        unsampled[:, :start] = False
        if unsampled.any():
            notices.append(
                f"Zero {kind.label} are left out of the plus group's: {stock.cells(unsampled)}."
            )
    if stock.landed_fraction is not None:
        landed = stock.landed_fraction[:, start:]
        for name, share in zip(SPLIT_FIELDS, (1.0, landed, 1 - landed), strict=True):
            if (values := getattr(stock, name)) is not None:
                given = values if name == "landed_fraction" else unsampled_as_missing(values)
                own = np.nan_to_num(weights * share) * np.isfinite(given[:, start:])
                changes[name] = _joined(values, start, _weighted_mean(values[:, start:], own))
    else:
        changes |= dict.fromkeys(SPLIT_FIELDS)
    changes["next_year"] = {
        name: np.append(row[:start], _weighted_mean(row[None, start:], weights[-1:]))
        for name, row in stock.next_year.items()
    }
    if stock.seasons:
        by_step = np.add.reduceat(stock.seasons.catch, np.arange(start + 1), axis=2)
        changes["seasons"] = Seasons(stock.seasons.length, by_step)
    if uncaught.any():
        notices.append(
            f"The plus group has no catch in {spans(np.array(stock.years)[uncaught])}, so its "
            "weights and other values there are plain means."
        )
    return replace(
        stock,
        ages=range(stock.ages[0], age + 1),
        plus_group=True,
        unsummed=stock.unsummed or stock,
        notices=(*stock.notices, *notices),
        **changes,
    )


def _weighted_mean(values: Array, weights: Array) -> Array:
    """By year. A value with no weight may be missing, and rounding cannot pass the largest."""
    counted = np.where(weights > 0, values, 0.0)
    mean = ratio((counted * weights).sum(axis=1), weights.sum(axis=1), 0.0)
    return np.asarray(np.minimum(mean, counted.max(axis=1)))


def _joined(values: Array, start: int, plus: Array) -> Array:
    return np.column_stack([values[:, :start], plus])
