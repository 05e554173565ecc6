"""Everything that stays fixed during an XSA run, laid out as flat arrays.

Years and ages are counted from zero here, and the plus group is left out. The terms are:

cell: one year and true age. Its number is year x (number of ages) + age.
series: one fleet at one age. The series are in order of fleet, and then of age.
observation: the CPUE of one series in one year.
cohort: one year class, numbered from the oldest. Cohort c reaches the oldest true age in year c. If
    that is after the last year, the cohort ends in the last year at a younger age.
survivors: a cohort's number at the end of its last, or terminal, cell. XSA estimates these.

Integer arrays link them, so an iteration needs no loop. Several runs on the same data are laid end
to end and iterate together. Equations are cited from Darby and Flatman (1994), Appendix 8.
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
    """The fixed terms of the Cohort analysis, with one value for each cell.

    N at the end of a cell's year is ecm x survivors + later_catch. That is Darby and Flatman
    (1994), A8.2 (5), taken at the end of the year instead of the start.

    cohort: the cell's cohort.
    ecm: exp of M summed over the cohort's later cells.
    later_catch: the fish needed at the end of the year to yield the cohort's later catches.
    catch: the cell's catch x exp(-M/2), which discounts it to the end of the year.
    m: natural mortality.
    """

    cohort: Ints
    ecm: Array
    later_catch: Array
    catch: Array
    m: Array


class Observations(NamedTuple):
    """The usable CPUE values of all the fleets, with one entry for each.

    cell, cohort, series: those that the observation belongs to.
    log_cpue: ln CPUE as observed, before it is adjusted to 1 January.
    alpha, duration: the start and the length of the fleet's fishing, as shares of the year.
    t: the time weight of the observation's year.
    prior: the fixed part of the weight in A8.5 (13), which is t x fleet weight x ECM. ECM, ECF and
        ECZ are exp of M, F and Z summed from the cell to the cohort's end, so prior / ECZ is t x
        fleet weight / ECF.
    """

    cell: Ints
    cohort: Ints
    series: Ints
    log_cpue: Array
    alpha: Array
    duration: Array
    t: Array
    prior: Array


class Series(NamedTuple):
    """The fixed facts of each series, which is one fleet at one age.

    total: the sum of the time weights of its observations.
    q_from: the series whose mean catchability it uses. That is the series itself, except above the
        age at which the catchability plateau starts.
    """

    total: Array
    q_from: Ints


class Members(NamedTuple):
    """Weighted groups of cells or observations, for taking a mean or a regression in each group.

    Entry i says that cell or observation `item[i]` is in `group[i]`, with `weight[i]`.
    """

    item: Ints
    group: Ints
    weight: Array


class Shrinkage(NamedTuple):
    """What shrinkage to the mean F needs (A8.6).

    cells: the cells whose F is averaged, with one group for each cohort that is shrunk.
    cohort, catch, m: for each group, the cohort, and the catch and M at its anchor: see `_anchors`.
        The catch is reduced by any M after the anchor.
    """

    cells: Members
    cohort: Ints
    catch: Array
    m: Array


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """All the fixed arrays that an XSA iteration reads, for one run or for several end to end.

    seeds: each cohort's survivors before the first iteration.
    regressed: the observations of the recruit series that have enough points for a regression, with
        one group for each such series.
    p_cells, p_cohorts: for shrinkage to the population mean, the groups of cells whose ln N is
        averaged, and the cohort that is shrunk to each group's mean.
    ages: the number of true ages.
    f_errors, n_errors: what a bootstrap adds to the log survivors that F shrinkage and population
        shrinkage give. They are zero in an ordinary run.
    """

    cells: Cells
    observations: Observations
    series: Series
    seeds: Array
    regressed: Members
    f_shrinkage: Shrinkage
    p_cells: Members
    p_cohorts: Ints
    ages: int = 0
    f_errors: Array | float = 0.0
    n_errors: Array | float = 0.0

    def with_catches_times(self, factors: Array) -> "Problem":
        """Return a copy with the catches multiplied by `factors`, which are by [run, year, age]."""
        cells, shrunk = self.cells, self.f_shrinkage
        catch = cells.catch.reshape(factors.shape) * factors
        later = _later_catch(catch, np.exp(-cells.m).reshape(factors.shape))
        # A cohort is shrunk at its last catch, so its shrinkage takes the factor of that cell.
        last_cell, caught = np.zeros(len(self.seeds), dtype=int), np.flatnonzero(cells.catch)
        np.maximum.at(last_cell, cells.cohort[caught], caught)
        shrunk_factors = factors.ravel()[last_cell[shrunk.cohort]]
        return replace(
            self,
            cells=cells._replace(catch=catch.ravel(), later_catch=later.ravel()),
            f_shrinkage=shrunk._replace(catch=shrunk.catch * shrunk_factors),
        )

    def repeated(self, runs: int) -> "Problem":
        """Return `runs` copies of this problem laid end to end, so that they iterate together."""
        if runs == 1:
            return self

        def tile(values: Array) -> Array:
            return np.tile(values, runs)

        def shift(index: Ints, size: int) -> Ints:
            """Repeat indices into an array of `size`, so that each run points into its own copy."""
            return (index + size * np.arange(runs)[:, None]).ravel()

        def members(old: Members, items: int) -> Members:
            groups = int(old.group.max(initial=-1)) + 1
            return Members(shift(old.item, items), shift(old.group, groups), tile(old.weight))

        cells, observed, series = self.cells, self.observations, self.series
        cell_count, cohort_count, series_count = len(cells.m), len(self.seeds), len(series.total)
        links = (
            shift(observed.cell, cell_count),
            shift(observed.cohort, cohort_count),
            shift(observed.series, series_count),
        )
        shrunk = self.f_shrinkage
        # Indices are shifted, so that each run points at its own copy. Values are only repeated.
        return Problem(
            Cells(shift(cells.cohort, cohort_count), *map(tile, cells[1:])),
            Observations(*links, *map(tile, observed[3:])),
            Series(tile(series.total), shift(series.q_from, series_count)),
            tile(self.seeds),
            members(self.regressed, len(observed.t)),
            Shrinkage(
                members(shrunk.cells, cell_count),
                shift(shrunk.cohort, cohort_count),
                tile(shrunk.catch),
                tile(shrunk.m),
            ),
            members(self.p_cells, cell_count),
            shift(self.p_cohorts, cohort_count),
            self.ages,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """What the flat arrays of a `Problem` stand for, as a report needs to know.

    fleets: the parts of the fleets that are tuned on.
    series_fleet, series_age: each series' fleet and age, counted from zero.
    series_points, series_regressed: each series' number of observations, and whether it has a
        recruit regression.
    time_weights: the weight of each year of the stock.
    notices, doubts: the notes and the cautions that arose in laying out the problem.
    """

    fleets: list[TunedFleet]
    series_fleet: Ints
    series_age: Ints
    series_points: Ints
    series_regressed: Mask
    time_weights: Array
    notices: list[str]
    doubts: tuple[str, ...] = ()


def lay_out(stock: Stock, fleets: Sequence[Fleet], settings: XsaSettings) -> tuple[Problem, Layout]:
    """Turn the data and settings into the arrays that XSA iterates on, and the key to them.

    Raise an InputError if the settings do not suit the data, or if no fleet is usable.
    """
    check_names(fleets, settings.fleet_weights)
    independent_age, plateau_age = settings.catchability_ages(stock)
    age_count = len(stock.true_ages)
    catch, m = stock.catch_numbers[:, :age_count], stock.natural_mortality[:, :age_count]
    cells = _cells(catch, m)
    time_weights = settings.taper(len(stock.years))

    # The observations. Each array below has one entry for each, unless it is named for series.
    tuned, notices = tuned_fleets(stock, fleets, settings)
    fleet, year, age, cpue = _usable_observations(stock, tuned, time_weights, notices)
    series_keys, series, series_points = np.unique(
        fleet * age_count + age, return_inverse=True, return_counts=True
    )
    series_fleet, series_age = np.divmod(series_keys, age_count)
    cell, t = year * age_count + age, time_weights[year]
    series_weight = np.bincount(series, t).astype(float)
    by_fleet = [
        (each.alpha, each.beta, settings.fleet_weights.get(each.name, 1.0)) for each in tuned
    ]
    alpha, beta, fleet_weight = np.array(by_fleet).T[:, fleet]
    if not fleet_weight.any():
        raise no_usable_fleet(
            ["Every fleet with data has a prior weight of zero."], NoFleet.NO_WEIGHT
        )
    # The ECM of A8.2 includes the cell's own M, which `cells.ecm` leaves out.
    prior = t * fleet_weight * (cells.ecm * np.exp(cells.m))[cell]
    observations = Observations(
        cell, cells.cohort[cell], series, np.log(cpue), alpha, beta - alpha, t, prior
    )

    # Each series' catchability. A regression's variance divides by the sum of the weights minus 2,
    # so that sum must be above 2.
    is_recruit = series_age < independent_age - stock.ages[0]
    is_regressed = is_recruit & (series_points >= settings.min_points) & (series_weight > 2)
    q_from = _plateau_series(series_fleet, series_age >= plateau_age - stock.ages[0])
    has_own_q = q_from == np.arange(len(series_keys))
    for s in np.flatnonzero((is_recruit & ~is_regressed) | has_own_q):
        name, fleet_age = tuned[series_fleet[s]].name, stock.ages[series_age[s]]
        if is_recruit[s] and not is_regressed[s]:
            notices.append(
                f"{name}: age {fleet_age} has too few points (years of data) for the regression of "
                "catchability on year-class strength, so its catchability is taken as constant."
            )
        elif fleet_age > plateau_age:
            notices.append(
                f"{name} has no usable data at age {plateau_age}, where the catchability plateau "
                f"starts. The fleet's catchability on the plateau comes from age {fleet_age} "
                "instead."
            )
    in_regression = np.flatnonzero(is_regressed[series])
    regression_of_series = np.cumsum(is_regressed) - 1
    regressions = Members(
        in_regression, regression_of_series[series[in_regression]], t[in_regression]
    )

    # Shrinkage and starting values. The variance of the mean N divides by the sum of the weights
    # minus 1, so that sum must be above 1.
    shrunk_ages = max(independent_age - stock.ages[0], 0) if settings.shrink_to_population else 0
    p_cells, p_cohorts = _p_shrinkage(
        time_weights, age_count, shrunk_ages if time_weights.sum() > 1 else 0
    )
    # In cohort order: the oldest age year by year, then the last year from old ages to young.
    terminal_catch = np.concatenate([catch[:, -1], catch[-1, -2::-1]])
    is_estimated = np.bincount(observations.cohort, prior, len(terminal_catch)) > 0
    is_estimated[p_cohorts] = True
    anchors = _anchors(catch, is_estimated)
    is_empty = ~is_estimated & (np.bincount(cells.cohort, cells.catch) == 0)
    seeds = np.where(is_empty, settings.survivors_if_empty, np.maximum(terminal_catch, 1.0))
    problem = Problem(
        cells,
        observations,
        Series(series_weight, q_from),
        seeds,
        regressions,
        _f_shrinkage(catch, m, anchors, settings, _cohorts_to_shrink(stock, settings)),
        p_cells,
        p_cohorts,
        age_count,
    )
    is_estimated[problem.f_shrinkage.cohort] = True
    notices += _remarks(stock, problem, settings, is_estimated)
    doubts = tuple(_doubts(stock, problem, settings, is_estimated))
    return problem, Layout(
        tuned, series_fleet, series_age, series_points, is_regressed, time_weights, notices, doubts
    )


def _cells(catch: Array, m: Array) -> Cells:
    """Return the fixed terms of A8.2 (5)-(6), from the catches and M by [year, true age]."""
    years, ages = catch.shape
    survival = np.exp(-m)
    discounted = catch * np.sqrt(survival)
    ecm, later = np.ones_like(m), _later_catch(discounted, survival)
    # A terminal cell keeps an ECM of 1. Each other cell adds the M of its cohort's next cell.
    for age in reversed(range(ages - 1)):
        ecm[:-1, age] = ecm[1:, age + 1] / survival[1:, age + 1]
    cohort = np.arange(years)[:, None] + np.arange(ages)[::-1]
    return Cells(cohort.ravel(), ecm.ravel(), later.ravel(), discounted.ravel(), m.ravel())


def _later_catch(discounted: Array, survival: Array) -> Array:
    """Return the fish needed at the end of each cell to yield its cohort's later catches.

    This is Pc of A8.2 (6), taken at the end of the year. `discounted` is catch x exp(-M/2) and
    `survival` is exp(-M). Both are by [..., year, age], and so is the result.
    """
    later = np.zeros_like(discounted)
    for age in reversed(range(later.shape[-1] - 1)):
        next_cell = ..., slice(1, None), age + 1
        later[..., :-1, age] = (later[next_cell] + discounted[next_cell]) / survival[next_cell]
    return later


def _usable_observations(
    stock: Stock, tuned: list[TunedFleet], t: Array, notices: list[str]
) -> tuple[Ints, Ints, Ints, Array]:
    """Return the fleet, year, age and CPUE of each usable observation, as four flat arrays.

    They are in order of fleet, age and year, each counted from zero. `t` are the time weights of
    the stock's years. A note is added to `notices` for any age that is left out. Raise an
    InputError if no observation is usable.
    """
    by_fleet = []
    for number, fleet in enumerate(tuned):
        first_year, first_age = fleet.years[0] - stock.years[0], fleet.ages[0] - stock.ages[0]
        weights = (fleet.cpue > 0) * t[first_year : first_year + len(fleet.years), None]
        # The variance divides by the sum of the weights minus 1, so that sum must be above 1.
        has_enough = weights.sum(axis=0) > 1
        notices += _ages_left_out(fleet, ~has_enough)
        age, year = np.nonzero((weights * has_enough).T)
        cpue = fleet.cpue[year, age]
        by_fleet.append((np.full(len(age), number), year + first_year, age + first_age, cpue))
    numbers, years, ages_of, values = map(np.concatenate, zip(*by_fleet, strict=True))
    if not len(values):
        raise no_usable_fleet(notices)
    return numbers, years, ages_of, values


def _ages_left_out(fleet: TunedFleet, is_left_out: Mask) -> Iterator[str]:
    """Yield notes that say which of a fleet's ages have too little data for tuning, and why."""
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
    """Return, for each series, the number of the series whose mean catchability it uses.

    A series on the plateau uses its fleet's youngest series on the plateau. Any other uses itself.
    Both arguments are by series, in order of fleet and age.
    """
    series = np.arange(len(fleet))
    follows_plateau = np.concatenate([[False], on_plateau[:-1] & (fleet[1:] == fleet[:-1])])
    # The running maximum carries forward the number of the last series with a q of its own.
    return np.maximum.accumulate(np.where(follows_plateau, 0, series))


def _anchors(catch: Array, estimated: Mask) -> tuple[Ints, Ints, Ints]:
    """Return the cell where each cohort is shrunk to a mean F, as (year, age, years to its end).

    That is the cohort's terminal cell, unless the cohort has no catch there and no other estimate.
    Then it is the cell of the cohort's last catch. `estimated` marks the cohorts that have tuning
    data or population shrinkage.
    """
    years, ages = catch.shape
    cohort = np.arange(len(estimated))
    year = np.minimum(cohort, years - 1)
    age = ages - 1 - (cohort - year)
    years_back = np.zeros_like(cohort)
    for c in np.flatnonzero(~estimated & (catch[year, age] == 0)):
        years_back[c] = last_catch(catch, int(year[c]), int(age[c])) or 0
    return year - years_back, age - years_back, years_back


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
    """Choose the cells whose mean F each cohort is shrunk to: A8.6 (17) and (19).

    A cohort that reaches the oldest true age takes the ages below its anchor, in the same year. Any
    other takes its anchor's age in the years before. In either case, if the anchor was moved and
    none of those cells was fished, it takes the anchor's age in the years on both sides. Cells with
    no catch are left out of a mean. A cohort is not shrunk if that leaves no cell, or if its anchor
    has no catch.

    `catch` and `m` are by [year, age], `anchors` are from `_anchors`, and `is_shrunk` is by cohort.
    """
    year_count, mean_ages, mean_years = len(catch), settings.shrink_ages, settings.shrink_years
    cell = np.arange(catch.size).reshape(catch.shape)
    year, age, years_back = anchors
    anchor_catch, cells_by_cohort = catch[year, age], []
    places = zip(year.tolist(), age.tolist(), years_back.tolist(), strict=True)
    for cohort, (y, a, years_to_end) in enumerate(places):
        reaches_oldest_age = cohort < year_count
        if reaches_oldest_age:
            averaged = cell[y, max(a - mean_ages, 0) : a]
        else:
            averaged = cell[max(y - mean_years, 0) : y, a]
        if years_to_end:
            # The fish still die of M after the anchor. Survivors are proportional to the catch, so
            # the catch is multiplied by exp(-M) of those years.
            later_m = sum(m[y + i, a + i] for i in range(1, years_to_end + 1))
            anchor_catch[cohort] *= np.exp(-later_m)
            if not catch.ravel()[averaged].any():
                # None of the usual cells was fished, so take this age in the years on both sides.
                averaged = np.delete(cell[:, a], y)[max(y - mean_years, 0) : y + mean_years]
        cells_by_cohort.append(averaged)
    item = np.concatenate(cells_by_cohort)
    cohort_of = np.repeat(np.arange(len(year)), list(map(len, cells_by_cohort)))
    keep = (catch.ravel()[item] > 0) & (anchor_catch[cohort_of] > 0) & is_shrunk[cohort_of]
    cohorts, group, count = np.unique(cohort_of[keep], return_inverse=True, return_counts=True)
    members = Members(item[keep], group, 1 / count[group])
    return Shrinkage(members, cohorts, anchor_catch[cohorts], m[year, age][cohorts])


def _p_shrinkage(t: Array, ages: int, shrunk_ages: int) -> tuple[Members, Ints]:
    """Return the groups of cells, and the cohorts, for shrinkage to the population mean (A8.6).

    The last year's survivors at each of the first `shrunk_ages` ages are shrunk to the mean N of
    the next age, with the time weights `t`. `ages` is the number of true ages.
    """
    years = np.flatnonzero(t)
    age, year = np.repeat(np.arange(shrunk_ages), len(years)), np.tile(years, shrunk_ages)
    next_age_cells = Members(year * ages + age + 1, age, t[year])
    youngest_cohort = len(t) + ages - 2
    return next_age_cells, youngest_cohort - np.arange(shrunk_ages)


def _year_classes(stock: Stock, cohorts: Ints) -> str:
    """Name these cohorts by their years of birth, such as "year classes 1964-1966"."""
    noun = "year class" if len(cohorts) == 1 else "year classes"
    return f"{noun} {spans(cohorts + stock.years[0] - stock.true_ages[-1])}"


def _remarks(
    stock: Stock, problem: Problem, settings: XsaSettings, estimated: Mask
) -> Iterator[str]:
    """Yield notes on cohorts that get special treatment, and on double shrinkage.

    `estimated` marks the cohorts that have tuning data or either kind of shrinkage.
    """
    cells, shrunk = problem.cells, problem.f_shrinkage.cohort
    terminal_catch = np.bincount(cells.cohort, cells.catch * _is_terminal_cell(stock))
    if (moved := shrunk[terminal_catch[shrunk] == 0]).size:
        yield (
            f"For {_year_classes(stock, moved)}, there are no tuning data, and there is no catch "
            "at the cohort's last age in the assessment. Shrinkage to the mean F is applied at "
            "the last age with a catch instead."
        )
    if (empty := ~estimated & (np.bincount(cells.cohort, cells.catch) == 0)).any():
        survivors = np.format_float_positional(settings.survivors_if_empty, trim="-")
        yield (
            f"For {_year_classes(stock, np.flatnonzero(empty))}, there are no catches and no "
            "tuning data. The survivors cannot be estimated, so they keep their starting value of "
            f"{survivors} (in thousands)."
        )
    if settings.regression == "predictive" and len(problem.p_cohorts):
        yield (
            "Shrinkage is applied twice at the recruit ages: the predictive regression pulls the "
            "estimates towards the mean, and so does shrinkage to the population mean. To shrink "
            f"only once, {in_option_12({'xsa.regression': 'calibration'})}."
        )


def _is_terminal_cell(stock: Stock) -> Mask:
    """Return a flat mask of the terminal cells: those of the last year or the oldest true age."""
    last = np.zeros((len(stock.years), len(stock.true_ages)), dtype=bool)
    last[-1] = last[:, -1] = True
    return last.ravel()


def _doubts(
    stock: Stock, problem: Problem, settings: XsaSettings, estimated: Mask
) -> Iterator[str]:
    """Yield cautions on what the data cannot determine: cohort sizes, or the oldest age's q.

    `estimated` marks the cohorts that have tuning data or either kind of shrinkage.
    """
    was_caught = np.bincount(problem.cells.cohort, problem.cells.catch) > 0
    if (arbitrary := np.flatnonzero(~estimated & was_caught)).size:
        remedy = f" To switch on shrinkage, {in_option_12({'xsa.shrink_to_f': 'Y'})}."
        yield (
            f"For {_year_classes(stock, arbitrary)}, there are no tuning data and no shrinkage. "
            "The survivors stay at XSA's first guess, so N and F of those fish are arbitrary."
            + ("" if settings.shrink_to_f else remedy)
        )
    oldest = stock.true_ages[-1]
    if settings.catchability_ages(stock)[1] == oldest:
        lines = settings.lines_for_plateau(stock, oldest - 1)
        yield (
            f"The catchability plateau starts at the oldest true age ({oldest}). The data cannot "
            "fix the catchability of that age, so the run is under-determined and its stock size "
            f"is unreliable. To start the plateau one age lower, {in_option_12(lines)}."
        )
