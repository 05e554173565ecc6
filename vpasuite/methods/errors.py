"""The random errors that a bootstrap gives to the fleets, to shrinkage and to the catches."""

from __future__ import annotations

from typing import Literal

import numpy as np

from vpasuite.arrays import Array, Ints, ratio

Resampling = Literal["residuals", "data", "parametric"]
# Student's t is given at least this many degrees of freedom. With 2 or fewer it has no variance.
_LEAST_FREEDOM = 3


class Errors:
    """Draws the random errors for one batch of bootstrap replicates of XSA or ad hoc tuning.

    time_weights: each year's weight, which sets its chance of being drawn.
    kind: "parametric" draws normal errors. Any other kind resamples the residuals by whole years.
    size: the number of replicates.
    random: the source of the random numbers.
    """

    def __init__(
        self, time_weights: Array, kind: Resampling, size: int, random: np.random.Generator
    ) -> None:
        self.time_weights, self.kind, self.size, self.random = time_weights, kind, size, random
        # A donor is the year whose residuals a replicate uses in place of a year's own. All fleets
        # take the same donors, so what they have in common in a year stays together.
        self._donors = self._years(time_weights, len(time_weights))

    def _years(self, chance: Array, count: int) -> Ints:
        """Draw `count` years for each replicate, with probabilities in proportion to `chance`."""
        return self.random.choice(len(chance), (self.size, count), p=chance / chance.sum())

    def _drawn(self, pool: Array, weights: Array, donors: Ints) -> Array:
        """Return the values of `pool` [year, age] in the donor years, by [replicate, draw, age].

        `donors` are years by [replicate, draw]. Where a donor has no value, another year is drawn
        by the `weights`. An age with no values gets zeros. Parametric draws are normal instead,
        with each age's weighted mean and standard deviation.
        """
        known = np.isfinite(pool) & (weights > 0)[:, None]
        drawn = np.zeros((*donors.shape, pool.shape[1]))
        if not known.any():
            return drawn
        # Where the year drawn has no values, or lacks an age, another year stands in for it.
        chance = weights * known.any(axis=1)
        donors = np.where(chance[donors] > 0, donors, self._years(chance, donors.shape[1]))
        for age in np.flatnonzero(known.any(axis=0)):
            has_value, share = known[:, age], weights * known[:, age] / (weights @ known[:, age])
            if self.kind == "parametric":
                values = np.where(has_value, pool[:, age], 0.0)
                mean = share @ values
                sd = np.sqrt(share @ (values - mean) ** 2)
                drawn[..., age] = self.random.normal(mean, sd, donors.shape)
            else:
                spare_donors = self._years(share, donors.shape[1])
                drawn[..., age] = pool[np.where(has_value[donors], donors, spare_donors), age]
        return drawn

    def _doubt(self, weights: Array) -> Array:
        """Draw a factor for the size of each replicate's errors, with shape [replicate, 1, 1].

        A few years show the size of the errors only roughly. The factor allows for that, by turning
        a normal error into Student's t. `weights` are the time weights of the years with data.
        """
        if not weights.any():
            return np.ones((self.size, 1, 1))
        # (Sum of weights)^2 / (sum of squared weights) is the effective number of years.
        freedom = max(float(weights.sum() ** 2 / (weights @ weights)) - 1, _LEAST_FREEDOM)
        return np.sqrt(freedom / self.random.chisquare(freedom, (self.size, 1, 1)))

    def of_series(self, residuals: Array) -> Array:
        """Return what to add to a series to replace its `residuals` [year, age] by new ones.

        The result is by [replicate, year, age], and is zero where there is no usable residual. Each
        age keeps its mean residual, which is the misfit of a catchability plateau.
        """
        known = np.isfinite(residuals) & (self.time_weights > 0)[:, None]
        known &= known.sum(axis=0) > 1
        weight = known * self.time_weights[:, None]
        share, errors = ratio(weight, weight.sum(axis=0), 0.0), np.where(known, residuals, 0.0)
        errors -= (share * errors).sum(axis=0)
        # Taking off the mean costs a degree of freedom, so the scatter is scaled up to match.
        pool = np.where(known, errors / np.sqrt(1 - (share**2).sum(axis=0)), np.nan)
        # The estimates have been moved to suit the last year, so its residuals are too small. They
        # are not drawn at an age that has enough others.
        pool[-1, known.sum(axis=0) > _LEAST_FREEDOM] = np.nan
        drawn = self._drawn(pool, self.time_weights, self._donors)
        return np.asarray((drawn * self._doubt(weight.max(axis=1)) - errors) * known)

    def of_last_year(self, history: Array, least_sd: Array | float = 0.0) -> Array:
        """Return what to add to the last year's log shrinkage means, by [replicate, age].

        `history` [year, age] is how far such a mean was from each year's estimate, in logs. Each
        replicate replaces the last year's difference by that of a random year. A smooth history
        does not prove that the last year was like it, so normal errors are added where needed to
        bring the standard deviation up to `least_sd`.
        """
        known = np.isfinite(history)
        errors, weights = np.where(known, history, 0.0), self.time_weights * known.any(axis=1)
        drawn = np.zeros((self.size, history.shape[1]))
        if weights.any():
            one_year = self._drawn(history, weights, self._years(weights, 1))
            drawn = (one_year * self._doubt(weights))[:, 0]
        mean_square = ratio(weights @ errors**2, weights @ known, 0.0)
        extra_sd = np.sqrt(np.maximum(np.square(least_sd) - mean_square, 0.0))
        extra = extra_sd * self.random.standard_normal(drawn.shape)
        return np.asarray(drawn + extra - errors[-1])


def catch_factors(
    sd: float, shape: tuple[int, ...], size: int, random: np.random.Generator
) -> Array | None:
    """Draw independent lognormal multipliers of the catches, by [replicate, year, age].

    `sd` is their log standard deviation, `shape` is (years, ages), and `size` is the number of
    replicates. Return None if `sd` is zero.
    """
    return np.exp(random.normal(0.0, sd, (size, *shape))) if sd else None


def mean_f_before(f: Array, years: int) -> Array:
    """Return, for each cell of F [year, age], the mean F at that age in the `years` years before.

    Zeros are left out of a mean. A year with too few years before it gets NaN, except the last
    year, which takes as many as there are.
    """
    means = np.full(f.shape, np.nan)
    for year in range(min(years, len(f) - 1), len(f)):
        before = f[max(year - years, 0) : year]
        means[year] = ratio(before.sum(axis=0), (before > 0).sum(axis=0))
    return means
