"""Real input sets are read, and every option runs on them. They live outside the project."""

import json
import re

import numpy as np
import pytest
from helpers import SHARED, needs_shared, replay

import vpasuite
from vpasuite.cli import main

pytestmark = needs_shared
STOCKS = json.loads((SHARED / "stocks/manifest.json").read_text()) if SHARED.is_dir() else {"": {}}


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
