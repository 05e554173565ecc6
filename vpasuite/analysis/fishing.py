"""One year of fishing, either continuous through the year or as one pulse at mid-year."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from legacy_formats.errors import require
from vpasuite.arrays import Array, ArrayLike
from vpasuite.methods.catch_equation import mean_survival

Equations = Literal["continuous", "pulse"]
HIGHEST_F = 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """One year's M, selection, weights and maturity by age, and the catch and SSB that they give.

    Weights are in kg. Unknown weights and maturity are NaN. With `equations="continuous"`, fishing
    follows the catch equation. With "pulse", the proportion selection x (1 - exp(-F)) is taken at
    mid-year: Butterworth and Rademeyer, (A19)-(A26).
    """

    m: Array
    selection: Array
    stock_weights: Array
    catch_weights: Array
    maturity: Array
    f_before_spawning: Array
    m_before_spawning: Array
    equations: Equations = "continuous"

    def __post_init__(self) -> None:
        """Raise InputError if the equations, the selection or a proportion cannot be used."""
        require(
            self.equations in ("continuous", "pulse"),
            "equations must be 'continuous' or 'pulse'.",
        )
        require(
            self.selection.max() > 0,
            "the selection (relative F at age) is zero at every age. Give at least one age a value "
            "above zero.",
        )
        require(
            self.equations != "pulse" or self.selection.max() <= 1,
            "with pulse fishing, the selection cannot exceed 1 at any age.",
        )
        for name in ("maturity", "f_before_spawning", "m_before_spawning"):
            require(
                not (getattr(self, name) > 1).any(),
                f"{name.replace('_', ' ')} is a proportion, so it must lie in 0-1.",
            )

    def f_at_age(self, f: ArrayLike) -> Array:
        """Return F as [..., age], given `f`, the F on an age whose selection is 1."""
        level = np.asarray(f, dtype=float)[..., None]
        if self.equations == "pulse":
            # The proportion taken at an age is selection x F*, where F* = 1 - exp(-level).
            # Butterworth and Rademeyer, (A26), turns that proportion back into a rate.
            return np.asarray(-np.log1p(self.selection * np.expm1(-level)))
        return np.asarray(level * self.selection)

    def caught(self, f_at_age: Array) -> Array:
        """Return the share of the fish at the start of the year that is caught, as [..., age]."""
        if self.equations == "pulse":
            # The proportion taken, of the fish that survive M until mid-year: (A19).
            return -np.expm1(-f_at_age) * np.exp(-self.m / 2)
        # The catch equation: F (1 - exp(-Z)) / Z.
        return f_at_age * mean_survival(f_at_age + self.m)

    def spawning_weight(self, f_at_age: Array) -> Array:
        """Return the kg of SSB at spawning time per fish at the start of the year, by age."""
        if self.equations == "pulse":
            # 1 - (share of F before spawning) x (proportion taken in the year): (A23).
            survives_f = 1 + self.f_before_spawning * np.expm1(-f_at_age)
        else:
            survives_f = np.exp(-self.f_before_spawning * f_at_age)
        survives_m = np.exp(-self.m_before_spawning * self.m)
        return self.maturity * self.stock_weights * survives_m * survives_f

    def catch_weight(self, n: Array, f: ArrayLike) -> Array:
        """Return the catch in tonnes from `n` thousand fish by age, at F = `f` for selection 1."""
        total: Array = (n * self.caught(self.f_at_age(f)) * self.catch_weights).sum(axis=-1)
        return total

    @property
    def highest_f(self) -> float:
        """The largest F that is tried, which is `HIGHEST_F` divided by the largest selection."""
        return HIGHEST_F / float(self.selection.max())

    def f_for_quota(self, n: Array, quota: ArrayLike) -> Array:
        """Return the F that takes `quota` tonnes from `n` thousand fish, which is [..., age].

        The F is that on an age of selection 1. It is `highest_f` where the quota cannot be taken.
        The catch is concave in F, so Newton's method rises to the root from zero.
        """
        quota = np.asarray(quota, dtype=float)
        highest_f = self.highest_f
        target = np.minimum(quota, self.catch_weight(n, highest_f))
        f = np.zeros(target.shape)
        for _ in range(200):
            catch = self.catch_weight(n, f)
            # The slope of the catch against F is a forward difference.
            slope = (self.catch_weight(n, f + 1e-7 * highest_f) - catch) / (1e-7 * highest_f)
            step = (target - catch) / np.maximum(slope, 1e-300)
            f = np.clip(f + step, 0.0, highest_f)
            if not (np.abs(target - catch) > 1e-13 * target).any():
                break
        return np.where(target < quota, highest_f, f)
