"""User-defined VPA and Cohort analysis (Darby and Flatman 1994, section 7 and Appendix 5)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.limits import MAX_MORTALITY
from legacy_formats.text import spans
from vpasuite.arguments import check_fields, checked
from vpasuite.arrays import Array, Mask, frozen
from vpasuite.methods.backward import Cohorts, last_catch, terminal_cells, zero_catch_notices
from vpasuite.methods.bridge import bridging
from vpasuite.methods.result import Assessment, add_plus_group, require_assessable
from vpasuite.stock import Stock

TerminalF = float | Sequence[float] | Array | Mapping[int, float]


@dataclass(frozen=True)
class MeanOfYounger:
    """F on the oldest true age as `ratio` times the mean F of the `ages` ages before it."""

    ages: int = 3
    ratio: float = 1.0

    def __post_init__(self) -> None:
        check_fields(self)
        require(self.ages >= 1, "the mean F on the oldest age needs at least one younger age.")
        require(0 < self.ratio <= 100, "the ratio for F on the oldest age must lie in 0-100.")


@dataclass(frozen=True, kw_only=True)
class VpaSettings:
    """Terminal F, per year. Each is one value, a list in order, or a dict by age or year.

    final_f: F by age in the last year.
    oldest_f: F by year on the oldest true age, or a `MeanOfYounger`. It rules where the two meet.
    exact: the exact catch equation, or else Pope's approximation.
    """

    final_f: TerminalF
    oldest_f: TerminalF | MeanOfYounger = MeanOfYounger()
    exact: bool = True

    def __post_init__(self) -> None:
        check_fields(self)

    def moved_on(self, last_year: int, steps: int) -> tuple[VpaSettings, list[str]]:
        if hasattr(self.final_f, "path"):
            return self, []
        return self, [f"The last-year F was typed for {last_year}, and is kept. Check it."]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VpaResult(Assessment):
    """The result of a user-defined VPA or Cohort analysis."""

    settings: VpaSettings


@dataclass(frozen=True, eq=False)
class BackCalculation:
    """F and N on the true ages, and the terminal F that the oldest age was given."""

    f: Array
    n: Array
    oldest_f: Array

    def only(self, runs: int | Mask) -> BackCalculation:
        return BackCalculation(self.f[..., runs], self.n[..., runs], self.oldest_f[..., runs])

    def completed(self, stock: Stock) -> tuple[Array, Array, list[str]]:
        """F and N with the plus group, and notices of what zero catches did."""
        f, n, notices = add_plus_group(stock, self.f, self.n, self.oldest_f)
        return f, n, zero_catch_notices(stock, terminal_cells(*self.f.shape)) + notices


@checked
@bridging
@np.errstate(all="ignore")
def vpa(stock: Stock, settings: VpaSettings) -> VpaResult:
    """Back-calculate every cohort from given terminal F, exactly or by Pope's approximation.

    stock: the catches and M, as from `read_stock`.
    settings: the terminal F.
    """
    require_assessable(stock, years=1)
    final_f = _final_f(stock, settings.final_f)
    oldest_f, notices = oldest_f_rule(stock, settings.oldest_f)
    run = back_calculate(stock, final_f, oldest_f, exact=settings.exact)
    f, n, remarks = run.completed(stock)
    if len(final_f) == len(stock.true_ages) and abs(final_f[-1] - run.oldest_f[-1]) > 5e-4:
        notices.append(
            f"Age {stock.true_ages[-1]} in {stock.years[-1]} takes the oldest-age F "
            f"({run.oldest_f[-1]:.4f}), not the final-year F ({final_f[-1]:.4f})."
        )
    method = "VPA" if settings.exact else "Cohort analysis"
    return VpaResult(
        method=method, stock=stock, settings=settings, f=f, n=n, notices=(*notices, *remarks)
    )


def terminal_f_of(result: Assessment) -> tuple[dict[int, float], dict[int, float]]:
    """A result's terminal F, by age in the last year and by year on the oldest true age."""
    stock = result.stock

    def f(year: int, age: int) -> float:
        back = last_catch(stock.catch_numbers, year, age) or 0
        return float(result.f[year - back, age - back])

    last, oldest = len(stock.years) - 1, len(stock.true_ages) - 1
    by_age = {age: f(last, a) for a, age in enumerate(stock.true_ages)}
    return by_age, {year: f(y, oldest) for y, year in enumerate(stock.years)}


def _final_f(stock: Stock, given: TerminalF) -> Array:
    """Values for the oldest true age and the plus group may be given, but are not needed."""
    needed = stock.true_ages[:-1]
    if not isinstance(given, Mapping) and np.ndim(given) == 1:
        values = np.asarray(given)
        if len(needed) < len(values) <= len(stock.ages):
            given = dict(zip(stock.ages, values, strict=False))
    final_f = terminal_values(given, needed, "final-year F", "age")
    if isinstance(given, Mapping) and stock.true_ages[-1] in given:
        return np.append(final_f, given[stock.true_ages[-1]])
    return final_f


def terminal_values(given: TerminalF, keys: range, what: str, key: str) -> Array:
    if isinstance(given, Mapping):
        absent = [k for k in keys if k not in given]
        require(not absent, f"{what} is not given for {key} {spans(absent)}.")
        given = [given[k] for k in keys]
    values = frozen(given, (len(keys),), f"{what} (one value for each {key} {spans(keys)})")
    require(
        ((values >= 0) & (values <= MAX_MORTALITY)).all(),
        f"{what} must lie in 0-{MAX_MORTALITY:g}.",
    )
    return values


def oldest_f_rule(
    stock: Stock, given: TerminalF | MeanOfYounger
) -> tuple[Array | MeanOfYounger, list[str]]:
    if not isinstance(given, MeanOfYounger):
        return terminal_values(given, stock.years, "F on the oldest age", "year"), []
    available = len(stock.true_ages) - 1
    if given.ages <= available:
        return given, []
    notice = f"F on the oldest age is a mean of the {available} younger ages that there are."
    return MeanOfYounger(available, given.ratio), [notice]


def back_calculate(
    stock: Stock,
    final_f: Array,
    oldest_f: Array | MeanOfYounger,
    *,
    exact: bool,
    catch_factors: Array | None = None,
) -> BackCalculation:
    """From final-year F by age, or by [age, run] for results with that last axis too.

    `catch_factors` multiply the catches, by [year, age, run].
    """
    years, oldest = len(stock.years), len(stock.true_ages) - 1
    catch, runs = stock.catch_numbers[:, : oldest + 1], final_f[0].size
    cohorts = Cohorts(catch, stock.natural_mortality[:, : oldest + 1, None], runs, exact=exact)
    if catch_factors is not None:
        cohorts.scale_catches(catch_factors[:, : oldest + 1])

    def end_cohort(year: int, age: int, f: Array) -> None:
        if not (f > 0).any() and catch.diagonal(age - year).any():
            raise InputError(
                f"the terminal F at age {stock.ages[age]} in {stock.years[year]} is zero although "
                "the cohort was caught, so its size is infinite. Give a positive F, or lower the "
                "last age."
            )
        cohorts.start(year, age, np.atleast_1d(f))

    used = np.empty((years, runs))
    for age in range(oldest):
        end_cohort(years - 1, age, final_f[age])
    for year in reversed(range(years)):
        if year < years - 1:
            cohorts.step_back(year, oldest)
        if isinstance(oldest_f, MeanOfYounger):
            younger = cohorts.f[year, oldest - oldest_f.ages : oldest]
            used[year] = oldest_f.ratio * younger.mean(axis=0)
        else:
            used[year] = oldest_f[year]
        if not np.isnan(used[year]).all():
            end_cohort(year, oldest, used[year])
    kept = 0 if final_f.ndim == 1 else slice(None)
    return BackCalculation(cohorts.f[..., kept], cohorts.n[..., kept], used[:, kept])
