"""One year of fishing, under either of the two sets of equations that advice is built on."""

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
    """A year's values by age. Unknown weights and maturity are NaN.

    "continuous" fishing follows the catch equation. "pulse" fishing takes the proportion
    selection x (1 - exp(-F)) at mid-year: Butterworth and Rademeyer, (A19)-(A26).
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
        require(self.equations in ("continuous", "pulse"), "equations are 'continuous' or 'pulse'.")
        require(self.selection.max() > 0, "the selection must be above zero at some age.")
        require(
            self.equations != "pulse" or self.selection.max() <= 1, "selection cannot exceed 1."
        )
        for name in ("maturity", "f_before_spawning", "m_before_spawning"):
            require(
                not (getattr(self, name) > 1).any(), f"{name.replace('_', ' ')} must lie in 0-1."
            )

    def f_at_age(self, f: ArrayLike) -> Array:
        """F by [..., age] for the F [...] on an age of selection 1."""
        level = np.asarray(f, dtype=float)[..., None]
        if self.equations == "pulse":
            return np.asarray(-np.log1p(self.selection * np.expm1(-level)))
        return np.asarray(level * self.selection)

    def caught(self, f_at_age: Array) -> Array:
        """The share of each age that is caught."""
        if self.equations == "pulse":
            return -np.expm1(-f_at_age) * np.exp(-self.m / 2)
        return f_at_age * mean_survival(f_at_age + self.m)

    def spawning_weight(self, f_at_age: Array) -> Array:
        """The spawning biomass that each fish at the start of the year becomes."""
        if self.equations == "pulse":
            escapes = 1 + self.f_before_spawning * np.expm1(-f_at_age)
        else:
            escapes = np.exp(-self.f_before_spawning * f_at_age)
        return (
            self.maturity * self.stock_weights * np.exp(-self.m_before_spawning * self.m) * escapes
        )

    def catch_weight(self, n: Array, f: ArrayLike) -> Array:
        total: Array = (n * self.caught(self.f_at_age(f)) * self.catch_weights).sum(axis=-1)
        return total

    @property
    def highest_f(self) -> float:
        return HIGHEST_F / float(self.selection.max())

    def f_for_quota(self, n: Array, quota: ArrayLike) -> Array:
        """The F that yields a quota, or `highest_f` if none does.

        Yield is concave in F, so Newton's method climbs to the root from zero.
        """
        top = self.highest_f
        target = np.minimum(quota, self.catch_weight(n, top))
        f = np.zeros(target.shape)
        for _ in range(200):
            now = self.catch_weight(n, f)
            slope = (self.catch_weight(n, f + 1e-7 * top) - now) / (1e-7 * top)
            step = (target - now) / np.maximum(slope, 1e-300)
            f = np.clip(f + step, 0.0, top)
            if not (np.abs(target - now) > 1e-13 * target).any():
                break
        return np.where(target < quota, top, f)
