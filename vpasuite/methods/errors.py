"""The errors that a bootstrap gives to a fleet, to shrinkage and to the catches."""

from __future__ import annotations

from typing import Literal

import numpy as np

from vpasuite.arrays import Array, Ints, ratio

Resampling = Literal["residuals", "data", "parametric"]
# Student's t has no variance with fewer degrees of freedom than this.
_LEAST_FREEDOM = 3


class Errors:
    """Draws for `size` replicates. Years are drawn by their time weights."""

    def __init__(
        self, time_weights: Array, kind: Resampling, size: int, random: np.random.Generator
    ) -> None:
        self.time_weights, self.kind, self.size, self.random = time_weights, kind, size, random
        # All fleets take the same years, so what they have in common in a year stays together.
        self._donors = self._years(time_weights, len(time_weights))

    def _years(self, chance: Array, count: int) -> Ints:
        return self.random.choice(len(chance), (self.size, count), p=chance / chance.sum())

    def _drawn(self, pool: Array, weights: Array, donors: Ints) -> Array:
        """Rows of `pool` [year, age], by [replicate, donor, age]. An age with no rows gets zero."""
        known = np.isfinite(pool) & (weights > 0)[:, None]
        drawn = np.zeros((*donors.shape, pool.shape[1]))
        if not known.any():
            return drawn
        # Where the year drawn has no values, or lacks an age, another year stands in for it.
        chance = weights * known.any(axis=1)
        donors = np.where(chance[donors] > 0, donors, self._years(chance, donors.shape[1]))
        for age in np.flatnonzero(known.any(axis=0)):
            own, share = known[:, age], weights * known[:, age] / (weights @ known[:, age])
            if self.kind == "parametric":
                values = np.where(own, pool[:, age], 0.0)
                mean = share @ values
                sd = np.sqrt(share @ (values - mean) ** 2)
                drawn[..., age] = self.random.normal(mean, sd, donors.shape)
            else:
                spare = self._years(share, donors.shape[1])
                drawn[..., age] = pool[np.where(own[donors], donors, spare), age]
        return drawn

    def _doubt(self, weights: Array) -> Array:
        """A factor for each replicate's errors, because a few years tell their size only roughly.

        It turns a normal error into Student's t.
        """
        if not weights.any():
            return np.ones((self.size, 1, 1))
        freedom = max(float(weights.sum() ** 2 / (weights @ weights)) - 1, _LEAST_FREEDOM)
        return np.sqrt(freedom / self.random.chisquare(freedom, (self.size, 1, 1)))

    def of_series(self, residuals: Array) -> Array:
        """What to add to values with these residuals [year, age], to give them other residuals.

        Each age keeps its mean residual, which is the misfit of a catchability plateau, and its
        scatter is made up for the one degree of freedom lost.
        """
        known = np.isfinite(residuals) & (self.time_weights > 0)[:, None]
        known &= known.sum(axis=0) > 1
        weight = known * self.time_weights[:, None]
        share, errors = ratio(weight, weight.sum(axis=0), 0.0), np.where(known, residuals, 0.0)
        errors -= (share * errors).sum(axis=0)
        pool = np.where(known, errors / np.sqrt(1 - (share**2).sum(axis=0)), np.nan)
        # The estimates have been moved to suit the last year, so its residuals are too small.
        pool[-1, known.sum(axis=0) > _LEAST_FREEDOM] = np.nan
        drawn = self._drawn(pool, self.time_weights, self._donors)
        return np.asarray((drawn * self._doubt(weight.max(axis=1)) - errors) * known)

    def of_last_year(self, history: Array, least_sd: Array | float = 0.0) -> Array:
        """What to add to the means that last year is shrunk to, by [replicate, age].

        `history` [year, age] is how far such a mean was from each year's estimate, in logs. One
        year of it takes the place of the last. A smooth history does not prove that last year was
        like it, so independent errors make the scatter up to `least_sd`.
        """
        known = np.isfinite(history)
        errors, weights = np.where(known, history, 0.0), self.time_weights * known.any(axis=1)
        drawn = np.zeros((self.size, history.shape[1]))
        if weights.any():
            drawn = (self._drawn(history, weights, self._years(weights, 1)) * self._doubt(weights))[
                :, 0
            ]
        lacking = np.square(least_sd) - ratio(weights @ errors**2, weights @ known, 0.0)
        more = np.sqrt(np.maximum(lacking, 0.0)) * self.random.standard_normal(drawn.shape)
        return np.asarray(drawn + more - errors[-1])


def catch_factors(
    sd: float, shape: tuple[int, ...], size: int, random: np.random.Generator
) -> Array | None:
    """Independent lognormal errors, by [replicate, year, age]."""
    return np.exp(random.normal(0.0, sd, (size, *shape))) if sd else None


def mean_f_before(f: Array, years: int) -> Array:
    """The mean non-zero F of so many years before each cell; NaN where there are too few."""
    means = np.full(f.shape, np.nan)
    for year in range(min(years, len(f) - 1), len(f)):
        before = f[max(year - years, 0) : year]
        means[year] = ratio(before.sum(axis=0), (before > 0).sum(axis=0))
    return means
