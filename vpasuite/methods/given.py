"""Take F and N from another model, and check them against each other, M and the catches."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.limits import MAX_MORTALITY
from legacy_formats.text import spans
from vpasuite.arguments import check_fields, checked
from vpasuite.arrays import Array, known_mean, ratio
from vpasuite.methods.catch_equation import mean_survival
from vpasuite.methods.result import Assessment, one_year_older
from vpasuite.stock import Stock
from vpasuite.year_age import YearAge

# Tables that were rounded for print agree to within this, in logs.
_ROUNDING = 0.02
# The catches that F and N imply may differ from the real ones by this factor, at the median.
_CATCH_FACTOR = 1.25


@dataclass(frozen=True, kw_only=True)
class GivenSettings:
    """Another model's results, as from `read_table`.

    f, n: fishing mortality (per year), and numbers (thousands) at the start of each year.
    """

    f: YearAge | None = None
    n: YearAge | None = None

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GivenResult(Assessment):
    """The F and N of another model, as a result that the other options can use.

    `misfit` is ln(N / the survivors of the year before), by [year, age] from the second year and
    the second age on. It is zero where N, F and M agree.
    """

    settings: GivenSettings
    misfit: Array = field(repr=False)


@checked
@np.errstate(all="ignore")
def given(stock: Stock, settings: GivenSettings) -> GivenResult:
    """Return a result with another model's F and N, so that advice can be based on them.

    stock: the catches, M and weights that the other model used.
    settings: that model's tables of F and N.

    Nothing is estimated. Where the tables disagree with M or the catches, the result has a caution.
    """
    if settings.f is None or settings.n is None:
        raise InputError(
            "the method 'given' needs another model's tables of F and of N. Name their files with "
            "the settings given.f and given.n."
        )
    stock.require_mortality()
    f, n, notices = _on_the_stocks_ages(stock, settings.f, settings.n)
    z = f + stock.natural_mortality
    survivors = one_year_older(n * np.exp(-z), np.nan, stock.plus_group)[:-1, 1:]
    misfit = np.log(ratio(n[1:, 1:], survivors))
    # A whole number that is within one of its survivors may only have been rounded.
    misfit[(np.abs(n[1:, 1:] - survivors) <= 1) & (n[1:, 1:] % 1 == 0)] = 0.0
    misfit[np.isinf(misfit)] = np.nan
    doubts = [*_disagreement(stock, misfit), *_other_catches(stock, n * f * mean_survival(z))]
    spread = float(np.sqrt(known_mean((misfit**2).reshape(-1))))
    if spread > _ROUNDING and not doubts:
        notices.append(
            "The other model's N differs from the survivors of the year before by about "
            f"{spread:.0%}, in no steady direction. That is normal for a model with process "
            "error. The forecast starts from the last year's survivors."
        )
    if stock.years.stop in settings.n.years:
        notices.append(
            f"The other model's N for {stock.years.stop}, the year after the last catches, is not "
            f"used. The program calculates that N from N, F and M in {stock.years[-1]}."
        )
    return GivenResult(
        method="Given F and N",
        stock=stock,
        settings=settings,
        f=f,
        n=n,
        notices=tuple(notices),
        doubts=tuple(doubts),
        misfit=misfit,
    )


def _on_the_stocks_ages(
    stock: Stock, f_table: YearAge, n_table: YearAge
) -> tuple[Array, Array, list[str]]:
    """Return the given F and N as arrays on the stock's years and ages, and any notes.

    Older ages join the plus group, whose F is the one that leaves the same survivors. If the stock
    has no plus group, they are left out. Raise an InputError if F is impossibly high, or if every N
    is zero.
    """
    ages = range(stock.ages[0], max(stock.ages.stop, n_table.ages.stop * stock.plus_group))
    f, n = f_table.at(stock.years, ages, "F"), n_table.at(stock.years, ages, "N")
    if f.max() > MAX_MORTALITY:
        cause = (
            f"F is as high as {f.max():.6g}, which is too high for a fishing mortality. Check that "
            "the files of F (given.f) and N (given.n) are not swapped."
        )
        raise InputError(cause, f_table.path)
    require(n.any(), "every value in the table of N is zero. Check the file named by given.n.")
    if ages == stock.ages:
        return f, n, []
    last = len(stock.ages) - 1
    plus_n = n[:, last:].sum(axis=1)
    plus_f = -np.log(ratio((n * np.exp(-f))[:, last:].sum(axis=1), plus_n, 1.0))
    notice = (
        f"The other model's N and F at ages {spans(ages[last:])} are joined into the plus group."
    )
    return np.column_stack([f[:, :last], plus_f]), np.column_stack([n[:, :last], plus_n]), [notice]


def _disagreement(stock: Stock, misfit: Array) -> Iterator[str]:
    """Yield a caution if the given N is not what survives from the year before, at the given F.

    `misfit` is as in `GivenResult`. Process error gives a random misfit, which passes. A wrong M or
    a wrong table gives a misfit of one sign, or a large one in a few cells.
    """
    if not np.isfinite(misfit).any():
        return
    mean, counts = known_mean(misfit), np.isfinite(misfit).sum(axis=0)
    se = np.sqrt(ratio(known_mean((misfit - mean) ** 2), counts - 1, 0.0))
    overall = float(np.nanmean(misfit))
    # An age is biased if its mean misfit exceeds both rounding and four standard errors. If the
    # whole table is biased, an age that leans the same way need only exceed rounding.
    biased = np.abs(mean) > np.maximum(_ROUNDING, 4 * se)
    if abs(overall) > max(_ROUNDING, 4 * float(np.nanstd(misfit)) / np.sqrt(counts.sum())):
        biased |= mean * np.sign(overall) > _ROUNDING
    # For normal errors, 1.48 times the median absolute error is the standard deviation.
    typical = 1.48 * float(np.nanmedian(np.abs(misfit)))
    wild = np.zeros(stock.shape, dtype=bool)
    wild[1:, 1:] = np.abs(misfit) > max(5 * _ROUNDING, 8 * typical)
    start = "The given N and F do not agree with each other and with M:"
    if biased.any():
        worst = int(np.where(biased, np.abs(mean), 0).argmax())
        yield (
            f"{start} N at age {spans(np.array(stock.ages)[1:][biased])} differs from the "
            f"survivors of the year before, by {np.expm1(mean[worst]):+.0%} on average at age "
            f"{stock.ages[worst + 1]}. Check that N, F and M are from the same run of the other "
            "model."
        )
    elif wild.any():
        where = stock.cells(wild) if wild.sum() <= 8 else f"{wild.sum()} cells"
        yield (
            f"{start} N is far from the survivors of the year before at {where}. Check those "
            "values in the files of N and F. In a plus group, the cause can also be that the other "
            "model found N from the catch alone, as VPA and XSA do."
        )


def _other_catches(stock: Stock, implied: Array) -> Iterator[str]:
    """Yield a caution if the catches that F and N imply are far from the stock's catch numbers.

    `implied` is by [year, age]. The median ratio is judged, so a few odd cells pass.
    """
    factors = ratio(implied, stock.catch_numbers)
    factors = factors[factors > 0]
    if factors.size and not 1 / _CATCH_FACTOR < (median := np.median(factors)) < _CATCH_FACTOR:
        yield (
            f"The given N and F imply catches that are {median:.3g} times the catch numbers in "
            "the stock's file. Check that N is in thousands, and that the other model's catches "
            "include the same discards as that file."
        )
