"""Run a tuned method again on changed data, keeping a failure as an outcome."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, runtime_checkable

from legacy_formats.errors import InputError, require
from vpasuite.analysis.means import FMean, TableMeans
from vpasuite.analysis.registry import method_of
from vpasuite.fleet import Fleet
from vpasuite.methods.fleet_settings import FleetSettings
from vpasuite.methods.result import Assessment
from vpasuite.stock import Stock

TunedSettings: TypeAlias = FleetSettings
TunedResult: TypeAlias = Assessment
Fit = Callable[[Stock, Sequence[Fleet], Any], Assessment]
Progress = Callable[[int, int], None]
TrialKind = Literal["all", "alone", "without"]
RERUN_ITERATIONS = 500


@runtime_checkable
class AnyRun(Protocol):
    """The attributes of a `Run` that this package uses. It cannot import `Run` itself."""

    result: Assessment
    means: TableMeans


class Tuning(NamedTuple):
    """The data and settings for a series of reruns. `fit` is the result they came from, if any."""

    stock: Stock
    fleets: Sequence[Fleet]
    settings: TunedSettings
    fbar: FMean
    fit: Assessment | None = None


def tuning_of(
    subject: Stock | Assessment | AnyRun,
    fleets: Sequence[Fleet] | None = None,
    settings: TunedSettings | None = None,
) -> Tuning:
    """Return the data and settings for a series of reruns of a tuned method.

    `subject` is a stock, given with `fleets` and `settings`; or a result or a run, given alone.
    Raises InputError if a stock lacks its fleets or settings, or if the result used no fleets.
    """
    if isinstance(subject, Stock):
        if fleets is None or settings is None:
            raise InputError(
                "if the first argument is a stock, give the fleets and the settings too. Or give "
                "only the result of XSA, ad hoc tuning or ADAPT."
            )
        return Tuning(subject, fleets, settings, FMean.default(subject))
    fit = subject if isinstance(subject, Assessment) else subject.result
    require(
        fleets is None and settings is None,
        "a result already holds its fleets and settings, so give it alone. To use other fleets or "
        "settings, give a stock as the first argument.",
    )
    require(
        fit.fleets,
        f"{fit.method} uses no fleets, but this analysis needs them. Give a result of XSA, ad hoc "
        "tuning or ADAPT.",
    )
    fbar = FMean.default(fit.stock) if isinstance(subject, Assessment) else subject.means.reference
    # The recipe's stock still has the gaps in the catches that the fit may have filled.
    return Tuning(
        fit.recipe.stock if fit.recipe else fit.stock, fit.fleets, fit.settings, fbar, fit
    )


def with_room_to_converge(settings: Any, recipe: Any) -> Any:
    """Return the settings with any limit on the iterations raised to `RERUN_ITERATIONS`.

    The limit stays as it is if the user chose it in the `recipe`, which may be None.
    """
    is_chosen = recipe and recipe.options.get("max_iterations")
    if is_chosen or getattr(settings, "max_iterations", RERUN_ITERATIONS) >= RERUN_ITERATIONS:
        return settings
    return replace(settings, max_iterations=RERUN_ITERATIONS)


def assess(stock: Stock, fleets: Sequence[Fleet], settings: object) -> Assessment:
    """Run the method that the settings belong to, and return its result."""
    return method_of(settings).run(stock, fleets, settings)


@dataclass(frozen=True, eq=False)
class Trial:
    """One of a series of runs. If it failed, `result` is None and `failure` says why.

    In a comparison of fleets, `kind` says how the run chose its fleets, and `fleet` names the one
    that was used alone or left out. If the run was not made at all, `notices` has the reason.
    """

    name: str
    result: "TunedResult | None"
    failure: str = ""
    notices: tuple[str, ...] = ()
    kind: TrialKind | None = None
    fleet: str = ""

    @classmethod
    def of(
        cls, name: str, outcome: "TunedResult | InputError", notices: Sequence[str] = ()
    ) -> "Trial":
        """Make a trial from a run's outcome: its result, or the error that stopped it."""
        if isinstance(outcome, InputError):
            return cls(name, None, str(outcome), tuple(notices))
        return cls(name, outcome, "", tuple(notices))

    @property
    def status(self) -> str:
        """One of "converged", "not settled", "not converged", "failed" and "not run".

        A run is "not settled" if it passed the test of convergence but its result is `unsettled`.
        """
        if self.result is None:
            return "failed" if self.failure else "not run"
        if not self.result.converged:
            return "not converged"
        return "not settled" if self.result.unsettled else "converged"


def attempt(
    method: Fit, stock: Stock, fleets: Sequence[Fleet], settings: TunedSettings
) -> "TunedResult | InputError":
    """Run `method` and return its result. If the run fails, return the InputError instead.

    The settings may have been made for more fleets than are given; those for the other fleets are
    dropped. An error that names a file is raised, not returned.
    """
    try:
        return method(stock, fleets, settings.for_fleets([fleet.name for fleet in fleets]))
    except InputError as error:
        # A fault located in a file, such as an answer file, is not this run's failure.
        if error.path is not None:
            raise
        return error
