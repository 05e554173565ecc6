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

_PATIENCE = 0.3


@dataclass(frozen=True)
class Item:
    """A row of the list. `end` is 0 or -1 for a row that holds one end of its setting's range."""

    section: str
    label: str
    setting: Setting
    fleet: int | None = None
    end: int | None = None
    is_typed_table: bool = False

    @property
    def is_fleet(self) -> bool:
        return self.fleet is not None and self.setting.values is FLAG

    def text(self, recipe: Recipe) -> str:
        """Return the value as the list shows it."""
        if self.is_typed_table and self.setting.idle:
            return "from a file"
        if self.end is None:
            return self.setting.show(recipe)
        return str(self.setting.value(recipe)[self.end])


class Kept(NamedTuple):
    """A run to keep, and the lines that make it from the one before."""

    lines: dict[str, str]
    recipe: Recipe
    result: Assessment


class Bench:
    """`lines` are option 12's lines that turn the last recipe kept, `start`, into the present."""

    def __init__(
        self,
        start: Summary,
        changed: Callable[[], None] = lambda: None,
        recipe: Recipe | None = None,
    ) -> None:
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
        """Each fleet's number and as much of its name as fits, by its whole name."""
        names = self.recipe.fleet_names
        digits = len(str(len(names)))
        short = short_names(names, max(width - digits - 1, 6))
        return {
            x: f"{k:{digits}} {own}" for k, (x, own) in enumerate(zip(names, short, strict=True), 1)
        }

    def show_pane(self, pane: int, *, digest: bool) -> None:
        self.pane, self.chart, self.fitter.wants_digest = pane, 0, digest
        if digest:
            self._fit()

    def is_ready(self) -> bool:
        """Wait for the fit, and say if it failed."""
        while not self.fitter.up_to_date:
            self.fitter.wait(0.01)
        if self.fitter.failure:
            self.message = f"This cannot be kept, so undo it with u: {self.fitter.failure}"
        return not self.fitter.failure

    def keep(self) -> None:
        """Keep the present run. Later changes are counted from it."""
        if not self.lines:
            self.message = "Nothing has changed, so there is no new run to keep."
        elif self.is_ready():
            self.kept.append(Kept(self.lines, self.recipe, self.fitter.outcome.result))
            self.start, self.lines, self.undone = self.recipe, {}, []
            self.first_values = self.start.values(every=True)
            self.message = f"Kept. Runs kept so far: {len(self.kept)}. Option 14 will list them."

    @property
    def item(self) -> Item:
        return self.items[self.cursor]

    def advised(self, outcome: Run) -> Advice | InputError | None:
        """Worked out only when its pane is in view, and then once for each fit."""
        if outcome not in self._advice:
            settings = self.advice_for(outcome.result.stock)
            try:
                self._advice[outcome] = outcome.revised(advice=settings).advice
            except InputError as error:
                return error
        return self._advice[outcome]

    def _items(self) -> list[Item]:
        recipe = self.recipe
        try:
            own = recipe.method.declare(recipe) if recipe.method else ()
        except InputError:
            # The range is at fault, and the rows must stay so that it can be put right.
            return self.items
        items = [
            Item("Settings", each.name.removeprefix(f"{self.first_values['method']}."), each)
            for each in own
            if each.listed and not each.values.is_path and each.name != "xsa.path"
        ]
        by_name = {each.name: each for each in choices.fleet_settings(recipe)}
        for k, chosen in enumerate(recipe.fleets):
            prefix = f"fleet.{k + 1}."
            items.append(Item("Fleets", chosen.fleet.name, by_name[prefix + "use"], k))
            for name in ("ages", "years", "skip_years", "weight") if k == self.opened else ():
                ends = {"first": 0, "last": -1} if name in ("ages", "years") else {"": None}
                for word, end in ends.items() if prefix + name in by_name else ():
                    label = f"{word} {name[:-1]}" if word else name
                    items.append(Item("Fleets", label, by_name[prefix + name], k, end))
        typed = {each.name for each in choices.typed_settings(recipe)}
        return items + [
            Item("Data", each.name, each, is_typed_table=each.name in typed)
            for each in choices.data_settings(recipe)
        ]

    def _relist(self) -> None:
        """Rows come and go with the settings, and the cursor stays on its own."""
        here = self.item.setting.name, self.item.end
        self.items = self._items()
        rows = [(item.setting.name, item.end) for item in self.items]
        self.cursor = rows.index(here) if here in rows else min(self.cursor, len(rows) - 1)

    def _fit(self) -> None:
        method = self.recipe.method
        quick = method and method.is_quick and not (self.keys_waiting() or self.fitter.wants_digest)
        self.fitter.fit(self.recipe, _PATIENCE if quick else 0.0)

    def move(self, rows: int) -> None:
        self.cursor = max(min(self.cursor + rows, len(self.items) - 1), 0)
        self.message = ""
        if self.item.fleet is not None:
            self.fleet = self.item.fleet

    def turn_fleet(self, step: int) -> None:
        self.fleet = (self.fleet + step) % len(self.recipe.fleets)

    def step(self, direction: int) -> None:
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
            self.message = "Type this one: press =, then its value and Enter."

    def switch(self) -> None:
        item = self.item
        if item.fleet is not None:
            item = next(each for each in self.items if each.fleet == item.fleet)
        if item.setting.values is FLAG:
            self._set(item.setting, FLAG.show(not item.setting.value(self.recipe)))

    def enter(self) -> None:
        """Use what was typed. On a fleet's own row, that is a range of its years or its ages."""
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
        now = item.setting.value(self.recipe)
        end = "" if item.setting.show(self.recipe).endswith("-") else now[-1]
        self._set(item.setting, f"{text}-{end}" if item.end == 0 else f"{now[0]}-{text}")

    def _set(self, setting: Setting, text: str) -> None:
        self._apply({**self.lines, setting.name: text})

    def _apply(self, lines: dict[str, str]) -> None:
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
        self.lines, self.recipe, self.message = lines, recipe, ""
        self._advice.clear()
        self._relist()
        self._fit()


def extent(chosen: FleetChoice) -> str:
    return "mass" if chosen.fleet.is_biomass else spans(chosen.ages or chosen.fleet.ages)
