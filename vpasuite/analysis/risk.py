"""The risks of a range of quotas, after ADAPT (Rivard and Gavaris, Annex 1)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from legacy_formats.errors import require
from vpasuite.analysis.fishing import HIGHEST_F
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

    inverse_exploitation: 1 / the exploitation rate on the most selected age.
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
    """The risks of a range of quotas in one `year`.

    method: "analytical" or "bootstrap".
    references: the reference level of each of `MEASURES`.
    statistic: the estimate, s.e. and bias of each measure, as [measure, quota].
    probability: the chance that a measure is below its reference, as [measure, quota].
    short: True for a quota that the estimated stock cannot yield. Its figures are NaN.
    f: the F on the most selected age that each quota needs.
    """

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
    """Return the probability of a value below `reference`, if it is normal about `mean - bias`."""
    corrected = np.asarray(mean, dtype=float) - np.asarray(bias, dtype=float)
    distance = np.asarray(reference, dtype=float) - corrected
    # With an s.e. of zero the outcome is certain, so the probability is 0 or 1.
    is_certain = np.asarray(se, dtype=float) == 0
    z = np.where(is_certain, np.where(distance > 0, np.inf, -np.inf), ratio(distance, se))
    probability: Array = np.vectorize(_NORMAL.cdf, otypes=[float])(z)
    return probability


def bias_corrected_probability(estimate: float, replicates: Array, reference: float) -> float:
    """Return the probability that a quantity is below `reference`, from its bootstrap replicates.

    This is Efron's bias-corrected percentile method (Rivard and Gavaris, Annex 1), solved for the
    probability. `estimate` is the quantity's value in the original fit.
    """
    below = float((replicates <= reference).mean())
    if below in (0.0, 1.0):
        return below
    # z0 is the normal score of the share of replicates below the estimate. That share is kept
    # half a replicate away from 0 and 1, where the score would be infinite.
    least = 0.5 / len(replicates)
    z0 = _NORMAL.inv_cdf(float(np.clip((replicates <= estimate).mean(), least, 1 - least)))
    # The annex has below = Phi(2 z0 + z). The probability is Phi(z).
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
    """Find the risks of each of several quotas in a projection's last year, after ADAPT.

    A risk is the probability that 1 / exploitation rate, the change in SSB, or the final SSB is
    below its reference level. The projections start from the fit's unadjusted survivors.

    fit, projection: an ADAPT result, and what `project` returned for it.
    quotas: in tonnes.
    references: the reference level of each of those three measures.
    replicates: a bootstrap of the fit. Without one the statistics are analytical.
    """
    quota_values = np.array(quotas, dtype=float)
    require(
        quota_values.ndim == 1 and len(quota_values) and (quota_values >= 0).all(),
        "give a list of one or more quotas. Quotas cannot be negative.",
    )
    require_own_replicates(replicates, fit)
    scenario = projection.scenario
    require(
        len(scenario.n) == len(fit.stock.ages),
        "the projection and the ADAPT result differ in their number of ages. Give a projection "
        "that was made from this result.",
    )
    require(
        not any(np.isnan(s.maturity * s.stock_weights).any() for s in scenario.schedules),
        "the risk analysis needs stock weights and maturity at every age, to calculate SSB.",
    )
    reference_levels = np.array(
        [references.inverse_exploitation, references.ssb_change, references.ssb]
    )
    survivors = fit.survivor_statistics.value
    projections = list(_project_quotas(scenario, quota_values, survivors[None]))
    measures, unmet = _measures(scenario, projections)
    estimate, short = measures[..., 0], unmet[..., 0]
    notices = []
    if not np.allclose(scenario.n[1:], survivors[1:]):
        notices.append(
            "The risk analysis starts from the survivors that ADAPT estimated. The projection "
            "starts from different numbers of fish, which were adjusted or which you gave."
        )
    if replicates is None:
        statistic = fit.uncertainty.delta(
            lambda run: _measures(scenario, _project_quotas(scenario, quota_values, run.next_n.T))[
                0
            ]
        )
        probability = normal_probability(
            statistic.value, statistic.se, statistic.bias, reference_levels[:, None]
        )
        # With no catch, 1 / exploitation rate is infinite, so it is never below its reference.
        probability[0, quota_values == 0] = 0.0
    else:
        samples, failed = _measures(
            scenario, _project_quotas(scenario, quota_values, replicates.next_n)
        )
        statistic = summarise(estimate, np.moveaxis(samples, -1, 0))
        probability = np.empty(estimate.shape)
        for cell in np.ndindex(estimate.shape):
            probability[cell] = bias_corrected_probability(
                float(estimate[cell]), samples[cell], float(reference_levels[cell[0]])
            )
        if (too_large_for_some := quota_values[failed.any(axis=1) & ~short]).size:
            notices.append(
                "In some bootstrap replicates, the stock is too small to yield a quota of "
                f"{too_large_for_some.min():g} t or more. Those replicates are fished at F = "
                f"{HIGHEST_F:g}."
            )
    if short.any():
        notices.append(
            f"The stock cannot yield a quota of {quota_values[short].min():g} t or more."
        )
    nan_if_short = np.where(short, np.nan, 1.0)
    statistic = Statistic(
        statistic.value * nan_if_short, statistic.se * nan_if_short, statistic.bias * nan_if_short
    )
    method = "analytical" if replicates is None else "bootstrap"
    year = projection.years[-2]
    f = np.array([run.f[-1].max() for run in projections]) * nan_if_short
    return Risk(
        method,
        year,
        quota_values,
        reference_levels,
        statistic,
        probability * nan_if_short,
        short,
        tuple(notices),
        f,
    )


def _project_quotas(scenario: Scenario, quotas: Array, survivors: Array) -> Iterator[Projection]:
    """Yield a projection for each quota, starting from `survivors`, which is [run, age].

    Where the first age was not estimated, it takes the scenario's starting number.
    """
    n = survivors.copy()
    n[:, 0] = np.where(n[:, 0] > 0, n[:, 0], scenario.n[0])
    for quota in quotas:
        yield run_scenario(replace(scenario, n=n).ending_with(Target(quota, is_quota=True)))


def _measures(scenario: Scenario, runs: Iterable[Projection]) -> tuple[Array, Mask]:
    """Return 1/exploitation rate, % change in SSB and final SSB, as [measure, quota, run].

    `runs` has one projection for each quota. The second value returned is a mask, [quota, run],
    which is True where that quota, or the quota of an earlier year, could not be taken.
    """
    measures, short = [], []
    for run in runs:
        fished, closing = scenario.schedules[-2:]
        exploitation = fished.caught(run.f[-1])[:, fished.selection.argmax()]
        # SSB is taken on 1 January, as in Rivard and Gavaris, Annex 1.
        before = run.n[-2] @ (fished.maturity * fished.stock_weights)
        after = run.n[-1] @ (closing.maturity * closing.stock_weights)
        measures.append([1 / exploitation, 100 * (after / before - 1), after])
        short.append(run.short.any(axis=0))
    return np.swapaxes(measures, 0, 1), np.array(short)
