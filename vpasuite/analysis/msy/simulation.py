"""Fish many simulated stocks at each of several values of F, with the same random numbers.

Each simulated stock is called a "draw". The order of events, and which year's random numbers each
step uses, are those of the R package msy 0.1.19. See docs/simulated-points.md.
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

# The starting population is followed through this many ages, and the oldest form the plus group.
_AGE_CLASSES = 50
# Recruitment lies no more than this many standard deviations from its curve.
_LARGEST_RESIDUAL = 3.0


class RandomDraws(NamedTuple):
    """The random numbers of a simulation, each as [year, draw]. Every F uses the same ones.

    f, ssb, recruits: standard normal numbers, for the error in F, the error in the SSB that the
        advice rule reads, and the deviation of recruitment.
    biology, selection: which of the `RecentYears` gives the biology, and which the selection.
    """

    f: Array
    ssb: Array
    recruits: Array
    biology: Ints
    selection: Ints

    @classmethod
    def drawn(
        cls, recent: RecentYears, years: int, draws: int, random: np.random.Generator
    ) -> RandomDraws:
        """Return new random numbers for `draws` stocks, each simulated for `years` years."""
        f, ssb, recruits = random.standard_normal((3, years, draws))
        biology, selection = (
            random.integers(x.shape[1], size=f.shape) for x in (recent.m, recent.selection)
        )
        return cls(f, ssb, recruits, biology, selection)


def autoregressive(normal: Array, correlation: Array | float) -> Array:
    """Turn independent standard normal numbers into AR(1) series that keep a variance of one.

    `normal` and the result are [year, draw]. `correlation` is that of each year with the next, as
    one number or one for each draw.
    """
    series, innovation_sd = normal.copy(), np.sqrt(1 - np.square(correlation))
    for year in range(1, len(series)):
        series[year] = correlation * series[year - 1] + innovation_sd * normal[year]
    return series


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """The simulated stocks and their management: all that `simulate` needs but the target F.

    recent, curves, luck: the biology and selection, each draw's stock-recruit curve, and the
        `RandomDraws`.
    lag: the years from spawning to recruitment.
    first_recruits: the recruits of the starting population, in thousands.
    autocorrelation: that of the deviations of recruitment, as one number or one for each draw.
    f_cv, f_phi: the s.d. of each year's new error in ln F, and the error's autocorrelation.
    ssb_cv: the s.d. of the error in the ln SSB that the advice rule reads.
    b_trigger: the SSB, in tonnes, below which the advice rule lowers F. Zero means no rule.
    """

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
        """Return the F that is realised over the F that was advised, as [year, draw]."""
        # `f_cv` is the s.d. of each year's new error. This is the s.d. of the whole AR(1) series.
        sd = self.f_cv / np.sqrt(1 - self.f_phi**2)
        return np.asarray(np.exp(sd * autoregressive(self.luck.f, self.f_phi)))

    def recruit_factors(self) -> Array:
        """Return the recruits over those that the stock-recruit curve gives, as [year, draw]."""
        residuals = autoregressive(self.luck.recruits, self.autocorrelation)
        clipped: Array = residuals.clip(-_LARGEST_RESIDUAL, _LARGEST_RESIDUAL)
        return np.exp(self.curves.sigma * clipped)


class Outcome(NamedTuple):
    """The results of the last `KEPT_YEARS` simulated years, each as [F, year, draw].

    Recruits are in thousands, and the rest in tonnes.
    """

    ssb: Array
    recruits: Array
    catch: Array
    landings: Array


def _equilibrium(z: Array, recruits: float, plus_group: bool) -> Array:
    """Return N, as [age, ...], under constant recruitment and the total mortality `z` at age.

    With `plus_group`, the last age also holds the older fish, up to `_AGE_CLASSES` ages in all.
    """
    survival = np.exp(-z)
    n: Array = recruits * np.concatenate([np.ones_like(z[:1]), survival[:-1].cumprod(axis=0)])
    if plus_group:
        n[-1] *= sum(survival[-1] ** k for k in range(max(_AGE_CLASSES - len(z), 0) + 1))
    return n


@np.errstate(all="ignore")
def simulate(world: OperatingModel, targets: Array) -> Outcome:
    """Simulate every stock of an operating model at each target Fbar, and return the last years.

    `world` is the operating model, and `targets` is a one-dimensional array of Fbar. Each stock
    starts in equilibrium with its target. Each year's F is the target times a random error, and is
    lowered by the advice rule if the model has one.
    """
    # N and F are [age, target, draw] throughout.
    recent, random_draws, lag = world.recent, world.luck, world.lag
    (years, draws), target = random_draws.f.shape, targets[:, None]
    f_factors, recruit_factors = world.f_factors(), world.recruit_factors()
    natural_survival = np.exp(-recent.m)
    survival_to_spawning = np.exp(-recent.m_before_spawning * recent.m)
    f_before_spawning = recent.f_before_spawning[..., None]

    def ssb_of(n: Array, f: Array, weight_year: int, m_year: int) -> Array:
        """Return SSB as [target, draw], with the weights and the M drawn for those two years."""
        weights = recent.spawning_weights[:, random_draws.biology[weight_year]]
        weights *= survival_to_spawning[:, random_draws.biology[m_year]]
        alive = n * np.exp(-f_before_spawning * f) if f_before_spawning.any() else n
        return np.asarray(np.einsum("afd,ad->fd", alive, weights))

    f = target * recent.selection[:, None, random_draws.selection[0]]
    n = _equilibrium(
        f + recent.m[:, None, random_draws.biology[0]], world.first_recruits, world.plus_group
    )
    one_recruit = np.zeros_like(n)
    one_recruit[0] = 1.0
    ssb = np.zeros((years, len(targets), draws))
    # The first years all keep the starting N, and supply the parents of the first recruits.
    for year in range(min(lag + 1, years)):
        ssb[year] = ssb_of(n, f, max(year - 1, 0), 0)
    kept_recruits, kept_catch, kept_landings = np.zeros((3, KEPT_YEARS, len(targets), draws))
    for year in range(lag + 1, years):
        # Each pass fishes the year before, with that year's M and selection, to give this year's N.
        biology = random_draws.biology[year - 1]
        row = year - (years - KEPT_YEARS)  # Negative until the years that are kept.
        fbar = target * f_factors[year]
        if world.b_trigger:
            # The advice rule: below B_trigger, F falls in proportion to SSB.
            perceived_ssb = ssb[year - 1] * np.exp(world.ssb_cv * random_draws.ssb[year - 1])
            fbar *= np.minimum(perceived_ssb / world.b_trigger, 1.0)
        f = fbar * recent.selection[:, None, random_draws.selection[year - 1]]
        if row >= 0:
            # Baranov's catch equation. As in the R package, the catch takes this year's weights.
            caught = n * f * mean_survival(f + recent.m[:, None, biology])
            this_years_biology = random_draws.biology[year]
            share_landed = recent.landed[:, random_draws.selection[year]]
            landed_kg_per_fish = share_landed * recent.landings_weights[:, this_years_biology]
            kept_catch[row] = np.einsum(
                "afd,ad->fd", caught, recent.catch_weights[:, this_years_biology]
            )
            kept_landings[row] = np.einsum("afd,ad->fd", caught, landed_kg_per_fish)
        survivors = np.exp(-f)
        survivors *= natural_survival[:, None, biology]
        survivors *= n
        n[0], n[1:] = 0.0, survivors[:-1]
        if world.plus_group:
            n[-1] += survivors[-1]

        def recruits_from(parents: Array, year: int = year) -> Array:
            return np.asarray(world.curves(parents) * recruit_factors[year])

        if lag:
            recruits = recruits_from(ssb[year - lag])
        else:
            # Recruits of age 0 come from this year's SSB, and are part of it if they are mature.
            older_ssb, ssb_per_recruit = ssb_of(n, f, year, year - 1), np.zeros(1)
            if recent.spawning_weights[0].any():
                ssb_per_recruit = ssb_of(one_recruit, f, year, year - 1)
            recruits = recruits_of_age_0(recruits_from, older_ssb, ssb_per_recruit)
        n[0] += recruits
        ssb[year] = ssb_of(n, f, year, year - 1)
        if row >= 0:
            kept_recruits[row] = recruits
    kept = ssb[-KEPT_YEARS:], kept_recruits, kept_catch, kept_landings
    return Outcome(*(series.swapaxes(0, 1) for series in kept))
