"""Back-calculation through time steps shorter than a year."""

import numpy as np

from vpasuite.arrays import Array, Ints
from vpasuite.methods.backward import Ages, Cohorts
from vpasuite.methods.catch_equation import TINY, mean_survival
from vpasuite.stock import Seasons


class SeasonalCohorts(Cohorts):
    """Cohorts whose catch is taken in several time steps within each year.

    `f` is the sum of F over a year's steps, and `step_f` has each step's F, as [year, step, age,
    run]. `length` is each step's share of its year, as [year, step], and is zero for a step that a
    year does not have.
    """

    def __init__(self, seasons: Seasons, m: Array, runs: int, *, exact: bool) -> None:
        super().__init__(seasons.catch.sum(axis=1), m, runs, exact=exact)
        self.length, self.step_catch = seasons.length, seasons.catch[..., None]
        self.step_f = np.zeros((*seasons.catch.shape, runs))

    def scale_catches(self, factors: Array) -> None:
        super().scale_catches(factors)
        self.step_catch = self.step_catch * factors[:, None]

    def solve(self, year: int, ages: Ages) -> None:
        """Find F and N from the survivors in `end`, working back through the year's steps."""
        n = self.end[year, ages]
        for step in np.flatnonzero(self.length[year])[::-1]:
            m = self.m[year, ages] * self.length[year, step]
            f = self.step_f[year, step, ages] = self._f(self.step_catch[year, step, ages], n, m)
            n = n * np.exp(f + m)
        self.n[year, ages] = n
        self.f[year, ages] = self.step_f[year][:, ages].sum(axis=0)

    def survivors_at(self, year: int, age: int, f: Array) -> Array:
        """Return the survivors, by [run], for which the F of the year's steps adds up to `f`.

        There is no closed form, so this iterates from the answer for a year with one step. It
        overwrites N, F and the survivors at that cell.
        """
        self.end[year, age] = super().survivors_at(year, age, f)
        for _ in range(100):
            self.solve(year, age)
            # For a fixed catch, the survivors are nearly proportional to 1 / (exp(F) - 1).
            correction = np.expm1(self.f[year, age]) / np.expm1(f)
            self.end[year, age] *= correction
            if not np.abs(correction - 1).max() > 1e-13:
                break
        return np.array(self.end[year, age])

    def _set(self, year: int, age: int, end: Array, f: Array) -> None:
        """Fill in a cell from its survivors `end`. The steps determine F, so `f` is not used."""
        self.end[year, age] = end
        self.solve(year, age)

    def forward(self, year: int, age: int, n: Array) -> Array:
        for step, length in enumerate(self.length[year]):
            n = self._after(n, self.step_catch[year, step, age], self.m[year, age] * length)
        return n

    def alive(self, year: Ints, age: Ints, start: Array, duration: Array) -> Array:
        """Return the mean share of each cell's starting N that is alive during part of the year.

        `year` and `age` list the cells. `start` and `duration` are [cell, 1], as fractions of a
        year, and a duration of zero means one instant. The result is [cell, run].
        """
        length = self.length[year]
        begins = length.cumsum(axis=1) - length
        share = np.zeros((len(year), self.f.shape[2]))
        z_before_step = np.zeros_like(share)
        for step in range(length.shape[1]):
            begin, width = begins[:, step, None], length[:, step, None]
            # Total mortality within this step, as a rate per year.
            z = self.step_f[year, step, age] / np.maximum(width, TINY) + self.m[year, age]
            # The period starts `delay` into this step, and covers `overlap` of it, both in years.
            delay = np.clip(start - begin, 0, width)
            overlap = np.clip(start + duration - begin, 0, width) - delay
            # An instant belongs to the step that holds it. The year's last step includes its end.
            holds_start = (begin <= start) & ((start < begin + width) | (begin + width > 1 - 1e-9))
            weight = np.where(
                duration > 0, overlap / np.maximum(duration, TINY), holds_start * (width > 0)
            )
            # Survival up to the start of the overlap, times the mean survival during it.
            share += weight * np.exp(-z_before_step - delay * z) * mean_survival(overlap * z)
            z_before_step += z * width
        return share
