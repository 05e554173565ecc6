"""Look past the iteration at which tuning stopped, to see whether its numbers would change.

The original's test of convergence is an absolute change in F, which also passes as F drifts towards
zero and the stock grows without limit.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.arrays import Array, positions, ratio
from vpasuite.methods.result import Assessment, MeanOfF
from vpasuite.methods.suggestions import Lines, in_option_12
from vpasuite.methods.tuning import MOST_ITERATIONS

# A copy of the run is carried on for up to this many more iterations.
FURTHER_ITERATIONS = 500
# Even if every one of those iterations moved F by this share, it would stay within a tenth.
_STILL = 2e-4
# Stock size has not settled if more iterations would change it by this factor.
_RUNAWAY = 1.25
# A relative change below this would be printed as 0.0%.
_UNSEEN = 5e-4
# A suggested s.e. of shrinkage lies between these. Below the least, the fleets have little say.
_LEAST_SHRINK_SE, _USUAL_SHRINK_SE = 0.2, 0.5
_REMEDIES = (
    "stronger shrinkage, a lower last age or catchability plateau, or fleets that reach older ages"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IteratedResult(Assessment):
    """The result of an iterated method (XSA or ad hoc tuning), which can look further ahead.

    last_two_f: last-year F by true age in the last two iterations, as two rows.
    change: the summed absolute change in last-year F in the last iteration.
    """

    last_two_f: Array = field(repr=False)
    change: float

    @abstractmethod
    def iterated_on(self, iterations: int, tolerance: float) -> "IteratedResult":
        """Return the same run with another limit on the iterations and another tolerance."""

    def _ahead(self, tolerance: float) -> "IteratedResult | None":
        """Return the run carried on to this tolerance, or None if it then diverges."""
        try:
            return self.iterated_on(self.iterations + FURTHER_ITERATIONS, tolerance)
        except InputError:
            return None

    @cached_property
    def unsettled(self) -> str:
        """The caution on where the iterations stopped, or "" if there is no cause for one.

        There is one if the run did not converge, unless going on would converge on almost the same
        numbers. There is also one if it converged while its stock size was still drifting.
        """
        if not self.converged:
            return "" if self._is_as_good_as_converged else f"{self.not_converged} {self.outlook}"
        drift = self._drift
        return drift and (
            f"{self.method} met its convergence test on F after {self.iterations} iterations, but "
            f"stock size has not settled: {drift}. {self._remedy(at_pause=False)}"
        )

    @property
    def outlook(self) -> str:
        return self._outlook(None, at_pause=False)

    def outlook_at_pause(self, reference: MeanOfF) -> str:
        return self._outlook(reference, at_pause=True)

    @property
    def last_change(self) -> str:
        return f"; F last changed by {self.change:.5f}"

    @cached_property
    def _end(self) -> "IteratedResult | None":
        """The run carried on to the usual tolerance, or None if it then diverges."""
        return self._ahead(1e-4)

    @cached_property
    def _is_as_good_as_converged(self) -> bool:
        """Whether going on converges, and moves SSB and mean F by under 0.05% and N under 0.5%."""
        end, ages = self._end, positions(self.stock.mean_f_ages, self.ages)
        if end is None or not end.converged or end.iterations <= self.iterations:
            return False
        pairs = [(end.ssb, self.ssb), (end.f[:, ages].mean(axis=1), self.f[:, ages].mean(axis=1))]
        moves = [np.abs(np.nan_to_num(ratio(*pair), nan=1.0) - 1).max() for pair in pairs]
        by_age = np.abs(ratio(end.n, self.n, 1.0) - 1).max()
        return bool(max(moves) < _UNSEEN and by_age < 10 * _UNSEEN) and not end._drift

    @property
    def notes(self) -> tuple[str, ...]:
        """The notices that are not cautions, with one on a harmless stop before convergence."""
        if self.converged or self.unsettled:
            return super().notes
        note = f"{self.not_converged} More iterations would change SSB and Fbar by under 0.05%."
        if self._hindrance:
            return *super().notes, note, f"{self._hindrance} {self._how_to_go_on(at_pause=False)}"
        return *super().notes, note

    def _outlook(self, reference: MeanOfF | None, *, at_pause: bool) -> str:
        """Return sentences on where more iterations would lead, and on what to do about it.

        They are empty if the run has converged. With no `reference`, F is the plain mean.
        `at_pause` words the advice for the question "Continue?". Otherwise it is for the menu,
        after the run.
        """
        if self.converged:
            return ""
        end = self._end
        if end is None:
            return f"With more iterations, the run diverges. {self._remedy(at_pause)}"
        moves = self._moves(end, reference)
        if not end.converged:
            return (
                f"Even {end.iterations} iterations are not enough. By then, {moves}. "
                f"{self._remedy(at_pause)}"
            )
        if end.iterations <= self.iterations:
            return "The change in F is already below the usual tolerance of 0.0001."
        sentence = f"The run would converge after {end.iterations} iterations. By then, {moves}."
        if end._drift:
            return f"{sentence} Even then, stock size has not settled. {self._remedy(at_pause)}"
        return " ".join(filter(None, [sentence, self._hindrance, self._how_to_go_on(at_pause)]))

    def _how_to_go_on(self, at_pause: bool) -> str:
        """Say what to type so that the run goes on until it converges."""
        # The limit also holds for later runs, which may need more iterations, so it is generous.
        needed = (self._end or self).iterations
        limit = min(100 * math.ceil(2 * needed / 100), MOST_ITERATIONS)
        if at_pause:
            return f"To let the run converge, type {limit} here, as the new limit on iterations."
        return f"To let it converge, {in_option_12({'max_iterations': limit})}."

    def _remedy(self, at_pause: bool) -> str:
        """Say what to do about a run that more iterations would not settle."""
        if at_pause:
            return f"Answer N here, and then try {_REMEDIES}."
        lines = self._steadier_settings()
        return f"Try {_REMEDIES}." + (f" As a first step, {in_option_12(lines)}." if lines else "")

    def _steadier_settings(self) -> Lines:
        """Return the lines for option 12 that are likeliest to settle the run, if any are known."""
        return {}

    def _stronger_shrinkage(self, name: str) -> Lines:
        """Return the line for option 12 that halves the s.e. of shrinkage, to 0.5 at most.

        `name` is the setting's name. There is no line if the s.e. would become very small.
        """
        halved = min(self.settings.shrink_se / 2, _USUAL_SHRINK_SE)
        return {name: f"{halved:.2g}"} if halved >= _LEAST_SHRINK_SE else {}

    @property
    def _hindrance(self) -> str:
        """Explain what keeps the run from converging sooner. Empty if nothing is known to."""
        return ""

    @cached_property
    def _drift(self) -> str:
        """A clause that says how a much stricter tolerance would change the last year's stock.

        It is empty if last-year F has all but stopped changing at every age, or if stock size would
        change by less than a factor of 1.25.
        """
        previous_f, last_f = self.last_two_f
        if not np.abs(ratio(previous_f, last_f, 1.0) - 1).max() > _STILL:
            return ""
        end = self._ahead(1e-7)
        if end is None:
            return "with more iterations, the run diverges"
        if 1 / _RUNAWAY < self._growth(end)[1] < _RUNAWAY:
            return ""
        return f"after {end.iterations} iterations, {self._moves(end)}"

    def _growth(self, end: Assessment) -> tuple[str, float]:
        """Return a name for last-year stock size, and that size in `end` / in this run.

        The measure is SSB, or the number of fish if there is no SSB.
        """
        if self.ssb[-1] > 0:
            return "SSB", float(end.ssb[-1] / self.ssb[-1])
        return "the number of fish", float(ratio(end.n[-1].sum(), self.n[-1].sum(), 1.0))

    def _moves(self, end: Assessment, reference: MeanOfF | None = None) -> str:
        """Say how the last year's SSB and mean F differ in the later result `end`."""
        if reference:
            label = reference.label
            before, after = (reference.of(run.stock, run.f)[-1] for run in (self, end))
        else:
            ages = self.stock.mean_f_ages
            label = f"FBAR {ages[0]}-{ages[-1]}"
            before, after = (run.f[-1, positions(ages, run.ages)].mean() for run in (self, end))
        size, growth = self._growth(end)
        return (
            f"{size} in {self.stock.years[-1]} {_change(growth)} and {label} "
            f"{_change(float(ratio(after, before, 1.0)))}"
        )


def _change(factor: float) -> str:
    """Put a factor of change into words, with their verb, such as "is 2.0% lower"."""
    if factor >= 3:
        return f"is {factor:.3g} times as large"
    if abs(factor - 1) < _UNSEEN:
        return f"differs by under {_UNSEEN:.2%}"
    return f"is {abs(factor - 1):.1%} {'higher' if factor > 1 else 'lower'}"
