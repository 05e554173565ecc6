"""Stock-recruit curves, fitted by least squares in logs: Butterworth and Rademeyer, (A18)-(A22)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from vpasuite.arrays import Array

Form = Literal["Beverton-Holt", "Ricker", "modified Ricker"]
FORMS: tuple[Form, ...] = ("Beverton-Holt", "Ricker", "modified Ricker")


@dataclass(frozen=True)
class Undetermined:
    """Stands in place of a number that the data do not give."""

    reason: str


@dataclass(frozen=True)
class StockRecruitCurve:
    """Recruits from SSB: alpha B / (beta + B), or alpha B exp(-beta B^gamma)."""

    form: Form
    alpha: float
    beta: float
    gamma: float = 1.0
    residual_sd: float = 0.0
    caution: str = ""

    def __call__(self, ssb: ArrayLike) -> Array:
        b = np.asarray(ssb, dtype=float)
        if self.form == "Beverton-Holt":
            return np.asarray(self.alpha * b / (self.beta + b))
        return np.asarray(self.alpha * b * np.exp(-self.beta * b**self.gamma))

    def equilibrium_ssb(self, ssb_per_recruit: Array) -> Array:
        """Where the curve meets the replacement line; zero if the stock cannot replace itself."""
        gain = self.alpha * ssb_per_recruit
        if self.form == "Beverton-Holt":
            return np.maximum(gain - self.beta, 0.0)
        return (np.log(np.maximum(gain, 1.0)) / self.beta) ** (1 / self.gamma)


def lowest(function: Callable[[float], float], grid: Array) -> float | None:
    """Where a function is least, refined between grid points; None if that is at either end."""
    from scipy.optimize import minimize_scalar

    values = np.array([function(x) for x in grid])
    best = int(values.argmin())
    if best == 0 or values[-1] <= values[best] + 1e-12 * abs(values[best]):
        return None
    bounds = grid[best - 1], grid[best + 1]
    return float(minimize_scalar(function, bounds=bounds, options={"xatol": 1e-10}).x)


def fit_stock_recruit(
    ssb: ArrayLike, recruits: ArrayLike, form: Form
) -> StockRecruitCurve | Undetermined:
    """Fit a curve. It is undetermined unless it fits better, at the 5% level, than R = a B."""
    from scipy.special import fdtri

    b, r = np.asarray(ssb, dtype=float), np.asarray(recruits, dtype=float)
    known = (b > 0) & (r > 0)
    b, r = b[known], r[known]
    size = 3 if form == "modified Ricker" else 2
    if len(b) < size + 3 or np.ptp(b) < 1e-6 * b.max():
        return Undetermined(f"it needs {size + 3} years of differing SSB, with recruits")
    survival = np.log(r / b)
    curve = _beverton_holt(b, survival) if form == "Beverton-Holt" else _ricker(b, survival, form)
    if isinstance(curve, Undetermined):
        return curve
    variance = float((np.log(r / curve(b)) ** 2).sum()) / (len(b) - size)

    def beats(deviations: Array) -> bool:
        gain = len(b) * deviations.var() - variance * (len(b) - size)
        return bool(gain > (size - 1) * fdtri(size - 1, len(b) - size, 0.95) * variance)

    if not beats(survival):
        return Undetermined("recruitment is not shown to level off as SSB rises")
    caution = ""
    if not beats(np.log(r)):
        caution = "Constant recruitment fits about as well, so this curve is poorly known."
    return replace(curve, residual_sd=variance**0.5, caution=caution)


def _beverton_holt(b: Array, survival: Array) -> StockRecruitCurve | Undetermined:
    def log_alphas(log_beta: float) -> Array:
        values: Array = survival + np.log(np.exp(log_beta) + b)
        return values

    grid = np.linspace(np.log(b.min() / 1e3), np.log(b.max() * 1e3), 80)
    log_beta = lowest(lambda x: float(log_alphas(x).var()), grid)
    if log_beta is None:
        if log_alphas(grid[0]).var() < log_alphas(grid[-1]).var():
            return Undetermined("recruitment does not fall as SSB falls")
        return Undetermined("recruitment does not level off as SSB rises")
    alpha = float(np.exp(log_alphas(log_beta).mean()))
    return StockRecruitCurve("Beverton-Holt", alpha, float(np.exp(log_beta)))


def _ricker(b: Array, survival: Array, form: Form) -> StockRecruitCurve | Undetermined:
    def line(log_gamma: float) -> tuple[float, float, float]:
        x = (b / b.mean()) ** np.exp(log_gamma)
        slope, intercept = np.polyfit(x, survival, 1)
        return slope, intercept, float((survival - slope * x).var())

    grid = np.linspace(np.log(0.1), np.log(10), 60)
    log_gamma = 0.0 if form == "Ricker" else lowest(lambda x: line(x)[2], grid)
    if log_gamma is None:
        return Undetermined("its shape, gamma, has no best value in 0.1-10")
    slope, intercept, _ = line(log_gamma)
    if slope >= 0 or intercept > 300:
        return Undetermined("recruitment does not level off as SSB rises")
    gamma = float(np.exp(log_gamma))
    return StockRecruitCurve(
        form, float(np.exp(intercept)), float(-slope / b.mean() ** gamma), gamma
    )
