"""Files in grams, single fish or millions give the results of files in kg and thousands."""

import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    EXAMPLE,
    TABLES,
    XSA,
    answers_in,
    assert_f,
    cell,
    edit,
    noisy_case,
    replay,
    write_stock,
)

import vpasuite as v
from vpasuite.cli import main
from vpasuite.example.figures import laurec_shepherd_figures, tally, xsa_figures
from vpasuite.runs.answer_file import shortest_answers
from vpasuite.runs.recipe import differences
from vpasuite.stock import Seasons
from vpasuite.stock_tables import TABLES as STOCK_TABLES

pytestmark = pytest.mark.usefixtures("folder")
PRINTED = json.loads((EXAMPLE / "printed.json").read_text())
UNITS = {"weights_in": "g", "numbers_in": "fish"}
APPENDIX_13 = v.XsaSettings(
    q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=40, pauses=[30]
)
LINES = {"method": "xsa", "xsa.q_independent_of_stock_from": 2, "xsa.q_plateau_age": 4}


def shift_point(power, *names):
    """Rewrite Lowestoft files as a person would, by moving the decimal point of every value."""
    for name in names:
        lines = Path(name).read_text().splitlines()
        first, last = map(int, lines[3].split()[:2])
        rows = [line.split()[: last - first + 1] for line in lines[5:]]
        body = [" ".join(f"{Decimal(x).scaleb(power):f}" for x in row) for row in rows]
        Path(name).write_text("\n".join([*lines[:5], *body, ""]))


def cod_in_grams_and_fish():
    shift_point(3, "COD7ACN.DAT", "COD7ACW.DAT", "COD7ASW.DAT")
    return v.Recipe.read("COD7AIND.DAT")


def assert_same_tables(found, expected):
    for name in STOCK_TABLES:
        if getattr(expected, name) is None:
            assert getattr(found, name) is None, name
        else:
            wanted = pytest.approx(getattr(expected, name), rel=1e-9, nan_ok=True)
            assert getattr(found, name) == wanted, name


def test_cod_in_grams_and_single_fish_gives_the_guides_figures(cod, cod_fleets):
    stock = cod_in_grams_and_fish().change(UNITS).stock
    assert (stock.catch_numbers[0, 0], stock.catch_weights[0, 0]) == (364, 0.869)
    assert_same_tables(stock, cod)
    fit = v.xsa(stock, cod_fleets, APPENDIX_13)
    assert tally(PRINTED["xsa"], xsa_figures(fit)).missed == ()
    tuned = laurec_shepherd_figures(v.adhoc(stock, cod_fleets))
    assert tally(PRINTED["laurec_shepherd"], tuned).missed == ()
    assert fit.cautions == v.xsa(cod, cod_fleets, APPENDIX_13).cautions


@pytest.mark.parametrize("catch", ["listed", "total"])
@pytest.mark.parametrize(("numbers_in", "power"), [("fish", 3), ("millions", -3)])
def test_discards_and_the_tonnes_made_from_them_are_converted(case, catch, numbers_in, power):
    case("discards-left-out")
    expected = v.read_stock("index.txt", catch=catch)
    shift_point(3, "cw.dat", "sw.dat")
    shift_point(power, "ln.dat", "dn.dat", "cn.dat")
    lines = {"catch": catch, "weights_in": "g", "numbers_in": numbers_in}
    stock = v.Recipe.read("index.txt").change(lines).stock
    assert_same_tables(stock, expected)
    discards = [689.4, 1071.84, 536.43, 108.9] @ expected.catch_weights[0, :4]
    assert stock.landings[0] == pytest.approx(4103.85 + discards * (catch == "total"))


def test_the_weights_of_a_sam_split_are_converted_but_not_its_shares(case):
    case("landings-fraction")
    expected = v.read_stock(".").select(last_age=4)
    shift_point(3, "cw.dat", "sw.dat", "lw.dat", "dw.dat", "cn.dat")
    stock = v.read_stock(".").select(last_age=4).in_units("g", "fish")
    assert_same_tables(stock, expected)
    assert_same_tables(stock.unsummed, expected.unsummed)


def test_seasons_and_next_years_rows_are_converted_and_given_tonnes_are_not(cod):
    stock = replace(
        cod,
        seasons=Seasons(np.ones((24, 1)), np.full((24, 1, 7), 5.0)),
        next_year={"stock_weights": np.full(7, 800.0), "maturity": np.full(7, 0.5)},
        lists_discards=True,
        landings=30.0,
        landed_tonnes=20.0,
        discarded_tonnes=10.0,
    ).in_units("g", "millions")
    assert stock.seasons.catch[0, 0, 0] == 5000
    assert (stock.next_year["stock_weights"][0], stock.next_year["maturity"][0]) == (0.8, 0.5)
    assert (stock.landings[0], stock.landed_tonnes[0], stock.discarded_tonnes[0]) == (30, 20, 10)


def test_a_unit_is_a_declaration_so_it_is_never_applied_twice(cod):
    grams = cod.in_units("g")
    assert grams.in_units("g") is grams.in_units() is grams
    both = grams.in_units(numbers_in="fish")
    assert (both.weights_in, both.catch_weights[0, 0]) == ("g", pytest.approx(0.000869))
    assert [x.split("(")[1].split(")")[0] for x in both.notices[len(cod.notices) :]] == [
        "weights_in = g",
        "numbers_in = fish",
    ]
    back = both.in_units("kg", "thousands")
    assert back.notices == cod.notices
    assert_same_tables(back, cod)
    with pytest.raises(v.InputError, match="weights_in must be 'kg' or 'g'"):
        cod.in_units("lb")


def test_the_units_are_listed_only_when_they_are_not_the_usual_ones():
    recipe = v.Recipe.read("COD7AIND.DAT")
    assert not UNITS.keys() & recipe.values().keys()
    grams = recipe.change({"weights_in": "grams"})
    assert grams.values().items() - recipe.values().items() == {("weights_in", "g")}
    assert differences([recipe, grams]) == {"weights_in": ["kg", "g"]}
    assert differences([v.Recipe.read("COD7AIND.DAT"), grams]) == {"weights_in": ["kg", "g"]}
    assert grams.change({"weights_in": "kg"}).lines() == recipe.lines()
    with pytest.raises(v.InputError, match="numbers_in: 'tonnes' is not one of: 1 thousands"):
        recipe.change({"numbers_in": "tonnes"})


def test_option_12_sets_them_for_the_classic_options_and_the_record_repeats_that(capsys):
    summary = XSA + TABLES + "menu = 9\ntables = 16\noutput = t.txt\n"
    assert replay(summary) == 0
    expected = [cell("t.txt", "Table 16", "1991", x) for x in ("TOTSPBIO", "RECRUITS")]
    cod_in_grams_and_fish()
    units = "menu = 12\nweights_in = g\nnumbers_in = fish\n"
    assert replay(units + summary, "--record", "own.ans") == 0
    assert "have been converted to kg" in " ".join(capsys.readouterr().err.split())
    assert "weights_in = g\nnumbers_in = fish\n" in answers_in("own.ans")
    Path("t.txt").unlink()
    assert main(["--answers", "own.ans"]) == 0
    assert [cell("t.txt", "Table 16", "1991", x) for x in ("TOTSPBIO", "RECRUITS")] == expected


def test_a_saved_run_keeps_them_and_can_change_them():
    expected = v.Recipe.read("COD7AIND.DAT").change(LINES).run()
    v.save(cod_in_grams_and_fish().change(LINES | UNITS).run(), "run.json")
    assert main(["check", "run.json"]) == 0
    run = v.load("run.json")
    assert UNITS.items() <= run.recipe.values().items()
    assert run.result.ssb == pytest.approx(expected.ssb)
    assert run.recipe.run().ssb == pytest.approx(expected.ssb)
    assert run.recipe.change({"weights_in": "kg"}).run().ssb == pytest.approx(1000 * expected.ssb)


@pytest.mark.parametrize("is_read_converted", [False, True])
def test_units_given_in_python_reach_the_recipe_and_the_answer_file(is_read_converted):
    cod_in_grams_and_fish()
    stock = v.read_stock("COD7AIND.DAT")
    if is_read_converted:
        whole = stock.provenance.whole.in_units(**UNITS)
        stock = replace(whole, provenance=replace(stock.provenance, whole=whole))
    stock = stock.select(last_age=6).in_units(**UNITS)
    fit = v.xsa(stock, v.read_fleets("COD7ATUN.DAT"), replace(APPENDIX_13, pauses=()))
    recipe = v.Recipe.of(fit)
    assert UNITS.items() <= recipe.values().items()
    assert recipe.unsaid == []
    answers = shortest_answers(v.Run(fit))
    assert "weights_in = g\nnumbers_in = fish\n" in answers
    assert "cannot repeat" not in answers
    assert replay(answers.split("menu = 8")[0] + TABLES, index=None) == 0
    assert_f(fit)


TRUTH, FLEETS = noisy_case(years=16, plus_group=True)
ADVICE = v.AdviceSettings(f_msy=0.3)


def written(folder, last_year, factor, stock=TRUTH.stock):
    """Write the simulated stock with its catch numbers and weights multiplied by the factor."""
    names = ("catch_numbers", "catch_weights", "stock_weights")
    tables = {x: factor * values for x in names if (values := getattr(stock, x)) is not None}
    return write_stock(folder, replace(stock, **tables), FLEETS, last_year)


def accepted(index, lines):
    fit = v.Recipe.read(index).change({"method": "xsa", **lines}).run()
    v.save(v.Run(fit).revised(advice=ADVICE), "last.json")
    return "last.json"


def test_an_update_keeps_them():
    plain = v.update(accepted(written("a", 2014, 1), {}), written("b", 2015, 1))
    run = v.update(accepted(written("c", 2014, 1000), UNITS), written("d", 2015, 1000))
    assert run.result.ssb == pytest.approx(plain.result.ssb)
    assert run.steps == pytest.approx(plain.steps, abs=1e-6)
    assert (run.change.data, run.change.settings) == (plain.change.data, [])
    v.save(run, "new.json")
    assert main(["check", "new.json"]) == 0


def test_an_update_keeps_the_units_of_a_stock_that_a_program_changed():
    stock = v.read_stock(written("c", 2014, 1000)).in_units(**UNITS)
    fit = v.vpa(replace(stock, maturity=1.0), v.VpaSettings(final_f=0.5))
    new = v.update(fit, written("d", 2015, 1000)).result.stock
    assert_same_tables(new, TRUTH.stock)


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize("way", ["changes", "recipe"])
def test_files_in_a_new_unit_are_no_revision_and_no_step_of_the_advice(way, typed):
    stock = replace(TRUTH.stock, stock_weights=None) if typed else TRUTH.stock
    kg = {"stock_weights": [0.25, 0.5, 1, 2, 2.5, 3, 4]} if typed else {}
    grams = {name: 1000 * np.array(row) for name, row in kg.items()}
    last = accepted(written("a", 2014, 1, stock), kg)
    plain = v.update(last, written("b", 2015, 1, stock))
    index = written("c", 2015, 1000, stock)
    if way == "changes":
        run = v.update(last, index, changes=UNITS | grams)
    else:
        run = v.update(last, v.Recipe.read(index).change(UNITS), changes=grams)
    assert run.steps == pytest.approx(plain.steps, abs=1e-6)
    assert run.change.settings == []
    said = [x for x in run.change.data if x not in plain.change.data]
    assert [x.split(". ")[0] for x in said] == [
        "The weights at age were read in kg, and are now read in grams",
        "The catch numbers were read in thousands, and are now read in single fish",
    ]


def test_a_revised_cell_is_quoted_in_kg():
    cod_in_grams_and_fish()
    last = accepted("COD7AIND.DAT", UNITS)
    edit("COD7ASW.DAT", "398 ", "500 ")
    (said,) = v.update(last, "COD7AIND.DAT").change.data
    assert "age 1 in 1968, from 0.398 to 0.5 " in said
