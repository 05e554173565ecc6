"""The screening finds planted slips, leaves sound data alone, and is shown wherever data are."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import annex_tables, edit, noisy_case, replay, write_stock

import vpasuite as v
from vpasuite.cli import main


def varied(seed=0):
    truth, fleets = noisy_case(seed, years=20, plus_group=True)
    noise = np.exp(0.05 * np.random.default_rng(seed).standard_normal((2, *truth.stock.shape)))
    weights = truth.stock.catch_weights * noise
    landings = (truth.stock.catch_numbers * weights[0]).sum(axis=1)
    own = {"catch_weights": weights[0], "stock_weights": weights[1], "landings": landings}
    return replace(truth.stock, **own), fleets


STOCK, FLEETS = varied()


def times(factor, name, place, of=STOCK):
    values = getattr(of, name).copy()
    values[place] *= factor
    return replace(of, **{name: values})


@pytest.mark.parametrize("seed", range(20))
def test_sound_stocks_have_no_finding(seed):
    assert v.screen(*varied(seed)) == []


@pytest.mark.parametrize("name", ["stock_weights", "natural_mortality"])
def test_a_finding_says_where_and_how_large(name):
    (found,) = v.screen(times(10, name, (-1, 2)))
    assert (found.years, found.ages, found.is_caution) == ([2019], [3], True)
    assert found.size == pytest.approx(10, rel=0.15)
    assert str(found) == repr(found) == found.sentence
    assert "age 3 in 2019" in found.sentence


def test_an_old_slip_is_a_note_unless_it_is_a_wrong_unit():
    (found,) = v.screen(times(10, "stock_weights", (4, 2)))
    assert (found.years, found.is_caution) == ([2004], False)
    (found,) = v.screen(times(1000, "stock_weights", 4))
    assert (found.years, found.is_caution) == ([2004], True)


def test_a_wild_year_class_is_no_slip():
    cohort = np.eye(20, 7, -16, dtype=bool)
    assert v.screen(replace(times(40, "catch_numbers", cohort), landings=None)) == []
    (found,) = v.screen(replace(times(40, "catch_numbers", (-1, 3)), landings=None))
    assert (found.years, found.ages) == ([2019], [4])


def test_maturity_must_change_by_a_large_part_of_the_fish():
    assert [x.ages for x in v.screen(times(0.1, "maturity", (-1, 5)))] == [[6]]
    assert v.screen(times(0.1, "maturity", (-1, 1))) == []


def test_a_row_is_repeated_only_among_rows_that_differ():
    catch = FLEETS[0].catch.copy()
    catch[-1] = catch[-2]
    (found,) = v.screen(STOCK, [replace(FLEETS[0], catch=catch)])
    assert "values of A for 2019 are exactly those of 2018" in found.sentence
    filled = STOCK.stock_weights.copy()
    filled[-4:] = filled[-4]
    assert v.screen(replace(STOCK, stock_weights=filled)) == []


def test_a_fleet_that_ends_early_is_a_slip_of_its_file_but_not_of_a_choice(tmp_path):
    short = [FLEETS[0].between(0, 2018), FLEETS[1]]
    assert [x.years for x in v.screen(STOCK, short) if x.is_caution] == [[2019]]
    assert v.screen(STOCK, [FLEETS[0].between(0, 2012), FLEETS[1]]) == []
    recipe = v.Recipe.read(write_stock(tmp_path / "own", STOCK, FLEETS))
    assert recipe.change({"method": "xsa", "fleet.1.years": "2000-2018"}).run().cautions == ()


def test_a_total_that_is_not_landings_plus_discards(case):
    case("discards-left-out")
    assert not [x for x in v.screen(v.read_stock("index.txt")) if x.kind == "total"]
    *lines, last = Path("dn.dat").read_text().splitlines()
    Path("dn.dat").write_text("\n".join([*lines, " ".join(["0", *last.split()[1:]])]))
    for catch in ("listed", "total"):
        (found,) = [x for x in v.screen(v.read_stock("index.txt", catch=catch)) if x.is_caution]
        # Nine tenths of the youngest fish are discarded.
        assert (found.file, found.years, found.ages) == ("cn.dat", [2016], [1])
        assert found.size == pytest.approx(0.9)


def test_one_slip_is_shown_everywhere_and_changes_no_figure(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    slipped, words = times(10, "stock_weights", (-1, 2)), "age 3 in 2019 is"
    old, new = write_stock("old", STOCK, FLEETS, 2018), write_stock("new", slipped, FLEETS)
    assert main(["check", new]) == 0
    assert "Caution: Among the stock weights (stock_weights.dat), age 3" in capsys.readouterr().err
    assert replay("", index=new) == 0
    assert words in capsys.readouterr().err
    last = v.Recipe.read(old).change({"method": "xsa"}).run()
    v.save(v.advise(last, v.AdviceSettings(f_msy=0.3)), "last.json")
    assert replay("menu = save\nsaved = 3\nsaved.file = last.json\n", index=new) == 0
    assert words in capsys.readouterr().err
    run = v.update(v.load("last.json"), new)
    assert run.result.stock.stock_weights == pytest.approx(slipped.stock_weights)
    v.save(run, "new.json")
    for text in (
        v.diagnose(run.result),
        v.report(run.advice),
        annex_tables(run),
        v.report(v.load("new.json").advice),
    ):
        assert words in " ".join(text.split())


def test_an_empty_plus_group_says_how_much_is_lost(case):
    """The case's own figures are 14,229 t without those fish, and 22,441 t with them."""
    case("empty-plus-group-in-advice")
    assert main(["index.txt", "--answers", "run.ans"]) == 0
    said = " ".join(Path("adv.txt").read_text().split())
    assert "Caution: Age 7+ has no catch in 2023, so it has no fish. It held 44% of SSB" in said
    assert float(said.split("would add about ")[1].split()[0]) == pytest.approx(8212, abs=5)


def test_a_file_that_holds_fewer_fleets_than_it_declares(folder):
    edit("COD7ATUN.DAT", "102", "103")
    fleets = v.read_fleets("COD7ATUN.DAT")
    assert len(fleets) == 2
    fit = v.xsa(v.read_stock("COD7AIND.DAT"), fleets)
    assert sum("3 fleets are declared but the file holds 2" in x for x in fit.cautions) == 1
