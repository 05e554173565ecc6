"""What the data say of themselves, before any fit."""

import numpy as np

from vpasuite.arrays import Array, known_logs, known_mean, positions
from vpasuite.fleet import Fleet
from vpasuite.stock import Stock

FEWEST_PAIRS = 5


def cohort_pairs(fleet: Fleet) -> tuple[Array, Array]:
    """ln CPUE by [year, age], and that of the same cohorts a year later."""
    logs = known_logs(fleet.cpue)[:, : len(fleet.true_ages)]
    if fleet.times is not None:
        logs = logs[:0]
    return logs[:-1, :-1], logs[1:, 1:]


@np.errstate(all="ignore")
def consistency(fleet: Fleet) -> Array:
    """The correlation of ln CPUE at each age with the next, along cohorts; NaN if too few."""
    young, old = cohort_pairs(fleet)
    both = np.isfinite(young + old)
    x, y = (own - known_mean(own) for own in (np.where(both, v, np.nan) for v in (young, old)))
    r = known_mean(x * y) / np.sqrt(known_mean(x * x) * known_mean(y * y))
    return np.where(both.sum(axis=0) >= FEWEST_PAIRS, r, np.nan)


def log_catch_ratios(stock: Stock) -> Array:
    """ln C(y, a) / C(y + 1, a + 1) on the true ages, which is Z while F is steady."""
    logs = known_logs(stock.catch_numbers[:, : len(stock.true_ages)])
    return np.asarray(logs[:-1, :-1] - logs[1:, 1:])


def catch_curve_ages(stock: Stock) -> range:
    """From the age after the most caught, where selection has done rising, to the oldest true."""
    peak = int(np.nansum(stock.catch_numbers[:, : len(stock.true_ages)], axis=0).argmax())
    return stock.true_ages[max(min(peak + 1, len(stock.true_ages) - 3), 0) :]


def catch_curve_z(stock: Stock) -> dict[int, float]:
    """Minus the slope of ln catch on those ages, for each year class with three such catches."""
    ages = catch_curve_ages(stock)
    logs, found = known_logs(stock.catch_numbers[:, positions(ages, stock.ages)]), {}
    for offset in range(len(ages) - 1, -len(stock.years), -1):
        curve = logs.diagonal(offset)
        known = np.flatnonzero(np.isfinite(curve))
        if len(known) >= 3:
            found[stock.years[0] - offset - ages[0]] = -float(np.polyfit(known, curve[known], 1)[0])
    return found
