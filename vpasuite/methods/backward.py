"""Back-calculate cohorts year by year, for one run or many at once.

Arrays are [year, age, run]. A method sets each cohort's survivors, directly or from an F, and
calls `solve` on the way back through the years.
"""

import numpy as np

from vpasuite.arrays import Array, Ints
from vpasuite.methods.catch_equation import (
    TINY,
    exact_f,
    f_from_numbers,
    pope_f,
    share_alive,
    survivors_from,
)
from vpasuite.methods.result import listed_cells
from vpasuite.stock import Stock

Ages = int | slice | Ints


class Cohorts:
    """The tables of a back-calculation, which a method fills in from the last year to the first.

    `n` and `end` are the numbers at the start and the end of each year, and `f` is F. All three are
    by [year, age, run], with years and ages counted from zero.

    catch: the catch numbers by [year, age].
    m: natural mortality by [year, age, run]. The last axis may have length 1.
    exact: True for the exact catch equation (VPA), and False for Pope's (Cohort analysis).
    """

    def __init__(self, catch: Array, m: Array, runs: int, *, exact: bool) -> None:
        self.catch = catch[:, :, None]
        self.m = m
        self.exact = exact
        self.n, self.end, self.f = np.zeros((3, *catch.shape, runs))

    def scale_catches(self, factors: Array) -> None:
        """Multiply the catches by `factors` [year, age, run]. Call this before solving any cell."""
        self.catch = self.catch * factors

    def solve(self, year: int, ages: Ages) -> None:
        """Fill in F and N at these ages of one year, from the survivors already set in `end`."""
        m, end = self.m[year, ages], self.end[year, ages]
        f = self._f(self.catch[year, ages], end, m)
        self.f[year, ages] = f
        self.n[year, ages] = end * np.exp(f + m)

    def _f(self, catch: Array, end: Array, m: Array) -> Array:
        return (exact_f if self.exact else pope_f)(catch, end, m)

    def step_back(self, year: int, ages: int) -> None:
        """Solve the first `ages` ages of a year from the next year's numbers."""
        self.end[year, :ages] = self.n[year + 1, 1 : ages + 1]
        self.solve(year, slice(ages))

    def survivors_at(self, year: int, age: int, f: Array) -> Array:
        """Return the survivors that a cell's catch implies at this F, by the exact equation."""
        return survivors_from(self.catch[year, age], f, self.m[year, age])

    def set_terminal_f(self, year: int, age: int, f: Array, *, cohort: bool = True) -> None:
        """Fill in a cohort's terminal cell from its terminal F, which has one value for each run.

        If the cell has no catch, its F is zero, and the terminal F is applied to the cohort's last
        catch instead (guide section 7.2). The cell gets no fish if the cohort was never caught, or
        if `cohort` is False, which switches that rule off.
        """
        # An F of zero would imply infinitely many fish.
        f = np.maximum(f, TINY**0.25)
        if self.catch[year, age, 0] > 0:
            self._set(year, age, self.survivors_at(year, age, f), f)
            return
        years_back = last_catch(self.catch[:, :, 0], year, age) if cohort else None
        end = np.zeros_like(f)
        if years_back is not None:
            y, a = year - years_back, age - years_back
            pope_survivors = self.catch[y, a] * np.exp(-self.m[y, a] / 2) / np.expm1(f)
            end = self.survivors_at(y, a, f) if self.exact else pope_survivors
            # From its last catch to the terminal cell, the cohort suffers only natural mortality.
            end = end * np.exp(-sum(self.m[year - k, age - k] for k in range(years_back)))
        self._set(year, age, end, 0 * f)

    def _set(self, year: int, age: int, end: Array, f: Array) -> None:
        """Store a cell's survivors and F, and the N at the start of the year that they imply."""
        self.end[year, age], self.f[year, age] = end, f
        self.n[year, age] = end * np.exp(f + self.m[year, age])

    def forward(self, year: int, age: int, n: Array) -> Array:
        """Return the survivors of `n` fish after the cell's catch and M; zero if `n` is too few."""
        return self._after(n, self.catch[year, age], self.m[year, age])

    def _after(self, n: Array, catch: Array, m: Array) -> Array:
        """Return the survivors of `n` fish after this catch and M; zero if `n` is too few."""
        if not self.exact:
            by_pope: Array = np.maximum(n * np.exp(-m) - catch * np.exp(-m / 2), 0.0)
            return by_pope
        # A catch of nearly all the fish would need an F without limit.
        possible = catch < n * 0.999
        return possible * n * np.exp(-m - f_from_numbers(possible * catch, n, m))

    def alive(self, year: Ints, age: Ints, start: Array, duration: Array) -> Array:
        """Return the mean share of these cells' N that is alive during part of the year.

        `start` and `duration` are shares of the year.
        """
        return share_alive(self.f[year, age] + self.m[year, age], start, duration)

    # The older name, which was released.
    start = set_terminal_f


def last_catch(catch: Array, year: int, age: int) -> int | None:
    """Return how many years before this cell its cohort was last caught, or None if never.

    It is 0 if the cell itself has a catch. `year` and `age` are positions in `catch` [year, age].
    """
    return next((k for k in range(min(year, age) + 1) if catch[year - k, age - k] > 0), None)


def zero_catch_notices(stock: Stock, cells: list[tuple[int, int]]) -> list[str]:
    """Return notes on the terminal cells that have no catch, and on how they are treated.

    `cells` are the (year, age) positions at which cohorts were given a terminal F.
    """
    moved, empty = [], []
    for year, age in cells:
        back = last_catch(stock.catch_numbers, year, age)
        if back is None:
            empty.append((stock.years[year], stock.ages[age]))
        elif back:
            moved.append((stock.years[year], stock.ages[age]))
    notices = []
    if moved:
        notices.append(
            f"Zero catch at {listed_cells(moved)} means that the terminal F cannot be applied "
            "there. It is applied at the cohort's last age with a catch instead. Check that this "
            "F suits that younger age."
        )
    if empty:
        notices.append(
            f"The cohorts ending at {listed_cells(empty)} have no catch at any age. Their size "
            "cannot be estimated, so it is shown as zero."
        )
    return notices


def terminal_cells(years: int, ages: int) -> list[tuple[int, int]]:
    """Return the (year, age) position at which each cohort ends, with the oldest cohort first.

    `years` and `ages` are the numbers of years and of true ages.
    """
    oldest = [(year, ages - 1) for year in range(years)]
    return oldest + [(years - 1, age) for age in reversed(range(ages - 1))]
