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
    """The fit from each starting point; None where it failed, for the reason in `failures`."""

    sigma_f: float
    fits: Sequence[AdaptResult | None]
    failures: Sequence[str] = ()

    @property
    def best(self) -> AdaptResult | None:
        return min(filter(None, self.fits), key=lambda fit: fit.objective, default=None)

    @property
    def solutions(self) -> int:
        sizes = sorted(_log_size(fit) for fit in self.fits if fit and fit.converged)
        return len(sizes[:1]) + sum(high - low > _APART for low, high in pairwise(sizes))


@dataclass(frozen=True, eq=False)
class SigmaScan:
    """`jumps` are narrow ranges of sigma_F across which the best solution changes abruptly."""

    start_factors: Sequence[float]
    points: Sequence[SigmaPoint]
    jumps: Sequence[tuple[float, float]]


def _log_size(fit: AdaptResult) -> float:
    return float(np.log(fit.n[:, -2:].sum(axis=1)).mean())


def _gap(low: SigmaPoint, high: SigmaPoint) -> float:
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
    """Fit from each start at each sigma_F. A change that survives halving the step is a jump.

    stock, fleets, settings: as for `adapt`, with `plus_method="consistent"`.
    sigmas: the values of sigma_F.
    start_factors: each scales the default starting values.
    progress: is called with the values done and their total.
    """
    require(settings.plus_method == "consistent", "sigma_F belongs to the consistent plus group.")
    require(len(sigmas) and len(start_factors), "the scan needs a sigma_F and a starting point.")

    def point(sigma: float) -> SigmaPoint:
        variants = [
            replace(settings, sigma_f=sigma, start_factor=x, starts=1) for x in start_factors
        ]
        runs = [Trial.of("", attempt(assess, stock, fleets, variant)) for variant in variants]
        fits = [cast(AdaptResult, run.result) for run in runs]
        return SigmaPoint(sigma, fits, [run.failure for run in runs])

    values = sorted(set(sigmas))
    points, jumps = [], []
    for sigma in values:
        points.append(point(sigma))
        low, high = points[max(len(points) - 2, 0)], points[-1]
        for _ in range(_HALVINGS):
            if _gap(low, high) > _APART:
                middle = point((low.sigma_f * high.sigma_f) ** 0.5)
                low, high = max((low, middle), (middle, high), key=lambda pair: _gap(*pair))
        if _gap(low, high) > _APART:
            jumps.append((low.sigma_f, high.sigma_f))
        if progress:
            progress(len(points), len(values))
    return SigmaScan(start_factors, points, jumps)
