"""What a session holds between screens."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

from legacy_formats.errors import InputError, require
from legacy_formats.index_file import Index
from legacy_formats.kinds import Kind
from legacy_formats.structs import struct
from vpasuite.analysis.means import TableMeans
from vpasuite.analysis.run import Run
from vpasuite.methods.result import Assessment
from vpasuite.reports.brief import brief
from vpasuite.runs.recipe import Recipe, Sources
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.display import Display
from vpasuite.session.files import Files
from vpasuite.stock import Stock

if TYPE_CHECKING:
    from vpasuite.analysis.catch_advice import Advice, AdviceSettings
    from vpasuite.analysis.retrospective import Retrospective

Result = TypeVar("Result", bound=Assessment)
# The name that a run had here when it was released.
Work = Run


@struct(eq=False, repr=False)
class Basis:
    """What options 1-5 start from: a recipe for its data and fleet choices, and the means."""

    recipe: Recipe
    means: TableMeans


@dataclass(eq=False, repr=False)
class Session:
    """`history` holds every run, and `current` is the position of the one in use.

    `choices` are the data and fleet choices behind `stock`. `draft` adds the tuning files that the
    classic screen in progress has read. `advice` is what option 16 was last given, and
    `compared` are the runs that option 14 last picked out. `on_files` is the latest basis that is
    not a saved run's, and `given_advice` has all of option 16's settings with the data they were
    for.
    """

    ask: Dialogue
    files: Files
    index: Index
    stock: Stock
    means: TableMeans
    history: list[Run] = field(default_factory=list)
    current: int = -1
    choices: Recipe | None = None
    draft: Recipe | None = None
    advice: "AdviceSettings | None" = None
    compared: Sequence[Run] = ()
    on_files: Basis | None = None
    given_advice: "list[tuple[AdviceSettings, Stock]]" = field(default_factory=list)
    last_option: int | None = None

    @property
    def display(self) -> Display:
        return self.ask.display

    @property
    def work(self) -> Run:
        self.require_result()
        return self.history[self.current]

    @property
    def basis(self) -> Basis:
        recipe = self.choices or Recipe(Sources(self.stock, self.index, self.files.reading))
        return Basis(recipe, self.means)

    @property
    def sources(self) -> Sources:
        return self.basis.recipe.sources

    def usual_tuning_file(self, recipe: Recipe) -> str | None:
        """The recipe's, or else the last that was used, or the index's.

        In a replay the index's comes before the last, as it did when older files were written.
        """
        used = (run.recipe.tuning_file for run in self.history[::-1] if not run.is_saved)
        others = [next(filter(None, used), None), self.files.listed(self.index, Kind.TUNING)]
        in_order = [recipe.tuning_file, *(others if self.ask.at_keyboard else others[::-1])]
        return next((str(each) for each in in_order if each), None)

    def require_result(self) -> None:
        require(self.history, "there are no results yet. Run an assessment method first.")

    def tuned_result(self) -> Assessment | None:
        """The current result, if its method uses fleets."""
        return self.work.result if self.work.method.uses_fleets else None

    def label(self, work: Run) -> str:
        return f"{self.history.index(work) + 1} {work.name}".strip()

    def retrospective(self, steps: int) -> "Retrospective":
        """The current run with up to so many years taken off."""
        return self.work.stepped_back(steps, self.display.progress("Retrospective runs"))

    def remember(self, settings: "AdviceSettings", stock: Stock) -> None:
        """Keep option 16's settings for later runs."""
        self.advice = settings
        self.given_advice = [*self.given_advice, (settings, stock)]

    def advice_settings(self, stock: Stock) -> "tuple[AdviceSettings | None, list[str]]":
        """The latest settings for this stock's last year, or else the latest, carried to it."""
        if not self.given_advice:
            return self.advice, []
        same_year = [x for x in self.given_advice if x[1].years[-1] == stock.years[-1]]
        settings, given_for = (same_year or self.given_advice)[-1]
        same_age = [own for own, old in same_year if old.ages[0] == stock.ages[0]]
        if same_age and given_for.ages[0] != stock.ages[0]:
            own = same_age[-1]
            return replace(settings, recruits=own.recruits, survivors=own.survivors), []
        return settings.carried(given_for, stock)

    def advice_for(self, work: Run) -> "Advice | None":
        """Give a run its advice under the remembered settings. If they give none, say why."""
        settings, notes = self.advice_settings(work.result.stock)
        if settings is None or (work.is_saved and work.advice):
            return work.advice
        self.display.notices(f"Run {work.label}: {note}" for note in notes)
        try:
            work.advice = work.advise(settings)
        except InputError as error:
            self.display.notices([f"Run {work.label} has no advice: {error}"])
            work.advice = None
        return work.advice

    def advised_catch(self, work: Run) -> float | None:
        self.advice_for(work)
        return work.advised_catch

    def read_again(self, recipe: Recipe) -> Recipe:
        """The recipe on its files as they are now. If they cannot be read, it stays as it is."""
        if not (changed := recipe.sources.changed()):
            return recipe
        from vpasuite.runs.carrying import read_again

        try:
            found = read_again(recipe)
        except InputError as error:
            names = ", ".join(path.name for path in changed)
            self.display.warn(
                f"The old data are kept. {names} changed, but cannot be used: {error}"
            )
            return recipe
        self.display.notices(found.notes)
        if index := found.recipe.sources.index:
            self.index = index
            self.files.protected += index.listed
        return found.recipe

    def use_files(self) -> None:
        """Before options 1-5: go back from a saved run to the files, as they are now."""
        if self.sources.saved_in and self.on_files:
            self.adopt(self.on_files)
            self.display.notices(["This uses the stock's files. Option 12 reruns a saved run."])
        if (recipe := self.read_again(self.basis.recipe)) is not self.basis.recipe:
            self.adopt(self.basis_of(recipe))

    def basis_of(self, recipe: Recipe, means: TableMeans | None = None) -> Basis:
        """A recipe's data and fleet choices. The means default to the present, moved to suit."""
        choices = replace(recipe, settings=None, options={}, needed=frozenset())
        return Basis(choices, means or self.means.moved_to(recipe.stock, self.stock))

    def adopt(self, basis: Basis) -> None:
        self.choices, self.stock, self.means = basis.recipe, basis.recipe.stock, basis.means
        if not basis.recipe.sources.saved_in:
            self.on_files = basis

    def make_current(self, position: int) -> None:
        self.current = position
        self.adopt(self.work.basis or self.basis_of(Recipe.of(self.work.result), self.work.means))

    def keep(self, work: Run) -> None:
        """Make a run current. One made from an updated run is compared with the same last year."""
        if self.history and not (work.is_saved or work.previous):
            last, end = self.work, work.result.years[-1]
            work.earlier = [each for each in last.earlier if each.years[-1] < end]
            if last.previous and last.previous.result.years[-1] <= end:
                work.previous, work.renamed, work.cleared = (
                    last.previous,
                    last.renamed,
                    last.cleared,
                )
        self.history.append(work)
        work.label = self.label(work)
        self.make_current(len(self.history) - 1)

    def with_recipe(self, result: Result, options: Mapping[str, Any] | None = None) -> Result:
        """A classic screen's result, with the recipe that repeats it."""
        recipe = (self.draft if result.fleets else None) or self.basis.recipe
        recipe = replace(recipe, options=options or {}).with_settings(result.settings)
        return result.with_recipe(recipe)

    def accept(self, result: Assessment, options: Mapping[str, Any] | None = None) -> None:
        """Make a classic screen's result the current one, and summarise it."""
        result = self.with_recipe(result, options)
        self.keep(Run(result, basis=self.basis))
        self.display.notices(result.notes)
        self.display.show(brief(result, self.means.reference))
        self.display.cautions(result.cautions)
