"""One table, written in random mixes of shapes, gives the same numbers or a refusal."""

import random
from pathlib import Path

import numpy as np
import pytest

from legacy_formats.errors import InputError
from legacy_formats.recognition import is_plain_table
from legacy_formats.tabbed_file import parse_tabbed
from legacy_formats.text import TextFile

LANGUAGES = [
    ("Year", "Age", "Total", "Remarks"),
    ("year", "age", "sum", "note"),
    ("Año", "Edad", "Total", "Observaciones"),
    ("Ár", "Aldur", "Samtals", "Athugasemd"),
    ("Jahr", "Alter", "Summe", "Bemerkung"),
    ("Année", "Âge", "Total", "Remarques"),
    ("År", "Alder", "Totalt", "Merknad"),
]
TITLES = ["Table 4.1", "Catch at age", "Cod in 7a, 1990-2020", "thousands", "Numbers by year"]
FOOTNOTES = ["* provisional", "Source: ICES, 2021", "The last age is a plus group"]
FAULTS = ["commas", "spaces", "lost cell", "extra cell", "second series", "unknown column"]


def random_values(rng):
    """Return years, ages and values, with now and then a missing one."""
    first_year, first_age = rng.randint(1960, 2015), rng.randint(0, 3)
    years = range(first_year, first_year + rng.randint(2, 9))
    ages = range(first_age, first_age + rng.randint(2, 7))
    decimals = rng.choice([0, 0, 1, 2, 4])
    # Values that look like ages or years are the ones that could be taken for labels.
    low, high = rng.choice([(0, 9), (1, 200), (100, 90_000), (1950, 2030)])
    values = np.array([[round(rng.uniform(low, high), decimals) for _ in ages] for _ in years])
    if rng.random() < 0.3:
        values[rng.randrange(len(years) - 1), rng.randrange(len(ages))] = np.nan
    return years, ages, values, decimals


def shuffled(rng, items):
    items = list(items)
    return rng.choice([items, items, items[::-1], rng.sample(items, len(items))])


def write(rng, fault=None):
    """Return the lines of a table in a random shape, and its years, ages and values."""
    years, ages, values, decimals = random_values(rng)
    year, age, total, remarks = rng.choice(LANGUAGES)
    separator = rng.choice([",", ",", ";", "\t", " ", "   "])
    is_spaced = separator.startswith(" ")
    mark = "," if separator != "," and rng.random() < 0.3 else "."
    gap = "NA" if is_spaced else rng.choice(["NA", ""])

    def number(x):
        group = {"commas": ",", "spaces": " "}.get(fault, "")
        text = f"{x:,.{decimals}f}".translate({ord(","): group, ord("."): mark})
        return gap if np.isnan(x) else text

    prefix = rng.choice(["", "", "", f"{age} ", age.lower(), "a"])
    labels = [f"{prefix}{a}" for a in ages]
    labels[-1] = rng.choice([labels[-1], f"{labels[-1]}+", "+gp"])
    ys, xs = shuffled(rng, range(len(years))), shuffled(rng, range(len(ages)))
    shape = rng.choice(["wide", "turned", "long"])
    if shape == "long":
        rows = [[years[y], labels[x], number(values[y, x])] for y in ys for x in xs]
        table = [[year, age, rng.choice(["data", "catch", "n"])], *shuffled(rng, rows)]
    else:
        grid, top, side = values[np.ix_(ys, xs)], [labels[x] for x in xs], [years[y] for y in ys]
        if shape == "turned":
            grid, top, side = grid.T, side, top
        if rng.random() < 0.25:
            grid, top = np.column_stack([grid, np.nansum(grid, axis=1)]), [*top, total]
        if rng.random() < 0.25:
            grid, side = np.vstack([grid, np.nansum(grid, axis=0)]), [*side, total]
        corner = rng.choice([year if shape == "wide" else age, f"{year}/{age}", ""])
        table = [[corner, *top], *([x, *map(number, r)] for x, r in zip(side, grid, strict=True))]
    table = with_other_columns(rng, table, remarks, fault, is_spaced=is_spaced)
    lines = as_lines(rng, table, separator, fault)
    titles = rng.sample(TITLES, rng.choice([0, 0, 1, 3]))
    return [*titles, *lines, *rng.sample(FOOTNOTES, rng.random() < 0.2)], years, ages, values


def with_other_columns(rng, table, remarks, fault, *, is_spaced):
    """Add columns that hold no values, or a faulty one, and put the columns in another order."""
    columns, count = [list(column) for column in zip(*table, strict=True)], len(table) - 1
    if not columns[0][0]:
        return table
    if rng.random() < 0.2:
        columns.insert(0, rng.choice([["area", *["7a"] * count], ["iter", *[1] * count]]))
    if fault in ("second series", "unknown column"):
        name = "landings" if fault == "second series" else ""
        columns.append([name, *(100 + 7 * k for k in range(count))])
    if rng.random() < 0.25:
        columns = rng.sample(columns, len(columns))
    if rng.random() < 0.2:
        columns.append([remarks, *(rng.choice(["", "revised"]) for _ in range(count))])
    if rng.random() < 0.3:
        start = rng.choice([0, 1])
        name = rng.choice(["X", "row"] if is_spaced else ["", "X", "Unnamed: 0"])
        columns.insert(0, [name, *range(start, start + count)])
    return [list(row) for row in zip(*columns, strict=True)]


def as_lines(rng, table, separator, fault):
    """Join the cells as a spreadsheet or R would, and damage one row if that is the fault."""
    rows = [list(map(str, row)) for row in table]
    if not rows[0][0] and rng.random() < 0.4:
        del rows[0][0]
    row = rng.choice(rows[1:])
    if fault == "lost cell":
        del row[rng.randrange(len(row))]
    if fault == "extra cell" and separator not in "\t;":
        row.insert(rng.randrange(len(row)), "17")
    in_quotes = rng.random() < 0.2

    def quoted(cell):
        return f'"{cell}"' if in_quotes or ("," in cell and separator == ",") else cell

    return [separator.join(map(quoted, row)) for row in rows]


def outcome(seed, fault=None):
    lines, years, ages, values = write(random.Random(seed), fault)
    text = TextFile(Path("t.csv"), tuple(lines))
    if not is_plain_table(text):
        return "taken for a Lowestoft file"
    try:
        table = parse_tabbed(text, "amounts")
    except InputError as error:
        assert error.line
        return "refused"
    is_same = (table.years, table.ages) == (years, ages)
    if is_same and np.array_equal(table.values, values, equal_nan=True):
        return "right"
    # Between semicolons, 46,283 is letter for letter what most of Europe writes for 46.283.
    is_noted = any("read as decimals, and not as thousands" in note for note in table.notices)
    return "noted" if fault == "commas" and is_noted and ";" in "".join(lines) else "wrong"


def test_sound_tables_are_read():
    outcomes = {seed: outcome(seed) for seed in range(1500)}
    assert {seed: x for seed, x in outcomes.items() if x not in ("right", "refused")} == {}
    assert list(outcomes.values()).count("refused") < 15


@pytest.mark.parametrize("fault", FAULTS)
def test_faulty_tables_never_give_other_numbers(fault):
    assert [seed for seed in range(300) if outcome(seed, fault) == "wrong"] == []
