"""What a session holds between screens."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from legacy_formats.errors import InputError, require
from legacy_formats.index_file import Index
from legacy_formats.kinds import Kind
from vpasuite.analysis.catch_advice import Advice, AdviceSettings
from vpasuite.analysis.means import TableMeans
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.methods.result import Assessment
from vpasuite.methods.xsa.settings import XsaPath
from vpasuite.reports.brief import brief
from vpasuite.runs.recipe import Recipe, Sources
from vpasuite.runs.run import Run
from vpasuite.runs.update.choices import read_again
from vpasuite.runs.update.data_changes import is_same_stock
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.display import Display
from vpasuite.session.files import Files
from vpasuite.stock import Stock

Result = TypeVar("Result", bound=Assessment)


@dataclass(frozen=True, eq=False, repr=False)
class Basis:
    """What options 1-5 start from: a recipe for its data and fleet choices, and the means."""

    recipe: Recipe
    means: TableMeans


@dataclass(frozen=True)
class RunState:
    """What a session knows of one run, beside the run itself.

    basis: what options 1-5 start from while it is current, if not from its own recipe.
    written, used: whether its results have been saved, and the options used on it.
    stepped_back: whether the user has chosen its retrospective.
    """

    basis: Basis | None = None
    written: bool = False
    used: frozenset[int] = frozenset()
    stepped_back: bool = False


@dataclass(eq=False, repr=False)
class Session:
    """`history` holds every run, and `places` what goes with each. `current` is the one in use.

    `choices` are the data and fleet choices behind `stock`. `draft` adds the tuning files that the
    classic screen in progress has read. `compared` are the positions that option 14 last picked
    out. `on_files` is the latest basis that is not a saved run's. `xsa_path` is the path of new XSA
    runs, if the user has named one. `advice` is not used, since each run has its own settings.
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
    advice: AdviceSettings | None = None
    compared: Sequence[int] = ()
    on_files: Basis | None = None
    last_option: int | None = None
    places: Mapping[int, RunState] = field(default_factory=dict)
    xsa_path: XsaPath | None = None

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
        return work.label

    @property
    def place(self) -> RunState:
        return self.places.get(self.current, RunState())

    def mark(self, **changes: Any) -> None:
        """Note something of the current run."""
        self.places = {**self.places, self.current: replace(self.place, **changes)}

    def put(self, work: Run) -> Run:
        """Take a revised run in place of the one that has its label."""
        self.history = [work if each.label == work.label else each for each in self.history]
        self.display.notices(work.notes)
        return work

    def revise(self, **parts: Any) -> Run:
        """Give the current run these parts."""
        return self.put(self.work.revised(**parts))

    def retrospective(self, steps: int) -> Retrospective:
        """The current run with up to so many years taken off."""
        return self.work.make_retrospective(steps, self.display.progress("Retrospective runs"))

    def runs_of(self, recipe: Recipe) -> list[Run]:
        """The runs of that recipe's stock: the current one first, and then the latest first."""
        runs = dict.fromkeys([self.work, *self.history[::-1]] if self.history else [])
        own = recipe.sources
        return [
            run
            for run in runs
            if not (own.saved_in or run.recipe.sources.saved_in)
            or is_same_stock(own.stock, run.recipe.sources.stock)
        ]

    def advised_run(self, work: Run) -> Run:
        """The run whose settings give this one advice. That is itself, unless it has none."""
        others = [] if work.is_saved else self.runs_of(work.recipe)
        return next((run for run in (work, *others) if run.advice), work)

    def advised(self, work: Run) -> Run:
        """The run, or if it has no advice, a copy with advice under another run's settings."""
        if (lender := self.advised_run(work)) is work:
            return work
        settings, notes = lender.settings_for(work.result.stock)
        notes = [f"It has no advice of its own, so it takes run {lender.label}'s settings.", *notes]
        try:
            work = work.revised(advice=settings)
        except InputError as error:
            notes = [f"It has no advice: {error}"]
        self.display.notices(f"Run {work.label}: {note}" for note in notes)
        return work

    def advice_for(self, work: Run) -> Advice | None:
        return self.advised(work).advice

    def advised_catch(self, work: Run) -> float | None:
        return self.advised(work).advised_catch

    def read_again(self, recipe: Recipe) -> Recipe:
        """The recipe on its files as they are now. If they cannot be read, it stays as it is."""
        if not (changed := recipe.sources.changed()):
            return recipe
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
        self.adopt(self.place.basis or self.basis_of(self.work.recipe, self.work.means))

    def list_run(self, work: Run, place: RunState | None = None) -> Run:
        """Add a run to the history, under its number."""
        work = work.revised(label=f"{len(self.history) + 1} {work.name}".strip())
        self.places = {**self.places, len(self.history): place or RunState()}
        self.history = [*self.history, work]
        return work

    def keep(self, work: Run, place: RunState | None = None) -> Run:
        """Make a run current. A new result has what is still valid of its stock's run before it."""
        is_new = self.history and not (work.is_saved or work.previous)
        kin = self.runs_of(work.recipe) if is_new else []
        if is_new and self.work not in kin and self.work.advice:
            self.display.notices(
                [f"Run {self.work.label} is of another stock, so its advice is not carried over."]
            )
        if kin:
            series = work.retrospective
            work = kin[0].revised(result=work.result, means=work.means, name=work.name)
            work.retrospective = series or work.retrospective
            self.display.notices(work.notes)
        work = self.list_run(work, place)
        self.make_current(len(self.history) - 1)
        return work

    def with_recipe(self, result: Result, options: Mapping[str, Any] | None = None) -> Result:
        """A classic screen's result, with the recipe that repeats it."""
        recipe = (self.draft if result.fleets else None) or self.basis.recipe
        recipe = replace(recipe, options=options or {}).with_settings(result.settings)
        return result.with_recipe(recipe)

    def accept(self, result: Assessment, options: Mapping[str, Any] | None = None) -> None:
        """Make a classic screen's result the current one, and summarise it."""
        if options or not result.recipe:
            result = self.with_recipe(result, options)
        self.keep(Run(result, means=self.means), RunState(self.basis))
        self.display.notices(result.notes)
        self.display.show(brief(result, self.means.reference))
        self.display.cautions(result.cautions)
