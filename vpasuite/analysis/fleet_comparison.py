"""Screen the fleets one at a time (Darby and Flatman 1994, section 13)."""

from __future__ import annotations

from collections.abc import Sequence

from legacy_formats.errors import require
from vpasuite.analysis.reruns import Progress, Trial, TunedSettings, assess, attempt
from vpasuite.arguments import checked
from vpasuite.fleet import Fleet
from vpasuite.stock import Stock


@checked
def compare_fleets(
    stock: Stock,
    fleets: Sequence[Fleet],
    settings: TunedSettings,
    progress: Progress | None = None,
    *,
    alone: bool = True,
) -> list[Trial]:
    """The run with all fleets, then with each fleet alone, then with each left out.

    stock, fleets, settings: as for `xsa`, `adhoc` or `adapt`; the settings choose the method.
    progress: is called with the runs done and their total.
    alone: whether to run each fleet alone.
    """
    require(len(fleets) > 1, "there is only one fleet, so there is nothing to compare.")
    choices = {"All fleets": list(fleets)}
    choices |= {f"Only {fleet.name}": [fleet] for fleet in fleets if alone}
    choices |= {f"Without {f.name}": [other for other in fleets if other is not f] for f in fleets}
    runs = []
    for name, chosen in choices.items():
        if all(settings.weight_of(fleet.name) == 0 for fleet in chosen):
            runs.append(Trial(name, None, notices=("not run: no fleet has a weight above zero.",)))
        else:
            runs.append(Trial.of(name, attempt(assess, stock, chosen, settings.without_pauses())))
        if progress:
            progress(len(runs), len(choices))
    return runs
