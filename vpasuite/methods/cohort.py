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

# One value for all, a value for each age or year in order, or a mapping from age or year.
TerminalF = float | Sequence[float] | Array | Mapping[int, float]


@dataclass(frozen=True)
class MeanOfYounger:
    """F on the oldest true age as `ratio` times the mean F of the `ages` ages before it."""

    ages: int = 3
    ratio: float = 1.0

    def __post_init__(self) -> None:
        """Raise an InputError if a setting is of the wrong kind or out of range."""
        check_fields(self)
        require(
            self.ages >= 1,
            "the number of younger ages whose mean F is used for the oldest age must be at least "
            "1.",
        )
        require(
            0 < self.ratio <= 100,
            "the ratio of F on the oldest age to the mean F of the younger ages must be above 0 "
            "and at most 100.",
        )


@dataclass(frozen=True, kw_only=True)
class VpaSettings:
    """The settings of a user-defined VPA or Cohort analysis: the terminal F, per year.

    Each F is one value, a list in order, or a dict by age or year.

    final_f: F by age in the last year.
    oldest_f: F by year on the oldest true age, or a `MeanOfYounger`. It also sets F on the oldest
        true age in the last year, whatever `final_f` says.
    exact: True for the exact catch equation, and False for Pope's approximation.
    """

    final_f: TerminalF
    oldest_f: TerminalF | MeanOfYounger = MeanOfYounger()
    exact: bool = True

    def __post_init__(self) -> None:
        check_fields(self)

    def moved_on(self, last_year: int, steps: int) -> tuple[VpaSettings, list[str]]:
        """Return the settings for an update, which are unchanged, and notes for the user.

        A typed last-year F gets a note, because it was meant for the old `last_year`. One that came
        from a file gets none.
        """
        if hasattr(self.final_f, "path"):
            return self, []
        return self, [
            f"The last-year F that you gave for {last_year} is kept for the new last year. Check "
            "that it still applies. You can change it in option 12."
        ]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VpaResult(Assessment):
    """The result of a user-defined VPA or Cohort analysis."""

    settings: VpaSettings


@dataclass(frozen=True, eq=False)
class BackCalculation:
    """The F and N of a back-calculation, by [year, true age], with no plus group.

    `oldest_f` is the terminal F that the oldest true age was given in each year. When several runs
    are made together, each array has a last axis for the run.
    """

    f: Array
    n: Array
    oldest_f: Array

    def only(self, runs: int | Mask) -> BackCalculation:
        """Return the runs that a mask marks, or one run by its number, with no axis for the run."""
        return BackCalculation(self.f[..., runs], self.n[..., runs], self.oldest_f[..., runs])

    def completed(self, stock: Stock) -> tuple[Array, Array, list[str]]:
        """Return F and N with any plus group added, and notes on how zero catches were treated."""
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
            f"Two values of F were given for age {stock.true_ages[-1]} in {stock.years[-1]}. The "
            f"run uses the oldest-age F ({run.oldest_f[-1]:.4f}), not the final-year F "
            f"({final_f[-1]:.4f})."
        )
    method = "VPA" if settings.exact else "Cohort analysis"
    return VpaResult(
        method=method, stock=stock, settings=settings, f=f, n=n, notices=(*notices, *remarks)
    )


def terminal_f_of(result: Assessment) -> tuple[dict[int, float], dict[int, float]]:
    """Return a result's terminal F as two dicts: by age in the last year, and by year.

    The second is for the oldest true age. Where a cohort ends with no catch, the F is that of its
    last catch, which is where a VPA would apply it.
    """
    stock = result.stock

    def terminal_f(year: int, age: int) -> float:
        years_back = last_catch(stock.catch_numbers, year, age) or 0
        return float(result.f[year - years_back, age - years_back])

    last, oldest = len(stock.years) - 1, len(stock.true_ages) - 1
    by_age = {age: terminal_f(last, a) for a, age in enumerate(stock.true_ages)}
    return by_age, {year: terminal_f(y, oldest) for y, year in enumerate(stock.years)}


def _final_f(stock: Stock, given: TerminalF) -> Array:
    """Return the last-year F as an array by age, for the ages below the oldest true age.

    Values for the oldest true age and the plus group may be given, but are not needed. One for the
    oldest true age is appended, so that the caller can say if it is overruled.
    """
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
    """Return the `given` terminal F as an array, with one value for each age or year in `keys`.

    Raise an InputError if a value is missing or out of range. In that message, `what` names the F,
    such as "final-year F", and `key` is "age" or "year".
    """
    if isinstance(given, Mapping):
        absent = [k for k in keys if k not in given]
        require(
            not absent, f"{what} is not given for {key} {spans(absent)}. Add the missing values."
        )
        given = [given[k] for k in keys]
    values = frozen(given, (len(keys),), f"{what} (one value for each {key} {spans(keys)})")
    require(
        ((values >= 0) & (values <= MAX_MORTALITY)).all(),
        f"every value of {what} must be from 0 to {MAX_MORTALITY:g}.",
    )
    return values


def oldest_f_rule(
    stock: Stock, given: TerminalF | MeanOfYounger
) -> tuple[Array | MeanOfYounger, list[str]]:
    """Return how F on the oldest true age is set, checked against the stock, and any notes.

    The rule is an array of F by year, or a `MeanOfYounger`. A mean over more ages than the stock
    has is cut to those that it has, with a note.
    """
    if not isinstance(given, MeanOfYounger):
        return terminal_values(given, stock.years, "F on the oldest age", "year"), []
    available = len(stock.true_ages) - 1
    if given.ages <= available:
        return given, []
    notice = (
        f"F on the oldest age is set from the mean of only {available} younger ages. The settings "
        f"ask for {given.ages}, but the run does not have that many."
    )
    return MeanOfYounger(available, given.ratio), [notice]


def back_calculate(
    stock: Stock,
    final_f: Array,
    oldest_f: Array | MeanOfYounger,
    *,
    exact: bool,
    catch_factors: Array | None = None,
) -> BackCalculation:
    """Work every cohort back from its terminal F, and return F and N on the true ages.

    final_f: last-year F at the ages below the oldest, by [age]. If it is by [age, run], several
        runs are made together, and the results have that last axis too.
    oldest_f: F on the oldest true age by year, or the rule that gives it.
    exact: True for the exact catch equation, and False for Pope's approximation.
    catch_factors: multipliers of the catches, by [year, age, run].

    Raise an InputError if a cohort that was caught has a terminal F of zero in every run.
    """
    years, oldest = len(stock.years), len(stock.true_ages) - 1
    catch, runs = stock.catch_numbers[:, : oldest + 1], final_f[0].size
    cohorts = Cohorts(catch, stock.natural_mortality[:, : oldest + 1, None], runs, exact=exact)
    if catch_factors is not None:
        cohorts.scale_catches(catch_factors[:, : oldest + 1])

    def end_cohort(year: int, age: int, f: Array) -> None:
        # A diagonal of the catches is one cohort.
        if not (f > 0).any() and catch.diagonal(age - year).any():
            raise InputError(
                f"the terminal F at age {stock.ages[age]} in {stock.years[year]} is zero although "
                "the cohort was caught, so its size would be infinite. Give a terminal F above "
                "zero, or choose a lower last age."
            )
        cohorts.set_terminal_f(year, age, np.atleast_1d(f))

    oldest_f_used = np.empty((years, runs))
    for age in range(oldest):
        end_cohort(years - 1, age, final_f[age])
    for year in reversed(range(years)):
        if year < years - 1:
            cohorts.step_back(year, oldest)
        if isinstance(oldest_f, MeanOfYounger):
            younger = cohorts.f[year, oldest - oldest_f.ages : oldest]
            oldest_f_used[year] = oldest_f.ratio * younger.mean(axis=0)
        else:
            oldest_f_used[year] = oldest_f[year]
        if not np.isnan(oldest_f_used[year]).all():
            end_cohort(year, oldest, oldest_f_used[year])
    run_axis = 0 if final_f.ndim == 1 else slice(None)
    return BackCalculation(
        cohorts.f[..., run_axis], cohorts.n[..., run_axis], oldest_f_used[:, run_axis]
    )
