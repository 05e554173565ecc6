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

# The fewest pairs of SSB and recruits to which curves are fitted.
LEAST_PAIRS = 5
# With this many values of a curve's beta, the best is within about 1% of the true optimum.
_STEPS = 1000
# A later curve must beat an earlier one by this much variance, so rounding never decides.
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Pairs:
    """SSB (tonnes) in each of the `years`, and the recruits (thousands) that it spawned."""

    years: Sequence[int]
    ssb: Array
    recruits: Array

    @classmethod
    def of(cls, result: Assessment, lag: int) -> Pairs:
        """Return an assessment's pairs, where recruits follow their parents by `lag` years.

        A pair whose SSB or recruits are zero or unknown is left out.
        """
        recruits = result.n[lag:, 0]
        ssb = result.ssb[: len(recruits)]
        return cls(result.years[: len(ssb)], ssb, recruits).only((ssb > 0) & (recruits > 0))

    def only(self, kept: Mask) -> Pairs:
        """Return the pairs at which the mask `kept` is True."""
        years = np.array(self.years, dtype=int)[kept].tolist()
        return Pairs(tuple(years), self.ssb[kept], self.recruits[kept])

    def without(self, years: Sequence[int]) -> Pairs:
        """Return the pairs other than those whose SSB is of these years."""
        return self.only(~np.isin(self.years, years))


@dataclass(frozen=True, eq=False)
class Curves:
    """One stock-recruit curve for each draw, that is, for each simulated stock.

    Every field has one value for each draw: the curve's name, its two parameters, and the s.d.
    `sigma` of ln recruits about it.
    """

    names: Texts
    alpha: Array
    beta: Array
    sigma: Array

    @cached_property
    def _groups(self) -> list[tuple[str, Ints]]:
        """Each form of curve that occurs, with the positions of the draws that have it."""
        return [(_form(name), np.flatnonzero(self.names == name)) for name in np.unique(self.names)]

    def __call__(self, ssb: Array) -> Array:
        """Return the recruits that each draw's curve gives, for `ssb` as [..., draw]."""
        recruits = np.empty(ssb.shape)
        for form, draws in self._groups:
            recruits[..., draws] = recruitment(
                form, self.alpha[draws], self.beta[draws], ssb[..., draws]
            )
        return recruits

    def at(self, ssb: Array) -> Array:
        """Return every curve's recruits at each of these values of SSB, as [SSB, draw]."""
        return self(np.repeat(ssb[:, None], len(self.names), axis=1))

    def autocorrelation(self, pairs: Pairs) -> Array:
        """Return, for each curve, the correlation of each pair's log residual with the next."""
        residuals = np.log(pairs.recruits[:, None] / self.at(pairs.ssb))
        # Pearson's correlation of the series with itself, shifted by one pair.
        early, late = (x - x.mean(axis=0) for x in (residuals[:-1], residuals[1:]))
        spread = np.sqrt((early**2).sum(axis=0) * (late**2).sum(axis=0))
        return np.clip(ratio((early * late).sum(axis=0), spread, 0.0), -1, 1)


def _form(name: str) -> str:
    """Return the form of equation that the curve of this name has."""
    return "segmented" if name == AT_B_LIM else name


def _betas(name: str, ssb: Array, b_lim: float) -> Array:
    """Return the values of beta to try for the curve of this name, given the observed SSB.

    Beta is the break of a segmented curve, the SSB at half the greatest recruitment for
    Beverton-Holt, and the rate of decline per tonne for Ricker.
    """
    low, high = ssb.min(), ssb.max()
    if name == "segmented":
        # The fit has a kink at each observed SSB, so the best break may be exactly there.
        return np.union1d(np.geomspace(low, high, _STEPS), ssb)
    if name == "Ricker":
        return np.append(0.0, np.geomspace(1e-3 / high, 50 / high, _STEPS))
    return np.array([b_lim]) if name == AT_B_LIM else np.geomspace(low / 1e4, high * 1e4, _STEPS)


def best_curves(pairs: Pairs, counts: Array, names: Sequence[str], b_lim: float) -> Curves:
    """Fit each of the named curves to each sample of the pairs, and return each sample's best.

    `counts` is [sample, pair], and says how often each pair is in each sample. The best curve has
    the least variance of ln recruits about it, and a tie goes to the earlier of `names`. `b_lim` is
    the break of the curve named "B_lim".
    """
    pair_weights, rows = counts / counts.sum(axis=1, keepdims=True), np.arange(len(counts))
    fits = []
    for name in names:
        # Given beta, the best ln alpha is the mean residual, so only beta is searched for.
        betas = _betas(name, pairs.ssb, b_lim)
        # The curve with an alpha of 1, and the residuals about it, as [pair, beta].
        shape = recruitment(_form(name), 1.0, betas, pairs.ssb[:, None])
        residuals = np.log(pairs.recruits[:, None] / shape)
        # Each sample's mean and variance, as [sample, beta]. Centring first limits rounding.
        centre = residuals.mean(axis=0)
        mean = pair_weights @ (residuals - centre)
        variance = pair_weights @ (residuals - centre) ** 2 - mean**2
        if name == "segmented":
            # Outside a sample's range of SSB all breaks fit alike, so the break stays inside it.
            drawn = np.where(counts > 0, pairs.ssb, np.nan)
            low, high = (end(drawn, axis=1)[:, None] for end in (np.nanmin, np.nanmax))
            variance[(betas < low) | (betas > high)] = np.inf
        best = variance.argmin(axis=1)
        fits.append([np.exp(mean[rows, best] + centre[best]), betas[best], variance[rows, best]])
    table = np.array(fits)  # [curve, (alpha, beta, variance), sample]
    winner = (table[:, 2] + _TIE * np.arange(len(names))[:, None]).argmin(axis=0)
    alpha, beta, variance = table[winner, :, rows].T
    return Curves(np.array(names)[winner], alpha, beta, np.sqrt(np.maximum(variance, 0.0)))


def drawn_curves(
    pairs: Pairs, names: Sequence[str], b_lim: float, draws: int, random: np.random.Generator
) -> Curves:
    """Return `draws` curves, each the best fit to one bootstrap sample of the pairs.

    `names` are the curves to choose from, and `b_lim` is the break of the curve named "B_lim".
    """
    size = len(pairs.ssb)
    counts = random.multinomial(size, np.full(size, 1 / size), draws)
    return best_curves(pairs, counts.astype(float), names, b_lim)


def full_fits(pairs: Pairs, names: Sequence[str], b_lim: float) -> Curves:
    """Return one curve for each of `names`, fitted to all the pairs with no resampling."""
    fits = [best_curves(pairs, np.ones((1, len(pairs.ssb))), [name], b_lim) for name in names]
    alpha, beta, sigma = np.array([[x.alpha[0], x.beta[0], x.sigma[0]] for x in fits]).T
    return Curves(np.array(names), alpha, beta, sigma)
