"""Faults in the data or in F that put any method's numbers in doubt."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.arrays import Array, known_mean, weigh
from vpasuite.methods.sop import sop_factor
from vpasuite.stock import Stock

_HIGH_F = 5.0
_LOW_F = 0.01
_LOST_SSB = 0.05
_WRONG_UNITS = 5.0


def f_cautions(stock: Stock, f: Array) -> Iterator[str]:
    if f.max() > _HIGH_F:
        year, age = np.unravel_index(f.argmax(), f.shape)
        yield (
            f"F reaches {f.max():.2f} at age {stock.ages[age]} in {stock.years[year]}, which is "
            "hardly credible. Check that cohort."
        )
    if f[-1].max() < _LOW_F:
        yield f"F is below {_LOW_F} at every age in the final year, so stock size is unsure."


def data_cautions(stock: Stock, spawners: Array) -> Iterator[str]:
    yield from stock.cautions
    if (zero := stock.natural_mortality == 0).any():
        where = "throughout" if zero.all() else f"at {stock.cells(zero, Kind.NATURAL_MORTALITY)}"
        yield f"Natural mortality is zero {where}, which makes the stock too small. Check its file."
    if stock.maturity is not None and (immature := (stock.maturity == 0).all(axis=1)).any():
        years = spans(np.array(stock.years)[immature])
        yield f"No age is mature in {years}, so SSB is zero. Check the maturity file."
    if stock.stock_weights is not None and not stock.stock_weights.all():
        yield from _unweighed_spawners(stock, spawners)
    sop = sop_factor(stock)
    sop = np.sort(sop[sop > 0])
    if sop.size and not 1 / _WRONG_UNITS < (middle := sop[sop.size // 2]) < _WRONG_UNITS:
        yield (
            f"The landings are {middle:.3g} times the sum of catch numbers x weights, so the units "
            "may not be thousands, kg and tonnes. Check them before using any biomass."
        )


def _unweighed_spawners(stock: Stock, spawners: Array) -> Iterator[str]:
    """Weights of zero that would be a real part of SSB at their age's usual weight."""
    weights, sampled = stock.data(Kind.STOCK_WEIGHTS), stock.sampled(Kind.STOCK_WEIGHTS)
    usual = np.nan_to_num(known_mean(sampled))
    lost = (weights == 0) * spawners * usual
    large = lost.sum(axis=1) > _LOST_SSB * weigh(spawners, weights).sum(axis=1)
    if large.any():
        cells = stock.cells((lost > 0) & large[:, None], Kind.STOCK_WEIGHTS)
        yield f"Stock weights are zero at {cells}, so SSB there is too low. Fill them in."


def distinct(cautions: Sequence[str]) -> tuple[str, ...]:
    """Each caution once. One that another repeats and goes on from is left out."""
    own = list(dict.fromkeys(cautions))
    return tuple(x for x in own if not any(other.startswith(f"{x} ") for other in own))
