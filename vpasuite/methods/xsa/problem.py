"""Everything that stays fixed during an XSA run, laid out as flat arrays.

A cell is a year and true age, a series is one fleet at one age, and an observation is a series in
one year. Integer arrays link them, so an iteration needs no loop. Several runs on the same data
are laid end to end and iterate together.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from legacy_formats.text import spans
from vpasuite.arrays import Array, Ints, Mask
from vpasuite.fleet import Fleet, check_names
from vpasuite.methods.backward import last_catch
from vpasuite.methods.suggestions import in_option_12
from vpasuite.methods.tuning import NoFleet, TunedFleet, no_usable_fleet, tuned_fleets
from vpasuite.methods.xsa.settings import XsaSettings
from vpasuite.stock import Stock


class Cells(NamedTuple):
    """End-of-year N = ecm x survivors + later_catch: Darby and Flatman (1994), A8.2 (5)."""

    cohort: Ints
    ecm: Array
    later_catch: Array
    catch: Array  # discounted to the end of the year
    m: Array


class Observations(NamedTuple):
    cell: Ints
    cohort: Ints
    series: Ints
    log_cpue: Array
    alpha: Array
    duration: Array
    t: Array
    prior: Array  # time weight x fleet weight x ECM, so that prior / ECZ is t phi / ECF


class Series(NamedTuple):
    total: Array  # the sum of the time weights
    q_from: Ints  # the series whose mean q is used


class Members(NamedTuple):
    """Weighted groups of cells or observations."""

    item: Ints
    group: Ints
    weight: Array


class Shrinkage(NamedTuple):
    """The cells whose F is averaged, for each `cohort` with its terminal catch and M."""

    cells: Members
    cohort: Ints
    catch: Array
    m: Array


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """All that an iteration reads. Only a bootstrap gives errors to the means of shrinkage."""

    cells: Cells
    observations: Observations
    series: Series
    seeds: Array
    regressed: Members  # observations of the recruit series that have enough points
    f_shrinkage: Shrinkage
    p_cells: Members
    p_cohorts: Ints
    ages: int = 0
    f_errors: Array | float = 0.0
    n_errors: Array | float = 0.0

    def with_catches_times(self, factors: Array) -> "Problem":
        """With each catch multiplied by its factor, which are by [run, year, age]."""
        cells, shrunk = self.cells, self.f_shrinkage
        catch = cells.catch.reshape(factors.shape) * factors
        later = _later_catch(catch, np.exp(-cells.m).reshape(factors.shape))
        # A cohort is shrunk at its last catch.
        last, caught = np.zeros(len(self.seeds), dtype=int), np.flatnonzero(cells.catch)
        np.maximum.at(last, cells.cohort[caught], caught)
        return replace(
            self,
            cells=cells._replace(catch=catch.ravel(), later_catch=later.ravel()),
            f_shrinkage=shrunk._replace(catch=shrunk.catch * factors.ravel()[last[shrunk.cohort]]),
        )

    def repeated(self, runs: int) -> "Problem":
        """The same problem `runs` times, end to end."""
        if runs == 1:
            return self

        def tile(values: Array) -> Array:
            return np.tile(values, runs)

        def shift(index: Ints, size: int) -> Ints:
            return (index + size * np.arange(runs)[:, None]).ravel()

        def members(old: Members, items: int) -> Members:
            groups = int(old.group.max(initial=-1)) + 1
            return Members(shift(old.item, items), shift(old.group, groups), tile(old.weight))

        c, o, s, f = self.cells, self.observations, self.series, self.f_shrinkage
        cells, cohorts, series = len(c.m), len(self.seeds), len(s.total)
        links = shift(o.cell, cells), shift(o.cohort, cohorts), shift(o.series, series)
        return Problem(
            Cells(shift(c.cohort, cohorts), *map(tile, c[1:])),
            Observations(*links, *map(tile, o[3:])),
            Series(tile(s.total), shift(s.q_from, series)),
            tile(self.seeds),
            members(self.regressed, len(o.t)),
            Shrinkage(members(f.cells, cells), shift(f.cohort, cohorts), tile(f.catch), tile(f.m)),
            members(self.p_cells, cells),
            shift(self.p_cohorts, cohorts),
            self.ages,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """What the flat arrays stand for. Fleets, years and ages are counted from zero."""

    fleets: list[TunedFleet]
    series_fleet: Ints
    series_age: Ints
    series_points: Ints
    series_regressed: Mask
    time_weights: Array
    notices: list[str]
    doubts: tuple[str, ...] = ()


def lay_out(stock: Stock, fleets: Sequence[Fleet], settings: XsaSettings) -> tuple[Problem, Layout]:
    check_names(fleets, settings.fleet_weights)
    independent, plateau = settings.catchability_ages(stock)
    ages = len(stock.true_ages)
    catch, m = stock.catch_numbers[:, :ages], stock.natural_mortality[:, :ages]
    cells = _cells(catch, m)
    t = settings.taper(len(stock.years))
    tuned, notices = tuned_fleets(stock, fleets, settings)
    fleet, year, age, cpue = _gather(stock, tuned, t, notices)
    pairs, series, points = np.unique(fleet * ages + age, return_inverse=True, return_counts=True)
    series_fleet, series_age = np.divmod(pairs, ages)
    cell, total = year * ages + age, np.bincount(series, t[year]).astype(float)
    alpha, beta, phi = np.array(
        [(each.alpha, each.beta, settings.fleet_weights.get(each.name, 1.0)) for each in tuned]
    ).T[:, fleet]
    if not phi.any():
        raise no_usable_fleet(
            ["Every fleet with data has a prior weight of zero."], NoFleet.NO_WEIGHT
        )
    prior = t[year] * phi * (cells.ecm * np.exp(cells.m))[cell]
    observations = Observations(
        cell, cells.cohort[cell], series, np.log(cpue), alpha, beta - alpha, t[year], prior
    )

    recruit = series_age < independent - stock.ages[0]
    regressed = recruit & (points >= settings.min_points) & (total > 2)
    q_from = _plateau_series(series_fleet, series_age >= plateau - stock.ages[0])
    for s in np.flatnonzero((recruit & ~regressed) | (q_from == np.arange(len(pairs)))):
        name, own_age = tuned[series_fleet[s]].name, stock.ages[series_age[s]]
        if recruit[s] and not regressed[s]:
            notices.append(
                f"{name}: age {own_age} has too few points to regress, so q is constant."
            )
        elif own_age > plateau:
            notices.append(f"{name} has no data at the plateau age, so q comes from age {own_age}.")
    chosen = np.flatnonzero(regressed[series])
    shrunk_ages = max(independent - stock.ages[0], 0) if settings.shrink_to_population else 0
    terminal = np.concatenate([catch[:, -1], catch[-1, -2::-1]])
    p_shrinkage = _p_shrinkage(t, ages, shrunk_ages if t.sum() > 1 else 0)
    estimated = np.bincount(observations.cohort, prior, len(terminal)) > 0
    estimated[p_shrinkage[1]] = True
    anchors = _anchors(catch, estimated)
    is_empty = ~estimated & (np.bincount(cells.cohort, cells.catch) == 0)
    problem = Problem(
        cells,
        observations,
        Series(total, q_from),
        np.where(is_empty, settings.survivors_if_empty, np.maximum(terminal, 1.0)),
        Members(chosen, (np.cumsum(regressed) - 1)[series[chosen]], t[year][chosen]),
        _f_shrinkage(catch, m, anchors, settings, _cohorts_to_shrink(stock, settings)),
        *p_shrinkage,
        ages,
    )
    estimated[problem.f_shrinkage.cohort] = True
    notices += _remarks(stock, problem, settings, estimated)
    doubts = tuple(_doubts(stock, problem, settings, estimated))
    return problem, Layout(tuned, series_fleet, series_age, points, regressed, t, notices, doubts)


def _cells(catch: Array, m: Array) -> Cells:
    years, ages = catch.shape
    survival = np.exp(-m)
    discounted = catch * np.sqrt(survival)
    ecm, later = np.ones_like(m), _later_catch(discounted, survival)
    for age in reversed(range(ages - 1)):
        ecm[:-1, age] = ecm[1:, age + 1] / survival[1:, age + 1]
    cohort = np.arange(years)[:, None] + np.arange(ages)[::-1]
    return Cells(cohort.ravel(), ecm.ravel(), later.ravel(), discounted.ravel(), m.ravel())


def _later_catch(discounted: Array, survival: Array) -> Array:
    """The fish that must be left at the end of each cell to yield the cohort's later catches."""
    later = np.zeros_like(discounted)
    for age in reversed(range(later.shape[-1] - 1)):
        then = ..., slice(1, None), age + 1
        later[..., :-1, age] = (later[then] + discounted[then]) / survival[then]
    return later


def _gather(
    stock: Stock, tuned: list[TunedFleet], t: Array, notices: list[str]
) -> tuple[Ints, Ints, Ints, Array]:
    """The fleet, year, age and CPUE of each usable observation."""
    found = []
    for number, fleet in enumerate(tuned):
        first_year, first_age = fleet.years[0] - stock.years[0], fleet.ages[0] - stock.ages[0]
        weights = (fleet.cpue > 0) * t[first_year : first_year + len(fleet.years), None]
        # The variance divides by the summed weights less one, which also asks for two years.
        enough = weights.sum(axis=0) > 1
        notices += _ages_left_out(fleet, ~enough)
        age, year = np.nonzero((weights * enough).T)
        cpue = fleet.cpue[year, age]
        found.append((np.full(len(age), number), year + first_year, age + first_age, cpue))
    numbers, years, ages_of, values = map(np.concatenate, zip(*found, strict=True))
    if not len(values):
        raise no_usable_fleet(notices)
    return numbers, years, ages_of, values


def _ages_left_out(fleet: TunedFleet, is_left_out: Mask) -> Iterator[str]:
    """Say which of a fleet's ages have too little data to be tuned on, and why."""
    is_short = (fleet.cpue > 0).sum(axis=0) < 2
    reasons = {
        "XSA needs at least two tuning years with a CPUE above zero at each age.": is_short,
        "The years with data are so early that the taper gives them too little weight. To give "
        f"every year the same weight, {in_option_12({'xsa.taper': 'N'})}.": ~is_short,
    }
    for reason, applies in reasons.items():
        if ages := np.array(fleet.ages)[is_left_out & applies].tolist():
            subject = f"ages {spans(ages)} are" if len(ages) > 1 else f"age {ages[0]} is"
            yield f"{fleet.name}: {subject} left out. {reason}"


def _plateau_series(fleet: Ints, on_plateau: Mask) -> Ints:
    """Each series on the plateau takes q from its fleet's first series there."""
    own = np.arange(len(fleet))
    follows = np.concatenate([[False], on_plateau[:-1] & (fleet[1:] == fleet[:-1])])
    return np.maximum.accumulate(np.where(follows, 0, own))


def _anchors(catch: Array, estimated: Mask) -> tuple[Ints, Ints, Ints]:
    """The year and age at which each cohort is shrunk, and the years from there to its end.

    That is its terminal cell, unless it has no catch there and nothing else to go by.
    """
    years, ages = catch.shape
    cohort = np.arange(len(estimated))
    year = np.minimum(cohort, years - 1)
    age = ages - 1 - (cohort - year)
    back = np.zeros_like(cohort)
    for c in np.flatnonzero(~estimated & (catch[year, age] == 0)):
        back[c] = last_catch(catch, int(year[c]), int(age[c])) or 0
    return year - back, age - back, back


def _cohorts_to_shrink(stock: Stock, settings: XsaSettings) -> Mask:
    """Mark the cohorts whose survivors the settings shrink to a mean F.

    The first cohorts end on the oldest age, one in each year. The others end in the last year.
    """
    years = settings.shrink_oldest_years or stock.years
    on_oldest_age = [year in years for year in stock.years]
    in_last_year = [settings.shrink_final_year] * (len(stock.true_ages) - 1)
    return np.array([settings.shrink_to_f and each for each in on_oldest_age + in_last_year])


def _f_shrinkage(
    catch: Array,
    m: Array,
    anchors: tuple[Ints, Ints, Ints],
    settings: XsaSettings,
    is_shrunk: Mask,
) -> Shrinkage:
    """The non-zero F of the k ages before the oldest, or the j years before the last: A8.6."""
    years, k, j = len(catch), settings.shrink_ages, settings.shrink_years
    cell = np.arange(catch.size).reshape(catch.shape)
    year, age, back = anchors
    # Survivors are proportional to the catch, so M after the anchor is taken off the catch.
    caught, groups = catch[year, age], []
    for c, (y, a, steps) in enumerate(zip(year.tolist(), age.tolist(), back.tolist(), strict=True)):
        own = cell[y, max(a - k, 0) : a] if c < years else cell[max(y - j, 0) : y, a]
        if steps:
            caught[c] *= np.exp(-sum(m[y + i, a + i] for i in range(1, steps + 1)))
            if not catch.ravel()[own].any():
                own = np.delete(cell[:, a], y)[max(y - j, 0) : y + j]
        groups.append(own)
    item, cohort = np.concatenate(groups), np.repeat(np.arange(len(year)), list(map(len, groups)))
    keep = (catch.ravel()[item] > 0) & (caught[cohort] > 0) & is_shrunk[cohort]
    cohorts, group, count = np.unique(cohort[keep], return_inverse=True, return_counts=True)
    members = Members(item[keep], group, 1 / count[group])
    return Shrinkage(members, cohorts, caught[cohorts], m[year, age][cohorts])


def _p_shrinkage(t: Array, ages: int, shrunk_ages: int) -> tuple[Members, Ints]:
    """The survivors of each recruit age are shrunk to the mean N of the next age."""
    years = np.flatnonzero(t)
    age, year = np.repeat(np.arange(shrunk_ages), len(years)), np.tile(years, shrunk_ages)
    return Members(year * ages + age + 1, age, t[year]), len(t) + ages - 2 - np.arange(shrunk_ages)


def _year_classes(stock: Stock, cohorts: Ints) -> str:
    return f"Year class {spans(cohorts + stock.years[0] - stock.true_ages[-1])}"


def _remarks(
    stock: Stock, problem: Problem, settings: XsaSettings, estimated: Mask
) -> Iterator[str]:
    cells, shrunk = problem.cells, problem.f_shrinkage.cohort
    ended = np.bincount(cells.cohort, cells.catch * _is_last(stock))
    if (moved := shrunk[ended[shrunk] == 0]).size:
        yield (
            f"{_year_classes(stock, moved)}: with no tuning data and no terminal catch, F is "
            "shrunk at the cohort's last catch instead."
        )
    if (empty := ~estimated & (np.bincount(cells.cohort, cells.catch) == 0)).any():
        survivors = np.format_float_positional(settings.survivors_if_empty, trim="-")
        yield (
            f"{_year_classes(stock, np.flatnonzero(empty))}: never caught and with no tuning data, "
            f"so the survivors keep their starting value of {survivors}."
        )
    if settings.regression == "predictive" and len(problem.p_cohorts):
        yield "Predictive regression with shrinkage to the population mean shrinks twice."


def _is_last(stock: Stock) -> Mask:
    """Which cells end a cohort."""
    last = np.zeros((len(stock.years), len(stock.true_ages)), dtype=bool)
    last[-1] = last[:, -1] = True
    return last.ravel()


def _doubts(
    stock: Stock, problem: Problem, settings: XsaSettings, estimated: Mask
) -> Iterator[str]:
    if (free := ~estimated & (np.bincount(problem.cells.cohort, problem.cells.catch) > 0)).any():
        yield (
            f"{_year_classes(stock, np.flatnonzero(free))}: with no tuning data and no shrinkage, "
            "the survivors keep their starting value, so these cohorts are arbitrary."
        )
    oldest = stock.true_ages[-1]
    if settings.catchability_ages(stock)[1] == oldest:
        lines = settings.lines_for_plateau(stock, oldest - 1)
        yield (
            f"The catchability plateau starts at the oldest true age ({oldest}), so that age's q "
            f"is free and the run is under-determined. To start it one age lower, "
            f"{in_option_12(lines)}."
        )
