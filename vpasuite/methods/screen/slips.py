"""Find likely typing mistakes: values and rows far from their history, and rows pasted twice.

A row is one year of a table. A gap is ln(value / expected value), so a gap of 0 is a perfect match.
Weights, M and maturity are expected to be like the nearby years at the same age. Real year classes
differ greatly in size, so numbers of fish are compared along their cohorts instead, and with wider
limits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vpasuite.arrays import Array, Mask, known_logs, overlap, positions, ratio
from vpasuite.fleet import Fleet
from vpasuite.methods.screen.finding import (
    MATERIAL,
    DataFinding,
    file_of,
    file_of_fleet,
    label_with_file,
)
from vpasuite.stock import Stock
from vpasuite.stock_tables import listed_cells

# A value is compared with the median of this many other years.
_NEIGHBOURS = 7
# Six years give five steps. Fewer than five gaps do not show the usual scatter, and are not judged.
_FEWEST_YEARS = 6
# A repeated row is reported only if no other row is repeated within this many years of it.
_VARIED_YEARS = 10
# The forecast's means, and the cohorts that are still in the stock, rest on about these last years.
_RECENT_YEARS = 3
# A row that is out by this factor has the wrong unit, which spoils a run wherever it is.
_WRONG_UNIT = 100
# No year class is this many times its neighbours.
_WILDEST_CLASS = 300
# A number within this factor of the nearby years is usual for its age.
_USUAL = 2
# A proportion mature must differ from the expected one by this much, as well as by a factor.
_LEAST_MATURITY_STEP = 0.5
# What a value was compared with, as the messages say it.
_NEARBY = "the nearby years"
_SAME_COHORTS = "the same cohorts in other years"


@dataclass(frozen=True)
class _Limits:
    """How far from the expected value the data of one kind must be, to be reported.

    row, value: the least factor that is reported for a whole row, and for one value.
    spreads: the gap must also exceed this many standard deviations of the table's own gaps.
    always: a factor above this is reported however scattered the table is.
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
    """One table to screen, with the names that its findings use.

    name: a plural phrase for the sentences, such as "catch numbers (cn.dat)".
    values: the data by [year, age].
    shares: each cell's share of its year's catch numbers or CPUE, which shows how much it matters.
    last_year: the stock's last year. A survey's own `years` may end earlier or later.
    """

    name: str
    file: str
    years: range
    ages: range
    values: Array
    shares: Array
    last_year: int


def slips_in_stock(stock: Stock) -> Iterator[DataFinding]:
    """Yield findings on the stock's catch numbers, weights, M and maturity.

    They report values and rows that are far from their history, and rows of catch numbers or
    weights that were pasted twice.
    """
    # A mistake at an old age would be lost in a plus group, so the files' own ages are screened.
    ungrouped = stock.unsummed or stock
    ungrouped = (
        ungrouped.select(stock.years[0], stock.years[-1])
        if ungrouped.years != stock.years
        else ungrouped
    )
    columns = positions(range(stock.ages[0], ungrouped.ages.stop), ungrouped.ages)
    catch = ungrouped.catch_numbers[:, columns]
    shares = ratio(catch, np.nansum(catch, axis=1, keepdims=True), 0.0)

    def table_of(name: str) -> _Table:
        values, ages = getattr(ungrouped, name)[:, columns], ungrouped.ages[columns]
        # The sentences take a plural, and these two tables have names in the singular.
        plural = "values of " if name in ("natural_mortality", "maturity") else ""
        name_and_file = plural + label_with_file(stock, name), file_of(stock, name)
        return _Table(*name_and_file, stock.years, ages, values, shares, stock.years[-1])

    yield from _repeated_row_findings(table_of("catch_numbers"))
    yield from _cohort_findings(table_of("catch_numbers"), _CATCHES, ungrouped.plus_group)
    screened: list[Array] = []
    for name, limits in _BY_AGE.items():
        if getattr(ungrouped, name) is None:
            continue
        table = table_of(name)
        # One file often serves for several kinds of weight.
        if not any(np.array_equal(table.values, other, equal_nan=True) for other in screened):
            yield from _repeated_row_findings(table) if limits is _WEIGHTS else ()
            yield from _outlier_findings(
                table, _gaps_from_neighbours(known_logs(table.values)), limits, _NEARBY
            )
        screened.append(table.values)
    if ungrouped.maturity is not None:
        table = table_of("maturity")
        floored = np.maximum(table.values, 0.01)  # A proportion of zero has no log.
        gaps = _gaps_from_neighbours(np.log(floored))
        expected = floored / np.exp(gaps)
        # Small proportions of young fish often change by large factors.
        is_large = np.abs(floored - expected) > _LEAST_MATURITY_STEP
        yield from _outlier_findings(table, gaps * is_large, _MORTALITY, _NEARBY)


def slips_in_fleet(stock: Stock, fleet: Fleet, fleets: Sequence[Fleet]) -> Iterator[DataFinding]:
    """Yield findings on one fleet: CPUE that is far from its history, and rows pasted twice.

    Only the stock's years and the year after them are screened. An index of varying timing is
    skipped. `fleets` is the whole list, which serves to name the tuning file.
    """
    years = overlap(fleet.years, range(stock.years[0], stock.years.stop + 1))
    ages = fleet.ages if fleet.is_biomass else overlap(fleet.ages, stock.true_ages)
    if fleet.times is not None or not (years and ages):
        return
    cells = positions(years, fleet.years), positions(ages, fleet.ages)
    cpue, name_and_file = (
        fleet.cpue[cells],
        (f"values of {fleet.name}", file_of_fleet(fleet, fleets)),
    )
    shares = ratio(cpue, np.nansum(cpue, axis=1, keepdims=True), 0.0)
    table = _Table(*name_and_file, years, ages, cpue, shares, stock.years[-1])
    # A pasted row shows in the fleet's catches, even if the effort beside it differs.
    yield from _repeated_row_findings(
        _Table(*name_and_file, years, ages, fleet.catch[cells], shares, stock.years[-1])
    )
    yield from _cohort_findings(table, _INDICES, fleet.plus_group and ages[-1] == fleet.ages[-1])


def _median(values: Array) -> Array:
    """Return the median along the last axis, ignoring NaN. It is faster than `np.nanmedian`."""
    # Sorting puts NaN last, so the known values are the first `count`.
    ordered, count = np.sort(values), np.isfinite(values).sum(axis=-1, keepdims=True)
    low = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, -1)
    high = np.take_along_axis(ordered, count // 2, -1)
    return np.asarray(np.where(count % 2, low, (low + high) / 2)[..., 0])


def _gaps_from_neighbours(logs: Array) -> Array:
    """Return each log value less the median of the nearest other years at its age.

    Both arrays are by [year, age]. A gap is NaN if fewer than three of those years have a value.
    """
    year_count = len(logs)
    years, width = np.arange(year_count), min(_NEIGHBOURS + 1, year_count)
    # Each year's window is centred on it, but is moved inwards at the ends of the series.
    window_start = np.clip(years - width // 2, 0, year_count - width)
    window = window_start[:, None] + np.arange(width)
    is_own_year = window == years[:, None]
    neighbours = np.where(is_own_year[..., None], np.nan, logs[window])  # [year, neighbour, age]
    gaps: Array = logs - _median(neighbours.swapaxes(1, 2))
    return np.where(np.isfinite(neighbours).sum(axis=1) >= 3, gaps, np.nan)


def _cohort_findings(table: _Table, limits: _Limits, plus_group: bool) -> Iterator[DataFinding]:
    """Yield findings on numbers of fish that do not fit their cohorts a year before and after.

    `plus_group` says whether the table's last age is one. A table with fewer than three ages is
    compared with the nearby years instead.
    """
    logs = known_logs(table.values)
    age_gaps = _gaps_from_neighbours(logs)
    if logs.shape[1] < 3:
        yield from _outlier_findings(table, age_gaps, limits, _NEARBY)
        is_judged = np.asarray(np.isfinite(age_gaps).any(axis=1)) & _is_long_enough(age_gaps)
        yield from _loose_row_findings(table, ~is_judged, np.full(logs.shape, np.nan), limits)
        return
    year_before = np.full(logs.shape, np.nan)
    year_before[1:, 1:] = logs[:-1, :-1]
    if plus_group:
        year_before[1:, -1] = known_logs(table.values[:-1, -2] + table.values[:-1, -1])
    # A step is a cohort's log change in one year, less the usual change at that age. A wrong value
    # makes a large step into its cell, and the opposite step out of it, so the two must agree.
    step_in = _gaps_from_neighbours(logs - year_before)
    reversed_step_out = np.full(logs.shape, np.nan)
    reversed_step_out[:-1, :-1] = -step_in[1:, 1:]
    gaps = _agreed_gap(step_in, reversed_step_out)
    # The last year has only the step in. A cohort that lacks that too is reported only if it is
    # further from the nearby years than any real year class could be.
    is_gross = np.isnan(step_in[-1]) & (abs(age_gaps[-1]) > np.log(_WILDEST_CLASS))
    gaps[-1] = np.where(is_gross, age_gaps[-1], step_in[-1])
    # A mistake in the row before the last also makes a step into the last row. If that earlier row
    # explains the step, a value of the last row must be unusual for its age as well.
    if len(logs) > 1:
        last_step = _median(step_in[-1])
        earlier_row_gap, last_row_gap = _median(age_gaps[-2:])
        explained_by_earlier_row = abs(_agreed_gap(-last_step, earlier_row_gap))
        if explained_by_earlier_row > max(np.log(limits.row), abs(last_row_gap)):
            gaps[-1] = np.where(is_gross, age_gaps[-1], _agreed_gap(step_in[-1], age_gaps[-1]))
    # If a value is usual for its age, the odd value is another one in its cohort. A share of zero
    # keeps the usual value from being reported.
    is_usual = age_gaps * np.sign(gaps) < np.log(_USUAL)
    table = replace(table, shares=np.where(is_usual, 0.0, table.shares))
    yield from _outlier_findings(table, gaps, limits, _SAME_COHORTS, step_in)
    is_judged = np.asarray(np.isfinite(gaps).any(axis=1)) & _is_long_enough(step_in)
    either_step = np.where(np.isnan(step_in), reversed_step_out, step_in)
    yield from _loose_row_findings(table, ~is_judged, either_step, limits)


def _loose_row_findings(
    table: _Table, is_loose: Mask, steps: Array, limits: _Limits
) -> Iterator[DataFinding]:
    """Yield findings on whole rows whose cohorts were not seen both a year before and after.

    These are the first row, the rows beside a missing year, and every row of a survey that is not
    made each year. They are compared with the nearest years that have values.

    is_loose: marks those rows, by year.
    steps: ln(value / what its cohort suggests) by [year, age], from whichever side is known.
    """
    logs = known_logs(table.values)
    has_values = np.isfinite(logs).any(axis=1)
    if not (is_loose & has_values).any():
        return
    age_gaps = np.full(logs.shape, np.nan)
    age_gaps[has_values] = _gaps_from_neighbours(logs[has_values])
    if not _is_long_enough(age_gaps):
        return
    levels, row_steps = _median(age_gaps), _median(steps)
    # One step does not show which of its two rows is wrong, so the row's level must agree with it.
    # With no step at all, only a wrong unit can be told from a change in the stock.
    least_factor = np.where(np.isfinite(age_gaps).sum(axis=1) < 3, _WILDEST_CLASS, _WRONG_UNIT)
    gross = np.where(abs(levels) > np.log(least_factor), levels, np.nan)
    gaps = np.where(np.isnan(row_steps), gross, _agreed_gap(row_steps, levels))
    is_far = is_loose & _exceeds_limits(gaps, levels, limits.row, limits)
    yield from _row_findings(table, is_far, gaps, _NEARBY)


def _agreed_gap(first: Array, second: Array) -> Array:
    """Return the log gap that is nearer to zero: 0 if the signs differ, NaN if one is missing."""
    smaller = np.sign(first) * np.minimum(abs(first), abs(second))
    return np.where(first * second <= 0, 0.0, smaller)


def _is_long_enough(history: Array) -> bool:
    """Say whether enough years have values to show their usual scatter."""
    return bool(np.isfinite(history).any(axis=1).sum() >= _FEWEST_YEARS - 1)


def _row_findings(table: _Table, rows: Mask, gaps: Array, basis: str) -> Iterator[DataFinding]:
    """Yield a finding for each year that the mask `rows` marks as far from the expected values.

    `gaps` are ln(row / expected row) by year. `basis` is the phrase for what the rows were compared
    with. A finding is a caution if the row is recent, or so far out that its unit must be wrong.
    """
    for y in np.flatnonzero(rows):
        year, factor = table.years[y], float(np.exp(gaps[y]))
        said = (
            f"In {year}, the {table.name} are about {_factor_in_words(factor)} what {basis} "
            "suggest. Check the row for that year in the file, and check its unit."
        )
        is_gross = not 1 / _WRONG_UNIT < factor < _WRONG_UNIT
        is_caution = is_gross or year > table.last_year - _RECENT_YEARS
        yield DataFinding("row", table.file, [year], list(table.ages), factor, said, is_caution)


def _exceeds_limits(gaps: Array, history: Array, least: float, limits: _Limits) -> Mask:
    """Return a mask of the `gaps` that are large enough to report.

    A gap must exceed the factor `least`, and `limits.spreads` times the scatter of `history`,
    unless it exceeds the factor `limits.always`. `gaps` and `history` are logs by [year] or [year,
    age], and the scatter is taken over the years.
    """
    # For normal errors, 1.4826 times the median absolute error is the standard deviation.
    spread = 1.4826 * _median(np.abs(history).T)
    limit = np.clip(limits.spreads * spread, np.log(least), np.log(limits.always))
    return np.asarray(np.abs(gaps) > limit)


def _outlier_findings(
    table: _Table, gaps: Array, limits: _Limits, basis: str, history: Array | None = None
) -> Iterator[DataFinding]:
    """Yield findings on the rows, and then the single values, that are far from those expected.

    gaps: ln(value / expected value) by [year, age].
    basis: the phrase for what the values were compared with, such as "the nearby years".
    history: the gaps that show the table's usual scatter; by default `gaps` themselves.

    A value from the last year on, or a recent weight at an age with over 5% of the catch, gets a
    caution of its own. The other values share one note. Single values are not judged in a table of
    fewer than three ages. A catch or a CPUE is reported only if it is over 1% of its year's total,
    or would be at its expected value.
    """
    history = gaps if history is None else history
    if not _is_long_enough(history):
        return
    row_gaps, row_history = _median(gaps), _median(history)
    is_far_row = _exceeds_limits(row_gaps, row_history, limits.row, limits)
    yield from _row_findings(table, is_far_row, row_gaps, basis)
    if gaps.shape[1] < 3:
        return
    # A single value must stand out from the rest of its row, and also be far out in itself.
    within_row = gaps - row_gaps[:, None]
    is_far_value = (
        _exceeds_limits(within_row, history - row_history[:, None], limits.value, limits)
        & ~is_far_row[:, None]
    )
    is_far_value &= np.abs(gaps) > np.log(limits.value)
    # A value that is too small would count for more if it were right.
    matters = table.shares * np.maximum(np.exp(-gaps), 1) > MATERIAL / 5
    if limits in (_CATCHES, _INDICES):
        is_far_value &= matters
    noted = []
    for y, a in np.argwhere(is_far_value):
        year, age, factor = table.years[y], table.ages[a], float(np.exp(gaps[y, a]))
        is_recent = year > table.last_year - _RECENT_YEARS and limits is _WEIGHTS
        if year >= table.last_year or (is_recent and table.shares[y, a] > MATERIAL):
            said = (
                f"Among the {table.name}, age {age} in {year} is {table.values[y, a]:.6g}. That is "
                f"{_factor_in_words(factor)} what {basis} suggest. Check that value in the file."
            )
            yield DataFinding("value", table.file, [year], [age], factor, said, True)
        else:
            noted.append((year, age, factor))
    if noted:
        years, ages, factors = zip(*noted, strict=True)
        worst = max(factors, key=lambda factor: abs(np.log(factor)))
        where = listed_cells(zip(years, ages, strict=True))
        said = (
            f"The {table.name} are far from what {basis} suggest at {where}. Check those values "
            "for typing mistakes."
        )
        yield DataFinding(
            "value", table.file, sorted({*years}), sorted({*ages}), worst, said, False
        )


def _factor_in_words(factor: float) -> str:
    """Put a factor into words with two significant figures, such as "12 times" or "1/12 of"."""
    rounded = float(f"{max(factor, 1 / factor):.2g}")
    return f"{rounded:.10g} times" if factor > 1 else f"1/{rounded:.10g} of"


def _repeated_row_findings(table: _Table) -> Iterator[DataFinding]:
    """Yield a finding for each row that is an exact copy of the row before it.

    Some working groups fill many years with the same row on purpose, so a repeat is reported only
    if there is no other within about ten years. It is a caution only from the last year on.
    """
    rows, rows_before = table.values[1:], table.values[:-1]
    has_values = (rows > 0).sum(axis=1) >= min(2, rows.shape[1])
    is_repeat = has_values & ((rows == rows_before) | np.isnan(rows) & np.isnan(rows_before)).all(
        axis=1
    )
    for y in np.flatnonzero(is_repeat) if has_values.sum() >= _FEWEST_YEARS - 1 else ():
        if is_repeat[max(y - _VARIED_YEARS, 0) : y + _VARIED_YEARS].sum() == 1:
            year = table.years[y + 1]
            said = (
                f"The {table.name} for {year} are exactly those of {year - 1}, although the rows "
                "around them all differ. Check that the row was not pasted twice."
            )
            is_caution = year >= table.last_year
            yield DataFinding("repeat", table.file, [year], list(table.ages), 1, said, is_caution)
