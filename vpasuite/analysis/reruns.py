"""Run a tuned method again on changed data, keeping a failure as an outcome."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from legacy_formats.errors import InputError
from vpasuite.analysis.registry import method_of
from vpasuite.fleet import Fleet
from vpasuite.methods.fleet_settings import FleetSettings
from vpasuite.methods.result import Assessment
from vpasuite.stock import Stock

TunedSettings: TypeAlias = FleetSettings
TunedResult: TypeAlias = Assessment
Fit = Callable[[Stock, Sequence[Fleet], Any], Assessment]
Progress = Callable[[int, int], None]


def assess(stock: Stock, fleets: Sequence[Fleet], settings: object) -> Assessment:
    """Run whichever method the settings belong to, importing only that one."""
    return method_of(settings).run(stock, fleets, settings)


@dataclass(frozen=True, eq=False)
class Trial:
    """One of a series of runs. If it failed, `result` is None and `failure` says why."""

    name: str
    result: "TunedResult | None"
    failure: str = ""
    notices: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, name: str, outcome: "TunedResult | InputError", notices: Sequence[str] = ()
    ) -> "Trial":
        if isinstance(outcome, InputError):
            return cls(name, None, str(outcome), tuple(notices))
        return cls(name, outcome, "", tuple(notices))

    @property
    def status(self) -> str:
        if self.result is None:
            return "failed" if self.failure else "not run"
        if not self.result.converged:
            return "not converged"
        return "not settled" if self.result.unsettled else "converged"


def attempt(
    method: Fit, stock: Stock, fleets: Sequence[Fleet], settings: TunedSettings
) -> "TunedResult | InputError":
    """Run on some of the fleets that the settings were made for."""
    try:
        return method(stock, fleets, settings.for_fleets([fleet.name for fleet in fleets]))
    except InputError as error:
        # A fault located in a file, such as an answer file, is not this run's failure.
        if error.path is not None:
            raise
        return error
