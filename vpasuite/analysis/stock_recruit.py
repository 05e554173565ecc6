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
    """Stands in place of a number that the data do not give.

    reason: why not.
    """

    reason: str


@dataclass(frozen=True)
class StockRecruitCurve:
    """Recruits (thousands) from SSB (tonnes).

    Beverton-Holt is alpha B / (beta + B), Ricker alpha B exp(-beta B^gamma), segmented
    alpha min(B, beta), and constant alpha.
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
        """Where the curve meets the replacement line; zero if the stock cannot replace itself."""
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
    """The curves of `StockRecruitCurve`, for one set of parameters or for many."""
    if form.endswith("Beverton-Holt"):
        return ratio(alpha * ssb, beta + ssb, 0.0)
    if form == "segmented":
        return np.asarray(alpha * np.minimum(ssb, beta))
    if form == "constant":
        return np.full(ssb.shape, alpha)
    return np.asarray(alpha * ssb * np.exp(-beta * ssb**gamma))


def _level_point(function: Callable[[float], float], grid: Array) -> float | None:
    """As `lowest`, for a smooth function, finished with a Newton step.

    Near a shallow minimum, rounding decides which value is least. The slope there is still exact
    enough to give the same printed digits on every computer.
    """
    if (x := lowest(function, grid)) is None:
        return None
    below, here, above = (function(x + step) for step in (-_STEP, 0.0, _STEP))
    slope, curvature = (above - below) / (2 * _STEP), (above - 2 * here + below) / _STEP**2
    return x - slope / curvature if abs(slope) < _STEP * curvature else x


@checked
def fit_stock_recruit(
    ssb: ArrayLike, recruits: ArrayLike, form: Form
) -> StockRecruitCurve | Undetermined:
    """Fit a curve by least squares in logs.

    ssb, recruits: pairs of parents (tonnes) and their offspring (thousands).
    form: "Beverton-Holt", "Ricker" or "modified Ricker", each undetermined unless it fits better
        than R = a B at the 5% level; or "segmented" or "constant".
    """
    require(form in ALL_FORMS, f"the curve must be one of: {', '.join(ALL_FORMS)}.")
    b, r = np.asarray(ssb, dtype=float), np.asarray(recruits, dtype=float)
    require(b.ndim == 1 and b.shape == r.shape, "give one recruitment for each SSB.")
    known = (b > 0) & (r > 0)
    b, r = b[known], r[known]
    if form == "constant" and len(r) > 1:
        level, sd = float(np.exp(np.log(r).mean())), float(np.log(r).std(ddof=1))
        caution = "Recruitment is taken never to fall, so F_MSY is Fmax, however low SSB goes."
        return StockRecruitCurve(form, level, 0.0, residual_sd=sd, caution=caution)
    size = 3 if form == "modified Ricker" else 2
    if len(b) < size + 3 or np.ptp(b) < 1e-6 * b.max():
        return Undetermined(f"it needs {size + 3} years of differing SSB, with recruits")
    if form == "segmented":
        return _segmented(np.log(b), np.log(r))
    survival = np.log(r / b)
    curve = _beverton_holt(b, survival) if form == "Beverton-Holt" else _ricker(b, survival, form)
    if isinstance(curve, Undetermined):
        return curve
    variance = float((np.log(r / curve(b)) ** 2).sum()) / (len(b) - size)

    def beats(deviations: Array) -> bool:
        gain = len(b) * deviations.var() - variance * (len(b) - size)
        return chance_of_gain(gain, variance * (len(b) - size), size - 1, len(b) - size) < 0.05

    if not beats(survival):
        return Undetermined("recruitment is not shown to level off as SSB rises")
    caution = ""
    if not beats(np.log(r)):
        caution = "Constant recruitment fits about as well, so this curve is poorly known."
    return replace(curve, residual_sd=variance**0.5, caution=caution)


def chance_of_gain(gain: float, left: float, added: int, freedom: int) -> float:
    """The F test: how often `added` parameters gain this sum of squares by chance, and leave that.

    SciPy has it too, but importing that would take a tenth of a whole year's work.
    """
    # The density of the angle whose tangent is sqrt(gain / left), at the middle of equal steps.
    edges = np.linspace(0, np.pi / 2, 4001)
    angles = (edges[1:] + edges[:-1]) / 2
    below = np.append(0, np.cumsum(np.sin(angles) ** (added - 1) * np.cos(angles) ** (freedom - 1)))
    return float(
        1 - np.interp(np.arctan2(max(gain, 0) ** 0.5, left**0.5), edges, below / below[-1])
    )


def _beverton_holt(b: Array, survival: Array) -> StockRecruitCurve | Undetermined:
    def log_alphas(log_beta: float) -> Array:
        values: Array = survival + np.log(np.exp(log_beta) + b)
        return values

    grid = np.linspace(np.log(b.min() / 1e3), np.log(b.max() * 1e3), 80)
    log_beta = _level_point(lambda x: float(log_alphas(x).var()), grid)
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
    log_gamma = 0.0 if form == "Ricker" else _level_point(lambda x: line(x)[2], grid)
    if log_gamma is None:
        return Undetermined("its shape, gamma, has no best value in 0.1-10")
    slope, intercept, _ = line(log_gamma)
    if slope >= 0 or intercept > 300:
        return Undetermined("recruitment does not level off as SSB rises")
    gamma = float(np.exp(log_gamma))
    return StockRecruitCurve(
        form, float(np.exp(intercept)), float(-slope / b.mean() ** gamma), gamma
    )


def _segmented(log_b: Array, log_r: Array) -> StockRecruitCurve:
    """The break lies within the SSB observed. Between two SSB its best place has a closed form."""
    levels = np.unique(log_b)
    below = log_b <= levels[:-1, None]
    slope = (below * (log_r - log_b)).sum(axis=1) / below.sum(axis=1)
    plateau = (~below * log_r).sum(axis=1) / (~below).sum(axis=1)
    breaks = np.clip(plateau - slope, levels[:-1], levels[1:])
    log_alphas = log_r - np.minimum(log_b, breaks[:, None])
    best = int(log_alphas.var(axis=1).argmin())
    cautions = {
        levels[0]: "Recruitment is not seen to fall, so the break is put at the lowest SSB.",
        levels[-1]: "Recruitment is not seen to level off, so the break is put at the highest SSB.",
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
    """The curves with this unfished SSB and steepness, for an unfished SSB per recruit (A.3).

    Only Ricker's can be steeper than 1.
    """
    require(0 < unfished_ssb < np.inf, "the unfished SSB must be above zero.")
    require(0.2 < steepness <= 100, "the steepness must be above 0.2.")
    require(per_recruit > 0, "no age is mature, so there is no unfished SSB.")
    scale, decline = unfished_ssb / (5 * steepness - 1), float(np.log(5 * steepness)) / 0.8
    holt = StockRecruitCurve(
        GIVEN_FORMS[0], 4 * steepness * scale / per_recruit, (1 - steepness) * scale
    )
    ricker = StockRecruitCurve(
        GIVEN_FORMS[1], float(np.exp(decline)) / per_recruit, decline / unfished_ssb
    )
    return [holt, ricker] if steepness <= 1 else [ricker]
