"""Other programs' runs, and real input sets. All of it lives outside the project."""

import csv
import json
import re

import numpy as np
import pytest
from helpers import SHARED, needs_shared, replay

import vpasuite
from vpasuite import AdaptSettings, Fleet, RatioBlock, Stock
from vpasuite.cli import main
from vpasuite.methods.catch_equation import f_from_numbers

pytestmark = needs_shared
STOCKS = json.loads((SHARED / "stocks/manifest.json").read_text()) if SHARED.is_dir() else {"": {}}


@pytest.mark.parametrize(("name", "tolerance"), [("cod4", 5e-4), ("ple7a", 5e-4), ("her4", 5e-3)])
def test_xsa_reference_runs(name, tolerance):
    folder = SHARED / "xsa-reference" / name
    stock = vpasuite.read_stock(folder / f"{name.upper()}IND.DAT")
    fleets = vpasuite.read_fleets(folder / f"{name.upper()}TUN.DAT")
    runs = list(csv.DictReader((folder.parent / "runs.csv").read_text().splitlines()))
    assert len(runs) == 16
    for run in runs:
        settings = vpasuite.XsaSettings(
            q_independent_of_stock_from=1,
            taper_years=None,
            shrink_se=float(run["shrink_se"]),
            **{key: int(run[key]) for key in ("q_plateau_age", "shrink_years", "shrink_ages")},
        )
        expected = np.loadtxt(folder / f"f_{int(run['run']):02d}.csv", delimiter=",", skiprows=1)
        assert np.abs(vpasuite.xsa(stock, fleets, settings).f - expected[:, 1:]).max() < tolerance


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


@pytest.mark.parametrize("name", STOCKS)
def test_every_menu_option_on_real_stocks(name, folder, capsys):
    listed, home = STOCKS[name], SHARED / "stocks" / name
    answers = "first_year = 2000\n" * bool(listed["missing_catches"])
    answers += "last_age = 10\n" * (listed["ages"][1] > 12)
    answers += "menu = 1\noldest_f = 4\nfinal_f = 2\nfinal_f.values = 0.4\n"
    answers += f"menu = 2\nseparable.reference_age = {listed['ages'][0] + 2}\n"
    answers += "separable.terminal_f = 0.5\nseparable.terminal_s = 1\nreport = 2.txt\n"
    for menu in (3, 5, 4) if listed["tuning"] else ():
        answers += f"menu = {menu}\ntuning_file = {home / listed['tuning']}\nreport = {menu}.txt\n"
    if listed["tuning"]:
        answers += "".join(f"menu = 15\ndiagnose = {choice}\n" for choice in (1, 2, 3, 4))
        answers += "menu = 12\nxsa.shrink_se = 1\nmenu = 14\n"
        answers += "menu = 10\nreport = 10.txt\nscan.shrink_se = 1\n"
        answers += "menu = 11\nreport = 11.txt\n" * (listed["fleets"] > 1)
        answers += "menu = 17\nreport = 17.txt\nbootstrap.replicates = 20\n"
    answers += "menu = 16\nreport = 16.txt\nadvice.f_msy = 0.3\nadvice.b_lim = 9000\n"
    answers += "advice.recruits = rct3\nadvice.survivors = rct3\n" * bool(listed["tuning"])
    answers += "menu = 6\nreport = 6.txt\n"
    # That cod's M is zero, so it has no unfished state, and reference points are refused.
    answers += "menu = 7\nreport = 7.txt\n" * (name != "cod-nsea-2002")
    answers += "menu = 9\ntables = 18 19\noutput = 9.txt\n"
    answers += "".join(f"menu = 8\nplots = {choice}\n" for choice in (1, 2, 5, 6))
    # Drawing is slow, so only the stocks with no stock-recruit curve get their figures.
    if name in ("sole-adriatic-gsa17", "swordfish-med-2007", "cod-nsea-2012"):
        answers += "menu = 8\nplots = 3\noutput = 8.html\n"
    assert replay(answers, index=str(home / listed["index"])) == 0
    written = [path.read_text() for path in folder.glob("*.txt")]
    assert not re.search(r"\b(nan|inf)\b", "".join([*written, *capsys.readouterr()]), re.IGNORECASE)


@pytest.mark.parametrize("name", STOCKS)
def test_real_input_sets(name, folder, capsys):
    listed, home = STOCKS[name], SHARED / "stocks" / name
    stock = vpasuite.read_stock(home / listed["index"])
    assert [stock.years[0], stock.years[-1]] == listed["years"]
    assert [stock.ages[0], stock.ages[-1]] == listed["ages"]
    assert np.nansum(stock.catch_numbers) == pytest.approx(listed["catch_sum"], rel=1e-9)
    assert np.isnan(stock.catch_numbers).sum() == listed["missing_catches"]
    assert main(["check", str(home / listed["index"])]) == 2 * bool(listed["missing_catches"])
    answers = ""
    if listed["missing_catches"]:
        assert "2000-2017" in capsys.readouterr().err
        answers = "first_year = 2000\n"
    tables = "menu = 9\ntables = 18 19\noutput = out.csv\n"
    answers += (
        f"menu = 2\nseparable.reference_age = {stock.ages[2]}\nseparable.terminal_f = 0.5\n"
        f"separable.terminal_s = 1\nreport = sep.txt\n{tables}"
    )
    if listed["tuning"]:
        assert len(vpasuite.read_fleets(home / listed["tuning"])) == listed["fleets"]
        for menu in (3, 5, 4):
            answers += f"menu = {menu}\ntuning_file = {home / listed['tuning']}\n"
            answers += f"report = {menu}.txt\n{tables}"
    assert replay(answers, index=str(home / listed["index"])) == 0
    written = [path.read_text() for path in [*folder.glob("*.txt"), folder / "out.csv"]]
    assert not re.search(r"\b(nan|inf)\b", "".join([*written, *capsys.readouterr()]), re.IGNORECASE)
