"""Iterate XSA to convergence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.arguments import checked
from vpasuite.arrays import Array
from vpasuite.fleet import Fleet
from vpasuite.methods.bridge import bridging
from vpasuite.methods.outlook import IteratedResult
from vpasuite.methods.result import add_plus_group, require_assessable
from vpasuite.methods.suggestions import Lines, in_option_12
from vpasuite.methods.tuning import MOST_ITERATIONS
from vpasuite.methods.xsa.convergence import Start, Stopped, Variants, final_survivors, iterate
from vpasuite.methods.xsa.convergence import first_stop as first_stop
from vpasuite.methods.xsa.diagnostics import Diagnostics, diagnose
from vpasuite.methods.xsa.iteration import EXTREME_SE
from vpasuite.methods.xsa.problem import Layout, Problem, lay_out
from vpasuite.methods.xsa.settings import XsaSettings
from vpasuite.stock import Stock


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class XsaResult(IteratedResult):
    """XSA's result. `diagnostics` has the statistics of its report."""

    settings: XsaSettings
    problem: Problem = field(repr=False)
    layout: Layout = field(repr=False)
    log_survivors: Array = field(repr=False)

    def iterated_on(self, iterations: int, tolerance: float) -> XsaResult:
        limit = min(iterations, MOST_ITERATIONS)
        settings = replace(self.settings, max_iterations=limit, tolerance=tolerance)
        # Under a tolerance that is no looser, it would have come this far anyway.
        goes_on = tolerance <= self.settings.tolerance and limit >= self.iterations
        return _single(self.stock, self.fleets, settings, self if goes_on else None)

    @property
    def _hindrance(self) -> str:
        is_paused = self.settings.pauses and self.settings.path == "original"
        if not (is_paused and len(self.problem.regressed.item)):
            return ""
        return (
            "As in the original, each answer of Y switches the recruit regression off for one "
            "iteration, which can keep a run from converging."
        )

    def _steadier_settings(self) -> Lines:
        if not self.settings.shrink_to_f:
            return {"xsa.shrink_to_f": "Y"}
        last_age = _first_poorly_known_age(self.stock, self.layout)
        if last_age is None:
            return self._stronger_shrinkage("xsa.shrink_se")
        # The new plus group is `last_age`, and the plateau must start below the age before it.
        return {"last_age": last_age, **self.settings.lines_for_plateau(self.stock, last_age - 2)}

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The statistics of the report, worked out when first asked for."""
        regression = self.settings.has_regressed_by(self.iterations)
        return diagnose(
            self.stock, self.problem, self.layout, self.settings, self.log_survivors, regression
        )


@checked
@bridging
def xsa(stock: Stock, fleets: Sequence[Fleet], settings: XsaSettings | None = None) -> XsaResult:
    """Extended Survivors Analysis: Darby and Flatman (1994), Appendix 8.

    stock: the catches and M, as from `read_stock`.
    fleets: the tuning fleets, as from `read_fleets`.
    settings: by default the original's, which stop at 30 iterations. See `.converged`.

    Each fleet's CPUE is q N, corrected for its time of year. A cohort's survivors are the weighted
    mean of what each CPUE implies, shrunk to mean F. N is in thousands, and F is per year.

    References
    ----------
    Darby and Flatman (1994). Virtual Population Analysis: version 3.1 user guide, section 10.

    Examples
    --------
    In the folder that `vpasuite example` makes:

    >>> import vpasuite as v
    >>> stock, fleets = v.read_stock("COD7AIND.DAT"), v.read_fleets("COD7ATUN.DAT")
    >>> fit = v.xsa(stock, fleets, v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4))
    >>> fit.f[-1, :3].round(2).tolist()  # as in the guide's Appendix 13
    [0.3, 0.97, 1.1]
    """
    return _single(stock, fleets, settings or XsaSettings())


def _single(
    stock: Stock, fleets: Sequence[Fleet], settings: XsaSettings, after: XsaResult | None = None
) -> XsaResult:
    (result,) = xsa_for_each_shrinkage(stock, fleets, settings, [settings.shrink_se], after)
    if isinstance(result, InputError):
        raise result
    return result


@np.errstate(all="ignore")
def xsa_for_each_shrinkage(
    stock: Stock,
    fleets: Sequence[Fleet],
    settings: XsaSettings,
    shrink_ses: Sequence[float],
    after: XsaResult | None = None,
) -> list[XsaResult | InputError]:
    """One run for each F shrinkage s.e., iterated together. A run that diverges gives its error.

    A single run may go on `after` the last iteration of an earlier one.
    """
    require_assessable(stock)
    variants = [replace(settings, shrink_se=se) for se in shrink_ses]
    single, layout = (after.problem, after.layout) if after else lay_out(stock, fleets, settings)
    results: dict[int, XsaResult | InputError] = {}

    def finish(stopped: Stopped, row: int) -> XsaResult:
        true_f = stopped.f[row]
        f, n, notices = add_plus_group(stock, true_f, np.exp(stopped.log_n[row]), true_f[:, -1])
        extreme = single.regressed.item[stopped.extreme[row]]
        for s in sorted(set(single.observations.series[extreme].tolist())):
            notices.append(
                f"{layout.fleets[layout.series_fleet[s]].name}: the regression at age "
                f"{stock.ages[layout.series_age[s]]} gives extreme estimates, so its s.e. is set "
                f"to {EXTREME_SE}."
            )
        return XsaResult(
            method="XSA",
            stock=stock,
            settings=variants[stopped.runs[row]],
            f=f,
            n=n,
            last_update=final_survivors(stopped.updated[row], single.ages, settings),
            converged=bool(stopped.converged[row]),
            iterations=stopped.iteration,
            notices=(*layout.notices, *notices, *_shrinkage_reach(stock, f, settings)),
            doubts=layout.doubts,
            fleets=fleets,
            last_two_f=np.array([stopped.previous_f[row], true_f[-1]]),
            change=float(stopped.change[row]),
            problem=single,
            layout=layout,
            log_survivors=stopped.log_survivors[row],
        )

    start = Start(after.iterations, after.log_survivors, after.last_two_f[:1]) if after else None
    each = Variants(np.array(shrink_ses, dtype=float))
    for stopped in iterate(single, each, settings, settings.max_iterations, start):
        for row, run in enumerate(stopped.runs.tolist()):
            try:
                results[run] = finish(stopped, row)
            except InputError as error:
                results[run] = error
    return [results[run] for run in range(len(variants))]


def _first_poorly_known_age(stock: Stock, layout: Layout) -> int | None:
    """Return the youngest of the old ages that no fleet reaches, or that has years with no catch.

    Such ages are better in the plus group. Return None if there is none among the true ages.
    """
    catch = stock.catch_numbers[:, : len(stock.true_ages)]
    peak = int(catch.sum(axis=0).argmax())
    has_gaps = (catch[catch[:, peak] > 0] == 0).any(axis=0)
    # Two true ages are kept above the age that is caught most, and four in all.
    for position in range(max(peak + 3, 4), len(stock.true_ages)):
        if has_gaps[position] or position > layout.series_age.max():
            return stock.ages[position]
    return None


def _shrinkage_reach(stock: Stock, f: Array, settings: XsaSettings) -> list[str]:
    """Say when the mean for the oldest F takes in lightly fished ages (guide 10.3)."""
    oldest = len(stock.true_ages) - 1
    means = f[:, max(oldest - settings.shrink_ages, 0) : oldest].mean(axis=0)
    level = means[-2:].mean()
    if not (settings.shrink_to_f and means[0] < 0.5 * level and means.mean() < 0.8 * level):
        return []
    fished = max(int((means[::-1] < 0.95 * level).argmax()), min(2, len(means) - 1))
    return [
        f"F on the oldest age is shrunk to the mean F of the {len(means)} ages below it. The "
        f"youngest of those ages are only lightly fished, so that mean is "
        f"{1 - means.mean() / level:.0%} below F on the oldest of them. This can make SSB much too "
        f"high. To use fewer ages, {in_option_12({'xsa.shrink_ages': fished})}."
    ]
