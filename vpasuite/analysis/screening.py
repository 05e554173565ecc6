"""Checks that need no assessment: the consistency of fleets along cohorts, and catch curves."""

import numpy as np

from vpasuite.arrays import Array, known_logs, known_mean, positions
from vpasuite.fleet import Fleet
from vpasuite.stock import Stock

FEWEST_PAIRS = 5


def cohort_pairs(fleet: Fleet) -> tuple[Array, Array]:
    """Return ln CPUE as [year, age], and ln CPUE of the same cohorts one year later."""
    logs = known_logs(fleet.cpue)[:, : len(fleet.true_ages)]
    if fleet.times is not None:
        # Rows with their own decimal times need not be one year apart, so they give no pairs.
        logs = logs[:0]
    return logs[:-1, :-1], logs[1:, 1:]


@np.errstate(all="ignore")
def consistency(fleet: Fleet) -> Array:
    """Return, by age, the correlation of a fleet's ln CPUE with that of the cohort a year later.

    It is NaN at an age with fewer than `FEWEST_PAIRS` pairs.
    """
    young, old = cohort_pairs(fleet)
    both = np.isfinite(young + old)
    young, old = np.where(both, young, np.nan), np.where(both, old, np.nan)
    x, y = young - known_mean(young), old - known_mean(old)
    r = known_mean(x * y) / np.sqrt(known_mean(x * x) * known_mean(y * y))
    return np.where(both.sum(axis=0) >= FEWEST_PAIRS, r, np.nan)


def log_catch_ratios(stock: Stock) -> Array:
    """Return ln(C(y, a) / C(y + 1, a + 1)) as [year, age], without the last year and true age.

    The ratio equals Z where F and M are the same in both cells. Any plus group is left out.
    """
    logs = known_logs(stock.catch_numbers[:, : len(stock.true_ages)])
    return np.asarray(logs[:-1, :-1] - logs[1:, 1:])


def catch_curve_ages(stock: Stock) -> range:
    """Return the ages for a catch curve, which are taken to be fully selected.

    They run from the age after the one with the largest total catch to the oldest true age. They
    start earlier if that is needed to give three ages.
    """
    peak = int(np.nansum(stock.catch_numbers[:, : len(stock.true_ages)], axis=0).argmax())
    return stock.true_ages[max(min(peak + 1, len(stock.true_ages) - 3), 0) :]


def catch_curve_z(stock: Stock) -> dict[int, float]:
    """Return total mortality Z by year class, as minus the slope of its ln catch against age.

    Only `catch_curve_ages` are used. A year class needs positive catches at three of those ages.
    """
    ages = catch_curve_ages(stock)
    logs, z_by_year_class = known_logs(stock.catch_numbers[:, positions(ages, stock.ages)]), {}
    # Each diagonal of the table is one year class, the oldest first.
    for offset in range(len(ages) - 1, -len(stock.years), -1):
        curve = logs.diagonal(offset)
        known = np.flatnonzero(np.isfinite(curve))
        if len(known) >= 3:
            z_by_year_class[stock.years[0] - offset - ages[0]] = -float(
                np.polyfit(known, curve[known], 1)[0]
            )
    return z_by_year_class
