"""Look past the iteration at which tuning stopped, to see whether its numbers would last.

The original's test is an absolute change in F, which also passes as F drifts towards zero.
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

FURTHER_ITERATIONS = 500
# Even if every one of those iterations moved F by this share, it would stay within a tenth.
_STILL = 2e-4
_RUNAWAY = 1.25
_UNSEEN = 5e-4
# A suggested s.e. of shrinkage lies between these. Below the least, the fleets have little say.
_LEAST_SHRINK_SE, _USUAL_SHRINK_SE = 0.2, 0.5
_REMEDIES = (
    "stronger shrinkage, a lower last age or catchability plateau, or fleets that reach older ages"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IteratedResult(Assessment):
    """`change` is the summed absolute difference between the rows of `last_two_f`."""

    last_two_f: Array = field(repr=False)
    change: float

    @abstractmethod
    def iterated_on(self, iterations: int, tolerance: float) -> "IteratedResult":
        """The same run with another limit and tolerance."""

    def _ahead(self, tolerance: float) -> "IteratedResult | None":
        try:
            return self.iterated_on(self.iterations + FURTHER_ITERATIONS, tolerance)
        except InputError:
            return None

    @cached_property
    def unsettled(self) -> str:
        if not self.converged:
            return "" if self._is_as_good_as_converged else f"{self.not_converged} {self.outlook}"
        drift = self._drift
        return drift and (
            f"{self.method} met its test on F after {self.iterations} iterations, but stock size "
            f"has not settled: {drift}. {self._remedy(at_pause=False)}"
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
        return self._ahead(1e-4)

    @cached_property
    def _is_as_good_as_converged(self) -> bool:
        """Would going on move no SSB or mean F by a printed 0.1%, and no N by much more?"""
        end, ages = self._end, positions(self.stock.mean_f_ages, self.ages)
        if end is None or not end.converged or end.iterations <= self.iterations:
            return False
        pairs = [(end.ssb, self.ssb), (end.f[:, ages].mean(axis=1), self.f[:, ages].mean(axis=1))]
        moves = [np.abs(np.nan_to_num(ratio(*pair), nan=1.0) - 1).max() for pair in pairs]
        by_age = np.abs(ratio(end.n, self.n, 1.0) - 1).max()
        return bool(max(moves) < _UNSEEN and by_age < 10 * _UNSEEN) and not end._drift

    @property
    def notes(self) -> tuple[str, ...]:
        if self.converged or self.unsettled:
            return super().notes
        note = f"{self.not_converged} Going on changes SSB and Fbar by under 0.05%."
        if self._hindrance:
            return *super().notes, note, f"{self._hindrance} {self._how_to_go_on(at_pause=False)}"
        return *super().notes, note

    def _outlook(self, reference: MeanOfF | None, *, at_pause: bool) -> str:
        """Say where more iterations would lead, and what to do about it.

        With no `reference`, F is the plain mean. `at_pause` words the advice for the question
        "Continue?". Otherwise it is for the menu, after the run.
        """
        if self.converged:
            return ""
        end = self._end
        if end is None:
            return f"If it goes on, it diverges. {self._remedy(at_pause)}"
        moves = self._moves(end, reference)
        if not end.converged:
            return f"Nor has it after {end.iterations}, where {moves}. {self._remedy(at_pause)}"
        if end.iterations <= self.iterations:
            return "It is within the usual tolerance."
        sentence = f"It converges after {end.iterations}, where {moves}."
        if end._drift:
            return f"{sentence} Even then stock size has not settled. {self._remedy(at_pause)}"
        return " ".join(filter(None, [sentence, self._hindrance, self._how_to_go_on(at_pause)]))

    def _how_to_go_on(self, at_pause: bool) -> str:
        """Say what to type so that the run goes on until it converges."""
        # The limit also holds for later runs, which may need more iterations, so it is generous.
        needed = (self._end or self).iterations
        limit = min(100 * math.ceil(2 * needed / 100), MOST_ITERATIONS)
        if at_pause:
            return (
                f"To let it converge, type {limit} here. That is an upper limit on the iterations."
            )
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
        """Return the line that halves the s.e. of shrinkage, unless it is already very small."""
        halved = min(self.settings.shrink_se / 2, _USUAL_SHRINK_SE)
        return {name: f"{halved:.2g}"} if halved >= _LEAST_SHRINK_SE else {}

    @property
    def _hindrance(self) -> str:
        """Explain what keeps the run from converging sooner. Empty if nothing is known to."""
        return ""

    @cached_property
    def _drift(self) -> str:
        """Say how far a much stricter tolerance would move the stock; empty if not far."""
        before, now = self.last_two_f
        if not np.abs(ratio(before, now, 1.0) - 1).max() > _STILL:
            return ""
        end = self._ahead(1e-7)
        if end is None:
            return "if it goes on, it diverges"
        if 1 / _RUNAWAY < self._growth(end)[1] < _RUNAWAY:
            return ""
        return f"after {end.iterations}, {self._moves(end)}"

    def _growth(self, end: Assessment) -> tuple[str, float]:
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
