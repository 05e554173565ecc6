"""Diagnose a tuned run (option 15): find its faults, and try a remedy for each one."""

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

# A remedy that changes every result by less than this fraction counts as minor.
SMALL_EFFECT = 0.03
# A retrospective costs five more fits, so only the remedies that change most are ranked with it.
_RANKED_WITH_RHO = 6


@dataclass(frozen=True, eq=False)
class Effect:
    """How one change of a setting alters a run, from the runs `before` and `after` the change.

    `ssb` and `fbar` are relative changes in the last year's value, so 0.1 means 10% more.
    """

    before: Run = field(repr=False)
    after: Run = field(repr=False)

    def _relative_change(self, name: str) -> float:
        new, old = (run.summary.trends[name][-1] for run in (self.after, self.before))
        return float(ratio(new, old)) - 1

    @cached_property
    def ssb(self) -> float:
        return self._relative_change("SSB")

    @cached_property
    def fbar(self) -> float:
        return self._relative_change("Fbar")

    @property
    def advice(self) -> float | None:
        """The relative change in the advised catch, or None if there is no advice to compare."""
        new, old = self.after.advised_catch, self.before.advised_catch
        return None if new is None or not old else new / old - 1

    @property
    def rho(self) -> float:
        """Mohn's rho for SSB after the change. Its retrospective is made when first needed."""
        return ssb_rho(self.after.result).value

    @property
    def worsens_rho(self) -> bool:
        """Whether the change takes Mohn's rho for SSB out of its accepted range, or further."""
        before, after = (ssb_rho(run.result).excess for run in (self.before, self.after))
        return after > before

    @property
    def size(self) -> float:
        """The largest absolute change in SSB, Fbar, the advice and, if known, Mohn's rho."""
        changes = [self.ssb, self.fbar, self.advice or 0.0]
        if self.after.has_default_retrospective:
            changes.append(self.rho - ssb_rho(self.before.result).value)
        return float(np.nan_to_num(np.abs(changes)).max())


@dataclass(frozen=True)
class Finding:
    """One fault that the diagnosis found in a run, with a suggested remedy.

    fault, fleet, text: the kind of fault, the fleet that has it if any, and a sentence on it.
    remedy, effect: a `name = value` line for option 12, and what that line does to the run. They
        are "" and None if no remedy runs, or if it is withheld because it worsens Mohn's rho.
    severity: about 1 for a fault that only just shows, and more for a clearer one.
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


def _choices_a_remedy_can_change(recipe: Recipe) -> tuple[object, ...]:
    """Return the fleet choices and the method's settings, in a form that can be compared."""
    fleets = [(x.use, x.ages, x.years, x.skip_years, x.weight) for x in recipe.fleets]
    return fleets, repr(recipe.settings)


def _without_remedy(finding: Finding) -> Finding:
    """Return the finding with its remedy replaced by a sentence that it would worsen Mohn's rho."""
    text = (
        f"{finding.text} No remedy is offered, because the usual remedy would move Mohn's rho "
        "further outside its accepted range."
    )
    return replace(finding, text=text, remedy="", effect=None)


class Diagnosis:
    """The checks and findings on a tuned run, each worked out when it is first asked for.

    With `advice` settings, each effect includes the change in the advised catch. `step` is called
    between the fits, and may raise an exception to stop the work.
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

    def _run_with_advice(self, result: Assessment) -> Run:
        """Return a run of this result, with advice if the diagnosis has settings that suit it."""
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
            run = self._run_with_advice(given if given.converged else self.recipe.run())
        except InputError:
            run = self._run_with_advice(given)
        return run

    def effect_of(self, line: Line) -> Effect | None:
        """Rerun with one (setting name, value) changed, and return the effect on the result.

        Returns None if the value is refused, or makes the run fail. It also returns None unless the
        line changes the method's settings, or a fleet's use, ages, years or weight. Each line is
        run only once.
        """
        if line not in self._tried:
            self.step()
            self._tried[line] = None
            try:
                recipe = self.recipe.change(dict([line]))
                if _choices_a_remedy_can_change(recipe) != _choices_a_remedy_can_change(
                    self.recipe
                ):
                    self._tried[line] = Effect(self.start, self._run_with_advice(recipe.run()))
            except InputError:
                pass
        return self._tried[line]

    @cached_property
    def checks(self) -> Checks:
        """The checks on Mohn's rho, on leaving out each fleet, and on the weight of shrinkage."""
        return checks_of(self.given.result, self.given.shown.reference_f, self.step)

    @cached_property
    def left_out(self) -> dict[str, Effect]:
        """The effect of leaving out each fleet in use, if the run can do without that fleet."""
        runs = runs_left_out(self.given.result, self.step)
        done = {run.fleet: self._run_with_advice(run.result) for run in runs if run.result}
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
        """Return the finding for a symptom, with the first remedy that runs and converges.

        If no remedy converges, or the run itself does not, it takes the first that runs.
        """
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
        """The run's faults, ordered by how much their remedies change the result, largest first.

        Faults with no remedy follow by severity, and then those whose remedies change little. Large
        standard errors come last. A remedy that worsens Mohn's rho for SSB is never the first: a
        harmless one that matters is moved to the top, or else the harmful remedies are withheld.
        """

        def rank(finding: Finding) -> tuple[bool, float, float]:
            size = finding.effect.size if finding.effect else SMALL_EFFECT
            return finding.fault == "noise", 0.0 if finding.is_minor else -size, -finding.severity

        ranked = sorted(map(self._finding, symptoms(self.given.result)), key=rank)
        for effect in list(dict.fromkeys(other.effect for other in ranked if other.effect))[
            :_RANKED_WITH_RHO
        ]:
            effect.after.default_retrospective(lambda *_: self.step())
        # An effect's size includes its change in rho once that is known, so rank them again.
        ranked = sorted(ranked, key=rank)
        # Look for the first remedy that matters and does not worsen rho, and put it on top.
        harmful = []
        for finding in (finding for finding in ranked if finding.effect):
            assert finding.effect
            finding.effect.after.default_retrospective(lambda *_: self.step())
            if finding.effect.worsens_rho:
                harmful.append(finding)
            elif not finding.is_minor:
                return (
                    [finding, *(other for other in ranked if other is not finding)]
                    if harmful
                    else ranked
                )
        return [_without_remedy(finding) if finding in harmful else finding for finding in ranked]
