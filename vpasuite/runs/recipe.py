"""A recipe: data choices, fleet choices, a method and its settings. Running it gives a result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike, fspath
from typing import cast

from legacy_formats.errors import InputError, require
from legacy_formats.index_file import read_index
from legacy_formats.kinds import Kind
from legacy_formats.paths import user_path
from legacy_formats.text import spans
from vpasuite.analysis.registry import method_named, method_names
from vpasuite.methods.bridge import bridging
from vpasuite.methods.result import Assessment, same_fit
from vpasuite.parsers import NONE, setting_line, wholes
from vpasuite.reading import load_stock, log_notices
from vpasuite.runs.fleet_numbers import NAME, renumbered
from vpasuite.runs.from_python import traced
from vpasuite.runs.ingredients import RERUN_ITERATIONS as RERUN_ITERATIONS
from vpasuite.runs.ingredients import DataChoices as DataChoices
from vpasuite.runs.ingredients import FleetChoice as FleetChoice
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.settings import data as shared
from vpasuite.runs.settings.setting import Memo, Refused, Setting, apply, shown, unknown
from vpasuite.runs.sources import Sources as Sources
from vpasuite.runs.update.choices import read_again
from vpasuite.runs.update.data_changes import changes_since, data_changes

NEEDED = "(needed)"
DATA = "data"
# These settings make no difference between runs that have converged.
STOPPING = {"max_iterations", "xsa.pauses"}


@dataclass(frozen=True, eq=False, repr=False)
class Recipe(Ingredients):
    """Everything that makes a run. It prints as the lines of option 12.

    Start with `Recipe.read(index)` or `Recipe.of(result)`, then `change` it and `run` it. Two
    recipes are equal if their settings and their data are.

    sources, data: the stock as it was read, and the range and catch chosen.
    tuning_files, tuning_title, fleets: the fleets' files, and how much of each is used.
    settings, options: the method's settings, and other choices by their names in option 12.
    needed: the names of settings that must still be given.
    """

    # The result that this was traced from. Any change to the recipe leaves it behind.
    _traced: Assessment | None = field(default=None, init=False)

    @classmethod
    def read(cls, index: str | PathLike[str]) -> Recipe:
        """A recipe with no method yet, for the stock of an index file or a SAM folder."""
        found = read_index(user_path(fspath(index)))
        return cls(Sources.of_files(load_stock(found), found))

    @classmethod
    def of(cls, result: Assessment) -> Recipe:
        """A result's own recipe, or else one made from its stock, fleets and settings."""
        recipe: Recipe = result.recipe if isinstance(result.recipe, cls) else traced(cls, result)
        if recipe.options.get("adapt.result", "fit") != (result.adjustment or "fit"):
            # A program has adjusted the fit, or taken the adjustment off.
            options = {**recipe.options, "adapt.result": result.adjustment or "fit"}
            recipe = replace(recipe, options=options)
        elif result.recipe:
            return recipe
        object.__setattr__(recipe, "_traced", result)
        return recipe

    def declared(self) -> list[Setting]:
        """Every setting that this recipe has."""
        found = [shared.METHOD, *shared.data_settings(self)]
        method = self.method
        if method is None or method.uses_fleets:
            found += [shared.tuning_file(self), *shared.fleet_settings(self)]
        return found + list(method.declare(self) if method else ())

    def change(
        self, lines: Mapping[str, object], memo: Memo | None = None, also: Sequence[str] = ()
    ) -> Recipe:
        """The recipe with these settings, named and written as in option 12, in any order.

        `memo` keeps the files read. `also` are more names to suggest for a misspelt one.
        """
        left = {name.lower(): _typed(value) for name, value in lines.items()}
        name = apply(None, [replace(shared.METHOD, read=None, write=None)], left)
        method = method_named(name) if name else self.method
        tuned = method is None or method.uses_fleets
        start = self._as_one() if tuned and ("tuning_file" in left or not self.fleets) else self
        recipe: Recipe = apply(start, shared.range_settings(start), left)
        recipe = apply(recipe, shared.unit_settings(recipe), left)
        # These are declared only now, because they take one value for each of the chosen ages.
        recipe = apply(recipe, shared.typed_settings(recipe), left)
        recipe = shared.with_fitting_fbar(start, recipe, "fbar_ages" in lines)
        if method and method.name != self.method_name:
            recipe = recipe.started(method)
        typed: dict[str, str] = {}
        if not tuned:
            left = {name: text for name, text in left.items() if not NAME.fullmatch(name)}
        else:
            recipe = apply(recipe, [shared.tuning_file(recipe)], left, memo)
            if method or any(name.startswith("fleet.") for name in left):
                recipe = recipe.with_listed_fleets()
            if method and shared.MORE_FILES in left:
                more = [each for each in method.declare(recipe) if each.name == shared.MORE_FILES]
                recipe = apply(recipe, more, left, memo)
            left, typed = _by_name(left, recipe.fleet_names)
        try:
            recipe = apply(recipe, shared.fleet_settings(recipe) if tuned else (), left)
            if method and left:
                given = {name for name, text in left.items() if text}
                recipe = apply(recipe, method.declare(recipe), left, memo)
                recipe = replace(recipe, needed=recipe.needed - given)
        except Refused as error:
            error.name = typed.get(error.name, error.name)
            raise
        for name in left:
            raise recipe._stranger(name, also)
        # A screen, which keeps a memo, says this itself once all its lines are typed.
        if memo is None:
            log_notices(recipe.fleet_news(start))
        return cast(Recipe, recipe)

    def _as_one(self) -> Recipe:
        """A tuning file that has changed is read with all the others, never by itself."""
        tuning = {*self.tuning_files, self.sources.listed(Kind.TUNING)}
        # A session reads its files again by itself, and says so.
        if self.sources.opener or not tuning.intersection(self.sources.changed()):
            return self
        found = read_again(self)
        log_notices(found.notes)
        return found.recipe

    def _stranger(self, name: str, also: Sequence[str]) -> Refused:
        for other in map(method_named, method_names()):
            try:
                trial = replace(self, sources=replace(self.sources, opener=None)).started(other)
                names = [each.name for each in trial.declared()]
            except InputError:
                continue
            if name in names:
                return OtherMethod(
                    name, f"it is a setting of {other.name}. Add method = {other.name}."
                )
        return unknown(name, [*(each.name for each in self.declared()), *also])

    def run(self) -> Assessment:
        """The result, which keeps this recipe."""
        method = self.method
        if method is None:
            raise InputError(f"there is no method yet. Choose one of: {', '.join(method_names())}.")
        require(not self.needed, f"{method.name} needs {' and '.join(sorted(self.needed))}.")
        if method.uses_fleets:
            require(self.fleets, "this method needs fleets. Give a tuning_file.")
            require(self.used_fleets, "every fleet is switched off. Use at least one.")
        if not self.sources.opener and (changed := self.sources.changed()):
            names = ", ".join(path.name for path in changed)
            log_notices([f"This run uses the data as they were read. Changed since then: {names}."])
        result = bridging(method.run)(self.stock, self.used_fleets, self.run_settings)
        return (method.finish(result, self) if method.finish else result).with_recipe(self)

    def values(self, *, every: bool = False) -> dict[str, str]:
        """The settings that are in force, or else `every` one, as they would be typed."""
        return {
            each.name: NEEDED if each.name in self.needed else each.show(self)
            for each in self.declared()
            if each.listed or every
        }

    def lines(self) -> list[str]:
        lines = [setting_line(name, value) for name, value in self.values().items()]
        return lines + [f"# These lines cannot repeat the run: {why}" for why in self.unsaid]

    @cached_property
    def unsaid(self) -> list[str]:
        """A program can do what no line can say, so the lines of its result are tried."""
        if (result := self._traced) is None:
            return []
        if self.sources.index is None or (self.fleets and not self.tuning_files):
            return ["some of its data were made or changed in Python, and are in no file."]
        try:
            if same_fit(Recipe(self.sources).change(self.values()).run(), result):
                return []
        except InputError:
            pass
        return ["some of its settings or tables can be given only in Python."]

    def changes_since(self, earlier: Recipe, renamed: Mapping[str, str]) -> list[str]:
        """How these data differ from those that an earlier year's run used."""
        return changes_since(earlier, self, renamed)

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Recipe):
            return NotImplemented
        return self.sources.stock.title == other.sources.stock.title and not differences(
            [self, other]
        )

    def __hash__(self) -> int:
        return hash(self.sources.stock.title)


class OtherMethod(Refused):
    """A setting that another method has."""


def _typed(value: object) -> str:
    return fspath(value) if isinstance(value, PathLike) else shown(value)


def _by_name(lines: dict[str, str], fleets: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The lines with each fleet's present number, and the name under which each was given."""
    then = {
        int(found[1]): text
        for name, text in lines.items()
        if text and (found := NAME.fullmatch(name))
    }
    moved: dict[str, str] = {}
    typed: dict[str, str] = {}
    for name, text in lines.items():
        try:
            own, value = renumbered(name, text, then, fleets)
            require(
                NAME.fullmatch(own) or own not in moved, f"{typed.get(own)} is for the same fleet."
            )
        except InputError as error:
            raise Refused(name, error) from None
        if not NAME.fullmatch(name):
            moved[own], typed[own] = value, name
    return moved, typed


class Differences(dict[str, list[str]]):
    """Each setting that differs, with every recipe's value; empty where its method has none.

    If the data differ, the row "data" has a letter for each set of them, and `data` says by letter
    how a set differs from the first.
    """

    data: Mapping[str, Sequence[str]] = {}


def differences(recipes: Sequence[Recipe]) -> Differences:
    """How recipes differ, in settings, in data or in both. Fleets are matched by name."""
    fleets = list(dict.fromkeys(name for recipe in recipes for name in recipe.fleet_names))
    names = dict.fromkeys(name for recipe in recipes for name, _ in _aligned(recipe, fleets, False))
    values = [dict(_aligned(recipe, fleets, True)) for recipe in recipes]
    table = {name: [each.get(name, "") for each in values] for name in names}
    found = Differences({name: row for name, row in table.items() if len(set(row) - {""}) > 1})
    sets: list[Recipe] = []
    letters = []
    for recipe in recipes:
        place = next((k for k, own in enumerate(sets) if not data_changes(own, recipe)), len(sets))
        if place == len(sets):
            sets.append(recipe)
        elif not sets[place].fleets:
            sets[place] = recipe
        letters.append(_letter(place))
    if len(sets) > 1:
        found[DATA] = letters
        found.data = {_letter(k): data_changes(sets[0], own) for k, own in enumerate(sets) if k}
    return found


def _letter(place: int) -> str:
    return chr(ord("A") + place % 26) * (place // 26 + 1)


def _aligned(recipe: Recipe, fleets: Sequence[str], every: bool) -> Iterator[tuple[str, str]]:
    own = dict(enumerate(recipe.fleet_names, 1))
    for name, text in recipe.values(every=every).items():
        if not NAME.fullmatch(name):
            moved, value = renumbered(name, text, own, fleets)
            if name == "adhoc.trend_fleets" and text != NONE:
                value = spans(wholes(range(1, len(fleets) + 1))(value))
            yield moved, value
