"""Find ICES's reference points from a chain of long-term simulations.

The steps are listed in docs/simulated-points.md, under "From simulations to points".
"""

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
# The three simulations, which give F_MSY, F_P.05 and F_lim. These are the keys of `scans`.
NO_RULE, WITH_RULE, NO_ERRORS = "no advice rule", "advice rule", "break at B_lim"
# The risks of SSB below B_lim that define F_P.05 and F_lim.
_ACCEPTED_RISK, _EVEN_RISK = 0.05, 0.5
# The 95% point of the normal distribution, and B_pa / B_lim when no s.e. of SSB is given.
_NORMAL_95, _USUAL_MARGIN = 1.645, 1.4
# B_trigger may rise above B_pa after this many years of F at or below F_MSY.
_YEARS_AT_F_MSY = 5
# The values of F that every scan starts with, as shares of the largest. They rise by 41% a step.
_FIRST_LOOK = np.append(0.0, 2.0 ** (np.arange(-14, 1) / 2))
# How many more values each later round adds, around the peak of yield or around a level of risk.
_AT_PEAK, _AT_RISK = (24,), (5, 4)
# A block has about this many cells of [age, F, draw], so that it stays in the processor's cache.
_BLOCK_CELLS = 64_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MsyPoints(Shown):
    """The reference points that `simulate_msy` found, with the simulations behind them.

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
        """The names of the reference points that the cap at F_P.05 has changed."""
        return [name for name, value in self.uncapped.items() if value != self.f_points[name]]

    @property
    def curves(self) -> Curves | None:
        """Each chosen stock-recruit curve, fitted to all the pairs; None with no simulation."""
        return full_fits(self.pairs, self.settings.curves, self.b_lim) if self.scans else None

    @property
    def own_cautions(self) -> list[str]:
        """The cautions about the simulation itself, without those of the assessment."""
        return [x for x in self.cautions if not (self.result and x in self.result.cautions)]

    def overview(self) -> Document:
        rows = [
            row(name, [value if isinstance(value, float) else np.nan], ".3f")
            for name, value in self.f_points.items()
        ]
        rows += [row(name, [value], ".0f") for name, value in self.b_points.items()]
        return [Table(f"Reference points ({self.fbar.label}, tonnes)", "Point", ["Value"], rows)]

    def for_advice(self, settings: AdviceSettings | None = None) -> AdviceSettings:
        """Return the advice `settings` with these reference points and their Fbar filled in.

        The points are rounded as they are printed, and F_pa is F_P.05. With no `settings`, the
        other fields take their defaults.
        """
        return replace(
            settings or AdviceSettings(), fbar=self.fbar, simulated=self.origin, **self._rounded
        )

    @property
    def origin(self) -> Simulated | None:
        """The record that advice keeps of which of its reference points were simulated.

        It leaves out B_lim, B_pa and any B_trigger that was given, because those are the working
        group's own choices. It is None if the assessment behind the points is not known.
        """
        chosen = ("b_lim", "b_pa", "b_trigger" if self.settings.b_trigger else "")
        points = {
            name: x for name, x in self._rounded.items() if x is not None and name not in chosen
        }
        if self.result is None:
            return None
        return Simulated(self.result.years[-1], points, self.fbar, tuple(self.own_cautions))

    @property
    def _rounded(self) -> dict[str, Any]:
        """The points as printed, by their field in `AdviceSettings`. Undetermined ones are None."""
        fields = ("f_msy", "f_msy_lower", "f_msy_upper", "f_pa", "f_lim")
        points: dict[str, Any] = {
            name: round(value, 3) if isinstance(value, float) else None
            for name, value in zip(fields, self.f_points.values(), strict=True)
        }
        # Whole tonnes, unless that would round a value to zero.
        return points | {name.lower(): float(f"{x:.0f}") or x for name, x in self.b_points.items()}


def b_lim_guide(result: Assessment, shift: int = 0) -> str:
    """Return a text that gives two usual choices of B_lim, to guide the user.

    They are the lowest SSB, and the break of the segmented stock-recruit curve if it can be fitted.
    `shift` is added to the first age to give the years from spawning to recruitment. Raises
    InputError if the assessment has no SSB.
    """
    result.stock.require_files(SSB_NEEDS, *SSB_KINDS)
    is_known = np.nanmax(result.ssb, initial=0) > 0
    require(
        is_known,
        "SSB is zero or unknown in every year, so no reference points can be found. Check the "
        "stock weights and the maturity data.",
    )
    ssb = np.where(result.ssb > 0, result.ssb, np.inf)
    guide = f"The lowest SSB is {ssb.min():.0f} t, in {result.years[ssb.argmin()]}."
    pairs = Pairs.of(result, result.stock.ages[0] + shift)
    curve = fit_stock_recruit(pairs.ssb, pairs.recruits, "segmented")
    if isinstance(curve, Undetermined):
        return guide
    return f"{guide} The segmented curve breaks at {curve.beta:.0f} t. {curve.caution}".strip()


@dataclass
class _Runner:
    """Runs the simulations at many values of F, in blocks, and reports the progress.

    The blocks are the same with any `executor` or none, so the results are too. `done` and `total`
    count values of F.
    """

    b_lim: float
    largest_f: float
    executor: Executor | None
    progress: Callable[[int, int], None] | None
    done: int = 0
    # Three scans with their later rounds, one F for B_trigger, and one step for finishing.
    total: int = 3 * len(_FIRST_LOOK) + sum(_AT_PEAK) + 2 * sum(_AT_RISK) + 2

    def scan(self, model: OperatingModel, targets: Array) -> Scan:
        """Simulate the model at each Fbar in `targets`, and return the summary."""
        size = max(_BLOCK_CELLS // (len(model.recent.m) * len(model.curves.sigma)), 1)
        block_count = -(-len(targets) // size)  # Division that rounds up.
        blocks = np.array_split(targets, block_count)
        task, scans = partial(Scan.of, model, self.b_lim), []
        for block_scan in (self.executor.map if self.executor else map)(task, blocks):
            scans.append(block_scan)
            self.done += len(block_scan.f)
            self.report(self.done)
        return Scan.joined(scans)

    def report(self, done: int) -> None:
        if self.progress:
            self.progress(done, self.total)

    def refined(
        self,
        model: OperatingModel,
        around: Callable[[Scan], tuple[float, float] | None],
        counts: Sequence[int],
    ) -> Scan:
        """Scan a wide range of F, and then more closely where a reference point lies.

        `around` returns the two values of F that enclose the point in the scan so far, or None.
        Each number in `counts` is one round, which adds that many values of F between those two.
        """
        scan = self.scan(model, self.largest_f * _FIRST_LOOK)
        for count in counts:
            if ends := around(scan):
                between = np.linspace(*ends, count + 2)[1:-1]
                scan = Scan.joined([scan, self.scan(model, between)])
        return scan


@checked
def simulate_msy(
    result: Assessment,
    settings: MsySettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> MsyPoints:
    """Find F_MSY, its range, F_P.05, F_lim, B_pa and B_trigger by ICES's chain of simulations.

    result: an assessment by any method, of a stock with weights and maturity.
    settings: the assumptions, which must include B_lim.
    executor: runs blocks of F values, for instance in other processes. The result is the same.
    progress: is called with the number of values of F done, and their total.

    With fewer than five pairs of SSB and recruits, nothing is simulated, and every F is
    `Undetermined`. Raises InputError if B_lim is not given, or is above B_pa.
    """
    settings, stock = settings or MsySettings(), result.stock
    settings = replace(settings, fbar=settings.fbar or FMean.default(stock))
    assert settings.fbar
    notices: list[str] = []
    recent = recent_years(
        result, settings.fbar, settings.biology_years, settings.selection_years, notices
    )
    if (b_lim := settings.b_lim) is None:
        raise InputError(
            "the simulation needs B_lim, the SSB below which recruitment is impaired. Give "
            f"msy.b_lim, in tonnes. {b_lim_guide(result, settings.recruit_shift)}"
        )
    b_pa = float(settings.b_pa or b_lim * _precautionary_factor(settings))
    lag = stock.ages[0] + settings.recruit_shift
    require(b_pa >= b_lim, "B_pa cannot be below B_lim. Raise msy.b_pa, or lower msy.b_lim.")
    pairs = Pairs.of(result, lag)
    fitted = pairs.without(settings.omit_years)
    parent_years = result.years[: max(len(result.years) - lag, 0)]
    if unused := sorted({*parent_years} - {*fitted.years}):
        notices.append(
            f"The stock-recruit curves are fitted without the SSB of {spans(unused)} and its "
            "recruits. A year is left out if it is in msy.omit_years, or if its SSB or recruits "
            "are zero or unknown."
        )
    trigger = (settings.b_trigger, "given") if settings.b_trigger else (b_pa, "B_pa")
    too_few_pairs = Undetermined(
        f"it needs {LEAST_PAIRS} pairs of SSB and recruits, and there are {len(fitted.years)}"
    )
    points = MsyPoints(
        settings=settings,
        f_msy=too_few_pairs,
        f_msy_lower=too_few_pairs,
        f_msy_upper=too_few_pairs,
        f_p05=too_few_pairs,
        f_lim=too_few_pairs,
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
        return points

    random = np.random.default_rng(settings.seed)
    random_draws = RandomDraws.drawn(recent, settings.years, settings.draws, random)

    def operating_model(names: Sequence[str]) -> OperatingModel:
        """Return stocks that draw from these curves, with no advice errors and no advice rule."""
        curves = drawn_curves(fitted, names, b_lim, settings.draws, random)
        correlation = curves.autocorrelation(pairs) if settings.autocorrelation else 0.0
        first_recruits, plus_group = float(pairs.recruits.mean()), result.stock.plus_group
        return OperatingModel(
            recent, curves, random_draws, lag, first_recruits, correlation, plus_group=plus_group
        )

    runner = _Runner(b_lim, settings.largest_f, executor, progress)
    points = _simulate_points(
        points, result, operating_model(settings.curves), operating_model([AT_B_LIM]), runner
    )
    runner.report(runner.total)
    return points


def _simulate_points(
    points: MsyPoints,
    result: Assessment,
    error_free: OperatingModel,
    at_b_lim: OperatingModel,
    runner: _Runner,
) -> MsyPoints:
    """Run the simulations, and return `points` with the F values and B_trigger filled in.

    `error_free` has the chosen stock-recruit curves, and `at_b_lim` has the curve that breaks at
    B_lim. Neither has errors in the advice, or an advice rule. The order matters: B_trigger needs
    F_MSY, F_P.05 needs B_trigger, and F_MSY is then capped at F_P.05.
    """
    settings = points.settings
    with_errors = replace(
        error_free, f_cv=settings.f_cv, f_phi=settings.f_phi, ssb_cv=settings.ssb_cv
    )
    without_rule = runner.refined(with_errors, Scan.around_peak, _AT_PEAK)
    uncapped = dict(zip(F_NAMES, without_rule.msy_range(), strict=False))
    f_msy, recent_f = uncapped["F_MSY"], points.fbar.of(result.stock, result.f)[-_YEARS_AT_F_MSY:]
    if not settings.b_trigger and isinstance(f_msy, float) and (recent_f <= f_msy).all():
        low_ssb_at_f_msy = float(runner.scan(error_free, np.array([f_msy])).ssb[0, LOW])
        low_last_ssb = float(result.ssb[-1]) / _precautionary_factor(settings)
        points = _with_trigger_from_ssb(points, low_ssb_at_f_msy, low_last_ssb)
    elif not settings.b_trigger:
        reason = (
            "B_trigger is B_pa. The program sets it higher only if F was at or below F_MSY in "
            f"each of the last {_YEARS_AT_F_MSY} years."
        )
        points = replace(points, trigger_reason=reason)
    with_rule = runner.refined(
        replace(with_errors, b_trigger=points.b_trigger),
        lambda x: x.around_risk(_ACCEPTED_RISK),
        _AT_RISK,
    )
    for_f_lim = runner.refined(at_b_lim, lambda x: x.around_risk(_EVEN_RISK), _AT_RISK)
    f_msy, lower, upper = _capped(without_rule, with_rule)
    curves = error_free.curves
    return replace(
        points,
        f_msy=f_msy,
        f_msy_lower=lower,
        f_msy_upper=upper,
        f_p05=with_rule.f_at_risk(_ACCEPTED_RISK),
        f_lim=for_f_lim.f_at_risk(_EVEN_RISK),
        uncapped=uncapped,
        scans={NO_RULE: without_rule, WITH_RULE: with_rule, NO_ERRORS: for_f_lim},
        shares={name: float((curves.names == name).mean()) for name in settings.curves},
        recruitment=_recruitment_percentiles(error_free, points.pairs),
        cautions=(*points.cautions, *_cautions(curves, points.pairs, points.b_lim)),
    )


def _precautionary_factor(settings: MsySettings) -> float:
    """Return the ratio of an estimate of SSB to its 5% point, and the default B_pa / B_lim."""
    return (
        _USUAL_MARGIN if settings.sigma_b is None else float(np.exp(_NORMAL_95 * settings.sigma_b))
    )


def _with_trigger_from_ssb(points: MsyPoints, at_f_msy: float, last_year: float) -> MsyPoints:
    """Return `points` with the B_trigger of a stock that has been fished at or below F_MSY.

    `at_f_msy` is the 5% point of SSB at F_MSY, and `last_year` is the 5% point of the last year's
    SSB, in tonnes. B_trigger is the lower of the two, so that the stock is not held to a size that
    it has not reached, but it is never below B_pa.
    """
    start = (
        f"F has been at or below F_MSY for {_YEARS_AT_F_MSY} years, and the 5% point (fifth "
        f"percentile) of SSB at F_MSY is {at_f_msy:.0f} t."
    )
    if at_f_msy <= points.b_pa:
        return replace(
            points, trigger_reason=f"{start} This SSB is not above B_pa, so B_trigger is B_pa."
        )
    if not at_f_msy > last_year:
        reason = f"{start} The stock has reached this SSB, so B_trigger is set equal to it."
        return replace(
            points,
            b_trigger=at_f_msy,
            trigger_basis="5% point of SSB at F_MSY",
            trigger_reason=reason,
        )
    reason = (
        f"{start} The 5% point of the last year's SSB is lower, at {last_year:.0f} t. So B_trigger "
        "is this lower SSB or B_pa, whichever is greater."
    )
    basis = "5% point of the last SSB" if last_year > points.b_pa else "B_pa"
    return replace(
        points, b_trigger=max(last_year, points.b_pa), trigger_basis=basis, trigger_reason=reason
    )


def _capped(without_rule: Scan, with_rule: Scan) -> tuple[Point, Point, Point]:
    """Return F_MSY and the lower and upper end of its range, each capped at F_P.05.

    The scan `without_rule` gives the yields, and `with_rule` gives F_P.05. If F_MSY is capped, the
    range starts at the F that gives 95% of the yield at F_P.05.
    """
    f_msy, lower, upper = without_rule.msy_range()
    cap = with_rule.f_at_risk(_ACCEPTED_RISK)
    if isinstance(cap, Undetermined):
        # Either the risk is low at every F tried, and no cap is needed, or no F is safe.
        return (f_msy, lower, upper) if with_rule.risk[-1] < _ACCEPTED_RISK else (cap, cap, cap)
    if isinstance(f_msy, Undetermined) and not without_rule.yield_at(cap) > 0:
        return f_msy, lower, upper
    if isinstance(f_msy, Undetermined) or f_msy > cap:
        return cap, without_rule.lowest_f_for(SHARE_OF_MSY * without_rule.yield_at(cap)), cap
    return f_msy, lower, cap if isinstance(upper, Undetermined) else min(upper, cap)


def _recruitment_percentiles(model: OperatingModel, pairs: Pairs) -> Array:
    """Return the spread of the simulated recruitment against SSB, for a figure.

    Row 0 is a grid of SSB. Rows 1-3 are the 5%, 50% and 95% points of the recruits at each SSB.
    """
    ssb = np.linspace(0, 1.1 * pairs.ssb.max(), 45)
    # As [SSB, year, draw], with the random deviations of the last ten simulated years.
    recruits = model.curves.at(ssb)[:, None] * model.recruit_factors()[-10:]
    return np.vstack([ssb, np.percentile(recruits, PERCENTILES, axis=(1, 2))])


def _cautions(curves: Curves, pairs: Pairs, b_lim: float) -> Iterator[str]:
    """Yield a caution if B_lim is far from the SSB seen, or if half the curves hardly level off."""
    low, high = pairs.ssb.min(), pairs.ssb.max()
    if not low / 10 < b_lim < 2 * high:
        yield (
            f"B_lim is {b_lim:g} t, which is far outside the assessment's SSB of "
            f"{low:.0f}-{high:.0f} t. Check its units: msy.b_lim is in tonnes."
        )
    # A curve is nearly a straight line if twice the SSB gives over 95% of twice the recruits.
    at_low_ssb, at_double_ssb = curves.at(high * np.array([0.35, 0.7]))
    if (straight := (at_double_ssb > 0.95 * 2 * at_low_ssb).mean()) >= 0.5:
        yield (
            f"In {straight:.0%} of the simulated stocks, the stock-recruit curve hardly levels "
            "off within the range of the observed SSB. F_MSY then depends on what the curve "
            "assumes at higher SSB, and is poorly known."
        )
