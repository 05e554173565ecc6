"""The data of tuning fleets and surveys: effort by year, and catch by [year, age]."""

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
    """The catch and effort of one tuning fleet or survey. Missing values are NaN.

    name: the name by which settings refer to the fleet.
    years, ages: ranges. An age range of -1 marks a biomass index.
    catch, effort: by [year, age] and by year, in any units. Their ratio is the index (CPUE).
    alpha, beta: the start and end of fishing, as fractions of the year.
    times: the decimal year of each row, as an ADAPT table may give. None means one row a year.
    plus_group: whether the last age holds all older fish.
    origin: all the fleets of the file that this fleet was read from, as they were read, or None.
    is_timed: False if the fleet's table gave no time of year, so that 1 January is assumed.
    cautions: any warnings about the fleet's file that put a run in doubt.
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
        """Check the fields, and replace the catch and the effort by read-only arrays."""
        check_fields(self, "plus_group")
        for name in ("years", "ages"):
            object.__setattr__(self, name, consecutive(getattr(self, name), name))
        rows = len(self.years if self.times is None else self.times)
        catch = frozen(self.catch, (rows, len(self.ages)), f"the catch of {self.name}")
        object.__setattr__(self, "catch", catch)
        object.__setattr__(self, "effort", frozen(self.effort, (rows,), f"{self.name}'s effort"))
        require(
            0 <= self.alpha <= self.beta <= 1,
            f"alpha and beta of {self.name} must lie in 0-1, and alpha must not be above beta. "
            "They are the start and the end of its fishing, as fractions of the year.",
        )

    def overview(self) -> Document:
        """Return a table of the fleet's CPUE in its last years, for printing."""
        title = f"Fleet {self.name}: {spans(self.years)}, {self._extent}"
        remark = (
            f"The fleet fishes from {self.alpha:g} to {self.beta:g} (fractions of the year). The "
            "table shows its CPUE."
        )
        cpue = by_age_columns(["Index"] if self.is_biomass else self.ages, self.cpue)
        return [last_years(title, self.row_years.tolist(), cpue, [remark])]

    @property
    def _extent(self) -> str:
        """What the fleet covers, in words: "biomass", or its ages, such as "ages 1-6+"."""
        return (
            "biomass"
            if self.is_biomass
            else f"ages {spans(self.ages)}{'+' if self.plus_group else ''}"
        )

    def to_frame(self) -> Any:
        """Return a pandas DataFrame of catch, effort and CPUE, with a row for each year and age."""
        tables = {
            "catch": self.catch,
            "effort": np.asarray(self.effort)[:, None],
            "cpue": self.cpue,
        }
        years = self.years if self.times is None else self.times
        return year_age_frame(years, self.ages, {"fleet": self.name, **tables})

    @property
    def timing_note(self) -> str:
        """The note that 1 January is assumed, worded for fleet number 1."""
        return self.timing_note_as(1)

    def timing_note_as(self, number: int) -> str:
        """Return a note that 1 January is assumed, and how to change that for fleet `number`."""
        return (
            f"{self.name} has no time of year, so it is taken to be on 1 January. If the survey "
            "was later, give its time as a fraction of the year. For 1 October, choose option 12 "
            f"and type fleet.{number}.timing = 0.75."
        )

    @property
    def is_biomass(self) -> bool:
        """Whether this is an index of biomass, which has no ages."""
        return self.ages[0] < 0

    @property
    def true_ages(self) -> range:
        """The ages without the plus group."""
        return self.ages[:-1] if self.plus_group else self.ages

    @property
    def row_years(self) -> Ints:
        """The calendar year of each row of `catch`. A year repeats if it has several `times`."""
        if self.times is None:
            return np.arange(self.years.start, self.years.stop)
        return np.floor(self.times).astype(np.intp)

    @property
    def cpue(self) -> Array:
        """Catch per unit effort by [year, age]. NaN unless catch and effort are both above zero."""
        effort = np.asarray(self.effort)[:, None]
        result: Array = np.full(self.catch.shape, np.nan)
        np.divide(self.catch, effort, out=result, where=(self.catch > 0) & (effort > 0))
        return result

    def between(self, first_year: int, last_year: int) -> Fleet | None:
        """Return the fleet cut to these years, both included, or None if it has no rows in them."""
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
        """Return the years with a CPUE above zero at any of these ages, or in a biomass index."""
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
        """Return the fleet cut to these `ages` and `years`, with `skip_years` made missing.

        None keeps all the ages, or all the years. Raises InputError for an age or a year that the
        fleet does not cover.
        """
        ages = self.ages if ages is None else consecutive(ages, "ages")
        years = self.years if years is None else consecutive(years, "years")
        skipped = list(skip_years)
        for what, wanted, available in (
            ("ages", ages, self.ages),
            ("years", [*years, *skipped], self.years),
        ):
            require(
                all(each in available for each in wanted),
                f"{self.name} has data only for {what} {spans(available)}. Choose {what} within "
                "that range.",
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
            raise InputError(f"{self.name} has no values in {spans(years)}. Choose other years.")
        return part


class Fleets(Shown, tuple[Fleet, ...]):
    """The fleets of a tuning file, as a tuple that can also be indexed by a fleet's name.

    title, path: the file's title and path. The path may be a folder of surveys.
    fingerprint, fingerprints: a hash of the file's contents, and of each file that was read, by
        path. For a folder, `fingerprint` is "".
    notices: what was dropped or assumed in reading.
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
        """Return a table of the fleets' names, years and ages, for printing."""
        rows = [Row(fleet.name, [spans(fleet.years), fleet._extent]) for fleet in self]
        return [Table(f"{len(self)} fleets: {self.title}", "Fleet", ["Years", "Covers"], rows)]

    def holding(self, fleets: Iterable[Fleet]) -> Fleets:
        """Return a `Fleets` of the given fleets, with this one's title, path and notices."""
        others = Fleets(fleets)
        vars(others).update(vars(self))
        return others

    def to_frame(self) -> Any:
        """Return a pandas DataFrame, with one row for each fleet, year and age."""
        parts = [fleet.to_frame() for fleet in self]
        return frame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    @overload
    def __getitem__(self, key: SupportsIndex | str) -> Fleet: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Fleet, ...]: ...
    def __getitem__(self, key: SupportsIndex | str | slice) -> Fleet | tuple[Fleet, ...]:
        """Return a fleet by its position or its name, or a plain tuple for a slice."""
        if isinstance(key, str):
            check_names(self, [key])
            return next(fleet for fleet in self if fleet.name == key)
        return super().__getitem__(key)


def check_names(fleets: Sequence[Fleet], mentioned: Iterable[str]) -> None:
    """Raise InputError if two fleets share a name, or if a `mentioned` name is not a fleet's."""
    names = [fleet.name for fleet in fleets]
    require(
        len(set(names)) == len(names),
        "two fleets have the same name, so the settings cannot tell them apart. Rename one of the "
        "two fleets.",
    )
    for name in mentioned:
        if name not in names:
            raise InputError(f"no fleet is named '{name}'. The fleets are: {', '.join(names)}.")
