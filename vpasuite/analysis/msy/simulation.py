"""Fish many simulated stocks at each of several values of F, with the same random numbers.

The order of events, and which year's draw each step uses, are those of the R package msy 0.1.19.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vpasuite.analysis.msy.biology import RecentYears
from vpasuite.analysis.msy.recruitment import Curves
from vpasuite.analysis.msy.settings import KEPT_YEARS
from vpasuite.analysis.projection import recruits_of_age_0
from vpasuite.arrays import Array, Ints
from vpasuite.methods.catch_equation import mean_survival

_AGE_CLASSES = 50
_LARGEST_RESIDUAL = 3.0


class RandomDraws(NamedTuple):
    """By [year, draw]: three standard normal numbers, and the recent years that are used."""

    f: Array
    ssb: Array
    recruits: Array
    biology: Ints
    selection: Ints

    @classmethod
    def drawn(
        cls, recent: RecentYears, years: int, draws: int, random: np.random.Generator
    ) -> RandomDraws:
        f, ssb, recruits = random.standard_normal((3, years, draws))
        biology, selection = (
            random.integers(x.shape[1], size=f.shape) for x in (recent.m, recent.selection)
        )
        return cls(f, ssb, recruits, biology, selection)


def autoregressive(normal: Array, correlation: Array | float) -> Array:
    """Series by [year, draw] with a variance of one."""
    series, fresh = normal.copy(), np.sqrt(1 - np.square(correlation))
    for year in range(1, len(series)):
        series[year] = correlation * series[year - 1] + fresh * normal[year]
    return series


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """All that a simulation needs but the target F. A `b_trigger` of zero means no advice rule."""

    recent: RecentYears
    curves: Curves
    luck: RandomDraws
    lag: int
    first_recruits: float
    autocorrelation: Array | float
    f_cv: float = 0.0
    f_phi: float = 0.0
    ssb_cv: float = 0.0
    b_trigger: float = 0.0
    plus_group: bool = True

    def f_factors(self) -> Array:
        """Realised over advised F. The s.d. `f_cv` is that of each year's new error."""
        sd = self.f_cv / np.sqrt(1 - self.f_phi**2)
        return np.asarray(np.exp(sd * autoregressive(self.luck.f, self.f_phi)))

    def recruit_factors(self) -> Array:
        residuals = autoregressive(self.luck.recruits, self.autocorrelation)
        clipped: Array = residuals.clip(-_LARGEST_RESIDUAL, _LARGEST_RESIDUAL)
        return np.exp(self.curves.sigma * clipped)


class Outcome(NamedTuple):
    """The years that count, by [F, year, draw]. Recruits are in thousands, the rest in tonnes."""

    ssb: Array
    recruits: Array
    catch: Array
    landings: Array


def _equilibrium(z: Array, recruits: float, plus_group: bool) -> Array:
    """N by [age, ...] under a constant Z, with the older classes summed in any plus group."""
    survival = np.exp(-z)
    n: Array = recruits * np.concatenate([np.ones_like(z[:1]), survival[:-1].cumprod(axis=0)])
    if plus_group:
        n[-1] *= sum(survival[-1] ** k for k in range(max(_AGE_CLASSES - len(z), 0) + 1))
    return n


@np.errstate(all="ignore")
def simulate(world: OperatingModel, targets: Array) -> Outcome:
    """Inside, arrays are by [age, F, draw]."""
    recent, luck, lag = world.recent, world.luck, world.lag
    (years, draws), target = luck.f.shape, targets[:, None]
    f_factors, recruit_factors = world.f_factors(), world.recruit_factors()
    natural_survival = np.exp(-recent.m)
    to_spawning = np.exp(-recent.m_before_spawning * recent.m)
    f_before = recent.f_before_spawning[..., None]

    def spawning(n: Array, f: Array, weight_year: int, m_year: int) -> Array:
        weights = recent.spawning_weights[:, luck.biology[weight_year]]
        weights *= to_spawning[:, luck.biology[m_year]]
        alive = n * np.exp(-f_before * f) if f_before.any() else n
        return np.asarray(np.einsum("afd,ad->fd", alive, weights))

    f = target * recent.selection[:, None, luck.selection[0]]
    n = _equilibrium(f + recent.m[:, None, luck.biology[0]], world.first_recruits, world.plus_group)
    one_recruit = np.zeros_like(n)
    one_recruit[0] = 1.0
    ssb = np.zeros((years, len(targets), draws))
    for year in range(min(lag + 1, years)):
        ssb[year] = spawning(n, f, max(year - 1, 0), 0)
    kept = np.zeros((3, KEPT_YEARS, len(targets), draws))
    for year in range(lag + 1, years):
        biology, row = luck.biology[year - 1], year - (years - KEPT_YEARS)
        level = target * f_factors[year]
        if world.b_trigger:
            seen = ssb[year - 1] * np.exp(world.ssb_cv * luck.ssb[year - 1])
            level *= np.minimum(seen / world.b_trigger, 1.0)
        f = level * recent.selection[:, None, luck.selection[year - 1]]
        if row >= 0:
            caught, now = n * f * mean_survival(f + recent.m[:, None, biology]), luck.biology[year]
            landed = recent.landed[:, luck.selection[year]] * recent.landings_weights[:, now]
            kept[1, row] = np.einsum("afd,ad->fd", caught, recent.catch_weights[:, now])
            kept[2, row] = np.einsum("afd,ad->fd", caught, landed)
        survivors = np.exp(-f)
        survivors *= natural_survival[:, None, biology]
        survivors *= n
        n[0], n[1:] = 0.0, survivors[:-1]
        if world.plus_group:
            n[-1] += survivors[-1]

        def spawned(parents: Array, year: int = year) -> Array:
            return np.asarray(world.curves(parents) * recruit_factors[year])

        if lag:
            recruits = spawned(ssb[year - lag])
        else:
            older, each = spawning(n, f, year, year - 1), np.zeros(1)
            if recent.spawning_weights[0].any():
                each = spawning(one_recruit, f, year, year - 1)
            recruits = recruits_of_age_0(spawned, older, each)
        n[0] += recruits
        ssb[year] = spawning(n, f, year, year - 1)
        if row >= 0:
            kept[0, row] = recruits
    return Outcome(*(each.swapaxes(0, 1) for each in (ssb[-KEPT_YEARS:], *kept)))
