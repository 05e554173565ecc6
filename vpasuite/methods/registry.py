"""Each method is registered once, and everything else finds what it needs of it here."""

from collections.abc import Callable, Collection, Mapping, Sequence
from importlib import import_module
from typing import Any, NamedTuple, Self

from legacy_formats.document import Document
from legacy_formats.errors import InputError, require
from legacy_formats.structs import struct
from vpasuite.arrays import Array
from vpasuite.fleet import Fleet
from vpasuite.methods.result import Assessment
from vpasuite.stock import Stock

# The settings class of each built-in method. Its module in vpasuite.runs registers it when needed.
_BUILT_IN = {
    "vpa": "VpaSettings",
    "separable": "SeparableSettings",
    "adhoc": "AdHocSettings",
    "xsa": "XsaSettings",
    "adapt": "AdaptSettings",
    "given": "GivenSettings",
}


class Cut(NamedTuple):
    """A retrospective run's settings and tuning years. `ahead` keeps a survey of the year after."""

    settings: Any
    first_year: int
    last_year: int
    ahead: bool = False


class FleetSettings:
    """What series of runs ask of the settings of any method that uses fleets."""

    def for_fleets(self, names: Collection[str]) -> Self:
        """These settings for a run on only some of the fleets."""
        return self

    def weight_of(self, name: str) -> float:
        """A fleet's prior weight."""
        return 1.0

    def renamed(self, names: Mapping[str, str]) -> Self:
        """These settings for fleets that have new names."""
        return self

    def weighted(self, weights: Mapping[str, float]) -> Self:
        """These settings with the fleets' prior weights, by name."""
        require(set(weights.values()) <= {1}, "this method takes no fleet weights.")
        return self

    def cut(self, stock: Stock, first_year: int, last_year: int, *, window: bool) -> Cut:
        """The run that is tuned on these years, which with `window` are a moving window."""
        return Cut(self, first_year, last_year)


@struct(kw_only=True, eq=False, repr=False)
class Method:
    """`function` takes the stock, then the fleets if `settings` is a FleetSettings, then settings.

    declare: a recipe's settings, each a `vpasuite.runs.setting.Setting`.
    report: a result's report, given the result and its recipe.
    index_fits, source_weights: what the figures and diagnostics show of a result.
    weighs: what the source weights are shares of.
    initial: the settings to start a recipe with, and the names of those that must still be given.
    finish: what a recipe does to the plain fit.
    follow_up: more analyses that a recipe asks for, to show and to add to its report.
    scan: fits for each of several shrinkage s.e., if the method has shrinkage.
    bootstrap: replicates of a result.
    starts: a result's numbers as fitted ("fit") or adjusted for bias ("bias"), if it has both.
    has_covariance: whether a result's `uncertainty` gives analytical risk.
    is_quick: whether a fit and its retrospective take less time than a key press.
    """

    name: str
    function: Callable[..., Assessment]
    settings: type
    declare: Callable[[Any], Sequence[Any]]
    report: Callable[[Any, Any], Document] | None = None
    index_fits: Callable[[Any], list[Any]] | None = None
    source_weights: Callable[[Any], dict[str, Array]] | None = None
    weighs: str = ""
    initial: Callable[[Any], tuple[Any, Sequence[str]]] | None = None
    finish: Callable[[Any, Any], Assessment] | None = None
    follow_up: Callable[[Any, Any], Document] | None = None
    scan: Callable[[Stock, Sequence[Fleet], Any, Sequence[float]], Sequence[Any]] | None = None
    bootstrap: Callable[..., Any] | None = None
    starts: Callable[[Any, str], Assessment] | None = None
    has_covariance: bool = False
    is_quick: bool = False

    @property
    def uses_fleets(self) -> bool:
        return issubclass(self.settings, FleetSettings)

    def run(self, stock: Stock, fleets: Sequence[Fleet], settings: Any) -> Assessment:
        arguments = (fleets, settings) if self.uses_fleets else (settings,)
        return self.function(stock, *arguments)


METHODS: dict[str, Method] = {}


def register(method: Method) -> None:
    METHODS[method.name] = method


def deferred(module: str, name: str) -> Callable[..., Any]:
    """A function whose module is imported only when it is called, so that a run starts quickly."""
    return lambda *arguments: getattr(import_module(module), name)(*arguments)


def method_names() -> list[str]:
    return list({**_BUILT_IN, **METHODS})


def method_named(name: str) -> Method:
    if name in _BUILT_IN and name not in METHODS:
        import_module(f"vpasuite.runs.{name}")
    require(name in METHODS, f"the method must be one of: {', '.join(method_names())}.")
    return METHODS[name]


def find_method(settings: object) -> Method | None:
    """The method that these settings, or a result's, belong to."""
    for kind in type(settings).__mro__:
        names = [name for name, method in METHODS.items() if method.settings is kind]
        for name in names or [name for name, own in _BUILT_IN.items() if own == kind.__name__]:
            return method_named(name)
    return None


def method_of(settings: object) -> Method:
    method = find_method(settings)
    if method is None:
        raise InputError(f"{type(settings).__name__} is not the settings of any method.")
    return method
