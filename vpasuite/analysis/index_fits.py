"""One view of how each fleet fits, whichever method made the result."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.analysis.registry import find_method
from vpasuite.arrays import Array
from vpasuite.methods.result import Assessment


@dataclass(frozen=True, eq=False)
class IndexFit:
    """How one fleet's index fits an assessment, in a form that is the same for every method.

    Tables are [year, age], with NaN where there is no value. A field is None if the method does not
    give it. Separable VPA has only the residuals.

    ages: the label of each column, such as "3", or "3-5" for an index summed over ages.
    log_q: the log catchability that the method used at each age, unless XSA regressed that age.
    log_index, log_n: tables of ln index, and of the ln abundance that it is compared with.
    in_logs: whether the residuals are differences of logarithms.
    own_log_q: each age's own mean log q. From the age `plateau` up it may differ from `log_q`.
    se: the s.e. of log q at each age, as the method reports it. At an age that XSA regressed, it is
        the s.e. of the regression.
    slope, t_value: of the regression of ln N on ln CPUE at each age, as the method reports them.
        They are NaN at an age that XSA regressed, because its fit already allows for the slope.
    log_fitted: the fitted ln index. It is needed only if it is not `log_index` less the residuals.
    survivors: the fleet's own estimates at the end of the last year, from the stock's first age.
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

    @property
    def rows_with_residuals(self) -> list[int]:
        """The positions in `years` of the years that have a residual at any age."""
        return [int(row) for row in np.flatnonzero(np.isfinite(self.residuals).any(axis=1))]

    @property
    @np.errstate(all="ignore")
    def log_predicted(self) -> Array | None:
        """The logarithm of the index that the fit predicts, wherever there is a residual."""
        if self.log_fitted is not None:
            return np.where(np.isfinite(self.residuals), self.log_fitted, np.nan)
        if self.log_index is None:
            return None
        if self.in_logs:
            return self.log_index - self.residuals
        return np.asarray(np.log(np.exp(self.log_index) - self.residuals))


class SourceKind(Enum):
    """What an estimate of the last year comes from. The value is its label in reports."""

    FLEET = "fleet"
    POPULATION_SHRINKAGE = "P shrinkage"
    F_SHRINKAGE = "F shrinkage"


@dataclass(frozen=True, eq=False)
class WeightSource:
    """A fleet or a shrinkage mean, with its `share` of the weight at each age in the last year."""

    name: str
    kind: SourceKind
    share: Array

    @property
    def is_shrinkage(self) -> bool:
        return self.kind is not SourceKind.FLEET


@np.errstate(all="ignore")
def index_fits(result: Assessment) -> list[IndexFit]:
    """Return how each fleet fits the result, leaving out any fleet that has no residuals.

    The list is empty if the method has no residuals, or if a saved result cannot be repeated.
    """
    method, fits = find_method(result.settings), list[IndexFit]()
    if method and method.index_fits:
        with suppress(InputError):
            fits = method.index_fits(result.fitted)
    return [fit for fit in fits if np.isfinite(fit.residuals).any()]


def weight_sources(result: Assessment) -> list[WeightSource]:
    """Return each fleet and each kind of shrinkage that has weight in the last year's estimates."""
    method = find_method(result.settings)
    sources: Sequence[WeightSource] | Mapping[str, Array] = []
    if method and method.source_weights:
        with suppress(InputError):
            sources = method.source_weights(result.fitted)
    if isinstance(sources, Mapping):
        # A method that a program registered may give names alone. What is no fleet is shrinkage.
        kinds = {fleet.name: SourceKind.FLEET for fleet in result.fleets}
        sources = [
            WeightSource(name, kinds.get(name, SourceKind.F_SHRINKAGE), share)
            for name, share in sources.items()
        ]
    return [source for source in sources if source.share.any()]


def source_weights(result: Assessment) -> dict[str, Array]:
    """Return each fleet's and each shrinkage's share of the last year's weight by age, by name."""
    return {source.name: source.share for source in weight_sources(result)}


def shrinkage_by_age(result: Assessment, kind: SourceKind | None = None) -> dict[int, float]:
    """Return shrinkage's share of the weight at each age in the last year; empty if it has none.

    Both kinds of shrinkage are added together, unless `kind` chooses one.
    """
    shares = [
        source.share
        for source in weight_sources(result)
        if source.is_shrinkage and kind in (None, source.kind)
    ]
    return dict(zip(result.ages, np.sum(shares, axis=0).tolist(), strict=False)) if shares else {}
