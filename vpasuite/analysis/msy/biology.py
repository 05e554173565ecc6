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
    """The assessment's recent years, from which each simulated year draws its values.

    m, spawning_weights, catch_weights, landings_weights: [age, biology year]. Weights are in kg,
        and a spawning weight is stock weight x maturity.
    selection, landed: F over Fbar, and the share of the catch that is landed, as [age, selection
        year].
    f_before_spawning, m_before_spawning: the mean shares of F and M before spawning, as [age, 1].
    """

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
    """Return the biology and the selection of an assessment's last years, for a simulation.

    `biology` and `selection` say how many last years to take for each. A weight or maturity that
    was not sampled takes the mean of its age, and a year with no fishing gives no selection. Notes
    on what was assumed are added to `notices`. Raises InputError if the stock lacks a file that is
    needed, or if `fbar` is zero in all the selection years.
    """
    stock = result.stock
    stock.require_files("the simulation needs", *BIOLOGY)
    biology, selection = min(biology, len(stock.years)), min(selection, len(stock.years))

    def mean(kind: Kind, years: int = biology) -> Array:
        return required_mean(stock, kind, years, notices)

    def filled(kind: Kind) -> Array:
        values = stock.sampled(kind)[-biology:]
        return np.where(np.isnan(values), mean(kind), values)

    fished = fished_years(result, selection, notices)
    fbar_by_year = fbar.of(stock, result.f)
    fished = fished[fbar_by_year[fished] > 0]
    require(
        fished.size,
        f"{fbar.label} was zero in the recent years that give the selection, so the simulation "
        "cannot scale F to it. Set msy.fbar_ages to ages at which fish were caught.",
    )
    landings_weights = catch_weights = filled(Kind.CATCH_WEIGHTS)
    landed = np.ones(result.f[fished].shape)
    if stock.landed_fraction is not None:
        # The stock has discards at age. A year's missing share or weight takes the recent mean.
        mean_share, mean_weights, _ = landed_and_discarded(
            stock, biology, catch_weights.mean(axis=0), notices
        )
        landed = np.where(np.isnan(stock.landed_fraction), mean_share, stock.landed_fraction)[
            fished
        ]
        given_weights = (
            0 * catch_weights if stock.landings_weights is None else stock.landings_weights
        )
        landings_weights = np.where(
            given_weights[-biology:] > 0, given_weights[-biology:], mean_weights
        )
    by_year = (
        stock.natural_mortality[-biology:],
        filled(Kind.STOCK_WEIGHTS) * filled(Kind.MATURITY),
        catch_weights,
        landings_weights,
        result.f[fished] / fbar_by_year[fished, None],
        landed,
        mean(Kind.F_BEFORE_SPAWNING, selection)[None],
        mean(Kind.M_BEFORE_SPAWNING)[None],
    )
    return RecentYears(*(np.ascontiguousarray(table.T) for table in by_year))
