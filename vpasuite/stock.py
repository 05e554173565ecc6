"""The `Stock`: a stock's data as read-only arrays by [year, age], checked when it is built."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from legacy_formats.document import Document
from legacy_formats.errors import InputError, require
from legacy_formats.kinds import SAM_NAMES, Kind
from legacy_formats.render import PLUS_GROUP
from legacy_formats.text import in_words, spans
from vpasuite.arguments import check_fields, checked
from vpasuite.arrays import Array, Mask, frozen, overlap, positions
from vpasuite.overview import Shown, by_age_columns, last_years, year_age_frame
from vpasuite.plus_group import PlusGroup
from vpasuite.stock_tables import (
    BY_YEAR,
    FIELDS,
    FORECAST_FIELDS,
    SPAWNING_KINDS,
    SPLIT_FIELDS,
    TABLES,
    WEIGHT_FIELDS,
    WEIGHT_KINDS,
    listed_cells,
    unsampled_as_missing,
)
from vpasuite.units import POWERS, conversion_notes, times_ten_to
from vpasuite.units import NumberUnit as NumberUnit
from vpasuite.units import WeightUnit as WeightUnit

# The files whose values the user can type as settings, if the stock has no such file.
TYPED_KINDS = (Kind.NATURAL_MORTALITY, *SPAWNING_KINDS, *WEIGHT_KINDS)
_TYPED_EXAMPLES = {
    "natural_mortality": "0.2",
    "maturity": "0 0.5 1",
    "catch_weights": "0.2 0.6 1.1",
    "stock_weights": "0.2 0.6 1.1",
}
Catch = Literal["listed", "total"]
MissingCatch = Literal["refuse", "bridge"]
SSB_KINDS = (Kind.STOCK_WEIGHTS, *SPAWNING_KINDS)
SSB_NEEDS = "SSB cannot be calculated, because it needs"


@dataclass(frozen=True, eq=False)
class Seasons:
    """Catch by time steps within each year: `length` [year, step] and `catch` [year, step, age].

    A year's lengths add up to one. Years with fewer steps are padded with empty ones.
    """

    length: Array
    catch: Array


@dataclass(frozen=True)
class Origin:
    """The file that some values came from, and the line of each year."""

    path: Path | None = None
    lines: Mapping[int, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Provenance:
    """How `read_stock` read a stock, so that the stock can be traced back to its files.

    index: the `Index` that listed the files.
    catch: whether the listed catch or the total catch was asked for.
    whole: the stock as it was read, before any choice of years, ages or units.
    fingerprints: a hash of each file's contents, by path.
    """

    index: Any
    catch: Catch
    whole: Stock
    fingerprints: Mapping[Path, str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stock(Shown):
    """A stock's catches and biology, by [year, age].

    A missing value is NaN. A table whose file was not read is None, except that M is then all NaN.
    A table may be given as one number or as a row by age, which is then repeated.

    years, ages: ranges.
    catch_numbers: in thousands.
    natural_mortality: per year.
    title: for the headings of reports.
    plus_group: whether the last age holds all older fish.
    landings: tonnes by year.
    catch_weights, stock_weights: mean weights in kg.
    maturity, f_before_spawning, m_before_spawning: proportions.
    landed_fraction, landings_weights, discard_weights: where the catch includes discards, the share
        landed in numbers, and the two mean weights in kg.
    fbar_ages: the ages of Fbar; by default all but two at each end, or all of five ages or fewer.
    missing_catch: "refuse", or "bridge" to fill missing catches from the F around them.
    seasons: the catch by time steps within the year, for ADAPT.
    next_year: rows of weights and maturity, by field name, for the year after the last.
    landed_tonnes, discarded_tonnes: by year, where the catch has both and the files give them.
    lists_discards: whether the index has files of discards, used or not.
    unaccounted: by year and age, the share by which a listed total is not landings plus discards.
    has_mortality: False while no file or setting has given M.
    weights_in, numbers_in: the units that the files are taken to be in. They are only a record,
        because the arrays here are always in kg and thousands. `in_units` changes them.
    files, catch_file, catch_lines, origins, provenance: where the values came from.
    is_cut_short: whether `select` has left out later years, as a retrospective run does.
    unsummed: the stock before its oldest ages were summed into a plus group, or else None.
    notices, cautions: what was dropped or assumed, and what puts any result in doubt.
    """

    years: range
    ages: range
    catch_numbers: Array
    natural_mortality: Array
    title: str = ""
    plus_group: bool = True
    landings: Array | None = None
    catch_weights: Array | None = None
    stock_weights: Array | None = None
    maturity: Array | None = None
    f_before_spawning: Array | None = None
    m_before_spawning: Array | None = None
    seasons: Seasons | None = None
    catch_file: Path | None = None
    catch_lines: Mapping[int, int] = field(default_factory=dict, repr=False)
    origins: Mapping[Kind, Origin] = field(default_factory=dict, repr=False)
    landed_fraction: Array | None = None
    landings_weights: Array | None = None
    discard_weights: Array | None = None
    fbar_ages: range | None = None
    missing_catch: MissingCatch = "refuse"
    cautions: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    unsummed: Stock | None = None
    provenance: Provenance | None = None
    is_cut_short: bool = False
    next_year: Mapping[str, Array] = field(default_factory=dict)
    landed_tonnes: Array | None = None
    discarded_tonnes: Array | None = None
    lists_discards: bool = False
    files: Mapping[str, str] = field(default_factory=dict)
    unaccounted: Mapping[tuple[int, int], float] = field(default_factory=dict)
    has_mortality: bool = True
    weights_in: WeightUnit = "kg"
    numbers_in: NumberUnit = "thousands"

    def __post_init__(self) -> None:
        """Check the fields, and replace each table by a read-only array of the stock's shape."""
        check_fields(self, "plus_group", "missing_catch", "weights_in", "numbers_in")
        for name in ("years", "ages"):
            object.__setattr__(self, name, consecutive(getattr(self, name), name))
        for kind, name in FIELDS.items():
            if (given := getattr(self, name)) is not None:
                values = frozen(given, self._shape_of(kind), kind.label)
                require(
                    not (values < 0).any(),
                    f"{kind.label} cannot be negative. Use NaN for a missing value.",
                )
                if kind.is_proportion:
                    require(
                        not (values > 1).any(),
                        f"{kind.label} must lie in 0-1. Give proportions, and not percentages.",
                    )
                object.__setattr__(self, name, values)
        for name in (*SPLIT_FIELDS, *BY_YEAR[1:]):
            if (given := getattr(self, name)) is not None:
                shape = self.shape[:1] if name in BY_YEAR else self.shape
                object.__setattr__(self, name, frozen(given, shape, name.replace("_", " ")))
        if self.fbar_ages is not None:
            object.__setattr__(self, "fbar_ages", consecutive(self.fbar_ages, "ages of Fbar"))
        is_missing = self.has_mortality and np.isnan(self.natural_mortality).all()
        require(
            not is_missing,
            "natural mortality cannot be missing in every year and at every age. Give values of M, "
            "such as 0.2.",
        )

    def overview(self) -> Document:
        """Return a table of the last years' catch numbers, and which data the stock has."""
        extent = f"{spans(self.years)}, ages {spans(self.ages)}{('+' if self.plus_group else '')}"
        held = [kind.label for kind in FIELDS if not self.lacking(kind)]
        remarks = [f"With {', '.join(held)}.", "Catch numbers (thousands):"]
        catch = by_age_columns(self.age_labels, self.catch_numbers)
        return [last_years(f"Stock {self.title}: {extent}", self.years, catch, remarks)]

    def to_frame(self) -> Any:
        """Return the stock's tables as a pandas DataFrame, with one row for each year and age."""
        names = [name for name in (*FIELDS.values(), *SPLIT_FIELDS) if name != "landings"]
        tables = {name: x for name in names if (x := getattr(self, name)) is not None}
        return year_age_frame(self.years, self.ages, tables)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.years), len(self.ages)

    @property
    def true_ages(self) -> range:
        """The ages without the plus group."""
        return self.ages[:-1] if self.plus_group else self.ages

    @property
    def settled_years(self) -> range:
        """All but the last two years, whose recruits are the least certain. At least one year."""
        return self.years[:-2] or self.years[:1]

    @property
    def age_labels(self) -> list[str]:
        """The heading of each age in a table, with "+gp" for a plus group."""
        return [str(age) for age in self.true_ages] + ([PLUS_GROUP] if self.plus_group else [])

    @property
    def mean_f_ages(self) -> range:
        """The ages of Fbar: `fbar_ages`, or else all but two at each end if there are over five."""
        return self.fbar_ages or (self.ages[2:-2] if len(self.ages) > 5 else self.ages)

    def cells(self, chosen: Mask, kind: Kind | None = None) -> str:
        """Return the cells of a [year, age] mask in words, such as "age 3-4 in 1990, 1992".

        With a `kind` of file, the mask marks that file's missing or zero values. A marked cell of a
        summed plus group is then named by the ages in the file that caused it.
        """
        marked = [(self.years[y], self.ages[a]) for y, a in np.argwhere(chosen)]
        if kind is None or self.unsummed is None:
            return listed_cells(marked)
        source, plus = self.unsummed, self.ages[-1]
        named = [cell for cell in marked if cell[1] != plus]
        for year in (year for year, age in marked if age == plus):
            values = source.data_or_nan(kind)[source.years.index(year), source.ages.index(plus) :]
            faulty = np.isnan(values) if np.isnan(values).any() else values == 0
            named += [(year, plus + int(a)) for a in np.flatnonzero(faulty)] or [(year, plus)]
        return listed_cells(named)

    def sampled(self, kind: Kind) -> Array:
        """Return one file's values by [year, age], ready for taking a mean over years.

        A weight of zero becomes NaN, because no fish was weighed, unless that age has no weight
        above zero in any year.
        """
        values = self.data_or_nan(kind)
        if kind not in WEIGHT_KINDS:
            return values
        return unsampled_as_missing(values)

    @property
    def has_discards(self) -> bool:
        """Whether the catch is split, and some of it was discarded: a share landed is below 1."""
        return self.landed_fraction is not None and bool((self.landed_fraction < 1).any())

    def lacking(self, *kinds: Kind) -> str:
        """Name those of these files that were not read, as in "file 6 (proportion mature)".

        The result is "" if the stock has them all, so it also serves as a test.
        """
        return ", ".join(f"file {kind:d} ({kind.label})" for kind in kinds if self._lacks(kind))

    def _lacks(self, kind: Kind) -> bool:
        if kind is Kind.NATURAL_MORTALITY:
            return not self.has_mortality
        return getattr(self, FIELDS[kind]) is None

    def missing_files_message(self, what: str, *kinds: Kind) -> str:
        """Return a message on which of these files were not read and how to supply them, or "".

        `what` is the start of the message, such as "catch advice needs".
        """
        if not (absent := [kind for kind in kinds if self._lacks(kind)]):
            return ""
        # A SAM folder takes only SAM's names, and any other folder takes those of the tables.
        is_sam = self.files.get("catch_numbers", "").lower() == SAM_NAMES[Kind.CATCH_NUMBERS]
        names = in_words(
            [SAM_NAMES[x] if is_sam else f"{FIELDS[x]}.csv" for x in absent if x in SAM_NAMES]
        )
        # The stock does not record whether a file was absent, or was left out for an error in it.
        remedy = (
            "If such a file could not be read, correct it. If it is missing, list it in the index "
            f"file, or add {names} to the stock's folder."
        )
        if typed := [FIELDS[kind] for kind in absent if kind in TYPED_KINDS]:
            example = f"{typed[-1]} = {_TYPED_EXAMPLES.get(typed[-1], '0')}"
            remedy += f" You can also type {in_words(typed)} in option 12, as in {example}."
        return f"{what} {self.lacking(*absent)}. {remedy}"

    def require_files(self, what: str, *kinds: Kind) -> None:
        """Raise InputError if any of these files was not read. `what` is what needs them."""
        if cause := self.missing_files_message(what, *kinds):
            raise InputError(cause)

    def data(self, kind: Kind) -> Array:
        """Return the values of one kind of file, or raise InputError if it was not read.

        Natural mortality that was not read comes back as NaN, with no error.
        """
        values: Array | None = getattr(self, FIELDS[kind])
        if values is None:
            raise InputError(
                f"this calculation needs {self.lacking(kind)}, which was not read. Add that file "
                "to the stock's data, or correct the file if it has an error."
            )
        return values

    def data_or_nan(self, kind: Kind) -> Array:
        """Return the values of one kind of file, or an array of NaN if it was not read."""
        values: Array | None = getattr(self, FIELDS[kind])
        return np.full(self._shape_of(kind), np.nan) if values is None else values

    def _shape_of(self, kind: Kind) -> tuple[int, ...]:
        return self.shape[:1] if kind is Kind.LANDINGS else self.shape

    @checked
    def in_units(
        self, weights_in: WeightUnit | None = None, numbers_in: NumberUnit | None = None
    ) -> Stock:
        """Return the stock as it would be if its files had been declared in these units.

        weights_in: "kg" or "g", for every table of weights at age. None keeps the present unit.
        numbers_in: "thousands", "fish" or "millions", for the catch numbers. None keeps it too.

        The tables that come back are in kg and thousands, and a notice says what was converted.
        Tonnes that a file gave stay as they are.
        """
        weights_in, numbers_in = weights_in or self.weights_in, numbers_in or self.numbers_in
        weight_power = POWERS[weights_in] - POWERS[self.weights_in]
        number_power = POWERS[numbers_in] - POWERS[self.numbers_in]
        if not (weight_power or number_power):
            return self
        powers = dict.fromkeys(WEIGHT_FIELDS, weight_power) | {"catch_numbers": number_power}
        changes: dict[str, Any] = {
            name: times_ten_to(power, values)
            for name, power in powers.items()
            if (values := getattr(self, name)) is not None
        }
        if self.seasons:
            by_step = times_ten_to(number_power, self.seasons.catch)
            changes["seasons"] = Seasons(self.seasons.length, by_step)
        # With no file of tonnes for them, the discards were added as numbers x weights.
        is_derived = self.lists_discards and self.discarded_tonnes is None
        if is_derived and self.landings is not None and self.landed_tonnes is not None:
            discarded = self.landings - self.landed_tonnes
            power = weight_power + number_power
            changes["landings"] = self.landed_tonnes + times_ten_to(power, discarded)
        outdated = conversion_notes(self.weights_in, self.numbers_in)
        notices = [notice for notice in self.notices if notice not in outdated]
        return replace(
            self,
            weights_in=weights_in,
            numbers_in=numbers_in,
            next_year={
                name: times_ten_to(powers.get(name, 0), row) for name, row in self.next_year.items()
            },
            unsummed=self.unsummed and self.unsummed.in_units(weights_in, numbers_in),
            notices=(*notices, *conversion_notes(weights_in, numbers_in)),
            **changes,
        )

    @checked
    def select(
        self,
        first_year: int | None = None,
        last_year: int | None = None,
        last_age: int | None = None,
        plus_group: bool | None = None,
        *,
        first_age: int | None = None,
        fbar_ages: range | None = None,
        missing_catch: MissingCatch | None = None,
    ) -> Stock:
        """Return the stock cut to the years and ages of a run: Darby and Flatman (1994), 6.2-6.3.

        first_year, last_year: the years to keep.
        first_age: younger ages are left out.
        last_age: if this is below the stock's last age, it and all older ages are summed into a
            plus group.
        plus_group: whether the stock's own last age is a plus group.
        fbar_ages: the ages of the mean F, as a range.
        missing_catch: "bridge" lets the methods fill missing catches from the F around them, and
            "refuse" does not.

        An argument that is None leaves that choice as it is.
        """
        first = self.years[0] if first_year is None else first_year
        last = self.years[-1] if last_year is None else last_year
        oldest = self.ages[-1] if last_age is None else last_age
        require(
            first in self.years and last in self.years and first <= last,
            f"the years {first}-{last} must lie within {spans(self.years)}, the years of the data, "
            "and first_year must not be after last_year.",
        )
        require(
            oldest in self.ages,
            f"the last age must lie within {spans(self.ages)}, the ages of the data.",
        )
        years = range(int(first), int(last) + 1)
        rows = positions(years, self.years)
        changes: dict[str, Any] = {
            name: values[rows] for name in TABLES if (values := getattr(self, name)) is not None
        }
        if years.stop in self.years:
            changes["is_cut_short"] = True
            given = (name for name in FORECAST_FIELDS if name in changes)
            changes["next_year"] = {name: getattr(self, name)[rows.stop] for name in given}
        if self.seasons:
            changes["seasons"] = Seasons(self.seasons.length[rows], self.seasons.catch[rows])
        is_plus = self.plus_group if plus_group is None else plus_group
        changes["missing_catch"] = missing_catch or self.missing_catch
        stock = replace(self, years=years, plus_group=is_plus, **changes)
        if oldest != self.ages[-1]:
            stock = stock._with_plus_group(int(oldest))
        if first_age not in (None, self.ages[0]):
            stock = stock._from_age(first_age or 0)
        return stock._with_fbar(fbar_ages)

    def _tables_by_age(self) -> dict[str, Array]:
        """Return every table by [year, age] that the stock has, under the name of its field."""
        names = (name for name in TABLES if name not in BY_YEAR)
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    def _with_plus_group(self, age: int) -> Stock:
        """Return the stock with all ages from `age` up summed into one plus group."""
        group = PlusGroup(self.years, self.ages, age, self._tables_by_age())
        changes: dict[str, Any] = group.tables()
        changes["next_year"] = {name: group.next_year(row) for name, row in self.next_year.items()}
        if self.seasons:
            by_step = np.add.reduceat(self.seasons.catch, np.arange(group.start + 1), axis=2)
            changes["seasons"] = Seasons(self.seasons.length, by_step)
        return replace(
            self,
            ages=range(self.ages[0], age + 1),
            plus_group=True,
            unsummed=self.unsummed or self,
            notices=(*self.notices, *group.notices(), *group.next_year_notices(self.next_year)),
            **changes,
        )

    def _from_age(self, age: int) -> Stock:
        """Return the stock without the ages below `age`, and with a notice that says so."""
        require(
            age in self.ages,
            f"the first age must lie within {spans(self.ages)}, the ages up to the run's last age.",
        )
        start = self.ages.index(age)
        changes: dict[str, Any] = {
            name: values[:, start:] for name, values in self._tables_by_age().items()
        }
        changes["next_year"] = {name: row[start:] for name, row in self.next_year.items()}
        if self.seasons:
            changes["seasons"] = Seasons(self.seasons.length, self.seasons.catch[..., start:])
        notice = (
            f"Age {spans(self.ages[:start])} is left out of the assessment, and does not count in "
            "SSB."
        )
        if self.landings is not None:
            notice += " The landings in tonnes still include those fish."
        return replace(self, ages=self.ages[start:], notices=(*self.notices, notice), **changes)

    def _with_fbar(self, given: range | None) -> Stock:
        """Return the stock with `given` as its ages of Fbar, which must be among its ages.

        If `given` is None, the present ages of Fbar are cut to the stock's ages, with a notice if
        that changes them. If none of them is left, the default ages are used.
        """
        if given is not None:
            ages = consecutive(given, "ages of Fbar")
            require(
                overlap(ages, self.ages) == ages,
                f"the ages of Fbar ({spans(ages)}) must lie within {spans(self.ages)}, the ages of "
                "the run.",
            )
            return replace(self, fbar_ages=ages)
        if self.fbar_ages is None or overlap(self.fbar_ages, self.ages) == self.fbar_ages:
            return self
        stock = replace(self, fbar_ages=overlap(self.fbar_ages, self.ages) or None)
        notice = (
            f"Fbar is now over ages {spans(stock.mean_f_ages)}, not {spans(self.fbar_ages)}, "
            "because the run no longer has all of those ages."
        )
        return replace(stock, notices=(*self.notices, notice))

    def require_catches(self) -> None:
        """Raise InputError if any catch number is missing, unless the gaps are to be bridged.

        The message names the missing cells, and the years or settings that would avoid them. With
        `missing_catch` "bridge", the catches must be annual, and the first and last years complete.
        """
        missing = np.isnan(self.catch_numbers)
        gaps = np.asarray(missing.any(axis=1))
        if not gaps.any():
            return
        years = np.array(self.years)
        bridgeable = not (gaps[0] or gaps[-1] or self.seasons)
        if self.missing_catch == "bridge":
            require(
                bridgeable,
                f"the missing catches of {spans(years[gaps])} cannot be bridged (estimated from "
                "the F of the years around them). That needs annual catches, with a complete year "
                "before and after the gap. Fill in the catches, or change first_year or last_year "
                "in option 12.",
            )
            return
        where = (
            spans(years[gaps]) if missing[gaps].all() else self.cells(missing, Kind.CATCH_NUMBERS)
        )
        remedy = "Fill them in"
        if not gaps.all():
            remedy += (
                f", or choose years within one of these complete periods: {spans(years[~gaps])}"
            )
        first_gap_column = int(missing.any(axis=0).argmax())
        # Where the gaps run on to the oldest age, those years may have had a younger plus group.
        if first_gap_column > 1 and (missing[:, :-1] <= missing[:, 1:]).all():
            remedy += (
                ". If the years with gaps had a younger plus group, type last_age = "
                f"{self.ages[first_gap_column - 1]} in option 12"
            )
        elif bridgeable:
            remedy += (
                ". To estimate the missing catches from the F of the years around them, type "
                "missing_catch = bridge in option 12"
            )
        raise InputError(
            f"catch numbers are missing {'in' if missing[gaps].all() else 'at'} {where}. {remedy}.",
            self.catch_file,
            self.catch_lines.get(int(years[gaps][0])),
        )

    def require_mortality(self) -> None:
        """Raise InputError if natural mortality was not given, or is missing in any cell."""
        self.require_files("every run needs", Kind.NATURAL_MORTALITY)
        missing = np.isnan(self.natural_mortality)
        if missing.any():
            origin = self.origins.get(Kind.NATURAL_MORTALITY, Origin())
            raise InputError(
                f"natural mortality is missing at {self.cells(missing, Kind.NATURAL_MORTALITY)}. "
                "Add those values to the file of natural mortality, or choose other years.",
                origin.path,
                origin.lines.get(self.years[int(missing.any(axis=1).argmax())], 3),
            )

    # The older name, which was released.
    need_of = missing_files_message


def consecutive(values: Any, what: str) -> range:
    """Return a sequence of years or ages as a range.

    Raises InputError unless the values rise in steps of one. `what` names them in the message.
    """
    if isinstance(values, range) and values.step == 1 and values:
        return values
    try:
        given = list(values)
        run = range(int(given[0]), int(given[0]) + len(given))
    except (TypeError, ValueError, IndexError):
        given, run = [], range(0)
    require(
        run and given == list(run), f"the {what} must rise in steps of one, as range(3, 8) does."
    )
    return run
