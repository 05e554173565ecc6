"""A tuning fleet or survey: effort, and catch by [year, age]."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, SupportsIndex, overload

import numpy as np

from legacy_formats.document import Document, Row, Table
from legacy_formats.errors import InputError, require
from legacy_formats.text import spans
from vpasuite.arguments import check_fields, checked
from vpasuite.arrays import Array, Ints, frozen, overlap, positions
from vpasuite.overview import Shown, by_age_columns, frame, last_years, year_age_frame
from vpasuite.stock import consecutive


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fleet(Shown):
    """A tuning fleet or survey. Missing values are NaN.

    name: settings refer to it by this.
    years, ages: ranges. An age range of -1 marks a biomass index.
    catch, effort: by [year, age] and by year, in any units. Their ratio is the index.
    alpha, beta: the start and end of fishing, as shares of the year.
    times: each row's own decimal year, as an ADAPT table may give.
    plus_group: whether the last age holds all older fish.
    origin: every fleet of the file that it was read from, as it was read.
    is_timed: False if its table gave no time of year, so that 1 January is assumed.
    cautions: whatever about its file puts a run in doubt.
    """

    name: str
    years: range
    ages: range
    catch: Array
    effort: Array | float = 1.0
    alpha: float = 0.0
    beta: float = 1.0
    times: Array | None = None
    plus_group: bool = False
    origin: Fleets | None = None
    is_timed: bool = True
    cautions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_fields(self, "plus_group")
        for name in ("years", "ages"):
            object.__setattr__(self, name, consecutive(getattr(self, name), name))
        rows = len(self.years if self.times is None else self.times)
        catch = frozen(self.catch, (rows, len(self.ages)), f"the catch of {self.name}")
        object.__setattr__(self, "catch", catch)
        object.__setattr__(self, "effort", frozen(self.effort, (rows,), f"{self.name}'s effort"))
        require(
            0 <= self.alpha <= self.beta <= 1,
            f"alpha and beta of {self.name} must lie in 0-1, alpha first.",
        )

    def overview(self) -> Document:
        title = f"Fleet {self.name}: {spans(self.years)}, {self._extent}"
        remark = f"Fishing from {self.alpha:g} to {self.beta:g} of the year. CPUE:"
        cpue = by_age_columns(["Index"] if self.is_biomass else self.ages, self.cpue)
        return [last_years(title, self.row_years.tolist(), cpue, [remark])]

    @property
    def _extent(self) -> str:
        return (
            "biomass"
            if self.is_biomass
            else f"ages {spans(self.ages)}{'+' if self.plus_group else ''}"
        )

    def to_frame(self) -> Any:
        """A pandas DataFrame, with one row for each year and age."""
        tables = {
            "catch": self.catch,
            "effort": np.asarray(self.effort)[:, None],
            "cpue": self.cpue,
        }
        years = self.years if self.times is None else self.times
        return year_age_frame(years, self.ages, {"fleet": self.name, **tables})

    @property
    def timing_note(self) -> str:
        return self.timing_note_as(1)

    def timing_note_as(self, number: int) -> str:
        """Say that 1 January is assumed, and how to change that for the fleet of this number."""
        return (
            f"{self.name} has no time of year, so it is taken to be on 1 January. If it was later, "
            "give its time as a fraction of the year. For 1 October, choose option 12 and type "
            f"fleet.{number}.timing = 0.75."
        )

    @property
    def is_biomass(self) -> bool:
        return self.ages[0] < 0

    @property
    def true_ages(self) -> range:
        return self.ages[:-1] if self.plus_group else self.ages

    @property
    def row_years(self) -> Ints:
        if self.times is None:
            return np.arange(self.years.start, self.years.stop)
        return np.floor(self.times).astype(np.intp)

    @property
    def cpue(self) -> Array:
        """Catch per unit effort; NaN where either is missing, zero or negative."""
        effort = np.asarray(self.effort)[:, None]
        result: Array = np.full(self.catch.shape, np.nan)
        np.divide(self.catch, effort, out=result, where=(self.catch > 0) & (effort > 0))
        return result

    def between(self, first_year: int, last_year: int) -> Fleet | None:
        """The part within these calendar years, or None if there is none."""
        keep = (self.row_years >= first_year) & (self.row_years <= last_year)
        if keep.all() or not keep.any():
            return self if keep.any() else None
        return replace(
            self,
            years=overlap(self.years, range(first_year, last_year + 1)),
            catch=self.catch[keep],
            effort=np.asarray(self.effort)[keep],
            times=None if self.times is None else self.times[keep],
        )

    def years_with_data(self, ages: range) -> list[int]:
        """The years that have a usable value at any of these ages, or of biomass."""
        used = np.isin(self.ages, ages) | self.is_biomass
        return sorted(set(self.row_years[(self.cpue[:, used] > 0).any(axis=1)].tolist()))

    @checked
    def select(
        self,
        *,
        ages: range | None = None,
        years: range | None = None,
        skip_years: Iterable[int] = (),
    ) -> Fleet:
        """Keep only these `ages` and `years`, and treat the values of `skip_years` as missing."""
        ages = self.ages if ages is None else consecutive(ages, "ages")
        years = self.years if years is None else consecutive(years, "years")
        skipped = list(skip_years)
        for what, wanted, own in (
            ("ages", ages, self.ages),
            ("years", [*years, *skipped], self.years),
        ):
            require(
                all(each in own for each in wanted),
                f"the {what} chosen for {self.name} must lie within {spans(own)}.",
            )
        if (ages, years, skipped) == (self.ages, self.years, []):
            return self
        catch = np.where(np.isin(self.row_years, skipped)[:, None], np.nan, self.catch)
        plus = self.plus_group and ages[-1] == self.ages[-1]
        fleet = replace(
            self, ages=ages, catch=catch[:, positions(ages, self.ages)], plus_group=plus
        )
        part = fleet.between(years[0], years[-1])
        if part is None:
            raise InputError(f"{self.name} has no values in {spans(years)}.")
        return part


class Fleets(Shown, tuple[Fleet, ...]):
    """Every fleet of a tuning file, with the file's title, path and notices.

    The path may be a folder of surveys. `fingerprints` are those of every file that was read.
    """

    title: str = ""
    path: Path | None = None
    fingerprint: str = ""
    fingerprints: Mapping[Path, str] = {}
    notices: tuple[str, ...] = ()

    @property
    def timing_notes(self) -> tuple[str, ...]:
        """A note for each fleet whose file gave no time of year."""
        return tuple(x.timing_note_as(k) for k, x in enumerate(self, 1) if not x.is_timed)

    def overview(self) -> Document:
        rows = [Row(fleet.name, [spans(fleet.years), fleet._extent]) for fleet in self]
        return [Table(f"{len(self)} fleets: {self.title}", "Fleet", ["Years", "Covers"], rows)]

    def holding(self, fleets: Iterable[Fleet]) -> Fleets:
        """Other fleets under this file's title and path."""
        found = Fleets(fleets)
        vars(found).update(vars(self))
        return found

    def to_frame(self) -> Any:
        """A pandas DataFrame, with one row for each fleet, year and age."""
        parts = [fleet.to_frame() for fleet in self]
        return frame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    @overload
    def __getitem__(self, key: SupportsIndex | str) -> Fleet: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Fleet, ...]: ...
    def __getitem__(self, key: SupportsIndex | str | slice) -> Fleet | tuple[Fleet, ...]:
        """A fleet by its position or by its name."""
        if isinstance(key, str):
            check_names(self, [key])
            return next(fleet for fleet in self if fleet.name == key)
        return super().__getitem__(key)


def check_names(fleets: Sequence[Fleet], mentioned: Iterable[str]) -> None:
    """Settings refer to fleets by name, so names must be unique and must exist."""
    names = [fleet.name for fleet in fleets]
    require(len(set(names)) == len(names), "two fleets have the same name. Rename one.")
    for name in mentioned:
        if name not in names:
            raise InputError(f"no fleet is named '{name}'. The fleets are: {', '.join(names)}.")
