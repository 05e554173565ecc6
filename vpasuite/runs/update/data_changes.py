"""Describe, in sentences, how the data of two runs differ."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from legacy_formats.text import spans
from vpasuite.arrays import Array, overlap, positions, ratio
from vpasuite.fleet import Fleet, Fleets
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.side_files import side_tables
from vpasuite.stock import Stock
from vpasuite.stock_tables import BY_YEAR, FORECAST_FIELDS, LABELS, TABLES, listed_cells
from vpasuite.units import ROUNDING, UNIT_WORDS, NumberUnit, WeightUnit
from vpasuite.year_age import YearAge

# A list of revised cells with more characters than this is shortened to a range of years.
_LONGEST_LIST = 120
# Two fleets need at least this many equal CPUE values to count as one fleet under two names.
_FEWEST_ALIKE = 5


class _Table(NamedTuple):
    """Values by [row, age]. One with no ages has a single column."""

    rows: Sequence[float]
    ages: range | None
    values: Array


def data_changes(
    old: Ingredients,
    new: Ingredients,
    renamed: Mapping[str, str] | None = None,
    *,
    since_run: bool = False,
) -> list[str]:
    """Return sentences on how two recipes' data differ, or an empty list if the data are equal.

    The stocks are compared, in kg and thousands. So are the fleets, if both recipes have any, and
    the tables by year and age in the method's settings, but not files of terminal F. `renamed`
    gives each fleet's new name by its old name; with None, renamed fleets are recognised by their
    values.

    With `since_run`, a year counts as new if the old run did not use it, and each run's data are
    read in that run's units. Otherwise the files themselves are compared, both in the new units.
    """
    catch = old.data.catch if old.data.catch == new.data.catch else None
    before, after = (x.sources.with_catch(catch) if catch else x.sources.stock for x in (old, new))
    sentences = []
    if before is not after or since_run:
        years = range(before.years.start, (old.stock if since_run else before).years.stop)
        sentences += [*_range_changes("The stock", years, after.years, before.ages, after.ages)]
        old_units = old.units if since_run else new.units
        sentences += _unit_changes(old_units, new.units)
        sentences += _stock_changes(before.in_units(*old_units), after.in_units(*new.units))
    if old.fleets and new.fleets:
        sentences += _fleet_changes(
            [x.fleet for x in old.fleets], [x.fleet for x in new.fleets], renamed
        )
    tables = dict(side_tables(old.settings))
    for place, table in side_tables(new.settings):
        if isinstance(table, YearAge) and isinstance(was := tables.get(place), YearAge):
            name = f"The table {table.path.name if table.path else ' '.join(place)}"
            sentences += _revised_cells(
                name, *(_Table(x.years, x.ages, x.values) for x in (was, table))
            )
    return sentences


def _unit_changes(
    old: tuple[WeightUnit, NumberUnit], new: tuple[WeightUnit, NumberUnit]
) -> Iterator[str]:
    """Yield a sentence for each of the units of weight and of number that has changed."""
    for k, what in enumerate(("weights at age", "catch numbers")):
        if old[k] != new[k]:
            yield (
                f"The {what} were read in {UNIT_WORDS[old[k]]}, and are now read in "
                f"{UNIT_WORDS[new[k]]}. They are compared after conversion."
            )


def _range_changes(
    name: str, years: range, now: range, ages: range, new_ages: range
) -> Iterator[str]:
    """Yield sentences on the years that `name` has gained or lost, and on any change of its ages.

    `years` and `ages` are the old ranges, and `now` and `new_ages` are the new ones.
    """
    if added := [year for year in now if year not in years]:
        yield f"{name} has {_count(len(added), 'new year')} ({spans(added)})."
    if lost := [year for year in years if year not in now]:
        yield f"{name} no longer has {spans(lost)}."
    if ages != new_ages:
        yield f"{name} has ages {spans(new_ages)}, not {spans(ages)}."


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"


def _stock_changes(old: Stock, new: Stock) -> Iterator[str]:
    """Yield a sentence for each of a stock's tables that is revised, new or gone.

    The rows for the year after the last catch, which only a forecast uses, are compared too.
    """
    for name in TABLES:
        label = LABELS[name]
        tables = [
            _Table(each.years, None if name in BY_YEAR else each.ages, values)
            for each in (old, new)
            if (values := getattr(each, name)) is not None
        ]
        if len(tables) == 2:
            yield from _revised_cells(label[0].upper() + label[1:], *tables)
        elif tables:
            yield f"The file of {label} is {'gone' if getattr(new, name) is None else 'new'}."
    for name in FORECAST_FIELDS:
        label, has = LABELS[name], [name in each.next_year for each in (old, new)]
        if all(has):
            rows = (_Table([x.years.stop], x.ages, x.next_year[name][None]) for x in (old, new))
            yield from _revised_cells(label.capitalize(), *rows)
        elif any(has) and old.years == new.years:
            now = "now has" if has[1] else "no longer has"
            yield f"The file of {label} {now} a row for {new.years.stop}."


def _overlapping_values(old: _Table, new: _Table) -> tuple[Array, range, Array, Array]:
    """Return (rows, ages, old values, new values) for the cells that both tables have."""
    rows, *where = np.intersect1d(old.rows, new.rows, assume_unique=True, return_indices=True)
    ages = overlap(old.ages or range(1), new.ages or range(1))
    before, after = (
        table.values.reshape(len(table.rows), -1)[at][:, positions(ages, table.ages or range(1))]
        for table, at in zip((old, new), where, strict=True)
    )
    return rows, ages, before, after


def _differ(before: Array, after: Array) -> Array:
    return np.asarray(~np.isclose(before, after, rtol=ROUNDING, atol=0, equal_nan=True))


def _revised_cells(name: str, old: _Table, new: _Table) -> Iterator[str]:
    """Yield one sentence on the cells that differ between two versions of a table, if any do.

    It starts with `name`, lists the cells, and quotes the largest relative change.
    """
    rows, ages, before, after = _overlapping_values(old, new)
    if not (changed := _differ(before, after)).any():
        return

    def named(cells: Sequence[tuple[int, int]]) -> str:
        places = [(int(rows[row]), ages[column]) for row, column in cells]
        by_age = new.ages is not None and ages[0] >= 0
        return listed_cells(places) if by_age else spans(year for year, _ in places)

    change = ratio(after, before) - 1
    # Rank the revised cells by relative change. One that was zero or is missing comes first.
    size = np.where(changed, np.nan_to_num(np.abs(change), nan=np.inf), -1.0)
    row, column = map(int, np.unravel_index(size.argmax(), size.shape))
    values = (
        f"{x[row, column]:.10g}" if np.isfinite(x[row, column]) else "missing"
        for x in (before, after)
    )
    largest = "{}, from {} to {}".format(named([(row, column)]), *values)
    if np.isfinite(change[row, column]):
        largest += f" ({100 * change[row, column]:+.3g}%)"
    if changed.sum() == 1:
        yield f"{name}: 1 revised cell, {largest}."
        return
    where = named([(int(row), int(column)) for row, column in np.argwhere(changed)])
    if len(where) > _LONGEST_LIST:
        years = rows[changed.any(axis=1)]
        where = f"between {years[0]:.0f} and {years[-1]:.0f}"
    yield f"{name}: {changed.sum()} revised cells ({where}). The largest is {largest}."


def is_same_stock(first: Stock, second: Stock) -> bool:
    """Say whether two sets of data are probably of one stock, allowing for later revisions.

    The titles must be similar, unless one is empty. The catch numbers that both have must differ by
    a median of less than about 10%.
    """
    if first is second:
        return True
    from difflib import SequenceMatcher

    tables = (_Table(each.years, each.ages, each.catch_numbers) for each in (first, second))
    *_, before, after = _overlapping_values(*tables)
    factors = ratio(after, before)[(before > 0) & (after > 0)]
    titles = ["".join(filter(str.isalpha, each.title.lower())) for each in (first, second)]
    is_alike = not all(titles) or SequenceMatcher(None, titles[0], titles[1]).ratio() > 0.6
    return is_alike and factors.size > 0 and bool(np.median(np.abs(np.log(factors))) < 0.1)


def _cpue(fleet: Fleet) -> _Table:
    rows = fleet.years if fleet.times is None else fleet.times.tolist()
    return _Table(rows, fleet.ages, np.where(fleet.catch == 0, 0.0, fleet.cpue))


def renamed_fleets(old: Sequence[Fleet], new: Sequence[Fleet]) -> dict[str, str]:
    """Return the new name of each fleet that seems only to have been renamed, by its old name.

    An old fleet whose name is gone matches a fleet with a new name if at least 90% of its positive
    CPUE values in their shared cells, and at least five, are equal. A fleet with more than one
    match is left out.
    """

    def repeats(was: Fleet, fleet: Fleet) -> bool:
        *_, before, after = _overlapping_values(_cpue(was), _cpue(fleet))
        same = (before == after)[before > 0]
        return bool(same.sum() >= _FEWEST_ALIKE and same.mean() >= 0.9)

    gone = [fleet for fleet in old if fleet.name not in {each.name for each in new}]
    added = [fleet for fleet in new if fleet.name not in {each.name for each in old}]
    pairs = [(was.name, fleet.name) for was in gone for fleet in added if repeats(was, fleet)]
    names = [name for pair in pairs for name in pair]
    return dict(pair for pair in pairs if all(names.count(name) == 1 for name in pair))


def _fleet_changes(
    old: Sequence[Fleet], new: Sequence[Fleet], renamed: Mapping[str, str] | None
) -> Iterator[str]:
    """Yield a sentence for each fleet that is renamed, removed, added or revised.

    `renamed` gives new names by old names. With None, renamed fleets are recognised by their
    values.
    """
    renamed = renamed_fleets(old, new) if renamed is None else renamed
    before = {renamed.get(fleet.name, fleet.name): fleet for fleet in old}
    for was, name in renamed.items():
        yield f"The fleet {was} is renamed {name}."
    for name in before:
        if name not in {fleet.name for fleet in new}:
            yield f"The fleet {name} is removed from the tuning file."
    for fleet in new:
        earlier = before.get(fleet.name)
        if earlier is None:
            yield f"The fleet {fleet.name} is added to the tuning file."
        elif earlier is not fleet:
            yield from _range_changes(
                fleet.name, earlier.years, fleet.years, earlier.ages, fleet.ages
            )
            yield from _revised_cells(f"{fleet.name}, CPUE", _cpue(earlier), _cpue(fleet))
            if (earlier.alpha, earlier.beta) != (fleet.alpha, fleet.beta):
                yield f"{fleet.name} now fishes from {fleet.alpha:g} to {fleet.beta:g} of the year."
            if earlier.plus_group != fleet.plus_group:
                yield (
                    f"The last age of {fleet.name} is "
                    f"{'now' if fleet.plus_group else 'no longer'} a plus group."
                )


def moved_fleets(old: Sequence[str], new: Sequence[str]) -> list[str]:
    """Return a sentence for each fleet whose number differs between two lists of fleet names."""
    return [
        f"{name} has moved, and is now fleet {number}, not {old.index(name) + 1}."
        for number, name in enumerate(new, 1)
        if name in old and old.index(name) + 1 != number
    ]


def changes_since(old: Ingredients, new: Ingredients, renamed: Mapping[str, str]) -> list[str]:
    """Return all the sentences on the data that an update reports, since last year's recipe `old`.

    Beyond `data_changes`, they tell of a new title, a new order of the fleets, and any fleet in use
    that has a value for the old last year but none for the new.
    """
    sentences = data_changes(old, new, renamed, since_run=True)
    titles = old.sources.stock.title, new.sources.stock.title
    if titles[0] != titles[1]:
        sentences.insert(0, "The title was '{}', and is now '{}'.".format(*titles))
    sentences += moved_fleets(
        [renamed.get(name, name) for name in old.fleet_names], new.fleet_names
    )
    last, end = old.stock.years[-1], new.stock.years[-1]
    for each in new.fleets:
        years = each.fleet.years_with_data(new.stock.ages)
        if each.use and last in years and end not in years:
            sentences.append(f"{each.fleet.name} has no value for {end}.")
    return sentences + _unused_file_notes(old, new)


def files_used(recipe: Ingredients) -> list[str]:
    """Return the names of all the files that a run uses: the stock's, the fleets' and others."""
    tables = [table.path for _, table in side_tables(recipe.settings)]
    is_tuned = recipe.method and recipe.method.uses_fleets
    # A folder of surveys stands for the files that were read in it.
    tuning = [
        path
        for tuning_file in (recipe.tuning_files if is_tuned else ())
        for path in recipe.sources.tuning.get(tuning_file, Fleets()).fingerprints or [tuning_file]
    ]
    paths = [*tuning, *filter(None, tables)]
    return list(dict.fromkeys([*recipe.sources.stock_files, *(path.name for path in paths)]))


def _unused_file_notes(old: Ingredients, new: Ingredients) -> list[str]:
    """Return a note for each file that last year's session read, and this year's run does not use.

    This is only for a run saved in format 1, which does not record whether such a file took the
    place of one in the index.
    """
    if old.sources.stock_files:
        return []
    known = {*old.sources.listed_names, *files_used(old), *files_used(new)}
    # The first fingerprint is that of the index itself.
    names = [name for name in list(old.sources.inputs())[1:] if name not in known]
    return [
        f"Last year's session also read {name}, which is not used now. If that file replaced "
        "one that the index lists, name it again in the session's opening questions."
        for name in names
    ]
