"""The recent years from which a simulation draws its biology and its selection."""

from dataclasses import dataclass

import numpy as np

from legacy_formats.errors import require
from legacy_formats.kinds import Kind
from vpasuite.analysis.catch_advice.biology import landed_and_discarded
from vpasuite.analysis.means import FMean
from vpasuite.analysis.projection_inputs import BIOLOGY, fished_years, required_mean
from vpasuite.arrays import Array
from vpasuite.methods.result import Assessment


@dataclass(frozen=True, eq=False)
class RecentYears:
    """Values by [age, biology year], then by [age, selection year], then by [age, 1]."""

    m: Array
    spawning_weights: Array
    catch_weights: Array
    landings_weights: Array
    selection: Array
    landed: Array
    f_before_spawning: Array
    m_before_spawning: Array


def recent_years(
    result: Assessment, fbar: FMean, biology: int, selection: int, notices: list[str]
) -> RecentYears:
    """A value that is zero or missing takes the mean of its age."""
    stock = result.stock
    stock.require_files("the simulation needs", *BIOLOGY)
    biology, selection = min(biology, len(stock.years)), min(selection, len(stock.years))

    def mean(kind: Kind, years: int = biology) -> Array:
        return required_mean(stock, kind, years, notices)

    def filled(kind: Kind) -> Array:
        values = stock.sampled(kind)[-biology:]
        return np.where(np.isnan(values), mean(kind), values)

    fished = fished_years(result, selection, notices)
    levels = fbar.of(stock, result.f)
    fished = fished[levels[fished] > 0]
    require(fished.size, f"{fbar.label} was zero lately. Choose other ages.")
    landings_weights = catch_weights = filled(Kind.CATCH_WEIGHTS)
    landed = np.ones(result.f[fished].shape)
    if stock.landed_fraction is not None:
        share, usual, _ = landed_and_discarded(stock, biology, catch_weights.mean(axis=0), notices)
        landed = np.where(np.isnan(stock.landed_fraction), share, stock.landed_fraction)[fished]
        given = 0 * catch_weights if stock.landings_weights is None else stock.landings_weights
        landings_weights = np.where(given[-biology:] > 0, given[-biology:], usual)
    by_year = (
        stock.natural_mortality[-biology:],
        filled(Kind.STOCK_WEIGHTS) * filled(Kind.MATURITY),
        catch_weights,
        landings_weights,
        result.f[fished] / levels[fished, None],
        landed,
        mean(Kind.F_BEFORE_SPAWNING, selection)[None],
        mean(Kind.M_BEFORE_SPAWNING)[None],
    )
    return RecentYears(*(np.ascontiguousarray(each.T) for each in by_year))
