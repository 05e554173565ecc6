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
    """The data, fleet choices and table means from which options 1-5 start a new run.

    `recipe` holds the data and the fleet choices, and no method's settings.
    """

    recipe: Recipe
    means: TableMeans


@dataclass(frozen=True)
class RunState:
    """What a session remembers about one run, apart from the run itself.

    basis: what options 1-5 start from while the run is current. None means the run's own recipe.
    written: whether the run's results have been written to a file.
    used: the numbers of the menu options that have been used on the run.
    stepped_back: whether the user has chosen the run's retrospective, so that it is not asked
        again.
    """

    basis: Basis | None = None
    written: bool = False
    used: frozenset[int] = frozenset()
    stepped_back: bool = False


@dataclass(eq=False, repr=False)
class Session:
    """The state that the screens share: the stock, the runs so far, and the means of asking.

    stock, means: the data and the table means that the next run will use.
    history: every run of the session, oldest first.
    current: the position in `history` of the run that tables, figures and advice use.
    choices: the data and fleet choices behind `stock`.
    draft: `choices` with the tuning files that the screen in progress (options 3-5) has read.
    advice: not used, because each run has its own advice settings.
    compared: the positions in `history` that option 14 last compared. Empty means all.
    on_files: the latest basis that comes from data files and not from a saved run.
    last_option: the number of the menu option that was finished last.
    places: the `RunState` of each run, by its position in `history`.
    xsa_path: the way in which new XSA runs iterate, if the user or the answer file has settled it.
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
        """The current run. Raises InputError if there is no run yet."""
        self.require_result()
        return self.history[self.current]

    @property
    def basis(self) -> Basis:
        """The data, fleet choices and table means from which a new run would start."""
        recipe = self.choices or Recipe(Sources(self.stock, self.index, self.files.reading))
        return Basis(recipe, self.means)

    @property
    def sources(self) -> Sources:
        return self.basis.recipe.sources

    def usual_tuning_file(self, recipe: Recipe) -> str | None:
        """Return the tuning file to offer as a default, or None if none is known.

        The recipe's own file comes first, then the file that a run used last, then the index's. In
        a replay the index's file comes second, as it did when older answer files were written.
        """
        used = (run.recipe.tuning_file for run in self.history[::-1] if not run.is_saved)
        others = [next(filter(None, used), None), self.files.listed(self.index, Kind.TUNING)]
        in_order = [recipe.tuning_file, *(others if self.ask.at_keyboard else others[::-1])]
        return next((str(path) for path in in_order if path), None)

    def require_result(self) -> None:
        require(
            self.history,
            "there are no results yet. Run an assessment method first, such as option 4 (XSA).",
        )

    def tuned_result(self) -> Assessment | None:
        """Return the current run's result, or None if its method uses no fleets."""
        return self.work.result if self.work.method.uses_fleets else None

    def label(self, work: Run) -> str:
        """Return a run's number in the session, followed by its name if it has one."""
        return work.label

    @property
    def place(self) -> RunState:
        """What the session remembers about the current run."""
        return self.places.get(self.current, RunState())

    def mark(self, **changes: Any) -> None:
        """Set fields of the current run's `RunState`, as in `mark(written=True)`."""
        self.places = {**self.places, self.current: replace(self.place, **changes)}

    def put(self, work: Run) -> Run:
        """Replace the run that has the same label by `work`, show its notes, and return it."""
        self.history = [work if run.label == work.label else run for run in self.history]
        self.display.notices(work.notes)
        return work

    def revise(self, **parts: Any) -> Run:
        """Replace the current run by `Run.revised(**parts)`, and return the revised run."""
        return self.put(self.work.revised(**parts))

    def retrospective(self, steps: int) -> Retrospective:
        """Return a retrospective of the current run, with up to `steps` years taken off."""
        return self.work.make_retrospective(steps, self.display.progress("Retrospective runs"))

    def runs_of(self, recipe: Recipe) -> list[Run]:
        """Return the session's runs of the same stock as `recipe`.

        The current run comes first, and then the others from the latest to the oldest.
        """
        runs = dict.fromkeys([self.work, *self.history[::-1]] if self.history else [])
        sources = recipe.sources
        return [
            run
            for run in runs
            if not (sources.saved_in or run.recipe.sources.saved_in)
            or is_same_stock(sources.stock, run.recipe.sources.stock)
        ]

    def advised_run(self, work: Run) -> Run:
        """Return the run whose advice settings apply to `work`.

        That is `work` itself if it has advice or was loaded from a file. Otherwise it is the first
        of `runs_of` that has advice, or `work` if none has.
        """
        others = [] if work.is_saved else self.runs_of(work.recipe)
        return next((run for run in (work, *others) if run.advice), work)

    def advised(self, work: Run) -> Run:
        """Return `work` with catch advice, borrowing another run's settings if it has none.

        Borrowing gives a copy and shows a note. If no run can lend settings, or the advice cannot
        be calculated, `work` is returned without advice.
        """
        if (lender := self.advised_run(work)) is work:
            return work
        settings, notes = lender.advice_settings_for(work.result.stock)
        notes = [
            "This run has no catch advice of its own, so its advice is calculated with the advice "
            f"settings of run {lender.label}.",
            *notes,
        ]
        try:
            work = work.revised(advice=settings)
        except InputError as error:
            notes = [f"This run has no advice, because the calculation failed: {error}"]
        self.display.notices(f"Run {work.label}: {note}" for note in notes)
        return work

    def advice_for(self, work: Run) -> Advice | None:
        """Return a run's catch advice, under borrowed settings if need be, or None."""
        return self.advised(work).advice

    def advised_catch(self, work: Run) -> float | None:
        """Return a run's advised catch in tonnes, under borrowed settings if need be, or None."""
        return self.advised(work).advised_catch

    def read_again(self, recipe: Recipe) -> Recipe:
        """Return the recipe with its data read again, if any of its files has changed on disk.

        The same object is returned if nothing has changed, or with a note if the changed files
        cannot be used.
        """
        if not (changed := recipe.sources.changed()):
            return recipe
        try:
            reread = read_again(recipe)
        except InputError as error:
            names = ", ".join(path.name for path in changed)
            self.display.warn(
                f"The old data are kept, because the changed files ({names}) cannot be used: "
                f"{error}"
            )
            return recipe
        self.display.notices(reread.notes)
        if index := reread.recipe.sources.index:
            self.index = index
            self.files.protected += index.listed
        return reread.recipe

    def use_files(self) -> None:
        """Make the next run of options 1-5 use the stock's data files as they are on disk.

        If a loaded run's data are in use and the session has data files, it goes back to those
        files. Files that have changed are read again.
        """
        if self.sources.saved_in and self.on_files:
            self.adopt(self.on_files)
            self.display.notices(
                [
                    "This method will use the stock's data files, not the data in the saved run "
                    "that you loaded. To rerun the saved run on its own data, use option 12."
                ]
            )
        if (recipe := self.read_again(self.basis.recipe)) is not self.basis.recipe:
            self.adopt(self.basis_of(recipe))

    def basis_of(self, recipe: Recipe, means: TableMeans | None = None) -> Basis:
        """Return a basis with the recipe's data and fleet choices, and without its method.

        Without `means`, the session's table means are fitted to the recipe's years and ages.
        """
        choices = replace(recipe, settings=None, options={}, needed=frozenset())
        return Basis(choices, means or self.means.moved_to(recipe.stock, self.stock))

    def adopt(self, basis: Basis) -> None:
        """Make `basis` the data, fleet choices and table means from which new runs start."""
        self.choices, self.stock, self.means = basis.recipe, basis.recipe.stock, basis.means
        if not basis.recipe.sources.saved_in:
            self.on_files = basis

    def make_current(self, position: int) -> None:
        """Make the run at this position in `history` current, and adopt its basis."""
        self.current = position
        self.adopt(self.place.basis or self.basis_of(self.work.recipe, self.work.means))

    def list_run(self, work: Run, place: RunState | None = None) -> Run:
        """Add a run to the history without making it current. Return it with its numbered label."""
        work = work.revised(label=f"{len(self.history) + 1} {work.name}".strip())
        self.places = {**self.places, len(self.history): place or RunState()}
        self.history = [*self.history, work]
        return work

    def keep(self, work: Run, place: RunState | None = None) -> Run:
        """Add a run to the history, make it current, and return it with its numbered label.

        A new result inherits whatever is still valid, such as the advice settings, from the first
        of `runs_of`. A loaded or updated run inherits nothing. `place` is the run's starting state.
        """
        is_new = self.history and not (work.is_saved or work.previous)
        same_stock = self.runs_of(work.recipe) if is_new else []
        if is_new and self.work not in same_stock and self.work.advice:
            self.display.notices(
                [
                    f"Run {self.work.label} assessed another stock, so its catch advice is not "
                    "carried over to the new run. Use option 16 to give catch advice for this "
                    "stock."
                ]
            )
        if same_stock:
            series = work.retrospective
            work = same_stock[0].revised(result=work.result, means=work.means, name=work.name)
            work.retrospective = series or work.retrospective
            self.display.notices(work.notes)
        work = self.list_run(work, place)
        self.make_current(len(self.history) - 1)
        return work

    def with_recipe(self, result: Result, options: Mapping[str, Any] | None = None) -> Result:
        """Return a result of options 1-5 with the recipe that would repeat it attached.

        `options` are the recipe's settings that are not the method's own, such as the report's
        form.
        """
        recipe = (self.draft if result.fleets else None) or self.basis.recipe
        recipe = replace(recipe, options=options or {}).with_settings(result.settings)
        return result.with_recipe(recipe)

    def accept(self, result: Assessment, options: Mapping[str, Any] | None = None) -> None:
        """Make a result of options 1-5 the current run, and show its summary and cautions.

        `options` are as for `with_recipe`.
        """
        if options or not result.recipe:
            result = self.with_recipe(result, options)
        self.keep(Run(result, means=self.means), RunState(self.basis))
        self.display.notices(result.notes)
        self.display.show(brief(result, self.means.reference))
        self.display.cautions(result.cautions)
