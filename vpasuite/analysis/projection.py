"""Project a stock forward under given F or quotas (Rivard and Gavaris, Annex 1)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from legacy_formats.document import Document
from legacy_formats.errors import InputError, require
from vpasuite.analysis.fishing import HIGHEST_F, Equations, Schedule
from vpasuite.arguments import checked
from vpasuite.arrays import Array, ArrayLike, Mask, frozen
from vpasuite.methods.result import one_year_older
from vpasuite.overview import Shown, frame, last_years

Recruitment = Callable[[Array], Array]
Targets = float | Sequence[float | None] | None


class Target(NamedTuple):
    """One year's fishing: a quota in tonnes if `is_quota`, or else F on an age of selection 1."""

    value: float | Array
    is_quota: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """All that a projection assumes.

    n: the starting numbers in thousands, as [..., age].
    schedules: M, selection, weights and maturity for each year of fishing, and for the closing year
        after them.
    targets: the F or the quota of each year of fishing.
    recruits: thousands in each year after the first, or a function of SSB. The function is given
        the SSB of `recruit_age` years before, or the first year's SSB if that is before the start.
    """

    n: Array
    schedules: Sequence[Schedule]
    targets: Sequence[Target]
    recruits: Array | Recruitment
    plus_group: bool
    first_year: int = 1
    recruit_age: int = 1

    def ending_with(self, target: Target) -> Scenario:
        """Return this scenario with another F or quota in its last year of fishing."""
        return replace(self, targets=[*self.targets[:-1], target])


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Shown):
    """The outcome of a projection. Arrays have the year first, and any age last.

    n, biomass: thousands and tonnes at the start of each year. Like `ssb`, they include the closing
        year, which follows the last year of fishing.
    level: F on an age of selection 1.
    f, catch_numbers, catch: F at age, the catch at age in thousands, and the catch in tonnes.
    ssb: tonnes at spawning time. In the closing year, the last F is assumed to continue.
    short: True in a year whose quota could not be taken.
    """

    scenario: Scenario = field(repr=False)
    n: Array
    level: Array
    f: Array
    catch_numbers: Array
    catch: Array
    biomass: Array
    ssb: Array
    short: Mask

    def overview(self) -> Document:
        fished = {"F": np.append(self.level, np.nan), "Catch (t)": np.append(self.catch, np.nan)}
        return [last_years("Projection", self.years, fished | {"SSB (t)": self.ssb})]

    def to_frame(self) -> Any:
        """Return a pandas DataFrame of F, catch, biomass and SSB, with one row for each year."""
        fished = {"f": np.append(self.level, np.nan), "catch": np.append(self.catch, np.nan)}
        return frame({"year": self.years, **fished, "biomass": self.biomass, "ssb": self.ssb})

    @property
    def years(self) -> range:
        return range(self.scenario.first_year, self.scenario.first_year + len(self.n))


@checked
def project(
    n: ArrayLike,
    m: ArrayLike,
    selection: ArrayLike,
    recruits: ArrayLike | Recruitment,
    f: Targets = None,
    plus_group: bool = True,
    *,
    quota: Targets = None,
    stock_weights: ArrayLike = np.nan,
    catch_weights: ArrayLike = np.nan,
    maturity: ArrayLike = np.nan,
    f_before_spawning: ArrayLike = 0.0,
    m_before_spawning: ArrayLike = 0.0,
    equations: Equations = "continuous",
    first_year: int = 1,
    recruit_age: int = 1,
) -> Projection:
    """Project a stock forward under a given F or quota in each year.

    n: starting numbers at age, in thousands.
    m, selection: natural mortality per year, and F at age for an F of 1.
    recruits: thousands, for all later years or for each; or a function of SSB.
    f, quota: each year has an F or a quota in tonnes, with None in the other list.
    plus_group: whether the last age keeps its survivors.
    stock_weights, catch_weights: in kg.
    maturity, f_before_spawning, m_before_spawning: proportions.
    equations: "continuous" is the catch equation, and "pulse" takes a proportion at mid-year.
    first_year, recruit_age: the first year's number, and the years from spawning to recruitment.

    Inputs by age are a number, a row, or a table by [year, age]. Unless a table has a row for the
    closing year, which follows the last year of fishing, its last row serves for that year too.
    Raises InputError if the stock cannot yield a quota.
    """
    start = frozen(n, (np.size(n),), "the starting numbers")
    require(
        len(start) > 1 and (start >= 0).all(),
        "give the starting numbers for two or more ages. None may be missing or negative.",
    )
    targets = _targets(f, quota)
    shape = len(targets) + 1, len(start)
    given = {
        "m": m,
        "selection": selection,
        "stock_weights": stock_weights,
        "catch_weights": catch_weights,
        "maturity": maturity,
        "f_before_spawning": f_before_spawning,
        "m_before_spawning": m_before_spawning,
    }
    tables = {
        name: _table_by_year(values, shape, name.replace("_", " "))
        for name, values in given.items()
    }
    require(
        not np.isnan(tables["m"] + tables["selection"]).any(),
        "a projection needs M and the selection at every age, but a value is missing.",
    )
    if not callable(recruits):
        recruits = frozen(recruits, (len(targets),), "the recruits")
        require(
            (recruits >= 0).all(),
            "some recruits are negative or missing. Give a number of zero or more, in thousands, "
            "for each year.",
        )
    schedules = [
        Schedule(equations=equations, **{name: table[year] for name, table in tables.items()})
        for year in range(shape[0])
    ]
    result = run_scenario(
        Scenario(
            n=start,
            schedules=schedules,
            targets=targets,
            recruits=recruits,
            plus_group=plus_group,
            first_year=first_year,
            recruit_age=recruit_age,
        )
    )
    if result.short.any():
        year = result.short.argmax()
        raise InputError(
            f"the stock cannot yield the quota of {targets[year].value:g} t in year "
            f"{first_year + year}: even F = {HIGHEST_F:g} takes {result.catch[year]:.6g} t. "
            "Give a smaller quota."
        )
    return result


def _targets(f: Targets, quota: Targets) -> list[Target]:
    """Merge the lists of F and of quotas into one `Target` for each year.

    Raises InputError unless every year has exactly one of the two, and it is not negative.
    """
    lists: list[Array] = [
        np.empty(0) if given is None else np.atleast_1d(np.array(given, float))
        for given in (f, quota)
    ]
    years = max(map(len, lists))
    require(
        0 < years <= 1000,
        "give an F or a quota for each year of the projection, which may have 1-1000 years.",
    )
    require(
        all(len(values) in (0, years) for values in lists),
        "the arguments f and quota have different lengths. Give each of them one entry for each "
        "year.",
    )
    targets = []
    for year in range(years):
        given_targets = [
            Target(values[year], values is lists[1])
            for values in lists
            if len(values) and not np.isnan(values[year])
        ]
        require(
            len(given_targets) == 1,
            f"projection year {year + 1} needs either an F or a quota, but not both.",
        )
        require(
            0 <= given_targets[0].value < np.inf,
            "an F or a quota of the projection is negative or not a number. Give zero or more.",
        )
        targets += given_targets
    return targets


def _table_by_year(values: ArrayLike, shape: tuple[int, int], what: str) -> Array:
    """Spread `values` to a table of `shape`, [year, age]. `what` names them in errors.

    A table with no row for the closing year has its last row repeated.
    """
    if np.ndim(values) == 2 and np.shape(values)[0] == shape[0] - 1:
        values = np.vstack([values, np.asarray(values)[-1]])
    table = frozen(values, shape, what)
    require(not (table < 0).any(), f"{what} cannot be negative.")
    return table


def recruits_of_age_0(curve: Recruitment, older: Array, each: Array) -> Array:
    """Return the recruits that `curve` gives when the recruits are themselves part of the SSB.

    This solves R = curve(older + each x R) by iteration. `older` is the SSB of the older fish in
    tonnes, and `each` is the kg of SSB that one recruit adds. Curves are fitted to the whole SSB,
    so mature recruits must be counted. If `each` is zero, the result is curve(older).
    """
    recruits = curve(older)
    for _ in range(200 if each.any() else 0):
        recruits, before = curve(older + each * recruits), recruits
        if not (np.abs(recruits - before) > 1e-9 * recruits).any():
            break
    return recruits


@np.errstate(all="ignore")
def run_scenario(scenario: Scenario) -> Projection:
    """Project a scenario year by year. A quota that cannot be taken is marked in `short`.

    The starting numbers and the targets may have leading axes, to run many projections at once. In
    the result, those axes come after the year.
    """
    run_shape = np.broadcast_shapes(
        scenario.n.shape[:-1], *(np.shape(t.value) for t in scenario.targets)
    )
    n = np.broadcast_to(scenario.n, (*run_shape, scenario.n.shape[-1])).copy()
    numbers, rates, caught, catch, biomass, short = [], [], [], [], [], []
    levels: list[Array] = []
    ssb: list[Array] = []
    for year, schedule in enumerate(scenario.schedules):
        if year and not callable(scenario.recruits):
            n[..., 0] = scenario.recruits[year - 1]
        elif year and callable(scenario.recruits):
            if scenario.recruit_age:
                parents, ssb_per_recruit = ssb[max(year - scenario.recruit_age, 0)], np.zeros(1)
            else:
                # Fish of age 0 come from this year's SSB. This year's F is not known yet, so the
                # SSB is calculated with last year's F.
                weights = schedule.spawning_weight(schedule.f_at_age(levels[-1]))
                parents, ssb_per_recruit = (n * weights).sum(axis=-1), weights[..., 0]
            require(
                not np.isnan(parents).any(),
                "a stock-recruit curve needs SSB, so give stock weights and maturity at every age.",
            )
            n[..., 0] = recruits_of_age_0(scenario.recruits, parents, ssb_per_recruit)
        # The closing year has no target. It keeps the last F, which its SSB at spawning needs.
        target = scenario.targets[year] if year < len(scenario.targets) else Target(levels[-1])
        level = np.broadcast_to(target.value, run_shape)
        if target.is_quota:
            require(
                not np.isnan(schedule.catch_weights).any(),
                "a quota needs catch weights at every age. Give the catch weights, or give an F.",
            )
            level = schedule.f_for_quota(n, target.value)
        f = schedule.f_at_age(level)
        numbers.append(n)
        levels.append(level)
        rates.append(f)
        caught.append(n * schedule.caught(f))
        catch.append(schedule.catch_weight(n, level))
        biomass.append(n @ schedule.stock_weights)
        ssb.append((n * schedule.spawning_weight(f)).sum(axis=-1))
        short.append(target.is_quota & (catch[-1] < np.multiply(target.value, 1 - 1e-9)))
        # N(y + 1, a + 1) = N(y, a) exp(-F - M). The first age is zero until the recruits enter.
        n = one_year_older(n * np.exp(-f - schedule.m), 0.0, scenario.plus_group)
    return Projection(
        scenario,
        n=np.array(numbers),
        level=np.array(levels[:-1]),
        f=np.array(rates[:-1]),
        catch_numbers=np.array(caught[:-1]),
        catch=np.array(catch[:-1]),
        biomass=np.array(biomass),
        ssb=np.array(ssb),
        short=np.array(short[:-1]),
    )
