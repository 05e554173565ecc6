"""From an assessment to a projection: default assumptions, and the table of catch options."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from legacy_formats.errors import require
from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.analysis.projection import Projection, Target, run_scenario
from vpasuite.arguments import checked
from vpasuite.arrays import Array, Ints, Mask, known_mean, ratio
from vpasuite.methods.result import Assessment
from vpasuite.stock import Stock
from vpasuite.stock_tables import FIELDS

BIOLOGY = (
    Kind.STOCK_WEIGHTS,
    Kind.CATCH_WEIGHTS,
    Kind.MATURITY,
    Kind.F_BEFORE_SPAWNING,
    Kind.M_BEFORE_SPAWNING,
)


@dataclass(frozen=True, eq=False)
class Defaults:
    """Recent means. `by_age` holds arguments for `project`, NaN where the stock has no values.

    `f` is the mean F on the most selected age. `n` is the year after the assessment, with the
    first age filled by `recruits` unless the method estimated it.
    """

    n: Array
    recruits: float
    f: float
    by_age: dict[str, Array]
    notices: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()


def recent_mean(values: Array, years: int) -> Array:
    """The mean of the last `years`. An age with no value in them takes its last three values."""
    known = ~np.isnan(values)
    latest = known & (known[::-1].cumsum(axis=0)[::-1] <= 3)
    mean = known_mean(values[-years:])
    return np.where(np.isnan(mean), known_mean(np.where(latest, values, np.nan)), mean)


def mean_biology(stock: Stock, kind: Kind, years: int, notices: list[str]) -> Array:
    """A recent mean of one file's values. What it leaves out or looks back for is noted."""
    require(1 <= years <= len(stock.years), f"means need 1-{len(stock.years)} years.")
    values = stock.sampled(kind)
    mean, gaps = recent_mean(values, years), np.isnan(values)
    gaps[:-years] = False
    gaps &= ~np.isnan(mean)
    if gaps.any():
        cells = stock.cells(gaps, kind)
        notice = f"The mean {kind.label} leave out zero or missing values at {cells}."
        if (earlier := gaps[-years:].all(axis=0)).any():
            notice += f" Age {spans(np.array(stock.ages)[earlier])} takes its last known values."
        notices.append(notice)
    return mean


def required_mean(stock: Stock, kind: Kind, years: int, notices: list[str]) -> Array:
    """The same, refused unless every age has one."""
    mean = mean_biology(stock, kind, years, notices)
    absent = stock.cells(np.broadcast_to(np.isnan(mean), stock.shape), kind)
    require(not absent, f"the file of {kind.label} has no values at {absent}. Fill them in.")
    return mean


def fished_years(result: Assessment, years: int, notices: list[str]) -> Ints:
    """The positions of those of the last `years` that had fishing, or else of earlier ones."""
    stock = result.stock
    require(1 <= years <= len(stock.years), f"means need 1-{len(stock.years)} years.")
    fished = np.flatnonzero(result.f.any(axis=1))
    require(fished.size, "there was no fishing in any year, so there is no selection.")
    recent = fished[fished >= len(stock.years) - years]
    chosen = recent if recent.size else fished[-years:]
    if len(recent) < years:
        used = spans(chosen + stock.years[0])
        notices.append(f"Some of the last years had no fishing, so selection comes from {used}.")
    return chosen


@checked
def projection_defaults(result: Assessment, years: int = 3) -> Defaults:
    """The usual inputs of `project`. Recruits are the geometric mean of all but the last two years.

    result: any method's.
    years: how many last years the means of F, M, weights and maturity take.
    """
    stock = result.stock
    notices: list[str] = []
    f = result.f[fished_years(result, years, notices)].mean(axis=0)
    by_age = {"m": stock.natural_mortality[-years:].mean(axis=0), "selection": f / f.max()}
    by_age |= {FIELDS[kind]: mean_biology(stock, kind, years, notices) for kind in BIOLOGY}
    past = result.n[: len(stock.settled_years), 0]
    recruits = float(np.exp(np.log(past[past > 0]).mean())) if past.any() else 0.0
    return Defaults(
        np.nan_to_num(result.next_n, nan=recruits),
        recruits,
        float(result.f[-years:].mean(axis=0).max()),
        by_age,
        tuple(notices),
        result.cautions,
    )


@dataclass(frozen=True, eq=False)
class CatchOptions:
    """One row for each option in the projection's last fishing year. `f` is [option, age]."""

    year: int
    values: Array
    are_quotas: bool
    catch: Array
    f: Array
    ssb: Array
    next_ssb: Array
    short: Mask

    @property
    def ssb_change(self) -> Array:
        """From the option year to the next, in per cent."""
        return 100 * (ratio(self.next_ssb, self.ssb) - 1)


@checked
def catch_options(
    projection: Projection,
    *,
    multipliers: Sequence[float] | None = None,
    quotas: Sequence[float] | None = None,
    reference_f: float | None = None,
) -> CatchOptions:
    """Vary a projection's last fishing year.

    projection: what `project` returned.
    multipliers, quotas: one of the two: multiples of an F, or catches in tonnes.
    reference_f: that F; by default the projection's own.
    """
    require((multipliers is None) != (quotas is None), "give either F multipliers or quotas.")
    values = np.array(multipliers if quotas is None else quotas, dtype=float)
    require(values.ndim == 1 and len(values) and (values >= 0).all(), "options cannot be negative.")
    base = projection.level[-1] if reference_f is None else reference_f
    target = Target(values * base) if quotas is None else Target(values, is_quota=True)
    run = run_scenario(projection.scenario.ending_with(target))
    return CatchOptions(
        run.years[-2],
        values,
        target.is_quota,
        run.catch[-1],
        run.f[-1],
        run.ssb[-2],
        run.ssb[-1],
        run.short[-1],
    )
