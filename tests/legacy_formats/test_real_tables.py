"""The tables of public stocks, as their owners keep them, agree with a separate parse."""

import re

import numpy as np
import pytest
from helpers import SHARED, needs_shared, noted

from legacy_formats.data_file import read_data_file
from legacy_formats.errors import InputError
from legacy_formats.kinds import Kind
from legacy_formats.recognition import is_plain_table
from legacy_formats.text import read_text
from legacy_formats.tuning_file import parse_tuning

pytestmark = needs_shared
HOME = SHARED / "real-tables"
OF_OTHER_SHAPES = {"catch_sop.csv", "ex1_index.csv", "surveytime.csv"}
TABLES = [
    path
    for path in sorted([*HOME.glob("*/*.csv"), *HOME.glob("*-spaces/*.dat")])
    if path.name not in OF_OTHER_SHAPES
]


def split(path):
    lines = path.read_text().replace('"', "").splitlines()
    return [line.split("," if path.suffix == ".csv" else None) for line in lines]


def numbers(rows):
    return np.array([[np.nan if x in ("", "NA") else float(x) for x in row] for row in rows])


@pytest.mark.parametrize("path", TABLES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_each_table_by_age(path):
    rows = split(path)
    if path.parent.name.startswith("frasyr"):
        rows = [list(column) for column in zip(*rows, strict=True)]
    if rows[0][0] == "0":
        rows = [["Year", *rows[0]], ["1000", *rows[1]]]
    table = numbers(rows[1:])
    ages = [int(label.rstrip("+")) for label in rows[0][1 : table.shape[1]]]
    if re.search("survey|ibts", path.name):
        (fleet,) = parse_tuning(read_text(path)).fleets
        years, own_ages, values = fleet.years, fleet.ages, fleet.catch
    else:
        file = read_data_file(path)
        years, own_ages, values = file.header.years, file.header.ages, file.values
    expected = np.full((len(years), len(ages)), np.nan)
    expected[table[:, 0].astype(int) - years[0]] = np.where(table[:, 1:] < 0, np.nan, table[:, 1:])
    assert (years[0], years[-1], list(own_ages)) == (table[0, 0], table[-1, 0], ages)
    assert np.array_equal(values, expected, equal_nan=True)


def test_tonnes_by_year():
    path = HOME / "north-sea-cod/catch_sop.csv"
    table = numbers(split(path)[1:])
    for series, column in ((None, 3), ("landings", 1), ("discards", 2)):
        file = read_data_file(path, Kind.LANDINGS, series=series)
        assert np.array_equal(file.values[:, 0], table[:, column])


def test_the_index_of_frasyr():
    path = HOME / "frasyr-1/ex1_index.csv"
    file = parse_tuning(read_text(path), rows_are_indices=True)
    (fleet,) = file.fleets
    assert (fleet.years, fleet.ages) == (range(1991, 2001), range(-1, 0))
    assert np.array_equal(fleet.catch[:, 0], numbers(split(path)[1:])[0, 1:])
    assert noted(file, "index.measure.1")
    with pytest.raises(InputError, match="may be an age or just the number of the row"):
        parse_tuning(read_text(path))


def test_lowestoft_files_are_not_plain_tables():
    paths = [path for path in (HOME / "celtic-sea-sole").iterdir() if path.suffix != ".ans"]
    assert paths
    assert [path.name for path in paths if is_plain_table(read_text(path))] == []
