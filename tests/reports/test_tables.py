"""Tables 1-17 as written, against a simulated truth and identities worked out here."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import baranov, csv_table, simulate

import vpasuite
from legacy_formats.render import render_csv, render_text
from vpasuite import FMean, InputError
from vpasuite.reports.tables import tables

TRUTH = simulate(years=23, plus_group=True)
SOP = np.linspace(0.9, 1.2, 23)
STOCK = replace(TRUTH.stock, landings=TRUTH.stock.landings * SOP)
YEARS = [str(year) for year in STOCK.years]


def fitted(stock):
    return vpasuite.vpa(stock, vpasuite.VpaSettings(final_f=TRUTH.f[-1], oldest_f=TRUTH.f[:, -2]))


@pytest.fixture
def table(tmp_path):
    def read(number, stock=STOCK):
        (tmp_path / "t.csv").write_text(render_csv(tables(fitted(stock))))
        return csv_table(tmp_path / "t.csv", f"Table {number} ")

    return read


def grid(found):
    return np.array([[float(found[age][year]) for age in [*"123456", "+gp"]] for year in YEARS])


def line(found, label):
    return np.array([float(found[label][year]) for year in YEARS])


SPAWNERS = TRUTH.n * STOCK.maturity * np.exp(-0.2 * TRUTH.f - 0.25 * 0.2)
BIOMASS, SSB, FBAR = (
    TRUTH.n * STOCK.stock_weights,
    SPAWNERS * STOCK.stock_weights,
    TRUTH.f[:, 2:5].mean(1),
)
EXPECTED = {
    1: STOCK.catch_numbers,
    2: STOCK.catch_weights,
    3: STOCK.stock_weights,
    4: 0.2,
    5: STOCK.maturity,
    6: 0.25,
    7: 0.2,
    8: TRUTH.f,
    9: TRUTH.f / FBAR[:, None],
    10: TRUTH.n,
    11: SPAWNERS,
    12: BIOMASS,
    13: SSB,
    14: BIOMASS * SOP[:, None],
    15: SSB * SOP[:, None],
}


@pytest.mark.parametrize("number", EXPECTED)
def test_tables_by_age(table, number):
    half_unit = 5.01e-5 if 2 <= number <= 9 else 5.01e-3
    assert np.abs(grid(table(number)) - EXPECTED[number]).max() < half_unit


def test_the_written_tables_satisfy_the_catch_equation(table):
    assert baranov(grid(table(10)), grid(table(8)), grid(table(4))) == pytest.approx(
        grid(table(1)), rel=1e-3
    )


def test_totals_and_means(table):
    assert line(table(1), "SOPCOF %") == pytest.approx(100 * SOP, abs=0.5)
    assert line(table(2), "SOPCOFAC") == pytest.approx(SOP, abs=1e-4)
    assert line(table(8), "FBAR 3-5") == pytest.approx(FBAR, abs=1e-4)
    assert line(table(10), "TOTAL") == pytest.approx(TRUTH.n.sum(axis=1), abs=0.01)
    assert line(table(15), "TOTSPBIO") == pytest.approx(SSB.sum(axis=1) * SOP, abs=0.01)
    assert float(table(8)["2"]["FBAR 20-22"]) == pytest.approx(TRUTH.f[-3:, 1].mean(), abs=1e-4)
    numbers = table(10)
    assert float(numbers["1"]["GMST 00-20"]) == pytest.approx(
        TRUTH.n[:-2, 0].prod() ** (1 / 21), abs=0.01
    )
    assert float(numbers["1"]["AMST 00-20"]) == pytest.approx(TRUTH.n[:-2, 0].mean(), abs=0.01)
    assert float(numbers["+gp"]["2023"]) == pytest.approx(TRUTH.next_n[-1], abs=0.01)


@pytest.mark.parametrize(("number", "factor"), [(16, 1), (17, SOP)])
def test_summaries(table, number, factor):
    found, ssb = table(number), SSB.sum(axis=1) * factor
    expected = {
        "RECRUITS": TRUTH.n[:, 0],
        "TOTALBIO": BIOMASS.sum(axis=1) * factor,
        "TOTSPBIO": ssb,
        "LANDINGS": STOCK.landings,
        "YIELD/SSB": STOCK.landings / ssb,
        **({"SOPCOFAC": SOP} if number == 17 else {}),
        "FBAR 3-5": FBAR,
    }
    assert list(found["Units"]) == list(expected)
    for column, values in expected.items():
        written = [float(found[row][column]) for row in [*YEARS, "Arith. mean"]]
        assert written == pytest.approx([*values, values.mean()], rel=1e-5, abs=1e-4)


def test_large_and_small_stocks_are_scaled(table):
    large = replace(STOCK, catch_numbers=STOCK.catch_numbers * 1e4)
    assert grid(table(10, large)) == pytest.approx(TRUTH.n * 10, abs=0.01)
    assert "Numbers*10**-6" in render_text(tables(fitted(large), [10]))
    assert table(16, large)["Units"]["RECRUITS"] == "(Millions)"
    small = replace(STOCK, catch_numbers=STOCK.catch_numbers * 1e-4)
    assert grid(table(10, small)) == pytest.approx(TRUTH.n * 1e-4, abs=1e-5)


def test_layout_of_print_text():
    text = render_text(tables(fitted(STOCK), [16]))
    headers = [row.split()[1:] for row in text.splitlines() if row.startswith("AGE")]
    assert [header[0] for header in headers] == ["2000", "2003", "2013"] * 2
    assert [f"Table {n} " in text for n in (8, 9, 10, 16, 17)] == [True, False, True, True, False]


def test_a_table_says_which_file_it_needs():
    text = render_text(tables(fitted(replace(STOCK, maturity=None, landings=None))))
    assert "Table 13 cannot be made: it needs file 6 (proportion mature)." in text
    assert "Table 14 cannot be made: it needs file 1 (landings)." in text
    assert "Table 16 has empty columns" in text
    with pytest.raises(InputError, match="none has been run yet"):
        tables(STOCK, [8])


def test_weighted_means_of_f():
    f, m = np.array([0.1, 0.6, 0.9, 0.3, 0.2, 0.4, 0.5]), 0.2
    n, catch, alive = 1.0, np.zeros(7), np.zeros(7)
    for age in [*range(7), *[6] * 100]:
        catch[age] += baranov(n, f[age], m)
        alive[age] += baranov(n, f[age], m) / f[age]
        n *= np.exp(-f[age] - m)
    by_year = np.tile(f, (23, 1))
    assert FMean(range(2, 8), "FBARC").of(STOCK, by_year)[0] == pytest.approx(
        np.average(f[1:], weights=catch[1:])
    )
    assert FMean(range(1, 8), "FBARP").of(STOCK, by_year)[0] == pytest.approx(
        np.average(f, weights=alive)
    )
    pattern = np.array([0.5, 1, 0.8])
    best = np.linalg.lstsq(pattern[:, None], f[1:4], rcond=None)[0]
    assert FMean(range(2, 5), "FBARS", pattern).of(STOCK, by_year)[0] == pytest.approx(best[0])
    assert FMean.default(STOCK.select(last_age=5)).label == "FBAR 1-5"
