"""What goes into a run: its data, how much of them is used, and a method's settings."""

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
    """The arguments of `Stock.select` and `Stock.in_units`, the catch to assess, and a factor on M.

    None takes the files' own. The six tables stand in for files that are missing. Each has one
    value, or one for each of its `typed_ages`, or else for each age of the files. Typed weights are
    in the unit of `weights_in`.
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
    """How much of a fleet is used. None takes all its ages or years.

    `open_ended` names the ranges that were typed with no end, such as 2004-. `timing` is when
    it starts and ends its fishing, in place of its file's alpha and beta.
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
        fleet = self.fleet
        if self.timing:
            fleet = replace(fleet, alpha=self.timing[0], beta=self.timing[-1], is_timed=True)
        return fleet.select(ages=self.ages, years=self.years, skip_years=self.skip_years or ())

    def on(self, fleet: Fleet) -> FleetChoice:
        """These choices for the same fleet with other data. An open range goes on to its end."""

        def within(what: str) -> range | None:
            chosen, own = getattr(self, what), getattr(fleet, what)
            if chosen is None:
                return None
            left = overlap(
                range(chosen.start, own.stop) if what in self.open_ended else chosen, own
            )
            require(
                left or not self.use,
                f"{fleet.name} no longer has the {what} {spans(chosen)} that were chosen for it.",
            )
            return left or None

        later = (
            range(self.fleet.years.stop, fleet.years.stop)
            if "skip_years" in self.open_ended
            else ()
        )
        skipped = [year for year in (*(self.skip_years or ()), *later) if year in fleet.years]
        return replace(
            self,
            fleet=fleet,
            ages=within("ages"),
            years=within("years"),
            skip_years=skipped or None,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Ingredients:
    """The fields of a `Recipe`, which its settings read and write."""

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
        """The `weights_in` and `numbers_in` that are in force."""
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
        """The method's settings for the fleets in use, with their weights."""
        if not (self.method and self.method.uses_fleets):
            return self.settings
        weights = {choice.fleet.name: choice.weight for choice in self.fleets if choice.use}
        return self.settings.for_fleets(weights).weighted(weights)

    def with_settings(self, settings: Any) -> Self:
        """With these settings of any method. The fleets take their weights from them."""
        fleets = self.fleets
        if settings is not None and method_of(settings).uses_fleets:
            fleets = tuple(
                replace(each, weight=settings.weight_of(each.fleet.name)) if each.use else each
                for each in fleets
            )
        return replace(self, settings=settings, fleets=fleets)

    def with_files(self, files: Sequence[Fleets]) -> Self:
        """With the fleets of these tuning files. Each keeps the choices made under its name."""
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
        old, new = before.tuning_file, self.tuning_file
        return bool(old and new and old != new and not same_file(old, new))

    def fleet_news(self, before: Ingredients) -> list[str]:
        """What became of the fleets when another tuning file was named."""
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
            "These fleets keep their choices": kept,
            "These fleets are new, so they start with all their ages and years": new,
            "These fleets are gone": [name for name in old if name not in self.fleet_names],
        }
        return [f"{words}: {', '.join(names)}." for words, names in groups.items() if names]

    def with_listed_fleets(self) -> Self:
        """With the index's tuning file, if there are no fleets yet."""
        path = self.sources.listed(Kind.TUNING)
        if self.fleets or path is None:
            return self
        return self.with_files([self.sources.reading(load_fleets)(str(path))])

    def to_convergence(self) -> Self:
        """With no pauses, and room to converge unless its limit on iterations was a choice."""
        recipe = self.without_pauses()
        settings = with_room_to_converge(recipe.settings, recipe)
        return recipe if settings is recipe.settings else replace(recipe, settings=settings)

    def without_pauses(self) -> Self:
        if not getattr(self.settings, "pauses", ()):
            return self
        return replace(self, settings=self.settings.without_pauses())

    def started(self, method: Method) -> Self:
        """With that method's default settings."""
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
