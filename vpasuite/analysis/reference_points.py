"""Per-recruit and MSY reference points (Butterworth and Rademeyer, A.3)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from legacy_formats.document import Document, Row, Table, row
from legacy_formats.errors import require
from legacy_formats.kinds import Kind
from vpasuite.analysis.fishing import Equations, Schedule
from vpasuite.analysis.means import FMean
from vpasuite.analysis.projection_inputs import BIOLOGY, fished_years, mean_biology
from vpasuite.analysis.searches import least_root
from vpasuite.analysis.stock_recruit import (
    ALL_FORMS,
    Form,
    StockRecruitCurve,
    Undetermined,
    fit_stock_recruit,
    given_curves,
    lowest,
)
from vpasuite.analysis.summary import summary
from vpasuite.arguments import checked
from vpasuite.arrays import Array, ArrayLike, frozen, ratio
from vpasuite.methods.result import Assessment
from vpasuite.overview import Shown, caution_lines
from vpasuite.stock_tables import FIELDS

SEARCH_LIMIT = 5.0
# The values of F at which a maximum is first looked for. They lie closest together near zero.
_GRID = SEARCH_LIMIT * np.linspace(0, 1, 201) ** 2
Point = float | Undetermined


@dataclass(frozen=True, eq=False)
class PerRecruit:
    """Equilibrium yield and SSB per recruit, in kg, as functions of F on the most selected age."""

    schedule: Schedule
    plus_group: bool

    def _numbers(self, f_at_age: Array) -> Array:
        """Return the equilibrium numbers at age per recruit: Butterworth and Rademeyer, (A20)."""
        z = f_at_age + self.schedule.m
        # z - z.cumsum() is minus the total mortality at all the younger ages.
        n: Array = np.exp(z - z.cumsum(axis=-1))
        if self.plus_group:
            # The plus group is the sum of a geometric series, so divide by 1 - exp(-Z).
            n[..., -1] /= -np.expm1(-z[..., -1])
        return n

    def yield_(self, f: ArrayLike) -> Array:
        """Return the equilibrium yield per recruit in kg, at F = `f` on the most selected age."""
        return self.schedule.catch_weight(self._numbers(self.schedule.f_at_age(f)), f)

    def ssb(self, f: ArrayLike) -> Array:
        """Return the equilibrium SSB per recruit in kg, at F = `f` on the most selected age."""
        rates = self.schedule.f_at_age(f)
        total: Array = (self._numbers(rates) * self.schedule.spawning_weight(rates)).sum(axis=-1)
        return total

    def f_max(self) -> Point:
        """Return Fmax, the F at which yield per recruit is greatest."""
        return _peak(self.yield_, "yield per recruit")

    def f_01(self) -> Point:
        """Return F0.1, where the slope of yield per recruit is a tenth of its slope at F = 0."""

        def slope(f: ArrayLike) -> Array:
            # Only a ratio of slopes is needed, so the difference is not divided by its step.
            return self.yield_(np.add(f, 1e-7)) - self.yield_(f)

        return _falls_to(slope, 0.1, "the slope of yield per recruit")

    def f_spr(self, percent: float) -> Point:
        """Return the F at which SSB per recruit is this percentage of its unfished value."""
        require(0 < percent < 100, "the percentage of unfished SSB must lie between 0 and 100.")
        return _falls_to(self.ssb, percent / 100, "SSB per recruit")


def _peak(curve: Callable[[ArrayLike], Array], what: str) -> Point:
    """Return the F at which `curve` is greatest, or `Undetermined` if it has no clear maximum.

    `what` names the curve in the reason.
    """
    f = lowest(lambda f: -float(curve(f)), _GRID, -curve(_GRID))
    if f is None:
        return Undetermined(
            f"{what} still rises at F = {SEARCH_LIMIT:g}, the highest F that is tried"
        )
    if curve(SEARCH_LIMIT) > 0.99 * curve(f):
        return Undetermined(f"{what} is level, within 1%, from F = {f:.2f} to {SEARCH_LIMIT:g}")
    return f


def _falls_to(curve: Callable[[ArrayLike], Array], share: float, what: str) -> Point:
    """Return the least F at which `curve` has fallen to this `share` of its value at F = 0.

    If it never does, the result is `Undetermined`, and `what` names the curve in the reason.
    """
    level = share * float(curve(0.0))
    f = least_root(lambda f: curve(f) - level, SEARCH_LIMIT) if level > 0 else None
    if f is None:
        return Undetermined(
            f"{what} does not fall to the level that defines this reference point at any F up to "
            f"{SEARCH_LIMIT:g}"
        )
    return f


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Equilibrium SSB and yield in tonnes, as functions of F, under one stock-recruit curve."""

    curve: StockRecruitCurve
    per_recruit: PerRecruit = field(repr=False)

    def ssb(self, f: ArrayLike) -> Array:
        return self.curve.equilibrium_ssb(self.per_recruit.ssb(f))

    def yield_(self, f: ArrayLike) -> Array:
        return self.curve(self.ssb(f)) * self.per_recruit.yield_(f)

    @property
    def unfished_ssb(self) -> float:
        return float(self.ssb(0.0))

    @property
    def steepness(self) -> float:
        """Recruitment at a fifth of the unfished SSB, as a share of unfished recruitment."""
        return float(ratio(self.curve(0.2 * self.unfished_ssb), self.curve(self.unfished_ssb)))

    def maximum(self) -> Msy | Undetermined:
        """Return F_MSY, MSY and B_MSY, or `Undetermined` with the reason why there are none."""
        if not self.unfished_ssb > 0:
            return Undetermined(
                "this curve gives too few recruits for the stock to replace itself, even with no "
                "fishing"
            )
        f = (
            self._segmented_f_msy()
            if self.curve.form == "segmented"
            else _peak(self.yield_, "yield")
        )
        if isinstance(f, Undetermined):
            return f
        return Msy(f, float(self.yield_(f)), float(self.ssb(f)))

    def _segmented_f_msy(self) -> Point:
        """Return a segmented curve's F_MSY: Fmax, or if lower the F that takes SSB to the break."""
        # The stock collapses when SSB per recruit is below 1 / alpha. This is that level, as a
        # share of the unfished SSB per recruit.
        share = 1 / (self.curve.alpha * float(self.per_recruit.ssb(0.0)))
        f_max = self.per_recruit.f_max()
        collapse = _falls_to(self.per_recruit.ssb, share, "SSB per recruit")
        if isinstance(collapse, Undetermined):
            return f_max
        # Stop just short of the collapse, where the yield drops to zero.
        return min(max(collapse - 1e-8, 0.0), f_max if isinstance(f_max, float) else np.inf)


@dataclass(frozen=True)
class Msy:
    """F_MSY on the most selected age, with MSY and B_MSY in tonnes."""

    f_msy: float
    msy: float
    b_msy: float


@dataclass(frozen=True, eq=False, repr=False)
class ReferencePoints(Shown):
    """The per-recruit and MSY reference points of one result.

    points: F0.1, Fmax and F%SPR by name, as F on the most selected age.
    equilibria, msy: for each stock-recruit curve, its equilibrium and its `Msy`.
    year_classes, ssb, recruits: the stock-recruit pairs that were fitted.

    The property `fbar` gives every F as an Fbar. A value that the data do not give is
    `Undetermined`.
    """

    result: Assessment = field(repr=False)
    per_recruit: PerRecruit
    points: dict[str, Point]
    equilibria: dict[Form, Equilibrium | Undetermined]
    msy: dict[Form, Msy | Undetermined]
    year_classes: range
    ssb: Array
    recruits: Array
    notices: tuple[str, ...] = ()
    reference_f: FMean | None = None
    biology_years: int | None = None

    def overview(self) -> Document:
        """Return a table of the reference points as Fbar, for printing."""
        rows = [
            Row(name, [], f"undetermined: {f.reason}")
            if isinstance(f, Undetermined)
            else row(name, [f], ".4f")
            for name, f in self.fbar.items()
        ]
        label = (self.reference_f or FMean.default(self.result.stock)).label
        remarks = caution_lines(self.cautions)
        return [Table("Reference points", "Point", [label], rows, remarks)]

    @property
    def fbar(self) -> dict[str, Point]:
        """Every F reference point as an Fbar, by names such as "F0.1" and "F_MSY Ricker"."""
        stock, schedule = self.result.stock, self.per_recruit.schedule
        mean = self.reference_f or FMean.default(stock)
        peaks = {
            f"F_MSY {form}": msy.f_msy if isinstance(msy, Msy) else msy
            for form, msy in self.msy.items()
        }
        return {
            name: f
            if isinstance(f, Undetermined)
            else float(mean.of(stock, schedule.f_at_age(f), schedule.m))
            for name, f in (self.points | peaks).items()
        }

    @property
    def cautions(self) -> tuple[str, ...]:
        return self.result.cautions


@checked
@np.errstate(all="ignore")
def reference_points(
    result: Assessment,
    *,
    selection_years: int = 3,
    spr_percent: float = 30.0,
    omit_last_years: int = 0,
    equations: Equations = "pulse",
    biology_years: int | None = None,
    fbar: FMean | None = None,
    unfished_ssb: float | None = None,
    steepness: float | None = None,
    yield_weights: ArrayLike | None = None,
) -> ReferencePoints:
    """Calculate per-recruit and MSY reference points, by default as Butterworth and Rademeyer do.

    result: any method's result, for a stock with weights and maturity.
    selection_years: selection is the mean F of these last years (A25).
    spr_percent: the percentage of unfished SSB per recruit whose F is found.
    omit_last_years: the newest recruitments to leave out of the stock-recruit fits.
    equations: "pulse" takes a proportion at mid-year, and "continuous" is the catch equation.
    biology_years: M, weights and maturity are means of these last years. By default catch weights
        are the mean of all years, and the rest is the last year's.
    fbar: each year's F is divided by this mean before averaging, as FLBRP does. The result's
        `fbar` then gives the points as this mean F.
    unfished_ssb, steepness: together, in tonnes and as a share, they add a given Beverton-Holt
        and a given Ricker curve. A steepness above 1 adds only the Ricker curve.
    yield_weights: the kg of yield for each fish caught, by age, in place of the catch weights.
    """
    stock = result.stock
    stock.require_files("reference points need", *BIOLOGY)
    require(
        (unfished_ssb is None) == (steepness is None),
        "give both unfished_ssb and steepness, or neither of them.",
    )
    notices: list[str] = []
    fished = fished_years(result, selection_years, notices)
    f = result.f[fished]
    if fbar:
        f = ratio(f, fbar.of(stock, result.f)[fished, None], 0.0)
        require(
            f.any(),
            f"{fbar.label} is zero in the recent years that give the selection at age. For Fbar, "
            "choose ages at which fish were caught.",
        )
    # Butterworth and Rademeyer, (A25).
    by_age = {"selection": f.mean(axis=0) / f.mean(axis=0).max()}
    for kind in BIOLOGY:
        default_years = len(stock.years) if kind is Kind.CATCH_WEIGHTS else 1
        years = default_years if biology_years is None else biology_years
        by_age[FIELDS[kind]] = mean_biology(stock, kind, years, notices)
    if yield_weights is not None:
        by_age["catch_weights"] = frozen(yield_weights, (len(stock.ages),), "the yield weights")
    by_age["m"] = stock.natural_mortality[-(biology_years or 1) :].mean(axis=0)
    for name, values in by_age.items():
        require(
            not np.isnan(values).any(),
            f"reference points need {name.replace('_', ' ')} at every age, but some age has no "
            "value. Add the missing values to the data.",
        )
    require(
        not stock.plus_group or by_age["m"][-1] > 0,
        "M is zero in the plus group, so the unfished stock would be infinite and reference points "
        "cannot be calculated. Give the plus group an M above zero.",
    )
    per_recruit = PerRecruit(Schedule(equations=equations, **by_age), stock.plus_group)
    points = {
        "F0.1": per_recruit.f_01(),
        "Fmax": per_recruit.f_max(),
        f"F{spr_percent:g}%SPR": per_recruit.f_spr(spr_percent),
    }
    require(
        omit_last_years >= 0,
        "omit_last_years cannot be negative. It is the number of recent recruitments to leave out "
        "of the stock-recruit fits.",
    )
    # Each year's SSB is paired with the recruits that enter `lag` years later.
    lag = stock.ages[0]
    pair_count = max(len(stock.years) - lag - omit_last_years, 0)
    ssb, recruits = summary(result).ssb[:pair_count], result.n[lag : lag + pair_count, 0]
    equilibria: dict[Form, Equilibrium | Undetermined] = {}
    for form in ALL_FORMS:
        curve = fit_stock_recruit(ssb, recruits, form)
        equilibria[form] = (
            curve if isinstance(curve, Undetermined) else Equilibrium(curve, per_recruit)
        )
    if unfished_ssb is not None and steepness is not None:
        for curve in given_curves(unfished_ssb, steepness, float(per_recruit.ssb(0.0))):
            equilibria[curve.form] = Equilibrium(curve, per_recruit)
    msy = {
        form: equilibrium if isinstance(equilibrium, Undetermined) else equilibrium.maximum()
        for form, equilibrium in equilibria.items()
    }
    return ReferencePoints(
        result,
        per_recruit,
        points,
        equilibria,
        msy,
        stock.years[:pair_count],
        ssb,
        recruits,
        tuple(notices),
        fbar,
        biology_years,
    )
