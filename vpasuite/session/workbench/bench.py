"""The workbench's state: the changes made, the row chosen, and what each key does to them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from legacy_formats.errors import InputError
from legacy_formats.text import spans
from vpasuite.analysis.catch_advice import Advice, AdviceSettings
from vpasuite.analysis.summary import Summary
from vpasuite.methods.result import Assessment
from vpasuite.reports.parts import short_names
from vpasuite.runs.recipe import FleetChoice, Recipe
from vpasuite.runs.run import Run
from vpasuite.runs.settings import data as choices
from vpasuite.runs.settings.setting import FLAG, Memo, Setting
from vpasuite.session.workbench.fitting import Fitter
from vpasuite.stock import Stock

# Seconds that a key waits for a quick method's result, so that the screen is drawn only once.
_PATIENCE = 0.3


@dataclass(frozen=True)
class Item:
    """One row in the workbench's list of settings, fleets and data choices.

    section: the heading that the row stands under.
    fleet: the position, from 0, of the fleet that the row belongs to, if any.
    end: 0 or -1 for a row that holds the first or last value of a range, and otherwise None.
    is_typed_table: whether the setting is a table by age, such as M, that may come from a file.
    """

    section: str
    label: str
    setting: Setting
    fleet: int | None = None
    end: int | None = None
    is_typed_table: bool = False

    @property
    def is_fleet(self) -> bool:
        """Whether this is a fleet's own row, which switches the fleet on or off."""
        return self.fleet is not None and self.setting.values is FLAG

    def text(self, recipe: Recipe) -> str:
        """Return the value as the list shows it."""
        if self.is_typed_table and self.setting.idle:
            return "from a file"
        if self.end is None:
            return self.setting.show(recipe)
        return str(self.setting.value(recipe)[self.end])


class Kept(NamedTuple):
    """A run that the user has kept, with the option 12 lines that make it from the run before."""

    lines: dict[str, str]
    recipe: Recipe
    result: Assessment


class Bench:
    """The workbench's state, and the actions that its keys call.

    start: the recipe that the workbench opened with, or that was last kept.
    lines: the changes since `start`, as option 12's `name = value` lines.
    recipe: `start` with those changes, which `fitter` runs in the background.
    undone: the earlier states of `lines`, to which undo goes back.
    items, cursor: the rows of the list, and the position of the chosen row.
    opened: the position of the fleet whose ages and years are listed, if any.
    pane, fleet, chart: the positions of the pane in view, and of the fleet or chart that it shows.
    typed: the value that is being typed, or None.
    kept: the runs that the user has kept so far.
    """

    def __init__(
        self,
        start: Summary,
        changed: Callable[[], None] = lambda: None,
        recipe: Recipe | None = None,
    ) -> None:
        """Open on the run that `start` summarises, and begin to run its recipe to convergence.

        `changed` is called from the fitting thread when there is something new to draw. A `recipe`,
        such as one with its files read again, replaces the run's own.
        """
        self.start = self.recipe = (recipe or Recipe.of(start.result)).to_convergence()
        self.first_values = self.start.values(every=True)
        self.lines: dict[str, str] = {}
        self.undone: list[dict[str, str]] = []
        self.memo: Memo = {}
        self.opened: int | None = None
        self.cursor = self.pane = self.fleet = self.chart = 0
        self.kept: list[Kept] = []
        self.typed: str | None = None
        self.message = ""
        self.helping = False
        self.advice: AdviceSettings | None = None
        self.advice_for: Callable[[Stock], AdviceSettings | None] = lambda stock: self.advice
        self.keys_waiting: Callable[[], bool] = lambda: False
        self._advice: dict[Run, Advice | None] = {}
        self.items = self._items()
        self.fitter = Fitter(start, changed)
        self.fitter.advice = lambda stock: self.advice_for(stock)
        self._fit()

    def numbered(self, width: int) -> dict[str, str]:
        """Return each fleet's number and name, cut to about `width`, keyed by its full name."""
        names = self.recipe.fleet_names
        digits = len(str(len(names)))
        short = short_names(names, max(width - digits - 1, 6))
        return {
            name: f"{k:{digits}} {short_name}"
            for k, (name, short_name) in enumerate(zip(names, short, strict=True), 1)
        }

    def show_pane(self, pane: int, *, digest: bool) -> None:
        """Switch to the pane at this position. With `digest`, also start the run's diagnosis."""
        self.pane, self.chart, self.fitter.wants_digest = pane, 0, digest
        if digest:
            self._fit()

    def is_ready(self) -> bool:
        """Wait for the latest changes to be run, and return True if the run succeeded.

        If it failed, `message` tells the user why.
        """
        while not self.fitter.up_to_date:
            self.fitter.wait(0.01)
        if self.fitter.failure:
            self.message = (
                f"This run failed and cannot be kept. Press u to undo. Cause: {self.fitter.failure}"
            )
        return not self.fitter.failure

    def keep(self) -> None:
        """Add the present run to `kept`, and count later changes from it."""
        if not self.lines:
            self.message = "Nothing has changed, so there is no new run to keep."
        elif self.is_ready():
            self.kept.append(Kept(self.lines, self.recipe, self.fitter.outcome.result))
            self.start, self.lines, self.undone = self.recipe, {}, []
            self.first_values = self.start.values(every=True)
            self.message = (
                f"This run is kept. Runs kept so far: {len(self.kept)}. After you leave the "
                "workbench, option 14 compares them."
            )

    @property
    def item(self) -> Item:
        return self.items[self.cursor]

    def advised(self, outcome: Run) -> Advice | InputError | None:
        """Return a run's catch advice, None if no settings exist, or the error that prevents it.

        The advice is calculated when it is first asked for, and then remembered.
        """
        if outcome not in self._advice:
            settings = self.advice_for(outcome.result.stock)
            try:
                self._advice[outcome] = outcome.revised(advice=settings).advice
            except InputError as error:
                return error
        return self._advice[outcome]

    def _items(self) -> list[Item]:
        """Return the rows of the list: the method's settings, the fleets, and the data choices.

        The opened fleet also has rows for its ages, years, skipped years and weight.
        """
        recipe = self.recipe
        try:
            method_settings = recipe.method.declare(recipe) if recipe.method else ()
        except InputError:
            # The range is at fault, and the rows must stay so that it can be put right.
            return self.items
        items = [
            Item("Settings", setting.name.removeprefix(f"{self.first_values['method']}."), setting)
            for setting in method_settings
            if setting.listed and not setting.values.is_path and setting.name != "xsa.path"
        ]
        by_name = {setting.name: setting for setting in choices.fleet_settings(recipe)}
        for k, chosen in enumerate(recipe.fleets):
            prefix = f"fleet.{k + 1}."
            items.append(Item("Fleets", chosen.fleet.name, by_name[prefix + "use"], k))
            for name in ("ages", "years", "skip_years", "weight") if k == self.opened else ():
                ends = {"first": 0, "last": -1} if name in ("ages", "years") else {"": None}
                for word, end in ends.items() if prefix + name in by_name else ():
                    label = f"{word} {name[:-1]}" if word else name
                    items.append(Item("Fleets", label, by_name[prefix + name], k, end))
        typed = {setting.name for setting in choices.typed_settings(recipe)}
        return items + [
            Item("Data", setting.name, setting, is_typed_table=setting.name in typed)
            for setting in choices.data_settings(recipe)
        ]

    def _relist(self) -> None:
        """Rebuild the rows after a change, and keep the cursor on the same setting if possible."""
        here = self.item.setting.name, self.item.end
        self.items = self._items()
        rows = [(item.setting.name, item.end) for item in self.items]
        self.cursor = rows.index(here) if here in rows else min(self.cursor, len(rows) - 1)

    def _fit(self) -> None:
        """Start running the present recipe, and wait briefly if the result should come quickly."""
        method = self.recipe.method
        quick = method and method.is_quick and not (self.keys_waiting() or self.fitter.wants_digest)
        self.fitter.fit(self.recipe, _PATIENCE if quick else 0.0)

    def move(self, rows: int) -> None:
        """Move the cursor down by so many rows, or up if `rows` is negative."""
        self.cursor = max(min(self.cursor + rows, len(self.items) - 1), 0)
        self.message = ""
        if self.item.fleet is not None:
            self.fleet = self.item.fleet

    def turn_fleet(self, step: int) -> None:
        """Show the next fleet in the pane (`step` 1), or the one before (-1)."""
        self.fleet = (self.fleet + step) % len(self.recipe.fleets)

    def step(self, direction: int) -> None:
        """Change the chosen row's value by one step up (`direction` 1) or down (-1).

        On a fleet's own row, this instead opens or closes the rows of its ages and years.
        """
        item = self.item
        setting, value = item.setting, item.setting.value(self.recipe)
        if item.is_fleet:
            self.opened = item.fleet if direction > 0 else None
            self._relist()
        elif item.end is not None:
            self._set_end(item, str(value[item.end] + direction))
        elif setting.values.step:
            self._set(setting, setting.values.show(setting.values.step(value, direction)))
        else:
            self.message = (
                "The arrow keys cannot change this setting. Press =, type its value, and press "
                "Return."
            )

    def switch(self) -> None:
        """Toggle the chosen yes-or-no setting, or the fleet that the chosen row belongs to."""
        item = self.item
        if item.fleet is not None:
            item = next(each for each in self.items if each.fleet == item.fleet)
        if item.setting.values is FLAG:
            self._set(item.setting, FLAG.show(not item.setting.value(self.recipe)))

    def enter(self) -> None:
        """Apply the typed text as the chosen row's value.

        On a fleet's own row, the text is a range of ages. It is a range of years instead if its
        first number is more than 100 above the fleet's last age.
        """
        item, text, self.typed = self.item, (self.typed or "").strip(), None
        if text and item.is_fleet and item.fleet is not None:
            fleet = self.recipe.fleets[item.fleet].fleet
            first = re.match(r"\d{1,9}", text)
            part = "years" if first and int(first[0]) > fleet.ages[-1] + 100 else "ages"
            self._apply({**self.lines, f"fleet.{item.fleet + 1}.{part}": text})
        elif text and item.end is not None:
            self._set_end(item, text)
        elif text:
            self._set(item.setting, text)

    def _set_end(self, item: Item, text: str) -> None:
        """Set the first or last value of a range, as `item.end` says, and keep the other end."""
        now = item.setting.value(self.recipe)
        end = "" if item.setting.show(self.recipe).endswith("-") else now[-1]
        self._set(item.setting, f"{text}-{end}" if item.end == 0 else f"{now[0]}-{text}")

    def _set(self, setting: Setting, text: str) -> None:
        self._apply({**self.lines, setting.name: text})

    def _apply(self, lines: dict[str, str]) -> None:
        """Make `lines` the changes since `start`, and rerun. The old state is kept for undo.

        If a line is refused, nothing changes and `message` says why.
        """
        try:
            recipe = self.start.change(lines, self.memo)
            # A value that is back where it started is no change, if nothing else has moved it.
            for name in [name for name in lines if lines[name] == self.first_values.get(name)]:
                fewer = {key: text for key, text in lines.items() if key != name}
                if self.start.change(fewer, self.memo) == recipe:
                    lines = fewer
        except InputError as error:
            self.message = str(error)
            return
        if lines != self.lines:
            self.undone.append(self.lines)
            self._become(lines, recipe)

    def undo(self) -> None:
        if self.undone:
            lines = self.undone.pop()
            self._become(lines, self.start.change(lines, self.memo))
        else:
            self.message = "There is nothing to undo."

    def _become(self, lines: dict[str, str], recipe: Recipe) -> None:
        """Take these lines and their recipe as the present state, and rerun."""
        self.lines, self.recipe, self.message = lines, recipe, ""
        self._advice.clear()
        self._relist()
        self._fit()


def extent(chosen: FleetChoice) -> str:
    """Return a fleet's ages as text for the list, or "mass" for a biomass index."""
    return "mass" if chosen.fleet.is_biomass else spans(chosen.ages or chosen.fleet.ages)
