"""The risks of a range of quotas, after ADAPT (Rivard and Gavaris, Annex 1)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from legacy_formats.errors import require
from vpasuite.analysis.projection import Projection, Scenario, Target, run_scenario
from vpasuite.analysis.starts import require_own_replicates
from vpasuite.arguments import check_fields, checked
from vpasuite.arrays import Array, ArrayLike, Mask, ratio
from vpasuite.methods.adapt import AdaptResult, Bootstrap
from vpasuite.methods.adapt.bootstrap import summarise
from vpasuite.methods.adapt.uncertainty import Statistic

_NORMAL = NormalDist()
MEASURES = ("Inverse exploitation rate", "Change in SSB (%)", "SSB (t)")


@dataclass(frozen=True, kw_only=True)
class RiskReferences:
    """The levels against which risk is measured.

    inverse_exploitation: 1/u on the most selected age.
    ssb_change: in per cent, over the quota's year.
    ssb: tonnes on 1 January of the year after.
    """

    inverse_exploitation: float = 5.0
    ssb_change: float = 0.0
    ssb: float

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, eq=False)
class Risk:
    """Arrays by [measure, quota], in the order of MEASURES. Each probability is of falling below
    the reference. `short` marks the quotas that the estimated stock cannot yield. `f` is the F
    that each quota needs, on the most selected age."""

    method: str
    year: int
    quotas: Array
    references: Array
    statistic: Statistic
    probability: Array
    short: Mask
    notices: tuple[str, ...]
    f: Array | None = None


def normal_probability(
    mean: ArrayLike, se: ArrayLike, bias: ArrayLike, reference: ArrayLike
) -> Array:
    """P(below the reference) under a normal distribution about the bias-adjusted mean."""
    distance = np.subtract(reference, np.subtract(mean, bias))
    z = np.where(np.equal(se, 0), np.where(distance > 0, np.inf, -np.inf), ratio(distance, se))
    probability: Array = np.vectorize(_NORMAL.cdf, otypes=[float])(z)
    return probability


def bias_corrected_probability(estimate: float, replicates: Array, reference: float) -> float:
    """Efron's bias-corrected percentile method, solved for the level at the reference."""
    below = float((replicates <= reference).mean())
    if below in (0.0, 1.0):
        return below
    least = 0.5 / len(replicates)
    z0 = _NORMAL.inv_cdf(float(np.clip((replicates <= estimate).mean(), least, 1 - least)))
    return _NORMAL.cdf(_NORMAL.inv_cdf(below) - 2 * z0)


@checked
@np.errstate(all="ignore")
def risk(
    fit: AdaptResult,
    projection: Projection,
    quotas: Sequence[float],
    references: RiskReferences,
    replicates: Bootstrap | None = None,
) -> Risk:
    """Try quotas in a projection's last year, starting from the fit's own survivors.

    fit, projection: an ADAPT result, and what `project` returned for it.
    quotas: in tonnes.
    references: the levels whose chance of being passed is found.
    replicates: a bootstrap of the fit. Without one the statistics are analytical.
    """
    values = np.array(quotas, dtype=float)
    require(values.ndim == 1 and len(values) and (values >= 0).all(), "quotas cannot be negative.")
    require_own_replicates(replicates, fit)
    scenario = projection.scenario
    require(len(scenario.n) == len(fit.stock.ages), "the projection and the fit differ in ages.")
    require(
        not any(np.isnan(s.maturity * s.stock_weights).any() for s in scenario.schedules),
        "risk needs stock weights and maturity.",
    )
    levels = np.array([references.inverse_exploitation, references.ssb_change, references.ssb])
    survivors = fit.survivor_statistics.value
    own = list(_runs(scenario, values, survivors[None]))
    point, unmet = _measures(scenario, own)
    estimate, short = point[..., 0], unmet[..., 0]
    notices = []
    if not np.allclose(scenario.n[1:], survivors[1:]):
        notices.append("Risk starts from the fit's own survivors, not from adjusted or typed N.")
    if replicates is None:
        found = fit.uncertainty.delta(
            lambda run: _measures(scenario, _runs(scenario, values, run.next_n.T))[0]
        )
        probability = normal_probability(found.value, found.se, found.bias, levels[:, None])
        probability[0, values == 0] = 0.0
    else:
        samples, failed = _measures(scenario, _runs(scenario, values, replicates.next_n))
        found = summarise(estimate, np.moveaxis(samples, -1, 0))
        probability = np.empty(estimate.shape)
        for at in np.ndindex(estimate.shape):
            probability[at] = bias_corrected_probability(
                float(estimate[at]), samples[at], levels[at[0]]
            )
        if (partly := values[failed.any(axis=1) & ~short]).size:
            notices.append(f"From {partly.min():g} t, some replicates cannot yield the quota.")
    if short.any():
        notices.append(f"The stock cannot yield a quota of {values[short].min():g} t or more.")
    blank = np.where(short, np.nan, 1.0)
    found = Statistic(found.value * blank, found.se * blank, found.bias * blank)
    method = "analytical" if replicates is None else "bootstrap"
    year = projection.years[-2]
    f = np.array([run.f[-1].max() for run in own]) * blank
    return Risk(method, year, values, levels, found, probability * blank, short, tuple(notices), f)


def _runs(scenario: Scenario, quotas: Array, survivors: Array) -> Iterator[Projection]:
    """A projection for each quota, from survivors [run, age]."""
    n = survivors.copy()
    n[:, 0] = np.where(n[:, 0] > 0, n[:, 0], scenario.n[0])
    for quota in quotas:
        yield run_scenario(replace(scenario, n=n).ending_with(Target(quota, is_quota=True)))


def _measures(scenario: Scenario, runs: Iterable[Projection]) -> tuple[Array, Mask]:
    """The three measures as [measure, quota, run]."""
    measures, short = [], []
    for run in runs:
        fished, closing = scenario.schedules[-2:]
        exploitation = fished.caught(run.f[-1])[:, fished.selection.argmax()]
        before = run.n[-2] @ (fished.maturity * fished.stock_weights)
        after = run.n[-1] @ (closing.maturity * closing.stock_weights)
        measures.append([1 / exploitation, 100 * (after / before - 1), after])
        short.append(run.short.any(axis=0))
    return np.swapaxes(measures, 0, 1), np.array(short)
