"""A recipe: data choices, fleet choices, a method and its settings. Running it gives a result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from legacy_formats.errors import InputError, require
from legacy_formats.index_file import Index, read_index
from legacy_formats.kinds import Kind
from legacy_formats.paths import is_file, locate, same_file, user_path
from vpasuite.discards import with_split
from vpasuite.fleet import Fleet, Fleets
from vpasuite.methods.bridge import bridging
from vpasuite.methods.registry import Method, method_named, method_names, method_of
from vpasuite.methods.result import Assessment
from vpasuite.parsers import Parser, T
from vpasuite.reading import load_fleets, load_stock
from vpasuite.runs import choices
from vpasuite.runs.setting import Memo, Refused, Setting, apply, shown, unknown
from vpasuite.stock import Catch, MissingCatch, Stock

RERUN_ITERATIONS = 500
NEEDED = "(needed)"


@dataclass(frozen=True, eq=False, repr=False)
class Sources:
    """The stock as it was read, and the way to read any other file that a setting names."""

    stock: Stock
    index: Index | None = None
    opener: Callable[[Callable[[Path], Any]], Parser[Any]] | None = None
    _stocks: dict[Catch, Stock] = field(default_factory=dict)

    def with_catch(self, catch: Catch) -> Stock:
        if catch not in self._stocks:
            split = self.index.split if self.index else {}
            self._stocks[catch] = with_split(self.stock, split, catch)
        return self._stocks[catch]

    def listed(self, kind: Kind) -> Path | None:
        entry = self.index.entries.get(kind) if self.index else None
        return entry.path if entry else None

    def reading(self, read: Callable[[Path], T]) -> Parser[T]:
        """A parser that reads the named file, from here or else from beside the index."""
        if self.opener:
            return self.opener(read)

        def parse(name: str) -> T:
            path = user_path(name)
            beside = None if is_file(path) or not self.index else locate(name, self.index.folder)
            return read(beside or path)

        return parse


@dataclass(frozen=True, kw_only=True)
class DataChoices:
    """The arguments of `Stock.select`, and the catch to assess. None takes the files' own."""

    first_year: int | None = None
    last_year: int | None = None
    first_age: int | None = None
    last_age: int | None = None
    plus_group: bool | None = None
    fbar_ages: range | None = None
    missing_catch: MissingCatch | None = None
    catch: Catch = "listed"


@dataclass(frozen=True)
class FleetChoice:
    """How much of a fleet is used. None takes all its ages or years."""

    fleet: Fleet
    use: bool = True
    ages: range | None = None
    years: range | None = None
    skip_years: Sequence[int] | None = None
    weight: float = 1.0

    @cached_property
    def chosen(self) -> Fleet:
        return self.fleet.select(ages=self.ages, years=self.years, skip_years=self.skip_years or ())


@dataclass(frozen=True, eq=False, repr=False)
class Recipe:
    """Everything that makes a run. It prints, and compares, as the lines of option 12.

    Start with `Recipe.read(index)` or `Recipe.of(result)`, then `change` it and `run` it.

    sources, data: the stock as it was read, and the range and catch chosen.
    tuning_files, tuning_title, fleets: the fleets' files, and how much of each is used.
    settings, options: the method's settings, and other choices by their names in option 12.
    needed: the names of settings that must still be given.
    """

    sources: Sources
    data: DataChoices = field(default_factory=DataChoices)
    tuning_files: tuple[Path, ...] = ()
    fleets: tuple[FleetChoice, ...] = ()
    settings: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    needed: frozenset[str] = frozenset()
    tuning_title: str = ""

    @classmethod
    def read(cls, index: str | PathLike[str]) -> Recipe:
        """A recipe with no method yet, for the stock of an index file or a SAM folder."""
        found = read_index(user_path(fspath(index)))
        return cls(Sources(load_stock(found), found))

    @classmethod
    def of(cls, result: Assessment) -> Recipe:
        """A result's own recipe, or else one made from its stock, fleets and settings."""
        if isinstance(result.recipe, cls):
            return result.recipe
        path = result.fleets.path if isinstance(result.fleets, Fleets) else None
        fleets = tuple(map(FleetChoice, result.fleets))
        recipe = cls(Sources(result.stock), tuning_files=(path,) if path else (), fleets=fleets)
        return recipe.with_settings(result.settings)

    @property
    def method(self) -> Method | None:
        return None if self.settings is None else method_of(self.settings)

    @cached_property
    def stock(self) -> Stock:
        chosen = dict(vars(self.data))
        return self.sources.with_catch(chosen.pop("catch")).select(**chosen)

    @property
    def used_fleets(self) -> list[Fleet]:
        return [choice.chosen for choice in self.fleets if choice.use]

    @property
    def tuning_file(self) -> Path | None:
        return self.tuning_files[0] if self.tuning_files else None

    @property
    def run_settings(self) -> Any:
        """The method's settings for the fleets in use, with their weights."""
        if not (self.method and self.method.uses_fleets):
            return self.settings
        weights = {choice.fleet.name: choice.weight for choice in self.fleets if choice.use}
        return self.settings.for_fleets(weights).weighted(weights)

    def with_settings(self, settings: Any) -> Recipe:
        """With these settings of any method. The fleets take their weights from them."""
        fleets = self.fleets
        if settings is not None and method_of(settings).uses_fleets:
            fleets = tuple(
                replace(each, weight=settings.weight_of(each.fleet.name)) if each.use else each
                for each in fleets
            )
        return replace(self, settings=settings, fleets=fleets)

    def with_files(self, files: Sequence[Fleets]) -> Recipe:
        """With the fleets of these tuning files. One that was here already keeps its choices."""
        paths = tuple(file.path for file in files if file.path)
        same = paths and self.tuning_files and same_file(paths[0], self.tuning_files[0])
        old = {each.fleet.name: each for each in self.fleets if same}
        fleets = [fleet for file in files for fleet in file]
        kept = (replace(old.get(f.name) or FleetChoice(f), fleet=f) for f in fleets)
        return replace(self, tuning_files=paths, tuning_title=files[0].title, fleets=tuple(kept))

    def with_listed_fleets(self) -> Recipe:
        """With the index's tuning file, if there are no fleets yet."""
        path = self.sources.listed(Kind.TUNING)
        if self.fleets or path is None:
            return self
        return self.with_files([self.sources.reading(load_fleets)(str(path))])

    def to_convergence(self) -> Recipe:
        """With room to converge, unless its limit on iterations was itself a choice."""
        limit = getattr(self.settings, "max_iterations", RERUN_ITERATIONS)
        if limit >= RERUN_ITERATIONS or self.options.get("max_iterations"):
            return self
        return replace(self, settings=replace(self.settings, max_iterations=RERUN_ITERATIONS))

    def started(self, method: Method) -> Recipe:
        """With that method's default settings."""
        settings, needed = method.initial(self) if method.initial else (method.settings(), ())
        recipe = replace(self, settings=settings, options={}, needed=frozenset(needed))
        return recipe.to_convergence()

    def declared(self) -> list[Setting]:
        """Every setting that this recipe has."""
        found = [choices.METHOD, *choices.data_settings(self)]
        method = self.method
        if method is None or method.uses_fleets:
            found += [choices.tuning_file(self), *choices.fleet_settings(self)]
        return found + list(method.declare(self) if method else ())

    def change(
        self, lines: Mapping[str, object], memo: Memo | None = None, also: Sequence[str] = ()
    ) -> Recipe:
        """The recipe with these settings, named and written as in option 12, in any order.

        `memo` keeps the files read. `also` are more names to suggest for a misspelt one.
        """
        left = {name.lower(): _typed(value) for name, value in lines.items()}
        name = apply(None, [replace(choices.METHOD, read=None, write=None)], left)
        method = method_named(name) if name else self.method
        recipe: Recipe = apply(self, choices.data_settings(self), left)
        recipe = choices.with_fitting_fbar(self, recipe, "fbar_ages" in lines)
        if method and method is not self.method:
            recipe = recipe.started(method)
        if method is None or method.uses_fleets:
            recipe = apply(recipe, [choices.tuning_file(recipe)], left, memo)
            if method or any(name.startswith("fleet.") for name in left):
                recipe = recipe.with_listed_fleets()
            if method and choices.MORE_FILES in left:
                more = [each for each in method.declare(recipe) if each.name == choices.MORE_FILES]
                recipe = apply(recipe, more, left, memo)
            recipe = apply(recipe, choices.fleet_settings(recipe), left)
        if method and left:
            given = {name for name, text in left.items() if text}
            recipe = apply(recipe, method.declare(recipe), left, memo)
            recipe = replace(recipe, needed=recipe.needed - given)
        for name in left:
            raise recipe._stranger(name, also)
        return recipe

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
        return [f"{name} = {value}" for name, value in self.values().items()]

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


def differences(recipes: Sequence[Recipe]) -> dict[str, list[str]]:
    """The settings that differ, with each recipe's value; empty where its method has none."""
    names = dict.fromkeys(name for recipe in recipes for name in recipe.values())
    values = [recipe.values(every=True) for recipe in recipes]
    table = {name: [each.get(name, "") for each in values] for name in names}
    return {name: row for name, row in table.items() if len(set(row) - {""}) > 1}
