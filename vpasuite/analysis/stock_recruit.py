"""Stock-recruit curves, fitted by least squares in logs: Butterworth and Rademeyer, (A18)-(A22)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from legacy_formats.errors import require
from vpasuite.analysis.searches import lowest as lowest
from vpasuite.arguments import checked
from vpasuite.arrays import Array, ArrayLike, ratio

Form = Literal[
    "Beverton-Holt",
    "Ricker",
    "modified Ricker",
    "segmented",
    "constant",
    "given Beverton-Holt",
    "given Ricker",
]
FORMS: tuple[Form, ...] = ("Beverton-Holt", "Ricker", "modified Ricker")
ALL_FORMS: tuple[Form, ...] = (*FORMS, "segmented", "constant")
GIVEN_FORMS: tuple[Form, ...] = ("given Beverton-Holt", "given Ricker")
_STEP = 1e-4


@dataclass(frozen=True)
class Undetermined:
    """A placeholder for a reference point or a curve that the data do not determine.

    reason: why it is not determined, as part of a sentence.
    """

    reason: str


@dataclass(frozen=True)
class StockRecruitCurve:
    """A stock-recruit curve. Call it with SSB, B, in tonnes, to get recruits in thousands.

    Beverton-Holt is alpha B / (beta + B), Ricker alpha B exp(-beta B^gamma), segmented
    alpha min(B, beta), and constant alpha. `residual_sd` is the s.d. of ln recruits about the
    curve, and `caution` is a sentence on any weakness of the fit.
    """

    form: Form
    alpha: float
    beta: float
    gamma: float = 1.0
    residual_sd: float = 0.0
    caution: str = ""

    def __call__(self, ssb: ArrayLike) -> Array:
        b = np.asarray(ssb, dtype=float)
        return recruitment(self.form, self.alpha, self.beta, b, self.gamma)

    def equilibrium_ssb(self, ssb_per_recruit: Array) -> Array:
        """Return the equilibrium SSB in tonnes for each SSB per recruit in kg.

        That is where the curve meets the replacement line. It is zero if the stock cannot replace
        itself.
        """
        # Solve B = R(B) x SSB per recruit for B. The curves are in the docstring of the class.
        gain = self.alpha * ssb_per_recruit
        if self.form.endswith("Beverton-Holt"):
            return np.maximum(gain - self.beta, 0.0)
        if self.form == "segmented":
            return np.where(gain >= 1, gain * self.beta, 0.0)
        if self.form == "constant":
            return gain
        return (np.log(np.maximum(gain, 1.0)) / self.beta) ** (1 / self.gamma)


def recruitment(
    form: str, alpha: Array | float, beta: Array | float, ssb: Array, gamma: float = 1.0
) -> Array:
    """Return the recruits (thousands) that `ssb` (tonnes) gives on a curve of this `form`.

    `StockRecruitCurve` has the formulas. `alpha` and `beta` may be arrays, for many curves at once.
    """
    if form.endswith("Beverton-Holt"):
        return ratio(alpha * ssb, beta + ssb, 0.0)
    if form == "segmented":
        return np.asarray(alpha * np.minimum(ssb, beta))
    if form == "constant":
        return np.full(ssb.shape, alpha)
    return np.asarray(alpha * ssb * np.exp(-beta * ssb**gamma))


def _smooth_minimum(function: Callable[[float], float], grid: Array) -> float | None:
    """Return the x at which a smooth function is least, or None if that is at an end of `grid`.

    The search ends with a Newton step. Near a shallow minimum, rounding decides which value is
    least, but the slope is still exact enough to give the same printed digits on every computer.
    """
    if (x := lowest(function, grid)) is None:
        return None
    below, here, above = (function(x + step) for step in (-_STEP, 0.0, _STEP))
    # Central differences. The Newton step is taken only if it is shorter than `_STEP`.
    slope, curvature = (above - below) / (2 * _STEP), (above - 2 * here + below) / _STEP**2
    return x - slope / curvature if abs(slope) < _STEP * curvature else x


@checked
def fit_stock_recruit(
    ssb: ArrayLike, recruits: ArrayLike, form: Form
) -> StockRecruitCurve | Undetermined:
    """Fit a stock-recruit curve by least squares in logs, or return `Undetermined` with a reason.

    ssb, recruits: pairs of parents (tonnes) and their offspring (thousands).
    form: "Beverton-Holt", "Ricker" or "modified Ricker", each undetermined unless it fits better
        than R = a B at the 5% level; or "segmented" or "constant".
    """
    require(form in ALL_FORMS, f"the stock-recruit curve must be one of: {', '.join(ALL_FORMS)}.")
    b, r = np.asarray(ssb, dtype=float), np.asarray(recruits, dtype=float)
    require(
        b.ndim == 1 and b.shape == r.shape,
        "the arguments ssb and recruits must be lists of the same length, with one recruitment for "
        "each SSB.",
    )
    known = (b > 0) & (r > 0)
    b, r = b[known], r[known]
    if form == "constant" and len(r) > 1:
        level, sd = float(np.exp(np.log(r).mean())), float(np.log(r).std(ddof=1))
        caution = (
            "This curve assumes that recruitment never falls, however low SSB is. F_MSY is "
            "therefore equal to Fmax."
        )
        return StockRecruitCurve(form, level, 0.0, residual_sd=sd, caution=caution)
    parameter_count = 3 if form == "modified Ricker" else 2
    if len(b) < parameter_count + 3 or np.ptp(b) < 1e-6 * b.max():
        return Undetermined(
            f"this curve needs at least {parameter_count + 3} years with both SSB and recruits "
            "above zero, and SSB must differ between those years"
        )
    if form == "segmented":
        return _fit_segmented(np.log(b), np.log(r))
    log_survival = np.log(r / b)
    curve = (
        _fit_beverton_holt(b, log_survival)
        if form == "Beverton-Holt"
        else _fit_ricker(b, log_survival, form)
    )
    if isinstance(curve, Undetermined):
        return curve
    variance = float((np.log(r / curve(b)) ** 2).sum()) / (len(b) - parameter_count)

    def fits_better_than_mean_of(deviations: Array) -> bool:
        """Return whether the curve beats a model with one constant, by an F test at 5%."""
        freedom = len(b) - parameter_count
        sum_of_squares = variance * freedom
        gain = len(b) * deviations.var() - sum_of_squares
        return f_test_p_value(gain, sum_of_squares, parameter_count - 1, freedom) < 0.05

    # A constant ln(R / B) is the straight line R = a B. A constant ln R is constant recruitment.
    if not fits_better_than_mean_of(log_survival):
        return Undetermined(
            "the data do not show that recruitment levels off as SSB rises, because this curve "
            "fits no better than a straight line"
        )
    caution = ""
    if not fits_better_than_mean_of(np.log(r)):
        caution = (
            "Constant recruitment fits the data about as well as this curve, so the curve and its "
            "reference points are uncertain."
        )
    return replace(curve, residual_sd=variance**0.5, caution=caution)


def f_test_p_value(gain: float, left: float, added: int, freedom: int) -> float:
    """Return the p-value of the F test that compares a model with a simpler one.

    gain: the fall in the residual sum of squares that the extra parameters give.
    left: the residual sum of squares that remains.
    added: the number of extra parameters.
    freedom: the residual degrees of freedom of the larger model.

    SciPy has this distribution, but is slow to import.
    """
    # By chance alone, the angle whose tangent is sqrt(gain / left) has a density proportional to
    # sin^(added - 1) x cos^(freedom - 1). The midpoint rule integrates that from 0 to each edge.
    edges = np.linspace(0, np.pi / 2, 4001)
    angles = (edges[1:] + edges[:-1]) / 2
    below = np.append(0, np.cumsum(np.sin(angles) ** (added - 1) * np.cos(angles) ** (freedom - 1)))
    observed_angle = np.arctan2(max(gain, 0) ** 0.5, left**0.5)
    return float(1 - np.interp(observed_angle, edges, below / below[-1]))


def _fit_beverton_holt(b: Array, log_survival: Array) -> StockRecruitCurve | Undetermined:
    """Fit the Beverton-Holt curve to SSB `b` and `log_survival`, which is ln(recruits / SSB).

    The curve is `Undetermined` if the best beta is at either end of the range that is searched.
    """

    # By (A21), each year gives ln alpha = ln(R / B) + ln(beta + B). The best beta is the one for
    # which these values vary least, and ln alpha is then their mean.
    def log_alphas(log_beta: float) -> Array:
        values: Array = log_survival + np.log(np.exp(log_beta) + b)
        return values

    grid = np.linspace(np.log(b.min() / 1e3), np.log(b.max() * 1e3), 80)
    log_beta = _smooth_minimum(lambda x: float(log_alphas(x).var()), grid)
    if log_beta is None:
        if log_alphas(grid[0]).var() < log_alphas(grid[-1]).var():
            return Undetermined(
                "this curve cannot be fitted, because recruitment does not fall as SSB falls"
            )
        return Undetermined(
            "this curve cannot be fitted, because recruitment does not level off as SSB rises"
        )
    alpha = float(np.exp(log_alphas(log_beta).mean()))
    return StockRecruitCurve("Beverton-Holt", alpha, float(np.exp(log_beta)))


def _fit_ricker(b: Array, log_survival: Array, form: Form) -> StockRecruitCurve | Undetermined:
    """Fit a Ricker curve to SSB `b` and `log_survival`, which is ln(recruits / SSB).

    Gamma is 1 if `form` is "Ricker", and is otherwise estimated. The curve is `Undetermined` if
    gamma has no best value, or if recruits per SSB do not fall as SSB rises.
    """

    # By (A22), ln(R / B) = ln alpha - beta B^gamma, which is a straight line for any one gamma.
    def line(log_gamma: float) -> tuple[float, float, float]:
        """Return the slope, intercept and residual variance, with B scaled to a mean of 1."""
        x = (b / b.mean()) ** np.exp(log_gamma)
        slope, intercept = np.polyfit(x, log_survival, 1)
        return slope, intercept, float((log_survival - slope * x).var())

    grid = np.linspace(np.log(0.1), np.log(10), 60)
    log_gamma = 0.0 if form == "Ricker" else _smooth_minimum(lambda x: line(x)[2], grid)
    if log_gamma is None:
        return Undetermined(
            "this curve cannot be fitted, because its shape parameter, gamma, has no best value in "
            "the range 0.1-10"
        )
    slope, intercept, _ = line(log_gamma)
    # An intercept this large would make alpha too large to calculate with.
    if slope >= 0 or intercept > 300:
        return Undetermined(
            "this curve cannot be fitted, because recruitment does not level off as SSB rises"
        )
    gamma = float(np.exp(log_gamma))
    return StockRecruitCurve(
        form, float(np.exp(intercept)), float(-slope / b.mean() ** gamma), gamma
    )


def _fit_segmented(log_b: Array, log_r: Array) -> StockRecruitCurve:
    """Fit the segmented (hockey-stick) curve to ln SSB and ln recruits, by least squares.

    The break lies within the SSB observed. If it is at either end, the curve has a caution.
    """
    levels = np.unique(log_b)
    # Each row of `below` splits the years at one observed SSB. For that split, the rising line is
    # the mean ln(R / B) of the lower years, and the plateau is the mean ln R of the others.
    below = log_b <= levels[:-1, None]
    log_slope = (below * (log_r - log_b)).sum(axis=1) / below.sum(axis=1)
    log_plateau = (~below * log_r).sum(axis=1) / (~below).sum(axis=1)
    # The break is where the two lines meet, but it must stay between the two SSB of its split.
    breaks: Array = np.clip(log_plateau - log_slope, levels[:-1], levels[1:])
    # This step has its own name and type because mypy is very slow on the combined expression.
    capped_log_b: Array = np.minimum(log_b, breaks[:, None])
    log_alphas = log_r - capped_log_b
    best = int(log_alphas.var(axis=1).argmin())
    cautions = {
        levels[0]: (
            "The data show no fall in recruitment at low SSB, so the breakpoint of the curve is "
            "put at the lowest SSB whose recruits were used in the fit."
        ),
        levels[-1]: (
            "The data do not show that recruitment levels off at high SSB, so the breakpoint of "
            "the curve is put at the highest SSB whose recruits were used in the fit."
        ),
    }
    return StockRecruitCurve(
        "segmented",
        float(np.exp(log_alphas[best].mean())),
        float(np.exp(breaks[best])),
        residual_sd=float(log_alphas[best].std(ddof=2)),
        caution=cautions.get(breaks[best], ""),
    )


def given_curves(
    unfished_ssb: float, steepness: float, per_recruit: float
) -> list[StockRecruitCurve]:
    """Return the Beverton-Holt and Ricker curves that have this unfished SSB and steepness.

    `unfished_ssb` is in tonnes, and `per_recruit` is the unfished SSB per recruit in kg. For a
    steepness above 1, only the Ricker curve exists. See Butterworth and Rademeyer, section A.3.
    """
    require(0 < unfished_ssb < np.inf, "the unfished SSB must be above zero.")
    require(0.2 < steepness <= 100, "the steepness must be above 0.2, and at most 100.")
    require(per_recruit > 0, "no age is mature, so there is no unfished SSB.")
    # Solve for alpha and beta from two conditions, with K the unfished SSB and h the steepness:
    # R(K) = K / per_recruit, and R(0.2 K) = h R(K). For Ricker's curve, `decline` is beta K.
    scale, decline = unfished_ssb / (5 * steepness - 1), float(np.log(5 * steepness)) / 0.8
    holt = StockRecruitCurve(
        GIVEN_FORMS[0], 4 * steepness * scale / per_recruit, (1 - steepness) * scale
    )
    ricker = StockRecruitCurve(
        GIVEN_FORMS[1], float(np.exp(decline)) / per_recruit, decline / unfished_ssb
    )
    return [holt, ricker] if steepness <= 1 else [ricker]
