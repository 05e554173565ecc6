"""Decide how the size of each cohort is found, and refuse what cannot be estimated.

A cell is a (year, age), and both count from zero here. A cohort is named by the cell where it ends,
which is in the last year or at the oldest true age.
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

# By default, a cohort's starting value is the N at which its catch would be about this F.
_STARTING_F = 0.3


@dataclass(frozen=True, eq=False)
class FLink:
    """A `Link` that has been checked: F on one age as a `mean` of ratio x F on other ages.

    `ages` count from zero, and `ratios` is [age, 1].
    """

    ages: Ints
    ratios: Array
    mean: Mean


@dataclass(eq=False)
class Formulation:
    """The plan of an ADAPT fit: which parameters are estimated, and how they give the VPA.

    Years and ages count from zero, and a cohort is named by the (year, age) where it ends. Two
    names are special: next year's recruits end at age -1 of the last year, and the first year's
    plus group is `first_plus`. A "position" is a place in `parameters`.

    oldest_link, oldest_links: the link that gives F on the oldest true age, and others by year.
    m, ratios: M by [year, age], and the plus group's F ratio by [year], where not estimated.
    estimated: for each estimated cohort, the position of the parameter that holds its survivors.
    common: for each cohort that shares an estimate, a cell. Its parameter is N at the start of that
        cell, and not its survivors.
    assigned: for each cohort of fixed size, a cell and its N at the start of that cell.
    links: by age, the links that give the last year's F, in an order in which they can be solved.
    recent: for each age that keeps its recent selectivity in the last year, its reference age.
    m_blocks, ratio_blocks: for each estimated M or F ratio, a mask of its cells and its position.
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
        """The position of the last year."""
        return len(self.stock.years) - 1

    @property
    def oldest(self) -> int:
        """The position of the oldest true age. Any plus group comes next."""
        return len(self.stock.true_ages) - 1

    @property
    def positions(self) -> list[int]:
        """The positions of the parameters on which the VPA depends: cohorts, M and F ratios."""
        blocks = [position for _, position in (*self.m_blocks, *self.ratio_blocks)]
        return [*self.estimated.values(), *blocks]

    @property
    def first_plus(self) -> Cell:
        """The cell that names the first year's plus group, as if it survived from year -1."""
        return -1, self.oldest + 1

    @property
    def plus_method(self) -> str | None:
        """The plus-group method, or None if the stock has no plus group."""
        return self.settings.plus_method if self.stock.plus_group else None

    def cohorts(self, m: Array, runs: int) -> Cohorts:
        """Return empty `Cohorts` for this many runs, with time steps if the stock has them."""
        if self.stock.seasons:
            return SeasonalCohorts(self.stock.seasons, m, runs, exact=self.settings.exact)
        return Cohorts(self.stock.catch_numbers, m, runs, exact=self.settings.exact)

    def ending(self, year: int, age: int) -> Cell:
        """Return the cell where the cohort of this year and age ends.

        A cell one step past a cohort's end stands for its survivors, and gives that same cohort.
        """
        steps = min(self.last - year, self.oldest - age)
        return year + steps, age + steps

    def describe(self, cohort: Cell) -> str:
        """Return the name of a cohort's parameter in reports, such as "N age 2 in 1992"."""
        year, age = cohort[0] + self.stock.years[0], cohort[1] + self.stock.ages[0]
        if cohort == self.first_plus:
            return f"N plus group in {year + 1}"
        if cohort[1] > self.oldest:
            return f"plus-group survivors of {year}"
        return f"N age {age + 1} in {year + 1}"


def formulate(stock: Stock, series: list[Series], settings: AdaptSettings) -> Formulation:
    """Return the plan of the fit: its parameters, and the source of every other cohort's size.

    `series` are the indices, which decide which cohorts can be estimated. Raises InputError if the
    settings contradict each other or do not suit the stock.
    """
    oldest = stock.true_ages[-1]
    ages = stock.true_ages[-4:-1] if settings.oldest_f_ages is None else settings.oldest_f_ages
    with blaming("adapt.oldest_f_ages", "adapt.oldest_f_ratios"):
        link = _checked_link(
            stock, oldest, Link(ages, settings.oldest_f_ratios, settings.oldest_f_mean)
        )
    plan = Formulation(
        stock, settings, link, stock.natural_mortality.copy(), np.ones(len(stock.years))
    )
    _check_plus_group(plan)
    _add_oldest_f_blocks(plan)
    m_blocks = _assign_m(plan)
    _specify_cohorts(plan, _covered_cohorts(plan, series))
    _link_remaining_ages(plan)
    for name, mask in m_blocks:
        start = float(plan.m[mask].mean()) * settings.start_factor
        position = plan.parameters.add(name, start, M_RANGE, kind=ParameterKind.NATURAL_MORTALITY)
        plan.m_blocks.append((mask, position))
    _add_f_ratios(plan)
    return plan


def _checked_link(stock: Stock, age: int, link: Link) -> FLink:
    """Check a link that gives F on `age`, and return it with its ages counted from zero.

    `age` and the ages of `link` are real ages. Raises InputError unless they are true ages, `age`
    is not among the link's, and every ratio is above zero.
    """
    require(
        age in stock.true_ages and all(a in stock.true_ages and a != age for a in link.ages),
        f"F at age {age} cannot be linked to the ages given. Age {age} and the ages that give its "
        f"F must all lie within {spans(stock.true_ages)}, the true ages. An age cannot be linked "
        "to itself.",
    )
    ratios = frozen(link.ratios, (len(link.ages),), f"the F ratios for age {age}")
    require((ratios > 0).all(), f"the F ratios for age {age} must be above zero.")
    return FLink(np.array(link.ages, dtype=np.intp) - stock.ages[0], ratios[:, None], link.mean)


@blaming("adapt.plus_method", "last_age")
def _check_plus_group(plan: Formulation) -> None:
    """Raise InputError if the plus-group method or the F ratios do not suit the stock."""
    stock, settings = plan.stock, plan.settings
    require(
        stock.plus_group or (settings.plus_method == "ratio" and not settings.f_ratios),
        "the stock has no plus group, so a plus-group method or plus-group F ratios cannot be "
        "used. Set adapt.plus_method to ratio and adapt.f_ratios to none.",
    )
    if plan.plus_method in ("fratio", "consistent"):
        # Both methods need a catch in the plus group. "consistent" needs the oldest true age too.
        needed = stock.catch_numbers[:, -2 if plan.plus_method == "consistent" else -1 :]
        empty = np.array(stock.years)[~needed.all(axis=1)]
        require(
            not empty.size,
            f"the plus-group method '{plan.plus_method}' needs a catch on the oldest ages in "
            f"every year, but there is none in {spans(empty)}. Lower the last age, or choose "
            "another plus-group method.",
        )


@blaming("adapt.oldest_f_blocks")
def _add_oldest_f_blocks(plan: Formulation) -> None:
    """Add to `plan` the links that give F on the oldest true age in particular blocks of years.

    Raises InputError if a block lies outside the years, overlaps another, or cannot be used with
    the plus-group method.
    """
    stock, blocks = plan.stock, plan.settings.oldest_f_blocks
    require(
        not blocks or plan.plus_method not in ("fratio", "consistent"),
        f"the plus-group method '{plan.plus_method}' calculates F on the oldest true age, so "
        "adapt.oldest_f_blocks cannot set that F as well. Set adapt.oldest_f_blocks to none, or "
        "choose another plus-group method.",
    )
    for block in blocks:
        name = f"the rule for F on the oldest true age in {spans(block.years)}"
        years = [stock.years.index(year) for year in block.years if year in stock.years]
        require(years, f"{name} lies outside the stock's years, {spans(stock.years)}.")
        require(
            plan.oldest_links.keys().isdisjoint(years),
            f"{name} overlaps another block of years. Give each year only one rule.",
        )
        plan.oldest_links |= dict.fromkeys(
            years, _checked_link(stock, stock.true_ages[-1], block.link)
        )


@blaming("adapt.m_blocks")
def _assign_m(plan: Formulation) -> list[tuple[str, Mask]]:
    """Write the values of the M blocks into `plan.m`, and return the blocks to be estimated.

    Each is returned as its name and a mask of its cells, by [year, age]. Raises InputError if a
    block is empty or overlaps another.
    """
    stock, to_estimate = plan.stock, []
    taken = np.zeros(stock.shape, dtype=bool)
    for block in plan.settings.m_blocks:
        years = np.isin(stock.years, stock.years if block.years is None else block.years)
        ages = np.isin(stock.ages, stock.ages if block.ages is None else block.ages)
        mask = np.outer(years, ages)
        require(
            mask.any(),
            "a block of natural mortality (M) lies outside the stock's years or ages. Give years "
            f"within {spans(stock.years)} and ages within {spans(stock.ages)}.",
        )
        name = f"M age {spans(np.array(stock.ages)[ages])} in {spans(np.array(stock.years)[years])}"
        require(
            not (taken & mask).any(),
            f"the block '{name}' overlaps another block of natural mortality (M). Give each year "
            "and age in only one block.",
        )
        taken |= mask
        if block.value is not None:
            plan.m[mask] = block.value
        if block.estimate:
            to_estimate.append((name, mask))
    return to_estimate


@blaming("adapt.f_ratios")
def _add_f_ratios(plan: Formulation) -> None:
    """Write the blocks of plus-group F ratios into `plan`, with a parameter for each estimated one.

    Raises InputError if a block lies outside the years or overlaps another.
    """
    taken = np.zeros(len(plan.ratios), dtype=bool)
    for block in plan.settings.f_ratios:
        mask = np.isin(plan.stock.years, block.years)
        name = f"F ratio in {spans(block.years)}"
        require(
            mask.any(),
            f"the plus group's {name} lies outside the stock's years, {spans(plan.stock.years)}.",
        )
        require(
            not (taken & mask).any(),
            f"the plus group's {name} overlaps another block of years. Give each year only one "
            "ratio.",
        )
        taken |= mask
        plan.ratios[mask] = block.ratio
        if block.estimate:
            position = plan.parameters.add(
                name, block.ratio, RATIO_RANGE, kind=ParameterKind.F_RATIO
            )
            plan.ratio_blocks.append((mask, position))


def _covered_cohorts(plan: Formulation, series: list[Series]) -> set[Cell]:
    """Return the cohorts on which at least one index value depends, each by its last cell."""
    covered = set()
    for index in series:
        for column, age in enumerate(index.ages):
            years = index.year[index.coefficient[:, column] > 0].tolist()
            if age in plan.stock.true_ages:
                covered |= {plan.ending(year, age - plan.stock.ages[0]) for year in years}
            elif years and plan.plus_method != "ratio":
                # A plus group that is carried between years holds every cohort that entered it.
                covered |= {plan.first_plus, *((y, plan.oldest) for y in range(max(years)))}
    return covered


def _locate(plan: Formulation, cell: Cell) -> tuple[Cell, Cell]:
    """Return the cohort of a real (year, age), and that same cell, both counted from zero.

    The cohort is the cell where it ends. Raises InputError if the stock has no such cohort.
    """
    stock = plan.stock
    year, age = cell[0] - stock.years[0], cell[1] - stock.ages[0]
    if (year, age) == (0, plan.oldest + 1) and plan.plus_method == "first":
        return plan.first_plus, (year, age)
    # A cohort's survivors lie one year or one age beyond the table, and count as inside.
    inside = 0 <= year <= plan.last + 1 and 0 <= age <= plan.oldest + (year > 0)
    require(
        inside,
        f"N at age {cell[1]} in {cell[0]} cannot be estimated or assigned, because the stock has "
        f"no such cohort. Choose a year in {stock.years[0]}-{stock.years.stop} and an age in "
        f"{stock.ages[0]}-{stock.true_ages.stop}.",
    )
    return plan.ending(year, age), (year, age)


def carry_forward(cohorts: Cohorts, cell: Cell, cohort: Cell, n: Array) -> Array:
    """Return the survivors of a cohort that has `n` fish at the start of `cell`.

    `cohort` is the (year, age) where it ends, and `cohorts` supplies the catches and M on the way.
    The survivors are zero wherever `n` is too small to yield those catches.
    """
    for step in range(cohort[0] - cell[0] + 1):
        n = cohorts.forward(cell[0] + step, cell[1] + step, n)
    return n


@blaming("adapt.estimate_ages", "adapt.assign", "adapt.links")
def _specify_cohorts(plan: Formulation, covered: set[Cell]) -> None:
    """Enter in `plan` which cohorts are assigned and which are estimated, with their parameters.

    `covered` has the cohorts that the indices cover. Any other cohort can be estimated only in a
    block with a common N, or under Alt-VPA if it reaches the oldest true age. Raises InputError if
    a cohort is specified in two ways, is too small for its catches, or cannot be estimated.
    """
    stock, settings, next_year = plan.stock, plan.settings, plan.stock.years.stop
    trial = plan.cohorts(plan.m[:, :, None], 1)
    # The starting survivors of each cohort to be estimated. None asks for the default start.
    starts: dict[Cell, float | None] = {}
    for setting, given in (("assign", settings.assign), ("estimate", settings.estimate)):
        for real_cell, n in given.items():
            with blaming(f"adapt.{setting}"):
                cohort, cell = _locate(plan, real_cell)
                require(
                    cohort not in plan.assigned and cohort not in starts,
                    f"the cohort of age {real_cell[1]} in {real_cell[0]} is specified twice. Give "
                    "its N at only one year and age, either as a fixed value or as a starting "
                    "value.",
                )
                survivors = float(carry_forward(trial, cell, cohort, np.array([n]))[0])
                require(
                    survivors > 0 and (cohort != plan.first_plus or n > stock.catch_numbers[0, -1]),
                    f"N = {n:g} at age {real_cell[1]} in {real_cell[0]} is too small to yield the "
                    "catches of that cohort from that year on. Give a larger number, in "
                    "thousands.",
                )
            if given is settings.assign:
                plan.assigned[cohort] = cell, n
            else:
                starts[cohort] = survivors
    linked = {(plan.last, age - stock.ages[0]) for age in settings.links}
    if settings.estimate_ages is None:
        # By default, estimate every covered cohort of the last year, from next year's recruits (age
        # -1) to the age below the oldest, unless it is linked or assigned.
        last_year_cohorts = [(plan.last, age) for age in range(-1, plan.oldest)]
        seen = [cohort for cohort in last_year_cohorts if cohort in covered]
        starts = (
            dict.fromkeys(c for c in seen if c not in linked and c not in plan.assigned) | starts
        )
        cells = []
    else:
        cells = [(next_year, int(age)) for age in settings.estimate_ages]
    cells += [(year, stock.true_ages[-1]) for year in settings.estimate_oldest_years]
    starts = dict.fromkeys(_locate(plan, cell)[0] for cell in cells) | starts
    _add_common_n(plan, covered, trial)
    for cohort, start in starts.items():
        if cohort in plan.common:
            require(
                start is None,
                f"{plan.describe(cohort)} shares one estimate of N with other cohorts "
                "(adapt.common_n), so it cannot have its own starting value (adapt.estimate). "
                "Remove that cohort from one of the two settings.",
            )
            continue
        name = plan.describe(cohort)
        require(
            cohort not in plan.assigned,
            f"{name} is both estimated and assigned a fixed value. Remove that cohort from the "
            "assigned cohorts, or from those to estimate.",
        )
        require(
            cohort in covered or (plan.plus_method == "consistent" and cohort[1] == plan.oldest),
            f"{name} cannot be estimated: no index covers that cohort. Leave it out of the "
            "cohorts to estimate, or add an index that covers it.",
        )
        plan.estimated[cohort] = add_abundance(plan, cohort, start)
    for cohort in [*plan.estimated, *plan.assigned]:
        require(
            cohort not in linked,
            f"the size of one cohort is set twice: {plan.describe(cohort)} is estimated or "
            "assigned, and its F in the last year is also linked to other ages. Remove the link "
            "from adapt.links, or do not estimate or assign that cohort.",
        )
        with blaming("adapt.plus_method", "adapt.estimate_oldest_years", "adapt.assign"):
            require(
                plan.plus_method != "fratio" or cohort[0] == plan.last,
                f"under the FRATIO method, {plan.describe(cohort)} is calculated from the plus "
                "group, so it cannot be estimated or assigned. Leave that cohort out, or choose "
                "another plus-group method.",
            )


@blaming("adapt.common_n")
def _add_common_n(plan: Formulation, covered: set[Cell], trial: Cohorts) -> None:
    """Add one parameter to `plan` for each block of cells that share an estimate of N.

    The parameter's lower bound is the least N that can yield the catches of all the block's
    cohorts. `trial` supplies those catches and M. Raises InputError if a cohort is specified twice,
    or if none of a block's cohorts is in `covered`, the cohorts that the indices cover.
    """
    most = 1e4 * float(plan.stock.catch_numbers.max())
    # A rising grid of trial values of N, on which the lower bound is looked for.
    sizes = most * np.logspace(-12, 0, 2000)
    for block in plan.settings.common_n:
        name = f"N age {spans(block.ages)} in {spans(block.years)}"
        cells = [_locate(plan, (year, age)) for year in block.years for age in block.ages]
        for cohort, cell in cells:
            require(
                cohort not in plan.common and cohort not in plan.assigned,
                f"{plan.describe(cohort)} is specified twice, once in the block '{name}' of "
                "adapt.common_n. Give each cohort only once in adapt.common_n, and do not give it "
                "in adapt.assign as well.",
            )
            plan.common[cohort] = cell
        require(
            any(cohort in covered for cohort, _ in cells),
            f"the block '{name}' of adapt.common_n cannot be estimated, because no index covers "
            "any of its cohorts. Remove that block, or add an index that covers it.",
        )
        fewest_survivors = np.min(
            [carry_forward(trial, cell, cohort, sizes) for cohort, cell in cells], axis=0
        )
        least = float(sizes[(fewest_survivors > 0).argmax()])
        ages = [min(cell[1], plan.oldest) for _, cell in cells]
        typical = float(plan.stock.catch_numbers[:, ages].mean()) / _STARTING_F
        start = least + max(least, typical) * plan.settings.start_factor
        position = plan.parameters.add(name, start, (least, most), kind=ParameterKind.COMMON_N)
        plan.estimated |= {cohort: position for cohort, _ in cells}


def add_abundance(plan: Formulation, cohort: Cell, start: float | None) -> int:
    """Add a parameter to `plan` for the survivors of a cohort, and return its position.

    `cohort` is the (year, age) where it ends, counted from zero. `start` is the starting value, in
    thousands. With None, it is the survivors that the cohort's last catch implies at an F of 0.3,
    times `start_factor`.
    """
    catch = plan.stock.catch_numbers
    year, age = max(cohort[0], 0), max(cohort[1], 0)
    # Next year's recruits, at age -1, have no catch.
    last_catch = float(catch[year, age]) * (cohort[1] >= 0)
    if start is None:
        # The other two terms stand in for a last catch that is zero or unusually small.
        typical = max(last_catch, 0.1 * catch[:, age : age + 2].mean(), 1e-4 * catch.max())
        # With no natural mortality, survivors = catch / (exp(F) - 1).
        start = typical / np.expm1(_STARTING_F) * plan.settings.start_factor
    # The first plus group's parameter is N before its catch, so it must exceed that catch.
    lower = (
        last_catch * 1.01 if cohort == plan.first_plus else 1e-4 * last_catch or 1e-8 * catch.max()
    )
    is_plus_group = cohort == plan.first_plus or cohort[1] > plan.oldest
    kind = ParameterKind.PLUS_GROUP if is_plus_group else ParameterKind.COHORT
    return plan.parameters.add(plan.describe(cohort), start, (lower, 1e4 * catch.max()), kind=kind)


@blaming("adapt.links")
def _link_remaining_ages(plan: Formulation) -> None:
    """Give a source of F to each age of the last year that is neither estimated nor assigned.

    An age takes its link, if it has one. Otherwise the oldest true age follows its usual rule, and
    a younger age keeps its recent selectivity. This fills in `plan.links` and `plan.recent`, and
    adds notices. Raises InputError if no age sets the level of F, if a link is unusable, if the
    links form a circle, or if there are too few years for the recent selectivity.
    """
    stock, first = plan.stock, plan.stock.ages[0]
    known = [
        age for year, age in [*plan.estimated, *plan.assigned] if year == plan.last and age >= 0
    ]
    links = {
        age - first: _checked_link(stock, age, link) for age, link in plan.settings.links.items()
    }
    if plan.oldest not in known:
        links.setdefault(plan.oldest, plan.oldest_link_in(plan.last))
    fished = sorted(age for age in known if stock.catch_numbers[plan.last, age] > 0)
    with blaming("adapt.estimate_ages"):
        require(
            fished,
            "no cohort caught in the final year is estimated or assigned, so ADAPT cannot find F "
            "in that year. Estimate at least one cohort that has a catch in the final year and "
            "that an index covers.",
        )
    for age in range(plan.oldest):
        if age not in known and age not in links:
            # The reference is the next older age that is known and fished, or else the oldest such.
            plan.recent[age] = next((other for other in fished if other > age), fished[-1])
    if plan.recent:
        years = plan.settings.selectivity_years
        with blaming("adapt.selectivity_years"):
            require(
                years <= plan.last,
                f"adapt.selectivity_years asks for the mean selectivity of the {years} years "
                f"before the last year, but the stock has only {plan.last} such years. Give a "
                "smaller number.",
            )
        pairs = ", ".join(
            f"age {age + first} to age {to + first}" for age, to in plan.recent.items()
        )
        plan.notices.append(
            "Some ages are not estimated in the final year. F on each of them is set from F on "
            f"another age, using the mean ratio of the two in the {years} years before. The "
            f"ratios are of {pairs}."
        )
    try:
        # A link can be solved only after the links of the ages that it takes its F from.
        order = TopologicalSorter({age: link.ages.tolist() for age, link in links.items()})
        plan.links = {age: links[age] for age in order.static_order() if age in links}
    except CycleError as error:
        ages = spans(age + first for age in error.args[1])
        raise InputError(
            f"the F links of ages {ages} depend on each other in a circle, so none of them can be "
            "calculated. Remove or change one of these links."
        ) from None
    cells = terminal_cells(plan.last + 1, plan.oldest + 1)
    derived = [cell for cell in cells if cell not in plan.estimated and cell not in plan.assigned]
    plan.notices += zero_catch_notices(stock, derived) + _plus_f_notices(plan)


def _plus_f_notices(plan: Formulation) -> list[str]:
    """Return a notice of the years in which the plus group takes its F from a younger age.

    That happens where the plus group has a catch and the oldest true age has none. The list is
    empty if there is no such year in which the method uses the F ratio.
    """
    years, catch = plan.stock.years, plan.stock.catch_numbers
    if plan.plus_method == "first" and plan.first_plus not in (*plan.estimated, *plan.assigned):
        years = years[:1]
    elif plan.plus_method != "ratio":
        return []
    borrowed = [year for y, year in enumerate(years) if catch[y, -1] and not catch[y, -2]]
    return [borrowed_plus_f_notice(borrowed)] if borrowed else []
