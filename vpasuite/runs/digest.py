"""How far a tuned run can be trusted, and what each remedy would do to it, found by running it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.analysis.checks import HEAVY_SHRINKAGE as HEAVY_SHRINKAGE
from vpasuite.analysis.checks import WIDE_SPREAD as WIDE_SPREAD
from vpasuite.analysis.checks import Checks, checks_of, runs_left_out
from vpasuite.analysis.default_retrospective import ssb_rho
from vpasuite.analysis.symptoms import LARGE_SE as LARGE_SE
from vpasuite.analysis.symptoms import Fault, Symptom, symptoms
from vpasuite.arrays import ratio
from vpasuite.methods.result import Assessment
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.remedies import Line, remedies
from vpasuite.runs.run import Run

SMALL_EFFECT = 0.03
# A retrospective costs five more fits, so only the remedies that change most are ranked with it.
_RANKED_WITH_RHO = 6


@dataclass(frozen=True, eq=False)
class Effect:
    """What one line does. Each change is a share of the last year's value, so 0.1 is 10% more."""

    before: Run = field(repr=False)
    after: Run = field(repr=False)

    def _change(self, name: str) -> float:
        new, old = (run.summary.trends[name][-1] for run in (self.after, self.before))
        return float(ratio(new, old)) - 1

    @cached_property
    def ssb(self) -> float:
        return self._change("SSB")

    @cached_property
    def fbar(self) -> float:
        return self._change("Fbar")

    @property
    def advice(self) -> float | None:
        """None if there is no advice to compare."""
        new, old = self.after.advised_catch, self.before.advised_catch
        return None if new is None or not old else new / old - 1

    @property
    def rho(self) -> float:
        """Mohn's rho for SSB with the line in force. It is worked out when first asked for."""
        return ssb_rho(self.after.result).value

    @property
    def worsens_rho(self) -> bool:
        """Does it take rho for SSB out of its band, or further out?"""
        before, after = (ssb_rho(run.result).excess for run in (self.before, self.after))
        return after > before

    @property
    def size(self) -> float:
        """The largest of the changes that are known so far."""
        changes = [self.ssb, self.fbar, self.advice or 0.0]
        if self.after.has_default_retrospective:
            changes.append(self.rho - ssb_rho(self.before.result).value)
        return float(np.nan_to_num(np.abs(changes)).max())


@dataclass(frozen=True)
class Finding:
    """`remedy` is a line for option 12, and `effect` is what it does.

    If no line can be run, they are "" and None. `severity` is about 1 for a fault that only just
    shows.
    """

    fault: Fault
    fleet: str
    text: str
    remedy: str
    severity: float
    effect: Effect | None = field(default=None, compare=False)

    @property
    def is_minor(self) -> bool:
        return self.effect is not None and self.effect.size < SMALL_EFFECT


def _chosen(recipe: Recipe) -> tuple[object, ...]:
    """What a remedy can change."""
    fleets = [(x.use, x.ages, x.years, x.skip_years, x.weight) for x in recipe.fleets]
    return fleets, repr(recipe.settings)


def _without_remedy(finding: Finding) -> Finding:
    text = f"{finding.text} Its usual remedy would take rho further from its band."
    return replace(finding, text=text, remedy="", effect=None)


class Diagnosis:
    """The run must have its recipe. Each part is worked out when first asked for.

    `step` is called before each fit, and may raise an exception to stop the work.
    """

    def __init__(
        self,
        run: Run,
        advice: AdviceSettings | None = None,
        step: Callable[[], None] = lambda: None,
    ) -> None:
        self.given, self.advice, self.step = run, advice, step
        self.recipe = run.recipe.to_convergence()
        self._tried: dict[Line, Effect | None] = {}

    def _run_of(self, result: Assessment) -> Run:
        run = Run(result, means=self.given.means)
        try:
            return run.revised(advice=self.advice)
        except InputError:
            return run

    @cached_property
    def start(self) -> Run:
        """The run as option 12 would repeat it, so that a change is due to the remedy alone."""
        given = self.given.result
        try:
            run = self._run_of(given if given.converged else self.recipe.run())
        except InputError:
            run = self._run_of(given)
        return run

    def effect_of(self, line: Line) -> Effect | None:
        """None if the line is refused, changes no setting, or gives no result."""
        if line not in self._tried:
            self.step()
            self._tried[line] = None
            try:
                recipe = self.recipe.change(dict([line]))
                if _chosen(recipe) != _chosen(self.recipe):
                    self._tried[line] = Effect(self.start, self._run_of(recipe.run()))
            except InputError:
                pass
        return self._tried[line]

    @cached_property
    def checks(self) -> Checks:
        """The three checks, which the advice and the annex show too."""
        return checks_of(self.given.result, self.given.shown.reference_f, self.step)

    @cached_property
    def left_out(self) -> dict[str, Effect]:
        """The effect of leaving out each fleet in use, if the run can do without that fleet."""
        runs = runs_left_out(self.given.result, self.step)
        done = {run.fleet: self._run_of(run.result) for run in runs if run.result}
        with_all_fleets = done.pop("", self.start)
        return {name: Effect(with_all_fleets, run) for name, run in done.items()}

    @property
    def shrinkage(self) -> float | None:
        """Shrinkage's mean share of the last year's weight at the ages of Fbar, if it has any."""
        return self.checks.shrinkage

    @property
    def doubts(self) -> list[str]:
        """Which of "rho", "fleets" and "shrinkage" do not pass."""
        return list(self.checks.failed)

    def _finding(self, symptom: Symptom) -> Finding:
        """With the mildest remedy that runs and converges, or else the mildest that runs."""
        chosen: tuple[str, Effect | None] = "", None
        for line in remedies(symptom, self.recipe):
            if effect := self.effect_of(line):
                is_sound = effect.after.result.converged or not self.start.result.converged
                if is_sound or not chosen[0]:
                    chosen = " = ".join(line), effect
                if is_sound:
                    break
        fault: Fault = "shrinkage" if symptom.fault == "population shrinkage" else symptom.fault
        return Finding(fault, symptom.fleet, symptom.text, chosen[0], symptom.severity, chosen[1])

    @cached_property
    def findings(self) -> list[Finding]:
        """The greatest effect first, then the small ones by severity, then any large s.e.

        The first remedy never takes rho further out of its band.
        """

        def rank(each: Finding) -> tuple[bool, float, float]:
            size = each.effect.size if each.effect else SMALL_EFFECT
            return each.fault == "noise", 0.0 if each.is_minor else -size, -each.severity

        found = sorted(map(self._finding, symptoms(self.given.result)), key=rank)
        for effect in list(dict.fromkeys(x.effect for x in found if x.effect))[:_RANKED_WITH_RHO]:
            effect.after.default_retrospective(lambda *_: self.step())
        found = sorted(found, key=rank)
        harmful = []
        for each in (each for each in found if each.effect):
            assert each.effect
            each.effect.after.default_retrospective(lambda *_: self.step())
            if each.effect.worsens_rho:
                harmful.append(each)
            elif not each.is_minor:
                return [each, *(x for x in found if x is not each)] if harmful else found
        return [_without_remedy(each) if each in harmful else each for each in found]
