"""Published runs of XSA and ADAPT. They live outside the project."""

import csv
import re

import numpy as np
import pytest
from helpers import SHARED, needs_shared

import vpasuite
from vpasuite import AdaptSettings, Fleet, RatioBlock, Stock
from vpasuite.methods.catch_equation import f_from_numbers

pytestmark = needs_shared


@pytest.mark.parametrize("name", ["cod4", "ple7a", "her4"])
def test_xsa_reference_runs(name):
    folder = SHARED / "xsa-reference" / name
    stock = vpasuite.read_stock(folder / f"{name.upper()}IND.DAT")
    fleets = vpasuite.read_fleets(folder / f"{name.upper()}TUN.DAT")
    runs = list(csv.DictReader((folder.parent / "runs.csv").read_text().splitlines()))
    assert len(runs) == 16
    for run in runs:
        settings = vpasuite.XsaSettings(
            q_independent_of_stock_from=0,
            taper_years=None,
            shrink_se=float(run["shrink_se"]),
            **{key: int(run[key]) for key in ("q_plateau_age", "shrink_years", "shrink_ages")},
        )
        expected = np.loadtxt(folder / f"f_{int(run['run']):02d}.csv", delimiter=",", skiprows=1)
        assert np.abs(vpasuite.xsa(stock, fleets, settings).f - expected[:, 1:]).max() < 1e-5


def test_adapt_on_icelandic_herring():
    folder = SHARED / "adapt-reference/herring-iceland"
    fit = vpasuite.adapt(
        vpasuite.read_stock(folder / "HERIND.DAT"),
        vpasuite.read_fleets(folder / "HERTUN.DAT"),
        AdaptSettings(estimate_ages=range(4, 13), oldest_f_ages=range(8, 12)),
    )
    printed = (folder / "RUN1NWWG.OUT").read_text().split("Stock Predicted")[1]
    ages, n, _, cv = np.array(re.findall(r"(\d+) +(\S+) +(\S+E\S+) +(\S+)", printed)[:9], float).T
    assert [fit.survivors[age] for age in ages] == pytest.approx(n, rel=0.01)
    assert fit.rss == pytest.approx(52.0119, rel=0.003)
    found = fit.survivor_statistics
    assert found.se[1:10] / found.value[1:10] == pytest.approx(cv, rel=0.03)


def bluefin():
    """The printed F and N, and our back-calculation from the printed final F and F ratios."""
    folder = SHARED / "adapt-reference/bluefin-east"
    report = (folder / "report.txt").read_text()

    def table(text):
        rows = re.findall(r"^ ?(?:19|20)\d\d((?:\s+[\d.]+){10})\s*$", text, re.MULTILINE)
        return np.array([row.split() for row in rows[:48]], float)

    f, n = (table(report.split(f"TABLE {number}.")[1]) for number in (1, 2))
    catch = table((folder / "bfte2017.d1").read_text())
    lines = re.findall(r"^ +0\.\S+ +(\S+)", (folder / "bfte2017.e1").read_text(), re.MULTILINE)
    values = np.array([float(value.replace("D", "E")) for value in lines])
    return f, n, catch, values[:9], values[9:57], values[57:67]


def back_calculated(catch, final_f, ratios, m):
    years = range(1968, 2016)
    stock = Stock(years=years, ages=range(1, 11), catch_numbers=catch, natural_mortality=m)
    z = final_f + m[:9]
    start = catch[-1, :9] * z / (final_f * (1 - np.exp(-z)))
    # Only next year's recruits are estimated, from a made-up index, and they touch no other cell.
    index = Fleet(name="Index", years=range(2010, 2017), ages=range(1, 2), catch=1.0, beta=0.0)
    settings = AdaptSettings(
        estimate_ages=[1],
        assign={(2015, age): n for age, n in enumerate(start[:8], 1)},
        links={9: vpasuite.Link([8], final_f[8] / final_f[7])},
        plus_method="fratio",
        f_ratios=[RatioBlock([year], r) for year, r in zip(years, ratios, strict=True)],
    )
    return vpasuite.adapt(stock, [index], settings)


def test_plus_group_back_calculation_of_bluefin():
    f, n, catch, final_f, ratios, m = bluefin()
    fit = back_calculated(catch, final_f, ratios, m)
    # The inputs are printed to four digits, and the report's own plus group misses its balance in
    # the fourth, so N can agree to three digits at best, and F to that plus its own rounding.
    assert np.abs(fit.n / n - 1).max() < 1e-3
    assert (np.abs(fit.f - f) < 0.0005 + 1e-3 * f).all()

    def imbalance(n):
        left = n * np.exp(-f_from_numbers(catch, n, m) - m)
        return np.abs(left[:-1, 8:].sum(axis=1) / n[1:, 9] - 1).max()

    assert imbalance(fit.n) < 1e-10 < 1e-4 < imbalance(n)
