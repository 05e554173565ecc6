"""Slips are planted in the real stocks, one at a time."""

import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import SHARED, every_real_stock, needs_shared

import vpasuite as v
from vpasuite.methods.screen.units import implausible_weights, suspect_units

pytestmark = needs_shared


@pytest.fixture(scope="module")
def stocks():
    return {
        name: (v.read_stock(index), v.read_fleets(tuning) if tuning else [])
        for name, index, tuning in every_real_stock()
    }


def cautions(stock, fleets):
    return {str(each) for each in v.screen(stock, fleets) if each.is_caution}


def rows_with_slips(values, is_weight):
    last = values[-1]
    yield "copied", values[-2]
    yield "unit", last * 1000
    yield "unit", last / 1000
    if is_weight:
        yield "short", last * np.nan
        for age in np.flatnonzero(last > 0):
            yield "ten times", last * np.where(np.arange(len(last)) == age, 10, 1)


def planted(stock, fleets):
    for name in ("catch_numbers", "catch_weights", "stock_weights"):
        if (values := getattr(stock, name)) is not None:
            for kind, row in rows_with_slips(values, "weights" in name):
                if not np.array_equal(row, values[-1], equal_nan=True):
                    yield kind, replace(stock, **{name: np.vstack([values[:-1], row])}), fleets
    for k, fleet in enumerate(fleets):
        if stock.years[-1] in fleet.years_with_data(stock.ages):
            at = fleet.years.index(stock.years[-1])
            for kind, row in rows_with_slips(fleet.catch[: at + 1], False):
                own = replace(
                    fleet, catch=np.vstack([fleet.catch[:at], row, fleet.catch[at + 1 :]])
                )
                yield f"survey {kind}", stock, [*fleets[:k], own, *fleets[k + 1 :]]


def test_nine_in_ten_of_each_kind_of_slip_are_caught(stocks):
    made, caught = Counter(), Counter()
    for stock, fleets in stocks.values():
        before = cautions(stock, fleets)
        for kind, *data in planted(stock, fleets):
            made[kind] += 1
            caught[kind] += bool(cautions(*data) - before)
    print(made, caught)
    assert len(made) == 6
    assert min(made.values()) > 60
    assert min(caught[kind] / made[kind] for kind in made) >= 0.9


def test_the_stocks_as_they_are_have_only_cautions_that_their_files_bear_out(stocks):
    found = {
        name: [(x.kind, *x.years[-1:]) for x in v.screen(*data) if x.is_caution]
        for name, data in stocks.items()
    }
    assert {name: each for name, each in found.items() if each} == {
        # M is zero, and one fleet's catch rate fell to a sixth.
        "cod-nsea-2002": [("zero", 2001), ("row", 2001)],
        # Its catch numbers are in single fish.
        "swordfish-med-2007": [("units", 2005)],
        # Two series end in 2016, and one survey value falls from 26.7 to 0.5.
        "turbot-nsea-2018": [("short", 2017), ("value", 2017)],
        # The landings of age 1 are typed as 04.806, where the total implies 0.0048.
        "plaice-irishsea": [("total", 2017)],
    }


def with_first_row_times(values, factor):
    """The position of the first row that has values, and the table with that row multiplied."""
    first, changed = np.flatnonzero((values > 0).any(axis=1))[0], values.copy()
    changed[first] *= factor
    return first, changed


def has_wrong_row(stock, fleets, year):
    return any(
        x.kind == "row" and x.years == [year] for x in v.screen(stock, fleets) if x.is_caution
    )


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_first_row_in_a_wrong_unit_is_caught(stocks, factor):
    catches, surveys = [], []
    for stock, fleets in stocks.values():
        first, catch = with_first_row_times(stock.catch_numbers, factor)
        catches.append(has_wrong_row(replace(stock, catch_numbers=catch), [], stock.years[first]))
        for fleet in fleets:
            fleet = fleet.between(stock.years[0], stock.years[-1])
            first, cpue = with_first_row_times(fleet.cpue, factor)
            slipped = replace(fleet, catch=cpue, effort=1.0)
            surveys.append(has_wrong_row(stock, [slipped], fleet.years[first]))
    assert all(catches)
    assert all(surveys)


def test_a_copy_of_any_real_fleet_is_caught(stocks):
    for stock, fleets in stocks.values():
        for fleet in fleets:
            copy = replace(fleet, name="Copy", catch=fleet.catch * 1000)
            (found,) = [x for x in v.screen(stock, [fleet, copy]) if x.kind == "same fleets"]
            assert found.size == pytest.approx(1000)


@pytest.mark.parametrize(("factor", "unit", "remedy"), [(1000, "kg", "g"), (0.001, "g", "kg")])
def test_most_stocks_are_caught_with_weights_in_the_wrong_unit(stocks, factor, unit, remedy):
    caught = []
    for stock, _ in stocks.values():
        names = [x for x in ("catch_weights", "stock_weights") if getattr(stock, x) is not None]
        wrong = replace(stock, weights_in=unit, **{x: getattr(stock, x) * factor for x in names})
        caught.append(any(f"weights_in = {remedy} " in str(x) for x in implausible_weights(wrong)))
        assert not list(implausible_weights(replace(stock, weights_in="g")))
    assert caught.count(False) <= 1


@pytest.mark.parametrize(
    "file",
    ["icelandic-haddock/wcatch.csv", "icelandic-haddock/wstock.csv", "frasyr-2/ex2_waa.csv"],
)
def test_real_tables_in_grams(file):
    table = np.genfromtxt(SHARED / "real-tables" / file, delimiter=",")
    table = table.T if "frasyr" in file else table
    ages, grams = range(int(table[0, 1]), int(table[0, -1]) + 1), table[1:, 1:]
    years = range(2000, 2000 + len(grams))
    stock = v.Stock(
        years=years, ages=ages, catch_numbers=1.0, natural_mortality=0.2, stock_weights=grams
    )
    (found,) = implausible_weights(stock)
    assert "weights_in = g " in found.sentence
    assert not list(implausible_weights(replace(stock, stock_weights=grams / 1000, weights_in="g")))


def test_no_sound_stock_is_asked_about_its_units(stocks):
    asked = {name: units for name, (stock, _) in stocks.items() if (units := suspect_units(stock))}
    # Its catch numbers are in single fish, and its weights would suit a small fish in grams.
    assert asked == {"swordfish-med-2007": ["weights_in", "numbers_in"]}
    mended = stocks["swordfish-med-2007"][0].in_units(numbers_in="fish")
    assert (suspect_units(mended), cautions(mended, [])) == ([], set())


def test_landings_files_that_were_not_extended(tmp_path):
    home = Path(shutil.copytree(SHARED / "stocks/bluewhiting-2024", tmp_path / "own"))
    for name in ("lw.dat", "lf.dat"):
        lines = (home / name).read_text().rstrip().splitlines()
        lines[2] = lines[2].replace("2024", "2023")
        (home / name).chmod(0o644)
        (home / name).write_text("\n".join(lines[:-1]) + "\n")
    found = [x for x in v.screen(v.read_stock(home)) if x.is_caution]
    assert sorted((x.file, *x.years) for x in found) == [("lf.dat", 2024), ("lw.dat", 2024)]
