"""The `Recipe`: the data, fleets, method and settings of a run. Running it gives a result.

A recipe is changed through `name = value` lines, as typed in option 12 (change and rerun).
`differences` compares several recipes.
"""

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

# This is shown as the value of a setting that has no default and has not been given.
NEEDED = "(needed)"
# This is the row of `Differences` that says which runs have the same data.
DATA = "data"
# These settings make no difference between runs that have converged.
STOPPING = {"max_iterations", "xsa.pauses"}


@dataclass(frozen=True, eq=False, repr=False)
class Recipe(Ingredients):
    """All the data and settings that make a run. It prints as the lines typed in option 12.

    Start with `Recipe.read(index)` or `Recipe.of(result)`, then `change` it and `run` it. Two
    recipes are equal if they have the same title, data and listed settings.

    sources: the stock as it was read from its files.
    data: the years, ages, units and kind of catch that were chosen.
    tuning_files, tuning_title: the files of the tuning fleets, and the title of the first.
    fleets: each fleet, with the ages and years of it that are used.
    settings: the method's settings object, or None if no method is chosen yet.
    options: any other choices, by their names in option 12.
    needed: the names of the settings that have no default and must still be given.
    """

    # The result from which `of` worked out this recipe. A changed copy of the recipe has None.
    _traced: Assessment | None = field(default=None, init=False)

    @classmethod
    def read(cls, index: str | PathLike[str]) -> Recipe:
        """Read the stock of an index file or a folder of data, as a recipe with no method yet."""
        file_index = read_index(user_path(fspath(index)))
        return cls(Sources.of_files(load_stock(file_index), file_index))

    @classmethod
    def of(cls, result: Assessment) -> Recipe:
        """Return the recipe that made a result.

        A result made by calling a method directly has no recipe, so one is worked out from its
        stock, fleets and settings.
        """
        recipe: Recipe = result.recipe if isinstance(result.recipe, cls) else traced(cls, result)
        if recipe.options.get("adapt.result", "fit") != (result.adjustment or "fit"):
            # Python code has added or removed ADAPT's adjustment since the recipe was attached.
            options = {**recipe.options, "adapt.result": result.adjustment or "fit"}
            recipe = replace(recipe, options=options)
        elif result.recipe:
            return recipe
        object.__setattr__(recipe, "_traced", result)
        return recipe

    def declared(self) -> list[Setting]:
        """Return the declaration of every setting of this recipe's data, fleets and method."""
        settings = [shared.METHOD, *shared.data_settings(self)]
        method = self.method
        if method is None or method.uses_fleets:
            settings += [shared.tuning_file(self), *shared.fleet_settings(self)]
        return settings + list(method.declare(self) if method else ())

    def change(
        self, lines: Mapping[str, object], memo: Memo | None = None, also: Sequence[str] = ()
    ) -> Recipe:
        """Return a copy of the recipe with some settings changed, such as {"last_age": 8}.

        `lines` gives values by setting name, as in option 12, in any order. A value may be text or
        a Python value. `memo` caches the files that are read, for a caller that calls this often.
        With a `memo`, the notes on fleets are not logged.
        `also` lists the caller's own setting names, which may be suggested for a misspelt name.

        Raises `Refused`, an InputError, if a name is unknown or a value is not allowed.
        """
        # Each `apply` takes its own lines out of `remaining`. The order is data, method, tuning
        # files, fleets and the method's settings, because each decides what the next may be.
        remaining = {name.lower(): _as_text(value) for name, value in lines.items()}
        name = apply(None, [replace(shared.METHOD, read=None, write=None)], remaining)
        method = method_named(name) if name else self.method
        tuned = method is None or method.uses_fleets
        start = (
            self._reread_if_tuning_file_changed()
            if tuned and ("tuning_file" in remaining or not self.fleets)
            else self
        )
        recipe: Recipe = apply(start, shared.range_settings(start), remaining)
        recipe = apply(recipe, shared.unit_settings(recipe), remaining)
        # These are declared only now, because they take one value for each of the chosen ages.
        recipe = apply(recipe, shared.typed_settings(recipe), remaining)
        recipe = shared.with_fitting_fbar(start, recipe, "fbar_ages" in lines)
        if method and method.name != self.method_name:
            recipe = recipe.started(method)
        typed_names: dict[str, str] = {}
        if not tuned:
            remaining = {name: text for name, text in remaining.items() if not NAME.fullmatch(name)}
        else:
            recipe = apply(recipe, [shared.tuning_file(recipe)], remaining, memo)
            if method or any(name.startswith("fleet.") for name in remaining):
                recipe = recipe.with_listed_fleets()
            if method and shared.MORE_FILES in remaining:
                more_files = [
                    each for each in method.declare(recipe) if each.name == shared.MORE_FILES
                ]
                recipe = apply(recipe, more_files, remaining, memo)
            remaining, typed_names = _renumber_fleet_lines(remaining, recipe.fleet_names)
        try:
            recipe = apply(recipe, shared.fleet_settings(recipe) if tuned else (), remaining)
            if method and remaining:
                given = {name for name, text in remaining.items() if text}
                recipe = apply(recipe, method.declare(recipe), remaining, memo)
                recipe = replace(recipe, needed=recipe.needed - given)
        except Refused as error:
            error.name = typed_names.get(error.name, error.name)
            raise
        for name in remaining:
            raise recipe._unknown_setting_error(name, also)
        # A settings screen passes a memo, and gives these notes itself once all lines are typed.
        if memo is None:
            log_notices(recipe.fleet_news(start))
        return cast(Recipe, recipe)

    def _reread_if_tuning_file_changed(self) -> Recipe:
        """Return the recipe with all its files read again, if a tuning file has changed on disk.

        Otherwise return this recipe. Reading only the tuning file would mix new fleets with old
        catches.
        """
        tuning = {*self.tuning_files, self.sources.listed(Kind.TUNING)}
        # Only a session has an opener, and a session reads changed files again by itself.
        if self.sources.opener or not tuning.intersection(self.sources.changed()):
            return self
        carried = read_again(self)
        log_notices(carried.notes)
        return carried.recipe

    def _unknown_setting_error(self, name: str, also: Sequence[str]) -> Refused:
        """Return the error for a setting name that this recipe does not have.

        The error names the method that has such a setting, if there is one. Otherwise it suggests
        the nearest name among this recipe's settings and `also`.
        """
        for other in map(method_named, method_names()):
            try:
                trial = replace(self, sources=replace(self.sources, opener=None)).started(other)
                names = [each.name for each in trial.declared()]
            except InputError:
                continue
            if name in names:
                return OtherMethod(
                    name,
                    f"this is a setting of {other.name}, which is not the method of this run. "
                    f"Add method = {other.name} to change the method, or leave this setting "
                    "out.",
                )
        return unknown(name, [*(each.name for each in self.declared()), *also])

    def run(self) -> Assessment:
        """Run the assessment, and return its result, which keeps this recipe as `recipe`.

        Raises InputError if the method, a needed setting or the fleets are missing, or if the
        method fails on these data.
        """
        method = self.method
        if method is None:
            raise InputError(
                "there is no method yet. Give the setting method, such as method = xsa. Choose "
                f"one of: {', '.join(method_names())}."
            )
        require(
            not self.needed,
            f"{method.name} needs {' and '.join(sorted(self.needed))}. There is no default, so "
            "you must give a value.",
        )
        if method.uses_fleets:
            require(
                self.fleets,
                "this method needs fleets, but no tuning file is named. In option 12 (rerun), "
                "type tuning_file = followed by the file's name.",
            )
            require(
                self.used_fleets,
                "every fleet is switched off, but this method needs at least one. Switch one on, "
                "for example with fleet.1.use = Y.",
            )
        if not self.sources.opener and (changed := self.sources.changed()):
            names = ", ".join(path.name for path in changed)
            log_notices(
                [
                    f"These files have changed since they were read: {names}. This run still uses "
                    "the old data. To use the new data, call Recipe.read again."
                ]
            )
        result = bridging(method.run)(self.stock, self.used_fleets, self.run_settings)
        return (method.finish(result, self) if method.finish else result).with_recipe(self)

    def values(self, *, every: bool = False) -> dict[str, str]:
        """Return each setting's value as it would be typed, by the setting's name.

        Only the settings that reports list are included, unless `every` is true.
        """
        return {
            each.name: NEEDED if each.name in self.needed else each.show(self)
            for each in self.declared()
            if each.listed or every
        }

    def lines(self) -> list[str]:
        """Return the `name = value` lines that repeat the run, with a comment if they cannot."""
        lines = [setting_line(name, value) for name, value in self.values().items()]
        return lines + [f"# These lines cannot repeat the run: {why}" for why in self.unsaid]

    @cached_property
    def unsaid(self) -> list[str]:
        """The reasons why the recipe's `name = value` lines cannot repeat its run; usually none.

        A Python program can use data and settings that no line can express. So if this recipe was
        worked out from a program's result, its lines are run and the two results compared.
        """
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
        """Return sentences on how these data differ from those of an earlier year's recipe.

        `renamed` gives each fleet's new name by its old name.
        """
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
    """The error for a setting that belongs to another method than the recipe's."""


def _as_text(value: object) -> str:
    """Return a Python value, or a path, as the text that a user would type for it."""
    return fspath(value) if isinstance(value, PathLike) else shown(value)


def _renumber_fleet_lines(
    lines: dict[str, str], fleets: Sequence[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """Renumber the fleets in lines of settings, to match the order of the names in `fleets`.

    A line such as `fleet.2.name = X` says that the number 2, in the other lines, means the fleet X
    wherever it now stands. Returns the renumbered lines, without the `name` lines, and the name
    that the user typed for each of them, for use in errors. Raises `Refused` if a named fleet is
    gone, or if two lines become the same setting.
    """
    stated_names = {
        int(match[1]): text
        for name, text in lines.items()
        if text and (match := NAME.fullmatch(name))
    }
    renumbered_lines: dict[str, str] = {}
    typed_names: dict[str, str] = {}
    for name, text in lines.items():
        try:
            new_name, value = renumbered(name, text, stated_names, fleets)
            require(
                NAME.fullmatch(new_name) or new_name not in renumbered_lines,
                f"{typed_names.get(new_name)} is for the same fleet, so this setting is given "
                "twice. Remove one of the two lines.",
            )
        except InputError as error:
            raise Refused(name, error) from None
        if not NAME.fullmatch(name):
            renumbered_lines[new_name], typed_names[new_name] = value, name
    return renumbered_lines, typed_names


class Differences(dict[str, list[str]]):
    """The settings in which several recipes differ: by name, a list with each recipe's value.

    A value is "" if that recipe has no such setting. If the data differ too, the row "data" gives
    each recipe a letter for its set of data. The attribute `data` then has, for each letter after
    A, sentences on how that set differs from set A.
    """

    data: Mapping[str, Sequence[str]] = {}


def differences(recipes: Sequence[Recipe]) -> Differences:
    """Return how the recipes differ in their settings and data. Fleets are matched by name."""
    fleets = list(dict.fromkeys(name for recipe in recipes for name in recipe.fleet_names))
    names = dict.fromkeys(
        name
        for recipe in recipes
        for name, _ in _values_with_common_fleet_numbers(recipe, fleets, False)
    )
    values = [dict(_values_with_common_fleet_numbers(recipe, fleets, True)) for recipe in recipes]
    table = {name: [each.get(name, "") for each in values] for name in names}
    differing = Differences({name: row for name, row in table.items() if len(set(row) - {""}) > 1})
    # Group the recipes by their data. A recipe that has fleets represents its group, if any does.
    data_sets: list[Recipe] = []
    letters = []
    for recipe in recipes:
        position = next(
            (k for k, data_set in enumerate(data_sets) if not data_changes(data_set, recipe)),
            len(data_sets),
        )
        if position == len(data_sets):
            data_sets.append(recipe)
        elif not data_sets[position].fleets:
            data_sets[position] = recipe
        letters.append(_data_set_letter(position))
    if len(data_sets) > 1:
        differing[DATA] = letters
        differing.data = {
            _data_set_letter(k): data_changes(data_sets[0], data_set)
            for k, data_set in enumerate(data_sets)
            if k
        }
    return differing


def _data_set_letter(position: int) -> str:
    """Return the label of the data set at this position, from 0: A to Z, then AA, BB and so on."""
    return chr(ord("A") + position % 26) * (position // 26 + 1)


def _values_with_common_fleet_numbers(
    recipe: Recipe, fleets: Sequence[str], every: bool
) -> Iterator[tuple[str, str]]:
    """Yield the recipe's settings as (name, value), with each fleet numbered as in `fleets`.

    This lets recipes be compared although their tuning files order the fleets differently. `every`
    is passed to `Recipe.values`.
    """
    own_numbers = dict(enumerate(recipe.fleet_names, 1))
    for name, text in recipe.values(every=every).items():
        if not NAME.fullmatch(name):
            new_name, value = renumbered(name, text, own_numbers, fleets)
            if name == "adhoc.trend_fleets" and text != NONE:
                value = spans(wholes(range(1, len(fleets) + 1))(value))
            yield new_name, value
