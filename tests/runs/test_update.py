"""An update uses the right files and the choices that were meant, or says that it has not."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    SHARED,
    annex_tables,
    answers_in,
    cell,
    lay,
    needs_shared,
    replay,
    typed,
    write_fleets,
    write_stock,
)

import vpasuite as v
from vpasuite.cli import main

pytestmark = pytest.mark.usefixtures("folder")
NEW = "new/COD7AIND.DAT"
UPDATE = "menu = 18\nsaved = 3\nsaved.file = last.json\n"
SAVE = "menu = 18\noutput = run.json\n"
STALE = "No fleet has data for 1991"


def last_year(name):
    lay("two-years/files", f"two-years/{name}")
    assert main(["old/COD7AIND.DAT", "--answers", "1.ans"]) == 0


def advised(answers, report="adv.txt", index=NEW):
    assert main([index, "--answers", answers]) == 0
    return cell(report, "Catch scenarios", "Advice rule", "Catch")


def at_keyboard(keys, *more):
    """The run after an update at the keyboard, which its record must also give."""
    keys = [*keys, "18", "1", "run.json", "0"]
    assert typed(keys, "--update", "last.json", "--record", "r.ans", *more, index=NEW) == 0
    text = Path("run.json").read_text()
    assert main(["--answers", "r.ans"]) == 0
    assert Path("run.json").read_text() == text
    return v.load("run.json")


def is_provisional(subject):
    return any("provisional" in each for each in subject.cautions)


def test_a_file_that_was_named_at_the_opening_is_used_again(capsys):
    lay("on-the-example/named-file")
    assert main(["--answers", "save.ans"]) == 0
    run = v.update("run.json", "COD7AIND.DAT")
    assert round(run.advised_catch) == advised("hand.ans", "a.txt", "COD7AIND.DAT") == 4737
    used = run.data_changes[-1]
    assert ("ALTM.DAT" in used, "COD7ATUN.DAT" in used, "COD7ANM.DAT" in used) == (
        True,
        True,
        False,
    )
    opening = "read = 3\nmenu = 18\nsaved = 3\nsaved.file = run.json\nmenu = 18\noutput = b.json\n"
    assert replay(opening) == 0
    assert round(v.load("b.json").advised_catch) == 4163
    Path("ALTM.DAT").unlink()
    with pytest.raises(v.InputError, match=r"the saved run used ALTM\.DAT"):
        v.update("run.json", "COD7AIND.DAT")


def test_format_1_says_when_another_file_was_read():
    content = json.loads(Path("cod-1991.json").read_text())
    assert "also read" not in " ".join(v.update("cod-1991.json", "COD7AIND.DAT").data_changes)
    content["data"]["names"]["fingerprints"]["names"]["ALTM.DAT"] = "0123456789ab"
    Path("named.json").write_text(json.dumps(content))
    assert "also read ALTM.DAT" in " ".join(v.update("named.json", "COD7AIND.DAT").data_changes)


def test_last_years_tuning_file_draws_a_caution_or_a_question(capsys):
    last_year("stale-tuning-file")
    assert STALE in annex_tables(v.update("last.json", NEW))
    assert main(["check", NEW, "--tuning", "new/TUN1991.DAT"]) == 0
    assert STALE in capsys.readouterr().err
    assert main(["check", NEW, "--tuning", "new/TUN1992.DAT"]) == 0
    assert STALE not in capsys.readouterr().err
    run = at_keyboard(["TUN1992.DAT", "", ""])
    assert round(run.advised_catch) == advised("hand.ans") == 3873
    assert STALE not in " ".join(run.cautions)
    assert "TUN1992.DAT" in run.data_changes[-1]


@pytest.mark.parametrize("method", [v.xsa, v.adapt])
def test_any_tuned_run_with_no_data_for_its_last_year_has_a_caution(method, cod, cod_fleets):
    short = [each.between(0, 1990) for each in cod_fleets]
    assert STALE in " ".join(method(cod, short).cautions)
    assert STALE not in " ".join(method(cod, [short[0], cod_fleets[1]]).cautions)


def test_naming_another_tuning_file_keeps_each_fleets_choices(cod_fleets, capsys):
    last_year("new-tuning-file")
    assert advised("2.ans") == advised("hand.ans") == 3873
    assert "weights that you chose: UK Trawl fleet, NI" in capsys.readouterr().err
    write_fleets("more.dat", [replace(cod_fleets[1], name="Survey"), cod_fleets[0]])
    lines = "menu = 12\nmethod = xsa\nfleet.1.ages = 2-5\nmenu = 12\ntuning_file = more.dat\n"
    assert replay(lines + SAVE) == 0
    assert [x.ages for x in v.load("run.json").result.fleets] == [range(2, 7), range(2, 6)]
    assert (
        "are new, so they start with all their ages and years: Survey." in capsys.readouterr().err
    )


def test_option_4_keeps_them_too_but_not_in_an_older_answer_file(cod_fleets, capsys):
    write_fleets("other.dat", cod_fleets)
    first = "menu = 12\nfleet.1.ages = 2-5\n"
    assert replay(f"{first}menu = 4\ntuning_file = other.dat\nreport = x\n{SAVE}") == 0
    assert v.load("run.json").result.fleets[0].ages == range(1, 7)
    assert "are not applied" in capsys.readouterr().err
    keys = [*[""] * 6, "12", "fleet.1.ages = 2-5", "", "4", "other.dat", "y", *[""] * 5]
    assert typed([*keys, "", "", "18", "1", "b.json", "0"], "--record", "r.ans") == 0
    Path("b.json").unlink()
    assert main(["--answers", "r.ans"]) == 0
    assert v.load("b.json").result.fleets[0].ages == range(2, 6)


def test_the_saved_range_comes_before_any_test_of_the_range(capsys):
    last_year("false-alarm")
    capsys.readouterr()
    assert typed(["", "", "0", "Y"], "--update", "last.json", index=NEW) == 0
    shown = capsys.readouterr()
    assert "XSA converged" in shown.out
    for words in ("No method can run", "First year", "Way of reading", "Means", "Saved run <"):
        assert words not in shown.out + shown.err


def test_an_open_range_stays_open():
    last_year("open-range")
    assert v.load("last.json").recipe.values()["fleet.1.years"] == "1983-"
    assert advised("2.ans") == advised("hand.ans") == 4119


def test_open_ages_and_skipped_years_and_a_range_that_waits_for_its_year(cod, cod_fleets):
    short = [cod_fleets[0].select(ages=range(1, 5)), cod_fleets[1]]
    lines = {"method": "xsa", "fleet.1.ages": "2-", "fleet.1.years": "1983-1989"}
    recipe = v.Recipe.read(write_stock("a", cod, short, 1989))
    first = recipe.change(lines | {"fleet.2.skip_years": "1985 1989-"}).run()
    second = v.update(first, write_stock("b", cod, [short[0].between(0, 1989), short[1]], 1990))
    v.save(second, "second.json")
    third = v.update("second.json", write_stock("c", cod, cod_fleets))
    own, other = third.recipe.fleets
    assert (own.ages, own.years) == (range(2, 7), range(1983, 1992))
    assert list(other.skip_years) == [1985, 1989, 1990, 1991]
    closed = third.recipe.change({"fleet.1.ages": "2-6"}).values()
    assert (closed["fleet.1.ages"], closed["fleet.2.skip_years"]) == ("2-6", "1985, 1989-")


def test_a_fixed_window_of_recruits_stays_and_gm_last_moves_on(capsys):
    last_year("recruit-window")
    advised("2.ans")
    assert (
        "stays the mean of 1979-1988, although there are newer data. For a mean that moves on each "
        "year, type advice.recruits = gm last 10 in option 16"
    ) in (capsys.readouterr().err)
    last = v.load("last.json")
    moving = last.revised(advice=replace(last.advice_settings, recruits="gm last 10"))
    assert moving.advised_catch == last.advised_catch
    run = v.update(moving, NEW)
    mean = np.exp(np.log(run.result.n[12:22, 0]).mean())
    assert run.advice.forecast.scenario.n[0] == pytest.approx(mean)
    recent = f"(gm last 10): {mean:.0f} thousand, geometric mean of 1980-1989."
    assert recent in v.report(v.advise(run.result))
    assert replay(f"{UPDATE}menu = 16\nreport = a\nrecruits = GM  last 3\n{SAVE}", index=NEW) == 0
    assert v.load("run.json").advice.forecast.year_classes[0].source.endswith("1987-1989")


@pytest.mark.parametrize("answer", ["none", "Merged fleet"])
def test_two_fleets_that_were_merged(answer):
    last_year("merged-fleets")
    assert main([NEW, "--answers", "2.ans"]) == 0
    run = at_keyboard(["Merged", answer, "", ""])
    assert run.renamed == {"UK Trawl fleet": "Merged fleet"}


def test_advice_is_provisional_wherever_it_goes_until_its_items_are_given():
    last_year("provisional-advice")
    upload = (
        "menu = 8\nplots = 8\nsag.stock_code = cod.27.7a\nsag.contact = a@b.c\noutput = u.xml\n"
    )
    assert replay(f"{UPDATE}menu = 16\nreport = a.txt\n{upload}{SAVE}", index=NEW) == 0
    caution = "Caution: This advice is provisional"
    assert f"Advice for 1993: 4163 t; F = F_MSY, because no B_trigger is given.\n{caution}" in (
        Path("a.txt").read_text()
    )
    assert "change in the TAC is not applied" in Path("u-notes.txt").read_text()
    assert "<Comments>This advice is provisional" in Path("u.xml").read_text()
    run = v.load("run.json")
    rerun = run.revised(result=run.recipe.change({"xsa.shrink_se": 1}).run())
    fresh = run.advise(v.AdviceSettings(f_msy=0.3))
    assert all(map(is_provisional, (run, rerun, fresh, v.advise(run.result, run.advice.settings))))
    assert "saved as provisional" in v.report(v.update(run, NEW))
    partly = run.revised(advice=replace(run.advice_settings, previous_tac=7000))
    assert (partly.cleared, is_provisional(partly)) == (["intermediate_catch"], True)
    assert not is_provisional(partly.revised(cleared=[]))
    done = v.update("last.json", NEW, previous_tac=7000, intermediate_catch=6000)
    assert (round(done.advised_catch), is_provisional(done)) == (5950, False)
    assert not is_provisional(v.update("last.json", NEW, previous_tac=None, intermediate_fbar=1))
    none = "menu = 16\nreport = a\nprevious_tac = none\nintermediate_catch = none\nmenu = 12\n"
    assert replay(none + SAVE.replace("run", "b"), index="run.json") == 0
    assert not is_provisional(v.load("b.json"))


def test_at_the_keyboard_the_items_come_before_the_advice(capsys):
    last_year("provisional-advice")
    seen = []
    keys = [lambda: seen.append(capsys.readouterr().out), "7000", "99999", "6000", ""]
    run = at_keyboard(keys)
    assert ("XSA converged" in seen[0], "Advice for 1993" in seen[0]) == (True, False)
    assert (round(run.advised_catch), is_provisional(run)) == (5950, False)
    visit = "menu = 16\nreport = -\nadvice.previous_tac = 7000\nadvice.intermediate_catch = 6000\n"
    assert UPDATE + visit in answers_in("r.ans")
    for name in ("r.ans", "run.json"):
        Path(name).unlink()
    assert at_keyboard(["none", "", ""]).cleared == ["intermediate_catch"]


def test_the_bootstrap_the_contact_and_the_year_of_the_points_go_on():
    lay("two-years/files")
    first = "menu = 12\nmethod = xsa\nmenu = 17\nreport = b\nbootstrap.replicates = 15\n"
    first += "bootstrap.seed = 4\nmenu = 19\nreport = m\nmsy.b_lim = 6000\nmsy.draws = 10\n"
    first += "menu = 16\nreport = a\nadvice.points = simulated\nadvice.f_lim = 2\nmenu = 8\n"
    first += "plots = 8\nsag.stock_code = cod.27.7a\nsag.contact = a@b.c\nsag.category = 1.2\n"
    assert replay(f"{first}menu = 18\noutput = last.json\n", index="old/COD7AIND.DAT") == 0
    assert replay(f"{UPDATE}menu = 8\nplots = 8\n{SAVE}", index=NEW) == 0
    upload, run = Path("cod.27.7a_1992.xml").read_text(), v.load("run.json")
    assert all(x in upload for x in (">a@b.c<", ">1.2<", "<Low_StockSize>"))
    assert upload == v.standard_graphs(v.update("last.json", NEW))
    own = v.bootstrap(run.result, v.BootstrapSettings(replicates=15, seed=4))
    assert np.array_equal(v.intervals(own)["SSB"], run.intervals(run.shown)["SSB"])
    said = "simulated in the assessment of 1991, from the data up to 1990: F_MSY, F_MSY lower, "
    assert said + "F_MSY upper, F_pa, B_trigger." in annex_tables(run)


# One North Sea fleet was renamed and revised at once, so the update asks for its name.
RENAMED = {"2012": {"IBTS1: 1-5+ wr": "IBTS-Q1"}}


@needs_shared
@pytest.mark.parametrize("stock", ["herring-irishsea", "herring-nsea"])
def test_a_chain_of_real_updates_equals_each_run_by_hand(stock):
    first, *later = sorted((SHARED / "successive-years" / stock).iterdir())
    answers = (first / "first.ans").read_text()
    answers = answers.replace("intervals.txt\n", "intervals.txt\nbootstrap.replicates = 10\n")
    answers = answers.replace("points.txt\n", "points.txt\nmsy.draws = 30\n")
    assert replay(answers, index=str(first / "index.txt")) == 0
    typed_lines = answers[answers.index("menu = 12") : answers.index("menu = 17")].splitlines()
    lines = dict(line.split(" = ") for line in typed_lines[1:])
    for home in later:
        last, index = v.load("run.json"), home / "index.txt"
        catch = 0.5 * last.advised_catch
        items = {"previous_tac": catch, "intermediate_catch": catch}
        run = v.update(last, index, fleets=RENAMED.get(home.name), **items)
        fit = v.Recipe.read(index).change(lines | {"first_year": last.result.years[0]}).run()
        assert np.array_equal(run.result.n, fit.n)
        assert (
            run.advised_catch == v.advise(fit, replace(last.advice.settings, **items)).advised.catch
        )
        assert not {"not explained by any step", "changed settings"} & set(run.steps)
        assert (run.cleared, run.replicates.settings.replicates) == ([], 10)
        v.save(run, "run.json")
    assert (len(run.earlier), main(["check", "run.json"])) == (len(later), 0)
