"""The methods, and what the rest of the program needs of each.

`built_in.py` registers them. The layers above add their settings and their reports with `extend`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_type_hints

from legacy_formats.document import Document
from legacy_formats.errors import InputError, require
from legacy_formats.original.printout import Printout
from vpasuite.arrays import Array
from vpasuite.fleet import Fleet
from vpasuite.methods.fleet_settings import FleetSettings
from vpasuite.methods.result import Assessment
from vpasuite.stock import Stock


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Method:
    """An assessment method, with the functions by which the rest of the program uses it.

    A function that the method does not offer is None.

    function: runs the method. It takes the stock, then the fleets if it uses any, then settings.
    settings: the class of its settings. A method that uses fleets subclasses `FleetSettings`.
    declare: lists the settings that a recipe has, each a `vpasuite.runs.settings.setting.Setting`.
    report: a result's report, given the result and its recipe.
    printout: that report in the original's layout, if the original had that report.
    index_fits, source_weights: a result's `IndexFit` and `WeightSource` lists, for diagnostics.
    weighs: names the estimates that the source weights apply to, such as "survivors".
    initial: the settings to start a recipe with, and the names of those that must still be given.
    finish: applies to a result any last step that its recipe asks for, such as an adjustment.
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
    declare: Callable[[Any], Sequence[Any]] = lambda recipe: ()
    report: Callable[[Any, Any], Document] | None = None
    index_fits: Callable[[Any], list[Any]] | None = None
    source_weights: Callable[[Any], Sequence[Any] | Mapping[str, Array]] | None = None
    weighs: str = ""
    initial: Callable[[Any], tuple[Any, Sequence[str]]] | None = None
    finish: Callable[[Any, Any], Assessment] | None = None
    follow_up: Callable[[Any, Any], Document] | None = None
    scan: Callable[[Stock, Sequence[Fleet], Any, Sequence[float]], Sequence[Any]] | None = None
    bootstrap: Callable[..., Any] | None = None
    starts: Callable[[Any, str], Assessment] | None = None
    has_covariance: bool = False
    is_quick: bool = False
    printout: Callable[[Any, Any], Printout] | None = None

    @property
    def uses_fleets(self) -> bool:
        return issubclass(self.settings, FleetSettings)

    @property
    def result_type(self) -> Any:
        """The class of this method's results, from the annotation of its function."""
        return get_type_hints(self.function).get("return", Assessment)

    def run(self, stock: Stock, fleets: Sequence[Fleet], settings: Any) -> Assessment:
        arguments = (fleets, settings) if self.uses_fleets else (settings,)
        return self.function(stock, *arguments)


METHODS: dict[str, Method] = {}


def register(method: Method) -> None:
    METHODS[method.name] = method


def extend(name: str, **parts: Any) -> None:
    """Set more fields of the registered `Method` of this name, such as its `report`."""
    register(replace(METHODS[name], **parts))


def method_names() -> list[str]:
    return list(METHODS)


def method_named(name: str) -> Method:
    require(name in METHODS, f"the method must be one of: {', '.join(method_names())}.")
    return METHODS[name]


def find_method(settings: object) -> Method | None:
    """Return the method whose settings class `settings` is an instance of, or None."""
    for kind in type(settings).__mro__:
        for method in METHODS.values():
            if method.settings is kind:
                return method
    return None


def method_of(settings: object) -> Method:
    """Return the method that these settings belong to. Raise InputError if there is none."""
    method = find_method(settings)
    if method is None:
        raise InputError(
            "the settings must belong to a method, as XsaSettings does, but "
            f"{type(settings).__name__} is not the settings class of any method."
        )
    return method
