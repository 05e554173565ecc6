"""The few things in a tuning report that call for a look (guide sections 9.4, 10.3 and 13).

A stock has hundreds of residuals, so each test is strict enough that chance alone seldom passes it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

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
LARGE_SE = 0.5
_CHANCE = 0.0005
_LEAST_EFFECT = 0.3
_RECENT = 3


@dataclass(frozen=True)
class Symptom:
    """`bad` are the ages or years at fault, and `ages` are all that the fleet is tuned on.

    `severity` is about 1 for a fault that only just shows.
    """

    fault: Fault | Literal["population shrinkage"]
    fleet: str
    text: str
    severity: float
    bad: Sequence[int] = ()
    ages: Sequence[int] = ()


@dataclass(frozen=True)
class _Index:
    fit: IndexFit

    @property
    def ages(self) -> list[int]:
        return [int(age.split("-")[0].split(",")[0]) for age in self.fit.ages]

    def symptom(self, fault: Fault, text: str, severity: float, bad: Sequence[int] = ()) -> Symptom:
        name = self.fit.name
        return Symptom(fault, name, f"{name}: {text}", severity, bad, self.ages)


@np.errstate(all="ignore")
def symptoms(result: Assessment) -> list[Symptom]:
    names, sources = [fleet.name for fleet in result.fleets], weight_sources(result)
    shares = {source.name: source.share for source in sources if not source.is_shrinkage}
    indices = [
        _Index(_in_logs(fit))
        for fit in index_fits(result)
        if fit.name in names and result.settings.weight_of(fit.name) > 0
    ]
    found = [*_shrinkage(result, sources)]
    for index in indices:
        share = float(shares[index.fit.name].mean()) if index.fit.name in shares else 0.0
        own = [*_noise(index), *_year_effects(index), *_trend(index), *_plus_group(index, result)]
        if not any(each.fault == "plus group" for each in own):
            own += _slopes(index)
        # A fault matters more in a fleet that has more say.
        say = (0.5 + share) if sources else 1.0
        found += [replace(each, severity=each.severity * say) for each in own]
    return [*found, *_conflict(indices, result.stock.years[-1])]


def _in_logs(fit: IndexFit) -> IndexFit:
    if fit.in_logs or fit.log_index is None or fit.log_n is None:
        return fit
    log_q = fit.log_index - fit.log_n
    return replace(fit, residuals=log_q - known_mean(log_q))


def _critical(freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - _CHANCE / 2)) if freedom > 2 else np.inf


def _spread(residuals: Array) -> Array:
    """The s.d. of each column about zero."""
    return np.sqrt(ratio(np.nansum(residuals**2, axis=0), np.isfinite(residuals).sum(axis=0) - 1))


def _line(x: Array, y: Array) -> tuple[float, float, int]:
    """The least-squares slope, its s.e. and its degrees of freedom."""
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
    """By age, as the method reports it, or else from the residuals."""
    return _spread(_in_logs(fit).residuals) if fit.se is None else fit.se


def _noise(index: _Index) -> Iterator[Symptom]:
    se = log_q_se(index.fit)
    if bad := [age for age, value in zip(index.ages, se, strict=True) if value > LARGE_SE]:
        worst = float(np.nanmax(se))
        text = (
            f"s.e. of log q is {('up to ' if len(bad) > 1 else '')}{worst:.2f} at age {spans(bad)}."
        )
        severity = min(worst / LARGE_SE, 3) * (0.5 + len(bad) / len(se))
        yield index.symptom("noise", text, severity, bad)


def _year_effects(index: _Index) -> Iterator[Symptom]:
    """A year whose residuals lie to one side, beyond the scatter within years and between them."""
    residuals, years = index.fit.residuals, np.array(index.fit.years)
    counts, means = np.isfinite(residuals).sum(axis=1), known_mean(residuals.T)
    freedom = int(np.maximum(counts - 1, 0).sum())
    if (counts > 1).sum() < 5:
        return
    within = np.sqrt(np.nansum((residuals - means[:, None]) ** 2) / freedom)
    slope = np.nan_to_num(_line(years, means)[0])
    off = means - slope * years
    off -= np.nanmedian(off)
    se = np.maximum(within / np.sqrt(counts), 1.48 * np.nanmedian(np.abs(off)) * 0.8)
    odd = (counts > 1) & (np.abs(off) > np.maximum(1.15 * _critical(freedom) * se, _LEAST_EFFECT))
    if odd.any():
        worst = int(np.where(odd, np.abs(off), 0).argmax())
        which = spans(years[odd])
        text = f"year effect in {which}; mean residual {means[worst]:+.2f} in {years[worst]:.0f}."
        severity = min(abs(off[worst]) / _LEAST_EFFECT, 4) * (
            1.5 if years[worst] >= years[-1] - 1 else 1
        )
        yield index.symptom("year effect", text, severity, years[odd].astype(int).tolist())


def _trend(index: _Index) -> Iterator[Symptom]:
    means = known_mean(index.fit.residuals.T)
    years = np.array(index.fit.years)[np.isfinite(means)]
    slope, se, freedom = _line(np.array(index.fit.years), means)
    drift = abs(slope) * np.ptp(years)
    if abs(slope) > _critical(freedom) * se and drift > _LEAST_EFFECT:
        text = f"trend in q of {np.expm1(slope):+.1%} a year (t = {slope / se:.1f})."
        yield index.symptom("trend", text, 1.3 * min(drift / _LEAST_EFFECT, 4))


def _slopes(index: _Index) -> Iterator[Symptom]:
    """Ages whose CPUE is not proportional to N. The slope is XSA's: ln N on ln CPUE."""
    fit, bad = index.fit, {}
    if fit.log_index is None or fit.log_n is None:
        return
    for column, age in enumerate(index.ages):
        used = np.where(np.isfinite(fit.residuals[:, column]), fit.log_n[:, column], np.nan)
        excess, se, freedom = _line(used, fit.residuals[:, column])
        slope, t = float(ratio(1.0, 1 + excess)), float(ratio(excess, se))
        if fit.slope is not None and fit.t_value is not None:
            slope, t = fit.slope[column], fit.t_value[column]
        if abs(t) > _critical(freedom) and abs(slope - 1) > 0.2:
            bad[age] = slope, t
    if bad:
        age = max(bad, key=lambda age: abs(bad[age][1]))
        slope, t = bad[age]
        text = f"slope is not 1 at age {spans(bad)}: {slope:.2f} at age {age} (t = {t:.1f})."
        yield index.symptom("slope", text, min(abs(t) / 3, 3), list(bad))


def _plus_group(index: _Index, result: Assessment) -> Iterator[Symptom]:
    """A last age whose q jumps by about as much as counting all older fish would make it."""
    fit, ages, stock = index.fit, index.ages, result.stock
    given = next(fleet for fleet in result.fleets if fleet.name == fit.name)
    if len(ages) < 3 or ages[-1] != given.ages[-1] or fit.log_index is None or fit.log_n is None:
        return
    before, jump = np.diff(known_mean(fit.log_index - fit.log_n))[-2:]
    n = result.n[np.isin(stock.years, fit.years), stock.ages.index(ages[-1]) :]
    expected = float(np.log(n.sum() / n[:, 0].sum()))
    se = np.hypot(*_spread(fit.residuals - known_mean(fit.residuals))[-2:]) / np.sqrt(len(n))
    if (
        jump - max(before, 0) > max(0.6 * _LEAST_EFFECT, 0.5 * expected, 3.5 * se)
        and expected > 0.1
    ):
        times = f"its q is {np.exp(jump):.1f} times age {ages[-2]}'s"
        text = f"age {ages[-1]} looks like a plus group; {times}."
        yield index.symptom("plus group", text, 2 + 2 * jump, ages[-1:])


def _conflict(indices: Sequence[_Index], last_year: int) -> Iterator[Symptom]:
    """The two fleets furthest apart in what their latest years say of stock size."""
    levels = []
    for index in indices:
        recent = np.array(index.fit.years) > last_year - _RECENT
        residuals = index.fit.residuals
        if known := int(np.isfinite(residuals[recent]).sum()):
            earlier = residuals[~recent] if (~recent).sum() > 4 else residuals
            variance = np.nanmean((earlier - known_mean(earlier)) ** 2)
            levels.append((float(np.nanmean(residuals[recent])), variance / known, index))
    pairs = [(high, low) for high in levels for low in levels if high[0] > low[0] + _LEAST_EFFECT]
    for high, low in sorted(
        pairs, key=lambda pair: (pair[1][0] - pair[0][0]) / np.sqrt(pair[0][1] + pair[1][1])
    )[:1]:
        gap = high[0] - low[0]
        if gap > 4.5 * np.sqrt(high[1] + low[1]):
            odd = max(high, low, key=lambda level: abs(level[0]))[2]
            text = (
                f"Fleets disagree since {last_year - _RECENT + 1}: {high[2].fit.name} points to "
                f"{np.exp(gap):.1f} times as many fish as {low[2].fit.name}."
            )
            yield Symptom("conflict", odd.fit.name, text, min(gap / _LEAST_EFFECT, 4))


def _shrinkage(result: Assessment, sources: Sequence[WeightSource]) -> Iterator[Symptom]:
    shares = {source.kind: source.share for source in sources}
    to_f = shares.get(SourceKind.F_SHRINKAGE, np.zeros(1))
    to_mean = shares.get(SourceKind.POPULATION_SHRINKAGE, np.zeros(1))
    both = to_f + to_mean
    ruled = np.flatnonzero((to_f > 0.5) | (both > 2 / 3))
    if ruled.size:
        where = f"age {spans(ruled + result.stock.ages[0])} in {result.stock.years[-1]}"
        most = f"{('up to ' if ruled.size > 1 else '')}{both.max():.0%}"
        text = f"Shrinkage rules {where}, with {most} of the weight."
        severity = float(both.max()) * (1 + 4 * ruled.size / len(both))
        by_mean = (to_mean - to_f)[ruled].min() > 0
        yield Symptom("population shrinkage" if by_mean else "shrinkage", "", text, severity)
