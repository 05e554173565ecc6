"""Faults in the data or in F that put any method's numbers in doubt."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_formats.kinds import Kind
from vpasuite.arrays import Array
from vpasuite.fleet import Fleet
from vpasuite.methods.screen import gaps, screen
from vpasuite.stock import SSB_KINDS, Stock

_HIGH_F = 5.0
_LOW_F = 0.01
_JUDGED_BY_THE_FIT = (gaps.EMPTY_PLUS_GROUP, gaps.ZERO_WEIGHTS, gaps.NO_TUNING)


def f_cautions(stock: Stock, f: Array) -> Iterator[str]:
    if f.max() > _HIGH_F:
        year, age = np.unravel_index(f.argmax(), f.shape)
        yield (
            f"F reaches {f.max():.2f} at age {stock.ages[age]} in {stock.years[year]}, which is "
            "hardly credible. Check that cohort."
        )
    if f[-1].max() < _LOW_F:
        yield f"F is below {_LOW_F} at every age in the final year, so stock size is unsure."


def data_cautions(
    stock: Stock, spawners: Array, fleets: Sequence[Fleet] = (), survivors: Array | None = None
) -> Iterator[str]:
    """Those of the screening. Where a fit can say how much SSB is at stake, it does.

    `survivors` are the numbers at age at the end of the year before the last.
    """
    yield from stock.cautions
    found = [x for x in screen(stock, fleets) if x.kind not in _JUDGED_BY_THE_FIT]
    with np.errstate(all="ignore"):
        found += gaps.unweighed_spawners(stock, spawners)
        found += gaps.empty_plus_group(stock, spawners, "SSB", _lost_tonnes(stock, survivors))
    yield from (each.sentence for each in found if each.is_caution)


def _lost_tonnes(stock: Stock, survivors: Array | None) -> str:
    if survivors is None or stock.lacking(*SSB_KINDS):
        return ""
    died = stock.data(Kind.M_BEFORE_SPAWNING) * stock.natural_mortality
    each = stock.sampled(Kind.STOCK_WEIGHTS) * stock.data(Kind.MATURITY) * np.exp(-died)
    known = each[:, -1][np.isfinite(each[:, -1])]
    tonnes = survivors[-2:].sum() * (known[-1] if known.size else 0.0)
    return f" The fish that survived into it would add about {tonnes:.0f} t to SSB."


def distinct(cautions: Sequence[str]) -> tuple[str, ...]:
    """Each caution once. One that another repeats and goes on from is left out."""
    own = list(dict.fromkeys(cautions))
    return tuple(x for x in own if not any(other.startswith(f"{x} ") for other in own))
