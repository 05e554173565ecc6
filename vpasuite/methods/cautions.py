"""Cautions that apply to any method's result: faults in the data, and F out of a likely range."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_formats.kinds import Kind
from vpasuite.arrays import Array
from vpasuite.fleet import Fleet
from vpasuite.methods.screen import gaps, screen
from vpasuite.stock import SSB_KINDS, Stock

_HIGH_F = 5.0
_LOW_F = 0.01
# These findings of the screening are made again from the result, which knows the real SSB and which
# fleets were used.
_JUDGED_BY_THE_FIT = (gaps.EMPTY_PLUS_GROUP, gaps.ZERO_WEIGHTS, gaps.NO_TUNING)


def f_cautions(stock: Stock, f: Array) -> Iterator[str]:
    """Yield a caution if F [year, age] is above 5 anywhere, or is tiny in the whole last year."""
    if f.max() > _HIGH_F:
        year, age = np.unravel_index(f.argmax(), f.shape)
        yield (
            f"F reaches {f.max():.2f} at age {stock.ages[age]} in {stock.years[year]}, which is "
            "too high to be likely. Check the catches and any tuning data of that cohort."
        )
    if f[-1].max() < _LOW_F:
        yield (
            f"F is below {_LOW_F} at every age in the final year. At so low an F, the catches say "
            "little about the number of fish, so stock size is very uncertain."
        )


def data_cautions(
    stock: Stock, spawners: Array, fleets: Sequence[Fleet] = (), survivors: Array | None = None
) -> Iterator[str]:
    """Yield the cautions on a run's data: those from reading the files, and from the screening.

    The run's own numbers are used to say how much SSB a zero weight or an empty plus group hides.

    spawners: the run's mature numbers at spawning time, by [year, age].
    survivors: the numbers at age at the end of the year before the last, if there is such a year.
    """
    yield from stock.cautions
    findings = [x for x in screen(stock, fleets) if x.kind not in _JUDGED_BY_THE_FIT]
    with np.errstate(all="ignore"):
        findings += gaps.unweighed_spawners(stock, spawners)
        findings += gaps.empty_plus_group(stock, spawners, "SSB", _lost_tonnes(stock, survivors))
    yield from (finding.sentence for finding in findings if finding.is_caution)


def _lost_tonnes(stock: Stock, survivors: Array | None) -> str:
    """Return a sentence on the SSB that an empty plus group leaves out, or "" if it is unknown.

    `survivors` are by age, at the end of the year before the last. The sentence starts with a
    space.
    """
    if survivors is None or stock.lacking(*SSB_KINDS):
        return ""
    died = stock.data(Kind.M_BEFORE_SPAWNING) * stock.natural_mortality
    ssb_per_fish = stock.sampled(Kind.STOCK_WEIGHTS) * stock.data(Kind.MATURITY) * np.exp(-died)
    known = ssb_per_fish[:, -1][np.isfinite(ssb_per_fish[:, -1])]
    # The survivors of the oldest true age and of the plus group both enter the plus group.
    tonnes = survivors[-2:].sum() * (known[-1] if known.size else 0.0)
    return (
        " If the survivors of the year before were counted in the plus group, they would add "
        f"about {tonnes:.0f} t to SSB."
    )


def distinct(cautions: Sequence[str]) -> tuple[str, ...]:
    """Return the cautions without repeats, and without any that is the start of a longer one."""
    unique = list(dict.fromkeys(cautions))
    return tuple(
        caution
        for caution in unique
        if not any(other.startswith(f"{caution} ") for other in unique)
    )
