"""Random tables, written as people write them, are read right or refused, and never misread."""

import random
import re
from itertools import product

import numpy as np
import pytest

import vpasuite
from legacy_formats.data_file import read_data_file
from legacy_formats.errors import InputError
from legacy_formats.kinds import Kind

SEPARATORS = [" ", "   ", "\t", ",", ", ", ";"]


def written(value, decimals, group, mark):
    return f"{value:,.{decimals}f}".translate({ord(","): group, ord("."): mark})


def random_table(rng, *, effort, plain):
    """The lines of a table, and the values that its author meant."""
    years, first = range(2001, 2001 + rng.randint(3, 12)), rng.randint(0, 2)
    ages = range(first, first + rng.randint(3, 8))
    decimals, top = rng.choice([0, 0, 1, 2, 3]), rng.choice([2.5, 4, 5.5])
    values = np.array(
        [[round(10 ** rng.uniform(top - 2.6, top), decimals) for _ in ages] for _ in years]
    )
    separator = rng.choice(SEPARATORS)
    group, mark = rng.choice(
        [("", ".")] * 4 + [("", ","), (",", "."), (".", ","), (" ", "."), (" ", ","), ("\xa0", ",")]
    )
    if plain:
        group, mark, values[0, 0] = "", ".", round(1000.5, decimals)
    gap = rng.choice(["NA", "-1", *[""] * (not plain or separator in ",;")])
    if rng.random() < 0.3:
        values[rng.randrange(1, len(years)), rng.randrange(len(ages))] = np.nan
    totals = np.nansum(values, axis=1, keepdims=True) if rng.random() < 0.3 else values[:, :0]
    rows = [
        [gap if np.isnan(x) else written(x, decimals, group, mark) for x in row]
        for row in np.hstack([values, totals])
    ]
    heading = [*map(str, ages), *["Total"] * totals.shape[1]]
    heading[len(ages) - 1] += rng.choice(["", "+"])
    if effort:
        rows, heading = [["1", *row] for row in rows], ["Effort", *heading]
    style = rng.random()
    if style < 0.15 and not plain and not effort:
        # A square table with no labels cannot show that it is turned.
        headed = rng.random() < 0.5 or abs(len(years) - len(ages)) < 2
        rows = [list(column) for column in zip(*rows, strict=True)][: len(ages)]
        heading = list(map(str, years))
        if rng.random() < 0.5:
            rows = [[str(age), *row] for age, row in zip(ages, rows, strict=True)]
            heading = ["Age", *heading]
    else:
        headed = rng.random() < 0.4
        if style > 0.7:
            rows = [[str(year), *row] for year, row in zip(years, rows, strict=True)]
            heading = ["Year", *heading]
        elif style > 0.55:
            rows = [[*row, str(year)] for year, row in zip(years, rows, strict=True)]
    lines = [separator.join(row) for row in [*[heading] * headed, *rows]]
    return years, ages, separator, lines, values


def outcome(path, seed, *, effort, plain):
    years, ages, separator, lines, values = random_table(
        random.Random(seed), effort=effort, plain=plain
    )
    span = [f"{r[0]}{separator}{r[-1]}" for r in (years, ages)]
    head = ["Catch", f"1{separator}2", *span, "1"]
    if effort:
        head = ["Tuning", "101", "Survey", span[0], separator.join("1101"), span[1]]
    path.write_text("\n".join(head + lines) + "\n", encoding="utf-8")
    try:
        file = vpasuite.read_fleets(path) if effort else read_data_file(path, Kind.CATCH_NUMBERS)
        found = file[0].catch if effort else file.values
    except InputError as error:
        assert error.line
        return f"refused: {error}"
    # An index a thousand times too small throughout gives the same assessment.
    right = any(np.allclose(found * k, values, equal_nan=True) for k in [1, 1000][: 1 + effort])
    if right:
        return "right"
    # Some tables with grouped digits are, letter for letter, plain tables of other values.
    said = re.search("read as decimals|no thousands separators", " ".join(file.notices))
    return "noted" if said and not plain else "misread"


@pytest.mark.parametrize("effort", [False, True])
def test_never_misread(tmp_path, effort):
    found = [outcome(tmp_path / "t", seed, effort=effort, plain=False) for seed in range(1500)]
    assert [seed for seed, each in enumerate(found) if each == "misread"] == []
    assert found.count("right") > 700
    assert found.count("noted") < 20


@pytest.mark.parametrize("effort", [False, True])
def test_headings_labels_totals_and_gaps_are_read(tmp_path, effort):
    found = [outcome(tmp_path / "t", seed, effort=effort, plain=True) for seed in range(400)]
    assert {seed: each for seed, each in enumerate(found) if each != "right"} == {}


WRITERS = {
    "Fortran": lambda x, decimals: f"{x:{decimals + 9}.{decimals}f}",
    "Fortran, with exponents": lambda x, decimals: f"{x:20.12E}",
    "R": lambda x, decimals: f"{x:.15g}",
    "spreadsheet": lambda x, decimals: f"{x:.{decimals}f}",
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("effort", [False, True])
def test_plain_tables_are_never_refused(tmp_path, writer, effort):
    path, separators = tmp_path / "t", {"R": " \t,", "spreadsheet": "\t,;"}.get(writer, " ")
    for seed, (magnitude, decimals, _) in enumerate(product(range(-2, 8), range(6), range(3))):
        rng = np.random.default_rng(seed)
        years, ages, spare = rng.integers(3, 12), rng.integers(2, 9), rng.choice([0, 0, 1, 2])
        shape = -rng.choice([0, 0.3]) * np.abs(np.arange(ages + spare) - 1)
        logs = magnitude + shape + rng.uniform(0, 1, (years, ages + spare))
        values = np.maximum(np.round(10**logs, decimals), 10.0**-decimals)
        rows = np.column_stack([np.ones(years), values]) if effort else values
        join = rng.choice(list(separators)).join
        span = join(["2001", str(2000 + years)]), join(["1", str(ages)])
        head = ["Survey", "101", "A", span[0], join("1101"), span[1]]
        head = head if effort else ["Catch", join("12"), *span, "1"]
        lines = [join(WRITERS[writer](x, decimals) for x in row) for row in rows]
        path.write_text("\n".join(head + lines) + "\n")
        if effort:
            found = vpasuite.read_fleets(path)[0].catch
        else:
            found = read_data_file(path, Kind.CATCH_NUMBERS).values
        assert found == pytest.approx(values[:, :ages], rel=1e-12), seed
