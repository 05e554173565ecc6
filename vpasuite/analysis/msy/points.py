"""From simulations to ICES's reference points."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from legacy_formats.document import Document, Table, row
from legacy_formats.errors import InputError, require
from legacy_formats.text import spans
from vpasuite.analysis.catch_advice.settings import AdviceSettings, Simulated
from vpasuite.analysis.means import FMean
from vpasuite.analysis.msy.biology import recent_years
from vpasuite.analysis.msy.recruitment import LEAST_PAIRS, Curves, Pairs, drawn_curves, full_fits
from vpasuite.analysis.msy.scan import LOW, PERCENTILES, SHARE_OF_MSY, Point, Scan
from vpasuite.analysis.msy.settings import AT_B_LIM, MsySettings
from vpasuite.analysis.msy.simulation import OperatingModel, RandomDraws
from vpasuite.analysis.stock_recruit import Undetermined, fit_stock_recruit
from vpasuite.arguments import checked
from vpasuite.arrays import Array
from vpasuite.methods.result import Assessment
from vpasuite.overview import Shown
from vpasuite.stock import SSB_KINDS, SSB_NEEDS

F_NAMES = ("F_MSY", "F_MSY lower", "F_MSY upper", "F_P.05", "F_lim")
NO_RULE, WITH_RULE, NO_ERRORS = "no advice rule", "advice rule", "break at B_lim"
_ACCEPTED_RISK, _EVEN_RISK = 0.05, 0.5
_NORMAL_95, _USUAL_MARGIN = 1.645, 1.4
_YEARS_AT_F_MSY = 5
# A first look at values of F that rise by 41% a step, then more of them where a point lies.
_FIRST_LOOK = np.append(0.0, 2.0 ** (np.arange(-14, 1) / 2))
_AT_PEAK, _AT_RISK = (24,), (5, 4)
# So many cells of [age, F, draw] stay in the processor's cache.
_BLOCK_CELLS = 64_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MsyPoints(Shown):
    """What `simulate_msy` returns.

    f_msy, f_msy_lower, f_msy_upper, f_p05, f_lim: each an Fbar, or else `Undetermined`. The first
        three are capped at F_P.05, and `uncapped` has them before that, by name.
    b_lim, b_pa, b_trigger: in tonnes. `trigger_basis` says where the last comes from, and
        `trigger_reason` which step decided it.
    scans: yield and risk against F, for each kind of simulation.
    pairs, shares: the SSB and recruits that were fitted, and how often each curve fitted best.
    recruitment: rows of SSB, and of the 5%, 50% and 95% points of the recruits simulated there.
    result, settings, notices, cautions: what it was made from, and what to say beside it.
    """

    settings: MsySettings
    f_msy: Point
    f_msy_lower: Point
    f_msy_upper: Point
    f_p05: Point
    f_lim: Point
    b_lim: float
    b_pa: float
    b_trigger: float
    trigger_basis: str
    uncapped: Mapping[str, Point] = field(default_factory=dict)
    scans: Mapping[str, Scan] = field(default_factory=dict)
    shares: Mapping[str, float] = field(default_factory=dict)
    pairs: Pairs
    recruitment: Array
    notices: Sequence[str] = ()
    cautions: Sequence[str] = ()
    result: Assessment | None = None
    trigger_reason: str = ""

    @property
    def fbar(self) -> FMean:
        assert self.settings.fbar
        return self.settings.fbar

    @property
    def f_points(self) -> dict[str, Point]:
        values = self.f_msy, self.f_msy_lower, self.f_msy_upper, self.f_p05, self.f_lim
        return dict(zip(F_NAMES, values, strict=True))

    @property
    def b_points(self) -> dict[str, float]:
        return {"B_lim": self.b_lim, "B_pa": self.b_pa, "B_trigger": self.b_trigger}

    @property
    def capped(self) -> list[str]:
        """The names of the points that F_P.05 has changed."""
        return [name for name, value in self.uncapped.items() if value != self.f_points[name]]

    @property
    def curves(self) -> Curves | None:
        """Each chosen curve, fitted to all the pairs."""
        return full_fits(self.pairs, self.settings.curves, self.b_lim) if self.scans else None

    @property
    def own_cautions(self) -> list[str]:
        return [x for x in self.cautions if not (self.result and x in self.result.cautions)]

    def overview(self) -> Document:
        rows = [
            row(name, [value if isinstance(value, float) else np.nan], ".3f")
            for name, value in self.f_points.items()
        ]
        rows += [row(name, [value], ".0f") for name, value in self.b_points.items()]
        return [Table(f"Reference points ({self.fbar.label}, tonnes)", "Point", ["Value"], rows)]

    def for_advice(self, settings: AdviceSettings | None = None) -> AdviceSettings:
        """Those settings with these points, rounded as they are printed. F_pa is F_P.05."""
        return replace(
            settings or AdviceSettings(), fbar=self.fbar, simulated=self.origin, **self._rounded
        )

    @property
    def origin(self) -> Simulated | None:
        """B_lim and B_pa are the group's own, and so is a B_trigger that was given."""
        own = ("b_lim", "b_pa", "b_trigger" if self.settings.b_trigger else "")
        points = {name: x for name, x in self._rounded.items() if x is not None and name not in own}
        if self.result is None:
            return None
        return Simulated(self.result.years[-1], points, self.fbar, tuple(self.own_cautions))

    @property
    def _rounded(self) -> dict[str, Any]:
        fields = ("f_msy", "f_msy_lower", "f_msy_upper", "f_pa", "f_lim")
        points: dict[str, Any] = {
            name: round(value, 3) if isinstance(value, float) else None
            for name, value in zip(fields, self.f_points.values(), strict=True)
        }
        return points | {name.lower(): float(f"{x:.0f}") or x for name, x in self.b_points.items()}


def b_lim_guide(result: Assessment, shift: int = 0) -> str:
    """Two usual choices of B_lim."""
    result.stock.require_files(SSB_NEEDS, *SSB_KINDS)
    is_known = np.nanmax(result.ssb, initial=0) > 0
    require(is_known, "SSB is zero or unknown in every year. Check the weights and maturity.")
    ssb = np.where(result.ssb > 0, result.ssb, np.inf)
    guide = f"The lowest SSB is {ssb.min():,.0f} t, in {result.years[ssb.argmin()]}."
    pairs = Pairs.of(result, result.stock.ages[0] + shift)
    curve = fit_stock_recruit(pairs.ssb, pairs.recruits, "segmented")
    if isinstance(curve, Undetermined):
        return guide
    return f"{guide} The segmented curve breaks at {curve.beta:,.0f} t. {curve.caution}".strip()


@dataclass
class _Runner:
    """Scans values of F in blocks, on any executor. The blocks do not depend on it."""

    b_lim: float
    largest_f: float
    executor: Executor | None
    progress: Callable[[int, int], None] | None
    done: int = 0
    total: int = 3 * len(_FIRST_LOOK) + sum(_AT_PEAK) + 2 * sum(_AT_RISK) + 2

    def scan(self, world: OperatingModel, targets: Array) -> Scan:
        size = max(_BLOCK_CELLS // (len(world.recent.m) * len(world.curves.sigma)), 1)
        blocks = np.array_split(targets, -(-len(targets) // size))
        task, scans = partial(Scan.of, world, self.b_lim), []
        for found in (self.executor.map if self.executor else map)(task, blocks):
            scans.append(found)
            self.done += len(found.f)
            self.report(self.done)
        return Scan.joined(scans)

    def report(self, done: int) -> None:
        if self.progress:
            self.progress(done, self.total)

    def refined(
        self,
        world: OperatingModel,
        around: Callable[[Scan], tuple[float, float] | None],
        counts: Sequence[int],
    ) -> Scan:
        """A first look, and then so many values, in turn, between those that `around` gives."""
        found = self.scan(world, self.largest_f * _FIRST_LOOK)
        for count in counts:
            if ends := around(found):
                found = Scan.joined([found, self.scan(world, np.linspace(*ends, count + 2)[1:-1])])
        return found


@checked
def simulate_msy(
    result: Assessment,
    settings: MsySettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> MsyPoints:
    """F_MSY, its range, F_P.05, F_lim, B_pa and B_trigger, by ICES's chain of simulations.

    result: any method's.
    settings: they must give B_lim.
    executor: runs blocks of F values, for instance in other processes. The result is the same.
    progress: is called with the values of F done and their total.
    """
    settings, stock = settings or MsySettings(), result.stock
    settings = replace(settings, fbar=settings.fbar or FMean.default(stock))
    assert settings.fbar
    notices: list[str] = []
    recent = recent_years(
        result, settings.fbar, settings.biology_years, settings.selection_years, notices
    )
    if (b_lim := settings.b_lim) is None:
        raise InputError(f"give B_lim. {b_lim_guide(result, settings.recruit_shift)}")
    b_pa, lag = (
        float(settings.b_pa or b_lim * _margin(settings)),
        stock.ages[0] + settings.recruit_shift,
    )
    require(b_pa >= b_lim, "B_pa cannot be below B_lim.")
    pairs = Pairs.of(result, lag)
    fitted = pairs.without(settings.omit_years)
    if unused := sorted({*result.years[: max(len(result.years) - lag, 0)]} - {*fitted.years}):
        notices.append(
            f"The curves are fitted without the SSB of {spans(unused)} and its recruits."
        )
    trigger = (settings.b_trigger, "given") if settings.b_trigger else (b_pa, "B_pa")
    few = Undetermined(
        f"it needs {LEAST_PAIRS} pairs of SSB and recruits, and there are {len(fitted.years)}"
    )
    found = MsyPoints(
        settings=settings,
        f_msy=few,
        f_msy_lower=few,
        f_msy_upper=few,
        f_p05=few,
        f_lim=few,
        b_lim=float(b_lim),
        b_pa=b_pa,
        b_trigger=float(trigger[0]),
        trigger_basis=trigger[1],
        pairs=fitted,
        recruitment=np.empty(0),
        notices=tuple(notices),
        cautions=result.cautions,
        result=result,
    )
    if len(fitted.years) < LEAST_PAIRS:
        return found

    random = np.random.default_rng(settings.seed)
    luck = RandomDraws.drawn(recent, settings.years, settings.draws, random)

    def world(names: Sequence[str]) -> OperatingModel:
        curves = drawn_curves(fitted, names, b_lim, settings.draws, random)
        correlation = curves.autocorrelation(pairs) if settings.autocorrelation else 0.0
        first, plus_group = float(pairs.recruits.mean()), result.stock.plus_group
        return OperatingModel(recent, curves, luck, lag, first, correlation, plus_group=plus_group)

    runner = _Runner(b_lim, settings.largest_f, executor, progress)
    found = _chain(found, result, world(settings.curves), world([AT_B_LIM]), runner)
    runner.report(runner.total)
    return found


def _chain(
    found: MsyPoints,
    result: Assessment,
    exact: OperatingModel,
    at_b_lim: OperatingModel,
    runner: _Runner,
) -> MsyPoints:
    """`exact` has the chosen curves and no errors in the advice."""
    settings = found.settings
    world = replace(exact, f_cv=settings.f_cv, f_phi=settings.f_phi, ssb_cv=settings.ssb_cv)
    free = runner.refined(world, Scan.around_peak, _AT_PEAK)
    uncapped = dict(zip(F_NAMES, free.msy_range(), strict=False))
    f_msy, recent_f = uncapped["F_MSY"], found.fbar.of(result.stock, result.f)[-_YEARS_AT_F_MSY:]
    if not settings.b_trigger and isinstance(f_msy, float) and (recent_f <= f_msy).all():
        lowest = float(runner.scan(exact, np.array([f_msy])).ssb[0, LOW])
        found = _raised_trigger(found, lowest, float(result.ssb[-1]) / _margin(settings))
    elif not settings.b_trigger:
        reason = (
            f"B_trigger is B_pa, as F was not at or below F_MSY in all of the last "
            f"{_YEARS_AT_F_MSY} years."
        )
        found = replace(found, trigger_reason=reason)
    ruled = runner.refined(
        replace(world, b_trigger=found.b_trigger), lambda x: x.around_risk(_ACCEPTED_RISK), _AT_RISK
    )
    limit = runner.refined(at_b_lim, lambda x: x.around_risk(_EVEN_RISK), _AT_RISK)
    f_msy, lower, upper = _capped(free, ruled)
    curves = exact.curves
    return replace(
        found,
        f_msy=f_msy,
        f_msy_lower=lower,
        f_msy_upper=upper,
        f_p05=ruled.f_at_risk(_ACCEPTED_RISK),
        f_lim=limit.f_at_risk(_EVEN_RISK),
        uncapped=uncapped,
        scans={NO_RULE: free, WITH_RULE: ruled, NO_ERRORS: limit},
        shares={name: float((curves.names == name).mean()) for name in settings.curves},
        recruitment=_recruitment(exact, found.pairs),
        cautions=(*found.cautions, *_cautions(curves, found.pairs, found.b_lim)),
    )


def _margin(settings: MsySettings) -> float:
    """An estimate of SSB over its own 5% point."""
    return (
        _USUAL_MARGIN if settings.sigma_b is None else float(np.exp(_NORMAL_95 * settings.sigma_b))
    )


def _raised_trigger(found: MsyPoints, at_f_msy: float, now: float) -> MsyPoints:
    """`at_f_msy` and `now` are 5% points of SSB. A stock is not held to a size beyond it."""
    start = (
        f"F has been at or below F_MSY for {_YEARS_AT_F_MSY} years, and the 5% point of SSB at "
        f"F_MSY is {at_f_msy:.0f} t."
    )
    if at_f_msy <= found.b_pa:
        return replace(
            found, trigger_reason=f"{start} That is not above B_pa, so B_trigger is B_pa."
        )
    if not at_f_msy > now:
        reason = f"{start} The stock has reached that, so it is B_trigger."
        return replace(
            found,
            b_trigger=at_f_msy,
            trigger_basis="5% point of SSB at F_MSY",
            trigger_reason=reason,
        )
    reason = (
        f"{start} That is above the 5% point of the last year's SSB, which is {now:.0f} t. So "
        "B_trigger is the greater of this last and B_pa."
    )
    basis = "5% point of the last SSB" if now > found.b_pa else "B_pa"
    return replace(
        found, b_trigger=max(now, found.b_pa), trigger_basis=basis, trigger_reason=reason
    )


def _capped(free: Scan, ruled: Scan) -> tuple[Point, Point, Point]:
    """No F may exceed F_P.05. If F_MSY does, the range starts at 95% of the yield at F_P.05."""
    f_msy, lower, upper = free.msy_range()
    cap = ruled.f_at_risk(_ACCEPTED_RISK)
    if isinstance(cap, Undetermined):
        return (f_msy, lower, upper) if ruled.risk[-1] < _ACCEPTED_RISK else (cap, cap, cap)
    if isinstance(f_msy, Undetermined) and not free.yield_at(cap) > 0:
        return f_msy, lower, upper
    if isinstance(f_msy, Undetermined) or f_msy > cap:
        return cap, free.lowest_f_for(SHARE_OF_MSY * free.yield_at(cap)), cap
    return f_msy, lower, cap if isinstance(upper, Undetermined) else min(upper, cap)


def _recruitment(world: OperatingModel, pairs: Pairs) -> Array:
    ssb = np.linspace(0, 1.1 * pairs.ssb.max(), 45)
    recruits = world.curves.at(ssb)[:, None] * world.recruit_factors()[-10:]
    return np.vstack([ssb, np.percentile(recruits, PERCENTILES, axis=(1, 2))])


def _cautions(curves: Curves, pairs: Pairs, b_lim: float) -> Iterator[str]:
    low, high = pairs.ssb.min(), pairs.ssb.max()
    if not low / 10 < b_lim < 2 * high:
        yield (
            f"B_lim is {b_lim:g} t, but the SSB that has been seen is {low:.0f}-{high:.0f} t. "
            "Check its units."
        )
    half, whole = curves.at(high * np.array([0.35, 0.7]))
    if (straight := (whole > 0.95 * 2 * half).mean()) >= 0.5:
        yield (
            f"In {straight:.0%} of the draws, recruitment hardly levels off within the SSB that "
            "has "
            "been seen. F_MSY then depends on what is assumed beyond it, and is poorly known."
        )
