"""The real stocks, saved again as a spreadsheet would save them."""

import csv

import numpy as np
import pytest
from helpers import every_real_stock, needs_shared

import vpasuite as v

pytestmark = needs_shared
STOCKS = {name: (index, tuning) for name, index, tuning in every_real_stock()}
FILES = {
    "catch.csv": "catch_numbers",
    "m.csv": "natural_mortality",
    "maturity.csv": "maturity",
    "weights.csv": "stock_weights",
}


def sheet(stock, values, form):
    cells = [["NA" if np.isnan(x) else x for x in row] for row in values.tolist()]
    years = list(zip(stock.years, cells, strict=True))
    if form == "long":
        lines = [[y, a, x] for y, row in years for a, x in zip(stock.ages, row, strict=True)]
        return [["year", "age", "value"], *lines]
    rows = [["Year", *(f"Age {age}" for age in stock.ages)], *([y, *row] for y, row in years)]
    return [["Age", *stock.years], *list(zip(*rows, strict=True))[1:]] if form == "down" else rows


def save(path, rows, **dialect):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, **dialect).writerows(rows)


@pytest.mark.parametrize("name", STOCKS)
def test_each_form_gives_the_same_stock_and_refuses_an_error_value(tmp_path, name):
    stock = v.read_stock(STOCKS[name][0])
    tables = {file: field for file, field in FILES.items() if getattr(stock, field) is not None}
    for form in ("across", "down", "long"):
        for file, field in tables.items():
            save(tmp_path / file, sheet(stock, getattr(stock, field), form))
        found = v.read_stock(tmp_path)
        assert (found.years, found.ages) == (stock.years, stock.ages)
        for field in tables.values():
            assert np.array_equal(getattr(found, field), getattr(stock, field), equal_nan=True)
        rows = sheet(stock, stock.catch_numbers, form)
        rows[2] = [*rows[2][:-1], "#WERT!"]
        save(tmp_path / "catch.csv", rows)
        with pytest.raises(v.InputError, match="line 3: '#WERT!' is a spreadsheet's error value"):
            v.read_stock(tmp_path)


@pytest.mark.parametrize("name", [name for name, (_, tuning) in STOCKS.items() if tuning])
def test_a_quoted_tuning_file_that_lacks_two_fleets(tmp_path, name):
    fleets = v.read_fleets(STOCKS[name][1])
    by_age = [fleet for fleet in fleets if not fleet.is_biomass]
    rows = [[name], [102 + len(by_age)]]
    for fleet in by_age:
        rows += [[fleet.name], [fleet.years[0], fleet.years[-1]], [1, 1, fleet.alpha, fleet.beta]]
        rows.append([fleet.ages[0], fleet.ages[-1]])
        rows += [[1, *row] for row in np.nan_to_num(fleet.cpue, nan=-1).tolist()]
    save(tmp_path / "tuning.csv", rows, quoting=csv.QUOTE_ALL)
    found = v.read_fleets(tmp_path / "tuning.csv")
    for quoted, plain in zip(found, by_age, strict=True):
        assert (quoted.name, quoted.years, quoted.beta) == (plain.name, plain.years, plain.beta)
        assert np.array_equal(quoted.cpue, plain.cpue, equal_nan=True)
    findings = v.screen(v.read_stock(STOCKS[name][0]), found)
    counts = f"{len(by_age) + 2} fleets are declared but the file holds {len(by_age)}"
    assert any(each.is_caution and counts in str(each) for each in findings)
