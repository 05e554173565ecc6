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
    """N at the start (`n`) and end (`end`) of each year, and F, by VPA or by Cohort analysis."""

    def __init__(self, catch: Array, m: Array, runs: int, *, exact: bool) -> None:
        self.catch = catch[:, :, None]
        self.m = m
        self.exact = exact
        self.n, self.end, self.f = np.zeros((3, *catch.shape, runs))

    def scale_catches(self, factors: Array) -> None:
        """Give each run its own catches, before any is solved."""
        self.catch = self.catch * factors

    def solve(self, year: int, ages: Ages) -> None:
        """Find F and N from the survivors in `end`."""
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
        """The survivors that a cell's catch implies at this F, by the exact catch equation."""
        return survivors_from(self.catch[year, age], f, self.m[year, age])

    def start(self, year: int, age: int, f: Array, *, cohort: bool = True) -> None:
        """End a cohort with this F. With no catch, the F goes to its last catch (guide 7.2)."""
        f = np.maximum(f, TINY**0.25)
        if self.catch[year, age, 0] > 0:
            self._set(year, age, self.survivors_at(year, age, f), f)
            return
        back = last_catch(self.catch[:, :, 0], year, age) if cohort else None
        end = np.zeros_like(f)
        if back is not None:
            y, a = year - back, age - back
            pope = self.catch[y, a] * np.exp(-self.m[y, a] / 2) / np.expm1(f)
            end = self.survivors_at(y, a, f) if self.exact else pope
            end = end * np.exp(-sum(self.m[year - k, age - k] for k in range(back)))
        self._set(year, age, end, 0 * f)

    def _set(self, year: int, age: int, end: Array, f: Array) -> None:
        self.end[year, age], self.f[year, age] = end, f
        self.n[year, age] = end * np.exp(f + self.m[year, age])

    def forward(self, year: int, age: int, n: Array) -> Array:
        """The survivors of `n` fish after the cell's catch; zero if they cannot yield it."""
        return self._after(n, self.catch[year, age], self.m[year, age])

    def _after(self, n: Array, catch: Array, m: Array) -> Array:
        if not self.exact:
            return np.maximum(n * np.exp(-m) - catch * np.exp(-m / 2), 0.0)
        possible = catch < n * 0.999
        return possible * n * np.exp(-m - f_from_numbers(possible * catch, n, m))

    def alive(self, year: Ints, age: Ints, start: Array, duration: Array) -> Array:
        """The share of these cells' N alive, on average, in part of the year."""
        return share_alive(self.f[year, age] + self.m[year, age], start, duration)


def last_catch(catch: Array, year: int, age: int) -> int | None:
    """How many years before this cell its cohort was last caught."""
    return next((k for k in range(min(year, age) + 1) if catch[year - k, age - k] > 0), None)


def zero_catch_notices(stock: Stock, cells: list[tuple[int, int]]) -> list[str]:
    """Say where the zero-catch rule acts among these (year, age) positions."""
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
            f"Zero catch at {listed_cells(moved)}: the terminal F is applied to the cohort's "
            "last non-zero catch instead, where it may not be apt."
        )
    if empty:
        notices.append(
            f"Zero catch throughout the cohorts ending at {listed_cells(empty)}: their size "
            "cannot be found, and is shown as zero."
        )
    return notices


def terminal_cells(years: int, ages: int) -> list[tuple[int, int]]:
    """Where each cohort ends, oldest cohort first."""
    oldest = [(year, ages - 1) for year in range(years)]
    return oldest + [(years - 1, age) for age in reversed(range(ages - 1))]
