"""The bootstrap of any tuned result, and the intervals that it gives."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.analysis.means import FMean
from vpasuite.analysis.summary import summary
from vpasuite.arguments import checked
from vpasuite.arrays import Array, ratio
from vpasuite.methods.registry import method_of
from vpasuite.methods.resampling import BootstrapSettings, Replicates
from vpasuite.methods.result import Assessment

if TYPE_CHECKING:
    from vpasuite.methods.adapt import AdaptResult, Bootstrap

LEVEL = 90


@overload
def bootstrap(
    fit: AdaptResult,
    settings: BootstrapSettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Bootstrap: ...
@overload
def bootstrap(
    fit: Assessment,
    settings: BootstrapSettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Replicates: ...
@checked
def bootstrap(
    fit: Assessment,
    settings: BootstrapSettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Any:
    """Resample a fit's residuals and refit. Returns `Replicates`, or for ADAPT its `Bootstrap`.

    fit: the result of XSA, ad hoc tuning or ADAPT.
    settings: how many replicates, and how they are drawn.
    executor: runs the batches, for instance in other processes. The result is the same.
    progress: is called with the replicates done and their total.
    """
    resample = method_of(fit.settings).bootstrap
    if resample is None:
        raise InputError(f"{fit.method} fits no fleets, so it has no residuals to resample.")
    return resample(fit.fitted, settings or BootstrapSettings(), executor, progress)


def trends(replicates: Replicates, fbar: FMean | None = None) -> dict[str, Array]:
    """Fbar, SSB and recruits by [replicate, year]."""
    stock = replicates.fit.stock
    mean_f = (fbar or FMean.default(stock)).of(stock, replicates.f)
    return {"Fbar": mean_f, "SSB": replicates.ssb, "Recruits": replicates.recruits}


def limits(estimate: Array, samples: Array, replicates: Replicates | None = None) -> Array:
    """The interval's two limits. It always reaches the estimate.

    `replicates`, which gave the samples, say what true value each of them implies. Without them,
    the samples are scaled so that their median is the estimate.
    """
    if replicates is None:
        possible = estimate * ratio(samples, np.median(samples, axis=0), 1.0)
    else:
        possible = replicates.possible(estimate, samples)
    low, high = np.percentile(possible, [50 - LEVEL / 2, 50 + LEVEL / 2], axis=0)
    return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])


@checked
def intervals(replicates: Replicates, fbar: FMean | None = None) -> dict[str, Array]:
    """90% intervals for "Fbar", "SSB" (tonnes) and "Recruits" (thousands), as [low or high, year].

    replicates: what `bootstrap` returned.
    fbar: the mean F; by default the stock's own.
    """
    estimates = summary(replicates.fit, fbar).trends
    return {
        name: limits(estimates[name], x, replicates) for name, x in trends(replicates, fbar).items()
    }
