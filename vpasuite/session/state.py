"""What a session holds between screens."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from legacy_formats.errors import InputError, require
from legacy_formats.index_file import Index
from vpasuite.analysis.means import TableMeans
from vpasuite.analysis.summary import Summary
from vpasuite.methods.registry import Method, method_of
from vpasuite.methods.result import Assessment
from vpasuite.reports.brief import brief
from vpasuite.runs.recipe import Recipe, Sources
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.display import Display
from vpasuite.session.files import Files
from vpasuite.stock import Stock

if TYPE_CHECKING:
    from vpasuite.analysis.advice import CatchOptions
    from vpasuite.analysis.catch_advice import Advice, AdviceSettings
    from vpasuite.analysis.projection import Projection
    from vpasuite.analysis.reference_points import ReferencePoints
    from vpasuite.analysis.reruns import Run
    from vpasuite.analysis.retrospective import Retrospective
    from vpasuite.analysis.risk import Risk
    from vpasuite.methods.resampling import Replicates


@dataclass(frozen=True, eq=False, repr=False)
class Basis:
    """What options 1-5 start from: a recipe for its data and fleet choices, and the means."""

    recipe: Recipe
    means: TableMeans


@dataclass(eq=False, repr=False)
class Work:
    """A result, and whatever has been built on it since. `done` are those menu options."""

    result: Assessment
    written: bool = False
    retrospective: "Retrospective | None" = None
    projection: "Projection | None" = None
    options: "CatchOptions | None" = None
    risk: "Risk | None" = None
    reference_points: "ReferencePoints | None" = None
    done: set[int] = field(default_factory=set)
    name: str = ""
    basis: Basis | None = None
    replicates: "Replicates | None" = None
    fleet_runs: "Sequence[Run]" = ()

    @property
    def recipe(self) -> Recipe:
        return Recipe.of(self.result)

    @property
    def method(self) -> Method:
        return method_of(self.result.settings)

    @property
    def summary(self) -> Summary:
        means = self.basis.means if self.basis else TableMeans.default(self.result.stock)
        return Summary(self.result, means.reference)

    def advise(self, settings: "AdviceSettings") -> "Advice":
        """Advice on this run's Fbar, unless the settings have their own."""
        from vpasuite.analysis.catch_advice import advise

        return advise(self.result, settings.on(self.summary.reference_f), self.replicates)

    @cached_property
    def look_back(self) -> "Retrospective | None":
        """The usual five-year retrospective, if the method and the fleets allow one."""
        from vpasuite.analysis.retrospective import retrospective

        result, fbar = self.result, self.summary.reference_f
        try:
            return retrospective(self.recipe.stock, result.fleets, result.settings, fbar=fbar)
        except InputError:
            return None


@dataclass(eq=False, repr=False)
class Session:
    """`history` holds every run, and `current` is the position of the one in use.

    `choices` are the data and fleet choices behind `stock`. `draft` adds the tuning files that the
    classic screen in progress has read. `advice` is what option 16 was last given, and
    `compared` are the runs that option 14 last picked out.
    """

    ask: Dialogue
    files: Files
    index: Index
    stock: Stock
    means: TableMeans
    history: list[Work] = field(default_factory=list)
    current: int = -1
    choices: Recipe | None = None
    draft: Recipe | None = None
    advice: "AdviceSettings | None" = None
    compared: Sequence[Work] = ()

    @property
    def display(self) -> Display:
        return self.ask.display

    @property
    def work(self) -> Work:
        self.require_result()
        return self.history[self.current]

    @property
    def basis(self) -> Basis:
        recipe = self.choices or Recipe(Sources(self.stock, self.index, self.files.reading))
        return Basis(recipe, self.means)

    def require_result(self) -> None:
        require(self.history, "there are no results yet. Run an assessment method first.")

    def tuned_result(self) -> Assessment | None:
        """The current result, if its method uses fleets."""
        return self.work.result if self.work.method.uses_fleets else None

    def label(self, work: Work) -> str:
        return f"{self.history.index(work) + 1} {work.name}".strip()

    def retrospective(self, steps: int) -> "Retrospective":
        """The current run with up to so many years taken off."""
        from vpasuite.analysis.retrospective import retrospective

        return retrospective(
            self.stock,
            self.work.result.fleets,
            self.work.result.settings,
            last_terminal_year=self.stock.years[-1] - steps,
            fbar=self.means.reference,
            progress=self.display.progress("Retrospective runs"),
        )

    def advice_for(self, work: Work) -> "Advice | None":
        """A run's advice under the remembered settings. If they give none, it says why."""
        try:
            return work.advise(self.advice) if self.advice else None
        except InputError as error:
            self.display.notices([f"Run {self.label(work)} has no advice: {error}"])
            return None

    def advised_catch(self, work: Work) -> float | None:
        advice = self.advice_for(work)
        return advice.advised.catch if advice and advice.advised else None

    def basis_of(self, recipe: Recipe) -> Basis:
        """A recipe's data and fleet choices, with the means moved to suit them."""
        choices = replace(recipe, settings=None, options={}, needed=frozenset())
        return Basis(choices, self.means.moved_to(recipe.stock, self.stock))

    def adopt(self, basis: Basis) -> None:
        self.choices, self.stock, self.means = basis.recipe, basis.recipe.stock, basis.means

    def make_current(self, position: int) -> None:
        self.current = position
        if basis := self.work.basis:
            self.adopt(basis)

    def keep(self, work: Work) -> None:
        self.history.append(work)
        self.make_current(len(self.history) - 1)

    def with_recipe(
        self, result: Assessment, options: Mapping[str, Any] | None = None
    ) -> Assessment:
        """A classic screen's result, with the recipe that repeats it."""
        recipe = (self.draft if result.fleets else None) or self.basis.recipe
        recipe = replace(recipe, options=options or {}).with_settings(result.settings)
        return result.with_recipe(recipe)

    def accept(self, result: Assessment, options: Mapping[str, Any] | None = None) -> None:
        """Make a classic screen's result the current one, and summarise it."""
        self.keep(Work(self.with_recipe(result, options), basis=self.basis))
        self.display.notices(result.notes)
        self.display.show(brief(result, self.means.reference))
        self.display.cautions(result.cautions)
