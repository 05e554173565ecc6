"""Values and rows that are far from their own history, and rows that were pasted twice.

Real stocks have wild year classes. So numbers of fish are judged along their cohorts, and weights
and whole rows more strictly than single numbers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vpasuite.arrays import Array, Mask, known_logs, overlap, positions, ratio
from vpasuite.fleet import Fleet
from vpasuite.methods.screen.finding import MATERIAL, DataFinding, file_of, file_of_fleet, named
from vpasuite.stock import Stock
from vpasuite.stock_tables import listed_cells

_NEIGHBOURS = 7
_FEWEST_YEARS = 6
_VARIED_YEARS = 10
# The forecast's means, and the cohorts that are still in the stock, rest on about these last years.
_RECENT_YEARS = 3
# A row that is out by this factor has the wrong unit, which spoils a run wherever it is.
_WRONG_UNIT = 100
# No year class is this many times its neighbours.
_WILDEST_CLASS = 300
_USUAL = 2
_LEAST_MATURITY_STEP = 0.5
_NEARBY = "the nearby years"


@dataclass(frozen=True)
class _Limits:
    """The least factors that are reported, for a whole row and for one value.

    Each must also pass so many `spreads` of its own history, unless it passes `always`.
    """

    row: float
    value: float
    spreads: float
    always: float


_WEIGHTS, _MORTALITY = _Limits(2, 3, 5, 7), _Limits(3, 3, 5, 7)
_CATCHES, _INDICES = _Limits(5, 5, 5, 100), _Limits(6, 6, 5, 200)
_BY_AGE = {
    "catch_weights": _WEIGHTS,
    "stock_weights": _WEIGHTS,
    "landings_weights": _WEIGHTS,
    "discard_weights": _WEIGHTS,
    "natural_mortality": _MORTALITY,
}


@dataclass(frozen=True)
class _Table:
    """`shares` say how much each cell counts for, in its year."""

    name: str
    file: str
    years: range
    ages: range
    values: Array
    shares: Array
    last_year: int


def slips_in_stock(stock: Stock) -> Iterator[DataFinding]:
    whole = stock.unsummed or stock
    whole = whole.select(stock.years[0], stock.years[-1]) if whole.years != stock.years else whole
    # A slip at an old age would be lost in a plus group, so the files' own ages are screened.
    columns = positions(range(stock.ages[0], whole.ages.stop), whole.ages)
    catch = whole.catch_numbers[:, columns]
    shares = ratio(catch, np.nansum(catch, axis=1, keepdims=True), 0.0)

    def table(name: str) -> _Table:
        values, ages = getattr(whole, name)[:, columns], whole.ages[columns]
        # The sentences take a plural, and these two tables have names in the singular.
        plural = "values of " if name in ("natural_mortality", "maturity") else ""
        own = plural + named(stock, name), file_of(stock, name)
        return _Table(*own, stock.years, ages, values, shares, stock.years[-1])

    yield from _repeated(table("catch_numbers"))
    yield from _along_cohorts(table("catch_numbers"), _CATCHES, whole.plus_group)
    seen: list[Array] = []
    for name, limits in _BY_AGE.items():
        if getattr(whole, name) is None:
            continue
        own = table(name)
        # One file often serves for several kinds of weight.
        if not any(np.array_equal(own.values, other, equal_nan=True) for other in seen):
            yield from _repeated(own) if limits is _WEIGHTS else ()
            yield from _far(own, _from_neighbours(known_logs(own.values)), limits, _NEARBY)
        seen.append(own.values)
    if whole.maturity is not None:
        own = table("maturity")
        gaps = _from_neighbours(np.log(known := np.maximum(own.values, 0.01)))
        # Small proportions of young fish often change by large factors.
        is_large = np.abs(known - known / np.exp(gaps)) > _LEAST_MATURITY_STEP
        yield from _far(own, gaps * is_large, _MORTALITY, _NEARBY)


def slips_in_fleet(stock: Stock, fleet: Fleet, fleets: Sequence[Fleet]) -> Iterator[DataFinding]:
    years = overlap(fleet.years, range(stock.years[0], stock.years.stop + 1))
    ages = fleet.ages if fleet.is_biomass else overlap(fleet.ages, stock.true_ages)
    if fleet.times is not None or not (years and ages):
        return
    cells = positions(years, fleet.years), positions(ages, fleet.ages)
    cpue, own = fleet.cpue[cells], (f"values of {fleet.name}", file_of_fleet(fleet, fleets))
    shares = ratio(cpue, np.nansum(cpue, axis=1, keepdims=True), 0.0)
    table = _Table(*own, years, ages, cpue, shares, stock.years[-1])
    yield from _repeated(_Table(*own, years, ages, fleet.catch[cells], shares, stock.years[-1]))
    yield from _along_cohorts(table, _INDICES, fleet.plus_group and ages[-1] == fleet.ages[-1])


def _median(values: Array) -> Array:
    """Along the last axis, of those that are known. NumPy's own is slow where some are not."""
    ordered, count = np.sort(values), np.isfinite(values).sum(axis=-1, keepdims=True)
    low, high = (np.take_along_axis(ordered, k // 2, -1) for k in (np.maximum(count - 1, 0), count))
    return np.asarray(np.where(count % 2, low, (low + high) / 2)[..., 0])


def _from_neighbours(logs: Array) -> Array:
    """Each value less the median of the nearest other years at its age."""
    years = len(logs)
    width = min(_NEIGHBOURS + 1, years)
    window = np.clip(np.arange(years) - width // 2, 0, years - width)[:, None] + np.arange(width)
    others = np.where((window == np.arange(years)[:, None])[..., None], np.nan, logs[window])
    found: Array = logs - _median(others.swapaxes(1, 2))
    return np.where(np.isfinite(others).sum(axis=1) >= 3, found, np.nan)


def _along_cohorts(table: _Table, limits: _Limits, plus_group: bool) -> Iterator[DataFinding]:
    """Report the numbers of fish that are far from the same cohorts a year before and after."""
    logs = known_logs(table.values)
    if logs.shape[1] < 3:
        plain = _from_neighbours(logs)
        yield from _far(table, plain, limits, _NEARBY)
        is_judged = np.asarray(np.isfinite(plain).any(axis=1)) & _is_long_enough(plain)
        yield from _loose_rows(table, ~is_judged, np.full(logs.shape, np.nan), limits)
        return
    before = np.full(logs.shape, np.nan)
    before[1:, 1:] = logs[:-1, :-1]
    if plus_group:
        before[1:, -1] = known_logs(table.values[:-1, -2] + table.values[:-1, -1])
    step = _from_neighbours(logs - before)
    # A slip makes a large step in its cohort, and the next year takes that step back.
    back = np.full(logs.shape, np.nan)
    back[:-1, :-1] = -step[1:, 1:]
    gaps = _agreed(step, back)
    # Where a cohort was not seen a year before, only a wrong unit can be told.
    plain = _from_neighbours(logs)
    is_gross = np.isnan(step[-1]) & (abs(plain[-1]) > np.log(_WILDEST_CLASS))
    gaps[-1] = np.where(is_gross, plain[-1], step[-1])
    # A slip in the row before the last makes a step too, for which the last row is not to blame.
    if len(logs) > 1:
        last_step, (earlier, last) = _median(step[-1]), _median(plain[-2:])
        if abs(_agreed(-last_step, earlier)) > max(np.log(limits.row), abs(last)):
            gaps[-1] = np.where(is_gross, plain[-1], _agreed(step[-1], plain[-1]))
    # If a value is usual for its age, it is the one before it in the cohort that is odd.
    is_usual = plain * np.sign(gaps) < np.log(_USUAL)
    table = replace(table, shares=np.where(is_usual, 0.0, table.shares))
    yield from _far(table, gaps, limits, "their cohorts", step)
    is_judged = np.asarray(np.isfinite(gaps).any(axis=1)) & _is_long_enough(step)
    yield from _loose_rows(table, ~is_judged, np.where(np.isnan(step), back, step), limits)


def _loose_rows(
    table: _Table, is_loose: Mask, steps: Array, limits: _Limits
) -> Iterator[DataFinding]:
    """Report slips in whole rows whose cohorts were not seen both a year before and a year after.

    These are the first row, the rows beside a missing year, and every row of a survey that is not
    made each year. They are compared with the nearest years that have values. `steps` are the logs
    of each value over what its cohort suggests, from whichever side is known.
    """
    logs = known_logs(table.values)
    has_values = np.isfinite(logs).any(axis=1)
    if not (is_loose & has_values).any():
        return
    plain = np.full(logs.shape, np.nan)
    plain[has_values] = _from_neighbours(logs[has_values])
    if not _is_long_enough(plain):
        return
    levels, row_steps = _median(plain), _median(steps)
    # One step does not show which of its two rows is wrong, so the row's level must agree with it.
    # With no step at all, only a wrong unit can be told from a change in the stock.
    least = np.where(np.isfinite(plain).sum(axis=1) < 3, _WILDEST_CLASS, _WRONG_UNIT)
    gross = np.where(abs(levels) > np.log(least), levels, np.nan)
    gaps = np.where(np.isnan(row_steps), gross, _agreed(row_steps, levels))
    rows = is_loose & _passes(gaps, levels, limits.row, limits)
    yield from _row_findings(table, rows, gaps, _NEARBY)


def _agreed(first: Array, second: Array) -> Array:
    """Return the smaller of two log gaps: 0 if their signs differ, and NaN if one is missing."""
    smaller = np.sign(first) * np.minimum(abs(first), abs(second))
    return np.where(first * second <= 0, 0.0, smaller)


def _is_long_enough(history: Array) -> bool:
    """Say whether enough years have values to show their usual scatter."""
    return bool(np.isfinite(history).any(axis=1).sum() >= _FEWEST_YEARS - 1)


def _row_findings(table: _Table, rows: Mask, gaps: Array, basis: str) -> Iterator[DataFinding]:
    """Report the chosen `rows`. `gaps` are logs of each row over what its `basis` suggests."""
    for y in np.flatnonzero(rows):
        year, factor = table.years[y], float(np.exp(gaps[y]))
        said = (
            f"In {year}, the {table.name} are about {_times(factor)} what {basis} suggest. Check "
            "that row, and its unit."
        )
        is_gross = not 1 / _WRONG_UNIT < factor < _WRONG_UNIT
        is_caution = is_gross or year > table.last_year - _RECENT_YEARS
        yield DataFinding("row", table.file, [year], list(table.ages), factor, said, is_caution)


def _passes(gaps: Array, history: Array, least: float, limits: _Limits) -> Mask:
    """Both are in logs, by [year, ...]."""
    spread = 1.4826 * _median(np.abs(history).T)
    limit = np.clip(limits.spreads * spread, np.log(least), np.log(limits.always))
    return np.asarray(np.abs(gaps) > limit)


def _far(
    table: _Table, gaps: Array, limits: _Limits, basis: str, history: Array | None = None
) -> Iterator[DataFinding]:
    """`gaps` are logs of each value over what its `basis` suggests."""
    history = gaps if history is None else history
    if not _is_long_enough(history):
        return
    by_row, usual_rows = _median(gaps), _median(history)
    rows = _passes(by_row, usual_rows, limits.row, limits)
    yield from _row_findings(table, rows, by_row, basis)
    if gaps.shape[1] < 3:
        return
    own = gaps - by_row[:, None]
    cells = _passes(own, history - usual_rows[:, None], limits.value, limits) & ~rows[:, None]
    cells &= np.abs(gaps) > np.log(limits.value)
    # A value that is too small would count for more if it were right.
    counts = table.shares * np.maximum(np.exp(-gaps), 1) > MATERIAL / 5
    if limits in (_CATCHES, _INDICES):
        cells &= counts
    notes = []
    for y, a in np.argwhere(cells):
        year, age, factor = table.years[y], table.ages[a], float(np.exp(gaps[y, a]))
        is_recent = year > table.last_year - _RECENT_YEARS and limits is _WEIGHTS
        if year >= table.last_year or (is_recent and table.shares[y, a] > MATERIAL):
            said = (
                f"Among the {table.name}, age {age} in {year} is {table.values[y, a]:.6g}. That is "
                f"{_times(factor)} what {basis} suggest. Check that value."
            )
            yield DataFinding("value", table.file, [year], [age], factor, said, True)
        else:
            notes.append((year, age, factor))
    if notes:
        years, ages, factors = zip(*notes, strict=True)
        worst = max(factors, key=lambda factor: abs(np.log(factor)))
        where = listed_cells(zip(years, ages, strict=True))
        said = f"The {table.name} are far from what {basis} suggest at {where}."
        yield DataFinding(
            "value", table.file, sorted({*years}), sorted({*ages}), worst, said, False
        )


def _times(factor: float) -> str:
    rounded = float(f"{max(factor, 1 / factor):.2g}")
    return f"{rounded:.10g} times" if factor > 1 else f"1/{rounded:.10g} of"


def _repeated(table: _Table) -> Iterator[DataFinding]:
    """Some groups fill many years with the same row, so only a lone repeat is reported."""
    now, before = table.values[1:], table.values[:-1]
    has_values = (now > 0).sum(axis=1) >= min(2, now.shape[1])
    same = has_values & ((now == before) | np.isnan(now) & np.isnan(before)).all(axis=1)
    for y in np.flatnonzero(same) if has_values.sum() >= _FEWEST_YEARS - 1 else ():
        if same[max(y - _VARIED_YEARS, 0) : y + _VARIED_YEARS].sum() == 1:
            year = table.years[y + 1]
            said = (
                f"The {table.name} for {year} are exactly those of {year - 1}, although the rows "
                "around them all differ. Check that the row was not pasted twice."
            )
            is_caution = year >= table.last_year
            yield DataFinding("repeat", table.file, [year], list(table.ages), 1, said, is_caution)
