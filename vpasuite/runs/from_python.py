"""Work out the recipe of a result that a Python program made by calling a method directly."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.analysis.registry import find_method
from vpasuite.fleet import Fleet, Fleets
from vpasuite.methods.given import GivenSettings
from vpasuite.methods.result import Assessment
from vpasuite.runs.ingredients import DataChoices, FleetChoice, Ingredients
from vpasuite.runs.sources import Sources, files_of
from vpasuite.stock import Stock
from vpasuite.stock_tables import TABLES
from vpasuite.units import ROUNDING
from vpasuite.year_age import YearAge

R = TypeVar("R", bound=Ingredients)


def traced(kind: type[R], result: Assessment) -> R:
    """Return a recipe of the class `kind` that gives this result, linked to its files if possible.

    Data that the program changed, or did not read from files, go into the recipe as they stand. The
    result of an unregistered method becomes a recipe of the method "given", with its F and N.
    """
    if find_method(result.settings) is None:
        f, n = (YearAge(result.years, result.ages, values) for values in (result.f, result.n))
        return _recipe_for_stock(kind, result).with_settings(GivenSettings(f=f, n=n))
    return _with_fleets_of(_recipe_for_stock(kind, result), result).with_settings(result.settings)


def _recipe_for_stock(kind: type[R], result: Assessment) -> R:
    """Return a recipe, with no fleets or method yet, whose stock is the result's.

    It refers to the stock's files if a choice of years, ages and units on them gives that stock.
    Otherwise it holds the stock itself, with no files.
    """
    stock, read = result.stock, result.stock.provenance
    if read is not None:
        whole = read.whole
        sources = Sources(
            whole,
            read.index,
            _stocks={read.catch: whole},
            fingerprints=dict(read.fingerprints),
            stock_files=files_of(whole, read.index, {}),
            listed_names=tuple(path.name for path in read.index.listed),
        )
        if read.catch == "total":
            sources._stocks["listed"] = InputError(
                "this stock was read with catch='total', so its landings alone are not known. Read "
                "it again with catch='listed'."
            )
        data = DataChoices(
            first_year=stock.years[0],
            last_year=stock.years[-1],
            first_age=stock.ages[0],
            last_age=stock.ages[-1],
            plus_group=stock.plus_group,
            fbar_ages=stock.fbar_ages,
            missing_catch=stock.missing_catch,
            catch=read.catch,
            weights_in=stock.weights_in,
            numbers_in=stock.numbers_in,
        )
        try:
            if _was_made_from((recipe := kind(sources, data)).stock, result):
                return recipe
        except InputError:
            pass
    return kind(Sources(stock))


def _was_made_from(stock: Stock, result: Assessment) -> bool:
    """Say whether the result was made from this stock's tables.

    A method may fill missing catches, and ADAPT may change M. A program may convert the units
    before or after it makes a plus group, which changes the last digit.
    """
    is_same = partial(np.isclose, rtol=ROUNDING, atol=0, equal_nan=True)
    for name in TABLES:
        candidate, used = getattr(stock, name), getattr(result.stock, name)
        if candidate is None or used is None:
            if candidate is not used:
                return False
        elif name != "natural_mortality" or not getattr(result.settings, "m_blocks", ()):
            filled = np.isnan(candidate) & (name == "catch_numbers" or np.isnan(used))
            if not (is_same(candidate, used) | filled).all():
                return False
    rows, used_rows = stock.next_year, result.stock.next_year
    return rows.keys() == used_rows.keys() and all(
        is_same(rows[name], used_rows[name]).all() for name in rows
    )


def _with_fleets_of(recipe: R, result: Assessment) -> R:
    """Return the recipe with the result's fleets, as choices on their tuning files if possible.

    The files' other fleets are included, but switched off. If the program changed any fleet's
    values, the fleets are taken as they stand, with no files.
    """
    used = {fleet.name: _choice_that_gives(fleet) for fleet in result.fleets}
    if not used or None in used.values():
        return replace(recipe, fleets=tuple(map(FleetChoice, result.fleets)))
    files: dict[int, Fleets] = {id(x.origin): x.origin for x in result.fleets if x.origin}
    for file in files.values():
        if file.path:
            recipe.sources.tuning[file.path] = file
            recipe.sources.fingerprints[file.path] = file.fingerprint
    recipe = recipe.with_files(list(files.values()))
    chosen = (used.get(each.fleet.name) or replace(each, use=False) for each in recipe.fleets)
    return replace(recipe, fleets=tuple(chosen))


def _choice_that_gives(fleet: Fleet) -> FleetChoice | None:
    """Return the choice of ages and years that cuts this fleet from the fleet in its tuning file.

    Returns None if the fleet came from no file, or if its values were changed.
    """
    try:
        whole = (fleet.origin or Fleets())[fleet.name]
        part = whole.select(ages=fleet.ages, years=fleet.years)
        empty = np.isnan(fleet.catch).all(axis=1) & ~np.isnan(part.catch).all(axis=1)
        choice = FleetChoice(
            whole,
            ages=None if fleet.ages == whole.ages else fleet.ages,
            years=None if fleet.years == whole.years else fleet.years,
            skip_years=fleet.row_years[empty].tolist() or None,
        )
    except ValueError:
        return None
    same = all(
        np.array_equal(getattr(choice.chosen, name), getattr(fleet, name), equal_nan=True)
        for name in ("catch", "effort", "alpha", "beta", "plus_group")
    )
    return choice if same else None
