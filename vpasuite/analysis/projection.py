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
    """A year's fishing: a quota in tonnes, or else an F on an age of selection 1."""

    value: float | Array
    is_quota: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """What a projection assumes. There is one more schedule than targets, for the closing year.

    `recruits` enter in each year after the first. As a function, they come from the SSB
    `recruit_age` years before, or from the first year's where that lies before the start.
    """

    n: Array
    schedules: Sequence[Schedule]
    targets: Sequence[Target]
    recruits: Array | Recruitment
    plus_group: bool
    first_year: int = 1
    recruit_age: int = 1

    def ending_with(self, target: Target) -> Scenario:
        return replace(self, targets=[*self.targets[:-1], target])


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Shown):
    """Arrays by year first and age last. Numbers and biomass have one more year than the fishing.

    `level` is F on an age of selection 1. `ssb` is at spawning time, with the last F carried into
    the closing year. `short` marks a quota that could not be taken.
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
        """A pandas DataFrame, with one row for each year."""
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
    """Project a stock. A quota that it cannot yield raises InputError.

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
    closing year, its last row serves for that too.
    """
    start = frozen(n, (np.size(n),), "the starting numbers")
    require(len(start) > 1 and (start >= 0).all(), "give starting numbers, none missing, by age.")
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
        name: _by_year(values, shape, name.replace("_", " ")) for name, values in given.items()
    }
    require(not np.isnan(tables["m"] + tables["selection"]).any(), "M and selection are needed.")
    if not callable(recruits):
        recruits = frozen(recruits, (len(targets),), "the recruits")
        require((recruits >= 0).all(), "the recruits cannot be negative or missing.")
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
    lists: list[Array] = [
        np.empty(0) if given is None else np.atleast_1d(np.array(given, float))
        for given in (f, quota)
    ]
    years = max(map(len, lists))
    require(0 < years <= 1000, "give an F or a quota for each of 1-1000 years.")
    require(all(len(x) in (0, years) for x in lists), "f and quota must cover the same years.")
    targets = []
    for year in range(years):
        found = [Target(x[year], x is lists[1]) for x in lists if len(x) and not np.isnan(x[year])]
        require(len(found) == 1, f"projection year {year + 1} needs one of an F and a quota.")
        require(0 <= found[0].value < np.inf, "an F or a quota cannot be negative.")
        targets += found
    return targets


def _by_year(values: ArrayLike, shape: tuple[int, int], what: str) -> Array:
    if np.ndim(values) == 2 and np.shape(values)[0] == shape[0] - 1:
        values = np.vstack([values, np.asarray(values)[-1]])
    table = frozen(values, shape, what)
    require(not (table < 0).any(), f"{what} cannot be negative.")
    return table


def recruits_of_age_0(curve: Recruitment, older: Array, each: Array) -> Array:
    """The recruits that the SSB gives, where that is the `older` fish's, plus `each` per recruit.

    Curves are fitted to the whole SSB, so recruits that are mature count among their own parents.
    """
    recruits = curve(older)
    for _ in range(200 if each.any() else 0):
        recruits, before = curve(older + each * recruits), recruits
        if not (np.abs(recruits - before) > 1e-9 * recruits).any():
            break
    return recruits


@np.errstate(all="ignore")
def run_scenario(scenario: Scenario) -> Projection:
    """Project; `n` and the targets may carry leading axes, to run many projections at once."""
    runs = np.broadcast_shapes(
        scenario.n.shape[:-1], *(np.shape(t.value) for t in scenario.targets)
    )
    n = np.broadcast_to(scenario.n, (*runs, scenario.n.shape[-1])).copy()
    numbers, rates, caught, catch, biomass, short = [], [], [], [], [], []
    levels: list[Array] = []
    ssb: list[Array] = []
    for year, schedule in enumerate(scenario.schedules):
        if year and not callable(scenario.recruits):
            n[..., 0] = scenario.recruits[year - 1]
        elif year and callable(scenario.recruits):
            if scenario.recruit_age:
                parents, each = ssb[max(year - scenario.recruit_age, 0)], np.zeros(1)
            else:
                # Fish of age 0 come from this year's spawners, who fish at about last year's rate.
                weights = schedule.spawning_weight(schedule.f_at_age(levels[-1]))
                parents, each = (n * weights).sum(axis=-1), weights[..., 0]
            require(
                not np.isnan(parents).any(), "a stock-recruit curve needs weights and maturity."
            )
            n[..., 0] = recruits_of_age_0(scenario.recruits, parents, each)
        target = scenario.targets[year] if year < len(scenario.targets) else Target(levels[-1])
        level = np.broadcast_to(target.value, runs)
        if target.is_quota:
            require(not np.isnan(schedule.catch_weights).any(), "a quota needs catch weights.")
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
