"""Alt-VPA over a range of sigma_F, to show where its solution jumps (Butterworth and Rademeyer)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import cast

import numpy as np

from legacy_formats.errors import require
from vpasuite.analysis.reruns import Progress, Trial, assess, attempt
from vpasuite.arguments import checked
from vpasuite.fleet import Fleet
from vpasuite.methods.adapt import AdaptResult, AdaptSettings
from vpasuite.stock import Stock

# Solutions differ when their stock sizes are this far apart, in logs.
_APART = 0.1
_HALVINGS = 5
# The start of the key under which a result's memo keeps a scan.
SIGMA_SCAN = "sigma scan"


@dataclass(frozen=True, eq=False)
class SigmaPoint:
    """The ADAPT fits at one value of sigma_F, one for each starting point.

    A fit that failed is None, and `failures` has the reason at the same position.
    """

    sigma_f: float
    fits: Sequence[AdaptResult | None]
    failures: Sequence[str] = ()

    @property
    def best(self) -> AdaptResult | None:
        """The fit with the lowest objective; None if every fit failed."""
        return min(filter(None, self.fits), key=lambda fit: fit.objective, default=None)

    @property
    def solutions(self) -> int:
        """The number of clearly different stock sizes among the fits that converged."""
        sizes = sorted(_log_size(fit) for fit in self.fits if fit and fit.converged)
        return len(sizes[:1]) + sum(high - low > _APART for low, high in pairwise(sizes))


@dataclass(frozen=True, eq=False)
class SigmaScan:
    """The fits at each value of sigma_F, and the jumps between them.

    Each of `jumps` is a narrow (low, high) range of sigma_F in which the best fit changes abruptly.
    """

    start_factors: Sequence[float]
    points: Sequence[SigmaPoint]
    jumps: Sequence[tuple[float, float]]


def _log_size(fit: AdaptResult) -> float:
    """Return the mean over years of ln N in the two oldest ages, by which fits are told apart."""
    return float(np.log(fit.n[:, -2:].sum(axis=1)).mean())


def _gap(low: SigmaPoint, high: SigmaPoint) -> float:
    """Return the difference in log stock size between two best fits; zero if either is missing."""
    return abs(_log_size(high.best) - _log_size(low.best)) if low.best and high.best else 0.0


@checked
def sigma_f_scan(
    stock: Stock,
    fleets: Sequence[Fleet],
    settings: AdaptSettings,
    sigmas: Sequence[float] = (0.01, 0.05, 0.1, 0.2, 0.35, 0.5),
    start_factors: Sequence[float] = (0.3, 1.0, 3.0),
    progress: Progress | None = None,
) -> SigmaScan:
    """Fit ADAPT at several values of sigma_F, to find where its solution jumps.

    Each value is fitted from several starting points. Where stock size differs between two
    neighbouring values, the step is halved five times. If the difference remains, it is a jump.

    stock, fleets, settings: as for `adapt`, with `plus_method="consistent"`.
    sigmas: the values of sigma_F, the s.d. of ln F on the plus group about its assumed value.
    start_factors: each scales the default starting values.
    progress: is called with the values done and their total.
    """
    require(
        settings.plus_method == "consistent",
        "a scan of sigma_F needs plus_method = consistent, because only that kind of plus group "
        "uses sigma_F.",
    )
    require(
        len(sigmas) and len(start_factors),
        "sigmas and start_factors must each have at least one value.",
    )

    def fit_at(sigma: float) -> SigmaPoint:
        variants = [
            replace(settings, sigma_f=sigma, start_factor=factor, starts=1)
            for factor in start_factors
        ]
        runs = [Trial.of("", attempt(assess, stock, fleets, variant)) for variant in variants]
        fits = [cast(AdaptResult, run.result) for run in runs]
        return SigmaPoint(sigma, fits, [run.failure for run in runs])

    values = sorted(set(sigmas))
    points, jumps = [], []
    for sigma in values:
        points.append(fit_at(sigma))
        low, high = points[max(len(points) - 2, 0)], points[-1]
        for _ in range(_HALVINGS):
            if _gap(low, high) > _APART:
                # Split the step at its geometric mean, and keep the half with the larger change.
                middle = fit_at((low.sigma_f * high.sigma_f) ** 0.5)
                low, high = max((low, middle), (middle, high), key=lambda pair: _gap(*pair))
        if _gap(low, high) > _APART:
            jumps.append((low.sigma_f, high.sigma_f))
        if progress:
            progress(len(points), len(values))
    return SigmaScan(start_factors, points, jumps)
