"""The three checks on a tuned result: rho, leaving out each fleet, and the weight of shrinkage.

The digest, the advice and the annex all show these same checks. The fits that they need are made
once for each result.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import nan
from typing import Any, Literal, NamedTuple

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.analysis.default_retrospective import ssb_rho
from vpasuite.analysis.fleet_comparison import fleet_trial
from vpasuite.analysis.index_fits import SourceKind, index_fits, shrinkage_by_age
from vpasuite.analysis.means import FMean
from vpasuite.analysis.registry import method_of
from vpasuite.analysis.reruns import Trial, Tuning, tuning_of, with_room_to_converge
from vpasuite.analysis.retrospective import Rho
from vpasuite.analysis.starts import starting_from
from vpasuite.arrays import ratio
from vpasuite.methods.result import Assessment

# A check fails if leaving out a fleet changes SSB by more than the share `WIDE_SPREAD`, or if
# shrinkage has more than the share `HEAVY_SHRINKAGE` of the weight.
WIDE_SPREAD, HEAVY_SHRINKAGE = 0.2, 0.5
CheckName = Literal["rho", "fleets", "shrinkage"]
_FLEET_RUNS, _LIGHTER = "runs with a fleet left out", "run with lighter shrinkage"


@dataclass(frozen=True)
class Checks:
    """The outcome of the checks on Mohn's rho, on leaving out each fleet, and on shrinkage.

    rho: Mohn's rho for SSB, from the default retrospective.
    ssb: the last year's SSB with all the fleets, in tonnes.
    ssb_without: that SSB without each fleet, by the fleet's name. Failed runs are left out.
    shrinkage: the mean share of the weight that shrinkage has in the last year's estimates at the
        ages of Fbar; None if there is no shrinkage.
    """

    rho: Rho
    ssb: float = nan
    ssb_without: Mapping[str, float] = field(default_factory=dict)
    shrinkage: float | None = None

    @property
    def ssb_changes(self) -> dict[str, float]:
        """The change in SSB without each fleet, the largest first. 0.1 means 10% more."""
        changes = {name: float(ratio(ssb, self.ssb)) - 1 for name, ssb in self.ssb_without.items()}
        known = [name for name in changes if np.isfinite(changes[name])]
        return {name: changes[name] for name in sorted(known, key=lambda x: -abs(changes[x]))}

    @property
    def decisive_fleets(self) -> list[str]:
        """The fleets that fail the check on leaving out a fleet, the worst first."""
        return [name for name, change in self.ssb_changes.items() if abs(change) > WIDE_SPREAD]

    @property
    def failed(self) -> list[CheckName]:
        """The checks that do not pass. A rho that cannot be found does not pass."""
        fails: dict[CheckName, bool] = {
            "rho": not self.rho.runs or self.rho.is_outside_band,
            "fleets": bool(self.decisive_fleets),
            "shrinkage": (self.shrinkage or 0) > HEAVY_SHRINKAGE,
        }
        return [name for name, has_failed in fails.items() if has_failed]


class LighterShrinkage(NamedTuple):
    """A trial with less shrinkage.

    line: the setting to type in option 12, as {name: value}.
    run: the run that this setting gives.
    """

    line: Mapping[str, str]
    run: Trial


def checks_of(result: Assessment, fbar: FMean, step: Callable[[], None] = lambda: None) -> Checks:
    """Check a tuned result's Mohn's rho, its SSB without each fleet, and its weight of shrinkage.

    `fbar` gives the ages over which shrinkage is averaged. `step` is called before each run without
    a fleet, to show progress.
    """
    ssb = {
        run.fleet: float(run.result.ssb[-1]) for run in runs_left_out(result, step) if run.result
    }
    with_all_fleets = ssb.pop("", nan)
    return Checks(ssb_rho(result), with_all_fleets, ssb, _shrinkage_share(result, fbar))


def runs_left_out(result: Assessment, step: Callable[[], None] = lambda: None) -> list[Trial]:
    """Return the run with all the fleets, and then the run without each fleet that is in use.

    They are the runs that option 12 would make, before any adjustment of ADAPT's numbers. If only
    one fleet is in use, there is only the first run. The list is empty for a result that used no
    fleets, and for a saved result that cannot be repeated.
    """
    if _FLEET_RUNS not in result.memo:
        runs = []
        if tuning := _tuning(result):
            stock, fleets, settings, _, fit = tuning
            if fit and fit.converged:
                runs.append(Trial("All fleets", fit, kind="all"))
            else:
                runs.append(fleet_trial(stock, fleets, settings, "all"))
            names = [
                index.name for index in index_fits(result) if settings.weight_of(index.name) > 0
            ]
            for name in names if len(names) > 1 else ():
                step()
                runs.append(fleet_trial(stock, fleets, settings, "without", name))
        result.memo[_FLEET_RUNS] = runs
    return list(result.memo[_FLEET_RUNS])


def lighter_shrink_se(shrink_se: float) -> float:
    """Return the s.e. of F shrinkage to try when the shrinkage has too much weight."""
    return max(2 * shrink_se, 1.0)


def lighter_shrinkage(result: Assessment, fbar: FMean) -> LighterShrinkage | None:
    """Rerun with less of the kind of shrinkage that has the most weight at the ages of Fbar.

    Population shrinkage is turned off, or else the s.e. of F shrinkage is raised. Returns None if
    the method has no shrinkage, or if the result cannot be repeated.
    """
    tuning = _tuning(result)
    if tuning is None or method_of(tuning.settings).scan is None:
        return None
    to_population, to_f = (
        _shrinkage_share(result, fbar, kind) or 0.0
        for kind in (SourceKind.POPULATION_SHRINKAGE, SourceKind.F_SHRINKAGE)
    )
    settings: Any = tuning.settings
    if to_population > to_f:
        line = {"xsa.shrink_to_population": "N"}
        settings = replace(settings, shrink_to_population=False)
    else:
        settings = replace(settings, shrink_se=lighter_shrink_se(settings.shrink_se))
        line = {f"{method_of(settings).name}.shrink_se": f"{settings.shrink_se:g}"}
    if (key := f"{_LIGHTER}: {line}") not in result.memo:
        result.memo[key] = fleet_trial(tuning.stock, tuning.fleets, settings, "all")
    return LighterShrinkage(line, result.memo[key])


def _tuning(result: Assessment) -> Tuning | None:
    """Return the data and settings for reruns, or None if there can be no tuned rerun."""
    try:
        tuning = tuning_of(starting_from(result.fitted, "fit"))
    except InputError:
        return None
    settings = with_room_to_converge(tuning.settings.without_pauses(), result.recipe)
    return tuning._replace(settings=settings)


def _shrinkage_share(
    result: Assessment, fbar: FMean, kind: SourceKind | None = None
) -> float | None:
    """Return shrinkage's mean share of the weight at the ages of Fbar; None if it has none."""
    shares = [share for age, share in shrinkage_by_age(result, kind).items() if age in fbar.ages]
    return float(np.mean(shares)) if shares else None
