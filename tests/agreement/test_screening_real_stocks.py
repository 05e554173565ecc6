"""Slips are planted in the last year of the real stocks, one at a time."""

import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import SHARED, every_real_stock, needs_shared

import vpasuite as v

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
        # Its landings are in another unit.
        "swordfish-med-2007": [("units", 2005)],
        # Two series end in 2016, and one survey value falls from 26.7 to 0.5.
        "turbot-nsea-2018": [("short", 2017), ("value", 2017)],
        # The landings of age 1 are typed as 04.806, where the total implies 0.0048.
        "plaice-irishsea": [("total", 2017)],
    }


def test_landings_files_that_were_not_extended(tmp_path):
    home = Path(shutil.copytree(SHARED / "stocks/bluewhiting-2024", tmp_path / "own"))
    for name in ("lw.dat", "lf.dat"):
        lines = (home / name).read_text().rstrip().splitlines()
        lines[2] = lines[2].replace("2024", "2023")
        (home / name).chmod(0o644)
        (home / name).write_text("\n".join(lines[:-1]) + "\n")
    found = [x for x in v.screen(v.read_stock(home)) if x.is_caution]
    assert sorted((x.file, *x.years) for x in found) == [("lf.dat", 2024), ("lw.dat", 2024)]
