"""Settle how each cohort is determined, and refuse what cannot be estimated.

Cohorts are named by the cell where they end. Years and ages here count from zero.
"""

from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

import numpy as np

from legacy_formats.errors import InputError, blaming, require
from legacy_formats.text import spans
from vpasuite.arrays import Array, Ints, Mask, frozen
from vpasuite.methods.adapt.indices import Series
from vpasuite.methods.adapt.parameters import M_RANGE, RATIO_RANGE, ParameterKind, Parameters
from vpasuite.methods.adapt.seasons import SeasonalCohorts
from vpasuite.methods.adapt.settings import AdaptSettings, Cell, Link, Mean
from vpasuite.methods.backward import Cohorts, terminal_cells, zero_catch_notices
from vpasuite.methods.result import borrowed_plus_f_notice
from vpasuite.stock import Stock

_STARTING_F = 0.3


@dataclass(frozen=True, eq=False)
class FLink:
    ages: Ints
    ratios: Array
    mean: Mean


@dataclass(eq=False)
class Formulation:
    """`estimated` maps a cohort to the parameter that holds its survivors; `assigned` maps it to a
    cell and the number at its start. The recruits of the next year end at age -1 of the last year,
    and the plus group of the first year is `first_plus`. For a cohort in `common`, the parameter
    is instead the number at the start of that cell.
    """

    stock: Stock
    settings: AdaptSettings
    oldest_link: FLink
    m: Array
    ratios: Array
    parameters: Parameters = field(default_factory=Parameters)
    estimated: dict[Cell, int] = field(default_factory=dict)
    assigned: dict[Cell, tuple[Cell, float | Array]] = field(default_factory=dict)
    links: dict[int, FLink] = field(default_factory=dict)
    recent: dict[int, int] = field(default_factory=dict)
    m_blocks: list[tuple[Mask, int]] = field(default_factory=list)
    ratio_blocks: list[tuple[Mask, int]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    oldest_links: dict[int, FLink] = field(default_factory=dict)
    common: dict[Cell, Cell] = field(default_factory=dict)

    def oldest_link_in(self, year: int) -> FLink:
        return self.oldest_links.get(year, self.oldest_link)

    @property
    def last(self) -> int:
        return len(self.stock.years) - 1

    @property
    def oldest(self) -> int:
        return len(self.stock.true_ages) - 1

    @property
    def positions(self) -> list[int]:
        """The parameters on which the VPA depends."""
        blocks = [position for _, position in (*self.m_blocks, *self.ratio_blocks)]
        return [*self.estimated.values(), *blocks]

    @property
    def first_plus(self) -> Cell:
        return -1, self.oldest + 1

    @property
    def plus_method(self) -> str | None:
        return self.settings.plus_method if self.stock.plus_group else None

    def cohorts(self, m: Array, runs: int) -> Cohorts:
        if self.stock.seasons:
            return SeasonalCohorts(self.stock.seasons, m, runs, exact=self.settings.exact)
        return Cohorts(self.stock.catch_numbers, m, runs, exact=self.settings.exact)

    def ending(self, year: int, age: int) -> Cell:
        """Where the cohort of a cell ends. One step past its end stands for its survivors."""
        steps = min(self.last - year, self.oldest - age)
        return year + steps, age + steps

    def describe(self, cohort: Cell) -> str:
        year, age = cohort[0] + self.stock.years[0], cohort[1] + self.stock.ages[0]
        if cohort == self.first_plus:
            return f"N plus group in {year + 1}"
        if cohort[1] > self.oldest:
            return f"plus-group survivors of {year}"
        return f"N age {age + 1} in {year + 1}"


def formulate(stock: Stock, series: list[Series], settings: AdaptSettings) -> Formulation:
    oldest = stock.true_ages[-1]
    ages = stock.true_ages[-4:-1] if settings.oldest_f_ages is None else settings.oldest_f_ages
    with blaming("adapt.oldest_f_ages", "adapt.oldest_f_ratios"):
        link = _link(stock, oldest, Link(ages, settings.oldest_f_ratios, settings.oldest_f_mean))
    plan = Formulation(
        stock, settings, link, stock.natural_mortality.copy(), np.ones(len(stock.years))
    )
    _check_plus_group(plan)
    _oldest_f_blocks(plan)
    m_blocks = _assign_m(plan)
    _specify_cohorts(plan, _covered(plan, series))
    _derive_the_rest(plan)
    for name, mask in m_blocks:
        start = float(plan.m[mask].mean()) * settings.start_factor
        position = plan.parameters.add(name, start, M_RANGE, kind=ParameterKind.NATURAL_MORTALITY)
        plan.m_blocks.append((mask, position))
    _f_ratios(plan)
    return plan


def _link(stock: Stock, age: int, link: Link) -> FLink:
    require(
        age in stock.true_ages and all(a in stock.true_ages and a != age for a in link.ages),
        f"F at age {age} must come from other true ages, within {spans(stock.true_ages)}.",
    )
    ratios = frozen(link.ratios, (len(link.ages),), f"the F ratios for age {age}")
    require((ratios > 0).all(), f"the F ratios for age {age} must be above zero.")
    return FLink(np.array(link.ages, dtype=np.intp) - stock.ages[0], ratios[:, None], link.mean)


@blaming("adapt.plus_method", "last_age")
def _check_plus_group(plan: Formulation) -> None:
    stock, settings = plan.stock, plan.settings
    require(
        stock.plus_group or (settings.plus_method == "ratio" and not settings.f_ratios),
        "the stock has no plus group, so it takes no plus-group method or F ratios.",
    )
    if plan.plus_method in ("fratio", "consistent"):
        needed = stock.catch_numbers[:, -2 if plan.plus_method == "consistent" else -1 :]
        empty = np.array(stock.years)[~needed.all(axis=1)]
        require(
            not empty.size,
            f"the plus-group method '{plan.plus_method}' needs a catch on the oldest ages in every "
            f"year, but there is none in {spans(empty)}. Lower the last age.",
        )


@blaming("adapt.oldest_f_blocks")
def _oldest_f_blocks(plan: Formulation) -> None:
    stock, blocks = plan.stock, plan.settings.oldest_f_blocks
    require(
        not blocks or plan.plus_method not in ("fratio", "consistent"),
        f"under '{plan.plus_method}' the plus group settles the oldest F, so it takes no blocks.",
    )
    for block in blocks:
        name = f"the oldest F's block {spans(block.years)}"
        years = [stock.years.index(year) for year in block.years if year in stock.years]
        require(years, f"{name} lies outside the stock's years.")
        require(plan.oldest_links.keys().isdisjoint(years), f"{name} overlaps another block.")
        plan.oldest_links |= dict.fromkeys(years, _link(stock, stock.true_ages[-1], block.link))


@blaming("adapt.m_blocks")
def _assign_m(plan: Formulation) -> list[tuple[str, Mask]]:
    stock, to_estimate = plan.stock, []
    taken = np.zeros(stock.shape, dtype=bool)
    for block in plan.settings.m_blocks:
        years = np.isin(stock.years, stock.years if block.years is None else block.years)
        ages = np.isin(stock.ages, stock.ages if block.ages is None else block.ages)
        mask = np.outer(years, ages)
        require(mask.any(), "an M block lies outside the stock's years or ages.")
        name = f"M age {spans(np.array(stock.ages)[ages])} in {spans(np.array(stock.years)[years])}"
        require(not (taken & mask).any(), f"the block {name} overlaps another M block.")
        taken |= mask
        if block.value is not None:
            plan.m[mask] = block.value
        if block.estimate:
            to_estimate.append((name, mask))
    return to_estimate


@blaming("adapt.f_ratios")
def _f_ratios(plan: Formulation) -> None:
    taken = np.zeros(len(plan.ratios), dtype=bool)
    for block in plan.settings.f_ratios:
        mask = np.isin(plan.stock.years, block.years)
        name = f"F ratio in {spans(block.years)}"
        require(mask.any(), f"the {name} lies outside the stock's years.")
        require(not (taken & mask).any(), f"the {name} overlaps another block.")
        taken |= mask
        plan.ratios[mask] = block.ratio
        if block.estimate:
            position = plan.parameters.add(
                name, block.ratio, RATIO_RANGE, kind=ParameterKind.F_RATIO
            )
            plan.ratio_blocks.append((mask, position))


def _covered(plan: Formulation, series: list[Series]) -> set[Cell]:
    """The cohorts that some index sees."""
    covered = set()
    for each in series:
        for column, age in enumerate(each.ages):
            years = each.year[each.coefficient[:, column] > 0].tolist()
            if age in plan.stock.true_ages:
                covered |= {plan.ending(year, age - plan.stock.ages[0]) for year in years}
            elif years and plan.plus_method != "ratio":
                covered |= {plan.first_plus, *((y, plan.oldest) for y in range(max(years)))}
    return covered


def _locate(plan: Formulation, cell: Cell) -> tuple[Cell, Cell]:
    """The cohort that a (year, age) stands for, and the cell's own position."""
    stock = plan.stock
    year, age = cell[0] - stock.years[0], cell[1] - stock.ages[0]
    if (year, age) == (0, plan.oldest + 1) and plan.plus_method == "first":
        return plan.first_plus, (year, age)
    inside = 0 <= year <= plan.last + 1 and 0 <= age <= plan.oldest + (year > 0)
    require(
        inside,
        f"age {cell[1]} in {cell[0]} is no cohort of this stock. Choose a year in "
        f"{stock.years[0]}-{stock.years.stop} and an age in "
        f"{stock.ages[0]}-{stock.true_ages.stop}.",
    )
    return plan.ending(year, age), (year, age)


def carry_forward(cohorts: Cohorts, cell: Cell, cohort: Cell, n: Array) -> Array:
    """The survivors of a cohort that numbers `n` at the start of `cell`."""
    for step in range(cohort[0] - cell[0] + 1):
        n = cohorts.forward(cell[0] + step, cell[1] + step, n)
    return n


@blaming("adapt.estimate_ages", "adapt.assign", "adapt.links")
def _specify_cohorts(plan: Formulation, covered: set[Cell]) -> None:
    stock, settings, after = plan.stock, plan.settings, plan.stock.years.stop
    trial = plan.cohorts(plan.m[:, :, None], 1)
    starts: dict[Cell, float | None] = {}
    for setting, given in (("assign", settings.assign), ("estimate", settings.estimate)):
        for named, n in given.items():
            with blaming(f"adapt.{setting}"):
                cohort, cell = _locate(plan, named)
                require(
                    cohort not in plan.assigned and cohort not in starts,
                    f"the cohort of age {named[1]} in {named[0]} is specified twice.",
                )
                survivors = float(carry_forward(trial, cell, cohort, np.array([n]))[0])
                require(
                    survivors > 0 and (cohort != plan.first_plus or n > stock.catch_numbers[0, -1]),
                    f"N = {n:g} at age {named[1]} in {named[0]} is below the catch that the cohort "
                    "goes on to yield. Give a larger number.",
                )
            if given is settings.assign:
                plan.assigned[cohort] = cell, n
            else:
                starts[cohort] = survivors
    linked = {(plan.last, age - stock.ages[0]) for age in settings.links}
    if settings.estimate_ages is None:
        wanted = [(plan.last, age) for age in range(-1, plan.oldest)]
        seen = [cohort for cohort in wanted if cohort in covered]
        starts = (
            dict.fromkeys(c for c in seen if c not in linked and c not in plan.assigned) | starts
        )
        cells = []
    else:
        cells = [(after, int(age)) for age in settings.estimate_ages]
    cells += [(year, stock.true_ages[-1]) for year in settings.estimate_oldest_years]
    starts = dict.fromkeys(_locate(plan, cell)[0] for cell in cells) | starts
    _share_abundances(plan, covered, trial)
    for cohort, start in starts.items():
        if cohort in plan.common:
            require(start is None, f"{plan.describe(cohort)} has a common N, so it takes no start.")
            continue
        name = plan.describe(cohort)
        require(cohort not in plan.assigned, f"{name} is both estimated and assigned.")
        require(
            cohort in covered or (plan.plus_method == "consistent" and cohort[1] == plan.oldest),
            f"{name} cannot be estimated: no index covers that cohort. Assign it, or link its F.",
        )
        plan.estimated[cohort] = add_abundance(plan, cohort, start)
    for cohort in [*plan.estimated, *plan.assigned]:
        require(cohort not in linked, f"{plan.describe(cohort)} also has its F linked. Choose one.")
        with blaming("adapt.plus_method", "adapt.estimate_oldest_years", "adapt.assign"):
            require(
                plan.plus_method != "fratio" or cohort[0] == plan.last,
                f"under the FRATIO method the plus group settles {plan.describe(cohort)}, so it "
                "cannot be estimated or assigned.",
            )


@blaming("adapt.common_n")
def _share_abundances(plan: Formulation, covered: set[Cell], trial: Cohorts) -> None:
    """One parameter for each block, from the least N that can yield all its cohorts' catches."""
    most = 1e4 * float(plan.stock.catch_numbers.max())
    sizes = most * np.logspace(-12, 0, 2000)
    for block in plan.settings.common_n:
        name = f"N age {spans(block.ages)} in {spans(block.years)}"
        cells = [_locate(plan, (year, age)) for year in block.years for age in block.ages]
        for cohort, cell in cells:
            require(
                cohort not in plan.common and cohort not in plan.assigned,
                f"{plan.describe(cohort)} is specified twice, once in the common {name}.",
            )
            plan.common[cohort] = cell
        require(
            any(cohort in covered for cohort, _ in cells),
            f"the common {name} cannot be estimated: no index covers any of its cohorts.",
        )
        left = np.min([carry_forward(trial, cell, cohort, sizes) for cohort, cell in cells], axis=0)
        least = float(sizes[(left > 0).argmax()])
        ages = [min(cell[1], plan.oldest) for _, cell in cells]
        typical = float(plan.stock.catch_numbers[:, ages].mean()) / _STARTING_F
        start = least + max(least, typical) * plan.settings.start_factor
        position = plan.parameters.add(name, start, (least, most), kind=ParameterKind.COMMON_N)
        plan.estimated |= {cohort: position for cohort, _ in cells}


def add_abundance(plan: Formulation, cohort: Cell, start: float | None) -> int:
    """Add a parameter for a cohort's survivors. By default it starts from a moderate F."""
    catch = plan.stock.catch_numbers
    year, age = max(cohort[0], 0), max(cohort[1], 0)
    own = float(catch[year, age]) * (cohort[1] >= 0)
    if start is None:
        typical = max(own, 0.1 * catch[:, age : age + 2].mean(), 1e-4 * catch.max())
        start = typical / np.expm1(_STARTING_F) * plan.settings.start_factor
    lower = own * 1.01 if cohort == plan.first_plus else 1e-4 * own or 1e-8 * catch.max()
    is_plus_group = cohort == plan.first_plus or cohort[1] > plan.oldest
    kind = ParameterKind.PLUS_GROUP if is_plus_group else ParameterKind.COHORT
    return plan.parameters.add(plan.describe(cohort), start, (lower, 1e4 * catch.max()), kind=kind)


@blaming("adapt.links")
def _derive_the_rest(plan: Formulation) -> None:
    """Give every remaining final-year age a source of F, in an order that can be worked out."""
    stock, first = plan.stock, plan.stock.ages[0]
    known = [
        age for year, age in [*plan.estimated, *plan.assigned] if year == plan.last and age >= 0
    ]
    links = {age - first: _link(stock, age, link) for age, link in plan.settings.links.items()}
    if plan.oldest not in known:
        links.setdefault(plan.oldest, plan.oldest_link_in(plan.last))
    fished = sorted(age for age in known if stock.catch_numbers[plan.last, age] > 0)
    with blaming("adapt.estimate_ages"):
        require(
            fished,
            "no cohort caught in the final year is estimated or assigned, so nothing sets its F. "
            "Estimate a cohort that an index covers.",
        )
    for age in range(plan.oldest):
        if age not in known and age not in links:
            plan.recent[age] = next((other for other in fished if other > age), fished[-1])
    if plan.recent:
        years = plan.settings.selectivity_years
        with blaming("adapt.selectivity_years"):
            require(
                years <= plan.last, f"there are not {years} earlier years to take selectivity from."
            )
        pairs = ", ".join(f"{age + first} to {to + first}" for age, to in plan.recent.items())
        plan.notices.append(
            f"Final-year F keeps its mean ratio of the {years} years before, for age {pairs}."
        )
    try:
        order = TopologicalSorter({age: link.ages.tolist() for age, link in links.items()})
        plan.links = {age: links[age] for age in order.static_order() if age in links}
    except CycleError as error:
        ages = spans(age + first for age in error.args[1])
        raise InputError(f"the F links of ages {ages} depend on each other. Break one.") from None
    cells = terminal_cells(plan.last + 1, plan.oldest + 1)
    derived = [cell for cell in cells if cell not in plan.estimated and cell not in plan.assigned]
    plan.notices += zero_catch_notices(stock, derived) + _plus_f_notices(plan)


def _plus_f_notices(plan: Formulation) -> list[str]:
    """Say where the plus group's F ratio applies to a younger age than the oldest true one."""
    years, catch = plan.stock.years, plan.stock.catch_numbers
    if plan.plus_method == "first" and plan.first_plus not in (*plan.estimated, *plan.assigned):
        years = years[:1]
    elif plan.plus_method != "ratio":
        return []
    borrowed = [year for y, year in enumerate(years) if catch[y, -1] and not catch[y, -2]]
    return [borrowed_plus_f_notice(borrowed)] if borrowed else []
