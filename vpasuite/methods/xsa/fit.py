"""Run XSA, for one setting of F shrinkage or for several at once, and build its results."""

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
    """The result of an XSA run. `diagnostics` has the statistics of its report.

    problem, layout: the flat arrays that were iterated, and what they stand for.
    log_survivors: by cohort, the values that F and N were worked out from.
    """

    settings: XsaSettings
    problem: Problem = field(repr=False)
    layout: Layout = field(repr=False)
    log_survivors: Array = field(repr=False)

    def iterated_on(self, iterations: int, tolerance: float) -> XsaResult:
        """Return the same run with another limit on the iterations and another tolerance."""
        limit = min(iterations, MOST_ITERATIONS)
        settings = replace(self.settings, max_iterations=limit, tolerance=tolerance)
        # Unless its tolerance is looser or its limit comes sooner, the new run would get this far
        # too, so it starts from here.
        goes_on = tolerance <= self.settings.tolerance and limit >= self.iterations
        return _single(self.stock, self.fleets, settings, self if goes_on else None)

    @property
    def _hindrance(self) -> str:
        """Explain that the pauses may have kept the run from converging. Empty if they cannot."""
        is_paused = self.settings.pauses and self.settings.path == "original"
        if not (is_paused and len(self.problem.regressed.item)):
            return ""
        return (
            "As in the original Lowestoft program, each answer of Y to 'Continue?' switches off "
            "the catchability regression of the youngest ages for one iteration. This can keep a "
            "run from converging."
        )

    def _steadier_settings(self) -> Lines:
        """Return the lines for option 12 that are likeliest to make the run settle.

        They switch F shrinkage on, or else put poorly known old ages in the plus group, or else
        make the shrinkage stronger.
        """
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
    """Run XSA once, and raise an InputError if it diverges.

    `after` is an earlier result on the same data, from which the run goes on.
    """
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
    """Run XSA once for each s.e. of F shrinkage in `shrink_ses`, and return the results in order.

    The runs iterate together, which is faster than one by one. A run that diverges gives an
    InputError in the list, in place of its result. With one s.e. only, `after` may be an earlier
    result on the same data, from whose last iteration the run goes on.
    """
    require_assessable(stock)
    settings_by_run = [replace(settings, shrink_se=se) for se in shrink_ses]
    single, layout = (after.problem, after.layout) if after else lay_out(stock, fleets, settings)
    results: dict[int, XsaResult | InputError] = {}

    def finish(stopped: Stopped, row: int) -> XsaResult:
        """Build the result of the run in this row of `stopped`, with its plus group and notes."""
        true_f = stopped.f[row]
        f, n, notices = add_plus_group(stock, true_f, np.exp(stopped.log_n[row]), true_f[:, -1])
        extreme = single.regressed.item[stopped.extreme[row]]
        for series in sorted(set(single.observations.series[extreme].tolist())):
            notices.append(
                f"{layout.fleets[layout.series_fleet[series]].name}: the regression of stock "
                f"numbers on CPUE at age {stock.ages[layout.series_age[series]]} gives extreme "
                f"estimates. Its standard error is set to {EXTREME_SE}, so this fleet has almost "
                "no weight at that age."
            )
        return XsaResult(
            method="XSA",
            stock=stock,
            settings=settings_by_run[stopped.runs[row]],
            f=f,
            n=n,
            last_update=final_survivors(stopped.updated[row], single.ages, settings),
            converged=bool(stopped.converged[row]),
            iterations=stopped.iteration,
            notices=(*layout.notices, *notices, *_lightly_fished_ages_note(stock, f, settings)),
            doubts=layout.doubts,
            fleets=fleets,
            last_two_f=np.array([stopped.previous_f[row], true_f[-1]]),
            change=float(stopped.change[row]),
            problem=single,
            layout=layout,
            log_survivors=stopped.log_survivors[row],
        )

    start = Start(after.iterations, after.log_survivors, after.last_two_f[:1]) if after else None
    by_run = Variants(np.array(shrink_ses, dtype=float))
    for stopped in iterate(single, by_run, settings, settings.max_iterations, start):
        for row, run in enumerate(stopped.runs.tolist()):
            try:
                results[run] = finish(stopped, row)
            except InputError as error:
                results[run] = error
    return [results[run] for run in range(len(settings_by_run))]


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


def _lightly_fished_ages_note(stock: Stock, f: Array, settings: XsaSettings) -> list[str]:
    """Return a note if the mean F that the oldest age is shrunk to includes lightly fished ages.

    Such a mean is too low, which makes the stock too large (guide section 10.2.6). The list is
    empty if all is well. `f` is by [year, age].
    """
    oldest = len(stock.true_ages) - 1
    f_at_age = f[:, max(oldest - settings.shrink_ages, 0) : oldest].mean(axis=0)
    old_age_f = f_at_age[-2:].mean()
    if not (
        settings.shrink_to_f and f_at_age[0] < 0.5 * old_age_f and f_at_age.mean() < 0.8 * old_age_f
    ):
        return []
    # Count down from the oldest of these ages until F falls off, but keep two ages if possible.
    fully_fished_ages = max(
        int((f_at_age[::-1] < 0.95 * old_age_f).argmax()), min(2, len(f_at_age) - 1)
    )
    return [
        f"F on the oldest age is shrunk to the mean F of the {len(f_at_age)} ages below it. The "
        "youngest of those ages are only lightly fished, so that mean is "
        f"{1 - f_at_age.mean() / old_age_f:.0%} below the F of the two oldest of those ages. This "
        "can make SSB much too high. To use fewer ages, "
        f"{in_option_12({'xsa.shrink_ages': fully_fished_ages})}."
    ]
