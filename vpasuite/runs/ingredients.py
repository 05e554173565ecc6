"""What goes into a run: its data, how much of them is used, and a method's settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from legacy_formats.kinds import Kind
from legacy_formats.paths import same_file
from vpasuite.analysis.registry import Method, method_of
from vpasuite.fleet import Fleet, Fleets
from vpasuite.reading import load_fleets
from vpasuite.runs.sources import Sources
from vpasuite.stock import Catch, MissingCatch, Stock

RERUN_ITERATIONS = 500


@dataclass(frozen=True, kw_only=True)
class DataChoices:
    """The arguments of `Stock.select`, the catch to assess, and a factor on M.

    None takes the files' own.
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

    @cached_property
    def stock(self) -> Stock:
        chosen = dict(vars(self.data))
        scale = chosen.pop("m_scale")
        stock = self.sources.with_catch(chosen.pop("catch")).select(**chosen)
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
        """With the fleets of these tuning files. One that was here already keeps its choices."""
        paths = tuple(file.path for file in files if file.path)
        same = paths and self.tuning_files and same_file(paths[0], self.tuning_files[0])
        old = {each.fleet.name: each for each in self.fleets if same}
        fleets = [fleet for file in files for fleet in file]
        kept = (replace(old.get(f.name) or FleetChoice(f), fleet=f) for f in fleets)
        return replace(self, tuning_files=paths, tuning_title=files[0].title, fleets=tuple(kept))

    def with_listed_fleets(self) -> Self:
        """With the index's tuning file, if there are no fleets yet."""
        path = self.sources.listed(Kind.TUNING)
        if self.fleets or path is None:
            return self
        return self.with_files([self.sources.reading(load_fleets)(str(path))])

    def to_convergence(self) -> Self:
        """With room to converge, unless its limit on iterations was itself a choice."""
        limit = getattr(self.settings, "max_iterations", RERUN_ITERATIONS)
        if limit >= RERUN_ITERATIONS or self.options.get("max_iterations"):
            return self
        return replace(self, settings=replace(self.settings, max_iterations=RERUN_ITERATIONS))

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
