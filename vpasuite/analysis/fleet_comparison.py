"""Screen the fleets one at a time (Darby and Flatman 1994, section 13)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from legacy_formats.errors import require
from vpasuite.analysis.means import FMean
from vpasuite.analysis.reruns import (
    AnyRun,
    Progress,
    Trial,
    TrialKind,
    TunedSettings,
    assess,
    attempt,
    tuning_of,
)
from vpasuite.analysis.summary import summary
from vpasuite.arguments import checked
from vpasuite.fleet import Fleet
from vpasuite.methods.result import Assessment
from vpasuite.overview import frame_of_rows
from vpasuite.stock import Stock

_NAMES: dict[TrialKind, str] = {"all": "All fleets", "alone": "Only {}", "without": "Without {}"}
_COLUMNS = ("run", "kind", "fleet", "status", "year", "fbar", "ssb", "recruits")


class FleetRuns(list[Trial]):
    """The runs of `compare_fleets`, each a `Trial`. `fbar` is the mean F of their table."""

    fbar: FMean | None = None

    def __repr__(self) -> str:
        return "\n".join(f"{run.name}: {run.status}" for run in self)

    def to_frame(self, fbar: FMean | None = None) -> Any:
        """Return a pandas DataFrame of Fbar, SSB and recruits, with a row for each run and year.

        A run that failed has no rows. Its `Trial` says why.
        """
        rows = []
        for run in self:
            if run.result:
                trends = summary(run.result, fbar or self.fbar).trends.values()
                for values in zip(run.result.years, *trends, strict=True):
                    rows.append((run.name, run.kind, run.fleet, run.status, *values))
        return frame_of_rows(_COLUMNS, rows)


def fleet_trial(
    stock: Stock, fleets: Sequence[Fleet], settings: TunedSettings, kind: TrialKind, name: str = ""
) -> Trial:
    """Run the method with all the fleets, with one fleet alone, or without one fleet.

    `kind` is "all", "alone" or "without", and `name` is the name of that one fleet. If the run
    fails, the `Trial` holds the reason. Only an error that names a file is raised.
    """
    chosen = list(fleets)
    if kind == "alone":
        chosen = [fleet for fleet in fleets if fleet.name == name]
    elif kind == "without":
        chosen = [fleet for fleet in fleets if fleet.name != name]
    title = _NAMES[kind].format(name)
    if all(settings.weight_of(fleet.name) == 0 for fleet in chosen):
        notice = "this run was not made, because none of its fleets has a weight above zero."
        trial = Trial(title, None, notices=(notice,))
    else:
        trial = Trial.of(title, attempt(assess, stock, chosen, settings.without_pauses()))
    return replace(trial, kind=kind, fleet=name)


@checked
def compare_fleets(
    stock: Stock | Assessment | AnyRun,
    fleets: Sequence[Fleet] | None = None,
    settings: TunedSettings | None = None,
    progress: Progress | None = None,
    *,
    alone: bool = True,
) -> FleetRuns:
    """Repeat a tuned run with all the fleets, then with each alone, then with each left out.

    stock, fleets, settings: as for `xsa`, `adhoc` or `adapt`; the settings choose the method.
        A fit or a run may be given alone in their place.
    progress: is called with the runs done and their total.
    alone: whether to run each fleet alone.

    Returns a list of the runs. Its `to_frame()` gives them as a pandas table.
    """
    stock, fleets, settings, fbar, _ = tuning_of(stock, fleets, settings)
    require(
        len(fleets) > 1, "a comparison of fleets needs two or more fleets, but there is only one."
    )
    choices: list[tuple[TrialKind, str]] = [("all", "")]
    choices += [("alone", fleet.name) for fleet in fleets if alone]
    choices += [("without", fleet.name) for fleet in fleets]
    runs = FleetRuns()
    runs.fbar = fbar
    for kind, name in choices:
        runs.append(fleet_trial(stock, fleets, settings, kind, name))
        if progress:
            progress(len(runs), len(choices))
    return runs
