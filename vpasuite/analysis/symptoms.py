"""Find the faults in a tuned result that an assessor should look at.

They follow Darby and Flatman (1994), sections 9.3, 10.3 and 13. A stock has hundreds of residuals,
so each test is strict enough that chance alone seldom gives a finding.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from legacy_formats.text import spans
from vpasuite.analysis.index_fits import (
    IndexFit,
    SourceKind,
    WeightSource,
    index_fits,
    weight_sources,
)
from vpasuite.arrays import Array, known_mean, ratio
from vpasuite.methods.result import Assessment

Fault = Literal["noise", "year effect", "trend", "slope", "conflict", "shrinkage", "plus group"]
# An s.e. of log q above this is reported as noise.
LARGE_SE = 0.5
# The two-sided significance level of the t tests.
_CHANCE = 0.0005
# A year effect, trend or conflict smaller than this, in logs, is not reported even if significant.
_LEAST_EFFECT = 0.3
# The number of last years in which the fleets are compared with one another.
_RECENT = 3


@dataclass(frozen=True)
class Symptom:
    """One fault in how a fleet fits, or in the weight of shrinkage.

    fleet: the fleet's name; empty for a fault of shrinkage.
    text: the sentence that reports the fault.
    severity: a score for ranking, which is about 1 for a fault that only just shows.
    bad: the ages at fault, or the years for a year effect; empty for a trend, a conflict or
        shrinkage.
    ages: all the ages that the fleet is tuned on; empty for a conflict or shrinkage.
    """

    fault: Fault | Literal["population shrinkage"]
    fleet: str
    text: str
    severity: float
    bad: Sequence[int] = ()
    ages: Sequence[int] = ()


@dataclass(frozen=True)
class _Index:
    """One fleet's fit, with helpers for reporting its symptoms."""

    fit: IndexFit

    @property
    def ages(self) -> list[int]:
        """The age of each column. For a sum of ages, such as "3-5", it is the youngest."""
        return [int(age.split("-")[0].split(",")[0]) for age in self.fit.ages]

    def symptom(self, fault: Fault, text: str, severity: float, bad: Sequence[int] = ()) -> Symptom:
        name = self.fit.name
        return Symptom(fault, name, f"{name}: {text}", severity, bad, self.ages)


@np.errstate(all="ignore")
def symptoms(result: Assessment) -> list[Symptom]:
    """Return the faults that show in a tuned result's residuals and weights, in no ranked order.

    Each fleet in use is tested for noise, year effects, a trend in q, and a last age that is
    a plus group. Unless it shows a plus group, it is also tested for CPUE that is not proportional
    to N. The whole run is tested for heavy shrinkage and for fleets that disagree.
    """
    names, sources = [fleet.name for fleet in result.fleets], weight_sources(result)
    shares = {source.name: source.share for source in sources if not source.is_shrinkage}
    indices = [
        _Index(_in_logs(fit))
        for fit in index_fits(result)
        if fit.name in names and result.settings.weight_of(fit.name) > 0
    ]
    all_symptoms = [*_shrinkage(result, sources)]
    for index in indices:
        share = float(shares[index.fit.name].mean()) if index.fit.name in shares else 0.0
        of_fleet = [
            *_noise(index),
            *_year_effects(index),
            *_trend(index),
            *_plus_group(index, result),
        ]
        if not any(symptom.fault == "plus group" for symptom in of_fleet):
            of_fleet += _slopes(index)
        # A fault matters more in a fleet that has more of the weight.
        importance = (0.5 + share) if sources else 1.0
        all_symptoms += [
            replace(symptom, severity=symptom.severity * importance) for symptom in of_fleet
        ]
    return [*all_symptoms, *_conflict(indices, result.stock.years[-1])]


def _in_logs(fit: IndexFit) -> IndexFit:
    """Return the fit, with any residuals that are not in logs replaced by log q less its mean."""
    if fit.in_logs or fit.log_index is None or fit.log_n is None:
        return fit
    log_q = fit.log_index - fit.log_n
    return replace(fit, residuals=log_q - known_mean(log_q))


def _critical_t(freedom: float) -> float:
    """Return the two-sided critical t for these degrees of freedom; infinite for two or fewer."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - _CHANCE / 2)) if freedom > 2 else np.inf


def _sd_about_zero(residuals: Array) -> Array:
    """Return the standard deviation of each column about zero, leaving out NaN."""
    return np.sqrt(ratio(np.nansum(residuals**2, axis=0), np.isfinite(residuals).sum(axis=0) - 1))


def _fit_line(x: Array, y: Array) -> tuple[float, float, int]:
    """Regress y on x, and return the slope, its standard error and its degrees of freedom.

    Pairs with a missing value are left out. With fewer than five pairs the result is (NaN, NaN, 0).
    """
    known = np.isfinite(x + y)
    if known.sum() < 5:
        return np.nan, np.nan, 0
    x, y = x[known] - x[known].mean(), y[known] - y[known].mean()
    slope = x @ y / (x @ x)
    return (
        float(slope),
        float(np.sqrt(((y - slope * x) ** 2).sum() / (len(x) - 2) / (x @ x))),
        len(x) - 2,
    )


def log_q_se(fit: IndexFit) -> Array:
    """Return the s.e. of log catchability by age: the method's, or else that of the residuals."""
    return _sd_about_zero(_in_logs(fit).residuals) if fit.se is None else fit.se


def _noise(index: _Index) -> Iterator[Symptom]:
    """Yield a symptom if the fleet's s.e. of log catchability is above `LARGE_SE` at any age."""
    se = log_q_se(index.fit)
    if bad := [age for age, value in zip(index.ages, se, strict=True) if value > LARGE_SE]:
        worst = float(np.nanmax(se))
        size = f"{'up to ' if len(bad) > 1 else ''}{worst:.2f}"
        text = f"the index is noisy at age {spans(bad)}. The standard error of log q is {size}."
        severity = min(worst / LARGE_SE, 3) * (0.5 + len(bad) / len(se))
        yield index.symptom("noise", text, severity, bad)


def _year_effects(index: _Index) -> Iterator[Symptom]:
    """Yield a symptom if the fleet has years whose mean residual over the ages stands out.

    A year's mean residual must be large compared with the scatter both within and between years.
    """
    residuals, years = index.fit.residuals, np.array(index.fit.years)
    counts, means = np.isfinite(residuals).sum(axis=1), known_mean(residuals.T)
    freedom = int(np.maximum(counts - 1, 0).sum())
    if (counts > 1).sum() < 5:
        return
    sd_within_years = np.sqrt(np.nansum((residuals - means[:, None]) ** 2) / freedom)
    # Take out any trend, which `_trend` reports, and centre the years' means on their median.
    slope = np.nan_to_num(_fit_line(years, means)[0])
    effects = means - slope * years
    effects -= np.nanmedian(effects)
    # 1.48 x the median absolute deviation estimates an s.d. that unusual years do not inflate.
    sd_between_years = 1.48 * np.nanmedian(np.abs(effects))
    se = np.maximum(sd_within_years / np.sqrt(counts), sd_between_years * 0.8)
    threshold = np.maximum(1.15 * _critical_t(freedom) * se, _LEAST_EFFECT)
    is_unusual = (counts > 1) & (np.abs(effects) > threshold)
    if is_unusual.any():
        worst = int(np.where(is_unusual, np.abs(effects), 0).argmax())
        which = spans(years[is_unusual])
        text = (
            f"year effect in {which} (the residuals at different ages are high or low together). "
            f"The mean residual is {means[worst]:+.2f} in {years[worst]:.0f}."
        )
        # A year effect in the fleet's last two years matters more.
        severity = min(abs(effects[worst]) / _LEAST_EFFECT, 4) * (
            1.5 if years[worst] >= years[-1] - 1 else 1
        )
        yield index.symptom("year effect", text, severity, years[is_unusual].astype(int).tolist())


def _trend(index: _Index) -> Iterator[Symptom]:
    """Yield a symptom if the fleet's mean residual has a large, significant trend in time."""
    means = known_mean(index.fit.residuals.T)
    years = np.array(index.fit.years)[np.isfinite(means)]
    slope, se, freedom = _fit_line(np.array(index.fit.years), means)
    # The whole change in log q from the first year to the last.
    drift = abs(slope) * np.ptp(years)
    if abs(slope) > _critical_t(freedom) * se and drift > _LEAST_EFFECT:
        text = f"catchability has a trend of {np.expm1(slope):+.1%} a year (t = {slope / se:.1f})."
        yield index.symptom("trend", text, 1.3 * min(drift / _LEAST_EFFECT, 4))


def _slopes(index: _Index) -> Iterator[Symptom]:
    """Yield a symptom if the fleet's CPUE is not proportional to N at some ages.

    The slope that is reported is that of ln N on ln CPUE, as in XSA. It is 1 for proportional CPUE.
    """
    fit, bad = index.fit, {}
    if fit.log_index is None or fit.log_n is None:
        return
    for column, age in enumerate(index.ages):
        used = np.where(np.isfinite(fit.residuals[:, column]), fit.log_n[:, column], np.nan)
        # If the residuals rise with ln N at the rate `excess`, ln CPUE rises at 1 + excess. The
        # slope of ln N on ln CPUE is the inverse of that.
        excess, se, freedom = _fit_line(used, fit.residuals[:, column])
        slope, t = float(ratio(1.0, 1 + excess)), float(ratio(excess, se))
        if fit.slope is not None and fit.t_value is not None:
            slope, t = fit.slope[column], fit.t_value[column]
        if abs(t) > _critical_t(freedom) and abs(slope - 1) > 0.2:
            bad[age] = slope, t
    if bad:
        age = max(bad, key=lambda age: abs(bad[age][1]))
        slope, t = bad[age]
        text = (
            f"CPUE is not proportional to stock size at age {spans(bad)}. The slope is {slope:.2f} "
            f"at age {age}, not 1 (t = {t:.1f})."
        )
        yield index.symptom("slope", text, min(abs(t) / 3, 3), list(bad))


def _plus_group(index: _Index, result: Assessment) -> Iterator[Symptom]:
    """Yield a symptom if the fleet's last age seems to include all the older fish.

    The sign is a jump in catchability at that age, about as large as the older fish would cause.
    """
    fit, ages, stock = index.fit, index.ages, result.stock
    given = next(fleet for fleet in result.fleets if fleet.name == fit.name)
    if len(ages) < 3 or ages[-1] != given.ages[-1] or fit.log_index is None or fit.log_n is None:
        return
    # The last two steps in mean log q from one age to the next.
    before, jump = np.diff(known_mean(fit.log_index - fit.log_n))[-2:]
    n = result.n[np.isin(stock.years, fit.years), stock.ages.index(ages[-1]) :]
    # The step in log q that there would be if the last age also counted all the older fish.
    expected = float(np.log(n.sum() / n[:, 0].sum()))
    # The s.e. of the difference between the mean log q of the last two ages.
    se = np.hypot(*_sd_about_zero(fit.residuals - known_mean(fit.residuals))[-2:]) / np.sqrt(len(n))
    if (
        jump - max(before, 0) > max(0.6 * _LEAST_EFFECT, 0.5 * expected, 3.5 * se)
        and expected > 0.1
    ):
        text = (
            f"age {ages[-1]} looks like a plus group, because its catchability is "
            f"{np.exp(jump):.1f} times that of age {ages[-2]}."
        )
        yield index.symptom("plus group", text, 2 + 2 * jump, ages[-1:])


class _RecentLevel(NamedTuple):
    """The mean residual `of` one fleet in the last years, and the variance of that mean."""

    mean: float
    variance: float
    of: _Index


def _conflict(indices: Sequence[_Index], last_year: int) -> Iterator[Symptom]:
    """Yield a symptom if two fleets indicate very different stock sizes in the last three years.

    The symptom's `fleet` is the one of the two whose residuals are further from zero.
    """
    levels = []
    for index in indices:
        recent = np.array(index.fit.years) > last_year - _RECENT
        residuals = index.fit.residuals
        if count := int(np.isfinite(residuals[recent]).sum()):
            # The scatter comes from the earlier years, if there are enough of them.
            earlier = residuals[~recent] if (~recent).sum() > 4 else residuals
            variance = np.nanmean((earlier - known_mean(earlier)) ** 2)
            levels.append(
                _RecentLevel(float(np.nanmean(residuals[recent])), variance / count, index)
            )
    pairs = [
        (high, low) for high in levels for low in levels if high.mean > low.mean + _LEAST_EFFECT
    ]

    def minus_z_score(pair: tuple[_RecentLevel, _RecentLevel]) -> float:
        high, low = pair
        return float((low.mean - high.mean) / np.sqrt(high.variance + low.variance))

    # Only the pair whose difference is the most standard errors is reported.
    for high, low in sorted(pairs, key=minus_z_score)[:1]:
        gap = high.mean - low.mean
        if gap > 4.5 * np.sqrt(high.variance + low.variance):
            furthest_from_fit = max(high, low, key=lambda level: abs(level.mean)).of
            text = (
                f"Two fleets disagree from {last_year - _RECENT + 1} onwards: {high.of.fit.name} "
                f"indicates {np.exp(gap):.1f} times as many fish as {low.of.fit.name}."
            )
            yield Symptom("conflict", furthest_from_fit.fit.name, text, min(gap / _LEAST_EFFECT, 4))


def _shrinkage(result: Assessment, sources: Sequence[WeightSource]) -> Iterator[Symptom]:
    """Yield a symptom if shrinkage dominates the last year's estimate at any age.

    That is so if F shrinkage has over half of the weight, or both kinds together have over 2/3.
    """
    shares = {source.kind: source.share for source in sources}
    to_f = shares.get(SourceKind.F_SHRINKAGE, np.zeros(1))
    to_population = shares.get(SourceKind.POPULATION_SHRINKAGE, np.zeros(1))
    both = to_f + to_population
    dominated = np.flatnonzero((to_f > 0.5) | (both > 2 / 3))
    if dominated.size:
        where = f"age {spans(dominated + result.stock.ages[0])} in {result.stock.years[-1]}"
        most = f"{('up to ' if dominated.size > 1 else '')}{both[dominated].max():.0%}"
        text = (
            f"Shrinkage has more weight than the fleets at {where}: it has {most} of the total "
            "weight."
        )
        severity = float(both.max()) * (1 + 4 * dominated.size / len(both))
        is_population_shrinkage = (to_population - to_f)[dominated].min() > 0
        yield Symptom(
            "population shrinkage" if is_population_shrinkage else "shrinkage", "", text, severity
        )
