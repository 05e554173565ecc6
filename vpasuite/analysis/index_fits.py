"""One view of how each fleet fits, whichever method made the result."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.analysis.registry import find_method
from vpasuite.arrays import Array
from vpasuite.methods.result import Assessment


@dataclass(frozen=True, eq=False)
class IndexFit:
    """Tables by [year, age], NaN where there is no value. Separable VPA has residuals alone.

    `log_q` is what the method used. From the age `plateau` up it may differ from `own_log_q`.
    `se`, and the `slope` and `t_value` of ln N on ln CPUE, are by age as the method reports them.
    `log_fitted` is needed only where it is not `log_index` less the residuals.
    `survivors` are the fleet's own estimates for the stock's ages in the last year, youngest first.
    """

    name: str
    years: Sequence[float]
    ages: Sequence[str]
    residuals: Array
    log_q: Array | None = None
    log_index: Array | None = None
    log_n: Array | None = None
    in_logs: bool = True
    own_log_q: Array | None = None
    plateau: str | None = None
    se: Array | None = None
    slope: Array | None = None
    t_value: Array | None = None
    log_fitted: Array | None = None
    survivors: Array | None = None


@np.errstate(all="ignore")
def index_fits(result: Assessment) -> list[IndexFit]:
    method, fits = find_method(result.settings), list[IndexFit]()
    if method and method.index_fits:
        with suppress(InputError):
            fits = method.index_fits(result.fitted)
    return [fit for fit in fits if np.isfinite(fit.residuals).any()]


def source_weights(result: Assessment) -> dict[str, Array]:
    """The share of each fleet and shrinkage in the final-year estimates, by age."""
    method, shares = find_method(result.settings), dict[str, Array]()
    if method and method.source_weights:
        with suppress(InputError):
            shares = method.source_weights(result.fitted)
    return {name: share for name, share in shares.items() if share.any()}


def shrinkage_by_age(result: Assessment) -> dict[int, float]:
    """The share of all shrinkage in the final-year estimates; nothing if there is none."""
    shares = [x for name, x in source_weights(result).items() if name.endswith(" shrinkage")]
    return dict(zip(result.ages, np.sum(shares, axis=0).tolist(), strict=False)) if shares else {}
