"""An update applies last year's choices to a later year's data."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from example_runs import EVERY_METHOD, POINTS, XSA_LINES, advised
from helpers import (
    SHARED,
    assert_f,
    baranov,
    cell,
    needs_shared,
    real_stocks,
    replay,
    simulate,
    survey,
    typed,
    write_fleets,
    write_stock,
)

import vpasuite as v
from legacy_formats.data_file import format_data_file
from vpasuite.cli import main

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize("lines", EVERY_METHOD[:4], ids=lambda lines: lines["method"])
def test_an_update_equals_the_run_set_up_by_hand(lines, cod, cod_fleets):
    then = {name: str(text).replace("1991", "1990") for name, text in lines.items()}
    v.save(advised(write_stock("old", cod, cod_fleets, 1990), then), "old.json")
    index = write_stock("new", cod, cod_fleets)
    new, by_hand = v.update("old.json", index), advised(index, lines)
    assert new.recipe == by_hand.result.recipe
    assert new.advice.advised.catch == by_hand.advised.catch
    assert sum(new.steps.values()) == pytest.approx(
        by_hand.advised.catch - v.load("old.json").advice.advised.catch, abs=1e-8
    )


def test_ranges_fleets_and_dated_settings(cod, cod_fleets):
    lines = {"fleet.1.years": "1983-1990", "fleet.2.years": "1984-1989", "fleet.2.ages": "3-6"}
    dated = {"previous_tac": 7000, "intermediate_catch": 6000, "recruits": 5000}
    last = advised(
        write_stock("old", cod, cod_fleets, 1990),
        XSA_LINES | lines,
        **dated,
        survivors=range(1980, 1991),
    )
    catch = cod.catch_numbers.copy()
    catch[-2, 1] *= 1.04
    fleets = [replace(cod_fleets[1], name="NI"), cod_fleets[0]]
    new = v.update(
        last, write_stock("new", replace(cod, catch_numbers=catch), fleets), previous_tac=6500
    )
    chosen = [(x.name, x.years, x.ages) for x in new.result.fleets]
    assert chosen == [
        ("NI", range(1984, 1990), range(3, 7)),
        ("UK Trawl fleet", range(1983, 1992), range(1, 7)),
    ]
    assert new.advice.settings == v.AdviceSettings(
        **POINTS,
        fbar=last.fbar,
        previous_tac=6500,
        previous_advice=last.advised.catch,
        survivors=range(1980, 1992),
    )
    assert new.cleared == ["intermediate_catch", "recruits"]
    said = " ".join(new.data_changes)
    for words in (
        "1 new year (1991)",
        "age 2 in 1990",
        "(+4%)",
        "renamed NI",
        "now fleet 1, not 2",
    ):
        assert words in said


def test_a_fleets_range_moves_on_by_as_many_years_as_the_catches(cod, cod_fleets):
    # The surveys run a year past the catches.
    def files(name, end):
        index = write_stock(name, cod, cod_fleets, end)
        write_fleets(f"{name}/fleets.dat", [x.between(0, end + 1) for x in cod_fleets])
        return index

    lines = XSA_LINES | {"fleet.1.years": "1983-1988", "fleet.2.years": "1985-1989"}
    last = advised(files("old", 1988), lines | {"fleet.1.skip_years": 1985}, previous_advice=9)
    new = v.update(last, files("new", 1990))
    assert [x.years for x in new.recipe.fleets] == [range(1983, 1991), range(1985, 1992)]
    assert (list(new.recipe.fleets[0].skip_years), new.cleared) == ([1985], ["previous_advice"])
    assert sum(new.steps.values()) == pytest.approx(new.advised_catch - last.advised.catch)
    with pytest.raises(v.InputError, match="ends in 1990, but these catches end in 1988"):
        v.update(new, "old/index.txt")
    # A range that took in all of a fleet's latest years still does.
    index = write_stock("late", cod, cod_fleets, 1990)
    assert v.update(last, index).recipe.fleets[1].years == range(1985, 1991)
    index = write_stock("early", cod, cod_fleets, 1989)
    write_fleets("early/fleets.dat", cod_fleets)
    assert [x.years[-1] for x in v.update(last, index).recipe.fleets] == [1989, 1991]
    write_fleets("new/fleets.dat", [cod_fleets[0].between(0, 1989), cod_fleets[1]])
    assert "UK Trawl fleet has no value for 1990." in v.update(last, "new/index.txt").data_changes


def test_a_result_of_python_keeps_its_choices(cod, cod_fleets):
    def fit(index, end):
        stock = v.read_stock(index).select(first_year=1975, last_age=6)
        fleet = v.read_fleets(Path(index).with_name("fleets.dat"))[0]
        return v.xsa(stock, [fleet.select(years=range(1983, end + 1))], settings)

    settings = v.XsaSettings(max_iterations=500)
    v.save(fit(write_stock("old", cod, cod_fleets, 1989), 1989), "old.json")
    index = write_stock("new", cod, cod_fleets)
    new = v.update(v.load("old.json"), index)
    assert np.array_equal(new.result.f, fit(index, 1991).f)
    assert (new.advice, new.steps) == (None, {})


def test_a_fleet_that_is_gone_is_never_guessed(cod, cod_fleets, capsys):
    lines = XSA_LINES | {"fleet.2.ages": "3-6"}
    v.save(advised(write_stock("old", cod, cod_fleets, 1990), lines), "old.json")
    other = replace(cod_fleets[1], name="New", catch=cod_fleets[1].catch * 2)
    index, gone = write_stock("new", cod, [cod_fleets[0], other]), cod_fleets[1].name
    with pytest.raises(
        v.InputError, match=r"is no longer in the tuning file. The new fleets are: New"
    ):
        v.update("old.json", index)
    assert v.update("old.json", index, fleets={gone: None}).result.fleets[1].ages == range(2, 7)
    named = v.update("old.json", index, fleets={gone: "New"}).result
    assert named.fleets[1].ages == range(3, 7)
    assert replay("menu = 0\n", "--update", "old.json", index=index) == 2
    assert "saved.fleet" in capsys.readouterr().err
    keys = ["Old", "New", "", "", "9", "8", "f.csv", "0"]
    assert typed(keys, "--update", "old.json", "--record", "r.ans", index=index) == 0
    Path("f.csv").unlink()
    assert main(["--answers", "r.ans"]) == 0
    assert_f(named)


def test_the_examples_update_through_the_menus(capsys):
    give = "menu = 16\nreport = a.txt\nadvice.previous_tac = 7000\nmenu = 18\noutput = new.json\n"
    assert replay("menu = 12\nxsa.shrink_se = 1\n" + give, "--update", "cod-1991.json") == 0
    shown = capsys.readouterr().out.split("Catch advice\nReport")[1]
    assert "new values in option 16: advice.previous_tac, advice.intermediate_catch" in " ".join(
        shown.split()
    )
    last, new = v.load("cod-1991.json"), v.load("new.json")
    assert new.result.settings.shrink_se == 1
    assert sum(new.steps.values()) == pytest.approx(new.advised_catch - last.advised_catch)
    assert cell("a.txt", "Why the advice", "numbers at age", "Tonnes") == round(
        new.steps["numbers at age"]
    )
    title = "Last year's forecast for 1991"
    assert cell("a.txt", title, "SSB (t)", "Forecast") == round(last.advice.intermediate.ssb)
    assert cell("a.txt", title, "SSB (t)", "Now") == round(new.result.ssb[-1])
    assert cell("a.txt", f"{title}: N", "Forecast", "3") == round(last.result.next_n[2])
    assert cell("a.txt", f"{title}: N", "Now", "3") == round(new.result.n[-1, 2])
    lines = v.plot(new, "history").axes[1].lines
    assert [line.get_ydata()[-1] for line in lines] == [new.result.ssb[-1], last.result.ssb[-1]]


def as_given(truth, folder, years, n=1.0, **changes):
    """A recipe whose F and N are the truth, so that each input can be changed by itself."""
    stock = replace(truth.stock, **changes).select(last_year=1999 + years)
    index = write_stock(folder, stock, [survey(truth)])
    for name, number, values in (("f", 12, truth.f), ("n", 13, truth.n * n)):
        text = format_data_file(name, number, stock.years, stock.ages, values[:years])
        Path(folder, f"{name}.dat").write_text(text)
    Path(index).write_text(Path(index).read_text() + "f.dat\nn.dat\n")
    return index


STEADY = np.tile(0.35 * np.minimum(np.arange(1, 8) / 3, 1), (15, 1))
LAST_OLDER = np.where(np.arange(7) == 3, 1.2, 1.0)


@pytest.mark.parametrize(
    ("step", "files", "given"),
    [
        (None, {}, {}),
        ("numbers at age", {"n": LAST_OLDER}, {}),
        ("weights and maturity", {"catch_weights": 1.0}, {}),
        ("weights and maturity", {"maturity": 1.0}, {}),
        ("changed settings", {}, {"discard_rate": 0.1}),
        ("recruits assumed", {}, {"recruits": 20_000}),
        ("intermediate year", {}, {"intermediate_catch": 1000}),
        ("changed settings", {}, {"f_msy": 0.3}),
    ],
)
def test_one_input_moves_only_its_own_step(step, files, given):
    """Last year's forecast came true: F stayed at F_MSY, and the recruits were as assumed."""
    truth = simulate(f=STEADY, recruits=np.where(np.arange(16) == 11, 3e4, 1e4), plus_group=True)
    trigger = {"b_trigger": 1e5, "intermediate_fbar": 0.35} if "maturity" in files else {}
    agreed = {"b_trigger": None, "b_lim": None, "recruits": range(2000, 2010)}
    last = advised(as_given(truth, "old", 14), {"method": "given"}, **agreed | trigger)
    given = {**given, "intermediate_fbar": last.advised.fbar} if trigger else given
    new = v.update(last, as_given(truth, "new", 15, **files), **given)
    first, *steps = new.steps.items()
    assert [label for label, tonnes in steps if abs(tonnes) > 1e-6] == ([step] if step else [])
    assert sum(new.steps.values()) == pytest.approx(
        new.advised_catch - last.advised.catch, abs=1e-8
    )
    if step is None:
        n = truth.next_n * np.exp(-truth.z[-1])
        n = np.array([1e4, *n[:-2], n[-2:].sum()])
        catch = baranov(n, STEADY[0], 0.2) @ truth.stock.catch_weights[0]
        assert first[1] == pytest.approx(catch - last.advised.catch)
    if step == "numbers at age":
        assert new.change.year_class == 2010
    text = v.report(new)
    assert ("mostly from the 2010 year class" in text) == (step == "numbers at age")
    assert re.search(rf"Advice for 2015, as given +{last.advised.catch:.0f}\n", text)
    assert re.search(rf"\nAdvice for 2016 +{new.advised_catch:.0f}\n", text)


@needs_shared
@pytest.mark.parametrize(("name", "index", "tuning"), [x for x in real_stocks() if x[2]])
def test_real_stocks_with_their_last_year_cut_off(name, index, tuning):
    stock, fleets = v.read_stock(index), v.read_fleets(tuning)
    lines = {"method": "xsa", "first_year": stock.years[-13], "last_age": min(stock.ages[-1], 10)}
    rule = {"f_msy": 0.3, "b_trigger": None, "b_lim": None}
    v.save(advised(write_stock("old", stock, fleets, stock.years[-2]), lines, **rule), "old.json")
    new = v.update("old.json", index, tuning_file=tuning)
    by_hand = advised(index, lines | {"tuning_file": tuning}, **rule)
    assert new.recipe == by_hand.result.recipe
    assert new.advised_catch == by_hand.advised.catch
    assert sum(new.steps.values()) == pytest.approx(new.advised_catch - new.previous.advised_catch)


@needs_shared
def test_the_celtic_herring_from_one_year_to_the_next():
    home = SHARED / "celtic-herring"
    given = {"f_msy": 0.26, "b_trigger": 54_000, "b_lim": 33_000}
    given |= {"trigger_year": "intermediate", "target_year": "advice"}
    lines = {"method": "given", "fbar_ages": "2-5"}
    v.save(
        advised(
            home / "2016/index.txt", lines, **given, recruits=537_900, intermediate_catch=18_590
        ),
        "h.json",
    )
    new = v.update("h.json", home / "2017/index.txt", recruits=496_445, intermediate_catch=15_817)
    assert new.advised_catch == pytest.approx(5445, abs=0.5)
    assert sum(new.steps.values()) == pytest.approx(5445 - 16_145.18, abs=0.5)
    assert new.cautions == new.previous.cautions == []


def test_an_update_follows_the_index_only_if_the_saved_run_did(cod, cod_fleets):
    old, new = write_stock("old", cod, cod_fleets, 1990), write_stock("new", cod, cod_fleets)
    doubled, halved = ([replace(x, catch=x.catch * k) for x in cod_fleets] for k in (2, 0.5))
    write_fleets("old/own.dat", [x.between(0, 1990) for x in doubled])
    write_fleets("new/own.dat", doubled)
    write_fleets("new/renamed.dat", halved)
    Path(new).write_text(Path(new).read_text().replace("fleets.dat", "renamed.dat"))
    for lines, expected in (({}, halved), ({"tuning_file": "old/own.dat"}, doubled)):
        found = v.update(advised(old, XSA_LINES | lines), new).result.fleets[0]
        assert np.nanmax(found.catch) == pytest.approx(np.nanmax(expected[0].catch[:, :6]))


def test_a_typed_terminal_f_is_kept_with_a_note(folder, caplog):
    lines = {"method": "vpa", "last_year": 1990, "final_f.values": 0.8, "oldest_f.ratio": 1}
    run = v.update(v.Recipe.read("COD7AIND.DAT").change(lines).run(), "COD7AIND.DAT")
    assert (run.result.years[-1], run.result.f[-1, 2]) == (1991, pytest.approx(0.8))
    assert "The last-year F that you gave for 1990 is kept" in caplog.text
