"""The fields of a recipe: the stock's data, how much of them is used, and a method's settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.kinds import Kind
from legacy_formats.paths import same_file
from legacy_formats.text import spans
from vpasuite.analysis.registry import Method, method_of
from vpasuite.analysis.reruns import RERUN_ITERATIONS as RERUN_ITERATIONS
from vpasuite.analysis.reruns import with_room_to_converge
from vpasuite.arrays import overlap
from vpasuite.fleet import Fleet, Fleets
from vpasuite.reading import load_fleets
from vpasuite.runs.sources import Sources
from vpasuite.runs.typed_tables import with_typed_table
from vpasuite.stock import TYPED_KINDS, Catch, MissingCatch, Stock
from vpasuite.stock_tables import FIELDS
from vpasuite.units import NumberUnit, WeightUnit


@dataclass(frozen=True, kw_only=True)
class DataChoices:
    """The user's choices on a stock's data: its years, ages, units, kind of catch and factor on M.

    Most fields are the arguments of `Stock.select` and `Stock.in_units`. None takes whatever the
    files have.

    The six fields from `natural_mortality` to `stock_weights` hold values that were typed in place
    of a missing file. Each has one value for all ages, or one for each age. `typed_ages` gives
    those ages by field name, and the default is the ages of the files. Typed weights are in the
    unit of `weights_in`.
    """

    first_year: int | None = None
    last_year: int | None = None
    first_age: int | None = None
    last_age: int | None = None
    plus_group: bool | None = None
    fbar_ages: range | None = None
    missing_catch: MissingCatch | None = None
    catch: Catch = "listed"
    m_scale: float = 1.0
    natural_mortality: Sequence[float] | None = None
    maturity: Sequence[float] | None = None
    f_before_spawning: Sequence[float] | None = None
    m_before_spawning: Sequence[float] | None = None
    catch_weights: Sequence[float] | None = None
    stock_weights: Sequence[float] | None = None
    typed_ages: Mapping[str, range] = field(default_factory=dict, hash=False)
    weights_in: WeightUnit | None = None
    numbers_in: NumberUnit | None = None


@dataclass(frozen=True)
class FleetChoice:
    """A tuning fleet, with the user's choices on how much of it is used.

    use: False leaves the fleet out.
    ages, years: the ranges to use. None takes all that the fleet has.
    skip_years: years whose values are treated as missing.
    weight: the fleet's prior weight.
    open_ended: the names of the ranges that were typed with no end, such as 2004-.
    timing: the start and end of fishing as fractions of the year, in place of the file's alpha and
        beta.
    """

    fleet: Fleet
    use: bool = True
    ages: range | None = None
    years: range | None = None
    skip_years: Sequence[int] | None = None
    weight: float = 1.0
    open_ended: Sequence[str] = ()
    timing: Sequence[float] | None = None

    @cached_property
    def chosen(self) -> Fleet:
        """The fleet as the method sees it: only the chosen ages and years, with its timing."""
        fleet = self.fleet
        if self.timing:
            fleet = replace(fleet, alpha=self.timing[0], beta=self.timing[-1], is_timed=True)
        return fleet.select(ages=self.ages, years=self.years, skip_years=self.skip_years or ())

    def on(self, fleet: Fleet) -> FleetChoice:
        """Return these choices applied to a new version of the same fleet, such as next year's.

        An open-ended range grows to the new end. Raises InputError if a fleet in use has none of
        the chosen ages or years.
        """

        def within(what: str) -> range | None:
            """Return the chosen "ages" or "years" that the new fleet has, or None for all."""
            chosen, available = getattr(self, what), getattr(fleet, what)
            if chosen is None:
                return None
            remaining = overlap(
                range(chosen.start, available.stop) if what in self.open_ended else chosen,
                available,
            )
            require(
                remaining or not self.use,
                f"{fleet.name} no longer has the {what} {spans(chosen)} that were chosen for it. "
                "Check this fleet in the new tuning file.",
            )
            return remaining or None

        new_years = (
            range(self.fleet.years.stop, fleet.years.stop)
            if "skip_years" in self.open_ended
            else ()
        )
        skipped = [year for year in (*(self.skip_years or ()), *new_years) if year in fleet.years]
        return replace(
            self,
            fleet=fleet,
            ages=within("ages"),
            years=within("years"),
            skip_years=skipped or None,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Ingredients:
    """The base class of `Recipe`: its fields, and the stock and fleets that follow from them.

    The declarations in `runs.settings` read and write these fields. They use this class because
    `Recipe` imports them. See `Recipe` for the meaning of each field.
    """

    sources: Sources
    data: DataChoices = field(default_factory=DataChoices)
    tuning_files: tuple[Path, ...] = ()
    fleets: tuple[FleetChoice, ...] = ()
    settings: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    needed: frozenset[str] = frozenset()
    tuning_title: str = ""

    @property
    def method(self) -> Method | None:
        return None if self.settings is None else method_of(self.settings)

    @property
    def method_name(self) -> str | None:
        return self.method.name if self.method else None

    @property
    def units(self) -> tuple[WeightUnit, NumberUnit]:
        """The units in which the files are read: of weights at age, and of catch numbers."""
        data, files = self.data, self.sources.stock
        return data.weights_in or files.weights_in, data.numbers_in or files.numbers_in

    @property
    def chosen_ages(self) -> range:
        """The ages of the run, which are known even while its stock cannot be made."""
        data, ages = self.data, self.sources.stock.ages
        first = ages[0] if data.first_age is None else data.first_age
        return range(first, ages.stop if data.last_age is None else data.last_age + 1)

    @property
    def given_units(self) -> dict[str, Any]:
        """The settings `weights_in` and `numbers_in`, if the user has given them."""
        units = {"weights_in": self.data.weights_in, "numbers_in": self.data.numbers_in}
        return {name: unit for name, unit in units.items() if unit}

    @cached_property
    def stock(self) -> Stock:
        """The stock of the run: in kg and thousands, with any typed tables, cut to its range."""
        data, scale = self.data, self.data.m_scale
        stock = self.sources.with_catch(data.catch).in_units(*self.units)
        # A range that the files do not have is refused by `select`, in plainer words.
        ages = overlap(self.chosen_ages, stock.ages)
        for kind in TYPED_KINDS:
            if ages and (values := getattr(data, name := FIELDS[kind])) is not None:
                stock = with_typed_table(stock, kind, values, data.typed_ages.get(name), ages)
        stock = stock.select(
            data.first_year,
            data.last_year,
            data.last_age,
            data.plus_group,
            first_age=data.first_age,
            fbar_ages=data.fbar_ages,
            missing_catch=data.missing_catch,
        )
        if scale == 1:
            return stock
        notice = f"Natural mortality is {scale:g} times that of its file."
        m = scale * stock.natural_mortality
        return replace(stock, natural_mortality=m, notices=(*stock.notices, notice))

    @property
    def used_fleets(self) -> list[Fleet]:
        return [choice.chosen for choice in self.fleets if choice.use]

    @property
    def tuning_file(self) -> Path | None:
        return self.tuning_files[0] if self.tuning_files else None

    @property
    def run_settings(self) -> Any:
        """The settings to pass to the method: for the fleets in use only, with their weights."""
        if not (self.method and self.method.uses_fleets):
            return self.settings
        weights = {choice.fleet.name: choice.weight for choice in self.fleets if choice.use}
        return self.settings.for_fleets(weights).weighted(weights)

    def with_settings(self, settings: Any) -> Self:
        """Return a copy with these settings of any method, and the fleet weights that they hold."""
        fleets = self.fleets
        if settings is not None and method_of(settings).uses_fleets:
            fleets = tuple(
                replace(each, weight=settings.weight_of(each.fleet.name)) if each.use else each
                for each in fleets
            )
        return replace(self, settings=settings, fleets=fleets)

    def with_files(self, files: Sequence[Fleets]) -> Self:
        """Return a copy whose fleets are those of these tuning files.

        A fleet keeps the choices that were made under its name, if they still suit its data. Any
        other fleet is used whole.
        """
        old = {each.fleet.name: each for each in self.fleets}

        def choice(fleet: Fleet) -> FleetChoice:
            with suppress(KeyError, InputError):
                return old[fleet.name].on(fleet)
            return FleetChoice(fleet)

        return replace(
            self,
            tuning_files=tuple(file.path for file in files if file.path),
            tuning_title=files[0].title,
            fleets=tuple(choice(fleet) for file in files for fleet in file),
        )

    def has_other_tuning_file(self, before: Ingredients) -> bool:
        """Say whether both recipes have a tuning file, and the two are different files."""
        old, new = before.tuning_file, self.tuning_file
        return bool(old and new and old != new and not same_file(old, new))

    def fleet_news(self, before: Ingredients) -> list[str]:
        """Return notes on which fleets are kept, new or gone since the recipe `before`.

        There are none unless this recipe names another tuning file.
        """
        if not self.has_other_tuning_file(before):
            return []
        old = {each.fleet.name: each for each in before.fleets}
        kept, new = [], []
        for each in self.fleets:
            try:
                kept.append(old[each.fleet.name].on(each.fleet).fleet.name)
            except (KeyError, InputError):
                new.append(each.fleet.name)
        groups = {
            "These fleets keep the ages, years and weights that you chose": kept,
            "These fleets are new, so they start with all their ages and years": new,
            "These fleets are not in the new tuning file": [
                name for name in old if name not in self.fleet_names
            ],
        }
        return [f"{words}: {', '.join(names)}." for words, names in groups.items() if names]

    def with_listed_fleets(self) -> Self:
        """Return the recipe with the fleets of the index's tuning file, if it has none yet."""
        path = self.sources.listed(Kind.TUNING)
        if self.fleets or path is None:
            return self
        return self.with_files([self.sources.reading(load_fleets)(str(path))])

    def to_convergence(self) -> Self:
        """Return a recipe that runs until it converges: no pauses, and a high limit on iterations.

        A limit that the user gave as `max_iterations` is kept.
        """
        recipe = self.without_pauses()
        settings = with_room_to_converge(recipe.settings, recipe)
        return recipe if settings is recipe.settings else replace(recipe, settings=settings)

    def without_pauses(self) -> Self:
        """Return a recipe in which XSA does not repeat the pauses of the original program."""
        if not getattr(self.settings, "pauses", ()):
            return self
        return replace(self, settings=self.settings.without_pauses())

    def started(self, method: Method) -> Self:
        """Return a copy that uses this method with its default settings, on the same data.

        The limit on iterations is raised, as in `to_convergence`.
        """
        settings, needed = method.initial(self) if method.initial else (method.settings(), ())
        recipe = replace(self, settings=settings, options={}, needed=frozenset(needed))
        return recipe.to_convergence()

    @property
    def fleet_names(self) -> list[str]:
        return [each.fleet.name for each in self.fleets]

    @property
    def last_catch_year(self) -> int:
        """The last year for which the files have any catch."""
        whole = self.sources.with_catch(self.data.catch)
        known = np.flatnonzero(np.isfinite(whole.catch_numbers).any(axis=1))
        return whole.years[known[-1] if known.size else -1]
