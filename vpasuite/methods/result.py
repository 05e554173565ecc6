"""What every method returns, and the checks that every result passes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import starmap
from typing import Any, Protocol, Self

import numpy as np

from legacy_formats.document import Document
from legacy_formats.errors import InputError, require
from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.arrays import Array, positions, weigh
from vpasuite.fleet import Fleet, Fleets
from vpasuite.methods.catch_equation import numbers_from
from vpasuite.methods.cautions import data_cautions, f_cautions
from vpasuite.methods.later_data import later_data
from vpasuite.overview import Shown, caution_lines, last_years, year_age_frame
from vpasuite.stock import Stock
from vpasuite.stock_tables import FORECAST_FIELDS, TABLES
from vpasuite.stock_tables import listed_cells as listed_cells

LARGEST_F, LARGEST_N = 200, 1e60


class MeanOfF(Protocol):
    """A mean of F over ages, such as FBARC 3-5. `FMean` is one."""

    @property
    def label(self) -> str:
        """The name of the mean, with its ages."""

    def of(self, stock: Stock, f: Array) -> Array:
        """Return the mean for each year, from F by [year, age]."""


class _Notices:
    """The descriptor of `Assessment.notices`, which gives a result's notes and then its cautions.

    It stores only what the method passed in. The cautions are added when they are asked for,
    because working them out may take further iterations.
    """

    def __get__(self, result: Assessment | None, owner: object = None) -> tuple[str, ...]:
        if result is None:
            return ()
        unsettled = [result.not_converged] if not result.converged else []
        return tuple(dict.fromkeys([*result.notes, *unsettled, *result.cautions]))

    def __set__(self, result: Assessment, notices: Iterable[str]) -> None:
        vars(result)["_notices"] = tuple(notices)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment(Shown):
    """What every method returns. Arrays are by [year, age], with any plus group last.

    method, stock, fleets, settings: what was run, and on what.
    f, n: fishing mortality (per year), and numbers (thousands) at the start of each year.
    converged, iterations: how the iteration ended.
    next_recruits: the first age in the year after the last, if the method estimated it.
    last_update: the survivors at each true age, if the method revised them after its last F and N.
    notices: what was dropped or assumed, and the cautions.
    doubts: the method's own part of `cautions`, the few things that put the numbers in doubt.
    recipe: the `Recipe` that it was made from, if any.
    adjustment: "bias" or "retro" if the fit's own numbers were adjusted.
    """

    method: str
    stock: Stock = field(repr=False)
    f: Array = field(repr=False)
    n: Array = field(repr=False)
    converged: bool = True
    iterations: int = 0
    next_recruits: float | None = None
    notices: _Notices = _Notices()
    doubts: tuple[str, ...] = field(default=(), repr=False)
    settings: Any = None
    fleets: Sequence[Fleet] = field(default=(), repr=False)
    recipe: Any = field(default=None, repr=False)
    adjustment: str = ""
    last_update: Array | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        """Make F and N read-only arrays. Raise an InputError if they are out of range or NaN."""
        for name in ("f", "n"):
            values = np.asarray(getattr(self, name), dtype=float)
            require(
                values.shape == self.stock.shape, f"{name} must have a value for each year and age."
            )
            object.__setattr__(self, name, values)
        self.f.flags.writeable = self.n.flags.writeable = False
        # These comparisons are false for NaN as well.
        in_range = self.f.max() < LARGEST_F and self.n.max() < LARGEST_N and self.n.min() >= 0
        if not (in_range and (self.last_update is None or self.last_update.max() < LARGEST_N)):
            raise InputError(
                f"{self.method} diverged: F or the stock numbers became impossibly large or could "
                "not be calculated. Try stronger shrinkage, other terminal F values or a lower "
                "last age, or leave out fleets that fit poorly."
            )

    def overview(self) -> Document:
        """Return a short table of Fbar, SSB and recruits in the last years, with any cautions."""
        stock, ages = self.stock, self.stock.mean_f_ages
        fbar = self.f[:, positions(ages, self.ages)].mean(axis=1)
        columns = {
            f"FBAR {spans(ages)}": fbar,
            "SSB (t)": self.ssb,
            "Recruits (thousands)": self.n[:, 0],
        }
        remarks = [f"{stock.title}: {spans(self.years)}, ages {spans(self.ages)}".lstrip(": ")]
        remarks += caution_lines(self.cautions)
        return [last_years(self.status, self.years, columns, remarks)]

    def to_frame(self) -> Any:
        """Return a pandas DataFrame of F, N, M, catch and SSB, with a row for each year and age."""
        stock = self.stock
        ssb = weigh(self.spawners_at_age, stock.data_or_nan(Kind.STOCK_WEIGHTS))
        tables = {"f": self.f, "n": self.n, "m": stock.natural_mortality}
        return year_age_frame(
            self.years, self.ages, tables | {"catch": stock.catch_numbers, "ssb": ssb}
        )

    @property
    def years(self) -> range:
        return self.stock.years

    @property
    def ages(self) -> range:
        return self.stock.ages

    @property
    def status(self) -> str:
        """How the run ended, such as "XSA converged after 42 iterations", with no full stop."""
        if not self.converged:
            return self.not_converged[:-1]
        if self.unsettled:
            return f"{self.method} stopped after {self.iterations} iterations, unsettled"
        if self.iterations:
            return f"{self.method} converged after {self.iterations} iterations"
        return f"{self.method} is complete"

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Sentences to print beside any of these numbers. A sound run has none."""
        return tuple(dict.fromkeys(self._cautions()))

    def _cautions(self) -> Iterator[str]:
        """Yield the cautions on convergence, the method, unused data, F and the data, in turn."""
        yield from filter(None, [self.unsettled])
        yield from self.doubts
        yield from self._later_data[1]
        yield from f_cautions(self.stock, self.f)
        weight_of = getattr(self.settings, "weight_of", lambda name: 1.0)
        # A caution may name a fleet by its number in option 12, which needs the whole list.
        as_read = self.recipe and Fleets(each.fleet for each in self.recipe.fleets)
        fleets = [
            replace(fleet, origin=as_read or fleet.origin)
            for fleet in self.fleets
            if weight_of(fleet.name) > 0
        ]
        survivors = self.n[-2] * np.exp(-self.z[-2]) if len(self.years) > 1 else None
        yield from data_cautions(self.stock, self.spawners_at_age, fleets, survivors)

    @property
    def unsettled(self) -> str:
        """The caution on where the iterations stopped, or "" if there is no cause for one."""
        return "" if self.converged else self.not_converged

    @property
    def outlook(self) -> str:
        """Sentences on where more iterations would lead; "" if the run need not or cannot go on."""
        return ""

    def outlook_at_pause(self, reference: MeanOfF) -> str:
        """Return the outlook for the question "Continue?", with F as the user's reference F."""
        return self.outlook

    @property
    def last_change(self) -> str:
        """A clause on the last iteration's change, such as "; F last changed by 0.00120", or ""."""
        return ""

    def with_recipe(self, recipe: Any) -> Self:
        """Return a copy of this result that records `recipe` as what it was made from."""
        result = copy(self)
        # The recipe knows of data that the method was not given, so these are worked out again.
        for name in ("cautions", "_later_data", "memo"):
            vars(result).pop(name, None)
        object.__setattr__(result, "recipe", recipe)
        return result

    @cached_property
    def _later_data(self) -> tuple[list[str], list[str]]:
        """The (notes, cautions) on catches and tuning data that are later than the run used."""
        whole, end = self.fleets, self.years[-1]
        if self.recipe is not None:
            whole, end = [each.fleet for each in self.recipe.fleets], self.recipe.last_catch_year
        notes, cautions = later_data(
            self.stock, self.fleets, self.settings, whole if self.fleets else ()
        )
        if end > self.years[-1]:
            notes.insert(0, f"The run ends in {self.years[-1]}, but the catches go on to {end}.")
        return notes, cautions

    @property
    def fitted(self) -> Assessment:
        """This result with its method's diagnostics. A result from a saved run is run again."""
        return self

    @cached_property
    def memo(self) -> dict[str, Any]:
        """A cache for slow figures that depend on this result alone, by a key of the caller's."""
        return {}

    @property
    def notes(self) -> tuple[str, ...]:
        """The notices that are not cautions."""
        return tuple(dict.fromkeys([*vars(self)["_notices"], *self._later_data[0]]))

    @property
    def spawners_at_age(self) -> Array:
        """Mature numbers at spawning time, in thousands."""
        return spawners(self.stock, self.n, self.f, self.stock.natural_mortality)

    @property
    def ssb(self) -> Array:
        """Spawning stock biomass by year, in tonnes at spawning time; NaN without its inputs."""
        weights = self.stock.data_or_nan(Kind.STOCK_WEIGHTS)
        return np.asarray(weigh(self.spawners_at_age, weights).sum(axis=1))

    @property
    def not_converged(self) -> str:
        """The sentence for a run that did not converge. `compare` matches its exact words."""
        return f"{self.method} had not converged after {self.iterations} iterations."

    @property
    def z(self) -> Array:
        return self.f + self.stock.natural_mortality

    @property
    def end_n(self) -> Array:
        """Numbers at age at the end of the last year."""
        return year_end(self.n[-1], self.z[-1], self.last_update)

    @property
    def next_n(self) -> Array:
        """Numbers at age at the start of the year after the last; NaN for unknown recruits."""
        recruits = np.nan if self.next_recruits is None else self.next_recruits
        return one_year_older(self.end_n, recruits, self.stock.plus_group)

    @property
    def survivors(self) -> dict[int, float]:
        """A dict from age to number (thousands) at the start of the year after the last."""
        numbers = dict(zip(self.stock.ages, self.next_n.tolist(), strict=True))
        if not self.stock.plus_group:
            numbers[self.stock.ages.stop] = float(self.end_n[-1])
        return {age: n for age, n in numbers.items() if not np.isnan(n)}


def same_numbers(first: Assessment, second: Assessment) -> bool:
    """Say whether two results have the same years, ages, F, N and SSB, apart from rounding."""
    pairs = (first.f, second.f), (first.n, second.n), (first.ssb, second.ssb)
    return (first.years, first.ages) == (second.years, second.ages) and all(starmap(_alike, pairs))


def same_fit(first: Assessment, second: Assessment) -> bool:
    """Say whether two results have the same F, N, SSB, survivors and stock data.

    The data include any weights and maturity for the year after the last. The fleets and the
    settings are not compared.
    """
    a, b = first.stock, second.stock
    pairs = [(getattr(a, name), getattr(b, name)) for name in TABLES]
    pairs += [(a.next_year.get(name), b.next_year.get(name)) for name in FORECAST_FIELDS]
    pairs.append((first.next_n, second.next_n))
    return same_numbers(first, second) and all(starmap(_alike, pairs))


def _alike(a: Array | None, b: Array | None) -> bool:
    """Say whether two arrays are equal, apart from rounding that differs between computers."""
    if a is None or b is None:
        return a is b
    return a is b or np.allclose(a, b, rtol=1e-5, atol=1e-12, equal_nan=True)


def spawners(stock: Stock, n: Array, f: Array, m: Array) -> Array:
    """Return the mature numbers at spawning time, from N, F and M by [..., year, age]."""
    z_before_spawning = stock.data_or_nan(Kind.F_BEFORE_SPAWNING) * f
    z_before_spawning = z_before_spawning + stock.data_or_nan(Kind.M_BEFORE_SPAWNING) * m
    return np.asarray(n * np.exp(-z_before_spawning) * stock.data_or_nan(Kind.MATURITY))


def year_end(n: Array, z: Array, last_update: Array | None) -> Array:
    """Return the numbers at the end of the year, N exp(-Z), by [..., age].

    If `last_update` is given, its survivors replace those of the true ages.
    """
    ends: Array = n * np.exp(-z)
    if last_update is not None:
        ends[..., : last_update.shape[-1]] = last_update
    return ends


def one_year_older(ends: Array, recruits: Array | float, plus_group: bool) -> Array:
    """Return the next year's starting numbers, from the end-of-year numbers `ends` [..., age].

    The first age gets `recruits`. A plus group keeps its own survivors, and otherwise those of the
    last age are dropped.
    """
    n = np.empty_like(ends)
    n[..., 0] = recruits
    n[..., 1:] = ends[..., :-1]
    if plus_group:
        n[..., -1] += ends[..., -1]
    return n


def require_assessable(stock: Stock, years: int = 2, true_ages: int = 2) -> None:
    """Raise an InputError unless the stock has enough data for a method to run.

    It needs catches that are not all zero, M, and at least this many `years` and `true_ages`.
    """
    stock.require_catches()
    stock.require_mortality()
    require(
        len(stock.years) >= years and len(stock.true_ages) >= true_ages,
        f"this method needs at least {years} years and {true_ages} ages below any plus group, but "
        f"the run has {len(stock.years)} and {len(stock.true_ages)}. If the files have more, widen "
        "the range of years or ages.",
    )
    require(
        stock.catch_numbers[:, : len(stock.true_ages)].any(),
        "every catch is zero. Check the file of catch numbers.",
    )


def add_plus_group(
    stock: Stock, f: Array, n: Array, oldest_f: Array
) -> tuple[Array, Array, list[str]]:
    """Return F and N [year, age] with a column for the plus group, if any, and notes on it.

    The plus group takes `oldest_f`, the F of the oldest true age by year, and its N comes from its
    own catch by the catch equation (guide section 6.3). Where that F is zero but the plus group was
    caught, it takes the F of the oldest true age that was caught in that year. Raise an InputError
    if there is no such age.
    """
    if not stock.plus_group:
        return f, n, []
    catch, notices = stock.catch_numbers[:, -1], []
    plus_f = oldest_f.copy()
    if not (catch.all() and plus_f.all()):
        years = np.array(stock.years)
        unknown = np.flatnonzero((plus_f == 0) & (catch > 0))
        for y in unknown:
            fished = f[y][f[y] > 0]
            require(
                fished.size,
                f"only the plus group was caught in {years[y]}, so its F cannot be taken from a "
                "younger age. Check the catches of that year, or choose a higher last age.",
            )
            plus_f[y] = fished[-1]
        if unknown.size:
            notices.append(borrowed_plus_f_notice(years[unknown]))
        if not catch.all():
            notices.append(
                f"The plus group is empty in {spans(years[catch == 0])}, because its stock number "
                "is worked out from its catch, and that catch is zero."
            )
    plus_n = numbers_from(catch, plus_f, stock.natural_mortality[:, -1])
    return np.column_stack([f, plus_f]), np.column_stack([n, plus_n]), notices


def borrowed_plus_f_notice(years: Iterable[int]) -> str:
    """Return the note for the years in which the plus group takes a younger age's F."""
    return (
        f"The oldest true age has no F in {spans(years)}, so the plus group takes the F of the "
        "oldest age that was caught."
    )
