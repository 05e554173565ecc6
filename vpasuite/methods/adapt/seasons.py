"""Back-calculation through time steps shorter than a year."""

import numpy as np

from vpasuite.arrays import Array, Ints
from vpasuite.methods.backward import Ages, Cohorts
from vpasuite.methods.catch_equation import TINY, mean_survival
from vpasuite.stock import Seasons


class SeasonalCohorts(Cohorts):
    """Cohorts whose catch comes in steps within the year. `f` is the sum over a year's steps."""

    def __init__(self, seasons: Seasons, m: Array, runs: int, *, exact: bool) -> None:
        super().__init__(seasons.catch.sum(axis=1), m, runs, exact=exact)
        self.length, self.step_catch = seasons.length, seasons.catch[..., None]
        self.step_f = np.zeros((*seasons.catch.shape, runs))

    def scale_catches(self, factors: Array) -> None:
        super().scale_catches(factors)
        self.step_catch = self.step_catch * factors[:, None]

    def solve(self, year: int, ages: Ages) -> None:
        n = self.end[year, ages]
        for step in np.flatnonzero(self.length[year])[::-1]:
            m = self.m[year, ages] * self.length[year, step]
            f = self.step_f[year, step, ages] = self._f(self.step_catch[year, step, ages], n, m)
            n = n * np.exp(f + m)
        self.n[year, ages] = n
        self.f[year, ages] = self.step_f[year][:, ages].sum(axis=0)

    def survivors_at(self, year: int, age: int, f: Array) -> Array:
        self.end[year, age] = super().survivors_at(year, age, f)
        for _ in range(100):
            self.solve(year, age)
            correction = np.expm1(self.f[year, age]) / np.expm1(f)
            self.end[year, age] *= correction
            if not np.abs(correction - 1).max() > 1e-13:
                break
        return np.array(self.end[year, age])

    def _set(self, year: int, age: int, end: Array, f: Array) -> None:
        self.end[year, age] = end
        self.solve(year, age)

    def forward(self, year: int, age: int, n: Array) -> Array:
        for step, length in enumerate(self.length[year]):
            n = self._after(n, self.step_catch[year, step, age], self.m[year, age] * length)
        return n

    def alive(self, year: Ints, age: Ints, start: Array, duration: Array) -> Array:
        length = self.length[year]
        begins = length.cumsum(axis=1) - length
        share = np.zeros((len(year), self.f.shape[2]))
        before = np.zeros_like(share)
        for step in range(length.shape[1]):
            begin, width = begins[:, step, None], length[:, step, None]
            z = self.step_f[year, step, age] / np.maximum(width, TINY) + self.m[year, age]
            low = np.clip(start - begin, 0, width)
            inside = np.clip(start + duration - begin, 0, width) - low
            instant = (begin <= start) & ((start < begin + width) | (begin + width > 1 - 1e-9))
            part = np.where(
                duration > 0, inside / np.maximum(duration, TINY), instant * (width > 0)
            )
            share += part * np.exp(-before - low * z) * mean_survival(inside * z)
            before += z * width
        return share
