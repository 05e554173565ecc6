"""Stock-recruit curves fitted to resampled pairs, so that their uncertainty is simulated too."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vpasuite.analysis.msy.settings import AT_B_LIM
from vpasuite.analysis.stock_recruit import recruitment
from vpasuite.arrays import Array, Ints, Mask, Texts, ratio
from vpasuite.methods.result import Assessment

LEAST_PAIRS = 5
# With this many values of a curve's beta, the best is within 1% of the true optimum.
_STEPS = 1000
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Pairs:
    """SSB (tonnes) in each of the `years`, and the recruits (thousands) that it spawned."""

    years: Sequence[int]
    ssb: Array
    recruits: Array

    @classmethod
    def of(cls, result: Assessment, lag: int) -> Pairs:
        recruits = result.n[lag:, 0]
        ssb = result.ssb[: len(recruits)]
        return cls(result.years[: len(ssb)], ssb, recruits).only((ssb > 0) & (recruits > 0))

    def only(self, kept: Mask) -> Pairs:
        years = np.array(self.years, dtype=int)[kept].tolist()
        return Pairs(tuple(years), self.ssb[kept], self.recruits[kept])

    def without(self, years: Sequence[int]) -> Pairs:
        return self.only(~np.isin(self.years, years))


@dataclass(frozen=True, eq=False)
class Curves:
    """One curve for each draw, with the s.d. of ln recruits about it."""

    names: Texts
    alpha: Array
    beta: Array
    sigma: Array

    @cached_property
    def _groups(self) -> list[tuple[str, Ints]]:
        return [(_form(name), np.flatnonzero(self.names == name)) for name in np.unique(self.names)]

    def __call__(self, ssb: Array) -> Array:
        """Recruits from SSB, whose last axis is the draw."""
        found = np.empty(ssb.shape)
        for form, own in self._groups:
            found[..., own] = recruitment(form, self.alpha[own], self.beta[own], ssb[..., own])
        return found

    def at(self, ssb: Array) -> Array:
        """Recruits by [SSB, draw]."""
        return self(np.repeat(ssb[:, None], len(self.names), axis=1))

    def autocorrelation(self, pairs: Pairs) -> Array:
        """The correlation of each curve's residuals in one year with those in the next."""
        residuals = np.log(pairs.recruits[:, None] / self.at(pairs.ssb))
        early, late = (x - x.mean(axis=0) for x in (residuals[:-1], residuals[1:]))
        spread = np.sqrt((early**2).sum(axis=0) * (late**2).sum(axis=0))
        return np.clip(ratio((early * late).sum(axis=0), spread, 0.0), -1, 1)


def _form(name: str) -> str:
    return "segmented" if name == AT_B_LIM else name


def _betas(name: str, ssb: Array, b_lim: float) -> Array:
    low, high = ssb.min(), ssb.max()
    if name == "segmented":
        return np.union1d(np.geomspace(low, high, _STEPS), ssb)
    if name == "Ricker":
        return np.append(0.0, np.geomspace(1e-3 / high, 50 / high, _STEPS))
    return np.array([b_lim]) if name == AT_B_LIM else np.geomspace(low / 1e4, high * 1e4, _STEPS)


def best_curves(pairs: Pairs, counts: Array, names: Sequence[str], b_lim: float) -> Curves:
    """The most likely curve for each row of `counts`, which says how often each pair is used.

    Given beta, ln alpha is the mean residual, so only beta is searched for.
    """
    share, rows = counts / counts.sum(axis=1, keepdims=True), np.arange(len(counts))
    fits = []
    for name in names:
        betas = _betas(name, pairs.ssb, b_lim)
        shape = recruitment(_form(name), 1.0, betas, pairs.ssb[:, None])
        residuals = np.log(pairs.recruits[:, None] / shape)
        level = residuals.mean(axis=0)
        mean = share @ (residuals - level)
        variance = share @ (residuals - level) ** 2 - mean**2
        if name == "segmented":
            # Beyond the pairs drawn all breaks fit alike, so the break stays among them.
            drawn = np.where(counts > 0, pairs.ssb, np.nan)
            low, high = (end(drawn, axis=1)[:, None] for end in (np.nanmin, np.nanmax))
            variance[(betas < low) | (betas > high)] = np.inf
        best = variance.argmin(axis=1)
        fits.append([np.exp(mean[rows, best] + level[best]), betas[best], variance[rows, best]])
    table = np.array(fits)
    winner = (table[:, 2] + _TIE * np.arange(len(names))[:, None]).argmin(axis=0)
    alpha, beta, variance = table[winner, :, rows].T
    return Curves(np.array(names)[winner], alpha, beta, np.sqrt(np.maximum(variance, 0.0)))


def drawn_curves(
    pairs: Pairs, names: Sequence[str], b_lim: float, draws: int, random: np.random.Generator
) -> Curves:
    size = len(pairs.ssb)
    counts = random.multinomial(size, np.full(size, 1 / size), draws)
    return best_curves(pairs, counts.astype(float), names, b_lim)


def full_fits(pairs: Pairs, names: Sequence[str], b_lim: float) -> Curves:
    """One curve for each name, fitted to every pair once."""
    fits = [best_curves(pairs, np.ones((1, len(pairs.ssb))), [name], b_lim) for name in names]
    alpha, beta, sigma = np.array([[x.alpha[0], x.beta[0], x.sigma[0]] for x in fits]).T
    return Curves(np.array(names), alpha, beta, sigma)
