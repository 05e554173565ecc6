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
    """The default inputs of a projection, from the last years of an assessment.

    n: thousands at age in the year after the assessment. The first age is `recruits`, unless the
        method estimated it.
    recruits: the geometric mean recruitment, in thousands.
    f: the recent mean F on the most selected age.
    by_age: recent means, under the names of the arguments of `project`; NaN where the stock has no
        values.
    """

    n: Array
    recruits: float
    f: float
    by_age: dict[str, Array]
    notices: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()


def _years_in_mean(stock: Stock) -> str:
    """Return the error for a mean of more recent years than the stock has, or of none."""
    return (
        f"a mean of recent years must use 1-{len(stock.years)} years. Give a number in that range."
    )


def recent_mean(values: Array, years: int) -> Array:
    """Return the mean at each age over the last `years` rows of `values`, which is [year, age].

    NaN is left out. An age with no value in those years takes the mean of its last three values.
    """
    known = ~np.isnan(values)
    # Counting back from the last year, these are the first three known values at each age.
    latest = known & (known[::-1].cumsum(axis=0)[::-1] <= 3)
    mean = known_mean(values[-years:])
    return np.where(np.isnan(mean), known_mean(np.where(latest, values, np.nan)), mean)


def mean_biology(stock: Stock, kind: Kind, years: int, notices: list[str]) -> Array:
    """Return the mean by age over the last `years` of one kind of data, such as stock weights.

    An age with no value in any year is NaN. If missing values were left out, a sentence that says
    so is appended to `notices`.
    """
    require(1 <= years <= len(stock.years), _years_in_mean(stock))
    values = stock.sampled(kind)
    mean, gaps = recent_mean(values, years), np.isnan(values)
    gaps[:-years] = False
    gaps &= ~np.isnan(mean)
    if gaps.any():
        cells = stock.cells(gaps, kind)
        notice = (
            f"The {kind.label} are zero or missing at {cells}. Those values are left out of the "
            "mean over years."
        )
        if (has_no_recent_value := gaps[-years:].all(axis=0)).any():
            ages = spans(np.array(stock.ages)[has_no_recent_value])
            notice += (
                f" Age {ages} has no value in any recent year, so the last known values at that "
                "age are averaged instead."
            )
        notices.append(notice)
    return mean


def required_mean(stock: Stock, kind: Kind, years: int, notices: list[str]) -> Array:
    """Return the recent mean by age, from `mean_biology`. Raise InputError if an age has none."""
    mean = mean_biology(stock, kind, years, notices)
    absent = stock.cells(np.broadcast_to(np.isnan(mean), stock.shape), kind)
    require(
        not absent,
        f"the file of {kind.label} has no values at {absent}. Every age needs a value, so add them "
        "to the file.",
    )
    return mean


def fished_years(result: Assessment, years: int, notices: list[str]) -> Ints:
    """Return the row positions of the recent years from which to take the selection at age.

    They are those of the last `years` years that had fishing. If none had, they are the latest
    years that did. If a year is left out, a sentence is appended to `notices`.
    """
    stock = result.stock
    require(1 <= years <= len(stock.years), _years_in_mean(stock))
    fished = np.flatnonzero(result.f.any(axis=1))
    require(
        fished.size,
        "there was no fishing in any year, so the selection at age cannot be calculated.",
    )
    recent = fished[fished >= len(stock.years) - years]
    chosen = recent if recent.size else fished[-years:]
    if len(recent) < years:
        used = spans(chosen + stock.years[0])
        notices.append(
            f"Some recent years had no fishing, so the selection at age comes from {used}."
        )
    return chosen


@checked
def projection_defaults(result: Assessment, years: int = 3) -> Defaults:
    """Return the default inputs of `project`, taken from the last years of an assessment.

    result: the result of any method.
    years: the number of recent years over which F, M, weights and maturity are averaged.

    Recruits are the geometric mean of all but the last two years, leaving out any zero.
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
    """The outcome of each catch option in `year`, a projection's last year of fishing.

    values: the options, which are tonnes if `are_quotas` and otherwise multipliers of F.
    catch, ssb, next_ssb: tonnes for each option. `next_ssb` is in the year after.
    f: F as [option, age].
    short: True for a quota that could not be taken.
    """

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
        """The change in SSB from the year of the options to the next, in per cent."""
        return 100 * (ratio(self.next_ssb, self.ssb) - 1)


@checked
def catch_options(
    projection: Projection,
    *,
    multipliers: Sequence[float] | None = None,
    quotas: Sequence[float] | None = None,
    reference_f: float | None = None,
) -> CatchOptions:
    """Return the catch and SSB for several choices of F or quota in a projection's last year.

    projection: what `project` returned.
    multipliers, quotas: give one of the two: multiples of `reference_f`, or catches in tonnes.
    reference_f: an F on an age of selection 1; by default the projection's last F.
    """
    require(
        (multipliers is None) != (quotas is None),
        "give either F multipliers or quotas, but not both.",
    )
    values = np.array(multipliers if quotas is None else quotas, dtype=float)
    require(
        values.ndim == 1 and len(values) and (values >= 0).all(),
        "give a list of one or more F multipliers or quotas. They cannot be negative.",
    )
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
